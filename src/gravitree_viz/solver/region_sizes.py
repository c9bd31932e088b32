"""The real and the effective number of rows in each region, where rows are clustered or weighted."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.forest import Regions
from gravitree_viz.solver.jit.compiling import kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit

_CHUNK_ROWS = 200_000_000  # short calls, so that Ctrl-C is heard

# A group's share of a region has a weight w and a weight of positives a. The last three add up over groups.
_SUMS = np.dtype([(name, np.float64) for name in ("rows", "positives", "w", "a", "ww", "aw", "aa")])
_ROW = np.dtype(
    [("group", np.int64), *((name, np.float64) for name in ("copies", "independent", "weight", "outcome"))]
)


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
    table["independent"] = table["copies"] if groups is None else 1
    table["weight"] = 1 if weights is None else weights[order] / weights.max()
    true_sides = _pack(np.vstack([answers[:, order], np.ones(len(order), bool)]))
    sums, mask = np.zeros(len(regions.parent), _SUMS), np.empty(true_sides.shape[1], np.int64)
    step = 1 + _CHUNK_ROWS // len(order)
    for start in range(0, len(sums), step):
        _sum_regions(regions, start, min(start + step, len(sums)), true_sides, table, mask, sums)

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
    octets = np.packbits(bits, axis=1, bitorder="little")
    padded = np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8)))
    return np.ascontiguousarray(padded).view("<i8").astype(np.int64)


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
    """`table` is in the order of its groups."""
    for region in range(start, stop):
        for word in range(len(mask)):
            mask[word] = true_sides[len(true_sides) - 1, word]
        ancestor = region
        while ancestor > 0:
            flip = 0 if regions.side[ancestor] else -1
            for word in range(len(mask)):
                mask[word] &= true_sides[regions.condition[ancestor], word] ^ flip
            ancestor = regions.parent[ancestor]
        here, group, w, a = sums[region], -1, 0.0, 0.0
        for word in range(len(mask)):
            left = mask[word]
            while left:
                row = table[64 * word + lowest_bit(left)]
                left &= left - 1
                if row["group"] != group:
                    group, w, a = row["group"], 0.0, 0.0
                more_w, more_a = row["weight"], row["weight"] * row["outcome"]
                here["ww"] += more_w * (2 * w + more_w) / row["independent"]
                here["aw"] += (more_a * w + more_w * (a + more_a)) / row["independent"]
                here["aa"] += more_a * (2 * a + more_a) / row["independent"]
                w, a = w + more_w, a + more_a
                here["w"] += more_w
                here["a"] += more_a
                here["rows"] += row["copies"]
                here["positives"] += row["copies"] * row["outcome"]
