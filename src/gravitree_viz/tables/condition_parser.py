"""A condition from its name, as a person types it or a tree gives it: "age > 70", "ward is not icu"."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz.tables import parsing
from gravitree_viz.tables.binarize.category_groups import common_options, with_order
from gravitree_viz.tables.binarize.params import point_on
from gravitree_viz.tables.binarize.selection import as_selected, threshold
from gravitree_viz.tables.column_lookup import name_variants
from gravitree_viz.tables.columns import PAIR, Column, read_column
from gravitree_viz.tables.conditions import PAIR_SUFFIXES, Condition
from gravitree_viz.tables.inference import name_hints
from gravitree_viz.tables.inference.infer import in_order
from gravitree_viz.tables.table import BinaryTable

# A condition, and which of its sides the name stands for.
_Side = tuple[Condition, bool]

_OR_MISSING = " or missing"
# Each comparison: whether it names the higher side, and whether the value itself is on that side.
_COMPARISONS = {
    **dict.fromkeys((">", "after", "above", "over"), (True, False)),
    **dict.fromkeys((">=", "≥", "on or after", "at or after", "in or after", "at least"), (True, True)),
    **dict.fromkeys(("<=", "≤", "on or before", "at or before", "in or before", "at most"), (False, False)),
    **dict.fromkeys(("<", "before", "below", "under"), (False, True)),
}
_COMPARISON = "|".join(
    f"{each} " if each[-1].isalpha() else each for each in sorted(_COMPARISONS, key=len, reverse=True)
)
_EXAMPLES = {
    "flag": "{}",
    "number": "{} > 5",
    "date": "{} after 2024-03-01",
    "time": "{} after 15:30",
    "category": "{} is ...",
    "answers": "{} includes ...",
}


class ParsedCondition(NamedTuple):
    table: BinaryTable  # with the condition last, if it is new
    number: int
    side: bool  # False if the name is that of the condition's no side, as "age ≤ 70" is


def find_condition(table: BinaryTable, name: str) -> ParsedCondition:
    """The condition with this name, made on the training rows if the table has none."""
    conditions = table.schema.conditions
    names = [condition.name for condition in conditions]
    if name in names:
        return ParsedCondition(table, names.index(name), True)
    text = " ".join(name.split())
    for number, each in enumerate(conditions):
        # A column of two codes is shown as "sex is 1".
        for side in (True, False) if each.kind == "above" and each.known else ():
            if text in (each.wording(side), each.wording(side, with_missing=True)):
                return ParsedCondition(table, number, side)
    condition, side, column = _parse_condition(table, text.removesuffix(_OR_MISSING))
    number = names.index(condition.name) if condition.name in names else len(names)
    is_new = number == len(names)
    if is_new:
        weights = table.data.labelled.case_weights
        condition = as_selected(condition, column, table.outcomes.astype(np.intp), weights)
    else:
        condition = conditions[number]
    if text.endswith(_OR_MISSING) and condition.missing != side:
        if not is_new or condition.kind == "missing":
            raise ValueError(
                f"{quote(condition.name)} already sends missing values the other way. Drop 'or missing', "
                f"and ask {quote(f'{condition.column} is missing')} first."
            )
        condition = replace(condition, missing=side, saw_missing=True)
    if is_new:
        schema = replace(table.schema, conditions=(*conditions, condition))
        table = replace(table, schema=schema, answers=np.vstack([table.answers, condition._evaluate(column)]))
    return ParsedCondition(table, number, side)


def _parse_condition(table: BinaryTable, text: str) -> tuple[Condition, bool, Column]:
    """Try each column that the text starts with, the longest first: "age" must not hide "age group"."""
    refusal = None
    for negated, name, rest in _subjects(table, text):
        part = next(
            (part for part, words in PAIR_SUFFIXES.items() if rest.lower().startswith(words.strip())), None
        )
        column = _column(table, name, second=part == PAIR[1])
        rest = rest[len(PAIR_SUFFIXES[part]) :].strip() if part and column.notation in PAIR else rest
        if (found := _form(rest)) is None:
            continue
        try:
            condition, side = found[0](table, column, found[1])
        except ValueError as error:
            refusal = refusal or error
        else:
            return condition, side != negated, column
    if refusal is not None:
        raise ValueError(f"Cannot ask {quote(text)}. {refusal}")
    subject = re.split(r"\s*[<>=≤≥]| (?:is|after|before|includes) ", text)[0]
    nearest = suggest(subject, table.frame.columns) if subject != text else ""
    nearest = nearest or suggest(
        text, [*(each.name for each in table.schema.conditions), *table.frame.columns]
    )
    raise ValueError(
        f"{quote(text)} is not a condition on any column, such as 'age > 70' or 'ward is icu'.{nearest}"
    )


def _subjects(table: BinaryTable, text: str) -> Iterator[tuple[bool, str, str]]:
    """Whether "not" comes first, the column, and the rest of the text."""
    for negated, said in (
        (False, text),
        (True, re.sub(r"^not (?:\((.*)\)|(.*))$", r"\1\2", text, flags=re.I)),
    ):
        starts = [
            (-len(start), level, not said.startswith(start), name, said[len(start) :].strip())
            for name in (table.frame.columns if said != text or not negated else ())
            for level, spelling in enumerate(name_variants(name))
            if said.lower().startswith((start := " ".join(spelling.split())).lower())
            and not re.match(r"\w", said[len(start) :])
        ]
        for *rank, name, rest in sorted(starts):
            if len(alike := [other[3] for other in starts if [*other[:3]] == rank]) > 1:
                raise ValueError(
                    f"{quote(text)} could be about any of {quote_all(alike)}. Give the whole name."
                )
            yield negated, name, rest


def _column(table: BinaryTable, name: str, *, second: bool) -> Column:
    """The column as the table's other conditions read it, or else as the binarizer would have."""
    series = table.frame[name]
    sibling = next((condition for condition in table.schema.conditions if condition.column == name), None)
    if sibling is None:
        table.data.check_predictor(name)
        params = table.params.resolve(table.frame)
        if name in params.excluded:
            raise ValueError(f"Column {quote(name)} is excluded, so no tree can ask about it.")
        column = params.read(table.data.labelled, name)[-second]
        if column.unusable:
            raise ValueError(f"Cannot ask about column {quote(name)}: {column.unusable}.")
        return column
    reading = sibling.reading._replace(notation=PAIR[second]) if sibling.notation in PAIR else sibling.reading
    column = replace(read_column(name, series, reading, table.weights), irregular=sibling.irregular)
    return in_order(column, sibling.known) if sibling.ordered else column


