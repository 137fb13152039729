"""Uncertain rates: a thousand samples of a chain with deferred repair."""

from collections.abc import Iterator

from tests.bench.targets import Row
from tests.bench.timing import duration, run_best
from tests.support.program import EXAMPLES

MOST_SECONDS = 5


def samples(limit: float) -> Iterator[Row]:
    del limit
    asked = "solve", EXAMPLES / "remote-site.upk", "--samples", 1000, "--target", "99.995%"
    for name, more in ("mean unavailability", ["-m", "avg:unavailability"]), ("the whole summary", []):
        seconds = run_best(*asked, *more).seconds
        work, each = f"remote-site, 1,000 samples of {name}", f"{duration(seconds / 1000)} a sample"
        yield Row(work, duration(seconds), "", each, f"under {MOST_SECONDS} s", seconds < MOST_SECONDS)
