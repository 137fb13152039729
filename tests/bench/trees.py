"""A folder of fault trees, beside the tools that they were written for: make bench BENCH=trees:FOLDER."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from tests.bench.peers import SCRATCH, run_storm
from tests.bench.targets import Row
from tests.bench.timing import Run, duration, run_once, solve_command
from tests.exchange.openpsa.trees import random_tree, saved, scram_probability

PEER_SECONDS = 60
SHORT_SECONDS = 1  # a shorter run is repeated, and the quickest counts
REPEATS = 3
SIX_DIGITS = 1e-5
WIDER_THAN_ASKED = 3  # the exit status


def time_upkeep(tree: Path, limit: float, *args: object) -> Run:
    runs = [run_once(*solve_command(tree, *args), limit=limit)]
    while len(runs) < REPEATS and runs[0].seconds < SHORT_SECONDS:
        runs.append(run_once(*solve_command(tree, *args), limit=limit))
    if runs[0].status not in (0, WIDER_THAN_ASKED) or not runs[0].output:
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
        elif ours.status == 0 and lower * (1 - SIX_DIGITS) <= peer[1] <= upper * (1 + SIX_DIGITS):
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


def galileo(files: list[Path], limit: float) -> Iterator[Row]:
    """Our time is that of the whole process. Storm's leaves out starting Python and loading its library."""
    both: list[tuple[float, float]] = []
    for tree in files:
        ours = time_upkeep(tree, limit, "-m", "unreliability", "-t", 1, "--threads", 1)
        peer = run_storm(min(limit, PEER_SECONDS), "tree", tree)
        lower, upper = ours.result["lower"], ours.result["upper"]
        if peer.value is None:
            beside, bounds = f"Storm, over {duration(peer.seconds)}", f"{lower:.6g} to {upper:.6g}"
            yield Row(tree.stem, duration(ours.seconds), beside, bounds, "an answer", True)
            continue
        least = 0 if "at one instant" in ours.errors else lower
        if ours.status != 0 or not least * (1 - SIX_DIGITS) <= peer.value <= upper * (1 + SIX_DIGITS):
            raise SystemExit(f"{tree}: Storm's {peer.value} is not between {least} and {upper}")
        both.append((ours.seconds, peer.seconds))
    if both:
        seconds, storm = map(sum, zip(*both, strict=True))
        work, share = f"{len(both)} Galileo trees, in all", f"{seconds / storm:.2g} of its time"
        yield Row(
            work, duration(seconds), f"Storm {duration(storm)}", share, "at most 1/3", 3 * seconds <= storm
        )


def computers(count: int) -> str:
    """Each has a mirrored disk, and shares a spare memory and a power supply with its neighbour."""
    lines = ["toplevel All", "All and " + " ".join(f"C{i}" for i in range(count))]
    for i in range(count):
        lines += [f"C{i} or Disks{i} Memory{i} Power{i // 2}", f"Disks{i} wsp A{i} B{i}"]
        lines += [f"Memory{i} wsp M{i} Spare{i // 2}", f"M{i} lambda=0.2 dorm=0"]
        lines += [f"A{i} lambda={1 + i / 10} dorm=0", f"B{i} lambda=1 dorm=0.5"]
    for i in range(count // 2):
        lines += [
            f"Power{i} or Grid Supply{i}",
            f"Supply{i} lambda=0.1 dorm=0",
            f"Spare{i} lambda=0.2 dorm=0.5",
        ]
    return ";\n".join([*lines, "Grid lambda=0.01 dorm=0;\n"])


def trees(limit: float, folder: str | None = None) -> Iterator[Row]:
    """The folder is searched with its subfolders. Without one, some trees are made."""
    if folder:
        static, dynamic = sorted(Path(folder).rglob("*.xml")), sorted(Path(folder).rglob("*.dft"))
    else:
        static = [saved(SCRATCH, random_tree(seed, 120), f"random{seed}.xml") for seed in range(8)]
        dynamic = [saved(SCRATCH, computers(count), f"computers{count}.dft") for count in (2, 4)]
    yield from open_psa(static, limit)
    yield from galileo(dynamic, limit)
