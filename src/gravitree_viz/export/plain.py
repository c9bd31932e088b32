"""A tree as plain nested dicts: what the drawings take, here and in js/src/tree/types.ts."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gravitree_viz.model.node import Node
from gravitree_viz.model.parts import parts
from gravitree_viz.tables.cells import text_of
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

Plain = dict[str, Any]
SIDES = {"T": "true", "F": "false"}
KEEPS_FALLING = "keeps it falling"

_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+")


def printable(text: str) -> str:
    """On one line, and without the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text).strip()


def plain_question(condition: Condition) -> Plain:
    return {
        "wording": {"true": printable(condition.wording(True)), "false": printable(condition.wording(False))},
        "missing": condition.missing if condition.takes_missing(condition.missing) else None,
    }


def plain_outcome(schema: Schema) -> Plain:
    labels = [printable(text_of(label)) for label in (schema.labels.negative, schema.labels.positive)]
    # A bare 0, 1, yes or no in a leaf would read as a count or as an answer.
    bare = labels[1].lower() in ("true", "false", "yes", "no") or not isinstance(schema.labels.positive, str)
    negative, positive = ("negative", "positive") if bare else labels
    return {
        "negative": negative,
        "positive": positive,
        "risk": f"where “{printable(schema.target)}” is {labels[1]}"
        if schema.target
        else f"labelled {labels[1]}",
        "name": printable(schema.outcome),
        "labels": labels,
    }


def plain_tree(tree: "FallingTree") -> Plain:
    def convert(node: Node) -> Plain:
        counts = {"rows": node.rows, "positives": node.positives}
        if node.is_leaf:
            return counts | {
                "positive": bool(parts(tree).objective.predicts_positive(node.rows, node.positives))
            }
        true, false = map(convert, node.children)
        question = plain_question(parts(tree).schema.conditions[node.condition])
        return counts | {"question": question, "true": true, "false": false}

    return convert(parts(tree).root)


def plain_leaves(tree: Plain, route: str = "") -> Iterator[tuple[str, Plain]]:
    if "question" not in tree:
        yield route, tree
        return
    for step, side in SIDES.items():
        yield from plain_leaves(tree[side], route + step)


def plain_counts(tree: Plain) -> dict[str, tuple[int, int]]:
    return {route: (leaf["rows"], leaf["positives"]) for route, leaf in plain_leaves(tree)}
