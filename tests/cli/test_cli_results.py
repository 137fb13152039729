"""Measures against closed forms, and the ways they are written."""

import csv
import io
import json
import math
import re

import pytest

from tests.support.program import EXAMPLES, ROOT, run, solve

UNIT = """model "One unit"; mission 100 h; param lambda = 0.01/h; param mu = 0.5/h;
component unit { fail rate lambda; repair rate mu; } up when unit; reward cost = 900/h * down;"""
SPARE = EXAMPLES / "pair-and-spare.upk"


def unit_measures(rate, repair, time):
    both = rate + repair
    down = rate / both * -math.expm1(-both * time)
    mean_down = rate / both * (1 + math.expm1(-both * time) / (both * time))
    return {
        "unavailability": down,
        "availability": 1 - down,
        "avg:availability": 1 - mean_down,
        "total:unavailability": mean_down * time,
        "unreliability": -math.expm1(-rate * time),
        "reliability": math.exp(-rate * time),
        "avg:reliability": -math.expm1(-rate * time) / (rate * time),
        "failures": rate * (1 - down),
        "total:failures": rate * (1 - mean_down) * time,
        "mttf": 1 / rate,
        "total:cost": 900 * mean_down * time,
    }


def assert_holds(result, exact, tolerance=1e-6):
    slack = 1e-13 * abs(exact)
    assert result["lower"] - slack <= exact <= result["upper"] + slack
    assert result["lower"] <= result["value"] <= result["upper"]
    assert result["upper"] - result["lower"] <= 2.01 * tolerance * abs(exact)


@pytest.mark.parametrize("method", ["auto", "standard"])
@pytest.mark.parametrize("time", [2, 100, 6000])
def test_every_measure_of_one_unit(method, time):
    exact = unit_measures(0.01, 0.5, time)
    results = solve("-", *(f"-m{name}" for name in exact), "-t", time, "--method", method, stdin=UNIT)
    assert [result["measure"] for result in results] == list(exact)
    for result in results:
        assert_holds(result, exact[result["measure"]])


def test_the_nines_meet_the_tolerance_too():
    (result,) = solve("-", "-m", "availability", "--set", "lambda=1e-7", "--rel", "1e-4", stdin=UNIT)
    assert result["upper"] - result["lower"] <= 2.01e-4 * unit_measures(1e-7, 0.5, 100)["unavailability"]


def test_abs_alone_turns_the_relative_tolerance_off():
    def steps(*tolerances):
        return solve(SPARE, "-m", "unavailability", "-t", 10, "--method", "standard", *tolerances)[0]["steps"]

    assert steps("--abs", "1e-20") > steps() == steps("--abs", "1e-20", "--rel", "1e-6")


def test_json_has_the_documented_shape_and_order():
    args = [
        "-m",
        "mttf",
        "-m",
        "unavailability",
        "-t",
        "5,inf",
        "--sweep",
        "lambda=1/y,2/y",
        "--sweep",
        "mu=1..2",
    ]
    document = json.loads(run("solve", "-", "--format", "json", *args, stdin=UNIT).stdout)
    assert list(document) == ["format", "model", "results"]
    assert (document["format"], document["model"]) == (1, "One unit")
    assert [(r["parameters"], r["measure"], r["time"]) for r in document["results"]] == [
        ({"lambda": rate / 8760, "mu": mu}, measure, time)
        for rate in (1, 2)
        for mu in (1, 2)
        for measure, time in [("mttf", None), ("unavailability", 5), ("unavailability", "inf")]
    ]
    fields = "measure time parameters value lower upper method states transitions steps truncation"
    assert list(document["results"][0]) == fields.split()
    assert_holds(document["results"][-1], 1 / 8761)


def test_csv_agrees_with_json_on_any_number_of_threads():
    args = ["-m", "avg:unavailability", "-m", "mttf", "-t", "1y,10y", "--sweep", "threshold=1..3"]
    text = run("solve", SPARE, "--format", "csv", "--threads", 1, *args).stdout
    assert text == run("solve", SPARE, "--format", "csv", "--threads", 3, *args).stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    results = solve(SPARE, *args)
    assert len(rows) == len(results) == 9
    for row, result in zip(rows, results, strict=True):
        assert float(row["threshold"]) == result["parameters"]["threshold"]
        assert (float(row["time"]) if row["time"] else None) == result["time"]
        assert [float(row[key]) for key in ("lower", "upper")] == [result["lower"], result["upper"]]


