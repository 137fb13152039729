"""Models that read tables and other files from the disk."""

import csv
import json
import math
import os
import shutil

import pytest

from tests.support.program import EXAMPLES, run, solve

WORKS = EXAMPLES / "water-works.upk"
TABLE = WORKS.with_suffix(".csv").read_text()


def plant(folder, table):
    (folder / "water-works.csv").write_bytes(table)
    return shutil.copy(WORKS, folder)


def test_the_example_has_the_closed_form_of_independent_units():
    available, cost = 1, 0
    for _, _, installed, needed, years, repair, price in list(csv.reader(TABLE.splitlines()))[1:]:
        count, unit = repair.split()
        life, wait, units = (
            float(years) * 8760,
            int(count) * {"h": 1, "d": 24, "wk": 168}[unit],
            int(installed),
        )
        up = life / (life + wait)
        available *= sum(
            math.comb(units, k) * up**k * (1 - up) ** (units - k) for k in range(int(needed), units + 1)
        )
        cost += units * float(price) / (life + wait)
    results = solve(WORKS, "-m", "unavailability", "-m", "cost", "-t", "inf")
    for result, exact in zip(results, (1 - available, cost), strict=True):
        assert result["lower"] * (1 - 1e-9) <= exact <= result["upper"] * (1 + 1e-9) < exact * (1 + 1e-5)


def test_a_sheet_saved_in_another_land_gives_the_same_bits(tmp_path):
    rows = ["\t".join(["", *row]).replace(".", ",") for row in csv.reader(TABLE.splitlines())]
    model = plant(tmp_path, "\r\n".join(["Wasserwerk", "", *rows, "\t\t"]).encode("utf-16"))
    assert solve(model, "-m", "mttf") == solve(WORKS, "-m", "mttf")


def test_results_name_the_rows_and_the_report_shows_the_table_as_text(tmp_path):
    name = '<b>Mixer</b> "A", \\ & ü'
    model = plant(tmp_path, TABLE.replace("Flash mixer", '"' + name.replace('"', '""') + '"').encode())
    page = run("report", model).stdout
    assert "<b>Mixer" not in page
    assert "&lt;b&gt;Mixer&lt;/b&gt; &quot;A&quot;, \\ &amp; ü failed" in page
    assert "<code>water-works.csv</code>, a table of 9 rows" in page
    assert str(tmp_path) not in page
    as_csv = run("solve", model, "--sensitivity", "--format", "csv").stdout
    assert any(name in row for row in csv.reader(as_csv.splitlines()))
    as_json = json.loads(run("solve", model, "--sensitivity", "--format", "json").stdout)
    assert json.dumps(name) in json.dumps(as_json)


def test_a_param_of_one_row_can_be_set():
    model = (
        'table t = "water-works.csv"; for p in t { param n[p] = p.needed; } reward r = n["Valve, outlet"];'
    )
    (result,) = solve("-", "-m", "r", "--set", 'n["Valve, outlet"]=7', stdin=model, cwd=EXAMPLES)
    assert result["lower"] <= 7 <= result["upper"] < 7.1


@pytest.mark.parametrize(
    ("make", "reason"), [(os.mkfifo, "not a regular file"), (os.mkdir, "a folder"), (str, "No such file")]
)
def test_only_regular_files_are_read(make, reason, tmp_path):
    make(tmp_path / "other")
    errors = run("check", "-", stdin='include "other";', cwd=tmp_path, status=1).stderr
    assert errors.startswith("<stdin>:1:9: error: cannot read other")
    assert reason in errors


def test_output_does_not_replace_a_table(tmp_path):
    model, table = plant(tmp_path, TABLE.encode()), tmp_path / "water-works.csv"
    assert "would overwrite" in run("solve", model, "-o", table, status=2).stderr
    assert table.read_text() == TABLE
