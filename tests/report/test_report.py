"""What `upkeep report` says, for every kind of model."""

import html
import os
import pty
import re
import subprocess
from html.parser import HTMLParser

import pytest

from tests.support.program import EXAMPLES, SANITIZED, UPKEEP, run, solve

SITE = EXAMPLES / "remote-site.upk"
SECTIONS = ["answer", "curves", "causes", "picture", "improve", "trade-off", "assumed"]
UNIT = (
    "param life = 999 h; param mend = 1 h; component unit { fail mean life; repair mean mend; } up when unit;"
)
PAIR = """param threshold = 1; component unit * 3 { fail mean 100 d; repair mean 1 d; }
defer repair until failed() >= threshold; up when unit;"""


class Page(HTMLParser):
    """The text and table rows of each section. Checks that tags nest, and that nothing runs or is fetched."""

    def __init__(self, text):
        super().__init__()
        self.open, self.text, self.rows, self.section = [], {"": ""}, {}, ""
        self.feed(text)
        assert not self.open and [name for name in self.text if name != "risk"][1:] == SECTIONS
        assert not re.search(r"url\(|@import|\bnan\b|\(null\)", text)

    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "img", "iframe", "object")
        for name, value in attributes:
            assert name != "src" and not name.startswith("on")
            assert name != "href" or value.startswith(("#", "data:"))
        if tag not in ("meta", "link"):
            self.open.append(tag)
        if tag == "section":
            self.section = dict(attributes)["id"]
            self.text[self.section], self.rows[self.section] = "", []
        if tag == "tr" and "tbody" in self.open:
            self.rows[self.section].append([])
        if tag in ("td", "th") and "tbody" in self.open:
            self.rows[self.section][-1].append("")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text[self.section] += data
        if "tbody" in self.open and ("td" in self.open or "th" in self.open):
            self.rows[self.section][-1][-1] += data

    def left_out(self):
        return [section for section in SECTIONS if "Left out: " in self.text[section]]


def report(model, *args, status=0):
    return Page(run("report", "-", *args, stdin=model, status=status, program=SANITIZED).stdout)


@pytest.mark.parametrize(
    "name, time", [("erasure-coded-storage", "10d"), ("replicated-service", "1y"), ("safety-1oo2", "10y")]
)
def test_examples_lack_only_a_sweep(name, time):
    text = (EXAMPLES / f"{name}.upk").read_text()
    page = report(text, "-t", time)
    assert page.left_out() == ["trade-off"]
    assert text in page.text["assumed"]
    assert sum(float(row[2].strip("under %")) for row in page.rows["causes"]) == pytest.approx(100, abs=1)


def test_one_unit_in_figures():
    page = report(UNIT)
    for figure in "99.900%", "8.76 h", "Outages a year8.76", "60.0 min down for each", "41.6 d":
        assert figure in page.text["answer"]
    assert page.rows["causes"] == [["unit failed", "", "100.0%"]]
    assert {row[0]: row[2] for row in page.rows["improve"]} == {
        "failure rate of unit": "+0.999",
        "repair time of unit": "+0.999",
        "life, now 999 h": "−0.999",
        "mend, now 1 h": "+0.999",
    }
    _, lower, upper = page.rows["assumed"][1]
    assert float(lower) <= 1e-3 * (1 - 0.999 / 8760) <= float(upper)


@pytest.mark.parametrize(
    "target, verdict", [("99.8%", "met"), ("99.95%", "missed"), ("99.99%", "missed"), ("90%", "met")]
)
def test_target(target, verdict):
    assert f"The target of {target} is {verdict}." in report(UNIT, "--target", target).text["answer"]


def test_a_target_within_the_bounds_is_undecided():
    page = report(PAIR + "truncate when failed() > 1;", "--target", "99.9%")
    assert "is undecided" in page.text["answer"]
    assert "truncate statement" in page.text["assumed"]


def test_a_threshold_is_set_against_call_outs_that_the_model_does_not_declare():
    page = report(PAIR, "--sweep", "threshold=1..3", "--target", "99.9%")
    model = PAIR + "reward visits = flow(callout);"
    expected = solve("-", "-m", "total:visits", "--sweep", "threshold=1..3", stdin=model)
    assert [float(row[3]) for row in page.rows["trade-off"]] == [
        pytest.approx(result["value"], rel=0.01) for result in expected
    ]
    assert [row[2] for row in page.rows["trade-off"]] == ["met", "met", "missed"]
    assert "threshold = 2 needs the fewest callouts" in page.text["trade-off"]
    assert "flow(callout)" not in page.text["assumed"]


def test_the_name_callouts_may_be_taken():
    assert report(PAIR + "const callouts = 1;").left_out() == ["trade-off"]


def test_a_sweep_of_two_parameters_has_a_line_for_each_of_the_shorter():
    page = report(UNIT, "--sweep", "life=2d,20d,200d", "--sweep", "mend=1,2")
    assert [row[:2] for row in page.rows["trade-off"]][:3] == [
        ["2 d", "1 h"],
        ["2 d", "2 h"],
        ["20 d", "1 h"],
    ]
    assert "mend = 2 h" in page.text["trade-off"] and "life (log scale)" in page.text["trade-off"]


def test_a_system_that_is_never_down():
    model = (
        "param load = 1/h; var busy = false; event flip rate if busy then 2/h else load { busy = not busy; }"
    )
    assert report(model).left_out() == ["curves", "causes", "picture", "improve", "trade-off"]
    page = report(model + "reward use = busy;")
    assert page.left_out() == ["causes", "picture", "trade-off"]
    assert page.rows["improve"] == [["load, now 1/h", "", "+0.667"]]


