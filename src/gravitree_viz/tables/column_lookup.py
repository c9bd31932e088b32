"""Finding the column that an argument names. Every argument that takes a column goes through here."""

import re
from collections.abc import Iterable

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz._core.notices import error_notice
from gravitree_viz._core.remedies import Argument
from gravitree_viz.tables.inference.name_hints import split_unit
from gravitree_viz.tables.parsing import category_key


def match_columns(columns: Iterable[str], name: object) -> list[str]:
    """Return the columns that `name` may mean.

    An exact name wins. Otherwise case and spacing are ignored, and then a unit in brackets. 3 is "x3", the
    name that an array's column gets.
    """
    names = list(columns)
    if exact := [
        each for each in (str(name), f"x{name}" if str(name).isdecimal() else None) if each in names
    ]:
        return [str(exact[0])]
    key = category_key(str(name))
    return [column for column in names if category_key(column) == key] or [
        column for column in names if key in map(category_key, name_variants(column))
    ]


def find_column(columns: Iterable[str], name: object, argument: str) -> str:
    """Return the exact name of the one column that `name` means, or raise a `ValueError` on `argument`."""
    names = list(columns)
    if len(matches := match_columns(names, name)) == 1:
        return matches[0]
    if matches:
        cause = f"could be any of {quote_all(matches)}. Give the whole name."
    else:
        cause = f"is not a column.{suggest(str(name), names) or f' The table has {quote_all(names, 12)}.'}"
    raise ValueError(
        error_notice("unknown-column", Argument(argument), f" names {quote(name)}, which {cause}")
    )


def name_variants(column: str) -> list[str]:
    """Return a column's name, then the same without its unit, then without anything in closing brackets."""
    return [column, split_unit(column)[0], re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", column) or column]
