"""Checking or recalibrating a tree on a second table that has the outcome."""

from dataclasses import replace

import numpy as np

from gravitree_viz._core.notices import collect_warnings
from gravitree_viz.analysis import Analysis, Recalibration
from gravitree_viz.app.scoring import StandIns, with_stand_ins
from gravitree_viz.evaluation.recalibration import fit_to_rows
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.dataset import Dataset


def match_table(table: LoadedTable, stand_ins: StandIns) -> LoadedTable:
    frame = with_stand_ins(table.frame, stand_ins)
    used = {name: stand_ins[name] for name in frame.columns if name not in table.frame.columns}
    return replace(table, frame=frame, stand_ins=used) if used else table


def check_on(analysis: Analysis, table: LoadedTable | None) -> Analysis:
    """Return the analysis with these rows as its test rows, or for None with the held-out ones again."""
    assert analysis.source is not None
    source = replace(analysis.source, new_rows=table)
    rows: Dataset | None
    with collect_warnings():  # the explorer shows them, from the rows' notices
        if table is not None:
            rows = _read_rows(analysis, table)
        else:
            rows = None if analysis.train is None else source.split(source.parse())[1]
        return replace(analysis, source=source).with_test(rows)


def recalibrate_on(analysis: Analysis, tree: FallingTree, table: LoadedTable) -> Recalibration:
    with collect_warnings():  # scoring the same file has shown them
        rows = _read_rows(analysis, table)
        calibration = fit_to_rows(tree._record, rows).calibration
    assert calibration is not None
    overall = float(np.average(rows.labelled.outcomes, weights=rows.labelled.exact_weights))
    return Recalibration(tree._record.key, replace(calibration, threshold=overall), table.name, table.digest)


def _read_rows(analysis: Analysis, table: LoadedTable) -> Dataset:
    assert analysis.source is not None
    rows = analysis.source.for_table(table).read_test_table(analysis.trees._record)
    assert rows is not None
    return rows
