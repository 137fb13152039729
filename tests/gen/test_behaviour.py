"""Each rule of reactions, hooks, held repairs, stages, initial failures and shocks, against a closed form."""

import html
from math import comb, exp, expm1

import pytest
from scipy.stats import binom, gamma

from tests.support.program import run, solve

SHARED = "component a { fail rate 0.2; } component b { fail rate 0.5; }"
MODES = "component {} {{ fail rate {}; mode seen 0.6 {{ }} mode hidden {{ }} }}"
ERLANG = gamma(3, scale=2 / 3)


def gone(rate):
    return -expm1(-rate)


# The reward r, at 1 h.
RULES = {
    "the first written reaction runs": (
        "var x in 0..2; when x == 0 { x = 1; } when x == 0 { x = 2; } reward r = x;",
        1,
    ),
    "an earlier reaction is tried again": (
        "var x in 0..9; when x == 1 { x = 5; } when x < 2 { x += 1; } reward r = x;",
        5,
    ),
    "a long run ends": ("var x in 0..99999; when x < 99999 { x += 1; } reward r = x;", 99999),
    "a variable may stray until the end": (
        "var x in 0..1; event e rate 1 { x += 1; } when x > 1 { x = 0; } reward r = x;",
        gone(2) / 2,
    ),
    "reactions follow a schedule": (
        "var x in 0..9; every 0.4 h { x = 1; } when x == 1 { x = 7; } reward r = x;",
        7,
    ),
    "policies settle last": (
        "component a { fail rate 1; repair rate 1; } defer repair until not a; when not a { repair a; }"
        "reward r = flow(callout) + 2 * flow(a.fail) + 4 * flow(a.repair);",
        6,
    ),
    "a hook runs for each unit of a shock": (
        "var n in 0..9; component a * 3 { fail rate 1; common cause 1; on fail { n += failed(a); }"
        "} reward r = n;",
        6 * gone(1),
    ),
    "a hook runs before the next action and any reaction": (
        "var n in 0..99; component a { on fail { n = 1; } } initial 1 { fail a; n = 2 * n; }"
        "when n == 1 { n = 50; } when n == 2 { n = 3; } reward r = n;",
        3,
    ),
    "a mode's hook replaces the component's": (
        "var n in 0..9; component a { fail rate 1; on fail { n = 1; }"
        "mode x 0.25 { on fail { n = 5; } } mode y { } }"
        "reward r = n;",
        2 * gone(1),
    ),
    "initial failures run no hook": (
        "var n in 0..9; component a * 2 { initially failed 0.25; on fail { n = 9; } }"
        "reward r = n + failed(a);",
        0.5,
    ),
    "initial failures are binomial in a large pool": (
        "component a * 20000 { initially failed 0.6; } reward r = failed(a) > 12100;",
        binom.sf(12100, 20000, 0.6),
    ),
    "a near certain failure keeps its digits": (
        "component a * 2 { initially failed 1 - 1e-20; } reward r = working(a);",
        2e-20,
    ),
    "a held repair frees its repairer": (
        "crew c; var go = false; component a { initially failed 1; repair rate 1 by c priority 1 when go; }"
        "component b { initially failed 1; repair rate 1 by c; } reward r = working(a, b);",
        gone(1),
    ),
    "a shock takes the least rate": (SHARED + "common cause 0.1 of a, b; reward r = a and b;", exp(-0.68)),
    "shocks leave each rate whole": (
        SHARED
        + "component c { fail rate 0.1; } common cause 0.3 of a, b; common cause 0.5 of a, c; reward r = a;",
        exp(-0.2),
    ),
    "a pool's own shock keeps its rate": (
        "component a * 2 { fail rate 1; common cause 0.2; } component b { fail rate 1; }"
        "common cause 0.1 of a, b;"
        "reward r = failed(a) == 0;",
        exp(-1.7),
    ),
    "a shock may name modes": (
        MODES.format("a", 1) + MODES.format("b", 2) + "common cause 0.5 of a.hidden, b.hidden;"
        "reward r = 10 * (a and b) + failed(a.hidden);",
        10 * exp(-2.8) + 0.4 * gone(1),
    ),
    "an uncovered shock runs no hook": (
        "var n in 0..9; subsystem s() { component a { fail rate 1; coverage 0; on fail { n = 9; } }"
        "common cause 1 of a; } component c = s(); reward r = n + flow(c.a.fail);",
        exp(-1),
    ),
    "a mode has its own common cause": (
        "component a * 2 { fail rate 1; common cause 0.1; mode x 0.25 { common cause 0.5; } mode y { } }"
        "reward r = failed(a) == 0;",
        exp(-1.8),
    ),
    "each unit has its own stage": (
        "component a * 4 { fail mean 2 h stages 3; } reward r = failed(a) == 2;",
        comb(4, 2) * (ERLANG.cdf(1) * ERLANG.sf(1)) ** 2,
    ),
    "a cold spare starts new": (
        "component a * 2 { fail mean 2 h stages 3; active 1; } reward r = not a;",
        gamma(6, scale=2 / 3).cdf(1),
    ),
    "a dormant unit has the stages of standby": (
        "component a { standby mean 2 h stages 3; dormant when true; } reward r = not a;",
        ERLANG.cdf(1),
    ),
    "renewal starts the stages again": (
        "component a { fail mean 2 h stages 3; } every 0.5 h { renew a; } reward r = a;",
        ERLANG.sf(0.5) ** 2,
    ),
    "an event's flow counts its last stage": (
        "var done = false; event e when not done mean 2 h stages 3 { done = true; } reward r = flow(e);",
        ERLANG.pdf(1),
    ),
    "an event's stages are dropped with its condition": (
        "var x in 0..2; event e when x == 0 mean 2 h stages 3 { x = 2; }"
        "every 0.5 h { if x == 0 { x = 1; } } every 0.5 h { if x == 1 { x = 0; } } reward r = x == 0;",
        ERLANG.sf(0.5) ** 2,
    ),
    "restore has stages": (
        "initial 1 { crash; } restore mean 2 h stages 3; reward r = crashed;",
        ERLANG.sf(1),
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_rule(rule):
    model, expected = RULES[rule]
    [result] = solve("-", "-m", "r", "-t", 1, "--rel", 1e-10, stdin=model)
    assert result["value"] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            "component a * 2 { fail rate 1; } var x = false; when not a and not x { x = true; }"
            "when x { x = false; }",
            ["without end", "in state: 1 a failed", "reached by: start, a fails", "set off by: a fails"],
        ),
        ("var x = false; when not x { with 0.9 { x = true; } }", ["without end", "at the start"]),
        ("var x in 0..1; when true { x += 1; }", ["without end"]),
        ("component a { fail rate 1; on fail { repair a; } on repair { fail a; } }", ["without end"]),
        (SHARED + "common cause 0.6 of a, b; common cause 0.6 of b, a;", ["more than its failure rate"]),
        (SHARED + "component c { } common cause 0.1 of a, c;", ["'c' has no failure rate"]),
        ("var x in 0..1; component a { initially failed x / 2; }", ["must be a constant"]),
        ("component a { initially failed 2; }", ["between 0 and 1"]),
        (
            "component a * 2 { fail rate 1 stages 2; mode x 0.5 { common cause 0.1; } mode y { } }",
            ["has stages"],
        ),
    ],
)
def test_error(model, words):
    message = run("solve", "-", "-m", "unavailability", stdin=model, status=1).stderr
    assert all(word in message for word in words), message


