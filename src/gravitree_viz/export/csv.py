"""Rules and sets as CSV that is safe to open in a spreadsheet."""

import csv
import re
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from gravitree_viz._core.formatting import percent
from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.export.rules import Answer, rules_frame
from gravitree_viz.model.scoring import falling_only_splits
from gravitree_viz.solver.forest import LEAF

if TYPE_CHECKING:
    from gravitree_viz.model.rashomon import RashomonSet
    from gravitree_viz.model.tree import FallingTree

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_HARMLESS = re.compile(r"\s*(?:[-+]+|-[\d.,]+%?)\s*")  # a test's result, or a negative number


def tree_csv(tree: "FallingTree") -> str:
    return frame_csv(rules_frame(tree))


def set_csv(trees: "RashomonSet", test: Any = None) -> str:
    """`to_frame`, with each tree's index first and its rules last."""
    frame = trees.to_frame(test=test).assign(rules=one_line_rules(trees))
    return frame_csv(frame.rename_axis("tree").reset_index())


def frame_csv(frame: pd.DataFrame) -> str:
    safe = pd.DataFrame(
        {
            place: column.astype(object).map(_as_text) if column.dtype.kind not in "biufcmM" else column
            for place, (_, column) in enumerate(frame.items())
        }
    ).set_axis([_as_text(name) for name in frame.columns], axis=1)
    # Quoted text stays one cell where a spreadsheet splits on semicolons.
    text = safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    # Without a byte-order mark, Excel shows "≤" as "â‰¤".
    return text if text.isascii() else f"\ufeff{text}"


def one_line_rules(trees: "RashomonSet") -> list[str]:
    """Each tree as "if ... then 81.0% else ...". A subtree that many trees share is formatted once."""
    record = trees._record
    forest, counts, schema = record.forest, record.counts, record.schema
    objective, settings = record.objective, record.settings
    asked, true, false = forest.condition.tolist(), forest.true.tolist(), forest.false.tolist()
    rows, positives = (count[forest.region].tolist() for count in counts)

    def risk(node: int) -> float:
        return float(positives[node] / rows[node])

    @cache
    def question(condition: int, side: bool) -> str:
        return str(Answer(schema.conditions[condition], side))

    @cache
    def riskiest(node: int) -> int:
        return node if asked[node] == LEAF else max(riskiest(true[node]), riskiest(false[node]), key=risk)

    @cache
    def keeps_falling(a: int, b: int, rival: int) -> bool:
        """Whether the split into leaves `a` and `b` only keeps the tree falling, given this riskiest leaf."""
        nodes = {"TT": a, "TF": b, "FT": rival}
        return "T" in falling_only_splits(
            {path: (rows[n], positives[n]) for path, n in nodes.items()}, objective
        )

    def beside(node: int, sibling: int) -> str:
        twig = asked[node] != LEAF and asked[true[node]] == asked[false[node]] == LEAF
        in_doubt = twig and asked[sibling] != LEAF and settings.falling and not objective.ranks
        return format_node(node, in_doubt and keeps_falling(true[node], false[node], riskiest(sibling)))

    @cache
    def format_node(node: int, keeps_falling: bool = False) -> str:
        if asked[node] == LEAF:
            return percent(risk(node))
        first, second = sorted(
            (true[node], false[node]), key=lambda child: (asked[child] != LEAF, -risk(child))
        )
        then = format_node(first) if asked[first] == LEAF else f"({beside(first, second)})"
        asks = question(asked[node], first == true[node]) + f" [{KEEPS_FALLING}]" * keeps_falling
        return f"if {asks} then {then} else {beside(second, first)}"

    return [format_node(root) for root in forest.roots.tolist()]


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if risky and not _HARMLESS.fullmatch(cell) else cell
