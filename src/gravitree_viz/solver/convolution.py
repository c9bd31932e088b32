"""Pass 4 as a convolution, for a plain count in which costs lie close together, as under log-loss.

It gives the groups of `tree_counts`, in the same order and with the same ranks. The *slack* is how far the
bound lies over the best tree. No subtree is further than that under its budget, so a subset's groups fit a
table, with a row for each ceiling and a *cell* for each cost. Nothing is hashed.

Where one side of a split has many groups, they are laid out by cost too. A group of the other side then adds
to a whole run of cells at once. It takes its pairs one by one only if their order matters, which is when it
would pass a cell's *mark*. That is 0 until the cell's group has arrived, and then the rank of its next pick,
or under a modulus the count at which it must be reduced.
"""

from collections import deque
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import Prices, sides
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import is_raised, prefetch
from gravitree_viz.solver.jit.simd import LANES, as_bits, load, store, where, whole
from gravitree_viz.solver.picks import NO_PICKS, Picks, answer_picks, serve
from gravitree_viz.solver.reach import Demands, Reach
from gravitree_viz.solver.run import Pile, Run, offsets, sizes_of
from gravitree_viz.solver.tree_counts import EXACT_COUNTS, GROUP, Rules, order_by_cost

# "ceiling" is a place among the subset's ceilings.
_CELL = np.dtype([("trees", np.float64), ("cost", np.int32), ("ceiling", np.int32)])
_Cells = Annotated[NDArray[Any], _CELL]

_PLAIN = Rules(drops_idle_splits=False, round_peaks=True)
_CELL_BYTES = 56  # in a table and its runs
_MOST_CELLS = 2**22  # in one subset's table
_CHUNK_PAIRS = 400_000  # some milliseconds
_PAIRS_PER_SUBSET = 30  # what starting a subset costs
_COSTS_PER_PAIR = 6  # cells that a run covers in the time of one pair
_FEWEST_IN_RUNS = 24  # groups on each side
_AHEAD = 3  # splits
_ROUNDING = 2.0**-30  # the most by which two orders of adding up a huge count differ, as a share of it


class _Groups(NamedTuple):
    """The groups of subset `s` are `items[start[s]:start[s + 1]]`, by rising cost."""

    start: NDArray[np.int64]
    items: _Cells


_FIND, _RECOUNT, _PICK = range(3)
_NONE_SKIPPED = np.empty(0, bool)


class _Task(NamedTuple):
    """What a join is for: to find the groups, to count known ones again, or to serve their picks."""

    kind: int
    modulus: int = 0
    skipped: NDArray[np.bool_] = _NONE_SKIPPED  # for each condition
    picks: Picks = NO_PICKS
    next_pick: NDArray[np.int64] = NO_PICKS.start  # for each group


class _Table(NamedTuple):
    """One subset's cells. The one for a ceiling `k` and a cost is at `origin[k] + cost`."""

    trees: NDArray[np.float64]
    mark: NDArray[np.float64]
    group: NDArray[np.int64]  # only while serving picks
    origin: NDArray[np.int64]
    budgets: NDArray[np.int64]  # for each ceiling the highest at or over it, and then -1
    width: int


class _SplitScratch(NamedTuple):
    ceiling: Annotated[NDArray[np.int64], "true or false", "child's ceiling"]  # the parent's next one up
    runs: Annotated[NDArray[np.float64], "at or up to", "ceiling", "cost"]  # the false side's trees
    stopping: NDArray[np.uint8]


_AT, _UP_TO = 0, 1
_LANE_NUMBERS = np.arange(LANES)
_NO_GROUPS = _Groups(np.zeros(1, np.int64), np.empty(0, _CELL))
_NO_DEMANDS = Demands(np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0, np.int64))


def can_convolve(levels: list[Reach], rules: Rules, slack: int) -> bool:
    """Whether the count is plain, and its tables are small enough."""
    return (
        rules == _PLAIN
        and levels[0].demands.budget[0] < 2**31
        and all((slack + 1) * _most_ceilings(level.demands) <= _MOST_CELLS for level in levels)
    )


