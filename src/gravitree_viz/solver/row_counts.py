"""Counting the answers of a whole level of subsets, mostly by subtraction.

Two cells of a family (see `families`) that differ in one answer add up to a cell of a shorter family. So once
the shorter families are known, any one cell gives all the others by inclusion and exclusion. Only the
smallest is counted from its bits. It has few rows, and with two thresholds on one column it has none.

A shorter family is kept as the counts of its base. `terms[dropped]` is the base that is left when the
conditions at the bits of `dropped` are taken out. A cell is the sum of `terms[dropped]` for every `dropped`
within its yeses, negated for each yes that was not dropped. To save those multiplications, a base is kept
*signed*: negated for each of its conditions.
"""

from collections.abc import Callable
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
)
from gravitree_viz.solver.families import CELLS, SIDES, sides_of, yeses_of
from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit, popcount
from gravitree_viz.solver.jit.simd import LANES, load, spread, store
from gravitree_viz.solver.run import Run

Counter = Callable[[Keys], Answers]
"""The answers of the subsets with these keys. Any thread may call it."""

# Counting every subset from its bits is quicker for a short table or a small level.
_MIN_WORDS = 8
_MIN_POPCOUNTS = 2_000_000

# How to count the subsets from "first" up to the next plan's: by the cell with these "yeses". "every" has a
# bit for each condition of their family, or is 0 for a subset that is counted alone.
_PLAN = np.dtype([(name, np.int32) for name in ("first", "every", "yeses")])
_NOT_KEPT, _ROOT = 0, 1  # numbers of families; the root asks nothing

_Plans = Annotated[NDArray[Any], _PLAN]
_Terms = Annotated[NDArray[np.int32], "family", "dropped"]


class _Kept(NamedTuple):
    """The shorter families, by number."""

    counts: Answers  # of each base, signed
    longer: Annotated[NDArray[np.int32], "family", "condition"]  # with that one too, if it is the lowest


_NOTHING_KEPT = _Kept(np.empty((0, 0, 0), np.int32), np.empty((0, 0), np.int32))


