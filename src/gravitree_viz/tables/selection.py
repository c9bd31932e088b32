"""Threshold guessing: the few conditions that carry most of what the columns say about the label."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.tables import cells
from gravitree_viz.tables.boosting import split_gains
from gravitree_viz.tables.columns import Column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.thresholds import (
    round_cuts,
    roundest_day_between,
    sharp_cut,
    shortest_alike,
    shortest_between,
)

MANY_CATEGORIES = 50

_SAMPLE_ROWS = 10_000
# Elimination starts from this many times the conditions wanted, and each round keeps this share.
_POOL = 3
_SHRINK = 0.7
# Two cuts of a column that differ on less than this share of the rows are one cut.
_NEAR = 0.03


class _Feature(NamedTuple):
    """One input to the boosted trees: a row's bin is how many of `steps` it answers with yes."""

    column: Column
    steps: list[Condition]
    bins: NDArray[np.float64]


def select_conditions(
    columns: Sequence[Column], classes: NDArray[np.intp], width: int, cuts: Mapping[str, Sequence[float]]
) -> list[Condition]:
    """At most `width` conditions in column order, or more if `cuts` alone gives more."""
    rows = _sample(classes)
    whole = {column.name: column for column in columns}
    sampled = {column.name: replace(column, values=column.values[rows]) for column in columns}
    classes = _by_frequency(classes[rows])

    given = [
        _with_missing_side(_threshold(whole[name], cut), sampled[name], classes)
        for name, values in cuts.items()
        for cut in values
    ]
    features = [
        feature for name, column in sampled.items() for feature in _features(column, classes, cuts.get(name))
    ]
    room = width - len(given)
    guessed = _every_condition(features, sampled, classes, cuts, room) if room > 0 else []
    if guessed is None:
        guessed = _most_useful(features, sampled, classes, given, room)

    finished = []
    for column in columns:
        own = [condition for condition in given + guessed if condition.column == column.name]
        if own and column.kind == "number" and column.name not in cuts:
            own = _shortened(own, sampled[column.name])
        own.sort(key=lambda condition: (condition.kind == "missing", condition.value or 0))
        finished += [_with_missing_settled(condition, column) for condition in own]
    # A 0/1 column may be called "age > 65" beside a column of ages. The earlier keeps the name.
    by_name: dict[str, Condition] = {}
    for condition in finished:
        by_name.setdefault(condition.name, condition)
    return list(by_name.values())


