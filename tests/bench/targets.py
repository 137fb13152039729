"""The speed targets: each group measures some rows of the table."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tests.bench.peers import HERE, SCRATCH, PeerRun, run_storm, scipy_step_seconds, storm_chain
from tests.bench.timing import Run, duration, run_best, run_once, solve_command, time_solve
from tests.support.program import BUILD, EXAMPLES, run

CLUSTER = EXAMPLES / "cluster.upk"
FLAT = EXAMPLES / "hypercube-flat.upk"
HYPERCUBE = EXAMPLES / "hypercube.upk"
SPEEDUP = ("-m", "speedup", "--abs", "1e-10", "--no-reduce")
UNRELIABILITY = ("--set", "n=128", "-m", "unreliability", "-t", "2000", "--abs", "1e-10")
PUBLISHED_UNRELIABILITY = 0.001072402534


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str
    figure: str
    target: str
    met: bool | None  # None if a peer was stopped too early to tell


def both_thread_counts(model: Path, *args: object) -> tuple[Run, Run]:
    return time_solve(model, *args), time_solve(model, *args, "--threads", 1)


def faster(work: str, ours: tuple[float, float], name: str, other: PeerRun, target: float) -> Row:
    """`ours` is on every core and on one. A peer that was stopped gives only a lower bound."""
    over = "over " if other.value is None else ""
    ratio = other.seconds / ours[0]
    return Row(
        work,
        f"{duration(ours[0])} ({duration(ours[1])})",
        f"{name} {over}{duration(other.seconds)}",
        f"{over}{ratio:,.1f}× ({other.seconds / ours[1]:,.1f}×)",
        f"≥ {target}×",
        None if over and ratio < target else ratio >= target,
    )


def beside(work: str, ours: tuple[Run, Run], name: str, other: PeerRun, allowed: float, target: float) -> Row:
    """Stops the benchmark unless the other's value is within `allowed` of our interval."""
    result = ours[0].result
    if other.value is not None and not result["lower"] - allowed <= other.value <= result["upper"] + allowed:
        raise SystemExit(f"{work}: {name} gives {other.value!r}, and we give {result}")
    return faster(f"{work}: `{result['method']}`", (ours[0].seconds, ours[1].seconds), name, other, target)


def forced_standard(model: Path, *args: object) -> PeerRun:
    standard = time_solve(model, *args, "--method", "standard")
    return PeerRun(standard.seconds, standard.result["value"])


def no_dearer(work: str, cost: float, base: float, name: str, target: float) -> Row:
    ratio = cost / base
    return Row(
        work, duration(cost), f"{name} {duration(base)}", f"{ratio:.2f}×", f"≤ {target}×", ratio <= target
    )


def hypercube(limit: float) -> Iterator[Row]:
    work = "hypercube-flat, speedup at 1e5 h, `--abs 1e-10`"
    ours = both_thread_counts(FLAT, *SPEEDUP, "-t", "1e5")
    storm = run_storm(limit, "solve", storm_chain(FLAT), 'R{"speedup"}=? [I=100000]', "absolute", 1e-10)
    yield beside(work, ours, "Storm", storm, 1e-9, 150)
    yield beside(work, ours, "`standard`", forced_standard(FLAT, *SPEEDUP, "-t", "1e5"), 1e-9, 40)


def horizon(_limit: float) -> Iterator[Row]:
    near, far = (time_solve(HYPERCUBE, *SPEEDUP, "-t", time) for time in ("1e5", "1e9"))
    yield no_dearer("hypercube at 1e9 h", far.seconds, near.seconds, "at 1e5 h", 2)


def times(_limit: float) -> Iterator[Row]:
    for model, last, args in (
        (FLAT, "1e5", SPEEDUP),
        (HYPERCUBE, "1e5", SPEEDUP),
        (EXAMPLES / "tandem.upk", "1e4", ("-m", "tasks", "--no-reduce")),
    ):
        one, many = (time_solve(model, *args, "-t", time) for time in (last, f"0..{last}/999"))
        yield no_dearer(f"{model.stem}, 1,000 times to {last} h", many.seconds, one.seconds, "one time", 1.5)


def step(_limit: float) -> Iterator[Row]:
    for name, model, setting in (("cluster n=64", CLUSTER, "n=64"), ("hypercube-flat", FLAT, "max_faults=4")):
        scipy = PeerRun(scipy_step_seconds(model, "--set", setting), 0)
        ours = json.loads(run(model, *setting.split("="), program=BUILD / "tests/bench/step").stdout)
        rate = ours["bytes"] / ours["two_threads"]
        share = (
            f"{rate / 1e9:.1f} GB/s, {rate / ours['bandwidth']:.0%} of memory's {ours['bandwidth'] / 1e9:.1f}"
        )
        yield faster(
            f"one step on {name}: {share}", (ours["two_threads"], ours["one_thread"]), "SciPy", scipy, 4
        )


