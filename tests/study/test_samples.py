"""Uncertain params against SciPy's distributions and closed forms."""

import csv
import json
import math

import pytest
from scipy import stats

from tests.exchange.openpsa.trees import document, event, gate, parameter, ref, tag
from tests.support.program import EXAMPLES, run, solve

FIGURES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
UNIT = "component unit { fail rate lambda; repair mean 10 h; } up when unit;"
DOUBTED = f"param lambda = 1e-4/h uncertain factor 3; {UNIT}"
FACTOR_3 = stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=1e-4)


def sampled(model, *args, samples=400):
    return solve("-", "--samples", samples, "--threads", 1, *args, stdin=model)


def of_param(declarations, *args, **options):
    model = f"{declarations} component unit {{ fail rate 1; }} up when unit; reward shown = x;"
    return sampled(model, "-m", "shown", "-t", 0, *args, **options)[0]


def encloses(result, figure, truth):
    return result[f"{figure}_lower"] <= truth <= result[f"{figure}_upper"]


LAWS = {
    "1e-4 uncertain factor 3": FACTOR_3,
    "1/y uncertain observed(0, 2 y)": stats.gamma(0.5, scale=1 / 17520),
    "1/y uncertain observed(5000, 1e6 h)": stats.gamma(5000.5, scale=1e-6),
    "0 uncertain uniform(-1, 3)": stats.uniform(-1, 4),
    "1 d uncertain lognormal(1 d, 12 h)": stats.lognorm(
        math.sqrt(math.log(1.25)), scale=24 / math.sqrt(1.25)
    ),
    "1 uncertain weibull(2, 5, 1)": stats.weibull_min(2, 1, 5),
    "1 uncertain normal(-2, 0.5)": stats.norm(-2, 0.5),
    "1 uncertain gamma(2.5, 3)": stats.gamma(2.5, scale=3),
    "0.5 uncertain beta(0.5, 2000)": stats.beta(0.5, 2000),
    "0.5 uncertain Beta(40, 3)": stats.beta(40, 3),
    "1 uncertain histogram(0, 1, 3, 2, 0, 6, 1)": stats.rv_histogram(
        ([3, 0, 1], [0, 1, 2, 6]), density=False
    ),
}


@pytest.mark.parametrize("law", LAWS)
def test_one_param_is_drawn_from_every_stratum_of_its_law(law):
    result, truth = of_param(f"param x = {law};"), LAWS[law]
    for figure, level in FIGURES.items():
        assert truth.cdf(result[figure]) == pytest.approx(level, abs=1 / 400)
        assert encloses(result, figure, truth.ppf(level))
    assert result["mean"] == pytest.approx(truth.mean(), abs=0.02 * truth.std())
    assert encloses(result, "mean", truth.mean())


def test_a_law_may_read_another_uncertain_param():
    result = of_param("param y = 1 uncertain factor 3; param x = y uncertain factor 3;", samples=2000)
    assert encloses(result, "p95", 3 ** math.sqrt(2))
    assert result["p95_lower"] > 3.5


def test_the_intervals_hold_as_often_as_they_say():
    """A product of two params, where stratifying helps little. At 80%, about 8 of 40 runs may miss."""
    model = "param a = 0 uncertain normal(0, 1); param b = 0 uncertain normal(0, 1); const x = a * b;"
    runs = [of_param(model, "--seed", seed, "--confidence", "80%", samples=100) for seed in range(40)]
    for figure, truth in ("mean", 0), ("p50", 0), ("p95", 1.5951):
        assert sum(not encloses(result, figure, truth) for result in runs) <= 14
    assert sum(not encloses(result, "mean", 0) for result in runs) >= 2


