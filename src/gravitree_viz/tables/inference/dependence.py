"""Detect rows that are not independent, where the user has not said so."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import Notice, warning_notice
from gravitree_viz._core.remedies import Argument, Remedy
from gravitree_viz.tables.columns import Texts
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference import duplicates, name_hints
from gravitree_viz.tables.row_values import Groups

_FEWEST_PEOPLE = 10
# Under another name, a column with fewer values, or with more rows for each, is a site or a category.
_FEWEST_VALUES = 20
_MOST_ROWS_EACH = 20
_REPEATED_SHARE = 0.01
_BLANK_SHARE = 0.4
_FEWEST_SURVEY_WEIGHTS = 10
_SNIFFED = 2000


class _Identifier(NamedTuple):
    column: str
    values: pd.Series
    distinct: int
    filled: int

    @property
    def repeats(self) -> bool:
        return self.filled - self.distinct >= max(2, _REPEATED_SHARE * self.filled)

    @property
    def looks_merged(self) -> bool:
        """Whether it is written only in each person's first row, as merged cells leave it."""
        is_sparse = self.filled <= (1 - _BLANK_SHARE) * len(self.values)
        return is_sparse and not self.repeats and name_hints.says_person(self.column)


class _Findings:
    """What one table's labelled rows show. It holds no `Dataset`, which would then never leave the cache."""

    def __init__(self, rows: Dataset) -> None:
        self.frame = rows.frame.copy(deep=False)
        self.frame.attrs = {}  # pandas would copy them for each column that is taken
        design = rows.design_columns
        names = [name for name in self.frame.columns.tolist() if name not in design]
        texts = {name for name, dtype in self.frame.dtypes.items() if dtype.kind == "O"}
        found = (
            _read_identifier(name, rows.frame[name])
            for name in names
            if name_hints.says_person(name)
            or name_hints.says_record(name)
            or (name in texts and _labels_people(self.frame, name))
        )
        self.identifiers = [each for each in found if each is not None]
        left_out = {each.column for each in self.identifiers}
        self.predictors = [name for name in names if name not in left_out]
        self._hashes: dict[tuple[str, ...], duplicates.Hashes] = {}

    @cached_property
    def repeated(self) -> _Identifier | None:
        """The identifier that best groups the rows: a person's before a visit's."""
        return min(
            (each for each in self.identifiers if each.repeats or each.looks_merged),
            key=lambda each: (not each.repeats, not name_hints.says_person(each.column), each.distinct),
            default=None,
        )

    @cached_property
    def has_copies(self) -> bool:
        return duplicates.has_copies(self.frame, self.predictors)

    @cached_property
    def groups(self) -> Groups | None:
        if (found := self.repeated) is not None:
            values = found.values
            if found.looks_merged:
                values = values.mask(Texts.of(values).positions < 0).ffill()
            return Groups(values, found.column)
        if self.has_copies:
            return Groups(pd.Series(pd.factorize(self.hash_rows(self.predictors))[0], self.frame.index))
        return None

    def hash_rows(self, columns: list[str]) -> duplicates.Hashes:
        if (key := tuple(columns)) not in self._hashes:
            self._hashes[key] = duplicates.hash_rows(self.frame, columns)
        return self._hashes[key]


_FINDINGS: WeakKeyDictionary[Dataset, _Findings] = WeakKeyDictionary()


def _examine(data: Dataset) -> _Findings:
    rows = data.labelled
    if (findings := _FINDINGS.get(rows)) is None:
        findings = _FINDINGS[rows] = _Findings(rows)
    return findings


def _read_identifier(name: str, series: pd.Series) -> _Identifier | None:
    if series.dtype.kind in "iuf":
        present = series.dropna()
        if (present.iloc[:_SNIFFED] % 1 != 0).any():
            return None
        distinct, filled = present.nunique(), len(present)
    else:
        texts = Texts.of(series)
        distinct, filled = len(texts.distinct), int(np.count_nonzero(texts.positions >= 0))
    fewest = _FEWEST_PEOPLE if name_hints.says_person(name) else max(_FEWEST_VALUES, filled / _MOST_ROWS_EACH)
    return _Identifier(name, series, distinct, filled) if distinct >= fewest else None


def _labels_people(frame: pd.DataFrame, name: str) -> bool:
    """Whether a column holds labels such as "P0042", each with its own value of a number such as age."""
    cells = [cell for cell in frame[name].array[:50].tolist() if pd.isna(cell) is not True]
    if name_hints.says_code(name, perhaps=True) or not cells or not all(map(_is_serial, cells)):
        return False
    head = frame.iloc[:_SNIFFED]
    labels = pd.Series(duplicates.hash_cells(head[name]))
    if labels.duplicated().sum() < _FEWEST_VALUES:
        return False
    numbers = head.select_dtypes("number").reset_index(drop=True)
    is_fixed = numbers.groupby(labels).nunique().max() == 1
    return bool((is_fixed & (numbers.nunique() >= _FEWEST_VALUES / 2)).any())


def _is_serial(cell: object) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and cell[-1:].isdigit() and " " not in cell


def dependence_notices(data: Dataset) -> list[Notice]:
    """Warn of undeclared signs that the table holds fewer independent rows than it seems to."""
    # The copies that stand for a frequency weight are separate cases, so the table is judged as it was given.
    rows, notices = (data if data.copies is None else data.copies.original).labelled, []
    if data.groups is None:
        findings = _examine(rows)
        if findings.repeated is not None:
            notices.append(_identifier_notice(findings.repeated))
        elif (groups := findings.groups) is not None:
            notices.append(_duplicates_notice(len(rows) - groups.count, len(rows)))
    if (notice := _weights_notice(rows)) is not None:
        notices.append(notice)
    return notices


