"""Giving equal keys one number. Whole keys are compared, so a hash collision only costs time."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import prefetch
from gravitree_viz.solver.run import Run

_MIX = -0x61C8864680B583EB  # 2**64 divided by the golden ratio, as an int64
_AHEAD = 12  # keys; about as many as are numbered while one load from memory completes
_FEWEST, _MOST = 64, 2**30  # keys to make space for; slots are numbered in 32 bits
_CHUNK = 1 << 20  # keys

_Keys = Annotated[NDArray[np.int64], "key", "part"]


class Numbering:
    """Numbers rows of `width` integers from 0, in the order in which they first appear.

    The `ignored` bits of a key's first integer are taken for 0.
    """

    def __init__(self, run: Run, width: int, expected: int = 0, ignored: int = 0) -> None:
        self._run, self._ignored = run, ignored
        self._size = 0
        self._keys = np.empty((0, width), np.int64)
        self._grow(expected)

    @property
    def keys(self) -> NDArray[np.int64]:
        """The key of each number."""
        return self._keys[: self._size]

    def add(self, keys: _Keys) -> NDArray[np.int32]:
        """The number of each key. A key that starts with a negative value is no key, and gets -1."""
        if self._size + len(keys) > len(self._keys):
            self._grow(self._size + len(keys))
        numbers = np.empty(len(keys), np.int32)
        self._size = _number(keys, ~self._ignored, numbers, self._slots, self._keys, self._size)
        return numbers

    def _grow(self, needed: int) -> None:
        known, space = self.keys, 1 << max(needed, _FEWEST).bit_length()
        if space >= _MOST:
            raise MemoryError
        self._run.reserve(space * 8 * (1 + known.shape[1]))
        self._slots = np.zeros(2 * space, np.int32)
        self._keys = np.empty((space, known.shape[1]), np.int64)
        self._size = 0
        for start in range(0, len(known), _CHUNK):
            self._run.check()
            self.add(known[start : start + _CHUNK])


@helper
def mix(state: int, value: int) -> int:
    """Fold `value` into a hash whose low bits are all usable."""
    state = (state ^ value ^ value >> 32) * _MIX
    return state ^ state >> 32


@kernel
def _number(
    keys: _Keys,
    heeded: int,
    numbers: NDArray[np.int32],
    slots: NDArray[np.int32],
    known: _Keys,
    size: int,
) -> int:
    """Open addressing. Each key's first slot is found ahead, so that its memory can be fetched early."""
    width, last = keys.shape[1], len(slots) - 1
    for i in range(len(keys)):
        slot = mix(np.int64(0), keys[i, 0] & heeded)
        for part in range(1, width):
            slot = mix(slot, keys[i, part])
        numbers[i] = slot & last if keys[i, 0] >= 0 else -1
    for i in range(len(keys)):
        if i + 2 * _AHEAD < len(keys):
            prefetch(slots, numbers[i + 2 * _AHEAD])
            prefetch(known, (slots[numbers[i + _AHEAD] & last] - 1) * width)
        slot = numbers[i]
        if slot < 0:
            continue
        number, first = slots[slot] - 1, keys[i, 0] & heeded  # 0 marks a free slot
        while number >= 0:
            differs = known[number, 0] ^ first
            for part in range(1, width):
                differs |= known[number, part] ^ keys[i, part]
            if not differs:
                break
            slot = slot + 1 & last
            number = slots[slot] - 1
        if number < 0:
            number, size = size, size + 1
            slots[slot] = size
            known[number, 0] = first
            for part in range(1, width):
                known[number, part] = keys[i, part]
        numbers[i] = number
    return size
