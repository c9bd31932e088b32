"""A tree as a spreadsheet formula for one row.

It uses only functions that Excel 2007 has, since newer ones need a prefix in a file. Each reading of a cell
is an error where `predict` would see a missing value, and IFERROR sends that down the missing values' branch.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.export.rules import prediction
from gravitree_viz.export.spellings import (
    CURRENCIES,
    DOTTED_I,
    answer_forms,
    category_forms,
    code_numbers,
    misread_codes,
    missing_markers,
    unit_forms,
)
from gravitree_viz.io.workbooks.sheets import address
from gravitree_viz.model.node import Node
from gravitree_viz.tables import parsing
from gravitree_viz.tables.column_lookup import match_columns
from gravitree_viz.tables.columns import PAIR
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.labels import Label
from gravitree_viz.tables.sheet_layout import Percents, layout_of

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

# Excel's limits.
_LONGEST, _LONGEST_TEXT, _LAST_ROW = 8192, 250, 1_048_576
# The spreadsheet's own decimal mark, which VALUE expects.
_POINT = "MID(1/2,2,1)"
_MONTHS = "".join(f"{name[:3]}|" for name in parsing.MONTHS)


def tree_formula(tree: "FallingTree", columns: Any = None, *, row: int = 2, risk: bool = False) -> str:
    """A formula for the predicted label or, with `risk`, the risk of the sheet's row `row`.

    `columns` is the sheet's column names from A, as a list or a table, or a dict from name to letter.
    A table from `read_table` also tells where in its sheet it lay, and which cells are percents.
    By default the sheet has the training columns in their order.
    """
    if isinstance(row, bool) or not isinstance(row, int) or not 1 <= row <= _LAST_ROW:
        raise ValueError(f"row must be a row's number in the sheet, from 1, not {row!r}.")
    root, schema, falling_only = tree._record.root, tree._record.schema, tree._record.falling_only
    asked = [schema.conditions[number].column for number in root.asked()]
    percents: dict[str, Percents] = {}
    if (layout := layout_of(columns)) is not None:
        columns = {name: _letter(place) for name, place in zip(layout.names, layout.places, strict=True)}
        percents = {columns[name]: which for name, which in layout.percents.items()}
    letters = _letters(schema.columns if columns is None else columns, asked, schema.columns)

    description = tree._record.risk_description
    comment = f'+N("risks are {description}")' if risk and description else ""

    def formula(node: Node, path: str, reads_text: bool) -> str:
        if node.is_leaf:
            return repr(tree._record.risks[path].value) if risk else _literal(prediction(tree, path))
        condition = schema.conditions[node.condition]
        cell = f"${letters[condition.column]}{row}"
        test = _test(condition, cell, reads_text, percents.get(letters[condition.column]))
        for answer, codes in misread_codes(condition).items():
            test = f"IF(IFERROR({_among(codes, cell, condition)},FALSE),{_literal(answer)},{test})"
        if path in falling_only:
            test += f'+N("only {KEEPS_FALLING}")'  # N of text is 0: a formula's one kind of comment
        sides = (
            formula(child, path + step, reads_text) for child, step in zip(node.children, "TF", strict=True)
        )
        return f"IF({test},{','.join(sides)})"

    if len(text := f"={formula(root, '', reads_text=True)}{comment}") <= _LONGEST:
        return text
    if len(text := f"={formula(root, '', reads_text=False)}{comment}") > _LONGEST:
        raise ValueError(
            f"The formula would have {len(text):,} characters, and Excel allows {_LONGEST:,}. Choose a "
            "smaller tree, or add the predictions to the table with tree.predict."
        )
    warn(
        warning_notice(
            "formula-shortened",
            f"To fit Excel's {_LONGEST:,} characters, the formula reads no number or date that is "
            "held as text. "
            "It returns #N/A for such a row: retype the cell, or clear it.",
        )
    )
    return text


def _letter(place: int) -> str:
    return address(1, place).removesuffix("1")


def _letters(columns: Any, asked: Sequence[str], training: Sequence[str]) -> dict[str, str]:
    """Return the sheet's letter for each of the training columns in `asked`."""
    if isinstance(columns, Mapping):
        given = [(str(name), str(letter).strip(" $").upper()) for name, letter in columns.items()]
    elif isinstance(columns, str) or not isinstance(header := getattr(columns, "columns", columns), Iterable):
        raise TypeError(f"columns must be a list of names, a table or a dict, not {type(columns).__name__}.")
    else:
        given = [(str(name), _letter(place)) for place, name in enumerate(header)]
    by_name = dict(reversed(given))  # of two with one name, the first wins
    names = [name for name, _ in given]

    def find_letter(column: str) -> str:
        matches = [
            name
            for name in names
            if match_columns([column], name) and match_columns(training, name) == [column]
        ]
        # The whole name wins over one without the unit.
        best = match_columns(matches, column) or matches
        return by_name[best[0]] if best else ""

    letters = {column: find_letter(column) for column in asked}
    if absent := [name for name, letter in letters.items() if not letter]:
        hint = suggest(absent[0], names)
        raise ValueError(f"columns has no {quote_all(absent)}, which the tree asks about.{hint}")
    for name, letter in letters.items():
        if not re.fullmatch("[A-Z]{1,3}", letter):
            raise ValueError(
                f"The column of {quote(name)} must be a letter such as 'C', not {quote(letter)}."
            )
    return letters


