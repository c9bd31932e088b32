"""A follow-up time and a status, as the outcome "the event came by a horizon"."""

import re
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_number, invalid_argument
from gravitree_viz._core.formatting import pluralize, quote, quote_all
from gravitree_viz._core.notices import error_notice, warn, warning_notice
from gravitree_viz._core.remedies import Argument
from gravitree_viz.tables import parsing
from gravitree_viz.tables.labels import Classes, as_labels, has_label, join_labels, read_classes
from gravitree_viz.tables.survival.array import EventArray
from gravitree_viz.tables.survival.follow_up import Endpoint, FollowUp, Horizon, Status

__all__ = ["event_by"]

_UNITS = {
    "minutes": "minutes|mins",
    "hours": "hours?|hrs?",
    "days": "days?",
    "weeks": "weeks?|wks?",
    "months": "months?|mos",
    "years": "years?|yrs?",
}
# A column of such a name does not say what the event is.
_GENERIC = re.compile(r"status|stat$|outcome|event|indicator|delta|observed|cens|cnsr|^.$", re.IGNORECASE)
_MARKS_CENSORING = re.compile(r"(is[ _]?)?censored|cnsr", re.IGNORECASE)


def event_by(
    time: Any, status: Any, horizon: Any, positive: Any = 1, censored: Any = 0, *, unit: str | None = None
) -> pd.Series:
    """Make the outcome "the event came by the horizon" from follow-up times and statuses.

    A row is positive if it had the event at or before the horizon. It is negative if it was event-free at the
    horizon, or had a competing event first. A row that was censored earlier has no label, and its weight
    passes to the rows that were followed for longer. So the overall risk is the Kaplan-Meier estimate, or
    with competing events the Aalen-Johansen estimate. That assumes censoring unrelated to the predictors.

    Parameters
    ----------
    time : array-like of shape (n_rows,)
        How long each row was followed, as numbers or timedeltas. Timedeltas are counted in days.
    status : array-like of shape (n_rows,)
        How follow-up ended. Any value but `positive` and `censored` is a competing event. Rows with a missing
        status are left out.
    horizon : float or timedelta
        The time by which the event counts, in the unit of `time`.
    positive : label or list of labels, default=1
        The status that is the event.
    censored : label or list of labels, default=0
        The status of a row that had no event while it was followed.
    unit : str, default=None
        The unit of `time`, such as "days", for the outcome's name. None takes it from the name of `time`, if
        that has one.

    Returns
    -------
    pandas.Series
        The outcome, to pass as `y`. Its rows read "yes", "no" or "censored", and it keeps their times when it
        is sliced or split. Trees predict 1 for the event and 0 otherwise, and never ask about the columns
        that `time` and `status` are named after.

    Examples
    --------
    >>> import pandas as pd
    >>> import gravitree_viz as gv
    >>> table = pd.DataFrame({"days": [90, 200, 400, 500], "died": [1, 0, 1, 0]})
    >>> y = gv.event_by(table["days"], table["died"], horizon=365)
    >>> y.name, list(y)
    ('died by 365 days', ['yes', 'censored', 'no', 'no'])
    """
    durations, statuses = _as_column(time, "time"), _as_column(status, "status")
    if len(durations) != len(statuses):
        raise ValueError(f"time has {pluralize(len(durations), 'row')} but status has {len(statuses):,}.")
    if isinstance(time, pd.Series) and isinstance(status, pd.Series) and not time.index.equals(status.index):
        raise ValueError("time and status have different indexes. Take both from one table.")
    classes = read_classes(statuses, None, len(statuses))
    events, ends = as_labels(positive), as_labels(censored)
    codes = _read_status(classes, events, ends)
    name = None if durations.name is None else str(durations.name)
    is_timedelta = durations.dtype.kind == "m"
    if is_timedelta and unit not in (None, "days"):
        raise invalid_argument("unit", f"is {quote(unit)}, but timedeltas are counted in days. Leave it out.")
    guess = None if is_timedelta or unit else _find_unit(name or "")
    limit = Horizon(_read_horizon(horizon, is_timedelta), "days" if is_timedelta else unit or guess)
    endpoint = Endpoint(limit, name, classes.target, events, ends, guess is not None)
    follow_up = FollowUp(_read_times(durations, codes != Status.MISSING, name), codes, endpoint)
    follow_up.check_horizon()
    index = (durations if isinstance(time, pd.Series) else statuses).index
    return pd.Series(EventArray(follow_up), index, name=f"{_name_event(endpoint)} by {limit}")


