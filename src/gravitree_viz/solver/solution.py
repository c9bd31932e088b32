"""A solved Rashomon set, held as counts: its size, its best trees, its Pareto front and its samples."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import Prices, Scale
from gravitree_viz.solver.fronts import Fronts
from gravitree_viz.solver.lattice import Lattice
from gravitree_viz.solver.listing import EXACT_RANKS, Listing, Wanted, list_trees, random_ranks
from gravitree_viz.solver.reach import narrowed, reach
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.tally import IDLE, Rules, Tally


class Optimum(NamedTuple):
    """All that is known of a table before a bound is chosen."""

    lattice: Lattice
    fronts: list[Fronts]
    prices: Prices
    scale: Scale
    leaf_cost: int  # of the tree that is a single leaf
    exact: bool

    @property
    def best(self) -> Fraction:
        """The lowest objective, in units of weight."""
        root = self.fronts[0]
        return self.scale.value(min([self.leaf_cost, *(root.steps["cost"][-1:] * root.scale).tolist()]))


class _Whole(NamedTuple):
    """Groups of whole trees, by cost and then tag. Group -1 is the single leaf."""

    group: NDArray[np.int64]
    cost: NDArray[np.int64]
    tag: NDArray[np.int64]
    score: NDArray[np.int64]
    trees: NDArray[np.float64]

    def at(self, positions: NDArray[np.int64] | NDArray[np.float64]) -> Wanted:
        """The trees at these places in the order."""
        start = np.concatenate([[0], np.cumsum(self.trees)])
        which = np.searchsorted(start, positions, "right") - 1
        return Wanted(self.group[which], positions - start[which], self.cost[which])


class Solution:
    """Every tree with an objective of at most `bound`, in units of weight."""

    def __init__(self, run: Run, optimum: Optimum, bound: Fraction, redundant_splits: bool) -> None:
        self._optimum = optimum
        self._budget = optimum.scale.budget(bound)
        self._rules = Rules(redundant_splits, round_tops=optimum.exact)
        self._levels = reach(run, optimum.lattice, optimum.fronts, optimum.prices, self._budget)
        self._tally = Tally(run, self._levels, optimum.prices, self._rules, "Counting trees")
        self._whole = self._whole_trees(self._tally)
        self.count = self._exact_count(run)

    @property
    def best(self) -> Fraction:
        """The lowest objective seen. Thinned fronts can miss a tree that the tally then finds."""
        return min([self._optimum.best, *map(self._optimum.scale.value, self._whole.cost[:1].tolist())])

    def lowest(self, run: Run, limit: int) -> Listing:
        """The `limit` trees with the lowest objective, and then the fewest leaves."""
        if self.count <= limit:
            return list_trees(run, self._tally, self._whole.at(np.arange(self.count)))
        # Any number of trees can tie with the last one, so count again up to its cost, by leaves too.
        optimum, last = self._optimum, int(self._whole.at(np.array([limit - 1])).cost[0])
        levels = reach(run, *narrowed(self._levels, optimum.lattice, optimum.fronts), optimum.prices, last)
        rules = self._rules._replace(tag_per_leaf=1)
        tally = Tally(run, levels, optimum.prices, rules, "Ranking trees")
        if not optimum.exact and self._whole_trees(tally).trees.sum() < limit:
            tally = Tally(run, self._levels, optimum.prices, rules, "Ranking trees")
        return list_trees(run, tally, self._whole_trees(tally).at(np.arange(limit)))

    def sample(self, run: Run, size: int, seed: int | None) -> Listing:
        """`size` trees, of which there are at least that many, uniformly and without replacement."""
        rng, whole = np.random.default_rng(seed), self._whole
        if self.count < EXACT_RANKS:
            return list_trees(run, self._tally, whole.at(rng.choice(self.count, size, replace=False)))
        which = rng.choice(len(whole.trees), size, p=whole.trees / whole.trees.sum())
        wanted = Wanted(whole.group[which], random_ranks(whole.trees[which], rng), whole.cost[which])
        return list_trees(run, self._tally, wanted, rng)

    def pareto_front(self, run: Run) -> Listing:
        """For each point on the front of errors against questions, the first of its trees in order."""
        prices = self._optimum.prices
        over_leaves = 2 ** len(self._levels) + 1  # so that a score orders by questions, then leaves
        rules = self._rules._replace(tag_per_branch=1, score_per_leaf=1, score_per_question=over_leaves)
        tally = Tally(run, self._levels, prices, rules, "Finding the Pareto front")
        whole = self._whole_trees(tally)
        questions, leaves = np.divmod(whole.score, over_leaves)
        order = np.lexsort((leaves, whole.cost, questions, whole.cost - whole.tag * prices.branch))
        best = order[np.diff(np.minimum.accumulate(questions[order]), prepend=-1) != 0]
        return list_trees(run, tally, Wanted(whole.group[best], np.zeros(len(best)), whole.cost[best]))

    def _whole_trees(self, tally: Tally) -> _Whole:
        items, rules, leaf_cost = tally.groups[0].items, tally.rules, self._optimum.leaf_cost
        group = np.flatnonzero(items["shape"] != IDLE)
        columns = [group, *(items[name][group] for name in _Whole._fields[1:])]
        if leaf_cost <= self._budget:
            leaf = (-1, leaf_cost, rules.tag_per_leaf, rules.score_per_leaf, 1)
            columns = [np.append(value, column) for value, column in zip(leaf, columns, strict=True)]
        order = np.lexsort((columns[2], columns[1]))
        return _Whole(*(column[order] for column in columns))

    def _exact_count(self, run: Run) -> int:
        """The count in floats while that is exact, and past that from its remainders."""
        estimate = float(self._whole.trees.sum())
        if estimate < EXACT_RANKS:
            return int(estimate)
        if not math.isfinite(estimate):
            raise ValueError("The set has over 1e308 trees, too many to count. Lower epsilon or max_depth.")
        count, product, modulus = 0, 1, 2**26
        while product < 2 * estimate:
            modulus -= 1
            if math.gcd(modulus, product) == 1:
                rules = self._rules._replace(modulus=modulus)
                tally = Tally(run, self._levels, self._optimum.prices, rules, "Counting trees exactly")
                remainder = int(self._whole_trees(tally).trees.astype(np.int64).sum())
                count += product * ((remainder - count) * pow(product, -1, modulus) % modulus)
                product *= modulus
        return count
