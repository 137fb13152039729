"""Importance measures and minimal cut sets, against SCRAM and closed forms."""

import csv
import json
import math

import pytest

from tests.exchange.openpsa.trees import random_tree, saved, scram
from tests.support.program import SANITIZED, run

IN_SCRAM = {"birnbaum": "MIF", "criticality": "CIF", "fussell_vesely": "DIF", "raw": "RAW"}


def importance(model, *args, **options):
    output = run(
        "solve", model, "--importance", "--format", "json", *args, program=SANITIZED, **options
    ).stdout
    (result,) = json.loads(output)["importance"]
    result["events"] = {event.pop("name"): event for event in result["events"]}
    return result


def values(event):
    return {name: float(figure["value"]) for name, figure in event.items()}


def cut_sets(result):
    return {frozenset(each["failed"].items()): each["probability"]["value"] for each in result["cut_sets"]}


@pytest.mark.parametrize("seed", range(10))
def test_random_trees_agree_with_scram(seed, tmp_path):
    tree = saved(tmp_path, random_tree(seed, [6, 20, 36][seed % 3], changes=seed % 2 == 1, coherent=seed < 7))
    ours, theirs = importance(tree, "-t", 2000), scram("--importance", "true", "--mission-time", 2000, tree)
    assert ours["independent"]
    sets = {frozenset((event.get("name"), 1) for event in each) for each in theirs.iter("product")}
    assert set(cut_sets(ours)) == sets
    assert ours["cut_set_count"] == len(sets)
    chances = list(cut_sets(ours).values())
    assert chances == pytest.approx(sorted(chances, reverse=True), rel=1e-5)
    # Under negations SCRAM may get the sign wrong, so test_logic.c checks those against truth tables.
    for event in theirs.iterfind(".//importance/basic-event") if seed < 7 else []:
        found = values(ours["events"][event.get("name")])
        for name, field in IN_SCRAM.items():
            assert found[name] == pytest.approx(float(event.get(field)), rel=1e-5, abs=1e-10), (
                name,
                event.attrib,
            )
        if math.isfinite(found["rrw"]):  # SCRAM writes 0 or a huge number for infinity
            assert found["rrw"] == pytest.approx(float(event.get("RRW")), rel=1e-5)


def test_the_diagram_agrees_with_the_chain(tmp_path):
    tree = saved(tmp_path, random_tree(4, 7, coherent=False))
    by_tree, by_chain = importance(tree), importance(tree, "--no-reduce")
    assert (by_tree["independent"], by_chain["independent"]) == (True, False)
    assert cut_sets(by_tree) == pytest.approx(cut_sets(by_chain), rel=1e-5)
    for name, event in by_tree["events"].items():
        for factor, figure in event.items():
            other = by_chain["events"][name][factor]
            assert max(float(figure["lower"]), float(other["lower"])) <= min(
                float(figure["upper"]), float(other["upper"])
            )


def test_a_pair_that_shares_a_crew():
    """In the long run, 0, 1 and 2 units are failed in the ratio 1 : 2r : 2r^2."""
    model = "crew c; component pump * 2 { fail rate 0.1; repair rate 1 by c; } up when pump;"
    none, one, two = (weight / 1.22 for weight in (1, 0.2, 0.02))
    result = importance("-", "-t", "inf", stdin=model)
    failed = one / 2 + two
    expected = {"probability": failed, "birnbaum": two / failed, "raw": 1 / failed, "rrw": math.inf}
    assert values(result["events"]["pump"]) == pytest.approx(
        expected | {"criticality": 1, "fussell_vesely": 1}
    )
    assert cut_sets(result) == pytest.approx({frozenset({("pump", 2)}): 1 - none - one})


def test_a_crash_is_an_event_of_its_own():
    model = "component a { initially failed 0.1; } component b { initially failed 0.2; } up when a or b;"
    result = importance("-", "-t", 1, stdin=model + "event e rate log(2) { crash; }")
    top = 0.5 + 0.5 * 0.02
    expected = {"probability": 0.1, "birnbaum": 0.5 * 0.2, "criticality": 0.01 / top, "rrw": top / 0.5}
    expected |= {"fussell_vesely": 0.1 * 0.6 / top, "raw": 0.6 / top}
    assert values(result["events"]["a"]) == pytest.approx(expected, rel=1e-5)
    assert cut_sets(result) == pytest.approx({frozenset({("a", 1), ("b", 1)}): 0.01})


