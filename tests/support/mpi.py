"""Starts upkeep-mpi on this machine alone, with no traffic beyond the loopback interface."""

import os
import re
from dataclasses import dataclass

from tests.support.program import BUILD

UPKEEP_MPI = BUILD / "upkeep-mpi"
LOOPBACK = os.environ | {
    "HYDRA_LAUNCHER": "fork",
    "HYDRA_IFACE": "lo",
    "UCX_TLS": "self,sm",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "UPKEEP_MPI_VERBOSE": "1",
}
TALLY = re.compile(
    r"upkeep: note: other ranks did (\d+) of (\d+) jobs; rank 0 answered (\d+) requests in (\S+) s\n"
)


@dataclass(frozen=True)
class Tally:
    jobs_elsewhere: int
    jobs: int
    requests: int
    seconds: float


def tally(errors: str) -> Tally:
    ((elsewhere, jobs, requests, seconds),) = TALLY.findall(errors)
    return Tally(int(elsewhere), int(jobs), int(requests), float(seconds))
