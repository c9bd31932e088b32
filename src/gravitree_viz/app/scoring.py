"""Scoring a second file with the current tree."""

from pathlib import PurePath
from typing import Any, NamedTuple

from gravitree_viz._core.notices import (
    collect_warnings,
    render_line,
)
from gravitree_viz.app.sources import TableSource
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.tree import FallingTree


class Scored(NamedTuple):
    text: str
    shown: dict[str, Any]


def score(tree: FallingTree, source: TableSource) -> Scored:
    assert source.cells is not None
    with collect_warnings() as doubts:
        text = scored_csv(tree, source.table, source.cells)
        flagged = tree.predict(source.table) == tree._record.schema.labels.positive
    shown = {
        "file": f"{PurePath(source.name).stem}-scored.csv",
        "length": len(text),
        "flagged": int(flagged.sum()),
        "doubts": [render_line(each) for each in doubts],
    }
    return Scored(text, shown)
