"""Warnings about what the trees ask: leakage, missing values, and columns that are not predictors."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import Notice, info_notice, warning_notice
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.model.fit.session import SolveResult
from gravitree_viz.solver.forest import LEAF, Forest
from gravitree_viz.tables.columns import Column, read_column
from gravitree_viz.tables.inference import roles
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.inference.leakage import exclusion_remedy, follow_up_remedy
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.tables.weights import spread_rows

_MOST_ROWS = 20_000
_MOST_DATES = 8
_FEWEST_OF_A_CLASS = 20
_FEWEST_IN_A_CAUSE = 5
_NEAR_PERFECT_ERROR = 0.02  # the mean of the two classes' error rates
_NEARLY_ALL = 0.98


class _Sample:
    """Some of a table's rows, with what was found in them, since a slider solves one table many times."""

    def __init__(self, table: BinaryTable) -> None:
        data = table.data.labelled
        self._rows = spread_rows(len(data), data.frequencies, _MOST_ROWS)
        self._frame, self._answers, self._conditions = data.frame, table.answers, table.schema.conditions
        self._outcomes = data.outcomes[self._rows]
        self._readings = {each.column: each.reading for each in self._conditions}
        self._roles: dict[str, roles.Role | None] = {}
        self.named = [name for name in data.frame.columns.tolist() if roles.is_worth_reading(name)]
        if self.named:
            excluded = {*table.params.resolve(data.frame).excluded, *data.design_columns}
            self.named = [name for name in self.named if name not in excluded]

    def role_of(self, name: str) -> roles.Role | None:
        if name not in self._roles:
            self._roles[name] = None
            reading = self._readings.get(name)
            if reading is None or reading.kind in ("number", "date") or roles.says_prediction(name):
                with suppress(ValueError):  # a column that gives no condition need not be readable
                    column = self._read(name)
                    dates = self._dates if column.kind == "date" else []
                    self._roles[name] = roles.guess_role(column, self._outcomes, dates)
        return self._roles[name]

    def _read(self, name: str) -> Column:
        series, reading = self._frame[name].iloc[self._rows], self._readings.get(name)
        return infer_columns(name, series)[0] if reading is None else read_column(name, series, reading)

    @cached_property
    def _dates(self) -> list[Column]:
        names = [name for name, reading in self._readings.items() if reading.kind == "date"]
        return [self._read(name) for name in names[:_MOST_DATES]]

    @cached_property
    def causes(self) -> list[str]:
        """The columns that each mark only positive rows and together mark them all, as causes of death do."""
        outcomes = self._outcomes
        if min(outcomes.sum(), (~outcomes).sum()) < _FEWEST_OF_A_CLASS:
            return []
        # A few negative rows clear nearly every condition.
        shares = self._answers[:, self._rows[~outcomes][:200]].mean(axis=1)
        marks: dict[str, NDArray[np.bool_]] = {}
        for number in np.flatnonzero(abs(shares - 0.5) >= _NEARLY_ALL - 0.5).tolist():
            condition, side = (
                self._conditions[number],
                self._answers[number].take(self._rows) == (shares[number] < 0.5),
            )
            marked = np.count_nonzero(side)
            is_pure = (
                marked >= _FEWEST_IN_A_CAUSE and np.count_nonzero(side & outcomes) / marked >= _NEARLY_ALL
            )
            if is_pure and condition.kind not in ("above", "after"):
                marks[condition.column] = side | marks.get(condition.column, False)
        if len(marks) < 2 or np.any([*marks.values()], axis=0)[outcomes].mean() < _NEARLY_ALL:
            return []
        return list(marks)


_SAMPLES: WeakKeyDictionary[BinaryTable, _Sample] = WeakKeyDictionary()


