"""How a row finds its leaf. This is the rule's one statement in Python, apart from the solver's kernels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.node import Node
from gravitree_viz.tables.columns import Weights
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.schema import Schema
from gravitree_viz.tables.transform import find_doubts, read_for

ConditionValues = Mapping[int, NDArray[np.bool_]] | NDArray[np.bool_]
"""Each row's answer, under the condition's number."""


class Placement(NamedTuple):
    """Rows in a tree. `leaf` is each row's position in `leaf_paths`, such as "TFT", and in `leaves`."""

    leaf_paths: list[str]
    leaves: list[Node]
    leaf: NDArray[np.intp]

    def paths(self) -> NDArray[np.object_]:
        """The path of each row's leaf."""
        return np.array(self.leaf_paths, object)[self.leaf]

    def look_up(self, by_path: Mapping[str, Any]) -> NDArray[Any]:
        """Return the value of each row's leaf."""
        return np.array([by_path[path] for path in self.leaf_paths])[self.leaf]

    def training_counts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The training rows and positives of each row's leaf."""
        rows, positives = np.array([(leaf.rows, leaf.positives) for leaf in self.leaves], np.int64).T
        return rows[self.leaf], positives[self.leaf]

    def counts(
        self, outcomes: NDArray[np.bool_], which: NDArray[Any] | slice = slice(None), weights: Weights = None
    ) -> dict[str, tuple[int, int]]:
        """How many of these rows, or of some of them, are in each leaf, and how many are positive."""
        times = None if weights is None else weights[which]
        both = np.bincount(2 * self.leaf[which] + outcomes[which], times, 2 * len(self.leaf_paths)).astype(
            np.int64
        )
        rows, positives = both[::2] + both[1::2], both[1::2]
        return dict(zip(self.leaf_paths, zip(rows.tolist(), positives.tolist(), strict=True), strict=True))


def place(root: Node, answers: ConditionValues, rows: int) -> Placement:
    placement = Placement([], [], np.empty(rows, np.intp))
    reaching = {"": np.arange(rows)}
    for path, node in root.walk():
        here = reaching.pop(path)
        if node.is_leaf:
            placement.leaf[here] = len(placement.leaf_paths)
            placement.leaf_paths.append(path)
            placement.leaves.append(node)
        else:
            yes = answers[node.condition][here]
            reaching[path + "T"], reaching[path + "F"] = here[yes], here[~yes]
    return placement


def place_raw(root: Node, schema: Schema, X: Any) -> Placement:
    """Rows as the user has them. `X` needs only the columns that the tree asks about."""
    answered = schema.answered(X, asked := root.asked())
    placement = place(root, dict(zip(asked, answered.answers, strict=True)), answered.answers.shape[1])
    # A guess matters only for the rows that are asked.
    answered.warn_of_guesses(lambda position: _reaching(root, placement, asked[position]))
    return placement


def describe_doubts(root: Node, schema: Schema, X: Any, placement: Placement) -> NDArray[np.object_]:
    """Return, for each row, words on the missing and unfamiliar values that its path asks about."""
    frame = as_frame(X, schema.columns or None)
    doubtful: dict[str, NDArray[np.bool_]] = {}
    for number in root.asked():
        condition, asked = schema.conditions[number], _reaching(root, placement, number)
        for doubt, rows in find_doubts(condition, read_for(condition, frame)).items():
            text = f"{condition.column} {doubt}"
            doubtful[text] = doubtful.get(text, False) | (rows & asked)
    texts = np.full(len(frame), "", object)
    for text, rows in doubtful.items():
        texts[rows] = [f"{earlier}; {text}" if earlier else text for earlier in texts[rows]]
    return texts


def _reaching(root: Node, placement: Placement, condition: int) -> NDArray[np.bool_]:
    splits = tuple(path for path, node in root.walk() if node.condition == condition)
    return np.array([path.startswith(splits) for path in placement.leaf_paths])[placement.leaf]
