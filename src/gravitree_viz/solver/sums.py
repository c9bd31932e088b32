"""What adds up over a forest: the rows in each region, and each tree's errors, questions and shape."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.bits import Bits, literal
from gravitree_viz.solver.compiling import kernel
from gravitree_viz.solver.forest import LEAF, Counts, Forest, Regions
from gravitree_viz.solver.intrinsics import popcount, risk_key

SUMS = np.dtype(
    [
        ("questions", np.int64),  # asked of all rows
        ("positive_questions", np.int64),
        ("top", np.int64),  # the highest risk key among leaves that have rows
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


def count_regions(regions: Regions, bits: Bits) -> Counts:
    counts = Counts(*np.empty((2, len(regions.parent)), np.int64))
    mask = np.empty(bits.literals.shape[1], np.int64)
    step = 1 + 20_000_000 // (1 + len(mask))  # short calls, so that Ctrl-C is heard
    for start in range(0, len(regions.parent), step):
        _count_regions(regions, start, min(start + step, len(regions.parent)), bits, mask, counts)
    return counts


def tree_sums(forest: Forest, counts: Counts, predicts_positive: NDArray[np.bool_]) -> NDArray[Any]:
    """`SUMS` for each tree, on the table that `counts` are of. `predicts_positive` is for each region."""
    sums = np.zeros(len(forest.condition), SUMS)
    _node_sums(forest, counts, predicts_positive, sums)
    return sums.take(forest.roots)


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
        for word in range(len(mask)):
            found = popcount(mask[word] & answer[word])
            rows += found
            positives += found if word < bits.positive_words else 0
        counts.rows[region], counts.positives[region] = rows, positives


@kernel
def _node_sums(
    forest: Forest, counts: Counts, predicts_positive: NDArray[np.bool_], sums: NDArray[Any]
) -> None:
    for node in range(len(sums)):
        region, here = forest.region[node], sums[node]
        rows, positives = counts.rows[region], counts.positives[region]
        if forest.condition[node] == LEAF:
            here["missed"] = 0 if predicts_positive[region] else positives
            here["false_alarms"] = rows - positives if predicts_positive[region] else 0
            here["top"] = risk_key(positives, rows) if rows else -1
            here["leaves"], here["falls"] = 1, True
            continue
        a, b = sums[forest.true[node]], sums[forest.false[node]]
        here["questions"] = a["questions"] + b["questions"] + rows
        here["positive_questions"] = a["positive_questions"] + b["positive_questions"] + positives
        here["top"] = max(a["top"], b["top"])
        here["missed"] = a["missed"] + b["missed"]
        here["false_alarms"] = a["false_alarms"] + b["false_alarms"]
        here["leaves"] = a["leaves"] + b["leaves"]
        here["branches"] = a["branches"] + b["branches"] + (min(a["leaves"], b["leaves"]) > 1)
        here["imbalance"] = a["imbalance"] + b["imbalance"] + abs(a["leaves"] - b["leaves"])
        here["depth"] = max(a["depth"], b["depth"]) + 1
        leaf, other = (a, b) if a["leaves"] == 1 else (b, a)
        rises = leaf["leaves"] == 1 and other["leaves"] > 1 and 0 <= leaf["top"] < other["top"]
        here["falls"] = a["falls"] and b["falls"] and not rises
