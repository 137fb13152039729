"""Many machines, as far as one can show it: two ranks beside one, and what a job costs rank 0."""

import time
from collections.abc import Iterator

from tests.bench.targets import Row
from tests.bench.timing import duration
from tests.support.mpi import LOOPBACK, UPKEEP_MPI, Tally, tally
from tests.support.program import EXAMPLES, run

POINTS = 400  # some ten seconds, beside which the launch counts for little
SWEEP = ("solve", EXAMPLES / "remote-site.upk", "--sweep", f"travel=1d..5d/{POINTS - 1}", "--threads", 1)
ROUNDS = 5
LEAST_SPEEDUP = 1.8
LEAST_FED = 100


def timed(count: int, limit: float) -> tuple[float, str, Tally]:
    start = time.perf_counter()
    done = run("-n", count, UPKEEP_MPI, *SWEEP, program="mpiexec", env=LOOPBACK, timeout=limit)
    return time.perf_counter() - start, done.stdout, tally(done.stderr)


def ranks(limit: float) -> Iterator[Row]:
    # The machine's speed drifts, so only runs that follow one another are compared. The median pair counts.
    pairs = [(timed(1, limit), timed(2, limit)) for _ in range(ROUNDS)]
    pairs.sort(key=lambda pair: pair[0][0] / pair[1][0])
    (one, alone, _), (two, shared, counts) = pairs[ROUNDS // 2]
    if shared != alone:
        raise SystemExit("two ranks give other bytes than one")
    work = f"remote-site, a sweep of {POINTS} points on two ranks"
    speedup = one / two
    yield Row(
        work,
        duration(two),
        f"one rank {duration(one)}",
        f"{speedup:.2f}×",
        f"≥ {LEAST_SPEEDUP}×",
        speedup >= LEAST_SPEEDUP,
    )
    cost, job = counts.seconds / counts.jobs_elsewhere, one / POINTS
    fed = job / cost
    yield Row(
        "rank 0's cost for one of those jobs",
        f"{cost * 1e6:.0f} µs",
        f"the job {duration(job)}",
        f"feeds {fed:,.0f} ranks",
        f"≥ {LEAST_FED}",
        fed >= LEAST_FED,
    )
