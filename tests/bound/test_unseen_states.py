"""Models whose states left out do more than the explored ones let on."""

from math import comb, expm1

import pytest

from tests.support.program import solve

REPEATED = """
component a { repair rate 1; }
component b * 3 { fail rate 1; repair rate 0.01; }
event test when failed(b) == 3 rate 1000 { for i in 1..2 { fail a; repair a; } }
reward trips = flow(a.fail);
"""

RARELY_REPEATED = """
for i in 1..16 { component u[i] { fail rate 1e-5; repair mean 4 h; } }
component a { repair rate 1; }
event test when failed(u) >= 6 rate 1 { for i in 1..1000 { fail a; repair a; } }
reward trips = 1e-14 + flow(a.fail);
"""


def failed_count(units, failure, repair, time):
    """The binomial distribution of how many independent units are failed."""
    chance = -failure / (failure + repair) * expm1(-(failure + repair) * time)
    return [comb(units, n) * chance**n * (1 - chance) ** (units - n) for n in range(units + 1)]


def test_an_event_may_move_a_unit_twice():
    truth = 2000 * failed_count(3, 1, 0.01, 100)[3]
    assert truth == pytest.approx(1941.18, abs=0.005)
    [result] = solve("-", "-m", "trips", "-t", 100, "--max-states", 3, stdin=REPEATED, status=3)
    assert result["lower"] <= truth <= result["upper"] < 2100


def test_a_rare_event_may_move_a_unit_a_thousand_times():
    truth = 1e-14 + 1000 * sum(failed_count(16, 1e-5, 0.25, 100)[6:])
    [result] = solve("-", "-m", "trips", "-t", 100, "--rel", 1e-6, stdin=RARELY_REPEATED)
    assert result["states"] < 2**16
    assert result["lower"] <= truth <= result["upper"] <= result["lower"] * (1 + 2.1e-6)


@pytest.mark.parametrize(
    "up", ["sqrt(working(a) - 1) >= 0", "mod(5, working(a)) >= 0", "abs(0 / working(a)) >= 0"]
)
def test_a_comparison_with_nan_fails_in_the_states_left_out(up):
    model = f"component a * 3 {{ fail rate 1; repair rate 0.01; }} up when {up}; truncate when failed() > 1;"
    [result] = solve("-", "-m", "unavailability", "-t", 100, stdin=model, status=None)
    assert result["lower"] <= failed_count(3, 1, 0.01, 100)[3] <= result["upper"]


@pytest.mark.parametrize(("action", "outages"), [("if failed(a) == 3 { fail b; }", 4), ("fail lamp;", 0)])
def test_outages_that_a_schedule_may_cause_unseen_are_allowed_for(action, outages):
    model = f"""
        component a * 3 {{ fail rate 1e-9; }}
        initial {{ fail all a; }}
        component b {{ fail rate 1e-9; repair rate 10; }}
        component lamp {{ repair rate 1; }}
        every 1 d {{ {action} }}
        up when b;
        truncate when failed(a) > 1;"""
    [result] = solve("-", "-m", "total:failures", "-t", 100, stdin=model, status=None)
    assert result["lower"] <= outages + 1e-7 <= result["upper"]


def test_a_range_holds_the_digits_that_doubles_lose():
    model = """
        component a * 3 { fail rate 1; repair rate 0.01; }
        reward risk = 1 - (1 - 1e-18)^failed(a);
        truncate when failed() > 1;"""
    truth = 1e-18 * sum(n * chance for n, chance in enumerate(failed_count(3, 1, 0.01, 100)))
    [result] = solve("-", "-m", "risk", "-t", 100, stdin=model)
    assert result["lower"] <= truth <= result["upper"] < 1e-14
