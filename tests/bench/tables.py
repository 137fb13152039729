"""A plant read from a long parts table, in which no two parts are alike."""

import random
from collections.abc import Iterator

from tests.bench.peers import SCRATCH
from tests.bench.systems import within
from tests.bench.targets import Row
from tests.bench.timing import run_once

PARTS = 2000
MODEL = """table parts = "parts.csv";
for p in parts { component part[p] * p.installed { fail mean p.mtbf; repair mean p.repair_time; } }
up when all(working(part[p]) >= p.needed for p in parts);
"""


def tables(limit: float) -> Iterator[Row]:
    draw = random.Random(1)
    rows = ["Name,Installed,Needed,MTBF (h),Repair time"]
    for number in range(PARTS):
        installed = draw.choice([1, 2, 2, 3, 4])
        life = draw.randint(20_000, 90_000) * (300 if installed == 1 else 1)
        rows.append(f"Part {number},{installed},{max(1, installed - 1)},{life},{draw.randint(2, 48)} h")
    (SCRATCH / "parts.csv").write_text("\n".join(rows))
    (SCRATCH / "parts.upk").write_text(MODEL)
    summary = run_once("solve", SCRATCH / "parts.upk", limit=limit)
    if "fewer digits" in summary.errors:
        raise SystemExit(f"the summary of {PARTS} parts is not whole:\n{summary.errors}")
    yield within(f"a table of {PARTS:,} different parts, summary", summary, 5)
