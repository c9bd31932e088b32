"""Telling one tree in any solve: by its questions' names, since indices and conditions' numbers change."""

import json

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.identity import digests, find, key_of
from gravitree_viz.model.parts import parts
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.solver.forest import LEAF, rename_conditions

ABSENT = -1


def title(index: int) -> str:
    """What a tree is called on screen. People count from 1, as the command's --tree does."""
    return f"Tree {index + 1:,}"


def tree_key(trees: RashomonSet, index: int) -> str:
    """Its questions from the top, true side first, with null for a leaf, as in js/src/set/forest.ts."""
    conditions = parts(trees).schema.conditions
    numbers = map(int, key_of(parts(trees).forest, index).split())
    names = [None if number == LEAF else conditions[number].name for number in numbers]
    return json.dumps(names, ensure_ascii=False, separators=(",", ":"))


def is_key(key: object) -> bool:
    """Whether this names one whole tree."""
    try:
        names = json.loads(key) if isinstance(key, str) else None
    except ValueError:
        return False
    if not (isinstance(names, list) and names and all(isinstance(name, str | None) for name in names)):
        return False
    open_sides = 1 + np.cumsum([-1 if name is None else 1 for name in names])
    return bool(open_sides[:-1].all() and open_sides[-1] == 0)


def locate(trees: RashomonSet, key: str | None) -> int | None:
    """The index of the tree with this key, if it is there."""
    if key is None:
        return None
    numbers = _numbers(trees)
    if not numbers.keys() >= set(names := json.loads(key)):
        return None
    return find(parts(trees).forest, " ".join(str(numbers[name]) for name in names))


def places(wanted: RashomonSet, trees: RashomonSet) -> NDArray[np.intp]:
    """The index in `trees` of each of `wanted`, or `ABSENT`. It takes a sort, not a search for each."""
    if not len(trees):
        return np.full(len(wanted), ABSENT, np.intp)
    numbers = _numbers(trees)
    renumbered = [numbers.get(each.name, len(numbers)) for each in parts(wanted).schema.conditions]
    sought = digests(rename_conditions(parts(wanted).forest, np.array(renumbered, np.intp)))
    held = digests(parts(trees).forest)
    order = np.argsort(held)
    found = order[np.minimum(np.searchsorted(held, sought, sorter=order), len(held) - 1)]
    return np.where(held[found] == sought, found, ABSENT)


def _numbers(trees: RashomonSet) -> dict[str | None, int]:
    return {None: LEAF} | {each.name: j for j, each in enumerate(parts(trees).schema.conditions)}
