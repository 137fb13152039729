"""examples/safety-voting.upk against the equations of IEC 61508-6:2010, Annex B. See docs/validation.md."""

import pytest

from tests.support.program import EXAMPLES, solve

YEAR, REPAIR = 8760, 8
VOTES = [(1, 1), (1, 2), (2, 2), (2, 3)]
RATES, COVERAGES = (5e-8, 5e-7, 2.5e-6), (0, 0.6, 0.9, 0.99)


def annex_b(k, n, lambda_d, dc, beta, beta_d):
    """PFDavg and PFH."""
    detected, hidden = dc * lambda_d, (1 - dc) * lambda_d
    channel_down = (1 - dc) * (YEAR / 2 + REPAIR) + dc * REPAIR
    if k == n:
        return n * lambda_d * channel_down, n * hidden
    group_down = (1 - dc) * (YEAR / 3 + REPAIR) + dc * REPAIR
    alone = (1 - beta_d) * detected + (1 - beta) * hidden
    first = n * (n - 1) * alone * channel_down
    common = beta_d * detected * REPAIR + beta * hidden * (YEAR / 2 + REPAIR)
    return first * alone * group_down + common, first * (1 - beta) * hidden + beta * hidden


def solve_for(measure, *options, **parameters):
    settings = [word for name, value in parameters.items() for word in ("--set", f"{name}={value}")]
    return solve(EXAMPLES / "safety-voting.upk", "-m", measure, *settings, *options)


def ratios(measure, k, n, beta, high_demand):
    """Of the model to the equations. Those have no common cause where every channel is needed."""
    beta = beta if k < n else 0
    sweeps = [
        "--sweep",
        f"lambda_d={','.join(map(str, RATES))}",
        "--sweep",
        f"dc={','.join(map(str, COVERAGES))}",
    ]
    for result in solve_for(measure, *sweeps, k=k, n=n, beta=beta, beta_d=beta / 2, high_demand=high_demand):
        given = result["parameters"]
        yield (
            result["value"] / annex_b(k, n, given["lambda_d"], given["dc"], beta, beta / 2)[measure == "pfh"]
        )


@pytest.mark.parametrize(("k", "n"), VOTES)
def test_pfd_and_pfh_follow_the_equations(k, n):
    for beta in (0.02, 0.1, 0.2):
        assert all(0.9 < ratio < 1.005 for ratio in ratios("pfd", k, n, beta, "false"))
        assert all(0.9 < ratio < 1.005 for ratio in ratios("pfh", k, n, beta, "true"))


@pytest.mark.parametrize(("k", "n"), VOTES)
def test_without_the_trip_pfh_is_several_times_too_high(k, n):
    [with_trip] = solve_for("pfh", k=k, n=n, high_demand="true")
    [without] = solve_for("pfh", k=k, n=n)
    assert 5 < without["value"] / with_trip["value"] < 10.5
