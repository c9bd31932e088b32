"""Numbered tasks that share one payload: here, on an executor, or on a Dask cluster."""

import sys
import time
import uuid
import warnings
from collections.abc import Callable, Generator
from concurrent import futures
from contextvars import copy_context
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

Task = Callable[[Any, int], Any]
Finished = Generator[tuple[int, Any], None, None]
Waiting = Callable[[], object]
There = TypeVar("There")
Here = TypeVar("Here")

_TICK = 0.1


class Failure(NamedTuple):
    """What a task gives in place of its result."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(f"{type(error).__name__}: {error}".removesuffix(": "))


def check_executor(executor: Any) -> None:
    if executor is not None and not isinstance(executor, futures.Executor) and not _is_dask(executor):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}. Try "
            "executor=ProcessPoolExecutor(), or executor=dask.distributed.Client(address)."
        )


def run_tasks(
    task: Task, payload: Any, count: int, executor: Any, waiting: Waiting = lambda: None
) -> Finished:
    """(number, `task(payload, number)` or a `Failure`), as each ends. Closing it cancels the rest.

    `waiting` is called often while an executor works. An exception from it cancels the rest too.
    """
    if executor is None:
        return ((number, attempt(task, payload, number)) for number in range(count))
    return (_on_dask if _is_dask(executor) else _on_pool)(task, payload, count, executor, waiting)


def run_beside(
    there: Callable[[Callable[[str, float], None]], There],
    here: Callable[[], Here],
    waiting: Callable[[str], object],
) -> tuple[There, Here, float]:
    """Run `there` on another thread and `here` on this. Return both results, and the share of time waited.

    `there` is given a progress function. If `here` or `waiting` raises an exception, that function stops it.
    `waiting` is called often once `here` has ended, with the latest stage of `there`.
    """
    latest, is_abandoned, started = "", False, time.perf_counter()

    def progress(stage: str, _done: float) -> None:
        nonlocal latest
        if is_abandoned:
            raise futures.CancelledError
        latest = stage

    pool = futures.ThreadPoolExecutor(1, "gravitree")
    try:
        future = pool.submit(copy_context().run, lambda: there(progress))
        result, done_here = here(), time.perf_counter()
        while not futures.wait([future], _TICK).done:
            waiting(latest)
    finally:
        is_abandoned = True
        pool.shutdown(wait=False)
    ended = time.perf_counter()
    return future.result(), result, (ended - done_here) / (ended - started)


def attempt(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except Exception as error:
        return Failure.of(error)


def _is_dask(executor: Any) -> bool:
    return "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client)


def _on_pool(task: Task, payload: Any, count: int, pool: futures.Executor, waiting: Waiting) -> Finished:
    pending: dict[futures.Future[Any], int] = {}
    try:
        for number in range(count):
            try:
                pending[pool.submit(attempt, task, payload, number)] = number
            except futures.BrokenExecutor as error:  # a process has died already
                yield number, Failure.of(error)
        ended = SimpleQueue[futures.Future[Any]]()
        for future in pending:
            future.add_done_callback(ended.put)
        while pending:
            try:
                future = ended.get(timeout=_TICK)
            except Empty:
                waiting()
            else:
                yield pending.pop(future), attempt(future.result)
    finally:
        for future in pending:
            future.cancel()


class _Parcel:
    """Keeps Dask from looking inside the payload, where it would take tuples and text for tasks and keys."""

    def __init__(self, payload: Any) -> None:
        self.payload = payload

    def opened(self) -> "_Parcel":
        return self


def _attempt_with(task: Task, parcel: _Parcel, number: int) -> Any:
    return attempt(task, parcel.payload, number)


def _on_dask(task: Task, payload: Any, count: int, client: Any, waiting: Waiting) -> Finished:
    from distributed import as_completed

    name = uuid.uuid4().hex
    # A task, not `scatter`: the scheduler keeps a task's input, so the table outlives any worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        parcel = client.submit(_Parcel.opened, _Parcel(payload), key=f"gravitree-table-{name}")
    pending = {
        client.submit(_attempt_with, task, parcel, number, key=f"gravitree-split-{name}-{number}"): number
        for number in range(count)
    }
    try:
        ended = as_completed(pending, loop=client.loop)
        for _ in pending:
            while not ended.has_ready() and client.status == "running":
                waiting()
                time.sleep(_TICK / 2)
            future = next(ended)
            try:
                outcome = future.result()
            except Exception as error:  # it stopped worker after worker, or was cancelled
                outcome = Failure.of(error)
            yield pending[future], outcome
    finally:
        if client.status == "running":
            client.cancel([*pending, parcel])
