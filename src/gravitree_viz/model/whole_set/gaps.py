"""How far each tree's sensitivity and specificity differ between subgroups of the rows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.model.records import SetRecord
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.sums import count_regions
from gravitree_viz.tables.table import BinaryTable


def measure_gaps(
    trees: SetRecord, table: BinaryTable, subgroups: NDArray[np.intp], progress: Progress = None
) -> pd.DataFrame:
    """Return each listed tree's gaps. `subgroups` has a code for each labelled row of `table`.

    A subgroup with no positive row has no sensitivity. A gap is NaN unless two subgroups have the rate.
    """
    answers, codes = table.with_schema(trees.schema).answers, np.unique(subgroups)

    def work(run: Run) -> NDArray[np.float64]:
        lowest, highest = np.full((2, 2, len(trees.forest.roots)), np.nan)
        metrics, known = trees.metrics(), np.zeros(lowest.shape, int)
        for place, code in enumerate(codes):
            run.begin(f"Scoring subgroup {place + 1} of {len(codes)}")
            rows = subgroups == code
            weights = None if table.weights is None else table.weights[rows]
            bits = pack(answers.compress(rows, axis=1), table.outcomes[rows], weights)
            rates = np.array(metrics.error_rates(count_regions(trees.forest.regions, bits)))
            lowest, highest, known = np.fmin(lowest, rates), np.fmax(highest, rates), known + ~np.isnan(rates)
        return np.where(known > 1, highest - lowest, np.nan)

    return pd.DataFrame(trees.run(work, progress).T, columns=["sensitivity_gap", "specificity_gap"])
