"""Figures and verdicts that are derived from the intervals, and inputs that are easily meant otherwise."""

import math
import re

import pytest

from tests.support.program import EXAMPLES, run, solve

TMR = EXAMPLES / "tmr.upk"
DIESEL = """mission 24 h;
component diesel {{ fail rate {rate}/h; repair mean 8 h; }}
initial {start} {{ fail diesel; }}
initial 1 - {start} {{ }}
up when diesel;"""
COVERED = """param c = 0.99;
component disk { fail rate 1/h; coverage c; repair rate 1/h; }
up when not crashed;"""


def line(text, label):
    return re.search(rf"^  {label} +(.*)$", text, re.M)[1]


@pytest.mark.parametrize(("rate", "start"), [(1e-4, 0.02), (1e-2, 0.5), (1e-3, 0), (0, 1)])
def test_an_outage_at_the_start_counts_in_the_mean_outage(rate, start):
    total = rate + 1 / 8
    downtime = rate / total * 24 + (start - rate / total) * -math.expm1(-24 * total) / total
    expected = downtime / (start + rate * (24 - downtime))
    model = DIESEL.format(rate=rate, start=start)
    summary = run("solve", "-", stdin=model).stdout
    assert float(line(summary, "Mean outage").split(" h ")[0]) == pytest.approx(expected, abs=0.01)
    assert ("one at the start" in line(summary, "Outages")) == (start > 0)
    shown = re.search(r"([\d.]+) h down for each", run("report", "-", stdin=model).stdout)[1]
    assert float(shown) == pytest.approx(expected, abs=0.01)


def test_the_start_does_not_count_in_the_long_run():
    summary = run("solve", "-", "-t", "inf", stdin=DIESEL.format(rate=1e-4, start=0.5)).stdout
    assert line(summary, "Mean outage") == "8.00 h"


def test_nines_that_the_bounds_leave_open_are_a_lower_bound():
    model = "component a * 4 { fail rate 0.03; repair rate 1; } up when failed() <= 1;"
    assert " 2.3 nines" in run("solve", "-", stdin=model).stdout
    assert "at least 2.2 nines" in run("solve", "-", "--max-states", 4, stdin=model, status=3).stdout


def test_explain_has_words_for_an_infinite_total():
    model = "component a * 4 { fail rate 0.01; repair rate 1; } up when a; reward r = failed() - 1;"
    text = run("explain", "-", "-m", "total:r", "-t", "inf", "--max-states", 3, stdin=model).stdout
    assert line(text, "total:r") == "truncation leaves no doubt about it"


@pytest.mark.parametrize(
    ("target", "shown"),
    [
        ("16 nines", "99.99999999999999%"),
        ("20 nines", "1 - 1e-20"),
        ("1-1e-18", "1 - 1e-18"),
        ("99.9999999999995%", "99.9999999999995%"),
        ("0.9", "90%"),
        ("40%", "40%"),
    ],
)
def test_a_target_is_shown_with_all_its_digits(target, shown):
    assert line(run("solve", TMR, "--target", target).stdout, "Target").startswith(shown + "  ")
    assert f"The target of {shown} is" in run("report", TMR, "--target", target).stdout


def test_a_bare_small_target_is_refused_with_both_readings():
    message = run("solve", TMR, "--target", "1e-5", status=2).stderr
    assert "'99.999%'" in message
    assert "0.001%" in message


def test_swept_values_keep_their_digits():
    """Each of the disk's failures, two hours apart, is the last with probability 1 - c."""
    sweep = "c=0.9999999999,0.99999999999,1-1e-18,99.99999999%..99.99999998%/2"
    misses = [1e-10, 1e-11, 1e-18, 1e-10, 1.5e-10, 2e-10]
    results = solve("-", "-m", "mttf", "--sweep", sweep, "--rel", "1e-10", stdin=COVERED)
    assert [result["value"] for result in results] == pytest.approx([2 / p - 1 for p in misses], rel=1e-9)
    table = run("solve", "-", "-m", "mttf", "--sweep", sweep, stdin=COVERED).stdout
    labels = [row.split()[0] for row in table.splitlines()[1:]]
    assert labels == [
        "0.9999999999",
        "0.99999999999",
        "1-1e-18",
        "0.9999999999",
        "0.99999999985",
        "0.9999999998",
    ]


