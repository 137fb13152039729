"""--down, --avoid and before:, on models and on imported chains."""

import csv
import math
import random

import numpy
import pytest
import scipy.linalg

from tests.support.program import SANITIZED, run, solve

# While the pump is out the system is down, and so the fan rests.
PAIR = """
component pump { fail rate 0.02/h; repair rate 0.5/h; }
component fan { fail rate 0.03/h; repair rate 0.25/h; dormant when down; }
up when pump;
reward cost = 2 + 10 * failed(fan);
"""
CRASHING = """
component pump { fail rate 0.02/h; coverage 75%; repair rate 0.5/h; }
var wet = false;
event rain when not wet rate 0.01/h { wet = true; }
restore rate 0.1/h;
up when pump;
reward hours = 1;
"""


def values(text, *args, **options):
    results = solve("-", *args, stdin=text, **options)
    return [result["value"] for result in results]


def assert_overlap(first, second, width=1e-5):
    assert len(first) == len(second) > 0
    for one, other in zip(first, second, strict=True):
        assert one["lower"] <= other["upper"] and other["lower"] <= one["upper"], (one, other)
        assert one["upper"] - one["lower"] <= width * max(abs(one["value"]), 1e-200), one


def test_the_model_behaves_as_before():
    counted = values(PAIR + "reward out = failed(fan);", "-m", "avg:out", "-t", 100)
    assert values(PAIR, "--down", "not fan", "-m", "avg:unavailability", "-t", 100) == pytest.approx(
        counted, rel=3e-6
    )


@pytest.mark.parametrize("model", [PAIR, CRASHING], ids=["plain", "crashing"])
def test_down_keeps_its_meaning_inside_the_condition(model):
    measures = ["-m", "unavailability", "-m", "failures", "-m", "unreliability", "-m", "mttf", "-t", 30]
    own = values(model, *measures)
    assert values(model, "--down", "down", *measures) == pytest.approx(own, rel=3e-6)
    assert values(model, "--down", "up", "-m", "availability", "-t", 30) == pytest.approx(own[:1], rel=3e-6)


def test_the_summary_and_the_report_say_what_counts_as_down():
    assert "counted as down when not fan," in run("solve", "-", "--down", "not fan", stdin=PAIR).stdout
    page = run("report", "-", "--down", "wet", stdin=CRASHING, program=SANITIZED).stdout
    assert "counts as down when <code>wet</code>" in page and "uncovered fault of" not in page


def test_which_failure_comes_first():
    first = ["--down", "not fan", "--avoid", "not pump", "-m", "unreliability"]
    expected = [0.6 * (1 - math.exp(-0.5)), 0.6]
    assert values(PAIR, *first, "-t", "10,inf", program=SANITIZED) == pytest.approx(expected, rel=2e-6)
    both = ["--down", "failed() > 0", "--avoid", "failed() > 0", "-m", "unreliability", "-t", "inf"]
    assert values(PAIR, *both) == pytest.approx([1])


def test_the_crash_state_is_down_only_if_the_condition_says_so():
    # Rain comes before a crash; a covered failure changes nothing, but that no crash follows it at once.
    chance = values(CRASHING, "--down", "wet", "--avoid", "crashed", "-m", "unreliability", "-t", "inf")
    assert chance == pytest.approx([(0.01 + 0.015 * 0.01 / 0.51) / (0.03 - 0.015 * 0.5 / 0.51)], rel=2e-6)
    dry_hours = 1 + 0.015 / 0.51
    mttf = (dry_hours + 0.005 / 0.1) / (0.01 * dry_hours)
    found = values(CRASHING, "--down", "wet", "-m", "mttf", "-m", "before:hours", program=SANITIZED)
    assert found == pytest.approx([mttf, mttf], rel=2e-6)


def test_what_is_spent_before_the_first_outage():
    fan_out = 0.03 / (0.03 + 0.25 + 0.02)
    [result] = solve("-", "-m", "before:cost", "-t", "5,10", stdin=PAIR)
    assert (result["measure"], result["time"]) == ("before:cost", None)
    assert result["value"] == pytest.approx(50 * (2 + 10 * fan_out), rel=2e-6)
    assert values(PAIR, "-m", "before:cost", "--avoid", "not fan") == pytest.approx([2 / 0.05], rel=2e-6)
    assert values(PAIR + "reward net = 1 - cost;", "-m", "before:net") == pytest.approx(
        [50 - result["value"]], rel=1e-5
    )


def test_schedules_stop_in_an_avoided_state():
    model = "var n in 0..3; every 1 h { n = min(n + 1, 3); }"
    model += "component x { fail rate 0.1/h; } up when x and n < 3;"
    found = values(model, "--avoid", "n == 2", "-m", "unreliability", "-t", 10)
    assert found == pytest.approx([1 - math.exp(-0.2)], rel=2e-6)


def test_the_elasticity_of_what_is_spent():
    model = "component pump { fail rate 0.02/h; } up when pump; param price = 3; reward cost = price;"
    table = run("solve", "-", "-m", "before:cost", "--sensitivity", "--format", "csv", stdin=model).stdout
    elasticities = {row["name"]: float(row["elasticity"]) for row in csv.DictReader(table.splitlines())}
    assert elasticities == pytest.approx({"price": 1, "pump": -1}, rel=1e-5)


LIKE_GROUPS = """
crew van size 2;
for i in 1..6 { component a[i] * 2 { fail rate 1e-3/h; coverage 99.99%%; repair rate 1/h %s; }
                component b[i] * 2 { fail rate 2e-3/h; repair rate 0.5/h %s; } }
restore mean 2 h;
up when count(a[i] and b[i] for i in 1..6) >= 5;
reward cost = 1 + failed();
"""


