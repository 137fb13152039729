"""Particular models that are solved by their modules, against closed forms."""

import json
import math
import re

import pytest

from tests.support.program import run, solve

FAIL = 1e-3
FAILED = FAIL / (1 + FAIL)  # the chance of that for one unit, in the long run


def units(count, clause=""):
    return f"for i in 1..{count} {{ component c[i] {{ fail rate {FAIL}; repair rate 1; {clause} }} }}\n"


def check(model, measure, expected, time="inf"):
    (result,) = solve("-", "-m", measure, "-t", time, stdin=model, status=None)
    assert result["method"] == "modules"
    assert result["lower"] <= expected * (1 + 1e-12) and expected * (1 - 1e-12) <= result["upper"]
    return result["upper"] - result["lower"]


# Every failure is a crash, and 20 units then make it as likely as not.
CRASHING = units(20, "coverage 0;") + f"restore rate {20 * FAIL};"


def test_a_reward_that_reads_only_the_crash_keeps_its_digits_in_bounds():
    check(CRASHING + "reward r = (if crashed then 1 else 1 + 1e-18) - 1;", "r", 0.5e-18)


def test_not_crashed_still_guards_an_index():
    reward = "reward r = not crashed and [1, 0][2 * failed(c[1])] > 0 and c[2];"
    check(CRASHING + reward, "r", 0.5)


def test_an_if_guards_a_division():
    share = "reward r = if failed() > 0 then failed(c[1]) / failed() else 0;"
    expected = (1 - (1 - FAILED) ** 20) / 20
    assert check(units(20) + share, "r", expected) < 1e-6 * expected


@pytest.mark.parametrize("lost", ["1 - working() / 20", "max(0, 1 - working() / 20)"])
def test_a_reward_may_use_another_that_needs_many_digits(lost):
    model = units(20) + f"reward lost = {lost}; reward percent = 100 * lost;"
    assert check(model, "percent", 100 * FAILED) < 1e-6 * 100 * FAILED


RARE = 1e-13
SELDOM = f"for i in 1..21 {{ component c[i] {{ fail rate {RARE}; repair rate 1; }} }}\n"


@pytest.mark.parametrize(
    ("reward", "multiple"),
    [
        ("(21 - working()) / 10", 2.1),
        ("0.7 * (31.5 - 1.5 * working())", 22.05),
        ("0.7 * (3 * c[1] + 4 * c[2] - 7 * c[3] * c[4])", 4.9),
        ("0.1 * (3 * working(c[1], c[2], c[3]) - 9) * (failed() < 2)", -0.9),
        ("(21 - working()) / 10 * (failed(c[1], c[2]) == 0)", 1.9),
    ],
)
def test_whole_numbers_that_cancel_under_a_fraction_leave_nothing(reward, multiple):
    (result,) = solve("-", "-m", "r", "-t", "inf", stdin=SELDOM + f"reward r = {reward};")
    assert result["method"] == "modules"
    assert result["lower"] == pytest.approx(multiple * RARE, rel=2e-6, abs=0)
    assert result["upper"] == pytest.approx(multiple * RARE, rel=2e-6, abs=0)


@pytest.mark.parametrize(
    ("reward", "multiple"),
    [
        ("1 - working(c) / 21", 1),
        ("(9 - working(c[1], c[2], c[3]) * working(c[4], c[5], c[6])) * sqrt(c[7] + 1)", 18 * math.sqrt(2)),
        ("(9 - working(c[1], c[2], c[3]) * working(c[4], c[5], c[6])) * (1e6 + 0.1 * failed(often))", 18e6),
    ],
)
def test_what_rounding_leaves_of_a_cancelling_reward_is_bounded_and_noted(reward, multiple):
    model = SELDOM + f"component often {{ fail rate 1; repair rate 1; }} reward r = {reward};"
    done = run("solve", "-", "-m", "r", "-t", "inf", "--format", "json", stdin=model)
    (result,) = json.loads(done.stdout)["results"]
    assert result["method"] == "modules"
    assert result["lower"] < multiple * RARE * (1 - 1e-9) and multiple * RARE * (1 + 1e-9) < result["upper"]
    assert "rounding" in done.stderr


def test_a_threshold_on_such_a_reward_is_not_worked_out_in_doubles():
    model = units(16) + "let x = (1 + 1e-18 * failed()) - 1; reward r = 2 * x + (x > 0);"
    (result,) = solve("-", "-m", "r", "-t", "inf", stdin=model)
    assert result["value"] == pytest.approx(1 - (1 - FAILED) ** 16, rel=1e-4)


def test_a_sum_of_very_many_terms():
    model = units(4000) + "reward r = sum(0.1 * failed(c[i]) for i in 1..4000, k in 1..40);"
    check(model, "r", 4 * 4000 * FAILED)


def test_terms_share_a_factor_that_is_written_many_times():
    model = units(3000) + "up when failed() < 2; reward r = sum(0.5 * up * failed(c[i]) for i in 1..3000);"
    check(model, "r", 0.5 * 3000 * FAILED * (1 - FAILED) ** 2999)


def test_modules_that_differ_only_in_their_calendars_are_not_alike():
    model = """up when all(c[i] for i in 1..20);
    for i in 1..20 { component c[i] { fail rate 1e-3; } every (7 + mod(i, 2) * 6) h { repair all c[i]; } }"""
    check(model, "unavailability", -math.expm1(-1e-3 * 10 * (30 % 7 + 30 % 13)), time=30)


def test_explain_shows_the_modules_and_who_answers():
    model = """for i in 1..12 {
      component pump[i] * 2 { fail rate (1 + mod(i, 2)) * 1e-3; coverage 0.99; repair rate 1; }
    }
    component lamp { fail rate 1e-3; }
    restore mean 1 d;
    up when count(pump[i] for i in 1..12) >= 11;"""
    text = run("explain", "-", "-m", "unavailability", stdin=model).stdout
    lines = [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]
    assert lines[0][0].endswith(": 13 modules of 2 kinds")
    assert ["12", "2", "4", "pump[1]"] in lines
    assert ["1", "0", "not read", "lamp"] in lines
    assert ["A crash of one stops them all."] in lines
    assert ["unavailability", "from the modules"] in lines
    assert "calendar" not in text
    assert "modules" not in run("explain", "-", "--no-reduce", stdin=units(16)).stdout


def test_a_negated_zero_divides_like_zero_in_the_whole_chain_too():
    model = "component a { fail rate 1; } component b { fail rate 1; } up when 1 / (-failed(a, b)) < 0;"
    assert solve("-", "-m", "unavailability", "-t", "0", stdin=model)[0]["value"] == 1


def test_truncated_modules_in_series_have_an_mttf_with_both_ends():
    model = """for h in 1..2 { crew van[h];
      for i in 1..5 { component u[h, i] { fail rate (i + h) * 2e-3; repair rate 1 by van[h]; } } }
    for i in 1..6 { component pair[i] * 2 { fail rate i * 1e-3; repair rate 1; } }
    up when all(failed(u[h]) < 5 for h in 1..2) and all(pair[i] for i in 1..6)
      and not (failed(u[1, 1], u[1, 2]) == 2) and not (failed(u[2, 1], u[2, 2]) == 2);"""
    (whole,) = solve("-", "-m", "mttf", "--rel", "1e-9", stdin=model)
    (cut,) = solve("-", "-m", "mttf", "--max-states", 20, stdin=model, status=3)
    assert whole["method"] == cut["method"] == "modules"
    assert cut["lower"] < whole["lower"] <= whole["upper"] < cut["upper"] < 10 * cut["lower"]
