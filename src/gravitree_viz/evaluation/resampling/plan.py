"""The table and options of a study or a validation, checked before any work starts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, get_args

from sklearn.base import clone

from gravitree_viz._core.arguments import check_integer
from gravitree_viz._core.formatting import pluralize, suggest
from gravitree_viz.model.fit.constraints import resolve_columns
from gravitree_viz.model.scoring import weight_ratio
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.prepare import prepare
from gravitree_viz.tables.schema import BinaryTable

Rebalance = Literal["up", "down"]

MAX_REPEATS = 100_000
_FEWEST_OF_A_CLASS = 10
_SETTINGS = tuple(field.name for field in fields(Settings))
_OPTIONS = ("positive", "binarizer", "time_limit", "n_jobs", "progress")


@dataclass(frozen=True)
class ResamplingPlan:
    """All that a worker needs. `table` gives the rows and labels; each split chooses its own conditions."""

    table: BinaryTable
    binarizer: Binarizer | None
    settings: Settings
    seed: int
    rebalance: Rebalance | None
    time_limit: float | None
    n_jobs: int | None

    def checked(self, changes: Mapping[str, Any]) -> Settings:
        """The study's settings with a configuration's changes."""
        _check_names(changes, _SETTINGS, "A configuration")
        settings = resolve_columns(self.settings.changed(changes), self.table.schema)
        positive_weight(settings, self.table)  # it checks the labels of class_weight
        return settings


def positive_weight(settings: Settings, table: BinaryTable) -> float:
    """What a positive row of `table` counts for in its loss, where a negative row counts for 1."""
    return float(weight_ratio(settings, len(table.outcomes), int(table.outcomes.sum()), table.schema.labels))


def make_plan(
    X: Any,
    y: Any,
    seed: int,
    rebalance: Rebalance | None,
    executor: Any,
    keywords: Mapping[str, Any],
    subject: str = "This study",
) -> tuple[ResamplingPlan, Progress]:
    keywords = dict(keywords)
    if keywords.pop("sample_weight", None) is not None:
        raise ValueError(
            "A study does not take sample_weight. Repeat the rows instead: X.loc[X.index.repeat(weights)], "
            "and the same for y."
        )
    _check_names(keywords, _SETTINGS + _OPTIONS, subject)
    if rebalance not in (None, *get_args(Rebalance)):
        raise ValueError(f'rebalance must be None, "up" or "down", not {rebalance!r}.')
    positive, binarizer, time_limit, n_jobs, progress = map(keywords.get, _OPTIONS)
    Runner(n_jobs, time_limit, progress)
    settings = Settings(**{name: value for name, value in keywords.items() if name in _SETTINGS})
    if isinstance(binarizer, Binarizer):
        binarizer = clone(binarizer)  # a fitted one has seen the test rows
    # Once on the whole table, so that a mistake is an error here and not a failure of every split.
    table = prepare(X, y, positive=positive, binarizer=binarizer, objective=settings.objective)
    if (rarer := int(min(table.outcomes.sum(), (~table.outcomes).sum()))) < _FEWEST_OF_A_CLASS:
        raise ValueError(
            f"One class has only {pluralize(rarer, 'row')}. {subject} needs at least {_FEWEST_OF_A_CLASS} of "
            "each, so that both are among the training rows and the held-out ones."
        )
    if n_jobs is None and executor is not None:
        n_jobs = 1  # the executor fills the cores
    rows = replace(table, schema=replace(table.schema, conditions=()), answers=table.answers[:0].copy())
    plan = ResamplingPlan(rows, binarizer, settings, check_seed(seed), rebalance, time_limit, n_jobs)
    return replace(plan, settings=plan.checked({})), progress


def check_seed(seed: Any) -> int:
    return check_integer("seed", seed, 0, 0, 2**32 - 1 - MAX_REPEATS)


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
