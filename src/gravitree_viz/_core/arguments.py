"""Checks on the values of arguments."""

import math
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np


def check_number(name: str, value: Any, example: float, most: float = math.inf) -> float:
    """`value` as a finite float from 0 to `most`."""
    numeric = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if not (numeric and math.isfinite(value) and 0 <= value <= most):
        span = "0 or more" if most == math.inf else f"from 0 to {most}"
        raise ValueError(f"{name} must be a number, {span}, not {value!r}. Try {name}={example}.")
    # Through text, so that a float32 keeps the decimal that it prints as.
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def check_integer(name: str, value: Any, example: int, least: int, most: float = math.inf) -> int:
    """`value` as an int from `least` to `most`. A whole float such as 1e5 passes."""
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and least <= value <= most and value % 1 == 0):
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number, {span}, not {value!r}. Try {name}={example}.")
    return int(value)
