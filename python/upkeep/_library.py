"""The functions of upkeep.h and upkeep_model.h, and a way to call them that Ctrl-C can stop."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from ._errors import Error, RequestError

T = TypeVar("T")

VERSION = (Path(__file__).parent / "VERSION").read_text(encoding="ascii").strip()

_SYSTEM_PACKAGES = {
    "libmpfr.so": "libmpfr6",
    "libcsv.so": "libcsv3",
    "libgomp.so": "libgomp1",
    "libomp.so": "libomp5",
}
_POLL_SECONDS = 0.1
_WIND_DOWN_SECONDS = 1

# The result and then the arguments. Every pointer but text is a c_void_p.
_P = c_void_p
_PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "free": (None, _P),
    "upk_request_create": (_P,),
    "upk_request_destroy": (None, _P),
    "upk_request_set": (c_int, _P, c_char_p, c_char_p),
    "upk_request_set_parameter": (c_int, _P, c_char_p, c_char_p),
    "upk_request_sweep": (c_int, _P, c_char_p, c_char_p),
    "upk_request_give_file": (c_int, _P, c_char_p, c_char_p, c_size_t),
    "upk_request_set_progress": (None, _P, _P, _P),
    "upk_request_error": (c_char_p, _P),
    "upk_request_diagnostic": (c_char_p, _P, c_size_t, _P, _P, _P),
    "upk_model_load": (c_int, _P, c_char_p, _P),
    "upk_model_parse": (c_int, _P, c_char_p, c_char_p, c_size_t, _P),
    "upk_model_destroy": (None, _P),
    "upk_model_title": (c_char_p, _P),
    "upk_model_mission": (c_double, _P),
    "upk_model_parameter": (c_char_p, _P, c_size_t, _P),
    "upk_model_reward": (c_char_p, _P, c_size_t),
    "upk_model_file": (c_char_p, _P, c_size_t, _P, _P),
    "upk_model_report": (c_int, _P, _P, _P),
    "upk_model_solve": (c_int, _P, _P, _P),
    "upk_answers_destroy": (None, _P),
    "upk_answers_count": (c_size_t, _P),
    "upk_answers_at": (_P, _P, c_size_t),
    "upk_answer_measure": (c_char_p, _P),
    "upk_answer_time": (c_double, _P),
    "upk_answer_parameter": (c_char_p, _P, c_size_t, _P),
    "upk_answer_value": (c_double, _P),
    "upk_answer_lower": (c_double, _P),
    "upk_answer_upper": (c_double, _P),
    "upk_answer_confidence": (c_double, _P),
    "upk_answer_sampled": (c_double, _P, c_char_p, _P, _P),
    "upk_answer_influence": (c_char_p, _P, c_size_t, _P),
    "upk_answer_note": (c_char_p, _P),
    "upk_answer_method": (c_char_p, _P),
    "upk_answer_states": (c_size_t, _P),
    "upk_answer_transitions": (c_size_t, _P),
    "upk_answer_steps": (c_uint64, _P),
    "upk_context_create": (_P,),
    "upk_context_destroy": (None, _P),
    "upk_context_set_threads": (None, _P, c_int),
    "upk_context_set_max_memory": (None, _P, c_size_t),
    "upk_context_set_progress": (None, _P, _P, _P),
    "upk_error_message": (c_char_p, _P),
    "upk_chain_create": (c_int, _P, c_uint32, c_size_t, _P, _P, _P, _P, _P),
    "upk_chain_destroy": (None, _P),
    "upk_query_create": (_P,),
    "upk_query_destroy": (None, _P),
    "upk_query_add_measure": (c_int, _P, c_int, _P),
    "upk_query_set_times": (c_int, _P, c_size_t, _P),
    "upk_query_set_tolerance": (c_int, _P, c_double, c_double),
    "upk_query_set_method": (c_int, _P, c_char_p),
    "upk_query_set_regenerative_state": (None, _P, c_uint32),
    "upk_query_set_subset": (None, _P, _P),
    "upk_query_set_lumping": (None, _P, c_bool),
    "upk_method_name": (c_char_p, c_size_t),
    "upk_solve": (c_int, _P, _P, _P, _P),
    "upk_results_destroy": (None, _P),
    "upk_results_at": (_P, _P, c_size_t, c_size_t),
    "upk_result_value": (c_double, _P),
    "upk_result_lower": (c_double, _P),
    "upk_result_upper": (c_double, _P),
    "upk_result_note": (c_char_p, _P),
    "upk_result_method": (c_char_p, _P),
    "upk_result_states": (c_uint32, _P),
    "upk_result_transitions": (c_size_t, _P),
    "upk_result_steps": (c_uint64, _P),
}


def _open() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(str(Path(__file__).with_name("libupkeep-python.so")))
    except OSError as error:
        hints = [
            f"\nOn Debian or Ubuntu, run as root: apt-get install {package}"
            for file, package in _SYSTEM_PACKAGES.items()
            if file in str(error)
        ]
        raise ImportError(f"Upkeep's library cannot be loaded: {error}{''.join(hints)}") from None
    for name, (result, *arguments) in _PROTOTYPES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


lib = _open()


def encode(text: str) -> bytes:
    if "\0" in text:
        raise RequestError(f"{text!r} holds a null character")
    return text.encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def created(pointer: int | None) -> int:
    if not pointer:
        raise MemoryError
    return pointer


def listed(text_at: Callable[[int], bytes | None]) -> Iterator[str]:
    """The texts of a function that gives NULL past the last."""
    for index in count():
        if (text := text_at(index)) is None:
            return
        yield decode(text)


def interruptibly(work: Callable[[c_bool], T]) -> T:
    """Runs `work`, which passes its flag to lib.upkeep_python_proceed and frees all that it makes.

    Python handles signals only on the main thread, and only between calls. So that thread just waits.
    """
    stop = c_bool(False)
    if threading.current_thread() is not threading.main_thread():
        return work(stop)
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=run, name="upkeep", daemon=True)
    try:
        worker.start()
        while not wait([outcome], _POLL_SECONDS).done:
            pass
    finally:
        stop.value = True
        if worker.is_alive():
            worker.join(_WIND_DOWN_SECONDS)
    if isinstance(refusal := outcome.exception(), Error):
        raise refusal.with_traceback(None)  # the worker's frames would only bury the message
    return outcome.result()
