"""Phrases that notes, warnings and errors share."""

import difflib
import math
import re
import sys
from collections.abc import Iterable, Sequence

_LONGEST_QUOTE = 80
_PLAIN_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "–": "-", "…": "..."}


def pluralize(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """To a tenth, or as much finer as keeps a small risk from reading as 0% and a great one as 100%."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100) and digits < 9:
        digits += 1
    return f"{share:.{digits}%}"


def round_half_up(value: float) -> int:
    """Halves go up, as in JavaScript."""
    return math.floor(value + 0.5)


def whole_percent(share: float) -> str:
    """Finer near the ends, where a point is a large part of what is left."""
    if 0.995 <= share < 1:
        return percent(share)
    if share <= 0 or round_half_up(share * 1000) >= 100:
        return f"{round_half_up(share * 100)}%"
    digits = 1
    while not (units := round_half_up(share * 10 ** (digits + 2))):
        digits += 1
    return f"{units / 10**digits:.{digits}f}%"


def for_console(text: str) -> str:
    """`text` in what standard output can show, so that printing never fails on a Windows code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, plain in _PLAIN_SIGNS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def quote(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 2]}…{text[-1]}"


def quote_all(values: Sequence[object], most: int = 6) -> str:
    shown = ", ".join(quote(value) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def suggest(name: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest of `names`, or nothing if none is near."""
    by_key = {other.strip().casefold(): other for other in names}
    key = name.strip().casefold()
    bare = {other.partition(" (")[0]: other for other in by_key}  # "age (years)" is typed as "age"
    near = (
        difflib.get_close_matches(key, by_key, n=1)
        or [other for other in by_key if key and key in other]
        or [bare[other] for other in difflib.get_close_matches(key, bare, n=1)]
    )
    return f" Did you mean {quote(by_key[near[0]])}?" if near else ""


_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+")


def printable(text: str) -> str:
    """On one line, and without the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text).strip()


def tree_title(index: int) -> str:
    """Return what a tree is called on screen. People count from 1, as the command's --tree does."""
    return f"Tree {index + 1:,}"


def partial_share(share: float) -> str:
    """Return a share of some but not all, which must not round to 0% or 100%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
