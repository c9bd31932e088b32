"""Detect columns that are not predictors: a follow-up time, an end date, a prediction or a sampling weight.

A clear name is enough. A vague name, or none, needs the pattern that such a column leaves in the data.
"""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.tables.columns import Column, Values
from gravitree_viz.tables.inference.name_hints import words

Role = Literal["follow-up", "end", "prediction", "weight"]
Outcomes = NDArray[np.bool_]

_SPAN = r"(time|days?|weeks?|months?|mos|years?|yrs?|duration|length|period)"
_EVENT = r"(event|death|died|dead|failure|relapse|recurrence|progression|censor\w*|outcome|churn|default|end)"
_FOLLOWED = (
    r"(follow(ed)? ?up|followed|fu|fup|surv|survival|survived|os|pfs|dfs|rfs|efs|dss|observed|at risk)"
)
_FOLLOW_UP = re.compile(
    rf"\b({_FOLLOWED} ?{_SPAN}|{_SPAN} (of |to |to last )?{_FOLLOWED}|{_SPAN} ?(to|until|2) ?{_EVENT}"
    rf"|{_EVENT} ?{_SPAN}$|person ?{_SPAN}|tte|lenfol)\b|^(overall )?(follow ?up|survival)$"
)
_BARE_SPAN = re.compile(rf"([dst] ?)?{_SPAN}( (in )?{_SPAN})?( \d)?|t|stop|tenure( {_SPAN})?")
_ANY_SPAN = re.compile(rf"\b{_SPAN}\b")
_END_DATE = re.compile(
    rf"\b({_EVENT}|{_FOLLOWED}|ended|exit|stop|discharged?|disch|dod|closed?|cancel\w*|terminat\w+"
    r"|last (seen|contact|visit|known))(date|time)?\b"
)
_STAY = re.compile(r"\b(length ?of ?stay|los)\b")
_EARLIER = re.compile(r"\b(prior|previous|prev|past|before|since|baseline|planned|expected|family)\b")
_PREDICTION = re.compile(
    r"\b(pred|preds|predicted|prediction|prob|proba|probability|[py] ?hat|logit|xgb|xgboost"
    r"|(model|ml|ai) (score|output|risk))\b"
)
# Lung function is given as a percentage of its predicted value.
_OF_PREDICTED = re.compile(r"\b(fev|fvc|dlco|tlc|pef|percent|pct|weight|height)\b")
_WEIGHT = re.compile(
    r"\b(survey|svy|sampl(e|ing)|samp|design|final|fnl|person|pers?|household|hh|respondent|analysis"
    r"|interview|post ?strat\w*|raking|raked|llcp|p) ?(weights?|wgt|wght|wt)\b"
    r"|^(wt(mec|int|saf|fa|ss)\w*|ipt?w|ipcw|pwgtp|wgtp|perwt|asecwt|dweight|pspwght|anweight)\b"
)
_BARE_WEIGHT = re.compile(r"(weights?|wgt|wght|wt|w)( \d+)?")

_FEWEST_OF_A_CLASS = 10
_FEWEST_VALUES = 10
_CLEAR_AUROC = 0.65
_STANDARD_ERRORS = 3
_CALIBRATION_ERROR = 0.02


def is_worth_reading(name: str) -> bool:
    """Return whether the name alone suggests a role that matters even if no tree asks about the column."""
    said = words(name)
    return bool(
        _FOLLOW_UP.search(said)
        or _BARE_SPAN.fullmatch(said)
        or _WEIGHT.search(said)
        or _BARE_WEIGHT.fullmatch(said)
    )


def says_follow_up(name: str) -> bool:
    """Return whether the name could be that of a follow-up time."""
    said = words(name)
    return bool((_FOLLOW_UP.search(said) or _BARE_SPAN.fullmatch(said)) and not _EARLIER.search(said))


def says_prediction(name: str) -> bool:
    said = words(name)
    return bool(_PREDICTION.search(said)) and not _OF_PREDICTED.search(said)


