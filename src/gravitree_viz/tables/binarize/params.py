"""The binarizer's arguments, checked against a table, and the columns read as they direct."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz._core.notices import (
    Notice,
    Part,
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import BINARIZER, Argument, Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.column_lookup import find_column
from gravitree_viz.tables.columns import PAIR, Column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.infer import KINDS

DEFAULT_WIDTH = 40

_EXAMPLES = {
    "cuts": "cut-points, such as {'age': [65, 80]}",
    "kinds": "kinds, such as {'zip': 'category', 'stage': ['I', 'II', 'III']}",
    "groups": "named lists of categories, such as {'diagnosis': {'cancer': ['lung cancer', 'colon cancer']}}",
}


@dataclass(frozen=True, eq=False)
class BinarizerParams:
    """The arguments of `Binarizer`, as they were given."""

    n_conditions: Any = DEFAULT_WIDTH
    cuts: Any = None
    exclude: Any = ()
    kinds: Any = None
    missing: Any = None
    groups: Any = None

    @classmethod
    def of(cls, binarizer: Any) -> "BinarizerParams":
        return cls(**{name: _copy_argument(getattr(binarizer, name)) for name in cls.__dataclass_fields__})

    def resolve(self, frame: pd.DataFrame) -> "ResolvedParams":
        width = self.n_conditions
        if isinstance(width, bool) or not isinstance(width, Integral) or width < 1:
            raise _invalid("n_conditions", f" must be a whole number, 1 or more, not {width!r}.")
        excluded = [find_column(frame.columns, name, "binarizer__exclude") for name in as_list(self.exclude)]
        cuts, kinds, groups = (_by_column(getattr(self, option), frame, option) for option in _EXAMPLES)
        for option, named in (("cuts", cuts), ("groups", groups)):
            if both := [name for name in named if name in excluded]:
                raise _invalid(
                    option,
                    " and ",
                    Argument("binarizer__exclude"),
                    f" both name {quote_all(both)}. Keep it in one of them.",
                )
        kinds = {name: _kind(name, kind) for name, kind in kinds.items()}
        groups = {name: _groups(name, given) for name, given in groups.items()}
        return ResolvedParams(int(width), cuts, excluded, kinds, self.missing_codes(frame), groups)

    def missing_codes(self, frame: pd.DataFrame) -> dict[str, tuple[str, ...]]:
        """Every column's codes for missing."""
        if not isinstance(self.missing, Mapping):
            return dict.fromkeys(frame.columns, _codes(self.missing))
        given = {
            find_column(frame.columns, name, "binarizer__missing"): _codes(codes)
            for name, codes in self.missing.items()
        }
        return dict.fromkeys(frame.columns, ()) | given


@dataclass(frozen=True)
class ResolvedParams:
    """The arguments under the table's own column names, with their values as text."""

    width: int
    cuts: dict[str, Any]
    excluded: list[str]
    kinds: dict[str, str | list[str]]
    missing: dict[str, tuple[str, ...]]
    groups: dict[str, dict[str, tuple[str, ...]]]

    def read(self, data: Dataset, name: str) -> list[Column]:
        """Return the column, or a pair's two. Cuts and groups override an inferred type."""
        columns = data.infer_column(name, self.kinds.get(name), self.missing[name])
        if name not in self.kinds and self.groups.get(name) and columns[0].kind != "category":
            return data.infer_column(name, "category", self.missing[name])
        points = [parsing.parse_number(parsing.text_of(point)) for point in as_list(self.cuts.get(name))]
        cuts_numbers = points and not any(map(math.isnan, points)) and data.frame[name].dtype.kind in "iuf"
        if name not in self.kinds and cuts_numbers and columns[0].kind == "category":
            return data.infer_column(name, "number", self.missing[name])
        return columns

    def cut_points(self, column: Column) -> list[float]:
        """The user's cuts, on the scale of `column.values`."""
        if column.name not in self.cuts:
            return []
        if not (given := as_list(self.cuts[column.name])):
            remedy = Remedy("Give one, or leave the column out", binarizer__exclude=[column.name])
            raise _invalid("cuts", f" gives no cut-point for {quote(column.name)}.", remedy)
        if column.notation == PAIR[1]:  # a lone number is for the first
            given = [point for point in given if "/" in str(point)]
        return sorted({point_on(column, parsing.text_of(point)) for point in given})

    def named_groups(self, column: Column) -> tuple[list[Condition], list[Notice]]:
        """Return a condition for each of the user's groups, and notices about members that no row has."""
        conditions, notices = [], []
        if (groups := self.groups.get(column.name, {})) and column.kind != "category":
            raise _invalid("groups", f" names {quote(column.name)}, but it is declared not to be a category.")
        for label, members in groups.items():
            group = Condition.on(column, "in", members, label=label)
            subject = f"The group {quote(label)} of {quote(column.name)}"
            if absent := [each for each in members if not any(group._matches(column, [each]))]:
                text = (
                    f"{subject} has {quote_all(absent)}, which no row "
                    f"does.{suggest(absent[0], column.categories)}"
                )
                if len(absent) == len(members):
                    raise ValueError(text)
                notices.append(warning_notice("absent-category", text, column=column.name))
                warn(notices[-1])
            taken = zip(group._matches(column, [label]), group._matches(column, members), strict=True)
            if any(is_named and not is_member for is_named, is_member in taken):
                raise ValueError(
                    f"{subject} has the name of a category that is not in it. Add that, or rename it."
                )
            if column.notation == "codes":  # which are all numbers
                members = tuple(
                    parsing.text_of(code)
                    for each in members
                    if not math.isnan(code := parsing.parse_code(each))
                )
            conditions.append(replace(group, value=members))
        return conditions, notices


