"""Models that are solved from a part of their states."""

import math
import re

import pytest

from tests.support.program import EXAMPLES, solve

CLUSTER_UNRELIABILITY = 0.001072402534  # published for n = 128 at 2000 h, to these digits


@pytest.mark.parametrize("tolerance", [("--abs", 1e-10), ("--rel", 1e-8)])
def test_the_cluster_gives_its_published_unreliability_from_a_part_of_its_states(tolerance):
    (result,) = solve(
        EXAMPLES / "cluster.upk", "--set", "n=128", "-m", "unreliability", "-t", 2000, *tolerance
    )
    assert result["lower"] <= CLUSTER_UNRELIABILITY + 5e-13
    assert result["upper"] >= CLUSTER_UNRELIABILITY - 5e-13
    assert abs(result["value"] - CLUSTER_UNRELIABILITY) <= 1e-10
    assert result["method"] == "asymptotic"
    assert result["states"] < 141118 / 7


def test_the_whole_hypercube_lies_within_the_bounds_of_the_truncated_one():
    whole = re.sub(r"(?m)^(truncate|param max_faults).*", "", (EXAMPLES / "hypercube.upk").read_text())
    (result,) = solve("-", "-m", "speedup", "-t", "1e5", "--rel", "1e-8", stdin=whole)
    assert 11.761508 <= result["lower"] <= result["upper"] <= 11.761512
    assert result["upper"] - result["lower"] <= 2e-8 * result["upper"]


def test_a_steady_drift_is_followed_only_as_far_as_the_time_asked_for():
    """By 100 h the meter stands at 10,000, give or take 100."""
    model = """component fuse { fail mean 1e6 h; } var meter in 0..1e8 = 0; up when fuse and meter < 1e8;
    event tick when meter < 1e8 rate 100/h { meter += 1; }"""
    (result,) = solve("-", "-m", "unreliability", "-t", 100, stdin=model)
    exact = -math.expm1(-1e-4)
    assert result["lower"] <= exact <= result["upper"] <= result["lower"] + 2e-6 * exact
    assert result["states"] < 15000


def test_growth_ends_just_past_the_end_of_a_drift():
    """The meter is Poisson with the mean 140,000, and is even half of the time."""
    model = """var meter in 0..1e8 = 0; reward even = mod(meter, 2) == 0;
    event tick when meter < 1e8 rate 100/h { meter += 1; }"""
    (result,) = solve("-", "-m", "even", "-t", 1400, stdin=model)
    assert 0.499999 < result["lower"] <= 0.5 <= result["upper"] < 0.500001
    assert result["states"] < 200000
