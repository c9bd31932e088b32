"""Reading tables from files.

`archives` opens and unpacks a file, and its first bytes choose a reader. Formats that declare their columns
(`parquet`, `readstat`, `r_data`, `arff`) give a frame at once. `text` and `workbooks` give rows, among which
`layout` finds the table, and `type_conversion` then finds its numbers and dates.
"""

from os import PathLike
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import pandas as pd

from gravitree_viz._core.notices import (
    add_context,
    error_notice,
)
from gravitree_viz._core.remedies import Argument, PythonOnly
from gravitree_viz.io import archives, arff, limits, parquet, r_data, readstat, workbooks
from gravitree_viz.io.layout.grids import Grid, Header
from gravitree_viz.io.text import delimited, encoding_detection
from gravitree_viz.io.text.bulk import Numbers
from gravitree_viz.io.type_conversion import FormatOptions, convert_types, text_frame

__all__ = ["ReadOptions", "read_file", "read_table", "read_with_cells"]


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
    """Read a CSV, TSV, workbook (.xlsx, .xls, .ods), Parquet, SPSS, Stata, SAS, R or ARFF file.

    The format, encoding, delimiter, header and way of writing numbers and dates are found from the contents.
    Titles, blank rows and totals are skipped. What had to be guessed gives a warning, and what cannot be
    guessed raises a `ValueError` that names the option to pass. A file may be zipped. The limits are 1 GB,
    50,000 columns and 200 million cells.

    Parameters
    ----------
    path : str, path-like or binary file
        A file name, or a file opened in binary mode.
    sheet : str, default=None
        The name of a workbook's sheet, a file in a zip or a table in an R file. None reads the largest.
    header : int, "auto" or None, default="auto"
        The row that holds the column names, counted from 0, blank rows included. None if there is no such
        row: the columns are then "column 1", "column 2" and so on.
    encoding : str, default=None
        A text file's encoding, such as "cp1250". None detects it.
    delimiter : str, default=None
        The character between a text file's cells. None detects it.
    decimal : {".", ","}, default=None
        The decimal mark, which decides whether 1,234 is over a thousand. None detects it.
    dayfirst : bool, default=None
        Whether 01/02/2024 is in February. None detects it from the file's other dates.

    Returns
    -------
    pandas.DataFrame
        The table, with its numbers and dates converted.

    Raises
    ------
    ValueError
        If the file is damaged, too large or ambiguous.

    Examples
    --------
    >>> import io
    >>> import gravitree_viz as gv
    >>> file = io.BytesIO(b"age;lactate;seen\\n71;2,5;13/02/2024\\n58;1,1;01/03/2024\\n")
    >>> table = gv.read_table(file)
    >>> table["lactate"].tolist()
    [2.5, 1.1]
    >>> table["seen"].dt.month.tolist()
    [2, 3]
    """
    options = ReadOptions(sheet, header, encoding, delimiter, decimal, dayfirst)
    return _read(path, options, with_cells=False)[0]


def read_with_cells(
    path: str | PathLike[str] | IO[bytes], **options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `read_table`'s result, and the same cells as the file wrote them, such as "007" or "1,5".

    A format that declares its types gives the table twice.
    """
    return _read(path, ReadOptions(**options), with_cells=True)


class ReadOptions(NamedTuple):
    sheet: str | None = None
    header: Header = "auto"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    dayfirst: bool | None = None


def _read(
    path: str | PathLike[str] | IO[bytes], options: ReadOptions, *, with_cells: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if options.decimal not in (None, ".", ","):
        cause = f" must be '.' or ',', not {options.decimal!r}."
        raise ValueError(error_notice("invalid-read-option", Argument("decimal"), cause))
    if options.header not in ("auto", None) and (type(options.header) is not int or options.header < 0):
        cause = f"a row number from 0, not {options.header!r}."
        others = PythonOnly("'auto', None or ")
        raise ValueError(error_notice("invalid-read-option", Argument("header"), " must be ", others, cause))
    given = Path(path).expanduser() if isinstance(path, str | PathLike) else path
    try:
        return read_file(given, options, with_cells=with_cells)
    except ValueError as error:
        name = getattr(given, "name", None)
        lead = f"Cannot read {Path(name).name if isinstance(name, str) and name else 'the file'}. "
        raise ValueError(add_context(error, lead)) from None


def read_file(
    file: Path | IO[bytes], options: ReadOptions, *, with_cells: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return what `read_with_cells` does, with errors that do not name the file."""
    try:
        with archives.open_file(file, options.sheet) as source:
            found = _contents(source, options, with_cells)
        if isinstance(found, pd.DataFrame):
            return found, found
        grid, usually_point = found
        as_written = text_frame(grid) if with_cells else None
        table = convert_types(
            grid, FormatOptions(options.decimal, options.dayfirst), usually_point=usually_point
        )
        return table, table if as_written is None else as_written
    except MemoryError:
        raise ValueError("It needs more memory than there is. Save fewer rows or columns.") from None


def _contents(
    source: archives.OpenedFile, options: ReadOptions, all_text: bool
) -> pd.DataFrame | tuple[Grid, bool]:
    """A frame, or a grid and whether such a file usually has decimal points."""
    start = archives.start_of(source.file)
    if workbooks.is_workbook(start):
        return workbooks.grid(source.file, source.sheet, options.header), True
    if r_data.is_r_data(start):
        return r_data.read(source, options.encoding)
    if source.sheet is not None:
        raise ValueError("It is not an Excel workbook, so it has no sheets.")
    if parquet.is_parquet(start):
        return parquet.read(source.file)
    if package := readstat.format_of(start):
        return readstat.read(source, package, options.encoding)
    limits.check_memory(archives.size_of(source.file))
    text = encoding_detection.as_utf8(source.file, options.encoding)
    if arff.is_arff(text):
        return arff.read(text)
    path = source.path if text is source.file else None
    numbers: Numbers = "text" if all_text else options.decimal
    grid, delimiter = delimited.grid(text, path, options.delimiter, options.header, numbers)
    return grid, delimiter == ","
