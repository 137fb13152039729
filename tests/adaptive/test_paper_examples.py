"""The machine-repairman and server examples, against a closed form and the regenerative paper."""

import math

import pytest

from tests.support.program import EXAMPLES, solve


def test_adaptive_takes_far_fewer_steps_while_repair_is_out_of_reach():
    # Twenty failures within the year have a chance below 1e-14, so the count is binomial.
    failed = -math.expm1(-1 / 25)
    exact = sum(math.comb(50, k) * failed**k * (1 - failed) ** (50 - k) for k in range(6, 51))
    steps = {}
    for method in ("adaptive", "standard", "auto"):
        (result,) = solve(EXAMPLES / "machine-repairman.upk", "-m", "unavailability", "--method", method)
        assert result["lower"] - 1e-14 <= exact <= result["upper"] + 1e-14
        steps[method] = result["steps"]
    assert 1000 * max(steps["adaptive"], steps["auto"]) < steps["standard"]


# At a load of 0.6 the paper's best threshold is 12, and that of our reading is 10.
@pytest.mark.parametrize(("arrival", "best"), [(0.2, 17), (0.4, 15)])
def test_server_has_the_papers_best_threshold(arrival, best):
    sweep = ("--set", f"arrival={arrival}", "--sweep", "threshold=8..20")
    results = solve(EXAMPLES / "server.upk", "-m", "mishandled", "-t", "inf", "--rel", "1e-10", *sweep)
    least, second, *_ = sorted(results, key=lambda result: result["value"])
    assert least["parameters"]["threshold"] == best
    assert least["upper"] < second["lower"]
