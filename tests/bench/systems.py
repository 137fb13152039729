"""Systems of real size: each gets its summary and its report in seconds, with no option given."""

from collections.abc import Iterator
from pathlib import Path

from tests.bench.peers import HERE, SCRATCH
from tests.bench.targets import Row, no_dearer
from tests.bench.timing import Run, duration, run_best, run_once

MODELS = HERE / "large"
SUMMARY_SECONDS = {"racks": 15, "workshop": 15, "thousand": 5, "trips": 15}  # the others have 2


def within(work: str, run: Run, seconds: float, most_bytes: float = float("inf")) -> Row:
    figure = f"{run.peak_bytes / 2**20:,.0f} MiB" if run.status == 0 else f"exit status {run.status}"
    left_out = run.errors.count("the report's section")
    if left_out:
        figure += f", sections left out: {left_out}"
    target = f"≤ {seconds} s" + (f", {most_bytes / 2**30:g} GiB" if most_bytes < float("inf") else "")
    met = run.status == 0 and run.seconds <= seconds and run.peak_bytes <= most_bytes
    return Row(work, duration(run.seconds), "", figure, target, met)


def longer_line(line: Path) -> Row:
    longer = SCRATCH / "line-2000.upk"
    longer.write_text(line.read_text().replace("200", "2000"))
    many, few = run_best("solve", longer), run_best("solve", line)
    return no_dearer("line with 2,000 stations, summary", many.seconds, few.seconds, "200 stations", 15)


def systems(limit: float) -> Iterator[Row]:
    for model in sorted(MODELS.glob("*.upk")):
        summary = run_once("solve", model, limit=limit)
        yield within(f"{model.stem}, summary", summary, SUMMARY_SECONDS.get(model.stem, 2))
        report = run_once("report", model, "-o", SCRATCH / "report.html", limit=limit)
        yield within(f"{model.stem}, report", report, 30, 2**30)
    yield longer_line(MODELS / "line.upk")
