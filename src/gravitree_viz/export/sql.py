"""A tree as a standard SQL CASE expression."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from gravitree_viz._messages import counted
from gravitree_viz.export.rules import prediction
from gravitree_viz.model.node import Node
from gravitree_viz.model.parts import parts
from gravitree_viz.tables import cells
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.labels import Label

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree


def tree_sql(tree: "FallingTree", *, risk: bool = False) -> str:
    """An expression for each row's predicted label or, with `risk`, its risk."""

    def lines(node: Node, lead: str, indent: str) -> Iterator[str]:
        if node.is_leaf:
            rate = node.positives / node.rows
            value = repr(rate) if risk else _literal(prediction(tree, node))
            yield f"{indent}{lead}{value} /* risk {rate:.1%} in {counted(node.rows, 'row')} */"
            return
        yield f"{indent}{lead}CASE"
        # Testing for the leaf first turns a run of splits into one flat list of WHENs.
        while not node.is_leaf:
            true, false = node.children
            side = true.is_leaf or not false.is_leaf
            first, rest = (true, false) if side else (false, true)
            test = _test(parts(tree).schema.conditions[node.condition], side)
            yield from lines(first, f"WHEN {test} THEN ", indent + "  ")
            node = rest
        yield from lines(node, "ELSE ", indent + "  ")
        yield f"{indent}END"

    if parts(tree).root.is_leaf:
        return f"CASE {next(lines(parts(tree).root, 'WHEN 1 = 1 THEN ', ''))} END\n"
    return "\n".join(lines(parts(tree).root, "", "")) + "\n"


def _test(condition: Condition, side: bool) -> str:
    """SQL that is true for just the rows that give this answer."""
    value = _value(condition)
    if condition.kind == "missing":
        if condition.reads == "category" and condition.notation != "codes":
            return f"COALESCE({value}, '') {'IN' if side else 'NOT IN'} {_list(sorted(cells.MISSING))}"
        if condition.notation == "words":
            return f"COALESCE({value}, '') {'NOT IN' if side else 'IN'} {_list(cells.YES + cells.NO)}"
        return f"{value} IS {'NULL' if side else 'NOT NULL'}"
    if condition.notation == "words":
        if condition.missing == side:
            return f"COALESCE({value}, '') NOT IN {_list(cells.NO if side else cells.YES)}"
        return f"{value} IN {_list(cells.YES if side else cells.NO)}"
    test = f"{value} {_comparison(condition, side)}"
    return f"({test} OR {value} IS NULL)" if condition.missing == side else test


def _value(condition: Condition) -> str:
    name = '"{}"'.format(condition.column.replace('"', '""'))
    if condition.notation in ("text", "decimal comma"):
        return _number_in_text(name, condition)
    is_text = condition.column_kind == "category" and condition.notation != "codes"
    return f"LOWER(TRIM({name}))" if is_text or condition.notation == "words" else name


def _number_in_text(name: str, condition: Condition) -> str:
    """Text would be compared letter by letter, which puts 9 above 65. Words and blanks become NULL."""
    for_comma = "." if condition.notation == "decimal comma" else ""
    text = f"REPLACE(LOWER(CAST({name} AS VARCHAR(64))), ',', '{for_comma}')"
    if condition.unit:
        text = f"REPLACE({text}, {_literal(cells.unit_key(condition.unit))}, '')"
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
            return f"{'>=' if side else '<'} {_literal(cells.format_date(condition._threshold() + 1))}"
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


def _literal(value: Label) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return "'{}'".format(value.replace("'", "''"))
    return cells.text_of(value)


def _list(values: Iterable[str]) -> str:
    return f"({', '.join(map(_literal, values))})"
