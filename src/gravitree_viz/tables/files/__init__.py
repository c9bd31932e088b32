"""Tables from files, as people save them.

`sources` opens and unpacks a file, and its first bytes choose a reader. Formats that declare their columns
(`parquet`, `statistical`, `arff`) give a frame at once. Text (`delimited`) and sheets (`workbooks`) give
rows, among which `grids` finds the table, and `retyping` then finds its numbers and dates.
"""

from os import PathLike
from pathlib import Path
from typing import IO, Literal

import pandas as pd

from gravitree_viz.tables.files import arff, decoding, delimited, parquet, sources, statistical, workbooks
from gravitree_viz.tables.files.grids import Header
from gravitree_viz.tables.files.retyping import Notation, typed_frame

__all__ = ["read_table"]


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
    """Read a CSV, TSV, workbook (.xlsx, .xls, .ods), Parquet, SPSS, Stata, SAS or ARFF file, zipped or not.

    The format, encoding, delimiter, header and way of writing numbers and dates are found from the contents.
    Titles, blank rows and totals are skipped. What had to be guessed gives a warning, and what cannot be
    guessed raises a `ValueError` that names the option to pass. The limits are 1 GB and 200 million cells.

    Args:
        path: A file name, or a file opened in binary mode.
        sheet: The name of a workbook's sheet, or of a file in a zip. By default, the one that holds the most.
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
    given = Path(path).expanduser() if isinstance(path, str | PathLike) else path
    name = given.name if isinstance(given, Path) else "the file"
    try:
        with sources.opened(given, sheet) as source:
            return _read(source, header, encoding, delimiter, Notation(decimal, dayfirst))
    except ValueError as error:
        raise ValueError(f"Cannot read {name}. {error}") from None
    except MemoryError:
        raise ValueError(
            f"Cannot read {name}. It needs more memory than there is. Save fewer rows or columns."
        ) from None


def _read(
    source: sources.Source, header: Header, encoding: str | None, delimiter: str | None, notation: Notation
) -> pd.DataFrame:
    start = sources.start_of(source.file)
    if workbooks.is_workbook(start):
        return typed_frame(workbooks.grid(source.file, source.sheet, header), notation, usually_point=True)
    if source.sheet is not None:
        raise ValueError("It is not an Excel workbook, so it has no sheets.")
    if parquet.is_parquet(start):
        return parquet.read(source.file)
    if package := statistical.format_of(start):
        return statistical.read(source, package, encoding)
    text = decoding.as_utf8(source.file, encoding)
    if arff.is_arff(text):
        return arff.read(text)
    grid, delimiter = delimited.grid(text, delimiter, header, notation.decimal)
    return typed_frame(grid, notation, usually_point=delimiter == ",")
