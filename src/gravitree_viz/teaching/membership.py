"""The scores of a tree grown by hand, and whether it is in the Rashomon set."""

from typing import Any

from gravitree_viz._core.formatting import percent, pluralize
from gravitree_viz.model.fit.sketch import asked_in, clean_sketch, walk_sketch
from gravitree_viz.model.fit.what_if import best_objective
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.scoring import redundant_splits, tree_loss, tree_objective
from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.model.tree import FallingTree


def score_in_set(tree: FallingTree, trees: RashomonSet) -> dict[str, Any]:
    root, scoring = tree._record.root, tree._record.objective
    nodes = [node for _, node in root.walk()]
    objective = float(tree_objective(root, scoring))
    violation = _find_violation(tree, objective, trees)
    return {
        "loss": float(tree_loss(root, scoring)),
        "branches": sum(node.is_branch for node in nodes),
        "objective": objective,
        "betaPos": sum(node.positives for node in nodes if not node.is_leaf) / root.positives,
        "best": trees.best_objective,
        "inSet": violation is None,
        "membership": f"Not in the set: {violation}." if violation else "It is in the Rashomon set.",
    }


def _find_violation(tree: FallingTree, objective: float, trees: RashomonSet) -> str | None:
    """Return the first rule of the set that the tree breaks."""
    settings, root, scoring = trees._record.settings, tree._record.root, tree._record.objective
    smallest, least = min(leaf.rows for leaf in root.leaves()), settings.min_leaf(root.rows)
    if settings.falling and not tree.falls:
        return "it does not fall"
    if smallest < least:
        if tree._record.is_weighted:
            return f"a leaf has under {percent(least / root.rows)} of the weight"
        return f"a leaf has {pluralize(smallest, 'row')}, and the least allowed is {least:,}"
    if max(len(path) for path, _ in root.walk()) > settings.max_depth:
        return f"it is more than {pluralize(settings.max_depth, 'question')} deep"
    asked, wanted = asked_in(clean_sketch(tree.to_dict(), MAX_DEPTH)), asked_in(settings.sketch)
    closed = {path for path, node in walk_sketch(settings.sketch) if node == "leaf"}
    if not wanted.items() <= asked.items() or closed & asked.keys():
        return "it does not match the sketch"
    if settings.directions and best_objective(trees, sketch=tree.to_dict(), falling=False) is None:
        return "a question goes against its column's direction"
    if objective > trees.bound:
        return f"its objective is over the bound, {trees.bound:{'.4f' if scoring.ranks else '.1%'}}"
    if redundant_splits(root, scoring, settings.falling) - wanted.keys():
        if scoring.ranks:
            return "a question gains less than its leaves cost"
        return "a split gives two leaves of one class, and is not needed"
    return None
