"""The measure breach, and the lines that the summary and the report give it."""

import random
import re

import pytest
import scipy.stats

from tests.support.program import SANITIZED, run, solve

UNIT = "param life = 2000 h; component unit { fail mean life; repair mean 2 h; } up when unit;"
BREACH = ("-m", "breach", "--target", "99.9%")


def one_unit(hours, life=2000, target=0.999):
    """It is a breach if more failures come in the uptime than repairs in the downtime."""
    return scipy.stats.skellam.sf(0, target * hours / life, (1 - target) * hours / 2)


def assert_holds(result, truth):
    assert result["lower"] <= truth * (1 + 1e-10) and truth * (1 - 1e-10) <= result["upper"], (result, truth)


def test_one_unit_over_times_and_a_sweep():
    results = solve(
        "-", *BREACH, "-t", "730,1y", "--sweep", "life=2000h,5000h", stdin=UNIT, program=SANITIZED
    )
    assert len(results) == 4
    for result in results:
        assert_holds(result, one_unit(result["time"], result["parameters"]["life"]))
        assert result["upper"] - result["lower"] <= 2e-6 * result["value"] and "confidence" not in result


def test_an_imported_chain_with_another_condition(tmp_path):
    run("export", "-", "--to", "drn", "-o", tmp_path / "x.drn", stdin=UNIT)
    [result] = solve(tmp_path / "x.drn", "--down", "not init", *BREACH, "-t", 730)
    assert_holds(result, one_unit(730))


def test_the_elasticity_to_the_life():
    table = run("solve", "-", *BREACH, "-t", 730, "--sensitivity", "--format", "csv", stdin=UNIT).stdout
    found = float(re.search(r",life,param,([^,]+),", table)[1])
    assert found == pytest.approx(
        (one_unit(730, 2000.2) - one_unit(730, 1999.8)) / 2e-4 / one_unit(730), rel=1e-4
    )


def test_states_that_are_left_out_widen_the_bounds():
    parts = "".join(
        f"component c{i} {{ fail rate {1 + i / 7}e-3/h; repair rate 1/h by van; }}" for i in range(8)
    )
    model = parts + "crew van; up when failed() < 2;"
    [whole] = solve("-", *BREACH, "-t", 730, stdin=model)
    [part] = solve("-", *BREACH, "-t", 730, stdin=model + "truncate when failed() > 3;")
    assert part["lower"] < whole["lower"] and whole["upper"] < part["upper"] < 1.1 * part["lower"]


def random_model(source):
    parts = [
        f"component c{i} * {source.randint(1, 3)} {{ fail mean {source.randint(200, 2000)} h;"
        f" coverage {source.choice([90, 100])}%;"
        f" repair mean {source.randint(1, 9)} h stages {source.randint(1, 2)} by van; }}"
        for i in range(2)
    ]
    policy = source.choice(["", "defer repair { until failed() >= 2 or down; delay mean 3 h; }"])
    return " ".join([*parts, policy, "crew van; restore mean 4 h; up when c0 and failed() < 3;"])


@pytest.mark.parametrize("seed", range(6))
def test_the_simulator_agrees(seed):
    source = random.Random(seed)
    model = random_model(source)
    args = [
        "-m",
        "breach",
        "--target",
        source.choice(["99%", "99.9%"]),
        "-t",
        source.randint(200, 1000),
        "--threads",
        1,
    ]
    [proved] = solve("-", *args, stdin=model)
    [estimate] = solve("-", *args, "--method", "simulate", "--rel", 0.05, "--confidence", 0.999, stdin=model)
    assert "confidence" not in proved
    assert estimate["lower"] <= proved["value"] <= estimate["upper"]


def test_a_model_with_schedules_is_simulated():
    model = UNIT + "var day in 0..1; every 1 d { day = 1 - day; }"
    [result] = solve("-", *BREACH, "-t", 730, "--rel", 0.05, "--confidence", 0.999, stdin=model)
    assert result["confidence"] == 0.999
    assert_holds(result, one_unit(730))


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        (["-m", "breach"], 2, "give one with --target"),
        (["-m", "breach", "--target", "SIL2"], 2, "give one with --target"),
        (["-m", "avg:breach", "--target", "99%"], 2, "takes no 'avg:'"),
        ([*BREACH, "-t", "inf"], 2, "finite and above 0"),
        ([*BREACH, "-t", "0,1"], 2, "finite and above 0"),
        ([*BREACH, "--method", "standard"], 3, "methods of its own"),
    ],
)
def test_what_makes_no_sense_is_refused(args, status, message):
    assert message in run("solve", "-", *args, stdin=UNIT, status=status).stderr


@pytest.mark.parametrize(
    ("model", "target", "words"),
    [
        (UNIT, "99.9%", [f"{100 * one_unit(730):.1f}%", f"for a year, {100 * one_unit(8760):.1f}%"]),
        (UNIT, "50%", ["under 1e-12 ", "for a year, under 1e-12"]),
        (UNIT.replace("2000 h", "10 h"), "99.9%", ["over 99.9% ", "for a year, over 99.9%"]),
    ],
)
def test_the_summary_gives_a_month_and_a_year(model, target, words):
    [line] = re.findall(
        r"Breach .*", run("solve", "-", "--target", target, stdin=model, program=SANITIZED).stdout
    )
    assert all(word in line for word in words), line


def test_no_breach_without_an_availability_to_miss():
    assert "Breach" not in run("solve", "-", stdin=UNIT).stdout
    assert "Breach" not in run("solve", "-", "--target", "SIL2", stdin=UNIT).stdout
    assert 'id="risk"' not in run("report", "-", stdin=UNIT).stdout


def test_the_report_draws_downtime_against_its_chance():
    page = run("report", "-", "--target", "99.9%", stdin=UNIT, program=SANITIZED).stdout
    section = re.search(r'<section id="risk">.*?</section>', page, re.DOTALL)[0]
    assert f"{100 * one_unit(730):.1f}%" in section and "more than 43.8 min down" in section
    curves = re.findall(r'<polyline class="curve" points="([^"]+)"', section)
    assert len(curves) == 2
    for curve in curves:
        heights = [float(point.split(",")[1]) for point in curve.split()]
        assert heights == sorted(heights) and heights[-1] - heights[0] > 30


def test_the_report_simulates_where_a_part_of_the_chain_says_nothing():
    model = """for i in 1..18 { component a[i] { fail mean 1000 + i; repair mean 1000 h; } }
               up when failed() <= 11;"""
    page = run("report", "-", "--target", "90%", "-t", 100, stdin=model).stdout
    assert len(re.findall(r"In a (?:month|year)</dt><dd><b[^>]*>~", page)) == 2
