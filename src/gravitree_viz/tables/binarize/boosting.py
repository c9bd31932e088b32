"""Newton boosting of shallow trees on histograms, for the sake of the splits that it makes.

Importing scikit-learn's `HistGradientBoostingClassifier` takes longer than a solve, and its choices change
between versions. This gives the splits that its versions 1.6 to 1.9 give, on which released conditions rest.
Ties are common and are settled by the last bit, so the precision and the order of each sum matter.

A *slot* is one value of one feature. A histogram holds the gradients, hessians and rows in each slot.
"""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import helper, kernel
from gravitree_viz.solver.jit.intrinsics import intrinsic

ROUNDS = 60
DEPTH = 3
LEARNING_RATE = 0.2
RIDGE = 1.0
_LEAST_HESSIAN = 1e-3  # on each side of a split

# The children of node i are 2i + 1 and 2i + 2.
_INNER = 2**DEPTH - 1
_PREORDER = sorted(range(_INNER), key=lambda node: f"{node + 1:b}")

# The sums in a slot. A fourth is never used, and makes them one vector.
_GRADIENT, _HESSIAN, _ROWS, _SUMS = 0, 1, 2, 4

_NODE = np.dtype(
    [
        *((name, np.int64) for name in ("begin", "end", "feature", "slot", "missing_left")),
        *((name, np.float64) for name in ("gradient", "hessian", "value", "gain")),
    ]
)

_Nodes = Annotated[NDArray[np.void], _NODE]
_Derivatives = Annotated[NDArray[np.float32], "derivative", "row"]
_Histograms = Annotated[NDArray[np.float64], "node", "slot", "sum"]


class BoostedSplit(NamedTuple):
    """A split of a feature's values up to `threshold` from the rest. At infinity, the rest are missing."""

    feature: int
    threshold: float
    missing_left: bool
    gain: float


class _Slots(NamedTuple):
    """Each feature has a slot for each of its values, rising, and then one for missing values."""

    of_row: Annotated[NDArray[np.uint32], "row", "feature"]
    starts: NDArray[np.int64]  # of each feature, and then the end of the last
    has_missing: NDArray[np.bool_]


def boost(
    values: NDArray[np.floating],
    classes: NDArray[np.intp],
    weights: NDArray[np.float64] | None,
    smallest: int,
) -> Iterator[BoostedSplit]:
    """Yield the splits of every tree. `values` is [row, feature], of small whole numbers from 0 and NaN."""
    present, classes = np.unique(classes, return_inverse=True)
    if len(present) < 2:
        return
    slots, thresholds = _assign_slots(values)
    outcomes = classes == np.arange(len(present))[:, None]
    scores = np.log(np.average(outcomes, axis=1, weights=weights))
    if len(present) == 2:  # one tree a round, for the log-odds
        outcomes, scores = outcomes[1:], scores[1:] - scores[0]
    scores = np.repeat(scores[:, None], len(classes), axis=1)

    histograms = _allocate_histograms(len(thresholds))
    order, spare = np.empty((2, len(classes)), np.int64)
    trees = np.zeros((ROUNDS, len(scores), 2 * _INNER + 1), _NODE)
    for of_round in trees:
        derivatives = _differentiate_loss(scores, outcomes)
        weighted = (derivatives if weights is None else derivatives * weights).astype(np.float32)
        for terms, nodes, own_scores in zip(weighted, of_round, scores, strict=True):
            _grow_tree(slots, terms, smallest, order, spare, histograms, nodes, own_scores)
    inner = trees[..., _PREORDER]
    for node in inner[inner["gain"] > 0][["feature", "slot", "missing_left", "gain"]].tolist():
        yield BoostedSplit(node[0], thresholds[node[1]], bool(node[2]), node[3])


