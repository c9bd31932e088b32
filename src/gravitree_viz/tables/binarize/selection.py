"""Threshold guessing: the few conditions that carry most of what the columns say about the label."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.tables import parsing
from gravitree_viz.tables.binarize.category_groups import common_categories, common_options
from gravitree_viz.tables.binarize.importance import split_gains
from gravitree_viz.tables.binarize.thresholds import (
    Between,
    middle_between,
    round_cuts,
    roundest_day_between,
    roundest_minute_between,
    sharp_cut,
    shortest_alike,
    shortest_between,
)
from gravitree_viz.tables.columns import PAIR, Column, Notation, Weights
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.value_labels import ValueLabels
from gravitree_viz.tables.weights import rows_at

_SAMPLE_ROWS = 10_000
# Elimination starts from this many times the conditions wanted, and each round keeps this share.
_POOL = 3
_SHRINK = 0.7
# Two cuts of a column that differ on less than this share of the rows are one cut.
_NEAR = 0.03
_CODES = range(-1, 10)


_BETWEEN: dict[str, Between] = {
    "number": shortest_between,
    "date": roundest_day_between,
    "time": roundest_minute_between,
    "category": middle_between,
}


class CandidateColumn(NamedTuple):
    """A column to draw conditions from, with what is settled about them."""

    column: Column
    cuts: Sequence[float] = ()  # the user's, which replace all other thresholds
    named: Sequence[Condition] = ()  # the user's groups, which replace their categories
    groups: Sequence[tuple[str, ...]] = ()  # by risk: candidates like any other


class _Feature(NamedTuple):
    """One input to the boosted trees: a row's bin is how many of `steps` are true of it."""

    column: Column
    steps: list[Condition]
    bins: NDArray[np.float64]
    fixed: bool = False  # the steps are the user's, and kept anyway


# The two numbers of a pair are two columns under one name.
_Columns = Mapping[tuple[str, Notation], Column]


def select_conditions(
    sources: Sequence[CandidateColumn], classes: NDArray[np.intp], width: int, weights: Weights = None
) -> list[Condition]:
    """At most `width` conditions in column order, or more if the user's own are more.

    `weights` are sampling weights. Frequency weights come with the columns.
    """
    rows = _sample(classes, sources[0].column.weights if sources else None)
    sampled = [source._replace(column=_on_rows(source.column, rows)) for source in sources]
    columns = {(column.name, column.notation): column for column, *_ in sampled}
    classes, drawn = _by_frequency(classes[rows]), _take(weights, rows)

    given = [
        _with_missing_side(condition, source.column, classes, drawn)
        for source in sampled
        for condition in (*(threshold(source.column, cut) for cut in source.cuts), *source.named)
    ]
    features = [feature for source in sampled for feature in _features(source, classes)]
    room = width - len(given)
    guessed = _every_condition(features, classes, drawn, room) if room > 0 else []
    if guessed is None:
        guessed = _most_useful(features, columns, classes, drawn, given, room)

    finished = []
    for column, cuts, *_ in sources:
        key = column.name, column.notation
        own = [condition for condition in given + guessed if (condition.column, condition.notation) == key]
        if own and column.kind == "number" and not cuts:
            own = _shorten_thresholds(own, columns[key])
        finished += _add_training_statistics(sorted(own, key=_place), column, weights)
    # A 0/1 column may be called "age > 65" beside a column of ages. The earlier keeps the name.
    by_name: dict[str, Condition] = {}
    for condition in finished:
        by_name.setdefault(condition.name, condition)
    return list(by_name.values())


def as_selected(
    condition: Condition, column: Column, classes: NDArray[np.intp], weights: Weights = None
) -> Condition:
    """A condition from elsewhere, with the side for missing values that it would have been given here."""
    rows = _sample(classes, column.weights)
    sided = _with_missing_side(
        condition, _on_rows(column, rows), _by_frequency(classes[rows]), _take(weights, rows)
    )
    return _add_training_statistics([sided], column, weights)[0]


def _take(weights: Weights, rows: NDArray[Any]) -> Weights:
    return None if weights is None else weights[rows]


def _on_rows(column: Column, rows: NDArray[np.intp]) -> Column:
    return replace(column, values=column.values[rows], weights=None)


