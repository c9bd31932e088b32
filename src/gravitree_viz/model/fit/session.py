"""A training table with its searches, solved under any settings."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import (
    Notice,
    Part,
    error_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.model.fit.constraints import (
    FEWER_CONDITIONS,
    ConstraintCache,
    Constraints,
    UsableConditions,
)
from gravitree_viz.model.fit.infeasibility import check_sketch, explain_infeasible
from gravitree_viz.model.metrics import MOST_TIES, standard_error
from gravitree_viz.model.scoring import objectives
from gravitree_viz.model.settings import AUTO, Settings
from gravitree_viz.solver.bits import MAX_ROWS
from gravitree_viz.solver.forest import Counts
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.margins import TooWide, count_or_refuse
from gravitree_viz.solver.objective import Name, Objective, as_typed
from gravitree_viz.solver.run import Phase, Result, Run
from gravitree_viz.solver.scale import TooFine
from gravitree_viz.solver.search import Problem, Search
from gravitree_viz.solver.sizing import TooLarge
from gravitree_viz.solver.solution import Optimum, Solution
from gravitree_viz.tables.columns import count
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.prepare import binarize_dataset
from gravitree_viz.tables.table import BinaryTable

_DEPTH, _SUPPORT = Argument("max_depth"), Argument("min_support")
_ADVICE: dict[Phase, tuple[Part, ...]] = {
    "searching": ("Lower ", _DEPTH, ", raise ", _SUPPORT, ", or use fewer conditions."),
    "counting": ("Lower ", Argument("epsilon"), " or ", _DEPTH, ", or raise ", _SUPPORT, "."),
    "listing": ("Lower ", Argument("max_trees"), "."),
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
    constraints: Constraints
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
        self._prepare: Callable[[Name], BinaryTable] | None = None
        # Weak, since a cycle would keep a dropped set's search, often hundreds of megabytes, until a full gc.
        self._by_objective: WeakValueDictionary[Name, FitSession] = WeakValueDictionary()

    @classmethod
    def of(cls, data: Dataset, objective: Name, binarizer: Any) -> "FitSession":
        binarizer = deepcopy(binarizer)
        prepare = partial(binarize_dataset, data, binarizer)
        session = cls(prepare(objective), binarizer)
        session._prepare, session._by_objective[objective] = prepare, session
        return session

    def under(self, objective: Name) -> "FitSession":
        """The same rows, with the conditions that a fresh solve would choose under this objective."""
        if self._prepare is None:
            return self
        if (other := self._by_objective.get(objective)) is None:
            table, other = self._prepare(objective), self
            if (table.schema, table.notices) != (self.table.schema, self.table.notices):
                other = FitSession(table, self.binarizer)
                other._prepare, other._by_objective = self._prepare, self._by_objective
            self._by_objective[objective] = other
        return other

    @cached_property
    def missing_counts(self) -> tuple[tuple[str, int], ...]:
        """The number of missing values in each column that has any."""
        whole = all(isinstance(kind, np.dtype) and kind.kind in "biu" for kind in self.table.frame.dtypes)
        return (
            () if whole and self.table.params.missing is None else tuple(self.table.count_missing().items())
        )

    def solve(self, run: Run, settings: Settings) -> SolveResult:
        settings = settings.in_force(self.table.data.effective_rows)
        return self._within_memory(run, settings, lambda: self._solve(run, settings))

    def best_objective(self, run: Run, settings: Settings) -> Fraction | None:
        """The lowest objective, or None if no tree matches the sketch. No set is made."""
        settings = settings.in_force(self.table.data.effective_rows)
        constraints, _, objective, free = self._within_memory(
            run, settings, lambda: self._search(run, settings, Fraction(0))
        )
        best = free.best_matching(constraints.sketch)
        return None if best is None else best / objective.unit(self.rows, self.positives)

    def objectives(self, settings: Settings) -> Iterator[Objective]:
        return objectives(settings, self.rows, self.positives, self.table.schema.labels)

    def _solve(self, run: Run, settings: Settings) -> SolveResult:
        margin = as_typed(settings.epsilon) if settings.epsilon != AUTO and settings.bound is None else None
        constraints, search, objective, free = self._search(run, settings, margin, check=True)
        optimum, unit = free.matching(constraints.sketch), objective.unit(self.rows, self.positives)
        if (best := optimum.best) is None:
            raise ValueError(explain_infeasible(constraints, objective))
        epsilon = settings.epsilon
        if epsilon == AUTO:
            tied = Solution(run, optimum, best, objective.drops_idle_splits).lowest(run, MOST_TIES)
            error = standard_error(tied, objective, self.table.data.effective_rows)
            epsilon = error / float(best / unit) if best else 0.0
        bound = best * (1 + as_typed(epsilon)) if settings.bound is None else as_typed(settings.bound) * unit
        solution = count_or_refuse(run, optimum, bound, objective.drops_idle_splits)
        table, usable = constraints.table, constraints.usable
        listing = usable.in_schema(solution.lowest(run, settings.max_trees))
        best = best if solution.best is None else min(best, solution.best)
        return SolveResult(
            replace(constraints.settings, epsilon=epsilon),
            table,
            usable,
            search.sides,
            objective,
            solution,
            listing,
            best / unit,
            bound / unit,
        )

    def _search(
        self, run: Run, settings: Settings, margin: Fraction | None, check: bool = False
    ) -> _Searched:
        """No tree is wanted that is further than `margin` from the best, if that is known."""
        constraints = self._conditions.resolve(settings)
        if check:  # before the search, which may be long
            check_sketch(constraints)
        table, numbers = constraints.table, constraints.usable.numbers
        asked, latest = tuple(table.schema.conditions[number] for number in numbers), self._latest
        if latest is None or latest[0] != asked:
            latest = self._latest = asked, Search(run, table.answers[numbers], table.outcomes, table.weights)
        for objective in self.objectives(settings):
            problem = Problem(
                depth=settings.max_depth,
                min_leaf=settings.min_leaf(self.rows),
                directions=constraints.directions,
                objective=objective,
                falling=settings.falling,
                quantization=settings.quantization or 0.0,
            )
            with suppress(TooFine):
                free = latest[1].optimum(run, problem, margin if constraints.sketch is None else None)
                return _Searched(constraints, latest[1], objective, free)
        raise ValueError(
            error_notice(
                "overflow",
                "With these settings, this table's objectives do not fit in 64 bits. Round ",
                *(Argument("leaf_cost"), " and ", Argument("branching_cost")),
                *(" to fewer digits, lower ", _DEPTH, " or raise ", _SUPPORT, "."),
            )
        )

    def _within_memory(self, run: Run, settings: Settings, work: Callable[[], Result]) -> Result:
        try:
            return work()
        except TooLarge as error:
            message = self._refusal(error, settings)
        except TooWide as error:
            message = self._too_wide(error, settings)
        except MemoryError:
            text = f"The solve would run out of memory ({run.stage.lower()}), so it was stopped. "
            message = error_notice("out-of-memory", text, *_ADVICE[run.phase])
        raise MemoryError(message)  # out here, so that it does not hold on to the arrays

    def _too_wide(self, error: TooWide, settings: Settings) -> Notice:
        text = f"This set has too many trees to count in the {_gigabytes(error.free)} of memory that is free."
        fits: dict[str, Any] = {"epsilon": error.epsilon}
        if settings.bound is not None:
            fits["bound"] = None
        advice = f"A margin of {100 * error.epsilon:g}% fits, with {pluralize(error.trees, 'tree')}"
        return error_notice("margin-too-wide", text, Remedy(advice, **fits))

    def _refusal(self, error: TooLarge, settings: Settings) -> Notice:
        text = (
            f"A search of {pluralize(error.conditions, 'condition')} to a depth of "
            f"{settings.max_depth}, with "
            f"leaves of at least {100 * (settings.min_support or 0):g}% of the rows, needs at least "
            f"{_gigabytes(error.needed)} of memory, and {_gigabytes(error.free)} is free."
        )
        smaller = [
            Remedy(
                "Smaller trees should fit",
                max_depth=depth,
                **({} if support is None else {"min_support": support}),
            )
            for depth, support in error.fits
        ]
        return error_notice("search-too-large", text, *smaller, FEWER_CONDITIONS)


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else "a million GB"
