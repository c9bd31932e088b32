"""Identifying a tree in any solve of one table, by the names of its conditions.

Indices and the numbers of conditions change from one solve to the next, and names do not. The browser and
saved sessions hold a key as JSON, as js/src/set/forest.ts writes it.
"""

import json

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.forest import LEAF, Forest, rename_conditions
from gravitree_viz.tables.schema import Schema

TreeKey = tuple[str | None, ...]
"""A tree's conditions from the top, true side first, with None for a leaf."""

ABSENT = -1

_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio


def digests(forest: Forest) -> NDArray[np.uint64]:
    """A 64-bit hash of each tree's key, for telling many trees apart at once."""
    nodes = np.ones(len(forest.condition), np.uint64)
    ready, waiting = forest.condition == LEAF, np.flatnonzero(forest.condition != LEAF)
    while len(waiting):
        now = ready[forest.true[waiting]] & ready[forest.false[waiting]]
        splits, waiting = waiting[now], waiting[~now]
        digest = np.zeros(len(splits), np.uint64)
        for part in (
            forest.condition[splits].astype(np.uint64),
            nodes[forest.true[splits]],
            nodes[forest.false[splits]],
        ):
            digest = (digest + part + _ODD) * _ODD
            digest ^= digest >> np.uint64(32)
        nodes[splits], ready[splits] = digest, True
    return nodes[forest.roots]


def encode_key(key: TreeKey) -> str:
    return json.dumps(key, ensure_ascii=False, separators=(",", ":"))


def decode_key(text: object) -> TreeKey | None:
    """Return the key in `text`, or None unless it describes one whole tree."""
    try:
        names = json.loads(text) if isinstance(text, str) else None
    except ValueError:
        return None
    if not (isinstance(names, list) and names and all(isinstance(name, str | None) for name in names)):
        return None
    open_sides = 1 + np.cumsum([-1 if name is None else 1 for name in names])
    return tuple(names) if open_sides[:-1].all() and open_sides[-1] == 0 else None


def find_tree(forest: Forest, schema: Schema, key: TreeKey) -> int | None:
    """Return the index of the tree with this key, if it is in the forest."""
    numbers = _numbers(schema)
    if not numbers.keys() >= set(key):
        return None
    trees = np.arange(len(forest.roots))
    # The nodes still to visit, in each tree that matches so far.
    waiting: list[NDArray[np.int32]] = [forest.roots]
    for condition in map(numbers.__getitem__, key):
        matches = forest.condition[waiting[-1]] == condition
        trees, (*waiting, nodes) = trees[matches], [nodes[matches] for nodes in waiting]
        if condition != LEAF:
            waiting += [forest.false[nodes], forest.true[nodes]]
    return int(trees[0]) if len(trees) else None


def match_trees(wanted: Forest, wanted_schema: Schema, forest: Forest, schema: Schema) -> NDArray[np.intp]:
    """Return the index in `forest` of each wanted tree, or `ABSENT`. It takes a sort, not many searches."""
    if not len(forest.roots):
        return np.full(len(wanted.roots), ABSENT, np.intp)
    numbers = _numbers(schema)
    renumbered = [numbers.get(each.name, len(numbers)) for each in wanted_schema.conditions]
    sought, held = digests(rename_conditions(wanted, np.array(renumbered, np.intp))), digests(forest)
    order = np.argsort(held)
    found = order[np.minimum(np.searchsorted(held, sought, sorter=order), len(held) - 1)]
    return np.where(held[found] == sought, found, ABSENT)


def _numbers(schema: Schema) -> dict[str | None, int]:
    return {None: LEAF} | {each.name: number for number, each in enumerate(schema.conditions)}
