"""Fitting every model to every fold of a cross-validation."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gravitree_viz._core.notices import (
    Notice,
    add_context,
    collect_warnings,
)
from gravitree_viz.evaluation.resampling.plan import (
    ResamplingPlan,
)
from gravitree_viz.evaluation.resampling.references import fit_boosting, fit_cart, fit_logistic
from gravitree_viz.evaluation.resampling.splitting import Split, fold
from gravitree_viz.evaluation.scores import Floats
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.fit.sketch import is_whole
from gravitree_viz.model.metrics import MOST_TIES
from gravitree_viz.model.rashomon import RashomonSet, solve
from gravitree_viz.model.risks import training_log_odds
from gravitree_viz.model.whole_set.disagreement import summarize_risks
from gravitree_viz.model.whole_set.shortlist import find_recommended
from gravitree_viz.runtime.executors import Failure, run_beside, run_tasks
from gravitree_viz.runtime.progress import COMPILING, ProgressBar
from gravitree_viz.runtime.resources import cores
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.dataset import RowIndices

Report = Callable[[str, float], object]

_MOSTLY_BUSY = 0.4  # the share of a fold for which a thread may wait, and still deserve a core


class FoldTask(NamedTuple):
    plan: ResamplingPlan
    folds: RowIndices  # each row's

    @property
    def fold_count(self) -> int:
        return int(self.folds.max()) + 1


class FittedFold(NamedTuple):
    risks: Floats  # of the fold's labelled rows, a column for each model
    log_odds: Floats  # of the tree's risks, finite in a pure leaf too
    leaves: int
    single_leaf: Notice | None
    warnings: list[Notice]


class _Fold(NamedTuple):
    number: int
    split: Split
    warnings: list[Notice]


class _References(NamedTuple):
    risks: list[Floats]  # from logistic regression and boosting
    warnings: list[Notice]


def fit_folds(work: FoldTask, executor: Any, progress: Progress) -> list[FittedFold]:
    count, fitted = work.fold_count, dict[int, FittedFold]()
    bar = ProgressBar(delay=0 if progress is True else 1)
    outer = progress if callable(progress) else _ignore if progress is False else bar

    def report(stage: str = "", within: float = 0) -> None:
        ours = f"Validating fold {min(len(fitted) + 1, count)} of {count}"
        outer(COMPILING if stage == COMPILING else ours, (len(fitted) + within) / count)

    with closing(bar):
        report()
        if executor is not None:
            with closing(run_tasks(_fit_fold, work, count, executor, waiting=report)) as finished:
                for number, outcome in finished:
                    if isinstance(outcome, Failure):
                        raise RuntimeError(f"Fold {number + 1} of {count} failed. {outcome.reason}")
                    fitted[number] = outcome
        # Otherwise directly, so that an error keeps its type and the callback's can cancel.
        elif work.plan.n_jobs is None and work.plan.time_limit is None and cores() > 1:
            for each in _fit_overlapping(work, report):
                fitted[len(fitted)] = each
        else:
            for number in range(count):
                fitted[number] = _fit_fold(work, number, report)
        report()
    return [fitted[number] for number in range(count)]


def _ignore(_stage: str, _done: float) -> None:
    pass


def _fit_fold(work: FoldTask, number: int, report: Report = _ignore) -> FittedFold:
    prepared = _prepare(work, number)
    report("", 0.2)
    trees = _fit_trees(prepared, report)
    report("", 0.7)
    return _add_references(prepared, trees, _fit_references(prepared))


def _fit_overlapping(work: FoldTask, report: Report) -> Iterator[FittedFold]:
    """While a fold is solved, fit its other models and choose the next fold's conditions.

    The solver's kernels release the GIL and the rest mostly holds it, so whole folds gain less from threads.
    """

    def work_meanwhile(prepared: _Fold) -> tuple[_References, _Fold | None]:
        report("", 0.2)
        references = _fit_references(prepared)
        report("", 0.5)
        return references, _prepare(
            work, prepared.number + 1
        ) if prepared.number + 1 < work.fold_count else None

    prepared: _Fold | None = _prepare(work, 0)
    n_jobs = None
    while prepared is not None:
        split = replace(prepared.split, plan=replace(work.plan, n_jobs=n_jobs))
        trees, meanwhile, idle_share = run_beside(
            partial(_fit_trees, prepared._replace(split=split)),
            partial(work_meanwhile, prepared),
            lambda stage: report(stage, 0.7),
        )
        references, following = meanwhile
        yield _add_references(prepared, trees, references)
        # A short solve leaves a core to this thread. A long one needs them all.
        prepared, n_jobs = following, -2 if idle_share < _MOSTLY_BUSY else None


def _prepare(work: FoldTask, number: int) -> _Fold:
    with collect_warnings() as warnings:
        return _Fold(number, fold(work.plan, work.folds == number, number), warnings)


def _fit_trees(prepared: _Fold, report: Report) -> FittedFold:
    """Return the fold with only the risks of its best tree, and then of its set."""
    split = prepared.split
    with collect_warnings() as warnings:
        trees = _solve_fold(split, prepared.number, report)
        best = trees.best._record
        placed = best.place_rows(split.test.frame)
        risks = [placed.look_up(best.risks)[:, 0], *_risks_of_set(trees, split, report)]
    single_leaf = next((note for note in trees.notes if note.code == "single-leaf"), None)
    log_odds = training_log_odds(best.root)[placed.leaf]
    return FittedFold(np.column_stack(risks), log_odds, len(best.root.leaves()), single_leaf, warnings)


def _fit_references(prepared: _Fold) -> _References:
    split = prepared.split
    with collect_warnings() as warnings:
        models = fit_logistic(split), fit_boosting(split, raw=True)
        return _References([each.risks(split.test) for each in models], warnings)


def _add_references(prepared: _Fold, trees: FittedFold, references: _References) -> FittedFold:
    """CART is fitted last, since it may have only as many leaves as the best tree."""
    cart = fit_cart(prepared.split, leaves=trees.leaves).risks(prepared.split.test)
    return trees._replace(
        risks=np.column_stack([trees.risks[:, 0], cart, *references.risks, trees.risks[:, 1:]]),
        warnings=[*prepared.warnings, *trees.warnings, *references.warnings],
    )


def _risks_of_set(ties: RashomonSet, split: Split, report: Report) -> list[Floats]:
    """Return the recommended tree's risks and the set's mean, or none if the set is empty or too large."""
    plan, session = split.plan, ties._record.require_fit("be validated").session

    def progress(stage: str, _done: float) -> None:
        report(stage, 0.5)

    try:
        trees = ties._record
        if not is_whole(plan.settings.sketch):
            settings = replace(plan.settings, max_trees=MOST_TIES)
            trees = solve(session, settings, Runner(plan.n_jobs, plan.time_limit, progress))._record
        if not trees.count:
            return []
        tree = find_recommended(trees).tree(0)
        mean = summarize_risks(trees, split.test, progress)["mean"].to_numpy()
    except (MemoryError, TimeoutError):
        return []
    return [tree.place_binary(split.test.with_schema(tree.schema)).look_up(tree.risks)[:, 0], mean]


def _solve_fold(split: Split, number: int, report: Report) -> RashomonSet:
    # The trees that tie for best are all that is needed, and they do not depend on the bound.
    settings = replace(split.plan.settings, epsilon=0, bound=None)
    if is_whole(settings.sketch):  # there is no search to constrain
        settings = replace(settings, falling=False, min_support=0, directions=None)
    runner = Runner(split.plan.n_jobs, split.plan.time_limit, lambda stage, _done: report(stage, 0.2))
    try:
        return solve(FitSession(split.train), settings, runner)
    except ValueError as error:
        if type(error) is not ValueError:  # a callback's own
            raise
        raise ValueError(add_context(error, f"On the training rows of fold {number + 1}: ")) from None
