"""From the bottom up: how many subtrees of each kind a subset has, without listing any.

A group holds the subtrees that no parent can tell apart: one cost, and top risks between the same two of the
subset's ceilings. Joining the children's groups again in the same order finds a group's n-th subtree.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.costs import PINNED, Prices, Side, sides
from gravitree_viz.solver.intrinsics import is_raised
from gravitree_viz.solver.numbering import mix
from gravitree_viz.solver.reach import Reach
from gravitree_viz.solver.run import FULL, Run, offsets

# A group's shape. IDLE is a split into two leaves of one class.
_LEAF, IDLE, _SUBTREE = range(3)

GROUP = np.dtype(
    [
        ("cost", np.int64),
        ("top", np.int64),
        ("score", np.int64),
        ("trees", np.float64),  # exact up to 2**53; `Rules.modulus` recovers larger counts
        ("tag", np.int64),
        ("shape", np.int32),
        ("subset", np.int32),
        ("born", np.int32),  # its place among the subset's groups before they were sorted
    ],
    align=True,
)


class Rules(NamedTuple):
    """What a tally counts. Subtrees with different tags are kept apart; only the lowest scores count."""

    drops_idle_splits: bool
    round_tops: bool  # up to the next ceiling; sound only while the fronts are exact
    tag_per_leaf: int = 0
    tag_per_branch: int = 0
    score_per_leaf: int = 0
    score_per_question: int = 0  # asked of a positive row
    modulus: int = 0  # if not 0, count modulo this number, which is under 2**26


class Groups(NamedTuple):
    """The groups of subset `s` are `items[start[s]:start[s + 1]]`, by rising cost."""

    start: NDArray[np.int64]
    items: NDArray[Any]


class Picks(NamedTuple):
    """Subtrees to find. Those of the g-th group to be born are at `start[g]:start[g + 1]`, by rank."""

    start: NDArray[np.int64]
    rank: NDArray[np.float64]
    split: NDArray[np.int64]  # the rest is the answer
    child: NDArray[np.int64]  # [pick, 0 for true or 1 for false]: a group on the next level, or -1 for a leaf
    child_rank: NDArray[np.float64]

    @classmethod
    def of(cls, start: NDArray[np.int64], rank: NDArray[np.float64]) -> "Picks":
        count = len(rank)
        return cls(
            start, rank, np.empty(count, np.int64), np.empty((count, 2), np.int64), np.empty((count, 2))
        )


class _Scratch(NamedTuple):
    slots: NDArray[np.int32]  # a hash table of places in the output
    leaves: NDArray[Any]  # each side of the split at hand, as a group of one leaf
    room: NDArray[np.int64]  # for each ceiling, the highest budget at or over it
    cursor: NDArray[np.int64]  # for each group, its next pick
    stopping: NDArray[np.uint8]


_NO_GROUPS = Groups(np.zeros(1, np.int64), np.empty(0, GROUP))
_NO_PICKS = Picks.of(np.zeros(1, np.int64), np.empty(0))


class Tally:
    """The groups of every level within one budget."""

    def __init__(self, run: Run, levels: list[Reach], prices: Prices, rules: Rules, doing: str) -> None:
        self.levels, self.prices, self.rules = levels, prices, rules
        self.groups = [_NO_GROUPS] * (len(levels) + 1)
        for level in reversed(range(len(levels))):
            run.begin(f"{doing}, level {level + 1} of {len(levels)}")
            count = len(levels[level].subsets.rows)
            items = run.join(self._join(run, level, np.arange(count), _NO_PICKS))
            self.groups[level] = Groups(offsets(np.bincount(items["subset"], minlength=count)), items)

    def pick(self, run: Run, level: int, group: NDArray[np.int64], rank: NDArray[np.float64]) -> Picks:
        """The split and the children of the subtree with each `rank` in each `group`."""
        groups = self.groups[level]
        birth = (groups.start[groups.items["subset"]] + groups.items["born"])[group]
        span = int(rank.max(initial=0)) + 1
        fits = span * len(groups.items) < 2**63
        keys = (birth * span + rank.astype(np.int64),) if fits else (rank, birth)
        order = np.lexsort(keys)  # a merge sort, which gains from ranks that come in runs
        picks = Picks.of(offsets(np.bincount(birth, minlength=len(groups.items))), rank[order])
        self._join(run, level, np.flatnonzero(np.diff(picks.start[groups.start])), picks)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        child, child_rank = picks.child.take(back, axis=0), picks.child_rank.take(back, axis=0)
        return Picks(picks.start, rank, picks.split[back], child, child_rank)

    def _join(self, run: Run, level: int, subsets: NDArray[np.int64], picks: Picks) -> list[NDArray[Any]]:
        here, born, below = self.levels[level], self.groups[level].start, self.groups[level + 1]
        ceilings = int(np.diff(here.demands.start).max())
        per_child = 1 + len(below.items) // len(below.start)

        def work(start: int, stop: int) -> NDArray[Any]:
            def write(out: NDArray[Any]) -> int:
                run.reserve(2 * out.nbytes)  # the scratch, and the sorted copy
                slots = np.zeros(2 << len(out).bit_length(), np.int32)
                room, cursor = np.empty(ceilings, np.int64), np.empty(len(out), np.int64)
                scratch = _Scratch(slots, np.zeros(2, GROUP), room, cursor, run.stopping)
                return _join(
                    here, subsets[start:stop], below, self.prices, self.rules, born, picks, scratch, out
                )

            items = run.fill(write, GROUP, (8 * per_child + 16) * (stop - start) + 1024)
            return (
                items[:0].copy()
                if len(picks.rank)
                else items.take(np.lexsort((items["cost"], items["subset"])))
            )

        pairs = per_child**2 * (1 + len(here.splits.items) // len(here.subsets.rows))
        return list(run.chunks(work, len(subsets), min(300_000 // pairs, 2_000)))


@kernel
def _join(
    here: Reach,
    subsets: NDArray[np.int64],
    below: Groups,
    prices: Prices,
    rules: Rules,
    born: NDArray[np.int64],
    picks: Picks,
    scratch: _Scratch,
    out: NDArray[Any],
) -> int:
    """Pair the groups on the two sides of every split, and add each pair that may stand to its group."""
    size = 0
    for subset in subsets:
        first = size
        ceilings = here.demands.ceiling[here.demands.start[subset] : here.demands.start[subset + 1]]
        most = -1
        for k in range(len(ceilings) - 1, -1, -1):
            most = max(most, here.demands.budget[here.demands.start[subset] + k])
            scratch.room[k] = most
        rows, positives = here.subsets.rows[subset], here.subsets.positives[subset]
        for split in range(here.splits.start[subset], here.splits.start[subset + 1]):
            yes, no = sides(prices, rows, positives, here.splits.items[split])
            may_be_redundant = rules.drops_idle_splits and not here.splits.items[split]["pins"] & PINNED
            first_true, end_true = _open_side(yes, below, rules, scratch.leaves[0])
            first_false, end_false = _open_side(no, below, rules, scratch.leaves[1])
            for a in range(first_true - 1, end_true):
                if is_raised(scratch.stopping):
                    return 0
                true = scratch.leaves[0] if a < first_true else below.items[a]
                lowest = _first_at_or_over(ceilings, max(true["top"], no.risk), 0)
                if lowest == len(ceilings):
                    continue
                for b in range(first_false - 1, end_false):
                    false = scratch.leaves[1] if b < first_false else below.items[b]
                    branches = (a >= first_true) & (b >= first_false)
                    cost = true["cost"] + false["cost"] + branches * prices.branch
                    if cost > scratch.room[lowest] and b >= first_false:
                        break
                    if not (_may_stand(true, yes, false) and _may_stand(false, no, true)):
                        continue
                    top = max(true["top"], false["top"])
                    k = _first_at_or_over(ceilings, top, lowest)
                    if k == len(ceilings) or cost > scratch.room[k]:
                        continue
                    idle = a < first_true and b < first_false and yes.positive == no.positive
                    shape = IDLE if idle and may_be_redundant else _SUBTREE
                    tag = true["tag"] + false["tag"] + branches * rules.tag_per_branch
                    score = true["score"] + false["score"] + positives * rules.score_per_question
                    if size == len(out):
                        return FULL
                    at = _place(
                        scratch.slots,
                        out,
                        first,
                        size,
                        (cost, ceilings[k] if rules.round_tops else top, tag, shape),
                    )
                    group = out[at]
                    if at == size or score < group["score"]:
                        size += at == size
                        group["score"], group["trees"] = score, 0
                        group["subset"], group["born"] = subset, at - first
                        if len(picks.rank):
                            scratch.cursor[at] = picks.start[born[subset] + at - first]
                    elif score > group["score"]:
                        continue
                    before = group["trees"]
                    after = before + true["trees"] * false["trees"]
                    group["trees"] = np.int64(after) % rules.modulus if rules.modulus else after
                    if len(picks.rank):
                        pick = scratch.cursor[at]
                        while pick < picks.start[born[subset] + at - first + 1] and picks.rank[pick] < after:
                            rank = picks.rank[pick] - before
                            picks.split[pick] = split
                            picks.child[pick, 0] = a if a >= first_true else -1
                            picks.child[pick, 1] = b if b >= first_false else -1
                            picks.child_rank[pick, 0] = np.floor(rank / false["trees"])
                            picks.child_rank[pick, 1] = rank - picks.child_rank[pick, 0] * false["trees"]
                            pick += 1
                        scratch.cursor[at] = pick
    return size


@helper
def _open_side(side: Side, below: Groups, rules: Rules, leaf: Any) -> tuple[int, int]:
    """Describe the side as a leaf, and return the span of its subtrees' groups."""
    leaf["cost"], leaf["top"], leaf["trees"], leaf["shape"] = side.cost, side.risk, 1, _LEAF
    leaf["tag"], leaf["score"] = rules.tag_per_leaf, rules.score_per_leaf
    return (0, 0) if side.subset < 0 else (below.start[side.subset], below.start[side.subset + 1])


