"""Models in Upkeep's language, through upkeep_model.h."""

import math
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from ctypes import byref, c_bool, c_double, c_size_t, c_void_p, string_at
from pathlib import Path
from typing import Any, TypeVar

from ._errors import exception_for, warn
from ._library import created, decode, encode, interruptibly, lib, listed
from ._results import Report, Result, Results, read_result
from ._values import Value, Values, as_list, list_text, value_text

T = TypeVar("T")
# A function that fills in a request, and its arguments.
Setting = tuple[Any, str, str]


def _settings(
    options: Mapping[str, Values | None],
    parameters: Mapping[str, Values] | None = None,
    sweep: Mapping[str, Values] | None = None,
) -> Iterator[Setting]:
    """Options pass by name, so the library alone knows which there are."""
    for name, value in options.items():
        if value is not None:
            yield lib.upk_request_set, name, (list_text if name == "time" else value_text)(name, value)
    for name, value in dict(parameters if parameters is not None else {}).items():
        yield lib.upk_request_set_parameter, name, value_text(name, value)
    for name, value in dict(sweep if sweep is not None else {}).items():
        yield lib.upk_request_sweep, name, list_text(name, value)


def _check(request: int, status: int, warnings: list[str]) -> None:
    """Collects the last call's warnings, and raises its errors."""
    is_error, line, column = c_bool(), c_size_t(), c_size_t()
    places = []
    pointers = byref(is_error), byref(line), byref(column)
    for text in listed(lambda index: lib.upk_request_diagnostic(request, index, *pointers)):
        if is_error:
            places.append((line.value, column.value))
        else:
            warnings.append(text)
    if status:
        raise exception_for(status, decode(lib.upk_request_error(request)), *(places[0] if places else ()))


def _call(
    settings: Iterable[Setting],
    function: Callable[[int, Any], int],
    take: Callable[[int], T],
    told: set[str],
) -> T:
    """Has `function` make something with a new request, and `take` own it. Warnings are added to `told`."""
    prepared = [(setter, encode(name), encode(value)) for setter, name, value in settings]
    warnings: list[str] = []

    def work(stop: c_bool) -> T:
        request, made = created(lib.upk_request_create()), c_void_p()
        try:
            lib.upk_request_set_progress(request, lib.upkeep_python_proceed, byref(stop))
            for setter, name, value in prepared:
                _check(request, setter(request, name, value), warnings)
            _check(request, function(request, byref(made)), warnings)
            return take(created(made.value))
        finally:
            lib.upk_request_destroy(request)

    outcome = interruptibly(work)
    news = [text for text in warnings if text not in told]
    told.update(news)
    warn(news)
    return outcome


def _parameters(parameter_at: Any, owner: int) -> dict[str, float]:
    value = c_double()
    return {name: value.value for name in listed(lambda index: parameter_at(owner, index, byref(value)))}


def _read_answer(answer: int) -> Result:
    measure, time = decode(lib.upk_answer_measure(answer)), lib.upk_answer_time(answer)
    parameters = _parameters(lib.upk_answer_parameter, answer)
    return read_result("upk_answer", answer, measure, None if math.isnan(time) else time, parameters)


def _take_answers(answers: int) -> Results:
    try:
        count = lib.upk_answers_count(answers)
        return Results(_read_answer(lib.upk_answers_at(answers, index)) for index in range(count))
    finally:
        lib.upk_answers_destroy(answers)


def _take_report(html: int) -> Report:
    try:
        return Report(decode(string_at(html)))
    finally:
        lib.free(html)


