"""Options, their values, and what wrong usage is told."""

import re

import pytest

from tests.support.program import EXAMPLES, ROOT, run, solve

TMR = EXAMPLES / "tmr.upk"
SPARE = EXAMPLES / "pair-and-spare.upk"


@pytest.mark.parametrize(
    ("args", "advice"),
    [
        (["slove", TMR], "did you mean 'solve'"),
        ([TMR], "upkeep solve"),
        (["solve"], "the model is missing"),
        (["solve", TMR, "--mesure", "mttf"], "did you mean '--measure'"),
        (["solve", TMR, "-method", "split"], "did you mean '--method'"),
        (["solve", TMR, "\u2013rel", "1e-3"], "typographic dash"),
        (["solve", TMR, "-t"], "--time needs a value"),
        (["solve", TMR, "--no-reduce=yes"], "takes no value"),
        (["solve", TMR, "-t", "10", "y"], "needs quotes"),
        (["solve", TMR, "-m", "availabilty"], "did you mean 'availability'"),
        (["solve", TMR, "-m", "mean:availability"], "the prefixes are avg:, total:"),
        (["solve", TMR, "-m", "avg:mttf"], "does not depend on time"),
        (["solve", TMR, "--method", "spilt"], "did you mean 'split'"),
        (["solve", TMR, "--format", "xml"], "table, csv, json"),
        (["solve", TMR, "--rel", "1e-16"], "at least 1e-15"),
        (["solve", TMR, "--rel", "0"], "at least 1e-15"),
        (["solve", TMR, "--rel", "0,001"], "comma"),
        (["solve", TMR, "--rel", "tight"], "takes a number"),
        (["solve", TMR, "--abs", "-1"], "above 0"),
        (["solve", TMR, "--threads", "1.5"], "whole number"),
        (["solve", TMR, "--max-states", "1e30"], "whole number"),
        (["solve", TMR, "--max-memory", "2 parsecs"], "such as 500M"),
        (["solve", TMR, "--target", "99.99"], "such as 99.999%"),
        (["solve", TMR, "-t", "-1"], "no negative time"),
        (["solve", TMR, "-t", "2/h"], "takes times"),
        (["solve", TMR, "-t", "1,,2"], "missing"),
        (["solve", TMR, "-t", "1,000"], "thousands separator"),
        (["solve", TMR, "-t", "0..1y"], "number of steps"),
        (["solve", TMR, "-t", "0..1y/1d"], "number of steps"),
        (["solve", TMR, "-t", "1-4"], "two dots"),
        (["solve", TMR, "--sweep", "n=1\u20134"], "two dots"),
        (["solve", TMR, "--set", "n=2*m"], "numbers and units"),
        (["solve", TMR, "-t", "0..1/0"], "at least one step"),
        (["solve", TMR, "-t", "0..10/log5"], "above 0"),
        (["solve", TMR, "-t", "1..inf/5"], "finite"),
        (["solve", TMR, "-t", "1..1e18"], "the limit is"),
        (["solve", TMR, "-t", "0..1/99999999999999999999999"], "the limit is"),
        (["solve", SPARE, "--set", "threshold"], "'='"),
        (["solve", SPARE, "--set", "treshold=1"], "threshold"),
        (["solve", SPARE, "--sweep", "threshold=1,2", "--set", "threshold=3"], "keep one"),
        (["solve", SPARE, "--sweep", "threshold=1..9999", "--sweep", "lambda=1..9999"], "too many points"),
        (["solve", SPARE, "--sweep", "threshold=1..9999", "-t", "1..9999"], "the limit is"),
        (["solve", TMR, "--regenerative-state", "failed() == 1"], "holds in several"),
        (["solve", TMR, "--regenerative-state", "failed() == 9"], "no state"),
        (["check", TMR, "--rel", "1e-3"], "no option of 'check'"),
        (["export", TMR], "--to"),
    ],
)
def test_wrong_usage_exits_2_with_advice(args, advice):
    done = run(*args, status=2)
    assert advice in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("100", [100]),
        ("30d,1y, 90 min", [720, 8760, 1.5]),
        ("0..1y/4", [0, 2190, 4380, 6570, 8760]),
        ("0..1/10", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("1..1e5/log5", [1, 10, 100, 1000, 10000, 100000]),
        ("3..1,inf", [3, 2, 1, "inf"]),
        ("\u00a02\u00a0d", [48]),
    ],
)
def test_time_lists(text, hours):
    assert [result["time"] for result in solve(TMR, "-m", "unavailability", "-t", text)] == hours


def test_spellings_of_an_option_agree():
    expected = solve(TMR, "--measure", "unavailability", "--time", "5")
    assert solve(TMR, "--measure=unavailability", "--time=5") == expected
    assert solve(TMR, "-munavailability", "-t5") == expected


def test_help_and_manual_cover_every_option():
    text = run("--help").stdout
    manual = (ROOT / "docs" / "cli.md").read_text()
    options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE))
    assert {"--measure", "--sweep", "--no-reduce", "--version"} <= options
    assert [option for option in options if option not in manual] == []
    assert max(len(line) for line in text.splitlines()) <= 80
    assert "--sweep" not in run("export", "--help").stdout
    assert run("help", "solve").stdout == run("solve", "-h").stdout
    assert "Usage:" in run(status=2).stderr
    assert re.fullmatch(r"upkeep \d+\.\d+\.\d+\n", run("--version").stdout)


def test_a_bad_file_exits_1(tmp_path):
    assert "cannot read" in run("solve", tmp_path / "absent.upk", status=1).stderr
    assert "cannot read" in run("solve", tmp_path, status=1).stderr
    assert "<stdin>:1:" in run("check", "-", stdin="component a { fial rate 1; }", status=1).stderr


def test_check_does_not_explore_but_tries_each_sweep_point():
    model = "param top = 5; var x in 0..top = 0; event grow rate 1 { x += 1; }"
    run("check", "-", stdin=model)
    assert "x = 5" in run("solve", "-", stdin=model, status=1).stderr
    assert "top = -1" in run("check", "-", "--sweep", "top=1..-1", stdin=model, status=1).stderr
