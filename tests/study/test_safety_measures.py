"""pfd, pfh, peaks and targets that are safety integrity levels."""

import csv
import io
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

from tests.support.program import EXAMPLES, run, solve

PAIR = EXAMPLES / "safety-1oo2.upk"


def assert_holds(result, value):
    assert result["lower"] - 1e-12 * abs(value) <= value <= result["upper"] + 1e-12 * abs(value), result
    assert result["upper"] - result["lower"] <= 2e-6 * abs(value), result


def test_pfd_and_pfh_are_means_under_their_own_names():
    named, plain = (
        solve(PAIR, "-m", "pfd", "-m", "PFH"),
        solve(PAIR, "-m", "avg:unavailability", "-m", "avg:failures"),
    )
    assert [result["measure"] for result in named] == ["pfd", "pfh"]
    assert [result["value"] for result in named] == [result["value"] for result in plain]
    [own] = solve("-", "-m", "pfd", stdin="reward pfd = 7;")
    assert own["value"] == 7


def test_a_peak_between_the_ends():
    model = """
        var stage in 0..2 = 0;
        event onset when stage == 0 rate 0.01 { stage = 1; }
        event cure when stage == 1 rate 3 { stage = 2; }
        up when stage != 1;"""
    top = math.log(300) / 2.99

    def down(time):
        return 0.01 / 2.99 * (math.exp(-0.01 * time) - math.exp(-3 * time))

    for result in solve("-", "-m", "max:unavailability", "-t", "1,2,1e8", stdin=model):
        assert_holds(result, down(min(result["time"], top)))


def test_a_peak_just_before_a_proof_test_and_just_after_a_run():
    model = """
        component a { fail rate 1e-5; }
        every 1 y from 3 y { repair a; }
        component b { repair rate 0.1; }
        every 1 y from 0.3 y { with 0.2 { fail b; } }
        reward hidden = failed(a);
        reward stopped = failed(b);"""
    hidden, stopped = solve("-", "-m", "max:hidden", "-m", "max:stopped", "-t", "1000.1y", stdin=model)
    assert_holds(hidden, -math.expm1(-1e-5 * 3 * 8760))
    assert_holds(stopped, 0.2)


def test_the_peak_of_many_modules():
    model = """
        for i in 1..200 {
          component a[i] { fail rate 1e-8; }
          every 1 y from mod(i, 2) * 0.5 y { repair a[i]; }
        }
        up when failed() == 0;"""
    [result] = solve("-", "-m", "max:pfd", "-t", "40.2y", stdin=model)
    assert result["method"] == "modules"
    assert_holds(result, -math.expm1(-1e-8 * 150 * 8760))


@pytest.mark.parametrize("seed", range(8))
def test_the_peak_of_a_reward_of_either_sign_on_a_random_ring(seed):
    rng = random.Random(seed)
    size, horizon = rng.randint(3, 7), 20
    rates = [round(10 ** rng.uniform(-0.5, 0.7), 3) for _ in range(size)]
    rewards = [-10] + [rng.randint(-9, 9 if seed % 2 else -1) for _ in range(size - 1)]
    model = f"""var x in 0..{size - 1} = 0; reward r = {rewards}[x];
        event step rate {rates}[x] {{ x = mod(x + 1, {size}); }}"""
    generator = np.roll(np.diag(rates), 1, axis=1) - np.diag(rates)

    def loss(time):
        return -expm(generator * time)[0] @ rewards

    near = min(np.linspace(0, horizon, 201), key=loss)
    span = (max(near - 0.1, 0), min(near + 0.1, horizon))
    best = minimize_scalar(loss, bounds=span, method="bounded", options={"xatol": 1e-8})
    [result] = solve("-", "-m", "max:r", "-t", horizon, stdin=model)
    assert_holds(result, -min(best.fun, loss(near)))


