"""Giving equal keys one number. Whole keys are compared, so a hash collision only costs time."""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.compiling import helper, kernel
from gravitree_viz.solver.intrinsics import prefetch
from gravitree_viz.solver.run import Run

_MIX = -0x61C8864680B583EB  # 2**64 divided by the golden ratio, as an int64
_AHEAD = 12  # keys; about as many as are numbered while one load from memory completes


class Numbering:
    """Numbers rows of `width` integers from 0, in the order in which they first appear."""

    def __init__(self, run: Run, width: int, expected: int = 0) -> None:
        self._run = run
        self._size = 0
        self._keys = np.empty((0, width), np.int64)
        self._grow(expected)

    @property
    def keys(self) -> NDArray[np.int64]:
        """The key of each number."""
        return self._keys[: self._size]

    def add(self, keys: NDArray[np.int64]) -> NDArray[np.int32]:
        """The number of each key. A key that starts with a negative value is no key, and gets -1."""
        if self._size + len(keys) > len(self._keys):
            self._grow(self._size + len(keys))
        numbers = np.empty(len(keys), np.int32)
        self._size = _number(keys, (0,) * keys.shape[1], numbers, self._slots, self._keys, self._size)
        return numbers

    def _grow(self, needed: int) -> None:
        known, room = self.keys, 1 << max(needed, 64).bit_length()
        if room >= 2**30:
            raise MemoryError
        self._run.reserve(room * 8 * (1 + known.shape[1]))
        self._slots = np.zeros(2 * room, np.int32)
        self._keys = np.empty((room, known.shape[1]), np.int64)
        self._size = 0
        for start in range(0, len(known), 1 << 20):
            self._run.check()
            self.add(known[start : start + (1 << 20)])


@helper
def mix(state: int, value: int) -> int:
    """Fold `value` into a hash whose low bits are all usable."""
    state = (state ^ value ^ value >> 32) * _MIX
    return state ^ state >> 32


@kernel
def _number(
    keys: NDArray[np.int64],
    parts: tuple[int, ...],
    numbers: NDArray[np.int32],
    slots: NDArray[np.int32],
    known: NDArray[np.int64],
    size: int,
) -> int:
    """`parts` is as long as a key. A tuple's length is part of its type, so the loops over it unroll."""
    width, last = len(parts), len(slots) - 1
    for i in range(len(keys)):
        slot = 0
        for part in range(width):
            slot = mix(slot, keys[i, part])
        numbers[i] = slot & last if keys[i, 0] >= 0 else -1
    for i in range(len(keys)):
        if i + 2 * _AHEAD < len(keys):
            prefetch(slots, numbers[i + 2 * _AHEAD])
            prefetch(known, (slots[numbers[i + _AHEAD] & last] - 1) * width)
        slot = numbers[i]
        if slot < 0:
            continue
        number = slots[slot] - 1  # 0 marks a free slot
        while number >= 0:
            different = 0
            for part in range(width):
                different |= known[number, part] ^ keys[i, part]
            if not different:
                break
            slot = slot + 1 & last
            number = slots[slot] - 1
        if number < 0:
            number, size = size, size + 1
            slots[slot] = size
            for part in range(width):
                known[number, part] = keys[i, part]
        numbers[i] = number
    return size
