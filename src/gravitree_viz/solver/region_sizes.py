"""The real and the effective number of rows in each region, where rows are clustered or weighted."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.forest import Regions
from gravitree_viz.solver.jit.compiling import kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit

_CHUNK_ROWS = 200_000_000  # short calls, so that Ctrl-C is heard
_BLOCK_WORDS = 64  # every region visits these rows while they are in the processor's cache

# A group's share of a region has a weight w and a weight of positives a, whose products add up over groups.
# The latest group's are kept, since it may go on in the next block.
_SUMS = np.dtype(
    [
        *((name, np.float64) for name in ("rows", "positives", "w", "a", "ww", "aw", "aa")),
        *((name, np.float64) for name in ("group", "group_w", "group_a")),
    ]
)
_ROW = np.dtype([(name, np.float64) for name in ("group", "copies", "share", "weight", "outcome")])


class RegionSizes(NamedTuple):
    rows: NDArray[np.int64]
    positives: NDArray[np.int64]
    effective: NDArray[np.float64]


def measure_regions(
    regions: Regions,
    answers: NDArray[np.bool_],
    outcomes: NDArray[np.bool_],
    groups: NDArray[np.intp] | None,
    weights: NDArray[np.float64] | None,
    copies: NDArray[np.int64] | None,
) -> RegionSizes:
    """`copies` is how many real rows each row is. The effective size is that of `design.effective_size`."""
    order = np.arange(len(outcomes)) if groups is None else np.argsort(groups, kind="stable")
    table = np.empty(len(order), _ROW)
    table["group"], table["outcome"] = order if groups is None else groups[order], outcomes[order]
    table["copies"] = 1 if copies is None else copies[order]
    # With no groups, each copy is a group of its own, and has an equal share of the row's weight.
    table["share"] = 1 / table["copies"] if groups is None else 1
    table["weight"] = 1 if weights is None else weights[order] / weights.max()
    true_sides = np.array([*(_pack(each[order]) for each in answers), _pack(np.ones(len(order), bool))])
    sums, mask = np.zeros(len(regions.parent), _SUMS), np.empty(_BLOCK_WORDS, np.int64)
    words, step = true_sides.shape[1], 1 + _CHUNK_ROWS // (64 * _BLOCK_WORDS)
    for word in range(0, words, _BLOCK_WORDS):
        block = np.ascontiguousarray(true_sides[:, word : word + _BLOCK_WORDS])
        for start in range(0, len(sums), step):
            _sum_regions(regions, start, min(start + step, len(sums)), block, table[64 * word :], mask, sums)

    with np.errstate(divide="ignore", invalid="ignore"):
        risk = sums["a"] / sums["w"]
        squares = sums["aa"] - 2 * risk * sums["aw"] + risk**2 * sums["ww"]
        effective = np.minimum(sums["rows"], risk * (1 - risk) * sums["w"] ** 2 / np.maximum(squares, 0))
        one_per_group = sums["w"] ** 2 / sums["ww"]
    # Rows of one class, or of one group, say nothing of their dependence. They get the whole table's.
    is_unknown = (sums["positives"] % np.maximum(sums["rows"], 1) == 0) | (one_per_group < 1 + 1e-9)
    as_the_table = np.maximum(sums["rows"] * effective[0] / sums["rows"][0], 1)
    effective = np.where(is_unknown, as_the_table, effective)
    return RegionSizes(sums["rows"].astype(np.int64), sums["positives"].astype(np.int64), effective)


def _pack(bits: NDArray[np.bool_]) -> NDArray[np.int64]:
    octets = np.packbits(bits, bitorder="little")
    return np.pad(octets, (0, -len(octets) % 8)).view("<i8").astype(np.int64)


@kernel
def _sum_regions(
    regions: Regions,
    start: int,
    stop: int,
    true_sides: Annotated[NDArray[np.int64], "condition, then every row", "word"],
    table: Annotated[NDArray[np.void], _ROW],
    mask: NDArray[np.int64],
    sums: Annotated[NDArray[np.void], _SUMS],
) -> None:
    """Add a block of rows to `sums`. `table` starts with them, and is in the order of its groups."""
    words = true_sides.shape[1]
    for region in range(start, stop):
        for word in range(words):
            mask[word] = true_sides[len(true_sides) - 1, word]
        ancestor = region
        while ancestor > 0:
            flip, condition = 0 if regions.side[ancestor] else -1, regions.condition[ancestor]
            for word in range(words):
                mask[word] &= true_sides[condition, word] ^ flip
            ancestor = regions.parent[ancestor]
        here = sums[region]
        rows, positives, all_w, all_a = here["rows"], here["positives"], here["w"], here["a"]
        ww, aw, aa = here["ww"], here["aw"], here["aa"]
        group, w, a = here["group"], here["group_w"], here["group_a"]
        for word in range(words):
            left = mask[word]
            while left:
                row = table[np.uint64(64 * word + lowest_bit(left))]
                left &= left - 1
                goes_on = np.float64(row["group"] == group)  # not a branch, which would go either way
                group, w, a = row["group"], w * goes_on, a * goes_on
                more_w, more_a = row["weight"], row["weight"] * row["outcome"]
                ww += more_w * (2 * w + more_w) * row["share"]
                aw += (more_a * w + more_w * (a + more_a)) * row["share"]
                aa += more_a * (2 * a + more_a) * row["share"]
                w, a, all_w, all_a = w + more_w, a + more_a, all_w + more_w, all_a + more_a
                rows, positives = rows + row["copies"], positives + row["copies"] * row["outcome"]
        here["rows"], here["positives"], here["w"], here["a"] = rows, positives, all_w, all_a
        here["ww"], here["aw"], here["aa"] = ww, aw, aa
        here["group"], here["group_w"], here["group_a"] = group, w, a
