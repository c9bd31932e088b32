"""Cross-validation of the whole procedure, beside CART, logistic regression and boosting."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.literals import format_call, format_keywords, literal
from gravitree_viz._core.notices import (
    Notice,
    add_context,
    error_notice,
    info_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    PythonOnly,
)
from gravitree_viz._notes import upgrade_notes
from gravitree_viz.evaluation.curves import bin_rates, decision_curves
from gravitree_viz.evaluation.recalibration import fit_shrinkage
from gravitree_viz.evaluation.resampling.folds import assign_folds
from gravitree_viz.evaluation.resampling.plan import (
    ResamplingPlan,
    check_keywords,
    check_table,
    plan_resampling,
)
from gravitree_viz.evaluation.resampling.references import fit_boosting, fit_cart, fit_logistic
from gravitree_viz.evaluation.resampling.splitting import fold
from gravitree_viz.evaluation.scores import Floats, Ranking, auroc, brier, net_benefit
from gravitree_viz.model.codegen import binarizer_python
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.fit.sketch import is_whole
from gravitree_viz.model.rashomon import RashomonSet, solve
from gravitree_viz.model.risks import training_log_odds
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.executors import Failure, check_executor, run_tasks
from gravitree_viz.runtime.progress import COMPILING, ProgressBar
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.dataset import Dataset, RowIndices

MODELS = ("tree", "cart", "logistic", "boosting")
MOST_REPEATED = 5_000_000

Report = Callable[[str, float], object]


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """The result of `validate`.

    Attributes
    ----------
    risks : DataFrame
        With X's index: each row's "fold", and its risk from each model that was fitted without it.
    scores : DataFrame
        A row for each model: the AUROC and Brier score of those risks together, with 95% intervals.
    calibration : DataFrame
        For up to ten bands of the trees' risks: the mean "risk", and the observed counts.
    net_benefit : DataFrame
        As `Check.net_benefit`, for each model.
    leaves : tuple of int
        The number of leaves in each fold's tree.
    counts : tuple of (int, int)
        The rows that were scored, and how many of them are positive.
    notes : tuple of Notice
        What was left out or assumed.
    settings : dict
        As `RashomonSet.settings`. None follows the objective in each fold.
    python : str
        The call that gives it again.
    shrinkage : float
        The calibration slope of the trees' risks, kept between 0 and 1, for `FallingTree.recalibrate`.
    """

    risks: pd.DataFrame
    scores: pd.DataFrame
    calibration: pd.DataFrame
    net_benefit: pd.DataFrame
    leaves: tuple[int, ...]
    counts: tuple[int, int]
    notes: tuple[Notice, ...]
    settings: dict[str, Any]
    python: str
    shrinkage: float

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "shrinkage" not in state:  # release 0.2, which kept the outcomes only by band
            risks, rows, positives = state["calibration"][["risk", "rows", "positives"]].to_numpy(float).T
            bound = 0.5 / (rows + 1)
            state["shrinkage"] = fit_shrinkage(logit(np.clip(risks, bound, 1 - bound)), rows, positives)
        self.__dict__.update(state, notes=upgrade_notes(state["notes"]))

    @property
    def caveat(self) -> str:
        """What these figures do and do not measure.

        Returns
        -------
        str
            A few sentences.
        """
        return (
            f"Each of {len(self.leaves)} folds chose its own conditions and took its own best tree. So this "
            "measures the procedure, not a tree that a person picked. The intervals ignore variation "
            "between fitted trees, so they are a little narrow."
        )

    def __repr__(self) -> str:
        return "\n".join([self._heading(), self._table().to_string(), self.caveat, *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in (self.caveat, *self.notes))
        table = self._table().to_html(border=0)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{self._heading()}</p>{table}{notes}</div>'

    def _heading(self) -> str:
        rows, positives = self.counts
        return f"Out of fold, on {pluralize(rows, 'row')} with {pluralize(positives, 'positive')}:"

    def _table(self) -> pd.DataFrame:
        return self.scores.rename_axis(None).round(3)


class _FoldTask(NamedTuple):
    plan: ResamplingPlan
    folds: RowIndices  # each row's


class _Fitted(NamedTuple):
    risks: Floats  # of the fold's rows, a column for each model
    log_odds: Floats  # of the tree's risks, finite in a pure leaf too
    leaves: int
    single_leaf: Notice | None


def validate(
    X: Any,
    y: Any,
    *,
    folds: int = 5,
    groups: Any = None,
    seed: int = 0,
    executor: Any = None,
    **settings: Any,
) -> Validation:
    """Cross-validate the whole procedure: in each fold, choose conditions, solve, and take the best tree.

    CART, logistic regression and boosting are fitted to the same folds, to show what simplicity costs. This
    measures the procedure, not a tree that you picked: for that, give held-out rows to
    `FallingTree.evaluate`.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    folds : int, default=5
        The number of folds. Each has about the same share of positives.
    groups : str or array-like of shape (n_rows,), default=None
        A column's name, or a value for each row, such as the patient or site. Rows that share a value share a
        fold. No model may ask about a column that is named here.
    seed : int, default=0
        The same seed gives the same folds.
    executor : concurrent.futures.Executor or dask.distributed.Client, default=None
        Where to run the folds. None runs them here, one after another.
    **settings : dict
        Any keyword of `rashomon_set`. `time_limit` applies to each solve. If `progress` is a function, an
        exception that it raises cancels the work. `sample_weight` repeats the rows, in `risks` too.

    Returns
    -------
    Validation
        Out-of-fold risks and scores for each model.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> validation = gv.validate(X.iloc[:400, :5], y[:400], folds=2, objective="log_loss", max_depth=2)
    >>> validation.scores.index[0], validation.counts[0]
    ('tree', 400)
    """
    check_executor(executor)
    sample_weight = settings.pop("sample_weight", None)
    check_keywords(settings, "validate")
    data = Dataset.parse(X, y, positive=settings.get("positive"), sample_weight=sample_weight, groups=groups)
    return cross_validate(data, settings, folds=folds, seed=seed, executor=executor, first_look=True)


def validate_set(
    trees: RashomonSet, *, folds: int = 5, seed: int = 0, progress: Progress = None
) -> Validation:
    """Run `validate` on the rows, binarizer and settings that gave this set."""
    session = trees._record.require_fit("be validated").session
    keywords = trees._record.given_settings | {"binarizer": session.binarizer, "progress": progress}
    return cross_validate(session.table.data, keywords, folds=folds, seed=seed)


def cross_validate(
    data: Dataset,
    keywords: Mapping[str, Any],
    *,
    folds: int,
    seed: int,
    executor: Any = None,
    first_look: bool = False,
) -> Validation:
    """`keywords` are those of `rashomon_set`. `first_look` says that no solve has checked this table yet."""
    weighted, data = data.weights is not None, _repeat_rows(data)
    plan = given = plan_resampling(data, keywords, seed, executor, "Cross-validation")
    if first_look:
        check_table(plan)
    kept, outcomes, groups = data.is_labelled, plan.data.outcomes, plan.data.groups
    notes = [*data.dropped_notices, *_describe_design(plan, weighted)]
    if groups is not None and groups.column is not None:
        plan = replace(plan, settings=plan.with_changes({"forbid": (*plan.settings.forbid, groups.column)}))
    work = _FoldTask(plan, assign_folds(outcomes, folds, None if groups is None else groups.codes, plan.seed))
    fitted = _fit_folds(work, executor, keywords.get("progress"))

    risks = np.full((len(kept), len(MODELS)), np.nan)
    log_odds = np.empty(len(outcomes))
    for number, each in enumerate(fitted):
        risks[np.flatnonzero(kept)[work.folds == number]] = each.risks
        log_odds[work.folds == number] = each.log_odds
    frame = pd.DataFrame(risks, data.frame.index, MODELS)
    numbers = pd.Series(work.folds, np.flatnonzero(kept), dtype=np.int64 if kept.all() else "Int64")
    frame.insert(0, "fold", numbers.reindex(range(len(kept))).array)
    if single_leaves := [each.single_leaf for each in fitted if each.single_leaf]:
        notes.append(add_context(single_leaves[0], f"In {len(single_leaves)} of {len(fitted)} folds: "))
        warn(notes[-1])
    rankings = {
        name: Ranking.of(column, 1, outcomes) for name, column in zip(MODELS, risks[kept].T, strict=True)
    }
    return Validation(
        risks=frame,
        scores=_scores(rankings),
        calibration=bin_rates(rankings["tree"]),
        net_benefit=decision_curves(
            rankings["tree"], {name: net_benefit(rankings[name]) for name in MODELS[1:]}
        ),
        leaves=tuple(each.leaves for each in fitted),
        counts=(len(outcomes), int(outcomes.sum())),
        notes=tuple(notes),
        settings=asdict(given.settings),
        python=_python(given, len(fitted), weighted),
        shrinkage=fit_shrinkage(log_odds, 1, outcomes),
    )


def _fit_folds(work: _FoldTask, executor: Any, progress: Progress) -> list[_Fitted]:
    count, fitted = int(work.folds.max()) + 1, dict[int, _Fitted]()
    bar = ProgressBar(delay=0 if progress is True else 1)
    outer = progress if callable(progress) else _ignore if progress is False else bar

    def report(stage: str = "", within: float = 0) -> None:
        ours = f"Validating fold {min(len(fitted) + 1, count)} of {count}"
        outer(COMPILING if stage == COMPILING else ours, (len(fitted) + within) / count)

    with closing(bar):
        report()
        if executor is None:  # directly, so that an error keeps its type and the callback's can cancel
            for number in range(count):
                fitted[number] = _fit_fold(work, number, report)
        else:
            with closing(run_tasks(_fit_fold, work, count, executor, waiting=report)) as finished:
                for number, outcome in finished:
                    if isinstance(outcome, Failure):
                        raise RuntimeError(f"Fold {number + 1} of {count} failed. {outcome.reason}")
                    fitted[number] = outcome
        report()
    return [fitted[number] for number in range(count)]


def _ignore(_stage: str, _done: float) -> None:
    pass


def _fit_fold(work: _FoldTask, number: int, report: Report = _ignore) -> _Fitted:
    plan, split = work.plan, fold(work.plan, work.folds == number, number)
    report("", 0.2)
    # The trees that tie for best are all that is needed, and they do not depend on the bound.
    settings = replace(plan.settings, epsilon=0, bound=None)
    if is_whole(settings.sketch):  # there is no search to constrain
        settings = replace(settings, falling=False, min_support=0, directions=None)
    runner = Runner(plan.n_jobs, plan.time_limit, lambda stage, _done: report(stage, 0.2))
    try:
        trees = solve(FitSession(split.train), settings, runner)
    except ValueError as error:
        if type(error) is not ValueError:  # a callback's own
            raise
        raise ValueError(add_context(error, f"On the training rows of fold {number + 1}: ")) from None
    best = trees.best._record
    placed = best.place_rows(split.test.frame)
    rows, positives = placed.training_counts()
    leaves, risks = len(best.root.leaves()), [positives / rows]
    report("", 0.5)
    risks += [each.risks(split.test) for each in (fit_cart(split, leaves=leaves), fit_logistic(split))]
    report("", 0.6)
    risks.append(fit_boosting(split, raw=True).risks(split.test))
    single_leaf = next((note for note in trees.notes if note.code == "single-leaf"), None)
    return _Fitted(np.column_stack(risks), training_log_odds(best.root)[placed.leaf], leaves, single_leaf)


def _python(plan: ResamplingPlan, folds: int, weighted: bool) -> str:
    labels, groups, defaults = plan.data.labels, plan.data.groups, asdict(Settings())
    changed = {name: value for name, value in asdict(plan.settings).items() if value != defaults[name]}
    if (labels.negative, labels.positive) != (0, 1):
        changed["positive"] = labels.positive
    arguments = ["X", "y", *format_keywords({"folds": folds, "seed": plan.seed} | changed)]
    if groups is not None:
        arguments.append(f"groups={'groups' if groups.column is None else literal(groups.column)}")
    if weighted:
        arguments.append("sample_weight=sample_weight")
    if binarizer := binarizer_python(plan.binarizer):
        arguments.append(f"binarizer={binarizer}")
    return format_call("gv.validate", arguments)


def _scores(rankings: dict[str, Ranking]) -> pd.DataFrame:
    columns = [name + end for name in ("auroc", "brier") for end in ("", "_low", "_high")]
    return pd.DataFrame(
        [(*auroc(each), *brier(each)) for each in rankings.values()], pd.Index(MODELS, name="model"), columns
    )


def _repeat_rows(data: Dataset) -> Dataset:
    if data.weights is not None and (total := int(data.weights.sum())) > MOST_REPEATED:
        text = (
            "Cross-validation repeats each row by its weight, and these weights add up to "
            f"{total:,} rows, over "
            f"{MOST_REPEATED:,}. Validate a sample"
        )
        example = PythonOnly(": X.sample(500_000, weights=weights, replace=True)")
        raise ValueError(error_notice("weights-too-large", text, example, "."))
    return data.repeat_by_weight()


def _describe_design(plan: ResamplingPlan, weighted: bool) -> Iterator[Notice]:
    if weighted:
        text = (
            "Each row was repeated as often as its weight, and its copies were taken to be different cases."
        )
        yield info_notice("rows-repeated", text, PythonOnly(" If they are one case, pass groups=X.index."))
    if (groups := plan.data.groups) is not None:
        subject = "a group" if groups.values.name is None else f"a value of {quote(groups.values.name)}"
        yield info_notice(
            "grouped-folds", f"Rows that share {subject} share a fold ({pluralize(groups.count, 'group')})."
        )
        if groups.missing:
            notice = warning_notice(
                "missing-group",
                f"The group is missing in {pluralize(groups.missing, 'row')}. Each was taken to be a group "
                "of its own; if they belong together, fill in their group.",
            )
            warn(notice)
            yield notice
    if plan.settings.sketch is not None:
        text = "Every fold kept the sketch. If these rows suggested it, the tree's scores are optimistic."
        if is_whole(plan.settings.sketch):
            text += " It is a whole tree, so each fold only counted its leaves again, falling or not."
        yield info_notice("sketch-kept", text)
