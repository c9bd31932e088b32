"""Stars and notes. They are kept under each tree's key, so that they outlive a solve."""

from typing import Any, Literal

from gravitree_viz.model.identity import decode_key, encode_key
from gravitree_viz.model.rashomon import RashomonSet

Marks = dict[str, dict[str, Any]]
Field = Literal["star", "note"]

_BLANK = {"star": False, "note": ""}


def get_marks(marks: Marks, trees: RashomonSet, field: Field) -> dict[int, Any]:
    """One field, by index, for the trees of this set that have it."""
    found = ((trees._record.find(decode_key(key)), mark[field]) for key, mark in marks.items() if mark[field])
    return dict(sorted((index, value) for index, value in found if index is not None))


def set_marks(marks: Marks, trees: RashomonSet, field: Field, values: dict[int, Any]) -> Marks:
    """With one field replaced on this set's trees. Marks on trees of other solves stay."""
    marks = dict(marks)
    for index, value in (dict.fromkeys(get_marks(marks, trees, field), _BLANK[field]) | values).items():
        key = encode_key(trees._record.tree(index).key)
        marks[key] = marks.get(key, _BLANK) | {field: value}
    return {key: mark for key, mark in marks.items() if mark != _BLANK}


def marks_in_set(marks: Marks, trees: RashomonSet) -> Marks:
    return {key: mark for key, mark in marks.items() if trees._record.find(decode_key(key)) is not None}
