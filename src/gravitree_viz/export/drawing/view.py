"""A tree as plain nested dicts: what the drawings take, here and in js/src/tree/types.ts."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gravitree_viz._core.formatting import pluralize, printable
from gravitree_viz.export.drawing.text import SIZES, wrap
from gravitree_viz.model.node import Node
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.parsing.categories import text_of
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

ViewNode = dict[str, Any]
SIDES = {"T": "true", "F": "false"}
KEEPS_FALLING = "keeps it falling"

# "36 of 153 outcome" would say less than "36 of 153 positive".
_GENERIC_TARGETS = {"", "y", "target", "label", "class", "outcome", "result", "response", "status", "0"}
_EVENT_LINES = 2
# A leaf has room for "died", and the caption has all of "died in hospital".
_VERB_AND_SETTING = re.compile(r"([a-z]{2,}ed)[ _](?:in|within|during)[ _]", re.IGNORECASE)


def view_question(condition: Condition) -> ViewNode:
    """`full` is there only if `wording` cuts a long list short."""
    brief, full = (
        {side: printable(condition.wording(side == "true", brief=brief)) for side in SIDES.values()}
        for brief in (True, False)
    )
    missing = condition.missing if condition.takes_missing(condition.missing) else None
    return {"wording": brief, "missing": missing} | ({} if full == brief else {"full": full})


def view_outcome(schema: Schema, objective: Objective | None = None) -> ViewNode:
    """Without `objective`, the risk from which a leaf is flagged is not known."""
    labels = [printable(text_of(label)) for label in (schema.labels.negative, schema.labels.positive)]
    # A bare 0, 1, yes or no in a leaf would read as a count or as an answer.
    bare = labels[1].lower() in ("true", "false", "yes", "no") or not isinstance(schema.labels.positive, str)
    negative, positive = ("negative", "positive") if bare else labels
    target = printable(schema.target or "")
    names_it = labels[1].lower() in ("1", "true", "yes") and target.lower() not in _GENERIC_TARGETS
    event = (target if names_it else positive) if bare else positive
    event = verb[1] if (verb := _VERB_AND_SETTING.match(event)) else event
    risk = f"where “{target}” is {labels[1]}" if target else f"labelled {labels[1]}"
    return {
        "negative": negative,
        "positive": positive,
        "event": event if len(wrap(event, SIZES["leafWrap"], SIZES["small"])) <= _EVENT_LINES else "positive",
        "risk": risk if schema.labels.horizon is None else f"with the outcome “{target}”",
        "name": printable(schema.outcome),
        "labels": labels,
        "threshold": None if objective is None else objective.threshold,
        "horizon": None if schema.labels.horizon is None else f"by {schema.labels.horizon}",
    }


def view_tree_outcome(tree: "FallingTree") -> ViewNode:
    """Return `view_outcome` with the tree's own threshold, and with what to say of its risks."""
    record = tree._record
    own = {"threshold": record.threshold, "riskDescription": record.risk_description}
    return view_outcome(record.schema, record.objective) | own


def view_risk(leaf: ViewNode) -> float:
    return float(leaf["adjusted"][0] if "adjusted" in leaf else leaf["positives"] / leaf["rows"])


def view_count(leaf: ViewNode) -> str:
    """Return "36 of 153", or only "153 rows" where the risk is not that fraction."""
    sample = leaf.get("sample", leaf)
    if "qualifier" in leaf:
        return pluralize(sample["rows"], "row")
    return f"{sample['positives']:,} of {sample['rows']:,}"


def view_tree(tree: "FallingTree") -> ViewNode:
    record = tree._record
    root, schema, falling_only, flagged = record.root, record.schema, record.falling_only, record.flagged
    is_adjusted = record.calibration is not None
    qualifier = ", ".join(["weighted"] * record.is_weighted + ["adjusted"] * is_adjusted)

    def convert(node: Node, path: str) -> ViewNode:
        counts: ViewNode = {"rows": node.rows, "positives": node.positives}
        if node.complex_sample is not None:
            counts["sample"] = node.complex_sample._asdict()
        if qualifier:
            counts["qualifier"] = qualifier
        if node.is_leaf:
            adjusted = {"adjusted": list(record.risks[path])} if is_adjusted else {}
            return counts | adjusted | {"positive": flagged[path]}
        sides = {SIDES[s]: convert(child, path + s) for s, child in zip(SIDES, node.children, strict=True)}
        question = view_question(schema.conditions[node.condition])
        return counts | sides | {"question": question, "filler": path in falling_only}

    return convert(root, "")


def view_leaves(tree: ViewNode, path: str = "") -> Iterator[tuple[str, ViewNode]]:
    if "question" not in tree:
        yield path, tree
        return
    for step, side in SIDES.items():
        yield from view_leaves(tree[side], path + step)


def view_counts(tree: ViewNode) -> dict[str, tuple[int, int]]:
    return {path: (leaf["rows"], leaf["positives"]) for path, leaf in view_leaves(tree)}
