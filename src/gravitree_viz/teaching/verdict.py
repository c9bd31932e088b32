"""Does this tree fall, and if not, why not?"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from gravitree_viz.export.lettering import risk_text
from gravitree_viz.export.plain import Plain

SIDES = {"T": "true", "F": "false"}


class Verdict(NamedTuple):
    """`pair` is empty, or the routes of a leaf and of a riskier one in the subtree beside it."""

    reason: str
    pair: tuple[str, ...] = ()


def leaves(tree: Plain, route: str = "") -> Iterator[tuple[str, Plain]]:
    if "question" not in tree:
        yield route, tree
        return
    for step, side in SIDES.items():
        yield from leaves(tree[side], route + step)


def judge(tree: Plain) -> Verdict:
    """Of the pairs that break Theorem 1, name the one with the steepest rise."""
    risks = {route: Fraction(leaf["positives"], leaf["rows"]) for route, leaf in leaves(tree)}
    rises = [
        (risks[below] - risks[above], above, below)
        for above in risks
        for below in risks
        if len(below) > len(above) and below.startswith(above[:-1]) and risks[below] > risks[above]
    ]
    if not rises:
        return Verdict("On every path, no adjacent leaf is riskier than one before it.")
    _, above, below = max(rises)
    low, high = (_describe(tree, route) for route in (above, below))
    return Verdict(f"The leaf {low} comes before the riskier leaf {high} on the same path.", (above, below))


def _describe(tree: Plain, route: str) -> str:
    """A leaf by its last answer and its counts, since two percentages can round alike."""
    for step in route:
        answer, tree = tree["question"]["wording"][SIDES[step]], tree[SIDES[step]]
    risk = risk_text(tree["positives"] / tree["rows"])
    return f"“{answer}” ({tree['positives']:,} of {tree['rows']:,}, {risk})"
