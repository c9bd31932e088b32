"""What the text in one cell means: nothing, yes or no, a number or a date."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import Any, Literal

import numpy as np

DecimalMark = Literal[".", ","]

# "None" and "unknown" are left out: they are real answers in many columns.
MISSING = frozenset(
    {"", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>", "-", "--", "–", "—", "."}
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
)
YES = ("1", "1.0", "t", "true", "y", "yes")
NO = ("0", "0.0", "f", "false", "n", "no")
# Missing, but only beside yes and no.
UNKNOWN = frozenset({"unknown", "unk", "not known", "not recorded", "nk", "n/k", "don't know"})


def text_of(cell: Any) -> str:
    """A cell as trimmed text, in which 3 and 3.0 are the same."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, float | np.floating):
        return format_number(float(cell))
    return str(cell).strip()


def format_number(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(number + 0.0).removesuffix(".0")


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def parse_flag(text: str) -> float:
    word = text.lower()
    return 1.0 if word in YES else 0.0 if word in NO else math.nan


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point, mark = re.escape(decimal), f"[{thousands}'’ \u00a0\u202f\u2009]"
    whole = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}|\d+"
    return re.compile(
        rf"(?:[<>]=?|[≤≥])?\s*(?P<open>\()?(?P<sign>[-+−–])?(?:[$€£¥₹]\s*(?P<late_sign>[-−])?)?"
        rf"(?={point}?\d)(?P<whole>{whole})?(?:{point}(?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d+)?"
        r"(?:\s*[%$€£¥₹])?(?(open)\))"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


def parse_number(text: str, decimal: DecimalMark = ".") -> float:
    """The number in `text`, or NaN. A lab result such as "<0.1" or ">500" is read at its limit."""
    match = _NUMBERS[decimal].fullmatch(text if text.isascii() else text.translate(_FULL_WIDTH))
    if match is None:
        return float(text) if _INFINITY.fullmatch(text) else math.nan
    whole = match["whole"] or "0"
    if not whole.isdecimal():
        whole = re.sub(r"\D", "", whole)
    number = float(f"{whole}.{match['fraction'] or 0}{match['exponent'] or ''}")
    return -number if match["open"] or match["late_sign"] or match["sign"] not in (None, "+") else number


def parse_either_way(text: str, usual: DecimalMark) -> float:
    """Like `parse_number`, for columns typed by several hands: "1,5" is 1.5 even among decimal points."""
    number = parse_number(text, usual)
    return parse_number(text, "," if usual == "." else ".") if math.isnan(number) else number


_MEASURED = re.compile(r"(.*?\d)\s*(°?\s*[^\W\d_][\w/²³%]{0,11}|°|/[^\W\d_]+)?\.?\s*[*+!]*")
# How laboratories mark a result that is high or low.
RANGE_MARKS = ("H", "HH", "L", "LL")


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit in "70 kg", less any mark after them, as in "90+" or "5.1*"."""
    match = _MEASURED.fullmatch(text) if len(text) < 50 else None
    return (match[1], match[2] or "") if match else (text, "")


def unit_key(unit: str) -> str:
    return unit.lower().lstrip("°º ")


def parse_measurement(text: str, usual: DecimalMark, unit: str | None) -> float:
    """A number that may be followed by `unit`, or by any unit if that is None. In another unit it is NaN."""
    number = parse_either_way(text, usual)
    if math.isnan(number):
        digits, written = split_unit(text)
        if unit is None or unit_key(written) in ("", unit_key(unit)) or (not unit and written in RANGE_MARKS):
            return parse_either_way(digits, usual)
    return number


def decimal_votes(texts: Iterable[str]) -> tuple[int, int]:
    """How many of `texts` are numbers only with a decimal point, and only with a decimal comma."""
    points = commas = 0
    for text in texts:
        if "." in text or "," in text:
            point, comma = (bool(pattern.fullmatch(text)) for pattern in _NUMBERS.values())
            points += point and not comma
            commas += comma and not point
    return points, commas


_TIME = r"(?:(?:T|,?\s+)\d{1,2}:\d\d.*)?"
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_TIME}")
_DAY_MONTH = re.compile(
    rf"(?P<day>\d\d?)[-. ]*(?P<month>[a-zA-Z]{{3,9}})[-., ]*(?P<year>\d{{4}}|\d\d){_TIME}"
)
_MONTH_DAY = re.compile(rf"(?P<month>[a-zA-Z]{{3,9}})\.? (?P<day>\d\d?),? (?P<year>\d{{4}}){_TIME}")
_EPOCH = date(1970, 1, 1).toordinal()


def parse_date(text: str, dayfirst: bool = False) -> float:
    """The calendar day in `text`, counted from 1970, or NaN."""
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = match.groups()
    elif match := _YEAR_LAST.fullmatch(text):
        first, _, second, year = match.groups()
        day, month = (first, second) if dayfirst else (second, first)
    elif match := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        day, year, word = match["day"], match["year"], match["month"].lower()
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if name.startswith(word)), "0")
    else:
        return math.nan
    # Two-digit years turn at 1950, as in spreadsheets.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 50 else 2000
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return math.nan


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
