"""Checks on the values of arguments."""

import math
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gravitree_viz._core.notices import (
    error_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)

MAX_REPEATS = 100_000


def check_number(
    name: str, value: Any, example: float | None, most: float = math.inf, *, key: Any = None
) -> float:
    """Return `value` as a finite float from 0 to `most`."""
    numeric = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if not (numeric and math.isfinite(value) and 0 <= value <= most):
        span = "0 or more" if most == math.inf else f"from 0 to {most}"
        raise invalid_argument(name, f"must be a number, {span}, not {value!r}.", example, key=key)
    # Through text, so that a float32 keeps the decimal that it prints as.
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def check_integer(name: str, value: Any, example: int, least: int, most: float = math.inf) -> int:
    """Return `value` as an int from `least` to `most`. A whole float such as 1e5 passes."""
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and least <= value <= most and value % 1 == 0):
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise invalid_argument(name, f"must be a whole number, {span}, not {value!r}.", example)
    return int(value)


def invalid_argument(name: str, cause: str, example: Any = None, *, key: Any = None) -> ValueError:
    """Return the error for a bad value of argument `name`, or of its entry `key` if it is a dict."""
    subject = (Argument(name), "" if key is None else f" for {key!r}")
    value = example if key is None else {key: example}
    remedies = () if example is None else (Remedy("Try a usual value", **{name: value}),)
    return ValueError(error_notice("invalid-argument", *subject, f" {cause}", *remedies))


def check_boolean(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise invalid_argument(name, f"must be True or False, not {value!r}.")
    return bool(value)


def check_seed(seed: Any) -> int:
    """Return the seed as an int, with room to add the number of a split to it."""
    return check_integer("seed", seed, 0, 0, 2**32 - 1 - MAX_REPEATS)
