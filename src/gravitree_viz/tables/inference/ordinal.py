"""Categories that have an order: bands such as "10-19", stages, plus signs and graded words."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from gravitree_viz.tables import parsing

# Where a category lies, from its lower end to its upper.
_Span = tuple[float, float]

_MOST_LEVELS = 32
_MOST_OFF_SCALE = 3
# From lowest to highest. A comma separates the levels, and a bar the ways to write one.
_WORD_SCALES = [
    {word: rank for rank, level in enumerate(scale.split(",")) for word in level.split("|")}
    for scale in (
        "--,-|–|—|−|(-)|neg|negative|nil,0|o,+/-|+-|±|trace|tr,+|1+|(+),++|2+,+++|3+,++++|4+",
        "none|no|absent,minimal|very mild,mild|slight,moderate,moderately severe,severe,very severe|critical",
        "none,very low,low,medium|moderate|intermediate|normal,high,very high",
        "never,rarely|seldom,occasionally,sometimes,often|frequently,usually|very often,always",
        "never,yearly,monthly,weekly,daily",
        "very poor|very bad,poor|bad,fair|average,good,very good,excellent",
        "strongly disagree,disagree,somewhat disagree,neutral|neither agree nor disagree,somewhat agree,"
        "agree,strongly agree",
        "very dissatisfied,dissatisfied,neutral,satisfied,very satisfied",
        ",".join(f"{month}|{month[:3]}" for month in parsing.MONTHS),
    )
]
_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
_STAGE = re.compile(
    rf"((?:stage|grade|class|level|tier|nyha|asa) ?|[tng](?=\d))?({'|'.join(_ROMAN)}|\d) ?([abc]?)"
)

_NUMBER = re.compile(r"(?<![\d.])-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?")
_BETWEEN = re.compile(r"[^\W\d]*%? ?(?:[-–—~_,]|to|and)(?: ?<| less than| under)? ?[$€£¥₹]? ?")
# A dash between two numbers, which is no minus sign.
_DASH = re.compile(r"(\d ?(?!to |and )[^\W\d]*%? ?)-")
_BELOW = re.compile(r"[<≤]|under|less|below|fewer|up to|younger|at most")
_ABOVE = re.compile(r"[>≥+]|over|more|above|plus|older|greater|at least|and up")
_SIZES = {
    "k": 1e3,
    "million": 1e6,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": 30.4375,
    "year": 365.25,
}


def order_of(categories: Sequence[str], *, loosely: bool = False) -> list[str] | None:
    """The categories that lie on a scale, lowest first. A few, such as "unknown", may lie off it.

    `loosely` also takes scattered numbers beside a band or two, such as 21, 26, 31 and "50+".
    """
    if not 3 <= len(categories) <= _MOST_LEVELS:
        return None
    keys = [parsing.category_key(category) for category in categories]
    scales: list[Callable[[str], _Span | None]] = [_stage, *map(_make_grade_parser, _WORD_SCALES)]
    found = [[scale(key) for key in keys] for scale in scales] + [_bands(keys, loosely)]
    spans = max(found, key=lambda spans: sum(span is not None for span in spans))
    placed = sorted((span, category) for span, category in zip(spans, categories, strict=True) if span)
    off = [key for span, key in zip(spans, keys, strict=True) if span is None]
    if len(placed) < max(3, 2 * len(off)) or len(off) > _MOST_OFF_SCALE or re.search(r"\d", "".join(off)):
        return None
    overlap = any(lower[1] > upper[0] for (lower, _), (upper, _) in pairwise(placed))
    return None if overlap else [category for _, category in placed]


def _make_grade_parser(ranks: dict[str, int]) -> Callable[[str], _Span | None]:
    return lambda key: None if (rank := ranks.get(key.replace("_", " "))) is None else (rank, rank)


def _stage(key: str) -> _Span | None:
    # A bare digit may be a code.
    if (match := _STAGE.fullmatch(key)) is None or (key.isdecimal() and key != "0"):
        return None
    rank = (int(match[2]) if match[2].isdecimal() else _ROMAN.index(match[2])) + " abc".index(
        match[3] or " "
    ) / 4
    return rank, rank


def _bands(keys: Sequence[str], loosely: bool) -> list[_Span | None]:
    spans = [_band(key) for key in keys]
    # "5 mg" and "10 mg" are amounts, but "site 1" and "site 2", or bare codes, are only names.
    bands = sum(span[0] < span[1] for span in spans if span)
    points = sorted(span[0] for span in spans if span and -math.inf < span[0] == span[1])
    are_counts = all(higher == lower + 1 for lower, higher in pairwise(points))
    has_band = bands > 0 and (loosely or are_counts or bands >= len(points))
    units = {
        parsing.unit_stem(parsing.split_unit(key)[1]) for key, span in zip(keys, spans, strict=True) if span
    }
    are_amounts = "" not in units and (len(units) == 1 or units <= set(_SIZES))
    return spans if has_band or are_amounts else [None] * len(keys)


def _band(key: str) -> _Span | None:
    if key in ("none", "never", "zero"):
        return -math.inf, -math.inf
    found = list(_NUMBER.finditer(_DASH.sub(r"\1~", key)))
    sizes = [_size(key[match.end() :]) for match in found]
    if len(found) == 2 and _BETWEEN.fullmatch(key[found[0].end() : found[1].start()].strip()):
        low, high = (
            parsing.parse_number(match[0]) * (size or sizes[1] or 1)
            for match, size in zip(found, sizes, strict=True)
        )
        return (low, high) if low < high else None
    if len(found) != 1:
        return None
    number = parsing.parse_number(found[0][0]) * (sizes[0] or 1)
    return -math.inf if _BELOW.search(key) else number, math.inf if _ABOVE.search(key) else number


def _size(rest: str) -> float | None:
    """What the word after a number multiplies it by, so that "6 months" comes before "2 years"."""
    word = re.match(r"\+? ?(?:or (?:more|less) )?([a-z]+)", rest)
    return _SIZES.get(parsing.unit_stem(word[1])) if word else None
