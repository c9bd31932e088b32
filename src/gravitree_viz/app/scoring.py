"""Scoring a second file with the current tree."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import printable
from gravitree_viz._core.notices import collect_warnings, render_line
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import Matches, ScoresSummary
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.tree import FallingTree

StandIns = Mapping[str, str]
"""For a column of the first table, the second table's column that the user matched with it."""


class ScoredFile(NamedTuple):
    text: str
    summary: ScoresSummary


def list_matches(tree: FallingTree, frame: pd.DataFrame, stand_ins: StandIns) -> Matches:
    """Return the columns that the tree asks about and `frame` does not have under their own names."""
    record, names = tree._record, frame.columns.tolist()
    asked = (record.schema.conditions[n.condition].column for _, n in record.root.walk() if not n.is_leaf)
    positions = {name: names.index(other) for name, other in stand_ins.items() if other in names}
    return {
        "wanted": [
            {"name": name, "label": printable(name), "column": positions.get(name)}
            for name in dict.fromkeys(asked)
            if name not in names
        ],
        "offered": [printable(name) for name in names],
    }


def with_stand_ins(frame: pd.DataFrame, stand_ins: StandIns) -> pd.DataFrame:
    matched = frame.copy(deep=False)
    for name, other in stand_ins.items():
        if name not in frame.columns and other in frame.columns:
            matched[name] = frame[other]
    return matched


def score(
    tree: FallingTree, title: str, source: TableSource, stand_ins: StandIns, has_outcome: bool
) -> ScoredFile:
    assert source.cells is not None
    frame, calibration = with_stand_ins(source.frame, stand_ins), tree._record.calibration
    with collect_warnings() as warnings:
        text = scored_csv(tree, frame, source.cells)
        flagged = tree._record.place_rows(frame).look_up(tree._record.flagged)
    summary: ScoresSummary = {
        "tree": title,
        "file": f"{PurePath(source.name).stem}-scored.csv",
        "length": len(text),
        "flagged": int(flagged.sum()),
        "risks": "those of training, and so optimistic" if calibration is None else calibration.description,
        "hasOutcome": has_outcome,
        "warnings": [render_line(each) for each in warnings],
    }
    return ScoredFile(text, summary)
