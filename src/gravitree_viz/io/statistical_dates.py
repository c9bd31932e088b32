"""Dates and durations in SPSS, Stata and SAS, which store them as numbers with a display format.

pyreadstat converts only the formats that it lists, and takes every duration for a time of day.
"""

import re
from typing import Literal

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import warn, warning_notice
from gravitree_viz.tables.columns import Values

Unit = Literal["millisecond", "second", "day", "week", "month", "quarter", "half", "time", "duration"]

# For each package, the pattern of a format and what its numbers count. The first match holds.
_UNITS: dict[str, dict[str, Unit]] = {
    "SPSS": {
        r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[\d.]*": "second",
        r"TIME[\d.]*": "time",
        r"[DM]TIME[\d.]*": "duration",
    },
    "Stata": {
        r"%-?tc[Hh]{2}:MM(:SS)?(\.s+)?(_?[ap]m)?": "time",
        r"%-?tc.*": "millisecond",
        r"%-?t?d.*": "day",
        r"%-?tw.*": "week",
        r"%-?tm.*": "month",
        r"%-?tq.*": "quarter",
        r"%-?th.*": "half",
    },
    "SAS": {
        r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*|EURDFDT"
        r"|([BE]|IS)8601D[NTXZ])[\d.]*": "second",
        r"(DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY"
        r"|QTRR?|WEEKDAT[EX]|WEEKDAY|WEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)"
        r"|([BE]|IS)8601DA)[\d.]*": "day",
        r"(TIME|TIMEAMPM|TOD|HHMM|NLTIME|NLTIMAP|([BE]|IS)8601T[MZ])[\d.]*": "time",
        r"(HOUR|MMSS)[\d.]*": "duration",
    },
}
_EPOCHS = {"SPSS": "1582-10-14", "Stata": "1960-01-01", "SAS": "1960-01-01"}
_SECONDS = {"millisecond": 0.001, "second": 1, "day": 86_400}
_MONTHS = {"month": 1, "quarter": 3, "half": 6}
_A_DAY, _A_YEAR = 86_400, 31_556_952


def unit_of(package: str, display_format: str | None) -> Unit | None:
    """Return what a column's numbers count, if its format is that of a date or a time."""
    units = _UNITS[package].items()
    return next((unit for form, unit in units if re.fullmatch(form, display_format or "", re.I)), None)


def convert_times(name: str, numbers: Values, package: str, unit: Unit, display_format: str) -> pd.Series:
    """Return dates, durations, or times of day as text."""
    if unit == "time" and package == "Stata":
        numbers = numbers / 1000
    # These show only the clock of what may be a whole timestamp.
    if unit == "time" and (package == "Stata" or display_format.upper().startswith(("TOD", "TIMEAMPM"))):
        numbers = numbers % _A_DAY
    seconds_each = _SECONDS.get(unit) or _MONTHS.get(unit, 0) * _A_YEAR / 12 or 1
    is_far = np.abs(numbers) > 9000 * _A_YEAR / (_A_YEAR / 52 if unit == "week" else seconds_each)
    if is_far.any():
        cells = pluralize(int(is_far.sum()), "cell")
        text = f"Read {cells} of {quote(name)} as missing: too large for a date or a time."
        warn(warning_notice("impossible-dates", text, column=name))
    is_absent = is_far | np.isnan(numbers)
    numbers = np.where(is_absent, 0, numbers)
    if unit == "week":  # Stata's year has 52, and the first starts on 1 January
        years, weeks = np.divmod(numbers.astype(np.int64), 52)
        moments = (np.datetime64("1960", "Y") + years).astype("datetime64[D]") + 7 * weeks
    elif unit in _MONTHS:
        moments = np.datetime64("1960-01", "M") + numbers.astype(np.int64) * _MONTHS[unit]
    else:
        # A float of seconds since 1582 is not exact to the microsecond.
        elapsed = np.round(numbers * seconds_each * 1000).astype("timedelta64[ms]").astype("timedelta64[us]")
        if unit == "duration" or (unit == "time" and ((numbers < 0) | (numbers >= _A_DAY)).any()):
            return pd.Series(elapsed).mask(is_absent)
        moments = np.datetime64(_EPOCHS[package], "us") + elapsed
    dates = pd.Series(moments.astype("datetime64[us]")).mask(is_absent)
    return dates.dt.time.mask(is_absent).map(str, na_action="ignore") if unit == "time" else dates
