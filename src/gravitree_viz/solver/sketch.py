"""Fixing the top of the tree.

A sketch changes nothing under its open sides, so the free search's subsets and envelopes serve it as they
are. Each of its questions is a *pinned* subset: a copy of a free one that has only that split, and is
numbered after the free subsets of its level. A side on which a further question is pinned cannot be a leaf.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.costs import FALSE_PINNED, NONE, PINNED, TRUE_PINNED, Prices
from gravitree_viz.solver.envelopes import Envelopes, envelope_of_split
from gravitree_viz.solver.lattice import Lattice, Pinned
from gravitree_viz.solver.offers import STEP
from gravitree_viz.solver.run import joined, offsets
from gravitree_viz.solver.splits import SPLIT, Splits

CLOSED: Literal["leaf"] = "leaf"


class SketchSplit(NamedTuple):
    condition: int
    true: "IndexedSketch"
    false: "IndexedSketch"


IndexedSketch = SketchSplit | Literal["leaf"] | None
"""None is an open side, which the solver fills."""


class _Pin(NamedTuple):
    """A pinned subset. It has no split if its question cannot be asked there, or if it is a closed root."""

    subset: int  # the free subset that has the same rows
    split: NDArray[Any]
    children: "tuple[_Pin | None, ...]"
    envelope: NDArray[Any]


_NO_STEPS = np.empty(0, STEP)


def least_cost(lattice: Lattice, envelopes: list[Envelopes], prices: Prices, question: SketchSplit) -> int:
    """The cost of the best tree that starts with `question`, or NONE."""
    return int(_pin(lattice, envelopes, prices, question, 0, 0).envelope["cost"].min(initial=NONE))


def pinned(
    lattice: Lattice, envelopes: list[Envelopes], prices: Prices, sketch: SketchSplit | Literal["leaf"]
) -> tuple[Lattice, list[Envelopes]]:
    """The lattice and its envelopes, starting from the sketch's root."""
    pins, envelopes = [_pin(lattice, envelopes, prices, sketch, 0, 0)], list(envelopes)
    levels: list[Pinned] = []
    while pins:
        level, below = len(levels), list[_Pin]()
        for pin in pins:
            for side, child in zip(("true", "false"), pin.children, strict=False):
                if child is not None:
                    pin.split[side] = len(lattice.subsets[level + 1].rows) + len(below)
                    below.append(child)
        splits = Splits(offsets(np.array([len(pin.split) for pin in pins])), joined([p.split for p in pins]))
        levels.append(Pinned(np.array([pin.subset for pin in pins]), splits))
        envelopes[level] = _with_more(envelopes[level], [pin.envelope for pin in pins])
        pins = below
    return lattice._replace(pinned=tuple(levels)), envelopes


def _pin(
    lattice: Lattice,
    envelopes: list[Envelopes],
    prices: Prices,
    sketch: IndexedSketch,
    level: int,
    subset: int,
) -> _Pin:
    nothing = _Pin(subset, np.empty(0, SPLIT), (), _NO_STEPS)
    if not isinstance(sketch, SketchSplit):
        return nothing
    subsets, splits = lattice.take(level, np.array([subset]))
    split = splits.items[splits.items["condition"] == sketch.condition]
    if not len(split):
        return nothing
    split["pins"] = PINNED
    children, below = [], []
    for side, part, bit in (("true", sketch.true, TRUE_PINNED), ("false", sketch.false, FALSE_PINNED)):
        child, pin = int(split[side][0]), None
        if isinstance(part, SketchSplit):
            if child < 0:
                return nothing
            split["pins"] |= bit
            pin = _pin(lattice, envelopes, prices, part, level + 1, child)
        elif part == CLOSED:
            split[side] = child = -1
        children.append(pin)
        below.append(pin.envelope if pin else _NO_STEPS if child < 0 else envelopes[level + 1].of(child))
    return _Pin(subset, split, tuple(children), envelope_of_split(subsets, split, below[0], below[1], prices))


def _with_more(envelopes: Envelopes, more: list[NDArray[Any]]) -> Envelopes:
    steps = joined([envelopes.steps, *more])
    steps["cost"][len(envelopes.steps) :] //= envelopes.scale
    start = np.append(envelopes.start, envelopes.start[-1] + np.cumsum([len(envelope) for envelope in more]))
    return Envelopes(start, steps, envelopes.scale)
