"""The settings that define a Rashomon set, checked once."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from gravitree_viz._core.arguments import check_integer, check_number
from gravitree_viz.model.fit.sketch import Sketch, clean_sketch
from gravitree_viz.solver.objective import Name, as_typed

MAX_DEPTH = 20
MAX_TREES = 10_000_000


# The defaults of the settings that follow the objective. Log-loss's leaf cost depends on the table.
_FOLLOWING: dict[Name, dict[str, float]] = {
    "error": {"branching_cost": 0.01, "min_support": 0.05, "leaf_cost": 0.0},
    "log_loss": {"branching_cost": 0.002, "min_support": 0.02, "leaf_cost": math.nan},
}

_REPLACES = {"epsilon": "bound", "class_weight": "risk_threshold", "risk_threshold": "class_weight"}


@dataclass(frozen=True)
class Settings:
    """The keywords of `rashomon_set` that define a set. None follows the objective: see `in_force`."""

    max_depth: int = 5
    branching_cost: float | None = None
    min_support: float | None = None
    epsilon: float = 0.01
    bound: float | None = None
    falling: bool = True
    redundant_splits: bool = False
    class_weight: str | dict[Any, float] | None = None
    forbid: tuple[str, ...] = ()
    quantization: float | None = None
    max_trees: int = 100_000
    objective: Name = "error"
    leaf_cost: float | None = None
    risk_threshold: float | None = None
    sketch: Sketch = None
    directions: dict[str, int] | None = None
    column_costs: dict[str, float] | None = None

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {
            "max_depth": check_integer("max_depth", self.max_depth, 5, 0, MAX_DEPTH),
            "epsilon": check_number("epsilon", self.epsilon, 0.01),
            "max_trees": check_integer("max_trees", self.max_trees, 100_000, 1, MAX_TREES),
            "class_weight": _class_weight(self.class_weight),
            "forbid": _column_names(self.forbid),
            "objective": _objective(self.objective),
            "risk_threshold": _risk_threshold(self.risk_threshold),
            "sketch": clean_sketch(self.sketch, MAX_DEPTH),
            "directions": _by_column("directions", self.directions, _direction, +1),
            "column_costs": _by_column("column_costs", self.column_costs, _column_cost, 60),
        }
        for name, example, most in (
            ("branching_cost", 0.01, math.inf),
            ("leaf_cost", 0.002, math.inf),
            ("min_support", 0.05, 1),
            ("bound", 0.3, math.inf),
        ):
            if (value := getattr(self, name)) is not None:
                clean[name] = check_number(name, value, example, most)
        if self.quantization is not None:
            clean["quantization"] = check_number("quantization", self.quantization, 0.01, most=1) or None
        for name in ("falling", "redundant_splits"):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
                raise ValueError(f"{name} must be True or False, not {value!r}.")
            clean[name] = bool(value)
        if self.class_weight is not None and self.risk_threshold is not None:
            raise ValueError("Give class_weight or risk_threshold, not both: each sets the other.")
        for name, value in clean.items():
            object.__setattr__(self, name, value)

    @property
    def following(self) -> tuple[str, ...]:
        """The settings that are left to follow the objective."""
        return tuple(name for name in _FOLLOWING[self.objective] if getattr(self, name) is None)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """With these changes. A new epsilon replaces a bound, and a weight and a threshold each other."""
        replaced: dict[str, Any] = {
            _REPLACES[name]: None for name in _REPLACES if changes.get(name) is not None
        }
        return replace(self, **{**replaced, **changes})

    def in_force(self, rows: int) -> "Settings":
        """With no setting left to follow the objective, on a table of this many rows."""
        defaults: dict[str, Any] = dict(_FOLLOWING[self.objective])
        if self.objective == "log_loss":
            defaults["leaf_cost"] = math.log(rows) / rows
        return replace(self, **{name: defaults[name] for name in self.following})

    def min_leaf(self, rows: int) -> int:
        """The fewest rows that a leaf may hold."""
        support = _FOLLOWING[self.objective]["min_support"] if self.min_support is None else self.min_support
        return max(1, math.ceil(as_typed(support) * rows))


def _objective(value: Any) -> str:
    name = value.replace("-", "_") if isinstance(value, str) else "error" if value is None else ""
    if name not in _FOLLOWING:
        raise ValueError(
            f'objective must be "error" (the fewest errors) or "log_loss" (rank by risk), not {value!r}.'
        )
    return name


def _risk_threshold(value: Any) -> float | None:
    threshold = None if value is None else check_number("risk_threshold", value, 0.2, most=1)
    if threshold in (0, 1):
        raise ValueError(f"risk_threshold must be between 0 and 1, not {value!r}. Try risk_threshold=0.2.")
    return threshold


def _by_column(name: str, values: Any, checked: Callable[[str, Any], Any], example: int) -> Any:
    if values is not None and not hasattr(values, "items"):
        raise ValueError(f"{name} must be a dict by column, such as {{'age': {example}}}, not {values!r}.")
    pairs = () if values is None else values.items()
    return {str(column): checked(f"{name}[{column!r}]", value) for column, value in pairs} or None


def _direction(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or value not in (-1, 0, 1):
        raise ValueError(
            f"{name} must be +1 (higher is riskier), -1 (lower is) or 0 (either), not {value!r}."
        )
    return int(value)  # type: ignore[call-overload]


def _column_cost(name: str, value: Any) -> float:
    return check_number(name, value, 60)


def _class_weight(value: Any) -> str | dict[Any, float] | None:
    if value is None or (isinstance(value, str) and value == "balanced"):
        return value
    if not isinstance(value, Mapping):
        raise ValueError(
            f'class_weight must be None, "balanced" or a dict of weights by label, not {value!r}.'
        )
    weights = {
        label.item() if isinstance(label, np.generic) else label: check_number(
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
