"""Notes as releases 0.1 and 0.2 stored them: finished sentences, whose wording can no longer change.

Pickles of 0.2 name `Note` in this module.
"""

import re
from collections.abc import Iterable

from gravitree_viz._core.notices import Notice, Severity
from gravitree_viz._core.remedies import PythonOnly

# Each stored kind, with the code and severity that it has today.
_KINDS: dict[str, tuple[str, Severity]] = {
    "risk": ("outcome", "info"),
    "inexact": ("inexact", "warning"),
    "empty": ("empty-set", "warning"),
    "single leaf": ("single-leaf", "warning"),
    "doubt": ("other", "warning"),
    "remark": ("other", "info"),
}
# Release 0.1 stored no kinds.
_FIRST_WORDING = {
    "The risk is": "risk",
    "Inexact:": "inexact",
    "No tree is within": "empty",
    "The best tree is a single leaf": "single leaf",
    "gives the label away": "doubt",
    "No column gives a condition": "doubt",
}
# From the first sentence that names a Python argument, to the end.
_PYTHON = re.compile(r"(?<=\.) (?:(?!\. ).)*?(?:Binarizer\(|to_datetime|y\.mask|min_support|epsilon|\w=).*")


def Note(text: str, kind: str | None = None) -> Notice:
    """Return a stored note as a notice with the same text."""
    kind = kind or next((kind for words, kind in _FIRST_WORDING.items() if words in text), "remark")
    code, severity = _KINDS.get(kind, _KINDS["remark"])
    start = match.start() if code != "outcome" and (match := _PYTHON.search(text)) else len(text)
    return Notice(code, severity, text[:start], PythonOnly(text[start:]))


def upgrade_notes(notes: Iterable[str]) -> tuple[Notice, ...]:
    return tuple(note if isinstance(note, Notice) else Note(note) for note in notes)


def stored_kind(notice: Notice) -> str:
    """Return the kind under which release 0.2 understands a notice."""
    kinds = {value: kind for kind, value in _KINDS.items()}
    return kinds.get((notice.code, notice.severity), "remark" if notice.severity == "info" else "doubt")
