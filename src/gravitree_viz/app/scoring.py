"""Scoring a second file with the current tree."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import printable
from gravitree_viz._core.notices import collect_warnings, render_line
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import ColumnMatch, Matches, ScoresSummary
from gravitree_viz.evaluation.source import Outcome
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.tree import FallingTree

StandIns = Mapping[str, str]
"""For a column of the first table, the second table's column that the user matched with it."""


class ScoredFile(NamedTuple):
    text: str
    summary: ScoresSummary


def list_matches(tree: FallingTree, outcome: Outcome, frame: pd.DataFrame, stand_ins: StandIns) -> Matches:
    """Return the columns that are needed, and that `frame` does not have under their own names."""
    conditions, names = tree._record.schema.conditions, frame.columns.tolist()
    asked = [conditions[node.condition].column for _, node in tree._record.root.walk() if not node.is_leaf]
    others = [name for name in (*outcome.columns, *(each.column for each in conditions)) if name not in asked]
    positions = {name: names.index(other) for name, other in stand_ins.items() if other in names}

    def list_absent(needed: list[str]) -> list[ColumnMatch]:
        absent = (name for name in dict.fromkeys(needed) if name not in names)
        return [{"name": name, "label": printable(name), "column": positions.get(name)} for name in absent]

    return {
        "wanted": list_absent(asked),
        "others": list_absent(others),
        "offered": list(map(printable, names)),
    }


def with_stand_ins(frame: pd.DataFrame, stand_ins: StandIns) -> pd.DataFrame:
    matched = frame.copy(deep=False)
    for name, other in stand_ins.items():
        if name not in frame.columns and other in frame.columns:
            matched[name] = frame[other]
    return matched


def score(
    tree: FallingTree, title: str, source: TableSource, stand_ins: StandIns, outcome: Outcome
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
        "hasOutcome": all(name in frame and frame[name].notna().any() for name in outcome.columns),
        "warnings": [render_line(each) for each in warnings],
    }
    return ScoredFile(text, summary)
