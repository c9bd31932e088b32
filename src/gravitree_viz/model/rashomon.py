"""The Rashomon set: every falling tree that fits a table about as well as the best."""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_integer
from gravitree_viz._core.files import StrPath, write_output
from gravitree_viz._core.formatting import for_console, pluralize, suggest
from gravitree_viz._core.notices import Notice, warn
from gravitree_viz.model.codegen import binarizer_python
from gravitree_viz.model.fit.constraints import resolve_columns
from gravitree_viz.model.fit.diagnostics import diagnose
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.held_out import read_held_out
from gravitree_viz.model.origin import Origin as Origin  # pickles of version 0.1 look for it here
from gravitree_viz.model.records import FitState, SetRecord, measure_sizes
from gravitree_viz.model.scoring import objectives
from gravitree_viz.model.settings import MAX_TREES, SETTING_NAMES, Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.whole_set.disagreement import summarize_risks
from gravitree_viz.model.whole_set.gaps import measure_gaps
from gravitree_viz.model.whole_set.importance import importance_frame
from gravitree_viz.model.whole_set.reliance import reliance_frame
from gravitree_viz.model.whole_set.scope import scope_attrs
from gravitree_viz.model.whole_set.shortlist import complete_findings, find_shortlist, find_unlisted
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.solver.region_sizes import RegionSizes
from gravitree_viz.tables.dataset import HeldOut
from gravitree_viz.tables.design import Design
from gravitree_viz.tables.row_values import is_name
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.explorer.widget import Explorer


