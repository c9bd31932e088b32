"""The rows of a large CSV file, read by pandas and then checked. A file that is not clean is declined.

pandas pads a short row, keeps a row of bare delimiters, drops leading zeros and takes 1.234 for granted. A
scan of the bytes and a look at the result catch these in any row, and a column that pandas made numbers of
too soon is read again as text.
"""

import io
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gravitree_viz.io import limits
from gravitree_viz.io.arrow_strings import some_rows
from gravitree_viz.io.layout.grids import TextColumn
from gravitree_viz.io.layout.headers import Heading
from gravitree_viz.io.layout.rows import Cells, column, is_word
from gravitree_viz.io.text.dialects import CsvDialect
from gravitree_viz.io.text.scanning import Scan, scan
from gravitree_viz.tables import parsing
from gravitree_viz.tables.inference import name_hints

_STEP_BYTES = 1 << 18  # small enough to stay in a processor's cache
# The usual ways for programs to write a missing number. A column with another comes back as text.
_NULLS = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "?", ".", "#N/A"]


Numbers = Literal[".", ",", "text"] | None
"""The decimal mark that the user named, or "text" if no cell may be converted."""


class Stretch(NamedTuple):
    """The bytes of a file that hold the table's rows."""

    file: IO[bytes]
    start: int
    end: int
    # pandas uses several cores only on a file that it opens itself. This is given if all but line 1 is rows.
    path: Path | None

    def blocks(self) -> Iterator[bytes]:
        with self.opened() as file:
            while block := file.read(_STEP_BYTES):
                yield block

    def opened(self) -> IO[bytes]:
        if self.path is None:
            return io.BufferedReader(_Slice(self))
        file = self.path.open("rb")
        file.seek(self.start)
        return file


class _Slice(io.RawIOBase):
    def __init__(self, stretch: Stretch) -> None:
        self._stretch, self._place = stretch, stretch.start

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._stretch.file.seek(self._place)
        data = self._stretch.file.read(min(len(buffer), self._stretch.end - self._place))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


def columns(
    stretch: Stretch, dialect: CsvDialect, top: Heading, sample: list[Cells], decimal: Numbers
) -> list[TextColumn] | None:
    """What reading row by row would give, with plain numbers converted. `sample` is the first rows."""
    width = len(top.names)
    as_written = {"dtype": str, "na_filter": False} if decimal == "text" else {}
    # Each cell takes a byte, so a small enough file cannot pass the limit, and need not wait for the scan.
    if stretch.path and stretch.end <= limits.MAX_CELLS:
        with ThreadPoolExecutor(1) as pool:
            scanning = pool.submit(scan, stretch.blocks(), dialect)
            frame, scanned = _read(stretch, dialect, width, **as_written), scanning.result()
    elif scanned := scan(stretch.blocks(), dialect):
        limits.check_cells(scanned.delimiters * width // max(width - 1, 1))
        frame = _read(stretch, dialect, width, **as_written)
    # pandas refuses a long row, so with the right count of delimiters no row is short.
    if scanned is None or frame is None or scanned.delimiters != len(frame) * (width - 1):
        return None
    limits.check_cells(frame.size)

    found = {index: _column(series) for index, (_, series) in enumerate(frame.items())}
    del frame
    if again := _needing_text(found, top.names, scanned, dialect, sample, decimal):
        if (texts := _read(stretch, dialect, width, usecols=again, dtype=str)) is None:
            return None
        found |= {index: _text(texts[index]) for index in again}
    every = [each for each in found.values() if each is not None]
    if _repeats_names(every, top) or (scanned.quoted_lines and _may_hold_rows(every, dialect.delimiter)):
        return None
    return _without_blank_rows(every, stretch, dialect)


def _read(stretch: Stretch, dialect: CsvDialect, width: int, **options: Any) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings(), stretch.opened() as file:
            # Columns of mixed types are found in the result.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame: pd.DataFrame = pd.read_csv(
                stretch.path or file,
                skiprows=1 if stretch.path else 0,
                header=None,
                sep=dialect.delimiter,
                quotechar=dialect.quote,
                compression=None,
                keep_default_na=False,
                na_values=_NULLS,
                **options,
            )
    except (ValueError, OverflowError):
        return None
    return frame if "usecols" in options or frame.shape[1] == width else None


