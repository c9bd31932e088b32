"""What falls. This is the rule's one statement in Python, apart from the solver's kernels.

A tree is given by its leaves: the rows and positives of each, under its path, such as "TFT". Theorem 1 of
the paper says that it falls if each leaf beside a subtree is at least as risky as every leaf of that subtree.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

LeafCounts = Mapping[str, tuple[int, int]]


class Drop(NamedTuple):
    """How far risk falls from a leaf to one of the subtree beside it. A rise is negative."""

    size: Fraction
    above: str
    below: str


def drops(leaves: LeafCounts) -> Iterator[Drop]:
    """Every pair of leaves that falling puts in order. A leaf with no rows says nothing."""
    risks = {path: Fraction(positives, rows) for path, (rows, positives) in leaves.items() if rows}
    for above, ceiling in risks.items():
        for below, risk in risks.items():
            if len(below) > len(above) and below.startswith(above[:-1]):
                yield Drop(ceiling - risk, above, below)


def rises(leaves: LeafCounts) -> list[Drop]:
    """The pairs that are out of order, the steepest first. A tree falls if it has none."""
    return sorted(drop for drop in drops(leaves) if drop.size < 0)


def adjacent(path: str, leaves: LeafCounts) -> list[str]:
    """The leaves that hang from the path, but for the terminal leaf's sibling, and then the terminal leaf."""
    beside = (path[:depth] + ("F" if path[depth] == "T" else "T") for depth in range(len(path) - 1))
    return [*(other for other in beside if other in leaves), path]


def same_class_splits(leaves: LeafCounts, flagged: Mapping[str, bool]) -> dict[str, bool]:
    """The paths of the splits into two leaves of one class, and whether the tree needs each to fall."""
    pairs = {path[:-1] for path in leaves if path.endswith("T") and path[:-1] + "F" in leaves}
    same_class = sorted(split for split in pairs if flagged[split + "T"] == flagged[split + "F"])
    return {split: not rises(leaves) and bool(rises(_merged(leaves, split))) for split in same_class}


def _merged(leaves: LeafCounts, split: str) -> LeafCounts:
    merged = dict(leaves)
    true, false = merged.pop(split + "T"), merged.pop(split + "F")
    return merged | {split: (true[0] + false[0], true[1] + false[1])}
