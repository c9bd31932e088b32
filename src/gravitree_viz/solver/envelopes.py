"""Pass 2, from the bottom up: for each subset, the least cost of a subtree under every ceiling on risk.

A subtree's *peak* is the risk of its riskiest leaf, and a *ceiling* is a bound on the peak. A subset's
*envelope* holds a *step*, (peak, cost), for each falling subtree that splits it and that no other beats on
both. The subset as one leaf is not among them.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import NONE, PINNED, Prices, as_leaf, dearest, sides
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import prefetch, select
from gravitree_viz.solver.jit.simd import LANES, store
from gravitree_viz.solver.lattice import Lattice
from gravitree_viz.solver.offers import COST, PEAK, STEP, Offers, Steps, keep_unbeaten, no_offers, offer
from gravitree_viz.solver.row_counts import RowCounter
from gravitree_viz.solver.run import FULL, Pile, Run, joined, offsets, sizes_of
from gravitree_viz.solver.splits import SplitItems, Splits, Subsets
from gravitree_viz.solver.stumps import BATCH, stump_writer

_AHEAD = 4  # splits, whose children's envelopes lie all over memory
_CHUNK_SPLITS = 25_000  # a few milliseconds
_STEPS_EXPECTED = 6  # for each subset of the last level

_Writer = Callable[[NDArray[np.int32], NDArray[Any]], int]
"""Writes a chunk's steps, and how many each subset has. Returns their number, or `FULL`."""


class Envelopes(NamedTuple):
    """The envelope of subset `s` is `steps[start[s]:start[s + 1]]`: peaks rise and costs fall."""

    start: NDArray[np.int64]
    steps: Steps
    scale: int = 1  # multiplies each cost, so that the last level's envelopes serve every μ

    def of(self, subset: int) -> NDArray[Any]:
        """One subset's steps, at their full costs."""
        steps = self.steps[self.start[subset] : self.start[subset + 1]].copy()
        steps["cost"] *= self.scale
        return steps


NO_ENVELOPES = Envelopes(np.zeros(1, np.int64), np.empty(0, STEP))


@helper
def cheapest_under(envelopes: Envelopes, subset: int, ceiling: int) -> int:
    """Least cost of a subtree on `subset` whose leaves are all at or under `ceiling`."""
    if subset >= 0:
        for i in range(envelopes.start[subset + 1] - 1, envelopes.start[subset] - 1, -1):
            if envelopes.steps[i]["peak"] <= ceiling:
                return envelopes.steps[i]["cost"] * envelopes.scale
    return NONE


def last_envelopes(run: Run, lattice: Lattice, census: RowCounter, prices: Prices) -> Envelopes:
    """The envelopes of the last level, where a subtree is one split."""
    level, subsets = len(lattice.splits), lattice.subsets[-1]
    run.begin(f"Scoring subsets, level {level + 1} of {level + 1}")
    count, lanes = lattice.counter(run, census), lattice.bits.lanes

    def writer(start: int, stop: int) -> _Writer:
        these = subsets.take(slice(start, stop))
        return stump_writer(these, count(these.keys), lattice.limits, prices)

    return _collect(run, writer, len(subsets.rows), lattice.bits.chunk, _STEPS_EXPECTED, BATCH * lanes)


def all_envelopes(
    run: Run, lattice: Lattice, last: Envelopes, prices: Prices, quantization: float
) -> list[Envelopes]:
    """The envelopes of every level, from the last one up."""
    levels = [_thin(last, quantization)]
    for level in reversed(range(len(lattice.splits))):
        run.begin(f"Scoring subsets, level {level + 1} of {len(lattice.subsets)}")
        envelopes = _level(run, lattice.subsets[level], lattice.splits[level], levels[0], prices)
        levels.insert(0, _thin(envelopes, quantization))
    return levels


def envelope_of_split(
    subset: Subsets, split: NDArray[Any], true: NDArray[Any], false: NDArray[Any], prices: Prices
) -> NDArray[Any]:
    """The envelope of one subset that has one split, given the envelopes of its two sides."""
    below = Envelopes(offsets(np.array([len(true), len(false)])), joined([true, false]))
    split, steps = split.copy(), np.empty(len(below.steps) + 1, STEP)
    split["true"], split["false"] = 0, 1
    offers, splits = np.empty((2, len(steps) + LANES)), Splits(np.array([0, 1]), split)
    size = _envelopes(
        subset.rows, subset.positives, splits, below, prices, offers, np.empty(1, np.int32), steps
    )
    return steps[:size]