class RashomonSet:
    """Trees in order of rising objective, and then of leaves. Get one from `rashomon_set` or `load`.

    ``trees[i]`` is a `FallingTree`. A slice, a list of indices or a mask gives a smaller `RashomonSet`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> trees = gv.rashomon_set(*gv.datasets.load_toy(), epsilon=0.5)
    >>> small = trees[trees.to_frame()["leaves"] <= 4]
    >>> small[0] in trees
    True
    """

    def __init__(self, record: SetRecord) -> None:
        self._record = record

    @property
    def best(self) -> FallingTree:
        """The best tree.

        Returns
        -------
        FallingTree
            Of the trees that tie with the first on objective and leaves, the one with the lowest log-loss.
        """
        return self[self._record.best_index()]

    @property
    def count(self) -> int:
        """The number of trees in the set, listed or not.

        Returns
        -------
        int
            The exact number. ``len(trees)`` is how many are listed.
        """
        return self._record.count

    @property
    def effective_rows(self) -> float:
        """The effective sample size of the training rows.

        Returns
        -------
        float
            The number of independent rows that would estimate the overall risk as precisely. With no
            `groups` and no sampling weights, it is the number of rows.
        """
        return self._record.effective_rows

    @property
    def truncated(self) -> bool:
        """Whether only the trees with the lowest objectives are listed.

        Returns
        -------
        bool
            True if the set has more than `max_trees`.
        """
        return self._record.is_truncated

    @property
    def exact(self) -> bool:
        """Whether the set is sure to have every tree within its bound.

        Returns
        -------
        bool
            False only if `quantization` may have lost trees.
        """
        return self._record.settings.quantization is None

    @property
    def best_objective(self) -> float:
        """The lowest objective of any tree.

        Returns
        -------
        float
            The objective, even if the bound admits no tree.
        """
        return self._record.origin.best_objective

    @property
    def bound(self) -> float:
        """The highest objective that the set admits.

        Returns
        -------
        float
            The given bound, or (1 + ε) times the best objective.
        """
        return self._record.origin.bound

    @property
    def notes(self) -> tuple[Notice, ...]:
        """What to know about the table and the result, such as which columns were left out.

        Returns
        -------
        tuple of Notice
            Each is a string with a code, a severity and remedies.
        """
        return self._record.origin.notes

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `rashomon_set` that define the set.

        Returns
        -------
        dict
            The values in force, by keyword. For ``epsilon="auto"`` that is the number.
        """
        return asdict(self._record.settings)

    def __len__(self) -> int:
        return len(self._record.forest.roots)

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
            return FallingTree._of(self._record.tree(index))
        if isinstance(which, pd.Series) and pd.api.types.is_bool_dtype(which):
            which = mask_in_order(which)
        if not isinstance(which, slice):
            which = np.asarray(which) if len(which) else np.empty(0, np.intp)
        return RashomonSet(self._record.take(np.arange(len(self))[which]))

    def __iter__(self) -> Iterator[FallingTree]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, tree: object) -> bool:
        return isinstance(tree, FallingTree) and self._record.find(tree._record.key) is not None

    def index(self, tree: FallingTree) -> int:
        """Find a tree among those listed.

        Parameters
        ----------
        tree : FallingTree
            A tree of this set or of another.

        Returns
        -------
        int
            The index of the equal tree.

        Raises
        ------
        ValueError
            No listed tree is equal to it.
        """
        if not isinstance(tree, FallingTree) or (place := self._record.find(tree._record.key)) is None:
            raise ValueError("That tree is not listed in this set.")
        return place

    def to_frame(self, test: HeldOut | None = None, *, by: Any = None) -> pd.DataFrame:
        """Compute the metrics of each listed tree.

        Parameters
        ----------
        test : tuple of (X_test, y_test), default=None
            Held-out rows and their labels. They add the columns that start with ``test_``.
        by : str or array-like of shape (n_rows,), default=None
            Subgroups: a column's name, or a value for each row. It adds `sensitivity_gap` and
            `specificity_gap`, the highest subgroup's rate less the lowest. With `test`, a name gives the
            gaps on both tables, and values are taken to be those of the held-out rows.

        Returns
        -------
        DataFrame
            A row for each tree.
        """
        record = self._record
        held_out = None if test is None else read_held_out(record, test)
        frame = record.to_frame(held_out)
        if by is not None and (held_out is None or (is_name(by) and record.fit is not None)):
            table = record.require_fit("compare subgroups").result.table
            frame = frame.join(measure_gaps(record, table, _subgroups(table, by)))
        if by is not None and held_out is not None:
            frame = frame.join(measure_gaps(record, held_out, _subgroups(held_out, by)).add_prefix("test_"))
        return frame

    def to_csv(self, path: StrPath | None = None, *, test: HeldOut | None = None) -> str:
        """Write `to_frame`, with each tree's rules, as CSV.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.
        test : tuple of (X_test, y_test), default=None
            Held-out rows and their labels.

        Returns
        -------
        str
            The CSV.
        """
        from gravitree_viz.export.csv import set_csv

        return write_output(set_csv(self, test), path)

    def front(self) -> "RashomonSet":
        """Find the Pareto front of loss against questions per positive case, over all `count` trees.

        Returns
        -------
        RashomonSet
            One tree for each point of the front.
        """
        if not self.truncated:
            return self[self._record.metrics().pareto_front()]
        return RashomonSet(self._record.find_front())

    def sample(self, k: int, seed: int | None = 0) -> "RashomonSet":
        """Draw different trees uniformly from all `count` trees.

        Parameters
        ----------
        k : int
            How many to draw. If the set has no more, all are returned.
        seed : int or None, default=0
            The same seed draws the same trees.

        Returns
        -------
        RashomonSet
            The drawn trees, in order.
        """
        return RashomonSet(self._record.sample(check_integer("k", k, 1000, 0, MAX_TREES), seed))

    def importance(self, X: Any = None, y: Any = None) -> pd.DataFrame:
        """Measure how much all `count` trees depend on each column.

        For trees that were picked from a set, the figures are of those trees alone. ``attrs["trees"]`` says
        which trees they are of.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns), default=None
            Rows on which to measure reliance, preferably held-out ones.
        y : array-like of shape (n_rows,), default=None
            Their labels.

        Returns
        -------
        DataFrame
            A row for each column. `share` is the exact share of trees that ask about it, and `needed` is
            true if all do. `drop_cost` is the best objective without it, over the best, less 1.
            `substitutes` are the columns that the best tree then asks about instead.

            With `X` and `y`, `reliance` is the mean loss that shuffling the column adds to a tree, and
            `reliance_low` and `reliance_high` are its 5th and 95th percentiles across trees. Past 2,000
            trees, these three are of one fixed uniform sample of 2,000, and ``attrs["sampled"]`` is true.
        """
        if (X is None) != (y is None):
            raise TypeError("Give both X and y to measure reliance, or neither.")
        table = None if X is None else read_held_out(self._record, (X, y))
        frame = importance_frame(self._record)
        if table is not None:
            frame = frame.join(reliance_frame(self._record, table))
            frame.attrs = scope_attrs(self._record, by_sample=True)
        return frame

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Predict the probability of each label for each row, as the mean over the set.

        Past 2,000 trees, the mean is of one fixed uniform sample of 2,000.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the trees ask about.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            The mean of the trees' `predict_proba`, with the labels in sorted order.
        """
        risks = self.risk_summary(X)["mean"].to_numpy()
        return np.column_stack(
            [1 - risks, risks] if self._record.schema.positive_index else [risks, 1 - risks]
        )

    def risk_summary(self, X: Any) -> pd.DataFrame:
        """Summarize the risks that the trees give each row.

        Past 2,000 trees, the figures are of one fixed uniform sample of 2,000. ``attrs["sampled"]`` is then
        true, and ``attrs["trees"]`` says in words which trees they are of.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the trees ask about.

        Returns
        -------
        DataFrame
            With the index of `X`: the `mean` risk, its 5th and 95th percentiles across trees (`low` and
            `high`), and the share of trees by which the row is `flagged`.
        """
        return summarize_risks(self._record, X)

    def shortlist(self, by: Any = None) -> dict[str, FallingTree]:
        """Pick a few of all `count` trees, each the best in one respect. They need not be listed.

        Parameters
        ----------
        by : str or array-like of shape (n_rows,), default=None
            Subgroups of the training rows: a column's name, or a value for each row. It adds "fairest".

        Returns
        -------
        dict of str to FallingTree
            "best" is `best`, and "recommended", the one to start from, is at present the same. "simplest" has
            the fewest leaves and "quickest" the fewest questions per positive case, with ties to the lower
            objective. "fairest" is the listed or sampled tree whose larger gap in `to_frame` is least.
        """
        record = self._record
        subgroups = (
            None if by is None else _subgroups(record.require_fit("compare subgroups").result.table, by)
        )
        from gravitree_viz.model.falling_cost import falling_cost_notice

        if not record.is_subset and (notice := falling_cost_notice(self)):
            warn(notice)
        return {name: FallingTree._of(one.tree(0)) for name, one in find_shortlist(record, subgroups).items()}

    def with_settings(
        self,
        *,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        progress: Progress = None,
        **changes: Any,
    ) -> "RashomonSet":
        """Solve the same table again with some settings changed, reusing what can be reused.

        Parameters
        ----------
        time_limit : float, default=None
            Seconds, after which the solve stops with a `TimeoutError`.
        n_jobs : int, default=None
            The number of threads. None keeps this set's.
        progress : bool or callable, default=None
            As in `rashomon_set`. None keeps this set's.
        **changes : dict
            New values for any of `settings`.

        Returns
        -------
        RashomonSet
            The new set. This one does not change.
        """
        known = SETTING_NAMES
        if unknown := [name for name in changes if name not in known]:
            raise TypeError(
                f"with_settings cannot change {unknown[0]!r}.{suggest(unknown[0], known)} It takes "
                f"{', '.join(known)}. For other conditions or labels, call gv.rashomon_set again."
            )
        settings = self._record.changed_settings(changes)
        if (rescored := self._rescored(settings, changes)) is not None:
            return rescored
        fit = self._record.require_fit("be solved again")
        runner = Runner(
            fit.n_jobs if n_jobs is None else n_jobs,
            time_limit,
            fit.progress if progress is None else progress,
        )
        return solve(fit.session.under(settings.objective), settings, runner, self._revised(changes))

    def explore(self, test: HeldOut | None = None, *, session: StrPath | None = None) -> "Explorer":
        """Show the set in a widget.

        Parameters
        ----------
        test : tuple of (X_test, y_test), default=None
            Held-out rows and their labels.
        session : str or path-like, default=None
            A file that keeps your choices at each change, and restores them the next time.

        Returns
        -------
        Explorer
            The widget.
        """
        from gravitree_viz.explorer.widget import Explorer

        return Explorer(self, test=test, session=session)

    def save(self, path: StrPath) -> None:
        """Write the set, without any rows, to a file that `load` opens.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its usual suffix is ".gravitree".
        """
        from gravitree_viz.model.storage import save

        save(self, path)

    def __repr__(self) -> str:
        lines = [f"RashomonSet: {describe_size(self)}"]
        if self.truncated:
            lines.append(
                f"Truncated: the {len(self):,} with the lowest objectives are listed. "
                "front() and sample() cover them all."
            )
        return for_console("\n  ".join([*lines, *self.notes]))

    def __getstate__(self) -> dict[str, Any]:
        if self.truncated:
            self.front()  # it cannot be computed once the rows are gone
        complete_findings(self._record)
        return self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_record" not in state:  # releases 0.1 and 0.2
            fields = (state[name] for name in ("_forest", "_counts", "_origin", "_whole_count", "_front"))
            state = {"_record": SetRecord(*fields, explorer_state=state.get("_session"))}  # type: ignore[misc]
            if (front := state["_record"].front) is not None:
                state["_record"].front = state["_record"].subset(front, None)
        self.__dict__.update(state)

    def __deepcopy__(self, _: object = None) -> "RashomonSet":
        return self  # it never changes

    __copy__ = __deepcopy__

    def _rescored(self, settings: Settings, changes: dict[str, Any]) -> "RashomonSet | None":
        """Return this set under `settings` if they change no tree, which needs no rows."""
        record = self._record
        free = {"column_costs", *(("class_weight", "risk_threshold") if record.objective.ranks else ())}
        if not changes or not changes.keys() <= free or record.is_subset:
            return None
        rows, positives = int(record.counts.rows[0]), int(record.counts.positives[0])
        settings = replace(settings, epsilon=record.settings.epsilon)  # the number, if it is automatic
        settings, objective = (
            resolve_columns(settings, record.schema.columns).in_force(record.effective_rows),
            record.objective,
        )
        if objective.ranks:
            objective = next(objectives(settings, rows, positives, record.schema.labels))
        forest, counts = record.listing if record.fit is None else record.fit.result.listing
        origin = replace(
            record.origin, settings=settings, objective=objective, revised=self._revised(changes)
        )
        # The regions of trees that were appended come last.
        sizes = record.sizes and RegionSizes(*(each[: len(counts.rows)] for each in record.sizes))  # type: ignore[arg-type]
        return RashomonSet(
            replace(record, forest=forest, counts=counts, sizes=sizes, origin=origin, explorer_state=None)
        )

    def _revised(self, changes: dict[str, Any]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._record.origin.revised, *changes]))


