"""A table packed into 64-bit words, a bit for each row, and counting the rows of its subsets.

A *literal* is one answer to one condition: `2 * (condition + 1) + side`, where the true side is 1. A subset
of the rows is named by its *key*: its literals in rising order, 12 bits each, five to a word. Literal 0 holds
for every row and pads the key.

A *tile* is a run of up to 64 words whose rows share their outcome and their weight, which is a power of two.
A row of any other weight stands in one tile for each binary digit of it.
"""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit
from gravitree_viz.solver.jit.simd import LANES, as_bits, load, popcounts, spread, store

MAX_ROWS = 2**26  # by weight; see risk_key
MAX_CONDITIONS = 2_000

LITERAL_BITS, LITERALS_PER_WORD = 12, 5
LITERAL_MASK = (1 << LITERAL_BITS) - 1
WORD_BITS = LITERAL_BITS * LITERALS_PER_WORD
NO_KEY = -1
"""In a key's first word: there is no subset here."""

POSITIVE, NEGATIVE = 0, 1
Answers = Annotated[NDArray[np.int32], "subset", "POSITIVE or NEGATIVE", "condition"]
"""How many rows answer yes, padded with zeros."""

Keys = Annotated[NDArray[np.int64], "subset", "word"]

_TILE = np.dtype([(name, np.int64) for name in ("start", "stop", "outcome", "digit")])
_TILE_WORDS = 64  # one bit of a word for each; with 48 conditions, a tile also fits in the fastest cache
_CHUNK_LANES = 300_000  # a few milliseconds, against which the Python between two kernels is small
_CHUNK_POPCOUNTS = 1_600_000_000  # a second at most; each chunk reads a long table from memory anew
_CACHE_LINE = 64  # bytes


