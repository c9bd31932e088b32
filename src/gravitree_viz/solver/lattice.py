"""The distinct subsets of rows that a tree can reach, level by level, and the splits between them.

None of this depends on the objective, ε or the falling constraint.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import NEGATIVE, POSITIVE, Answers, Bits, count_answers, literal
from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import Run, gather, joined, offsets

# The true side's counts, and each side's subset on the next level, or -1 where it can only be a leaf.
# "pins" is 0 but in a sketch: see `costs.PINNED`.
SPLIT = np.dtype(
    [
        ("condition", np.int16),
        ("pins", np.int16),
        *((name, np.int32) for name in ("rows", "positives", "true", "false")),
    ]
)


class Limits(NamedTuple):
    """Which splits are allowed."""

    min_leaf: int
    # For each lane of `Answers`: +1 if its true side must be at least as risky as its false side, -1 if at
    # most, or 0.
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
            splits = find_splits(self.bits, subsets.take(slice(len(free))), self.limits)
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


@helper
def allowed(
    limits: Limits, condition: int, rows: int, positives: int, all_rows: int, all_positives: int
) -> bool:
    """Whether a subset may be split so that its true side has these counts. It has no branch."""
    lean = np.int64(positives) * all_rows - np.int64(all_positives) * rows
    direction = limits.directions[condition]
    supported = (rows >= limits.min_leaf) & (all_rows - rows >= limits.min_leaf)
    return supported & ((direction <= 0) | (lean >= 0)) & ((direction >= 0) | (lean <= 0))


def whole_table(rows: int, positives: int) -> Subsets:
    return Subsets(np.zeros((1, 1), np.int64), np.array([rows], np.int32), np.array([positives], np.int32))


def build_lattice(
    run: Run, bits: Bits, implies: NDArray[np.bool_], root: Subsets, depth: int, limits: Limits
) -> Lattice:
    lattice = Lattice(bits, limits, [root], [])
    for level in range(1, depth):
        run.begin(f"Finding subsets, level {level} of {depth}")
        splits, children = _next_level(run, lattice, implies, key_words(level))
        if not len(children.rows):
            break
        lattice.splits.append(splits)
        lattice.subsets.append(children)
    return lattice


def key_words(level: int) -> int:
    return max(1, -(-level // 4))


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


def find_splits(bits: Bits, subsets: Subsets, limits: Limits) -> Splits:
    """The splits of a chunk of subsets, with no children yet."""
    count = len(subsets.rows)
    splits = Splits(np.empty(count + 1, np.int64), np.empty(count * bits.conditions + 1, SPLIT))
    _find_splits(subsets, count_answers(bits, subsets.keys), bits.conditions, limits, splits)
    return Splits(splits.start, splits.items[: splits.start[-1]])


def name_children(
    subsets: Subsets, splits: Splits, implies: NDArray[np.bool_], min_leaf: int, words: int
) -> Subsets:
    """The true and the false side of each split, in turn. One too small to split has -1 for a key."""
    count = 2 * len(splits.items)
    children = Subsets(np.empty((count, words), np.int64), *np.empty((2, count), np.int32))
    _name_children(subsets, splits, implies, min_leaf, children)
    return children


def _next_level(run: Run, lattice: Lattice, implies: NDArray[np.bool_], words: int) -> tuple[Splits, Subsets]:
    bits, limits, subsets = lattice.bits, lattice.limits, lattice.subsets[-1]
    count = len(subsets.rows)

    def work(start: int, stop: int) -> tuple[Splits, Subsets]:
        chunk = subsets.take(slice(start, stop))
        splits = find_splits(bits, chunk, limits)
        return splits, name_children(chunk, splits, implies, limits.min_leaf, words)

    # Room for every split, of which only the pages that get written take memory.
    items, used = np.empty(count * bits.conditions, SPLIT), 0
    numbering = Numbering(run, words, count * bits.conditions // 8)
    sizes, rows, positives = [], [], []
    for splits, children in run.chunks(work, count, bits.chunk // 2):
        run.reserve(2 * splits.items.nbytes)
        known = len(numbering.keys)
        numbers = numbering.add(children.keys)
        found = np.empty((2, len(numbering.keys) - known), np.int32)
        _link(splits.items, children, numbers, known, items[used:], found)
        used += len(splits.items)
        sizes.append(np.diff(splits.start))
        rows.append(found[0])
        positives.append(found[1])
    items.resize(used, refcheck=False)
    return Splits(offsets(run.join(sizes)), items), Subsets(
        numbering.keys, run.join(rows), run.join(positives)
    )


@kernel
def _find_splits(subsets: Subsets, counts: Answers, conditions: int, limits: Limits, splits: Splits) -> None:
    size = np.uint64(0)
    splits.start[0] = 0
    for subset in range(len(subsets.rows)):
        all_rows, all_positives = subsets.rows[subset], subsets.positives[subset]
        for condition in range(conditions):
            positives = counts[subset, POSITIVE, condition]
            rows = positives + counts[subset, NEGATIVE, condition]
            split = splits.items[size]
            split["condition"], split["rows"], split["positives"] = condition, rows, positives
            split["pins"], split["true"], split["false"] = 0, -1, -1
            size += np.uint64(allowed(limits, condition, rows, positives, all_rows, all_positives))
        splits.start[subset + 1] = size


@kernel
def _name_children(
    subsets: Subsets, splits: Splits, implies: NDArray[np.bool_], min_leaf: int, children: Subsets
) -> None:
    for subset in range(len(subsets.rows)):
        for i in range(splits.start[subset], splits.start[subset + 1]):
            split = splits.items[i]
            rows, positives = split["rows"], split["positives"]
            for side in range(2):
                child = 2 * i + side
                children.rows[child], children.positives[child] = rows, positives
                if rows < 2 * min_leaf:
                    children.keys[child, 0] = -1
                else:
                    answer = literal(split["condition"], 1 - side)
                    _extend_key(subsets.keys[subset], answer, implies[answer], children.keys[child])
                rows, positives = subsets.rows[subset] - rows, subsets.positives[subset] - positives


@helper
def _extend_key(
    key: NDArray[np.int64], answer: int, implied: NDArray[np.bool_], out: NDArray[np.int64]
) -> None:
    """Add a literal to a key and drop those that it implies, so `age > 50, age > 65` is just `age > 65`."""
    for part in range(len(out)):
        out[part] = 0
    place = size = 0
    for i in range(4 * len(key)):
        old = key[i >> 2] >> 16 * (i & 3) & 0xFFFF
        if old == 0:
            break
        if not implied[old]:
            at = size + (old > answer)
            out[at >> 2] |= old << 16 * (at & 3)
            place += old < answer
            size += 1
    out[place >> 2] |= answer << 16 * (place & 3)


@kernel
def _link(
    splits: NDArray[Any],
    children: Subsets,
    numbers: NDArray[np.int32],
    known: int,
    linked: NDArray[Any],
    found: NDArray[np.int32],
) -> None:
    """Copy splits with their children's numbers, and note the counts of the children that are new."""
    for i in range(len(splits)):
        linked[i] = splits[i]
        linked[i]["true"], linked[i]["false"] = numbers[2 * i], numbers[2 * i + 1]
    for child in range(len(numbers)):
        new = numbers[child] - known
        if new >= 0:
            found[0, new], found[1, new] = children.rows[child], children.positives[child]