def _literal(value: Label) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if not isinstance(value, str):
        return parsing.text_of(value)
    pieces = (value[start : start + _LONGEST_TEXT] for start in range(0, len(value) or 1, _LONGEST_TEXT))
    return "&".join('"{}"'.format(piece.replace('"', '""')) for piece in pieces)


def _as_shown(cell: str, percents: Percents) -> str:
    """A percent cell's number as the tree saw it. It is rounded, since 0.07 * 100 is over 7."""
    scale = "100" if percents == "all" else f'IF(LEFT(CELL("format",{cell}),1)="P",100,1)'
    return f"ROUND({cell}*{scale},10)"


def _test(condition: Condition, cell: str, reads_text: bool, percents: Percents | None = None) -> str:
    if percents and condition.column_kind != "number":
        cell = f'IF(ISNUMBER({cell}),{_as_shown(cell, percents)},{cell}&"")'
    if_missing = _literal(condition.missing)
    if condition.column_kind in ("category", "answers"):
        tests = [] if condition.kind == "missing" else [_holds(condition, cell)]
        if condition.missing:
            tests.append(_among(missing_markers(condition), cell, condition))
        return f"IFERROR({_any(tests)},{if_missing})"
    if condition.column_kind == "flag":
        yes, no = list(parsing.YES), list(parsing.NO)
        said = yes + no if condition.kind == "missing" else no if condition.missing else yes
        boolean = "TRUE" if condition.kind == "missing" else f"NOT({cell})" if condition.missing else cell
        is_said = f"IFERROR(IF(ISLOGICAL({cell}),{boolean},{_listed(said, _key(cell))}),FALSE)"
        return f"NOT({is_said})" if condition.missing else is_said
    if condition.notation in PAIR:
        value, reads_text = _pair(condition, cell), True
    else:
        held, typed = _READINGS[condition.column_kind](condition, cell)
        if percents and condition.column_kind == "number":
            held = _as_shown(cell, percents)
            typed = (
                typed
                if condition.notation != "plain"
                else _number(replace(condition, notation="text"), cell)[1]
            )
        value = f"IF(ISNUMBER({cell}),{held},{typed if reads_text else 'NA()'})"
    if condition.missing_codes:
        value = _without_codes(value, condition, cell)
    cut = _date(condition.cut) if condition.column_kind == "date" else parsing.format_number(condition.cut)
    test = f"ISERROR({value})" if condition.kind == "missing" else f"IFERROR({value}>{cut},{if_missing})"
    return test if reads_text else f"IF(LEN(TRIM(T(IFERROR({cell},0)))),NA(),{test})"


def _any(tests: Sequence[str]) -> str:
    return tests[0] if len(tests) == 1 else f"OR({','.join(tests)})"


def _date(day: float) -> str:
    return f"DATE({','.join(str(int(part)) for part in parsing.format_date(day).split('-'))})"


def _substituted(text: str, changes: Mapping[str, str]) -> str:
    for old, new in changes.items():
        text = f"SUBSTITUTE({text},{_literal(old)},{_literal(new)})"
    return text


def _key(cell: str, wanted: str = "", *, dotted: bool = False) -> str:
    text = _substituted(cell, {"\u00a0": " ", **(DOTTED_I if dotted else {})})
    for code in (9, 10) * (" " in wanted):
        text = f'SUBSTITUTE({text},CHAR({code})," ")'
    return f"LOWER(TRIM(CLEAN({text})))"


def _listed(texts: Iterable[str], key: str) -> str:
    """FIND has no wildcards and heeds accents, unlike MATCH and =."""
    return f'ISNUMBER(FIND("¦"&{key}&"¦",{_literal("¦" + "¦".join(texts) + "¦")}))'


def _has_dotted_i(condition: Condition) -> bool:
    return any("İ" in text for text in (str(condition.value), str(condition.other), *condition.known))


def _among(categories: Sequence[str], cell: str, condition: Condition) -> str:
    forms = category_forms(categories)
    test = _listed(forms, _key(cell, "".join(forms), dotted=_has_dotted_i(condition)))
    equal = [f"{cell}={parsing.format_number(number)}" for number in code_numbers(categories)]
    # A sheet makes 2139 of "02139" as soon as it is typed.
    return f"IF(ISNUMBER({cell}),{_any(equal)},{test})" if equal else test


def _without_codes(value: str, condition: Condition, cell: str) -> str:
    codes = condition.missing_codes
    if condition.column_kind == "number" and condition.notation not in PAIR:
        # No other word is read as a number, so only the codes that are numbers need a test.
        numbers = ",".join(map(parsing.format_number, code_numbers(codes)))
        return f"IF(ISNUMBER(MATCH({value},{{{numbers}}},0)),NA(),{value})" if numbers else value
    days = (parsing.parse_date(code) for code in codes)
    dated = [f"INT(N({cell}))={_date(day)}" for day in days if not math.isnan(day)]
    return f"IF({_any([_among(codes, cell, condition), *dated])},NA(),{value})"


