"""A training table with its searches, solved under any settings."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.model.fit.constraints import ConstraintCache, Constraints, UsableConditions
from gravitree_viz.model.fit.infeasibility import check_sketch, explain_infeasible
from gravitree_viz.model.scoring import objectives
from gravitree_viz.model.settings import Settings
from gravitree_viz.solver.bits import MAX_ROWS
from gravitree_viz.solver.forest import Counts
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.objective import Name, Objective, as_typed
from gravitree_viz.solver.run import Phase, Result, Run
from gravitree_viz.solver.scale import TooFine
from gravitree_viz.solver.search import Problem, Search
from gravitree_viz.solver.sizing import TooLarge
from gravitree_viz.solver.solution import Optimum, Solution
from gravitree_viz.tables.columns import count
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.prepare import prepare
from gravitree_viz.tables.schema import BinaryTable

_ADVICE: dict[Phase, str] = {
    "searching": "Lower max_depth, raise min_support, or use fewer conditions",
    "counting": "Lower epsilon (or bound) or max_depth, or raise min_support",
    "listing": "Lower max_trees",
}


class SolveResult(NamedTuple):
    settings: Settings  # the values in force
    table: BinaryTable  # with any conditions that the sketch added
    usable: UsableConditions
    sides: Counts  # the rows that answer yes to each usable condition
    objective: Objective
    solution: Solution
    listing: Listing
    best_objective: Fraction
    bound: Fraction


class _Searched(NamedTuple):
    steering: Constraints
    search: Search
    objective: Objective
    free: Optimum


class FitSession:
    """Shared by every set solved from one table, so that each solve starts from the work of the last.

    `binarizer` is the one that the user gave, if any.
    """

    def __init__(self, table: BinaryTable, binarizer: Any = None) -> None:
        self.rows, self.positives = (
            count(each, table.weights) for each in (np.ones_like(table.outcomes), table.outcomes)
        )
        if self.rows > MAX_ROWS:
            raise ValueError(f"The table has {self.rows:,} rows, over {MAX_ROWS:,}. Use a sample.")
        self.table, self.binarizer = table, binarizer
        self._conditions = ConstraintCache(table)
        self._latest: tuple[tuple[Condition, ...], Search] | None = None
        self._prepare: Callable[..., BinaryTable] | None = None
        # Weak, since a cycle would keep a dropped set's search, often hundreds of megabytes, until a full gc.
        self._by_objective: WeakValueDictionary[Name, FitSession] = WeakValueDictionary()

    @classmethod
    def of(cls, X: Any, y: Any, objective: Name, binarizer: Any, **options: Any) -> "FitSession":
        """From the user's table. `options` are those of `prepare`."""
        # A DataFrame is not copied, but is kept from later changes to its columns.
        X, y = (
            each.copy(deep=False) if isinstance(each, pd.DataFrame | pd.Series) else each for each in (X, y)
        )
        binarizer = deepcopy(binarizer)
        prepared = partial(prepare, X, y, binarizer=binarizer, **options)
        training = cls(prepared(objective=objective), binarizer)
        training._prepare, training._by_objective[objective] = prepared, training
        return training

    def under(self, objective: Name) -> "FitSession":
        """The same rows, with the conditions that a fresh solve would choose under this objective."""
        if self._prepare is None:
            return self
        if (other := self._by_objective.get(objective)) is None:
            table, other = self._prepare(objective=objective), self
            if (table.schema, table.notes) != (self.table.schema, self.table.notes):
                other = FitSession(table, self.binarizer)
                other._prepare, other._by_objective = self._prepare, self._by_objective
            self._by_objective[objective] = other
        return other

    @cached_property
    def gaps(self) -> tuple[tuple[str, int], ...]:
        """How many rows have no value, for each column that has any such."""
        whole = all(isinstance(kind, np.dtype) and kind.kind in "biu" for kind in self.table.frame.dtypes)
        return () if whole and self.table.recipe.missing is None else tuple(self.table.gaps().items())

    def solve(self, run: Run, settings: Settings) -> SolveResult:
        settings = settings.in_force(self.rows)
        return self._within_memory(run, settings, lambda: self._solve(run, settings))

    def best_objective(self, run: Run, settings: Settings) -> Fraction | None:
        """The lowest objective, or None if no tree matches the sketch. No set is made."""
        settings = settings.in_force(self.rows)
        steering, _, objective, free = self._within_memory(run, settings, lambda: self._search(run, settings))
        best = free.best_matching(steering.sketch)
        return None if best is None else best / objective.unit(self.rows, self.positives)

    def objectives(self, settings: Settings) -> Iterator[Objective]:
        return objectives(settings, self.rows, self.positives, self.table.schema.labels)

    def _solve(self, run: Run, settings: Settings) -> SolveResult:
        steering, search, objective, free = self._search(run, settings, check=True)
        optimum, unit = free.matching(steering.sketch), objective.unit(self.rows, self.positives)
        if (best := optimum.best) is None:
            raise ValueError(explain_infeasible(steering, objective))
        bound = (
            best * (1 + as_typed(settings.epsilon))
            if settings.bound is None
            else as_typed(settings.bound) * unit
        )
        solution = Solution(run, optimum, bound, objective.drops_idle_splits)
        table, usable = steering.table, steering.usable
        listing = usable.in_schema(solution.lowest(run, settings.max_trees))
        best = best if solution.best is None else min(best, solution.best)
        return SolveResult(
            steering.settings,
            table,
            usable,
            search.sides,
            objective,
            solution,
            listing,
            best / unit,
            bound / unit,
        )

    def _search(self, run: Run, settings: Settings, check: bool = False) -> _Searched:
        steering = self._conditions.steered(settings)
        if check:  # before the search, which may be long
            check_sketch(steering)
        table, numbers = steering.table, steering.usable.numbers
        asked, latest = tuple(table.schema.conditions[number] for number in numbers), self._latest
        if latest is None or latest[0] != asked:
            latest = self._latest = asked, Search(run, table.answers[numbers], table.outcomes, table.weights)
        for objective in self.objectives(settings):
            problem = Problem(
                depth=settings.max_depth,
                min_leaf=settings.min_leaf(self.rows),
                directions=steering.directions,
                objective=objective,
                falling=settings.falling,
                quantization=settings.quantization or 0.0,
            )
            with suppress(TooFine):
                return _Searched(steering, latest[1], objective, latest[1].optimum(run, problem))
        raise ValueError(
            "With these settings, this table's objectives do not fit in 64 bits. "
            "Round leaf_cost and branching_cost to fewer digits, lower max_depth or raise min_support."
        )

    def _within_memory(self, run: Run, settings: Settings, work: Callable[[], Result]) -> Result:
        try:
            return work()
        except TooLarge as error:
            message = self._refusal(error, settings)
        except MemoryError:
            message = (
                f"The solve would run out of memory ({run.stage.lower()}), so it was stopped. "
                f"{_ADVICE[run.phase]}."
            )
        raise MemoryError(message)  # out here, so that it does not hold on to the arrays

    def _refusal(self, error: TooLarge, settings: Settings) -> str:
        ways = [
            f"max_depth={depth}" + ("" if support is None else f" with min_support={support}")
            for depth, support in error.fits
        ]
        return (
            f"A search of {pluralize(error.conditions, 'condition')} with max_depth={settings.max_depth} and "
            f"min_support={settings.min_support:g} needs at least {_gigabytes(error.needed)} of memory, and "
            f"{_gigabytes(error.free)} is free. These should fit: {'; '.join(ways)}. Fewer conditions help "
            "most: binarizer=gv.Binarizer(40) keeps the most useful ones."
        )


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else "a million GB"
