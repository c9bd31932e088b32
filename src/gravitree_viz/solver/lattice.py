"""Pass 1, from the top down: the distinct subsets of rows that a tree can reach, and the splits between them.

A *level* holds the subsets at one depth that have enough rows to be split, each once, however many paths lead
to it. None of this depends on the objective, ε or the falling constraint.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import Bits, count_answers
from gravitree_viz.solver.families import Children
from gravitree_viz.solver.row_counts import Counter, RowCounter
from gravitree_viz.solver.run import Pile, Run, gather, joined, offsets, sizes_of
from gravitree_viz.solver.splits import SPLIT, Limits, Naming, Splits, Subsets, find_splits, key_words


class Pinned(NamedTuple):
    """A sketch's subsets on one level: which free subset each copies, and its one split."""

    copies: NDArray[np.int64]
    splits: Splits


class Lattice(NamedTuple):
    """The last level holds most subsets. Its splits are not kept, but counted when needed."""

    bits: Bits
    limits: Limits
    subsets: list[Subsets]
    splits: list[Splits]
    pinned: tuple[Pinned, ...] = ()

    @property
    def root(self) -> int:
        """The subset of the top level from which trees start."""
        return 1 if self.pinned else 0

    def counter(self, run: Run, census: RowCounter) -> Counter:
        """For the subsets of the deepest level."""
        return census.counter(run, [level.keys for level in self.subsets])

    def subsets_at(self, level: int, which: NDArray[np.int64]) -> Subsets:
        """Some subsets of a level, by rising number."""
        free, pins = self._parted(level, which)
        return self.subsets[level].take(
            np.append(free, self.pinned[level].copies[pins]) if len(pins) else free
        )

    def take(self, level: int, which: NDArray[np.int64]) -> tuple[Subsets, Splits]:
        """Some subsets of a level, by rising number, with a copy of their splits."""
        subsets, (free, pins) = self.subsets_at(level, which), self._parted(level, which)
        if level < len(self.splits):
            splits = Splits(*gather(*self.splits[level], free))
        else:
            last = subsets.take(slice(len(free)))
            splits = find_splits(last, count_answers(self.bits, last.keys), self.limits)[0]
        if len(pins):
            start, items = gather(*self.pinned[level].splits, pins)
            splits = Splits(
                np.append(splits.start, start[1:] + splits.start[-1]), joined([splits.items, items])
            )
        return subsets, splits

    def _parted(self, level: int, which: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The free ones, and the places of the pinned ones."""
        if not self.pinned:
            return which, which[:0]
        count = len(self.subsets[level].rows)
        free = np.searchsorted(which, count)
        return which[:free], which[free:] - count


def whole_table(rows: int, positives: int) -> Subsets:
    return Subsets(np.zeros((1, 1), np.int64), np.array([rows], np.int32), np.array([positives], np.int32))


def build_lattice(
    run: Run, census: RowCounter, names: Naming, root: Subsets, depth: int, limits: Limits
) -> Lattice:
    lattice = Lattice(census.bits, limits, [root], [])
    for level in range(1, depth):
        run.begin(f"Finding subsets, level {level} of {depth}")
        splits, children = _next_level(run, lattice, census, names)
        if not len(children.rows):
            break
        lattice.splits.append(splits)
        lattice.subsets.append(children)
    return lattice


def _next_level(run: Run, lattice: Lattice, census: RowCounter, names: Naming) -> tuple[Splits, Subsets]:
    """The splits of the deepest level so far, and their children."""
    subsets, count = lattice.subsets[-1], lattice.counter(run, census)
    level, conditions = len(lattice.subsets), lattice.bits.conditions
    most = len(subsets.rows) * conditions
    children, items, sizes = Children(run, level, conditions, most), Pile(run, SPLIT, most), []

    def find(start: int, stop: int) -> Splits:
        chunk = subsets.take(slice(start, stop))
        found, keys = find_splits(chunk, count(chunk.keys), lattice.limits, names, key_words(level))
        children.seat(found.items, keys)
        return found

    for found in run.chunks(find, len(subsets.rows), lattice.bits.chunk // 2):
        items.add(found.items)
        sizes.append(sizes_of(found.start))
    splits = Splits(offsets(run.join(sizes)), items.whole())
    return splits, children.number(subsets, splits)