def _assign_slots(values: NDArray[np.floating]) -> tuple[_Slots, list[float]]:
    """Return the slots, and for each the threshold halfway to the next."""
    of_row, has_missing = np.empty(values.shape, np.uint32, order="F"), np.empty(values.shape[1], np.bool_)
    starts, thresholds = [0], list[float]()
    for feature, column in enumerate(values.T):
        codes = np.fmax(column + 1, 0).astype(np.intp)  # 0 if missing
        taken = np.bincount(codes) > 0
        distinct = np.flatnonzero(taken[1:])
        places = np.append(len(distinct), np.cumsum(taken[1:]) - 1)
        of_row[:, feature], has_missing[feature] = (starts[-1] + places)[codes], taken[0]
        thresholds += [*((distinct[:-1] + distinct[1:]) / 2).tolist(), *[np.inf] * (1 + bool(len(distinct)))]
        starts.append(len(thresholds))
    return _Slots(np.ascontiguousarray(of_row), np.array(starts, np.int64), has_missing), thresholds


def _allocate_histograms(slots: int) -> NDArray[np.float64]:
    """Return a histogram for each inner node, with no slot across two cache lines."""
    size = _INNER * slots * _SUMS
    room = np.zeros(size + _SUMS)
    return room[-room.ctypes.data // room.itemsize % _SUMS :][:size].reshape(_INNER, slots, _SUMS)


def _differentiate_loss(scores: NDArray[np.float64], outcomes: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Return the log-loss's gradients and hessians, as [class, derivative, row]."""
    if len(scores) == 1:
        against = np.exp(-np.maximum(scores, -300))  # the odds, whose square must be finite
        total = 1 + against
        return np.stack([(~outcomes - outcomes * against) / total, against / total**2], axis=1)
    risks = np.exp(scores - scores.max(axis=0))
    risks /= risks.sum(axis=0)
    return np.stack([risks - outcomes, risks * (1 - risks)], axis=1)


@intrinsic
def _add_row(_: Any, histogram: Any, slot: Any, gradient: Any, hessian: Any) -> Any:
    """Add to a slot's sums as one vector, where numba would add them one by one."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), _SUMS)
        term = vector([float(each == _ROWS) for each in range(_SUMS)])
        for place, value in zip((_GRADIENT, _HESSIAN), arguments[2:], strict=True):
            term = builder.insert_element(term, value, ir.IntType(32)(place))
        data = context.make_array(histogram)(context, builder, arguments[0]).data
        sums = builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])
        builder.store(builder.fadd(builder.load(sums, align=8), term), sums, align=8)

    return types.none(histogram, types.int64, types.float64, types.float64), build


@kernel
def _grow_tree(
    slots: _Slots,
    terms: _Derivatives,
    smallest: int,
    order: NDArray[np.int64],
    spare: NDArray[np.int64],
    histograms: _Histograms,
    nodes: _Nodes,
    scores: NDArray[np.float64],
) -> None:
    """Fill `nodes`, which are zero, and add the leaves' values to `scores`. A node's rows are in `order`."""
    for row in range(len(order)):
        order[row] = row
    nodes[0].end = len(order)
    for at in range(len(nodes)):
        node = nodes[at]
        if at < _INNER and node.end > node.begin:
            if at == 0 or at % 2:  # a left child does its sibling's too
                _fill_histograms(slots, terms, order, histograms, nodes, at)
            _find_split(slots, smallest, histograms, nodes, at)
        if node.gain > 0:
            _divide_rows(slots, order, spare, nodes, at)
        else:
            for place in range(node.begin, node.end):
                scores[order[place]] += node.value * LEARNING_RATE


@helper
def _fill_histograms(
    slots: _Slots,
    terms: _Derivatives,
    order: NDArray[np.int64],
    histograms: _Histograms,
    nodes: _Nodes,
    at: int,
) -> None:
    """Sum the rows of the root, or of the smaller sibling. The larger has what is left of their parent's."""
    width, smaller = histograms.shape[1], at
    if at and nodes[at].end - nodes[at].begin >= nodes[at + 1].end - nodes[at + 1].begin:
        smaller = at + 1
    for slot in range(width):
        for each in range(_SUMS):
            histograms[smaller, slot, each] = 0
    histogram = histograms[smaller]
    for place in range(nodes[smaller].begin, nodes[smaller].end):
        row = order[place]
        gradient, hessian, of_row = terms[_GRADIENT, row], terms[_HESSIAN, row], slots.of_row[row]
        for feature in range(len(of_row)):
            _add_row(histogram, of_row[feature], gradient, hessian)
    if at:
        larger, parent = 2 * at + 1 - smaller, at // 2
        for slot in range(width):
            for each in range(_SUMS):
                histograms[larger, slot, each] = (
                    histograms[parent, slot, each] - histograms[smaller, slot, each]
                )
    else:
        for slot in range(slots.starts[1]):
            nodes[0].gradient += histograms[0, slot, _GRADIENT]
            nodes[0].hessian += histograms[0, slot, _HESSIAN]


@helper
def _find_split(slots: _Slots, smallest: int, histograms: _Histograms, nodes: _Nodes, at: int) -> None:
    """Give a node the first split of the highest gain, and its children their sums and values.

    Slots are summed upwards with missing values on the right, and then downwards with them on the left.
    """
    node, left, right = nodes[at], nodes[2 * at + 1], nodes[2 * at + 2]
    for feature in range(len(slots.has_missing)):
        first, last = slots.starts[feature], slots.starts[feature + 1] - 2
        for down in range(1 + slots.has_missing[feature]):
            gradient = hessian = rows = 0.0
            for step in range(last + 1 - first - down):
                slot = last - step if down else first + step
                gradient += histograms[at, slot, _GRADIENT]
                hessian += histograms[at, slot, _HESSIAN]
                rows += histograms[at, slot, _ROWS]
                if node.end - node.begin - rows < smallest or node.hessian - hessian < _LEAST_HESSIAN:
                    break
                if rows < smallest or hessian < _LEAST_HESSIAN:
                    continue
                summed, rest = (gradient, hessian), (node.gradient - gradient, node.hessian - hessian)
                low, high = (rest, summed) if down else (summed, rest)
                gain = node.gradient * node.value - low[0] * _step(low) - high[0] * _step(high)
                if gain > node.gain:
                    node.gain, node.feature, node.slot, node.missing_left = gain, feature, slot - down, down
                    left.gradient, left.hessian = low
    if node.gain > 0:
        right.gradient, right.hessian = node.gradient - left.gradient, node.hessian - left.hessian
        left.value, right.value = _step((left.gradient, left.hessian)), _step((right.gradient, right.hessian))


@helper
def _step(sums: tuple[float, float]) -> float:
    """Return Newton's step for a gradient and a hessian."""
    return -sums[0] / (sums[1] + RIDGE + 1e-15)


@helper
def _divide_rows(
    slots: _Slots, order: NDArray[np.int64], spare: NDArray[np.int64], nodes: _Nodes, at: int
) -> None:
    """Put the left child's rows before the right's, each in their order."""
    node, left, right = nodes[at], nodes[2 * at + 1], nodes[2 * at + 2]
    missing = slots.starts[node.feature + 1] - 1 if node.missing_left else -1
    middle, moved = node.begin, 0
    for place in range(node.begin, node.end):
        row = order[place]
        slot = slots.of_row[row, node.feature]
        goes_left = (slot <= node.slot) | (slot == missing)
        order[middle] = spare[moved] = row  # to both sides, since a branch here is often mispredicted
        middle, moved = middle + goes_left, moved + 1 - goes_left
    for place in range(moved):
        order[middle + place] = spare[place]
    left.begin, left.end, right.begin, right.end = node.begin, middle, middle, node.end
    if not slots.has_missing[node.feature]:
        node.missing_left = middle - node.begin > moved
