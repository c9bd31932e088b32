"""What an explorer opens on: the best tree, or the choices in a loaded set or a session file."""

from typing import NamedTuple

from gravitree_viz._core.files import StrPath
from gravitree_viz._core.formatting import pluralize
from gravitree_viz.analysis import Analysis, Edit, changes_between
from gravitree_viz.explorer.changes import cost_of
from gravitree_viz.explorer.payload import PreparedSet, is_slow_to_prepare, prepare_set
from gravitree_viz.explorer.session import (
    Choices,
    SessionFile,
    choices_in,
    describe_absent_marks,
    fingerprint,
)
from gravitree_viz.model.identity import ABSENT, decode_key


class InitialState(NamedTuple):
    prepared: PreparedSet
    choices: Choices
    file: SessionFile | None = None
    warning: str = ""  # what the user must know of the file
    change: dict[str, str] | None = None  # what the session's own settings cost, if it has any


def load_initial_state(analysis: Analysis, path: StrPath | None) -> InitialState:
    trees = analysis.trees
    own = choices_in(trees)
    # Saved choices may be of trees that are not listed.
    partial = own is None and path is None and is_slow_to_prepare(trees)
    prepared = prepare_set(analysis, own and own.listed, partial=partial)
    choices = own or Choices(fingerprint(trees), len(trees), None, [], {}, {}, {})
    file = None if path is None else SessionFile(path, choices.start)
    if file is None or file.trees is None:
        return InitialState(prepared, choices, file)

    saved, found, change = file.trees, file.choices or choices, None
    if not file.foreign and saved.settings != trees.settings:
        first = prepared
        if trees._record.table is None:
            prepared = prepare_set(analysis.with_trees(saved, (Edit(analysis.settings, None),)), found.listed)
        else:
            changes = changes_between(analysis.settings, saved._record.given_settings)
            prepared = prepare_set(analysis.edit(changes))
        change = cost_of(first, prepared) or {}
    selection = (
        prepared.trees._record.match(saved[found.selection]._record) if file.choices else found.selection
    )
    kept = [int(index) for index in selection if index != ABSENT]
    choices = found._replace(start=choices.start, selection=kept, marks=choices.marks | found.marks)
    if not file.foreign:
        return InitialState(prepared, choices, file, change=change)

    choices = choices._replace(validation=None)  # it was of other rows or settings

    sentences = [
        f"'{file.path.name}' was saved for other data or settings. "
        f"Before your first change replaces it, it will be copied to '{file.spare_name.name}'.",
        describe_absent_marks(choices.marks, prepared.trees),
    ]
    if choices.current is not None and prepared.trees._record.find(decode_key(choices.current)) is None:
        sentences.append("The tree that was current is not in this set.")
    if lost := len(selection) - len(kept):
        sentences.append(f"The selection has lost {pluralize(lost, 'tree')}.")
    return InitialState(prepared, choices, file, " ".join(filter(None, sentences)))