def test_the_declared_value_stays_and_the_target_gets_its_chance():
    plain = solve("-", "-m", "availability", "-t", "inf", stdin=DOUBTED)[0]
    result = sampled(DOUBTED, "-m", "availability", "-t", "inf", "--target", "99.85%")[0]
    assert plain.items() <= result.items()
    assert result["p05"] == pytest.approx(1 / (1 + 10 * 3e-4), abs=5e-5)
    chance = FACTOR_3.cdf((1 / 0.9985 - 1) / 10)
    assert result["chance_met"] == pytest.approx(chance, abs=1 / 400)
    exact = stats.binomtest(round(400 * result["chance_met"]), 400).proportion_ci()
    assert (result["chance_met_lower"], result["chance_met_upper"]) == pytest.approx(exact, rel=1e-6)
    for other in sampled(DOUBTED, "-m", "mttf", "-m", "failures", "-t", "inf", "--target", "99.85%"):
        assert other["chance_met"] == result["chance_met"]


def test_few_samples_leave_the_tails_open():
    result = sampled(DOUBTED, "-m", "unavailability", samples=20)[0]
    assert (result["p05_lower"], result["p95_upper"]) == (0, 1)
    assert 0 < result["p50_lower"] < result["p50_upper"] < 1


def test_influences_are_shares_of_the_spread():
    doubts = "".join(
        f"param {name} = 0 uncertain normal(0, 1);" for name in ("small", "large", "idle", "bent")
    )
    shares = of_param(f"{doubts} const x = small + 2 * large + 0 * (idle + bent);", samples=2000)["influence"]
    assert list(shares) == ["large", "small"]
    assert list(shares.values()) == pytest.approx([0.8, 0.2], abs=0.05)
    assert of_param(f"{doubts} const x = bent^2 + 0 * (small + large + idle);")["influence"]["bent"] > 0.9


def test_a_result_that_no_param_moves_has_no_influence():
    model = f"{DOUBTED} component other {{ fail rate 1e-3; repair rate 1; }} reward lost = failed(other);"
    assert sampled(model, "-m", "lost", "-t", 100)[0]["influence"] == {}


def test_the_seed_picks_the_draws_and_threads_do_not():
    def output(*args):
        return run("solve", "-", "--samples", 64, "--format", "json", *args, stdin=DOUBTED).stdout

    assert output("--threads", 1) == output("--threads", 3) != output("--seed", 1)


def test_sweep_points_share_their_draws_and_a_set_param_is_known():
    model = "param k = 1; param a = 1 uncertain factor 2; param b = 1 uncertain factor 9;"
    model += " component unit { fail rate 1; } up when unit; reward shown = k * a * b;"
    one, two = sampled(model, "-m", "shown", "-t", 0, "--sweep", "k=1,2", "--set", "b=1")
    assert two["mean"] == pytest.approx(2 * one["mean"], rel=1e-12)
    assert one["p95"] == pytest.approx(2, rel=0.02)


