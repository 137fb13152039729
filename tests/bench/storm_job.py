"""One job for Storm, run by the Python that has stormpy. Prints JSON, or dies of SIGPROF at the limit.

storm_job.py LIMIT solve CHAIN.drn PROPERTY relative|absolute PRECISION
storm_job.py LIMIT build MODEL.prism CONSTANTS
storm_job.py LIMIT tree TREE.dft
"""

import json
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import stormpy
import stormpy.dft
from stormpy.developer import _core as settings


def timed(work: Callable[[], Any], limit: float) -> tuple[Any, float]:
    """Storm works on one thread, so processor time is its wall time on an idle machine."""
    signal.setitimer(signal.ITIMER_PROF, limit)
    start = time.process_time()
    result = work()
    signal.setitimer(signal.ITIMER_PROF, 0)
    return result, time.process_time() - start


def solve(limit: float, path: str, formula: str, kind: str, precision: str) -> dict[str, float]:
    absolute = ["--timebounded:absolute"] if kind == "absolute" else []
    settings.set_from_exploded_string(["--timebounded:precision", precision, *absolute])
    chain = stormpy.build_model_from_drn(path)
    wanted = stormpy.parse_property(formula)
    environment = settings.EnvironmentBuilder.build_environment()  # the default one ignores the settings
    result, seconds = timed(
        lambda: stormpy.model_checking(chain, wanted, only_initial_states=True, environment=environment),
        limit,
    )
    return {"seconds": seconds, "value": result.get_value(chain.initial_states[0])}


def build(limit: float, path: str, constants: str) -> dict[str, float]:
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    program, _ = stormpy.instantiate_constants(program, constants)
    chain, seconds = timed(lambda: stormpy.build_model(program), limit)
    return {"seconds": seconds, "value": chain.nr_states}


def tree(limit: float, path: str) -> dict[str, float]:
    """The unreliability at the time 1, with modules and symmetry; the least, if it depends on an order."""
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    environment.model_builder_environment.use_symmetry_reduction = True
    wanted = stormpy.parse_properties('Pmin=? [F<=1 "failed"]')

    def work() -> Any:
        prepared = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(path))
        return stormpy.dft.analyze_dft(prepared, wanted, environment=environment)[0]

    value, seconds = timed(work, limit)
    return {"seconds": seconds, "value": value}


if __name__ == "__main__":
    jobs: dict[str, Callable[..., dict[str, float]]] = {"solve": solve, "build": build, "tree": tree}
    print(json.dumps(jobs[sys.argv[2]](float(sys.argv[1]), *sys.argv[3:])))
