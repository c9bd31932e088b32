"""Detect sentinel values, such as 999, that stand for a missing value."""

import re
from collections.abc import Sequence

import numpy as np

from gravitree_viz._core.formatting import pluralize, quote, quote_all
from gravitree_viz._core.notices import (
    Notice,
    warning_notice,
)
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Column, Values

# How surveys and programs write "not known": 99, 999.9, 998, 77, -9, -1, or a type's largest number.
_HIGH_CODE = re.compile(
    r"9+[0-9]?(\.9*[7-9])?|[6-8]|7{2,}|8{2,}(\.8+)?|6{3,}"
    r"|32767|65535|2147483647|9\.969\d*e\+36|1e\+[23]\d"
)


_LOW_CODE = re.compile(r"-(9*[1-9](\.9+|\.25)?|6{2,}|7{2,}|8{2,}|32768|2147483648)")
_DATE_CODES = (
    "1753-01-01",
    "1800-01-01",
    "1899-12-30",
    "1899-12-31",
    "1900-01-01",
    "2099-12-31",
    "2999-12-31",
    "9999-12-31",
)


_MOST_CODES = 6


def likely_missing_codes(column: Column) -> list[float | str]:
    """Values at either end that look like codes for missing, and lie far from the rest."""
    if column.kind not in ("number", "date") or column.absent.all():
        return []
    ends = np.nanmin(column.values), np.nanmax(column.values)
    if column.kind == "date":
        days = {parsing.parse_date(code): code for code in _DATE_CODES}
        near = {day: (abs(column.values - day) < 366) & (column.values != day) for day in ends if day in days}
        return [days[day] for day, rows in near.items() if not rows.any()]
    if not (_LOW_CODE.fullmatch(parsing.text_of(ends[0])) or _HIGH_CODE.fullmatch(parsing.text_of(ends[1]))):
        return []
    distinct = np.unique(column.values[~column.absent])
    low, high = _run(distinct, _LOW_CODE), _run(distinct[::-1], _HIGH_CODE)
    found: list[float] = []
    if size := next((size for size in range(high, 0, -1) if _far_above(column, distinct[low:], size)), 0):
        found, distinct = distinct[-size:].tolist(), distinct[:-size]
    if size := next((size for size in range(low, 0, -1) if _far_below(distinct, size)), 0):
        found = [*distinct[:size].tolist(), *found]
    return [int(code) if code.is_integer() and abs(code) < 2**53 else code for code in found]


def _run(distinct: Values, code: re.Pattern[str]) -> int:
    """How many of the first values are written like codes."""
    fits = [bool(code.fullmatch(parsing.text_of(value))) for value in distinct[:_MOST_CODES]]
    return [*fits, False].index(False)


def _far_above(column: Column, distinct: Values, size: int) -> bool:
    if len(distinct) <= size:
        return False
    lowest, rest = distinct[-size], abs(distinct[:-size]).max()
    if lowest < 10 and lowest % 1 == 0:  # 7 and 9 beside a scale from 1 to 5
        is_beside_nine = (
            distinct[-1] >= 9 and rest <= min(5, lowest - 2) and (distinct[:-size] % 1 == 0).all()
        )
        return bool(is_beside_nine or _is_past_a_scale(column, distinct[:-size], lowest))
    is_heaped = column.count(column.values >= lowest) >= max(5, 0.01 * column.rows)
    return bool(lowest > (1.25 if is_heaped else 3) * rest)


def _is_past_a_scale(column: Column, scale: Values, code: float) -> bool:
    """Whether a gap parts the code from a full scale. A count differs: it thins out before its gaps."""
    is_full = scale[0] in (0, 1) and len(scale) > 1 and (np.diff(scale) == 1).all()
    if not is_full or code < max(7, scale[-1] + 2):
        return False
    coded, top = column.count(column.values >= code), column.count(column.values == scale[-1])
    return 3 <= coded <= column.rows / 4 and top >= max(10, 0.03 * column.rows)


def _far_below(distinct: Values, size: int) -> bool:
    if len(distinct) <= size:
        return False
    highest, rest = distinct[size - 1], distinct[size:]
    # -1, 0, 1 and 2 are a scale.
    is_only_negative = rest[0] > 0 or (rest[0] == 0 and (highest < -1 or (size == 1 and rest[-1] >= 10)))
    return bool((is_only_negative and len(distinct) > 2) or highest < -max(3 * abs(rest).max(), 8))


def sentinel_notices(columns: Sequence[Column]) -> list[Notice]:
    """Return a notice for each of a few columns with likely codes for missing, or one for them all."""
    found = [(column, codes) for column in columns if (codes := likely_missing_codes(column))]
    if len(found) > 3:
        by_name = {column.name: codes for column, codes in found}
        every = list(dict.fromkeys(code for _, codes in found for code in codes))
        text = f"Columns {quote_all(list(by_name), 12)} have {quote_all(every)}, far from their other values."
        remedy = Remedy("If those mean missing, mark them as missing", binarizer__missing=by_name)
        return [warning_notice("missing-code", text, remedy)]
    notices = []
    for column, codes in found:
        values = [parsing.parse_date(code) if isinstance(code, str) else code for code in codes]
        rows = pluralize(column.count(np.isin(column.values, values)), "row")
        text = f"Column {quote(column.name)} has {quote_all(codes)} in {rows}, far from its other values."
        remedy = Remedy("If that means missing, mark it as missing", binarizer__missing={column.name: codes})
        notices.append(warning_notice("missing-code", text, remedy, column=column.name))
    return notices
