"""Which way round each split is drawn, and what it is marked with, as in js/src/tree/orient.ts."""

from typing import NamedTuple

from gravitree_viz.export.drawing.view import KEEPS_FALLING, SIDES, ViewNode


class OrientedNode(NamedTuple):
    """A node and the answer that leads to it. A split's `text` makes its riskier side the "yes"."""

    tree: ViewNode
    depth: int
    answer: str
    text: str = ""
    role: str = ""
    children: "tuple[OrientedNode, ...]" = ()
    number: int = 0  # a leaf's name everywhere: its place in the tree's rules, from 1


def orient(root: ViewNode) -> OrientedNode:
    stated = _paths_as_stated(root, "")

    def visit(tree: ViewNode, path: str, answer: str) -> OrientedNode:
        if not _is_split(tree):
            return OrientedNode(tree, len(path), answer, number=stated.index(path) + 1)
        true, false, question = tree["true"], tree["false"], tree["question"]
        order = _compare_risk(true, false)
        riskier = order > 0 if order else not _is_split(true) or _is_split(false)
        children = tuple(
            visit(
                tree[SIDES[step]], path + step, word + " or missing" * (question["missing"] is (step == "T"))
            )
            for step, word in zip("TF" if riskier else "FT", ("yes", "no"), strict=True)
        )
        text = question["wording"]["true" if riskier else "false"]
        role = "branch" if _is_split(true) and _is_split(false) else KEEPS_FALLING * tree.get("filler", False)
        return OrientedNode(tree, len(path), answer, text, role, children)

    return visit(root, "", "")


def _paths_as_stated(tree: ViewNode, path: str) -> list[str]:
    """Return the leaves' paths in the order of `rules.outline`, for a tree that need not be a model."""
    if not _is_split(tree):
        return [path]
    true, false = tree["true"], tree["false"]
    first = _compare_risk(true, false) >= 0 if _is_split(true) == _is_split(false) else _is_split(false)
    steps = "TF" if first else "FT"
    return [leaf for step in steps for leaf in _paths_as_stated(tree[SIDES[step]], path + step)]


def _is_split(tree: ViewNode) -> bool:
    return "question" in tree


def _compare_risk(a: ViewNode, b: ViewNode) -> int:
    return int(a["positives"] * b["rows"] - b["positives"] * a["rows"])
