"""Values and calls as Python source."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

LINE_WIDTH = 88


def literal(value: Any) -> str:
    """`value` in Python that needs no import. A date is its ISO text, which every keyword takes."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        return literal(float(str(value)) if isinstance(value, np.floating) else value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(key)}: {literal(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(literal, value))}]" if isinstance(value, Iterable) else repr(str(value))


def format_call(function: str, arguments: Sequence[str], comment: str = "") -> str:
    """Return a call on one line if it fits, and otherwise with an argument on each line."""
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= LINE_WIDTH and "\n" not in line and not comment:
        return line
    body = ",\n".join(f"    {argument}" for argument in arguments)
    return f"{function}(\n{body},{comment and f'  # {comment}'}\n)"


def format_keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={literal(value)}" for name, value in values.items()]
