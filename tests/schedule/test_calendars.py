"""`from`, `as` and the long run of models with schedules, against closed forms."""

import math

import pytest

from tests.support.program import run, solve

YEAR = 8760


def results_of(model, *measures, time="inf", options=()):
    words = [word for measure in measures for word in ("-m", measure)]
    return solve("-", *words, "-t", time, *options, stdin=model)


def assert_hold(results, *values):
    for result, value in zip(results, values, strict=True):
        lower, upper = float(result["lower"]), float(result["upper"])
        assert lower * (1 - 1e-13) <= value <= upper * (1 + 1e-13), result
        assert lower == upper or upper - lower <= 2e-6 * value, result


@pytest.mark.parametrize(
    ("first", "time", "runs"),
    [
        ("1 y", "10y", 9),
        ("0", "10y", 10),
        ("0", "1h", 1),
        ("0", "0", 0),
        ("0.5 y", "10y", 10),
        ("7 y", "7y", 0),
    ]
    + [("7 y", "1000000.5y", 999994)],
)
def test_a_run_at_the_very_end_is_not_charged(first, time, runs):
    model = f"every 1 y from {first} as test {{ }} reward cost = 500 * flow(test);"
    assert_hold(results_of(model, "total:cost", "cost", time=time), 500 * runs, 0)
    assert_hold(results_of(model, "avg:cost", "cost"), 500 / YEAR, 500 / YEAR)


def test_a_charge_reads_the_state_just_before_its_run():
    model = """
        component a { fail rate 1e-4; }
        every 1 y as test { repair a; }
        every 1 y as later { }
        reward cost = 2 * failed(a) + flow(test) * (100 + 900 * failed(a))
          - flow(later) * (7 + failed(a)) / 2;
        reward guarded = if a then 0 else flow(test) / failed(a);"""
    found = -math.expm1(-1e-4 * YEAR)
    each_year = 2 * (YEAR - found / 1e-4) + 100 + 900 * found - 3.5
    assert_hold(results_of(model, "avg:cost", "avg:guarded"), each_year / YEAR, found / YEAR)


def test_nothing_runs_or_is_charged_after_a_crash():
    body = "component a { fail rate 1e-4; coverage 0; } every 1 y as test { } reward cost = flow(test);"
    alive = math.exp(-1e-4 * YEAR)
    assert_hold(results_of(body, "total:cost"), alive / (1 - alive))
    fleet = f"subsystem site {{ {body} }} component spoke * 3 = site; reward all_tests = flow(spoke.test);"
    assert_hold(results_of(fleet, "total:all_tests"), 3 * alive / (1 - alive))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("every 1 y from -1 h { }", "cannot be negative"),
        ("every 1 y from 2/h { }", "'from' takes a time"),
        ("every 1 y as a { } every 2 y as a { }", "declared twice"),
        ("every 1 y as a { } event a rate 1 { }", "declared twice"),
        ("for i in 1..2 { every 1 y as a { } }", "needs the loop's indices"),
        ("every 1 y as a { } reward r = min(flow(a), 1/h);", "has no value here"),
        ("every 1 y as a { } reward r = flow(a) * flow(a);", "has no value here"),
        ("every 1 y as a { } up when flow(a) > 0;", "only in a reward"),
    ],
)
def test_mistakes_are_told(text, words):
    assert words in run("check", "-", stdin=text, status=1).stderr


def test_a_maintenance_window_counts_as_an_outage():
    model = """
        var closed = false;
        every 1 y from 100 d { closed = true; }
        every 1 y from 102 d { closed = false; }
        up when not closed;"""
    assert_hold(results_of(model, "unavailability", "failures", "mttf"), 48 / YEAR, 1 / YEAR, 2400)
    assert_hold(results_of(model, "total:failures", "max:unavailability", time="10y"), 10, 1)


def test_a_counter_may_rely_on_a_staggered_calendar():
    model = """var n in 0..{most} = 0; reward r = n;
        every 1 h from 0 {{ n += 1; }} every 4 h from 5.5 h {{ n = 0; }}"""
    assert_hold(results_of(model.format(most=6), "avg:r"), 2)
    assert "6" in run("solve", "-", stdin=model.format(most=5), status=1).stderr


