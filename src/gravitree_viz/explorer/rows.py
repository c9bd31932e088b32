"""What the explorer can learn only from the rows: which trees predict alike, and one row's values."""

from itertools import combinations
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.solver.forest import LEAF, Regions
from gravitree_viz.tables.table import BinaryTable

_WORDS_AT_ONCE = 4_000_000


class RowData(TypedDict):
    """One row: each column's value as text, its index label, and whether its outcome is the risk."""

    values: list[tuple[str, str]]
    label: str
    positive: bool


def prediction_groups(trees: RashomonSet, table: BinaryTable) -> NDArray[np.intp]:
    """A number for each tree, shared by the trees that predict alike on every row of `table`.

    A set of rows is fingerprinted by the sum of a random 64-bit weight for each row. Leaves do not overlap,
    so a tree's positive rows are fingerprinted by the sum over its positive leaves.
    """
    forest = trees._record.forest
    fingerprints = _fingerprints(forest.regions, table.answers) * trees._record.objective.predicts_positive(
        *trees._record.counts
    )
    sums = fingerprints[forest.region]
    splits = np.flatnonzero(forest.condition != LEAF)
    true, false = forest.true[splits], forest.false[splits]
    for _ in range(trees._record.settings.max_depth):
        sums[splits] = sums[true] + sums[false]
    return np.unique(sums[forest.roots], return_inverse=True)[1]


def _fingerprints(regions: Regions, answers: NDArray[np.bool_]) -> NDArray[np.uint64]:
    # Rows go 32 to a word. A row's weight is its word's random multiplier, shifted by its bit.
    padded = np.pad(np.stack([~answers, answers]), ((0, 0), (0, 0), (0, -answers.shape[1] % 32)))
    words = np.packbits(padded, axis=2).view(np.uint32)
    multipliers = np.random.default_rng(0).integers(0, 2**64, words.shape[2], np.uint64)
    levels = [np.zeros(1, np.intp)]
    while len(level := np.flatnonzero(np.isin(regions.parent[1:], levels[-1])) + 1):
        levels.append(level)
    totals = np.zeros(len(regions.parent), np.uint64)
    step = max(1, _WORDS_AT_ONCE // len(totals))
    every_row = np.packbits(np.arange(padded.shape[2]) < answers.shape[1]).view(np.uint32)
    for start in range(0, len(multipliers), step):
        span = slice(start, start + step)
        members = np.empty((len(totals), len(multipliers[span])), np.uint32)
        members[0] = every_row[span]
        for level in levels[1:]:
            answered = words[regions.side[level].astype(np.intp), regions.condition[level], span]
            members[level] = members[regions.parent[level]] & answered
        totals += members @ multipliers[span]
    return totals


def _predictions(tree: TreeRecord, table: BinaryTable) -> NDArray[np.bool_]:
    """Whether the tree predicts the risk class, for each row."""
    placement = tree.place_binary(table.with_schema(tree.schema))
    return tree.objective.predicts_positive(*placement.training_counts())


def disagreement(a: FallingTree, b: FallingTree, table: BinaryTable) -> float:
    """Return the share of rows that two trees, of any solves, predict differently."""
    differ = _predictions(a._record, table) != _predictions(b._record, table)
    return float(np.average(differ, weights=table.weights))


def disagreements(trees: RashomonSet, indices: list[int], table: BinaryTable) -> dict[tuple[int, int], float]:
    """For each pair of these trees, lower index first, the share of rows that they predict differently."""
    predicted = {index: _predictions(trees._record.tree(index), table) for index in sorted(indices)}
    return {
        (a, b): float(np.average(predicted[a] != predicted[b], weights=table.weights))
        for a, b in combinations(predicted, 2)
    }


def row_values(table: BinaryTable, position: float) -> RowData:
    """One row as the Case view takes it (js/src/set/cases.ts), read as the solver read it."""
    if not (isinstance(position, int) and 0 <= position < len(table.frame)):
        raise IndexError(f"Choose a row from 1 to {len(table.frame):,}.")
    row = table.frame.iloc[[position]]
    conditions = {condition.column: condition for condition in table.schema.conditions}
    return {
        "values": [(name, condition.cell_text(row[name])) for name, condition in conditions.items()],
        "label": str(row.index[0]),
        "positive": bool(table.outcomes[position]),
    }
