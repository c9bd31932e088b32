"""How long each row was followed and how that ended, and the weights that allow for censoring."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import error_notice


class Status(IntEnum):
    """How a row's follow-up ended."""

    MISSING = -1
    CENSORED = 0
    EVENT = 1
    COMPETING = 2


class Horizon(NamedTuple):
    """The time by which the event counts. `unit` is a plural, such as "days", if it is known."""

    time: float
    unit: str | None = None

    def __str__(self) -> str:
        return self.describe(self.time)

    def describe(self, time: float) -> str:
        """Return a time in this horizon's unit, such as "365 days", or "time 365" with no unit."""
        number = f"{time:,.10g}"
        if self.unit is None:
            return f"time {number}"
        return f"{number} {self.unit.removesuffix('s') if time == 1 else self.unit}"

    def matches(self, other: "Horizon") -> bool:
        return self.time == other.time and (self.unit == other.unit or None in (self.unit, other.unit))


@dataclass(frozen=True)
class Endpoint:
    """What `event_by` was told, without the rows. `positive` and `censored` are values of the status."""

    horizon: Horizon
    time_column: str | None = None
    status_column: str | None = None
    positive: tuple[Any, ...] = (1,)
    censored: tuple[Any, ...] = (0,)
    is_unit_guessed: bool = False  # from the time column's name


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Each row's time and `Status`. The time of a row with a missing status means nothing."""

    times: NDArray[np.float64] = field(repr=False)
    status: NDArray[np.int8] = field(repr=False)
    endpoint: Endpoint

    @property
    def horizon(self) -> Horizon:
        return self.endpoint.horizon

    @property
    def is_known(self) -> NDArray[np.bool_]:
        return np.asarray(self.status != Status.MISSING)

    @property
    def is_positive(self) -> NDArray[np.bool_]:
        """Whether each row had the event at or before the horizon."""
        return np.asarray((self.status == Status.EVENT) & (self.times <= self.horizon.time))

    @property
    def is_censored(self) -> NDArray[np.bool_]:
        """Whether each row was censored before the horizon, and so has no label."""
        return np.asarray((self.status == Status.CENSORED) & (self.times < self.horizon.time))

    @property
    def is_followed(self) -> NDArray[np.bool_]:
        """Whether each row was still at risk at the horizon."""
        return self.is_known & (self.times >= self.horizon.time)

    def take(self, rows: NDArray[Any]) -> "FollowUp":
        return replace(self, times=self.times[rows], status=self.status[rows])

    def check_horizon(self) -> None:
        """Refuse a horizon that no row reaches, unless every row's outcome is known all the same."""
        if self.is_censored.any() and not self.is_followed.any():
            longest = self.horizon.describe(self.times[self.is_known].max())
            text = (
                f"The horizon, {self.horizon}, is past all follow-up, which ends at {longest}. Choose an "
                "earlier horizon, in the same unit as the times."
            )
            raise ValueError(error_notice("horizon-past-follow-up", text, column=self.endpoint.time_column))

    def estimate_censoring_weights(self, weights: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
        """Return each row's inverse probability of censoring weight, which is 0 if it has no label.

        That probability is the Kaplan-Meier estimate, under `weights`, of staying uncensored until just
        before the row's time or the horizon. Of tied rows, the events come first and so are not at risk of
        censoring, which makes the weighted share of positives equal the Aalen-Johansen estimate.
        """
        known, censored = self.is_known, self.is_censored
        counted = np.where(known, 1.0 if weights is None else weights, 0)
        distinct, step = np.unique(
            np.where(known, np.minimum(self.times, self.horizon.time), 0), return_inverse=True
        )
        leaving, lost = (np.bincount(step, each, len(distinct)) for each in (counted, counted * censored))
        later = np.append(np.cumsum(leaving[::-1])[::-1][1:], 0)
        passed_on = 1 + np.divide(lost, later, out=np.zeros(len(lost)), where=later > 0)
        return np.asarray(np.append(1, np.cumprod(passed_on))[step] * (known & ~censored))
