"""Values and calls as Python source."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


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
