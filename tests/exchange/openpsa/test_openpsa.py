"""Open-PSA trees give SCRAM's probability or a closed form, and what is not supported is refused."""

import itertools
import math

import pytest

from tests.exchange.openpsa.trees import (
    MISSION,
    beta_group,
    document,
    event,
    gate,
    parameter,
    random_tree,
    ref,
    saved,
    scram_probability,
    tag,
)
from tests.support.program import SANITIZED, run, solve


def unavailability(tree, *args):
    (result,) = solve(tree, "-m", "unavailability", *args, program=SANITIZED)
    assert result["upper"] - result["lower"] <= 2.1e-6 * result["value"]
    return result["value"]


def of_one_event(folder, expression, *more, time=1000):
    tree = saved(folder, document(gate("top", ref("a")), event("a", expression), *more))
    return tree, unavailability(tree, "-t", time)


@pytest.mark.parametrize("seed", range(16))
def test_random_trees_agree_with_scram(seed, tmp_path):
    """Those of five events are one chain, and the rest are modules."""
    events = [5, 24, 40, 56][seed % 4]
    text = random_tree(seed, events, changes=seed % 3 > 0, coherent=seed < 8, groups=seed % 5 // 3)
    tree = saved(tmp_path, text)
    expected = scram_probability(tree, "--mission-time", 2000)
    assert unavailability(tree, "-t", 2000) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "expression",
    [
        tag("Weibull", 3000, 1.7, 200, MISSION),
        tag("Weibull", 3000, 1.7, 200, 900),
        tag("exponential", tag("add", 1e-5, 2e-5), tag("mul", 20, MISSION)),
        tag("GLM", 0.02, 1e-3, 0.01, 150),
        tag("periodic-test", 1e-4, 250, 0, MISSION),
        tag("div", tag("sub", 9, tag("neg", 2), tag("add", 1, 3)), 10, tag("mul", 2, tag("pi"))),
        tag("pow", tag("mean", 0.1, 0.2, 0.6), tag("max", 1, tag("min", tag("sqrt", 5), tag("log10", 900)))),
        tag("mul", tag("tanh", 0.3), tag("sinh", -0.2), tag("neg", tag("exp", tag("neg", tag("cosh", 1))))),
        tag("div", tag("mod", tag("ceil", 6.2), tag("floor", 4.5)), tag("abs", tag("log", 1e-4))),
        tag(
            "ite", tag("and", tag("lt", 1, 2), tag("not", tag("df", 3, 3)), '<bool value="true"/>'), 0.1, 0.2
        ),
        tag(
            "switch", tag("case", tag("geq", 1, 2), 0.1), tag("case", tag("or", 0, tag("eq", 2, 2)), 0.2), 0.3
        ),
        tag("exponential", tag("lognormal-deviate", 1e-4, 3, 0.95), MISSION),
        tag("lognormal-deviate", -7, 0.5),
        tag("add", tag("uniform-deviate", 0.1, 0.2), tag("normal-deviate", 0.1, 0.001)),
        tag("mul", 0.01, tag("gamma-deviate", 2, 0.01), tag("beta-deviate", 2, 8)),
        tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.4, 1)),
    ],
)
def test_expressions_agree_with_scram(expression, tmp_path):
    tree, value = of_one_event(tmp_path, expression)
    assert value == pytest.approx(scram_probability(tree, "--mission-time", 1000), rel=1e-5)


def test_a_law_and_the_mission_time_may_stand_in_parameters(tmp_path):
    law = tag("exponential", '<parameter name="rate"/>', '<parameter name="T"/>')
    more = parameter("law", law), parameter("rate", 1e-3, unit="hours-1"), parameter("T", MISSION)
    tree, value = of_one_event(tmp_path, '<parameter name="law"/>', *more)
    assert value == pytest.approx(1 - math.exp(-1))
    assert unavailability(tree, "--set", "rate=2/y") == pytest.approx(1 - math.exp(-2))