def _holds(condition: Condition, cell: str) -> str:
    if condition.kind != "has":
        return _among(condition.members, cell, condition)
    mark = condition.separator
    changes, forms = answer_forms(condition)
    key = _key(cell, "".join(forms), dotted=_has_dotted_i(condition))
    answers = _substituted(f"{_literal(mark)}&{key}&{_literal(mark)}", changes)
    return _any([f"ISNUMBER(FIND({_literal(form)},{answers}))" for form in forms])


def _pair(condition: Condition, cell: str) -> str:
    text = _substituted(_key(cell), {" ": "", "mmhg": ""})
    slash = f'FIND("/",{text})'
    first, second = _to_number(f"LEFT({text},{slash}-1)"), _to_number(f"MID({text},{slash}+1,20)")
    mine, other = (first, second) if condition.notation == PAIR[0] else (second, first)
    return f"{mine}+0*{other}"


def _minutes(condition: Condition, cell: str) -> tuple[str, str]:
    typed = f"TIMEVALUE({_substituted(_key(cell), {'h': ':', '.m.': 'm'})})"
    return f"MOD(INT(ROUND({cell}*1440,4)),1440)", f"MOD(INT(ROUND({typed}*1440,4)),1440)"


def _to_number(text: str, exponent: str = '"e0"') -> str:
    """With an exponent after it, VALUE cannot take "10-20" for a date, or a blank for 0."""
    return f'VALUE(SUBSTITUTE({text},".",{_POINT})&{exponent})'


def _number(condition: Condition, cell: str) -> tuple[str, str]:
    """Only a column that was text in training gets the longer cleaning."""
    text = _key(cell)
    if condition.notation in ("text", "decimal comma"):
        marks = [
            *unit_forms(condition.unit),
            *(["°"] if condition.unit else ["h", "l"]),
            *"=≤≥*%",
            *CURRENCIES[:3],
        ]
        text = f"TRIM({_substituted(text, dict.fromkeys([*marks, '<', '>', '+'], ''))})"
    else:
        text = _substituted(text, {"<": "", ">": ""})
    thousands = "." if condition.notation == "decimal comma" else ","
    # A mark or a space separates thousands only if three digits follow it.
    for mark, otherwise in [(thousands, "."), (" ", "?")][
        : 1 + (condition.notation in ("text", "decimal comma"))
    ]:
        group = f'MID({cell},FIND("{mark}",{cell})+1,3)'
        is_grouped = f'IFERROR(TEXT(VALUE({group}),"000")={group},FALSE)'
        text = f'SUBSTITUTE({text},"{mark}",IF({is_grouped},"","{otherwise}"))'
    text = _substituted(text, {",": "."} if thousands == "." else {})
    has_exponent = f'ISNUMBER(-MID({cell},FIND("E",UPPER({cell}))-1,1))'
    return cell, _to_number(text, f'IF({has_exponent},"","e0")')


def _day(condition: Condition, cell: str) -> tuple[str, str]:
    """A sheet's own dates, or text with numbers between slashes, dashes or points."""
    spread = f'SUBSTITUTE({_substituted(f"TRIM({cell})", dict.fromkeys("-./T", " "))}," ",REPT(" ",20))'
    first, second, third = (f"VALUE(MID({spread},{1 + 20 * place},20))" for place in range(3))

    def year(number: str) -> str:
        return f"IF({number}>99,{number},{condition.first_year}+MOD({number}-{condition.first_year},100))"

    if condition.notation == "month":
        named = f'(FIND(LOWER(LEFT(TRIM({cell}),3))&"|","{_MONTHS}")+3)/4'
        text = (
            f"IFERROR(IF({first}>999,DATE({first},{second},1),DATE({second},{first},1)),"
            f"DATE({year(second)},{named},1))"
        )
        packed = f"DATE(LEFT({cell},4),MID({cell},5,2),1)"
        return f"IF({cell}<190000,INT({cell}),{packed})", f'IF(ISNUMBER(-({cell}&"e0")),{packed},{text})'
    day, month = (first, second) if condition.notation == "day first" else (second, first)
    year_last = f"IF({month}>12,NA(),DATE({year(third)},{month},{day}))"
    text = f"IF({first}>999,DATE({first},{second},{third}),{year_last})"
    if condition.notation != "digits":
        return f"INT({cell})", text
    packed = f"DATE(LEFT({cell},4),MID({cell},5,2),MID({cell},7,2))"
    is_packed = f'ISNUMBER(-(LEFT({cell},8)&"e0"))'
    return f"IF({cell}<19000000,INT({cell}),{packed})", f"IF({is_packed},{packed},{text})"


# Each returns the value of a cell that holds a number, and of one that holds text.
_READINGS = {"number": _number, "date": _day, "time": _minutes}
