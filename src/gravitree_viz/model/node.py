"""One tree as nested nodes."""

from collections.abc import Iterator
from typing import NamedTuple

from gravitree_viz.solver.forest import LEAF, Counts, Forest
from gravitree_viz.solver.region_sizes import RegionSizes


class Sample(NamedTuple):
    """The real rows in a node, and their effective sample size."""

    rows: int
    positives: int
    effective: float


class Node(NamedTuple):
    """A leaf, or a split on `condition`, with the weight of its rows as the solver counts it."""

    rows: int
    positives: int
    condition: int = LEAF
    true: "Node | None" = None
    false: "Node | None" = None
    complex_sample: Sample | None = None  # only where rows are clustered or have sampling weights

    @property
    def sample(self) -> Sample:
        """The counts to show, and the size to take an interval from."""
        return self.complex_sample or Sample(self.rows, self.positives, self.rows)

    @property
    def children(self) -> "tuple[Node, ...]":
        """The true side and the false side, or nothing for a leaf."""
        return () if self.true is None or self.false is None else (self.true, self.false)

    @property
    def is_leaf(self) -> bool:
        return self.true is None

    @property
    def is_branch(self) -> bool:
        return not self.is_leaf and not any(child.is_leaf for child in self.children)

    def walk(self, path: str = "") -> "Iterator[tuple[str, Node]]":
        """Every node from the top, with its path such as "TFT"."""
        yield path, self
        for step, child in zip("TF", self.children, strict=False):
            yield from child.walk(path + step)

    def leaves(self) -> "list[Node]":
        return [node for _, node in self.walk() if node.is_leaf]

    def leaf_counts(self) -> dict[str, tuple[int, int]]:
        """The rows and positives of each leaf, by its path."""
        return {path: (node.rows, node.positives) for path, node in self.walk() if node.is_leaf}

    def asked(self) -> list[int]:
        """The conditions that the tree asks."""
        return sorted({node.condition for _, node in self.walk() if not node.is_leaf})


def nest(forest: Forest, counts: Counts, node: int, sizes: RegionSizes | None = None) -> Node:
    """Return the subtree at `node` of a forest."""
    region, condition = forest.region[node], int(forest.condition[node])
    rows, positives = int(counts.rows[region]), int(counts.positives[region])
    sample = None if sizes is None else Sample(*(each[region].item() for each in sizes))
    if condition == LEAF:
        return Node(rows, positives, complex_sample=sample)
    true, false = (nest(forest, counts, side[node], sizes) for side in (forest.true, forest.false))
    return Node(rows, positives, condition, true, false, sample)


def first_side(true: Node, false: Node) -> bool:
    """The side to state first: a leaf before a subtree, so that rules read as a list; else the riskier."""
    if true.is_leaf != false.is_leaf:
        return true.is_leaf
    return true.positives * false.rows >= false.positives * true.rows
