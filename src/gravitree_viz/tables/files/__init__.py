"""Tables from files, as people save them."""

import gzip
import io
import zlib
from os import PathLike
from pathlib import Path
from typing import IO, Literal

import pandas as pd

from gravitree_viz._messages import quoted, suggestion
from gravitree_viz.tables.files import delimited, workbooks
from gravitree_viz.tables.files.grids import collect, too_many_cells
from gravitree_viz.tables.files.retyping import typed_frame
from gravitree_viz.tables.frames import MAX_CELLS

__all__ = ["read_table"]

MAX_BYTES = 10**9


def read_table(
    path: str | PathLike[str] | IO[bytes],
    *,
    sheet: str | None = None,
    header: int | Literal["auto"] | None = "auto",
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel (.xlsx) or Parquet file of up to 1 GB and 200 million cells.

    The format, encoding, delimiter, header and way of writing numbers and dates are found from the contents.
    Titles, blank rows and totals are skipped. What had to be guessed gives a warning, and what cannot be
    guessed raises a `ValueError` that names the option to pass.

    Args:
        path: A file name, or a file opened in binary mode.
        sheet: The name of a workbook's sheet. By default, the one that holds the most.
        header: The row that holds the column names, counted from 0 as in pandas, blank rows included. None if
            there is none: the columns are then "column 1", "column 2" and so on.
        encoding: A text file's encoding, such as "cp1250".
        delimiter: The character between a text file's cells.
        decimal: The decimal mark, which says whether 1,234 is over a thousand.
        dayfirst: Whether 01/02/2024 is in February.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if header not in ("auto", None) and (type(header) is not int or header < 0):
        raise ValueError(f"header must be 'auto', None or a row number from 0, not {header!r}.")
    source = Path(path).expanduser() if isinstance(path, str | PathLike) else path
    name = source.name if isinstance(source, Path) else "the file"
    try:
        data = _contents(source)
        if data.startswith(b"PK\x03\x04"):
            rows = workbooks.rows(data, sheet, MAX_BYTES)
            return typed_frame(collect(rows, header), decimal, dayfirst, usually_point=True)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError("It is an old Excel file (.xls) or has a password. Save it as .xlsx or CSV.")
        if sheet is not None:
            raise ValueError("It is not an Excel workbook, so it has no sheets.")
        if data.startswith(b"PAR1") and b"\0" in data[:1000]:
            return _parquet(data)
        rows, delimiter = delimited.rows(data, encoding, delimiter)
        return typed_frame(collect(rows, header), decimal, dayfirst, usually_point=delimiter == ",")
    except ValueError as error:
        raise ValueError(f"Cannot read {name}. {error}") from None


def _contents(source: Path | IO[bytes]) -> bytes:
    if isinstance(source, Path):
        if source.is_dir():
            raise IsADirectoryError(f"{quoted(str(source))} is a folder. Name a file in it.")
        if not source.exists():
            near = [entry.name for entry in source.parent.iterdir()] if source.parent.is_dir() else []
            raise FileNotFoundError(f"There is no file {str(source)!r}.{suggestion(source.name, near)}")
        _check_size(source.stat().st_size)
        with source.open("rb") as file:
            data = _read_to_limit(file)
    elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise TypeError(
            f"path must be a file name or a file opened in binary mode, not {type(source).__name__}."
        )
    else:
        data = _read_to_limit(source)
    if data.startswith(b"\x1f\x8b"):
        try:
            return _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error):
            raise ValueError("It is a damaged gzip file. Copy or download it again.") from None
    return data


def _read_to_limit(file: IO[bytes] | gzip.GzipFile) -> bytes:
    contents = io.BytesIO()
    while block := file.read(1 << 24):
        contents.write(block)
        _check_size(contents.tell())
    return contents.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"It is over the limit of {MAX_BYTES / 1e9:g} GB. Save fewer rows or columns, or read it with "
            "pandas or Polars and pass the frame."
        )


def _parquet(data: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise too_many_cells()
        frame: pd.DataFrame = file.read().to_pandas()
    except (pa.ArrowException, OSError):
        raise ValueError("It is a damaged Parquet file. Copy or export it again.") from None
    # A named index was a column to whoever saved it, and may be the target.
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)