def describe_size(trees: RashomonSet) -> str:
    """Return a phrase such as "12 falling trees within 1% of the best objective, 0.4121, on 240 rows"."""
    settings = trees._record.settings
    subject = pluralize(trees.count, "falling tree" if settings.falling else "tree")
    if trees._record.is_subset:
        subject += " chosen from those"
    digits = 3 if "epsilon" in trees._record.origin.following else 6
    within = (
        f"within {100 * settings.epsilon:.{digits}g}% of the best objective, {trees.best_objective:.4f}"
        if settings.bound is None
        else f"with an objective of at most {trees.bound:.4f} (the best is {trees.best_objective:.4f})"
    )
    if settings.sketch is not None:
        within += ", of those that match the sketch"
    rows = int((trees._record.sizes or trees._record.counts).rows[0])
    return f"{subject} {within}, on {pluralize(rows, 'row')}"


def with_unlisted(trees: RashomonSet, sampled: bool = True, progress: Progress = None) -> RashomonSet:
    """Return the same trees at the same indices, then the unlisted of the front, sample and shortlist.

    `sampled=False` adds only the front.
    """
    if not trees.truncated:
        return trees
    record = trees._record
    more = record.find_front(progress)
    for each in find_unlisted(record, progress) if sampled else ():
        more = more.append_unlisted(each)
    return RashomonSet(record.append_unlisted(more))