def _wrong_kind(column: Column) -> ValueError:
    example = _EXAMPLES[column.kind].format(column.name)
    return ValueError(
        f"Column {quote(column.name)} was read as {column.kind!r}, so write it as in {quote(example)}."
    )


def _flag(table: BinaryTable, column: Column, match: re.Match[str]) -> _Side:
    if column.kind != "flag":
        raise _wrong_kind(column)
    return Condition.on(column, "flag"), True


def _parse_missing(table: BinaryTable, column: Column, match: re.Match[str]) -> _Side:
    first = (
        replace(column, reading=column.reading._replace(notation=PAIR[0]))
        if column.notation in PAIR
        else column
    )
    return Condition.on(first, "missing"), bool(match[1]) == (match[2].lower() == "recorded")


def _parse_comparison(table: BinaryTable, column: Column, match: re.Match[str]) -> _Side:
    side, inclusive = _COMPARISONS[match[1].strip().lower()]
    text = match[2]
    if column.kind == "flag" and 0 <= (point := parsing.parse_number(text)) <= 1 and point != (not inclusive):
        return Condition.on(column, "flag"), side
    if column.kind == "category":
        return _from_level(table, column, text, inclusive), side
    if column.kind not in ("number", "date", "time"):
        raise _wrong_kind(column)
    if column.kind == "number":
        unit = (
            "days"
            if column.notation == "days"
            else name_hints.split_unit(column.name)[1] or column.reading.unit
        )
        text = text[: -len(unit)].strip() if unit and text.lower().endswith(unit.lower()) else text
    cut = point_on(column, text)
    if inclusive and column.kind == "time" and cut == 0:
        raise ValueError("Every time is at or after midnight.")
    if inclusive:
        cut = _just_under(cut, column) if column.kind == "number" else cut - 1
    return threshold(column, cut), side


