"""One quick pass over a CSV file's bytes, for what a library that reads it would hide."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.io.text.dialects import CsvDialect

_FEED, _RETURN, _SPACE, _ZERO = b"\n\r 0"
# Every byte up to the single quote is a line end, a space, a quote or punctuation.
_LAST_EDGE = ord("'")
_LONGEST_ROW = 1 << 24


@dataclass
class Scan:
    delimiters: int = 0  # outside quotes
    quoted_delimiters: bool = False
    quoted_lines: bool = False
    padded: set[int] = field(default_factory=set)  # columns with a cell that starts as 02139 does


def scan(blocks: Iterable[bytes], dialect: CsvDialect) -> Scan | None:
    """`blocks` is whole rows, cut anywhere. None if a quote is not at the edge of a cell, or is left open."""
    found, rest = Scan(), b"\n"
    for block in blocks:
        data = rest + block
        end = max(data.rfind(b"\n"), data.rfind(b"\r"))
        if (used := _add(found, data, end, dialect)) is None or len(data) - used > _LONGEST_ROW:
            return None
        rest = data[used:]
    return found if _add(found, rest + b"\n", len(rest), dialect) == len(rest) else None


def _add(found: Scan, data: bytes, end: int, dialect: CsvDialect) -> int | None:
    """Scan from the line end at 0 to the last row end up to `end`, and say where that is."""
    codes = np.frombuffer(data, np.uint8, end + 1)
    is_delimiter = codes == ord(dialect.delimiter)
    is_quoted = None
    if data.find(dialect.quote.encode(), 0, end) >= 0:
        is_quote = codes == ord(dialect.quote)
        is_quoted = np.bitwise_xor.accumulate(is_quote.view(np.uint8)).view(np.bool_)
        is_end = (codes == _FEED) | (codes == _RETURN)
        is_edge = is_delimiter | is_end | is_quote
        # A quote opens after an edge, and closes before one. Two together are one quote in the cell.
        opens, closes = is_quote & is_quoted, is_quote & ~is_quoted
        if (opens[1:] & ~is_edge[:-1]).any() or (closes[:-1] & ~is_edge[1:]).any():
            return None
        found.quoted_lines |= bool((is_end & is_quoted).any())
        found.quoted_delimiters |= bool((is_delimiter & is_quoted).any())
        if is_quoted[end]:
            end = int(np.flatnonzero(is_end & ~is_quoted)[-1])
        codes, is_quoted = codes[: end + 1], is_quoted[: end + 1]
        is_delimiter = is_delimiter[: end + 1] & ~is_quoted
    found.delimiters += int(np.count_nonzero(is_delimiter))
    found.padded.update(_padded_columns(codes, is_delimiter, is_quoted))
    return end


def _padded_columns(
    codes: NDArray[np.uint8], is_delimiter: NDArray[np.bool_], is_quoted: NDArray[np.bool_] | None
) -> list[int]:
    starts = codes[:-2] <= _LAST_EDGE
    starts |= is_delimiter[:-2]
    starts &= codes[1:-1] == _ZERO
    starts &= codes[2:] - np.uint8(_ZERO) < 10
    if not starts.any():
        return []
    places = np.flatnonzero(starts)
    # The hour of 2024-02-01 08:30 follows a space that follows a digit, and starts no cell.
    places = places[(codes[places] != _SPACE) | (codes[places - 1] - np.uint8(_ZERO) >= 10)]
    if not len(places):
        return []
    is_end = (codes == _FEED) | (codes == _RETURN)
    ends = np.flatnonzero(is_end if is_quoted is None else is_end & ~is_quoted)
    delimiters = np.flatnonzero(is_delimiter)
    line_starts = ends[np.searchsorted(ends, places, "right") - 1]
    columns = np.searchsorted(delimiters, places, "right") - np.searchsorted(delimiters, line_starts)
    return np.flatnonzero(np.bincount(columns)).tolist()
