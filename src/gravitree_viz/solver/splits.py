"""The questions that may be asked of some subsets, and the keys of the subsets that they lead to.

A *split* is a condition that may be asked of a subset. Its true and its false side are its *children*.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import (
    LITERAL_BITS,
    LITERAL_MASK,
    LITERALS_PER_WORD,
    NEGATIVE,
    NO_KEY,
    POSITIVE,
    WORD_BITS,
    Answers,
    Bits,
    Keys,
    count_answers,
    literal,
)
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit
from gravitree_viz.solver.jit.simd import LANES, as_bits, load, shifted, spread, store, where
from gravitree_viz.solver.run import Run

# The true side's counts, and each side's subset on the next level, or -1 where it can only be a leaf.
# "pins" is 0 but in a sketch: see `costs.PINNED`.
SPLIT = np.dtype(
    [
        ("condition", np.int16),
        ("pins", np.int16),
        *((name, np.int32) for name in ("rows", "positives", "true", "false")),
    ]
)
SplitItems = Annotated[NDArray[Any], SPLIT]


class Limits(NamedTuple):
    """Which splits are allowed."""

    min_leaf: int
    # For each lane of `Answers`: +1 if its true side must be at least as risky as its false side, -1 if at
    # most, or 0. Empty if all are 0.
    directions: NDArray[np.int32]


class Subsets(NamedTuple):
    """Subsets with enough rows to be split."""

    keys: Keys
    rows: NDArray[np.int32]
    positives: NDArray[np.int32]

    def take(self, which: Any) -> "Subsets":
        return Subsets(self.keys[which], self.rows[which], self.positives[which])


class Splits(NamedTuple):
    """The splits of subset `s` that are allowed are `items[start[s]:start[s + 1]]`."""

    start: NDArray[np.int64]
    items: SplitItems

    def between(self, start: int, stop: int) -> "Splits":
        """Those of a run of subsets."""
        return Splits(self.start[start : stop + 1], self.items)


class Naming(NamedTuple):
    """What it takes to add an answer to a key."""

    literals: Annotated[NDArray[np.int64], "side", "condition"]
    stays: Annotated[NDArray[np.int8], "literal", "side", "condition"]  # 0 if the answer implies the literal


_NO_NAMING = Naming(np.empty((0, 0), np.int64), np.empty((0, 0, 0), np.int8))


def key_words(level: int) -> int:
    return max(1, -(-level // LITERALS_PER_WORD))


def naming(run: Run, bits: Bits, everyone: Answers) -> Naming:
    """`everyone` has the answers of the whole table."""
    keys = np.arange(2 * bits.conditions + 2, dtype=np.int64)[:, None]
    yes, stays = everyone.sum(axis=(0, 1)), np.empty((len(keys), 2, bits.lanes), np.int8)
    rows = np.append([bits.rows, 0], np.column_stack([bits.rows - yes, yes])[: bits.conditions])[:, None]

    def work(start: int, stop: int) -> None:
        both = count_answers(bits, keys[start:stop]).sum(axis=1)
        stays[start:stop, 0], stays[start:stop, 1] = rows[start:stop] - both < bits.rows - yes, both < yes

    list(run.chunks(work, len(keys), bits.chunk))
    return Naming(literal(np.arange(bits.lanes), np.arange(2)[:, None]), stays)


def find_splits(
    subsets: Subsets, counts: Answers, limits: Limits, names: Naming = _NO_NAMING, words: int = 0
) -> tuple[Splits, Keys]:
    """The splits of a chunk of subsets, which point to no children yet, and their children's keys.

    The keys are of each split's true and false side in turn, and have `words` words. A side that is too small
    to split has `NO_KEY`.
    """
    start, items = np.empty(len(counts) + 1, np.int64), np.empty(counts.size // 2, SPLIT)
    keys, scratch = np.empty((2 * len(items), words), np.int64), np.empty((words, 2, LANES), np.int64)
    _find_splits(subsets, counts, limits, names, scratch, Splits(start, items), keys)
    return Splits(start, items[: start[-1]]), keys[: 2 * start[-1]]


def side_counts(subsets: Subsets, subset: NDArray[np.intp], splits: SplitItems) -> list[NDArray[np.int32]]:
    """The rows, and the positives, of each split's true and false side in turn. It is of that `subset`."""
    counts = [subsets.rows[subset].repeat(2), subsets.positives[subset].repeat(2)]
    for sides, name in zip(counts, ("rows", "positives"), strict=True):
        sides[0::2] = splits[name]
        sides[1::2] -= splits[name]
    return counts


@helper
def allowed(yes_positives: Any, yes_rows: Any, lane: int, positives: int, rows: int, limits: Limits) -> int:
    """A bit for each condition of a vector that may split a subset."""
    may = as_bits((yes_rows >= limits.min_leaf) & (yes_rows < rows - limits.min_leaf + 1))
    if len(limits.directions):
        lean = spread(rows) * yes_positives - spread(positives) * yes_rows
        may &= as_bits(lean * load(limits.directions, lane) >= 0)
    return may


@kernel
def _find_splits(
    subsets: Subsets,
    counts: Answers,
    limits: Limits,
    names: Naming,
    named: Annotated[NDArray[np.int64], "word", "side", "lane"],
    splits: Splits,
    keys: Keys,
) -> None:
    size = splits.start[0] = 0
    for subset in range(len(counts)):
        rows, positives = np.int64(subsets.rows[subset]), np.int64(subsets.positives[subset])
        for lane in range(0, counts.shape[2], LANES):
            yes_positives = load(counts, (subset, POSITIVE, lane))
            yes_rows = yes_positives + load(counts, (subset, NEGATIVE, lane))
            left = allowed(yes_positives, yes_rows, lane, positives, rows, limits)
            for part in range(len(named) if left else 0):
                for side in range(2):
                    word = _with_answer(subsets.keys, subset, names, side, lane, part)
                    side_rows = yes_rows if side else yes_rows * -1 + rows
                    store(named, (part, side, 0), where(side_rows >= 2 * limits.min_leaf, word, NO_KEY))
            while left:
                at, split = lowest_bit(left), splits.items[size]
                split["condition"], split["positives"] = lane + at, counts[subset, POSITIVE, lane + at]
                split["rows"] = split["positives"] + counts[subset, NEGATIVE, lane + at]
                split["pins"], split["true"], split["false"] = 0, -1, -1
                for part in range(len(named)):
                    keys[2 * size, part], keys[2 * size + 1, part] = named[part, 1, at], named[part, 0, at]
                size, left = size + 1, left & left - 1
        splits.start[subset + 1] = size


@helper
def _with_answer(keys: Keys, subset: int, names: Naming, side: int, lane: int, part: int) -> Any:
    """One word of a subset's key with one more answer, for each condition of a vector.

    The literals that the answer implies are dropped, so `age > 50, age > 65` is just `age > 65`.
    """
    answer, word = load(names.literals, (side, lane)), spread(0)
    answer_at = at = spread(-WORD_BITS * part)  # the bits of the answer and of the next literal, in this word
    for old_part in range(keys.shape[1]):
        left = keys[subset, old_part]
        while left:
            old, left = left & LITERAL_MASK, left >> LITERAL_BITS
            stays, after = load(names.stays, (old, side, lane)) != 0, answer < old
            word |= shifted(where(stays, spread(old), 0), where(after, at + LITERAL_BITS, at))
            at = where(stays, at + LITERAL_BITS, at)
            answer_at = where(after, answer_at, at)
    return (word | shifted(answer, answer_at)) & (1 << WORD_BITS) - 1
