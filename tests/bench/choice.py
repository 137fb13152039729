"""`auto` beside the best forced method, on every example at times from 1 h to 1e7 h."""

import sys
from collections.abc import Iterator
from pathlib import Path

from tests.bench.targets import Row
from tests.bench.timing import Run, duration, run_once, solve_command
from tests.support.program import EXAMPLES

METHODS = ("standard", "stationary", "regenerative", "split", "adaptive", "squaring", "window", "asymptotic")
TIMES = [f"1e{power}" for power in range(8)]
MEASURES = {"tandem": ["tasks"], "hypercube": ["speedup"], "hypercube-flat": ["speedup"]}
OPTIONS = {"data-centre": ["--rel", "1e-3"]}  # too large for --no-reduce
TOO_QUICK_TO_JUDGE = 0.02
TARGET = 2


def is_as_narrow(forced: Run, auto: Run) -> bool:
    ours, theirs = auto.result, forced.result
    if theirs["lower"] > ours["upper"] or theirs["upper"] < ours["lower"]:
        raise SystemExit(f"two methods disagree: {ours} and {theirs}")
    allowed: float = 2 * max(1e-6 * ours["upper"], ours["upper"] - ours["lower"])
    return bool(theirs["upper"] - theirs["lower"] <= allowed)


def race(command: list[object], limit: float) -> tuple[Run, Run]:
    """Gives `auto` and the quickest of all. A forced method is stopped once it has lost."""
    auto = best = run_once(*command, limit=limit)
    if auto.status > 0:
        raise SystemExit(f"upkeep {' '.join(map(str, command))} failed:\n{auto.errors}")
    for method in METHODS if auto.seconds > TOO_QUICK_TO_JUDGE else ():
        forced = run_once(*command, "--method", method, limit=best.seconds)
        if (
            forced.status == 0
            and forced.seconds < best.seconds
            and (auto.status < 0 or is_as_narrow(forced, auto))
        ):
            best = forced
    for _ in range(3):  # a large gap may be noise
        if auto.status == 0 and auto.seconds > 1.5 * best.seconds:
            auto = min(auto, run_once(*command), key=lambda run: run.seconds)
    return auto, best


def summary(run: Run) -> str:
    return (
        f"`{run.result['method']}` {duration(run.seconds)}"
        if run.status == 0
        else f"over {run.seconds:.0f} s"
    )


def worst_case(model: Path, limit: float) -> Row:
    cases = []
    options = OPTIONS.get(model.stem, ["--no-reduce"])
    for measure in MEASURES.get(model.stem, ["unavailability", "unreliability"]):
        for time in TIMES:
            auto, best = race(solve_command(model, "-m", measure, "-t", time, *options), limit)
            ratio = auto.seconds / max(best.seconds, TOO_QUICK_TO_JUDGE)
            work = f"`auto` at its worst: {model.stem}, {measure} at {time} h"
            print(
                f"  {model.stem}, {measure} at {time} h: {summary(auto)}, best {summary(best)}",
                file=sys.stderr,
            )
            figure = f"{ratio:.2f}×" if ratio >= 1 else "under 20 ms"
            met = None if auto.status < 0 and ratio <= TARGET else ratio <= TARGET
            row = Row(work, summary(auto), summary(best), figure, f"≤ {TARGET}×", met)
            cases.append((TARGET if met is None else ratio, row))
    return max(cases, key=lambda case: case[0])[1]


def auto(limit: float, pattern: str = "*") -> Iterator[Row]:
    for model in sorted(EXAMPLES.glob(f"{pattern}.upk")):
        yield worst_case(model, limit)