def point_on(column: Column, text: str) -> float:
    """Where a cut-point that the user typed lies on the scale of `column.values`."""
    if column.ordered:
        keys = [parsing.category_key(level) for level in column.categories[:-1]]
        if parsing.category_key(text) in keys:
            return float(keys.index(parsing.category_key(text)))
        number, wanted = math.nan, f"a level below its highest: {quote_all(column.categories[:-1])}"
    elif column.kind not in ("number", "date", "time") or column.unusable:
        held = (
            "it holds only 0 and 1"
            if column.kind == "flag"
            else "it holds categories that have no declared order"
        )
        raise ValueError(f"Cannot cut column {quote(column.name)}: {column.unusable or held}.")
    elif column.kind == "time":
        number, wanted = parsing.parse_clock(text), "a time such as '15:30'"
    elif column.notation == "month":
        number, wanted = column.reading.parser()(text), "a month such as '2024-03'"
    elif column.kind == "date":
        number, wanted = parsing.parse_digits(text), "a date such as '2024-03-01'"
    else:
        is_pair = column.notation in PAIR and "/" in text
        number, wanted = (
            column.reading.parser()(text) if is_pair else parsing.parse_number(text),
            "a finite number",
        )
    if not math.isfinite(number):
        raise ValueError(f"The cut-point {quote(text)} for {quote(column.name)} must be {wanted}.")
    return float(number)


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _copy_argument(given: Any) -> Any:
    """So that a set is not changed by later edits to the user's lists. A view of a dict cannot be pickled."""
    if isinstance(given, Mapping):
        return {key: _copy_argument(value) for key, value in given.items()}
    return (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str | set | frozenset)
        else deepcopy(given)
    )


def _by_column(given: Any, frame: pd.DataFrame, option: str) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise _invalid(option, f" must map columns to {_EXAMPLES[option]}, not {quote(given)}.")
    return {
        find_column(frame.columns, name, BINARIZER + option): value for name, value in (given or {}).items()
    }


def _codes(given: Any) -> tuple[str, ...]:
    texts = (parsing.text_of(code).removesuffix(" 00:00:00") for code in as_list(given) if code is not None)
    return tuple(dict.fromkeys(texts))


def _kind(name: str, kind: Any) -> str | list[str]:
    if isinstance(kind, list):
        levels = [parsing.text_of(level) for level in kind]
        if len({*map(parsing.category_key, levels)}) < max(len(levels), 2):
            raise ValueError(f"The order of {quote(name)} must list two or more categories, each once.")
        return levels
    if not isinstance(kind, str) or kind not in KINDS:
        raise _invalid(
            "kinds",
            f" gives {quote(name)} the kind {quote(kind)}. Use one of "
            f"{quote_all(KINDS, len(KINDS))}, or "
            f"a list of its categories from lowest to highest.{suggest(str(kind), KINDS)}",
        )
    return kind


def _groups(name: str, given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping) or not all(as_list(members) for members in given.values()):
        raise _invalid(
            "groups", f" must map columns to {_EXAMPLES['groups']}, but {quote(name)} has {quote(given)}."
        )
    return {
        parsing.text_of(label): tuple(dict.fromkeys(map(parsing.text_of, as_list(members))))
        for label, members in given.items()
    }


def _invalid(option: str, *parts: Part) -> ValueError:
    return ValueError(error_notice("invalid-binarizer", Argument(BINARIZER + option), *parts))
