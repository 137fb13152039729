"""Unrepaired units with any law: proved bounds against closed forms and SciPy's distributions."""

import itertools
import json
import math
import random
import re

import pytest
from scipy import integrate, stats

from tests.support.program import SANITIZED, run, solve


def lognormal(mean, deviation):
    spread = math.sqrt(math.log1p((deviation / mean) ** 2))
    return stats.lognorm(spread, scale=mean * math.exp(-(spread**2) / 2))


def holds(result, exact, slack=1e-12):
    """The slack is for the reference's own error."""
    assert result["method"] == "lifetimes"
    assert "confidence" not in result
    assert result["lower"] - slack * abs(exact) <= exact <= result["upper"] + slack * abs(exact), result
    assert result["upper"] - result["lower"] <= 2e-6 * abs(exact), result


def one(model, measure, time=None, **options):
    return solve("-", "-m", measure, *(("-t", time) if time is not None else ()), stdin=model, **options)[0]


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ("weibull(2.5, 1000 h)", 1000 * math.gamma(1.4)),
        ("weibull(0.5, 100 h, 30 h)", 230),
        ("weibull(12, 1 y)", 8760 * math.gamma(13 / 12)),
        ("lognormal(10 h, 15 h)", 10),
        ("uniform(0.1 h, 0.7 h)", 0.4),
        ("fixed 3 d", 72),
        ("weibull(2, 1e-300 h)", 1e-300 * math.gamma(1.5)),
    ],
)
def test_the_mttf_of_one_unit_is_the_mean_of_its_law(law, mean):
    holds(one(f"component a {{ fail {law}; }} up when a;", "mttf", program=SANITIZED), mean)


def test_both_tails_keep_their_digits():
    model = "component a * 3 { fail weibull(2.5, 1e4 h); } up when a;"
    holds(one(model, "unreliability", 10), (-math.expm1(-(1e-3**2.5))) ** 3)
    holds(one(model, "reliability", 1e5), 3 * math.exp(-(10**2.5)))
    holds(one(model, "avg:unavailability", 1), 1e-30 / 8.5, slack=1e-9)


def random_law(chance):
    scale = round(chance.uniform(200, 3000))
    shape, start = round(chance.uniform(0.6, 4), 2), chance.choice([0, round(scale / 5)])
    return chance.choice(
        [
            (f"weibull({shape}, {scale}, {start})", stats.weibull_min(shape, start, scale), start),
            (f"lognormal({scale}, {scale / 2})", lognormal(scale, scale / 2), 0),
            (f"uniform({start}, {start + 4000})", stats.uniform(start, 4000), start),
            (f"mean {scale}", stats.expon(scale=scale), 0),
        ]
    )


@pytest.mark.parametrize("seed", range(6))
def test_random_votes(seed):
    chance = random.Random(seed)
    laws = [
        ("weibull(1.7, 900)", stats.weibull_min(1.7, scale=900), 0),
        random_law(chance),
        random_law(chance),
    ]
    needed, time = chance.randint(1, 3), chance.uniform(700, 2500)
    model = "".join(f"component u{i} {{ fail {law[0]}; }}" for i, law in enumerate(laws))
    model += f"up when atleast({needed}, u0, u1, u2); reward net = working() - 3.5;"

    def down(t):
        chances = [(law[1].cdf(t), law[1].sf(t)) for law in laws]
        states = (state for state in itertools.product((0, 1), repeat=3) if sum(state) < needed)
        return sum(
            math.prod(pair[works] for pair, works in zip(chances, state, strict=True)) for state in states
        )

    def total(function):
        return integrate.quad(function, 0, time, points=[law[2] for law in laws], epsabs=0, epsrel=1e-10)[0]

    measures = ("unreliability", "avg:failures", "total:unavailability", "avg:net")
    found = solve("-", *(f"-m{measure}" for measure in measures), "-t", time, stdin=model, program=SANITIZED)
    net = total(lambda t: sum(law[1].sf(t) for law in laws)) / time - 3.5
    for result, exact in zip(found, (down(time), down(time) / time, total(down), net), strict=True):
        holds(result, exact, slack=1e-9)


