"""Subsystems: against a plain reading on seeded random models, their reductions, and their messages."""

import math
import os
import random

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import binom

from tests.gen import naive_subsystems as naive
from tests.support.program import run, solve

TIME = 5
MOST_STATES = 120
SEEDS = range(int(os.environ.get("RANDOM_MODELS", "24")))


def small_model(seed):
    rng = random.Random(seed)
    while True:
        top = naive.Copy(naive.random_model(rng))
        if found := naive.explore(top, MOST_STATES):
            return top, *found


def expected(top, start, states):
    keys = list(states)
    rates = np.array([[states[key][0].get(to, 0) * (to != key) for to in keys] for key in keys], dtype=float)
    down = np.array([not top.is_up(dict(key)) for key in keys], dtype=float)

    def after_schedules(key, stops):
        for later in naive.after_schedules(top, key):
            key = key if stops[keys.index(key)] else later
        return key

    def at_the_end(stops):
        moving = rates * (1 - stops)[:, None]
        hour = expm(moving - np.diag(moving.sum(axis=1)))
        jump = np.eye(len(keys))[[keys.index(after_schedules(key, stops)) for key in keys]]
        mass = np.array([start.get(key, 0) for key in keys])
        for hours in range(TIME):
            mass = (mass @ jump if hours and hours % naive.PERIOD == 0 else mass) @ hour
        return mass

    mass = at_the_end(0 * down)
    values = {"unavailability": mass @ down, "unreliability": at_the_end(down) @ down}
    name, _, inner, _ = top.block.copies[0]
    for reward in (*top.block.rewards, f"{name}.{inner.name}_mix"):
        values[reward] = mass @ [naive.value(top, dict(key), reward, states[key][1]) for key in keys]
    if not any(copy.block.every for copy in top.within):
        values["failures"] = mass @ ((1 - down) * (rates @ down))
    return values


