"""Notices in a saved file: as sentences, which every release reads, and as data."""

from collections.abc import Sequence
from typing import Any, get_args

from gravitree_viz._core.notices import Notice, Part, Severity, parts_of
from gravitree_viz._core.remedies import Argument, PythonOnly, Remedy
from gravitree_viz._notes import Note, stored_kind, upgrade_notes
from gravitree_viz.model.storage.soundness import NULL, Entries, field, read_texts, require


def write_notices(notices: Sequence[Notice]) -> Entries:
    return {
        "notes": notices,
        "note_kinds": [stored_kind(notice) for notice in notices],
        "notices": [
            {
                "code": each.code,
                "severity": each.severity,
                "column": each.column,
                "parts": [*map(_write_part, parts_of(each))],
            }
            for each in notices
        ],
    }


def read_notices(entries: Entries) -> tuple[Notice, ...]:
    notes = read_texts(entries, "notes")
    if "note_kinds" not in entries:
        return upgrade_notes(notes)
    kinds = read_texts(entries, "note_kinds")
    require(len(kinds) == len(notes), "its notes and their kinds differ in number")
    if "notices" in entries:
        return tuple(map(_read_notice, field(entries, "notices", list)))
    return tuple(map(Note, notes, kinds))


def _write_part(part: Part) -> str | Entries:
    if isinstance(part, Remedy):
        return {"advice": part.advice, "arguments": part.arguments}
    if isinstance(part, Argument):
        return {"argument": part.name}
    return {"python": part.text} if isinstance(part, PythonOnly) else part


def _read_notice(entries: Any) -> Notice:
    severity = field(entries, "severity", str)
    require(severity in get_args(Severity), "a notice's severity is unknown")
    parts = map(_read_part, field(entries, "parts", list))
    return Notice(field(entries, "code", str), severity, *parts, column=field(entries, "column", str, NULL))


def _read_part(part: Any) -> Part:
    if isinstance(part, str):
        return part
    require(isinstance(part, dict), "a notice is not valid")
    if "advice" in part:
        return Remedy(field(part, "advice", str), **field(part, "arguments", dict))
    return (
        Argument(field(part, "argument", str))
        if "argument" in part
        else PythonOnly(field(part, "python", str))
    )