@pytest.mark.parametrize(
    ("kind", "inputs", "attributes", "holds"),
    [
        ("xor", 4, {}, lambda x: sum(x) % 2),
        ("iff", 2, {}, lambda x: x[0] == x[1]),
        ("imply", 2, {}, lambda x: x[1] or not x[0]),
        ("cardinality", 4, {"min": 1, "max": 2}, lambda x: 1 <= sum(x) <= 2),
        ("atleast", 4, {"min": 4}, all),
        ("not", 1, {}, lambda x: not x[0]),
    ],
)
def test_gates_follow_their_truth_tables(kind, inputs, attributes, holds, tmp_path):
    """The top is g and (g or some more events), so it is g, in a tree that shares it."""
    chances = [0.1, 0.25, 0.4, 0.7][:inputs]
    more = [f"x{number}" for number in range(16)]
    tree = document(
        gate("top", tag("and", ref("g"), tag("or", ref("g"), *map(ref, more)))),
        gate("g", tag(kind, *(ref(f"e{number}") for number in range(inputs)), **attributes)),
        *(event(f"e{number}", chance) for number, chance in enumerate(chances)),
        *(event(name, 0.5) for name in more),
    )
    states = filter(holds, itertools.product([0, 1], repeat=inputs))
    expected = sum(
        math.prod(p if x else 1 - p for p, x in zip(chances, state, strict=True)) for state in states
    )
    assert unavailability(saved(tmp_path, tree)) == pytest.approx(expected)


def test_several_files_private_names_and_house_events(tmp_path):
    def train(name, chance):
        parts = gate("lost", tag("or", ref("pump"), ref("off"))), event("pump", chance)
        return tag("define-component", *parts, name=name, role="private")

    top = gate("top", tag("and", ref("A.lost"), ref("tree.B.lost"), '<constant value="true"/>'))
    tree = saved(tmp_path, document(top, train("A", 0.1), train("B", '<parameter name="q"/>')))
    data = tag("model-data", parameter("q", 0.3), tag("define-house-event", name="off"), event("spare", 0.5))
    files = tree, saved(tmp_path, tag("opsa-mef", data), "data.xml")
    run("import", *files, "-o", tmp_path / "both.upk", program=SANITIZED)
    assert "// spare\n" in (tmp_path / "both.upk").read_text()
    assert unavailability(tmp_path / "both.upk") == unavailability(*files) == pytest.approx(0.03)
    assert unavailability(*files, "--set", "off=true") == 1
    assert "overwrite" in run("import", *files, "-o", files[1], status=2).stderr
    assert "is no Open-PSA file" in run("import", tree, tmp_path / "both.upk", status=2).stderr
    assert "is no fault tree" in run("import", tmp_path / "both.upk", status=1).stderr


def test_a_parameter_picks_among_several_top_gates(tmp_path):
    tree = document(gate("one", ref("a")), gate("two", ref("b")), event("a", 0.1), event("b", 0.2))
    assert "2 top gates, and the results are for 'one'" in run("check", "-", stdin=tree).stderr
    results = solve("-", "-m", "unavailability", "--sweep", "top_event=1..2", stdin=tree)
    assert [result["value"] for result in results] == pytest.approx([0.1, 0.2])


def test_names_and_labels_are_kept_and_stay_text(tmp_path):
    names = ["up", "h", "a-b", "a_b", "2nd", "Ölpumpe", "rate", "failed", "s", "x" * 300, "x" * 301, "$(*)"]
    label = tag("label", 'first line\n up when true; "&#x2028;crash; \\')
    events = [
        tag("define-basic-event", label, tag("exponential", 1e-5, MISSION), name=name) for name in names
    ]
    text = document(label, gate("top", tag("or", *map(ref, names))), *events)
    (tmp_path / "tree.xml").write_text(f'<?xml version="1.0" encoding="UTF-16"?>{text}', encoding="utf-16")
    done = run("import", tmp_path / "tree.xml", program=SANITIZED)
    assert done.stderr == ""
    assert (
        'component a_b_2 { fail rate 1e-05/h; }  // a-b: first line up when true; " crash; \\\n'
        in done.stdout
    )
    assert "component Ölpumpe {" in done.stdout
    assert unavailability(saved(tmp_path, done.stdout, "tree.upk")) == pytest.approx(
        1 - math.exp(-12 * 0.0876)
    )


def ladder(rungs):
    """Written out, it would double with each rung. It fails if both events of any rung do, or `a`."""
    lines = [gate("g0", ref("a")), event("a", 0.01)]
    for n in range(rungs):
        sides = [tag("or", ref(f"g{n}"), ref(f"{side}{n}")) for side in "xy"]
        lines += [gate(f"g{n + 1}", tag("and", *sides))]
        lines += [event(f"{side}{n}", tag("exponential", 1e-5, MISSION)) for side in "xy"]
    return document(*lines)