def test_the_cut_sets_of_a_network_and_of_pools():
    model = """
        for i in 0..4 { component link[i] { initially failed 0.1; } }
        component fan * 3 { initially failed 0.1; }
        component blower * 2 { initially failed 0.1; }
        graph bridge {
          for v in 0..3 { vertex v; }
          for i in 0..4 { edge [0, 0, 1, 2, 1][i] to [1, 2, 3, 3, 2][i] when link[i]; }
        }
        up when connected(bridge, 0, 3) and working(fan) + 2 * working(blower) >= 3;"""
    links = [(0, 1), (2, 3), (0, 3, 4), (1, 2, 4)]
    expected = {frozenset((f"link[{i}]", 1) for i in each): 0.1 ** len(each) for each in links}
    expected[frozenset({("fan", 3), ("blower", 1)})] = 0.001 * 0.19
    expected[frozenset({("fan", 1), ("blower", 2)})] = 0.271 * 0.01
    result = importance("-", stdin=model)
    assert cut_sets(result) == pytest.approx(expected)
    assert result["cut_set_count"] == 6


def test_the_mean_over_a_test_interval():
    model = (
        "component a { fail rate 1e-3; } component b { initially failed 0.2; } every 100 { repair all a; }"
    )
    result = importance("-", "-m", "avg:unavailability", "-t", 300, stdin=model + "up when a or b;")
    assert result["events"]["b"]["birnbaum"]["value"] == pytest.approx(1 + math.expm1(-0.1) / 0.1)


def test_what_has_no_value_or_no_cut_sets_says_so():
    model = "component a { fail rate 1; } var x = false; event e rate 1 { x = true; } up when a or not x;"
    result = importance("-", "-t", 0, stdin=model)
    assert result["events"]["a"]["raw"]["value"] is None
    assert (result["cut_set_count"], result["cut_sets"]) == (None, [])
    assert "reads a variable" in result["note"]
    assert "not of mttf" in run("solve", "-", "--importance", "-m", "mttf", stdin=model, status=2).stderr


def test_nothing_is_said_of_the_times_when_a_unit_works_if_there_are_none():
    model = """component idle { initially failed 1; }
        component a { fail rate 0.1; coverage 0.9; repair rate 1; } up when a;"""
    idle = importance("-", "-t", 1, stdin=model)["events"]["idle"]
    assert [idle[name]["value"] for name in ("birnbaum", "criticality", "rrw")] == [None] * 3
    assert idle["raw"]["value"] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("time", [0.25, 0.5, 1, 2, 4])
def test_times_around_one_step_of_an_event(time):
    model = "component a { fail rate 0.3; } component b { initially failed 0.5; } up when a or b;"
    assert importance("-", "-t", time, stdin=model)["value"] == pytest.approx(-math.expm1(-0.3 * time) / 2)


def test_other_laws_need_proved_bounds():
    model = "component a { fail weibull(2, 100); %s } component b { initially failed 0.5; } up when a or b;"
    result = importance("-", "-t", 50, stdin=model % "")
    assert result["events"]["b"]["birnbaum"]["value"] == pytest.approx(-math.expm1(-0.25))
    refused = run("solve", "-", "--importance", stdin=model % "repair mean 1;", status=3)
    assert "not found by simulation" in refused.stderr


def test_csv_and_the_report(tmp_path):
    tree = saved(tmp_path, random_tree(2, 8))
    result = importance(tree)
    rows = list(csv.DictReader(run("solve", tree, "--importance", "--format", "csv").stdout.splitlines()))
    assert {row["name"]: float(row["raw_lower"]) for row in rows if row["kind"] == "event"} == {
        name: event["raw"]["lower"] for name, event in result["events"].items()
    }
    likeliest = next(row["name"] for row in rows if row["kind"] == "cut set")
    assert likeliest == ", ".join(result["cut_sets"][0]["failed"])
    assert f"<tr><td>{likeliest}</td>" in run("report", tree, program=SANITIZED).stdout
    model = "component pump * 2 { fail rate 1e-3; } up when pump;"
    assert "2 of pump</td>" in run("report", "-", "--importance", stdin=model).stdout
    assert "Birnbaum" not in run("report", "-", stdin=model).stdout