@helper
def _first_at_or_over(ceilings: NDArray[np.int64], risk: int, k: int) -> int:
    while k < len(ceilings) and ceilings[k] < risk:
        k += 1
    return k


@helper
def _may_stand(group: Any, side: Side, sibling: Any) -> bool:
    """A leaf must keep the tree falling (Theorem 1). An idle split stays only where that leaf would not."""
    if group["shape"] == _SUBTREE:
        return True
    leaf_would_fall = sibling["shape"] == _LEAF or sibling["top"] <= side.risk
    return leaf_would_fall == (group["shape"] == _LEAF)


@helper
def _place(slots: NDArray[np.int32], out: NDArray[Any], first: int, size: int, kind: tuple[int, ...]) -> int:
    """Where the group of this kind is in `out[first:size]`. A new one is started at `size`."""
    cost, top, tag, shape = kind
    slot = mix(top, cost * 1021 + tag * 4 + shape)
    while True:
        slot &= len(slots) - 1
        at = slots[slot] - 1
        if at < first:  # free, or left by an earlier subset
            slots[slot] = size + 1
            group = out[size]
            group["cost"], group["top"], group["tag"], group["shape"] = cost, top, tag, shape
            return size
        group = out[at]
        if group["cost"] == cost and group["top"] == top and group["tag"] == tag and group["shape"] == shape:
            return at
        slot += 1
