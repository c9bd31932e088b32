"""A yes-or-no question about one column."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.tables import cells
from gravitree_viz.tables.columns import Column, ColumnKind, Notation

Kind = Literal["flag", "above", "after", "is", "missing"]

_COLUMN_KINDS: dict[Kind, ColumnKind] = {"flag": "flag", "above": "number", "after": "date", "is": "category"}
_UNIT = (
    r"%|°[CF]?|years?|yrs?|months?|weeks?|days?|hours?|hrs?|h|minutes?|mins?|seconds?|m?s|bpm|points"
    r"|mm ?Hg|kPa|cmH2O|[kmµμun]?g|[kcm]?m|[mµμd]?[lL]|lbs?|[mµμu]?mol|mEq|I?U|USD|EUR|GBP"
)
_NAME_WITH_UNIT = re.compile(
    rf"(?P<name>.*\S)\s*[(\[](?P<unit>(?:{_UNIT}|beats|breaths|k|(?=/))(?:/[\w²³]+)*)[)\]]"
)

_COMPARISON = re.compile(r"([^<>=≤≥!]*[^<>=≤≥!\s])( ?)(<=|>=|[<>≤≥]|==?)\2([-+]?[\w.]+)")
_OPPOSITES = {"<=": ">", "≤": ">", ">=": "<", "≥": "<", "<": "≥", ">": "≤", "=": "≠", "==": "≠"}


@dataclass(frozen=True)
class Condition:
    """A question that every row answers with yes or no.

    Attributes:
        column: The column it asks about.
        kind: "flag" (a 0/1 or yes/no column), "above" (a number over `value`), "after" (a day later than the
            ISO date `value`), "is" (the category `value`, in any case) or "missing".
        value: The threshold, date or category.
        missing: The answer for a missing value.
        saw_missing: Whether any training row was missing here.
        other: The only other category, if training had just two.
        reads: What the column held. Only a "missing" condition needs to be told.
        notation: How training wrote the column.
        unit: The unit that training wrote in its cells, as in "70 kg".
    """

    column: str
    kind: Kind
    value: float | str | None = None
    missing: bool = False
    saw_missing: bool = False
    other: str | None = None
    reads: ColumnKind | None = None
    notation: Notation = "plain"
    unit: str = ""

    @property
    def column_kind(self) -> ColumnKind:
        return _COLUMN_KINDS.get(self.kind) or self.reads or "category"

    @property
    def name(self) -> str:
        """The yes side, starting with the column's exact name. No two conditions of a table share one."""
        return self.column if self.kind == "flag" else f"{self.column} {self._predicate(True)}"

    def __str__(self) -> str:
        return self.wording(True, with_missing=True)

    def wording(self, side: bool, *, with_missing: bool = False) -> str:
        """One side as a person says it: "age > 65 years" or "age ≤ 65 years".

        `with_missing` adds "or missing" to the side that took training's missing values.
        """
        subject, unit = self.column, "days" if self.notation == "days" else self.unit
        if self.kind in ("above", "missing") and (match := _NAME_WITH_UNIT.fullmatch(subject)):
            subject, unit = match["name"], match["unit"]
        if subject.isdecimal():
            subject = f"column {subject}"
        if self.kind == "flag":
            text = subject if side else _negated(subject)
        else:
            text = f"{subject} {self._predicate(side)}"
        if unit and self.kind == "above":
            text += unit if unit[0] in "%/" else f" {unit}"
        return f"{text} or missing" if with_missing and self.takes_missing(side) else text

    def takes_missing(self, side: bool) -> bool:
        """Whether training rows with no value went down `side`, and its wording does not already say so."""
        return self.saw_missing and self.kind != "missing" and side == self.missing

    def _predicate(self, side: bool) -> str:
        match self.kind:
            case "above":
                return f"{'>' if side else '≤'} {cells.format_number(self._threshold())}"
            case "after":
                return f"{'after' if side else 'on or before'} {self.value}"
            case "is" if not side:
                return f"is not {self.value}" if self.other is None else f"is {self.other}"
            case "is":
                # A category called "missing" must not pass for a missing value.
                return 'is "missing"' if self.value == "missing" else f"is {self.value}"
        return "is missing" if side else "is recorded"

    def _threshold(self) -> float:
        return cells.parse_date(str(self.value)) if self.kind == "after" else float(self.value or 0)

    def _answers(self, column: Column) -> NDArray[np.bool_]:
        absent = np.isnan(column.values)
        if self.kind == "missing":
            return absent
        if self.kind == "is":
            keys, key = [category.lower() for category in column.categories], str(self.value).lower()
            answers = column.values == (keys.index(key) if key in keys else -1)
        else:
            answers = column.values > self._threshold()
        return answers | absent if self.missing else answers


def _negated(flag: str) -> str:
    """The no side of a 0/1 column, whose name is often a condition already."""
    if (match := _COMPARISON.fullmatch(flag)) and not re.search(r"\b(and|or)\b|[&|]", flag):
        name, space, operator, value = match.groups()
        return f"{name}{space}{_OPPOSITES[operator]}{space}{value}"
    return f"not ({flag})" if re.search("[<>=≤≥]", flag) else f"not {flag}"
