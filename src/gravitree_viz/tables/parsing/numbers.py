"""Numbers as people write them, with separators, currency signs and units."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from gravitree_viz.tables.parsing.categories import (
    FULL_WIDTH,
)

DecimalMark = Literal[".", ","]


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point, mark = re.escape(decimal), f"[{thousands}'’ \u00a0\u202f\u2009]"
    whole = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}|\d+"
    return re.compile(
        rf"(?:[<>]=?|[≤≥])?\s*(?P<open>\()?(?P<sign>[-+−–])?(?:[$€£¥₹]\s*(?P<late_sign>[-−])?)?"
        rf"(?={point}?\d)(?P<whole>{whole})?(?:{point}(?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d+)?"
        r"(?:\s*[%$€£¥₹])?(?(open)\))"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


def parse_number(text: str, decimal: DecimalMark = ".") -> float:
    """The number in `text`, or NaN. A lab result such as "<0.1" or ">500" is read at its limit."""
    match = _NUMBERS[decimal].fullmatch(text if text.isascii() else text.translate(FULL_WIDTH))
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


_MEASURED = re.compile(
    r"(.*?\d)\+?\s*(°?\s*[^\W\d_][\w/²³%]{0,11}(?:\(s\))?(?: ago| old)?|°|/[^\W\d_]+)?\.?\s*[*+!]*"
)


# How laboratories mark a result that is high or low.
RANGE_MARKS = ("H", "HH", "L", "LL")


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit in "70 kg", less any mark after them, as in "90+" or "5.1*"."""
    match = _MEASURED.fullmatch(text) if len(text) < 50 else None
    return (match[1], match[2] or "") if match else (text, "")


def unit_key(unit: str) -> str:
    return unit.lower().lstrip("°º ")


_SINGULARS = {
    **{"yr": "year", "mo": "month", "mth": "month", "wk": "week", "hr": "hour", "min": "minute"},
    **{"sec": "second", "children": "child", "people": "person", "feet": "foot"},
}


@lru_cache(maxsize=256)
def unit_stem(unit: str) -> str:
    """What "year", "Years" and "yrs" share."""
    key, *rest = re.split("([ /])", unit_key(unit).replace("(s)", ""))
    if len(key) > 2 and key.isalpha():
        key = re.sub(r"(?<=ss|ch|sh)es$|(?<=x)es$|(?<!s)s$", "", re.sub(r"ies$", "y", key))
    return "".join([_SINGULARS.get(key, key), *rest])


def parse_measurement(text: str, usual: DecimalMark, unit: str | None) -> float:
    """A number that may be followed by `unit`, or by any unit if that is None. In another unit it is NaN."""
    number = parse_either_way(text, usual)
    if math.isnan(number):
        digits, written = split_unit(text)
        if (
            unit is None
            or unit_stem(written) in ("", unit_stem(unit))
            or (not unit and written in RANGE_MARKS)
        ):
            return parse_either_way(digits, usual)
    return number


_PAIR = re.compile(r"(\d+(?:\.\d+)?) ?/ ?(\d+(?:\.\d+)?)(?: ?mm ?Hg)?", re.IGNORECASE)


def parse_pair(text: str, part: int) -> float:
    """The first (0) or second (1) number of "120/80", or NaN."""
    match = _PAIR.fullmatch(text)
    return float(match[part + 1]) if match else math.nan


def decimal_votes(texts: Iterable[str]) -> tuple[int, int]:
    """How many of `texts` are numbers only with a decimal point, and only with a decimal comma."""
    points = commas = 0
    for text in texts:
        if "." in text or "," in text:
            point, comma = (bool(pattern.fullmatch(text)) for pattern in _NUMBERS.values())
            points += point and not comma
            commas += comma and not point
    return points, commas
