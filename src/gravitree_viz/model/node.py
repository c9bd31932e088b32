"""One tree as nested nodes."""

from collections.abc import Iterator
from typing import NamedTuple

from gravitree_viz.solver.forest import LEAF, Counts, Forest


class Node(NamedTuple):
    """A leaf, or a split on `condition`, with the rows that reach it."""

    rows: int
    positives: int
    condition: int = LEAF
    true: "Node | None" = None
    false: "Node | None" = None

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


def nest(forest: Forest, counts: Counts, node: int) -> Node:
    """The subtree at `node` of a forest."""
    region, condition = forest.region[node], int(forest.condition[node])
    rows, positives = int(counts.rows[region]), int(counts.positives[region])
    if condition == LEAF:
        return Node(rows, positives)
    true, false = nest(forest, counts, forest.true[node]), nest(forest, counts, forest.false[node])
    return Node(rows, positives, condition, true, false)