def _most_ceilings(demands: Demands) -> int:
    return int(sizes_of(demands.start).max(initial=0))


class Convolution:
    """The groups of every level within one budget. It stands in for `TreeCounts`."""

    rules = _PLAIN

    def __init__(self, run: Run, levels: list[Reach], prices: Prices, slack: int) -> None:
        self.levels, self.prices, self._width = levels, prices, slack + 1
        self.groups = [_NO_GROUPS] * (len(levels) + 1)
        self.groups[:-1] = reversed(list(self._count(run, "Counting trees", _Task(_FIND))))

    @property
    def top(self) -> NDArray[Any]:
        """The groups of whole trees, as `TreeCounts` has them."""
        items = self.groups[0].items
        top = np.zeros(len(items), GROUP)
        top["cost"], top["trees"] = items["cost"], items["trees"]
        return top

    def recount(
        self, run: Run, doing: str, modulus: int, skipped: NDArray[np.bool_] = _NONE_SKIPPED
    ) -> NDArray[np.float64]:
        """How many trees of each top group ask no `skipped` condition, modulo `modulus` unless that is 0."""
        (top,) = deque(self._count(run, doing, _Task(_RECOUNT, modulus, skipped)), maxlen=1)
        return top.items["trees"]

    def pick(self, run: Run, level: int, group: NDArray[np.int64], rank: NDArray[np.float64]) -> Picks:
        """The split and the children of the subtree with each `rank` in each `group`."""
        start, items = self.groups[level]
        trees = items["trees"][group]
        rank = np.where(trees < EXACT_COUNTS, rank, np.minimum(rank, trees * (1 - _ROUNDING)))

        def join(subsets: NDArray[np.int64], picks: Picks) -> None:
            task = _Task(_PICK, picks=picks, next_pick=picks.start.copy())
            list(self._join(run, level, subsets, self.groups[level + 1], task))

        return answer_picks(start, group, rank, join)

    def _count(self, run: Run, doing: str, task: _Task) -> Iterator[_Groups]:
        """Each level's groups, from the last one up."""
        below = _NO_GROUPS
        for level in reversed(range(len(self.levels))):
            run.begin(f"{doing}, level {level + 1} of {len(self.levels)}")
            subsets = np.arange(len(self.levels[level].subsets.rows))
            items, sizes = Pile(run, _CELL, len(self.groups[level].items)), []
            for part in self._join(run, level, subsets, below, task):
                items.add(part.items)
                sizes.append(sizes_of(part.start))
            yield (below := _Groups(offsets(np.concatenate(sizes)), items.whole()))

    def _join(
        self, run: Run, level: int, subsets: NDArray[np.int64], below: _Groups, task: _Task
    ) -> Iterator[_Groups]:
        here, known, width = self.levels[level], self.groups[level], self._width
        under = self.levels[level + 1].demands if level + 1 < len(self.levels) else _NO_DEMANDS
        ceilings, child_ceilings = sizes_of(here.demands.start)[subsets], _most_ceilings(under)
        pairs, effort = np.empty((2, len(subsets)), np.int64)
        _count_pairs(here, subsets, below.start, width, pairs, effort)
        most = offsets(np.minimum(pairs, ceilings * width)) if task.kind == _FIND else known.start

        def work(start: int, stop: int) -> _Groups:
            rows = int(ceilings[start:stop].max(initial=0))
            cells, space = rows * (width + LANES), 0 if task.kind == _PICK else most[stop] - most[start]
            run.reserve(_CELL_BYTES * cells)
            trees, mark = np.zeros((2, cells))
            origin, budgets = np.empty((2, rows + 1), np.int64)
            table = _Table(trees, mark, np.empty(cells, np.int64), origin, budgets, width)
            runs = np.empty((2, rows, 2 * width + LANES))
            scratch = _SplitScratch(np.empty((2, child_ceilings), np.int64), runs, run.stopping)
            out = _Groups(np.zeros(stop - start + 1, np.int64), np.empty(space, _CELL))
            convolve(here, subsets[start:stop], known, under, below, self.prices, task, table, scratch, out)
            run.check()
            if task.kind != _FIND:
                return out
            items, subset = out.items[: out.start[-1]], np.arange(stop - start).repeat(sizes_of(out.start))
            return _Groups(out.start, items.take(order_by_cost(subset, items["cost"])))

        return run.even_chunks(work, effort, _CHUNK_PAIRS)


