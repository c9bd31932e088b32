"""Measuring and wrapping text without a font, as js/src/tree/text.ts does."""

import json
import math
import re
from importlib.resources import files
from typing import Any

DRAWING: dict[str, Any] = json.loads(files(__package__).joinpath("drawing.json").read_text(encoding="utf-8"))
SIZES: dict[str, int] = DRAWING["sizes"]


def measure(text: str, size: int) -> float:
    """The width in Arial, with generous guesses past ASCII."""
    widths = (
        DRAWING["widths"][code - 32]
        if 32 <= code < 127
        else 1300
        if code >= 0x1F000
        else 1000
        if code >= 0x2E80
        else 750
        for code in map(ord, text)
    )
    return float(sum(widths) * size / 1000)


def wrap(text: str, limit: float, size: int) -> list[str]:
    """Break before a comparison; then at spaces; a long word at its humps and signs; else anywhere."""

    def fits(piece: str) -> bool:
        return measure(piece.rstrip(), size) <= limit

    def pieces(piece: str, breaks: list[str]) -> list[str]:
        if fits(piece) or not breaks:
            return [piece]
        return [small for part in re.split(breaks[0], piece) if part for small in pieces(part, breaks[1:])]

    lines = [""]
    for piece in pieces(text, DRAWING["breaks"]):
        if not lines[-1] or fits(lines[-1] + piece):
            lines[-1] += piece
        else:
            lines.append(piece)
    return [line.strip() for line in lines]


def rounded(value: float) -> int:
    """Halves go up, as in JavaScript."""
    return math.floor(value + 0.5)


def risk_text(risk: float) -> str:
    """Whole percents, but finer for a small risk. Only 0 reads as 0%, and only 1 as 100%."""
    if 0.995 <= risk < 1:
        return ">99%"
    if risk <= 0 or rounded(risk * 1000) >= 100:
        return f"{rounded(risk * 100)}%"
    digits = 1
    while not (units := rounded(risk * 10 ** (digits + 2))):
        digits += 1
    return f"{units / 10**digits:.{digits}f}%"
