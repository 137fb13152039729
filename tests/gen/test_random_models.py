"""The program against a naive reading of the language, on seeded random models."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import bmat, csr_matrix, diags
from scipy.sparse.linalg import expm_multiply

from tests.gen import naive_model as naive
from tests.support.program import run, solve

TIME = 5
SEEDS = range(int(os.environ.get("RANDOM_MODELS", "40")))


def expected(model, initial, states):
    """Each measure at TIME, with nothing earned in the sink."""
    keys = list(states)
    number = {key: i for i, key in enumerate(keys)}

    def matrix(rows):
        entries = [(weight, number[key], i) for i, row in enumerate(rows) for key, weight in row.items()]
        weights, targets, sources = zip(*entries, (0.0, 0, 0), strict=True)
        return csr_matrix((weights, (targets, sources)), shape=(len(keys), len(keys)))

    def vector(text):
        def at(key):
            return naive.value(model, naive.state_of(model, key), text, states[key].flows)

        return np.array([0 if key == naive.SINK else at(key) for key in keys], dtype=float)

    down, running = vector("down"), vector("not crashed")
    all_rates = matrix(states[key].rates for key in keys)
    outage_rate = (1 - down) * (down @ all_rates)

    def distribution(alive):
        """With the outages and the schedules' fees so far."""
        rates = all_rates @ diags(alive)
        generator = rates - diags(np.asarray(rates.sum(axis=0)).ravel())
        counting = bmat([[generator, None], [csr_matrix(outage_rate), csr_matrix((1, 1))]], format="csr")
        jumps = [matrix(states[key].jumps[i] for key in keys) for i in range(len(model.schedules))]
        mass, outages, fees = np.array([initial.get(key, 0.0) for key in keys]), 0, 0
        for hour in range(TIME):
            for i, (period, _) in enumerate(model.schedules):
                first = period if model.first_runs[i] is None else model.first_runs[i]
                if hour >= first and (hour - first) % period == 0:
                    fees += mass @ (running * vector(naive.CHARGES[i]))
                    outages += down @ (jumps[i] @ (mass * (1 - down)))
                    mass = jumps[i] @ (mass * alive) + mass * (1 - alive)
            later = expm_multiply(counting, np.append(mass, outages))
            mass, outages = later[:-1], later[-1]
        return mass, outages, fees

    mass, outages, fees = distribution(np.ones(len(keys)))
    values = {name: mass @ vector(text) for name, text in naive.rewards_of(model).items()}
    values |= {"unavailability": mass @ down, "unreliability": distribution(1 - down)[0] @ down}
    values["failures"] = mass @ outage_rate
    if model.schedules:
        values |= {"total:failures": outages, "total:fees": fees}
    return values


def solve_for(model, measures, *options, **settings):
    words = [word for measure in measures for word in ("-m", measure)]
    return solve(
        "-", "-t", TIME, "--abs", "1e-9", *words, *options, stdin=naive.model_text(model), **settings
    )


def assert_hold(results, values):
    for result in results:
        assert result["lower"] - 1e-11 <= values[result["measure"]] <= result["upper"] + 1e-11, result


def check_model(model):
    initial, states = naive.explore(model)
    values = expected(model, initial, states)
    results = solve_for(model, values, "--no-reduce")
    assert results[0]["states"] == len(states)
    assert results[0]["transitions"] == sum(len(state.rates) for state in states.values())
    if naive.SINK in states:
        for result in results:
            if result["measure"] != "mix":  # the others are 0 in the sink's lower bound
                assert result["lower"] == pytest.approx(values[result["measure"]], abs=1e-8), result
        whole = replace(model, truncate=None)
        values = expected(whole, *naive.explore(whole))
    else:
        assert all(result["upper"] - result["lower"] < 1e-5 for result in results)
    assert_hold(results, values)

    if len(states) >= 20:
        assert_hold(
            solve_for(replace(model, truncate=None), values, "--max-states", len(states) // 2, status=None),
            values,
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_chain_and_measures(seed):
    check_model(naive.random_model(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_reactions_hooks_stages_and_shocks(seed):
    model = naive.random_behaviour(seed)
    try:
        check_model(model)
    except naive.EndlessError:
        text = naive.model_text(replace(model, truncate=None))
        assert "without end" in run("solve", "-", "-m", "mix", "--no-reduce", stdin=text, status=1).stderr
