"""The short form of a test, in standard SQL. It trusts the database's columns to have training's types."""

from gravitree_viz.export.spellings import misread_codes
from gravitree_viz.export.sql import questions
from gravitree_viz.export.sql.dialects import Dialect
from gravitree_viz.tables import parsing
from gravitree_viz.tables.conditions import Condition

_SHORT_NOTATIONS = ("plain", "boolean", "words", "text", "decimal comma", "days", "day first", "codes")
_literal, _list = Dialect().literal, Dialect().strings


def test(condition: Condition, side: bool, sql: Dialect) -> str:
    """SQL that is true for just the rows that give this answer."""
    is_set = condition.kind == "in" or condition.column_kind == "answers"
    has_codes = condition.missing_codes or misread_codes(condition)
    if is_set or has_codes or condition.irregular or condition.notation not in _SHORT_NOTATIONS:
        return questions.test(condition, side, sql)
    value = _value(condition)
    if condition.kind == "missing":
        if condition.reads == "category" and condition.notation != "codes":
            return f"COALESCE({value}, '') {'IN' if side else 'NOT IN'} {_list(sorted(parsing.MISSING))}"
        if condition.notation == "words":
            return f"COALESCE({value}, '') {'NOT IN' if side else 'IN'} {_list(parsing.YES + parsing.NO)}"
        return f"{value} IS {'NULL' if side else 'NOT NULL'}"
    if condition.notation == "words":
        if condition.missing == side:
            return f"COALESCE({value}, '') NOT IN {_list(parsing.NO if side else parsing.YES)}"
        return f"{value} IN {_list(parsing.YES if side else parsing.NO)}"
    test = f"{value} {_comparison(condition, side)}"
    return f"({test} OR {value} IS NULL)" if condition.missing == side else test


def _value(condition: Condition) -> str:
    name = Dialect().name(condition.column)
    if condition.notation in ("text", "decimal comma"):
        return _number_in_text(name, condition)
    is_text = condition.column_kind == "category" and condition.notation != "codes"
    return f"LOWER(TRIM({name}))" if is_text or condition.notation == "words" else name


def _number_in_text(name: str, condition: Condition) -> str:
    """Text would be compared letter by letter, which puts 9 above 65. Words and blanks become NULL."""
    for_comma = "." if condition.notation == "decimal comma" else ""
    text = f"REPLACE(LOWER(CAST({name} AS VARCHAR(64))), ',', '{for_comma}')"
    if condition.unit:
        text = f"REPLACE({text}, {_literal(parsing.unit_key(condition.unit))}, '')"
    digits = f"RTRIM(LTRIM({text}, ' <>=≤≥$€£'), ' .-+*!%€°{'' if condition.unit else 'hl'}')"
    number = f"CAST(NULLIF({digits}, '') AS DOUBLE PRECISION)"
    return f"CASE WHEN LTRIM({digits}, '-.0123456789') = '' THEN {number} END"


def _comparison(condition: Condition, side: bool) -> str:
    match condition.kind:
        case "flag":
            return f"= {_literal(side if condition.notation == 'boolean' else int(side))}"
        case "above":
            return f"{'>' if side else '<='} {_literal(condition._threshold())}"
        case "after":
            # From the next midnight, so that a timestamp late on the day itself is not after it.
            return f"{'>=' if side else '<'} {_literal(parsing.format_date(condition._threshold() + 1))}"
    category = str(condition.value)
    if condition.notation == "codes":
        return f"{'=' if side else '<>'} {_literal(float(category))}"
    if category.isascii():
        return f"{'=' if side else '<>'} {_literal(category.lower())}"
    # SQLite lowers only A to Z, so give it the usual spellings of the other letters.
    spellings = [category.lower(), category, category.capitalize(), category.upper()]
    lowered = (
        "".join(letter.lower() if letter.isascii() else letter for letter in text) for text in spellings
    )
    return f"{'IN' if side else 'NOT IN'} {_list(dict.fromkeys(lowered))}"
