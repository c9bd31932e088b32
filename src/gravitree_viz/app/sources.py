"""Where a table comes from. An uploaded file is only ever in memory."""

import io
from collections.abc import Mapping, Sequence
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
    parts_of,
)
from gravitree_viz._core.remedies import Guess
from gravitree_viz.app.remedies import (
    READER_CHOICES,
    READER_OPTIONS,
    Arguments,
    is_for_reader,
    label_argument,
    view_notice,
)
from gravitree_viz.app.views import (
    ActionableNotice,
    ReaderMenu,
    RemedyButton,
    TablePreview,
    UnreadableFileView,
)
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.io import ReadOptions, limits, read_file
from gravitree_viz.tables import parsing
from gravitree_viz.tables.containers import as_frame

_FIRST_ROWS, _FIRST_COLUMNS, _LONGEST_CELL = 8, 60, 60
_AUTO = "auto"  # as an option's value, it leaves the choice to the reader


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
            raise self._incomplete_error()
        self._contents.write(piece)

    def file(self) -> "File":
        if self._contents.tell() != self._size:
            raise self._incomplete_error()
        return File(self._name, self._contents.getvalue())

    def _incomplete_error(self) -> ValueError:
        return ValueError(f"{self._name} did not arrive whole. Choose it again.")


@dataclass(frozen=True, eq=False)
class File:
    """`options` are those of `read_table` that the user has chosen."""

    name: str
    contents: bytes | Path = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()  # kept, since the reader lists them only until one is chosen
    guessed_sheet: str | None = None

    def with_options(self, changes: Arguments) -> "File":
        options = {**self.options, **changes}
        return replace(self, options={name: each for name, each in options.items() if each != _AUTO})

    def with_sheets_from(self, notices: Sequence[Notice]) -> "File":
        offered = (remedy.arguments for notice in notices for remedy in notice.remedies)
        sheets = [arguments["sheet"] for arguments in offered if "sheet" in arguments]
        parts = (part for notice in notices for part in parts_of(notice))
        guessed = [part.value for part in parts if isinstance(part, Guess) and part.argument == "sheet"]
        return replace(
            self,
            sheets=tuple(dict.fromkeys([*self.sheets, *sheets])),
            guessed_sheet=guessed[-1] if guessed else self.guessed_sheet,
        )

    def view_menus(self) -> list[ReaderMenu]:
        menus: list[ReaderMenu] = []
        for option, title in READER_OPTIONS.items():
            chosen = self.options.get(option, _AUTO)
            values = dict.fromkeys(
                [_AUTO, *(self.sheets if option == "sheet" else READER_CHOICES[option]), chosen]
            )
            is_guessed = option == "sheet" and self.guessed_sheet is not None
            automatic = (
                f"{label_argument(option, self.guessed_sheet)} (the largest)" if is_guessed else "Automatic"
            )
            choices: list[RemedyButton] = [
                {
                    "label": automatic if value == _AUTO else label_argument(option, value),
                    "arguments": {option: value},
                    "applied": value == chosen,
                }
                for value in values
            ]
            if len(choices) > 1:
                menus.append({"label": title, "choices": choices})
        return menus

    def open(self) -> Path | io.BytesIO:
        if isinstance(self.contents, Path):
            return self.contents
        file = io.BytesIO(self.contents)
        file.name = self.name  # for the reader's messages
        return file

    def read_start(self, size: int | None) -> bytes:
        """Return the first bytes, or all. A path that is no file has none, and the reader will say why."""
        if not isinstance(self.contents, Path):
            return self.contents[:size]
        try:
            with self.contents.expanduser().open("rb") as file:
                return file.read(size)
        except OSError:
            return b""

    def describe(self, frame: pd.DataFrame) -> LoadedTable:
        if isinstance(self.contents, Path):
            return LoadedTable(frame, self.name, "path", str(self.contents), self.options)
        return LoadedTable(frame, self.name, "upload", options=self.options)


@dataclass(frozen=True, eq=False)
class TableSource:
    """A table, its file if it has one, and the reader's notices."""

    loaded: LoadedTable
    file: File | None = None
    notices: tuple[Notice, ...] = ()
    cells: pd.DataFrame | None = None  # as they were typed

    @property
    def name(self) -> str:
        return self.loaded.name

    @property
    def frame(self) -> pd.DataFrame:
        return self.loaded.frame

    def view(self, notices: list[ActionableNotice] | None = None) -> TablePreview:
        """`notices` replace the default ones, which have buttons only for the reader's own options."""
        corner = self.frame.iloc[:_FIRST_ROWS, :_FIRST_COLUMNS]
        if notices is None:
            notices = [view_notice(each, is_for_reader) for each in self.notices]
        return {
            "name": printable(self.name),
            "rows": len(self.frame),
            "width": self.frame.shape[1],
            "header": [printable(name) for name in corner.columns],
            "firstRows": [list(map(_format_cell, row)) for row in corner.itertuples(index=False, name=None)],
            "menus": self.file.view_menus() if self.file else [],
            "notices": notices,
        }


@dataclass(frozen=True, eq=False)
class UnreadableFile:
    """A file that could not be read. It is kept, so that a remedy needs no second upload."""

    file: File
    reason: Notice
    notices: tuple[Notice, ...]  # one of which may be the cause, such as the wrong sheet

    def view(self) -> UnreadableFileView:
        notices = [view_notice(each, is_for_reader) for each in self.notices]
        return {
            "name": printable(self.file.name),
            "menus": self.file.view_menus(),
            "reason": view_notice(self.reason, is_for_reader),
            "notices": [each for each in notices if each["remedies"]],
        }


def read(file: File, *, to_score: bool = False) -> TableSource | UnreadableFile:
    try:
        with collect_warnings() as notices:
            table, cells = read_file(file.open(), ReadOptions(**file.options), with_cells=to_score)
        table = as_frame(table)
        _check_size(file.name, table, 1 if to_score else 2, ", or choose the delimiter")
    except (ValueError, ImportError) as error:
        # Without its traceback, which would keep all that had been read.
        return UnreadableFile(file.with_sheets_from(notices), notice_of(error), tuple(notices))
    file = file.with_sheets_from(notices)
    return TableSource(file.describe(table), file, tuple(notices), cells if to_score else None)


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
            f"{name} has {pluralize(table.shape[1], 'column')}. It needs one for the outcome and at least "
            f"one to predict it from. Add the missing columns{way_out}."
        )


def _format_cell(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    return printable(parsing.text_of(cell).removesuffix(" 00:00:00")[:_LONGEST_CELL])