def test_a_scheduled_crash_is_a_cause():
    page = report(UNIT + "every 999 h { crash; } restore mean 3 h; mission 10000 h;")
    assert [(row[0], round(float(row[2][:-1]))) for row in page.rows["causes"]] == [
        ("crash by schedule, or from the start", 75),
        ("unit failed", 25),
    ]


def test_an_imported_chain(tmp_path):
    (tmp_path / "x.tra").write_text("3 4\n0 1 0.003\n0 2 0.001\n1 0 1\n2 0 1\n")
    (tmp_path / "x.lab").write_text('0="init" 1="down"\n0: 0\n1: 1\n2: 1\n')
    page = Page(run("report", tmp_path / "x.tra", program=SANITIZED).stdout)
    assert page.left_out() == ["picture", "improve", "trade-off"]
    assert page.rows["causes"] == [["state 1", "", "75.0%"], ["state 2", "", "25.0%"]]
    (tmp_path / "x.lab").write_text('0="init" 1="busy"\n0: 0\n1: 1\n')
    page = Page(run("report", tmp_path / "x.tra", program=SANITIZED).stdout)
    assert page.left_out() == ["causes", "picture", "improve", "trade-off"]


def test_the_users_text_stays_text():
    title = "</title><b onclick='x'>&amp; %s"
    model = f'model "{title}"; // </pre><script>\n{UNIT.replace("up when unit", "up when failed(unit)<1")}'
    page = report(model)
    assert title in page.text[""] and model in page.text["assumed"]


def test_a_limit_gives_a_report_and_status_3():
    model = (
        "crew van; for i in 0..29 { component unit[i] { fail rate 1e-3 + i / 1e5; repair rate 1 by van; } }"
    )
    page = report(model + "up when failed() < 2;", "--max-states", "100", "-t", "10", status=3)
    assert "likeliest states" in page.text["assumed"]


def test_a_line_of_modules_is_summed_up_by_name():
    model = "for i in 1..100 { component station[i] * 2 { fail mean life * (2 + i / 50); repair mean 8 h; } }"
    page = report(
        f"param life = 1 y; {model} up when all(station[i] for i in 1..100);", "--sweep", "life=1y,2y"
    )
    assert "2 × station failed" in page.text["causes"] and "100 of this kind" in page.text["causes"]
    assert "failure rate of every station" in page.text["improve"]
    assert "station[2] to station[100]" in page.text["assumed"] and "2.04 y to 4 y" in page.text["assumed"]
    assert "100 modules" in page.text["assumed"]
    assert not [text for text in page.text.values() if "Left out" in text]


@pytest.mark.parametrize("time", ["inf", "0", "1d,2d"])
def test_the_mission_is_one_finite_time(time):
    assert "one --time" in run("report", SITE, "-t", time, status=2).stderr


def test_a_failed_report_leaves_the_old_file(tmp_path):
    (tmp_path / "old.html").write_text("old")
    run(
        "report",
        "-",
        "-o",
        tmp_path / "old.html",
        stdin="var x in 0..1 = 0; event e rate 1 { x += 1; }",
        status=1,
    )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_on_a_terminal_it_goes_to_a_file(tmp_path):
    terminal, output = pty.openpty()
    subprocess.run([UPKEEP, "report", EXAMPLES / "tmr.upk"], stdout=output, cwd=tmp_path, check=True)
    os.close(terminal)
    os.close(output)
    assert "</html>" in (tmp_path / "tmr-report.html").read_text()


def test_threads_change_nothing():
    one, three = (
        run("report", "-", "--threads", n, "--sweep", "threshold=1,2", stdin=PAIR).stdout for n in (1, 3)
    )
    assert one == three


def picture(model, *args):
    """The words of each block and frame, in the wide picture."""
    page = run("report", "-", *args, stdin=model, program=SANITIZED).stdout
    Page(page)
    wide = page[page.index('<svg class="blocks wide"') : page.index('<svg class="blocks narrow"')]
    return [html.unescape(title) for title in re.findall(r"<title>(.*?)</title>", wide)]


def test_the_picture_shades_blocks_by_their_share():
    model = """component a { fail rate 3e-6; repair rate 1; }
    component b * 3 { fail rate 1e-9; repair rate 1; }
    component c { fail rate 1e-6; repair rate 1; } var n in 0..1;
    up when a and working(b) >= 2 and c and n < 1;"""
    assert picture(model) == ["a; 75%", "b; 2 of 3 needed", "c; 25%", "n < 1"]


def test_the_picture_folds_like_copies_and_shows_their_crashes():
    model = """subsystem site { component unit { fail mean 9 y; coverage 0.5; repair mean 1 h; }
      restore mean 3 h; up when unit; }
    component s * 200 = site; up when failed(s) == 0;"""
    assert picture(model) == ["s: 200 in series", "unit; 25%", "no crash; 75%"]


def test_the_picture_keeps_the_largest_of_many_different_blocks():
    parts = "".join(
        f"component p{i} {{ fail rate {1e-5 if i == 50 else 1e-12}; repair rate 1; }}" for i in range(60)
    )
    seen = picture(parts + "up when failed() == 0;")
    assert len(seen) == 14
    assert "p50; 100%" in seen
    assert seen[-1] == "47 more; in series"


def test_a_share_that_takes_in_like_components_elsewhere_is_marked():
    model = """for i in 1..30 { component u[i] { fail rate 1e-6; repair rate 1; } }
    let most = all(u[i] for i in 1..20); let rest = all(u[i] for i in 21..30); up when most and rest;"""
    assert picture(model) == ["most", "u; 20 in series; ≤ 100%", "rest", "u; 10 in series; ≤ 100%"]
