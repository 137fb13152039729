"""Reading other tools' chains, and the chance of a breach."""

from collections.abc import Iterator

from tests.bench.peers import HERE, SCRATCH, exported
from tests.bench.targets import CLUSTER, Row, no_dearer
from tests.bench.timing import duration, run_best, time_solve
from tests.support.program import EXAMPLES

LEAST_BYTES_A_SECOND = 100e6


def reading(_limit: float) -> Iterator[Row]:
    """The whole of `upkeep check`, which reads the file and makes the chain."""
    alone = SCRATCH / "alone" / "cluster.tra"
    alone.parent.mkdir(exist_ok=True)
    alone.write_bytes(exported(CLUSTER, "prism", "--set", "n=96").with_suffix(".tra").read_bytes())
    for path, has_target in ((alone, True), (exported(CLUSTER, "drn", "--set", "n=96"), False)):
        size = path.stat().st_size
        seconds = run_best("check", path).seconds
        yield Row(
            f"reading cluster n=96 as {path.suffix}, {size / 1e6:.0f} MB",
            duration(seconds),
            "",
            f"{size / seconds / 1e6:.0f} MB/s",
            f"≥ {LEAST_BYTES_A_SECOND / 1e6:.0f} MB/s" if has_target else "none",
            size / seconds >= LEAST_BYTES_A_SECOND or not has_target,
        )


def breach(_limit: float) -> Iterator[Row]:
    for name, model in (("failover", HERE / "failover.upk"), ("database", EXAMPLES / "database.upk")):
        year, century = (
            time_solve(model, "-m", "breach", "--target", "99.99%", "-t", time) for time in ("1y", "100y")
        )
        work = f"{name}, breach of 99.99% in 100 y: `{century.result['method']}`"
        yield no_dearer(work, century.seconds, year.seconds, "in 1 y", 20)
    model = EXAMPLES / "remote-site.upk"
    plain, judged = run_best("solve", model), run_best("solve", model, "--target", "99.99%")
    yield no_dearer("remote-site, summary with a target", judged.seconds, plain.seconds, "without", 2)
