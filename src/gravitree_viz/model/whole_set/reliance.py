"""The loss that shuffling a column adds to each tree, averaged over every shuffle.

After a shuffle, a row's answers about the column are independent of its label and its other answers. So a
region expects the rows that give its other answers, times the share of all rows that give those about the
column. No shuffle has to be drawn.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.usage import column_numbers, columns_asked
from gravitree_viz.model.whole_set.scope import PERCENTILES, fixed_sample
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.forest import Counts, Regions
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.sums import count_regions
from gravitree_viz.tables.table import BinaryTable


def reliance_frame(trees: SetRecord, table: BinaryTable, progress: Progress = None) -> pd.DataFrame:
    """Return the percentiles and the mean of each column's added loss, over the fixed sample."""
    sample = fixed_sample(trees, progress)
    added = trees.run(lambda run: _added_losses(run, sample, table.with_schema(trees.schema)), progress)
    low, high = np.percentile(added, PERCENTILES, axis=1)
    figures = {"reliance_low": low, "reliance": added.mean(axis=1), "reliance_high": high}
    return pd.DataFrame(figures, pd.Index(trees.schema.columns, name="column"))


def _added_losses(run: Run, trees: SetRecord, table: BinaryTable) -> NDArray[np.float64]:
    """Return an array of [column, tree]."""
    always = len(table.answers)  # one more condition, which stands in for an answer that is ignored
    bits = pack(np.vstack([table.answers, np.ones_like(table.outcomes)]), table.outcomes, table.weights)
    parent, condition, side = trees.forest.regions

    def count(ignored: NDArray[np.bool_]) -> Counts:
        asked = np.where(ignored, always, condition).astype(np.int32)
        return count_regions(Regions(parent, asked, side | ignored), bits)

    metrics, balanced = trees.metrics(), trees.settings.class_weight == "balanced"
    before = metrics.held_out_losses(count_regions(trees.forest.regions, bits), balanced)
    column_of, asking = np.append(column_numbers(trees.schema), -1)[condition], columns_asked(trees).T
    added = np.zeros(asking.shape)
    for column in np.flatnonzero(asking.any(axis=1)):
        run.begin(f"Shuffling column {column + 1} of {len(added)}")
        others, own = count(column_of == column), count(column_of != column)
        expected = Counts._make(each * (own.rows / own.rows[0]) for each in others)
        added[column] = np.where(asking[column], metrics.held_out_losses(expected, balanced) - before, 0)
    return added
