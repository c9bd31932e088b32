"""A column of any type as the number, day, time or key that `predict` would make of it, or NULL.

This follows tables/parsing/__init__.py as far as SQL reasonably can. docs/databases.md lists where it stops.
"""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from gravitree_viz.export.spellings import CURRENCIES, DOTTED_I, unit_forms
from gravitree_viz.export.sql.dialects import Dialect
from gravitree_viz.export.sql.patterns import ANYTHING, DIGIT, DIGITS, NOT_DIGIT, OneOf, exactly
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import PAIR
from gravitree_viz.tables.conditions import Condition

_ISO = "'____-__-__%'"


def key(condition: Condition, sql: Dialect, wanted: str = "") -> str:
    """A category's key. `wanted` is the text that it will be compared with, so that no step is wasted."""
    text = sql.trimmed(sql.text(sql.name(condition.column)), within=" " in wanted)
    if "i\u0307" in wanted or ("i" in wanted and sql.lowers_all):
        text = sql.replace(text, DOTTED_I)
    return f"LOWER({text})"


def value(condition: Condition, sql: Dialect) -> str:
    """A number, a day as the number yyyymmdd, or minutes since midnight."""
    if condition.notation in PAIR:
        return _pair(condition, sql)
    if condition.column_kind == "time":
        return _minutes(condition, sql)
    if condition.column_kind == "date":
        return _month(condition, sql) if condition.notation == "month" else _day(condition, sql)
    column = sql.name(condition.column)
    number = sql.as_number(column, sql.parsed(_bare_number(condition, sql)))
    return sql.as_days(column, number) if condition.notation == "days" else number


def day_number(day: float) -> int:
    return int(parsing.format_date(day).replace("-", ""))


def _bare_number(condition: Condition, sql: Dialect) -> str:
    """The cell without its limit sign, currency, unit, marks and thousands separators."""
    column = sql.name(condition.column)
    cell = sql.text(column)
    text = sql.trimmed(cell)
    if condition.unit:
        text = sql.replace(f"LOWER({text})", dict.fromkeys(unit_forms(condition.unit), ""))

    def groups(mark: str) -> str:
        group = (ANYTHING, DIGIT, OneOf(mark), DIGIT, DIGIT, DIGIT, NOT_DIGIT, ANYTHING)
        return f"{sql.matches(sql.concat(cell, sql.string(' ')), group)} AND {cell} NOT LIKE '0{mark[0]}%'"

    # Either mark is the decimal one unless three digits follow it, as in "1,5" among decimal points.
    if condition.notation == "decimal comma":
        text = (
            f"REPLACE({text}, '.', CASE WHEN {sql.holds_text(column)} AND {groups('.')} THEN '' ELSE '.' END)"
        )
        text = sql.replace(text, {",": "."})
    else:
        text = f"REPLACE({text}, ',', CASE WHEN {groups(',')} THEN '' ELSE '.' END)"
    if condition.notation in ("text", "decimal comma"):
        text = f"REPLACE({text}, ' ', CASE WHEN {groups(' ')} THEN '' ELSE ' ' END)"
        text = sql.replace(text, {"$": "", "−": "-", "(": "-"})
    marks = "°" if condition.unit else "°HL"
    return sql.trim(text, f" <>=≤≥{CURRENCIES}", f" .*+!%){marks}{CURRENCIES}")


def _pair(condition: Condition, sql: Dialect) -> str:
    text = sql.trim(key(condition, sql), right=" mhg")
    if condition.notation == PAIR[0]:
        part = sql.trim(sql.trim(text, right=f"{DIGITS}. "), right="/ ")
    else:
        part = sql.trim(sql.trim(text, f"{DIGITS}. "), "/ ")
    is_pair = sql.matches(text, (DIGIT, ANYTHING, *exactly("/"), ANYTHING, DIGIT))
    return f"CASE WHEN {is_pair} THEN {sql.parsed(part)} END"


def _lowered(condition: Condition, sql: Dialect) -> str:
    """Shorter than a key, for where the text is needed many times and its spacing does not matter."""
    return f"LOWER({sql.text(sql.name(condition.column))})"


def _minutes(condition: Condition, sql: Dialect) -> str:
    text, iso = _lowered(condition, sql), _iso(condition, sql)
    hour, minute = sql.digits(text, 1), sql.digits(text, 2)
    end = sql.trim(key(condition, sql), right=".m")
    stamp = f"60 * {sql.parsed(sql.substring(iso, 12, 2))} + {sql.parsed(sql.substring(iso, 15, 2))}"
    halves = " ".join(
        f"WHEN {end} LIKE '%{letter}' THEN CASE WHEN {hour} <= 12 "
        f"THEN {start} + 60 * COALESCE(NULLIF({hour}, 12), 0) + COALESCE({minute}, 0) END"
        for letter, start in (("a", 0), ("p", 720))
    )
    is_clock = f"({text} LIKE '%:__%' OR {text} LIKE '%h__%') AND {minute} < 60"
    return (
        f"CASE WHEN {iso} LIKE {_ISO} THEN {stamp} {halves} WHEN {is_clock} THEN "
        f"CASE WHEN {hour} < 24 THEN 60 * {hour} + {minute} WHEN {hour} + {minute} = 24 THEN 0 END END"
    )


