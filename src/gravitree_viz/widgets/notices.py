"""A notice as the browser receives it."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from gravitree_viz._core.formatting import printable
from gravitree_viz._core.notices import Severity, notice_of, render_line
from gravitree_viz._core.remedies import PYTHON


class RemedyData(TypedDict):
    """One way out. `advice` has no full stop, and `python` sets the `arguments`, if there are any."""

    advice: str
    arguments: dict[str, Any]
    python: str


class NoticeData(TypedDict):
    """`text` is prose without the remedies. `python` is the whole message as Python prints it."""

    code: str
    severity: Severity
    column: str | None
    text: str
    python: str
    remedies: list[RemedyData]


def notice_data(source: BaseException | str) -> NoticeData:
    """Return the notice that an exception or a string carries, as JSON values."""
    notice = notice_of(source)
    return {
        "code": notice.code,
        "severity": notice.severity,
        "column": notice.column,
        "text": printable(notice.text),
        "python": render_line(notice, PYTHON),
        "remedies": [
            {
                "advice": printable(remedy.advice),
                "arguments": _to_json(remedy.arguments),
                "python": printable(PYTHON.assign(remedy.arguments)),
            }
            for remedy in notice.remedies
        ],
    }


def _to_json(value: Any) -> Any:
    """A value that JSON cannot hold, such as a date among the labels, becomes its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {str(key): _to_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json(each) for each in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
