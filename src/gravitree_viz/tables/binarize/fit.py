"""A DataFrame as conditions and their answers, with an account of every column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._notes import Note
from gravitree_viz.tables.binarize.category_groups import (
    MANY_CATEGORIES,
    common_answers,
    common_categories,
    risk_groups,
    with_order,
)
from gravitree_viz.tables.binarize.params import BinarizerParams, ResolvedParams
from gravitree_viz.tables.binarize.selection import CandidateColumn, select_conditions
from gravitree_viz.tables.columns import PAIR, Column, Reading, Weights, count, read_column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.inference import identifiers, leakage, sentinels
from gravitree_viz.tables.inference.detectors import setting
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.inference.leakage import leakage_notice

_NOTATIONS = {
    "boolean": "true and false",
    "words": "yes and no",
    "text": "numbers in text",
    "decimal comma": "numbers with decimal commas",
    "days": "durations, in days",
    "first of pair": "two numbers, such as 120/80",
    "day first": "dates, day first",
    "digits": "dates such as 20110305",
    "month": "months",
    "clock": "times of day",
    "codes": "codes",
    "signs": "plus and minus signs",
}
_PLAIN = {"flag": "0 and 1", "number": "numbers", "date": "dates", "category": "categories"}


class ColumnReport(NamedTuple):
    """A row of `Binarizer.columns_`."""

    column: str
    kind: str  # as `kinds` names it, or "ordered"
    read_as: str
    missing: int
    conditions: tuple[str, ...]
    left_out: str
    notes: tuple[str, ...]


class BinarizerResult(NamedTuple):
    conditions: tuple[Condition, ...]
    answers: NDArray[np.bool_]
    notes: tuple[str, ...]
    # Columns that give the label away, though perhaps through no one condition.
    giveaways: tuple[str, ...] = ()
    columns: tuple[ColumnReport, ...] = ()


class TableProfile(NamedTuple):
    """A table's columns as they are read, before any condition is chosen."""

    sources: list[CandidateColumn]  # those that may give conditions
    read: dict[str, Column]
    left_out: dict[str, str]
    notes: dict[str, list[str]]


def as_flags(frame: pd.DataFrame, weights: Weights) -> BinarizerResult | None:
    """Every column as it is, if the table holds nothing but 0 and 1."""
    dtypes = frame.dtypes.tolist()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        if not _all_flags(frame.iloc[:1].to_numpy()) or not _all_flags(values := frame.to_numpy().T):
            return None
        answers = np.ascontiguousarray(values.astype(np.bool_))
        notations: list[Any] = ["boolean" if dtype.kind == "b" else "plain" for dtype in dtypes]
    else:
        columns = []
        for name in frame.columns:
            if infer_columns(name, frame[name].iloc[:50])[0].kind != "flag":  # spares reading it all twice
                return None
            columns.append(infer_columns(name, frame[name], weights=weights)[0])
            if columns[-1].kind != "flag" or columns[-1].absent.any():
                return None
        answers = np.array([column.values == 1 for column in columns])
        notations = [column.notation for column in columns]
    rows = len(frame) if weights is None else int(weights.sum())
    conditions = tuple(
        Condition(name, "flag", missing=2 * count(row, weights) > rows, notation=notation)
        for name, row, notation in zip(frame.columns.tolist(), answers, notations, strict=True)
    )
    return BinarizerResult(conditions, answers, ())


def _all_flags(values: np.ndarray) -> bool:
    if values.dtype.kind in "iu":
        # Read as unsigned, a negative number is large, so one pass is enough.
        return bool(values.view(f"u{values.itemsize}").max() <= 1)
    return values.dtype.kind == "b" or bool(((values == 0) | (values == 1)).all())


def binarize(
    frame: pd.DataFrame,
    classes: NDArray[np.intp],
    weights: Weights,
    recipe: BinarizerParams,
    *,
    ranks: bool = False,
) -> BinarizerResult:
    """`ranks` says that the trees are to rank rows by risk, as under log-loss."""
    checked = recipe.checked(frame)
    outcomes = classes == np.bincount(classes, weights).argmax()
    found = profile_table(frame, outcomes, weights, checked, ranks=ranks)
    sources, width = found.sources, checked.width

    conditions = select_conditions(sources, classes, width)
    answers = _answers(conditions, sources, len(frame))
    by_category = [column.name for column, *_ in sources if leakage.column_leaks(column, outcomes)]
    leaks = tuple(
        dict.fromkeys([*by_category, *leakage.leaking_conditions(conditions, answers, outcomes, weights)])
    )
    leaked = [condition for condition in conditions if condition.column in leaks]
    if leaked and len(leaked) < width:
        # Beside such a column the others look useless. Choose among them alone, so that forbidding it works.
        others = [source for source in sources if source.column.name not in leaks]
        chosen = [*select_conditions(others, classes, width - len(leaked)), *leaked]
        conditions = list({condition.name: condition for condition in chosen}.values())
        conditions.sort(key=lambda condition: list(found.read).index(condition.column))
        answers = _answers(conditions, sources, len(frame))

    own: dict[str, list[Condition]] = {name: [] for name in found.read}
    for condition in conditions:
        own[condition.column].append(condition)
    for name, column in found.read.items():
        found.notes[name] += [] if name in found.left_out else _notes_on_categories(column, own[name])
    kept = [column for name, column in found.read.items() if name not in found.left_out]
    notes = (
        *_notes_on_left_out(found),
        *(note for column in kept for note in found.notes[column.name]),
        *sentinels.sentinel_notices(kept),
    )
    accounts = tuple(_account(name, found, own[name], name in leaks) for name in found.read)
    return BinarizerResult(tuple(conditions), answers, notes, leaks, accounts)