def _column(series: pd.Series) -> TextColumn | None:
    """None where pandas has lost some of the text, as when it made numbers of a column's first part."""
    if series.dtype.kind in "ifb":
        values = series.to_numpy()
        # pandas lends its arrays read-only, but this frame is about to go.
        values.flags.writeable = True
        return values
    is_text = series.dtype != object or pd.api.types.infer_dtype(series, skipna=True) == "string"
    return _text(series) if is_text and series.dtype.kind != "u" else None


def _text(series: pd.Series) -> pa.ChunkedArray:
    array = pa.array(series, pa.large_string(), from_pandas=True)
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def _needing_text(
    found: dict[int, TextColumn | None],
    names: Cells,
    scanned: Scan,
    dialect: CsvDialect,
    sample: list[Cells],
    decimal: Numbers,
) -> list[int]:
    numbers = {index: each for index, each in found.items() if isinstance(each, np.ndarray)}
    again = {index for index, each in found.items() if each is None} | (scanned.padded & set(numbers))
    floats = {index for index, each in numbers.items() if each.dtype.kind == "f"}
    again |= {index for index in floats if name_hints.says_code(names[index], perhaps=True)}
    if decimal == ",":
        again |= floats
    elif decimal is None and floats and (dialect.delimiter != "," or scanned.quoted_delimiters):
        # Whether 1.234 is over a thousand may hang on the other columns, unless its own shows a point.
        pointed = {
            index for index in floats if parsing.decimal_votes(map(str.strip, column(sample, index)))[0]
        }
        texts = (
            some_rows(each).unique()[:500] for each in found.values() if isinstance(each, pa.ChunkedArray)
        )
        is_mixed = any(each is None for each in found.values())
        has_commas = is_mixed or any(parsing.decimal_votes(each.to_pylist())[1] for each in texts)
        if has_commas or not (pointed or dialect.delimiter == ","):
            again |= floats - pointed
    return sorted(again)


def _repeats_names(found: list[TextColumn], top: Heading) -> bool:
    """Whether the names may come again among the rows, which would leave every column with a word as text."""
    named = [(each, name) for each, name in zip(found, top.row, strict=False) if is_word(name.strip())]
    return (
        bool(named)
        and all(isinstance(each, pa.ChunkedArray) for each, _ in named)
        and all(pc.any(pc.ends_with(each, name)).as_py() for each, name in named)
    )


def _may_hold_rows(found: list[TextColumn], delimiter: str) -> bool:
    """Whether a cell of several lines has as many delimiters as the rows that a stray quote would swallow."""
    for texts in (each for each in found if isinstance(each, pa.ChunkedArray)):
        breaks = pc.max_element_wise(pc.count_substring(texts, "\n"), pc.count_substring(texts, "\r"))
        full = pc.equal(pc.count_substring(texts, delimiter), pc.multiply(breaks, len(found) - 1))
        if len(found) > 1 and pc.any(pc.and_(full, pc.greater(breaks, 0))).as_py():
            return True
    return False


def _without_blank_rows(
    found: list[TextColumn], stretch: Stretch, dialect: CsvDialect
) -> list[TextColumn] | None:
    """A row of bare delimiters is no row, but one of NA is. pandas gives both as all missing."""
    if any(isinstance(each, np.ndarray) and each.dtype.kind != "f" for each in found):
        return found
    is_blank = np.ones(len(found[0]), np.bool_)
    for each in sorted(found, key=lambda each: not isinstance(each, np.ndarray)):
        if isinstance(each, np.ndarray):
            is_blank &= np.isnan(each)
        else:
            is_blank &= pc.equal(pc.utf8_trim_whitespace(each), "").fill_null(True).to_numpy()
        if not is_blank.any():
            return found
    padding = f"{dialect.delimiter}{dialect.quote} \t\r\n"
    with io.TextIOWrapper(stretch.opened(), encoding="utf-8", newline="") as lines:
        # pandas has skipped the lines that hold only spaces.
        bare = sum(not line.strip(padding) and bool(line.strip(" \r\n")) for line in lines)
    if bare == np.count_nonzero(is_blank):
        return [each[~is_blank] if isinstance(each, np.ndarray) else each.filter(~is_blank) for each in found]
    return None if bare else found