def guess_role(column: Column, outcomes: Outcomes, dates: Sequence[Column] = ()) -> Role | None:
    """Return what a column seems to be, if not a predictor. `dates` are the table's columns of dates."""
    said, present = words(column.name), ~column.absent
    values, known = column.values[present], outcomes[present]
    if not len(values):
        return None
    if column.kind == "date":
        is_named = _END_DATE.search(said) and not _EARLIER.search(said)
        return "end" if is_named or any(_ends_follow_up(each, column, outcomes) for each in dates) else None
    if column.kind == "number" and values.min() >= 0 and np.isfinite(values).all():
        if _is_weight(said, values):
            return "weight"
        if not _EARLIER.search(said) and not says_prediction(column.name):
            if _is_follow_up(said, values, known):
                return "follow-up"
            if _STAY.search(said):
                return "end"
        if _is_calibrated(values, known) or _is_calibrated(1 - values, known):
            return "prediction"
    if says_prediction(column.name) and (_runs_low(values, known) or _runs_low(-values, known)):
        return "prediction"
    return None


def _runs_low(values: Values, outcomes: Outcomes) -> bool:
    """Whether the positive rows clearly have the lower values, by the Mann-Whitney statistic."""
    positives, negatives = int(outcomes.sum()), int((~outcomes).sum())
    if min(positives, negatives) < _FEWEST_OF_A_CLASS:
        return False
    auroc = (pd.Series(values).rank().to_numpy()[~outcomes].mean() - (negatives + 1) / 2) / positives
    error = np.sqrt((len(values) + 1) / (12 * positives * negatives))
    return bool(auroc >= max(_CLEAR_AUROC, 0.5 + _STANDARD_ERRORS * error))


def _is_follow_up(said: str, values: Values, outcomes: Outcomes) -> bool:
    if len(np.unique(values)) < _FEWEST_VALUES:
        return False
    if _FOLLOW_UP.search(said):
        return True
    if not _runs_low(values, outcomes):
        return False
    is_calendar_year = values.min() >= 1900 and values.max() <= 2100
    if _BARE_SPAN.fullmatch(said):
        return not is_calendar_year
    events, others = values[outcomes], values[~outcomes]
    # A study of fixed length: those with no event reach its end, and the others do not.
    if (others == values.max()).mean() >= 0.5 and (events == values.max()).mean() <= 0.05:
        return True
    # Staggered entry: everyone is followed for some least time, unless the event comes first.
    is_span = _ANY_SPAN.search(said) and "age" not in said.split()
    return bool(is_span and (events < np.quantile(others, 0.01)).mean() >= 0.3)


def _ends_follow_up(start: Column, end: Column, outcomes: Outcomes) -> bool:
    spans = end.values - start.values
    present = ~np.isnan(spans)
    spans, known = spans[present], outcomes[present]
    # From a date of birth, the span is an age.
    is_span = (
        len(spans) > 0 and (spans >= 0).mean() >= 0.99 and not re.search("birth|dob|born", words(start.name))
    )
    return bool(is_span and _runs_low(spans, known))


def _is_calibrated(risks: Values, outcomes: Outcomes) -> bool:
    """Whether the values are probabilities that match the outcome's rate in every tenth of the rows."""
    if risks.min() < 0 or risks.max() > 1 or len(np.unique(risks)) < 5 * _FEWEST_VALUES:
        return False
    if not _runs_low(-risks, outcomes):
        return False
    for rows in np.array_split(np.argsort(risks, kind="stable"), 10):
        expected = risks[rows].mean()
        error = np.sqrt(expected * (1 - expected) / len(rows))
        if abs(outcomes[rows].mean() - expected) > _CALIBRATION_ERROR + _STANDARD_ERRORS * error:
            return False
    # A measurement rescaled to run from 0 to 1 reaches both ends, and a model's risks do not.
    return bool(risks.min() > 0 or risks.max() < 1)


def _is_weight(said: str, values: Values) -> bool:
    if values.min() == values.max():
        return False
    if _WEIGHT.search(said):
        return True
    # A body's or a product's weight varies less, and does not average exactly 1.
    is_expansion = np.median(values) > 500 and values.std() > 0.5 * values.mean()
    return bool(_BARE_WEIGHT.fullmatch(said) and (is_expansion or abs(values.mean() - 1) < 0.03))
