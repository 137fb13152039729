"""A report in headless Chromium: on a phone, on a desk and on paper."""

import html
import json
import re
import shutil

import pytest

from tests.support.program import EXAMPLES, run

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium")

# The report has no script, so a page around it does the measuring.
HARNESS = """<!DOCTYPE html><meta charset="utf-8"><output></output><script>
function measure(frame) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth;
  const boxes = (selector, within = page) =>
    [...within.querySelectorAll(selector)].map(element => element.getBoundingClientRect())
      .filter(box => box.width + box.height > 0);
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  document.querySelector("output").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - width,
    fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
    headings: [...page.querySelectorAll("h2")].map(heading => heading.innerText),
    curves: boxes("polyline").map(box => box.width),
    pictures: boxes("svg.blocks").length,
    words_outside_their_block: [...page.querySelectorAll(".blocks > g")].filter(block => {
      const [outline] = boxes("rect", block).slice(-1);
      return boxes("text", block).some(box => box.left < outline.left || box.right > outline.right);
    }).length,
    bars: boxes(".bar rect").map(box => box.width),
    smallest_label: Math.min(...boxes("svg text").map(box => box.height)),
    labels_outside: boxes("svg text").filter(box => box.left < 0 || box.right > width).length,
    labels_colliding: boxes("text.x").filter((box, i, all) => i > 0 && overlap(box, all[i - 1])).length,
  });
}
</script><iframe width="WIDTH" height="800" onload="measure(this)" srcdoc="REPORT"></iframe>"""


@pytest.fixture(scope="module")
def report():
    return run(
        "report", EXAMPLES / "remote-site.upk", "--sweep", "threshold=1..4", "--target", "99.9%"
    ).stdout


def browse(folder, text, action):
    page = folder / "page.html"
    page.write_text(text, encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder / 'profile'}", *offline]
    return run(*flags, action, page.as_uri(), program=CHROMIUM).stdout


@pytest.mark.parametrize("width", [360, 1280])
def test_on_a_screen(report, tmp_path, width):
    harness = HARNESS.replace("WIDTH", str(width)).replace("REPORT", html.escape(report))
    found = re.search(r"<output>(.+?)</output>", browse(tmp_path, harness, "--dump-dom"))
    seen = json.loads(html.unescape(found[1]))
    assert len(seen["headings"]) == 8
    assert seen["overflow"] == seen["fetched"] == seen["labels_outside"] == seen["labels_colliding"] == 0
    assert len(seen["curves"]) == 9 and min(seen["curves"]) > 200
    assert (seen["pictures"], seen["words_outside_their_block"]) == (1, 0)
    assert max(seen["bars"]) > 50
    assert seen["smallest_label"] >= 11


def test_on_paper(report, tmp_path):
    browse(tmp_path, report, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) <= 6
