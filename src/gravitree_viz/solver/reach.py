"""Pass 3, from the top down: the subsets and splits that some tree within the bound uses.

A *budget* is the most that a subtree may cost. A *demand* on a subset says that its subtrees at or under a
ceiling are of use up to some budget. Each split of a parent makes *requests*, and a demand is the highest of
those with its ceiling. The envelopes are exact, so every demand is met by at least one subtree.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import OPEN, Prices, Side, dearest, sides
from gravitree_viz.solver.envelopes import NO_ENVELOPES, Envelopes, cheapest_under
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.lattice import Lattice
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import FULL, Run, gather, offsets, sizes_of
from gravitree_viz.solver.splits import Splits, Subsets

_REQUEST = np.dtype([("subset", np.int64), ("ceiling", np.int64), ("budget", np.int64)])
_Requests = Annotated[NDArray[Any], _REQUEST]
_SPARE_REQUESTS = 64


class Demands(NamedTuple):
    """The demands on subset `s` are at `start[s]:start[s + 1]`, by rising ceiling."""

    start: NDArray[np.int64]
    ceiling: NDArray[np.int64]
    budget: NDArray[np.int64]


class Reach(NamedTuple):
    """What is of use on one level. Its splits point into the next level's `Reach`."""

    subsets: Subsets
    splits: Splits
    demands: Demands
    used: NDArray[np.int64]  # each subset's number in the lattice


def reach(run: Run, lattice: Lattice, envelopes: list[Envelopes], prices: Prices, budget: int) -> list[Reach]:
    levels = []
    used = np.array([lattice.root])
    demands = Demands(np.array([0, 1]), np.array([OPEN]), np.array([budget]))
    for level, below in enumerate([*envelopes[1:], NO_ENVELOPES]):
        run.begin(f"Narrowing to the bound, level {level + 1} of {len(envelopes)}")
        subsets = lattice.subsets_at(level, used)
        splits, requests = _pass_down(run, lattice, level, used, demands, below, prices)
        levels.append(Reach(subsets, splits, demands, used))
        used, demands = _group(run, *requests)
        renumbered = np.full(len(below.start), -1, np.int32)  # its spare last place serves subset -1
        renumbered[used] = np.arange(len(used))
        for side in ("true", "false"):
            splits.items[side] = renumbered[splits.items[side]]
        if not len(used):
            break
    return levels


def narrowed(
    levels: list[Reach], lattice: Lattice, envelopes: list[Envelopes]
) -> tuple[Lattice, list[Envelopes]]:
    """The part of the lattice that was reached, and its envelopes: all that a lower budget needs."""
    part = Lattice(lattice.bits, lattice.limits, [at.subsets for at in levels], [at.splits for at in levels])
    return part, [
        Envelopes(*gather(start, steps, at.used), scale)
        for at, (start, steps, scale) in zip(levels, envelopes, strict=False)
    ]


def _pass_down(
    run: Run,
    lattice: Lattice,
    level: int,
    used: NDArray[np.int64],
    demands: Demands,
    below: Envelopes,
    prices: Prices,
) -> tuple[Splits, tuple[NDArray[np.int64], NDArray[np.int64]]]:
    """The useful splits, and the highest budget for each (subset, ceiling) on the next level."""

    def work(start: int, stop: int) -> tuple[Splits, NDArray[Any]]:
        subsets, splits = lattice.take(level, used[start:stop])
        theirs = demands._replace(start=demands.start[start:])
        useful = np.empty(len(splits.items), bool)
        requests = run.fill(
            lambda out: _requests(subsets, splits, theirs, below, prices, useful, out),
            _REQUEST,
            len(useful) + _SPARE_REQUESTS,
        )
        return Splits(offsets(useful)[splits.start], splits.items.compress(useful)), requests

    numbering, budgets = Numbering(run, 2), np.zeros(0, np.int64)
    sizes, items = [], []
    for splits, requests in run.chunks(work, len(used), lattice.bits.chunk // 2):
        sizes.append(sizes_of(splits.start))
        items.append(splits.items)
        numbers = numbering.add(requests.view(np.int64).reshape(-1, 3)[:, :2].copy())  # all but the budget
        if len(budgets) < len(numbering.keys):
            budgets = np.concatenate([budgets, np.zeros(len(numbering.keys), np.int64)])
        np.maximum.at(budgets, numbers, requests["budget"])
    return Splits(offsets(run.join(sizes)), run.join(items)), (numbering.keys, budgets)


def _group(
    run: Run, keys: NDArray[np.int64], budgets: NDArray[np.int64]
) -> tuple[NDArray[np.int64], Demands]:
    run.reserve(3 * keys.nbytes)
    order = np.lexsort((keys[:, 1], keys[:, 0]))
    subsets, starts = keys[:, 0][order], np.ones(len(order) + 1, bool)
    starts[1:-1] = subsets[1:] != subsets[:-1]
    start = starts.nonzero()[0]
    return subsets[start[:-1]], Demands(start, keys[:, 1][order], budgets[order])


@kernel
def _requests(
    subsets: Subsets,
    splits: Splits,
    demands: Demands,
    below: Envelopes,
    prices: Prices,
    useful: NDArray[np.bool_],
    out: _Requests,
) -> int:
    size: Any = np.int64(0)
    for subset in range(len(subsets.rows)):
        first, end = demands.start[subset], demands.start[subset + 1]
        rows, positives = np.int64(subsets.rows[subset]), np.int64(subsets.positives[subset])
        for i in range(splits.start[subset], splits.start[subset + 1]):
            if size + 2 * (end - first + 1) > len(out):
                return FULL
            yes, no = sides(prices, rows, positives, splits.items[i])
            before, most = size, -1
            for demand in range(end - 1, first - 1, -1):
                ceiling, budget = demands.ceiling[demand], demands.budget[demand]
                if ceiling < max(yes.risk, no.risk):  # no subtree peaks under its own overall risk
                    break
                most = max(most, budget)
                true, false = (
                    cheapest_under(below, yes.subset, ceiling),
                    cheapest_under(below, no.subset, ceiling),
                )
                if true + false + prices.branch <= budget:
                    size = _request(out, size, prices, yes, ceiling, budget - prices.branch - false)
                    size = _request(out, size, prices, no, ceiling, budget - prices.branch - true)
            for leaf, subtree in ((yes, no), (no, yes)):
                if leaf.cost + cheapest_under(below, subtree.subset, leaf.risk) <= most:
                    size = _request(out, size, prices, subtree, leaf.risk, most - leaf.cost)
            useful[i] = size > before or yes.cost + no.cost <= most
    return size


@helper
def _request(out: _Requests, size: int, prices: Prices, side: Side, ceiling: int, budget: int) -> int:
    budget = min(budget, dearest(prices, side.cost))
    out[size]["subset"], out[size]["ceiling"], out[size]["budget"] = side.subset, ceiling, budget
    return size + 1