class RowCounter:
    """Counts the levels of one search, and keeps the families of each level for the next."""

    def __init__(self, bits: Bits, depth: int) -> None:
        self.bits = bits
        self._most_kept = min(depth - 1, LITERALS_PER_WORD)  # levels
        self._kept, self._levels_kept = _NOTHING_KEPT, 0

    def counter(self, run: Run, levels: list[Keys]) -> Counter:
        """For the last of these levels of keys. It is quick if they are in the order of `families`."""
        words, keys = self.bits.by_word, levels[-1]
        if len(words) < _MIN_WORDS or len(keys) * words.size < _MIN_POPCOUNTS or keys.shape[1] > 1:
            return lambda keys: count_answers(self.bits, keys)
        if not self._levels_kept:
            everyone = count_answers(self.bits, levels[0]).repeat(_ROOT + 1, axis=0)
            self._kept, self._levels_kept = _Kept(everyone, np.zeros_like(everyone[:, 0])), 1
        for level in range(self._levels_kept, min(len(levels), self._most_kept)):
            self._keep(run, level, levels[level][:, 0])
        return lambda keys: self._count(keys)[0]

    def forget(self) -> None:
        """Give back the memory of the shorter families."""
        self._kept, self._levels_kept = _NOTHING_KEPT, 0

    def _keep(self, run: Run, level: int, keys: NDArray[np.int64]) -> None:
        """Count the bases of a level's longest families. The others were on the level above."""
        bases = keys[keys >> LITERAL_BITS * (level - 1) != 0] & ~SIDES
        bases, old = bases[np.diff(bases, prepend=NO_KEY) != 0], len(self._kept.counts)
        run.reserve((old + len(bases)) * 3 * self.bits.lanes * 4)
        kept = _Kept(*(np.zeros((old + len(bases), *part.shape[1:]), np.int32) for part in self._kept))
        kept.counts[:old], kept.longer[:old] = self._kept

        def work(start: int, stop: int) -> None:
            counts, terms = self._count(bases[start:stop, None])
            np.multiply(counts, (-1) ** level, out=kept.counts[old + start : old + stop])
            first_condition = (bases[start:stop] & LITERAL_MASK) // 2 - 1
            kept.longer[terms[:, 1], first_condition] = np.arange(old + start, old + stop)

        list(run.chunks(work, len(bases), self.bits.chunk // 2))
        kept.longer[_NOT_KEPT] = _NOT_KEPT  # over the families that no shorter one leads to
        self._kept, self._levels_kept = kept, level + 1

    def _count(self, keys: Keys) -> tuple[Answers, _Terms]:
        """The answers of each subset, and the terms of each family."""
        plans, cells = np.empty(len(keys) + 1, _PLAN), np.empty_like(keys)
        terms = np.empty((len(keys), CELLS), np.int32)
        size = _plan(self._kept, keys, self.bits.rows, plans, terms, cells, np.empty(CELLS, np.int64))
        counts = np.empty((len(keys), 2, self.bits.lanes), np.int32)
        _subtract(self._kept.counts, plans, terms, count_answers(self.bits, cells[:size]), keys, counts)
        return counts, terms


@kernel
def _plan(
    kept: _Kept,
    keys: Keys,
    table_rows: int,
    plans: _Plans,
    terms: _Terms,
    cells: Keys,
    rows: NDArray[np.int64],
) -> int:
    """Find each family's terms, and the key of the cell to count, if any. Returns the number of plans.

    Unsigned indices need no test for counting from the end.
    """
    size: Any = np.int64(0)
    planned = NO_KEY
    for subset in range(len(keys)):
        base = keys[subset, 0] & ~SIDES
        if base == planned:
            continue
        every = 0
        for shift in range(0, WORD_BITS, LITERAL_BITS):
            every += (every + 1) * (base >> shift != 0)
        terms[size, every], rows[every], missing = _ROOT, table_rows, 0
        for dropped in range(every - 1, -1, -1):  # each term is a shorter one with one more condition
            place = lowest_bit(~dropped)
            shorter, condition = dropped | 1 << place, (base >> LITERAL_BITS * place & LITERAL_MASK) // 2 - 1
            term, at = np.uint32(terms[size, np.uint64(shorter)]), np.uint64(condition)
            terms[size, np.uint64(dropped)] = longer = kept.longer[term, at]
            missing += longer == _NOT_KEPT
            yes = kept.counts[term, POSITIVE, at] + kept.counts[term, NEGATIVE, at]
            rows[np.uint64(dropped)] = rows[np.uint64(shorter)] - abs(yes)
        cell, yeses, planned = NO_KEY, 0, base
        if missing > (terms[size, 0] == _NOT_KEPT):  # directions can rule out a shorter family
            cell, every, planned = keys[subset, 0], 0, NO_KEY
            terms[size, 0] = _NOT_KEPT
        elif terms[size, 0] == _NOT_KEPT:
            smallest = _smallest_cell(rows, every)
            yeses = smallest % CELLS
            cell = base | sides_of(yeses) if smallest >= CELLS else NO_KEY
        plans[size]["first"], plans[size]["every"], plans[size]["yeses"] = subset, every, yeses
        cells[size, 0] = cell
        size += 1
    plans[size]["first"] = len(keys)
    return size


@helper
def _smallest_cell(rows: NDArray[np.int64], every: int) -> int:
    """Turn the `rows` of each term into those of each cell. Returns the least `rows * CELLS + yeses`."""
    bit = 1
    while bit <= every:
        yeses = bit
        while yeses <= every:
            rows[np.uint64(yeses)] -= rows[np.uint64(yeses ^ bit)]
            yeses = yeses + 1 | bit
        bit *= 2
    smallest = rows[0] * CELLS
    for yeses in range(every + 1):
        smallest = min(smallest, rows[yeses] * CELLS + yeses)
    return smallest


@kernel
def _subtract(
    kept: Answers,
    plans: _Plans,
    terms: _Terms,
    counted: Answers,
    keys: Keys,
    counts: Answers,
) -> None:
    """Turn each family's `counted` cell into its signed base, and that into the `counts` of its members."""
    for family in range(len(counted)):
        plan = plans[family]
        yeses, every = np.int64(plan["yeses"]), np.int64(plan["every"])
        for lane in range(0, kept.shape[2], LANES):
            if terms[family, 0] != _NOT_KEPT:
                positives = load(kept, (terms[family, 0], POSITIVE, lane))
                negatives = load(kept, (terms[family, 0], NEGATIVE, lane))
            else:
                positives, negatives = _sum_terms(kept, terms, family, yeses, lane)
                positives = load(counted, (family, POSITIVE, lane)) * _sign(every ^ yeses) - positives
                negatives = load(counted, (family, NEGATIVE, lane)) * _sign(every ^ yeses) - negatives
            store(counted, (family, POSITIVE, lane), positives)
            store(counted, (family, NEGATIVE, lane), negatives)
        for subset in range(plan["first"], plans[family + 1]["first"]):
            yeses = yeses_of(keys[subset, 0]) & every
            for lane in range(0, kept.shape[2], LANES):
                positives, negatives = _sum_terms(kept, terms, family, yeses, lane)
                positives += load(counted, (family, POSITIVE, lane))
                negatives += load(counted, (family, NEGATIVE, lane))
                store(counts, (subset, POSITIVE, lane), positives * _sign(every ^ yeses))
                store(counts, (subset, NEGATIVE, lane), negatives * _sign(every ^ yeses))


@helper
def _sum_terms(kept: Answers, terms: _Terms, family: int, yeses: int, lane: int) -> tuple[Any, Any]:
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
