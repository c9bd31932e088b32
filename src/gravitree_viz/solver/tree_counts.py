"""Pass 4, from the bottom up: how many subtrees of each kind a subset has, without listing any.

A *group* holds the subtrees of one subset that no parent can tell apart. They share a cost, a *shape*, a
*tag*, and a peak, which is rounded up to the next of the subset's ceilings.

- The shape tells a leaf, and a split into two leaves of one class (`IDLE`), from any other subtree.
- The tag is whatever else the caller wants kept apart, such as the number of leaves.
- A *tiebreak* lets the caller count only the best of a group: those subtrees whose tiebreak is lowest.

To *join* a subset is to pair the groups on the two sides of each of its splits. Pairs always come in the same
order, which gives each subtree a *rank* in its group, and each group its *arrival*: how many of the subset's
groups were met before it. So joining again finds the subtree at any rank: see `picks`.
"""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import NONE, PINNED, Prices, Side, sides
from gravitree_viz.solver.dominance import drop_dominated
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import is_raised
from gravitree_viz.solver.numbering import mix
from gravitree_viz.solver.picks import NO_PICKS, Picks, answer_picks, serve
from gravitree_viz.solver.reach import Reach
from gravitree_viz.solver.run import FULL, Pile, Run, offsets, sizes_of

_SHAPES = 3
_LEAF, IDLE, _SUBTREE = range(_SHAPES)

GROUP = np.dtype(
    [
        ("cost", np.int64),
        ("peak", np.int64),
        ("tiebreak", np.int64),
        ("trees", np.float64),  # exact under `EXACT_COUNTS`; `Rules.modulus` recovers larger counts
        ("tag", np.int64),
        ("shape", np.int32),
        ("subset", np.int32),
        ("arrival", np.int32),
    ],
    align=True,
)
_GroupItems = Annotated[NDArray[Any], GROUP]
Measures = Callable[[NDArray[Any]], tuple[NDArray[np.int64], NDArray[np.int64]]]
"""Two figures for each group that add up over a tree, and are wanted low."""

EXACT_COUNTS = 2.0**53
"""Under this, a count is exact as a float, and so is all that was added up into it."""

MODULI_UNDER = 2**24
"""So that a float can add up several products of remainders exactly."""

_CHUNK_PAIRS, _CHUNK_SUBSETS = 300_000, 2_000  # the most in one call: some milliseconds
_GROWTH = 8  # a first guess at how many times more groups a subset has than each of its children
_SPARE_GROUPS = 1024
_COST_STRIDE = 1021  # a prime, so that near costs and tags hash apart


class Rules(NamedTuple):
    """Which subtrees are counted, and what adds to a subtree's tag and tiebreak."""

    drops_idle_splits: bool
    round_peaks: bool  # up to the next ceiling; sound only while the envelopes are exact
    tag_per_leaf: int = 0
    tag_per_branch: int = 0
    tiebreak_per_leaf: int = 0
    tiebreak_per_question: int = 0  # asked of a positive row
    modulus: int = 0  # if not 0, count modulo this number, which is under `MODULI_UNDER`


class SubtreeGroups(NamedTuple):
    """The groups of subset `s` are `items[start[s]:start[s + 1]]`, by rising cost."""

    start: NDArray[np.int64]
    items: _GroupItems


class _Avoiding(NamedTuple):
    """For each of some columns, how many of a group's subtrees never ask about it."""

    column: NDArray[np.int64]  # of each condition, or -1 for a column that is not counted
    below: Annotated[NDArray[np.float64], "group, and last a leaf", "column"]
    out: Annotated[NDArray[np.float64], "group", "column"]


class _Scratch(NamedTuple):
    slots: NDArray[np.int32]  # a hash table of places in the output
    leaves: _GroupItems  # each side of the split at hand, as a group of one leaf
    budgets: NDArray[np.int64]  # for each ceiling, the highest budget at or over it
    cursor: NDArray[np.int64]  # for each group, its next pick
    stopping: NDArray[np.uint8]


class _Joined(NamedTuple):
    groups: _GroupItems
    avoiding: NDArray[np.float64]
    sizes: NDArray[np.int64]  # how many groups each subset had, before any was dropped