def test_samples_may_change_the_states():
    model = "param x = 2 uncertain uniform(0, 4); component unit * ceil(x) { fail rate 1; } up when unit;"
    result = sampled(model, "-m", "mttf")[0]
    assert [result[name] for name in ("mean", "p05", "p95")] == pytest.approx([77 / 48, 1, 25 / 12], rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_is_not_blamed_for_states_that_only_another_reaches(seed):
    """Of n units, x have failed. Past n, the rate and the reward would be negative."""
    model = """param n = 2 uncertain uniform(0, 4); var x in 0..4; event e rate ceil(n) - x { x += 1; }
        up when x == 0; reward left in 0..4 = ceil(n) - x;"""
    result = sampled(model, "-m", "left", "-t", 1, "--seed", seed, samples=8)[0]
    assert result["mean"] == pytest.approx(2.5 / math.e, rel=1e-3)


def test_a_law_of_one_value_gives_just_that():
    assert of_param("param n = 3 uncertain uniform(3, 3); const x = ceil(n);")["mean"] == pytest.approx(3)


def test_a_truncated_chain_serves_samples_or_is_made_anew():
    model = """param scale = 1 uncertain factor 5; crew van;
        for i in 1..16 { component unit[i] { fail rate scale * i * 1e-5; repair mean 8 h by van; } }
        up when failed() <= 1;"""
    asked = "-m", "unavailability", "-t", 100, "--rel", 1e-3
    result = sampled(model, *asked, samples=21)[0]
    scale = of_param("param scale = 1 uncertain factor 5; const x = scale;", samples=21)["p50"]
    assert result["states"] < 2**16
    assert result["p50"] == pytest.approx(
        solve("-", *asked, "--set", f"scale={scale}", stdin=model)[0]["value"], rel=3e-3
    )


def ring(probability):
    """Down if two neighbours of 20 are. Every event is under two gates."""
    pairs = [tag("and", ref(f"e{i}"), ref(f"e{(i + 1) % 20}")) for i in range(20)]
    events = [event(f"e{i}", '<parameter name="p"/>') for i in range(20)]
    return document(gate("top", tag("or", *pairs)), *events, parameter("p", probability))


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (tag("uniform-deviate", 0.1, 0.2), stats.uniform(0.1, 0.1)),
        (tag("normal-deviate", 0.1, 0.01), stats.norm(0.1, 0.01)),
        (tag("lognormal-deviate", -2, 1), stats.lognorm(1, scale=math.exp(-2))),  # which passes 1
        (tag("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (tag("beta-deviate", 2, 30), stats.beta(2, 30)),
        (tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.4, 1)), stats.uniform(0, 0.4 / 3)),
    ],
)
def test_the_deviates_of_a_fault_tree(deviate, law):
    def top(p):
        root = math.sqrt((1 - p) * (1 + 3 * p))
        return 1 - ((1 - p + root) / 2) ** 20 - ((1 - p - root) / 2) ** 20

    median = sampled(ring(deviate), "-m", "unavailability", samples=100)[0]["p50"]
    assert top(law.ppf(0.49)) <= median <= top(law.ppf(0.51))


def test_events_that_share_a_law_share_the_draws_of_its_deviate():
    """Both have failed with the chance 1 - exp(-x), for one x that is uniform from 0 to 1."""
    law = tag("exponential", tag("uniform-deviate", 0, 0.01), "<system-mission-time/>")
    events = [event(name, '<parameter name="q"/>') for name in "ab"]
    tree = document(gate("top", tag("and", ref("a"), ref("b"))), *events, parameter("q", law))
    result = sampled(tree, "-m", "unavailability", "-t", 100, samples=100)[0]
    assert result["mean"] == pytest.approx(1 + 2 * math.expm1(-1) - math.expm1(-2) / 2, rel=0.01)


def test_samples_whose_gates_differ_borrow_no_diagram():
    pairs = ", ".join(f"failed(e[{i}]) and failed(e[{(i + 1) % 20}])" for i in range(20))
    model = f"""param x = 1 uncertain uniform(0, 2);
        for i in 0..19 {{ component e[i] {{ initially failed 0.2; }} }}
        up when not atleast(ceil(x), {pairs});"""
    one, two = (
        result["value"] for result in solve("-", "-m", "unavailability", "--sweep", "x=1,2", stdin=model)
    )
    result = sampled(model, "-m", "unavailability", samples=20)[0]
    assert (result["p95"], result["p05"]) == pytest.approx((one, two), rel=1e-3)


def test_a_simulated_model():
    model = """param life = 10 h uncertain uniform(5 h, 15 h);
        component unit { fail fixed life; repair mean 10 h; } up when unit;"""
    result = sampled(model, "-m", "avg:availability", "-t", 300, "--rel", 0.03, samples=20)[0]
    assert result["p50"] == pytest.approx(0.5, abs=0.04)
    assert result["p05"] < 0.41 < 0.56 < result["p95"]


def test_csv_has_the_figures_of_json():
    asked = "solve", "-", "-m", "unreliability", "--samples", 100, "--target", "99.9%", "--format"
    row = next(csv.DictReader(run(*asked, "csv", stdin=DOUBTED).stdout.splitlines()))
    whole = json.loads(run(*asked, "json", stdin=DOUBTED).stdout)
    names = [name + end for name in ("mean", *FIGURES, "chance_met") for end in ("", "_lower", "_upper")]
    assert [float(row[name]) for name in names] == [whole["results"][0][name] for name in names]
    assert row["matters_most"] == "lambda"
    assert whole["samples"] == {"count": 100, "confidence": 0.95, "parameters": ["lambda"]}