def solve_for(text, measures, *options, **settings):
    words = [word for measure in measures for word in ("-m", measure)]
    return solve("-", "-t", TIME, "--abs", "1e-9", *words, *options, stdin=text, **settings)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_subsystems(seed):
    top, start, states = small_model(seed)
    values, text = expected(top, start, states), naive.model_text(top.block)
    whole = solve_for(text, values, "--no-reduce")
    assert all(result["upper"] - result["lower"] < 1e-5 for result in whole), text

    # With too few states, the chain is truncated.
    has_bounded_flows = "\nwhen" not in text.replace("  ", "") and "on fail" not in text
    measures = list(values) if has_bounded_flows else ["unavailability", "unreliability"]
    reduced = solve_for(
        text, measures, "--max-states", max(len(states) // 2, 2 * len(start), 10), status=None
    )
    for result in whole + reduced:
        upper = np.inf if result["upper"] is None else result["upper"]
        assert result["lower"] - 1e-10 <= values[result["measure"]] <= upper + 1e-10, (text, result)


SITE = """subsystem site(life) {
  component unit * 2 { fail mean life; coverage 0.99; repair mean 30 h by van; }
  defer repair { until failed() >= 1; delay mean 2 d; }
  restore mean 3 d;
  up when unit;
  reward visits = flow(callout);
  %s
}
"""


def overlap(one, other):
    return max(one["lower"], other["lower"]) <= min(one["upper"], other["upper"])


def test_copies_that_share_nothing_are_modules():
    site, words = (
        SITE % "crew van;",
        ("-", "-m", "unavailability", "-m", "total:spoke.visits", "--rel", "1e-9"),
    )
    down, visits = solve(*words, stdin=site + "component spoke = site(0.5 y); up when spoke;")
    fleet = solve(*words, stdin=site + "component spoke * 200 = site(0.5 y); up when failed(spoke) <= 1;")
    assert [result["method"] for result in fleet] == ["modules"] * 2
    assert fleet[0]["value"] == pytest.approx(binom.sf(1, 200, down["value"]), rel=1e-7)
    assert fleet[1]["value"] == pytest.approx(200 * visits["value"], rel=1e-7)


@pytest.mark.parametrize("more", ["", "every 20 h { repair all; } initial 0.9 { } initial 0.1 { crash; }"])
def test_copies_that_share_a_crew_are_like_groups(more):
    model = SITE % more + "crew van; component spoke * 6 = site(5 d); up when failed(spoke) <= 1;"
    words = ("-", "-m", "unavailability", "-m", "spoke.visits", "-t", "30 h", "--rel", "1e-7")
    counted, whole = solve(*words, stdin=model), solve(*words, "--no-reduce", stdin=model)
    assert (counted[0]["states"], whole[0]["states"]) == (math.comb(6 + 5, 6), 6**6)
    assert all(map(overlap, counted, whole))


def test_a_parameter_may_name_a_crew_a_variable_or_another_copy():
    passed = """crew c; var mended in 0..1;
    subsystem side(peer, team, mark) {
      component u { fail rate if peer then 1 else 3; repair rate 2 by team; on repair { mark = 1; } }
      up when u;
    }
    component a = side(b, c, mended); component b = side(a, c, mended);
    let works(s) = s.u;
    up when works(a) or b or mended;"""
    flat = """crew c; var mended in 0..1;
    for i in 0..1 {
      component u[i] { fail rate if u[1 - i] then 1 else 3; repair rate 2 by c; on repair { mended = 1; } }
    }
    up when u or mended;"""
    assert overlap(*(solve("-", "-m", "unavailability", "-t", 1, stdin=text)[0] for text in (passed, flat)))


def test_a_subsystem_sees_the_names_of_the_copy_that_holds_it():
    model = """subsystem rack { component u { fail rate 1; repair rate 1 by tech; } up when u; }
    subsystem hall { crew tech; component r * 2 = rack; up when r; }
    component h * 2 = hall; up when failed(h) == 0;"""
    (result,) = solve("-", "-m", "availability", "-t", "inf", stdin=model)
    assert result["lower"] <= (3 / 5) ** 2 <= result["upper"]  # each hall is a machine repairman: 1 : 2 : 2


def test_the_rules_of_a_copy_stand_in_its_place():
    subsystem = "var first in 0..2; subsystem s { when first == 0 { first = 1; } } reward first = first;"
    own, copy = "when first == 0 { first = 2; }", "component c = s;"
    for text, first in ((copy + own, 1), (own + copy, 2)):
        assert solve("-", "-m", "first", stdin=subsystem + text)[0]["value"] == pytest.approx(first)


def test_a_crashed_copy_is_not_charged_for_its_schedule():
    model = """subsystem s { event stop rate 1 { crash; } every 1 as visit { } reward cost = flow(visit); }
    component c * 3 = s;"""
    (result,) = solve("-", "-m", "total:c.cost", "-t", 2.5, stdin=model)
    assert result["value"] == pytest.approx(3 * (math.exp(-1) + math.exp(-2)))


FLEET = SITE % "crew van; var x in 0..1;" + "component hub = site(2 y); component spoke * 3 = site(1 y);\n"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("component c = site;", "'site' takes 1 argument, not 0"),
        ("component c = sit(1);", "did you mean 'site'?"),
        ("component c * 2 = site(-1 y);", "must be positive, but this is -8760 (in c[1])"),
        ("component c * 2.5 = site(1);", "the number of copies must be a whole number"),
        ("for i in 1..2 { component c * 2 = site(1); }", "'c' is declared twice"),
        (
            "subsystem a { component x = b; } subsystem b { component y = a; } component c = a;",
            "copy of itself",
        ),
        ("subsystem a { for i in 0..1 { param p[i] = 1; } }", "cannot hold 'param'"),
        ("subsystem a { truncate when true; }", "cannot hold 'truncate'"),
        ("for i in 0..1 { subsystem a { } }", "cannot be declared inside 'for'"),
        ("subsystem a(n) { const n = 1; } component c = a(1);", "also a parameter"),
        ("subsystem a { up when up; } component c = a;", "whether 'c' is up depends on itself"),
        ("up when unit;", "write hub.unit"),
        ("up when hub.unti;", "did you mean 'unit'?"),
        ("up when hub.van;", "'hub.van' is a crew"),
        ("up when spoke[0];", "the lowest index here is 1"),
        ("up when site;", "declare a copy of it"),
        ("event e rate 1 { fail hub; }", "such as hub.unit"),
        ("event e rate 1 { spoke.x = 1; }", "such as spoke[1].x"),
        ("defer repair until down;", "two policies cover repairs in 'hub'"),
        ("event e when spoke[2].crashed rate 1 { hub.x += 2; }", "spoke[2] crashed"),
        ("event e when spoke[3].repairing rate 1 { hub.x += 2; }", "repairing in spoke[3]"),
    ],
)
def test_errors_say_where_and_in_which_copy(text, says):
    assert says in run("solve", "-", "-m", "availability", stdin=FLEET + text, status=1).stderr


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("up when hub; restore mean 1 d;", "a 'restore' of their own"),
        ("up when hub; subsystem idle { }", "no copy of the subsystem 'idle'"),
        ("subsystem s { component u { fail rate 1; } } component c = s; up when c;", "never down"),
        (
            "up when hub; const k = 1; subsystem s { const k = 2; component t = u; }"
            "subsystem u { reward r = k; } component c = s;",
            "not c.k",
        ),
    ],
)
def test_slips_draw_a_warning(text, says):
    warnings = run("check", "-", stdin=FLEET + text).stderr
    assert says in warnings
    assert warnings.count("warning:") == 1
