"""Rules and sets as CSV that is safe to open in a spreadsheet."""

import csv
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from gravitree_viz.export.rules import Answer, rules_frame
from gravitree_viz.model.parts import parts
from gravitree_viz.solver.forest import LEAF

if TYPE_CHECKING:
    from gravitree_viz.model.rashomon import RashomonSet
    from gravitree_viz.model.tree import FallingTree

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def tree_csv(tree: "FallingTree") -> str:
    return frame_csv(rules_frame(tree))


def set_csv(trees: "RashomonSet", test: Any = None) -> str:
    """`to_frame`, with each tree's index first and its rules last."""
    frame = trees.to_frame(test=test).assign(rules=one_line_rules(trees))
    return frame_csv(frame.rename_axis("tree").reset_index())


def frame_csv(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for name in frame.columns:
        if frame[name].dtype.kind == "O":
            safe[name] = frame[name].map(_as_text)
    # Quoted text stays one cell where a spreadsheet splits on semicolons.
    text = safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    # Without a byte-order mark, Excel shows "≤" as "â‰¤".
    return text if text.isascii() else f"\ufeff{text}"


def one_line_rules(trees: "RashomonSet") -> list[str]:
    """Each tree as "if ... then 81.0% else ...". A subtree that many trees share is worded once."""
    forest, conditions = parts(trees).forest, parts(trees).schema.conditions
    asked, true, false = forest.condition.tolist(), forest.true.tolist(), forest.false.tolist()
    risks = (parts(trees).counts.positives[forest.region] / parts(trees).counts.rows[forest.region]).tolist()

    @cache
    def question(condition: int, side: bool) -> str:
        return str(Answer(conditions[condition], side))

    @cache
    def worded(node: int) -> str:
        if asked[node] == LEAF:
            return f"{risks[node]:.1%}"
        first, second = sorted(
            (true[node], false[node]), key=lambda child: (asked[child] != LEAF, -risks[child])
        )
        then = worded(first) if asked[first] == LEAF else f"({worded(first)})"
        return f"if {question(asked[node], first == true[node])} then {then} else {worded(second)}"

    return [worded(root) for root in forest.roots.tolist()]


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
