"""A condition in a saved file. Each field is named here, so that no refactoring can change the format."""

import math
from typing import Any, get_args

from gravitree_viz.model.storage.soundness import NULL, Entries, field, require
from gravitree_viz.tables import cells
from gravitree_viz.tables.columns import ColumnKind, Notation
from gravitree_viz.tables.conditions import Condition, Kind

_VALUES = {"flag": (NULL,), "missing": (NULL,), "above": (int, float), "after": (str,), "is": (str,)}


def version_of(condition: Condition) -> int:
    """The lowest format version that can hold the condition."""
    return 1


def of_condition(condition: Condition) -> Entries:
    return {
        "column": condition.column,
        "kind": condition.kind,
        "value": condition.value,
        "if_missing": condition.missing,
        "saw_missing": condition.saw_missing,
        "other": condition.other,
        "column_kind": condition.column_kind,
        "notation": condition.notation,
        "unit": condition.unit,
    }


def _choice(entries: Entries, name: str, options: Any) -> Any:
    require(field(entries, name, str) in get_args(options), f"a condition's {name!r} is unknown")
    return entries[name]


def to_condition(entries: Entries) -> Condition:
    kind, notation = _choice(entries, "kind", Kind), _choice(entries, "notation", Notation)
    value, reads = field(entries, "value", *_VALUES[kind]), _choice(entries, "column_kind", ColumnKind)
    require(kind != "after" or not math.isnan(cells.parse_date(value)), "a date is not valid")
    require(kind != "is" or notation != "codes" or math.isfinite(float(value)), "a code is not a number")
    return Condition(
        column=field(entries, "column", str),
        kind=kind,
        value=float(value) if kind == "above" else value,
        missing=field(entries, "if_missing", bool),
        saw_missing=field(entries, "saw_missing", bool),
        other=field(entries, "other", str, NULL),
        reads=reads if kind == "missing" else None,
        notation=notation,
        unit=field(entries, "unit", str),
    )
