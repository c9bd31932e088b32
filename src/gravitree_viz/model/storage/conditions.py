"""A condition in a saved file. Each field is named here, so that no refactoring can change the format."""

import math
from typing import Any, get_args

from gravitree_viz.model.storage.soundness import NULL, Entries, field, require
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import ColumnKind, Notation
from gravitree_viz.tables.conditions import Condition, ConditionKind
from gravitree_viz.tables.value_labels import ValueLabels

_VALUES = {
    "flag": (NULL,),
    "missing": (NULL,),
    "above": (int, float),
    "after": (str,),
    "is": (str,),
    "in": (list,),
    "has": (str,),
}
_FIRST_KINDS = ("flag", "above", "after", "is", "missing")
_FIRST_COLUMN_KINDS = ("flag", "number", "date", "category")
_FIRST_NOTATIONS = ("plain", "boolean", "words", "text", "decimal comma", "days", "day first", "codes")
# Entries that are written only where they differ from this. Version 1 passes over them.
_OPTIONAL: Entries = {
    "separator": "",
    "first_year": 1950,
    "missing_codes": [],
    "label": None,
    "ordered": False,
    "known": [],
    "rare": 0.0,
    "irregular": False,
    "zone": "",
    "value_labels": {},
    "bounds": None,
}


def version_of(condition: Condition) -> int:
    """The lowest format version that can hold the condition, and whose readers answer it as we do."""
    if condition.value_labels:
        return 3
    is_first = (
        condition.kind in _FIRST_KINDS
        and condition.column_kind in _FIRST_COLUMN_KINDS
        and condition.notation in _FIRST_NOTATIONS
        and condition.first_year == _OPTIONAL["first_year"]
        and not condition.missing_codes
        and not condition.irregular
    )
    return 1 if is_first else 2


def of_condition(condition: Condition) -> Entries:
    optional = {
        "separator": condition.separator,
        "first_year": condition.first_year,
        "missing_codes": list(condition.missing_codes),
        "label": condition.label,
        "ordered": condition.ordered,
        "known": list(condition.known),
        "rare": condition.rare,
        "irregular": condition.irregular,
        "zone": condition.zone,
        "value_labels": dict(condition.value_labels),
        "bounds": condition.bounds and list(condition.bounds),
    }
    return {
        "column": condition.column,
        "kind": condition.kind,
        "value": list(condition.members) if condition.kind == "in" else condition.value,
        "if_missing": condition.missing,
        "saw_missing": condition.saw_missing,
        "other": condition.other,
        "column_kind": condition.column_kind,
        "notation": condition.notation,
        "unit": condition.unit,
    } | {name: value for name, value in optional.items() if value != _OPTIONAL[name]}


def to_descriptions(entries: Entries) -> dict[str, str]:
    descriptions = field({"descriptions": {}} | entries, "descriptions", dict)
    require(all(isinstance(text, str) for text in descriptions.values()), "a description is not text")
    return dict(descriptions)


def _texts(entries: Entries, name: str) -> tuple[str, ...]:
    texts = tuple(field(entries, name, list))
    require(all(isinstance(text, str) for text in texts), f"a condition's {name!r} is not all text")
    return texts


def _value_labels(entries: Entries) -> ValueLabels:
    labels = field(entries, "value_labels", dict)
    require(all(isinstance(label, str) for label in labels.values()), "a value label is not text")
    return tuple(labels.items())


def _bounds(entries: Entries) -> tuple[float, float] | None:
    if (bounds := field(entries, "bounds", list, NULL)) is None:
        return None
    require(
        [type(each) in (int, float) for each in bounds] == [True, True], "a condition's bounds are not valid"
    )
    return float(bounds[0]), float(bounds[1])


def _choice(entries: Entries, name: str, options: Any) -> Any:
    require(field(entries, name, str) in get_args(options), f"a condition's {name!r} is unknown")
    return entries[name]


def to_condition(entries: Entries) -> Condition:
    kind, notation = _choice(entries, "kind", ConditionKind), _choice(entries, "notation", Notation)
    value, reads = field(entries, "value", *_VALUES[kind]), _choice(entries, "column_kind", ColumnKind)
    entries = _OPTIONAL | entries
    condition = Condition(
        column=field(entries, "column", str),
        kind=kind,
        value=float(value) if kind == "above" else _texts(entries, "value") if kind == "in" else value,
        missing=field(entries, "if_missing", bool),
        saw_missing=field(entries, "saw_missing", bool),
        other=field(entries, "other", str, NULL),
        reads=reads if kind == "missing" else None,
        notation=notation,
        unit=field(entries, "unit", str),
        separator=field(entries, "separator", str),
        first_year=field(entries, "first_year", int),
        missing_codes=_texts(entries, "missing_codes"),
        label=field(entries, "label", str, NULL),
        ordered=field(entries, "ordered", bool),
        known=_texts(entries, "known"),
        rare=float(field(entries, "rare", int, float)),
        irregular=field(entries, "irregular", bool),
        zone=field(entries, "zone", str),
        value_labels=_value_labels(entries),
        bounds=_bounds(entries),
    )
    parse = (
        parsing.parse_month
        if notation == "month"
        else parsing.parse_clock
        if notation == "clock"
        else parsing.parse_date
    )
    require(kind != "after" or not math.isnan(parse(value)), "a date is not valid")
    require(kind != "in" or len(value) > 0, "a group is empty")
    require(
        notation != "codes" or all(math.isfinite(float(code)) for code in condition.members),
        "a code is not a number",
    )
    require(
        condition.column_kind == reads and (reads == "time") == (notation == "clock"),
        "a condition's kinds disagree",
    )
    require(reads != "answers" or len(condition.separator) == 1, "a separator is not valid")
    require(
        1 <= condition.first_year <= 9900 and 0 <= condition.rare <= 1, "a condition's figures are impossible"
    )
    return condition
