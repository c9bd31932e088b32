"""The rows of a CSV or TSV file."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from gravitree_viz.tables import cells
from gravitree_viz.tables.files.decoding import decode
from gravitree_viz.tables.files.grids import Row

# In a tie the rarer character wins: commas are also found in numbers and in prose.
_DELIMITERS = ("\t", ";", "|", ",")
_SNIFFED_CHARACTERS = 1 << 18
_SNIFFED_ROWS = 200
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*(?=[\r\n])')
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[\s*[{\[]|\{\s*\")", re.IGNORECASE)


def rows(data: bytes, encoding: str | None, delimiter: str | None) -> tuple[Iterator[Row], str]:
    """The file's rows, and the delimiter that parts their cells."""
    text = decode(data, encoding).lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*\r?$", "", text)
    if _MARKUP.match(text):
        raise ValueError("It holds HTML, XML or JSON. Save the table as CSV or as an Excel workbook (.xlsx).")
    if declared := _DECLARED.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is None:
        delimiter = _sniff(text[:_SNIFFED_CHARACTERS])
    elif len(delimiter := delimiter.replace("\\t", "\t")) != 1 or delimiter in '"\r\n':
        raise ValueError(f"delimiter must be one character, such as ';', not {delimiter!r}.")
    return _rows(text, delimiter), delimiter


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    # A StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 0
    try:
        for row in reader:
            if reader.line_num > line and any(_holds_rows(cell, delimiter, width) for cell in row):
                raise csv.Error
            yield line, row
            line, width = reader.line_num + 1, max(width, len(row))
    except csv.Error:
        raise ValueError(
            f'Line {line:,} opens a quote (") that is not closed. Close it or remove it.'
        ) from None


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether the later lines of a quoted cell are really rows that a stray quote swallowed."""
    counts = [line.count(delimiter) for line in cell.splitlines()[1:]]
    return 2 * counts.count(max(width - 1, 2)) > len(counts) or (len(counts) > 20 and min(counts[:20]) > 0)


def _sniff(text: str) -> str:
    """The delimiter that gives the most rows of one width, with the fewest other delimiters left in cells.

    `csv.Sniffer` is misled by titles and by decimal commas.
    """
    scores = {delimiter: _fit(text, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if scores[best] < 0.25:
        return " " if _fit(text, " ") > 0.8 else ","
    return best


def _fit(text: str, delimiter: str) -> float:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    sample: list[list[str]] = []
    with suppress(csv.Error):
        sample.extend(islice(filter(None, reader), _SNIFFED_ROWS))
    widths = Counter(len(row) for row in sample if len(row) > 1)
    if not widths:
        return 0
    width, count = widths.most_common(1)[0]
    found = [cell.strip() for row in sample if len(row) == width for cell in row[:50]]
    clean = sum(
        not re.search('[\t;|,"]', cell) or not math.isnan(cells.parse_number(cell, ",")) for cell in found
    )
    return (count + widths.total()) / (2 * len(sample)) * (1 + clean / len(found)) / 2
