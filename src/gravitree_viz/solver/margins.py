"""Refusing a bound whose trees cannot be counted in the memory, with a margin that can."""

from fractions import Fraction

from gravitree_viz.solver.objective import as_typed
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.solution import Optimum, Solution

_MARGINS = (0.0, *(digits / 10**places for places in (4, 3, 2) for digits in (10, 15, 20, 30, 50, 70)), 1.0)
_SPARE = 16  # times its counts must be free, so that a margin fits again, with its listing and its front
_LAST_BYTES = 48 << 20  # counts that take a second or so; wider margins are not tried


class TooWide(MemoryError):
    """The margin `epsilon` was counted, and has this many `trees`."""

    def __init__(self, free: int, epsilon: float, trees: int) -> None:
        super().__init__(free, epsilon, trees)
        self.free, self.epsilon, self.trees = free, epsilon, trees


def count_or_refuse(run: Run, optimum: Optimum, bound: Fraction, drops_idle_splits: bool) -> Solution:
    """The solution within `bound`. A plain `MemoryError` means that no narrower margin fits either."""
    try:
        return Solution(run, optimum, bound, drops_idle_splits)
    except MemoryError:
        pass  # so that its arrays are let go
    best, free, refusal = optimum.best or 0, run.free_memory(), MemoryError()
    for epsilon in _MARGINS:
        if (narrower := best * (1 + as_typed(epsilon))) >= bound:
            break
        try:
            solution = Solution(run, optimum, narrower, drops_idle_splits)
        except MemoryError:
            break
        trees, size = solution.count, solution.nbytes
        del solution
        if size * _SPARE > free:
            break
        refusal = TooWide(free, epsilon, trees)
        if size > _LAST_BYTES:
            break
    raise refusal