class Bits(NamedTuple):
    literals: Annotated[NDArray[np.int64], "literal", "word"]  # padded, so that a vector can start at any
    by_word: Annotated[NDArray[np.int64], "word", "condition"]  # the true sides, padded to whole vectors
    tiles: Annotated[NDArray[Any], _TILE]
    occupied: Annotated[NDArray[np.int64], "tile", "literal"]  # a bit for each word that has any of its rows
    rows: int  # by weight
    positives: int

    @property
    def conditions(self) -> int:
        return len(self.literals) // 2 - 1

    @property
    def lanes(self) -> int:
        """The conditions with their padding."""
        return self.by_word.shape[1]

    @property
    def chunk(self) -> int:
        """How many subsets to count in one call."""
        return max(1, min(_CHUNK_LANES // self.lanes, _CHUNK_POPCOUNTS // max(self.by_word.size, 1)))


@helper
def literal(condition: Any, side: Any) -> Any:
    return 2 * (condition + 1) + side


def pack(
    answers: NDArray[np.bool_], outcomes: NDArray[np.bool_], weights: NDArray[np.integer] | None = None
) -> Bits:
    """Pack `answers`, which is [condition, row]. A row counts `weights` times, which may be 0."""
    conditions, octets = len(answers), _octets(answers)
    parts = [
        (outcome, digit, part)
        for outcome, rows in ((POSITIVE, outcomes), (NEGATIVE, ~outcomes))
        for digit, part in _by_digit(octets, np.flatnonzero(rows), weights)
    ]
    words = sum(_words(part.shape[1]) for _, _, part in parts)
    literals = np.zeros((2 * conditions + 2, words + LANES), np.int64)
    condition_bit = (0x80 >> np.arange(8)).astype(np.uint8)[:, None]
    tiles, totals, start = [], [0, 0], 0
    for outcome, digit, part in parts:
        rows = part.shape[1]
        stop, as_bytes = start + _words(rows), literals.view(np.uint8)[:, 8 * start :][:, : -(-rows // 8)]
        as_bytes[0] = np.packbits(np.ones(rows, bool))
        for first in range(0, conditions, 8):
            true_sides = as_bytes[literal(first, 1) : literal(first + 8, 1) : 2]
            true_sides[:] = np.packbits(part[first // 8] & condition_bit[: len(true_sides)], axis=1)
        tiles += [(at, min(at + _TILE_WORDS, stop), outcome, digit) for at in range(start, stop, _TILE_WORDS)]
        totals[outcome] += rows << digit
        start = stop
    literals[2::2] = literals[0] & ~literals[3::2]
    by_word = _aligned_zeros(words, max(1, -(-conditions // LANES)) * LANES)
    by_word[:, :conditions] = literals[3::2, :words].T
    occupied = np.zeros((len(tiles), len(literals), _TILE_WORDS), bool)
    for tile, (start, stop, *_) in zip(occupied, tiles, strict=True):
        tile[:, : stop - start] = literals[:, start:stop]
    as_words = np.packbits(occupied, axis=2, bitorder="little").view("<i8")[:, :, 0].astype(np.int64)
    return Bits(literals, by_word, np.array(tiles, _TILE), as_words, sum(totals), totals[POSITIVE])


def count_answers(bits: Bits, keys: Keys) -> Answers:
    counts = np.zeros((len(keys), 2, bits.lanes), np.int32)
    _count_answers(bits, keys, counts, np.empty(_TILE_WORDS + LANES, np.int64))
    return counts


def _words(rows: int) -> int:
    return -(-rows // 64)


def _octets(answers: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """`np.packbits(answers, axis=0)`, which is many times slower."""
    octets = np.zeros((-(-len(answers) // 8), answers.shape[1]), np.uint8)
    for condition, column in enumerate(answers):
        octets[condition // 8] |= column * np.uint8(0x80 >> condition % 8)
    return octets


def _by_digit(
    octets: NDArray[np.uint8], rows: NDArray[np.intp], weights: NDArray[np.integer] | None
) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    """For each binary digit, the octets of the rows whose weight has it. Equal rows merge where that pays."""
    if not len(rows):
        return
    rows = _similar_rows_together(octets, rows)
    octets = octets.take(rows, axis=1)
    weight = np.ones(len(rows), np.int32) if weights is None else weights[rows].astype(np.int32)
    distinct = np.flatnonzero(np.append(True, (octets[:, 1:] != octets[:, :-1]).any(axis=0)))
    if 2 * len(distinct) <= len(rows) and len(rows) > 64 * _TILE_WORDS:  # or the added tiles cost more
        octets, weight = octets.take(distinct, axis=1), np.add.reduceat(weight, distinct)
    for digit in range(int(weight.max()).bit_length()):
        has_digit = (weight & 1 << digit) != 0
        if has_digit.any():
            yield digit, octets if has_digit.all() else octets.compress(has_digit, axis=1)


def _similar_rows_together(octets: NDArray[np.uint8], rows: NDArray[np.intp]) -> NDArray[np.int64]:
    """An order of the rows in which a subset leaves many words empty, which counting then skips."""
    place = np.zeros(len(rows), np.uint32)
    for octet in octets[:4]:
        place = place << 8 | octet.take(rows)
    for shift in (1, 2, 4, 8, 16):  # read as a Gray code, so that neighbours differ in few answers
        place ^= place >> shift
    return np.sort(place.astype(np.int64) << 31 | rows) & (1 << 31) - 1


def _aligned_zeros(rows: int, columns: int) -> NDArray[np.int64]:
    spare = np.zeros(rows * columns + _CACHE_LINE // 8, np.int64)
    start = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[start : start + rows * columns].reshape(rows, columns)


@kernel
def _count_answers(
    bits: Bits,
    keys: Keys,
    counts: Answers,
    members: NDArray[np.int64],
) -> None:
    """One tile at a time for all the subsets, so that a long table is read from the cache."""
    literals, by_word, tiles = bits.literals, bits.by_word, bits.tiles
    for t in range(len(tiles)):
        start = tiles[t]["start"]
        for subset in range(len(keys)):
            if keys[subset, 0] == NO_KEY:
                continue
            occupied = -1  # a bit for each word of the tile that may hold any of the subset's rows
            for part in range(keys.shape[1]):
                for shift in range(0, WORD_BITS, LITERAL_BITS):
                    occupied &= bits.occupied[t, keys[subset, part] >> shift & LITERAL_MASK]
            left = occupied
            while left:
                word, rows = lowest_bit(left), spread(-1)
                for part in range(keys.shape[1]):
                    for shift in range(0, WORD_BITS, LITERAL_BITS):
                        rows &= load(literals, (keys[subset, part] >> shift & LITERAL_MASK, start + word))
                store(members, word, rows)
                occupied &= ~(as_bits(rows == 0) << word)
                left &= -1 << LANES << word
            if not occupied:
                continue
            for lane in range(0, by_word.shape[1], LANES):  # a lane for each condition
                found, left = spread(0), occupied
                while left:
                    word = lowest_bit(left)
                    found += popcounts(load(by_word, (start + word, lane)) & members[word])
                    left &= left - 1
                place = subset, tiles[t]["outcome"], lane
                store(counts, place, load(counts, place) + (found << tiles[t]["digit"]))
