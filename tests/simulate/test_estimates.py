"""Simulated estimates, as users get them: their values, their intervals and their limits."""

import re
from math import exp, expm1, gamma, log, pi

import pytest

from tests.gen import naive_subsystems
from tests.gen.test_subsystems import small_model
from tests.simulate.cases import CASES, MIRROR, NODES, PRESSES, TMR
from tests.support.program import EXAMPLES, run, solve

SURE = ("--method", "simulate", "--confidence", "99.999%", "--threads", 1)


def holds(result, value):
    return float(result["lower"]) <= value <= float(result["upper"])


def assert_estimates(model, question, value, relative=0.05):
    (result,) = solve("-", *question.split(), *SURE, "--rel", relative, stdin=model)
    assert result["confidence"] == pytest.approx(0.99999)
    assert holds(result, value), result
    assert result["upper"] - result["lower"] <= 2 * relative * abs(result["value"])


def test_intervals_hold_as_often_as_they_say():
    """A quick part of the benchmark. A true coverage of 95% fails it less than once in 500."""
    quick = [
        case for case in CASES if case.name not in ("full queue", "battery", "Weibull, lognormal repair")
    ]
    held = []
    for number, case in enumerate(quick):
        value = case.value()
        for seed in range(4 * number, 4 * number + 4):
            held.append(holds(case.estimate("--rel", 0.2, "--seed", seed, "--threads", 1), value))
    assert len(held) >= 68
    assert held.count(False) <= 9


TAKEOVER = """var standby = false; crew van;
component main { fail mean 20 h stages 2; repair mean 2 h stages 3 by van when not standby or not spare;
  on repair { with 0.3 { standby = false; } } }
component spare * 3 { fail mean 9 h stages 2; active 1; standby mean 30 h stages 2; initially failed 0.1;
  dormant when not standby; repair mean 3 h by van priority 1; }
when not main and not standby { with 0.9 { standby = true; } else { crash; } }
common cause 0.1 of fan, pump; restore mean 4 h stages 2;
component fan { fail mean 50 h; repair mean 1 h; } component pump { fail mean 40 h; repair mean 1 h; }
every 7 h from 2 h as check { renew spare; }
up when (main or spare) and (fan or pump);
reward cost = 3 * flow(spare.fail) + (1 + failed()) * flow(check) + standby;"""
SERVICE = "component pair * 2 { fail mean 100 h; repair mean 2 h; } up when pair; reward work = working();"


