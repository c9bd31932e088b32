"""Measuring and wrapping text without a font, as js/src/tree/text.ts does."""

import json
import re
from importlib.resources import files
from typing import Any

from gravitree_viz._core.formatting import whole_percent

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


def risk_text(risk: float) -> str:
    """As it is drawn on a leaf. Only 0 reads as 0%, and only 1 as 100%."""
    return ">99%" if 0.995 <= risk < 1 else whole_percent(risk)
