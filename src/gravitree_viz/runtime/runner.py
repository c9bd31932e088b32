"""Running solver work so that it shows progress and can be stopped at any moment.

The work goes to another thread, and the caller's only watches it. So Ctrl-C and the deadline are heard at
once, even while numba compiles, and progress is reported from the thread on which widgets expect it.
"""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context

from numba.core import event

from gravitree_viz._core.arguments import check_integer, check_number, invalid_argument
from gravitree_viz._core.notices import (
    Part,
    error_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
)
from gravitree_viz.runtime.progress import COMPILING, ProgressBar
from gravitree_viz.runtime.resources import cores, free_memory
from gravitree_viz.solver.jit import precompile
from gravitree_viz.solver.jit.compiling import CompileWatch
from gravitree_viz.solver.run import Result, Run

Progress = bool | Callable[[str, float], object] | None

_TICK = 0.1


class Runner:
    """How work is run. The clock of `time_limit` starts when this is made."""

    def __init__(
        self, n_jobs: int | None = None, time_limit: float | None = None, progress: Progress = None
    ) -> None:
        jobs = -1 if n_jobs is None else check_integer("n_jobs", n_jobs, 2, -1024, 1024)
        if jobs == 0:
            raise invalid_argument("n_jobs", "cannot be 0. Give a number of threads, or -1 for every core.")
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise ValueError(f"progress must be True, False, None or a function, not {progress!r}.")
        self.n_jobs, self.progress = n_jobs, progress
        self._jobs = jobs if jobs > 0 else max(1, cores() + 1 + jobs)
        self._time_limit = None if time_limit is None else check_number("time_limit", time_limit, 60)
        precompile.QUEUE.start(self._jobs)  # now, so that compiling goes on while the table is binarized
        self._started = time.monotonic()

    def run(self, work: Callable[[Run], Result]) -> Result:
        run, outcome = Run(self._jobs, free_memory), Future[Result]()

        def attempt() -> None:
            try:
                outcome.set_result(work(run))
            except BaseException as error:
                traceback.clear_frames(error.__traceback__)  # a notebook keeps its last traceback alive
                outcome.set_exception(error)

        bar = ProgressBar(delay=0 if self.progress is True else 1)
        report = self.progress if callable(self.progress) else None if self.progress is False else bar
        watch, thread = (
            CompileWatch(),
            threading.Thread(target=copy_context().run, args=(attempt,), name="gravitree"),
        )
        try:
            with event.install_listener("numba:compile", watch):
                self._check_clock(run.stage)
                thread.start()
                while not wait([outcome], _TICK).done:
                    stage = COMPILING if watch.compiling else run.stage
                    self._check_clock(stage)
                    if report is not None:
                        report(stage, run.done)
            return outcome.result()
        finally:
            run.stop()
            if thread.is_alive():
                thread.join(0.3)
            bar.close()

    def _check_clock(self, stage: str) -> None:
        if self._time_limit is not None and time.monotonic() - self._started >= self._time_limit:
            text = (
                f"The solve reached its time limit of {self._time_limit:g} s ({stage.lower()}) and was "
                "stopped, so there is no set. "
            )
            advice: tuple[Part, ...] = (
                "Raise ",
                Argument("time_limit"),
                " or ",
                Argument("min_support"),
                ", lower ",
                Argument("max_depth"),
                " or ",
                Argument("epsilon"),
                ", or use fewer conditions.",
            )
            if stage == COMPILING:
                advice = ("That happens once: try again.",)
            raise TimeoutError(error_notice("time-limit", text, *advice))
