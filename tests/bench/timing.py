"""Times whole runs of the program."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.support.program import UPKEEP

REPEATS = 7
ENOUGH_SECONDS = 6


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    status: int
    output: str
    errors: str

    @property
    def result(self) -> dict[str, Any]:
        """The last result of `upkeep solve`."""
        last: dict[str, Any] = json.loads(self.output)["results"][-1]
        return last


def stop(pid: int) -> None:
    """Popen.kill would reap a process that has just ended, and take its figures from wait4."""
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)


def run_once(*args: object, limit: float = 3600) -> Run:
    """A run that passes `limit` seconds is killed, and has a negative status."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen([UPKEEP, *map(str, args)], stdout=output, stderr=errors)
        watchdog = threading.Timer(limit, stop, [process.pid])
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        watchdog.cancel()
        output.seek(0)
        errors.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024, process.returncode, output.read(), errors.read())


def run_best(*args: object) -> Run:
    """The quickest of a few runs, or the only one if it is long."""
    runs: list[Run] = []
    while len(runs) < REPEATS and sum(run.seconds for run in runs) < ENOUGH_SECONDS:
        runs.append(run_once(*args))
        if runs[-1].status != 0:
            raise SystemExit(f"upkeep {' '.join(map(str, args))} failed:\n{runs[-1].errors}")
    return min(runs, key=lambda run: run.seconds)


def solve_command(model: Path, *args: object) -> list[object]:
    return ["solve", model, "--format", "json", *args]


def time_solve(model: Path, *args: object) -> Run:
    return run_best(*solve_command(model, *args))


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
