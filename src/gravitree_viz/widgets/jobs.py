"""Long work for the browser, such as solving again. js/src/host/jobs.ts is the other end.

The work runs on its own thread, so the kernel stays free to hear that it is no longer wanted. That thread
never touches the widget: the browser polls, and every answer goes out from the kernel's thread.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Generic, Literal, TypedDict, TypeVar, overload

from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.rpc import request

_POLL_SECONDS = 0.1

Work = Callable[[Progress], Any]
Finish = Callable[[Any], Any]


JobResult = TypeVar("JobResult")
Accepted = TypeVar("Accepted")
Lane = Literal["solver", "validator", "exporter", "answerer"]


class JobStatus(TypedDict, Generic[JobResult]):
    """The reply to a request that starts a job. Accepting the job returns a `JobResult`."""

    job: int
    ready: bool
    stage: str
    done: float


class Superseded(RuntimeError):
    """A job that was being followed is no longer wanted."""


class _Cancelled(Exception):
    pass


class _Job:
    def __init__(self, number: int, work: Work, finish: Finish, previous: "_Job | None") -> None:
        self.number, self.finish = number, finish
        self.stage, self.done, self.cancelled = "", 0.0, False
        self.outcome = Future[Any]()
        earlier = None if previous is None else previous.thread
        self.thread: threading.Thread = threading.Thread(target=self._run, args=(work, earlier), daemon=True)
        self.thread.start()

    def _run(self, work: Work, earlier: threading.Thread | None) -> None:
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


class JobRunner:
    """At most one job is wanted at a time: a new one cancels the last."""

    def __init__(self) -> None:
        self._job: _Job | None = None

    @overload
    def start(self, work: Callable[[Progress], JobResult]) -> JobStatus[JobResult]: ...
    @overload
    def start(
        self, work: Callable[[Progress], JobResult], finish: Callable[[JobResult], Accepted]
    ) -> JobStatus[Accepted]: ...
    def start(self, work: Work, finish: Finish = lambda result: result) -> JobStatus[Any]:
        """`finish` gets the result on the kernel's thread, if the browser accepts it."""
        self.cancel()
        self._job = _Job(1 if self._job is None else self._job.number + 1, work, finish, self._job)
        return self.poll(self._job.number)

    def join(
        self, work: Callable[[Progress], JobResult], finish: Callable[[JobResult], Accepted]
    ) -> JobStatus[Accepted]:
        """Return the status of the job that is under way or done, or else start this one."""
        job = self._job
        if job is None or job.cancelled or (job.outcome.done() and job.outcome.exception()):
            return self.start(work, finish)
        return self.poll(job.number)

    def follow(self) -> Work:
        """Return work that waits for the current job, passes on its progress and returns its result."""
        job = self._job
        assert job is not None

        def work(progress: Progress) -> Any:
            while not wait([job.outcome], _POLL_SECONDS).done:
                if callable(progress):
                    progress(job.stage, job.done)
            if job.cancelled:
                raise Superseded("The work that it waited for was stopped. Ask again.")
            return job.outcome.result()

        return work

    def wait_until_idle(self, progress: Progress = None) -> None:
        """Wait for the current job to end, and meanwhile pass on its progress."""
        job = self._job
        while job is not None and job.thread.is_alive():
            if callable(progress):
                progress(job.stage, job.done)
            job.thread.join(_POLL_SECONDS)

    def poll(self, job: int) -> JobStatus[Any]:
        """Wait a moment, then say how far the job is. Raises its error if it failed."""
        wanted = self._wanted(job)
        if ready := bool(wait([wanted.outcome], _POLL_SECONDS).done):
            wanted.outcome.result()
        return {"job": job, "ready": ready, "stage": wanted.stage, "done": wanted.done}

    def accept(self, job: int) -> Any:
        wanted = self._wanted(job)
        return wanted.finish(wanted.outcome.result())

    def cancel(self, job: int | None = None) -> None:
        if self._job is not None and job in (None, self._job.number):
            self._job.cancelled = True

    def _wanted(self, job: int) -> _Job:
        if self._job is None or self._job.number != job or self._job.cancelled:
            raise RuntimeError("A newer request took its place.")
        return self._job


class JobRequests:
    """The requests with which the browser follows a job. Inherit from it, and define `_runner`."""

    def _runner(self, lane: Lane) -> JobRunner:
        raise NotImplementedError

    @request
    def _poll(self, job: int, lane: Lane = "solver") -> JobStatus[Any]:
        return self._runner(lane).poll(job)

    @request
    def _accept(self, job: int, lane: Lane = "solver") -> Any:
        return self._runner(lane).accept(job)

    @request
    def _cancel(self, job: int, lane: Lane = "solver") -> None:
        self._runner(lane).cancel(job)
