"""A training table with its searches, solved under any settings."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._messages import counted, listed, quoted, suggestion
from gravitree_viz.model.scoring import Scoring
from gravitree_viz.model.settings import Settings, as_typed
from gravitree_viz.solver.bits import MAX_CONDITIONS, MAX_ROWS
from gravitree_viz.solver.forest import rename_conditions
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.search import Problem, Search
from gravitree_viz.solver.sizing import TooLarge
from gravitree_viz.solver.solution import Solution
from gravitree_viz.tables.schema import Table


class Usable(NamedTuple):
    """The conditions that the search may ask, and what to tell the user of the rest."""

    numbers: NDArray[np.intp]
    notes: tuple[str, ...]

    def in_schema(self, listing: Listing) -> Listing:
        return Listing(rename_conditions(listing.forest, self.numbers), listing.counts)


class Solved(NamedTuple):
    solution: Solution
    usable: Usable
    listing: Listing
    scoring: Scoring
    best_objective: Fraction
    bound: Fraction


class Training:
    """Shared by every set solved from one table, so that each solve starts from the work of the last."""

    def __init__(self, table: Table) -> None:
        if len(table.outcomes) > MAX_ROWS:
            raise ValueError(f"The table has {len(table.outcomes):,} rows, over {MAX_ROWS:,}. Use a sample.")
        self.table = table
        self._latest: tuple[frozenset[str], Usable, Search] | None = None

    def solve(self, run: Run, settings: Settings) -> Solved:
        try:
            return self._solve(run, settings)
        except TooLarge as error:
            message = self._refusal(error, settings)
        except MemoryError:
            advice = (
                "Lower max_trees"
                if run.stage.startswith(("Ranking", "Listing"))
                else "Lower max_depth, raise min_support, or use fewer conditions"
                if "subsets" in run.stage
                else "Lower epsilon (or bound) or max_depth, or raise min_support"
            )
            message = f"The solve would run out of memory ({run.stage.lower()}), so it was stopped. {advice}."
        raise MemoryError(message)  # out here, so that it does not hold on to the arrays

    def _solve(self, run: Run, settings: Settings) -> Solved:
        rows, positives = len(self.table.outcomes), int(np.count_nonzero(self.table.outcomes))
        scoring = Scoring.of(settings, rows, positives, self.table.schema.labels)
        usable, search = self._search(run, settings.forbid)
        problem = Problem(
            depth=settings.max_depth,
            min_leaf=settings.min_leaf(rows),
            positive_weight=scoring.positive_weight,
            negative_weight=scoring.negative_weight,
            branching_cost=as_typed(settings.branching_cost),
            falling=settings.falling,
            quantization=settings.quantization or 0.0,
        )
        optimum, weight = search.optimum(run, problem), scoring.weight(rows, positives)
        best = optimum.best / weight
        bound = (
            best * (1 + as_typed(settings.epsilon)) if settings.bound is None else as_typed(settings.bound)
        )
        solution = Solution(run, optimum, bound * weight, settings.redundant_splits)
        listing = usable.in_schema(solution.lowest(run, settings.max_trees))
        return Solved(solution, usable, listing, scoring, solution.best / weight, bound)

    def _search(self, run: Run, forbid: tuple[str, ...]) -> tuple[Usable, Search]:
        latest = self._latest
        if latest is None or latest[0] != frozenset(forbid):
            usable = _usable_conditions(self.table, forbid)
            search = Search(run, self.table.answers[usable.numbers], self.table.outcomes)
            latest = self._latest = frozenset(forbid), usable, search
        return latest[1:]

    def _refusal(self, error: TooLarge, settings: Settings) -> str:
        ways = [
            f"max_depth={depth}" + ("" if support is None else f" with min_support={support}")
            for depth, support in error.fits
        ]
        return (
            f"A search of {counted(error.conditions, 'condition')} with max_depth={settings.max_depth} and "
            f"min_support={settings.min_support:g} needs at least {_gigabytes(error.needed)} of memory, and "
            f"{_gigabytes(error.free)} is free. These should fit: {'; '.join(ways)}. Fewer conditions help "
            "most: binarizer=gv.Binarizer(40) keeps the most useful ones."
        )


def _usable_conditions(table: Table, forbid: tuple[str, ...]) -> Usable:
    """Leave out forbidden columns, constants, and later copies or complements, which only repeat trees."""
    conditions, columns = table.schema.conditions, table.schema.columns
    if unknown := [name for name in forbid if name not in columns]:
        raise ValueError(
            f"forbid names {listed(unknown)}, which the table does not have.{suggestion(unknown[0], columns)}"
        )
    # A condition and its complement agree once both are turned to say no for the first row.
    partitions = np.packbits(table.answers ^ table.answers[:, :1], axis=1)
    first: dict[bytes, int] = {}
    constants, copies = [], []
    for number, condition in enumerate(conditions):
        if condition.column in forbid:
            continue
        if not partitions[number].any():
            constants.append(condition.name)
        elif (original := first.setdefault(partitions[number].tobytes(), number)) != number:
            copies.append(f"{quoted(condition.name)} (as {quoted(conditions[original].name)})")
    if len(first) > MAX_CONDITIONS:
        raise ValueError(
            f"The table has {len(first):,} conditions, over the limit of {MAX_CONDITIONS:,}. "
            "binarizer=gv.Binarizer(40) keeps the most useful ones."
        )
    notes = []
    if constants:
        notes.append(f"Dropped, as the same in every row: {', '.join(map(quoted, constants))}.")
    if copies:
        notes.append(f"Dropped, as a copy or a complement of an earlier condition: {', '.join(copies)}.")
    return Usable(np.array(list(first.values()), np.intp), tuple(notes))


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else "a million GB"