def common_categories(column: Column) -> list[int]:
    """The categories that enough rows share to be a group of people, and not a person."""
    present = column.values[~np.isnan(column.values)].astype(np.intp)
    counts = np.bincount(present, minlength=len(column.categories))
    rows = len(column.values)
    fewest = (
        max(20, 0.02 * rows) if len(counts) > MANY_CATEGORIES else max(min(5, rows // 10), 0.005 * rows, 2)
    )
    return np.flatnonzero(counts >= fewest).tolist()


def _sample(classes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Every row of a small table. Of a large one, a fixed sample in which a rare class is still well seen."""
    if len(classes) <= _SAMPLE_ROWS:
        return np.arange(len(classes))
    order = np.random.default_rng(0).permutation(len(classes))
    rarest = np.bincount(classes).argmin()
    return np.union1d(order[:_SAMPLE_ROWS], order[classes[order] == rarest][: _SAMPLE_ROWS // 5])


def _by_frequency(classes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Classes numbered from the commonest, so that how labels are spelt cannot change the conditions."""
    return np.argsort(np.argsort(-np.bincount(classes), kind="stable"))[classes]


def _threshold(column: Column, cut: float) -> Condition:
    if column.kind == "date":
        return Condition(column.name, "after", cells.format_date(math.floor(cut)), notation=column.notation)
    return Condition(column.name, "above", cut, notation=column.notation, unit=column.unit)


def _is_missing(column: Column) -> Condition:
    return Condition(
        column.name, "missing", missing=True, reads=column.kind, notation=column.notation, unit=column.unit
    )


def _features(column: Column, classes: NDArray[np.intp], given: Sequence[float] | None) -> list[_Feature]:
    absent = np.isnan(column.values)
    if absent.all():
        return []
    if column.kind == "category":
        steps = [
            Condition(column.name, "is", column.categories[index], notation=column.notation)
            for index in common_categories(column)
        ]
        if len(column.categories) == 2 and steps:
            other = next(category for category in column.categories if category != steps[-1].value)
            steps = [replace(steps[-1], other=other)]
        steps += [_is_missing(column)] if absent.any() else []
        return [_Feature(column, [step], step._answers(column).astype(float)) for step in steps]
    if column.kind == "flag":
        return [_Feature(column, [Condition(column.name, "flag", notation=column.notation)], column.values)]
    present = column.values[~absent]
    if given is None:
        between = roundest_day_between if column.kind == "date" else shortest_between
        cuts = round_cuts(present, between)
        sharp = sharp_cut(present, classes[~absent] > 0, cuts, between)
        cuts = cuts if sharp is None else sorted([*cuts, sharp])
    else:
        cuts = list(given)
    bins = np.where(absent, np.nan, np.searchsorted(cuts, column.values))
    return [_Feature(column, [_threshold(column, cut) for cut in cuts], bins)]


def _with_missing_side(condition: Condition, column: Column, classes: NDArray[np.intp]) -> Condition:
    """Send missing values to the side whose risk is more like theirs."""
    absent = np.isnan(column.values)
    if condition.kind in ("is", "missing") or not absent.any():
        return condition
    yes = condition._answers(column)
    sides = [~yes & ~absent, yes]
    if not all(side.any() for side in sides):
        return condition
    no_gap, yes_gap = (abs((classes[side] > 0).mean() - (classes[absent] > 0).mean()) for side in sides)
    return replace(condition, missing=bool(yes_gap < no_gap))


def _every_condition(
    features: list[_Feature],
    columns: Mapping[str, Column],
    classes: NDArray[np.intp],
    cuts: Mapping[str, Sequence[float]],
    room: int,
) -> list[Condition] | None:
    """All the candidates, if there is room for them all."""
    steps = [step for feature in features if feature.column.name not in cuts for step in feature.steps]
    if len(steps) > room:
        return None
    gaps = [_is_missing(feature.column) for feature in features if np.isnan(feature.bins).any()]
    found = [_with_missing_side(step, columns[step.column], classes) for step in steps] + gaps
    found = [
        condition
        for condition in found
        if condition.kind != "missing" or _matters(np.isnan(columns[condition.column].values), classes > 0)
    ]
    return found if len(found) <= room else None


def _matters(absent: NDArray[np.bool_], outcomes: NDArray[np.bool_]) -> bool:
    """Whether rows with no value differ in risk by over two standard errors."""
    error = outcomes.std() * math.sqrt(1 / absent.sum() + 1 / (~absent).sum())
    return bool(abs(outcomes[absent].mean() - outcomes[~absent].mean()) > 2 * error)


def _most_useful(
    features: list[_Feature],
    columns: Mapping[str, Column],
    classes: NDArray[np.intp],
    given: list[Condition],
    room: int,
) -> list[Condition]:
    """Boost on the columns, then drop the weakest conditions and boost again until the rest fit.

    Each new fit hands a dropped condition's work to its neighbours, so that two alike are not both lost.
    """
    bins = np.column_stack([feature.bins for feature in features])
    # In a fixed order, the same rows give the same sums and so the same ties, however they were shuffled.
    order = np.lexsort([classes, *bins.T])
    fixed = {condition.column for condition in given}
    gains: dict[Condition, float] = {}
    for split, gain in split_gains(bins[order], classes[order]).items():
        column, steps, values = features[split.feature]
        if split.bin >= np.nanmax(values):
            condition = _is_missing(column)
        elif column.name in fixed:
            continue
        elif np.isnan(values).any():
            condition = replace(steps[split.bin], missing=split.missing)
        else:
            condition = steps[split.bin]
        gains[condition] = gains.get(condition, 0) + gain

    answers = {
        condition: condition._answers(columns[condition.column])[order] for condition in [*gains, *given]
    }
    kept = _unlike(gains, answers)[: _POOL * room]
    while len(kept) > room:
        matrix = np.column_stack([answers[condition] for condition in kept + given]).astype(np.float64)
        totals = np.zeros(matrix.shape[1])
        for split, gain in split_gains(matrix, classes[order]).items():
            totals[split.feature] += gain
        ranking = np.argsort(-totals[: len(kept)], kind="stable")
        survivors = max(room, min(int(_SHRINK * len(kept)), np.count_nonzero(totals[: len(kept)])))
        kept = [kept[index] for index in ranking[:survivors]]
    return kept


def _unlike(
    gains: Mapping[Condition, float], answers: Mapping[Condition, NDArray[np.bool_]]
) -> list[Condition]:
    """Conditions by gain, where one that nearly repeats a better cut of its column gives that its gain."""
    pooled: dict[Condition, float] = {}
    for condition in sorted(gains, key=lambda condition: -gains[condition]):
        yes = answers[condition]
        near = min(_NEAR, 0.5 * min(yes.mean(), 1 - yes.mean()))
        rivals = (
            other for other in pooled if (other.column, other.kind) == (condition.column, condition.kind)
        )
        twin = next(
            (
                other
                for other in rivals
                if other.value == condition.value or (answers[other] != yes).mean() < near
            ),
            condition,
        )
        pooled[twin] = pooled.get(twin, 0) + gains[condition]
    return sorted(pooled, key=lambda condition: -pooled[condition])


def _shortened(conditions: list[Condition], column: Column) -> list[Condition]:
    """The shortest thresholds for the same splits. More rows only narrow a gap, so allow none shorter."""
    ordered = np.sort(column.values)
    return [
        replace(each, value=shortest_alike(each._threshold(), ordered)) if each.kind == "above" else each
        for each in conditions
    ]


def _with_missing_settled(condition: Condition, column: Column) -> Condition:
    """Where training had no missing value, a later one follows most rows. It is never a category."""
    if np.isnan(column.values).any():
        return replace(condition, saw_missing=True)
    if condition.kind == "is":
        return condition
    return replace(
        condition, missing=bool(2 * np.count_nonzero(condition._answers(column)) > len(column.values))
    )
