"""Every tree of a small table, judged by the paper's definitions. It shares nothing with the solver.

A tree is `None` for a leaf, or `(column, true side, false side)`.
"""

import functools
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd


def frame(X):
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(X.shape[1])])


def shape(tree):
    """One of our trees, in the form used here."""

    def convert(node):
        if "feature" not in node:
            return None
        return int(node["feature"][1:]), convert(node["true"]), convert(node["false"])

    return convert(tree.to_dict())


def nodes(tree, path=""):
    yield path, tree
    if tree:
        yield from nodes(tree[1], path + "T")
        yield from nodes(tree[2], path + "F")


def leaf_counts(tree, X, y, path=""):
    """{path: (rows, positives)}"""
    if not tree:
        return {path: (len(y), int(y.sum()))}
    yes = X[:, tree[0]] == 1
    return leaf_counts(tree[1], X[yes], y[yes], path + "T") | leaf_counts(
        tree[2], X[~yes], y[~yes], path + "F"
    )


def adjacent_leaves(terminal, leaves):
    """The leaves that are children of a node on the path, but for the terminal leaf's sibling; by depth."""
    beside = [leaf for leaf in leaves if len(leaf) < len(terminal) and terminal.startswith(leaf[:-1])]
    return [*sorted(beside, key=len), terminal]


def falls(leaves):
    for terminal in leaves:
        counts = [leaves[leaf] for leaf in adjacent_leaves(terminal, leaves)]
        seen = [(int(rows), int(positives)) for rows, positives in counts if rows]
        if any(p * next_rows < next_p * rows for (rows, p), (next_rows, next_p) in pairwise(seen)):
            return False
    return True


@functools.lru_cache(100_000)
def branches(tree):
    return sum(bool(node and node[1] and node[2]) for _, node in nodes(tree))


def usable_columns(X):
    kept = []
    for j in range(X.shape[1]):
        if len(set(X[:, j])) == 2 and all(len(set(X[:, j] ^ X[:, k])) == 2 for k in kept):
            kept.append(j)
    return kept


def all_trees(X, y, columns, depth, min_leaf, path=""):
    """Each with its `leaf_counts`."""
    yield None, leaf_counts(None, X, y, path)
    for j in columns if depth else ():
        yes = X[:, j] == 1
        if min(yes.sum(), (~yes).sum()) >= min_leaf:
            falses = list(all_trees(X[~yes], y[~yes], columns, depth - 1, min_leaf, path + "F"))
            for true, leaves in all_trees(X[yes], y[yes], columns, depth - 1, min_leaf, path + "T"):
                yield from (((j, true, false), leaves | more) for false, more in falses)


def matches(tree, sketch):
    if sketch is None or sketch == "leaf":
        return sketch is None or tree is None
    return (
        tree is not None
        and f"x{tree[0]}" == sketch["feature"]
        and matches(tree[1], sketch.get("true"))
        and matches(tree[2], sketch.get("false"))
    )


def sketched(sketch, path=""):
    """The paths of a sketch's splits."""
    if not isinstance(sketch, dict):
        return set()
    return {path} | sketched(sketch.get("true"), path + "T") | sketched(sketch.get("false"), path + "F")


def under(leaves, path):
    """The rows and positives of a node."""
    return tuple(map(sum, zip(*(leaves[leaf] for leaf in leaves if leaf.startswith(path)), strict=True)))


def follows(tree, leaves, directions):
    for path, node in nodes(tree):
        if node and (direction := directions.get(f"x{node[0]}", 0)):
            yes, no = (Fraction(*under(leaves, path + side)[::-1]) for side in "TF")
            if direction * (yes - no) < 0:
                return False
    return True


def in_steps(share):
    return Fraction(math.floor(share * 100_000 + Fraction(1, 2)), 100_000)


def leaf_log_loss(rows, positives, n):
    nats = -sum(count * math.log(count / rows) for count in (positives, rows - positives) if count)
    return in_steps(Fraction(nats) / n)


