"""Subsystems against a plain reading of them, on seeded random models."""

import os
import random

import numpy as np
import pytest
from scipy.linalg import expm

from tests.gen import naive_subsystems as naive
from tests.support.program import solve

TIME = 5
MOST_STATES = 120
SEEDS = range(int(os.environ.get("RANDOM_MODELS", "24")))


def small_model(seed):
    rng = random.Random(seed)
    while True:
        top = naive.Copy(naive.random_model(rng))
        if found := naive.explore(top, MOST_STATES):
            return top, *found


def expected(top, start, states):
    keys = list(states)
    rates = np.array([[states[key][0].get(to, 0) * (to != key) for to in keys] for key in keys], dtype=float)
    down = np.array([not top.is_up(dict(key)) for key in keys], dtype=float)

    def after_schedules(key, stops):
        for later in naive.after_schedules(top, key):
            key = key if stops[keys.index(key)] else later
        return key

    def at_the_end(stops):
        moving = rates * (1 - stops)[:, None]
        hour = expm(moving - np.diag(moving.sum(axis=1)))
        jump = np.eye(len(keys))[[keys.index(after_schedules(key, stops)) for key in keys]]
        mass = np.array([start.get(key, 0) for key in keys])
        for hours in range(TIME):
            mass = (mass @ jump if hours and hours % naive.PERIOD == 0 else mass) @ hour
        return mass

    mass = at_the_end(0 * down)
    values = {"unavailability": mass @ down, "unreliability": at_the_end(down) @ down}
    name, _, inner, _ = top.block.copies[0]
    for reward in (*top.block.rewards, f"{name}.{inner.name}_mix"):
        values[reward] = mass @ [naive.value(top, dict(key), reward, states[key][1]) for key in keys]
    if not any(copy.block.every for copy in top.within):
        values["failures"] = mass @ ((1 - down) * (rates @ down))
    return values


def solve_for(text, measures, *options, **settings):
    words = [word for measure in measures for word in ("-m", measure)]
    return solve("-", "-t", TIME, "--abs", "1e-9", *words, *options, stdin=text, **settings)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_subsystems(seed):
    top, start, states = small_model(seed)
    values, text = expected(top, start, states), naive.model_text(top.block)
    whole = solve_for(text, values, "--no-reduce")
    assert all(result["upper"] - result["lower"] < 1e-5 for result in whole), text

    # With too few states, the chain is truncated.
    has_bounded_flows = "\nwhen" not in text.replace("  ", "") and "on fail" not in text
    measures = list(values) if has_bounded_flows else ["unavailability", "unreliability"]
    reduced = solve_for(
        text, measures, "--max-states", max(len(states) // 2, 2 * len(start), 10), status=None
    )
    for result in whole + reduced:
        upper = np.inf if result["upper"] is None else result["upper"]
        assert result["lower"] - 1e-10 <= values[result["measure"]] <= upper + 1e-10, (text, result)