def test_heavily_shared_gates_are_not_written_out(tmp_path):
    tree = saved(tmp_path, ladder(60))
    expected = 1 - 0.99 * (1 - math.expm1(-0.01) ** 2) ** 60
    results = solve(tree, "-m", "unavailability", "-m", "unreliability", "-t", 1000, program=SANITIZED)
    assert [result["value"] for result in results] == pytest.approx([expected] * 2)
    run("explain", tree, timeout=60)


def test_a_long_cascade_of_gates(tmp_path):
    gates = [gate(f"g{n}", tag("or", ref(f"e{n % 50}"), ref(f"g{n + 1}"))) for n in range(3000)]
    tree = document(*gates, event("g3000", 0.01), *(event(f"e{n}", 0.01) for n in range(50)))
    assert unavailability(saved(tmp_path, tree)) == pytest.approx(1 - 0.99**51)


def test_fixed_probabilities_give_every_measure(tmp_path):
    tree = saved(tmp_path, random_tree(1, 30))
    chance = scram_probability(tree)
    measures = "avg:availability", "total:unavailability", "unreliability", "failures"
    results = solve(tree, *(f"-m{name}" for name in (*measures, "mttf")), "-t", 10, program=SANITIZED)
    assert [result["value"] for result in results[:4]] == pytest.approx(
        [1 - chance, 10 * chance, chance, 0], 1e-5
    )
    assert results[4]["value"] == "inf"


TOP = gate("top", ref("a"))
TESTED = tag("periodic-test", 1e-3, 1e-3, 0.1, 100, 0, 0, 1, '<bool value="true"/>', 1, 0, MISSION)


@pytest.mark.parametrize(
    ("third_line", "message"),
    [
        (tag("define-event-tree", name="LOCA"), "<define-event-tree> 'LOCA': event trees are not supported"),
        (tag("define-substitution", name="s"), "substitutions are not supported"),
        (tag("xi:include", href="more.xml"), "includes are not supported"),
        (beta_group("g", ["a", "b"], 0.1, 0.1).replace("beta-factor", "MGL"), "'g' has the model 'MGL'"),
        (event("a", TESTED), "11 arguments"),
        (event("a", tag("sin", 0.1)), "<sin> is not supported"),
        (event("a", tag("mul", 1e-6, MISSION)), "<system-mission-time> is not supported in this place"),
        (event("a", tag("exponential", 1, '<system-mission-time unit="years"/>')), "the unit 'years'"),
        (event("a", 1.5), "a probability must be from 0 to 1"),
        (event("a", tag("exponential", -1, MISSION)), "a rate must be at least 0"),
        (event("a", '<float value="0,5"/>'), "the decimal mark is a point"),
        (event("a", '<parameter name="p"/>') + parameter("p", '<parameter name="p"/>'), "in terms of itself"),
        (event("a", '<parameter name="p"/>'), "the parameter 'p' is not defined"),
        (event("a", ""), "'a' has no probability"),
        (event("a", "0.5"), "cannot hold text"),
        (event("top", 0.5), "'top' is defined twice"),
        (gate("a", ref("top")), "'top' is an input of itself"),
        (gate("a", '<basic-event name="top"/>'), "'top' is a gate"),
        (gate("a", tag("pand", ref("top"))), "<pand> is not supported"),
        (gate("a", tag("atleast", ref("b"), min=2)) + event("b", 0.1), "'min' must be a whole number"),
        (gate("a", "<not>" * 300), "nest more than 200"),
        ("<a></b>", "not well-formed XML"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name_and_line(third_line, message):
    done = run("import", "-", stdin=document(TOP, third_line), status=1, program=SANITIZED)
    assert done.stderr.startswith("<stdin>:3:")
    assert message in done.stderr
    assert done.stdout == ""


def test_entities_are_never_read(tmp_path):
    saved(tmp_path, '<!ENTITY x "0.5">', "outside.dtd")
    body = document(TOP, event("a", '<float value="0.1&x;"/>'))
    for doctype in '[<!ENTITY x SYSTEM "outside.dtd">]', '[<!ENTITY x "1">]', 'SYSTEM "outside.dtd"':
        tree = saved(tmp_path, f"<!DOCTYPE opsa-mef {doctype}>{body}")
        assert "entities are not read" in run("check", tree, status=1, cwd=tmp_path, program=SANITIZED).stderr
    assert unavailability(saved(tmp_path, tree.read_text().replace("&x;", ""))) == pytest.approx(0.1)