@kernel
def _count_pairs(
    here: Reach,
    subsets: NDArray[np.int64],
    below: NDArray[np.int64],
    width: int,
    pairs: NDArray[np.int64],
    effort: NDArray[np.int64],
) -> None:
    """The most pairs that each subset can have, and how many single pairs would take as long."""
    for i, subset in enumerate(subsets):
        pairs[i], effort[i] = 0, _PAIRS_PER_SUBSET
        for split in here.splits.items[here.splits.start[subset] : here.splits.start[subset + 1]]:
            first_true, end_true = _span(below, np.int64(split["true"]))
            first_false, end_false = _span(below, np.int64(split["false"]))
            true, false = 1 + end_true - first_true, 1 + end_false - first_false
            pairs[i] += true * false
            effort[i] += true * min(false, 1 + width // _COSTS_PER_PAIR)


@kernel
def convolve(
    here: Reach,
    subsets: NDArray[np.int64],
    known: _Groups,
    under: Demands,
    below: _Groups,
    prices: Prices,
    task: _Task,
    table: _Table,
    scratch: _SplitScratch,
    out: _Groups,
) -> None:
    """Pair the groups `a` and `b` on the two sides of every split. Each side's leaf comes first, as -1."""
    size: Any = np.int64(0)
    leaf: Any = np.int64(-1)
    items, to_true, to_false = below.items, scratch.ceiling[0], scratch.ceiling[1]
    for i, subset in enumerate(subsets):
        ceilings = here.demands.ceiling[here.demands.start[subset] : here.demands.start[subset + 1]]
        _open_table(table, here.demands, subset, known, task)
        rows, positives = np.int64(here.subsets.rows[subset]), np.int64(here.subsets.positives[subset])
        for split in range(here.splits.start[subset], here.splits.start[subset + 1]):
            if split + 2 * _AHEAD < len(here.splits.items):
                _prefetch(
                    under, below, here.splits.items[split + _AHEAD], here.splits.items[split + 2 * _AHEAD]
                )
            if len(task.skipped) and task.skipped[here.splits.items[split]["condition"]]:
                continue
            yes, no = sides(prices, rows, positives, here.splits.items[split])
            first_true, end_true = _span(below.start, yes.subset)
            first_false, end_false = _span(below.start, no.subset)
            beside_no = _match_ceilings(under, yes.subset, ceilings, no.risk, to_true)
            beside_yes = _match_ceilings(under, no.subset, ceilings, yes.risk, to_false)
            riskier = np.int64(0)
            while riskier < len(ceilings) and ceilings[riskier] < max(yes.risk, no.risk):
                riskier += 1

            room = table.budgets[riskier]
            if yes.cost + no.cost <= room:
                size = _add(
                    table, riskier, yes.cost + no.cost, 1.0, 1.0, (split, leaf, leaf), task, out, size
                )
            for b in range(first_false, end_false if beside_yes else 0):
                cost = yes.cost + items[b]["cost"]
                if cost <= room and items[b]["ceiling"] < beside_yes:
                    size = _add(
                        table, riskier, cost, 1.0, items[b]["trees"], (split, leaf, b), task, out, size
                    )

            span = 0
            if min(end_true - first_true, end_false - first_false) >= _FEWEST_IN_RUNS:
                span = _lay_out(items[first_false:end_false], to_false, len(ceilings), task, scratch)
            for a in range(first_true, end_true):
                if is_raised(scratch.stopping):
                    return
                cost, trees = items[a]["cost"] + no.cost, items[a]["trees"]
                if cost <= room and items[a]["ceiling"] < beside_no:
                    size = _add(table, riskier, cost, trees, 1.0, (split, a, leaf), task, out, size)
                lowest, base = to_true[items[a]["ceiling"]], items[a]["cost"] + prices.branch
                if span and _add_runs(
                    table,
                    task,
                    scratch,
                    lowest,
                    len(ceilings),
                    base + items[first_false]["cost"],
                    span,
                    trees,
                ):
                    continue
                b = first_false
                while b < end_false:
                    b = _add_pairs(table, items, b, end_false, to_false, lowest, base, trees)
                    if b == end_false:
                        break
                    k, cost = max(lowest, to_false[items[b]["ceiling"]]), base + items[b]["cost"]
                    size = _add(table, k, cost, trees, items[b]["trees"], (split, a, b), task, out, size)
                    b += 1
        groups = out.items[out.start[i] : size]
        if task.kind != _FIND:
            groups = known.items[known.start[subset] : known.start[subset + 1]]
        size = out.start[i + 1] = _close_table(table, groups, task, out.items, out.start[i])


@helper
def _span(start: NDArray[np.int64], subset: int) -> tuple[int, int]:
    return (0, 0) if subset < 0 else (start[subset], start[subset + 1])


@helper
def _prefetch(under: Demands, below: _Groups, near: Any, far: Any) -> None:
    for subset in (np.int64(far["true"]), np.int64(far["false"])):
        prefetch(below.start, subset)
        prefetch(under.start, subset)
    for subset in (np.int64(near["true"]), np.int64(near["false"])):
        prefetch(below.items, below.start[subset])
        prefetch(under.ceiling, under.start[subset])


@helper
def _open_table(table: _Table, demands: Demands, subset: int, known: _Groups, task: _Task) -> None:
    """Give each ceiling its row, which ends at its budget, and mark the cells of any known groups."""
    first, count = demands.start[subset], demands.start[subset + 1] - demands.start[subset]
    table.budgets[count] = -1
    for k in range(count - 1, -1, -1):
        table.budgets[k] = max(table.budgets[k + 1], demands.budget[first + k])
        table.origin[k] = k * (table.width + LANES) + table.width - 1 - table.budgets[k]
    if task.kind != _FIND:
        for group in range(known.start[subset], known.start[subset + 1]):
            cell = table.origin[known.items[group]["ceiling"]] + known.items[group]["cost"]
            table.mark[cell] = _mark(task, group)
            if task.kind == _PICK:
                table.group[cell] = group


@helper
def _close_table(table: _Table, groups: _Cells, task: _Task, out: _Cells, size: int) -> int:
    """Empty the cells of these groups into `out`, from `size` on. Returns where they end."""
    for group in groups:
        cell = table.origin[group["ceiling"]] + group["cost"]
        if task.kind != _PICK:
            out[size]["cost"], out[size]["ceiling"] = group["cost"], group["ceiling"]
            out[size]["trees"] = _reduce(table.trees[cell], task.modulus)
            size += 1
        table.trees[cell] = table.mark[cell] = 0
    return size


@helper
def _mark(task: _Task, group: int) -> float:
    """The mark of a group that has arrived."""
    if task.kind == _PICK and task.next_pick[group] < task.picks.start[group + 1]:
        return task.picks.rank[task.next_pick[group]]
    return EXACT_COUNTS / 2 if task.modulus else np.inf


@helper
def _match_ceilings(
    under: Demands, subset: int, ceilings: NDArray[np.int64], sibling_risk: int, out: NDArray[np.int64]
) -> int:
    """Round each of a child's ceilings up to its parent's. Returns how many may stand beside a leaf."""
    first, end = _span(under.start, subset)
    k = falling = 0
    for place in range(first, end):
        while k < len(ceilings) and ceilings[k] < under.ceiling[place]:
            k += 1
        out[place - first] = k
        falling += under.ceiling[place] <= sibling_risk
    return falling


@helper
def _add(
    table: _Table,
    k: int,
    cost: int,
    true_trees: float,
    false_trees: float,
    pair: tuple[int, int, int],
    task: _Task,
    out: _Groups,
    size: int,
) -> int:
    """Add one pair's subtrees to their cell. Returns how many groups there then are."""
    cell = np.uint64(table.origin[np.uint64(k)] + cost)
    before = table.trees[cell]
    after = before + true_trees * false_trees
    table.trees[cell] = after
    if after <= table.mark[cell]:
        return size
    if task.kind == _FIND:
        out.items[size]["cost"], out.items[size]["ceiling"], table.mark[cell] = cost, k, np.inf
        return size + 1
    if task.kind == _RECOUNT:
        table.trees[cell] = _reduce(after, task.modulus)
        return size
    group = table.group[cell]
    task.next_pick[group] = serve(task.picks, task.next_pick[group], group, pair, before, after, false_trees)
    table.mark[cell] = _mark(task, group)
    return size


@helper
def _add_pairs(
    table: _Table,
    groups: _Cells,
    first: int,
    end: int,
    ceiling: NDArray[np.int64],
    lowest: int,
    base: int,
    trees: float,
) -> Any:
    """Pair one group with those from `first` on. Returns the first that would pass a mark, or else `end`.

    Nearly all pairs go through this loop. Unsigned indices need no test for counting from the end.
    """
    limit = table.budgets[lowest]
    for b in range(np.uint64(first), np.uint64(end)):
        cost, k = base + groups[b]["cost"], np.uint64(max(lowest, ceiling[np.uint32(groups[b]["ceiling"])]))
        if cost > limit:
            break
        if cost <= table.budgets[k]:
            cell = np.uint64(table.origin[k] + cost)
            after = table.trees[cell] + trees * groups[b]["trees"]
            if after > table.mark[cell]:
                return np.int64(b)
            table.trees[cell] = after
    return end


@helper
def _reduce(trees: float, modulus: int) -> float:
    """The remainder. Under `EXACT_COUNTS`, no quotient is rounded up to a whole number."""
    return trees - modulus * np.floor(trees / modulus) if modulus else trees


@helper
def _lay_out(
    groups: _Cells, ceiling: NDArray[np.int64], count: int, task: _Task, scratch: _SplitScratch
) -> int:
    """Lay a side's trees out by cost, from its lowest. Returns how many costs, or 0 if it would not pay."""
    runs, lowest = scratch.runs, groups[0]["cost"]
    span = groups[-1]["cost"] - lowest + 1
    if span + LANES > runs.shape[2] or span * count > _COSTS_PER_PAIR * len(groups):
        return 0
    for k in range(count):
        for at in range(span + LANES):
            runs[_AT, k, at] = 0
    for group in groups:
        k, at = ceiling[group["ceiling"]], group["cost"] - lowest
        if k < count:
            runs[_AT, k, at] = _reduce(runs[_AT, k, at] + group["trees"], task.modulus)
    for k in range(count):
        for at in range(span + LANES):
            trees = runs[_AT, k, at] + (runs[_UP_TO, k - 1, at] if k else 0.0)
            runs[_UP_TO, k, at] = _reduce(trees, task.modulus)
    return span


@helper
def _add_runs(
    table: _Table,
    task: _Task,
    scratch: _SplitScratch,
    lowest: int,
    count: int,
    cost: int,
    span: int,
    trees: float,
) -> bool:
    """Pair one group with a laid-out side, from `cost` on, unless that would pass a mark."""
    if trees == np.inf:  # a count that overflowed would make empty cells NaN
        return False
    for adding in range(task.kind == _RECOUNT, 2):
        for k in range(lowest, count):
            run, cell = scratch.runs[_UP_TO if k == lowest else _AT, k], table.origin[k] + cost
            end, passed = min(span, table.budgets[k] - cost + 1), 0
            for at in range(max(0, table.budgets[k] - table.width + 1 - cost), end, LANES):
                more = where(load(_LANE_NUMBERS, 0) < end - at, load(run, at) * trees, 0.0)
                after = load(table.trees, cell + at) + more
                if not adding:
                    passed |= as_bits(load(table.mark, cell + at) < after)
                elif task.modulus:
                    store(table.trees, cell + at, after - whole(after / task.modulus) * task.modulus)
                else:
                    store(table.trees, cell + at, after)
            if passed:
                return False
    return True