class Model:
    """A checked model, made by `load` or `loads`. It never changes, so threads may share it."""

    title: str
    mission: float
    """In hours."""
    parameters: dict[str, float]
    """As declared, with times in hours and rates per hour; nan for a list."""
    rewards: list[str]
    files: dict[str, bytes]
    """The tables and included files that it read, by their paths from its folder."""

    def __init__(
        self,
        name: str,
        text: bytes | None,
        told: Iterable[str] = (),
        settings: Iterable[Setting] = (),
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        self._name, self._text, self._told = name, text, set(told)
        path = encode(name)

        def read(request: int, made: Any) -> int:
            for file, content in (files or {}).items():
                if status := lib.upk_request_give_file(request, encode(file), content, len(content)):
                    return int(status)
            if text is None:
                return int(lib.upk_model_load(request, path, made))
            return int(lib.upk_model_parse(request, path, text, len(text), made))

        _call(settings, read, self._take, self._told)

    def _take(self, model: int) -> None:
        self._model = model
        # Not at exit, when another thread may still be solving.
        weakref.finalize(self, lib.upk_model_destroy, model).atexit = False
        self.title = decode(lib.upk_model_title(model))
        self.mission = lib.upk_model_mission(model)
        self.parameters = _parameters(lib.upk_model_parameter, model)
        self.rewards = list(listed(lambda index: lib.upk_model_reward(model, index)))
        start, size = c_void_p(), c_size_t()
        files = listed(lambda index: lib.upk_model_file(model, index, byref(start), byref(size)))
        self.files = {file: string_at(start, size.value) for file in files}

    def _ask(self, function: Any, settings: Iterable[Setting], take: Callable[[int], T]) -> T:
        # The model's own warnings were given when it was loaded.
        return _call(
            settings, lambda request, made: function(request, self._model, made), take, set(self._told)
        )

    def solve(
        self,
        *measures: str | Iterable[str],
        time: Values | None = None,
        parameters: Mapping[str, Values] | None = None,
        sweep: Mapping[str, Values] | None = None,
        vary: Mapping[str, str] | None = None,
        **options: Value | None,
    ) -> Results:
        """Gives a result for each sweep point, measure and time.

        measures:   such as "availability", "avg:unavailability", "mttf" or "total:cost"; none for the summary
        time:       hours, text such as "30d" or "0..1y/50", inf, or a list of these; by default the mission
        parameters: values that replace the model's, such as {"life": "2 y"}
        sweep:      a list of values for each parameter to try; several give every combination
        vary:       ranges such as {"threshold": "1..6"}, with minimize= or maximize=; the best comes first
        options:    the command's, with "_" for "-": rel, abs, method, threads, max_states, no_reduce, ...
        """
        settings = [
            (lib.upk_request_set, "measure", value_text("measure", measure))
            for group in measures
            for measure in as_list(group)
        ]
        settings += _settings({"time": time, **options}, parameters, sweep)
        settings += [(lib.upk_request_set, "vary", f"{name}={ends}") for name, ends in (vary or {}).items()]
        return self._ask(lib.upk_model_solve, settings, _take_answers)

    def report(
        self,
        *,
        target: Value | None = None,
        time: Value | None = None,
        parameters: Mapping[str, Values] | None = None,
        sweep: Mapping[str, Values] | None = None,
        **options: Value | None,
    ) -> Report:
        """The availability report. `target` is an availability such as "99.99%"; see `solve`."""
        settings = _settings({"target": target, "time": time, **options}, parameters, sweep)
        return self._ask(lib.upk_model_report, settings, _take_report)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._text is None:  # its files might change before they were read again
            raise TypeError(f"only a .upk model can be pickled; load {self._name} in each process")
        return Model, (self._name, self._text, self._told, (), self.files)

    def __repr__(self) -> str:
        return f"<upkeep.Model {self.title!r}>"


def _as_bytes(text: str | bytes) -> bytes:
    return text.encode(errors="surrogateescape") if isinstance(text, str) else text


def _contents(files: Mapping[str, str | bytes] | None) -> dict[str, bytes]:
    for name, content in (files or {}).items():
        if not isinstance(content, str | bytes):
            raise TypeError(f"files takes the text of {name}, not {type(content).__name__}")
    return {os.fsdecode(name): _as_bytes(content) for name, content in (files or {}).items()}


def load(
    path: str | os.PathLike[str],
    *,
    max_states: Value | None = None,
    max_memory: Value | None = None,
    read_files: bool = True,
    files: Mapping[str, str | bytes] | None = None,
) -> Model:
    """Reads and checks a .upk file, or a chain that the command takes. The limits are for reading a chain.

    read_files: whether the model may read its tables and includes from the disk, at any path
    files:      contents that stand in for those files, such as {"parts.csv": frame.to_csv(index=False)}
    """
    name = os.fsdecode(path)
    if ";" in name and not os.path.exists(name):
        raise FileNotFoundError("load takes the name of a file; for the text of a model, use upkeep.loads")
    os.stat(name)  # for Python's own exceptions
    text = Path(name).read_bytes() if name.endswith(".upk") else None
    settings = _settings({"max_states": max_states, "max_memory": max_memory, "read_files": read_files})
    return Model(name, text, settings=settings, files=_contents(files))


def loads(
    text: str | bytes,
    name: str = "<text>",
    *,
    read_files: bool = False,
    files: Mapping[str, str | bytes] | None = None,
) -> Model:
    """Checks the text of a model. `name` stands for the file's in messages; see `load` for the rest."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"loads takes the text of a model, not {type(text).__name__}; for a file, use load")
    return Model(
        name, _as_bytes(text), settings=_settings({"read_files": read_files}), files=_contents(files)
    )