def papers(limit: float) -> Iterator[Row]:
    for name, measure, formula in (
        ("raid5", "availability", 'P=? [F[10000,10000] !"down"]'),
        ("tandem", "tasks", 'R{"tasks"}=? [I=10000]'),
    ):
        model = EXAMPLES / f"{name}.upk"
        ours = both_thread_counts(model, "-m", measure, "-t", "1e4", "--rel", "1e-10", "--no-reduce")
        storm = run_storm(limit, "solve", storm_chain(model), formula, "relative", 1e-10)
        work = f"{name}, {measure} at 1e4 h, `--rel 1e-10`"
        yield beside(work, ours, "Storm", storm, 1e-9 * ours[0].result["value"], 10)


def cluster(limit: float) -> Iterator[Row]:
    work = "cluster n=128, unreliability at 2000 h, `--abs 1e-10`"
    chain = storm_chain(CLUSTER, "--set", "n=128")
    storm = run_storm(limit, "solve", chain, 'P=? [F<=2000 "down"]', "absolute", 1e-10)
    yield beside(work, both_thread_counts(CLUSTER, *UNRELIABILITY, "--no-reduce"), "Storm", storm, 1e-10, 10)
    reduced = both_thread_counts(CLUSTER, *UNRELIABILITY)
    standard = forced_standard(CLUSTER, *UNRELIABILITY, "--no-reduce")
    yield beside("the same with reductions", reduced, "Storm", storm, 1e-10, 200)
    yield beside("the same with reductions", reduced, "`standard --no-reduce`", standard, 1e-10, 100)
    value = reduced[0].result["value"]
    is_near = abs(value - PUBLISHED_UNRELIABILITY) <= 1e-10
    yield Row("its value", "", f"published {PUBLISHED_UNRELIABILITY}", f"{value:.12f}", "±1e-10", is_near)


def explore(limit: float) -> Iterator[Row]:
    at_the_start = ("-m", "unavailability", "-t", "0", "--no-reduce")
    ours = both_thread_counts(CLUSTER, "--set", "n=512", *at_the_start)
    small = time_solve(CLUSTER, "--set", "n=160", *at_the_start)
    states = ours[0].result["states"]
    storm = run_storm(limit, "build", HERE / "cluster.prism", "n=512")
    if storm.value not in (None, states):
        raise SystemExit(f"Storm finds {storm.value} states, and we find {states}")
    yield faster(
        f"exploring cluster n=512, {states:,} states", (ours[0].seconds, ours[1].seconds), "Storm", storm, 3
    )
    size = ours[0].peak_bytes / states
    yield Row(
        "its peak memory",
        f"{ours[0].peak_bytes / 2**20:,.0f} MiB",
        "",
        f"{size:.0f} B a state",
        "≤ 150",
        size <= 150,
    )
    cost, base = (1e6 * each.seconds / each.result["states"] for each in (ours[0], small))
    yield no_dearer("its cost for a million states", cost, base, "n=160", 1.5)


def bounded(work: str, solved: Run, relative: float, least: float, most: float) -> Row:
    if solved.status != 0:
        return Row(work, duration(solved.seconds), "", "no answer by then", f"`--rel {relative:g}`", False)
    lower, upper = solved.result["lower"], solved.result["upper"]
    met = least <= lower and upper <= most and upper - lower <= 2 * relative * upper
    figure = f"{solved.result['value']:.10g} from {solved.result['states']:,} states"
    return Row(work, duration(solved.seconds), "", figure, f"`--rel {relative:g}`", met)


def large(_limit: float) -> Iterator[Row]:
    whole = SCRATCH / "hypercube-whole.upk"
    whole.write_text(re.sub(r"(?m)^(truncate|param max_faults).*", "", HYPERCUBE.read_text()))
    solved = time_solve(whole, "-m", "speedup", "-t", "1e5", "--rel", "1e-8")
    yield bounded("hypercube with no `truncate`, at 1e5 h", solved, 1e-8, 11.761508, 11.761512)
    report = run_best("report", EXAMPLES / "data-centre.upk", "--rel", "1e-3", "-o", SCRATCH / "report.html")
    memory = f"{report.peak_bytes / 2**20:,.0f} MiB"
    work = "data centre, whole report at `--rel 1e-3`"
    yield Row(work, duration(report.seconds), "", memory, "≤ 2 GiB", report.peak_bytes <= 2**31)


def huge(limit: float) -> Iterator[Row]:
    solved = run_once(
        *solve_command(CLUSTER, "--set", "n=2048", "-m", "unreliability", "-t", "2000"), limit=limit
    )
    yield bounded("cluster n=2048, unreliability at 2000 h", solved, 1e-6, 0, 1)
