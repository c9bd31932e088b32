"""What adds up over a forest: the rows in each region, and each tree's scores, questions and shape."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import POSITIVE, Bits, literal
from gravitree_viz.solver.forest import LEAF, Counts, Forest, Regions
from gravitree_viz.solver.jit.compiling import kernel
from gravitree_viz.solver.jit.intrinsics import popcount, risk_key

_CHUNK_WORDS = 20_000_000  # short calls, so that Ctrl-C is heard

SUMS = np.dtype(
    [
        ("loss", np.int64),
        ("questions", np.int64),  # asked of all rows
        ("positive_questions", np.int64),
        ("peak", np.int64),  # the highest risk key among leaves that have rows
        ("missed", np.int32),
        ("false_alarms", np.int32),
        ("leaves", np.int32),
        ("branches", np.int32),
        ("imbalance", np.int32),  # the Colless index
        ("depth", np.int16),
        ("falls", np.bool_),
    ],
    align=True,
)
_Quantities = Annotated[NDArray[np.float64], "region or node", "quantity"]


class AsLeaves(NamedTuple):
    """What the objective makes of each region as a leaf."""

    predicts_positive: NDArray[np.bool_]
    loss: NDArray[np.int64]


def count_regions(regions: Regions, bits: Bits) -> Counts:
    counts = Counts(*np.empty((2, len(regions.parent)), np.int64))
    mask = np.empty(bits.literals.shape[1], np.int64)
    step = 1 + _CHUNK_WORDS // (1 + len(mask))
    for start in range(0, len(regions.parent), step):
        _count_regions(regions, start, min(start + step, len(regions.parent)), bits, mask, counts)
    return counts


def tree_sums(forest: Forest, counts: Counts, leaves: AsLeaves) -> NDArray[Any]:
    """`SUMS` for each tree, on the table that `counts` are of."""
    sums = np.zeros(len(forest.condition), SUMS)
    _node_sums(forest, counts, leaves, sums)
    return sums.take(forest.roots)


def leaf_totals(forest: Forest, values: _Quantities) -> NDArray[np.float64]:
    """For each tree, the sums over its leaves of `values`, which is [region, quantity]."""
    totals = np.empty((len(forest.condition), values.shape[1]))
    _leaf_totals(forest, values, totals)
    return totals.take(forest.roots, axis=0)


def ordered_pairs(
    forest: Forest, counts: Counts, risks: NDArray[np.float64], leaves: int
) -> NDArray[np.float64]:
    """For each tree, how many pairs of a positive and a negative row its regions' `risks` put in order.

    A tie is half a pair. No tree has more than `leaves` leaves.
    """
    pairs, scratch = np.empty(len(forest.roots)), np.empty((2, leaves + 1), np.int32)
    _ordered_pairs(forest, counts, risks, *scratch, pairs)
    return pairs


@kernel
def _count_regions(
    regions: Regions, start: int, stop: int, bits: Bits, mask: NDArray[np.int64], counts: Counts
) -> None:
    masked = -1
    for region in range(start, stop):
        parent = max(regions.parent[region], 0)
        if parent != masked:  # neighbours often share their parent
            masked = ancestor = parent
            for word in range(len(mask)):
                mask[word] = bits.literals[0, word]
            while ancestor > 0:
                answer = bits.literals[literal(regions.condition[ancestor], regions.side[ancestor])]
                for word in range(len(mask)):
                    mask[word] &= answer[word]
                ancestor = regions.parent[ancestor]
        answer = bits.literals[literal(regions.condition[region], regions.side[region]) if region else 0]
        positives = rows = 0
        for tile in bits.tiles:
            found = 0
            for word in range(np.uint64(tile["start"]), np.uint64(tile["stop"])):
                found += popcount(mask[word] & answer[word])
            rows += found << tile["digit"]
            positives += found << tile["digit"] if tile["outcome"] == POSITIVE else 0
        counts.rows[region], counts.positives[region] = rows, positives


@kernel
def _node_sums(forest: Forest, counts: Counts, leaves: AsLeaves, sums: Annotated[NDArray[Any], SUMS]) -> None:
    for node in range(len(sums)):
        region, here = forest.region[node], sums[node]
        rows, positives = counts.rows[region], counts.positives[region]
        if forest.condition[node] == LEAF:
            here["loss"] = leaves.loss[region]
            here["missed"] = 0 if leaves.predicts_positive[region] else positives
            here["false_alarms"] = rows - positives if leaves.predicts_positive[region] else 0
            here["peak"] = risk_key(positives, rows) if rows else -1
            here["leaves"], here["falls"] = 1, True
            continue
        a, b = sums[forest.true[node]], sums[forest.false[node]]
        here["loss"] = a["loss"] + b["loss"]
        here["questions"] = a["questions"] + b["questions"] + rows
        here["positive_questions"] = a["positive_questions"] + b["positive_questions"] + positives
        here["peak"] = max(a["peak"], b["peak"])
        here["missed"] = a["missed"] + b["missed"]
        here["false_alarms"] = a["false_alarms"] + b["false_alarms"]
        here["leaves"] = a["leaves"] + b["leaves"]
        here["branches"] = a["branches"] + b["branches"] + (min(a["leaves"], b["leaves"]) > 1)
        here["imbalance"] = a["imbalance"] + b["imbalance"] + abs(a["leaves"] - b["leaves"])
        here["depth"] = max(a["depth"], b["depth"]) + 1
        leaf, other = (a, b) if a["leaves"] == 1 else (b, a)
        rises = leaf["leaves"] == 1 and other["leaves"] > 1 and 0 <= leaf["peak"] < other["peak"]
        here["falls"] = a["falls"] and b["falls"] and not rises


@kernel
def _leaf_totals(forest: Forest, values: _Quantities, totals: _Quantities) -> None:
    for node in range(len(totals)):
        for k in range(totals.shape[1]):
            if forest.condition[node] == LEAF:
                totals[node, k] = values[forest.region[node], k]
            else:
                totals[node, k] = totals[forest.true[node], k] + totals[forest.false[node], k]


@kernel
def _ordered_pairs(
    forest: Forest,
    counts: Counts,
    risks: NDArray[np.float64],
    waiting: NDArray[np.int32],
    seen: NDArray[np.int32],
    pairs: NDArray[np.float64],
) -> None:
    """Each leaf is set against itself and the leaves seen before it. Trees are too small for sorting."""
    for tree in range(len(pairs)):
        waiting[0], depth, leaves, halves = forest.roots[tree], 1, 0, 0
        while depth:
            node = waiting[depth - 1]
            if forest.condition[node] != LEAF:
                waiting[depth - 1], waiting[depth] = forest.false[node], forest.true[node]
                depth += 1
                continue
            here = forest.region[node]
            positives, negatives = counts.positives[here], counts.rows[here] - counts.positives[here]
            halves += positives * negatives
            for other in seen[:leaves]:
                credit = (risks[here] > risks[other]) + (risks[here] >= risks[other])
                halves += credit * positives * (counts.rows[other] - counts.positives[other])
                halves += (2 - credit) * negatives * counts.positives[other]
            seen[leaves] = here
            depth, leaves = depth - 1, leaves + 1
        pairs[tree] = halves / 2
