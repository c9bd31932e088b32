"""Counting the rows of a tree that is given by its questions."""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz.model.apply import Placement, place
from gravitree_viz.model.falling import LeafCounts
from gravitree_viz.model.node import Node
from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.tables.table import BinaryTable

Questions = dict[str, int]
"""The condition that is asked at each split, by the split's route."""


class Grower:
    """Grows trees on one table, from the conditions in `usable`."""

    def __init__(self, table: BinaryTable, usable: NDArray[np.intp]) -> None:
        self._table, self._usable = table, usable

    def grow(self, questions: Questions) -> Node:
        counts = self._place(questions).counts(self._table.outcomes, weights=self._table.weights)
        return _nested(questions, counts)

    def options(self, questions: Questions) -> dict[str, list[list[int]]]:
        """For each leaf, the conditions that split it, as [condition, rows, positives] of the true side."""
        placement = self._place(questions)
        return {
            route: self._options(np.flatnonzero(placement.leaf == leaf)) if len(route) < MAX_DEPTH else []
            for leaf, route in enumerate(placement.routes)
        }

    def split(self, questions: Questions, route: str, condition: int) -> Questions:
        if route not in (leaves := list(options := self.options(questions))):
            raise ValueError(
                f"There is no leaf at {quote(route)}. The leaves are at {quote_all(leaves, 16)}."
            )
        if condition not in [option[0] for option in options[route]]:
            name = self._table.schema.conditions[condition].name
            raise ValueError(
                f"{quote(name)} cannot split the leaf at {quote(route)}: "
                f"all its rows answer alike, the condition was left out, or the leaf is {MAX_DEPTH} deep. "
                "Choose another."
            )
        return questions | {route: condition}

    def _options(self, rows: NDArray[np.intp]) -> list[list[int]]:
        yes = self._table.answers.take(rows, axis=1)[self._usable]
        times = np.ones(len(rows), np.int64) if self._table.weights is None else self._table.weights[rows]
        counts = (times, times * self._table.outcomes[rows])
        found = np.column_stack([self._usable, *(np.einsum("cr,r->c", yes, each) for each in counts)])
        return found[(found[:, 1] > 0) & (found[:, 1] < times.sum())].tolist()

    def _place(self, questions: Questions) -> Placement:
        return place(_nested(questions, {}), self._table.answers, len(self._table.outcomes))


def _nested(questions: Questions, leaves: LeafCounts, route: str = "") -> Node:
    if route not in questions:
        return Node(*leaves.get(route, (0, 0)))
    true, false = (_nested(questions, leaves, route + step) for step in "TF")
    return Node(true.rows + false.rows, true.positives + false.positives, questions[route], true, false)