@pytest.mark.parametrize(
    ("model", "question"),
    [
        (TAKEOVER, "-m total:cost -t 30"),
        (TAKEOVER, "-m avg:failures -t 30"),
        (SERVICE, "-m breach --target 92% -t 100"),
        (SERVICE, "-m before:work"),
        (SERVICE, "-m unavailability -t 9 --down failed()==1"),
        (TMR + "component fuse { fail mean 1 y; }", "-m unreliability -t inf --avoid failed(fuse)>0"),
    ],
)
def test_behaviour_and_conditions_agree_with_the_chain(model, question):
    assert_estimates(model, question, solve("-", *question.split(), stdin=model)[0]["value"], 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_subsystems_agree_with_the_chain(seed):
    top = small_model(seed)[0]
    words = [word for name in ("avg:unavailability", *top.block.rewards) for word in ("-m", name)]
    text = naive_subsystems.model_text(top.block)
    found = solve("-", *words, "-t", 5, *SURE, "--rel", 0.15, "--abs", 0.02, stdin=text)
    for exact, estimate in zip(solve("-", *words, "-t", 5, stdin=text), found, strict=True):
        assert holds(estimate, exact["value"]), (text, exact, estimate)


@pytest.mark.parametrize(
    ("model", "question", "value"),
    [
        # A spare does not age, and a dormant unit stops ageing.
        ("component a * 3 { fail fixed 10 h; active 1; } up when a;", "-m mttf", 30),
        (
            "var off = false; every 1 h { off = not off; } component a { fail fixed 4.5 h; }"
            "dormant when off; up when a;",
            "-m mttf",
            8.5,
        ),
        # A spare has a life on standby of its own.
        (
            "component a * 2 { fail fixed 10 h; active 1; standby uniform(0, 20 h); } up when a;",
            "-m mttf",
            15,
        ),
        # The second unit halves the first one's share; an urgent one interrupts it.
        (
            "crew c; component a { repair fixed 4 h by c; } component b { repair fixed 10 h by c; }"
            "initial 1 { fail a; } every 100 h from 1 h { fail b; } up when a;",
            "-m total:unavailability -t 50",
            7,
        ),
        (
            "crew c; component a { repair fixed 4 h by c; } component b { repair fixed 2 h by c priority 1; }"
            "initial 1 { fail a; } every 100 h from 1 h { fail b; } up when a;",
            "-m total:unavailability -t 50",
            6,
        ),
        # An event's clock is dropped when its condition fails: the battery outlasts every short cut.
        (
            "component mains { fail mean 10 h; repair mean 1 h; } var flat = false; up when not flat;"
            "event drain when not mains fixed 3 h { flat = true; }",
            "-m mttf",
            (10 - expm1(-3)) / exp(-3),
        ),
        (
            "component a { fail weibull(2, 10 h); } every 4 h { renew a; } up when a;",
            "-m unreliability -t 12",
            -expm1(-3 * 0.16),
        ),
        ("component a { fail weibull(2, 10 h, 5 h); } up when a;", "-m failures -t 10", 0.1 * exp(-0.25)),
        ("component a { fail uniform(2 h, 10 h); } up when a;", "-m failures -t 4", 1 / 8),
        (
            "component a { fail lognormal(1 h, sqrt(exp(1) - 1) h); } up when a;",
            "-m failures -t 1",
            exp(-1 / 8 - log(2 * pi) / 2),
        ),
        (
            "component a { fail weibull(0.5, 10 h); coverage 0; } restore fixed 5 h;",
            "-m unavailability -t inf",
            5 / (5 + 10 * gamma(3)),
        ),
        (
            "component a { fail mean 10 h; repair mean 1 h; } up when a;"
            "defer repair { after fixed 3 h; delay uniform(1 h, 3 h); }",
            "-m unavailability -t inf",
            6 / 16,
        ),
    ],
)
def test_the_meaning_of_laws(model, question, value):
    assert_estimates(model, question, value)


def test_a_cold_spare_that_fails_only_if_a_repair_is_very_slow():
    model = "component a * 2 { fail fixed 16 h; active 1; repair mean 1 h; } up when a;"
    assert_estimates(model, "-m unreliability -t 40", exp(-16), 0.4)


def test_the_same_bits_on_any_number_of_threads_and_others_with_another_seed():
    words = ["-m", "unreliability", "-m", "avg:failures", "--rel", 0.1]
    one, three = (solve("-", *words, "--threads", threads, stdin=PRESSES) for threads in (1, 3))
    assert one == three
    assert one[0]["value"] != solve("-", *words, "--seed", 1, stdin=PRESSES)[0]["value"]


def test_a_model_with_a_chain_keeps_its_proved_bounds():
    assert "confidence" not in solve("-", "-m", "unreliability", stdin=NODES)[0]


def test_no_hit_gives_an_upper_limit_and_says_so():
    model = "component a { fail weibull(2, 1 y, 2 y); repair mean 1 h; } up when a;"
    done = run("solve", "-", "-m", "avg:unavailability", "--abs", 1e-3, "--format", "csv", stdin=model)
    value, lower, upper = map(float, done.stdout.splitlines()[1].split(",")[2:5])
    assert value == lower == 0 < upper <= 2e-3
    assert "only a limit" in done.stderr


def test_a_reward_that_seldom_changes_gets_no_interval_of_no_width():
    model = "var hit = false; event strike when not hit rate 1e-9 { hit = true; } reward r = 5 + hit;"
    (result,) = solve("-", "-m", "r", "-t", 1, *SURE, stdin=model)
    assert result["lower"] < 5 + 1e-9 < result["upper"]


def test_a_rare_long_outage_is_not_hidden_by_short_ones():
    model = """component a { fail mean 10 h; coverage 1 - 1e-7; repair mean 1e-6 h; } restore mean 1000 h;
        up when a;"""
    assert_estimates(model, "-m unavailability -t inf", (1e-6 + 1e-4) / 10, 0.2)


def test_a_rare_long_spell_of_quick_failures_is_not_missed():
    model = """component a { fail rate 1 + 99 * failed(cooling); repair mean 0.001; } up when a;
        component cooling { fail mean 3e4; repair mean 100; }"""
    question = ("-m", "unavailability", "-t", "inf")
    (result,) = solve("-", *question, "--method", "simulate", "--rel", 0.2, "--threads", 1, stdin=model)
    assert holds(result, solve("-", *question, stdin=model)[0]["value"])


def test_a_time_limit_gives_the_interval_so_far():
    (result,) = solve("-", "-m", "mttf", *SURE, "--rel", 1e-7, "--max-time", 0.4, stdin=MIRROR, status=3)
    assert holds(result, 1e7 + 1 / (2e-7 * -expm1(-1e-6)))


def test_a_history_that_never_goes_down_makes_the_mttf_infinite():
    model = "component a { fail weibull(2, 1 y); } var safe = false; up when a or safe;"
    (result,) = solve("-", "-m", "mttf", *SURE, stdin=model + "initial 1 { with 0.01 { safe = true; } }")
    assert result["lower"] == "inf"


@pytest.mark.parametrize(
    ("model", "question", "status", "words"),
    [
        (TMR + "reward r = flow(cpu.fail)^2;", "-m avg:r", 3, "may only be added"),
        (TMR, "-m total:unavailability -t inf", 3, "total over all time"),
        *[
            (f"component b {{ }} up when a and b; {ruin}", "-m unavailability -t inf", 3, "slowest change")
            for ruin in (
                "component a { fail mean 1; repair mean 1; } event flood rate 1e-9 { fail b; }",
                "component a { fail mean 1; repair mean 1; propagate 1e-9 to b; }",
                "component a { fail mean 1; mode hard 1e-9 { } mode soft { repair mean 1; } }",
            )
        ],
        (TMR + "event e rate 1e-9 { crash; }", "-m unavailability -t inf", 3, "crash for good"),
        ("component a { fail fixed 1 h; repair mean 1 h; } up when a;", "-m failures -t 9", 3, "no rate at"),
        (
            "var n in 0..3; event e fixed 1 h { n += 1; } up when n < 9;",
            "-m unreliability",
            1,
            "would become 4",
        ),
        (
            "var n in 0..3; event e when n < 3 rate [1, 2][n] { n += 1; }",
            "-m reliability",
            1,
            "the index is 2",
        ),
        (
            "component a { fail mean 1 h; on fail { repair a; } on repair { fail a; } } up when a;",
            "-m reliability",
            1,
            "without end",
        ),
    ],
)
def test_refusals_and_errors(model, question, status, words):
    assert words in run("solve", "-", *question.split(), *SURE, stdin=model, status=status).stderr


def test_explain_tells_how_each_measure_is_found():
    page = run("explain", "-", "-m", "mttf", "-m", "unreliability", "--rel", 0.1, stdin=MIRROR).stdout
    assert "no chain, as the time on line 1 is not exponential" in page
    assert re.search(r"mttf +until back at the start +among \d+ classes", page)
    assert (
        "as --method asks"
        in run("explain", EXAMPLES / "tmr.upk", "-m", "mttf", *SURE[:2], "--rel", 0.3).stdout
    )
