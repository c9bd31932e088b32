"""Pass 3, from the top down: the subsets and splits that some tree within the bound uses.

A *budget* is the most that a subtree may cost. A *demand* on a subset says that its subtrees at or under a
ceiling are of use up to some budget. Each split of a parent makes *requests*, and a demand is the highest of
those with its ceiling. The envelopes are exact, so every demand is met by at least one subtree.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import OPEN, Prices, Side, dearest, sides
from gravitree_viz.solver.envelopes import NO_ENVELOPES, Envelopes, cheapest_under, prefetch_children
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import select
from gravitree_viz.solver.lattice import Lattice
from gravitree_viz.solver.run import FULL, Run, gather, offsets, sizes_of
from gravitree_viz.solver.splits import Splits, Subsets

_REQUEST = np.dtype([("subset", np.int64), ("ceiling", np.int64), ("budget", np.int64)])
_Requests = Annotated[NDArray[Any], _REQUEST]
_REQUESTS_PER_SPLIT, _SPARE_REQUESTS = 3, 64  # a first guess
_CHUNK_REQUESTS = 200_000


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
        used, demands = _group(run, requests, len(below.start))
        renumbered = np.full(len(below.start), -1, np.int32)  # its spare last place serves subset -1
        renumbered[used] = np.arange(len(used))
        for side in ("true", "false"):
            splits.items[side] = renumbered[splits.items[side]]
        if not len(used):
            break
    return levels


def reached_part(levels: list[Reach], lattice: Lattice) -> Lattice:
    """Unlike a whole lattice, it has the splits of its last level too."""
    return Lattice(lattice.bits, lattice.limits, [at.subsets for at in levels], [at.splits for at in levels])


def narrowed(
    levels: list[Reach], lattice: Lattice, envelopes: list[Envelopes]
) -> tuple[Lattice, list[Envelopes]]:
    """The part of the lattice that was reached, and its envelopes: all that a lower budget needs."""
    return reached_part(levels, lattice), [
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
) -> tuple[Splits, list[NDArray[Any]]]:
    """The useful splits, and their requests of the next level."""

    def work(start: int, stop: int) -> tuple[Splits, NDArray[Any]]:
        subsets, splits = lattice.take(level, used[start:stop])
        theirs = demands._replace(start=demands.start[start:])
        useful = np.empty(len(splits.items), bool)
        requests = run.fill(
            lambda out: _requests(subsets, splits, theirs, below, prices, useful, out),
            _REQUEST,
            _REQUESTS_PER_SPLIT * len(useful) + _SPARE_REQUESTS,
        )
        return Splits(offsets(useful)[splits.start], splits.items.compress(useful)), requests

    splits, requests = zip(*run.chunks(work, len(used), lattice.bits.chunk // 2), strict=True)
    start = offsets(run.join([sizes_of(part.start) for part in splits]))
    return Splits(start, run.join([part.items for part in splits])), list(requests)


def _group(run: Run, requests: list[NDArray[Any]], subsets: int) -> tuple[NDArray[np.int64], Demands]:
    """The subsets that have requests, and their demands. It is a counting sort, and then a merge for each."""
    run.reserve(sum(part.nbytes for part in requests) + 8 * subsets)
    place = np.zeros(subsets, np.int64)  # where each subset's next request goes
    for part in requests:
        np.add.at(place, part["subset"], 1)
    used = place.nonzero()[0]
    start = offsets(place[used])
    place[used] = start[:-1]
    ceiling, budget = np.empty((2, start[-1]), np.int64)
    while requests:
        run.check()
        _sort_by_subset(requests.pop(), place, ceiling, budget)
    sizes = np.empty(len(used), np.int64)

    def work(first: int, stop: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        end = _merge(Demands(start[first : stop + 1], ceiling, budget), sizes[first:stop])
        return ceiling[start[first] : end], budget[start[first] : end]

    parts = zip(*run.chunks(work, len(used), _CHUNK_REQUESTS * len(used) // (len(budget) + 1)), strict=True)
    ceilings, budgets = map(np.concatenate, parts)
    return used, Demands(offsets(sizes), ceilings, budgets)


@kernel
def _sort_by_subset(
    requests: _Requests, place: NDArray[np.int64], ceiling: NDArray[np.int64], budget: NDArray[np.int64]
) -> None:
    for request in requests:
        at = place[request["subset"]]
        ceiling[at], budget[at], place[request["subset"]] = request["ceiling"], request["budget"], at + 1


@kernel
def _merge(requests: Demands, sizes: NDArray[np.int64]) -> int:
    """Turn each subset's requests into its demands, in place and with no gaps. Returns where they end."""
    ceilings, budgets, end = requests.ceiling, requests.budget, requests.start[0]
    for subset in range(len(sizes)):
        first = end
        for i in range(requests.start[subset], requests.start[subset + 1]):
            ceiling, budget, at = ceilings[i], budgets[i], first
            for other in range(np.uint64(first), np.uint64(end)):
                at += ceilings[other] < ceiling
            if at < end and ceilings[at] == ceiling:
                budgets[at] = max(budgets[at], budget)
                continue
            for later in range(end, at, -1):
                ceilings[later], budgets[later] = ceilings[later - 1], budgets[later - 1]
            ceilings[at], budgets[at], end = ceiling, budget, end + 1
        sizes[subset] = end - first
    return end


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
            prefetch_children(below, splits.items, i)
            yes, no = sides(prices, rows, positives, splits.items[i])
            before, most = size, -1
            if yes.subset < 0 and no.subset < 0:  # as on the whole of the last level
                for demand in range(np.uint64(first), np.uint64(end)):
                    is_under = max(yes.risk, no.risk) <= demands.ceiling[demand]
                    most = max(most, select(is_under, demands.budget[demand], most))
                useful[i] = yes.cost + no.cost <= most
                continue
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
