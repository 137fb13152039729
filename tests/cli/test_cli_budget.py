"""The default budget, --max-time, and the warning of a long run."""

import math
import re
import subprocess

import pytest

from tests.support.program import EXAMPLES, ROOT, UPKEEP, run, solve

UNITS = 120
# The event ties all the units together, and changes nothing, so they are independent all the same.
TIED = f"""mission 1000 h; param scale = 1;
for i in 1..{UNITS} {{ component unit[i] {{ fail rate scale * 2e-4 * (1 + i / {UNITS});
  repair rate 0.01; }} }}
event audit when failed() > 2 rate 1 {{ }}
up when failed() < 3;"""
CREWED = """crew fitters size 1;
for i in 1..100 { component part[i] { fail mean (1 + i / 50) y; repair mean 2 d by fitters; } }
defer repair until failed() >= 4;
up when failed() < 9;"""
FAST_AND_LONG = [EXAMPLES / "tandem.upk", "-t", "1e9", "--method", "standard"]


def tied_unavailability(scale):
    """The chance that three or more are failed at the end of the mission."""
    counts = [1.0, 0.0, 0.0, 0.0]
    for i in range(1, UNITS + 1):
        rate = scale * 2e-4 * (1 + i / UNITS)
        down = rate / (rate + 0.01) * -math.expm1(-(rate + 0.01) * 1000)
        moved = [0.0] + [count * down for count in counts[:3]]
        counts = [count * (1 - down if k < 3 else 1) + moved[k] for k, count in enumerate(counts)]
    return counts[3]


def test_the_summary_prints_the_digits_that_its_budget_gives_whatever_the_threads():
    one, two = (run("solve", "-", "--threads", threads, stdin=TIED) for threads in (1, 2))
    assert (one.stdout, one.stderr) == (two.stdout, two.stderr)
    # The proved bounds say so little that a marked estimate takes their place, and a note keeps them.
    shown = re.search(r"; ~([\d.]+)%( to [\d.]+%)? at the end", one.stdout)
    assert float(shown[1]) == pytest.approx(100 * (1 - tied_unavailability(1)), abs=3)
    proved = re.search(r"note: availability at 1000 h is an estimate: .* only (\S+) and (\S+)", one.stderr)
    assert 0 < float(proved[1]) <= tied_unavailability(1) <= float(proved[2])
    assert "For more digits, give more time" in one.stdout


def test_the_summary_accounts_for_modules():
    summary = run("solve", ROOT / "tests/bench/large/spacecraft.upk").stdout
    assert "From 40 modules of 40 kinds, with 120 states in all. Each" in summary


def test_a_time_limit_leaves_every_point_of_a_sweep_an_interval_that_holds():
    words = ["-m", "unavailability", "--sweep", "scale=0.5,1,2", "--max-time", 2]
    results = solve("-", *words, stdin=TIED, status=3)
    assert len(results) == 3
    for result in results:
        assert result["lower"] <= tied_unavailability(result["parameters"]["scale"]) <= result["upper"]
    assert results[0]["method"] != "none"


def test_a_time_limit_that_is_not_reached_changes_nothing():
    assert solve(EXAMPLES / "tmr.upk", "--max-time", "2min") == solve(EXAMPLES / "tmr.upk")


def test_where_nothing_finishes_the_bounds_are_those_of_any_model():
    words = ["-m", "unavailability", "-m", "total:unavailability", "-m", "tasks", "--max-time", 0.2]
    results = solve(*FAST_AND_LONG, *words, status=3)
    assert [(each["lower"], each["upper"]) for each in results] == [(0, 1), (0, 1e9), ("-inf", "inf")]
    summary = run("solve", *FAST_AND_LONG, "--max-time", 0.2, status=3)
    assert "nothing was solved before the time ran out" in summary.stderr
    assert "nan" not in summary.stdout


def test_a_report_leaves_out_the_sections_that_its_time_does_not_reach():
    page = run("report", "-", "--max-time", 0.5, stdin=TIED, status=3).stdout
    assert "the time ran out" in page
    assert page.rstrip().endswith("</html>")


def test_sensitivities_heed_the_time_limit():
    outcome = run("solve", "-", "--sensitivity", "--max-time", 0.5, stdin=TIED, status=3)
    assert "--max-time" in outcome.stderr


@pytest.mark.parametrize("value", ["0", "-1", "2/h", "soon"])
def test_a_time_limit_is_a_time_above_zero(value):
    assert "--max-time" in run("solve", EXAMPLES / "tmr.upk", "--max-time", value, status=2).stderr


def first_warning(model, tmp_path):
    """Up to its first hint. The run is then stopped."""
    path = tmp_path / "model.upk"
    path.write_text(model)
    command = [UPKEEP, "solve", path, "-m", "unavailability"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            lines = []
            for line in process.stderr:
                lines.append(line)
                if "hint:" in line:
                    break
        finally:
            process.kill()
    return "".join(lines)


def test_a_long_run_says_what_ties_the_model_together(tmp_path):
    warning = first_warning(CREWED, tmp_path)
    assert warning.startswith("upkeep: warning: this may take minutes")
    assert "100 of the 100 components are tied together by the crew `fitters`" in warning
    assert "`defer repair` on line 3" in warning
    assert "--max-time" in warning
    assert "tied together by the event `audit`" in first_warning(TIED, tmp_path)