class BruteForce:
    """`objectives` maps each tree of the Rashomon set to its objective. With no tree, `best` is None."""

    def __init__(
        self,
        X,
        y,
        *,
        max_depth,
        objective="error",
        branching_cost=None,
        leaf_cost=None,
        min_support=None,
        epsilon=0.01,
        bound=None,
        falling=True,
        redundant_splits=False,
        class_weight=None,
        risk_threshold=None,
        sketch=None,
        directions=None,
    ):
        self.X, self.y, self.falling, self.log_loss = X, y, falling, objective == "log_loss"
        n, positives = len(y), int(y.sum())
        if class_weight == "balanced" or (self.log_loss and class_weight is None and risk_threshold is None):
            self.weights = Fraction(1, 2 * positives), Fraction(1, 2 * (n - positives))
        else:
            up, down = (Fraction(str((class_weight or {}).get(label, 1))) for label in (1, 0))
            if risk_threshold is not None:
                up, down = 1 - Fraction(str(risk_threshold)), Fraction(str(risk_threshold))
            self.weights = [weight / (up * positives + down * (n - positives)) for weight in (up, down)]
        defaults = (0.002, math.log(n) / n, 0.02) if self.log_loss else (0.01, 0, 0.05)
        self.per_branch, self.per_leaf, support = (
            Fraction(str(default if given is None else given))
            for given, default in zip((branching_cost, leaf_cost, min_support), defaults, strict=True)
        )
        if self.log_loss:
            self.per_branch, self.per_leaf = in_steps(self.per_branch), in_steps(self.per_leaf)
        self.sketched = sketched(sketch)
        every = all_trees(X, y, usable_columns(X), max_depth, max(1, math.ceil(support * n)))
        self.leaves = trees = {tree: leaves for tree, leaves in every if matches(tree, sketch)}
        self.leaf_loss, self.priced = functools.cache(self.leaf_loss), functools.cache(self.priced)
        objectives = {
            tree: self.objective(tree, leaves)
            for tree, leaves in trees.items()
            if (not falling or falls(leaves))
            and follows(tree, leaves, directions or {})
            and (redundant_splits or not self.log_loss or self.every_split_pays(tree, leaves))
        }
        self.best = min(objectives.values(), default=None)
        self.bound = (
            (self.best or 0) * (1 + Fraction(str(epsilon))) if bound is None else Fraction(str(bound))
        )
        self.objectives = {
            tree: objective
            for tree, objective in objectives.items()
            if objective <= self.bound
            and (redundant_splits or self.log_loss or not self.can_merge(trees[tree]))
        }

    def objective(self, tree, leaves):
        return self.priced(tuple(sorted(leaves.values())), branches(tree))

    def priced(self, counts, branches):
        return sum(self.leaf_loss(*each) + self.per_leaf for each in counts) + self.per_branch * branches

    def every_split_pays(self, tree, leaves):
        return all(
            self.objective(node, {leaf: leaves[leaf] for leaf in leaves if leaf.startswith(path)})
            < self.objective(None, {path: under(leaves, path)})
            for path, node in nodes(tree)
            if node and path not in self.sketched
        )

    def predicts_positive(self, rows, positives):
        return positives * self.weights[0] >= (rows - positives) * self.weights[1]

    def leaf_loss(self, rows, positives):
        if self.log_loss:
            return leaf_log_loss(rows, positives, len(self.y))
        if self.predicts_positive(rows, positives):
            return (rows - positives) * self.weights[1]
        return positives * self.weights[0]

    def loss(self, leaves):
        return sum(self.leaf_loss(*counts) for counts in leaves.values())

    def can_merge(self, leaves):
        for parent in {path[:-1] for path in leaves} - self.sketched:
            pair = [leaves.get(parent + "T"), leaves.get(parent + "F")]
            if all(pair) and self.predicts_positive(*pair[0]) == self.predicts_positive(*pair[1]):
                merged = {path: counts for path, counts in leaves.items() if path[:-1] != parent}
                merged[parent] = tuple(int(total) for total in np.sum(pair, axis=0))
                if not self.falling or falls(merged):
                    return True
        return False

    def point(self, tree):
        """(loss, questions asked of all positive rows)"""
        leaves = self.leaves.get(tree) or leaf_counts(tree, self.X, self.y)
        return self.loss(leaves), sum(len(path) * positives for path, (_, positives) in leaves.items())

    def order(self, tree):
        return self.objectives[tree], sum(node is None for _, node in nodes(tree))


def random_table(seed, rows, columns, nested=False):
    """A table with some signal and both classes. `nested` makes the first two columns thresholds of one."""
    rng = np.random.default_rng(seed)
    values = rng.random((rows, columns))
    if nested:
        values[:, 1] = values[:, 0]
    X = (values < rng.uniform(0.25, 0.75, columns)).astype(int)
    score = X @ rng.normal(0, 1.5, columns) + 2 * (X[:, 0] ^ X[:, -1])
    y = (score + rng.logistic(size=rows) > np.median(score)).astype(int)
    y[:2] = 0, 1
    return X, y