_NO_GROUPS = SubtreeGroups(np.zeros(1, np.int64), np.empty(0, GROUP))
_NO_COLUMNS = np.empty(0, np.int64)


class TreeCounts:
    """The groups of every level within one budget.

    Given each condition's column, `avoiding[group, column]` is how many trees of a top group never ask about
    that column. Its last row is the single leaf's.

    Given `measures`, a group is dropped if another of its subset is as good in them, in cost and in peak, and
    better in one of the first three. That one could take its place in any tree, and make it better.
    """

    def __init__(
        self,
        run: Run,
        levels: list[Reach],
        prices: Prices,
        rules: Rules,
        doing: str,
        columns: NDArray[np.int64] = _NO_COLUMNS,
        measures: Measures | None = None,
    ) -> None:
        self._measures = measures
        self._columns, leaf = columns, np.ones((1, columns.max(initial=-1) + 1))
        self.avoiding = leaf
        self.levels, self.prices, self.rules = levels, prices, rules
        self.groups = [_NO_GROUPS] * (len(levels) + 1)
        self._arrivals = [_NO_GROUPS.start] * len(levels)  # as `groups[level].start`, with dropped groups too
        for level in reversed(range(len(levels))):
            run.begin(f"{doing}, level {level + 1} of {len(levels)}")
            count = len(levels[level].subsets.rows)
            groups, avoiding, sizes = Pile(run, GROUP, 0), Pile(run, leaf.dtype, 0), []
            for part in self._join(run, level, np.arange(count), NO_PICKS):
                groups.add(part.groups)
                avoiding.add(part.avoiding.ravel())
                sizes.append(part.sizes)
            avoiding.add(leaf.ravel())
            items = groups.whole()
            self.avoiding = avoiding.whole().reshape(len(items) + 1, leaf.size)
            self.groups[level] = SubtreeGroups(offsets(np.bincount(items["subset"], minlength=count)), items)
            self._arrivals[level] = offsets(np.concatenate(sizes))

    @property
    def top(self) -> _GroupItems:
        """The groups of whole trees."""
        return self.groups[0].items

    def pick(self, run: Run, level: int, group: NDArray[np.int64], rank: NDArray[np.float64]) -> Picks:
        """The split and the children of the subtree with each `rank` in each `group`."""
        groups, first = self.groups[level].items, self._arrivals[level]
        arrival = first[groups["subset"][group]] + groups["arrival"][group]
        return answer_picks(first, arrival, rank, lambda *wanted: list(self._join(run, level, *wanted)))

    def _join(self, run: Run, level: int, subsets: NDArray[np.int64], picks: Picks) -> Iterator[_Joined]:
        """Count these subsets' groups, or if there are picks, serve those."""
        width = 0 if len(picks.rank) else self.avoiding.shape[1]
        here, below = self.levels[level], self.groups[level + 1]
        ceilings = int(sizes_of(here.demands.start).max())
        per_child = 1 + len(below.items) // len(below.start)

        def work(start: int, stop: int) -> _Joined:
            avoiding = np.empty((0, width))

            def write(out: _GroupItems) -> int:
                nonlocal avoiding
                run.reserve(2 * out.nbytes + 8 * width * len(out))  # the scratch, and the sorted copy
                avoiding = np.zeros((len(out), width))
                slots = np.zeros(2 << len(out).bit_length(), np.int32)
                budgets, cursor = np.empty(ceilings, np.int64), np.empty(len(out), np.int64)
                scratch = _Scratch(slots, np.zeros(2, GROUP), budgets, cursor, run.stopping)
                return join_groups(
                    here,
                    subsets[start:stop],
                    below,
                    self.prices,
                    self.rules,
                    self._arrivals[level],
                    picks,
                    scratch,
                    _Avoiding(self._columns, self.avoiding, avoiding),
                    out,
                )

            items = run.fill(write, GROUP, _GROWTH * (per_child + 2) * (stop - start) + _SPARE_GROUPS)
            if len(picks.rank):
                return _Joined(np.empty(0, GROUP), avoiding, _NO_COLUMNS)
            sizes = np.bincount(items["subset"] - start, minlength=stop - start)
            order = order_by_cost(items["subset"].astype(np.int64) - start, items["cost"])
            if self._measures is not None:
                # A lower peak can leave no excuse for an idle split beside it, which then becomes a leaf.
                scores = np.column_stack([items["cost"], *self._measures(items), items["peak"]])
                may_replace = items["shape"] == _SUBTREE
                order = order[: drop_dominated(items["subset"].copy(), scores, may_replace, order)]
            return _Joined(items.take(order), avoiding.take(order, axis=0), sizes)

        pairs = per_child**2 * (1 + len(here.splits.items) // len(here.subsets.rows))
        return run.chunks(work, len(subsets), min(_CHUNK_PAIRS // pairs, _CHUNK_SUBSETS))


def order_by_cost(subset: NDArray[np.int64], cost: NDArray[np.integer]) -> NDArray[np.intp]:
    """Order groups by subset, cost and then place. Where all three fit one integer, that is much quicker."""
    place_bits, cost_bits = len(cost).bit_length(), int(cost.max(initial=0)).bit_length()
    if int(subset.max(initial=0)).bit_length() + cost_bits + place_bits > 63:
        return np.lexsort((cost, subset))
    keys = (subset << cost_bits | cost) << place_bits | np.arange(len(cost))
    keys.sort()
    return keys & ((1 << place_bits) - 1)


@kernel
def join_groups(
    here: Reach,
    subsets: NDArray[np.int64],
    below: SubtreeGroups,
    prices: Prices,
    rules: Rules,
    first_group: NDArray[np.int64],
    picks: Picks,
    scratch: _Scratch,
    avoiding: _Avoiding,
    out: _GroupItems,
) -> int:
    """Pair the groups on the two sides of every split, and add each pair that may stand to its group.

    Groups `a` and `b` are places in `below`. The place just before a side's own stands for its leaf.
    """
    size: Any = np.int64(0)
    for subset in subsets:
        first, ceilings = (
            size,
            here.demands.ceiling[here.demands.start[subset] : here.demands.start[subset + 1]],
        )
        most = -1
        for k in range(len(ceilings) - 1, -1, -1):
            scratch.budgets[k] = most = max(most, here.demands.budget[here.demands.start[subset] + k])
        rows, positives = np.int64(here.subsets.rows[subset]), np.int64(here.subsets.positives[subset])
        for split in range(here.splits.start[subset], here.splits.start[subset + 1]):
            yes, no = sides(prices, rows, positives, here.splits.items[split])
            droppable = rules.drops_idle_splits & (here.splits.items[split]["pins"] & PINNED == 0)
            two_leaves = IDLE if droppable & (yes.positive == no.positive) else _SUBTREE
            first_true, end_true = _open_side(yes, below, rules, scratch.leaves[0])
            first_false, end_false = _open_side(no, below, rules, scratch.leaves[1])
            for a in range(first_true - 1, end_true):
                if is_raised(scratch.stopping):
                    return 0
                true = scratch.leaves[0] if a < first_true else below.items[a]
                lowest = _first_at_or_over(ceilings, max(true["peak"], no.risk), np.int64(0))
                if lowest == len(ceilings):
                    continue
                for b in range(first_false - 1, end_false):
                    false = scratch.leaves[1] if b < first_false else below.items[b]
                    branches = (a >= first_true) & (b >= first_false)
                    cost, peak = (
                        true["cost"] + false["cost"] + branches * prices.branch,
                        max(true["peak"], false["peak"]),
                    )
                    if cost > scratch.budgets[lowest] and b >= first_false:
                        break
                    if not (_may_stand(true, yes, false) and _may_stand(false, no, true)):
                        continue
                    k = _first_at_or_over(ceilings, peak, lowest)
                    if k == len(ceilings) or cost > scratch.budgets[k]:
                        continue
                    if size == len(out):
                        return FULL
                    shape = two_leaves if (a < first_true) & (b < first_false) else _SUBTREE
                    tag = true["tag"] + false["tag"] + branches * rules.tag_per_branch
                    at = _place(
                        scratch.slots,
                        out,
                        first,
                        size,
                        (cost, ceilings[k] if rules.round_peaks else peak, tag, shape, subset),
                    )
                    size += at == size
                    tiebreak = true["tiebreak"] + false["tiebreak"] + positives * rules.tiebreak_per_question
                    before = _count(out[at], true["trees"] * false["trees"], tiebreak, rules.modulus)
                    pair = split, a if a >= first_true else -1, b if b >= first_false else -1
                    if avoiding.out.shape[1]:
                        asked = avoiding.column[here.splits.items[split]["condition"]]
                        _count_avoiding(avoiding, at, pair[1], pair[2], asked, rules.modulus)
                    if before >= 0 and len(picks.rank):
                        group = first_group[subset] + at - first
                        cursor = scratch.cursor[at] if before else picks.start[group]
                        scratch.cursor[at] = serve(
                            picks, cursor, group, pair, before, out[at]["trees"], false["trees"]
                        )
    return size


@helper
def _count(group: Any, trees: float, tiebreak: int, modulus: int) -> float:
    """Add a pair's subtrees to their group. Returns their first rank, or -1 if they lose the tiebreak."""
    if tiebreak > group["tiebreak"]:
        return -1.0
    before = group["trees"] if tiebreak == group["tiebreak"] else 0.0
    group["tiebreak"], group["trees"] = (
        tiebreak,
        np.int64(before + trees) % modulus if modulus else before + trees,
    )
    return before


@helper
def _count_avoiding(avoiding: _Avoiding, at: int, true: int, false: int, asked: int, modulus: int) -> None:
    """Add a pair's subtrees to the group `at`, for every column but the one that their split asks about."""
    counts, yes, no = avoiding.out[at], avoiding.below[true], avoiding.below[false]
    for column in range(len(counts)):
        counts[column] += yes[column] * no[column] if column != asked else 0.0
    for column in range(len(counts) if modulus else 0):
        counts[column] = np.int64(counts[column]) % modulus


@helper
def _open_side(side: Side, below: SubtreeGroups, rules: Rules, leaf: Any) -> tuple[int, int]:
    """Describe the side as a leaf, and return the span of its subtrees' groups."""
    leaf["cost"], leaf["peak"], leaf["trees"], leaf["shape"] = side.cost, side.risk, 1, _LEAF
    leaf["tag"], leaf["tiebreak"] = rules.tag_per_leaf, rules.tiebreak_per_leaf
    return (0, 0) if side.subset < 0 else (below.start[side.subset], below.start[side.subset + 1])


@helper
def _first_at_or_over(ceilings: NDArray[np.int64], risk: int, k: int) -> int:
    while k < len(ceilings) and ceilings[k] < risk:
        k += 1
    return k


@helper
def _may_stand(group: Any, side: Side, sibling: Any) -> bool:
    """A leaf must keep the tree falling. A same-class split stays only where that leaf would not."""
    if group["shape"] == _SUBTREE:
        return True
    leaf_would_fall = sibling["shape"] == _LEAF or sibling["peak"] <= side.risk
    return leaf_would_fall == (group["shape"] == _LEAF)


@helper
def _place(slots: NDArray[np.int32], out: _GroupItems, first: int, size: int, kind: tuple[int, ...]) -> int:
    """Where the group of this kind is in `out[first:size]`. A new one is started at `size`."""
    cost, peak, tag, shape, subset = kind
    slot = mix(peak, cost * _COST_STRIDE + tag * _SHAPES + shape)
    while True:
        slot &= len(slots) - 1
        at = slots[slot] - 1
        if at < first:  # free, or left by an earlier subset
            slots[slot] = size + 1
            group = out[size]
            group["cost"], group["peak"], group["tag"], group["shape"] = cost, peak, tag, shape
            group["subset"], group["arrival"], group["tiebreak"] = subset, size - first, NONE
            return size
        group = out[at]
        if (
            group["cost"] == cost
            and group["peak"] == peak
            and group["tag"] == tag
            and group["shape"] == shape
        ):
            return at
        slot += 1
