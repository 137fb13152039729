"""Measures the speed targets and prints them as a Markdown table: make bench BENCH='step auto:raid5'."""

import argparse
import os
import platform
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from tests.bench import chains, choice, ranks, samples, simulation, systems, tables, targets, trees
from tests.bench.peers import SCRATCH

GROUPS: dict[str, Callable[..., Iterator[targets.Row]]] = {
    "hypercube": targets.hypercube,
    "horizon": targets.horizon,
    "times": targets.times,
    "step": targets.step,
    "papers": targets.papers,
    "cluster": targets.cluster,
    "explore": targets.explore,
    "large": targets.large,
    "systems": systems.systems,
    "tables": tables.tables,
    "trees": trees.trees,
    "samples": samples.samples,
    "ranks": ranks.ranks,
    "reading": chains.reading,
    "breach": chains.breach,
    "simulation": simulation.simulation,
    "coverage": simulation.coverage,
    "auto": choice.auto,
    "huge": targets.huge,
}


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", default=GROUPS, help=f"of {', '.join(GROUPS)}, auto:EXAMPLE and trees:FOLDER"
    )
    parser.add_argument("--limit", type=float, default=900, help="seconds after which a slow run is stopped")
    options = parser.parse_args()
    for group in options.groups:
        if group not in GROUPS and not group.startswith(("auto:", "trees:")):
            parser.error(f"there is no group '{group}'; choose from {', '.join(GROUPS)}")
    SCRATCH.mkdir(parents=True, exist_ok=True)
    print(f"{hardware()}. One-thread figures are in brackets.\n")
    print("| Work | Upkeep | Beside | Result | Target | |\n|---|---|---|---|---|---|", flush=True)
    for group in options.groups:
        name, *example = group.split(":", 1)
        for row in GROUPS[name](options.limit, *example):
            verdict = {True: "met", False: "**missed**", None: "undecided"}[row.met]
            print(
                f"| {row.work} | {row.ours} | {row.other} | {row.figure} | {row.target} | {verdict} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