def profile_table(
    frame: pd.DataFrame,
    outcomes: NDArray[np.bool_],
    weights: Weights,
    checked: ResolvedParams,
    *,
    ranks: bool = False,
) -> TableProfile:
    found = TableProfile([], {}, {}, {})
    for name in frame.columns:
        if name in checked.excluded:
            found.read[name], found.left_out[name] = (
                _excluded(name, frame[name], weights, checked),
                "excluded",
            )
            found.notes[name] = []
            continue
        column, *second = checked.read(name, frame[name], weights)
        if name not in checked.kinds and not checked.groups.get(name):
            column = with_order(column, outcomes, always=ranks or name in checked.cuts)
        named, notes = checked.named_groups(column)
        is_settled = name in checked.groups or isinstance(checked.kinds.get(name), list)
        groups = [] if is_settled else risk_groups(column, outcomes)
        found.read[name], found.notes[name] = column, [*column.notes, *notes]
        declared = name in checked.kinds
        if name not in checked.cuts and not named:
            reason = identifiers.reason_to_leave_out(column, alone=frame.shape[1] == 1, declared=declared)
            if reason := reason or (None if groups else _too_rare(column)):
                found.left_out[name] = reason
                continue
            found.notes[name] += [] if declared else identifiers.column_notices(column)
        found.sources.extend(
            CandidateColumn(each, checked.cut_points(each), named, groups) for each in (column, *second)
        )
    return found


def _excluded(name: str, series: pd.Series, weights: Weights, checked: ResolvedParams) -> Column:
    """Excluding a column is the way out if it cannot be read, so that is no error here."""
    try:
        return checked.read(name, series, weights)[0]
    except ValueError:
        return read_column(name, series.map(str, na_action="ignore"), Reading("category"), weights)


def _answers(
    conditions: Sequence[Condition], sources: Sequence[CandidateColumn], rows: int
) -> NDArray[np.bool_]:
    columns = {(column.name, column.notation): column for column, *_ in sources}
    answers = np.empty((len(conditions), rows), dtype=np.bool_)
    for index, condition in enumerate(conditions):
        answers[index] = condition._answers(columns[condition.column, condition.notation])
    return answers


def _too_rare(column: Column) -> str | None:
    if column.kind == "answers":
        return None if common_answers(column) else "none of its answers is common"
    if len(column.categories) > 1 and not column.ordered and not common_categories(column):
        return f"{len(column.categories):,} categories, none of them common"
    return None


def _notes_on_left_out(found: TableProfile) -> list[str]:
    by_reason: dict[str, list[str]] = {"excluded": []}
    for name, reason in found.left_out.items():
        by_reason.setdefault(reason, []).append(name)
    return [
        _left_out_note(names, reason, found.read[names[0]]) for reason, names in by_reason.items() if names
    ]


def _left_out_note(names: list[str], reason: str, first: Column) -> Note:
    way_back = ""
    if reason in (identifiers.IDENTIFIER, identifiers.FREE_TEXT):
        way_back = setting("kinds", first.name, first.kind)
    elif first.kind == "category" and reason == _too_rare(first):
        way_back = f"Binarizer(groups={{{quote(first.name)}: ...}})"
    text = f"Left out {quote_all(names, 12)}: {reason}."
    text += f" To keep {'it' if len(names) == 1 else 'one'}: {way_back}." * bool(way_back)
    return Note(text, "doubt" if reason == first.unusable else "remark")


def _notes_on_categories(column: Column, conditions: list[Condition]) -> list[str]:
    if column.kind != "category" or column.ordered:
        return []
    name, total = column.name, len(column.categories)
    if any(condition.kind == "in" and condition.label is None for condition in conditions):
        text = (
            f"Grouped the {total:,} categories of {quote(name)} by their risk in these rows, so check the "
            f"groups on other rows. To have none: {setting('groups', name, {})}, or give your own."
        )
        return [Note(text, "doubt")]
    if total <= MANY_CATEGORIES or any(condition.label for condition in conditions):
        return []
    return [
        f"Left out {total - len(common_categories(column)):,} of the {total:,} categories of {quote(name)}: "
        "too rare."
    ]


def _account(name: str, found: TableProfile, conditions: list[Condition], gives_away: bool) -> ColumnReport:
    column, notes = found.read[name], found.notes[name]
    kind = "ordered" if column.ordered else "pair" if column.notation in PAIR else column.kind
    if column.ordered:
        read_as = f"ordered, from {column.categories[0]} to {column.categories[-1]}"
    elif column.kind == "answers":
        read_as = f"several answers, parted by {quote(column.reading.separator)}"
    else:
        read_as = _NOTATIONS.get(column.notation) or _PLAIN[column.kind]
        read_as = (
            f"{len(column.categories):,} {read_as}"
            if kind == "category" and column.notation != "signs"
            else read_as
        )
        read_as += f", in {column.reading.unit}" * bool(column.reading.unit)
    if reason := found.left_out.get(name):
        notes = [*notes, _left_out_note([name], reason, column)]
    else:
        notes = [*notes, *sentinels.sentinel_notices([column]), *[leakage_notice(name)] * gives_away]
    return ColumnReport(
        name,
        kind,
        "unclear" if column.unusable else read_as,
        column.unreadable if column.unusable else column.count(column.absent),
        tuple(condition.name for condition in conditions),
        reason or ("" if conditions else "other conditions were more useful"),
        tuple(notes),
    )
