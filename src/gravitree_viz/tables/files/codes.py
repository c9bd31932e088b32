"""Cells that look like numbers, but would lose their meaning as numbers. Their column stays text."""

import re
from collections.abc import Sequence

from gravitree_viz.tables import cells

_PADDED = re.compile(r"0\d+(\.\d+)?")
_LETTERED = re.compile(r"[A-Z]\d{2,}(\.\d+)?")
_ANSWERS = re.compile(r"\d\d?(,\d\d?)*")


def has_plus(texts: Sequence[str]) -> bool:
    """Whether a column has test results such as +, ++ or 2+, beside which a dash means negative."""
    return any(re.fullmatch(r"\++|\+/?-|±|[1-4]\+|\(\+\)", text) for text in texts)


def are_codes(texts: Sequence[str], decimal: cells.DecimalMark | None) -> bool:
    """Whether a sample of a column's distinct cells shows several answers in a cell, as in "1,3"."""
    if decimal == "," or not all(map(_ANSWERS.fullmatch, texts)):
        return False
    lists = [[int(part) for part in text.split(",")] for text in texts if "," in text]
    alone = {int(text) for text in texts if "," not in text}
    rise = all(parts == sorted(set(parts)) for parts in lists)
    is_known = all(part in alone for parts in lists for part in parts)
    return len(lists) > 1 and rise and (is_known or any(len(parts) > 2 for parts in lists))


def are_coded_numbers(texts: Sequence[str], strays: Sequence[str]) -> bool:
    """Whether a column of mostly numbers has codes such as 02139, 038.9 or V45.8."""
    return any(map(_PADDED.fullmatch, texts)) or any(map(_LETTERED.fullmatch, strays))
