"""Which way round each split is drawn, and what it is marked with, as in js/src/tree/orient.ts."""

from typing import NamedTuple

from gravitree_viz.export.plain import Plain


class Shown(NamedTuple):
    """A node and the answer that leads to it. A split's `text` makes its riskier side the "yes"."""

    tree: Plain
    depth: int
    answer: str
    text: str = ""
    role: str = ""
    children: "tuple[Shown, ...]" = ()


def orient(root: Plain) -> Shown:
    falling = _falls(root)

    def visit(tree: Plain, sibling: Plain | None, depth: int, answer: str) -> Shown:
        if not _is_split(tree):
            return Shown(tree, depth, answer)
        true, false, question = tree["true"], tree["false"], tree["question"]
        order = _compare_risk(true, false)
        riskier = order > 0 if order else not _is_split(true) or _is_split(false)
        yes, no = (true, false) if riskier else (false, true)
        children = (
            visit(yes, no, depth + 1, "yes or missing" if question["missing"] is riskier else "yes"),
            visit(no, yes, depth + 1, "no or missing" if question["missing"] is (not riskier) else "no"),
        )
        text = question["wording"]["true" if riskier else "false"]
        return Shown(tree, depth, answer, text, _role(tree, sibling, falling), children)

    return visit(root, None, 0, "")


def _is_split(tree: Plain) -> bool:
    return "question" in tree


def _compare_risk(a: Plain, b: Plain) -> int:
    return int(a["positives"] * b["rows"] - b["positives"] * a["rows"])


def _holds_riskier_leaf(subtree: Plain, than: Plain) -> bool:
    if _is_split(subtree):
        return _holds_riskier_leaf(subtree["true"], than) or _holds_riskier_leaf(subtree["false"], than)
    return _compare_risk(subtree, than) > 0


def _falls(tree: Plain) -> bool:
    return not _is_split(tree) or all(
        _falls(a) and (_is_split(a) or not _is_split(b) or not _holds_riskier_leaf(b, a))
        for a, b in ((tree["true"], tree["false"]), (tree["false"], tree["true"]))
    )


def _role(split: Plain, sibling: Plain | None, falling: bool) -> str:
    a, b = split["true"], split["false"]
    if _is_split(a) and _is_split(b):
        return "branch"
    if _is_split(a) or _is_split(b) or a["positive"] != b["positive"] or not falling:
        return ""
    needed = sibling is not None and _is_split(sibling) and _holds_riskier_leaf(sibling, split)
    return "keeps it falling" if needed else ""
