"""Run each configuration on each split, and gather a tidy frame."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import pandas as pd

from gravitree_viz._core.arguments import MAX_REPEATS, check_integer
from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import (
    add_context,
    warn,
    warning_notice,
)
from gravitree_viz.evaluation.resampling.splitting import train_test
from gravitree_viz.runtime.executors import Failure, attempt, check_executor, run_tasks
from gravitree_viz.runtime.progress import ProgressBar
from gravitree_viz.runtime.runner import Progress

Record = dict[str, Any]


class Arm(NamedTuple):
    """One configuration. `measure` takes a split and returns a record, or several that refine `label`.

    A record's "notice" becomes a warning, which a worker could not show.
    `measure` goes to workers, so it is a module's function or a `partial` of one.
    """

    label: Record
    measure: Callable[[Any], Record | list[Record]]


class _StudyTask(NamedTuple):
    plan: Any
    arms: Sequence[Arm]
    divide: Callable[[Any, int], Any]


def run_study(
    plan: Any,
    arms: Sequence[Arm],
    repeats: int,
    executor: Any,
    progress: Progress,
    *,
    divide: Callable[[Any, int], Any] = train_test,
    unit: str = "split",
) -> pd.DataFrame:
    """Labels, then the split's number, then the measures, then "error"."""
    count = check_integer(f"{unit}s", repeats, 5, 1, MAX_REPEATS)
    check_executor(executor)
    bar = ProgressBar(delay=0 if progress is True else 1)
    report = progress if callable(progress) else None if progress is False else bar
    outcomes: dict[int, Any] = {}
    with (
        closing(bar),
        closing(run_tasks(_run_arms, _StudyTask(plan, arms, divide), count, executor)) as finished,
    ):
        for number, outcome in finished:
            outcomes[number] = [outcome] * len(arms) if isinstance(outcome, Failure) else outcome
            if report is not None:
                report(f"Running {pluralize(count, unit)}", len(outcomes) / count)
    records = [
        {**arm.label, unit: number, **record}
        for place, arm in enumerate(arms)
        for number in range(count)
        for record in _records(outcomes[number][place])
    ]
    return _tidy(records)


def _run_arms(work: _StudyTask, number: int) -> list[Any]:
    split = work.divide(work.plan, number)
    return [attempt(arm.measure, split) for arm in work.arms]


def _records(outcome: Failure | Record | list[Record]) -> list[Record]:
    if isinstance(outcome, Failure):
        return [{"error": outcome.reason}]
    return outcome if isinstance(outcome, list) else [outcome]


def _tidy(records: list[Record]) -> pd.DataFrame:
    if notices := [notice for record in records if (notice := record.pop("notice", None))]:
        warn(add_context(notices[0], f"In {len(notices):,} of {pluralize(len(records), 'run')}: "))
    errors = [record.pop("error", None) for record in records]
    frame = pd.DataFrame(records).assign(error=pd.Series(errors, dtype="string"))
    if failed := [error for error in errors if error]:
        warn(
            warning_notice(
                "failed-runs",
                f"{len(failed):,} of {pluralize(len(errors), 'run')} failed: see the error "
                f"column. {failed[0]}",
            )
        )
    return frame
