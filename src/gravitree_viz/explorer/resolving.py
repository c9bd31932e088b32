"""Solving again for the settings sliders. js/src/explorer/live.ts is the other end.

The solve runs on its own thread, so the kernel stays free to hear that it is no longer wanted. That thread
never touches the widget: the browser polls, and every answer goes out from the kernel's thread.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from gravitree_viz.explorer.payload import payload
from gravitree_viz.model.parts import with_front
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.watching import Progress
from gravitree_viz.tables.schema import Table

_POLL_SECONDS = 0.1


class Prepared(NamedTuple):
    """A set that is ready to show."""

    trees: RashomonSet
    payload: dict[str, Any]


def prepare_set(trees: RashomonSet, test: Table | None) -> Prepared:
    shown = with_front(trees)
    return Prepared(shown, payload(shown, len(trees), test))


class _Cancelled(Exception):
    pass


class _Job:
    def __init__(self, number: int, work: Callable[[Progress], Prepared], previous: "_Job | None") -> None:
        self.number = number
        self.stage, self.done, self.cancelled = "", 0.0, False
        self.outcome = Future[Prepared]()
        earlier = None if previous is None else previous.thread
        self.thread: threading.Thread = threading.Thread(target=self._run, args=(work, earlier), daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[Progress], Prepared], earlier: threading.Thread | None) -> None:
        try:
            if earlier is not None:
                earlier.join()  # two solves at once would share the cores and the memory
            self._report("", 0.0)
            self.outcome.set_result(work(self._report))
        except Exception as error:
            self.outcome.set_exception(error)

    def _report(self, stage: str, done: float) -> None:
        if self.cancelled:
            raise _Cancelled
        self.stage, self.done = stage, done


class Resolver:
    """At most one solve is wanted at a time: a new one cancels the last."""

    def __init__(self) -> None:
        self._job: _Job | None = None

    def start(self, work: Callable[[Progress], Prepared]) -> dict[str, Any]:
        self.cancel()
        self._job = _Job(1 if self._job is None else self._job.number + 1, work, self._job)
        return self.poll(self._job.number)

    def poll(self, job: int) -> dict[str, Any]:
        """Wait a moment, then say how far the solve is. Raises its error if it failed."""
        wanted = self._wanted(job)
        if ready := bool(wait([wanted.outcome], _POLL_SECONDS).done):
            wanted.outcome.result()
        return {"job": job, "ready": ready, "stage": wanted.stage, "done": wanted.done}

    def result(self, job: int) -> Prepared:
        return self._wanted(job).outcome.result()

    def cancel(self, job: int | None = None) -> None:
        if self._job is not None and job in (None, self._job.number):
            self._job.cancelled = True

    def _wanted(self, job: int) -> _Job:
        if self._job is None or self._job.number != job or self._job.cancelled:
            raise RuntimeError("A newer request took its place.")
        return self._job
