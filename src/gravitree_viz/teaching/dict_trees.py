"""Converting nested dicts for drawing. They are in the form of `FallingTree.to_dict()`."""

import re
from collections.abc import Mapping
from typing import Any

from gravitree_viz._core.arguments import check_integer
from gravitree_viz._core.formatting import printable, quote, suggest
from gravitree_viz.export.drawing.view import ViewNode, view_question
from gravitree_viz.tables.conditions import Condition

MAX_DEPTH = 30
MAX_LEAVES = 256

_KEYS = ("feature", "true", "false", "samples", "positives")
_FORMS = (
    'A leaf is {"samples": 40, "positives": 30}, '
    'and a split is {"feature": "age > 65", "true": ..., "false": ...}.'
)
_OPPOSITES = {">": "≤", "≤": ">", "<": "≥", "≥": "<", ">=": "<", "<=": ">", "is": "is not", "is not": "is"}
_COMPARISON = re.compile(r"([<>]=?|[≤≥]|\bis not\b|\bis\b)")


def too_large_error() -> ValueError:
    return ValueError(
        f"The tree is too large to draw: the limits are {MAX_LEAVES} leaves and a depth of {MAX_DEPTH}. "
        "Draw a smaller one, such as one fitted with max_depth=5."
    )


def from_dicts(root: Mapping[Any, Any]) -> ViewNode:
    """Check and convert a tree. A split's counts may be left out, since its children's add up to them."""
    nodes = 0

    def convert(node: Any, place: str, depth: int) -> ViewNode:
        nonlocal nodes
        nodes += 1
        if depth > MAX_DEPTH or nodes >= 2 * MAX_LEAVES:
            raise too_large_error()
        if not isinstance(node, Mapping):
            raise ValueError(f"{place} is {quote(node)}, not a dict. {_FORMS}")
        node = {str(key).lower(): value for key, value in node.items()}  # so that True serves as "true"
        if "risks" in node:
            raise ValueError(
                "This tree's risks are weighted or recalibrated, so its counts would draw other risks. "
                "Give the tree itself, and not its to_dict()."
            )
        if unknown := [key for key in node if key not in _KEYS]:
            raise ValueError(f"{place} has the key {quote(unknown[0])}.{suggest(unknown[0], _KEYS)} {_FORMS}")
        splits = any(key in node for key in _KEYS[:3])
        if absent := [key for key in (_KEYS[:3] if splits else _KEYS[3:]) if key not in node]:
            raise ValueError(f"{place} has no {quote(absent[0])}. {_FORMS}")
        if not splits:
            rows = check_integer(f'{place}["samples"]', node["samples"], 40, 1, 2**26)
            positives = check_integer(f'{place}["positives"]', node["positives"], rows // 2, 0, rows)
            return {"rows": rows, "positives": positives, "positive": 2 * positives >= rows}
        sides = {side: convert(node[side], f'{place}["{side}"]', depth + 1) for side in ("true", "false")}
        counts = {name: sides["true"][name] + sides["false"][name] for name in ("rows", "positives")}
        for key, total in zip(_KEYS[3:], counts.values(), strict=True):
            if node.get(key, total) != total:
                raise ValueError(
                    f'{place}["{key}"] is {node[key]!r}, but its two sides add up to {total}. '
                    "Correct it, or leave it out."
                )
        return counts | sides | {"question": _word_condition(printable(str(node["feature"])))}

    return convert(root, "tree", 0)


def _word_condition(text: str) -> ViewNode:
    """Return a condition with its negation, since the drawing puts the riskier side first."""
    parts = _COMPARISON.split(text)
    if re.search(r"\b(and|or)\b", text):
        opposite = f"not ({text})"
    elif len(parts) == 3 and parts[0]:
        opposite = f"{parts[0]}{_OPPOSITES[parts[1]]}{parts[2]}"
    else:
        opposite = view_question(Condition(text, "flag"))["wording"]["false"]
    return {"wording": {"true": text, "false": opposite}, "missing": None}