def test_the_peak_of_a_truncated_chain_holds():
    model = "crew van; component a * 6 { fail rate 0.01; repair rate 1 by van; } up when failed() < 2;"
    [exact] = solve("-", "-m", "max:pfd", "-t", 100, stdin=model)
    [cut] = solve("-", "-m", "max:pfd", "-t", 100, stdin=model + "truncate when failed() > 4;", status=None)
    assert cut["lower"] < exact["lower"] and exact["upper"] < cut["upper"] < 2 * exact["upper"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-m", "max:pfd", "-t", "inf"], "finite time"),
        (["-m", "max:pfd", "--method", "simulate"], "needs a Markov chain"),
        (["-m", "max:pfd", "--sensitivity"], "no sensitivities"),
        (["-m", "max:pfd", "--importance"], "not of max:unavailability"),
        (["-m", "max:mttf"], "takes no 'max:'"),
        (["-m", "max:reliability"], "never rises"),
        (["--target", "SIL5"], "SIL1 to SIL4"),
        (["--target", "SIL2", "-m", "mttf"], "needs the measure pfd or pfh"),
        (["--target", "SIL2:pfh", "-m", "pfd"], "needs the measure pfh"),
    ],
)
def test_what_has_no_meaning_is_refused(options, words):
    done = run("solve", PAIR, *options, status=None)
    assert done.returncode in (2, 3) and words in done.stderr


@pytest.mark.parametrize("level", range(5))
def test_each_band(level):
    """One channel has a PFDavg of about 4380 h times its rate, and a PFH of about the rate."""
    for measure, rate in (("pfd", 0.5 * 10**-level / 4380), ("pfh", 0.5 * 10 ** (-4 - level))):
        model = f"component a {{ fail rate {rate}; }} every 1 y {{ repair a; }} up when a;"
        [result] = solve("-", "-m", measure, "--target", "SIL2", stdin=model)
        assert (result["sil"], result["target"]) == (level, "met" if level >= 2 else "missed")


def test_a_limit_within_the_bounds_is_undecided():
    model = (
        "component a * 3 { fail rate 1e-5; } every 1 y { repair all; } up when a; truncate when failed() > 1;"
    )
    [result] = solve("-", "-m", "pfd", "--target", "SIL3", stdin=model, status=None)
    assert (result["sil"], result["target"]) == (2, "undecided")


def test_the_level_in_csv_the_summary_the_report_and_the_optimum():
    rows = run(
        "solve", PAIR, "-m", "pfd", "-m", "pfh", "-m", "mttf", "--target", "SIL4", "--format", "csv"
    ).stdout
    assert [(row["sil"], row["target"]) for row in csv.DictReader(io.StringIO(rows))] == [
        ("4", "met"),
        ("3", "missed"),
        ("", ""),
    ]
    low, high = (
        " ".join(run("solve", PAIR, "--target", name).stdout.split()) for name in ("SIL4", "SIL4:pfh")
    )
    assert "PFDavg 4.99e-5" in low and "Peak PFD 1.06e-4" in low and "SIL 4 met" in low
    assert "PFH 1.21e-8/h in the band of SIL 3" in high and "SIL 4 in high demand missed" in high
    page = run("report", PAIR, "--target", "SIL4").stdout
    assert "The target of SIL 4 is met." in page and "Peak PFD" in page
    best = run(
        "solve", PAIR, "--maximize", "pfh", "--vary", "lambda_du=1e-7..1e-5", "--target", "SIL3"
    ).stdout
    assert "for a target of SIL 3 in high demand" in best


@pytest.mark.parametrize("first", [0.1, 1000.1, 10000.1])
def test_runs_that_meet_within_the_cycle_keep_their_order_after_a_late_start(first):
    """Down from 0.1 to 1.1 and from 2.1 to 4.1 in every 6 h, where the repair comes second."""
    model = f"""for i in 1..30 {{ component a[i] {{ fail mean 1000 h; }} }}
                every 2 h from {first} h {{ fail all a; }} every 3 h from 1.1 h {{ repair all a; }}
                up when any(a[i] for i in 1..30);"""
    [result] = solve("-", "-m", "pfd", "-t", "inf", stdin=model)
    assert result["method"] == "modules"
    assert result["lower"] <= 0.5 <= result["upper"]


def test_runs_stay_together_beside_a_schedule_that_starts_late():
    """Only the repair at 0.4 h in every 0.6 h lasts, and for 0.1 h."""
    model = """for i in 1..16 { component a[i] { fail mean 1e9 h; } } up when any(a[i] for i in 1..16);
               every 0.6 h from 60.1 h { fail all a; } every 0.3 h from 0.1 h { repair all a; }
               every 3 h from 120.1 h { fail all a; } every 0.6 h from 0.3 h { repair all a; }
               every 0.2 h from 0.1 h { fail all a; }"""
    [result] = solve("-", "-m", "pfd", "-t", "inf", stdin=model)
    assert result["method"] == "modules"
    assert result["lower"] <= 5 / 6 <= result["upper"]