def test_in_series_with_a_repaired_unit():
    model = """component shaft { fail weibull(2, 5000 h); initially failed 1%; }
               component motor { fail mean 2000 h; repair mean 20 h; }
               up when not (failed(shaft) > 0 or failed(motor) > 0);"""

    def shaft(t):
        return 0.99 * math.exp(-((t / 5000) ** 2))

    def motor(t):
        return (0.05 + 0.0005 * math.exp(-0.0505 * t)) / 0.0505

    down = integrate.quad(lambda t: 1 - shaft(t) * motor(t), 0, 1000, epsabs=0, epsrel=1e-12)[0]
    holds(one(model, "avg:unavailability", 1000), down / 1000, slack=1e-10)
    holds(one(model, "reliability", 1000), shaft(1000) * math.exp(-0.5))
    holds(one(model, "mttf"), 0.99 * 2500 * math.sqrt(math.pi) * math.exp(1.25**2) * math.erfc(1.25))


@pytest.mark.parametrize("options", [(), ("--no-reduce",)])
def test_modes_and_starts_with_the_diagram_kept_or_not(options):
    model = """component a * 3 { fail weibull(2, 900 h); initially failed 1%; mode short 0.2 {} mode open {} }
               component b { initially failed 0.25; }
               up when failed(a.short) == 0 and (a or b);"""

    def up(t):
        failed = 1 - 0.99 * math.exp(-((t / 900) ** 2))
        return (1 - 0.2 * failed) ** 3 - 0.25 * (0.8 * failed) ** 3

    [result] = solve("-", "-m", "total:reliability", "-t", 1000, *options, stdin=model, program=SANITIZED)
    holds(result, integrate.quad(up, 0, 1000, epsabs=0, epsrel=1e-12)[0], slack=1e-10)


def test_many_pairs_in_series():
    model = """for i in 1..40 { component fan[i] * 2 { fail weibull(2.2, (40 + i) * 1 h); } }
               up when all(fan[i] for i in 1..40);"""

    def up(t):
        return math.prod(1 - math.expm1(-((t / (40 + i)) ** 2.2)) ** 2 for i in range(1, 41))

    holds(one(model, "mttf"), integrate.quad(up, 0, 200, epsabs=0, epsrel=1e-12)[0], slack=1e-10)


def test_the_limit_of_a_reward_has_its_charges():
    model = """component a { fail weibull(2, 1 y); } every 10 h as visit {}
               up when a; reward cost = 50 * flow(visit) + down;"""
    holds(one(model, "cost", "inf"), 6)


def test_a_mean_probability_stays_below_one():
    assert one("component a { fail weibull(2, 1e-9 h); } up when a;", "pfd")["upper"] <= 1


def test_an_outage_that_may_never_come():
    model = "component a { fail weibull(2, 1 y); } component b { initially failed 0.5; } up when a or b;"
    assert "infinite" in run("solve", "-", "-m", "mttf", stdin=model).stderr
    holds(one(model, "unreliability", "inf"), 0.5)


@pytest.mark.parametrize(
    "rest",
    [
        "component b { fail mean 1 y; repair mean 1 y; } up when a or b;",
        "component b { fail mean 1 y; } up when a == b;",
        "component b { fail mean 1 y; dormant when a; } up when a or b;",
        "component b { fail mean 1 y; propagate 0.5 to a; } up when a;",
        "every 100 d { renew a; } up when a;",
    ],
)
def test_other_models_get_no_proved_reliability(rest):
    model = "component a { fail weibull(2, 1 y); }" + rest
    assert solve("-", "-m", "unreliability", "--rel", "0.2", stdin=model)[0]["confidence"] == 0.95


