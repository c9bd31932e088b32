"""Counting the answers of a whole level of subsets, mostly by subtraction.

Subsets that ask the same conditions and differ only in their answers are a *family*. Its *cells* are all the
ways to answer them, up to 16, whether or not they are subsets of the lattice. Two cells that differ in one
answer add up to a cell of a shorter family. So once the shorter families are known, any one cell gives all
the others by inclusion and exclusion. Only the smallest is counted from its bits. It has few rows, and with
two thresholds on one column it has none.

A family is named by, and kept as, its *base*: the cell that answers no to everything. Only the conditions of
a key's first word vary within a family. The literals of its other words are part of the name.

A cell's *yeses* has a bit for each condition to which it answers yes. `terms[dropped]` is the base that is
left when the conditions at the bits of `dropped` are taken out. A cell is the sum of `terms[dropped]` for
every `dropped` within its yeses, negated for each yes that was not dropped. To save those multiplications, a
base is kept *signed*: negated for each of its conditions.
"""

from collections.abc import Callable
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
)
from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.intrinsics import lowest_bit, popcount
from gravitree_viz.solver.lanes import LANES, load, spread, store
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import Run

Counter = Callable[[int, int], Answers]
"""The answers of the subsets from one place of a level up to another. Any thread may call it."""

_SIDES = 0x0001_0001_0001_0001  # the bit of each literal in a word that tells its side
_GATHER_SIDES = 0x0001_0002_0004_0008  # multiplying by this brings those bits together
_GATHERED_AT = 48
_CELLS = 2**LITERALS_PER_WORD

# Counting every subset from its bits is quicker for a short table or a small level, and for a deep level,
# where families are small and the shorter ones many.
_MIN_WORDS = 8
_MIN_POPCOUNTS = 2_000_000
_MAX_LITERALS = 5


class _Kept(NamedTuple):
    """The shorter families, by number."""

    counts: Answers  # of each base, signed
    shorter: NDArray[np.int32]  # [family, place]: the family without the condition at that place, or -1


def family_order(keys: NDArray[np.int64]) -> NDArray[np.intp]:
    """An order in which each family's subsets are neighbours."""
    bases = _bases(keys)
    if keys.shape[1] > 1:
        return np.lexsort(bases.T)
    word, place_bits = bases[:, 0], len(keys).bit_length()
    literal_bits = max(
        int(each).bit_length() for each in np.bitwise_or.reduce(word, keepdims=True).view(np.uint16)
    )
    if LITERALS_PER_WORD * literal_bits + place_bits > 63:
        return np.argsort(word)
    packed = np.arange(len(keys))  # sorting values is several times quicker than sorting places
    for place in range(LITERALS_PER_WORD):
        packed |= (word >> LITERAL_BITS * place & LITERAL_MASK) << place_bits + literal_bits * place
    packed.sort()
    return packed & (1 << place_bits) - 1


