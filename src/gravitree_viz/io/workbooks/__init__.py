"""The table in a workbook: which sheet, and which of its cells."""

import io
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, pairwise
from typing import IO

from gravitree_viz._core.formatting import pluralize, quote, quote_all, suggest
from gravitree_viz._core.notices import (
    Notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Guess,
    PythonOnly,
    Remedy,
)
from gravitree_viz.io import limits
from gravitree_viz.io.archives import ZIP, start_of
from gravitree_viz.io.layout.grids import Grid, Header, gather_columns, top_of
from gravitree_viz.io.layout.rows import PERCENT, STORED, Row
from gravitree_viz.io.limits import Refusal
from gravitree_viz.io.workbooks import ods, xls, xlsx
from gravitree_viz.io.workbooks.sheets import Sheet, SparseRow, address

_OLE = b"\xd0\xcf\x11\xe0"
_SIZED_ROWS = 1000
# A stray is one of a very few cells beyond this many blank rows or columns.
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 50, 10, 10


def is_workbook(start: bytes) -> bool:
    return start.startswith((ZIP, _OLE))


def grid(file: IO[bytes], title: str | None, header: Header) -> Grid:
    data, notices = start_of(file, -1), list[Notice]()
    with _report_damage():
        sheet = _choose_sheet(_sheets(data), title, notices)
        rows, total = [], 0
        for row in sheet.rows():
            rows.append(row)
            if (total := total + len(row[1])) > limits.MAX_CELLS:
                break
        uncalculated = sheet.uncalculated(rows)
    limits.check_cells(total)
    for notice in notices:
        warn(notice)
    if uncalculated:
        warn(warning_notice("uncalculated-formulas", _describe_uncalculated(rows, uncalculated)))
    if strays := _strays(rows):
        warn(
            warning_notice(
                "stray-cells",
                f"Left out {pluralize(len(strays), 'cell')} far from the table, such as "
                f"{address(*strays[0])}.",
            )
        )
        _remove(rows, strays)

    places = sorted({place for _, row in rows for place in row})
    limits.check_cells(len(rows) * len(places))
    top, first, rest = top_of(_dense(rows, places), header)
    found = gather_columns(top, chain(first, rest), with_origins=True)
    _warn_of_percents(found)
    return found._replace(places=[places[index] for index in found.places])


@contextmanager
def _report_damage() -> Iterator[None]:
    """The libraries meet a damaged file with whatever exception comes first."""
    try:
        with warnings.catch_warnings():
            # They are about styles and drop-down lists, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (Refusal, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A panic in a Rust library is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise ValueError("It is a damaged workbook. Open it in a spreadsheet and save it again.") from None


def _sheets(data: bytes) -> list[Sheet]:
    if data.startswith(_OLE):
        return xls.sheets(data)
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if "content.xml" in names:
        return ods.sheets(data)
    if "xl/workbook.bin" in names:
        raise Refusal("It is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
    if not any(name.startswith("xl/") for name in names):
        raise Refusal("It is an Office file but not a workbook. Save the table as .xlsx or CSV.")
    return xlsx.sheets(data)


def _choose_sheet(sheets: list[Sheet], title: str | None, notices: list[Notice]) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if not sheets:
        raise Refusal("It has no sheets. Save the table as .xlsx or CSV.")
    if title is not None:
        if title not in titles:
            hint = suggest(str(title), titles)
            raise Refusal(f"It has no sheet {quote(title)}, only {quote_all(titles)}.{hint}")
        return sheets[titles.index(title)]
    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    if len(visible) == 1:
        return visible[0]
    sizes = [sum(len(row) for _, row in islice(sheet.rows(), _SIZED_ROWS)) for sheet in visible]
    largest = visible[sizes.index(max(sizes))]
    if others := [
        sheet.title for sheet, size in zip(visible, sizes, strict=True) if size and sheet != largest
    ]:
        text = "Read the sheet ", Guess.of("sheet", largest.title), f", and not {quote_all(others)}."
        choices = (Remedy("You can choose another", sheet=name) for name in others)
        notices.append(warning_notice("guessed-sheet", *text, *choices))
    return largest


def _describe_uncalculated(rows: list[SparseRow], formulas: list[tuple[int, int]]) -> str:
    _remove(rows, formulas)
    return (
        f"Read {pluralize(len(formulas), 'formula')} as missing, the first in {address(*formulas[0])}: the "
        "workbook holds no result for them. Open it in a spreadsheet, let it calculate, and save it again."
    )


def _remove(rows: list[SparseRow], unwanted: list[tuple[int, int]]) -> None:
    by_line = dict(rows)
    for line, place in unwanted:
        by_line.get(line, {}).pop(place, None)
    rows[:] = [row for row in rows if row[1]]


def _strays(rows: list[SparseRow]) -> list[tuple[int, int]]:
    """Cells far below or to the right, where a hand slipped."""
    in_column = Counter(place for _, row in rows for place in row)
    most = min(_MOST_STRAYS, in_column.total() // 10)
    last_line = _last_near(Counter({line: len(row) for line, row in rows}), _FAR_ROWS, most)
    last_place = _last_near(in_column, _FAR_COLUMNS, most)
    # A whole row or column is data, however far off it is.
    widest = max((len(row) for _, row in rows), default=0)
    return [
        (line, place)
        for line, row in rows
        if line > last_line or max(row) > last_place
        for place in row
        if (line > last_line and len(row) < max(widest, 2))
        or (place > last_place and 2 * in_column[place] < len(rows))
    ]


def _last_near(counts: Counter[int], far: int, most: int) -> int:
    """The last line or column before a wide gap that has at most `most` cells beyond it."""
    last, beyond = max(counts, default=0), 0
    for later, earlier in pairwise(sorted(counts, reverse=True)):
        if (beyond := beyond + counts[later]) > most:
            break
        if later - earlier > far:
            last = earlier
    return last


def _dense(rows: list[SparseRow], places: list[int]) -> Iterator[Row]:
    """Every row from the sheet's first, since `header` counts blank ones, without the empty columns."""
    previous = 0
    for line, row in rows:
        yield from (Row(blank, []) for blank in range(previous + 1, line))
        yield Row(line, [row.get(place, "") for place in places])
        previous = line


def _warn_of_percents(found: Grid) -> None:
    origins = {name: each for name, each in zip(found.names, found.origins, strict=True) if each is not None}
    if not (shown := [name for name, each in origins.items() if PERCENT in each]):
        return
    warn(
        warning_notice(
            "percent-cells",
            f"Read the percent cells of {quote_all(shown)} as they are shown, so 30% is 30, as in a CSV.",
            PythonOnly(
                " pandas reads 0.3: for a tree fitted to such fractions, divide the column by 100 first."
            ),
        )
    )
    if mixed := [name for name in shown if STORED in origins[name]]:
        warn(
            warning_notice(
                "mixed-percents",
                f"Only some numbers of {quote_all(mixed)} are shown as percents. Give each "
                "column one format.",
            )
        )