def test_a_weibull_of_shape_one_has_a_chain():
    result = one(
        "component a { fail weibull(1, 100 h); repair mean 1 h; } up when a;", "unavailability", "inf"
    )
    assert result["lower"] <= 1 / 101 <= result["upper"] < result["lower"] * (1 + 2e-6)


@pytest.mark.parametrize(
    ("pace", "message"),
    [
        ("weibull(2)", "does not take 1 argument"),
        ("weibull(2 y, 3)", "the shape is a plain number"),
        ("weibull(0, 3)", "must be positive"),
        ("weibull(0.001, 3)", "too large"),
        ("fixed 1/h", "but this is a rate"),
        ("fixed working(a)", "must be a constant"),
        ("uniform(3, 2)", "above its high end"),
        ("lognormal(3, -1)", "cannot be negative"),
        ("fixed 3 stages 2", "cannot follow a law"),
    ],
)
def test_wrong_laws(pace, message):
    model = f"component a {{ fail {pace}; }} up when a;"
    error = run("check", "-", stdin=model, status=1, program=SANITIZED).stderr
    assert message in error
    assert ":1:" in error


def test_elasticities_are_those_of_the_closed_form():
    """Unreliability is 1 - exp(-H), with H = (t / scale)^shape = 0.04."""
    model = "param shape = 2; component a { fail weibull(shape, 5 y); } up when a;"
    output = run("solve", "-", "-m", "unreliability", "--sensitivity", "--format", "json", stdin=model).stdout
    found = {row["name"]: row for row in json.loads(output)["sensitivities"]}
    in_hazard = 0.04 / math.expm1(0.04)
    for name, exact in (("a", 2 * in_hazard), ("shape", math.log(0.04) * in_hazard)):
        assert abs(found[name]["elasticity"] - exact) <= found[name]["error"] < 0.05


def test_simulated_elasticities_hold_the_exact_ones():
    model = """param travel = 20 h; component a * 2 { fail mean 200 h; coverage 0.9; repair mean travel; }
               restore mean 30 h; up when a;"""
    exact, simulated = (
        json.loads(run("solve", "-", "--sensitivity", "--format", "json", *more, stdin=model).stdout)
        for more in ((), ("--method", "simulate", "--rel", "0.02"))
    )
    expected = {(row["name"], row["input"]): row["elasticity"] for row in exact["sensitivities"]}
    assert len(simulated["sensitivities"]) == len(expected)
    for row in simulated["sensitivities"]:
        assert abs(row["elasticity"] - expected[row["name"], row["input"]]) <= row["error"], row
        assert row["error"] < 0.2 or row["input"] == "coverage"


def test_the_report_shares_out_the_downtime():
    """Each unit is failed for the share t / 2 scale of the mission, and they are in series."""
    model = (
        "component a { fail uniform(0, 1000 y); } component b { fail uniform(0, 3000 y); } up when a and b;"
    )
    page = run("report", "-", stdin=model).stdout
    assert re.findall(r"<td>(\w) failed</td>.*?([\d.]+)%</td>", page) == [("a", "75.0"), ("b", "25.0")]
    assert "500 y (uniform from 0" in page
    assert "Lives and other random times are exponential" not in page
    assert re.findall("Left out: (.*?)</p>", page) == ["no parameter was varied with --sweep."]


def test_the_trade_off_marks_each_estimate_once():
    model = "param work = 5 h; component a { fail mean 50 h; repair fixed work; } up when a; reward r = down;"
    page = run(
        "report", "-", "--sweep", "work=4,5", "--rel", "0.2", "--abs", "0.01", "-t", 100, stdin=model
    ).stdout
    table = re.search(r'<section id="trade-off">.*?</section>', page, re.DOTALL)[0]
    cells = re.findall(r'<td class="number">(.*?)</td>', table)
    assert cells
    assert [cell for cell in cells if cell.count("~") != 1] == []
