"""The objective that some settings mean on a table, and what it makes of one tree."""

from collections.abc import Iterator
from fractions import Fraction

from gravitree_viz.model.falling import LeafCounts, same_class_splits
from gravitree_viz.model.node import Node
from gravitree_viz.model.settings import Settings
from gravitree_viz.solver.objective import Objective, as_typed
from gravitree_viz.tables.labels import Labels, weights_of

Scoring = Objective  # its name in pickles of version 0.1

MAX_WEIGHT = 2**53
"""The whole table's weight stays under this, so that it is exact as a float, here and in the browser."""

_SAME_FLOAT = 2**-50  # a relative error that is only the rounding of a division or two
_COARSER = 1000


def objectives(settings: Settings, rows: int, positives: int, labels: Labels) -> Iterator[Objective]:
    """The objective that `settings` give on a training table, then the same with ever simpler weights.

    A computed weight such as 1 / 0.266 has too many digits to be used as typed. It is read as the simplest
    fraction that gives the same float, or failing that as the nearest that fits.
    """
    wanted = weight_ratio(settings, rows, positives, labels)
    most = (MAX_WEIGHT - 1) // rows
    while most:
        ratio = wanted if max(wanted.as_integer_ratio()) <= most else _simpler(wanted, most)
        yield Objective(
            *ratio.as_integer_ratio(),
            branching_cost=settings.branching_cost or 0.0,
            leaf_cost=settings.leaf_cost or 0.0,
            name=settings.objective,
            redundant_splits=settings.redundant_splits,
        )
        if not isinstance(settings.class_weight, dict) and settings.risk_threshold is None:
            return
        most = max(ratio.as_integer_ratio()) // _COARSER


def weight_ratio(settings: Settings, rows: int, positives: int, labels: Labels) -> Fraction:
    """How many negative rows weigh as much as a positive one."""
    if settings.risk_threshold is not None:
        return 1 / as_typed(settings.risk_threshold) - 1
    if isinstance(settings.class_weight, dict):
        negative, positive = weights_of(settings.class_weight, labels)
        return as_typed(positive) / as_typed(negative)
    if settings.class_weight == "balanced" or settings.objective == "log_loss":
        return Fraction(rows - positives, positives)
    return Fraction(1)


def same_float(a: Fraction, b: Fraction) -> bool:
    return abs(a / b - 1) <= _SAME_FLOAT


def _simpler(ratio: Fraction, most: int) -> Fraction:
    if ratio > 1:
        return 1 / _simpler(1 / ratio, most)
    limit = 1
    while limit < most and not same_float(ratio.limit_denominator(limit), ratio):
        limit *= _COARSER
    return ratio.limit_denominator(min(limit, most)) or Fraction(1, most)


def tree_loss(root: Node, objective: Objective) -> Fraction:
    return Fraction(_whole_loss(root, objective, root.rows), objective.unit(root.rows, root.positives))


def tree_objective(root: Node, objective: Objective) -> Fraction:
    return _subtree_objective(root, objective, root)


def falling_only_splits(leaves: LeafCounts, objective: Objective) -> set[str]:
    """The paths of the questions that are asked only to keep the tree falling."""
    if objective.ranks:  # a question that changes no prediction still sharpens the risks
        return set()
    return {path for path, needed in _same_class_splits(leaves, objective).items() if needed}


def redundant_splits(root: Node, objective: Objective, must_fall: bool) -> set[str]:
    """The paths of the splits for which the tree is left out of a set."""
    if objective.drops_idle_splits:
        return {
            path
            for path, needed in _same_class_splits(root.leaf_counts(), objective).items()
            if not (must_fall and needed)
        }
    return {
        path
        for path, node in root.walk()
        if objective.splits_must_pay
        and not node.is_leaf
        and _subtree_objective(node, objective, root)
        >= _subtree_objective(Node(node.rows, node.positives), objective, root)
    }


def _same_class_splits(leaves: LeafCounts, objective: Objective) -> dict[str, bool]:
    return same_class_splits(leaves, {path: objective.predicts_positive(*leaves[path]) for path in leaves})


def _whole_loss(node: Node, objective: Objective, table_rows: int) -> int:
    rows, positives = zip(*node.leaf_counts().values(), strict=True)
    return int(objective.losses(rows, positives, table_rows).sum())


def _subtree_objective(node: Node, objective: Objective, root: Node) -> Fraction:
    branches = sum(below.is_branch for _, below in node.walk())
    loss, unit = _whole_loss(node, objective, root.rows), objective.unit(root.rows, root.positives)
    return objective.value(loss, len(node.leaves()), branches, unit)
