"""Which delimiter and which quote a text file uses."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from gravitree_viz._core.notices import error_notice
from gravitree_viz._core.remedies import Argument
from gravitree_viz.tables import parsing

SNIFFED_BYTES = 1 << 18

# In a tie the rarer character wins: commas are also found in numbers and in prose.
_DELIMITERS = ("\t", ";", "|", ",")
_SNIFFED_ROWS = 200


class CsvDialect(NamedTuple):
    delimiter: str
    quote: str = '"'
    escape: str | None = None

    def rows(self, lines: Iterable[str], *, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(
            lines,
            delimiter=self.delimiter,
            quotechar=self.quote,
            escapechar=self.escape,
            skipinitialspace=True,
            strict=strict,
        )


def sniff(text: str, delimiter: str | None) -> CsvDialect:
    """The dialect that gives the most rows of one width, with the fewest other delimiters left in cells.

    `csv.Sniffer` is misled by titles and by decimal commas.
    """
    if delimiter is not None:
        if len(delimiter := delimiter.replace("\\t", "\t")) != 1 or delimiter in '"\r\n':
            cause = f" must be one character, such as ';', not {delimiter!r}."
            raise ValueError(error_notice("invalid-read-option", Argument("delimiter"), cause))
        return _with_quote(text, delimiter)
    dialects = [_with_quote(text, delimiter) for delimiter in _DELIMITERS]
    scores = {dialect: _fit(text, dialect) for dialect in dialects}
    best = max(scores, key=lambda dialect: scores[dialect])
    if scores[best] < 0.25:
        return spaced if _fit(text, spaced := _with_quote(text, " ")) > 0.8 else dialects[-1]
    return best


def _with_quote(text: str, delimiter: str) -> CsvDialect:
    """Single quotes count only if they wrap whole cells, and hardly a cell opens one without closing it."""
    if "'" not in text or delimiter in "'\\":
        return CsvDialect(delimiter)
    mark = re.escape(delimiter)
    opening = rf"(?<![^{mark}\r\n]) ?"

    def wrapped(quote: str) -> int:
        inside = rf"(?:[^{quote}\\]|{quote}{quote}|\\.?){{0,500}}+"
        return len(re.findall(rf"{opening}{quote}{inside}{quote} ?(?![^{mark}\r\n])", text))

    singles = wrapped("'")
    if singles > max(1, 2 * wrapped('"')) and singles >= 0.9 * len(re.findall(f"{opening}'", text)):
        return CsvDialect(delimiter, "'", "\\" if re.search(r"\\'\w", text) else None)
    return CsvDialect(delimiter)


def _fit(text: str, dialect: CsvDialect) -> float:
    sample: list[list[str]] = []
    with suppress(csv.Error):
        sample.extend(islice(filter(None, dialect.rows(io.StringIO(text, newline=""))), _SNIFFED_ROWS))
    widths = Counter(len(row) for row in sample if len(row) > 1)
    if not widths:
        return 0
    width, count = widths.most_common(1)[0]
    found = [cell.strip() for row in sample if len(row) == width for cell in row[:50]]
    clean = sum(
        not re.search('[\t;|,"]', cell) or not math.isnan(parsing.parse_number(cell, ",")) for cell in found
    )
    return (count + widths.total()) / (2 * len(sample)) * (1 + clean / len(found)) / 2
