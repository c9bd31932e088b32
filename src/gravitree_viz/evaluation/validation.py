"""Cross-validation of the whole procedure, beside CART, logistic regression and boosting."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, Literal

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.literals import format_call, format_keywords
from gravitree_viz._core.notices import (
    Notice,
    add_context,
    error_notice,
    info_notice,
    warn,
)
from gravitree_viz._core.remedies import (
    PythonOnly,
    Remedy,
)
from gravitree_viz._notes import upgrade_notes
from gravitree_viz.evaluation.curves import decision_curves
from gravitree_viz.evaluation.estimates import bin_rows, ranking_of, score_rows
from gravitree_viz.evaluation.logistic import logit
from gravitree_viz.evaluation.recalibration import fit_shrinkage
from gravitree_viz.evaluation.resampling.fitting import FoldTask, fit_folds
from gravitree_viz.evaluation.resampling.folds import assign_folds, place_censored_rows
from gravitree_viz.evaluation.resampling.plan import (
    ResamplingPlan,
    check_keywords,
    check_table,
    plan_resampling,
)
from gravitree_viz.evaluation.scores import Floats, net_benefit
from gravitree_viz.evaluation.variance import row_weights
from gravitree_viz.model.codegen import binarizer_python, design_arguments
from gravitree_viz.model.fit.sketch import is_whole
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.executors import check_executor
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.dataset import Dataset, RowIndices
from gravitree_viz.tables.design import Design, design_notices
from gravitree_viz.tables.inference.dependence import dependence_notices

MODELS = ("tree", "cart", "logistic", "boosting")
SET_MODELS = ("recommended", "set_mean")
MOST_REPEATED = 5_000_000

_OF_WHOLE_TABLE = ("duplicate-rows", "repeated-identifier")
_AS_SAMPLING = Remedy("If each row is one case, say so", weight_kind="sampling")

_SET_UNKNOWN = info_notice(
    "set-not-validated",
    "In a fold, the set was empty or too large, so its mean and its recommended tree have no scores.",
    Remedy("Let each fold choose its tolerance", epsilon="auto"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """The result of `validate`.

    Attributes
    ----------
    risks : DataFrame
        With X's index: each row's "fold", and its risk from each model that was fitted without it.
    scores : DataFrame
        A row for each model: the AUROC and Brier score of those risks together, with 95% intervals.
        "tree" is each fold's best tree, "recommended" its recommended one, and "set_mean" its set's mean.
    calibration : DataFrame
        For up to ten bands of the trees' risks: the mean "risk", the real "rows" and "positives", and
        their weighted "rate" with its interval.
    net_benefit : DataFrame
        As `Check.net_benefit`, for each model.
    leaves : tuple of int
        The number of leaves in each fold's tree.
    counts : tuple of (int, int)
        The real rows that were scored, and how many of them are positive.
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
            state["calibration"] = state["calibration"].assign(rate=positives / rows)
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
            "measures the procedure, not a tree that a person picked. The intervals are for its mean "
            "score on tables like this one, and allow for the training rows that the folds share."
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
        return self._distinct_scores.rename_axis(None).round(3)

    @property
    def _distinct_scores(self) -> pd.DataFrame:
        """The scores to show, without the recommended tree's if they only repeat the best tree's."""
        scores = self.scores
        repeats = "recommended" in scores.index and scores.T["recommended"].equals(scores.T["tree"])
        return scores.drop("recommended") if repeats else scores


