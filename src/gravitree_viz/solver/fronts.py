"""For each subset, the least cost of a subtree under every ceiling on risk.

A subset's front is the Pareto steps of (highest leaf risk, cost) over the falling trees that split it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import NEGATIVE, POSITIVE, Answers, count_answers
from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.costs import NONE, OPEN, PINNED, Prices, Side, as_leaf, dearest, sides
from gravitree_viz.solver.intrinsics import prefetch
from gravitree_viz.solver.lattice import Lattice, Limits, Splits, Subsets, allowed
from gravitree_viz.solver.run import FULL, Run, joined, offsets

STEP = np.dtype([("top", np.int64), ("cost", np.int64)])
_AHEAD = 4  # splits, whose children's fronts lie all over memory


class Fronts(NamedTuple):
    """The front of subset `s` is `steps[start[s]:start[s + 1]]`: top risks rise and costs fall."""

    start: NDArray[np.int64]
    steps: NDArray[Any]
    scale: int = 1  # multiplies each cost, so that the last level's fronts serve every μ

    def of(self, subset: int) -> NDArray[Any]:
        """One subset's steps, at their full costs."""
        steps = self.steps[self.start[subset] : self.start[subset + 1]].copy()
        steps["cost"] *= self.scale
        return steps


NO_FRONTS = Fronts(np.zeros(1, np.int64), np.empty(0, STEP))


@helper
def cheapest_under(fronts: Fronts, subset: int, ceiling: int) -> int:
    """Least cost of a subtree on `subset` whose leaves are all at or under `ceiling`."""
    if subset >= 0:
        for i in range(fronts.start[subset + 1] - 1, fronts.start[subset] - 1, -1):
            if fronts.steps[i]["top"] <= ceiling:
                return fronts.steps[i]["cost"] * fronts.scale
    return NONE


def last_fronts(run: Run, lattice: Lattice, prices: Prices) -> Fronts:
    """The fronts of the last level, where a subtree is one split."""
    bits, subsets = lattice.bits, lattice.subsets[-1]
    run.begin(f"Scoring subsets, level {len(lattice.subsets)} of {len(lattice.subsets)}")

    def write(start: int, stop: int, sizes: NDArray[np.int32]) -> Callable[[NDArray[Any]], int]:
        chunk = subsets.take(slice(start, stop))
        counts = count_answers(bits, chunk.keys)
        scratch = np.empty((2, bits.lanes), np.int64)
        return lambda steps: _one_split_fronts(chunk, counts, lattice.limits, prices, *scratch, sizes, steps)

    return _collect(run, write, len(subsets.rows), bits.chunk)


def all_fronts(run: Run, lattice: Lattice, last: Fronts, prices: Prices, quantization: float) -> list[Fronts]:
    """The fronts of every level, from the last one up."""
    levels = [_thin(last, quantization)]
    for level in reversed(range(len(lattice.splits))):
        run.begin(f"Scoring subsets, level {level + 1} of {len(lattice.subsets)}")
        fronts = _level_fronts(run, lattice.subsets[level], lattice.splits[level], levels[0], prices)
        levels.insert(0, _thin(fronts, quantization))
    return levels


def front_of_split(
    subset: Subsets, split: NDArray[Any], true: NDArray[Any], false: NDArray[Any], prices: Prices
) -> NDArray[Any]:
    """The front of one subset that has one split, given the fronts of its two sides."""
    below = Fronts(offsets(np.array([len(true), len(false)])), joined([true, false]))
    split, steps = split.copy(), np.empty(len(below.steps) + 2, STEP)
    split["true"], split["false"] = 0, 1
    size = _fronts(subset, Splits(np.array([0, 1]), split), below, prices, np.empty(1, np.int32), steps)
    return steps[:size]


