"""Which column is the outcome, and which of its values is the risk."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, printable, quote
from gravitree_viz._core.notices import Notice, warning_notice
from gravitree_viz.app.histograms import number_bars
from gravitree_viz.app.remedies import view_notice
from gravitree_viz.app.views import OutcomeCandidate, OutcomeColumnView
from gravitree_viz.evaluation.source import Outcome
from gravitree_viz.tables import parsing
from gravitree_viz.tables.labels import (
    Classes,
    Label,
    choose_labels,
    drop_labels,
    is_obvious,
    label_notices,
    read_classes,
)

_MOST_VALUES = 20
# Two to hold out, and one for each of five folds, with one to spare.
_FEWEST_ROWS = 8
_FEW_ROWS = 50
_SAMPLED_ROWS = 5000


class OutcomeColumn(NamedTuple):
    """An outcome applied to a table. `classes` is None until it can be used."""

    outcome: Outcome
    view: OutcomeColumnView
    values: Classes  # the column's own, in the order in which the screen lists them
    measured: bool = False  # the user says so, of a few whole numbers
    classes: Classes | None = None


def list_candidates(table: pd.DataFrame) -> list[OutcomeCandidate]:
    """Return a summary of each column, and whether it has few values, as an outcome does."""
    found: list[OutcomeCandidate] = []
    for name, series in table.items():
        labels = _parse(series.iloc[:: len(table) // _SAMPLED_ROWS + 1]).labels
        if len(labels) <= _MOST_VALUES and len(table) >= _SAMPLED_ROWS:  # a sample can miss a rare outcome
            labels = _parse(series).labels
        few = [_format_label(label) for label in labels] if len(labels) <= _MOST_VALUES else []
        kind = "numbers" if series.dtype.kind in "iuf" else "dates" if series.dtype.kind == "M" else "text"
        summary = ", ".join(few) or (kind if labels else "empty")
        found.append({"name": printable(str(name)), "summary": summary, "hasFewValues": 2 <= len(few) <= 4})
    return found


def apply_outcome(
    table: pd.DataFrame, outcome: Outcome, measured: bool = False, classes: Classes | None = None
) -> OutcomeColumn:
    """Apply as much of `outcome` as fits the table, so that it can be tried on another file.

    `classes` are the column's, if it has been parsed.
    """
    series = table[outcome.column]
    classes = classes or _parse(series)
    count, subject = len(classes.labels), f"Column {quote(outcome.column)}"
    view: OutcomeColumnView = {
        "column": list(table.columns).index(outcome.column),
        "missingRows": int((classes.positions < 0).sum()),
        "mayBeScore": False,
        "ready": False,
        "notices": [],
    }
    fractions = series.dtype.kind == "f" and count > 2 and (series.dropna() % 1 != 0).any()
    numbers = series.dtype.kind in "iuf" and count > 2
    view["mayBeScore"] = bool(numbers and count <= _MOST_VALUES and not fractions)
    if numbers and (measured or not view["mayBeScore"]):
        return _apply_cut(
            table, OutcomeColumn(replace(outcome, positive=None, unknown=()), view, classes, measured)
        )
    if 2 <= count <= _MOST_VALUES:
        return _apply_labels(classes, replace(outcome, cut=None), view)
    if count < 2:
        found = f"is {quote(classes.labels[0])} wherever it is filled in" if count else "is empty"
        problem = f"{subject} {found}. Trees need rows with and without the outcome. Choose another column."
    else:
        problem = (
            f"{subject} has {count:,} different values, and an outcome has a few, such as “died” and "
            "“survived”. Choose another column, or add one to the file that says yes or no."
        )
    return OutcomeColumn(Outcome(outcome.column), view | {"problem": printable(problem)}, classes)


def _parse(series: pd.Series) -> Classes:
    return read_classes(series, None, len(series))


def _format_label(value: Label) -> str:
    return printable(parsing.text_of(value)[:60])


def _apply_labels(classes: Classes, outcome: Outcome, view: OutcomeColumnView) -> OutcomeColumn:
    labels, positive = classes.labels, outcome.positive
    if positive not in labels:
        positive = choose_labels(classes).positive if is_obvious(classes) else None
    unknown = tuple(each for each in labels if each in outcome.unknown and each != positive)
    outcome = replace(outcome, positive=positive, unknown=unknown if len(labels) > 2 else ())
    counts = dict(zip(labels, np.bincount(classes.positions + 1)[1:].tolist(), strict=True))
    view["values"] = [
        {
            "text": _format_label(each),
            "rows": rows,
            "risk": each == positive,
            "unknown": each in outcome.unknown,
        }
        for each, rows in counts.items()
    ]
    if positive is None:
        return OutcomeColumn(outcome, view, classes)
    known = drop_labels(classes, outcome.unknown)
    others = sum(rows for each, rows in counts.items() if each != positive and each not in outcome.unknown)
    notices = label_notices(known, choose_labels(known, positive)) if others else []
    return _check_counts(
        OutcomeColumn(outcome, view, classes, classes=known), counts[positive], others, notices
    )


def _apply_cut(table: pd.DataFrame, found: OutcomeColumn) -> OutcomeColumn:
    outcome = found.outcome
    values = table[outcome.column].to_numpy(np.float64, na_value=np.nan)
    found.view["measured"] = {"cut": outcome.cut, "above": outcome.above, "bars": number_bars(values)}
    if outcome.cut is None:
        return found
    classes = outcome.read_labels(table)
    rows = dict(zip(classes.labels, np.bincount(classes.positions + 1)[1:].tolist(), strict=True))
    return _check_counts(found._replace(classes=classes), rows.get(1, 0), rows.get(0, 0), [])


def _check_counts(
    found: OutcomeColumn, positives: int, negatives: int, notices: list[Notice]
) -> OutcomeColumn:
    rarer, side = min(positives, negatives), "with" if positives <= negatives else "without"
    view = found.view | {"positives": positives, "rows": positives + negatives}
    if rarer < _FEWEST_ROWS:
        other = "Move the cut" if found.outcome.cut is not None else "Choose another value or column"
        problem = (
            f"That leaves {pluralize(rarer, 'row')} {side} the outcome, and it takes at least {_FEWEST_ROWS} "
            f"to fit a tree and check it. {other}, or bring more rows."
        )
        return found._replace(view=view | {"problem": problem}, classes=None)
    if rarer < _FEW_ROWS:
        text = f"With only {rarer} rows {side} the outcome, expect small trees and wide intervals."
        notices = [*notices, warning_notice("few-outcomes", text)]
    return found._replace(view=view | {"ready": True, "notices": [view_notice(each) for each in notices]})
