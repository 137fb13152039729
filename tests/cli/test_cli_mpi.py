"""upkeep-mpi gives what upkeep gives, and fails cleanly."""

import contextlib
import json
import os
import signal
import subprocess
import time

import pytest

from tests.support.mpi import LOOPBACK, TALLY, UPKEEP_MPI, tally
from tests.support.program import EXAMPLES, run

# Every rank notes its process. All but rank 0 then go where there is no model, and where no file may appear.
LAUNCH = """rank=${PMI_RANK:-$OMPI_COMM_WORLD_RANK}; echo $$ >"$0/pid$rank"
[ "$rank" = 0 ] || cd "$0/away"; exec "$@" """
PAIR = "pair-and-spare.upk"
ENDLESS = ("solve", "remote-site.upk", "--sweep", "visit_cost=1..9/5000", "-m", "unavailability")


def words(ranks, folder, *args):
    (folder / "away").mkdir()
    return [str(word) for word in ("-n", ranks, "sh", "-c", LAUNCH, folder, UPKEEP_MPI, *args)]


def on_ranks(ranks, folder, *args, **options):
    done = run(
        *words(ranks, folder, *args), program="mpiexec", cwd=EXAMPLES, env=LOOPBACK, timeout=60, **options
    )
    assert not list((folder / "away").iterdir())
    return done


@pytest.mark.parametrize(
    ("ranks", "command"),
    [
        (3, "solve water-works.upk --sweep slowdown=1..4/23 -m cost -m mttf --format json"),
        (2, f"solve {PAIR} --sweep threshold=1..3 --sweep coverage=0.9..1/29 --format csv --threads 2"),
        (2, "solve server.upk --sensitivity"),
        (3, f"report {PAIR} --sweep coverage=0.9..0.99/9"),
        (2, f"solve {PAIR} --minimize total:callouts --vary threshold=1..3 --vary lambda=1e-5..1e-4"),
        (2, f"solve {PAIR} --sweep coverage=0.9..1.1/59"),
        (2, f"solve {PAIR} --sweep coverage=0.9..1/19 --max-states 5 -m unavailability"),
    ],
)
def test_shared_batches_give_the_same_bytes_and_status(ranks, command, tmp_path):
    alone = run(*command.split(), cwd=EXAMPLES, status=None)
    shared = on_ranks(ranks, tmp_path, *command.split(), status=alone.returncode)
    assert shared.stdout == alone.stdout
    assert TALLY.sub("", shared.stderr) == alone.stderr
    assert tally(shared.stderr).jobs > 1
    if "water" in command:
        assert tally(shared.stderr).jobs_elsewhere > 0


@pytest.mark.parametrize(("ranks", "model", "status"), [(1, PAIR, 0), (2, PAIR, 0), (2, "none.upk", 1)])
def test_a_run_with_no_batch_needs_only_rank_0(ranks, model, status, tmp_path):
    shared = on_ranks(ranks, tmp_path, "solve", model, status=status)
    assert shared.stdout == run("solve", model, cwd=EXAMPLES, status=status).stdout


def test_rank_0_reads_standard_input_and_writes_the_file(tmp_path):
    args, model = ("solve", "-", "--sweep", "coverage=0.9..1/9", "-o"), (EXAMPLES / PAIR).read_text()
    run(*args, tmp_path / "alone.csv", stdin=model)
    on_ranks(2, tmp_path, *args, tmp_path / "shared.csv", stdin=model)
    assert (tmp_path / "shared.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()


def test_under_a_time_limit_every_interval_holds(tmp_path):
    args = ("solve", PAIR, "--sweep", "coverage=0.9..1/19", "-m", "unreliability", "--format", "json")
    limited = json.loads(on_ranks(2, tmp_path, *args, "--max-time", 30).stdout)["results"]
    for found, exact in zip(limited, json.loads(run(*args, cwd=EXAMPLES).stdout)["results"], strict=True):
        assert max(found["lower"], exact["lower"]) <= min(found["upper"], exact["upper"])
        assert found["upper"] < found["lower"] * (1 + 1e-5)


def processor_seconds(pid):
    with open(f"/proc/{pid}/stat") as stat:
        return int(stat.read().rpartition(")")[2].split()[11]) / os.sysconf("SC_CLK_TCK")


def rank_at_work(folder):
    """Rank 0 opens its output once all have started. From then on rank 1 computes only if it has jobs."""
    for_long = time.monotonic() + 60
    while not list(folder.glob(".upkeep-*")) and time.monotonic() < for_long:
        time.sleep(0.01)
    pid = int((folder / "pid1").read_text())
    enough = processor_seconds(pid) + 0.1
    while processor_seconds(pid) < enough and time.monotonic() < for_long:
        time.sleep(0.01)
    return pid


@pytest.mark.parametrize(
    ("ending", "message"), [(signal.SIGKILL, "Killed"), (signal.SIGSTOP, "upkeep: error: rank 1 was lost")]
)
def test_a_lost_rank_ends_the_run_and_leaves_the_output_whole(ending, message, tmp_path):
    output = tmp_path / "results.csv"
    output.write_text("earlier results")
    command = ["mpiexec", *words(2, tmp_path, *ENDLESS, "-o", output)]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    environment = LOOPBACK | {"UPKEEP_MPI_TIMEOUT": "1"}
    with subprocess.Popen(command, cwd=EXAMPLES, env=environment, text=True, **streams) as launcher:
        try:
            os.kill(rank_at_work(tmp_path), ending)
            said = launcher.communicate(timeout=60)[0]
        finally:
            for file in tmp_path.glob("pid*") if launcher.poll() is None else ():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(int(file.read_text()), signal.SIGKILL)
    assert launcher.returncode != 0
    assert message in said
    assert output.read_text() == "earlier results"
