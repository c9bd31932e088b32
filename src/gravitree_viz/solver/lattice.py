"""Pass 1, from the top down: the distinct subsets of rows that a tree can reach, and the splits between them.

A *level* holds the subsets at one depth that have enough rows to be split, each once, however many paths lead
to it. A *split* is a condition that may be asked of a subset. None of this depends on the objective, ε or the
falling constraint.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import (
    LITERAL_BITS,
    LITERAL_MASK,
    LITERALS_PER_WORD,
    NEGATIVE,
    NO_KEY,
    POSITIVE,
    Answers,
    Bits,
    count_answers,
    literal,
)
from gravitree_viz.solver.census import Census, family_order
from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.intrinsics import lowest_bit
from gravitree_viz.solver.lanes import LANES, as_bits, load, spread
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import Pile, Run, gather, joined, offsets

# The true side's counts, and each side's subset on the next level, or -1 where it can only be a leaf.
# "pins" is 0 but in a sketch: see `costs.PINNED`.
SPLIT = np.dtype(
    [
        ("condition", np.int16),
        ("pins", np.int16),
        *((name, np.int32) for name in ("rows", "positives", "true", "false")),
    ]
)

_SPLITS_PER_CHILD = 5  # a first guess, counting the splits that are not allowed
_CHUNK_LINKS = 5_000  # subsets


class Limits(NamedTuple):
    """Which splits are allowed."""

    min_leaf: int
    # For each lane of `Answers`: +1 if its true side must be at least as risky as its false side, -1 if at
    # most, or 0. Empty if all are 0.
    directions: NDArray[np.int32]


class Subsets(NamedTuple):
    """Subsets with enough rows to be split."""

    keys: NDArray[np.int64]
    rows: NDArray[np.int32]
    positives: NDArray[np.int32]

    def take(self, which: Any) -> "Subsets":
        return Subsets(self.keys[which], self.rows[which], self.positives[which])


class Splits(NamedTuple):
    """The splits of subset `s` that are allowed are `items[start[s]:start[s + 1]]`."""

    start: NDArray[np.int64]
    items: NDArray[Any]

    def between(self, start: int, stop: int) -> "Splits":
        """Those of a run of subsets."""
        return Splits(self.start[start : stop + 1], self.items)


class Pinned(NamedTuple):
    """A sketch's subsets on one level: which free subset each copies, and its one split."""

    copies: NDArray[np.int64]
    splits: Splits


