"""One piece of solver work: its threads, its progress, its memory, and how it is stopped.

A *chunk* is the share of a pass that one kernel call takes. It is short, so that a stop is heard at once.
Lists of lists are kept flat: the `s`-th is `items[start[s]:start[s + 1]]`.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from math import ceil
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

Result = TypeVar("Result")

Phase = Literal["searching", "counting", "listing"]
"""What kind of work a stage is, and so which settings would shrink it."""

FULL = -1
"""What a kernel returns when its output has no more space."""

_CHECK_EVERY = 32 << 20  # bytes; asking the system costs more than a small solve's allocations
_HEADROOM = 4 * _CHECK_EVERY  # for what is taken between two checks
_SURELY_FREE = 32  # one part in this many of the memory that is left is taken without asking again
_QUEUED = 4  # chunks for each thread, so that none waits while results are joined
_SMALLEST = 8  # a chunk has at least about one part in this many of its full size
_REGROWTH = 4
_ENOUGH_TO_FORESEE = 0.05  # of the chunks


class Stopped(Exception):
    """Raised inside the work once its `Run` has been stopped."""


class Run:
    """Runs kernels in chunks on `jobs` threads. Another thread may read `stage` and `done`, and `stop` it."""

    def __init__(self, jobs: int, free_memory: Callable[[], int]) -> None:
        self.jobs = jobs
        self.free_memory = free_memory
        self.stage = "Starting"
        self.phase: Phase = "searching"
        self.done = 0.0
        self.stopping = np.zeros(1, np.uint8)
        self._unchecked = _CHECK_EVERY  # bytes that may be reserved before the system is asked
        self._pool = ThreadPoolExecutor(jobs, "gravitree")

    def stop(self) -> None:
        """Make the work raise `Stopped`, and let the threads go."""
        self.stopping[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)

    def begin(self, stage: str) -> None:
        self.check()
        self.stage, self.done = stage, 0.0

    def check(self) -> None:
        if self.stopping[0]:
            raise Stopped

    def reserve(self, size: int) -> None:
        """Call before using `size` more bytes: an error is better than a process that the system kills."""
        self._unchecked -= size
        if self._unchecked < 0:
            left = self.free_memory() - size
            if left < _HEADROOM:
                raise MemoryError
            self._unchecked = max(_CHECK_EVERY, left // _SURELY_FREE)

    def chunks(self, work: Callable[[int, int], Result], count: int, step: int) -> Iterator[Result]:
        """`work(start, stop)` over `range(count)` in chunks of about `step`, yielded in order."""
        full = count / max(step, 1)
        # As many for each thread, unless they would be too small to be worth handing over.
        pieces = max(1, min(count, ceil(full / self.jobs) * self.jobs, ceil(full * _SMALLEST)))
        self.done = 0.0
        pending: deque[Future[Result]] = deque()
        spans = ((count * i // pieces, count * (i + 1) // pieces) for i in range(pieces))
        try:
            for finished in range(pieces):
                self.check()
                if self.jobs == 1 or pieces == 1:
                    result = work(*next(spans))
                else:
                    while len(pending) < _QUEUED * self.jobs and (span := next(spans, None)):
                        pending.append(self._pool.submit(work, *span))
                    result = pending.popleft().result()
                self.check()
                self.done = (finished + 1) / pieces
                yield result
        finally:  # after an error, the memory that the other chunks hold is free again before it is told
            for chunk in pending:
                chunk.cancel()
            wait([chunk for chunk in pending if chunk.running()])

    def even_chunks(
        self, work: Callable[[int, int], Result], effort: NDArray[np.int64], step: int
    ) -> Iterator[Result]:
        """`chunks` of items that differ in their `effort`, with about `step` of it in each."""
        before = offsets(effort)
        if before[-1] <= step:
            return self.chunks(work, len(effort), len(effort) * _SMALLEST)
        starts = np.append(np.unique(before[:-1] // step, return_index=True)[1], len(effort))
        return self.chunks(lambda first, last: work(starts[first], starts[last]), len(starts) - 1, 1)

    def foresee(self, size: int) -> int:
        """How large something that has `size` bytes so far will be at the end of these `chunks`.

        Raises `MemoryError` now if even half of the rest would not fit.
        """
        if self.done < _ENOUGH_TO_FORESEE:
            return size
        whole = int(size / self.done)
        if whole - size > _HEADROOM and (whole - size) // 2 > self.free_memory():
            raise MemoryError
        return whole

    def fill(self, write: Callable[[NDArray[Any]], int], dtype: np.dtype[Any], guess: int) -> NDArray[Any]:
        """What a kernel writes, where the size is not known ahead: try again larger while it says `FULL`."""
        while True:
            self.reserve(guess * dtype.itemsize)
            out = np.empty(guess, dtype)
            size = write(out)
            self.check()
            if size != FULL:
                return out[:size]
            guess *= _REGROWTH

    def join(self, parts: list[NDArray[Any]]) -> NDArray[Any]:
        """`np.concatenate`, within the memory."""
        if len(parts) == 1:
            return parts[0]
        self.reserve(sum(part.nbytes for part in parts))
        return joined(parts)


class Pile:
    """An array that is built from parts, each of which can go at once. Fresh memory is slow, and theirs is
    used again. Of the space for the `expected` items, only the pages that get written take memory."""

    def __init__(self, run: Run, dtype: np.dtype[Any], expected: int) -> None:
        self._run, self._items, self._size = run, np.empty(expected, dtype), 0

    def add(self, part: NDArray[Any]) -> None:
        start, self._size = self._size, self._size + len(part)
        self._run.reserve(part.nbytes)
        expected = self._run.foresee(self._size * part.itemsize) // part.itemsize
        if self._size > len(self._items):
            space = max(2 * self._size, expected + expected // 4)
            old, self._items = self._items[:start], np.empty(space, part.dtype)
            self._run.reserve(old.nbytes)
            self._items[:start].view(np.uint8)[:] = old.view(np.uint8)
        self._items[start : self._size].view(np.uint8)[:] = part.view(np.uint8)

    def whole(self) -> NDArray[Any]:
        self._items.resize(self._size, refcheck=False)
        return self._items


def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """`np.concatenate` as bytes, since numpy copies records one field at a time."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def offsets(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """Where each of consecutive runs starts, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    starts[1:] = sizes
    return np.add.accumulate(starts, out=starts)


def sizes_of(starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """The reverse of `offsets`. On short arrays, `np.diff` takes several times as long."""
    return starts[1:] - starts[:-1]


def gather(
    start: NDArray[np.int64], items: NDArray[Any], which: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """Some of the consecutive runs of `items`, and where each then starts."""
    first = start[which]
    sizes = start[1:][which] - first
    kept = offsets(sizes)
    return kept, items.take(np.arange(kept[-1]) + (first - kept[:-1]).repeat(sizes))
