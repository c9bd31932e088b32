"""A table of answers in, an optimum out, with the work kept for the next settings.

This runs the two passes that do not depend on the bound, `lattice` and `envelopes`. `solution` runs the rest.
"""

from collections.abc import Callable, Hashable
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import POSITIVE, count_answers, pack
from gravitree_viz.solver.bounding import FEWEST_SUBSETS, WIDEST_MARGIN, near_optimum
from gravitree_viz.solver.costs import Prices
from gravitree_viz.solver.envelopes import all_envelopes, last_envelopes
from gravitree_viz.solver.forest import Counts
from gravitree_viz.solver.jit import precompile
from gravitree_viz.solver.lattice import Lattice, build_lattice, whole_table
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.row_counts import RowCounter
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.sizing import refuse_if_too_large
from gravitree_viz.solver.solution import Optimum
from gravitree_viz.solver.splits import Limits, naming

Stage = TypeVar("Stage")

_PACKING_BYTES = 48  # for each row, while the rows are sorted


class Problem(NamedTuple):
    depth: int
    min_leaf: int
    directions: tuple[int, ...]  # for each condition, as in `Limits`
    objective: Objective
    falling: bool
    quantization: float  # 0 for none


class Search:
    """Searches one table. Each stage's latest result is used again while its inputs are the same."""

    def __init__(
        self,
        run: Run,
        answers: NDArray[np.bool_],
        outcomes: NDArray[np.bool_],
        weights: NDArray[np.integer] | None = None,
    ) -> None:
        """The arguments are those of `bits.pack`. Every count that follows is of weighted rows."""
        precompile.QUEUE.finish(run)
        run.reserve(answers.size + _PACKING_BYTES * len(outcomes))
        self._bits = pack(answers, outcomes, weights)
        self._rows, self._positives = self._bits.rows, self._bits.positives
        everyone = count_answers(self._bits, np.zeros((1, 1), np.int64))
        self._names, yes = naming(run, self._bits, everyone), everyone[0, :, : len(answers)].astype(np.int64)
        self.sides = Counts(yes.sum(axis=0), yes[POSITIVE])
        """The rows that answer yes to each condition."""
        self._stages: dict[Hashable, tuple[Hashable, Any]] = {}

    def optimum(self, run: Run, problem: Problem, margin: Fraction | None = None) -> Optimum:
        """Given a `margin`, it may lack the trees that are further than that from the best."""
        run.phase = "searching"
        objective, rows = problem.objective, self._rows
        shape = problem.depth, problem.min_leaf, problem.directions
        census = RowCounter(self._bits, problem.depth)
        lattice = self._stage("lattice", shape, lambda: self._lattice(run, census, *shape))
        max_leaves = min(2 ** len(lattice.subsets), max(1, rows // problem.min_leaf))
        scale = objective.scale(rows, self._positives, max_leaves, max(0, max_leaves // 2 - 1))
        leaf_cost = int(objective.losses(rows, self._positives, rows)) * scale.loss + scale.leaf
        # The last level is the costly one. It has no branches, so without their price it serves every μ.
        common = gcd(scale.loss, scale.leaf)

        def score(prices: Prices) -> Optimum:
            reduced = prices._replace(loss=prices.loss // common, leaf=prices.leaf // common, branch=0)
            last = self._stage(
                ("last", prices.falling),
                (shape, _identity(reduced)),
                lambda: last_envelopes(run, lattice, census, reduced),
            )
            census.forget()
            envelopes = self._stage(
                ("envelopes", prices.falling),
                inputs(prices),
                lambda: all_envelopes(
                    run, lattice, last._replace(scale=common), prices, problem.quantization
                ),
            )
            return Optimum(lattice, envelopes, prices, scale, leaf_cost, not problem.quantization)

        def inputs(prices: Prices) -> Hashable:
            return shape, _identity(prices), common, problem.quantization

        prices = objective.prices(rows, scale, problem.falling)
        # Under the error objective, falling usually costs too much for the shortcut.
        if (
            margin is not None
            and margin <= WIDEST_MARGIN
            and (objective.ranks and problem.falling and not problem.quantization)
            and len(lattice.subsets[-1].rows) >= FEWEST_SUBSETS
            and self._stages.get(("envelopes", True), [None])[0] != inputs(prices)
        ):
            return near_optimum(run, score(prices._replace(falling=False)), margin) or score(prices)
        return score(prices)

    def _lattice(
        self, run: Run, census: RowCounter, depth: int, min_leaf: int, directions: tuple[int, ...]
    ) -> Lattice:
        root = whole_table(self._rows, self._positives)
        if depth == 0:  # no split has this much support
            depth, min_leaf = 1, self._rows + 1
        limits = Limits(min_leaf, np.zeros(self._bits.lanes if any(directions) else 0, np.int32))
        limits.directions[: len(directions)] = directions[: len(limits.directions)]
        refuse_if_too_large(run, self._bits, self._names, root, depth, limits)
        return build_lattice(run, census, self._names, root, depth, limits)

    def _stage(self, name: Hashable, inputs: Hashable, compute: Callable[[], Stage]) -> Stage:
        kept = self._stages.get(name)
        if kept is None or kept[0] != inputs:
            kept = self._stages[name] = inputs, compute()
        return kept[1]


def _identity(prices: Prices) -> Hashable:
    """Equal for equal prices on one table, whose `k_log_k` is always the same or empty."""
    return *prices[:-1], len(prices.k_log_k)
