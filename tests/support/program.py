"""Runs the built program. BUILD names another folder than build/, and UPKEEP another program."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
BUILD = ROOT / os.environ.get("BUILD", "build")
UPKEEP = ROOT / os.environ.get("UPKEEP", BUILD / "upkeep")
SANITIZED = ROOT / os.environ.get("UPKEEP", BUILD / "asan" / "upkeep")


def run(
    *args: object,
    stdin: bytes | str = b"",
    cwd: Path | None = None,
    status: int | None = 0,
    program: Path | str = UPKEEP,
    **options: Any,
) -> subprocess.CompletedProcess[str]:
    """Checks the exit status, unless `status` is None. Further options go to subprocess.run."""
    command = [str(word) for word in (program, *args)]
    data = stdin.encode() if isinstance(stdin, str) else stdin
    options.setdefault("timeout", 300)
    done = subprocess.run(command, input=data, cwd=cwd, capture_output=True, **options)
    stdout, stderr = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
    assert status in (None, done.returncode), f"{' '.join(command)} exits {done.returncode}\n{stdout}{stderr}"
    return subprocess.CompletedProcess(command, done.returncode, stdout, stderr)


def solve(model: Path | str, *args: object, **options: Any) -> list[dict[str, Any]]:
    """The results of `upkeep solve`: one for each sweep point, measure and time."""
    output = run("solve", model, "--format", "json", *args, **options).stdout
    results: list[dict[str, Any]] = json.loads(output)["results"]
    return results
