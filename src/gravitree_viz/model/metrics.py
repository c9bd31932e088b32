"""The metrics of every tree in a forest, as columns."""

from math import lcm, sqrt
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.solver.forest import LEAF, Counts, Forest, Regions, keep_trees
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.sums import AsLeaves, leaf_totals, ordered_pairs, tree_sums

Columns = dict[str, NDArray[Any]]

MOST_TIES = 1000  # trees that tie for best and are still told apart
_SAME_LOG_LOSS = 1e-12  # the same leaves, added up in another order


class ColumnCosts(NamedTuple):
    """For each condition: a number for its column, and what that column costs."""

    column: NDArray[np.intp]
    cost: NDArray[np.float64]


class Metrics:
    """The trees of `forest`, fitted to the rows in `counts`."""

    def __init__(self, forest: Forest, counts: Counts, objective: Objective) -> None:
        self._forest, self._counts, self._objective = forest, counts, objective
        self._rows, self._positives = int(counts.rows[0]), int(counts.positives[0])
        self._leaves = AsLeaves(objective.predicts_positive(*counts), objective.losses(*counts, self._rows))
        self._sums = tree_sums(forest, counts, self._leaves)

    def frame(self, held_out: Counts | None, balanced: bool, costs: ColumnCosts | None) -> pd.DataFrame:
        sums, counts = self._sums, self._counts
        leaves = sums["leaves"].astype(np.int64)
        columns = {
            "objective": self.objectives(),
            "loss": sums["loss"] / self._objective.unit(self._rows, self._positives),
            **_rates(sums, counts),
            "nci": np.where(
                leaves > 2, 2 * sums["imbalance"] / np.maximum((leaves - 1) * (leaves - 2), 1), 1.0
            ),
            "branches": sums["branches"].astype(np.int64),
            "leaves": leaves,
            "depth": sums["depth"].astype(np.int64),
        }
        # Later columns come last, so that the earlier ones keep their places.
        later = self._scores(sums, counts, smoothing=0) | self._costs(counts, costs)
        if held_out is not None:
            sums = tree_sums(self._forest, held_out, self._leaves)
            scores = self._scores(sums, held_out, smoothing=0.5) | self._costs(held_out, costs)
            loss = scores["log_loss"] if self._objective.ranks else self._errors(sums, held_out, balanced)
            columns |= _tested({"loss": loss, **_rates(sums, held_out), "falls": sums["falls"].copy()})
            later |= _tested(scores)
        return pd.DataFrame(columns | later, copy=False)

    def pareto_front(self) -> NDArray[np.intp]:
        """The first tree at each point of the front of loss against questions asked of positive rows."""
        order = np.lexsort((self._sums["positive_questions"], self._sums["loss"]))
        fewest = np.minimum.accumulate(self._sums["positive_questions"][order])
        return np.sort(order[np.diff(fewest, prepend=-1) != 0])

    def best(self) -> NDArray[np.intp]:
        """Of the trees that tie with the first: those of least log-loss, and then of fewest questions."""
        sums, objectives = self._sums, self.objectives()
        tied = np.flatnonzero((objectives == objectives[0]) & (sums["leaves"] == sums["leaves"][0]))
        log_loss = self._leaf_means(self._counts, self._log_loss(self._counts, 0))[0][tied]
        tied = tied[log_loss <= log_loss.min() + _SAME_LOG_LOSS]
        for name in ("positive_questions", "questions"):
            tied = tied[sums[name][tied] == sums[name][tied].min()]
        return tied

    @property
    def leaves(self) -> NDArray[np.int32]:
        return self._sums["leaves"]

    def least(self, amount: Literal["leaves", "positive_questions"]) -> int:
        """The first tree with the least of an amount, and of those the lowest objective."""
        return int(np.lexsort((self.objectives(), self._sums[amount]))[0])

    def error_rates(self, counts: Counts) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each tree's false negative and false positive rate on the rows in `counts`."""
        rates = _rates(tree_sums(self._forest, counts, self._leaves), counts)
        return rates["fnr"], rates["fpr"]

    def held_out_losses(self, counts: Counts, balanced: bool) -> NDArray[np.float64]:
        """Each tree's `test_loss` on the rows in `counts`, which may be fractions."""
        if self._objective.ranks:
            return self._leaf_means(counts, self._log_loss(counts, 0.5))[0]
        flagged = self._leaves.predicts_positive
        wrong = np.column_stack([counts.positives * ~flagged, (counts.rows - counts.positives) * flagged])
        missed, false_alarms = leaf_totals(self._forest, wrong.astype(np.float64)).T
        return self._errors({"missed": missed, "false_alarms": false_alarms}, counts, balanced)

    def objectives(self) -> NDArray[np.float64]:
        """Rounded once from the exact fraction, so that ties stay ties and no tree seems over the bound."""
        unit, penalties = self._objective.unit(self._rows, self._positives), self._objective.penalties
        common = lcm(unit, *(penalty.denominator for penalty in penalties))
        prices = common // unit, *(int(penalty * common) for penalty in penalties)
        amounts = [self._sums[name] for name in ("loss", "leaves", "branches")]
        most = sum(
            price * (1 + int(each.max(initial=0))) for price, each in zip(prices, amounts, strict=True)
        )
        kind = np.int64 if max(most, common) < 2**53 else object
        costs = sum(price * each.astype(kind) for price, each in zip(prices, amounts, strict=True))
        return np.asarray(costs / common, np.float64)

    def _errors(self, sums: NDArray[Any] | Columns, counts: Counts, balanced: bool) -> NDArray[np.float64]:
        """The weighted share of held-out rows that are misclassified."""
        positives, negatives = int(counts.positives[0]), int(counts.rows[0] - counts.positives[0])
        up, down = float(self._objective.positive_weight), float(self._objective.negative_weight)
        if balanced:  # each class of these rows gets half the weight, whatever its share in training
            up, down = float(max(negatives, 1)), float(max(positives, 1))
        return (sums["missed"] * up + sums["false_alarms"] * down) / (positives * up + negatives * down)

    def _scores(self, sums: NDArray[Any], counts: Counts, smoothing: float) -> Columns:
        """On the rows in `counts`, each of which is given its leaf's training rate."""
        risks = self._counts.positives / np.maximum(self._counts.rows, 1)
        negatives = counts.rows - counts.positives
        squares = counts.positives * (1 - risks) ** 2 + negatives * risks**2
        brier, log_loss = self._leaf_means(counts, squares, self._log_loss(counts, smoothing))
        pairs = ordered_pairs(self._forest, counts, risks, int(sums["leaves"].max(initial=1)))
        with np.errstate(invalid="ignore"):
            auroc = pairs / (counts.positives[0] * negatives[0])
        error = (sums["missed"] + sums["false_alarms"]) / counts.rows[0]
        return {"error": error, "auroc": auroc, "brier": brier, "log_loss": log_loss}

    def _log_loss(self, counts: Counts, smoothing: float) -> NDArray[np.float64]:
        """Each region's sum. `smoothing` is added to both classes' training counts, to keep it finite."""
        rows, positives = self._counts
        total = np.zeros(len(rows))
        for seen, scored in (
            (positives, counts.positives),
            (rows - positives, counts.rows - counts.positives),
        ):
            rate = (seen + smoothing) / np.maximum(rows + 2 * smoothing, 1)
            total -= scored * np.log(rate, out=np.zeros_like(rate), where=rate > 0)
        return total

    def _costs(self, counts: Counts, costs: ColumnCosts | None) -> Columns:
        if costs is None:
            return {}
        paths = path_costs(self._forest.regions, costs)
        cost, of_positives = self._leaf_means(counts, paths * counts.rows, paths * counts.positives)
        with np.errstate(invalid="ignore"):
            return {"cost": cost, "cost_pos": of_positives * counts.rows[0] / counts.positives[0]}

    def _leaf_means(self, counts: Counts, *values: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each of `values`, which have a sum for each region: every tree's mean over the rows."""
        return leaf_totals(self._forest, np.column_stack(values)).T / counts.rows[0]


def standard_error(trees: Listing, objective: Objective, effective_rows: float) -> float:
    """Return the standard error of the best tree's loss, which is a mean over the training rows."""
    forest, counts = keep_trees(*trees, Metrics(*trees, objective).best()[:1])
    rows, positives = (each[forest.region[forest.condition == LEAF]] for each in counts)
    sizes = np.stack([positives, rows - positives])  # the rows of one class in one leaf share their loss
    if objective.ranks:
        losses = -np.log(np.maximum(sizes, 1) / rows)
    else:
        flagged = objective.predicts_positive(rows, positives)
        losses = np.stack([~flagged * objective.positive_weight, flagged * objective.negative_weight])
        losses = losses * (int(rows.sum()) / objective.unit(int(rows.sum()), int(positives.sum())))
    variance = np.average((losses - np.average(losses, weights=sizes)) ** 2, weights=sizes)
    return sqrt(variance / effective_rows)


def path_costs(regions: Regions, costs: ColumnCosts) -> NDArray[np.float64]:
    """For each region, the cost of the distinct columns that are asked on the way to it."""
    total, asked = np.zeros(len(regions.parent)), list[NDArray[np.intp]]()
    # Each round takes every region one step nearer to region 0, which asks nothing and stays where it is.
    parent, condition = np.append(0, regions.parent[1:]), np.append(-1, regions.condition[1:])
    column, cost = np.append(costs.column, -1)[condition], np.append(costs.cost, 0)[condition]
    at = np.arange(len(total))
    while at.any():
        total += cost[at] * np.all([column[at] != earlier for earlier in asked], axis=0)
        asked.append(column[at])
        at = parent[at]
    return total


def _tested(columns: Columns) -> Columns:
    return {f"test_{name}": values for name, values in columns.items()}


def _rates(sums: NDArray[Any], counts: Counts) -> Columns:
    """A rate of a class that has no rows is NaN."""
    rows, positives = counts.rows[0], counts.positives[0]
    with np.errstate(invalid="ignore"):
        return {
            "fnr": sums["missed"] / positives,
            "fpr": sums["false_alarms"] / (rows - positives),
            "beta": sums["questions"] / rows,
            "beta_pos": sums["positive_questions"] / positives,
        }
