"""Telling, before it starts, that a search cannot fit in memory, and which settings would."""

import math
from collections.abc import Iterator

import numpy as np

from gravitree_viz.solver.bits import LITERAL_BITS, LITERALS_PER_WORD, NO_KEY, Bits, count_answers
from gravitree_viz.solver.run import Run, sizes_of
from gravitree_viz.solver.splits import SPLIT, Limits, Naming, Subsets, find_splits, key_words, side_counts

_SUBSET_BYTES = 110  # its key, hash slots, counts and envelope, with the copies made as those grow
_SUPPORTS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)  # to suggest
_SURELY_FITS = 300 << 20  # bytes; not worth asking the system about
_MARGIN = 3  # the estimate can be low, and listing needs memory too
_PROBE_POPCOUNTS, _FEWEST_PROBES, _MOST_PROBES = 50_000_000, 16, 256  # on each level


class TooLarge(MemoryError):
    """`fits` holds pairs of (depth, min_support or None for no change) that are expected to fit."""

    def __init__(
        self, conditions: int, needed: float, free: int, fits: list[tuple[int, float | None]]
    ) -> None:
        super().__init__(conditions, needed, free, fits)
        self.conditions, self.needed, self.free, self.fits = conditions, needed, free, fits


def refuse_if_too_large(
    run: Run, bits: Bits, names: Naming, root: Subsets, depth: int, limits: Limits
) -> None:
    conditions = bits.conditions
    most = sum(
        math.comb(conditions, level)
        * 2**level
        * (_SUBSET_BYTES + (level < depth - 1) * conditions * SPLIT.itemsize)
        for level in range(depth)
    )
    if most < _SURELY_FITS or most < (free := run.free_memory()):
        return
    run.begin("Sizing the search")
    needs = list(_bytes_by_depth(run, bits, names, root, depth, limits))
    if needs[-1] <= free:
        return

    def deepest(needs: list[float]) -> int:
        return sum(need <= free / _MARGIN for need in needs)

    fits: list[tuple[int, float | None]] = [(deepest(needs), None)]
    for support in _SUPPORTS:
        larger = math.ceil(support * int(root.rows[0]))
        if larger > limits.min_leaf and fits[-1][0] < depth:
            reached = deepest(
                list(_bytes_by_depth(run, bits, names, root, depth, limits._replace(min_leaf=larger)))
            )
            if reached > fits[-1][0]:
                fits.append((reached, support))
    raise TooLarge(conditions, needs[-1], free, fits)


def _bytes_by_depth(
    run: Run, bits: Bits, names: Naming, root: Subsets, depth: int, limits: Limits
) -> Iterator[float]:
    """The memory for a search of depth 1, 2 and so on, estimated from random paths (Knuth, 1975).

    A subset with k literals is reached by at most k! paths. It also recurs on the deeper levels, by paths
    that ask a looser question first, which the estimate leaves out.
    """
    rng = np.random.default_rng(0)
    probes = int(np.clip(_PROBE_POPCOUNTS // bits.by_word.size, _FEWEST_PROBES, _MOST_PROBES))
    sample, subsets, kept = root, 1.0, 0.0
    for level in range(depth):
        yield (kept := kept + subsets * _SUBSET_BYTES)
        if subsets == 0:
            continue
        run.check()
        splits, keys = find_splits(
            sample, count_answers(bits, sample.keys), limits, names, key_words(level + 1)
        )
        kept += subsets * len(splits.items) / len(sample.rows) * SPLIT.itemsize
        parent = np.arange(len(sample.rows)).repeat(sizes_of(splits.start))
        children = Subsets(keys, *side_counts(sample, parent, splits.items))
        word, place = divmod(level, LITERALS_PER_WORD)
        longer = np.flatnonzero((keys[:, 0] != NO_KEY) & (keys[:, word] >> LITERAL_BITS * place != 0))
        subsets *= len(longer) / len(sample.rows) / (level + 1)
        sample = children.take(rng.choice(longer, min(probes, len(longer)), replace=False))
