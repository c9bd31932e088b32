"""How a tree grown by hand scores, and whether it is in the Rashomon set."""

from typing import Any

from gravitree_viz.model.node import Node
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.messages import counted


def standing(tree: FallingTree, trees: RashomonSet) -> dict[str, Any]:
    root, scoring = tree._root, tree._scoring
    nodes = [node for _, node in root.walk()]
    errors = sum(scoring.errors(leaf.rows, leaf.positives) for leaf in root.leaves())
    branches, weight = sum(node.is_branch for node in nodes), scoring.weight(root.rows, root.positives)
    objective = float(scoring.objective(errors, branches, weight))
    barred = _barred(tree, objective, trees)
    return {
        "loss": errors / weight,
        "branches": branches,
        "objective": objective,
        "betaPos": sum(node.positives for node in nodes if not node.is_leaf) / root.positives,
        "best": trees.best_objective,
        "inSet": barred is None,
        "standing": f"Not in the set: {barred}." if barred else "It is in the Rashomon set.",
    }


def _barred(tree: FallingTree, objective: float, trees: RashomonSet) -> str | None:
    """The first rule of the set that the tree breaks."""
    settings, root = trees._settings, tree._root
    smallest, least = min(leaf.rows for leaf in root.leaves()), settings.min_leaf(root.rows)
    if settings.falling and not tree.falls:
        return "it does not fall"
    if smallest < least:
        return f"a leaf has {counted(smallest, 'row')}, and the least allowed is {least:,}"
    if max(len(route) for route, _ in root.walk()) > settings.max_depth:
        return f"it is more than {counted(settings.max_depth, 'question')} deep"
    if objective > trees.bound:
        return f"its objective is over the bound, {trees.bound:.1%}"
    if not settings.redundant_splits and _has_redundant_split(tree, settings.falling):
        return "a split gives two leaves of one class, and is not needed"
    return None


def _has_redundant_split(tree: FallingTree, must_fall: bool) -> bool:
    def merged(node: Node, route: str) -> Node:
        if not route:
            return Node(node.rows, node.positives)
        true, false = node.children
        if route[0] == "T":
            return node._replace(true=merged(true, route[1:]))
        return node._replace(false=merged(false, route[1:]))

    return any(
        not must_fall or merged(tree._root, route).falls()
        for route, node in tree._root.walk()
        if len(leaves := node.leaves()) == 2
        and len({tree._scoring.predicts_positive(leaf.rows, leaf.positives) for leaf in leaves}) == 1
    )
