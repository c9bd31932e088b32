"""A solved Rashomon set, held as counts: its size, its best trees, its Pareto front and its samples.

An `Optimum` is the result of the first two passes. A `Solution` adds a bound, and runs `reach`, `tree_counts`
and `listing`. "Front" always means the user's Pareto front of whole trees, loss against questions.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.convolution import Convolution, can_convolve
from gravitree_viz.solver.costs import NONE, Prices, dearest
from gravitree_viz.solver.envelopes import Envelopes
from gravitree_viz.solver.lattice import Lattice
from gravitree_viz.solver.listing import EXACT_RANKS, Listing, Tally, Wanted, list_trees, random_ranks
from gravitree_viz.solver.reach import Reach, narrowed, reach
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.scale import Scale
from gravitree_viz.solver.sketch import CLOSED, IndexedSketch, SketchSplit, least_cost, pinned
from gravitree_viz.solver.tree_counts import EXACT_COUNTS, IDLE, MODULI_UNDER, Rules, TreeCounts

_COLUMNS_AT_ONCE = 32  # each takes 8 bytes for every group of a level


class Optimum(NamedTuple):
    """All that is known of a table before a bound is chosen."""

    lattice: Lattice
    envelopes: list[Envelopes]
    prices: Prices
    scale: Scale
    leaf_cost: int  # of the tree that is a single leaf, or NONE if a sketch rules it out
    exact: bool

    @property
    def best(self) -> Fraction | None:
        """The lowest objective, in units of loss, or None if no tree matches the sketch."""
        return self._value(self.envelopes[0].of(self.lattice.root)["cost"].min(initial=self.leaf_cost))

    def matching(self, sketch: IndexedSketch) -> "Optimum":
        """This free optimum, among the trees that match `sketch`."""
        if sketch is None:
            return self
        lattice, envelopes = pinned(self.lattice, self.envelopes, self.prices, sketch)
        leaf_cost = self.leaf_cost if sketch == CLOSED else NONE
        return self._replace(lattice=lattice, envelopes=envelopes, leaf_cost=leaf_cost)

    def best_matching(self, sketch: IndexedSketch) -> Fraction | None:
        """`matching(sketch).best`, in a time that does not grow with the search."""
        if isinstance(sketch, SketchSplit):
            return self._value(least_cost(self.lattice, self.envelopes, self.prices, sketch))
        return self.matching(sketch).best

    def _value(self, cost: int) -> Fraction | None:
        return None if cost >= NONE else self.scale.value(int(cost))


class _Whole(NamedTuple):
    """Groups of whole trees, by cost and then tag. Group -1 is the single leaf."""

    group: NDArray[np.int64]
    cost: NDArray[np.int64]
    tag: NDArray[np.int64]
    tiebreak: NDArray[np.int64]
    trees: NDArray[np.float64]

    def at(self, positions: NDArray[np.int64] | NDArray[np.float64]) -> Wanted:
        """The trees at these places in the order."""
        start = np.concatenate([[0], np.cumsum(self.trees)])
        which = np.searchsorted(start, positions, "right") - 1
        return Wanted(self.group[which], positions - start[which], self.cost[which])


class Solution:
    """Every tree with an objective of at most `bound`, in units of loss."""

    def __init__(self, run: Run, optimum: Optimum, bound: Fraction, drops_idle_splits: bool) -> None:
        run.phase = "counting"
        self._optimum = optimum
        self._budget = optimum.scale.budget(bound)
        self._rules = Rules(drops_idle_splits, round_peaks=optimum.exact)
        self._levels = self._reach(run, optimum.lattice, optimum.envelopes, self._budget)
        self._tally = self._count(run)
        self._whole = self._whole_trees(self._tally)
        self.count = self._exact_count(run)

    @property
    def best(self) -> Fraction | None:
        """The lowest objective in the set. Thinned envelopes can miss a tree that counting then finds."""
        return self._optimum.scale.value(int(self._whole.cost[0])) if self.count else None

    @property
    def nbytes(self) -> int:
        """The memory of the counts, which is most of what the bound decides."""
        return sum(level.items.nbytes for level in self._tally.groups)

    def lowest(self, run: Run, limit: int) -> Listing:
        """The `limit` trees with the lowest objective, and then the fewest leaves."""
        run.phase = "listing"
        if self.count <= limit:
            return list_trees(run, self._tally, self._whole.at(np.arange(self.count)))
        # Any number of trees can tie with the last one, so count again up to its cost, by leaves too.
        optimum, last = self._optimum, int(self._whole.at(np.array([limit - 1])).cost[0])
        levels = self._levels
        if last < self._budget:
            levels = self._reach(run, *narrowed(levels, optimum.lattice, optimum.envelopes), last)
        rules = self._rules._replace(tag_per_leaf=1)
        tally = TreeCounts(run, levels, optimum.prices, rules, "Ranking trees")
        if not optimum.exact and self._whole_trees(tally).trees.sum() < limit:
            tally = TreeCounts(run, self._levels, optimum.prices, rules, "Ranking trees")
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
        """For each point on the front of loss against questions, the first of its trees in order."""
        prices = self._optimum.prices
        over_leaves = 2 ** len(self._levels) + 1  # so that a tiebreak orders by questions, then leaves
        rules = self._rules._replace(
            tag_per_branch=over_leaves,
            tag_per_leaf=int(prices.leaf > 0),  # so that the trees of a group share their loss
            tiebreak_per_leaf=1,
            tiebreak_per_question=over_leaves,
        )

        def measure(groups: Any) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
            questions, leaves = np.divmod(groups["tiebreak"], over_leaves)
            return questions, groups["cost"] - groups[
                "tag"
            ] // over_leaves * prices.branch - leaves * prices.leaf

        tally = TreeCounts(run, self._levels, prices, rules, "Finding the Pareto front", measures=measure)
        whole = self._whole_trees(tally)
        questions, loss = measure(whole._asdict())
        order = np.lexsort((whole.tiebreak % over_leaves, whole.cost, questions, loss))
        best = order[np.diff(np.minimum.accumulate(questions[order]), prepend=-1) != 0]
        return list_trees(run, tally, Wanted(whole.group[best], np.zeros(len(best)), whole.cost[best]))

    def simplest(self, run: Run) -> Listing:
        """A tree with the fewest leaves, and of those the lowest objective."""
        return self._least(run, self._rules._replace(tiebreak_per_leaf=1), "Finding the simplest tree")

    def quickest(self, run: Run) -> Listing:
        """A tree that asks positive rows the fewest questions, and of those has the lowest objective."""
        return self._least(run, self._rules._replace(tiebreak_per_question=1), "Finding the quickest tree")

    def count_asking(self, run: Run, columns: NDArray[np.int64]) -> dict[int, int]:
        """How many trees ask about each column, given each condition's. An absent column has none."""
        used = np.zeros(len(columns), bool)
        for level in self._levels:
            used[level.splits.items["condition"]] = True
        asked, counts = np.unique(columns[used]), dict[int, int]()
        at_once = 1 if isinstance(self._tally, Convolution) else _COLUMNS_AT_ONCE
        for start in range(0, len(asked), at_once):
            some, doing = (
                asked[start : start + at_once],
                f"Counting trees for column {start + 1} of {len(asked)}",
            )
            places = np.where(np.isin(columns, some), np.searchsorted(some, columns), -1).astype(np.int64)
            avoiding = _add_exactly(partial(self._count_avoiding, run, doing, places), self.count)
            counts |= {int(column): self.count - trees for column, trees in zip(some, avoiding, strict=True)}
        return counts

    def _count_avoiding(
        self, run: Run, doing: str, columns: NDArray[np.int64], modulus: int
    ) -> NDArray[np.float64]:
        """For each group of whole trees and each column, the trees that never ask about it.

        `columns` numbers each condition's from 0, or has -1 if it is not wanted.
        """
        if isinstance(self._tally, Convolution):
            avoiding = np.append(self._tally.recount(run, doing, modulus, columns >= 0), 1)[:, None]
            return avoiding[self._whole.group]
        rules = self._rules._replace(modulus=modulus)
        tally = TreeCounts(run, self._levels, self._optimum.prices, rules, doing, columns)
        return tally.avoiding[self._whole_trees(tally).group]

    def _least(self, run: Run, rules: Rules, doing: str) -> Listing:
        """The cheapest of the trees with the lowest tiebreak."""
        tally = TreeCounts(run, self._levels, self._optimum.prices, rules, doing, measures=_tiebreak_and_cost)
        whole = self._whole_trees(tally)
        first = [whole.tiebreak.argmin()]
        return list_trees(run, tally, Wanted(whole.group[first], np.zeros(1), whole.cost[first]))

    def _reach(self, run: Run, lattice: Lattice, envelopes: list[Envelopes], budget: int) -> list[Reach]:
        prices = self._optimum.prices
        return reach(run, lattice, envelopes, prices, min(budget, dearest(prices, self._optimum.leaf_cost)))

    def _count(self, run: Run) -> Tally:
        optimum, levels = self._optimum, self._levels
        least = optimum.envelopes[0].of(optimum.lattice.root)["cost"].min(initial=NONE)
        slack = max(0, int(levels[0].demands.budget[0] - least))
        if can_convolve(levels, self._rules, slack):
            return Convolution(run, levels, optimum.prices, slack)
        return TreeCounts(run, levels, optimum.prices, self._rules, "Counting trees")

    def _whole_trees(self, tally: Tally) -> _Whole:
        items, rules, leaf_cost = tally.top, tally.rules, self._optimum.leaf_cost
        group = np.flatnonzero(items["shape"] != IDLE)
        columns = [group, *(items[name][group] for name in _Whole._fields[1:])]
        if leaf_cost <= self._budget:
            leaf = (-1, leaf_cost, rules.tag_per_leaf, rules.tiebreak_per_leaf, 1)
            columns = [np.append(value, column) for value, column in zip(leaf, columns, strict=True)]
        order = np.lexsort((columns[2], columns[1]))
        return _Whole(*(column[order] for column in columns))

    def _exact_count(self, run: Run) -> int:
        estimate = float(self._whole.trees.sum())
        if estimate < EXACT_COUNTS:
            return int(estimate)
        if not math.isfinite(estimate):
            raise ValueError("The set has over 1e308 trees, too many to count. Lower epsilon or max_depth.")

        # Every tree avoids a column that has no condition. The last place is no condition's.
        columns = np.append(np.full(self._optimum.lattice.bits.conditions, -1), 0)
        return _add_exactly(partial(self._count_avoiding, run, "Counting trees exactly", columns), estimate)[
            0
        ]


def _tiebreak_and_cost(groups: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return groups["tiebreak"], groups["cost"]


def _add_exactly(count: Callable[[int], NDArray[np.float64]], most: float) -> list[int]:
    """Add up each column of `count(modulus)`: in floats while that is exact, and past that from remainders.

    No sum is much over `most`.
    """
    if most < EXACT_COUNTS:
        return [int(total) for total in count(0).sum(axis=0)]
    totals: Any = 0
    product, modulus = 1, MODULI_UNDER
    while product < 2 * most:
        modulus -= 1
        if math.gcd(modulus, product) == 1:
            remainders = count(modulus).astype(np.int64).sum(axis=0).astype(object)
            totals += product * ((remainders - totals) * pow(product, -1, modulus) % modulus)
            product *= modulus
    return list(totals)
