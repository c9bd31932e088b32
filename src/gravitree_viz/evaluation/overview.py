"""What a whole set says beside one tree, as the command and the report show it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.evaluation.subgroups import FEWEST_NAMED, Bands, find_subgroups, pool_small_groups
from gravitree_viz.evaluation.variance import row_weights
from gravitree_viz.model.records import SetRecord, TreeRecord
from gravitree_viz.model.whole_set.disagreement import is_contested, summarize_risks
from gravitree_viz.model.whole_set.gaps import measure_gaps
from gravitree_viz.model.whole_set.shortlist import find_shortlist
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.row_values import is_name
from gravitree_viz.tables.table import BinaryTable


class Pick(NamedTuple):
    """One tree of the shortlist, with every name under which it was picked."""

    names: list[str]
    one: SetRecord  # of this tree alone
    position: int | None  # among the listed trees
    scores: pd.Series  # its row of `to_frame`, with its gaps if there are subgroups

    @property
    def tree(self) -> TreeRecord:
        return self.one.tree(0)


class Disagreement(NamedTuple):
    """The weighted share of rows that are contested, overall and in each leaf of a tree that has rows."""

    overall: float
    leaves: dict[str, float]


def score_shortlist(trees: SetRecord, test: BinaryTable | None = None, by: Any = None) -> list[Pick]:
    """Return the shortlist's distinct trees. It has a fairest only if `by` divides the training rows."""
    train = trees.table
    subgroups = None if train is None else divide_rows(train.data, by)
    picks: dict[object, Pick] = {}
    for name, one in find_shortlist(trees, subgroups).items():
        tree = one.tree(0)
        if tree.key not in picks:
            scores = one.to_frame(test)
            if subgroups is not None and train is not None:
                scores = scores.join(measure_gaps(one, train, subgroups))
            picks[tree.key] = Pick([], one, trees.find(tree.key), scores.iloc[0].copy())
        picks[tree.key].names.append(name)
    return list(picks.values())


def measure_disagreement(trees: SetRecord, tree: TreeRecord, table: BinaryTable) -> Disagreement:
    contested = is_contested(summarize_risks(trees, table))
    weights = row_weights(table.data)
    placement = tree.place_binary(table.with_schema(tree.schema))
    size = len(placement.leaf_paths)
    inside, totals = (np.bincount(placement.leaf, each, size) for each in (weights * contested, weights))
    shares = {
        path: float(part / total)
        for path, part, total in zip(placement.leaf_paths, inside, totals, strict=True)
        if total
    }
    return Disagreement(float(inside.sum() / totals.sum()), shares)


def divide_rows(data: Dataset, by: Any) -> NDArray[np.intp] | None:
    """Return each labelled row's subgroup, with small ones pooled, or None if there are no two to compare.

    `by` may be meant for held-out rows alone: a value for each, or a column that only they have.
    """
    if not (is_name(by) or isinstance(by, Bands)):
        return None
    try:
        codes = pool_small_groups(find_subgroups(data, by), FEWEST_NAMED, data.labelled.frequencies).codes
    except (KeyError, ValueError):
        return None
    outcomes = data.labelled.outcomes
    return codes if any(len(np.unique(codes[outcomes == each])) > 1 for each in (False, True)) else None
