"""Compiling on several cores. numba compiles on one, and on a new machine that is most of the first solve.

Other processes take kernels from the end of a queue and compile them into the cache, while this one takes
them from the start. A kernel that none of them manages is compiled when it is called, as any kernel is.
"""

import gc
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from gravitree_viz.solver.jit.compiling import (
    SOLVER_PACKAGE,
    CompileWatch,
    awaits_compiling,
    compile_as_annotated,
    kernels_in,
)
from gravitree_viz.solver.run import Run

# Neighbours share helpers, which each process compiles for itself. The longest to compile is last.
_FOR_A_SOLVE = (
    "bits",
    "numbering",
    "families",
    "splits",
    "row_counts",
    "stumps",
    "envelopes",
    "reach",
    "tree_counts",
    "convolution",
)
_AFTER_A_SOLVE = ("dominance", "sums", "region_sizes", "votes")

_MOST_PROCESSES = 3  # more would only wait for the longest kernel
_POLL = 0.02  # seconds
_PATIENCE = 60  # seconds, after which compiling here is the surer way

# Without scipy, for which numba looks but which no kernel needs, a process starts sooner.
_CODE = (
    f"import sys; sys.path[:] = sys.argv[1:]; sys.modules['scipy'] = None; import {__name__} as w; w.serve()"
)


class CompileQueue:
    """The kernels that a solve needs and the cache lacks, by their places in `_kernels`."""

    def __init__(self) -> None:
        self._lock, self._started = Lock(), False
        self._left: deque[int] = deque()
        self._elsewhere: set[subprocess.Popen[str]] = set()  # the processes that are compiling one

    def start(self, jobs: int) -> None:
        """Start the other processes, once, if there are cores for them and anything to compile."""
        # In a frozen or an embedding program, `sys.executable` is that program.
        if jobs == 1 or not Path(sys.executable or "").name.lower().startswith("python"):
            return
        with self._lock:
            if self._started:
                return
            self._started = True
            self._left.extend(i for i, each in enumerate(_kernels(_FOR_A_SOLVE)) if awaits_compiling(each))
        for number in range(min(jobs - 1, len(self._left) - 1, _MOST_PROCESSES)):
            Thread(target=self._feed, args=(number == 0,), name="gravitree-compiling", daemon=True).start()

    def finish(self, run: Run) -> None:
        """Do a share here, and wait for the rest. If the run is stopped, the others go on for the next."""
        while self._left:
            run.check()
            with suppress(IndexError):
                compile_as_annotated(_kernels(_FOR_A_SOLVE)[self._left.popleft()])
        due = time.monotonic() + _PATIENCE
        # A fork of this process has no thread that would take them off the list, but sees them as ended.
        while processes := [each for each in list(self._elsewhere) if each.poll() is None]:
            run.check()
            if time.monotonic() > due:
                processes[0].kill()
            with CompileWatch.elsewhere():
                time.sleep(_POLL)

    def _feed(self, and_the_rest: bool) -> None:
        """Hand one process a kernel at a time. If this process ends, so does that one."""
        command, pipe = [sys.executable, "-c", _CODE, *map(str, sys.path)], subprocess.PIPE
        with (
            suppress(OSError),
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
            ) as process,
        ):
            assert process.stdin and process.stdout
            first_after = len(_kernels(_FOR_A_SOLVE))
            self._elsewhere.add(process)
            try:
                with suppress(IndexError):
                    while True:
                        print(self._left.pop(), file=process.stdin, flush=True)
                        if not process.stdout.readline():
                            return
            finally:
                self._elsewhere.discard(process)
            for place in range(first_after, first_after + and_the_rest * len(_kernels(_AFTER_A_SOLVE))):
                print(place, file=process.stdin, flush=True)
            process.communicate()


QUEUE = CompileQueue()


def serve() -> None:
    """What another process does: compile the kernel that each line of its input names, and answer."""
    gc.disable()  # it is short-lived
    kernels = _kernels(_FOR_A_SOLVE + _AFTER_A_SOLVE)
    for line in sys.stdin:
        compile_as_annotated(kernels[int(line)])
        print(flush=True)


def _kernels(modules: tuple[str, ...]) -> list[Any]:
    return [kernel for name in modules for kernel in kernels_in(import_module(f"{SOLVER_PACKAGE}.{name}"))]