@pytest.mark.parametrize("crew", ["", "by van"], ids=["modules", "one chain"])
def test_a_large_model_gives_what_its_edited_text_does(crew):
    model = LIKE_GROUPS % (crew, crew)
    edited = model.replace("count(a[i] and b[i] for i in 1..6) >= 5", "a[1] and b[2]")
    measures = [
        "-m",
        "avg:unavailability",
        "-m",
        "avg:failures",
        "-m",
        "unreliability",
        "--rel",
        "1e-3",
        "--threads",
        1,
    ]
    asked = solve("-", "--down", "not (a[1] and b[2])", *measures, stdin=model)
    assert_overlap(asked, solve("-", *measures, stdin=edited), 2e-3)


def test_before_is_bounded_where_states_are_left_out():
    parts = "".join(
        f"component c{i} {{ fail rate {1 + i / 7}e-4/h; repair rate 1/h by van; }}\n" for i in range(24)
    )
    model = parts + "crew van; up when failed() < 4; reward two = 2; reward busy = failed() > 0;"
    measures = ["-m", "before:two", "-m", "before:busy", "--threads", 1]
    bounded = solve("-", *measures, "--max-states", 1500, stdin=model, status=3)
    assert all(result["states"] <= 1500 for result in bounded)
    assert_overlap(bounded, solve("-", *measures, "--no-reduce", stdin=model), 1)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--avoid", "not fan"], "goes only with"),
        (["--avoid", "not fan", "-m", "availability"], "goes only with"),
        (["--avoid", "not fan", "-m", "mttf"], "count both as down"),
        (["--down", "not fann"], "--down:1:5"),
        (["-m", "before:failures"], "takes a reward"),
    ],
)
def test_what_makes_no_sense_is_refused(args, message):
    assert message in run("solve", "-", *args, stdin=PAIR, status=2).stderr


# ---- Imported chains ----


def random_chain(seed, folder):
    """States with a number `n` and a truth `in`, which is a word of the language."""
    source = random.Random(seed)
    size = 8
    rates = numpy.zeros((size, size))
    for state in range(size):
        for target in {(state + 1) % size, source.randrange(size)} - {state}:
            rates[state, target] = source.uniform(0.1, 2)
    rows = [f"{i} {j} {rates[i, j]!r}" for i, j in zip(*rates.nonzero(), strict=True)]
    (folder / "x.tra").write_text("\n".join([f"{size} {len(rows)}", *rows]))
    (folder / "x.lab").write_text('0="init" 1="down" 2="cost" 3="a b"\n0: 0\n3: 1\n4: 2\n5: 3\n')
    (folder / "x.sta").write_text(
        "(n,in,r)\n" + "".join(f"{i}:({i - 2},{str(i % 2 == 1).lower()},0.5)\n" for i in range(size))
    )
    (folder / "x.srew").write_text(
        f'# Reward structure "cost"\n{size} {size}\n' + "".join(f"{i} {i + 1}\n" for i in range(size))
    )
    return rates - numpy.diag(rates.sum(axis=1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("down", "avoid", "down_states", "avoided"),
    [
        ("n >= 3 and in", "down", {5, 7}, {3}),
        ('"a b" or max(n, 0) == 5', "cost or n == 3", {5, 7}, {4, 5}),
        ("not up or n > 4", "false", {3, 7}, set()),
    ],
)
def test_conditions_on_a_chain(seed, down, avoid, down_states, avoided, tmp_path):
    generator = random_chain(seed, tmp_path)
    going = [state for state in range(8) if state not in down_states | avoided]
    hours = numpy.linalg.inv(-generator[numpy.ix_(going, going)])[0]
    stopped = generator * numpy.isin(range(8), going)[:, None]
    expected = [
        scipy.linalg.expm(2 * stopped)[0, list(down_states)].sum(),
        hours @ generator[numpy.ix_(going, list(down_states))].sum(axis=1),
        hours @ (numpy.array(going) + 1),
    ]
    args = ["--down", down, "--avoid", avoid, "-m", "unreliability", "-m", "before:cost", "-t", "2,inf"]
    found = solve(tmp_path / "x.tra", *args, program=SANITIZED)
    assert [result["value"] for result in found] == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("dwon", "did you mean 'down'"),
        ("n > 1 & down", "write 'and'"),
        ("r > 0", "whole numbers"),
        ("[1, 2][n] > 0", "no value in this state"),
        ("", "--down"),
        ('"down', "--down"),
    ],
)
def test_a_bad_condition_on_a_chain(condition, message, tmp_path):
    random_chain(0, tmp_path)
    assert (
        message in run("solve", tmp_path / "x.tra", "--down", condition, status=2, program=SANITIZED).stderr
    )


def test_a_condition_may_hold_beyond_the_sink(tmp_path):
    model = "component x * 4 { fail rate 0.01/h; repair rate 1/h; } up when working(x) > 2;"
    run("export", "-", "--to", "prism", "-o", tmp_path / "x", stdin=model + "truncate when failed() > 2;")
    measures = ["-m", "unavailability", "-m", "unreliability", "-t", 100]
    bounded = solve(tmp_path / "x.tra", "--down", "not down and not init", *measures)
    assert_overlap(bounded, solve("-", "--down", "failed() == 1", *measures, stdin=model), 0.1)
    assert "no bound" in run("solve", tmp_path / "x.tra", "--down", "init", "-m", "failures", status=3).stderr
