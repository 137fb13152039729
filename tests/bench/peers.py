"""What the program is measured against: Storm, and SciPy's sparse product."""

import functools
import json
import re
import signal
import subprocess
import sys
import timeit
from dataclasses import dataclass
from pathlib import Path

import numpy
import scipy.io
import scipy.sparse

from tests.support.program import BUILD, run

HERE = Path(__file__).parent
SCRATCH = BUILD / "bench"


@dataclass(frozen=True)
class PeerRun:
    seconds: float
    value: float | None  # None if it was stopped at the time limit


@functools.cache
def storm_python() -> Path:
    venv = SCRATCH / "venv"
    python = venv / "bin" / "python"
    if not python.exists():
        print(f"Installing Storm in {venv}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    if subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "requirements.txt"]).returncode:
        raise SystemExit("Storm does not install here. These need no Storm: step times horizon auto large")
    return python


@functools.cache
def run_storm(limit: float, *args: object) -> PeerRun:
    command = [str(word) for word in (storm_python(), HERE / "storm_job.py", limit, *args)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == -signal.SIGPROF:
        return PeerRun(limit, None)
    if done.returncode != 0:
        raise SystemExit(f"Storm failed:\n{done.stdout}{done.stderr}")
    return PeerRun(**json.loads(done.stdout.splitlines()[-1]))


@functools.cache
def exported(model: Path, suffix: str, *options: str) -> Path:
    base = SCRATCH / "-".join([model.stem, *options[1::2]])
    run("export", model, "--to", suffix, "-o", base, "--no-reduce", *options)
    return Path(f"{base}.{suffix}")


def storm_chain(model: Path, *options: str) -> Path:
    """An absorbing state is exported with a loop at rate 1, which must not make Storm take more steps."""
    path = exported(model, "drn", *options)
    absorbing = r"state (\d+) !1( .*\n\taction 0\n\t\t\1 : )1\n"
    path.write_text(re.sub(absorbing, r"state \1 !1e-9\g<2>1e-9\n", path.read_text()))
    return path


def scipy_step_seconds(model: Path, *options: str) -> float:
    """One product of the randomized chain's matrix and a vector."""
    generator = scipy.io.mmread(exported(model, "mtx", *options)).tocsr()
    states = generator.shape[0]
    matrix = (scipy.sparse.identity(states) - generator / generator.diagonal().min()).tocsr()
    vector = numpy.ones(states)
    return min(timeit.repeat(lambda: matrix @ vector, number=10, repeat=40)) / 10
