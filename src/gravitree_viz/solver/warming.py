"""Compiling on two cores. numba compiles on one, and on a new machine that is most of the first solve.

While this process compiles and runs the first two passes, another compiles the kernels of the later ones into
the cache. If it cannot start or fails, they are compiled here when they are needed, as any kernel is.
"""

import subprocess
import sys
import time
from contextlib import suppress
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.compiling import CompileWatch, awaits_compiling
from gravitree_viz.solver.envelopes import NO_ENVELOPES
from gravitree_viz.solver.lattice import SPLIT, Lattice, Limits, Splits, whole_table
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.solution import Optimum, Solution
from gravitree_viz.solver.tally import join_groups

_POLL = 0.02  # seconds
_PATIENCE = 60  # seconds, after which compiling here is the surer way


def start(run: Run) -> None:
    """Start the other process, if there is a core for it and anything to compile."""
    if run.jobs > 1:
        _other_process()


def finish(run: Run) -> None:
    """Wait for it. If the run is stopped, it goes on to fill the cache for the next."""
    process, due = _other_process() if run.jobs > 1 else None, time.monotonic() + _PATIENCE
    while process is not None and process.poll() is None:
        run.check()
        if time.monotonic() > due:
            process.kill()
        with CompileWatch.elsewhere():
            time.sleep(_POLL)


@cache
def _other_process() -> subprocess.Popen[bytes] | None:
    # In a frozen or an embedding program, `sys.executable` is that program.
    if Path(sys.executable or "").name.lower().startswith("python") and awaits_compiling(join_groups):
        code = (
            f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import use_later_passes as use; use()"
        )
        command, nowhere = [sys.executable, "-c", code, *map(str, sys.path)], subprocess.DEVNULL
        with suppress(OSError):
            return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    return None


def use_later_passes() -> None:
    """Count the trees of a table of two rows, whose lattice is written out so that no earlier pass runs."""
    rows, objective = np.array([True, False]), Objective()
    splits = Splits(np.array([0, 1]), np.array([(0, 0, 1, 1, -1, -1)], SPLIT))
    lattice = Lattice(pack(rows[None], rows), Limits(1, np.empty(0, np.int32)), [whole_table(2, 1)], [splits])
    scale = objective.scale(2, 1, max_leaves=2, max_branches=0)
    optimum = Optimum(lattice, [NO_ENVELOPES], objective.prices(2, scale, True), scale, scale.loss, True)
    Solution(Run(1, lambda: sys.maxsize), optimum, Fraction(1), drops_idle_splits=True)
