"""A tree as JSON, for a program in any language to apply."""

import json
from typing import TYPE_CHECKING, Any

from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.export.rules import prediction
from gravitree_viz.model.node import Node
from gravitree_viz.model.storage.conditions import of_condition, version_of

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

# What it takes to read a cell, which version 1 of the format could do without.
_READING = ("notation", "unit", "separator", "first_year", "missing_codes", "value_labels")


def tree_json(tree: "FallingTree") -> str:
    """`to_dict()`, with the test at each split and the risk and prediction at each leaf."""
    schema = tree._record.schema
    document = {
        "format": "gravitree-viz tree export",
        "version": max((version_of(schema.conditions[n]) for n in tree._record.root.asked()), default=1),
        "target": schema.target,
        "positive": schema.labels.positive,
        "negative": schema.labels.negative,
        "threshold": tree.threshold,
        **({"risks": description} if (description := tree._record.risk_description) else {}),
        "tree": _entry(tree, tree._record.root, "", tree._record.falling_only),
    }
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def _entry(tree: "FallingTree", node: Node, path: str, falling_only: set[str]) -> dict[str, Any]:
    counts = {"samples": node.sample.rows, "positives": node.sample.positives}
    if node.is_leaf:
        risk, *interval = tree._record.risks[path]
        return {**counts, "risk": risk, "interval": interval, "prediction": prediction(tree, path)}
    condition = tree._record.schema.conditions[node.condition]
    saved = of_condition(condition)
    true, false = (
        _entry(tree, child, path + step, falling_only)
        for step, child in zip("TF", node.children, strict=True)
    )
    return {
        **counts,
        "feature": condition.name,
        "column": condition.column,
        "kind": condition.kind,
        "value": condition.value,
        "if_missing": condition.missing,
        **{name: saved[name] for name in _READING if name in saved and version_of(condition) > 1},
        **({"note": KEEPS_FALLING} if path in falling_only else {}),
        "true": true,
        "false": false,
    }