def test_each_initial_failure_is_a_module_of_its_own():
    model = "for i in 1..300 { component e[i] { initially failed i * 1e-6; } } up when failed() == 0;"
    [result] = solve("-", "-m", "unavailability", "--rel", 1e-10, stdin=model)
    expected = 1.0
    for i in range(1, 301):
        expected *= 1 - i * 1e-6
    assert result["method"] == "modules"
    assert result["value"] == pytest.approx(1 - expected, rel=1e-9)
    assert (
        "initial states"
        in run("solve", "-", "-m", "unavailability", "--no-reduce", stdin=model, status=3).stderr
    )


CRASHES = """
    component a { fail rate 0.001; repair rate 1; on repair { with 0.25 { crash; } } }
    component b { fail rate 0.00075; }
    when not b { crash; }
    up when true;
"""


@pytest.mark.parametrize(
    ("restore", "words"),
    [
        ("restore rate 1;", ["crash by the reaction on line 4", "75.0%", "crash set off by a", "25.0%"]),
        ("restore rate 1 stages 3;", ["crash, of any cause", "100%"]),
    ],
)
def test_the_report_names_the_causes_of_a_crash(tmp_path, restore, words):
    run("report", "-", "-o", tmp_path / "report.html", stdin=CRASHES + restore)
    page = html.unescape((tmp_path / "report.html").read_text())
    rules = ["whenever <code>not b</code>: <code>crash</code>", "a unit of <code>a</code> is repaired"]
    assert [word for word in words + rules if word not in page] == []
