"""Starred trees that an edit took out of the set, counted again on its rows so that they can be compared."""

from dataclasses import replace

from gravitree_viz.explorer.marks import Marks
from gravitree_viz.explorer.payload import PreparedSet, SetPayload, set_payload
from gravitree_viz.model.identity import TreeKey, decode_key
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.storage.arrays import flatten_tree
from gravitree_viz.tables.condition_parser import find_condition
from gravitree_viz.widgets.growing import Questions, grow_tree


def find_earlier_trees(marks: Marks, trees: RashomonSet) -> dict[str, RashomonSet]:
    """Return a set of one tree for each such key. A tree that these rows cannot follow is left out."""
    keys = {text: decode_key(text) for text, mark in marks.items() if mark["star"]}
    absent = {text: key for text, key in keys.items() if key and trees._record.find(key) is None}
    found = {text: _recount(key, trees._record) for text, key in absent.items()}
    return {text: each for text, each in found.items() if each is not None}


def earlier_payload(earlier: RashomonSet, prepared: PreparedSet) -> SetPayload:
    return set_payload(earlier, prepared.analysis) | {"notices": [], "call": ""}


def name_earlier_tree(position: int) -> str:
    """Return its name, as js/src/explorer/store.ts gives it."""
    return f"Earlier tree {position + 1}"


def _recount(key: TreeKey, record: SetRecord) -> RashomonSet | None:
    if (table := record.table) is None:
        return None
    questions: Questions = {}
    waiting = [""]
    for name in key:
        path = waiting.pop()
        if name is not None:
            try:
                table, questions[path], is_true_side = find_condition(table, name)
            except ValueError:
                return None
            if not is_true_side:
                return None
            waiting += [path + "F", path + "T"]
    root = grow_tree(table, questions)
    if not all(leaf.rows for leaf in root.leaves()):
        return None
    listing, sizes = flatten_tree(root)
    origin = replace(record.origin, schema=table.schema, settings=replace(record.settings, sketch=None))
    return RashomonSet(SetRecord(*listing, origin, sizes=sizes))