def suspect_notices(result: SolveResult) -> Iterator[Notice]:
    """Yield at most one notice for each column."""
    table, forest = result.table, result.listing.forest
    if not len(forest.roots):
        return
    if (sample := _SAMPLES.get(table)) is None:
        sample = _SAMPLES[table] = _Sample(table)
    conditions, nodes = table.schema.conditions, list(_walk(forest, forest.roots[0]))
    questions = [conditions[number] for number in forest.condition[nodes] if number != LEAF]
    best = list(dict.fromkeys(each.column for each in questions))
    is_asked = np.bincount(forest.condition - LEAF, minlength=len(conditions) + 1)[1:] > 0
    asked = dict.fromkeys([*best, *(conditions[number].column for number in np.flatnonzero(is_asked))])

    said = {notice.column for notice in table.notices if notice.code == "leakage"}
    for name in dict.fromkeys([*asked, *sample.named]):
        if name in said or name in result.settings.forbid or (role := sample.role_of(name)) is None:
            continue
        if name in asked:
            said.add(name)
            yield role_notice(name, role, "The best tree asks" if name in best else "Some trees ask")
        elif role in ("follow-up", "weight"):
            yield _unasked_notice(name, role)
    if said.isdisjoint(best) and best:
        causes = [name for name in sample.causes if name not in result.settings.forbid]
        if causes == sample.causes and not set(causes).isdisjoint(best):
            yield from (_joint_notice(name, causes) for name in causes if name in asked and name not in said)
            said.update(causes)
        elif _is_near_perfect(result, nodes):
            said.update(best)
            yield from (_near_perfect_notice(name) for name in best)
    if result.settings.ask_missing:
        missing = dict.fromkeys(each.column for each in questions if each.kind == "missing")
        yield from (_missing_notice(name) for name in missing if name not in said)


def _walk(forest: Forest, node: int) -> Iterator[int]:
    yield node
    if forest.condition[node] != LEAF:
        yield from _walk(forest, forest.true[node])
        yield from _walk(forest, forest.false[node])


def _is_near_perfect(result: SolveResult, nodes: list[int]) -> bool:
    (forest, counts), data = result.listing, result.table.data.labelled
    share = np.average(data.outcomes, weights=data.frequencies)
    if min(share, 1 - share) * data.effective_rows < _FEWEST_OF_A_CLASS:
        return False
    leaves = [forest.region[node] for node in nodes if forest.condition[node] == LEAF]
    positives = counts.positives[leaves]
    negatives = counts.rows[leaves] - positives
    error = np.minimum(positives / positives.sum(), negatives / negatives.sum()).sum() / 2
    return bool(error <= _NEAR_PERFECT_ERROR)


def _declare_weight(name: str) -> Remedy:
    return Remedy("If it is one, declare it", sample_weight=name)


def role_notice(name: str, role: roles.Role, who_asks: str | None = None) -> Notice:
    """Warn that a column is no predictor. Before a solve, no tree asks about it yet."""
    subject = f"Column {quote(name)}" if who_asks is None else f"{who_asks} about {quote(name)}, which"
    start, exclude = f"{subject} looks like ", exclusion_remedy(name)
    if role == "weight":
        text = "a sampling weight. A weight describes how the sample was drawn, not the person."
        return warning_notice("possible-weight", start, text, _declare_weight(name), column=name)
    if role == "prediction":
        text = (
            "another model's prediction. The trees then copy that model, and if it was fitted to these rows, "
            "their scores are too good."
        )
        remedy = Remedy("Unless you mean to build on that model, leave it out", **exclude.arguments)
        return warning_notice("prediction-leakage", start, text, remedy, column=name)
    if role == "end":
        text = "a record of when follow-up ended. That depends on the outcome, which suggests target leakage."
        return warning_notice("follow-up-leakage", start, text, exclude, column=name)
    text = "a follow-up time. An event cuts follow-up short, so its length gives the outcome away."
    return warning_notice("follow-up-leakage", start, text, exclude, *follow_up_remedy(name), column=name)


def _unasked_notice(name: str, role: roles.Role) -> Notice:
    start = f"Column {quote(name)} looks like "
    if role == "weight":
        text = "a sampling weight, but the rows were not weighted by it."
        return info_notice("possible-weight", start, text, _declare_weight(name), column=name)
    text = "a follow-up time. Rows that were followed only briefly count as having no event."
    return info_notice("possible-follow-up", start, text, *follow_up_remedy(name), column=name)


def _joint_notice(name: str, causes: list[str]) -> Notice:
    others = quote_all([each for each in causes if each != name])
    text = (
        f"Column {quote(name)}, together with {others}, gives the outcome almost exactly. Either the outcome "
        "follows a fixed rule, or this is target leakage."
    )
    return warning_notice("joint-leakage", text, exclusion_remedy(name), column=name)


def _near_perfect_notice(name: str) -> Notice:
    text = (
        f"The best tree separates the outcomes almost perfectly, and asks about {quote(name)}. Either the "
        "outcome follows a fixed rule, or this is target leakage."
    )
    return warning_notice("near-perfect-fit", text, exclusion_remedy(name), column=name)


def _missing_notice(name: str) -> Notice:
    text = (
        f"The best tree asks whether {quote(name)} is missing. That describes how the data were recorded, "
        "and may not hold where they are recorded differently."
    )
    remedy = Remedy("To ask only about the values, forbid such questions", ask_missing=False)
    return warning_notice("asks-missing", text, remedy, column=name)
