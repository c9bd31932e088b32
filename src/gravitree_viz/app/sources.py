"""Where a table comes from. An uploaded file is only ever in memory."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gravitree_viz._core.formatting import pluralize, printable
from gravitree_viz._core.literals import literal
from gravitree_viz.app.wording import on_screen, warnings_heard
from gravitree_viz.datasets import load_icu
from gravitree_viz.io import limits, question_of, read_table, read_with_cells
from gravitree_viz.tables import parsing
from gravitree_viz.tables.containers import as_frame

_FIRST_ROWS, _FIRST_COLUMNS, _LONGEST_CELL = 8, 60, 60


class Upload:
    """A file that arrives in pieces, since a server takes at most 10 MiB in one message."""

    def __init__(self, number: int, name: str, size: int) -> None:
        try:
            limits.check_bytes(size)
        except ValueError as error:
            raise ValueError(on_screen(f"Cannot read {name}. {error}")) from None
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

    def python(self) -> str:
        path = str(self.contents) if isinstance(self.contents, Path) else self.name
        arguments = [repr(path), *(f"{name}={literal(value)}" for name, value in self.options.items())]
        place = "" if isinstance(self.contents, Path) else "# Run this in the folder that has the file.\n"
        return f"{place}table = gv.read_table({', '.join(arguments)})"


@dataclass(frozen=True, eq=False)
class TableSource:
    """A table, the Python that names it `table`, and what the reader guessed."""

    name: str
    table: pd.DataFrame
    python: str
    file: File | None = None
    guesses: tuple[Warning, ...] = ()
    cells: pd.DataFrame | None = None  # as they were typed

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
    error: Exception
    guesses: tuple[Warning, ...]  # one of which may be the cause, such as the wrong sheet

    def shown(self) -> dict[str, Any]:
        reason = _remark(self.error)
        reason["text"] = reason["text"].removeprefix(f"Cannot read {self.file.name}. ")  # the screen names it
        return {
            "name": printable(self.file.name),
            "options": dict(self.file.options),
            "reason": reason,
            "guesses": [_remark(each) for each in self.guesses if question_of(each)],
        }


def read(file: File, *, to_score: bool = False) -> TableSource | UnreadableFile:
    try:
        with warnings_heard() as guesses:
            if to_score:
                table, typed = read_with_cells(file.opened(), **file.options)
            else:
                table, typed = read_table(file.opened(), **file.options), None
        table = as_frame(table)
        _check_size(file.name, table, 1 if to_score else 2, ", or say what parts its cells")
    except (ValueError, ImportError) as error:
        # Without its traceback, which would keep all that had been read.
        return UnreadableFile(file, ValueError(question_of(error) or str(error)), tuple(guesses))
    return TableSource(file.name, table, file.python(), file, tuple(guesses), typed)


def from_frame(table: Any) -> TableSource:
    frame = as_frame(table).copy(deep=False)
    _check_size("The table", frame, 2)
    python = "# table is the table that you gave to gv.start."
    if not isinstance(table, pd.DataFrame) or frame.columns.tolist() != table.columns.tolist():
        python = (
            "# table is the table that you gave to gv.start, as a pandas DataFrame.\n"
            f"table = table.set_axis({literal(frame.columns)}, axis=1)"
        )
    return TableSource("Your table", frame, python)


def icu() -> TableSource:
    table, y = load_icu()
    table[y.name] = y
    return TableSource("The ICU table", table, "table, y = gv.datasets.load_icu()\ntable[y.name] = y")


def _check_size(name: str, table: pd.DataFrame, fewest_columns: int, way_out: str = "") -> None:
    if not len(table):
        raise ValueError(f"{name} has no rows. It needs one row for each case, under the column names.")
    if table.shape[1] < fewest_columns:
        raise ValueError(
            f"{name} has {pluralize(table.shape[1], 'column')}. It needs one for the outcome and "
            "at least one "
            f"to predict it from. Add them{way_out}."
        )


def _remark(raised: BaseException) -> dict[str, Any]:
    question = question_of(raised)
    asked = question and {"option": question.option, "choices": list(question.choices)}
    return {"text": on_screen(raised), "question": asked}


def _cell(cell: Any) -> str:
    if pd.isna(cell) is True:
        return ""
    return printable(parsing.text_of(cell).removesuffix(" 00:00:00")[:_LONGEST_CELL])