def _level_fronts(run: Run, subsets: Subsets, splits: Splits, below: Fronts, prices: Prices) -> Fronts:
    def write(start: int, stop: int, sizes: NDArray[np.int32]) -> Callable[[NDArray[Any]], int]:
        chunk, theirs = subsets.take(slice(start, stop)), Splits(splits.start[start:], splits.items)
        return lambda steps: _fronts(chunk, theirs, below, prices, sizes, steps)

    count = len(subsets.rows)
    return _collect(run, write, count, 25_000 * count // (len(splits.items) + 1))


def _collect(
    run: Run,
    write: Callable[[int, int, NDArray[np.int32]], Callable[[NDArray[Any]], int]],
    count: int,
    step: int,
) -> Fronts:
    run.reserve(12 * count)
    sizes = np.empty(count, np.int32)

    def work(start: int, stop: int) -> NDArray[Any]:
        return run.fill(write(start, stop, sizes[start:stop]), STEP, 16 * (stop - start) + 256)

    steps = run.join(list(run.chunks(work, count, step)))
    return Fronts(offsets(sizes), steps)


def _thin(fronts: Fronts, quantization: float) -> Fronts:
    """Keep one step, the cheapest, for each value of ceil(risk / quantization), as the paper's cache does."""
    if not quantization:
        return fronts
    cell = np.ceil(fronts.steps["top"].view(np.float64) / quantization)
    keep = np.diff(cell, append=-1) != 0
    keep[fronts.start[1:][np.diff(fronts.start) > 0] - 1] = True
    return Fronts(offsets(keep)[fronts.start], fronts.steps[keep], fronts.scale)


@kernel
def _one_split_fronts(
    subsets: Subsets,
    counts: Answers,
    limits: Limits,
    prices: Prices,
    tops: NDArray[np.int64],
    costs: NDArray[np.int64],
    sizes: NDArray[np.int32],
    steps: NDArray[Any],
) -> int:
    """Every inner loop here is free of branches, so that it runs on vectors."""
    size = 0
    for subset in range(len(subsets.rows)):
        all_rows, all_positives = subsets.rows[subset], subsets.positives[subset]
        for j in range(len(tops)):
            positives = counts[subset, POSITIVE, j]
            rows = positives + counts[subset, NEGATIVE, j]
            yes = as_leaf(prices, rows, positives, -1)
            no = as_leaf(prices, all_rows - rows, all_positives - positives, -1)
            supported = allowed(limits, j, rows, positives, all_rows, all_positives)
            tops[j] = max(yes.risk, no.risk) if supported else OPEN
            costs[j] = yes.cost + no.cost if supported else NONE
        first, cost = size, dearest(prices, as_leaf(prices, all_rows, all_positives, -1).cost) + 1
        while True:
            top = OPEN
            for j in range(len(tops)):
                top = min(top, tops[j] | (OPEN if costs[j] >= cost else 0))
            if top >= OPEN:
                break
            for j in range(len(tops)):
                cost = min(cost, costs[j] | (NONE if tops[j] > top else 0))
            if size == len(steps):
                return FULL
            steps[size]["top"], steps[size]["cost"] = top, cost
            size += 1
        sizes[subset] = size - first
    return size


@kernel
def _fronts(
    subsets: Subsets,
    splits: Splits,
    below: Fronts,
    prices: Prices,
    sizes: NDArray[np.int32],
    steps: NDArray[Any],
) -> int:
    end = 0
    for subset in range(len(subsets.rows)):
        first = end
        most = dearest(prices, as_leaf(prices, subsets.rows[subset], subsets.positives[subset], -1).cost)
        for i in range(splits.start[subset], splits.start[subset + 1]):
            if i + 2 * _AHEAD < len(splits.items):
                _prefetch_children(below, splits.items[i + _AHEAD], splits.items[i + 2 * _AHEAD])
            yes, no = sides(prices, subsets.rows[subset], subsets.positives[subset], splits.items[i])
            if end + 2 + _length(below, yes) + _length(below, no) > len(steps):
                return FULL
            # Only the riskier side can be a leaf beside a subtree; in a tie, either can.
            cost = yes.cost + no.cost
            if yes.risk >= no.risk:
                cost = min(cost, yes.cost + cheapest_under(below, no.subset, yes.risk))
            if no.risk >= yes.risk:
                cost = min(cost, no.cost + cheapest_under(below, yes.subset, no.risk))
            too_dear = NONE if splits.items[i]["pins"] & PINNED else most + 1
            if cost < too_dear:
                end = _offer(steps, first, end, max(yes.risk, no.risk), cost)
            cost = min(cost, too_dear)
            if yes.subset < 0 or no.subset < 0:
                continue
            a, b = below.start[yes.subset + 1] - 1, below.start[no.subset + 1] - 1
            while a >= below.start[yes.subset] and b >= below.start[no.subset]:
                true, false = below.steps[a], below.steps[b]
                branch = (true["cost"] + false["cost"]) * below.scale + prices.branch
                if branch >= cost:  # dearer steps follow, and no top is under that of the offer above
                    break
                top = max(true["top"], false["top"])
                end = _offer(steps, first, end, top, branch)
                a -= true["top"] == top
                b -= false["top"] == top
        sizes[subset] = end - first
    return end


@helper
def _prefetch_children(fronts: Fronts, near: Any, far: Any) -> None:
    prefetch(fronts.start, far["true"])
    prefetch(fronts.start, far["false"])
    prefetch(fronts.steps, fronts.start[near["true"] + 1] - 1)
    prefetch(fronts.steps, fronts.start[near["false"] + 1] - 1)


@helper
def _length(fronts: Fronts, side: Side) -> int:
    return 0 if side.subset < 0 else fronts.start[side.subset + 1] - fronts.start[side.subset]


@helper
def _offer(steps: NDArray[Any], first: int, end: int, top: int, cost: int) -> int:
    """Add a step to the front in `steps[first:end]` unless it is beaten. Returns the new end."""
    at = end
    while at > first and steps[at - 1]["top"] > top:
        at -= 1
    if at > first and steps[at - 1]["cost"] <= cost:
        return end
    rest = at
    while rest < end and steps[rest]["cost"] >= cost:
        rest += 1
    if at > first and steps[at - 1]["top"] == top:
        at -= 1
    if rest == at:
        for i in range(end, at, -1):
            steps[i] = steps[i - 1]
    else:
        for i in range(end - rest):
            steps[at + 1 + i] = steps[rest + i]
    steps[at]["top"], steps[at]["cost"] = top, cost
    return at + 1 + end - rest