def _identifier_notice(found: _Identifier) -> Notice:
    rows = len(found.values)
    if found.repeats:
        sign = f"repeats: it has {found.distinct:,} values in {found.filled:,} rows"
        advice = "If it says whose row each is, keep those rows together"
    else:
        sign = f"is blank in {rows - found.filled:,} of {rows:,} rows, as merged cells leave it"
        advice = "If the blank rows belong to the one above, fill it in and keep those rows together"
    text = (
        f"Column {quote(found.column)} looks like an identifier, and {sign}. Rows of one person are not "
        "independent, so scores and intervals will look better than they are."
    )
    return warning_notice(
        "repeated-identifier", text, Remedy(advice, groups=found.column), column=found.column
    )


def _duplicates_notice(copies: int, rows: int) -> Notice:
    return warning_notice(
        "duplicate-rows",
        f"Of {pluralize(rows, 'row')}, {copies:,} are duplicates of another, which is more than chance "
        "explains. Scores and intervals will look better than they are. Remove the duplicates, or add a "
        "column that says whose row each is, and give it as ",
        Argument("groups"),
        ".",
    )


def _weights_notice(rows: Dataset) -> Notice | None:
    weights = rows.sample_weights
    if weights is None or weights.is_kind_stated or weights.kind != "frequency":
        return None
    if (distinct := len(pd.unique(weights.values))) == 1:
        return None
    has_identifier = any(
        each.filled == len(rows) and not each.repeats for each in _examine(rows).identifiers
    ) or (rows.groups is not None and rows.groups.count == len(rows))
    # Among many counts of equal rows, some are small.
    are_large = weights.values.min() >= _FEWEST_SURVEY_WEIGHTS and distinct >= 2 * _FEWEST_VALUES
    if not (
        are_large or (has_identifier and (distinct >= _FEWEST_SURVEY_WEIGHTS or weights.values.min() > 1))
    ):
        return None
    sign = ", and each row has its own identifier" if has_identifier else ""
    return warning_notice(
        "unstated-weights",
        f"The weights look like a survey's: they have {distinct:,} different values{sign}. They were taken "
        f"to count equal rows, which turns {len(rows):,} rows into {rows.sample_size:,} and makes every "
        "result look more certain.",
        Remedy("If each row is one case, say so", weight_kind="sampling"),
        Remedy("If they do count equal rows, say so", weight_kind="frequency"),
        column=weights.column,
    )


def guess_groups(data: Dataset) -> Groups | None:
    """Return the groups that a repeating identifier or duplicate rows suggest, for the labelled rows."""
    if (copies := data.labelled.copies) is None:
        return _examine(data).groups
    if (groups := _examine(copies.original).groups) is None:
        return None
    among_labelled = np.cumsum(copies.original.is_labelled)[copies.rows] - 1
    return replace(groups, values=groups.values.iloc[among_labelled])


def count_overlap(train: Dataset, test: Dataset) -> int:
    """Return how many labelled held-out rows can be seen to be in training, or in one of its groups."""
    train, test = train.labelled, test.labelled
    if not len(train) or not len(test):
        return 0
    if train.copies and test.copies and train.copies.original is test.copies.original:
        return 0  # we split the copies ourselves, and `dependence_notices` judges the table
    findings, seen = _examine(train), np.zeros(len(test), np.bool_)
    if (groups := train.groups) is not None:
        if test.groups is not None and test.groups.column in (None, groups.column or test.groups.column):
            seen |= _are_among(test.groups.values, groups.values)
        elif groups.column in test.frame.columns:
            seen |= _are_among(test.frame[groups.column], groups.values)
    for each in findings.identifiers:
        if each.column in test.frame.columns and not _restarts(each, test.frame[each.column]):
            seen |= _are_among(test.frame[each.column], each.values)
    shared = [name for name in findings.predictors if name in test.frame.columns]
    if not shared:
        return int(seen.sum())
    known, new = findings.hash_rows(shared), _examine(test).hash_rows(shared)
    if findings.has_copies and (shared == findings.predictors or duplicates.has_copies(train.frame, shared)):
        return int((seen | np.isin(new, known)).sum())
    copied = duplicates.count_beyond_chance(known + train.outcomes, new + test.outcomes)
    return max(int(seen.sum()), copied)


def _are_among(values: pd.Series, known: pd.Series) -> NDArray[np.bool_]:
    if values.dtype.kind in "iuf" and known.dtype.kind in "iuf":
        return values.isin(known.dropna()).to_numpy(dtype=np.bool_)
    texts, others = Texts.of(values), set(Texts.of(known).distinct)
    return np.array([*(text in others for text in texts.distinct), False])[texts.positions]


def _restarts(identifier: _Identifier, held_out: pd.Series) -> bool:
    """Whether both tables number their own rows from the same start, so that equal numbers mean nothing."""
    if identifier.repeats or held_out.dtype.kind not in "iuf" or identifier.values.dtype.kind not in "iuf":
        return False
    start = identifier.values.min()
    return bool(held_out.notna().all() and (np.sort(held_out) == start + np.arange(len(held_out))).all())
