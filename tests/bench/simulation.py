"""The simulator: its speed, the cost of rarity, and how often its intervals hold."""

from collections.abc import Iterator
from pathlib import Path

from tests.bench.peers import SCRATCH
from tests.bench.targets import Row, no_dearer
from tests.bench.timing import Run, time_solve
from tests.simulate.cases import CASES

SIMULATE = ("--method", "simulate", "--threads", 1)
# The crew ties all the pumps together, and outages are common enough to need no splitting.
LINE = """param n = 10; mission 1 y; crew fitters size n;
for i in 1..n { component pump[i] * 2 { fail mean (900 + 200 * i / n) h; repair mean 60 h by fitters; } }
up when all(pump[i] for i in 1..n); reward running = working();"""
NODES = """param life = 1 y; component node * 5 { fail mean life; repair fixed 6 h; }
up when working(node) >= 2;"""
SEEDS_A_CASE = 60


def written(name: str, text: str) -> Path:
    (SCRATCH / name).write_text(text)
    return SCRATCH / name


def event_rate(pools: int, rough: float, fine: float) -> float:
    """From the difference of two runs, which leaves out the pilots."""
    model = written("pumps.upk", LINE)

    def timed(relative: float) -> Run:
        words = ["--set", f"n={pools}", "-m", "avg:running", "--rel", relative]
        return time_solve(model, *words, *SIMULATE)

    short, long = timed(rough), timed(fine)
    events = [run.result["truncation"]["events"] for run in (short, long)]
    if long.result["truncation"]["classes"] > 0:
        raise SystemExit("the events of split histories are not those of plain ones")
    return float(events[1] - events[0]) / (long.seconds - short.seconds)


def simulation(limit: float) -> Iterator[Row]:
    few, many = event_rate(10, 2e-3, 3e-4), event_rate(1000, 0.04, 0.015)
    yield Row("simulating 20 pumps", f"{few / 1e6:.1f} million events/s", "", "", "≥ 5 million", few >= 5e6)
    rates = f"{many / 1e6:.1f} million events/s", f"20 pumps {few / 1e6:.1f}"
    yield Row("simulating 2,000 pumps", *rates, f"{many / few:.2f}×", "≥ 0.5×", many >= few / 2)
    model = written("nodes.upk", NODES)
    rare, common = (
        time_solve(model, "--set", f"life={life}", "-m", "unreliability", *SIMULATE)
        for life in ("8.9y", "0.088y")
    )
    work = f"unreliability of {rare.result['value']:.1e} to 1%"
    yield no_dearer(work, rare.seconds, common.seconds, f"{common.result['value']:.1e}", 10)


def coverage(limit: float) -> Iterator[Row]:
    all_held = 0
    for number, case in enumerate(CASES):
        value = case.value()
        seeds = range(number * SEEDS_A_CASE, (number + 1) * SEEDS_A_CASE)
        results = [case.estimate("--rel", 0.1, "--seed", seed, "--threads", 1) for seed in seeds]
        held = sum(result["lower"] <= value <= result["upper"] for result in results)
        all_held += held
        work = f"{case.name}, `{case.question}`"
        yield Row(work, f"{held} of {SEEDS_A_CASE} hold", f"{value:.2e}", "", "", held >= 0.8 * SEEDS_A_CASE)
    runs = len(CASES) * SEEDS_A_CASE
    share = all_held / runs
    yield Row(
        "all 95% intervals", f"{all_held:,} of {runs:,} hold", "", f"{share:.1%}", "≥ 93%", share >= 0.93
    )
