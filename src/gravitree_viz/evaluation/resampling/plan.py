"""The table and options of a study or a validation, checked before any work starts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

from gravitree_viz._core.arguments import check_seed
from gravitree_viz._core.formatting import pluralize, suggest
from gravitree_viz._core.notices import (
    Notice,
    warn,
)
from gravitree_viz.model.fit.constraints import resolve_columns
from gravitree_viz.model.scoring import weight_ratio
from gravitree_viz.model.settings import SETTING_NAMES, Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.binarize.profile import find_leaks, profile_table
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.leakage import leakage_notice
from gravitree_viz.tables.labels import label_notices
from gravitree_viz.tables.prepare import params_of

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer

Rebalance = Literal["up", "down"]

_FEWEST_OF_A_CLASS = 10
_OPTIONS = ("positive", "binarizer", "time_limit", "n_jobs", "progress")


@dataclass(frozen=True)
class ResamplingPlan:
    """All that a worker needs. Each split chooses its own conditions.

    `data` has only labelled rows, unless some are censored: each split needs those to estimate its weights.
    """

    data: Dataset
    binarizer: "Binarizer | None"
    settings: Settings
    seed: int
    rebalance: Rebalance | None
    time_limit: float | None
    n_jobs: int | None

    def with_changes(self, changes: Mapping[str, Any]) -> Settings:
        """The study's settings with a configuration's changes."""
        _check_names(changes, SETTING_NAMES, "A configuration")
        settings = resolve_columns(self.settings.changed(changes), self.data.frame.columns.tolist())
        positive_weight(settings, self.data.labelled)  # it checks the labels of class_weight
        return settings


def positive_weight(settings: Settings, data: Dataset) -> float:
    """Return the weight of a positive row in the loss on the labelled `data`. A negative row's is 1."""
    return float(weight_ratio(settings, len(data), int(data.outcomes.sum()), data.labels))


def make_plan(
    X: Any, y: Any, seed: int, rebalance: Rebalance | None, executor: Any, keywords: Mapping[str, Any]
) -> tuple[ResamplingPlan, Progress]:
    """Parse and check the arguments of a study."""
    keywords = dict(keywords)
    design = {name: keywords.pop(name, None) for name in ("sample_weight", "weight_kind", "groups")}
    check_keywords(keywords, "This study")
    if rebalance not in (None, *get_args(Rebalance)):
        raise ValueError(f'rebalance must be None, "up" or "down", not {rebalance!r}.')
    data = Dataset.parse(X, y, positive=keywords.get("positive"), **design)
    require_simple_sample(data)
    plan = plan_resampling(data, keywords, seed, executor, "This study")
    for notice in check_table(plan):
        warn(notice)
    return replace(plan, rebalance=rebalance), keywords.get("progress")


def require_simple_sample(data: Dataset) -> None:
    """Refuse the rows of a study unless they are independent and each counts once."""
    if data.follow_up is not None:
        raise ValueError(
            "A study does not take an outcome with a horizon, since it does not weigh its scores for "
            "censoring. Use gv.validate, which does."
        )
    if data.sample_weights is not None:
        raise ValueError(
            "A study does not take sample_weight, since its splits and scores count every row once. For "
            "sampling weights, use gv.validate. For counts of equal rows, repeat the rows: "
            "X.loc[X.index.repeat(weights)], and the same for y."
        )
    if data.groups is not None:
        raise ValueError(
            "A study does not take groups, since its splits would put one group's rows on both sides. Keep "
            "one row of each group, or use gv.validate."
        )


def plan_resampling(
    data: Dataset, keywords: Mapping[str, Any], seed: int, executor: Any, subject: str
) -> ResamplingPlan:
    """`keywords` are those of `rashomon_set`."""
    # Late: an explorer opens without scikit-learn.
    from sklearn.base import clone

    from gravitree_viz.tables.binarizer import Binarizer

    _, binarizer, time_limit, n_jobs, progress = map(keywords.get, _OPTIONS)
    Runner(n_jobs, time_limit, progress)
    if isinstance(binarizer, Binarizer):
        binarizer = clone(binarizer)  # a fitted one has seen the test rows
    rows = data.labelled
    if (rarer := int(min(rows.outcomes.sum(), (~rows.outcomes).sum()))) < _FEWEST_OF_A_CLASS:
        raise ValueError(
            f"One class has only {pluralize(rarer, 'row')}. {subject} needs at least {_FEWEST_OF_A_CLASS} of "
            "each, so that both are among the training rows and the held-out ones."
        )
    if n_jobs is None and executor is not None:
        n_jobs = 1  # the executor fills the cores
    kept = rows if data.follow_up is None else data
    plan = ResamplingPlan(
        kept, binarizer, Settings.among(keywords), check_seed(seed), None, time_limit, n_jobs
    )
    return replace(plan, settings=plan.with_changes({}))


def check_table(plan: ResamplingPlan) -> list[Notice]:
    """Read the whole table once, so that a mistake is one error here and not a failure of every split.

    Return its warnings, which a worker could not show.
    """
    data = plan.data.labelled
    profile = profile_table(data, data.outcomes, params_of(plan.binarizer, data).resolve(data.frame))
    return [
        *label_notices(data.classes, data.labels),
        *map(leakage_notice, find_leaks(profile, data.outcomes)),
    ]


def check_keywords(keywords: Iterable[str], subject: str) -> None:
    _check_names(keywords, SETTING_NAMES + _OPTIONS, subject)


def distinct_values(name: str, values: Any) -> list[Any]:
    """An option that takes one value or many, without repeats."""
    many = isinstance(values, Iterable) and not isinstance(values, str)
    if not (distinct := list(dict.fromkeys(values if many else [values]))):
        raise ValueError(f"{name} is empty. Give at least one value.")
    return distinct


def refuse(keywords: Mapping[str, Any], name: str, instead: str) -> None:
    """Refuse a setting that the study itself varies."""
    if name in keywords:
        raise TypeError(f"This study sets {name} itself. {instead}")


def _check_names(given: Iterable[str], known: tuple[str, ...], subject: str) -> None:
    if unknown := [name for name in given if name not in known]:
        raise TypeError(
            f"{subject} has no setting {unknown[0]!r}.{suggest(str(unknown[0]), known)} "
            f"The settings are {', '.join(known)}."
        )