def _place(condition: Condition) -> tuple[Any, ...]:
    size = -len(condition.members) * (condition.kind == "in")
    return condition.kind == "missing", size, condition.value or 0


def _sample(classes: NDArray[np.intp], weights: Weights) -> NDArray[np.intp]:
    """Every row of a small table. Of a large one, a fixed sample in which a rare class is still well seen.

    A row is drawn as if it were repeated by its weight, so what is done with the sample needs no weights.
    """
    repeated = (
        classes if weights is None else np.repeat(classes.astype(np.min_scalar_type(classes.max())), weights)
    )
    if len(repeated) <= _SAMPLE_ROWS:
        return rows_at(np.arange(len(repeated)), weights)
    order = np.random.default_rng(0).permutation(len(repeated))
    rarest = np.bincount(classes, weights).argmin()
    places = np.union1d(order[:_SAMPLE_ROWS], order[repeated[order] == rarest][: _SAMPLE_ROWS // 5])
    return rows_at(places, weights)


def _by_frequency(classes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Classes numbered from the commonest, so that how labels are spelt cannot change the conditions."""
    return np.argsort(np.argsort(-np.bincount(classes), kind="stable"))[classes]


def threshold(column: Column, cut: float) -> Condition:
    """The condition that a row's entry in `column.values` is above `cut`."""
    if column.kind == "category":
        return Condition.on(column, "in", column.categories[int(cut) + 1 :])
    if column.kind == "time":
        return Condition.on(column, "after", parsing.format_clock(cut))
    if column.kind == "date":
        day = parsing.format_date(math.floor(cut))
        return Condition.on(column, "after", day[:7] if column.notation == "month" else day)
    return Condition.on(column, "above", cut)


def _is_missing(column: Column) -> Condition:
    condition = Condition.on(column, "missing")
    return replace(condition, notation=PAIR[0]) if column.notation in PAIR else condition


def _features(source: CandidateColumn, classes: NDArray[np.intp]) -> list[_Feature]:
    column, absent = source.column, source.column.absent
    if absent.all():
        return []
    if column.kind == "flag":
        return [_Feature(column, [Condition.on(column, "flag")], column.values)]
    if (
        column.kind in ("category", "answers")
        and not source.cuts
        and not (column.ordered and len(column.categories) > 2)
    ):
        steps = _memberships(source) + ([_is_missing(column)] if absent.any() else [])
        return [_yes_or_no(column, step) for step in steps]
    cuts, present = list(source.cuts), column.values[~absent]
    if not cuts:
        cuts = round_cuts(present, _BETWEEN[column.kind])
        sharp = sharp_cut(present, classes[~absent] > 0, cuts, _BETWEEN[column.kind])
        cuts = cuts if sharp is None else sorted([*cuts, sharp])
    bins = np.where(absent, np.nan, np.searchsorted(cuts, column.values))
    steps = [threshold(column, cut) for cut in cuts]
    levels = [] if source.cuts else [Condition.on(column, "is", level) for (level,) in source.groups]
    return [
        _Feature(column, steps, bins, fixed=bool(source.cuts)),
        *(_yes_or_no(column, each) for each in levels),
    ]


def _yes_or_no(column: Column, condition: Condition) -> _Feature:
    return _Feature(column, [condition], condition._evaluate(column).astype(float))


def _memberships(source: CandidateColumn) -> list[Condition]:
    column = source.column
    if column.kind == "answers":
        return [Condition.on(column, "has", option) for option in common_options(column)]
    named = [group._matches(column, group.members) for group in source.named]
    free = [index for index in common_categories(column) if not any(matches[index] for matches in named)]
    steps = [Condition.on(column, "is", column.categories[index]) for index in free]
    if len(column.categories) == 2 and steps:
        other = next(category for category in column.categories if category != steps[-1].value)
        steps = [replace(steps[-1], other=other)]
    return steps + [Condition.on(column, "in", members) for members in source.groups]


def _is_a_cut(condition: Condition) -> bool:
    """Return whether missing values may take either branch. They never match a category."""
    return bool(condition.sense) and condition.kind != "is" and condition.label is None


def _with_missing_side(
    condition: Condition, column: Column, classes: NDArray[np.intp], weights: Weights
) -> Condition:
    """Send missing values to the side whose risk is more like theirs."""
    absent = column.absent
    if not _is_a_cut(condition) or not absent.any():
        return condition
    yes = condition._evaluate(column)
    sides = [~yes & ~absent, yes]
    if not all(side.any() for side in sides):
        return condition
    no_risk, yes_risk, risk = (
        np.average(classes[side] > 0, weights=_take(weights, side)) for side in (*sides, absent)
    )
    return replace(condition, missing=bool(abs(yes_risk - risk) < abs(no_risk - risk)))


def _every_condition(
    features: list[_Feature], classes: NDArray[np.intp], weights: Weights, room: int
) -> list[Condition] | None:
    """All the candidates, if there is room for them all."""
    steps = [(step, feature.column) for feature in features if not feature.fixed for step in feature.steps]
    if len(steps) > room:
        return None
    missing_indicators = {
        _is_missing(feature.column): feature.column for feature in features if np.isnan(feature.bins).any()
    }
    found = [
        _with_missing_side(step, column, classes, weights)
        for step, column in (*steps, *missing_indicators.items())
        if step.kind != "missing" or _matters(column.absent, classes > 0)
    ]
    return found if len(found) <= room else None


def _matters(absent: NDArray[np.bool_], outcomes: NDArray[np.bool_]) -> bool:
    """Whether rows with no value differ in risk by over two standard errors."""
    error = outcomes.std() * math.sqrt(1 / absent.sum() + 1 / (~absent).sum())
    return bool(abs(outcomes[absent].mean() - outcomes[~absent].mean()) > 2 * error)


def _most_useful(
    features: list[_Feature],
    columns: _Columns,
    classes: NDArray[np.intp],
    weights: Weights,
    given: list[Condition],
    room: int,
) -> list[Condition]:
    """Boost on the columns, then drop the weakest conditions and boost again until the rest fit.

    Each new fit hands a dropped condition's work to its neighbours, so that two alike are not both lost.
    """
    bins = np.array([feature.bins for feature in features], np.float32)
    # In a fixed order, the same rows give the same sums and so the same ties, however they were shuffled.
    order = np.lexsort([*([] if weights is None else [weights]), classes, *bins])
    classes, weights = classes[order], _take(weights, order)
    gains: dict[Condition, float] = {}
    for split, gain in split_gains(bins.take(order, axis=1).T, classes, weights).items():
        column, steps, values, fixed = features[split.feature]
        if split.bin >= np.nanmax(values):
            condition = _is_missing(column)
        elif fixed:
            continue
        elif np.isnan(values).any():
            condition = replace(steps[split.bin], missing=split.missing)
        else:
            condition = steps[split.bin]
        gains[condition] = gains.get(condition, 0) + gain

    answers = {each: _evaluate_binned(each, columns[each.column, each.notation])[order] for each in gains}
    answers |= {each: each._evaluate(columns[each.column, each.notation])[order] for each in given}
    kept = _unlike(gains, answers)[: _POOL * room]
    while len(kept) > room:
        matrix = np.array([answers[condition] for condition in kept + given], np.float32).T
        totals = np.zeros(matrix.shape[1])
        for split, gain in split_gains(matrix, classes, weights).items():
            totals[split.feature] += gain
        ranking = np.argsort(-totals[: len(kept)], kind="stable")
        survivors = max(room, min(int(_SHRINK * len(kept)), np.count_nonzero(totals[: len(kept)])))
        kept = [kept[index] for index in ranking[:survivors]]
    return kept


def _evaluate_binned(condition: Condition, column: Column) -> NDArray[np.bool_]:
    """Evaluate a candidate with no allowance for single precision, which `_shorten_thresholds` avoids."""
    if condition.kind != "above":
        return condition._evaluate(column)
    return (column.values > condition._threshold()) | (column.absent & condition.missing)


def _unlike(
    gains: Mapping[Condition, float], answers: Mapping[Condition, NDArray[np.bool_]]
) -> list[Condition]:
    """Conditions by gain, where one that nearly repeats a better cut of its column gives that its gain."""
    pooled: dict[Condition, float] = {}
    for condition in sorted(gains, key=lambda condition: -gains[condition]):
        yes = answers[condition]
        share = np.count_nonzero(yes) / len(yes)
        near = min(_NEAR, 0.5 * min(share, 1 - share))
        family = condition.column, condition.kind, condition.notation
        rivals = (other for other in pooled if (other.column, other.kind, other.notation) == family)
        twin = next(
            (
                other
                for other in rivals
                if other.value == condition.value or np.count_nonzero(answers[other] != yes) / len(yes) < near
            ),
            condition,
        )
        pooled[twin] = pooled.get(twin, 0) + gains[condition]
    return sorted(pooled, key=lambda condition: -pooled[condition])


def _shorten_thresholds(conditions: list[Condition], column: Column) -> list[Condition]:
    """Give each split its shortest threshold. More rows only narrow the interval, so none gets shorter."""
    ordered = np.sort(column.values)
    return [
        replace(each, value=shortest_alike(each._threshold(), ordered)) if each.kind == "above" else each
        for each in conditions
    ]


def _add_training_statistics(
    conditions: list[Condition], column: Column, weights: Weights
) -> list[Condition]:
    """Add what all the rows say, so that prediction can tell when it is guessing.

    Where training had no missing value, a later one follows most rows.
    """
    if not conditions:
        return []
    known, rare = _find_known_values(column, conditions)
    labels, bounds = _labels_needed(column, conditions, known), _find_bounds(column)
    finished = []
    for condition in conditions:
        condition = replace(condition, value_labels=labels, bounds=bounds)
        condition = condition if condition.ordered else replace(condition, known=known, rare=rare)
        if column.absent.any():
            condition = replace(condition, saw_missing=True)
        elif _is_a_cut(condition):
            share = np.average(
                condition._evaluate(column), weights=column.weights if weights is None else weights
            )
            condition = replace(condition, missing=bool(share > 0.5))
        finished.append(condition)
    return finished


def _labels_needed(column: Column, conditions: list[Condition], known: Sequence[str]) -> ValueLabels:
    """A rare category's label is left out, since it may name a person, and its code answers no anyway."""
    if column.kind != "category" or column.ordered or not column.value_labels:
        return column.value_labels
    named = [*known, *column.reading.missing_codes, *(each.other for each in conditions if each.other)]
    keys = {*map(parsing.category_key, named), *parsing.MISSING}
    return tuple((code, label) for code, label in column.value_labels if parsing.category_key(label) in keys)


def _find_bounds(column: Column) -> tuple[float, float] | None:
    """The range, widened by its width each way and rounded, so that it gives away no row's value."""
    if column.kind != "number" or not len(finite := column.values[np.isfinite(column.values)]):
        return None
    low, high = float(finite.min()), float(finite.max())
    if not 1e-100 < (width := high - low) < 1e100:
        return None
    digits = -math.floor(math.log10(width))
    step = 10.0**-digits
    below, above = math.floor((low - width) / step) * step, math.ceil((high + width) / step) * step
    return round(max(below, 0.0) if low >= 0 else below, digits), round(above, digits)


def _find_two_codes(column: Column, conditions: list[Condition]) -> tuple[str, ...]:
    """A column that holds only 1 and 2, say, is worded by those: "sex is 1", and not "sex ≤ 1"."""
    low, high = np.fmin.reduce(column.values), np.fmax.reduce(column.values)
    is_between = all(low <= each.cut < high for each in conditions if each.kind == "above")
    if not (low in _CODES and high in _CODES and low < high and is_between):
        return ()
    is_all = ((column.values == low) | (column.values == high) | column.absent).all()
    return (parsing.text_of(low), parsing.text_of(high)) if is_all else ()


def _find_known_values(column: Column, conditions: list[Condition]) -> tuple[tuple[str, ...], float]:
    """The values that are common or asked about, and the share of cells with none of them."""
    if column.kind == "number":
        return _find_two_codes(column, conditions), 0.0
    if not column.categories or column.ordered:
        return (), 0.0
    if column.kind == "answers":
        known = common_options(column)
    else:
        known = [column.categories[index] for index in common_categories(column)]
        known = sorted({*known, *(member for condition in conditions for member in condition.members)})
    counts = column.by_category()
    return tuple(known), float(1 - counts[conditions[0]._matches(column, known)].sum() / counts.sum())
