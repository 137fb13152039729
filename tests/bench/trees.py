"""A folder of fault trees, beside the tools that they were written for: make bench BENCH=trees:FOLDER."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from tests.bench.peers import SCRATCH
from tests.bench.targets import Row
from tests.bench.timing import Run, duration, run_once, solve_command
from tests.exchange.openpsa.trees import random_tree, saved, scram_probability

PEER_SECONDS = 60
SHORT_SECONDS = 1  # a shorter run is repeated, and the quickest counts
REPEATS = 3
SIX_DIGITS = 1e-5


def time_upkeep(tree: Path, limit: float, *args: object) -> Run:
    runs = [run_once(*solve_command(tree, *args), limit=limit)]
    while len(runs) < REPEATS and runs[0].seconds < SHORT_SECONDS:
        runs.append(run_once(*solve_command(tree, *args), limit=limit))
    if runs[0].status != 0:
        raise SystemExit(f"{tree} is not solved:\n{runs[0].errors}")
    return min(runs, key=lambda run: run.seconds)


def time_scram(tree: Path, limit: float) -> tuple[float, float] | None:
    """Its seconds and its probability, or None if it takes too long."""
    seconds: list[float] = []
    while not seconds or (len(seconds) < REPEATS and seconds[0] < SHORT_SECONDS):
        start = time.perf_counter()
        try:
            probability = scram_probability(tree, limit=limit)
        except subprocess.TimeoutExpired:
            return None
        seconds.append(time.perf_counter() - start)
    return min(seconds), probability


def open_psa(files: list[Path], limit: float) -> Iterator[Row]:
    patience = min(limit, PEER_SECONDS)
    both: list[tuple[float, float, str]] = []
    for tree in files:
        ours, peer = time_upkeep(tree, limit, "-m", "unavailability"), time_scram(tree, patience)
        lower, upper = ours.result["lower"], ours.result["upper"]
        if not peer:
            beside, bounds = f"SCRAM, over {duration(patience)}", f"{lower:.6g} to {upper:.6g}"
            yield Row(tree.stem, duration(ours.seconds), beside, bounds, "an answer or bounds", upper < 1)
        elif lower * (1 - SIX_DIGITS) <= peer[1] <= upper * (1 + SIX_DIGITS):
            both.append((ours.seconds, peer[0], tree.stem))
        else:
            raise SystemExit(f"{tree}: SCRAM's {peer[1]} is not between {lower} and {upper}")
    if not both:
        return
    worst = max(both, key=lambda times: times[0] / times[1])
    total = sum(times[0] for times in both), sum(times[1] for times in both), f"{len(both)} Open-PSA trees"
    for (seconds, scram, name), words, most in (total, "in all", 0.5), (worst, "the least favourable", 2):
        share = f"{seconds / scram:.2g} of its time"
        met = seconds <= most * scram
        yield Row(
            f"{name}, {words}", duration(seconds), f"SCRAM {duration(scram)}", share, f"at most {most}", met
        )


def trees(limit: float, folder: str | None = None) -> Iterator[Row]:
    """The folder is searched with its subfolders. Without one, some random trees are made."""
    if folder:
        files = sorted(Path(folder).rglob("*.xml"))
    else:
        files = [saved(SCRATCH, random_tree(seed, 120), f"random{seed}.xml") for seed in range(8)]
    yield from open_psa(files, limit)