def _subgroups(table: BinaryTable, by: Any) -> NDArray[np.intp]:
    from gravitree_viz.evaluation.subgroups import find_subgroups

    return find_subgroups(table.data, by).codes


def mask_in_order(mask: pd.Series) -> NDArray[np.bool_]:
    """A mask made from a sorted frame of metrics names each tree by its label, not by its place."""
    by_label = mask.index.dtype.kind in "iu" and np.array_equal(np.sort(mask.index), np.arange(len(mask)))
    return (mask.sort_index() if by_label else mask).to_numpy(bool, na_value=False)


def solve(
    session: FitSession, settings: Settings, runner: Runner, revised: tuple[str, ...] = ()
) -> RashomonSet:
    result = runner.run(lambda run: session.solve(run, settings))
    origin = Origin(
        result.table.schema,
        result.settings,
        result.objective,
        float(result.best_objective),
        float(result.bound),
        notes=(*result.table.notices, *result.usable.notices, *diagnose(result)),
        following=settings.following,
        binarizer=binarizer_python(session.binarizer),
        gaps=session.missing_counts,
        weighted=session.table.data.sample_weights is not None,
        design=Design.of(session.table.data),
        count=result.solution.count,
        revised=revised,
    )
    # A callback belongs to one call, such as one request of a widget.
    fit = FitState(session, result, runner.n_jobs, False if callable(runner.progress) else runner.progress)
    sizes = measure_sizes(result.listing.forest, result.table)
    return RashomonSet(SetRecord(*result.listing, origin, result.solution.count, fit=fit, sizes=sizes))
