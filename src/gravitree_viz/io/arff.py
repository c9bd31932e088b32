"""Weka's ARFF files, as OpenML has them.

SciPy's reader takes no text columns and no sparse rows, so the few rules of the format are here.
"""

import io
import re
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz.io import dates, limits
from gravitree_viz.io.archives import start_of
from gravitree_viz.io.arrow_strings import as_text, cast, plain_numbers, whole_if_possible
from gravitree_viz.tables.containers import distinct_names

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+" """.strip()
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_CELL = re.compile(rf"\s*+({_QUOTED}|[^,\t]*+) *+(?:[,\t]|$)")
_PAIR = re.compile(rf"(\d{{1,9}})\s+({_QUOTED}|[^,}}]*+)")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^%]|(?<=\S)%)*+")
_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_NUMBERS = ("numeric", "real", "integer")
_CHUNK_CELLS = 100_000

ArffCells = list[str | None]


def is_arff(file: IO[bytes]) -> bool:
    start = start_of(file, 1 << 20).removeprefix(b"\xef\xbb\xbf")
    return bool(re.match(rb"(?:\s++|%[^\r\n]*+)*+@(?:relation|attribute)\s", start, re.IGNORECASE))


def read(file: IO[bytes]) -> pd.DataFrame:
    names: list[str] = []
    kinds: list[str] = []
    rows: list[ArffCells] = []
    chunks: list[list[pa.Array]] = []
    zeros: ArffCells | None = None  # what a sparse row leaves out; known once the data starts
    count = 0
    text = io.TextIOWrapper(io.BytesIO(start_of(file, -1)), encoding="utf-8-sig")
    for number, line in enumerate(text, 1):
        if "%" in line and (before := _BEFORE_COMMENT.match(line)):
            line = before[0]
        if not (line := line.strip()):
            continue
        if zeros is not None:
            rows.append(_row(line, number, zeros))
            limits.check_cells((count := count + 1) * len(names))
            if len(rows) * len(names) > _CHUNK_CELLS:
                _set_aside(rows, chunks)
        elif attribute := _ATTRIBUTE.fullmatch(line):
            names.append(_unquote(attribute[1]) or "?")
            kinds.append(attribute[2])
            limits.check_columns(len(names))
            if not re.match(rf"\{{.*\}}$|({'|'.join(_NUMBERS)}|string|date)\b", kinds[-1], re.IGNORECASE):
                raise ValueError(
                    f"Line {number:,} has the type {quote(kinds[-1])}, which is not numeric, nominal, "
                    "string or date. Save the table as CSV."
                )
        elif line.lower() == "@data" and names:
            zeros = [(_levels(kind) or ["0"])[0] for kind in kinds]
            chunks = [[] for _ in names]
    if not count:
        raise ValueError("It is an ARFF file with no rows under @data.")
    _set_aside(rows, chunks)
    columns = zip(distinct_names(names), kinds, chunks, strict=True)
    return pd.DataFrame(
        {name: _convert_column(name, kind, pa.chunked_array(each)) for name, kind, each in columns}
    )


def _set_aside(rows: list[ArffCells], chunks: list[list[pa.Array]]) -> None:
    for column, texts in zip(chunks, zip(*rows, strict=True), strict=False):
        column.append(pa.array(texts, pa.string()))
    rows.clear()


def _unquote(cell: str) -> str | None:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), cell[1:-1]).strip()
    return None if cell in ("?", "") else cell


def _split(line: str) -> ArffCells:
    return [_unquote(match[1]) for match in _CELL.finditer(line) if match[0]]


def _levels(kind: str) -> list[str]:
    found = _split(kind[1:-1]) if kind.startswith("{") else []
    return list(dict.fromkeys(level for level in found if level is not None))


def _row(line: str, number: int, zeros: ArffCells) -> ArffCells:
    line = _WEIGHT.sub("", line) if line.endswith("}") else line
    if not line.startswith("{"):
        row = _split(line)
        if len(row) != len(zeros) and len(spaced := re.findall(rf"{_QUOTED}|[^\s,]+", line)) == len(zeros):
            row = list(map(_unquote, spaced))
    else:
        row = zeros.copy()
        for place, cell in _PAIR.findall(line):
            if int(place) >= len(row):
                raise ValueError(
                    f"Line {number:,} names column {place}, which is not declared. Correct the line."
                )
            row[int(place)] = _unquote(cell)
    if len(row) != len(zeros):
        raise ValueError(
            f"Line {number:,} has {pluralize(len(row), 'cell')}, but {len(zeros)} columns are declared. Put "
            "quotes around a value that holds a comma, and ? for a missing one."
        )
    return row


def _convert_column(name: str, kind: str, column: pa.ChunkedArray) -> pd.Series | pd.Categorical | np.ndarray:
    if kind.startswith("{"):
        levels = list(dict.fromkeys([*_levels(kind), *column.drop_null().unique().to_pylist()]))
        categories = pd.Categorical(as_text(column), levels)
        numbers = plain_numbers(pa.chunked_array([levels], pa.string()))
        if numbers is not None and numbers.dtype.kind == "i" and len(set(numbers)) == len(levels):
            return categories.rename_categories(numbers.tolist())
        return categories
    if kind.lower().startswith(_NUMBERS) and (numbers := cast(column, pa.float64())) is not None:
        return whole_if_possible(numbers)
    if kind.lower().startswith("date") and column.null_count < len(column):
        return dates.as_dates(name, column, bool(re.search("d.*M", kind[4:])), None)
    return as_text(column)
