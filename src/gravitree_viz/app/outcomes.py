"""Which column is the outcome, and which of its values is the risk."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, printable, quote
from gravitree_viz._core.notices import Notice, collect_warnings, notice_of, render_line, warning_notice
from gravitree_viz.app.histograms import number_bars
from gravitree_viz.app.remedies import view_notice
from gravitree_viz.app.views import FollowUpView, OutcomeCandidate, OutcomeColumnView, ValueRole
from gravitree_viz.evaluation.source import Censoring, Outcome
from gravitree_viz.tables import parsing
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.design import design_notices
from gravitree_viz.tables.labels import (
    Classes,
    Label,
    choose_labels,
    drop_labels,
    has_label,
    is_obvious,
    label_notices,
    read_classes,
)

_MOST_VALUES = 20
# Two to hold out, and one for each of five folds, with one to spare.
_FEWEST_ROWS = 8
_FEW_ROWS = 50
_SAMPLED_ROWS = 5000
_SHOWN_BY_THE_STEP = ("weights-rounded", "effective-size", "time-unit")


@dataclass(frozen=True)
class OutcomeChoice:
    """What has been chosen so far, which may not yet make an outcome.

    `measured` says that a few whole numbers are a score. With a `time`, a label that is not `positive`,
    `unknown` or `competing` is censored.
    """

    column: str
    positive: tuple[Label, ...] = ()
    unknown: tuple[Label, ...] = ()
    competing: tuple[Label, ...] = ()
    measured: bool = False
    cut: float | None = None
    above: bool = True
    time: str | None = None
    horizon: float | None = None

    def role_of(self, label: Label) -> ValueRole:
        if has_label(self.positive, label):
            return "risk"
        if has_label(self.unknown, label):
            return "unknown"
        return "rest" if self.time is None or has_label(self.competing, label) else "censored"

    def with_role(self, label: Label, role: ValueRole) -> "OutcomeChoice":
        def update(labels: tuple[Label, ...], is_member: bool) -> tuple[Label, ...]:
            others = tuple(each for each in labels if not has_label([label], each))
            return (*others, label) if is_member else others

        return replace(
            self,
            positive=update(self.positive, role == "risk"),
            unknown=update(self.unknown, role == "unknown"),
            competing=update(self.competing, role == "rest" and self.time is not None),
        )

    def with_time(self, time: str | None, labels: list[Label]) -> "OutcomeChoice":
        """As in `event_by`, a status of 0 is censored and the others compete. With no 0, all are censored."""
        has_zero = has_label(labels, 0) and not has_label(self.positive, 0)
        competing = tuple(each for each in labels if has_zero and not has_label([0], each))
        return replace(self, time=time, competing=competing if self.time is None else self.competing)

    def as_outcome(self, labels: list[Label]) -> Outcome:
        """`labels` are the column's."""
        censored = tuple(each for each in labels if self.role_of(each) == "censored")
        follow_up = None
        if self.time is not None and self.horizon is not None:
            follow_up = Censoring(self.time, self.horizon, censored[0] if len(censored) == 1 else censored)
        positive = self.positive[0] if len(self.positive) == 1 else self.positive or None
        return Outcome(self.column, positive, self.unknown, self.cut, self.above, follow_up)


class OutcomeColumn(NamedTuple):
    """A choice applied to a table. `classes` is None until it can be used."""

    choice: OutcomeChoice
    view: OutcomeColumnView
    values: Classes  # the column's own, in the order in which the screen lists them
    classes: Classes | None = None

    @property
    def outcome(self) -> Outcome:
        return self.choice.as_outcome([] if self.choice.time is None else self.values.labels)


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
        found.append(
            {
                "name": printable(str(name)),
                "summary": summary,
                "hasFewValues": 2 <= len(few) <= 4,
                "hasNumbers": series.dtype.kind in "iufm",
            }
        )
    return found


