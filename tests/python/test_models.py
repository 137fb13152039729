"""Loading and solving models from Python."""

import copy
import html
import math
import pickle
import re
import warnings
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy
import pandas
import pytest

import upkeep
from tests.support.program import EXAMPLES, ROOT, run, solve

pytestmark = pytest.mark.filterwarnings("error")

PAIR = EXAMPLES / "pair-and-spare.upk"
UNITS = """mission 10 h; param n = 2; param life = 2 d; param value = 1;
param mends = true; param costs = [1, 2];
component unit * n { fail mean life; repair rate 0.5/h; }
up when working(unit) >= 1; reward cost = value * costs[1] * mends;
"""


@pytest.fixture(scope="module")
def units():
    return upkeep.loads(UNITS)


def as_json(result):
    sampled = "mean", "p05", "p50", "p95", "chance_met", "intervals", "influence"
    return {name: value for name, value in vars(result).items() if name not in sampled} | {"truncation": None}


def test_results_are_the_commands():
    options = ["-t", "30d,1y", "--set", "lambda=2/y", "--sweep", "threshold=1..3", "--rel", "1e-8"]
    expected = solve(PAIR, *options, "--no-reduce")
    results = upkeep.load(PAIR).solve(
        time=["30d", "1y"],
        parameters={"lambda": "2/y"},
        sweep={"threshold": "1..3"},
        rel=1e-8,
        no_reduce=True,
    )
    assert [as_json(result) for result in results] == [
        row | {"truncation": None, "note": None, "confidence": None} for row in expected
    ]
    assert f"upkeep {upkeep.__version__}\n" == run("--version").stdout


def test_model_says_what_it_declares(units):
    assert (units.mission, units.rewards, units.parameters["life"]) == (10, ["cost"], 48)


@pytest.mark.parametrize(
    "values",
    [[1, 2, 3], range(1, 4), numpy.arange(1, 4), numpy.linspace(1, 3, 3), "1..3", ("1..2", 3)],
    ids=repr,
)
def test_sweeps_hold_the_closed_form(units, values):
    results = units.solve("unavailability", time=math.inf, sweep={"n": values}, parameters={"life": "2 h"})
    assert [result.parameters for result in results] == [{"n": n, "life": 2} for n in (1, 2, 3)]
    for result, exact in zip(results, (1 / 2, 1 / 4, 1 / 8), strict=True):
        assert result.lower <= exact <= result.upper < result.lower * (1 + 2e-6)


@pytest.mark.parametrize(
    "time",
    [36, "1.5 d", timedelta(days=1.5), pandas.Timedelta("36h"), numpy.timedelta64(36 * 3600 * 10**9, "ns")]
    + [numpy.float32(36), numpy.array(36), Decimal(36), Fraction(72, 2), iter([36])],
    ids=lambda time: type(time).__name__,
)
def test_times_take_many_forms(units, time):
    assert [result.time for result in units.solve("availability", time=time)] == [36]


def test_parameters_take_lists_and_truth_values(units):
    assert units.solve("cost", parameters={"costs": numpy.array([3, 7])})[0].value == pytest.approx(7)
    assert units.solve(["cost"], parameters={"mends": False})[0].value == 0


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"times": 1}, upkeep.RequestError, "did you mean 'time'"),
        ({"time": []}, ValueError, "empty"),
        ({"time": -1}, ValueError, "negative"),
        ({"time": math.nan}, upkeep.RequestError, "nan"),
        ({"time": "1\0d"}, ValueError, "null"),
        ({"time": 1j}, TypeError, "complex"),
        ({"time": type("Quantity", (float,), {"units": "day"})(1)}, TypeError, "as text"),
        ({"parameters": {"lfie": 1}}, upkeep.Error, "life"),
        ({"method": "magic"}, upkeep.RequestError, "standard"),
        ({"max_states": 1, "no_reduce": True}, upkeep.LimitError, "max_states"),
    ],
)
def test_wrong_requests_are_refused(units, options, error, words):
    with pytest.raises(error, match=words):
        units.solve("availability", **options)


def test_measure_that_does_not_apply_is_refused():
    with pytest.raises(upkeep.NotApplicableError, match="finite time"):
        upkeep.load(EXAMPLES / "safety-1oo2.upk").solve("max:pfd", time=float("inf"))


