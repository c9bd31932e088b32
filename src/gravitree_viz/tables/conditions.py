"""A yes-or-no condition on one column."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import PAIR, Column, ColumnKind, Notation, Reading, read_column
from gravitree_viz.tables.inference import name_hints
from gravitree_viz.tables.value_labels import ValueLabels, codes_to_labels, labels_to_codes

ConditionKind = Literal["flag", "above", "after", "is", "in", "has", "missing"]

_COLUMN_KINDS: dict[ConditionKind, ColumnKind] = {
    "flag": "flag",
    "above": "number",
    "after": "date",
    "is": "category",
    "in": "category",
    "has": "answers",
}
PAIR_SUFFIXES = dict(zip(PAIR, (" (first number)", " (second number)"), strict=True))
_MOST_LISTED = 3
# Single precision keeps six digits, and every whole number up to here.
_SINGLE_WHOLES = 2**24

_COMPARISON = re.compile(r"([^<>=≤≥!]*[^<>=≤≥!\s])( ?)(<=|>=|[<>≤≥]|==?)\2([-+]?[\w.]+)")
_OPPOSITES = {"<=": ">", "≤": ">", ">=": "<", "≥": "<", "<": "≥", ">": "≤", "=": "≠", "==": "≠"}


@dataclass(frozen=True)
class Condition:
    """A condition on one column, which is true or false for every row.

    `Binarizer.conditions_` and the nodes of a tree hold these. The attributes from `reads` on record how
    the training column was parsed, so that new rows are parsed the same way.

    Attributes
    ----------
    column : str
        The column that it tests.
    kind : {"flag", "above", "after", "is", "in", "has", "missing"}
        "flag" is a 0/1 or yes/no column, "above" a number over `value`, "after" later than the day, month or
        minute `value`, "is" the category `value` in any case, "in" one of the categories `value`, and "has"
        the option `value` of a multi-select column.
    value : float, str, tuple of str or None
        The threshold, ISO date or time, category, categories or option.
    missing : bool
        Whether the condition is true for a missing value.
    saw_missing : bool
        Whether any training row had a missing value here.
    other : str or None
        The only other category, if training had just two.
    reads : str or None
        The column's type. It is set only for a "missing" condition, since the other kinds imply it.
    notation : str
        How the training column was written, such as "decimal comma".
    unit : str
        The unit in the training cells, as in "70 kg".
    separator : str
        The character between the options of a multi-select cell.
    first_year : int
        The first of the hundred years that two digits can stand for.
    missing_codes : tuple of str
        Cells that count as missing, beyond those that always do.
    label : str or None
        The user's name for the categories of an "in".
    ordered : bool
        Whether `known` is the column's order, lowest first.
    known : tuple of str
        The categories or options that were common in training, or the two codes that were its only numbers.
    rare : float
        The share of training cells that held none of those.
    irregular : bool
        Whether training had cells that the first file format reads otherwise, such as a unit in both singular
        and plural.
    zone : str
        The time zone of the training timestamps, in which a query finds their calendar day.
    value_labels : tuple of (str, str)
        Codes and their labels, if training came from a file that had both. A cell that holds a code is read
        as its label, or as missing if the label is empty.
    bounds : tuple of (float, float) or None
        Round numbers, well outside the training values, past which a scored row is marked.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> binarizer = gv.Binarizer(cuts={"age": [65]}).fit({"age (years)": [34, 58, 71, 85]}, [0, 0, 1, 1])
    >>> condition = binarizer.conditions_[0]
    >>> condition.name, condition.kind, condition.value
    ('age (years) > 65', 'above', 65.0)
    >>> condition.wording(False)
    'age ≤ 65 years'
    """

    column: str
    kind: ConditionKind
    value: float | str | tuple[str, ...] | None = None
    missing: bool = False
    saw_missing: bool = False
    other: str | None = None
    reads: ColumnKind | None = None
    notation: Notation = "plain"
    unit: str = ""
    # A pickle from before these fields existed finds their defaults on the class.
    separator: str = ""
    first_year: int = parsing.FIRST_YEAR
    missing_codes: tuple[str, ...] = ()
    label: str | None = None
    ordered: bool = field(default=False, compare=False)
    known: tuple[str, ...] = field(default=(), compare=False, repr=False)
    rare: float = field(default=0.0, compare=False, repr=False)
    irregular: bool = field(default=False, compare=False, repr=False)
    zone: str = field(default="", compare=False, repr=False)
    value_labels: ValueLabels = field(default=(), compare=False, repr=False)
    bounds: tuple[float, float] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def on(cls, column: Column, kind: ConditionKind, value: Any = None, **fields: Any) -> "Condition":
        """Make a condition that parses new rows as a training column was parsed.

        Parameters
        ----------
        column : Column
            The parsed training column.
        kind : str
            The condition's `kind`.
        value : float, str or tuple of str, default=None
            Its `value`.
        **fields
            Any other attributes.

        Returns
        -------
        Condition
        """
        reading = column.reading._asdict()
        reads = reading.pop("kind")
        if kind == "missing":
            fields |= {"missing": True, "reads": reads}
        if column.ordered:
            fields |= {"ordered": True, "known": column.categories}
        return cls(
            column.name, kind, value, irregular=column.irregular, zone=column.zone, **reading, **fields
        )

    @property
    def column_kind(self) -> ColumnKind:
        """The type that the column is parsed as.

        Returns
        -------
        str
        """
        return (
            "time" if self.notation == "clock" else _COLUMN_KINDS.get(self.kind) or self.reads or "category"
        )

    @property
    def reading(self) -> Reading:
        """Everything that is needed to parse the column.

        Returns
        -------
        Reading
        """
        return Reading(
            self.column_kind, self.notation, self.unit, self.separator, self.first_year, self.missing_codes
        )

    @property
    def name(self) -> str:
        """The yes side, starting with the column's exact name. No two conditions of a table share one.

        Returns
        -------
        str
        """
        return (
            self.column
            if self.kind == "flag"
            else f"{self.column}{self._pair_suffix()} {self._predicate(True)}"
        )

    @property
    def members(self) -> tuple[str, ...]:
        """The categories for which an "is" or an "in" condition is true.

        Returns
        -------
        tuple of str
        """
        if isinstance(self.value, tuple):
            return self.value
        return (str(self.value),) if self.kind == "is" else ()

    @property
    def sense(self) -> int:
        """+1 if the yes side is the column's higher, 1 or later side, -1 if its lower, and 0 if neither.

        Returns
        -------
        int
        """
        if self.kind in ("flag", "above", "after"):
            return 1
        size = len(self.members)
        if not self.ordered or not 0 < size < len(self.known):
            return 0
        return ({*self.members} == {*self.known[-size:]}) - ({*self.members} == {*self.known[:size]})

    @property
    def single(self) -> float | None:
        """The threshold in single precision, if that is a little higher. It counts as the threshold.

        So 1.2 held as float32, which is 1.2000000476837158, is not "> 1.2". Every other number over 1.2 is.

        Returns
        -------
        float or None
        """
        if self.kind != "above" or not abs(threshold := self._threshold()) < _SINGLE_WHOLES:
            return None
        single = np.float32(threshold)
        return float(single) if float(str(single)) == threshold < float(single) else None

    @property
    def cut(self) -> float:
        """The threshold on its column's scale: a number, days since 1970 or minutes since midnight.

        Returns
        -------
        float
        """
        return self._threshold()

    def __str__(self) -> str:
        return self.wording(True, with_missing=True)

    def wording(self, side: bool, *, with_missing: bool = False, brief: bool = False) -> str:
        """Return one branch in words: "age > 65 years" or "age ≤ 65 years".

        Parameters
        ----------
        side : bool
            True for the yes branch.
        with_missing : bool, default=False
            Add "or missing" to the branch that took the missing values in training.
        brief : bool, default=False
            Shorten a long list of categories.

        Returns
        -------
        str
        """
        subject, unit = self.column, "days" if self.notation == "days" else self.unit
        if self.kind in ("above", "missing") and (split := name_hints.split_unit(subject))[1]:
            subject, unit = split
        if subject.isdecimal():
            subject = f"column {subject}"
        if self.kind == "flag":
            text = subject if side else _negate_flag(subject)
        elif self.kind == "above" and len(self.known) == 2:
            text = f"{subject}{self._pair_suffix()} is {self.known[side]}"
        else:
            text = f"{subject}{self._pair_suffix()} {self._predicate(side, brief)}"
        if unit and self.kind == "above":
            text += unit if unit[0] in "%/" else f" {unit}"
        return f"{text} or missing" if with_missing and self.takes_missing(side) else text

    def takes_missing(self, side: bool) -> bool:
        """Return whether missing values took a branch in training, and its wording does not already say so.

        Parameters
        ----------
        side : bool
            True for the yes branch.

        Returns
        -------
        bool
        """
        return self.saw_missing and self.kind != "missing" and side == self.missing

    def implies(self, side: bool, other: "Condition", other_side: bool) -> bool:
        """Return whether every row on one branch, even with a missing value, is on a branch of `other`.

        Parameters
        ----------
        side : bool
            This condition's branch: True for yes.
        other : Condition
            The condition that may be implied.
        other_side : bool
            Its branch.

        Returns
        -------
        bool
        """
        if (self.column, self.reading) != (other.column, other.reading):
            return False
        if self.missing == side and other.missing != other_side:
            return False
        if self.members and other.members:
            mine, theirs = ({*map(parsing.category_key, each.members)} for each in (self, other))
            if side:
                return mine <= theirs if other_side else not mine & theirs
            return not other_side and theirs <= mine
        if self.kind == other.kind and self.kind in ("above", "after"):
            return side == other_side == (self._threshold() > other._threshold())
        return False

    def cell_text(self, series: pd.Series) -> str:
        """Return the first cell of `series` as it was read, in one notation for each kind.

        Parameters
        ----------
        series : pandas.Series
            Cells of this condition's column.

        Returns
        -------
        str
            Empty for a missing value.
        """
        notations = PAIR if self.notation in PAIR else [self.notation]
        read = [
            read_column(self.column, self._as_trained(series.iloc[:1]), self.reading._replace(notation=each))
            for each in notations
        ]
        column, value = read[0], read[0].values[0]
        if math.isnan(value):
            return ""
        if column.kind == "answers":
            return self.separator.join(parsing.split_options(column.categories[0], self.separator))
        if column.kind == "category":
            spelt = (each for each in (*self.members, *self.known) if self._matches(column, [each])[0])
            return next(spelt, column.categories[0])
        if column.kind in ("date", "time"):
            return (
                str(np.datetime64(int(value), "D")) if column.kind == "date" else parsing.format_clock(value)
            )
        return "/".join(_number_text(each.values[0]) for each in read)

    def _as_trained(self, series: pd.Series) -> pd.Series:
        """The cells as labels if training had labels, and as codes if it had numbers."""
        if not any(label for _, label in self.value_labels):
            if self.notation == "codes":
                series = labels_to_codes(series, parsing.parse_code)
            elif self.notation == "plain" and self.column_kind in ("number", "flag"):
                series = labels_to_codes(series, self.reading.parser())
        return codes_to_labels(series, self.value_labels)

    def _pair_suffix(self) -> str:
        return PAIR_SUFFIXES.get(self.notation, "") if self.kind == "above" else ""

    def _predicate(self, side: bool, brief: bool = False) -> str:
        match self.kind:
            case "above":
                return f"{'>' if side else '≤'} {parsing.format_number(self._threshold())}"
            case "after":
                until = {"clock": "at", "month": "in"}.get(self.notation, "on")
                return f"{'after' if side else f'{until} or before'} {self.value}"
            case "is" if not side:
                return f"is not {self.value}" if self.other is None else f"is {self.other}"
            case "is":
                return f"is {_format_categories(self.members)}"
            case "in":
                return f"is {self._group(side, brief)}"
            case "has":
                return f"{'includes' if side else 'does not include'} {self.value}"
        return "is missing" if side else "is recorded"

    def _group(self, side: bool, brief: bool) -> str:
        if self.label is not None:
            return _format_categories([self.label]) if side else f"not {self.label}"
        if not self.sense:
            return f"{'' if side else 'not '}{_format_categories(self.members, brief)}"
        levels = [level for level in self.known if (level in self.members) == side]
        if len(levels) <= _MOST_LISTED:
            return _format_categories(levels)
        return f"{levels[0]} or above" if (self.sense > 0) == side else f"{levels[-1]} or below"

    def _threshold(self) -> float:
        if self.kind != "after":
            return float(self.value) if isinstance(self.value, int | float) else 0.0
        if self.notation == "month":
            return parsing.end_of_month(parsing.parse_month(str(self.value)))
        return (parsing.parse_clock if self.notation == "clock" else parsing.parse_date)(str(self.value))

    def _evaluate(self, column: Column) -> NDArray[np.bool_]:
        if self.kind == "missing":
            return column.absent
        if self.kind in ("is", "in", "has"):
            answers = column.among(self._matches(column, self.members or [str(self.value)]))
        else:
            answers = column.values > self._threshold()
            if (single := self.single) is not None:
                answers &= column.values != single
        return answers | column.absent if self.missing else answers

    def _matches(self, column: Column, wanted: Sequence[str]) -> list[bool]:
        """For each of the column's categories, whether it is in `wanted`, or has an option that is."""
        keys = {parsing.category_key(each) for each in wanted}
        own = [parsing.category_key(category) for category in column.categories]
        if column.kind == "answers":
            return [not keys.isdisjoint(parsing.split_options(key, self.separator)) for key in own]
        if not column.numeric and self.notation != "codes":
            return [key in keys for key in own]
        # One file holds a code as "02139" and the next as 2139.
        numbers = {number for key in keys if not math.isnan(number := parsing.parse_code(key))}
        known = {parsing.category_key(each) for each in self.known}
        return [key in keys or (key not in known and parsing.parse_code(key) in numbers) for key in own]


def _format_categories(categories: Sequence[str], brief: bool = False) -> str:
    # A category called "missing" must not pass for a missing value.
    names = ['"missing"' if each == "missing" else each for each in categories]
    if brief and len(names) > _MOST_LISTED:
        names = [*names[:2], f"{len(names) - 2} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _number_text(number: float) -> str:
    """As JavaScript reads it back, and as it was meant if it was held in single precision."""
    if abs(number) < _SINGLE_WHOLES and float(np.float32(number)) == number:
        number = float(str(np.float32(number)))
    return parsing.format_number(float(number)).replace("inf", "Infinity")


def _negate_flag(flag: str) -> str:
    """The no side of a 0/1 column, whose name is often a condition already."""
    if (match := _COMPARISON.fullmatch(flag)) and not re.search(r"\b(and|or)\b|[&|]", flag):
        name, space, operator, value = match.groups()
        return f"{name}{space}{_OPPOSITES[operator]}{space}{value}"
    return f"not ({flag})" if re.search("[<>=≤≥]", flag) else f"not {flag}"