def test_a_model_that_may_end_in_either_of_two_ways():
    model = """
        var fate in 0..2 = 0;
        event wear when fate == 0 rate 1e-12 { fate = 1; }
        every 1 y { if fate == 0 { with 8.76e-9 { fate = 2; } } }
        up when fate != 1;"""
    worn = -math.expm1(-1e-12 * YEAR)
    assert_hold(results_of(model, "unavailability", "mttf"), worn / (worn + (1 - worn) * 8.76e-9), math.inf)


def test_periods_with_no_common_cycle_keep_their_finite_times():
    model = "component a { fail rate 1e-5; } every 1 y { repair a; } every sqrt(2) * 1 y { } up when a;"
    assert "no common cycle" in run("solve", "-", "-m", "mttf", stdin=model, status=3).stderr
    assert "Availability 95.75%" in " ".join(run("solve", "-", stdin=model).stdout.split())


def test_a_truncated_model_bounds_its_mttf_from_below():
    model = "component a * 4 { fail rate 1e-4; } every 1 y { repair all; } up when a;"
    [exact] = results_of(model, "mttf")
    [cut] = solve("-", "-m", "mttf", stdin=model + "truncate when failed() > 2;", status=None)
    assert 0 < cut["lower"] < exact["lower"] and cut["upper"] == "inf"


def staggered_pairs(count, rate):
    return f"""
        for i in 1..{count} {{
          component pair[i] * 2 {{ fail rate {rate}; }}
          every 1 y from mod(i, 4) * 0.25 y as test[i] {{ repair all pair[i]; }}
        }}
        reward cost = 100 * flow(test);"""


def test_parts_that_are_tested_apart_stay_modules():
    count, rate = 400, 1e-8
    model = (
        staggered_pairs(count, rate) + f"up when all(pair[i] for i in 1..{count}); reward lost = failed();"
    )
    results = results_of(model, "avg:lost", "avg:cost", "mttf")
    assert {result["method"] for result in results} == {"modules"}
    one = -math.expm1(-rate * YEAR)
    assert_hold(
        results[:2],
        2 * count * (rate * YEAR / 2 - (rate * YEAR) ** 2 / 6 + (rate * YEAR) ** 3 / 24),
        100 * count / YEAR,
    )
    assert results[2]["value"] == pytest.approx((one + one**2 / 2) / rate / one**2 / count, rel=1e-4)


def test_a_charge_that_reads_one_module_keeps_the_modules_apart():
    model = """
        for i in 1..50 {
          component a[i] { fail rate 1e-6 * i; }
          every 2 y { repair a[i]; }
          every 1 y as test[i] { repair a[i]; }
        }
        reward cost = sum(flow(test[i]) * (5 + 100 * failed(a[i])) for i in 1..50);"""
    found = sum(-math.expm1(-1e-6 * i * YEAR) for i in range(1, 51))
    results = results_of(model, "total:cost", time="10y") + results_of(model, "avg:cost")
    assert {result["method"] for result in results} == {"modules"}
    assert_hold(results, 9 * 250 + 5 * 100 * found, (250 + 50 * found) / YEAR)


def test_sensitivities_of_the_long_run():
    """To first order in the rates, the mean is proportional to 2/3 - s + s^2 for a stagger of s periods."""
    model = """
        param stagger = 0.3 y; param period = 1 y;
        component a { fail rate 1e-9; } component b { fail rate 1e-9; }
        every period { repair a; } every 1 y from stagger { repair b; }
        up when a or b;"""
    output = run("solve", "-", "-m", "pfd", "-t", "inf", "--sensitivity", stdin=model).stdout
    rows = {line.split()[0]: line for line in output.splitlines() if " param " in line}
    assert float(rows["stagger"].split()[2]) == pytest.approx(0.3 * -0.4 / (2 / 3 - 0.3 + 0.09), rel=1e-3)
    assert "no common cycle" in rows["period"]
