"""Numbers as programs write them, converted by Arrow."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gravitree_viz.tables import cells

_TRIED_FIRST = 50


def without_missing(texts: pa.Array) -> pa.Array:
    """Trimmed text, and null for a missing cell. A dash stays, since it may be the opposite of a plus."""
    texts = pc.utf8_trim_whitespace(texts)
    missing = pc.is_in(pc.ascii_lower(texts), pa.array(sorted(cells.MISSING - {"-"})))
    return with_nulls(texts, missing)


def without_dashes(texts: pa.Array) -> pa.Array:
    return with_nulls(texts, pc.equal(texts, "-"))


def with_nulls(texts: pa.Array, where: pa.Array) -> pa.Array:
    return pc.if_else(where, pa.scalar(None, texts.type), texts) if pc.any(where).as_py() else texts


def plain_numbers(texts: pa.Array) -> pa.Array | None:
    """Whole numbers or floats, or None if any cell is something else, such as the code 02139 or 0x1F."""
    for kind in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            # Arrow takes long to fail on many cells, so a few go first.
            texts[:_TRIED_FIRST].cast(kind)
            numbers = texts.cast(kind)
            second = _after_first_zero(texts)
            is_code = ((second >= ord("0")) & (second <= ord("9"))) | ((second | 32) == ord("x"))
            return None if is_code.any() else numbers
    return None


def _after_first_zero(texts: pa.Array) -> NDArray[np.uint8]:
    """The second byte of each cell that starts with 0. A regular expression takes ten times as long."""
    _, offsets, data = texts.buffers()
    if data is None or not data.size:
        return np.empty(0, np.uint8)
    bounds = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    codes = np.frombuffer(data, np.uint8)
    chosen = np.flatnonzero((codes.take(bounds[:-1], mode="clip") == ord("0")) & (np.diff(bounds) > 1))
    return codes.take(bounds.take(chosen) + 1)


class Condenser:
    """Turns a large file's text into numbers as it is read, where the rest of the file could not matter.

    It guesses that a column which starts with plain numbers goes on so. If a later cell breaks the guess, the
    text is needed after all, and the file is read again.
    """

    def __init__(self, decimal: cells.DecimalMark | None) -> None:
        self._decimal = decimal
        self._text: set[int] = set()
        self._numbers: set[int] = set()
        self._points: set[int] = set()  # columns with a cell such as 1.5, which cannot be a thousands mark

    def start_again(self) -> bool:
        """Whether a guess was broken. On the next reading those columns are left as text."""
        is_broken = bool(self._numbers & self._text)
        self._numbers.clear()
        return is_broken

    def condense(self, index: int, texts: pa.Array) -> pa.Array:
        if index in self._text:
            return texts
        if (numbers := plain_numbers(texts)) is None:
            numbers = plain_numbers(without_dashes(without_missing(texts)))
        if numbers is not None and numbers.null_count == len(numbers):
            return texts
        if numbers is None or (numbers.type == pa.float64() and not self._has_points(index, texts)):
            self._text.add(index)
            return texts
        self._numbers.add(index)
        return numbers

    def _has_points(self, index: int, texts: pa.Array) -> bool:
        if index not in self._points and self._decimal != ",":
            dotted = texts.filter(pc.match_substring(texts, "."))[:1000].to_pylist()
            if self._decimal == "." or any(cells.decimal_votes([text.strip()])[0] for text in dotted):
                self._points.add(index)
        return index in self._points
