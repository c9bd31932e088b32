"""Where a table comes from. An uploaded file is only ever in memory."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gravitree_viz._core.formatting import pluralize, printable
from gravitree_viz._core.notices import (
    Notice,
    add_context,
    collect_warnings,
    notice_of,
    render_line,
)
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.io import ReadOptions, limits, read_file
from gravitree_viz.tables import parsing
from gravitree_viz.tables.containers import as_frame

_FIRST_ROWS, _FIRST_COLUMNS, _LONGEST_CELL = 8, 60, 60


class Upload:
    """A file that arrives in pieces, since a server takes at most 10 MiB in one message."""

    def __init__(self, number: int, name: str, size: int) -> None:
        try:
            limits.check_bytes(size)
        except ValueError as error:
            raise ValueError(add_context(error, f"Cannot read {name}. ")) from None
        self.number, self._name, self._size, self._contents = number, name, size, io.BytesIO()

    def add(self, offset: int, piece: bytes | memoryview) -> None:
        if offset != self._contents.tell() or offset + len(piece) > self._size:
            raise self._broken()
        self._contents.write(piece)

    def file(self) -> "File":
        if self._contents.tell() != self._size:
            raise self._broken()
        return File(self._name, self._contents.getvalue())

    def _broken(self) -> ValueError:
        return ValueError(f"{self._name} did not arrive whole. Choose it again.")


@dataclass(frozen=True, eq=False)
class File:
    """`options` are those of `read_table` that the user has settled."""

    name: str
    contents: bytes | Path = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)

    def with_option(self, option: str, value: Any) -> "File":
        """A value of "auto" leaves it to the reader again."""
        options = {**self.options, option: value}
        return replace(self, options={name: each for name, each in options.items() if each != "auto"})

    def opened(self) -> Path | io.BytesIO:
        if isinstance(self.contents, Path):
            return self.contents
        file = io.BytesIO(self.contents)
        file.name = self.name  # for the reader's messages
        return file

    def describe(self, frame: pd.DataFrame) -> LoadedTable:
        if isinstance(self.contents, Path):
            return LoadedTable(frame, self.name, "path", str(self.contents), self.options)
        return LoadedTable(frame, self.name, "upload", options=self.options)


@dataclass(frozen=True, eq=False)
class TableSource:
    """A table, its file if it has one, and what the reader guessed."""

    loaded: LoadedTable
    file: File | None = None
    guesses: tuple[Notice, ...] = ()
    cells: pd.DataFrame | None = None  # as they were typed

    @property
    def name(self) -> str:
        return self.loaded.name

    @property
    def table(self) -> pd.DataFrame:
        return self.loaded.frame

    def shown(self) -> dict[str, Any]:
        corner = self.table.iloc[:_FIRST_ROWS, :_FIRST_COLUMNS]
        return {
            "name": printable(self.name),
            "rows": len(self.table),
            "width": self.table.shape[1],
            "heads": [printable(name) for name in corner.columns],
            "first": [[_cell(each) for each in row] for row in corner.itertuples(index=False, name=None)],
            "options": self.file and dict(self.file.options),
            "guesses": [_remark(each) for each in self.guesses],
        }


@dataclass(frozen=True, eq=False)
class UnreadableFile:
    """A file that could not be read. It is kept, so that an answer to the reader's question is enough."""

    file: File
    reason: Notice
    guesses: tuple[Notice, ...]  # one of which may be the cause, such as the wrong sheet

    def shown(self) -> dict[str, Any]:
        return {
            "name": printable(self.file.name),
            "options": dict(self.file.options),
            "reason": _remark(self.reason),
            "guesses": [_remark(each) for each in self.guesses if each.remedies],
        }


def read(file: File, *, to_score: bool = False) -> TableSource | UnreadableFile:
    try:
        with collect_warnings() as guesses:
            table, cells = read_file(file.opened(), ReadOptions(**file.options), with_cells=to_score)
        table = as_frame(table)
        _check_size(file.name, table, 1 if to_score else 2, ", or choose the delimiter")
    except (ValueError, ImportError) as error:
        # Without its traceback, which would keep all that had been read.
        return UnreadableFile(file, notice_of(error), tuple(guesses))
    return TableSource(file.describe(table), file, tuple(guesses), cells if to_score else None)


def from_frame(table: Any) -> TableSource:
    frame = as_frame(table).copy(deep=False)
    _check_size("The table", frame, 2)
    is_same = isinstance(table, pd.DataFrame) and frame.columns.tolist() == table.columns.tolist()
    return TableSource(LoadedTable(frame, "Your table", "frame" if is_same else "converted frame"))


def _check_size(name: str, table: pd.DataFrame, fewest_columns: int, way_out: str = "") -> None:
    if not len(table):
        raise ValueError(f"{name} has no rows. It needs one row for each case, under the column names.")
    if table.shape[1] < fewest_columns:
        raise ValueError(
            f"{name} has {pluralize(table.shape[1], 'column')}. It needs one for the outcome and "
            "at least one "
            f"to predict it from. Add the missing columns{way_out}."
        )


def _remark(notice: Notice) -> dict[str, Any]:
    """Each remedy of a reader's notice sets the same one option."""
    choices = [choice for remedy in notice.remedies for choice in remedy.arguments.items()]
    question = {"option": choices[0][0], "choices": [value for _, value in choices]} if choices else None
    return {"text": render_line(notice), "question": question}


def _cell(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    return printable(parsing.text_of(cell).removesuffix(" 00:00:00")[:_LONGEST_CELL])
