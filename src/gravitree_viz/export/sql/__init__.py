"""A tree as a SQL CASE expression.

`readings` says how a column becomes a number, a day or a category's key, and `questions` how that is asked
about, both in the few operations that `dialects` spells for each database. `standard` is the short form.
"""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gravitree_viz._core.formatting import percent, pluralize, quote, quote_all, suggest
from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.export.rules import prediction
from gravitree_viz.export.sql import questions, standard
from gravitree_viz.export.sql.dialects import BY_NAME, Dialect
from gravitree_viz.model.node import Node

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

__all__ = ["DIALECTS", "tree_sql"]

DIALECTS = tuple(BY_NAME)

# What SQLAlchemy, sqlglot and people also call them.
_ALIASES = {"postgres": "postgresql", "mariadb": "mysql", "mssql": "sqlserver", "tsql": "sqlserver"}
# Nothing that could end a comment, or that a driver or a client could take for a parameter or a quote.
_NOT_PLAIN = re.compile(r"[^\w ()/.,:<>≤≥=+°-]|-(?=-)|:(?!\d\d)|(?<!\d):")


def tree_sql(tree: "FallingTree", *, risk: bool = False, dialect: str | None = None) -> str:
    """An expression for each row's predicted label or, with `risk`, its risk."""
    sql, ask = (Dialect(), standard.test) if dialect is None else (_named(dialect), questions.test)
    root, conditions = tree._record.root, tree._record.schema.conditions
    falling_only = tree._record.falling_only
    adjusted = f", {description}" if (description := tree._record.risk_description) else ""

    def lines(node: Node, path: str, lead: str, indent: str) -> Iterator[str]:
        if node.is_leaf:
            rate, rows = tree._record.risks[path].value, pluralize(node.sample.rows, "row")
            value = sql.fraction(rate) if risk else sql.literal(prediction(tree, path))
            yield f"{indent}{lead}{value} /* risk {percent(rate)} in {rows}{adjusted} */"
            return
        yield f"{indent}{lead}CASE"
        # Testing for the leaf first turns a run of splits into one flat list of WHENs.
        while not node.is_leaf:
            true, false = node.children
            side = true.is_leaf or not false.is_leaf
            (first, rest), steps = ((true, false), "TF") if side else ((false, true), "FT")
            if path in falling_only:
                yield f"{indent}  /* the next question only {KEEPS_FALLING} */"
            condition = conditions[node.condition]
            lead = f"WHEN {ask(condition, side, sql)}"
            if dialect is not None:
                # A dialect's test is long, so its meaning goes above it and its result below.
                yield f"{indent}  /* {_NOT_PLAIN.sub('_', condition.wording(side, with_missing=True))} */"
                yield f"{indent}  {lead}"
            yield from lines(first, path + steps[0], "THEN " if dialect else f"{lead} THEN ", indent + "  ")
            node, path = rest, path + steps[1]
        yield from lines(node, path, "ELSE ", indent + "  ")
        yield f"{indent}END"

    if root.is_leaf:
        return f"CASE {next(lines(root, '', 'WHEN 1 = 1 THEN ', ''))} END\n"
    return "\n".join(lines(root, "", "", "")) + "\n"


def _named(dialect: str) -> Dialect:
    key = "".join(filter(str.isalpha, str(dialect).lower()))
    if (found := BY_NAME.get(_ALIASES.get(key, key))) is None:
        raise ValueError(
            f"dialect must be one of {quote_all(DIALECTS)}, not {quote(dialect)}.{suggest(key, DIALECTS)} "
            "Leave it out for standard SQL."
        )
    return found