def test_users_text_stays_text(tmp_path):
    model = 'model "a \\ \tb é"; param time = 1; for i in 0..0, j in 1..1 { reward r[i, j] = time; }'
    args = ["solve", "-", "-m", "r[0,1]", "--sweep", "time=2"]
    assert json.loads(run(*args, "--format=json", stdin=model.replace("\\", "\\\\")).stdout)[
        "model"
    ].endswith("b é")
    header, row = csv.reader(io.StringIO(run(*args, "--format=csv", stdin=model).stdout))
    assert (header[:3], row[1]) == (["param:time", "measure", "time"], "r[0, 1]")

    (tmp_path / "x.tra").write_text("2 1\n0 1 1\n")
    (tmp_path / "x.lab").write_text('0="init"\n0: 0\n')
    (tmp_path / "x.srew").write_text('# Reward structure "=1+1"\n2 1\n1 1\n')
    rows = csv.DictReader(io.StringIO(run("solve", tmp_path / "x.tra", "--format=csv").stdout))
    assert [row["measure"] for row in rows] == ["'=1+1", "avg:=1+1"]


def test_the_table_holds_the_value_with_few_digits():
    header, row = run("solve", "-", "-m", "unavailability", "--rel", "1e-3", stdin=UNIT).stdout.splitlines()
    assert header.split()[:5] == ["measure", "time", "value", "lower", "upper"]
    value, lower, upper = row.split()[3:6]
    assert float(lower) <= unit_measures(0.01, 0.5, 100)["unavailability"] <= float(upper)
    assert value.startswith("0.0196") and len(value) <= 8


def summary(model, *args):
    return " ".join(run("solve", "-", *args, stdin=model).stdout.split())


def test_the_summary_in_the_long_run():
    text = summary(UNIT, "-t", "inf", "--set", "lambda=1/y", "--target", "4 nines")
    for line in [
        "99.9772% 3.6 nines",
        "missed",
        "2.00 h a year",
        "Outages 1.00 a year",
        "Mean outage 2.00 h",
    ]:
        assert line in text
    assert "99.9% met" in summary(UNIT, "--set", "lambda=1/y", "--target", "99.9%")


def test_the_summary_of_a_system_that_is_never_down():
    text = summary("for i in 1..60 { component a[i] { fail rate 1e-5 * i; repair rate 1; } }")
    assert "100% never down" in text and "MTTF infinite" in text and "Mean outage" not in text


def test_scheduled_actions_leave_nothing_out_of_the_summary():
    tested = "mission 2 y; component a { fail rate 1e-5; } every 1 y { repair all a; } up when a;"
    assert "MTTF 11.4 y" in summary(tested) and "Outages 0.0839 a year" in summary(tested)
    shut_down = "component a { repair rate 1; } every 100 h { fail a; } up when a;"
    assert "Outages 87.0 a year" in summary(shut_down) and "MTTF 4.17 d" in summary(shut_down)


def test_notes_say_why():
    done = run("solve", EXAMPLES / "hypercube.upk", "-m", "speedup", "--set", "max_faults=2")
    assert "wider bounds than asked" in done.stderr and "truncate" in done.stderr
    done = run("solve", "-", "-m", "mttf", "--format", "json", stdin="var x = false;")
    assert json.loads(done.stdout)["results"][0]["value"] == "inf" and "is infinite" in done.stderr
    assert run("solve", SPARE).stderr == ""


def test_explain_speaks_the_models_words():
    text = " ".join(run("explain", SPARE).stdout.split())
    for part in ["r nothing failed", "module", "holds C1", "standard", "chosen"]:
        assert part in text


def test_a_method_that_does_not_apply_names_a_state():
    args = ["-m", "unavailability", "--method", "split", "--subset", "failed() != 2"]
    done = run("solve", SPARE, *args, status=3)
    assert "a state that shows it" in done.stderr and "module" in done.stderr


def test_later_keywords_keep_their_meaning_as_names():
    """Models of the first release may use any of them, even before a unit."""
    scanner = (ROOT / "lang/scanner.l").read_text()
    words = re.findall(r"^(\w+) +return TOKEN_", scanner[scanner.index("\nas ") :], re.MULTILINE)
    assert len(words) >= 16
    for word in (*words, "atleast"):
        model = f"""param {word} = 3; crew {word};
            component a {{ fail mean {word} h; mode {word} {{ repair mean 1 / 3 * {word} h by {word}; }} }}
            event {word} when {word} > 3 mean {word} d {{ }}
            reward {word} = failed(a.{word}) + flow({word}); up when a;"""
        (result,) = solve("-", "-m", word, "-t", "inf", stdin=model)
        assert result["lower"] <= 0.25 <= result["upper"] < 0.2501, word
