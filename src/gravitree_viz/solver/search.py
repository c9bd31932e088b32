"""A table of answers in, an optimum out, with the work kept for the next settings."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.costs import Prices, Scale
from gravitree_viz.solver.fronts import all_fronts, last_fronts
from gravitree_viz.solver.lattice import Lattice, build_lattice, implications, whole_table
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.sizing import refuse_if_too_large
from gravitree_viz.solver.solution import Optimum

Stage = TypeVar("Stage")


class Problem(NamedTuple):
    depth: int
    min_leaf: int
    positive_weight: int
    negative_weight: int
    branching_cost: Fraction
    falling: bool
    quantization: float  # 0 for none


class Search:
    """Searches one table. Each stage's latest result is used again while its inputs are the same."""

    def __init__(self, run: Run, answers: NDArray[np.bool_], outcomes: NDArray[np.bool_]) -> None:
        run.reserve(answers.size * 2)
        self._rows, self._positives = len(outcomes), int(np.count_nonzero(outcomes))
        self._bits = pack(answers, outcomes)
        self._implies = implications(run, self._bits)
        self._stages: dict[str, tuple[Hashable, Any]] = {}

    def optimum(self, run: Run, problem: Problem) -> Optimum:
        shape = problem.depth, problem.min_leaf
        weights = Prices(problem.positive_weight, problem.negative_weight, 0, problem.falling)
        lattice = self._stage("lattice", shape, lambda: self._lattice(run, *shape))
        last = self._stage("last", (shape, weights), lambda: last_fronts(run, lattice, weights))

        classes = self._positives * weights.positive, (self._rows - self._positives) * weights.negative
        max_branches = min(2 ** len(lattice.splits) - 1, self._rows // (2 * problem.min_leaf))
        scale = Scale(problem.branching_cost * sum(classes), max_branches, min(classes))
        prices = Prices(
            weights.positive * scale.error, weights.negative * scale.error, scale.branch, weights.falling
        )
        scaled = last._replace(scale=scale.error)
        fronts = self._stage(
            "fronts", problem, lambda: all_fronts(run, lattice, scaled, prices, problem.quantization)
        )
        return Optimum(lattice, fronts, prices, scale, min(classes) * scale.error, not problem.quantization)

    def _lattice(self, run: Run, depth: int, min_leaf: int) -> Lattice:
        root = whole_table(self._rows, self._positives)
        if depth == 0:  # no split has this much support
            depth, min_leaf = 1, self._rows + 1
        refuse_if_too_large(run, self._bits, self._implies, root, depth, min_leaf)
        return build_lattice(run, self._bits, self._implies, root, depth, min_leaf)

    def _stage(self, name: str, inputs: Hashable, compute: Callable[[], Stage]) -> Stage:
        kept = self._stages.get(name)
        if kept is None or kept[0] != inputs:
            kept = self._stages[name] = inputs, compute()
        return kept[1]