def test_the_report_tells_close_swept_times_apart():
    page = run("report", EXAMPLES / "safety-1oo2.upk", "--sweep", "test_interval=1000h,1000.1h,0.5y").stdout
    assert re.findall(r"<tr><th>([^<]*)</th><td class", page) == ["1000 h", "1000.1 h", "182.5 d"]


def test_the_report_names_no_best_design_that_the_bounds_do_not_prove():
    model = """param k = 1; param label = 1;
    component a * 4 { fail rate 1e-4; repair rate 1; }
    defer repair until failed() >= k;
    up when a; reward r = label;"""
    proved = run("report", "-", "--sweep", "k=1,2", "--target", "90%", stdin=model).stdout
    assert "<b>k = 2</b> needs the fewest callouts" in proved
    tied = run("report", "-", "--sweep", "label=1,2", "--target", "90%", stdin=model).stdout
    assert "needs the fewest" not in tied
    assert "another may do as well" in tied


UNITS = """param interval = 1 y; param found = 90%; param lambda = 2/y; param mttr = 8 h; param mu = 1e-3/h;
param small = 50 FIT; const base = 3 d; param twice = 2 * base; param n = 2;
component a * n { fail rate lambda + small + mu; coverage found; repair mean mttr + twice; }
every interval { repair all; }
up when a;"""


@pytest.mark.parametrize(
    ("option", "value", "taken", "meant"),
    [
        ("--set", "interval=2", "2 h", "2y"),
        ("--set", "found=0.5", "50%", "0.5%"),
        ("--set", "lambda=3", "3/h", "3/y"),
        ("--set", "small=70", "70/h", "70FIT"),
        ("--set", "twice=5", "5 h", "5d"),
        ("--sweep", "interval=1y,2", "2 h", "2y"),
        ("--sweep", "lambda=0..2", "1/h", "1/y"),
    ],
)
def test_a_bare_value_for_a_param_in_another_unit_draws_a_warning(option, value, taken, meant):
    warning = run("check", "-", option, value, stdin=UNITS).stderr
    assert warning.count("warning") == 1
    assert f"is taken as {taken}" in warning
    assert f"write {meant}" in warning


@pytest.mark.parametrize(
    "value", ["interval=2y", "interval=2 h", "found=50%", "found=0", "mttr=4", "mu=1e-2", "n=3", "small=0"]
)
@pytest.mark.parametrize("option", ["--set", "--sweep"])
def test_a_value_that_can_mean_only_one_thing_draws_none(option, value):
    assert run("check", "-", option, value, stdin=UNITS).stderr == ""


def test_set_and_swept_values_are_shown_with_their_units():
    summary = run("solve", "-", "--set", "interval=2", "--set", "lambda=3/y", stdin=UNITS).stdout
    assert summary.startswith("Untitled model with interval = 2 h, lambda = 3/y, over")
    table = run(
        "solve", "-", "-m", "availability", "--sweep", "mttr=4", "--sweep", "mu=0.5", stdin=UNITS
    ).stdout
    assert re.match(r"4 h +0.5/h +availability", table.splitlines()[1])


@pytest.mark.parametrize(
    ("args", "advice"),
    [
        (["--sweep", "lambda=1/2000..1/1000"], "may be a denominator or the number of steps"),
        (["-t", "1/4..1/2"], "1/4..1/2/10"),
        (["-m", "mttr"], "Mean outage"),
        (["-m", "MTBF"], "limit of failures"),
        (["-m", "sil"], "a target such as SIL2"),
        (["-o", "r.html"], "upkeep report"),
        (["-o", "r.xlsx"], ".csv"),
    ],
)
def test_a_slip_is_told_its_real_cause(args, advice, tmp_path):
    assert advice in run("solve", TMR, *args, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_what_is_only_likely_a_slip_still_runs(tmp_path):
    done = run("solve", TMR, "-m", "availability", "-t", "0.0005..1/1000")
    assert "goes up to 1, in 1000 steps" in done.stderr
    assert len(solve(TMR, "-m", "availability", "-t", "1/4..1/2/10")) == 11
    assert "the report is HTML" in run("report", TMR, "-o", tmp_path / "r.pdf").stderr
    run("solve", TMR, "--format", "table", "-o", tmp_path / "r.html")
