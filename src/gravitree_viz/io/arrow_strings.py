"""Quick work on a whole column of text, in Arrow."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gravitree_viz.tables import parsing

# Arrow takes long to fail on many cells, so a cast is tried on this many first.
_TRIED_FIRST = 50
# A column of up to this many rows is judged by them all, and a longer one by a fixed sample.
_JUDGED_WHOLE, _SAMPLED = 100_000, 5_000


def without_missing(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trimmed text, and null for a missing cell. A dash stays, since it may be the opposite of a plus."""
    marks = pa.array(sorted(parsing.MISSING - parsing.MINUSES), texts.type)
    is_untidy = [_may_be_untidy(chunk) for chunk in texts.chunks]
    if not any(is_untidy):
        return texts
    chunks = []
    for chunk, needs_work in zip(texts.chunks, is_untidy, strict=True):
        if needs_work:
            chunk = pc.utf8_trim_whitespace(chunk)
            chunk = with_nulls(chunk, pc.is_in(pc.ascii_lower(chunk), marks))
        chunks.append(chunk)
    return pa.chunked_array(chunks, texts.type)


def _may_be_untidy(chunk: pa.Array) -> bool:
    """Whether a cell starts or ends as only a padded or missing one does. It saves copying clean text."""
    _, offsets, data = chunk.buffers()
    if data is None or not data.size:
        return True
    size = 8 if chunk.type == pa.large_string() else 4
    bounds: NDArray[np.int64] = np.frombuffer(offsets, f"i{size}", len(chunk) + 1, chunk.offset * size)
    codes = np.frombuffer(data, np.uint8)
    first, last = codes.take(bounds[:-1], mode="clip"), codes.take(bounds[1:] - 1, mode="clip")
    is_empty = bounds[1:] == bounds[:-1]
    is_odd = _STARTS_UNTIDY.take(first) | (last <= ord(" ")) | (last > 127)
    return bool(np.count_nonzero(is_empty) > chunk.null_count or (is_odd & ~is_empty).any())


_STARTS_UNTIDY = np.array(
    [
        not 32 < code < 128 or any(mark[:1] == chr(code).lower() for mark in parsing.MISSING)
        for code in range(256)
    ]
)


def with_nulls(texts: pa.ChunkedArray, where: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.if_else(where, pa.scalar(None, texts.type), texts) if pc.any(where).as_py() else texts


def some_rows(column: pa.ChunkedArray) -> pa.Array:
    """Cells that are not missing, to judge the column by."""
    present = column.drop_null() if 2 * column.null_count > len(column) else column
    if len(present) > _JUDGED_WHOLE:
        rng = np.random.default_rng(0)
        # Chunk by chunk, since Arrow would join them all to take from the whole.
        taken = [
            chunk.take(rng.integers(len(chunk), size=_SAMPLED * len(chunk) // len(present) + 1))
            for chunk in present.chunks
            if len(chunk)
        ]
        present = pa.chunked_array(taken)
    return pa.concat_arrays(present.chunks or [pa.array([], column.type)]).drop_null()


def cast(texts: pa.ChunkedArray, kind: pa.DataType) -> np.ndarray | None:
    """Every cell as `kind`, or None if one is not. Arrow casts on one core, so the chunks are shared out."""

    def one(chunk: pa.Array) -> np.ndarray:
        return np.asarray(chunk.cast(kind).to_numpy(zero_copy_only=False))

    with suppress(pa.ArrowInvalid):
        texts[:_TRIED_FIRST].cast(kind)
        if len(texts) <= _JUDGED_WHOLE:
            return np.concatenate(list(map(one, texts.chunks)))
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            return np.concatenate(list(pool.map(one, texts.chunks)))
    return None


def plain_numbers(texts: pa.ChunkedArray) -> np.ndarray | None:
    """Numbers as programs write them, or None if a cell is something else, such as the code 02139 or 0x1F."""
    for kind in (pa.int64(), pa.float64()):
        if (numbers := cast(texts, kind)) is not None:
            padded = pc.match_substring_regex(texts.filter(pc.starts_with(texts, "0")), "^0[0-9xX]")
            return None if pc.any(padded).as_py() else whole_if_possible(numbers)
    return None


def whole_if_possible(numbers: np.ndarray) -> np.ndarray:
    if numbers.dtype.kind != "f" or (numbers[:100] != numbers[:100].round()).any():
        return numbers
    is_whole = ((numbers == numbers.round()) & (np.abs(numbers) < 2**53)).all()
    return numbers.astype(np.int64) if is_whole else numbers


def as_text(column: pa.ChunkedArray) -> pd.Series:
    """Text in the type that this version of pandas gives it, with NaN where it is missing."""
    series: pd.Series = column.to_pandas().rename(None)
    return series.where(series.notna(), np.nan) if series.dtype == object and column.null_count else series
