"""The settings that define a Rashomon set, checked once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

MAX_DEPTH = 20
MAX_TREES = 10_000_000


def as_typed(value: float) -> Fraction:
    """The decimal that was typed: 0.1 is one tenth, not the nearest binary float."""
    return Fraction(str(value))


def checked_number(name: str, value: Any, example: float, most: float = math.inf) -> float:
    """`value` as a finite float from 0 to `most`."""
    numeric = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if not (numeric and math.isfinite(value) and 0 <= value <= most):
        span = "0 or more" if most == math.inf else f"from 0 to {most}"
        raise ValueError(f"{name} must be a number, {span}, not {value!r}. Try {name}={example}.")
    # Through text, so that a float32 keeps the decimal that it prints as.
    return float(str(value)) if isinstance(value, np.floating) else float(value)


def checked_integer(name: str, value: Any, example: int, least: int, most: float = math.inf) -> int:
    """`value` as an int from `least` to `most`. A whole float such as 1e5 passes."""
    numeric = isinstance(value, Real) and not isinstance(value, bool)
    if not (numeric and least <= value <= most and value % 1 == 0):
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number, {span}, not {value!r}. Try {name}={example}.")
    return int(value)


@dataclass(frozen=True)
class Settings:
    """The keywords of `rashomon_set` that decide which trees are in the set."""

    max_depth: int = 5
    branching_cost: float = 0.01
    min_support: float = 0.05
    epsilon: float = 0.01
    bound: float | None = None
    falling: bool = True
    redundant_splits: bool = False
    class_weight: str | dict[Any, float] | None = None
    forbid: tuple[str, ...] = ()
    quantization: float | None = None
    max_trees: int = 100_000

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {
            "max_depth": checked_integer("max_depth", self.max_depth, 5, 0, MAX_DEPTH),
            "branching_cost": checked_number("branching_cost", self.branching_cost, 0.01),
            "min_support": checked_number("min_support", self.min_support, 0.05, most=1),
            "epsilon": checked_number("epsilon", self.epsilon, 0.01),
            "max_trees": checked_integer("max_trees", self.max_trees, 100_000, 1, MAX_TREES),
            "class_weight": _class_weight(self.class_weight),
            "forbid": _column_names(self.forbid),
        }
        if self.bound is not None:
            clean["bound"] = checked_number("bound", self.bound, 0.3)
        if self.quantization is not None:
            clean["quantization"] = checked_number("quantization", self.quantization, 0.01, most=1) or None
        for name in ("falling", "redundant_splits"):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
                raise ValueError(f"{name} must be True or False, not {value!r}.")
            clean[name] = bool(value)
        for name, value in clean.items():
            object.__setattr__(self, name, value)

    def min_leaf(self, rows: int) -> int:
        """The fewest rows that a leaf may hold."""
        return max(1, math.ceil(as_typed(self.min_support) * rows))


def _class_weight(value: Any) -> str | dict[Any, float] | None:
    if value is None or (isinstance(value, str) and value == "balanced"):
        return value
    if not isinstance(value, Mapping):
        raise ValueError(
            f'class_weight must be None, "balanced" or a dict of weights by label, not {value!r}.'
        )
    weights = {
        label.item() if isinstance(label, np.generic) else label: checked_number(
            f"class_weight[{label!r}]", weight, 5
        )
        for label, weight in value.items()
    }
    if 0 in weights.values():
        raise ValueError("class_weight gives a label no weight at all. Use weights above 0.")
    return weights


def _column_names(names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    return tuple(dict.fromkeys(str(name) for name in names))