def test_the_summary_and_the_report_tell_of_the_doubt():
    asked = EXAMPLES / "remote-site.upk", "--samples", 20, "--target", "99.995%", "-t", "30d"
    assert "The chance that the target is met is" in run("solve", *asked).stdout
    assert "Downtime a year, over 20 samples" in run("solve", *asked, "--sweep", "threshold=1,2").stdout
    page = run("report", "-", "--samples", 50, "--target", "99.9%", stdin=DOUBTED).stdout
    assert "The chance that the target of 99.9% is met is 5" in page
    assert "lambda<small>factor 3</small>" in page
    assert "How sure" not in run("report", "-", stdin=DOUBTED).stdout


def test_a_deadline_keeps_the_samples_that_are_done():
    asked = "-m", "unavailability", "--samples", 1000000, "--max-time", 0.3, "--format", "json"
    done = run("solve", "-", *asked, stdin=DOUBTED, status=3)
    assert json.loads(done.stdout)["samples"]["count"] < 1000000
    assert "of the 1,000,000 samples were solved" in done.stderr


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("1 uncertain factor 0.5", "the factor must be at least 1"),
        ("0 uncertain factor 2", "above 0"),
        ("1 y uncertain observed(1, 1 y)", "gives a rate"),
        ("1/y uncertain observed(1, 1/y)", "the time observed is a time, but this is a rate"),
        ("1/y uncertain observed(1)", "the time observed is missing"),
        ("1 uncertain uniform(2, 1)", "the high end must be at least 2"),
        ("1 uncertain normal(1, 2, 3)", "one argument too many"),
        ("1 uncertain gama(1, 2)", "did you mean 'gamma'"),
        ("1 uncertain gamma(1e9, 2)", "at most"),
        ("1 h uncertain beta(1, 2)", "has a unit"),
        ("1 uncertain histogram(0, 1, 0)", "some bin must have a weight"),
        ("[1, 2] uncertain factor 2", "one number"),
        ("1 uncertain factor failed()", "state"),
    ],
)
def test_a_wrong_law_is_an_error_even_without_samples(law, message):
    assert message in run("check", "-", stdin=f"param lambda = {law}; {UNIT}", status=1).stderr


@pytest.mark.parametrize(
    ("law", "warnings"),
    [
        ("1/y uncertain uniform(0, 3)", 1),
        ("1/y uncertain observed(3, 7)", 1),
        ("1/y uncertain lognormal(1, 2)", 2),
        ("1/y uncertain weibull(2, 1/y)", 0),
        ("1/y uncertain gamma(2, 1/y)", 0),
        ("1e-4/h uncertain uniform(1e-5, 1e-3)", 0),
    ],
)
def test_a_bare_number_in_a_law_is_not_in_the_unit_of_its_param(law, warnings):
    told = run("check", "-", stdin=f"param lambda = {law}; {UNIT}").stderr
    assert told.count("though the param is given in /y") == told.count("warning") == warnings


def test_a_draw_that_breaks_the_model_is_never_dropped():
    model = f"param lambda = 1e-4 uncertain normal(1e-4, 1e-4); {UNIT}"
    told = run("solve", "-", "--samples", 100, stdin=model, status=1).stderr
    assert "in sample" in told
    assert "valid wherever its law reaches" in told


@pytest.mark.parametrize(
    ("model", "args", "message"),
    [
        (f"const lambda = 1; {UNIT}", [], "nothing to draw"),
        (DOUBTED, ["--set", "lambda=1/h"], "taken as known"),
        (DOUBTED, ["--samples", 1], "at least 2"),
        (DOUBTED, ["--sensitivity"], "cannot go with"),
        (DOUBTED, ["--minimize", "mttf", "--vary", "lambda=1..2"], "cannot go with"),
        (DOUBTED, ["--samples", 1000000], "use fewer samples"),
    ],
)
def test_requests_that_make_no_sense(model, args, message):
    samples = [] if "--samples" in args else ["--samples", 10]
    assert message in run("solve", "-", *samples, *args, stdin=model, status=2).stderr
