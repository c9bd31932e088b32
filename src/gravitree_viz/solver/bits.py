"""A table packed into 64-bit words, and counting the rows of its subsets.

A literal is one answer to one condition: `2 * (condition + 1) + side`. A subset is named by its key: its
literals in rising order, 16 bits each, four to a word. Literal 0 holds for every row and pads the key.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.intrinsics import LANES, count_lanes

MAX_ROWS = 2**26  # see risk_key
MAX_CONDITIONS = 2_000
_TILE = 64  # words: with 48 conditions, a tile fits in the fastest cache


class Bits(NamedTuple):
    """Positive rows fill the first `positive_words` words, and negative rows the rest."""

    literals: NDArray[np.int64]  # [literal, word]
    blocks: NDArray[np.int64]  # [block, word, lane]: the true sides again, LANES conditions to a block
    positive_words: int
    tiles: NDArray[np.int64]  # the words at which tiles start, and the end; a tile is of one class
    occupied: NDArray[np.bool_]  # [tile, literal]: whether the literal has a row there

    @property
    def conditions(self) -> int:
        return len(self.literals) // 2 - 1

    @property
    def chunk(self) -> int:
        """How many subsets to count in one call: under 0.1 s of work, whose counts fit in the cache."""
        lanes = LANES * len(self.blocks)
        return max(1, min(100_000 // lanes, 400_000_000 // self.blocks.size))


class Answers(NamedTuple):
    """How many rows of each subset answer yes, as [subset, condition], padded with zeros."""

    positives: NDArray[np.int32]
    negatives: NDArray[np.int32]


@helper
def literal(condition: Any, side: Any) -> Any:
    return 2 * (condition + 1) + side


def pack(answers: NDArray[np.bool_], outcomes: NDArray[np.bool_]) -> Bits:
    """Pack `answers`, which is [condition, row]."""
    conditions = len(answers)
    order = _similar_rows_together(answers)
    classes = order[outcomes[order]], order[~outcomes[order]]
    positive_words, negative_words = (-(-len(rows) // 64) for rows in classes)
    words = positive_words + negative_words
    literals = np.zeros((2 * conditions + 2, words), np.int64)
    for rows, start in zip(classes, (0, 8 * positive_words), strict=True):
        span = slice(start, start + -(-len(rows) // 8))
        literals.view(np.uint8)[0, span] = np.packbits(np.ones(len(rows), bool))
        literals.view(np.uint8)[3::2, span] = np.packbits(answers.take(rows, axis=1), axis=1)
    literals[2::2] = literals[0] & ~literals[3::2]

    padded = np.zeros((max(1, -(-conditions // LANES)) * LANES, words), np.int64)
    padded[:conditions] = literals[3::2]
    blocks = _aligned(padded.size).reshape(-1, words, LANES)
    blocks[:] = padded.reshape(-1, LANES, words).transpose(0, 2, 1)
    tiles = np.array([*range(0, positive_words, _TILE), *range(positive_words, words, _TILE), words])
    occupied = np.bitwise_or.reduceat(literals, tiles[:-1], axis=1) != 0
    return Bits(literals, blocks, positive_words, tiles, np.ascontiguousarray(occupied.T))


def count_answers(bits: Bits, keys: NDArray[np.int64]) -> Answers:
    counts = Answers(*np.zeros((2, len(keys), LANES * len(bits.blocks)), np.int32))
    _count_answers(bits, keys, counts, *np.empty((2, bits.literals.shape[1]), np.int64))
    return counts


def _similar_rows_together(answers: NDArray[np.bool_]) -> NDArray[np.intp]:
    """An order of the rows in which a subset leaves many words empty, which counting then skips."""
    key = np.zeros(answers.shape[1], np.uint32)
    for column in answers[:32]:
        key = key << 1 | (key & 1 ^ column)  # a Gray code, so that neighbours differ in few answers
    return np.argsort(key)


def _aligned(words: int) -> NDArray[np.int64]:
    """An empty array that starts on a cache line."""
    spare = np.empty(words + 8, np.int64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + words]


@kernel
def _count_answers(
    bits: Bits, keys: NDArray[np.int64], counts: Answers, masks: NDArray[np.int64], words: NDArray[np.int64]
) -> None:
    """One tile at a time for all the subsets, so that a long table is read from the cache."""
    for tile in range(len(bits.tiles) - 1):
        start, stop = np.uint64(bits.tiles[tile]), np.uint64(bits.tiles[tile + 1])
        out = counts.positives if start < bits.positive_words else counts.negatives
        for subset in range(len(keys)):
            if _mask(bits.literals, bits.occupied[tile], keys[subset], start, stop, masks):
                count = _drop_empty(masks, words, start, stop)
                for block in range(len(bits.blocks)):
                    count_lanes(
                        bits.blocks[block], masks, words, count, out, subset * out.shape[1] + block * LANES
                    )


@helper
def _mask(
    literals: NDArray[np.int64],
    occupied: NDArray[np.bool_],
    key: NDArray[np.int64],
    start: np.uint64,
    stop: np.uint64,
    masks: NDArray[np.int64],
) -> bool:
    """Put a subset's rows of one tile in `masks[start:stop]`, or tell that it plainly has none."""
    for part in range(len(key)):
        a, b, c, d = key[part] & 0xFFFF, key[part] >> 16 & 0xFFFF, key[part] >> 32 & 0xFFFF, key[part] >> 48
        if not occupied[a] & occupied[b] & occupied[c] & occupied[d]:
            return False
        for word in range(start, stop):  # unsigned indices need no test for counting from the end
            both = literals[a, word] & literals[b, word] & literals[c, word] & literals[d, word]
            masks[word] = both & masks[word] if part else both
    return True


@helper
def _drop_empty(
    masks: NDArray[np.int64], words: NDArray[np.int64], start: np.uint64, stop: np.uint64
) -> np.int64:
    """Move the masks that hold a row to the front, noting their words, with no branch to mispredict."""
    at = np.uint64(0)
    for word in range(start, stop):
        mask = masks[word]
        masks[at], words[at] = mask, word
        at += np.uint64(mask != 0)
    return np.int64(at)
