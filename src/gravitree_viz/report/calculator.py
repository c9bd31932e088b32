"""The calculator: one tree as a page that asks one question at a time.

It runs no script. Each answer is a link to the next node, so it works in a mail preview and the browser's
Back button undoes an answer.
"""

from typing import NamedTuple

from gravitree_viz.export.drawing.view import view_outcome
from gravitree_viz.export.rules import Answer
from gravitree_viz.model.node import first_side
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.report.card import Leaf, card_lines
from gravitree_viz.report.templates import default_title, render_page
from gravitree_viz.tables.conditions import Condition


class CalculatorStep(NamedTuple):
    """A node's screen. It has a `condition` and the `side` that the question states, or else a `leaf`."""

    path: str
    answers: list[Answer]  # on the way here
    condition: Condition | None = None
    side: bool = True
    leaf: Leaf | None = None


def calculator_html(tree: FallingTree, title: str | None = None, population: str | None = None) -> str:
    record = tree._record
    leaves = {leaf.path: leaf for _, leaf in card_lines(tree) if leaf is not None}
    steps, answers = list[CalculatorStep](), {"": list[Answer]()}
    for path, node in record.root.walk():
        if node.is_leaf:
            steps.append(CalculatorStep(path, answers[path], leaf=leaves[path]))
            continue
        condition = record.schema.conditions[node.condition]
        steps.append(
            CalculatorStep(
                path, answers[path], condition, condition.kind == "flag" or first_side(*node.children)
            )
        )
        for side in (True, False):
            answers[path + "FT"[side]] = [*answers[path], Answer(condition, side)]
    return render_page(
        "calculator.html",
        title=title or default_title(record.schema),
        population=population,
        steps=steps[::-1],  # the first comes last, so that CSS can hide it when another is the target
        outcome=view_outcome(record.schema),
        descriptions=record.schema.descriptions,
        threshold=record.threshold,
        adjusted=record.calibration,
        weighted=record.is_weighted,
        rows=record.root.sample.rows,
    )
