"""Reading PRISM's rows and initial states, Storm's DRN, and numbers to the last bit."""

import random

import pytest

from tests.exchange.test_import import AT_A_TENTH, CHAIN, DOWN, EARNED, PROFIT, check_values, save
from tests.support.program import EXAMPLES, ROOT, SANITIZED, run, solve

ROWS = "3 5\n0 6:1:repair\n1 9:1 15e-1:0 1/2:0:fail\n2 .5:1\n"

# As Storm writes it: the first reward has no name, and a condition that holds has none either.
DRN = """// Exported by storm
@type: CTMC
@value_type: double
@parameters

@reward_models
 profit\x20
@nr_states
3
@nr_choices
3
@model
state 0 !6 [1, -8] down
//[!ok\t& n=0]
\taction repair [5, 0]
\t\t1 : 6
state 1 !11 [0, 4] init "café"
//[\t& n=1]
\taction __NOLABEL__ [0, 0]
\t\t0 : 2
\t\t1 : 9
state 2 !0.5 [0, 0]
//[ok\t& n=2]
\taction 0 [0, 0]
\t\t1 : 0.5
"""


def test_rows(tmp_path):
    files = CHAIN | {".tra": ROWS, ".trew": "3 3\n0 5:1\n1 -3:0 2:1\n2\n"}
    check_values(save(tmp_path, files), AT_A_TENTH | {"profit": PROFIT + EARNED})


@pytest.mark.parametrize(
    "tra", [CHAIN[".tra"].replace("3 5\n", "3 5\n- 1 -\n"), ROWS + "- 1 -", ROWS + "- -:1"]
)
def test_a_line_for_the_initial_state(tra, tmp_path):
    path = save(tmp_path, {".tra": tra, ".srew": CHAIN[".srew"]})
    assert run("check", path).stderr == ""
    check_values(path, {"profit": PROFIT})
    check_values(save(tmp_path, CHAIN | {".tra": tra}), AT_A_TENTH)
    assert (
        "differ on whether state 0"
        in run("check", save(tmp_path, {".lab": '0="init"\n0: 0'}), status=1).stderr
    )


def save_drn(folder, text):
    (folder / "x.drn").write_text(text)
    return folder / "x.drn"


def test_drn(tmp_path):
    path = save_drn(tmp_path, DRN)
    check_values(path, AT_A_TENTH | {"reward": 31 * DOWN})
    [result] = solve(path, "--down", "ok and n == 1", "-m", "availability", "-t", 0.1)
    assert result["value"] == pytest.approx(DOWN, rel=2e-6)


def test_prisms_drn_is_not_trusted_with_transition_rewards(tmp_path):
    path = save_drn(tmp_path, DRN.replace("by storm", "by prism"))
    done = run("solve", path, "-m", "reward", status=2, program=SANITIZED)
    assert "do not hold transition rewards" in done.stderr and "no measure 'reward'" in done.stderr
    check_values(path, AT_A_TENTH)


@pytest.mark.parametrize(
    "model", [ROOT / "tests/exchange/pumps.upk", EXAMPLES / "remote-site.upk"], ids=["notes", "plain"]
)
def test_an_exported_drn_gives_the_models_own_intervals(model, tmp_path):
    run("export", model, "--to", "drn", "-o", tmp_path / "x.drn")
    run("export", model, "--to", "prism", "-o", tmp_path / "x")
    assert solve(tmp_path / "x.drn", "-t", 50, status=None) == solve(
        tmp_path / "x.tra", "-t", 50, status=None
    )


@pytest.mark.parametrize(
    ("old", "new", "place", "message"),
    [
        ("@type: CTMC", "@type: MDP", "2:8", "not a CTMC"),
        ("@type: CTMC\n", "", "11:1", "lacks @type"),
        ("@parameters\n", "@parameters\np q", "5:1", "no parameters"),
        ("@nr_choices", "@clocks", "10:1", "unknown"),
        ("@nr_states\n3", "@nr_states\n4", "9:1", "only 3 states"),
        ("state 1 ", "state 2 ", "17:7", "expected state 1"),
        ("[0, 4]", "[0]", "17:", "1 rewards here, not 2"),
        ("[0, 4]", "[0, 4, 1]", "17:20", "too many"),
        ("\t\t0 : 2\n", "", "17:10", "sum to 9"),
        ("\t\t1 : 9", "\taction 1\n\t\t1 : 9", "21:2", "one action"),
        ("1 : 6", "1 : -6", "16:7", "between 0 and"),
        ("1 : 6", "1 : [5, 7]", "16:7", "a rate"),
        ("1 : 6", "3 : 6", "16:3", "the last is 2"),
    ],
)
def test_errors_in_drn_point_at_the_place(old, new, place, message, tmp_path):
    error = run("check", save_drn(tmp_path, DRN.replace(old, new)), status=1, program=SANITIZED).stderr
    assert f"x.drn:{place}" in error
    assert message in error


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("3 2\n0 1:1\n1 2", "3:4", "expected ':'"),
        ("3 2\n0 1:1\n1 2:3", "3:5", "the last is 2"),
        ("3 2\n0 1:1\n1 -2:0", "3:3", "between 0 and"),
        ("3 3\n0 1:1 2:2", "1:3", "3 entries should follow"),
        ("3 1\n- 1 0.5\n0 1 1", "2:5", "initial state"),
    ],
)
def test_errors_in_rows_point_at_the_place(text, place, message, tmp_path):
    error = run("check", save(tmp_path, {".tra": text}), status=1, program=SANITIZED).stderr
    assert f"x.tra:{place}" in error
    assert message in error


def test_rates_are_read_to_the_nearest_double(tmp_path):
    source = random.Random(1)
    # Those of 16 digits beyond 2^53 often lie just halfway between two doubles.
    texts = [
        f"{source.randrange(1, 10 ** source.randrange(1, 22))}e{source.randrange(-50, 30)}"
        for _ in range(4000)
    ]
    texts += [f"{source.random():.{source.randrange(12, 21)}f}" for _ in range(4000)]
    texts += [str(2**53 + offset) for offset in range(20)]
    lines = [f"0 {i + 1} {text}" for i, text in enumerate(texts)]
    run(
        "export",
        save(tmp_path, {".tra": "\n".join([f"{len(texts) + 1} {len(texts)}", *lines])}),
        "--to",
        "prism",
        "-o",
        tmp_path / "y",
    )
    rates = [
        float(line.split()[2])
        for line in (tmp_path / "y.tra").read_text().splitlines()
        if line.startswith("0 ")
    ]
    assert rates == [float(text) for text in texts]
