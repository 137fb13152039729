"""A rule counts as broken only where the running model comes to it."""

import math
import random

import pytest

from tests.support.program import run, solve

# Each model is sound while x stays 0. With `leak` above 0 it comes to 1.
LEAKY = "param leak = 0; var x in 0..1; event leak rate leak { x = 1; } const n = 0; const rates = [1, 2];"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("event e when x == 1 rate n - 1 { }", "this rate is -1"),
        ("event e when x == 1 mean n { }", "this rate is inf"),
        ("event e when x == 1 rate 1 / n { }", "this rate is inf"),
        ("event e when x == 1 rate rates[n - 1] { }", "the index is -1"),
        ("event e rate x { with 2 { } }", "this probability is 2"),
        ("event e rate 1 { if x == 1 { with -1 { } } }", "this probability is -1"),
        ("event e rate 1 { with x { x = 1 / n; } }", "would become inf"),
        ("event e rate if x == 0 then 1 else 1e200 * 1e200 { }", "this rate is inf"),
        ("let share = 1 / n; event e rate if x == 0 then 1 else share { }", "this rate is inf"),
        ("event e rate sum(1 / i for i in 0..1 where i > 0 or x == 1) { }", "this rate is inf"),
        ("event e when x == 1 and rates[2] > 0 rate 1 { }", "the index is 2"),
    ],
)
def test_a_bad_constant_under_a_guard_is_an_error_only_where_it_is_reached(text, says):
    model = f"{LEAKY} {text} reward r = 1 + x;"
    assert "warning" in run("check", "-", stdin=model).stderr
    (result,) = solve("-", "-m", "r", stdin=model)
    assert result["lower"] <= 1 <= result["upper"] < 1.001
    stderr = run("solve", "-", "-m", "r", "--set", "leak=1", stdin=model, status=1).stderr
    assert says in stderr
    assert "in state: x = 1\n  reached by: start, leak" in stderr


@pytest.mark.parametrize(
    "text",
    [
        "component spare * n { fail rate 1 / n; repair mean n; }",
        "component ideal { fail rate n; coverage 2; }",
        "let share = 1 / n; reward s = if n > 0 then share else 0;",
        "initial 1 { } initial n { with 1 / n { } }",
        "graph g { vertex 0 weight 2 when x == 0; } reward s = largest(g);",
    ],
)
def test_what_a_constant_rules_out_does_no_harm(text):
    (result,) = solve("-", "-m", "r", stdin=f"{LEAKY} {text} reward r = 1 + x;")
    assert result["lower"] <= 1 <= result["upper"] < 1.001


@pytest.mark.parametrize(
    "text",
    [
        "let share = 1 / n; reward r = x + share;",
        "let share = 1 / n; const c = share;",
        "event e when x == 1 rate c { } const c = 1 / n;",
        "event e when 1 / n > 0 and x == 1 rate 1 { }",
        "event e when x == 1 rate 1 { } event f rate 1 / n { }",
    ],
)
def test_with_no_guard_it_is_an_error_at_once(text):
    assert "error: division by zero" in run("check", "-", stdin=LEAKY + text, status=1).stderr


MONTHS = "var n in 0..{}; every 1 month {{ n += 1; }} every 1 y {{ n = 0; }} reward r = n;"


def test_the_calendar_may_keep_a_variable_in_range():
    (result,) = solve("-", "-m", "avg:r", "-t", "3y", stdin=MONTHS.format(12))
    assert result["lower"] <= 5.5 <= result["upper"] < 5.501
    assert "would become 12" in run("solve", "-", "-m", "r", stdin=MONTHS.format(11), status=1).stderr


def test_no_time_passes_between_schedules_that_are_due_together():
    model = """var open in 0..1; var hits in 0..1; every 1 { open += 1; } every 1 { open -= 1 + hits; }
    event hit when open == 1 rate 1 { hits = 1; } reward r = 1 + hits;"""
    (result,) = solve("-", "-m", "r", "-t", 2.5, stdin=model)
    assert result["lower"] <= 1 <= result["upper"] < 1.001


def test_a_crash_can_put_a_variable_out_of_step_with_the_calendar():
    model = """var n in 0..2; every 1 { n += 1; } every 2 { n -= 2; }
    event e rate 1 { crash; } reward r = n;"""
    (result,) = solve("-", "-m", "r", "-t", 1.5, stdin=model)
    assert result["value"] == pytest.approx(math.exp(-1.5), rel=1e-6)
    stderr = run("solve", "-", "-m", "r", stdin=model + "restore rate 1;", status=1).stderr
    assert "`n` would become -" in stderr


@pytest.mark.parametrize("seed", range(20))
def test_a_range_is_enough_if_and_only_if_the_calendar_keeps_to_it(seed):
    chance = random.Random(seed)
    schedules = [
        (chance.randint(1, 6), "n += 1"),
        (chance.randint(1, 6), "n += 1"),
        (chance.randint(1, 9), "n = 0"),
    ]
    chance.shuffle(schedules)
    values = [0]
    for tenth in range(1, 1001):
        for period, action in schedules:
            if tenth % period == 0:
                values.append(0 if action == "n = 0" else values[-1] + 1)
    text = (
        "".join(f"every {period / 10} {{ {action}; }}" for period, action in schedules) + "reward r = 1 + n;"
    )
    (result,) = solve("-", "-m", "r", "-t", 100.05, stdin=f"var n in 0..{max(values)}; {text}")
    assert result["lower"] <= 1 + values[-1] <= result["upper"]
    run("solve", "-", "-m", "r", stdin=f"var n in 0..{max(values) - 1}; {text}", status=1)