def _as_column(values: Any, argument: str) -> pd.Series:
    if isinstance(values, str):
        raise TypeError(f"{argument} must hold a value for each row, not a name. Pass table[{values!r}].")
    values = values.to_pandas() if hasattr(values, "to_pandas") else values
    if np.ndim(values) != 1:
        raise ValueError(f"{argument} must be one column, but its shape is {np.shape(values)}.")
    return pd.Series(values).infer_objects()


def _read_status(classes: Classes, events: tuple[Any, ...], ends: tuple[Any, ...]) -> NDArray[np.int8]:
    subject = "The status" if classes.target is None else classes.subject
    if both := [label for label in events if has_label(ends, label)]:
        raise invalid_argument("positive", f"has {quote_all(both)}, which is also the censored status.")
    codes = [
        Status.EVENT
        if has_label(events, each)
        else Status.CENSORED
        if has_label(ends, each)
        else Status.COMPETING
        for each in classes.labels
    ]
    found = f"{subject} has {quote_all(classes.labels)}"
    # Where no status is left over, an absent one is no slip: a small table may have no event.
    if Status.COMPETING in codes:
        if absent := [label for label in events if not has_label(classes.labels, label)]:
            cause = f" is {quote_all(absent)}, which no row has. {found}: say which is the event."
            raise ValueError(
                error_notice("unknown-label", Argument("positive"), cause, column=classes.target)
            )
        if ends and Status.CENSORED not in codes:
            others = [
                each for each, code in zip(classes.labels, codes, strict=True) if code == Status.COMPETING
            ]
            text = (
                f"{found}, but not {quote_all(ends)}. So no row was taken to be censored, and "
                f"{quote_all(others)} to be a competing event. Say which status is the event and which "
                "is censored."
            )
            warn(warning_notice("doubtful-status", text, column=classes.target))
    if _MARKS_CENSORING.fullmatch(classes.target or "") and has_label(events, 1):
        text = (
            f"{subject} was read with 1 as the event, but its name suggests that 1 is censored. If so, "
            "swap the two statuses."
        )
        warn(warning_notice("doubtful-status", text, column=classes.target))
    return np.array([*codes, Status.MISSING], np.int8)[classes.positions]


def _read_times(durations: pd.Series, has_status: NDArray[np.bool_], name: str | None) -> NDArray[np.float64]:
    def invalid(cause: str) -> ValueError:
        subject = "The follow-up time" + ("" if name is None else f", {quote(name)},")
        return ValueError(error_notice("invalid-times", f"{subject} {cause}", column=name))

    if durations.dtype.kind == "M":
        raise invalid("holds dates. Subtract the date on which each row's follow-up began.")
    if durations.dtype.kind == "b":
        raise invalid("holds true and false, as a status does. Give the time first, and then the status.")
    numbers = durations.dt.total_seconds() / 86_400 if durations.dtype.kind == "m" else durations
    times = pd.to_numeric(numbers, errors="coerce").to_numpy(np.float64, copy=True, na_value=np.nan)
    if (unread := np.isnan(times) & durations.notna().to_numpy() & has_status).any():
        raise invalid(f"has {quote(durations[unread].iloc[0])}, which is not a number.")
    for wrong, cause in (
        (np.isnan(times), "missing in {}. Fill it in, or leave those rows out."),
        (
            np.isinf(times),
            "infinite in {}. For a row with no event, give the time at which it was last seen.",
        ),
        (times < 0, "negative in {}. Check the dates that it came from, and any missing-value code."),
    ):
        if rows := int(np.count_nonzero(wrong & has_status)):
            raise invalid("is " + cause.format(pluralize(rows, "row")))
    return times


def _read_horizon(horizon: Any, is_timedelta: bool) -> float:
    if isinstance(horizon, timedelta | np.timedelta64):
        if not is_timedelta:
            raise invalid_argument(
                "horizon", "is a timedelta, but the times are numbers. Give it in their unit."
            )
        horizon = pd.Timedelta(horizon).total_seconds() / 86_400
    if (time := check_number("horizon", horizon, None)) == 0:
        raise invalid_argument("horizon", "must be above 0.")
    return time


def _find_unit(name: str) -> str | None:
    """Return the one unit that a name such as "followUpDays" or "time (months)" has as a word."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    units = [unit for unit, pattern in _UNITS.items() if any(re.fullmatch(pattern, word) for word in words)]
    return units[0] if len(units) == 1 else None


def _name_event(endpoint: Endpoint) -> str:
    column, events = endpoint.status_column, endpoint.positive
    if len(events) == 1 and has_label(events, 1):
        return "event" if column is None or _GENERIC.search(column) else column
    are_words = all(np.isnan(parsing.parse_number(parsing.text_of(label))) for label in events)
    if are_words and not has_label(events, 0):
        return join_labels(events)
    return f"{column or 'status'} {join_labels(events)}"
