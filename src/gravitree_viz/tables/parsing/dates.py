"""Dates, months and times of day as people write them."""

import math
import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from itertools import pairwise

_TIME = r"(?:(?:T|,?\s+)\d{1,2}:\d\d.*)?"
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_TIME}")
_DAY_MONTH = re.compile(
    rf"(?P<day>\d\d?)[-. ]*(?P<month>[a-zA-Z]{{3,9}})[-., ]*(?P<year>\d{{4}}|\d\d){_TIME}"
)


_MONTH_DAY = re.compile(rf"(?P<month>[a-zA-Z]{{3,9}})\.? (?P<day>\d\d?),? (?P<year>\d{{4}}){_TIME}")
_EPOCH = date(1970, 1, 1).toordinal()
# Two-digit years turn at 1950, as in spreadsheets, unless a column shows otherwise.
FIRST_YEAR = 1950


# What SAS, Oracle, DB2, SQL Server, mail headers and people add to a plain date.
_TRIMMINGS = (
    (re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +", re.IGNORECASE), ""),
    (re.compile(r"^([a-zA-Z]{3} +\d\d?) \d\d:\d\d:\d\d( [A-Z]{2,5})? (\d{4})$"), r"\1 \3"),
    (re.compile(r"(?<=\d)(st|nd|rd|th)\b( of)?", re.IGNORECASE), ""),
    (re.compile(r"(?<=\d\d)[-: _]\d\d?[:.]\d\d([:.]\d\d.*)?$"), ""),
    (re.compile(r"^(\d{4})[- ]([a-zA-Z]{3,9})[- ](\d\d?)$"), r"\3 \2 \1"),
    (re.compile(r"^(\d\d?)/([a-zA-Z]{3,9})/(\d+)$"), r"\1 \2 \3"),
    (re.compile(r"^(\d{4})年(\d\d?)月(\d\d?)日"), r"\1-\2-\3"),
    (re.compile(r"/\d{4}-\d\d-\d\d$"), ""),
    (re.compile(r"  +"), " "),
)


def parse_date(text: str, dayfirst: bool = False, first_year: int = FIRST_YEAR) -> float:
    """The calendar day in `text`, counted from 1970, or NaN. Two-digit years start at `first_year`."""
    day = parse_plain_date(text, dayfirst, first_year)
    if math.isnan(day) and 8 <= len(text) <= 60:
        for pattern, replacement in _TRIMMINGS:
            text = pattern.sub(replacement, text)
        return parse_plain_date(text, dayfirst, first_year)
    return day


def parse_plain_date(text: str, dayfirst: bool = False, first_year: int = FIRST_YEAR) -> float:
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = match.groups()
    elif match := _YEAR_LAST.fullmatch(text):
        first, _, second, year = match.groups()
        day, month = (first, second) if dayfirst else (second, first)
    elif match := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        day, year, month = match["day"], match["year"], match["month"]
    else:
        return math.nan
    return _day(year, month, day, first_year)


def _day(year: str, month: str, day: str, first_year: int = FIRST_YEAR) -> float:
    if not month.isdecimal():
        word = month.lower()
        month = next((str(number) for number, name in enumerate(MONTHS, 1) if name.startswith(word)), "0")
    full_year = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
    try:
        return date(full_year, int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return math.nan


_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _]?\d{4}(?:\d\d)?Z?| \d\d?:\d\d.*)?")
_MONTH_FORMS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/.mM ](?P<month>\d\d|[a-zA-Z]{3,9})",
        r"(?P<year>\d{4})[-/mM](?P<month>\d)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)",
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<month>[a-zA-Z]{3,9})[-/., ']*(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[- ]?[qQ](?P<quarter>[1-4])",
        r"[qQ](?P<quarter>[1-4])[-/ ]?(?P<year>\d{4})",
    )
]


def parse_digits(text: str) -> float:
    """The day in "20110305", or in any other date."""
    match = _DIGITS.fullmatch(text)
    return _day(match[1], match[2], match[3]) if match else parse_date(text)


def parse_month(text: str, first_year: int = FIRST_YEAR) -> float:
    """The first day of "2011-03", "Mar-2011" or "2011Q1", or NaN."""
    for form in _MONTH_FORMS:
        if match := form.fullmatch(text):
            month = match.groupdict().get("month") or str(3 * int(match["quarter"]) - 2)
            return _day(match["year"], month, "1", first_year)
    return math.nan


def end_of_month(day: float) -> float:
    when = date.fromordinal(int(day) + _EPOCH)
    return day + monthrange(when.year, when.month)[1] - when.day


_BIRTH = re.compile(r"birth|born|(?<![a-z])dob(?![a-z])|naissance|geb|nacimiento", re.IGNORECASE)
_YEARS_AHEAD = 10


def first_year_of(texts: Iterable[str], name: str = "") -> int:
    """Where a column's two-digit years start, so that they form one run that is not far in the future."""
    # A year that is written in full stays where it is when the century moves.
    shifted = (
        [
            parse_month(text, first) if math.isnan(day := parse_date(text, order, first)) else day
            for first in (1900, 2000)
        ]
        for text in texts
        for order in (False, True)
    )
    years = sorted({int(format_date(late)[2:4]) for early, late in shifted if early < late})
    born, now = bool(_BIRTH.search(name)), date.today().year
    if all(FIRST_YEAR + (year - FIRST_YEAR) % 100 <= now + _YEARS_AHEAD * (not born) for year in years):
        return FIRST_YEAR
    last, start = max(pairwise([*years, years[0] + 100]), key=lambda gap: gap[1] - gap[0])
    if not born and last < FIRST_YEAR % 100 + 100 * (last >= 50) <= start:
        return FIRST_YEAR
    if start - last < 5:
        return now - 99
    end = now - (now - last) % 100 if born or start % 100 < 50 else 2000 + last
    return end - 99 + (start - last) // 2


_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>[0-5]\d)(?::[0-5]\d(?:\.\d+)?)?|(?=\s?[ap]))\s?(?:(?P<half>[ap])\.?m\.?)?"
    r"(?:Z|\+\d\d:\d\d)?",
    re.IGNORECASE,
)


def parse_clock(text: str) -> float:
    """The whole minutes since midnight in "7:05", "19:05:30" or "7 pm", or NaN."""
    if (match := _CLOCK.fullmatch(text)) is None:
        return math.nan
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p") if hour <= 12 else 99
    minutes = 60 * hour + int(match["minute"] or 0)
    return minutes % 1440 if minutes <= 1440 else math.nan


def format_clock(minutes: float) -> str:
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 01/02/2024 put the day first. None if it matters and they do not show it."""
    day_first = month_first = False
    unclear = False
    for match in filter(None, map(_YEAR_LAST.fullmatch, texts)):
        first, second = int(match[1]), int(match[3])
        day_first |= first > 12 >= second or (match[2] == "." and second <= 12)
        month_first |= second > 12 >= first
        unclear |= first != second
    return None if day_first == month_first and unclear else day_first


def format_date(day: float) -> str:
    return date.fromordinal(int(day) + _EPOCH).isoformat()
