"""Galileo trees against closed forms and against Storm, and what their translations look like."""

import json
import re
from math import exp

import pytest

from tests.exchange.galileo.random_trees import random_tree
from tests.support.program import BUILD, ROOT, SANITIZED, run, solve

STORM_PYTHON = BUILD / "tools/bin/python"
PROGRAM = SANITIZED if SANITIZED.exists() else BUILD / "upkeep"


def tree(text):
    """Short for a tree whose top is T. `A=2` is an event of rate 2, and `A=2~0.5` one with that dormancy."""
    text = re.sub(r"(^|; )(\w+)=([\d./e-]+)", r"\1\2 lambda=\3", text).replace("~", " dorm=")
    return "toplevel T;\n" + text.replace("; ", ";\n") + ";\n"


def answer(text, *args, measure="unreliability", time=1, **options):
    return solve("-", "-m", measure, "-t", time, "--rel", 1e-9, "--threads", 1, *args, stdin=text, **options)[
        0
    ]


def q(rate):
    return 1 - exp(-rate)


def then(first, second):
    """The chance that two stages at these rates are over by the time 1."""
    return 1 - (second * exp(-first) - first * exp(-second)) / (second - first)


CLOSED_FORMS = {
    "vote": ("T 2of3 A B C; A=1; B=1; C=1", 3 * q(1) ** 2 - 2 * q(1) ** 3),
    "fraction": ("T vot1 A B; A=1/4; B=2.5e-1", q(0.5)),
    "pand": ("T pand A B; A=1; B=2", then(3, 2) / 3),
    "pand of three": ("T pand A B C; A=1; B=1; C=1", q(1) ** 3 / 6),
    "pand, inputs together": ("T pand G B; G or A B; A=1; B=2", q(2)),
    "por": ("T por A B C; A=1; B=2; C=3", q(6) / 6),
    "cold": ("T csp A B; A=1; B=2~0", then(1, 2)),
    "warm": ("T wsp A B; A=1; B=1~0.5", then(1.5, 1)),
    "hot": ("T hsp A B; A=1; B=2", q(1) * q(2)),
    "module": ("T csp A M; M or B C; A=1; B=1~0; C=2~0", then(1, 3)),
    "shared": ("T or G H; G csp A S; H csp B S; A=1; B=2; S=0", 1 - exp(-1) - exp(-2) + exp(-3)),
    "seq": ("T or B; S seq A B; A=1; B=2", then(1, 2)),
    "seq of gates": ("T or G; G or B C; S seq A G; A=1; B=2; C=2", then(1, 4)),
    "seq holds a dependent back": ("T or B; S seq A B; F fdep C B; A=1; B=0; C=2", q(1) * q(2)),
    "mutex": ("T or A; M mutex A B; A=1; B=2", q(3) / 3),
    "fdep": ("T and A B F; F fdep C A B; A=1; B=1; C=2", q(2) + exp(-2) * q(1) ** 2),
    "trigger first": ("T pand B A; F fdep A B; A=1; B=0", 0),
    "dependent next": ("T pand A B; F fdep A B; A=1; B=0", q(1)),
    "pdep, one draw": ("T and A B; F pdep=0.3 C A B; A=0; B=0; C=1", 0.3 * q(1)),
    "circle": ("T and A B C; F fdep A B; G fdep B C; H fdep C A; A=1; B=2; C=3", q(6)),
    "circle through a gate": ("T or C; G and A B; F fdep G C; H fdep C A; A=1; B=2; C=0", q(1) * q(2)),
    "prob": ("T and A B; A prob=0.25; B=1", 0.25 * q(1)),
    "certain": ("T csp A B; A prob=1; B=2~0", q(2)),
    "phases": ("T or A; A=2 phases=2", 1 - 3 * exp(-2)),
    "neutral": ("T or A; A=1 cov=1 res=0 repl=1 prob=0", q(1)),
    "skipped module stays dormant": (
        "T or X; G csp A M; M or B C; F fdep C X; A=1; B prob=1; C=1~0; X=0",
        0,
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    text, expected = CLOSED_FORMS[name]
    assert answer(tree(text), program=PROGRAM)["value"] == pytest.approx(expected, rel=1e-8, abs=1e-15)


A, B = "A=1 repair=3", "B=2 repair=5"
QA, QB = 1 / 4, 2 / 7
REPAIRED = {
    "and": (f"T and A B; {A}; {B}", QA * QB),
    "pand: the latest failures are in order": (f"T pand A B; {A}; {B}", QA * QB * 5 / 8),
    "por: the other worked when the first failed": (f"T por A B; {A}; {B}", QA * (1 - QB)),
    "fdep: back with its trigger": (f"T or B; F fdep A B; {A}; {B}", 1 - (1 - QA) * (1 - QB)),
    "the same under a pand": (f"T pand A X; F fdep A X; {A}; X=0", QA),
    "pdep: a draw each time": (f"T or X; F pdep=0.3 A X; {A}; X=0", 0.3 * QA),
    "a spare goes to who failed first": (f"T or G; G csp A S; H csp B S; {A}; {B}; S=0", QA * QB * 3 / 8),
}


@pytest.mark.parametrize("name", REPAIRED)
def test_closed_forms_with_repair(name):
    text, expected = REPAIRED[name]
    assert answer(tree(text), measure="unavailability", time="inf")["value"] == pytest.approx(
        expected, rel=1e-8
    )


def test_a_long_circle_is_left_to_reactions():
    circle = "; ".join(f"F{i} fdep A{i} A{(i + 1) % 250}; A{i}={int(i % 50 == 7)}" for i in range(250))
    assert "fail A3;" in run("import", "-", stdin=tree(f"T or A0; {circle}")).stdout
    assert answer(tree(f"T or A0; {circle}"))["value"] == pytest.approx(q(5))


# Its don't-care propagation is turned off, since that changes its results for some trees.
STORM_SCRIPT = """
import json, sys, warnings, stormpy, stormpy.dft as dft
warnings.simplefilter("ignore")
def value(path, bound, takes_first):
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = False
    environment.model_builder_environment.use_symmetry_reduction = False
    environment.model_builder_environment.take_first_dependency = takes_first
    formula = stormpy.parse_properties(f'P{bound}=? [F<=1 "failed"]')
    events = dft.compute_relevant_events(formula, additional_relevant_names=["all"])
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    try:
        return dft.analyze_dft(tree, formula, relevant_events=events, environment=environment)[0]
    except RuntimeError as error:  # it fails so on a few trees with dependencies
        assert "empty submatrix" in str(error)
        return None
print(json.dumps([[value(path, "min", False), value(path, "max", False)] if "tie" in path.rpartition("/")[2]
                  else [value(path, "min", True)] * 2 for path in sys.argv[1:]]))
"""


def test_random_trees_agree_with_storm(tmp_path):
    """Where we warn that an order was chosen, Storm gives the least and the greatest value of all orders."""
    if not STORM_PYTHON.exists() or run("-c", "import stormpy", program=STORM_PYTHON, status=None).returncode:
        pytest.skip("Storm is not installed; `.ci/run setup` installs it")
    ours = {}
    for seed in range(80):
        done = run("solve", "-", "-m", "unreliability", "-t", 1, "--format=json", stdin=random_tree(seed))
        assert "as imported" not in done.stderr
        path = tmp_path / f"{seed}{'-tie' if 'one instant' in done.stderr else ''}.dft"
        path.write_text(random_tree(seed))
        ours[path] = json.loads(done.stdout)["results"][0]["value"]
    theirs = json.loads(run("-c", STORM_SCRIPT, *ours, program=STORM_PYTHON).stdout.splitlines()[-1])
    both = [(*pair, *bounds) for pair, bounds in zip(ours.items(), theirs, strict=True) if None not in bounds]
    assert sum(0 < value < 1 for _, value, _, _ in both) > 60
    for path, value, least, most in both:
        assert least * (1 - 1e-4) - 1e-9 <= value <= most * (1 + 1e-4) + 1e-9, path.read_text()


@pytest.mark.parametrize("seed", range(20))
def test_a_rare_repair_changes_little(seed):
    """A tree with repair is translated in another way."""
    text = random_tree(seed)
    repaired = text.replace(" dorm=", " repair=1e-9 dorm=")
    if "its own failure" not in run("check", "-", stdin=repaired, status=None).stderr:
        assert answer(repaired)["value"] == pytest.approx(answer(text)["value"], abs=1e-7)


def test_forgetting_changes_no_result():
    trees = [text for seed in range(120) if 12 <= (text := random_tree(seed, 9, 0.1)).count("lambda") <= 14]
    assert len(trees) >= 10
    for text in trees:
        imported = answer(run("import", "-", stdin=text).stdout)
        assert answer(text)["value"] == pytest.approx(imported["value"], rel=1e-8, abs=1e-15), text


def spare_modules(size):
    events = [[f"{gate}{i}" for i in range(size)] for gate in "AB"]
    rates = "; ".join(f"{name}={i + 1}/1000~0" for names in events for i, name in enumerate(names))
    return tree(f"T csp A B; A or {' '.join(events[0])}; B or {' '.join(events[1])}; {rates}")


def test_large_spare_modules_need_few_states():
    result, rate = answer(spare_modules(40)), 40 * 41 / 2 / 1000
    assert result["value"] == pytest.approx(1 - exp(-rate) * (1 + rate))
    assert result["states"] <= 4


def test_nothing_is_forgotten_that_a_condition_reads():
    assert answer(spare_modules(6), "--down", "failed(A2)")["value"] == pytest.approx(q(0.003))


def test_independent_subtrees_stay_modules_and_like_ones_are_solved_once():
    pairs = "; ".join(f"G{i} csp A{i} B{i}; A{i}=1; B{i}=2~0" for i in range(50))
    text = tree(f"T and {' '.join(f'G{i}' for i in range(50))}; {pairs}")
    result = answer(text)
    assert result["value"] == pytest.approx(then(1, 2) ** 50, rel=1e-8)
    assert (result["method"], result["states"]) == ("modules", 3)


def test_the_translation_keeps_names_and_structure():
    text = """/* a plant */ toplevel "No flow";
        "No flow" or "Pumps" "up";  // two ways
        "Pumps" wsp "P-1" "P'";
        "P-1" lambda=1E-3 repair=0.1; "P'" lambda = 2e-3 dorm = 0.5; "up" prob=0.01;"""
    done = run("import", "-", stdin=text, program=PROGRAM)
    assert done.stderr == ""
    assert {
        'model "No flow";',
        "component P_1 { fail rate 1E-3/h; repair rate 0.1/h; }  // P-1",
        "component P_ {",
        "  standby rate 0.5 * 2e-3/h;",
        "  dormant when not failed(P_1);",
        "}  // P'",
        "component up_ { initially failed 0.01; }  // up",
        "let No_flow = Pumps or failed(up_);  // No flow",
        "let Pumps = failed(P_1) and failed(P_);  // wsp",
        "up when not No_flow;",
    } <= set(done.stdout.splitlines())


WARNINGS = {
    "T pand A B; F fdep C B A; A=1; B=1; C=1": "5:1: warning: 'A' and 'B' can fail at one instant",
    "T pand A B; A prob=0.1; B prob=0.1": "at the start they fail together",
    "T or X Y G H; G wsp X S; H wsp Y S; X or A C; Y or B C; A=1; B=1; C=1; S=1": "from left to right",
    "T csp A B; A=1; B=1": "2:9: warning: 'T' is a csp, but its spare 'B' waits at 1 times its rate",
    "T and G B; G wsp A B; A=1; B=1~0": "the spare 'B' is never dormant",
    "T and A B; F fdep C B A; A=1; B=1; C=1": "",
    "T pand A B; F fdep C A; G fdep D B; A=1; B=1; C=1; D=1": "",
    "T pand A B; F fdep Z B; A=1; B=0; Z=0": "",
}


@pytest.mark.parametrize("text", WARNINGS)
def test_warnings(text):
    told = run("check", "-", stdin=tree(text), program=PROGRAM).stderr
    assert WARNINGS[text] in told if WARNINGS[text] else told == ""


def test_the_order_that_is_chosen_is_the_one_that_is_told():
    for dependents, expected in ("A B", q(1)), ("B A", 0):
        text = tree(f"T pand A B; F fdep C {dependents}; A=0; B=0; C=1")
        assert answer(text)["value"] == pytest.approx(expected)
        assert "can fail at one instant" in run("import", "-", stdin=text).stdout


ERRORS = {
    "T or A; A=1 cov=0.9": "3:12: error: 'A' has 'cov=0.9', which is not supported",
    "T or A; A shape=2 rate=1": "3:3: error: 'A' has 'shape=2'",
    "T pand-excl A B; A=1; B=1": "2:3: error: 'T' has the type 'pand-excl', which is not supported",
    "T or A; I 2insp4 A; A=1": "3:3: error: 'I' has the type '2insp4'",
    "param x; T or A; A lambda=x": "2:7: error: the parameter 'x' has no value",
    "T or A; A lambda=-1": "3:10: error: 'lambda' needs a number that is 0 or more",
    "T or A; A lambda=0x10": "needs a number",
    "T or A; A=1/0": "needs a number",
    "T or A; A=1e300/1e-300": "too large or too small",
    "T or A; A=1~2": "'dorm' can be 1 at most",
    "T or A; A=1 lambda=2": "'lambda' twice",
    "T or A; A dorm=1": "neither 'lambda' nor 'prob'",
    "T or A; A=1 prob=0.5": "both 'lambda' and 'prob'",
    "T or A; A=1 phases=1.5": "whole number",
    "T wsp A B; A=1; B=1~0.5 phases=2": "'B' has 'phases' and is a warm spare",
    "T or Pump; Pumps=1": "2:6: error: 'Pump' is not defined",
    "T or A; A=1; A=2": "4:1: error: 'A' is defined already, on line 3",
    "T or G; G or T": "3:6: error: 'T' is an input of itself",
    "T 2of3 A B; A=1; B=1": "is 2of3, but has 2 inputs",
    "T vot3 A B; A=1; B=1": "threshold of 'T'",
    "T or": "one input at least",
    "T or F; F fdep A B; A=1; B=1": "too few inputs",
    "T fdep A B; A=1; B=1": "cannot be the top",
    "T or A; F fdep A T; A=1": "3:10: error: 'T' is a gate",
    "T or A; F fdep A B; S seq F A; A=1; B=1": "'F' has no output for 'S'",
    "T wsp A A; A=1": "the input 'A' twice",
    "T or G H; G wsp A B; H wsp A C; A=1; B=1; C=1": "'A' is the primary of two spare gates",
    "T wsp G H; G or A C; H or B C; A=1; B=1; C=1": "the spare modules 'G' and 'H' overlap",
    "T or G H; G wsp A S; H wsp B S; Q seq C G; A=1; B=1; C=1; S=1": "'Q' restricts the spare gate 'G'",
    "T or B; S seq A B; A=1; B prob=0.5": "'B' has 'prob' and is held back",
    "T or A; F fdep A B; G fdep B A; A=1 repair=1; B=1": "depends on its own failure",
    "T or A\nA lambda=1": "3:9: error: unexpected '='",
    'T or "A': "2:6: error: this quote is not closed",
    "T or A /* B": "this comment never ends",
    "T or A; toplevel A; A=1": "'toplevel' already",
}


@pytest.mark.parametrize("text", ERRORS)
def test_errors_name_the_element_and_its_place(text):
    assert ERRORS[text] in run("check", "-", stdin=tree(text), status=1, program=PROGRAM).stderr


def test_files_that_stop_short():
    assert "no 'toplevel'" in run("check", "-", stdin='"A" lambda=1;', status=1).stderr
    assert "ends inside a statement" in run("check", "-", stdin="toplevel A;\nA lambda=1", status=1).stderr


def test_a_model_may_call_a_variable_toplevel():
    model = "var toplevel = false; event e rate 1 { toplevel = false; toplevel = true; } up when\ntoplevel;"
    run("check", "-", stdin=model)


def test_limits():
    def nested(depth):
        gates = "; ".join(f"G{i} vot2 G{i + 1} A B" for i in range(depth - 1))
        return tree(f"T or G0; {gates}; G{depth - 1}=1; A=1; B=1")

    run("check", "-", stdin=nested(400))
    assert "limit of 400" in run("check", "-", stdin=nested(401), status=1, program=PROGRAM).stderr
    many = tree("; ".join(f"A{i}=1" for i in range(100001)))
    assert "limit of 100000 elements" in run("check", "-", stdin=many, status=1).stderr
    ladder = "; ".join(f"G{i} and G{i + 1} H{i + 1}; H{i} and H{i + 1} G{i + 1}" for i in range(60))
    doubling = tree(f"T or G0; S seq B T; {ladder}; G60 and A B; H60 and A C; A=1; B=1; C=1")
    assert "million steps" in run("check", "-", stdin=doubling, status=1).stderr


@pytest.mark.parametrize("path", sorted((ROOT / "tests/fuzz/galileo").iterdir()), ids=lambda path: path.name)
def test_the_seeds_of_the_fuzzer_are_trees(path):
    run("check", path, program=PROGRAM)