class Census:
    """Counts the levels of one search, and keeps the shorter families from each level for the next."""

    def __init__(self, bits: Bits, depth: int) -> None:
        self.bits = bits
        self._longest_kept = min(depth - 1, LITERALS_PER_WORD) - 1
        self._numbering: Numbering | None = None
        self._kept = self._nothing_kept()

    def counter(self, run: Run, level: int, keys: NDArray[np.int64]) -> Counter:
        """For a level's subsets. It is quick if they are in `family_order`."""
        bits = self.bits
        popcounts = len(keys) * bits.by_word.size
        if len(bits.by_word) < _MIN_WORDS or popcounts < _MIN_POPCOUNTS or not 0 < level <= _MAX_LITERALS:
            return lambda start, stop: count_answers(bits, keys[start:stop])

        run.reserve(6 * keys.nbytes)
        bases = _bases(keys)
        first = np.flatnonzero(np.append(True, (bases[1:] != bases[:-1]).any(axis=1)))
        bases, first = bases.take(first, axis=0), np.append(first, len(keys))
        if self._numbering is None or self._numbering.keys.shape[1] != keys.shape[1]:
            self._numbering, self._kept = Numbering(run, keys.shape[1]), self._nothing_kept()
        numbering, number = self._numbering, np.full(len(bases), -1, np.int32)
        short = np.flatnonzero(bases[:, 0] >> LITERAL_BITS * self._longest_kept == 0)
        number[short], shorter = numbering.add(bases[short]), _number_shorter(numbering, bases)
        self._keep_new(run, numbering)

        def count(start: int, stop: int) -> Answers:
            low, high = first.searchsorted(start, "right") - 1, first.searchsorted(stop)
            members = first[low : high + 1] - start
            members[0], members[-1] = 0, stop - start
            families = _Families(bases[low:high], number[low:high], shorter[low:high], members)
            return self._count(families, keys[start:stop])

        return count

    def forget(self) -> None:
        """Give back the memory of the shorter families."""
        self._numbering, self._kept = None, self._nothing_kept()

    def _nothing_kept(self) -> _Kept:
        return _Kept(np.empty((0, 2, self.bits.lanes), np.int32), np.empty((0, LITERALS_PER_WORD), np.int32))

    def _keep_new(self, run: Run, numbering: Numbering) -> None:
        """Count the families that have just been numbered, and those that they rest on, shortest first."""
        old, shorter = self._kept
        while len(shorter) < len(numbering.keys):
            shorter = np.vstack([shorter, _number_shorter(numbering, numbering.keys[len(shorter) :])])
        run.reserve(len(shorter) * 2 * self.bits.lanes * old.itemsize)
        counts = np.empty((len(shorter), *old.shape[1:]), np.int32)
        counts[: len(old)] = old
        self._kept = _Kept(counts, shorter)
        lengths = (shorter[len(old) :] >= 0).sum(axis=1)
        for length in range(self._longest_kept + 1):
            new = len(old) + np.flatnonzero(lengths == length)

            def work(start: int, stop: int, new: NDArray[np.intp] = new, sign: int = (-1) ** length) -> None:
                which, size = new[start:stop], stop - start
                bases = numbering.keys[which]
                families = _Families(bases, np.full(size, -1, np.int32), shorter[which], np.arange(size + 1))
                counts[which] = self._count(families, bases) * sign

            if len(new):
                list(run.chunks(work, len(new), self.bits.chunk // 2))

    def _count(self, families: "_Families", keys: NDArray[np.int64]) -> Answers:
        bits, size = self.bits, len(families.bases)
        cells, yeses, terms = (
            families.bases.copy(),
            np.empty(size, np.int64),
            np.empty((size, _CELLS), np.int32),
        )
        terms[:, 0] = families.number
        _choose_cells(
            self._kept, families.shorter, bits.rows, cells, yeses, terms, np.empty(_CELLS, np.int64)
        )
        counted, counts = count_answers(bits, cells), np.empty((len(keys), 2, bits.lanes), np.int32)
        _subtract(self._kept.counts, terms, yeses, counted, families.members, keys, counts)
        return counts


class _Families(NamedTuple):
    """The subsets of family `f` are at `members[f]:members[f + 1]`."""

    bases: NDArray[np.int64]
    number: NDArray[np.int32]  # if it is kept itself, or else -1
    shorter: NDArray[np.int32]
    members: NDArray[np.int64]


def _bases(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    bases = keys.copy()
    bases[:, 0] &= ~_SIDES
    return bases


def _number_shorter(numbering: Numbering, bases: NDArray[np.int64]) -> NDArray[np.int32]:
    """`_Kept.shorter` for these families."""
    shorter, keys, word = (
        np.empty((len(bases), LITERALS_PER_WORD), np.int32),
        bases.copy(),
        bases[:, 0].copy(),
    )
    for place in range(LITERALS_PER_WORD):
        before = (1 << LITERAL_BITS * place) - 1
        keys[:, 0] = np.where(word > before, word & before | word >> LITERAL_BITS & ~before, NO_KEY)
        shorter[:, place] = numbering.add(keys)
    return shorter


@kernel
def _choose_cells(
    kept: _Kept,
    shorter: NDArray[np.int32],
    table_rows: int,
    cells: NDArray[np.int64],
    yeses: NDArray[np.int64],
    terms: NDArray[np.int32],
    rows: NDArray[np.int64],
) -> None:
    """Find each family's terms, and turn its base in `cells` into its smallest cell, or `NO_KEY` if empty.

    Where keys have more words than one, `table_rows` makes the base seem larger than it is. That is harmless.
    """
    for family in range(len(cells)):
        base, every = cells[family, 0], 0
        for place in range(LITERALS_PER_WORD):
            every |= (shorter[family, place] >= 0) << place
        for dropped in range(1, every + 1):
            place, rest = lowest_bit(dropped), dropped & dropped - 1
            terms[family, dropped] = (
                kept.shorter[terms[family, rest], place] if rest else shorter[family, place]
            )
        if terms[family, 0] >= 0:  # it is kept itself
            cells[family, 0], yeses[family] = NO_KEY, 0
            continue
        rows[every] = table_rows
        for dropped in range(every - 1, -1, -1):  # the rows of each term
            place = lowest_bit(~dropped)
            wider, lane = dropped | 1 << place, (base >> LITERAL_BITS * place & LITERAL_MASK) // 2 - 1
            term = terms[family, wider]
            rows[dropped] = rows[wider] - abs(
                kept.counts[term, POSITIVE, lane] + kept.counts[term, NEGATIVE, lane]
            )
        for place in range(LITERALS_PER_WORD):  # and from them, of each cell
            for cell in range(_CELLS):
                if cell >> place & 1:
                    rows[cell] -= rows[cell ^ 1 << place]
        smallest = rows[0] * _CELLS
        for cell in range(1, every + 1):
            smallest = min(smallest, rows[cell] * _CELLS + cell)
        yeses[family] = smallest % _CELLS
        for place in range(LITERALS_PER_WORD):
            base |= (smallest >> place & 1) << LITERAL_BITS * place
        cells[family, 0] = base if smallest >= _CELLS else NO_KEY


@kernel
def _subtract(
    kept: Answers,
    terms: NDArray[np.int32],
    yeses: NDArray[np.int64],
    counted: Answers,
    members: NDArray[np.int64],
    keys: NDArray[np.int64],
    counts: Answers,
) -> None:
    """Turn each family's `counted` cell into its signed base, and that into the `counts` of its members."""
    for family in range(len(counted)):
        cell, sign = yeses[family], 1  # of the base
        for shift in range(0, 64, LITERAL_BITS):
            sign *= 1 - 2 * (keys[members[family], 0] >> shift != 0)
        for lane in range(0, kept.shape[2], LANES):
            if terms[family, 0] >= 0:
                positives = load(kept, (terms[family, 0], POSITIVE, lane))
                negatives = load(kept, (terms[family, 0], NEGATIVE, lane))
            else:
                positives, negatives = _sum_terms(kept, terms, family, cell, lane)
                positives = load(counted, (family, POSITIVE, lane)) * (sign * _sign(cell)) - positives
                negatives = load(counted, (family, NEGATIVE, lane)) * (sign * _sign(cell)) - negatives
            store(counted, (family, POSITIVE, lane), positives)
            store(counted, (family, NEGATIVE, lane), negatives)
        for subset in range(members[family], members[family + 1]):
            cell = (keys[subset, 0] & _SIDES) * _GATHER_SIDES >> _GATHERED_AT & _CELLS - 1
            for lane in range(0, kept.shape[2], LANES):
                positives, negatives = _sum_terms(kept, terms, family, cell, lane)
                positives += load(counted, (family, POSITIVE, lane))
                negatives += load(counted, (family, NEGATIVE, lane))
                store(counts, (subset, POSITIVE, lane), positives * (sign * _sign(cell)))
                store(counts, (subset, NEGATIVE, lane), negatives * (sign * _sign(cell)))


@helper
def _sum_terms(
    kept: Answers, terms: NDArray[np.int32], family: int, yeses: int, lane: int
) -> tuple[Any, Any]:
    """The positives and the negatives in a cell's signed terms, but for the base."""
    positives = negatives = spread(np.int32(0))
    dropped = yeses
    while dropped > 0:
        positives += load(kept, (terms[family, dropped], POSITIVE, lane))
        negatives += load(kept, (terms[family, dropped], NEGATIVE, lane))
        dropped = dropped - 1 & yeses
    return positives, negatives


@helper
def _sign(bits: int) -> int:
    return 1 - 2 * (popcount(bits) & 1)
