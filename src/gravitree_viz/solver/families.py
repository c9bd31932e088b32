"""Numbering the subsets of a level, family by family.

Subsets that ask the same conditions and differ only in their answers are a *family*. Its *cells* are all the
ways to answer them, up to 32, and its *members* are the cells that are subsets of the level. A cell's *yeses*
has a bit for each condition to which it answers yes. A family is named by its *base*: the key of the cell
that answers no to everything. Only the answers in a key's first word vary within a family.

While a level is being found, a split names its child by a *seat*, `family * CELLS + yeses`. Then the members
are numbered in the order of their bases, so that in every later pass neighbours read neighbouring memory.
"""

from functools import lru_cache
from math import comb
from threading import Lock
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import LITERAL_BITS, LITERAL_MASK, LITERALS_PER_WORD, Keys
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import popcount, set_bits
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import Run, joined, offsets
from gravitree_viz.solver.splits import SplitItems, Splits, Subsets, key_words

CELLS = 2**LITERALS_PER_WORD

SIDES = sum(1 << LITERAL_BITS * place for place in range(LITERALS_PER_WORD))
"""The bit of each literal in a word that tells its side."""

# Multiplying by this lays copies of a number one bit less than a literal apart. No two of their bits meet.
_COPIES = sum(1 << (LITERAL_BITS - 1) * place for place in range(LITERALS_PER_WORD))
_LAST_COPY = (LITERAL_BITS - 1) * (LITERALS_PER_WORD - 1)

# "members" has a bit for each cell, and "first" is the number of the first. "base" is one word.
_FAMILY = np.dtype([("members", np.uint32), ("first", np.int32), ("base", np.int64)])
_BITS_SET = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.int32)
_MOST_FAMILIES = 2**31 // CELLS  # seats have 32 bits
_NO_RANKS = np.empty((0, 0), np.int64)
_CHUNK = 5_000  # parents

_Families = Annotated[NDArray[Any], _FAMILY]
_Ranks = Annotated[NDArray[np.int64], "place", "literal"]


@helper
def yeses_of(word: int) -> int:
    return (word & SIDES) * _COPIES >> _LAST_COPY & CELLS - 1


@helper
def sides_of(yeses: int) -> int:
    """What turns a base into the key of this cell."""
    return yeses * _COPIES & SIDES


class Children:
    """Gathers the children of a level's splits, each once, as the next level.

    If there are few ways to choose its conditions, each has a place in a table, which all threads fill at
    once. Deep in a tree there are too many, so the threads take turns to number families as they come.
    """

    def __init__(self, run: Run, level: int, conditions: int, most_splits: int) -> None:
        self._run, self._numbering, self._ranks = run, None, _NO_RANKS
        self._turn = Lock()
        choices = sum(comb(conditions, length) for length in range(level + 1))
        if level <= LITERALS_PER_WORD and choices <= min(most_splits + 1, _MOST_FAMILIES):
            self._ranks = _ranks(conditions)
        else:
            self._numbering, choices = Numbering(run, key_words(level), ignored=SIDES), 1
        run.reserve(choices * _FAMILY.itemsize)
        self._families = np.zeros(choices, _FAMILY)

    def seat(self, splits: SplitItems, keys: Keys) -> None:
        """Point these splits to the seats of their children, whose `keys` are true side first."""
        if self._numbering is None:
            _seat(keys, self._ranks, np.empty(len(keys), np.int32), self._families, splits)
            return
        with self._turn:
            numbers, needed = self._numbering.add(keys), len(self._numbering.keys)
            if needed > _MOST_FAMILIES:
                raise MemoryError
            if needed > len(self._families):
                self._run.reserve(2 * needed * _FAMILY.itemsize)
                self._families = joined([self._families, np.zeros(needed, _FAMILY)])
            _seat(keys, self._ranks, numbers, self._families, splits)

    def number(self, parents: Subsets, splits: Splits) -> Subsets:
        """The next level, once all of `splits` are seated. They are changed to point into it."""
        families = self._families
        if self._numbering is None:
            order = families["members"].nonzero()[0]
            bases = families["base"].take(order)[:, None]
        else:
            order = np.lexsort(self._numbering.keys.T)
            bases = self._numbering.keys.take(order, axis=0)
        sizes = _bits_set(families["members"].take(order))
        first = offsets(sizes)
        families["first"][order] = first[:-1]
        self._run.reserve(int(first[-1]) * 8 * (1 + bases.shape[1]))
        children = Subsets(bases.repeat(sizes, axis=0), *np.empty((2, first[-1]), np.int32))

        def work(start: int, stop: int) -> None:
            _link(parents.take(slice(start, stop)), splits.between(start, stop), families, children)

        list(self._run.chunks(work, len(parents.rows), _CHUNK))
        return children


@lru_cache(maxsize=4)
def _ranks(conditions: int) -> _Ranks:
    """Summed over a key: its family's rank among all choices of conditions, shortest first."""
    ranks, below = np.zeros((LITERALS_PER_WORD, 2 * conditions + 2), np.int64), np.arange(conditions)
    for place in range(LITERALS_PER_WORD):
        ranks[place, 2:] = (below + comb(conditions, place)).repeat(2)
        below = offsets(below)[:-1]  # from the ways to choose `place + 1` lower conditions, to one more
    return ranks


def _bits_set(words: NDArray[np.uint32]) -> NDArray[np.int32]:
    """numpy counts bits only from version 2 on."""
    counts = _BITS_SET.take(words.view(np.uint8))
    return counts[0::4] + counts[1::4] + counts[2::4] + counts[3::4]


@kernel
def _seat(
    keys: Keys,
    ranks: _Ranks,
    numbers: NDArray[np.int32],
    families: _Families,
    splits: SplitItems,
) -> None:
    """The family of each key is found from the `ranks`, or if there are none is in `numbers`."""
    for child in range(len(keys)):
        key, number = keys[child, 0], numbers[child]
        if len(ranks):
            number = 0
            for place in range(LITERALS_PER_WORD):
                number += ranks[place, max(key, 0) >> LITERAL_BITS * place & LITERAL_MASK]
        family, yeses = families[max(number, 0)], yeses_of(key)
        if (key >= 0) & ~np.int64(family["members"]) >> yeses:
            family["base"] = key & ~SIDES
            set_bits(family, 1 << yeses)
        numbers[child] = number * CELLS + yeses | key >> 63
    for i in range(len(splits)):
        splits[i]["true"], splits[i]["false"] = numbers[2 * i], numbers[2 * i + 1]


@kernel
def _link(parents: Subsets, splits: Splits, families: _Families, children: Subsets) -> None:
    """Threads that share a child write the same values to it."""
    for parent in range(len(parents.rows)):
        for i in range(splits.start[parent], splits.start[parent + 1]):
            split = splits.items[i]
            rows, positives = np.int64(split["rows"]), np.int64(split["positives"])
            split["true"] = _member(families, split["true"], rows, positives, children)
            rows, positives = parents.rows[parent] - rows, parents.positives[parent] - positives
            split["false"] = _member(families, split["false"], rows, positives, children)


@helper
def _member(families: _Families, seat: int, rows: int, positives: int, children: Subsets) -> int:
    """The number of the child in a seat, which is filled in."""
    if seat < 0:
        return -1
    family, yeses = families[seat // CELLS], seat % CELLS
    child = family["first"] + popcount(family["members"] & (1 << yeses) - 1)
    children.keys[child, 0] |= sides_of(yeses)
    children.rows[child], children.positives[child] = rows, positives
    return child
