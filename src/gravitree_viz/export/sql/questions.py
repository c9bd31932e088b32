"""A condition as a SQL test that agrees with `predict`, whatever type the database gave the column."""

import math
from collections.abc import Sequence

import numpy as np

from gravitree_viz.export.spellings import (
    answer_forms,
    category_forms,
    code_numbers,
    misread_codes,
    missing_markers,
)
from gravitree_viz.export.sql import patterns, readings
from gravitree_viz.export.sql.dialects import EVERY_ROW, Dialect
from gravitree_viz.export.sql.patterns import ANYTHING, OneOf, Pattern
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import PAIR
from gravitree_viz.tables.conditions import Condition

_SIGMAS = "σςΣ"


def test(condition: Condition, side: bool, sql: Dialect) -> str:
    """SQL that is true for just the rows that give this answer."""
    uncoded = _test_cell(condition, side, sql)
    coded = [
        f"WHEN {_is_code(condition, codes, sql)} THEN {int(answer == side)}"
        for answer, codes in misread_codes(condition).items()
    ]
    return f"CASE {' '.join(coded)} WHEN {uncoded} THEN 1 ELSE 0 END = 1" if coded else uncoded


def _is_code(condition: Condition, codes: Sequence[str], sql: Dialect) -> str:
    if len(code_numbers(codes)) < len(codes):
        return _among(condition, codes, sql, by_value=True)
    return _equal_numbers(condition, codes, sql, always=True)[0]


def _test_cell(condition: Condition, side: bool, sql: Dialect) -> str:
    if condition.column_kind in ("category", "answers"):
        yes = [] if condition.kind == "missing" else [_holds(condition, sql)]
        yes += [_is_gap(condition, sql)] if condition.missing else []
        return " OR ".join(yes) if side else sql.unless_false(f"NOT ({' OR '.join(yes)})")
    if condition.column_kind == "flag":
        return _flag(condition, side, sql)
    value = _without_codes(readings.value(condition, sql), condition, sql)
    if condition.kind == "missing":
        return f"{value} IS {'NULL' if side else 'NOT NULL'}"
    cut = readings.day_number(condition.cut) if condition.column_kind == "date" else condition.cut
    null_side = condition.missing
    if (single := condition.single) is not None:
        # The threshold in single precision is not above it. As NULL it joins the no side,
        # so a missing value cannot.
        value = f"COALESCE({value}, {sql.number(math.floor(cut) + 2)})" if condition.missing else value
        value, null_side = f"NULLIF({value}, {sql.number(single)})", False
    compared = f"{value} {'>' if side else '<='} {sql.number(cut)}"
    return sql.unless_false(compared) if null_side == side else compared


def _flag(condition: Condition, side: bool, sql: Dialect) -> str:
    coded = {*category_forms(condition.missing_codes)}
    yes, no = ([word for word in words if word not in coded] for words in (parsing.YES, parsing.NO))
    # Each side is the cells that say so, or all but those that say otherwise.
    said = yes + no if condition.kind == "missing" else no if condition.missing else yes
    key = readings.key(condition, sql)
    test = f"{key} IN {sql.strings(said)}"
    # A decimal or a float is 1.00 or 1.0e+000 as text.
    if numbers := [word for word in said if word.isdecimal()]:
        test += f" OR {sql.parsed(key)} IN ({', '.join(numbers)})"
    return sql.unless_false(f"NOT ({test})") if condition.missing == side else test


def _without_codes(value: str, condition: Condition, sql: Dialect) -> str:
    codes = condition.missing_codes
    if condition.column_kind == "number" and condition.notation not in PAIR:
        for number in code_numbers(codes):
            # A column in single precision holds 999.9 a little off.
            for each in dict.fromkeys([number, float(np.float32(number)) if abs(number) < 2**24 else number]):
                value = f"NULLIF({value}, {sql.number(each)})"
        codes = tuple(code for code in codes if not code_numbers([code]))
    elif condition.column_kind == "date":
        for day in (day for code in codes if not math.isnan(day := parsing.parse_date(code))):
            value = f"NULLIF({value}, {readings.day_number(day)})"
    return (
        f"CASE WHEN {_among(condition, codes, sql, by_value=True)} THEN NULL ELSE {value} END"
        if codes
        else value
    )


def _is_gap(condition: Condition, sql: Dialect) -> str:
    marks = missing_markers(condition)
    test = f"COALESCE({readings.key(condition, sql)}, '') IN {sql.strings(marks)}"
    if condition.missing_codes:
        return f"{test} OR {_among(condition, condition.missing_codes, sql, by_value=True)}"
    return test


def _holds(condition: Condition, sql: Dialect) -> str:
    if condition.kind != "has":
        return _among(condition, condition.members, sql, by_value=condition.notation == "codes")
    answer, mark = str(condition.value), condition.separator
    changes, forms = answer_forms(condition)
    key = readings.key(condition, sql, "".join(forms) + " ")
    answers = sql.replace(sql.concat(sql.string(mark), key, sql.string(mark)), changes)
    tests = [
        sql.matches(answers, (ANYTHING, *each, ANYTHING)) for form in forms for each in _cased(form, sql)
    ]
    return " OR ".join(tests + _equal_numbers(condition, [answer], sql, always=False))


def _among(condition: Condition, categories: Sequence[str], sql: Dialect, *, by_value: bool) -> str:
    forms = category_forms(categories)
    key = readings.key(condition, sql, "".join(forms))
    wanted = list(dict.fromkeys(pattern for form in forms for pattern in _cased(form, sql)))
    literals = [text for pattern in wanted if (text := patterns.as_text(pattern)) is not None]
    tests = [f"{key} IN {sql.strings(literals)}"] if literals else []
    tests += [sql.matches(key, pattern) for pattern in wanted if patterns.as_text(pattern) is None]
    return " OR ".join(tests + _equal_numbers(condition, categories, sql, always=by_value))


def _equal_numbers(condition: Condition, codes: Sequence[str], sql: Dialect, *, always: bool) -> list[str]:
    """One table holds a code as "02139" and the next as 2139."""
    is_text = sql.holds_text(sql.name(condition.column))
    if not (numbers := code_numbers(codes)) or (not always and is_text == EVERY_ROW):
        return []
    test = f"{sql.parsed(readings.key(condition, sql))} IN ({', '.join(map(sql.number, numbers))})"
    return [test if always else f"(NOT ({is_text}) AND {test})"]


def _cased(key: str, sql: Dialect) -> list[Pattern]:
    """Databases differ in which letters beyond A to Z they lower, so both cases of those are allowed."""
    if sql.has_classes:
        return [tuple(OneOf(_both_cases(letter)) for letter in key)]
    usual = dict.fromkeys([key, key.capitalize(), key.title(), key.upper()])
    return [patterns.exactly("".join(c.lower() if c.isascii() else c for c in text)) for text in usual]


def _both_cases(letter: str) -> str:
    if letter in _SIGMAS:
        return _SIGMAS
    upper = letter.upper()
    return letter + upper if not letter.isascii() and upper != letter and upper.lower() == letter else letter