def test_model_errors_are_underlined_and_pickle():
    with pytest.raises(upkeep.ModelError) as caught:
        upkeep.loads("component pump { fail rate 1/h; }\nup when pmup;", name="pümps")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (type(error), error.line, error.column) == (upkeep.ModelError, 2, 9)
        assert str(error).startswith("pümps:2:9: error: ") and "^~~~" in str(error)


def test_files_and_text_are_not_confused(tmp_path):
    with pytest.raises(FileNotFoundError):
        upkeep.load(tmp_path / "none.upk")
    with pytest.raises(FileNotFoundError, match="loads"):
        upkeep.load(UNITS)
    with pytest.raises(OSError, match="directory"):
        upkeep.load(tmp_path)


def test_warnings_point_at_the_caller_and_the_models_come_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = upkeep.loads(UNITS + "param unused = 1;")
        assert len(caught) == 1 and "unused" in str(caught[0].message)
        copy.deepcopy(model).solve("mttf", parameters={"life": 3})
    assert len(caught) == 2 and "has no unit" in str(caught[1].message)
    assert {(warning.category, warning.filename) for warning in caught} == {(upkeep.UpkeepWarning, __file__)}


def test_result_at_a_limit_warns():
    with pytest.warns(upkeep.UpkeepWarning, match="wider bounds"):
        (result,) = upkeep.load(EXAMPLES / "cluster.upk").solve("unavailability", max_states=100)
    assert result.note


def test_imported_chain_solves_but_does_not_pickle():
    path = ROOT / "tests/exchange/versions/0.1/pumps.tra"
    chain = upkeep.load(path)
    assert chain.solve("mttf", rel=0.5)[0].lower == solve(path, "-m", "mttf", "--rel", 0.5)[0]["lower"]
    with pytest.raises(TypeError, match="each process"):
        pickle.dumps(chain)
    with pytest.raises(upkeep.LimitError, match="max_states"):
        upkeep.load(path, max_states=2)


def test_results_go_into_pandas(units):
    results = units.solve("total:cost", "mttf", sweep={"value": [1, 2]})
    frame = results.to_pandas()
    assert list(frame["param:value"]) == [1, 1, 2, 2]
    assert list(frame.value[frame.measure == "total:cost"]) == pytest.approx([20, 40])
    assert list(frame.time.isna()) == [False, True, False, True]


def test_table_rounds_bounds_outwards_and_keeps_text_as_text():
    row = upkeep.Result("<b>", math.inf, {}, 1 / 3, 2 / 3, 1 / 3, "standard", 1, 1, 1, None)
    table = upkeep.Results([row] * 100)._repr_html_()
    cells = re.findall("<td>(.*?)</td>", table)[:5]
    assert cells == ["&lt;b&gt;", "inf", "0.333333333333", "0.666666666666", "0.333333333334"]
    assert "and 40 more" in table


def test_report_is_the_commands_and_shows_in_a_frame(tmp_path):
    report = upkeep.load(PAIR).report(target="99.99%", sweep={"threshold": [1, 2]})
    report.save(tmp_path / "report.html")
    expected = run("report", PAIR, "--target", "99.99%", "--sweep", "threshold=1,2").stdout
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [expected]
    page = re.fullmatch(r'<iframe [^<>]*\bsandbox [^<>]*srcdoc="([^<>"]*)"></iframe>', report._repr_html_())[
        1
    ]
    assert html.unescape(page).endswith(expected.partition("<head>")[2])
    with pytest.raises(FileNotFoundError, match="none/report.html"):
        report.save(tmp_path / "none/report.html")


def test_samples_give_what_the_command_does():
    site = EXAMPLES / "remote-site.upk"
    result = upkeep.load(site).solve("mttf", time=24, samples=50, seed=3, target="99.995%")[0]
    expected = solve(site, "-m", "mttf", "-t", 24, "--samples", 50, "--seed", 3, "--target", "99.995%")[0]
    for name in "mean", "p05", "p50", "p95", "chance_met":
        assert getattr(result, name) == expected[name]
    assert result.intervals["p50"] == (expected["p50_lower"], expected["p50_upper"])
    assert result.influence == pytest.approx(expected["influence"], rel=1e-2)
    assert list(result.influence) == ["travel"]
    assert "mean" not in upkeep.load(site).solve("mttf").records()[0]