def _just_under(number: float, column: Column) -> float:
    """Conditions only ask ">": "age ≥ 65" is "age > 64" for whole ages, and "≥ 2" is "> 1.9" for tenths."""
    values = column.values[np.isfinite(column.values)]
    for digits in range(16):
        cut = float(Decimal(repr(number)) - Decimal(1).scaleb(-digits))
        is_step = round(number, digits) == number and np.allclose(
            values.round(digits), values, rtol=1e-7, atol=0
        )
        if is_step or (digits >= 3 and not ((cut < values) & (values < number)).any()):
            return cut
    return math.nextafter(number, -math.inf)


def _from_level(table: BinaryTable, column: Column, level: str, inclusive: bool) -> Condition:
    """The levels above this one, or from it."""
    ordered = with_order(column, table.outcomes, always=True)
    if not ordered.ordered or ordered.reading != column.reading:
        raise ValueError(
            f"Column {quote(column.name)} has no order. Declare the order of its categories first."
        )
    cut = ordered.categories.index(_category(ordered, level)) - inclusive
    if not 0 <= cut < len(ordered.categories) - 1:
        raise ValueError(f"Every level of {quote(column.name)} is on one side of that.")
    return threshold(ordered, cut)


def _category(column: Column, text: str) -> str:
    for spelling in (text, text.strip("\"'")):
        if any(matches := Condition.on(column, "is")._matches(column, [spelling])):
            return column.categories[matches.index(True)]
    nearest = suggest(text, column.categories) or f" It has {quote_all(column.categories)}."
    raise ValueError(f"Column {quote(column.name)} has no category {quote(text)}.{nearest}")


def _categories(column: Column, text: str) -> list[str]:
    """The categories in "a, b or c". One may itself hold a comma or an "or", so the longest comes first."""
    pieces, found = re.split(r"(,? or |, ?)", text), []
    while pieces:
        for end in range(min(len(pieces), 9), 0, -2):
            try:
                found.append(_category(column, "".join(pieces[:end])))
            except ValueError:
                if end == 1:
                    raise
            else:
                pieces = pieces[end + 1 :]
                break
    return [category for category in column.categories if category in found]


def _is(table: BinaryTable, column: Column, match: re.Match[str]) -> _Side:
    text = match[2]
    side = match[1].lower().strip() in ("is", "=", "==")
    if column.kind == "flag" and not math.isnan(flag := parsing.parse_flag(text)):
        return Condition.on(column, "flag"), side == bool(flag)
    if column.kind != "category":
        raise _wrong_kind(column)
    keys = [*map(parsing.category_key, column.categories)]
    if not side and parsing.category_key(f"not {text}") in keys:  # a category such as "not known"
        text, side = f"not {text}", True
    for group in table.schema.conditions:
        if group.column == column.name and parsing.category_key(group.label or "") == parsing.category_key(
            text
        ):
            return group, side
    if parsing.category_key(text) not in keys and (end := re.fullmatch(r"(.+) or (above|below)", text)):
        is_above = end[2] == "above"
        return _from_level(table, column, end[1], is_above), side == is_above
    members = _categories(column, text)
    if len(members) > 1:
        group = Condition.on(column, "in", tuple(members))
        return (threshold(column, len(members) - 1), not side) if group.sense < 0 else (group, side)
    others = [category for category in column.categories if category != members[0]]
    return Condition.on(column, "is", members[0], other=others[0] if len(others) == 1 else None), side


def _includes(table: BinaryTable, column: Column, match: re.Match[str]) -> _Side:
    if column.kind != "answers":
        raise _wrong_kind(column)
    common = common_options(column)
    spelt = next(
        (each for each in common if parsing.category_key(each) == parsing.category_key(match[2])), match[2]
    )
    condition = Condition.on(column, "has", spelt)
    if not condition._evaluate(column).any():
        raise ValueError(f"Column {quote(column.name)} has no option {quote(spelt)}.{suggest(spelt, common)}")
    return condition, "not" not in match[1].lower()


_Maker = Callable[[BinaryTable, Column, re.Match[str]], _Side]
_FORMS: tuple[tuple[str, _Maker], ...] = (
    ("", _flag),
    ("is (not )?(missing|recorded)", _parse_missing),
    (rf"({_COMPARISON}) ?(.+)", _parse_comparison),
    ("(is not |is |!=|≠|==|=) ?(.+)", _is),
    ("(includes|has|does not include) (.+)", _includes),
)


def _form(rest: str) -> tuple[_Maker, re.Match[str]] | None:
    matches = ((make, re.fullmatch(pattern, rest, re.IGNORECASE)) for pattern, make in _FORMS)
    return next(((make, match) for make, match in matches if match), None)
