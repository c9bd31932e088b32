"""Splitting a tree's leaves by hand: the rows in each, and the conditions that could split it."""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.widgets.growing import Questions, place_rows


class Splitter:
    """Splits leaves on one table, with the conditions in `usable`."""

    def __init__(self, table: BinaryTable, usable: NDArray[np.intp]) -> None:
        self._table, self._usable = table, usable

    def list_splits(self, questions: Questions) -> dict[str, list[list[int]]]:
        """Return each leaf's possible splits, as [condition, rows, positives, real rows] of the true side."""
        placement = place_rows(self._table, questions)
        return {
            path: self._count_splits(np.flatnonzero(placement.leaf == leaf)) if len(path) < MAX_DEPTH else []
            for leaf, path in enumerate(placement.leaf_paths)
        }

    def split(self, questions: Questions, path: str, condition: int) -> Questions:
        if path not in (leaves := list(options := self.list_splits(questions))):
            raise ValueError(f"There is no leaf at {quote(path)}. The leaves are at {quote_all(leaves, 16)}.")
        if condition not in [option[0] for option in options[path]]:
            name = self._table.schema.conditions[condition].name
            raise ValueError(
                f"{quote(name)} cannot split the leaf at {quote(path)}: "
                f"it is the same for all its rows, it was left out, or the leaf is {MAX_DEPTH} deep. "
                "Choose another."
            )
        return questions | {path: condition}

    def _count_splits(self, rows: NDArray[np.intp]) -> list[list[int]]:
        yes = self._table.answers.take(rows, axis=1)[self._usable]
        times = np.ones(len(rows), np.int64) if self._table.weights is None else self._table.weights[rows]
        copies = self._table.data.labelled.frequencies
        real = np.ones(len(rows), np.int64) if copies is None else copies[rows]
        counts = (times, times * self._table.outcomes[rows], real)
        found = np.column_stack([self._usable, *(np.einsum("cr,r->c", yes, each) for each in counts)])
        return found[(found[:, 1] > 0) & (found[:, 1] < times.sum())].tolist()
