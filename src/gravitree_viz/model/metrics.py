"""The metrics of every tree in a forest, as columns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.model.scoring import Scoring
from gravitree_viz.model.settings import as_typed
from gravitree_viz.solver.forest import Counts, Forest
from gravitree_viz.solver.sums import tree_sums


def metrics_frame(
    forest: Forest, counts: Counts, scoring: Scoring, balanced: bool, held_out: Counts | None
) -> pd.DataFrame:
    predicts_positive = scoring.predicts_positive(*counts)
    sums = tree_sums(forest, counts, predicts_positive)
    weight = scoring.weight(int(counts.rows[0]), int(counts.positives[0]))
    errors = _errors(sums, scoring)
    leaves, branches = sums["leaves"].astype(np.int64), sums["branches"].astype(np.int64)
    columns = {
        "objective": _objectives(errors, branches, scoring, weight),
        "loss": errors / weight,
        **_rates(sums, counts),
        "nci": np.where(leaves > 2, 2 * sums["imbalance"] / np.maximum((leaves - 1) * (leaves - 2), 1), 1.0),
        "branches": branches,
        "leaves": leaves,
        "depth": sums["depth"].astype(np.int64),
    }
    if held_out is not None:
        sums = tree_sums(forest, held_out, predicts_positive)
        rates = _rates(sums, held_out)
        rows, positives = int(held_out.rows[0]), int(held_out.positives[0])
        if balanced:  # each class of the held-out rows gets half the weight, whatever its share in training
            scoring = Scoring(max(rows - positives, 1), max(positives, 1))
        loss = _errors(sums, scoring) / scoring.weight(rows, positives)
        tested = {"loss": loss, **rates, "falls": sums["falls"].copy()}
        columns |= {f"test_{name}": values for name, values in tested.items()}
    return pd.DataFrame(columns, copy=False)


def pareto_front(forest: Forest, counts: Counts, scoring: Scoring) -> NDArray[np.intp]:
    """The first tree at each point of the front of loss against questions asked of positive rows."""
    sums = tree_sums(forest, counts, scoring.predicts_positive(*counts))
    order = np.lexsort((sums["positive_questions"], _errors(sums, scoring)))
    fewest = np.minimum.accumulate(sums["positive_questions"][order])
    return np.sort(order[np.diff(fewest, prepend=-1) != 0])


def _errors(sums: NDArray[Any], scoring: Scoring) -> NDArray[np.int64]:
    missed, false_alarms = sums["missed"].astype(np.int64), sums["false_alarms"].astype(np.int64)
    return missed * scoring.positive_weight + false_alarms * scoring.negative_weight


def _rates(sums: NDArray[Any], counts: Counts) -> dict[str, NDArray[np.float64]]:
    """A rate of a class that has no rows is NaN."""
    rows, positives = counts.rows[0], counts.positives[0]
    with np.errstate(invalid="ignore"):
        return {
            "fnr": sums["missed"] / positives,
            "fpr": sums["false_alarms"] / (rows - positives),
            "beta": sums["questions"] / rows,
            "beta_pos": sums["positive_questions"] / positives,
        }


def _objectives(
    errors: NDArray[np.int64], branches: NDArray[np.int64], scoring: Scoring, weight: int
) -> NDArray[np.float64]:
    """Rounded once from the exact fraction, so that ties stay ties and no tree seems to be over the bound."""
    numerator, denominator = as_typed(scoring.branching_cost).as_integer_ratio()
    fits = weight * (denominator + numerator * (1 + int(branches.max(initial=0)))) < 2**53
    kind = np.int64 if fits else object
    costs = errors.astype(kind) * denominator + branches.astype(kind) * (numerator * weight)
    return (costs / (weight * denominator)).astype(np.float64)
