"""Counting the rows of a tree that is given by its questions."""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.node import Node
from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.tables.messages import listed, quoted
from gravitree_viz.tables.schema import Table

Questions = dict[str, int]
"""The condition that is asked at each split, by the split's route."""


class Grower:
    """Grows trees on one table, from the conditions in `usable`."""

    def __init__(self, table: Table, usable: NDArray[np.intp]) -> None:
        self._conditions, self._usable = table.schema.conditions, usable
        self._answers = np.packbits(table.answers, axis=1)
        self._classes = np.packbits([np.ones_like(table.outcomes), table.outcomes], axis=1)

    def grow(self, questions: Questions, route: str = "") -> Node:
        rows, positives = _count(self._reaching(questions, route)).tolist()
        if route not in questions:
            return Node(rows, positives)
        return Node(rows, positives, questions[route], *(self.grow(questions, route + step) for step in "TF"))

    def options(self, questions: Questions) -> dict[str, list[list[int]]]:
        """For each leaf, the conditions that split it, as [condition, rows, positives] of the true side."""
        return {route: self._options(questions, route) for route in _leaves(questions)}

    def split(self, questions: Questions, route: str, condition: int) -> Questions:
        if route not in (leaves := _leaves(questions)):
            raise ValueError(f"There is no leaf at {quoted(route)}. The leaves are at {listed(leaves, 16)}.")
        if condition not in [option[0] for option in self._options(questions, route)]:
            raise ValueError(
                f"{quoted(self._conditions[condition].name)} cannot split the leaf at {quoted(route)}: "
                f"all its rows answer alike, the condition was left out, or the leaf is {MAX_DEPTH} deep. "
                "Choose another."
            )
        return questions | {route: condition}

    def _options(self, questions: Questions, route: str) -> list[list[int]]:
        here = self._reaching(questions, route)
        found = np.column_stack([self._usable, _count(self._answers[self._usable, None] & here)])
        return found[(found[:, 1] > 0) & (found[:, 1] < _count(here[0])) & (len(route) < MAX_DEPTH)].tolist()

    def _reaching(self, questions: Questions, route: str) -> NDArray[np.uint8]:
        """The packed rows, and positive rows, that reach a node."""
        here = self._classes
        for depth, step in enumerate(route):
            answers = self._answers[questions[route[:depth]]]
            here = here & (answers if step == "T" else ~answers)
        return here


def _leaves(questions: Questions) -> list[str]:
    return [route + step for route in questions for step in "TF" if route + step not in questions] or [""]


def _count(packed: NDArray[np.uint8]) -> NDArray[np.int64]:
    return np.bitwise_count(packed).sum(axis=-1, dtype=np.int64)