def _level(run: Run, subsets: Subsets, splits: Splits, below: Envelopes, prices: Prices) -> Envelopes:
    per_split = 1 + 2 * sizes_of(below.start).max(initial=0)
    most_offers = int(per_split * sizes_of(splits.start).max(initial=0))

    def writer(start: int, stop: int) -> _Writer:
        these = subsets.rows[start:stop], subsets.positives[start:stop], splits.between(start, stop)
        return partial(_envelopes, *these, below, prices, np.empty((2, most_offers + LANES)))

    count = len(subsets.rows)
    return _collect(
        run,
        writer,
        count,
        _CHUNK_SPLITS * count // (len(splits.items) + 1),
        2 * (len(below.steps) // len(below.start) + 2),
        most_offers,
    )


def _collect(
    run: Run, writer: Callable[[int, int], _Writer], count: int, chunk: int, steps_each: int, most_offers: int
) -> Envelopes:
    """`steps_each` is a guess at a subset's steps."""
    run.reserve(count * (4 + 8))  # `sizes`, and its offsets
    sizes = np.empty(count, np.int32)

    def work(start: int, stop: int) -> NDArray[Any]:
        write = partial(writer(start, stop), sizes[start:stop])
        return run.fill(write, STEP, 2 * steps_each * (stop - start) + most_offers)

    steps = Pile(run, STEP, steps_each * count)
    for part in run.chunks(work, count, chunk):
        steps.add(part)
    return Envelopes(offsets(sizes), steps.whole())


def _thin(envelopes: Envelopes, quantization: float) -> Envelopes:
    """Keep one step, the cheapest, for each value of ceil(risk / quantization), as the paper's cache does."""
    if not quantization:
        return envelopes
    cell = np.ceil(envelopes.steps["peak"].view(np.float64) / quantization)
    keep = np.diff(cell, append=-1) != 0
    keep[envelopes.start[1:][sizes_of(envelopes.start) > 0] - 1] = True
    return Envelopes(offsets(keep)[envelopes.start], envelopes.steps[keep], envelopes.scale)


@kernel
def _envelopes(
    all_rows: NDArray[np.int32],
    all_positives: NDArray[np.int32],
    splits: Splits,
    below: Envelopes,
    prices: Prices,
    offers: Offers,
    sizes: NDArray[np.int32],
    steps: Steps,
) -> int:
    end: Any = np.int64(0)
    for subset in range(len(all_rows)):
        rows, positives = np.int64(all_rows[subset]), np.int64(all_positives[subset])
        if not prices.falling and len(below.steps):
            if end == len(steps):
                return FULL
            items = splits.items[splits.start[subset] : splits.start[subset + 1]]
            steps[end]["peak"], steps[end]["cost"] = 0, _least_cost(rows, positives, items, below, prices)
            sizes[subset] = steps[end]["cost"] < NONE
            end += sizes[subset]
            continue
        made = no_offers()
        most = dearest(prices, as_leaf(prices, rows, positives).cost)
        for i in range(splits.start[subset], splits.start[subset + 1]):
            prefetch_children(below, splits.items, i)
            yes, no = sides(prices, rows, positives, splits.items[i])
            most = NONE - 1 if splits.items[i]["pins"] & PINNED else most
            # Only the riskier side can be a leaf beside a subtree; in a tie, either can.
            riskier = yes.risk >= no.risk
            leaf, other = select(riskier, yes, no), select(riskier, no, yes)
            cost = leaf.cost + min(other.cost, cheapest_under(below, other.subset, leaf.risk))
            if other.risk == leaf.risk:
                cost = min(cost, other.cost + cheapest_under(below, leaf.subset, leaf.risk))
            made = offer(offers, made, most, leaf.risk, cost)
            if yes.subset < 0 or no.subset < 0:
                continue
            a, b = below.start[yes.subset + 1] - 1, below.start[no.subset + 1] - 1
            while a >= below.start[yes.subset] and b >= below.start[no.subset]:
                true, false = below.steps[a], below.steps[b]
                branch = (true["cost"] + false["cost"]) * below.scale + prices.branch
                if branch >= cost:  # dearer steps follow, and no peak is under that of the offer above
                    break
                peak = max(true["peak"], false["peak"])
                made = offer(offers, made, most, peak, branch)
                a -= true["peak"] == peak
                b -= false["peak"] == peak
        if end + np.int64(made.kept) > len(steps):
            return FULL
        store(offers, (COST, made.kept), np.inf)  # so that the last vector is whole
        store(offers, (PEAK, made.kept), np.inf)
        sizes[subset] = keep_unbeaten(offers, np.int64(0), np.int64(made.kept), steps, end)
        end += sizes[subset]
    return end


@helper
def _least_cost(rows: int, positives: int, splits: SplitItems, below: Envelopes, prices: Prices) -> int:
    """Without the falling constraint an envelope has one step at most, which is far quicker to find."""
    least, most = NONE, dearest(prices, as_leaf(prices, rows, positives).cost)
    for split in splits:
        yes, no = sides(prices, rows, positives, split)
        true, false = _only_step(below, yes.subset), _only_step(below, no.subset)
        least = min(least, yes.cost + min(no.cost, false), true + min(no.cost, false + prices.branch))
        most = NONE - 1 if split["pins"] & PINNED else most
    return least if least <= most else NONE


@helper
def _only_step(envelopes: Envelopes, subset: int) -> int:
    """Its cost, or `NONE`. There is no branch to mispredict, and some subset must have a step."""
    first, end = envelopes.start[np.uint64(max(subset, 0))], envelopes.start[np.uint64(subset + 1)]
    cost = envelopes.steps[np.uint64(max(end - 1, 0))]["cost"] * envelopes.scale
    return select(first < end, cost, np.int64(NONE))


@helper
def prefetch_children(envelopes: Envelopes, splits: SplitItems, at: int) -> None:
    """Start loading the envelopes that the next few splits will need."""
    if at + 2 * _AHEAD >= len(splits):
        return
    near, far = splits[at + _AHEAD], splits[at + 2 * _AHEAD]
    prefetch(envelopes.start, far["true"])
    prefetch(envelopes.start, far["false"])
    prefetch(envelopes.steps, envelopes.start[near["true"] + 1] - 1)
    prefetch(envelopes.steps, envelopes.start[near["false"] + 1] - 1)
