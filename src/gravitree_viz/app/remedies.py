"""The remedies that the app can apply, and the label of each one's button.

The browser sends a button's arguments back unchanged, and `Screen` applies them to the file or the wizard.
"""

from collections.abc import Callable, Mapping
from typing import Any

from gravitree_viz._core.formatting import pluralize, printable, quote
from gravitree_viz._core.notices import Notice, render_line
from gravitree_viz._core.remedies import UNKNOWN_LABELS
from gravitree_viz.app.views import ActionableNotice, RemedyButton
from gravitree_viz.tables.parsing import text_of
from gravitree_viz.widgets.notices import notice_data

Arguments = Mapping[str, Any]

KINDS = {
    "number": "numbers",
    "category": "categories",
    "ordered": "ordered categories",
    "flag": "yes or no",
    "date": "dates",
    "day first": "dates, day first",
    "month first": "dates, month first",
    "time": "times of day",
    "pair": "two numbers, such as 120/80",
    "answers": "multi-select, such as a; b",
}

READER_OPTIONS = {
    "sheet": "Sheet",
    "header": "Column names",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "dayfirst": "Dates",
    "encoding": "Encoding",
}

READER_CHOICES: dict[str, dict[Any, str]] = {
    "sheet": {},
    "header": {None: "No column names"} | {row: f"Names in row {row + 1}" for row in range(30)},
    "delimiter": {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"},
    "decimal": {".": "Decimal point: 1,234 is over a thousand", ",": "Decimal comma: 1,234 is just over one"},
    "dayfirst": {True: "Day first: 01/02 is 1 February", False: "Month first: 01/02 is 2 January"},
    "encoding": {
        "utf-8": "Unicode (UTF-8)",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "gb18030": "Simplified Chinese",
        "cp932": "Japanese",
        "cp949": "Korean",
        "cp950": "Traditional Chinese",
        "cp1254": "Turkish",
        "cp1253": "Greek",
        "cp1255": "Hebrew",
        "cp1256": "Arabic",
        "cp1257": "Baltic",
        "cp874": "Thai",
        "mac_roman": "Western European, old Mac",
        "cp850": "Western European, DOS",
    },
}


def _list_values(by_column: Mapping[str, Any]) -> str:
    return ", ".join(dict.fromkeys(text_of(value) for values in by_column.values() for value in values))


def _label_groups(by_column: Mapping[str, Any]) -> str:
    groups = [members for named in by_column.values() for members in named.values()]
    return f"Merge {' and '.join(map(quote, groups[0]))}" if groups else "Do not group them"


_WIZARD_LABELS: dict[str, Callable[[Any], str]] = {
    "binarizer__exclude": lambda names: "Leave it out" if len(names) == 1 else "Leave them out",
    "binarizer__kinds": lambda kinds: f"Read as {KINDS[next(iter(kinds.values()))]}",
    "binarizer__missing": lambda codes: f"Mark {_list_values(codes)} as missing",
    "binarizer__groups": _label_groups,
    "binarizer__n_conditions": lambda count: f"Keep {pluralize(count, 'condition')}",
    UNKNOWN_LABELS: lambda labels: f"Leave out the rows with {_list_values(labels)}",
    "positive": lambda label: f"Make {text_of(label)} the risk",
    "groups": lambda _: "Keep their rows together",
    "sample_weight": lambda _: "Use it as the weight",
    "weight_kind": lambda kind: "Each row is one case" if kind == "sampling" else "They count equal rows",
    "time": lambda _: "Use it as the follow-up time",
    "ask_missing": lambda _: "No questions on whether a value is missing",
    "falling": lambda _: "Let the risk rise",
    "redundant_splits": lambda _: "Allow redundant splits",
    "max_depth": lambda depth: f"Ask at most {pluralize(depth, 'question')}",
    "min_support": lambda share: f"Leaves of at least {100 * share:g}% of the rows",
}


def is_for_reader(arguments: Arguments) -> bool:
    return arguments.keys() <= READER_OPTIONS.keys()


def is_for_wizard(arguments: Arguments) -> bool:
    return arguments.keys() <= _WIZARD_LABELS.keys()


def label_argument(name: str, value: Any) -> str:
    """Return the words for setting one argument, with no Python in them."""
    if name in _WIZARD_LABELS:
        return printable(_WIZARD_LABELS[name](value))
    if name == "sheet":
        return printable(f"Read “{value}”")
    if name == "header" and isinstance(value, int):
        return f"Names in row {value + 1}"
    return READER_CHOICES[name].get(value, str(value))


def view_notice(
    notice: Notice,
    can_apply: Callable[[Arguments], bool] = is_for_wizard,
    is_applied: Callable[[Arguments], bool] = lambda _: False,
) -> ActionableNotice:
    """Return a notice in prose, with a button for each remedy that the app can apply."""
    buttons: list[RemedyButton] = [
        {
            "label": ". ".join(label_argument(name, value) for name, value in remedy.arguments.items()),
            "arguments": data["arguments"],
            "applied": is_applied(remedy.arguments),
        }
        for remedy, data in zip(notice.remedies, notice_data(notice)["remedies"], strict=True)
        if remedy.arguments and can_apply(remedy.arguments)
    ]
    return {"text": render_line(notice), "severity": notice.severity, "remedies": buttons}
