"""The Rashomon set: every falling tree that fits a table about as well as the best."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_integer
from gravitree_viz._core.files import StrPath, write_output
from gravitree_viz._core.formatting import for_console, pluralize, suggest
from gravitree_viz.model.codegen import binarizer_python
from gravitree_viz.model.fit.constraints import resolve_columns
from gravitree_viz.model.fit.diagnostics import diagnose
from gravitree_viz.model.fit.session import FitSession, SolveResult
from gravitree_viz.model.identity import digests, find
from gravitree_viz.model.metrics import ColumnCosts, Metrics
from gravitree_viz.model.node import nest
from gravitree_viz.model.origin import Origin as Origin  # pickles of version 0.1 look for it here
from gravitree_viz.model.scoring import objectives
from gravitree_viz.model.settings import MAX_TREES, Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.forest import LEAF, Counts, append_trees, keep_trees
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.sums import count_regions
from gravitree_viz.tables.schema import BinaryTable, Schema

if TYPE_CHECKING:
    from gravitree_viz.explorer import Explorer

HeldOut = tuple[Any, Any]

_MOST_TIES = 1000  # that `best` tells apart by their conditions' names, once the data cannot


@dataclass(frozen=True)
class FitState:
    """What a set has only in the process that solved it."""

    training: FitSession
    solved: SolveResult
    n_jobs: int | None
    progress: bool | None


class RashomonSet:
    """Trees by rising objective, and then leaves. Get one from `gv.rashomon_set` or `gv.load`.

    `trees[i]` is a `FallingTree`. A slice, a list of indices or a mask gives a smaller `RashomonSet`.
    """

    _session: dict[str, Any] | None = None  # the explorer's state, if it was saved with the set

    def __init__(
        self,
        listing: Listing,
        origin: Origin,
        *,
        count: int | None = None,
        front: Listing | None = None,
        live: FitState | None = None,
    ) -> None:
        # `count` is None for some trees chosen from a set. A truncated set needs `front` or `live`.
        self._forest, self._counts = listing
        self._origin, self._whole_count, self._front, self._live = origin, count, front, live

    @property
    def best(self) -> FallingTree:
        """Of the trees that tie with `trees[0]` on objective and leaves, the one with the lowest log-loss."""
        return self[self._best_index()]

    @property
    def count(self) -> int:
        """The exact number of trees in the set, listed or not."""
        return len(self) if self._whole_count is None else self._whole_count

    @property
    def truncated(self) -> bool:
        """Whether only the trees with the lowest objectives are listed."""
        return len(self) < self.count

    @property
    def exact(self) -> bool:
        """False if `quantization` may have lost trees."""
        return self._settings.quantization is None

    @property
    def best_objective(self) -> float:
        return self._origin.best_objective

    @property
    def bound(self) -> float:
        """The highest objective that the set admits."""
        return self._origin.bound

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know about the table and the result, such as which columns were left out."""
        return self._origin.notes

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `rashomon_set` that define the set."""
        return asdict(self._settings)

    def __len__(self) -> int:
        return len(self._forest.roots)

    @overload
    def __getitem__(self, which: int | np.integer) -> FallingTree: ...
    @overload
    def __getitem__(
        self, which: "slice | Sequence[int] | NDArray[Any] | pd.Series | pd.Index"
    ) -> "RashomonSet": ...
    def __getitem__(self, which: Any) -> "FallingTree | RashomonSet":
        if isinstance(which, SupportsIndex) and np.ndim(which) == 0:  # type: ignore[arg-type]
            if not -len(self) <= (index := operator.index(which)) < len(self):
                raise IndexError(f"There is no tree {index}: the set lists {pluralize(len(self), 'tree')}.")
            root = nest(self._forest, self._counts, self._forest.roots[index])
            return FallingTree(root, self._schema, self._origin.objective, self._origin)
        if isinstance(which, pd.Series) and pd.api.types.is_bool_dtype(which):
            which = mask_in_order(which)
        if not isinstance(which, slice):
            which = np.asarray(which) if len(which) else np.empty(0, np.intp)
        return self._chosen(Listing(*keep_trees(self._forest, self._counts, np.arange(len(self))[which])))

    def __iter__(self) -> Iterator[FallingTree]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, tree: object) -> bool:
        return isinstance(tree, FallingTree) and self._place(tree) is not None

    def index(self, tree: FallingTree) -> int:
        """The place of the listed tree that equals `tree`, which may be of another set."""
        if (place := self._place(tree)) is None:
            raise ValueError("That tree is not listed in this set.")
        return place

    def to_frame(self, test: "HeldOut | BinaryTable | None" = None) -> pd.DataFrame:
        """A row of metrics for each tree. `test=(X_test, y_test)` adds them for held-out rows."""
        held_out = None if test is None else self._count(self._held_out(test))
        return self._metrics().frame(
            held_out, self._settings.class_weight == "balanced", self._column_costs()
        )

    def to_csv(self, path: StrPath | None = None, *, test: HeldOut | None = None) -> str:
        """`to_frame` with each tree's rules, as CSV. It is written to `path` too if one is given."""
        from gravitree_viz.export.csv import set_csv

        return write_output(set_csv(self, test), path)

    def front(self) -> "RashomonSet":
        """The Pareto front of loss against `beta_pos` over all `count` trees: one tree for each point."""
        if not self.truncated:
            return self[self._metrics().pareto_front()]
        if self._front is None:
            self._front = self._from_whole_set(lambda run, solved: solved.solution.pareto_front(run))
        return self._chosen(self._front)

    def sample(self, k: int, seed: int | None = 0) -> "RashomonSet":
        """`k` different trees, uniform over all `count` trees. If there are no more than `k`, all of them."""
        size = min(check_integer("k", k, 1000, 0, MAX_TREES), self.count)
        if self.truncated:
            return self._chosen(
                self._from_whole_set(lambda run, solved: solved.solution.sample(run, size, seed))
            )
        return self[np.sort(np.random.default_rng(seed).choice(len(self), size, replace=False))]

    def with_settings(
        self,
        *,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        progress: Progress = None,
        **changes: Any,
    ) -> "RashomonSet":
        """The same table solved again with some settings changed, reusing what it can."""
        known = [field.name for field in fields(Settings)]
        if unknown := [name for name in changes if name not in known]:
            raise TypeError(
                f"with_settings cannot change {unknown[0]!r}.{suggest(unknown[0], known)} It takes "
                f"{', '.join(known)}. For other conditions or labels, call gv.rashomon_set again."
            )
        settings = self._changed(changes)
        if (rescored := self._rescored(settings, changes)) is not None:
            return rescored
        live = self._need_live("be solved again")
        runner = Runner(
            live.n_jobs if n_jobs is None else n_jobs,
            time_limit,
            live.progress if progress is None else progress,
        )
        return solve(live.training.under(settings.objective), settings, runner)

    def explore(self, test: HeldOut | None = None, *, session: StrPath | None = None) -> "Explorer":
        """The set in a widget. `test=(X_test, y_test)` adds held-out rows. `session` keeps choices."""
        from gravitree_viz.explorer import Explorer

        return Explorer(self, test=test, session=session)

    def save(self, path: StrPath) -> None:
        """Write the set, without any rows, to a file that `gv.load` opens."""
        from gravitree_viz.model.storage import save

        save(self, path)

    def __repr__(self) -> str:
        settings = self._settings
        trees = pluralize(self.count, "falling tree" if settings.falling else "tree")
        if self._whole_count is None:
            trees += " chosen from those"
        within = (
            f"within {100 * settings.epsilon:g}% of the best objective, {self.best_objective:.4f}"
            if settings.bound is None
            else f"with an objective of at most {self.bound:.4f} (the best is {self.best_objective:.4f})"
        )
        if settings.sketch is not None:
            within += ", of those that match the sketch"
        lines = [f"RashomonSet: {trees} {within}, on {pluralize(int(self._counts.rows[0]), 'row')}"]
        if self.truncated:
            lines.append(
                f"Truncated: the {len(self):,} with the lowest objectives are listed. "
                "front() and sample() cover them all."
            )
        return for_console("\n  ".join([*lines, *self.notes]))

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a saved file, holds no rows."""
        if self.truncated:
            self.front()
        return self.__dict__ | {"_live": None}

    def __deepcopy__(self, _: object = None) -> "RashomonSet":
        return self  # it never changes

    __copy__ = __deepcopy__

    @property
    def _schema(self) -> Schema:
        return self._origin.schema

    @property
    def _settings(self) -> Settings:
        return self._origin.settings

    def _changed(self, changes: dict[str, Any]) -> Settings:
        """The settings as the user gave them, with these changes."""
        return self._settings.changed(dict.fromkeys(self._origin.following) | changes)

    def _rescored(self, settings: Settings, changes: dict[str, Any]) -> "RashomonSet | None":
        """This set under `settings`, if they change no tree. That needs no rows."""
        free = {"column_costs", *(("class_weight", "risk_threshold") if self._origin.objective.ranks else ())}
        if not changes or not changes.keys() <= free or self._whole_count is None:
            return None
        settings = resolve_columns(settings, self._schema)
        rows, positives = int(self._counts.rows[0]), int(self._counts.positives[0])
        settings, objective = settings.in_force(rows), self._origin.objective
        if objective.ranks:
            objective = next(objectives(settings, rows, positives, self._schema.labels))
        listing = Listing(self._forest, self._counts) if self._live is None else self._live.solved.listing
        origin = replace(self._origin, settings=settings, objective=objective)
        return RashomonSet(listing, origin, count=self._whole_count, front=self._front, live=self._live)

    def _best_index(self) -> int:
        if not len(self):
            raise IndexError("The set has no trees, so none is the best. Raise its bound, or use epsilon.")
        tied = self._metrics().best()[:_MOST_TIES].tolist()
        return int(min(tied, key=lambda index: [name or "" for name in self[index]._questions()]))

    def _metrics(self) -> Metrics:
        return Metrics(self._forest, self._counts, self._origin.objective)

    def _column_costs(self) -> ColumnCosts | None:
        if (costs := self._settings.column_costs) is None:
            return None
        columns = [condition.column for condition in self._schema.conditions]
        numbers = np.array([columns.index(column) for column in columns], np.intp)
        return ColumnCosts(numbers, np.array([costs.get(column, 0.0) for column in columns]))

    def _held_out(self, test: "HeldOut | BinaryTable") -> BinaryTable:
        if not isinstance(test, BinaryTable):
            return self._schema.table(*check_pair(test))
        if test.schema.conditions == self._schema.conditions:
            return test
        return replace(test, schema=self._schema, answers=self._schema.answered(test.frame).answers)

    def _count(self, table: BinaryTable) -> Counts:
        return count_regions(self._forest.regions, pack(table.answers, table.outcomes, table.weights))

    def _with_unlisted(self, sampled: int = 0) -> "RashomonSet":
        """The same trees at the same indices, then those of the front, and of a sample, that it lacks."""
        if not self.truncated:
            return self
        trees = self._followed_by(self.front())
        return trees._followed_by(self.sample(sampled)) if sampled and self._live is not None else trees

    def _followed_by(self, more: "RashomonSet") -> "RashomonSet":
        unlisted = more[~np.isin(digests(more._forest), digests(self._forest))]
        listing = Listing(*append_trees(self._forest, self._counts, unlisted._forest, unlisted._counts))
        trees = RashomonSet(listing, self._origin, count=self.count, front=self._front, live=self._live)
        trees._session = self._session
        return trees

    def _chosen(self, listing: Listing) -> "RashomonSet":
        return RashomonSet(listing, self._origin, live=self._live)

    def _place(self, tree: FallingTree) -> int | None:
        numbers = {None: LEAF} | {condition.name: j for j, condition in enumerate(self._schema.conditions)}
        if not numbers.keys() >= set(questions := tree._questions()):
            return None
        return find(self._forest, " ".join(str(numbers[question]) for question in questions))

    def _from_whole_set(self, work: Callable[[Run, SolveResult], Listing]) -> Listing:
        live = self._need_live("be sampled beyond the trees that it lists")
        listing = Runner(live.n_jobs, None, live.progress).run(lambda run: work(run, live.solved))
        return live.solved.usable.in_schema(listing)

    def _need_live(self, purpose: str) -> FitState:
        if self._live is None:
            raise ValueError(
                f"A loaded set holds no rows, so it cannot {purpose}. "
                "Solve it again with gv.rashomon_set(X, y, **trees.settings)."
            )
        return self._live


def mask_in_order(mask: pd.Series) -> NDArray[np.bool_]:
    """A mask made from a sorted frame of metrics names each tree by its label, not by its place."""
    by_label = mask.index.dtype.kind in "iu" and np.array_equal(np.sort(mask.index), np.arange(len(mask)))
    return (mask.sort_index() if by_label else mask).to_numpy(bool, na_value=False)


def check_pair(test: Any) -> HeldOut:
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise TypeError("test must be a pair of rows and their labels: test=(X_test, y_test).")
    return test[0], test[1]


def solve(training: FitSession, settings: Settings, runner: Runner) -> RashomonSet:
    solved = runner.run(lambda run: training.solve(run, settings))
    origin = Origin(
        solved.table.schema,
        solved.settings,
        solved.objective,
        float(solved.best_objective),
        float(solved.bound),
        notes=(*solved.table.notes, *solved.usable.notes, *diagnose(solved)),
        following=settings.following,
        binarizer=binarizer_python(training.binarizer),
        gaps=training.gaps,
        weighted=training.table.weights is not None,
    )
    # A callback belongs to one call, such as one request of a widget.
    live = FitState(training, solved, runner.n_jobs, False if callable(runner.progress) else runner.progress)
    return RashomonSet(solved.listing, origin, count=solved.solution.count, live=live)
