"""Whether a tree falls, and which leaves are out of order if it does not."""

from typing import NamedTuple

from gravitree_viz.export.drawing.text import risk_text
from gravitree_viz.export.drawing.view import SIDES, ViewNode, view_count, view_counts, view_risk
from gravitree_viz.model.falling import drops, rises


class FallingVerdict(NamedTuple):
    """`pair` is empty, or the paths of a leaf and of a riskier one in the subtree beside it."""

    reason: str
    pair: tuple[str, ...] = ()
    trivial: bool = False  # it falls whatever its risks are


def check_falling(tree: ViewNode) -> FallingVerdict:
    """Return whether the tree falls. Of the pairs that break Theorem 1, name the steepest rise."""
    if not any(drops(counts := view_counts(tree))):
        return FallingVerdict(
            "A tree of this shape cannot fail to fall: no leaf stands beside a further question, so there is "
            "no order for its risks to keep.",
            trivial=True,
        )
    if not (found := rises(counts)):
        return FallingVerdict("On every path, no adjacent leaf is riskier than one before it.")
    _, above, below = found[0]
    low, high = (_describe(tree, path) for path in (above, below))
    return FallingVerdict(
        f"The leaf {low} comes before the riskier leaf {high} on the same path.", (above, below)
    )


def _describe(tree: ViewNode, path: str) -> str:
    """Describe a leaf by its last condition and its counts, since two percentages can round alike."""
    for step in path:
        answer, tree = tree["question"]["wording"][SIDES[step]], tree[SIDES[step]]
    risk = " ".join(filter(None, [risk_text(view_risk(tree)), tree.get("qualifier")]))
    return f"“{answer}” ({view_count(tree)}, {risk})"