def _day(condition: Condition, sql: Dialect) -> str:
    text = _lowered(condition, sql)
    first, second, third = (sql.digits(text, run) for run in (1, 2, 3))
    day, month = (first, second) if condition.notation == "day first" else (second, first)
    forms = [
        f"{_year(second, condition)} * 10000 + {_named_month(condition, sql)} * 100 + {first}",
        f"CASE WHEN {first} > 999 THEN {_with_month(first, second, third)} "
        f"WHEN {day} <= 31 THEN {_with_month(_year(third, condition), month, day)} END",
    ]
    if condition.notation == "digits":
        trimmed = key(condition, sql)
        packed, month = (sql.parsed(sql.substring(trimmed, *part)) for part in ((1, 8), (5, 2)))
        forms.insert(0, f"CASE WHEN {first} >= 19000000 AND {month} BETWEEN 1 AND 12 THEN {packed} END")
    return _iso_or(condition, sql, forms)


def _month(condition: Condition, sql: Dialect) -> str:
    text = _lowered(condition, sql)
    first, second = sql.digits(text, 1), sql.digits(text, 2)
    packed = (sql.parsed(sql.substring(key(condition, sql), *part)) for part in ((1, 4), (5, 2)))
    year, month = (
        f"CASE WHEN {first} > 999 THEN {one} ELSE {other} END"
        for one, other in ((first, second), (second, first))
    )
    last = _year(f"COALESCE({second}, {first})", condition)
    forms = [
        f"{last} * 10000 + {_named_month(condition, sql)} * 100 + 1",
        f"CASE WHEN {first} BETWEEN 190000 AND 209999 THEN {_with_month(*packed)} "
        f"WHEN {text} LIKE '%q%' THEN {_with_month(year, f'(3 * {month} - 2)')} "
        f"WHEN {year} > 999 THEN {_with_month(year, month)} END",
    ]
    return _iso_or(condition, sql, forms)


def _iso_or(condition: Condition, sql: Dialect, forms: list[str]) -> str:
    iso = _iso(condition, sql)
    # MySQL writes a missing date as 0000-00-00.
    packed = f"NULLIF({sql.parsed(sql.replace(sql.substring(iso, 1, 10), {'-': ''}))}, 0)"
    return f"CASE WHEN {iso} LIKE {_ISO} THEN {packed} ELSE COALESCE({', '.join(forms)}) END"


def _with_month(year: str, month: str, day: str = "1") -> str:
    return f"CASE WHEN {month} BETWEEN 1 AND 12 THEN {year} * 10000 + {month} * 100 + {day} END"


def _year(digits: str, condition: Condition) -> str:
    century, turn = divmod(condition.first_year, 100)
    early, late = 100 * century, 100 * century + 100
    return f"({digits} + CASE WHEN {digits} < {turn} THEN {late} WHEN {digits} < 100 THEN {early} ELSE 0 END)"


def _named_month(condition: Condition, sql: Dialect) -> str:
    letters = sql.substring(sql.trim(_lowered(condition, sql), f"{DIGITS} ./-"), 1, 3)
    months = " ".join(f"WHEN '{name[:3]}' THEN {number}" for number, name in enumerate(parsing.MONTHS, 1))
    return f"CASE {letters} {months} END"


def _iso(condition: Condition, sql: Dialect) -> str:
    """An instant is shown in training's time zone, by its offset at the midnight in question."""
    offset = None
    if condition.zone:
        is_dated = condition.kind == "after" and condition.column_kind == "date"
        midnight = datetime(1970, 1, 2) + timedelta(condition.cut) if is_dated else datetime(2001, 1, 1)
        offset = round((_zone(condition.zone).utcoffset(midnight) or timedelta()) / timedelta(minutes=1))
    return sql.iso_text(sql.name(condition.column), offset)


def _zone(name: str) -> tzinfo:
    if fixed := re.fullmatch(r"UTC(?:([-+])(\d\d):(\d\d))?", name):
        sign, hours, minutes = fixed.groups("0")
        return timezone(timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1))
    try:
        return ZoneInfo(name)
    except (ValueError, LookupError, OSError):
        raise ValueError(
            f"The tree was fitted in the time zone {name!r}, which is not known here. Convert the column "
            "with .dt.tz_convert to a zone such as 'Europe/Berlin', and fit again."
        ) from None
