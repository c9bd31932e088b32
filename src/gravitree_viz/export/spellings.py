"""The ways to write a category or a unit that a query or a formula has to list, lacking Python's rules."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from gravitree_viz.tables import parsing
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.transform import read_for

# Turkish İ. Python lowers it to i and a dot, and most other programs to a plain i.
DOTTED_I = {"İ": "İ".lower()}
CURRENCIES = "$€£¥₹"

_SHORT_UNITS = ("yr", "mo", "mth", "wk", "hr", "min", "sec", "children", "people", "feet")


def category_forms(categories: Iterable[str]) -> list[str]:
    """Each category as its key and as it was written, with its accents composed and apart."""
    keys = [
        form for each in categories for form in (parsing.category_key(each), " ".join(each.split()).lower())
    ]
    return list(dict.fromkeys(form for key in keys for form in (key, unicodedata.normalize("NFD", key))))


def answer_forms(condition: Condition) -> tuple[dict[str, str], list[str]]:
    """For a cell's key with a separator at each end: what to replace in it, and what to seek."""
    mark = condition.separator
    # A list may be written out, as ['a', 'b'] or {a,b}. The answer loses the same marks as the cell.
    changes = {"'": "", '"': "", **dict.fromkeys("[]{}", mark)} if mark == "," else {}
    changes |= {f" {mark}": mark, f"{mark} ": mark}
    forms = [f"{mark}{form}{mark}" for form in category_forms([str(condition.value)])]
    for old, new in changes.items():
        forms = [form.replace(old, new) for form in forms]
    return changes, forms


def code_numbers(codes: Iterable[str]) -> list[float]:
    return [number for code in codes if math.isfinite(number := parsing.parse_code(code.strip()))]


def missing_markers(condition: Condition) -> list[str]:
    """The keys of the cells that count as missing in a column of categories."""
    marks = parsing.MISSING - (parsing.MINUSES if condition.notation == "signs" else frozenset())
    return [*sorted(marks), *category_forms(condition.missing_codes)]


def unit_forms(unit: str) -> list[str]:
    """Singular, plural and short, in lower case. Taking them out of a cell in this order leaves no scrap."""
    key = parsing.unit_key(unit).replace("(s)", "")
    # Only the first word has a plural, as in "packs/day" or "years ago".
    word, *after = re.split("([ /])", key)
    stem, rest = parsing.unit_stem(word), "".join(after)
    roots = {word, stem, *(short for short in _SHORT_UNITS if parsing.unit_stem(short) == stem)}
    # Nobody writes a plural of mg or %.
    ends = ("s", "(s)") if stem.isalpha() and (len(stem) > 2 or stem in ("kg", "lb")) else ()
    plurals = {root + end for root in roots for end in ends if not root.endswith("s")}
    forms = {form + rest for form in roots | plurals} - {""}
    return sorted(forms, key=lambda form: (-len(form), form))


def misread_codes(condition: Condition) -> dict[bool, list[str]]:
    """Return the codes that would get the wrong answer if their labels were ignored, under the right one."""
    if not condition.value_labels:
        return {}
    codes = [code for code, _ in condition.value_labels]
    cells = pd.DataFrame({condition.column: codes}, dtype=object)
    right, plain = (
        each._evaluate(read_for(each, cells)).tolist()
        for each in (condition, replace(condition, value_labels=()))
    )
    misread: dict[bool, list[str]] = {}
    for code, answer, unlabelled in zip(codes, right, plain, strict=True):
        if answer != unlabelled:
            misread.setdefault(answer, []).append(code)
    return misread
