"""What solving gives: results and reports, and how they show in Jupyter."""

import math
import os
from collections.abc import Iterator
from ctypes import byref, c_double
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from html import escape
from pathlib import Path
from typing import Any
from uuid import uuid4

from ._library import decode, lib, listed

_ROUNDING = {"value": ROUND_HALF_EVEN, "lower": ROUND_FLOOR, "upper": ROUND_CEILING}
_SAMPLED = ("mean", "p05", "p50", "p95", "chance_met")
_DIGITS_SHOWN = 12
_ROWS_SHOWN = 60


@dataclass(frozen=True)
class Result:
    """One measure at one time and sweep point. Without `confidence`, `lower` and `upper` are proved."""

    measure: str
    time: float | None
    """In hours; None for a mean time, and inf for the steady state."""
    parameters: dict[str, float] = field(hash=False)
    """Those that were swept or replaced, with times in hours and rates per hour."""
    value: float
    lower: float
    upper: float
    method: str
    states: int
    transitions: int
    steps: int
    note: str | None
    """Why the result is infinite or wider than asked."""
    confidence: float | None = None
    """Of a simulated estimate: the confidence that the exact value lies between `lower` and `upper`."""
    mean: float | None = None
    """With `samples`, this and the next four are estimates over the uncertain parameters."""
    p05: float | None = None
    p50: float | None = None
    p95: float | None = None
    chance_met: float | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    """The confidence interval of each of those five, by its name."""
    influence: dict[str, float] = field(default_factory=dict, hash=False)
    """The parameters whose doubt matters most, with their share of it, the greatest first."""


def _read_samples(answer: int) -> dict[str, Any]:
    lower, upper, share = c_double(), c_double(), c_double()
    names = listed(lambda index: lib.upk_answer_influence(answer, index, byref(share)))
    found: dict[str, Any] = {"intervals": {}, "influence": {name: share.value for name in names}}
    for name in _SAMPLED:
        value = lib.upk_answer_sampled(answer, name.encode(), byref(lower), byref(upper))
        if not math.isnan(value):
            found[name], found["intervals"][name] = value, (lower.value, upper.value)
    return found


def read_result(
    prefix: str, pointer: int, measure: str, time: float | None, parameters: dict[str, float]
) -> Result:
    """From a upk_answer or a upk_result, whose functions differ only in their prefix."""
    names = ("value", "lower", "upper", "method", "states", "transitions", "steps", "note")
    found = {name: getattr(lib, f"{prefix}_{name}")(pointer) for name in names}
    found |= {name: decode(text) for name, text in found.items() if isinstance(text, bytes)}
    if prefix == "upk_answer":
        found["confidence"] = lib.upk_answer_confidence(pointer) or None
        found |= _read_samples(pointer)
    return Result(measure, time, parameters, **found)


def _record(result: Result) -> dict[str, Any]:
    own = {name: value for name, value in vars(result).items() if not isinstance(value, dict)}
    for name in ("confidence", *_SAMPLED):
        if own[name] is None:
            del own[name]
    return {f"param:{name}" if name in own else name: x for name, x in result.parameters.items()} | own


def _cell(column: str, value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else escape(str(value))
    rounding = _ROUNDING.get(column, ROUND_HALF_EVEN)
    return f"{float(Context(_DIGITS_SHOWN, rounding).create_decimal(repr(value))):.{_DIGITS_SHOWN}g}"


class Results(list[Result]):
    """A list of results, by sweep point, measure and time."""

    def records(self) -> list[dict[str, Any]]:
        """A flat dictionary for each result, with its parameters first."""
        return [_record(result) for result in self]

    def to_pandas(self) -> Any:
        """A pandas.DataFrame of the records. Nothing else needs pandas."""
        import pandas

        return pandas.DataFrame(self.records())

    def _html_rows(self) -> Iterator[str]:
        records = [_record(result) for result in self[:_ROWS_SHOWN]]
        names = dict.fromkeys(name for record in records for name in record)
        used = (name for name in names if any(record.get(name) is not None for record in records))
        columns = [name for name in used if name not in ("transitions", "steps")]
        yield "".join(f"<th>{escape(name)}</th>" for name in columns)
        for record in records:
            yield "".join(f"<td>{_cell(name, record.get(name))}</td>" for name in columns)
        if len(self) > _ROWS_SHOWN:
            yield f'<td colspan="{len(columns)}">and {len(self) - _ROWS_SHOWN} more</td>'

    def _repr_html_(self) -> str:
        return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in self._html_rows()) + "</table>"


@dataclass(frozen=True)
class Report:
    """The availability report: one HTML page that needs no other file."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page. A file is replaced only when the new one is whole."""
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_text(self.html, encoding="utf-8")
            return
        target = Path(path).resolve()
        temporary = target.with_name(f".upkeep-{uuid4().hex}")
        try:
            temporary.write_text(self.html, encoding="utf-8")
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        finally:
            temporary.unlink(missing_ok=True)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles in. Without a base, the page's links would load the notebook.
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "width:100%;height:48rem;border:0;background:#fff"
        return (
            f'<iframe title="Availability report" sandbox style="{style}" srcdoc="{escape(page)}"></iframe>'
        )
