"""Scoring a second file with the current tree."""

from pathlib import PurePath
from typing import NamedTuple

from gravitree_viz._core.notices import (
    collect_warnings,
    render_line,
)
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import ScoresSummary
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.tree import FallingTree


class ScoredFile(NamedTuple):
    text: str
    summary: ScoresSummary


def score(tree: FallingTree, title: str, source: TableSource) -> ScoredFile:
    assert source.cells is not None
    with collect_warnings() as warnings:
        text = scored_csv(tree, source.frame, source.cells)
        flagged = tree.predict(source.frame) == tree._record.schema.labels.positive
    summary: ScoresSummary = {
        "tree": title,
        "file": f"{PurePath(source.name).stem}-scored.csv",
        "length": len(text),
        "flagged": int(flagged.sum()),
        "warnings": [render_line(each) for each in warnings],
    }
    return ScoredFile(text, summary)
