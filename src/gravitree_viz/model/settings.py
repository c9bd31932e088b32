"""The settings that define a Rashomon set. Each field says how it is checked and how it is saved."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from numbers import Real
from typing import Any, Final, Literal

import numpy as np

from gravitree_viz._core.arguments import check_boolean, check_integer, check_number, invalid_argument
from gravitree_viz._core.notices import error_notice
from gravitree_viz._core.remedies import Argument
from gravitree_viz.model.fit.sketch import Sketch, clean_sketch
from gravitree_viz.solver.objective import Name, Objective, as_typed

MAX_DEPTH = 20
MAX_TREES = 10_000_000
AUTO: Final = "auto"

# The defaults of the settings that follow the objective. Log-loss's leaf cost depends on the table.
_FOLLOWING: dict[Name, dict[str, float]] = {
    "error": {"branching_cost": 0.01, "min_support": 0.05, "leaf_cost": 0.0},
    "log_loss": {"branching_cost": 0.002, "min_support": 0.02, "leaf_cost": math.nan},
}

_REPLACES = {"epsilon": "bound", "class_weight": "risk_threshold", "risk_threshold": "class_weight"}


_NUMBER, _NONE = (int, float), type(None)


def _setting(default: Any, check: Callable[[str, Any], Any], *saved_as: type, since: int = 1) -> Any:
    """Declare a setting.

    `check` takes its name and a value, and returns the clean value. `saved_as` are its types in a saved
    file, and `since` is the first format version that has it.
    """
    return field(default=default, metadata={"check": check, "saved_as": saved_as, "since": since})


def _optional_number(example: float, most: float = math.inf) -> Callable[[str, Any], float | None]:
    return lambda name, value: None if value is None else check_number(name, value, example, most)


def _check_epsilon(name: str, value: Any) -> float | str:
    if not isinstance(value, str):
        return check_number(name, value, 0.01)
    if value != AUTO:
        raise invalid_argument(name, f'must be a number, such as 0.01, or "auto", not {value!r}.')
    return AUTO


def _check_objective(name: str, value: Any) -> str:
    objective = value.replace("-", "_") if isinstance(value, str) else "error" if value is None else ""
    if objective not in _FOLLOWING:
        cause = f'must be "error" (the fewest errors) or "log_loss" (rank by risk), not {value!r}.'
        raise invalid_argument(name, cause)
    return objective


def _check_threshold(name: str, value: Any) -> float | None:
    if (threshold := _optional_number(0.2, most=1)(name, value)) in (0, 1):
        raise invalid_argument(name, f"must be between 0 and 1, not {value!r}.", 0.2)
    return threshold


def _check_quantization(name: str, value: Any) -> float | None:
    return _optional_number(0.01, most=1)(name, value) or None


def _check_directions(name: str, values: Any) -> dict[str, int] | None:
    for column, value in _pairs_by_column(name, values, +1):
        if isinstance(value, bool) or not isinstance(value, Real) or value not in (-1, 0, 1):
            cause = f"must be +1 (higher is riskier), -1 (lower is) or 0 (either), not {value!r}."
            raise invalid_argument(name, cause, key=column)
    return {column: int(value) for column, value in _pairs_by_column(name, values, +1)} or None


def _check_costs(name: str, values: Any) -> dict[str, float] | None:
    pairs = _pairs_by_column(name, values, 60)
    return {column: check_number(name, cost, 60, key=column) for column, cost in pairs} or None


def _pairs_by_column(name: str, values: Any, example: int) -> list[tuple[str, Any]]:
    if values is not None and not hasattr(values, "items"):
        raise invalid_argument(
            name, f"must be a dict by column, such as {{'age': {example}}}, not {values!r}."
        )
    return [] if values is None else [(str(column), value) for column, value in values.items()]


def _check_class_weight(name: str, value: Any) -> str | dict[Any, float] | None:
    if value is None or (isinstance(value, str) and value == "balanced"):
        return value
    if not isinstance(value, Mapping):
        raise invalid_argument(
            name, f'must be None, "balanced" or a dict of weights by label, not {value!r}.'
        )
    weights = {
        label.item() if isinstance(label, np.generic) else label: check_number(name, weight, None, key=label)
        for label, weight in value.items()
    }
    if 0 in weights.values():
        raise invalid_argument(name, "gives a label no weight at all. Use weights above 0.")
    return weights


def _check_columns(_name: str, names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    return tuple(dict.fromkeys(str(name) for name in names))


def _check_sketch(_name: str, sketch: Any) -> Sketch:
    return clean_sketch(sketch, MAX_DEPTH)


@dataclass(frozen=True)
class Settings:
    """The keywords of `rashomon_set` that define a set. None follows the objective: see `in_force`."""

    max_depth: int = _setting(5, partial(check_integer, example=5, least=0, most=MAX_DEPTH), int)
    branching_cost: float | None = _setting(None, _optional_number(0.01), *_NUMBER)
    min_support: float | None = _setting(None, _optional_number(0.05, most=1), *_NUMBER)
    epsilon: float | Literal["auto"] = _setting(0.01, _check_epsilon, *_NUMBER)
    bound: float | None = _setting(None, _optional_number(0.3), *_NUMBER, _NONE)
    falling: bool = _setting(True, check_boolean, bool)
    redundant_splits: bool = _setting(False, check_boolean, bool)
    class_weight: str | dict[Any, float] | None = _setting(None, _check_class_weight, str, list, _NONE)
    forbid: tuple[str, ...] = _setting((), _check_columns, list)
    quantization: float | None = _setting(None, _check_quantization, *_NUMBER, _NONE)
    max_trees: int = _setting(100_000, partial(check_integer, example=100_000, least=1, most=MAX_TREES), int)
    objective: Name = _setting("error", _check_objective, str, since=2)
    leaf_cost: float | None = _setting(None, _optional_number(0.002), *_NUMBER, since=2)
    risk_threshold: float | None = _setting(None, _check_threshold, float, _NONE, since=2)
    sketch: Sketch = _setting(None, _check_sketch, dict, str, _NONE, since=2)
    directions: dict[str, int] | None = _setting(None, _check_directions, dict, _NONE, since=2)
    column_costs: dict[str, float] | None = _setting(None, _check_costs, dict, _NONE, since=2)
    ask_missing: bool = _setting(True, check_boolean, bool, since=3)

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, each.metadata["check"](each.name, getattr(self, each.name)))
        if self.class_weight is not None and self.risk_threshold is not None:
            either = "Give ", Argument("class_weight"), " or ", Argument("risk_threshold")
            raise ValueError(
                error_notice("conflicting-arguments", *either, ", not both: each sets the other.")
            )

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "Settings":
        """Return the settings that are among `keywords`, passing over the rest."""
        return cls(**{name: keywords[name] for name in SETTING_NAMES if name in keywords})

    @property
    def following(self) -> tuple[str, ...]:
        """The settings that are left to follow the objective or the table."""
        unset = [name for name in _FOLLOWING[self.objective] if getattr(self, name) is None]
        return (*unset, "epsilon") if self.epsilon == AUTO else tuple(unset)

    def as_given(self, following: Iterable[str]) -> "Settings":
        """With these settings left to follow again."""
        given: dict[str, Any] = {name: AUTO if name == "epsilon" else None for name in following}
        return replace(self, **given)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """With these changes. A new epsilon replaces a bound, and a weight and a threshold each other."""
        replaced: dict[str, Any] = {
            _REPLACES[name]: None for name in _REPLACES if changes.get(name) is not None
        }
        return replace(self, **{**replaced, **changes})

    def in_force(self, rows: float) -> "Settings":
        """With no setting left to follow the objective, at this effective sample size.

        An automatic epsilon stays, since only a solve can give its value.
        """
        defaults: dict[str, Any] = dict(_FOLLOWING[self.objective])
        if self.objective == "log_loss":
            defaults["leaf_cost"] = max(math.log(rows), 0) / rows
        return replace(self, **{name: defaults[name] for name in self.following if name in defaults})

    def min_leaf(self, rows: int) -> int:
        """The fewest rows that a leaf may hold."""
        support = _FOLLOWING[self.objective]["min_support"] if self.min_support is None else self.min_support
        return max(1, math.ceil(as_typed(support) * rows))

    def loss_name(self, objective: Objective) -> str:
        """Return what users call the loss that `objective` minimizes under these settings."""
        if objective.ranks:
            return "log-loss"
        if self.class_weight == "balanced":
            return "balanced error"
        return "error" if objective.positive_weight == objective.negative_weight else "weighted error"


SETTING_NAMES = tuple(each.name for each in fields(Settings))