def apply_outcome(
    table: pd.DataFrame, choice: OutcomeChoice, classes: Classes | None = None
) -> OutcomeColumn:
    """Apply as much of `choice` as fits the table, so that it can be tried on another file.

    `classes` are the column's, if it has been parsed.
    """
    series = table[choice.column]
    classes = classes or _parse(series)
    count, subject = len(classes.labels), f"Column {quote(choice.column)}"
    view: OutcomeColumnView = {
        "column": list(table.columns).index(choice.column),
        "missingRows": int((classes.positions < 0).sum()),
        "mayBeScore": False,
        "ready": False,
        "notices": [],
    }
    fractions = series.dtype.kind == "f" and count > 2 and (series.dropna() % 1 != 0).any()
    numbers = series.dtype.kind in "iuf" and count > 2
    view["mayBeScore"] = bool(numbers and count <= _MOST_VALUES and not fractions)
    if numbers and (choice.measured or not view["mayBeScore"]):
        cut = OutcomeChoice(choice.column, measured=choice.measured, cut=choice.cut, above=choice.above)
        return _apply_cut(table, OutcomeColumn(cut, view, classes))
    if 2 <= count <= _MOST_VALUES:
        return _apply_labels(table, classes, replace(choice, cut=None), view)
    if count < 2:
        found = f"is {quote(classes.labels[0])} wherever it is filled in" if count else "is empty"
        problem = f"{subject} {found}. Trees need rows with and without the outcome. Choose another column."
    else:
        problem = (
            f"{subject} has {count:,} different values, and an outcome has a few, such as “died” and "
            "“survived”. Choose another column, or add one to the file that says yes or no."
        )
    return OutcomeColumn(OutcomeChoice(choice.column), view | {"problem": printable(problem)}, classes)


def _parse(series: pd.Series) -> Classes:
    return read_classes(series, None, len(series))


def _format_label(value: Label) -> str:
    return printable(parsing.text_of(value)[:60])


def _apply_labels(
    table: pd.DataFrame, classes: Classes, choice: OutcomeChoice, view: OutcomeColumnView
) -> OutcomeColumn:
    labels = classes.labels

    def having(role: ValueRole) -> tuple[Label, ...]:
        return tuple(each for each in labels if choice.role_of(each) == role)

    if not having("risk") and is_obvious(classes):
        choice = choice.with_role(choose_labels(classes).positive, "risk")
    has_more = len(labels) > 2
    choice = replace(
        choice,
        positive=having("risk"),
        unknown=having("unknown") if has_more else (),
        competing=having("rest") if has_more and choice.time is not None else (),
    )
    counts = dict(zip(labels, np.bincount(classes.positions + 1)[1:].tolist(), strict=True))
    view["values"] = [
        {"text": _format_label(each), "rows": rows, "role": choice.role_of(each)}
        for each, rows in counts.items()
    ]
    found = OutcomeColumn(choice, view, classes)
    if choice.time is not None:
        return _apply_follow_up(table, found)
    if not choice.positive:
        return found
    known = drop_labels(classes, choice.unknown)
    positives, others = (sum(counts[each] for each in having(role)) for role in ("risk", "rest"))
    notices = label_notices(known, choose_labels(known, list(choice.positive))) if others else []
    return _check_counts(found._replace(classes=known), positives, others, notices)


def _apply_follow_up(table: pd.DataFrame, found: OutcomeColumn) -> OutcomeColumn:
    choice = found.choice
    assert choice.time is not None
    follow_up: FollowUpView = {
        "column": list(table.columns).index(choice.time),
        "horizon": choice.horizon,
        "times": _describe_times(table[choice.time]),
    }
    found.view["followUp"] = follow_up
    if not choice.positive or choice.horizon is None:
        return found
    try:
        with collect_warnings() as notices:
            events = found.outcome.read(table)
            data = Dataset.parse(table[[choice.time]], events)
    except ValueError as error:
        return found._replace(view=found.view | {"problem": render_line(notice_of(error))})
    rows = data.labelled
    follow_up["name"], follow_up["censoredRows"] = (
        printable(str(data.classes.target)),
        int(data.is_censored.sum()),
    )
    positives = int(rows.outcomes.sum())
    if 0 < positives < len(rows):
        follow_up["risk"] = float(np.average(rows.outcomes, weights=rows.exact_weights))
        notices += [each for each in design_notices(data) if each.code not in _SHOWN_BY_THE_STEP]
    return _check_counts(found._replace(classes=data.classes), positives, len(rows) - positives, notices)


def _describe_times(times: pd.Series) -> str:
    is_span = times.dtype.kind == "m"
    numbers = times.dt.total_seconds() / 86_400 if is_span else pd.to_numeric(times, errors="coerce")
    if numbers.isna().all():
        return ""
    return f"The times run from {numbers.min():,.6g} to {numbers.max():,.6g}{' days' * is_span}."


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
        other = "Choose another value or column" if found.choice.time is None else "Choose another horizon"
        other = other if found.choice.cut is None else "Move the cut"
        problem = (
            f"That leaves {pluralize(rarer, 'row')} {side} the outcome, and it takes at least {_FEWEST_ROWS} "
            f"to fit a tree and check it. {other}, or bring more rows."
        )
        return found._replace(view=view | {"problem": problem}, classes=None)
    if rarer < _FEW_ROWS:
        text = f"With only {rarer} rows {side} the outcome, expect small trees and wide intervals."
        notices = [*notices, warning_notice("few-outcomes", text)]
    return found._replace(view=view | {"ready": True, "notices": [view_notice(each) for each in notices]})
