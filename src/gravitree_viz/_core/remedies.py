"""The arguments that a notice mentions or recommends, as data, and how Python and plain prose write them.

An argument of `gv.Binarizer` is named as scikit-learn names a nested one: `binarizer__exclude`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.literals import literal

BINARIZER = "binarizer__"
UNKNOWN_LABELS = "unknown_labels"
"""Not a keyword of any function: `{outcome column: labels}` whose rows are to be left out."""

# For the arguments whose names, with spaces for underscores, would not be understood.
_IN_PROSE = {
    "max_depth": "the maximum depth",
    "min_support": "the minimum leaf size",
    "epsilon": "the margin",
    "max_trees": "the number of trees to list",
    "n_jobs": "the number of threads",
    "positive": "the risk label",
    "forbid": "the list of forbidden columns",
    "directions": "a direction",
    "sketch": "the fixed questions",
    "sample_weight": "the weight",
    "falling": "whether risk must fall",
    "time": "the follow-up time",
    "weight_kind": "the kind of weight",
    "ask_missing": "whether trees may ask if a value is missing",
    "groups": "the patient or site",
    "by": "the subgroup column",
    "folds": "the number of folds",
    "test_size": "the held-out share",
    "header": "the row of column names",
    "decimal": "the decimal mark",
    "dayfirst": "the order of day and month",
    "binarizer__n_conditions": "the number of conditions",
    "binarizer__cuts": "the list of cut-points",
    "binarizer__exclude": "the list of excluded columns",
    "binarizer__kinds": "the declared column type",
    "binarizer__missing": "the list of missing-value codes",
    "binarizer__groups": "the list of category groups",
}


@dataclass(frozen=True)
class Argument:
    """A part of a notice's text that names an argument."""

    name: str


@dataclass(frozen=True)
class PythonOnly:
    """A part of a notice's text that only a Python user can act on."""

    text: str


class Guess(str):
    """A part of a notice's text that quotes the value which was taken for an argument."""

    argument: str
    value: str

    @classmethod
    def of(cls, argument: str, value: str) -> "Guess":
        guess = cls(quote(value))
        guess.argument, guess.value = argument, value
        return guess


@dataclass(frozen=True, init=False)
class Remedy:
    """One way out. `advice` is a sentence without its full stop, and `arguments` are the values to set."""

    advice: str
    arguments: dict[str, Any]

    def __init__(self, advice: str, /, **arguments: Any) -> None:
        object.__setattr__(self, "advice", advice)
        object.__setattr__(self, "arguments", arguments)


class Style:
    """How an interface writes arguments. This one is prose, for the app, the explorer and the report."""

    shows_python = False

    def mention(self, name: str) -> str:
        return _IN_PROSE.get(name) or f"the {name.removeprefix(BINARIZER).replace('_', ' ')}"

    def assign(self, arguments: Mapping[str, Any]) -> str | None:
        """Return what the user types to set these arguments, or None if there is nothing to type."""
        return None


class PythonStyle(Style):
    shows_python = True

    def mention(self, name: str) -> str:
        return name.removeprefix(BINARIZER)

    def assign(self, arguments: Mapping[str, Any]) -> str:
        return ", ".join(self._keyword(name, value) for name, value in arguments.items())

    def _keyword(self, name: str, value: Any) -> str:
        if name == UNKNOWN_LABELS and isinstance(value, Mapping):
            return ", ".join(f"y.mask(y.isin({literal(labels)}))" for labels in value.values())
        if name == "time":  # the command's flag; in Python the outcome carries the time
            return f"y=gv.event_by(X[{literal(value)}], y, horizon=...)"
        keyword = f"{self.mention(name)}={literal(value)}"
        return f"binarizer=gv.Binarizer({keyword})" if name.startswith(BINARIZER) else keyword


PROSE = Style()
PYTHON = PythonStyle()
