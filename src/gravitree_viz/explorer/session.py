"""An explorer's choices, kept in a saved set. docs/format.md gives the fields.

A session's *start* is a digest of the table's counts and of the settings that the explorer was opened with.
Only an explorer with the same start may replace the file. Any other first keeps a copy beside it.
"""

import shutil
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from traitlets import TraitError

from gravitree_viz._core.files import StrPath, write_atomically
from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.explorer.checking import validation_payload
from gravitree_viz.explorer.marks import Marks, marks_in_set
from gravitree_viz.explorer.saved_validation import decode_validation, encode_validation
from gravitree_viz.explorer.traits import check_indices, pack_selection, unpack_selection
from gravitree_viz.model import storage
from gravitree_viz.model.codegen import set_python
from gravitree_viz.model.identity import decode_key
from gravitree_viz.model.rashomon import RashomonSet

# A brush and filters are left out: the selection holds their outcome.
_VIEW_TYPES: dict[str, type] = {
    **dict.fromkeys(("x", "y", "rows", "tab", "sort", "compared", "by"), str),
    **dict.fromkeys(("outline", "distinct", "starredOnly", "reminded"), bool),
}


class Choices(NamedTuple):
    start: str
    listed: int
    current: str | None  # a tree's key
    selection: list[int]
    marks: Marks
    view: dict[str, Any]
    report: dict[str, str]
    held_out_seen: bool = False
    validation: Validation | None = None

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {
            "selection": pack_selection(self.selection),
            "view": _view(self.view),
            "validation": self.validation and encode_validation(self.validation),
        }


def fingerprint(trees: RashomonSet) -> str:
    """It is the same for the same rows in any order, and tells nothing of any one row."""
    record = trees._record
    counts, schema, table = record.counts, record.schema, record.table
    identity: list[Any] = [set_python(record.origin), schema.outcome, record.is_subset and len(trees)]
    identity += [[each.name for each in schema.conditions], int(counts.rows[0]), int(counts.positives[0])]
    if table is not None:
        identity += [
            np.count_nonzero(a, axis=1).tolist() for a in (table.answers, table.answers & table.outcomes)
        ]
    return sha256(ascii(identity).encode()).hexdigest()


def choices_in(trees: RashomonSet) -> Choices | None:
    """What was saved with a loaded set. If it is damaged, the set still opens."""
    saved = trees._record.explorer_state
    return None if saved is None else decode_choices(saved, trees)


def decode_choices(saved: dict[str, Any], trees: RashomonSet) -> Choices | None:
    try:
        marks = {key: {"star": mark["star"], "note": mark["note"]} for key, mark in saved["marks"].items()}
        choices = Choices(
            str(saved["start"]),
            int(saved["listed"]),
            saved["current"],
            check_indices("selection", unpack_selection(saved["selection"]), trees),
            marks,
            _view(saved["view"]),
            {name: str(text) for name, text in saved.get("report", {}).items()},
            # Earlier releases kept only whether the views had been switched to the test rows.
            bool(
                saved.get(
                    "held_out_seen", saved["view"].get("reminded") or saved["view"].get("rows") == "test"
                )
            ),
            _validation(saved.get("validation"), trees),
        )
        keys = [*marks, *(key for key in (choices.current, choices.view.get("compared")) if key is not None)]
        typed = all(isinstance(m["star"], bool) and isinstance(m["note"], str) for m in marks.values())
        if typed and all(map(decode_key, keys)) and 0 <= choices.listed <= len(trees):
            return choices
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, TraitError):
        pass
    text = "The stars and notes in this file are damaged, so its trees open without them."
    warn(warning_notice("session-file", text))
    return None


def _validation(saved: dict[str, Any] | None, trees: RashomonSet) -> Validation | None:
    if saved is None:
        return None
    validation = decode_validation(saved, trees._record.given_settings)
    validation_payload(validation)  # it raises if a column is missing
    return validation


def _view(view: dict[str, Any]) -> dict[str, Any]:
    return {name: view[name] for name, kind in _VIEW_TYPES.items() if isinstance(view.get(name), kind)}


def describe_absent_marks(marks: Marks, trees: RashomonSet) -> str:
    """A sentence on the marks whose trees are not in this set, or nothing."""
    lost = [marks[key] for key in marks.keys() - marks_in_set(marks, trees).keys()]
    if not lost:
        return ""
    notes = ", ".join(sorted(f"“{mark['note']}”" for mark in lost if mark["note"]))
    return (
        f"Not in this set: {pluralize(len(lost), 'tree')} with a star or a note"
        f"{notes and f' ({notes})'}. Those marks are kept, and return with their trees."
    )


class SessionFile:
    """A file that an explorer is saved in. `trees` and `choices` are what it held when it was opened."""

    def __init__(self, path: StrPath, start: str, *, must_be_ours: bool = True) -> None:
        self.path = Path(path).expanduser().absolute()
        self._seen = self._stamp()
        self.trees = self._opened(must_be_ours)
        self.choices = None if self.trees is None else choices_in(self.trees)
        self.foreign = (
            self.trees is not None and (must_be_ours or self.trees._record.explorer_state is not None)
            if self.choices is None
            else self.choices.start != start
        )
        self._writer: tuple[RashomonSet, Any] | None = None

    @property
    def spare_name(self) -> Path:
        names = (self.path.with_name(f"{self.path.stem}.{n}{self.path.suffix}") for n in count(1))
        return next(name for name in names if not name.exists())

    def write(self, trees: RashomonSet, choices: Choices) -> Path | None:
        """Returns where the earlier file was copied, if it was another explorer's."""
        if self._stamp() not in (self._seen, None):
            raise FileExistsError(
                f"'{self.path.name}' has been saved from elsewhere since, so this explorer leaves it alone. "
                "Keep your choices with explorer.save, under another name."
            )
        spare = self.spare_name if self.foreign and self.path.exists() else None
        if spare is not None:
            write_atomically(spare, self.path.read_bytes())
            shutil.copymode(self.path, spare)
        if self._writer is None or self._writer[0] is not trees:
            self._writer = trees, storage.session_writer(trees)
        write_atomically(self.path, self._writer[1](choices.as_json()))
        self._seen, self.foreign, self.trees = self._stamp(), False, None
        return spare

    def _stamp(self) -> tuple[int, int, int] | None:
        if not self.path.is_file():
            return None
        status = self.path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size

    def _opened(self, must_be_ours: bool) -> RashomonSet | None:
        if self._seen is None or not self._seen[2]:
            return None
        try:
            if isinstance(found := storage.load(self.path), RashomonSet):
                return found
            reason = f"'{self.path}' holds one tree, not an explorer."
        except ValueError as error:
            reason = str(error)
        if must_be_ours:
            raise ValueError(f"{reason} It was left as it is. Give session= another name.")
        return None


def saved_current(trees: RashomonSet) -> int | None:
    """Return the index of the tree that was current when an explorer saved this set, if one did."""
    choices = choices_in(trees)
    return None if choices is None else trees._record.find(decode_key(choices.current))