def validate(
    X: Any,
    y: Any,
    *,
    folds: int = 5,
    groups: Any = None,
    sample_weight: Any = None,
    weight_kind: Literal["frequency", "sampling"] | None = None,
    seed: int = 0,
    executor: Any = None,
    **settings: Any,
) -> Validation:
    """Cross-validate the whole procedure: in each fold, choose conditions, solve, and take the best tree.

    CART, logistic regression and boosting are fitted to the same folds, to show what simplicity costs. The
    set's recommended tree and its mean risk are scored too. This measures the procedure, not a tree that you
    picked: for that, give held-out rows to `FallingTree.evaluate`.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels, or the result of `event_by`.
    folds : int, default=5
        The number of folds. Each has about the same share of positives.
    groups : str or array-like of shape (n_rows,), default=None
        A column's name, or a value for each row, such as the patient or site. Rows that share a value share a
        fold. No model may ask about a column that is named here.
    sample_weight : str or array-like of shape (n_rows,), default=None
        A column's name, or a weight for each row. Sampling weights keep each row whole, and weigh every
        model and score. Frequency weights repeat the rows, in `risks` too.
    weight_kind : {"frequency", "sampling"}, default=None
        As in `rashomon_set`.
    seed : int, default=0
        The same seed gives the same folds.
    executor : concurrent.futures.Executor or dask.distributed.Client, default=None
        Where to run the folds. None runs them here, one after another.
    **settings : dict
        Any keyword of `rashomon_set`. `time_limit` applies to each solve. If `progress` is a function, an
        exception that it raises cancels the work.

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
    check_keywords(settings, "validate")
    data = Dataset.parse(
        X,
        y,
        positive=settings.get("positive"),
        sample_weight=sample_weight,
        weight_kind=weight_kind,
        groups=groups,
    )
    return cross_validate(data, settings, folds=folds, seed=seed, executor=executor)


def validate_set(
    trees: RashomonSet, *, folds: int = 5, seed: int = 0, progress: Progress = None
) -> Validation:
    """Run `validate` on the rows, binarizer and settings that gave this set."""
    session = trees._record.require_fit("be validated").session
    keywords = trees._record.given_settings | {"binarizer": session.binarizer, "progress": progress}
    return cross_validate(session.table.data, keywords, folds=folds, seed=seed, told=trees.notes)


def cross_validate(
    data: Dataset,
    keywords: Mapping[str, Any],
    *,
    folds: int,
    seed: int,
    executor: Any = None,
    told: Iterable[Notice] | None = None,
) -> Validation:
    """`keywords` are those of `rashomon_set`. `told` are the notices of a solve that checked this table."""
    repeated = _repeat_rows(data)
    plan = plan_resampling(repeated, keywords, seed, executor, "Cross-validation")
    notes = [*repeated.dropped_notices, *_describe_design(data, plan), *dependence_notices(data)]
    if told is None:
        told = _warn_once([*check_table(plan), *notes], ())
    work = FoldTask(plan, _assign_rows(plan, folds))
    fitted = fit_folds(work, executor, keywords.get("progress"))
    in_folds = (notice for each in fitted for notice in each.warnings if notice.code not in _OF_WHOLE_TABLE)
    _warn_once(in_folds, told)
    if single_leaves := [each.single_leaf for each in fitted if each.single_leaf]:
        notes.append(add_context(single_leaves[0], f"In {len(single_leaves)} of {len(fitted)} folds: "))
        warn(notes[-1])

    rows = plan.data.labelled
    in_table_order = np.argsort(np.argsort(work.folds[plan.data.is_labelled], kind="stable"))
    width = min(each.risks.shape[1] for each in fitted)
    risks = np.concatenate([each.risks[:, :width] for each in fitted])[in_table_order]
    if width == len(MODELS):
        notes.append(_SET_UNKNOWN)
    log_odds = np.concatenate([each.log_odds for each in fitted])[in_table_order]
    rankings = [ranking_of(column, rows) for column in risks.T]
    benefits = dict(zip(_model_names(risks)[1:], map(net_benefit, rankings[1:]), strict=True))
    weights = row_weights(rows)
    return Validation(
        risks=_risks_frame(repeated, work.folds, risks),
        scores=_scores(risks, rows, len(fitted)),
        calibration=bin_rows(risks[:, 0], rows),
        net_benefit=decision_curves(rankings[0], benefits),
        leaves=tuple(each.leaves for each in fitted),
        counts=(len(rows), int(rows.outcomes.sum())),
        notes=tuple(notes),
        settings=asdict(plan.settings),
        python=_python(plan, len(fitted), Design.of(data)),
        shrinkage=fit_shrinkage(log_odds, weights, weights * rows.outcomes),
    )


def _assign_rows(plan: ResamplingPlan, folds: int) -> RowIndices:
    rows = plan.data.labelled
    groups = None if rows.groups is None else rows.groups.codes
    assigned = assign_folds(rows.outcomes, folds, groups, plan.seed)
    if len(rows) == len(plan.data):
        return assigned
    return place_censored_rows(plan.data, assigned, np.bincount(assigned) / len(rows), plan.seed)


def _warn_once(notices: Iterable[Notice], told: Iterable[Notice]) -> list[Notice]:
    """Give the first warning of each cause that has not been told, and return all that have been."""
    causes = {(notice.code, notice.column): notice for notice in told}
    for notice in notices:
        if notice.severity == "warning" and (notice.code, notice.column) not in causes:
            causes[notice.code, notice.column] = notice
            warn(notice)
    return list(causes.values())


def _risks_frame(data: Dataset, folds: RowIndices, risks: Floats) -> pd.DataFrame:
    """Return a row for each row of the table. One with no label has no risks, and a fold only if censored."""
    every = np.full((len(data), risks.shape[1]), np.nan)
    every[data.is_labelled] = risks
    frame = pd.DataFrame(every, data.frame.index, _model_names(risks))
    if len(folds) == len(data):
        frame.insert(0, "fold", folds.astype(np.int64))
    else:
        numbers = pd.Series(folds, np.flatnonzero(data.is_labelled), dtype="Int64")
        frame.insert(0, "fold", numbers.reindex(range(len(data))).array)
    return frame


def _python(plan: ResamplingPlan, folds: int, design: Design) -> str:
    labels, defaults = plan.data.labels, asdict(Settings())
    changed = {name: value for name, value in asdict(plan.settings).items() if value != defaults[name]}
    if (labels.negative, labels.positive) != (0, 1):
        changed["positive"] = labels.argument
    arguments = ["X", "y", *format_keywords({"folds": folds, "seed": plan.seed} | changed)]
    arguments += design_arguments(design)
    if binarizer := binarizer_python(plan.binarizer):
        arguments.append(f"binarizer={binarizer}")
    return format_call("gv.validate", arguments)


def _model_names(risks: Floats) -> tuple[str, ...]:
    return (*MODELS, *SET_MODELS)[: risks.shape[1]]


def _scores(risks: Floats, rows: Dataset, folds: int) -> pd.DataFrame:
    # Nadeau and Bengio's correction: the folds' models share training rows, so their errors are correlated.
    found = [score_rows(column, rows, 1 + folds / (folds - 1)) for column in risks.T]
    columns = [name + end for name in ("auroc", "brier") for end in ("", "_low", "_high")]
    return pd.DataFrame(
        [(*each["auroc"], *each["brier"]) for each in found],
        pd.Index(_model_names(risks), name="model"),
        columns,
    )


def _repeat_rows(data: Dataset) -> Dataset:
    if (total := data.sample_size) > MOST_REPEATED and data.frequencies is not None:
        text = (
            "Cross-validation repeats each row by its weight, and these weights add up to "
            f"{total:,} rows, over "
            f"{MOST_REPEATED:,}. Validate a sample"
        )
        example = PythonOnly(": X.sample(500_000, weights=weights, replace=True)")
        raise ValueError(error_notice("weights-too-large", text, example, ".", _AS_SAMPLING))
    return data.repeat_by_weight()


def _describe_design(data: Dataset, plan: ResamplingPlan) -> Iterator[Notice]:
    if data.frequencies is not None:
        text = (
            "Each row was repeated as often as its weight, and its copies were taken to be different cases."
        )
        yield info_notice("rows-repeated", text, _AS_SAMPLING)
    if data.has_sampling_weights:
        yield info_notice("weighted-folds", "Each row is in one fold. Every model and score is weighted.")
    if (groups := data.labelled.groups) is not None:
        subject = "a group" if groups.values.name is None else f"a value of {quote(groups.values.name)}"
        yield info_notice(
            "grouped-folds", f"Rows that share {subject} share a fold ({pluralize(groups.count, 'group')})."
        )
    yield from (
        each for each in design_notices(data) if each.severity == "warning" or each.code == "effective-size"
    )
    if plan.settings.sketch is not None:
        text = "Every fold kept the sketch. If these rows suggested it, the tree's scores are optimistic."
        if is_whole(plan.settings.sketch):
            text += " It is a whole tree, so each fold only counted its leaves again, falling or not."
        yield info_notice("sketch-kept", text)
