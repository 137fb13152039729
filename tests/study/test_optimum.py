"""The best setting, against closed forms and against trying every setting."""

import json
import math

import pytest

from tests.support.program import EXAMPLES, SANITIZED, run, solve

# A test comes at the rate 1 / interval, so the system is down for the share x / (1 + x), x = rate * interval.
TESTED = """
param interval = 1 y; param rate = 1e-5/h; param price = 500;
component sensor { fail rate rate; }
event test mean interval { repair sensor; }
up when sensor;
reward cost = price * flow(test) + 100/h * down;
"""
LEAST_COST = ("--minimize", "avg:cost", "-t", "inf", "--vary", "interval=1d..2y")


def optimum(model, *args, **options):
    output = json.loads(run("solve", model, "--format", "json", *args, program=SANITIZED, **options).stdout)
    assert output["results"][0]["parameters"] == output["optimum"]["parameters"]
    return output["optimum"]


def test_finds_the_tutorials_threshold_and_the_runner_ups_cost():
    model = EXAMPLES / "remote-site.upk"
    found = optimum(model, "--minimize", "total:cost", "--vary", "threshold=1..6", "--target", "99.995%")
    costs = [result["value"] for result in solve(model, "-m", "total:cost", "--sweep", "threshold=1,2")]
    assert (found["parameters"], found["proved"], found["tried"]) == ({"threshold": 2}, True, 6)
    margin = pytest.approx(costs[0] - costs[1], abs=2e-6 * sum(costs))  # both runs are good to 1e-6
    assert found["runner_up"] == {"parameters": {"threshold": 1}, "margin": margin}


@pytest.mark.parametrize("price", [5, 500, 20000])
def test_finds_the_interval_at_which_the_slope_is_zero(price):
    found = optimum("-", *LEAST_COST, "--set", f"price={price}", stdin=TESTED)
    best = 1 / (math.sqrt(100 * 1e-5 / price) - 1e-5)
    assert found["parameters"]["interval"] == pytest.approx(best, rel=0.01)


def test_stops_at_the_edge_of_the_target():
    found = optimum("-", *LEAST_COST, "--target", "99.9%", stdin=TESTED)
    edge = 1e-3 / (1 - 1e-3) / 1e-5
    assert 0.99 * edge <= found["parameters"]["interval"] <= edge


def test_searches_two_ranges_and_a_long_row_of_whole_numbers():
    model = """param x = 0; param y = 0; param n = 1; var v in 0..n;
               reward gain = 9 - (x - 2)^2 - (y + x - 1)^2 - ((n - 617) / 100)^2;"""
    ranges = ("--vary", "x=-5..5", "--vary", "y=-3..4", "--vary", "n=1..1000")
    found = optimum("-", "--maximize", "gain", "--rel", "1e-12", *ranges, stdin=model)
    assert found["parameters"] == pytest.approx({"x": 2, "y": -1, "n": 617}, abs=0.05)


def test_availability_is_ranked_by_its_nines():
    model = "param n = 1; component a * n { fail rate 1e-6; repair rate 1; } up when a;"
    found = optimum("-", "--maximize", "availability", "--vary", "n=1..5", stdin=model)
    assert (found["parameters"], found["proved"]) == ({"n": 5}, True)


def test_equal_settings_are_not_proved():
    model = "param n = 1; crew c size n; component a * 2 { fail rate 0.1; repair rate 1 by c; } up when a;"
    shown = run("solve", "-", "--minimize", "unavailability", "--vary", "n=1..4", stdin=model).stdout
    assert "not proved: the intervals cannot tell it from 2 others, with n from 2 to 4." in shown


def test_an_unreachable_target_names_the_nearest_setting():
    done = run("solve", "-", *LEAST_COST, "--target", "99.9999%", stdin=TESTED, status=3, program=SANITIZED)
    assert "the nearest is interval = 24 h" in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("--vary interval=1d..2d", "needs a measure to --minimize"),
        ("--minimize cost", "parameters to vary"),
        ("--minimize cost --maximize cost --vary interval=1d..2d", "only one measure"),
        ("--minimize cost --vary interval=2d..1d", "must rise"),
        ("--minimize cost --vary interval=1d..inf", "be finite"),
        ("--minimize cost --vary interval=1d,2d", "takes one range"),
        ("--minimize cost --vary interval", "takes a name"),
        ("--minimize cost --vary interval=1d..2d -t 1,2", "takes one --time"),
        ("--minimize cots --vary interval=1d..2d", "did you mean 'cost'"),
        ("--minimize cost --vary intervall=1d..2d", "did you mean 'interval'"),
    ],
)
def test_wrong_usage(args, message):
    assert message in run("solve", "-", *args.split(), stdin=TESTED, status=2, program=SANITIZED).stderr


def test_finds_the_age_of_replacement_as_far_as_its_intervals_tell():
    """By renewal-reward the best age is 493 h, at 0.00346 an hour."""
    search = ("--minimize", "avg:cost", "-t", "inf", "--vary", "age=100h..2000h", "--confidence", "99.9%")
    output = json.loads(run("solve", EXAMPLES / "age-replacement.upk", "--format", "json", *search).stdout)
    best = output["results"][0]
    rivals = [result["parameters"]["age"] for result in output["results"] if result["lower"] <= best["upper"]]
    assert not output["optimum"]["proved"]
    assert 350 < min(rivals) <= 493 <= max(rivals) < 700
    assert best["lower"] <= 0.003462 * 1.01 and best["upper"] >= 0.003462


@pytest.mark.parametrize(
    ("objective", "figure"), [("pfd", "a PFDavg of 0.0909"), ("pfh", "a PFH of 9.09e-5")]
)
def test_the_nearest_to_a_level_is_the_safest(objective, figure):
    model = "param x = 1; component a { fail rate 1e-2 / x; repair mean 1000 h; } up when a;"
    options = ("--minimize", objective, "--vary", "x=1..100", "--target", "SIL3", "-t", "inf")
    assert f"x = 100, with {figure}" in run("solve", "-", *options, stdin=model, status=3).stderr


def test_tiny_reliabilities_are_told_apart():
    model = "param life = 60 h; component a { fail mean life; } up when a;"
    found = optimum("-", "--maximize", "reliability", "--vary", "life=50h..100h", stdin=model)
    assert (found["parameters"], found["proved"]) == ({"life": 100}, True)