class Lattice(NamedTuple):
    """The last level holds most subsets. Its splits are not kept, but counted when needed."""

    bits: Bits
    limits: Limits
    subsets: list[Subsets]
    splits: list[Splits]
    pinned: tuple[Pinned, ...] = ()

    @property
    def root(self) -> int:
        """The subset of the top level from which trees start."""
        return 1 if self.pinned else 0

    def subsets_at(self, level: int, which: NDArray[np.int64]) -> Subsets:
        """Some subsets of a level, by rising number."""
        free, pins = self._parted(level, which)
        return self.subsets[level].take(
            np.append(free, self.pinned[level].copies[pins]) if len(pins) else free
        )

    def take(self, level: int, which: NDArray[np.int64]) -> tuple[Subsets, Splits]:
        """Some subsets of a level, by rising number, with a copy of their splits."""
        subsets, (free, pins) = self.subsets_at(level, which), self._parted(level, which)
        if level < len(self.splits):
            splits = Splits(*gather(*self.splits[level], free))
        else:
            last = subsets.take(slice(len(free)))
            splits = find_splits(last, count_answers(self.bits, last.keys), self.limits)
        if len(pins):
            start, items = gather(*self.pinned[level].splits, pins)
            splits = Splits(
                np.append(splits.start, start[1:] + splits.start[-1]), joined([splits.items, items])
            )
        return subsets, splits

    def _parted(self, level: int, which: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The free ones, and the places of the pinned ones."""
        count = len(self.subsets[level].rows)
        free = np.searchsorted(which, count)
        return which[:free], which[free:] - count


def whole_table(rows: int, positives: int) -> Subsets:
    return Subsets(np.zeros((1, 1), np.int64), np.array([rows], np.int32), np.array([positives], np.int32))


def build_lattice(
    run: Run, census: Census, implies: NDArray[np.bool_], root: Subsets, depth: int, limits: Limits
) -> Lattice:
    lattice = Lattice(census.bits, limits, [root], [])
    for level in range(1, depth):
        run.begin(f"Finding subsets, level {level} of {depth}")
        splits, children = _next_level(run, lattice, census, implies)
        if not len(children.rows):
            break
        lattice.splits.append(splits)
        lattice.subsets.append(children)
    return lattice


def key_words(level: int) -> int:
    return max(1, -(-level // LITERALS_PER_WORD))


def implications(run: Run, bits: Bits) -> NDArray[np.bool_]:
    """[a, b]: whether every row with literal `a` has literal `b`."""
    conditions = bits.conditions
    keys = np.arange(2 * conditions + 2, dtype=np.int64)[:, None]
    yes = count_answers(bits, keys[:1]).sum(axis=1)[0, :conditions]
    rows = np.append([bits.rows, 0], np.column_stack([bits.rows - yes, yes]))[:, None]
    implies = np.zeros((len(keys), len(keys)), bool)

    def work(start: int, stop: int) -> None:
        both = count_answers(bits, keys[start:stop]).sum(axis=1)[:, :conditions]
        implies[start:stop, 2::2] = both == 0
        implies[start:stop, 3::2] = both == rows[start:stop]

    list(run.chunks(work, len(keys), bits.chunk))
    return implies


def find_splits(subsets: Subsets, counts: Answers, limits: Limits) -> Splits:
    """The splits of a chunk of subsets, with no children yet."""
    start, items = np.empty(len(counts) + 1, np.int64), np.empty(counts.size // 2, SPLIT)
    _find_splits(subsets.rows, subsets.positives, counts, limits, Splits(start, items))
    return Splits(start, items[: start[-1]])


def name_children(
    subsets: Subsets, splits: Splits, implies: NDArray[np.bool_], min_leaf: int, words: int
) -> NDArray[np.int64]:
    """The keys of the true and the false side of each split, in turn. One too small to split has `NO_KEY`."""
    keys = np.empty((2 * len(splits.items), words), np.int64)
    _name_children(subsets.keys, subsets.rows, splits, implies, min_leaf, keys)
    return keys


def side_counts(subsets: Subsets, subset: NDArray[np.intp], splits: NDArray[Any]) -> list[NDArray[np.int32]]:
    """The rows, and the positives, of each split's true and false side in turn. It is of that `subset`."""
    return [
        np.column_stack([splits[name], totals[subset] - splits[name]]).ravel()
        for name, totals in (("rows", subsets.rows), ("positives", subsets.positives))
    ]


def _next_level(
    run: Run, lattice: Lattice, census: Census, implies: NDArray[np.bool_]
) -> tuple[Splits, Subsets]:
    """The splits of the deepest level so far, and their children, in `family_order`."""
    bits, limits, subsets, level = lattice.bits, lattice.limits, lattice.subsets[-1], len(lattice.splits)
    count, words, counter = len(subsets.rows), key_words(level + 1), census.counter(run, level, subsets.keys)

    def find(start: int, stop: int) -> tuple[Splits, NDArray[np.int64]]:
        chunk = subsets.take(slice(start, stop))
        splits = find_splits(chunk, counter(start, stop), limits)
        return splits, name_children(chunk, splits, implies, limits.min_leaf, words)

    most = count * bits.conditions
    numbering, items, sizes = Numbering(run, words, most // _SPLITS_PER_CHILD), Pile(run, SPLIT, most), []
    for found, keys in run.chunks(find, count, bits.chunk // 2):
        numbers = numbering.add(keys)
        found.items["true"], found.items["false"] = numbers[0::2], numbers[1::2]
        items.add(found.items)
        sizes.append(np.diff(found.start))
    splits = Splits(offsets(run.join(sizes)), items.whole())
    return splits, _in_family_order(run, subsets, splits, numbering.keys)


def _in_family_order(run: Run, subsets: Subsets, splits: Splits, keys: NDArray[np.int64]) -> Subsets:
    """The children that have these keys, sorted. The splits are changed to point to their new places."""
    run.reserve(4 * keys.nbytes)
    order = family_order(keys)
    places = np.full(len(keys) + 1, -1, np.int32)  # here and in `counts`, a spare last item serves child -1
    places[order] = np.arange(len(keys), dtype=np.int32)
    counts = np.empty((len(places), 2), np.int32)

    def work(start: int, stop: int) -> None:
        _link(
            subsets.rows[start:stop],
            subsets.positives[start:stop],
            splits.between(start, stop),
            places,
            counts,
        )

    list(run.chunks(work, len(subsets.rows), _CHUNK_LINKS))
    return Subsets(keys.take(order, axis=0), counts[:-1, 0].copy(), counts[:-1, 1].copy())


@helper
def allowed(counts: Answers, subset: int, first: int, rows: int, positives: int, limits: Limits) -> int:
    """A bit for each of the 64 conditions from `first` on that may split a subset with these counts."""
    found = 0
    for lane in range(first, min(first + 64, counts.shape[2]), LANES):
        yes_positives = load(counts, (subset, POSITIVE, lane))
        yes = yes_positives + load(counts, (subset, NEGATIVE, lane))
        may = as_bits((yes >= limits.min_leaf) & (yes < rows - limits.min_leaf + 1))
        if len(limits.directions):
            lean = spread(np.int64(rows)) * yes_positives - spread(np.int64(positives)) * yes
            may &= as_bits(lean * load(limits.directions, lane) >= 0)
        found |= may << lane - first
    return found


@kernel
def _find_splits(
    all_rows: NDArray[np.int32],
    all_positives: NDArray[np.int32],
    counts: Answers,
    limits: Limits,
    splits: Splits,
) -> None:
    size = splits.start[0] = 0
    for subset in range(len(counts)):
        for first in range(0, counts.shape[2], 64):
            left = allowed(counts, subset, first, all_rows[subset], all_positives[subset], limits)
            while left:
                condition, split = first + lowest_bit(left), splits.items[size]
                split["condition"], split["positives"] = condition, counts[subset, POSITIVE, condition]
                split["rows"] = split["positives"] + counts[subset, NEGATIVE, condition]
                split["pins"], split["true"], split["false"] = 0, -1, -1
                size, left = size + 1, left & left - 1
        splits.start[subset + 1] = size


@kernel
def _name_children(
    keys: NDArray[np.int64],
    all_rows: NDArray[np.int32],
    splits: Splits,
    implies: NDArray[np.bool_],
    min_leaf: int,
    children: NDArray[np.int64],
) -> None:
    """Add an answer to a key and drop those that it implies, so `age > 50, age > 65` is just `age > 65`."""
    for subset in range(len(keys)):
        for child in range(2 * splits.start[subset], 2 * splits.start[subset + 1]):
            split, side = splits.items[child >> 1], ~child & 1
            answer = literal(split["condition"], side)
            rows = split["rows"] if side else all_rows[subset] - split["rows"]
            for part in range(children.shape[1]):
                word = 0
                place = at = -LITERALS_PER_WORD * part  # of the answer, and of the next literal, in this word
                for old_part in range(keys.shape[1]):
                    left = keys[subset, old_part]
                    while left:
                        old, left = left & LITERAL_MASK, left >> LITERAL_BITS
                        stays = not implies[answer, old]
                        word |= _shifted(old * stays, at + (old > answer))
                        place += stays & (old < answer)
                        at += stays
                children[child, part] = word | _shifted(answer, place) | NO_KEY * (rows < 2 * min_leaf)


@helper
def _shifted(value: int, place: int) -> int:
    """A literal at its place in a word, or 0 if that is in another word."""
    return (value << (LITERAL_BITS * place & 63)) * (place & -LITERALS_PER_WORD == 0)


@kernel
def _link(
    rows: NDArray[np.int32],
    positives: NDArray[np.int32],
    splits: Splits,
    places: NDArray[np.int32],
    counts: NDArray[np.int32],
) -> None:
    """Point each split to its children's new places, and note their rows and positives there."""
    for subset in range(len(rows)):
        for i in range(splits.start[subset], splits.start[subset + 1]):
            split = splits.items[i]
            true, false = places[split["true"]], places[split["false"]]
            split["true"], split["false"] = true, false
            counts[true, 0], counts[false, 0] = split["rows"], rows[subset] - split["rows"]
            counts[true, 1], counts[false, 1] = split["positives"], positives[subset] - split["positives"]
