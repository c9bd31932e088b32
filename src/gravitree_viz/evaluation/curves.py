"""The calibration and decision curves as tables, and how much of them is worth drawing."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gravitree_viz.evaluation.scores import THRESHOLDS, Floats, Ranking, net_benefit

OWN_CURVES = ("tree", "all", "none")
CURVE_NAMES = {
    "tree": "Tree",
    "all": "Flag everyone",
    "none": "Flag no one",
    "cart": "CART",
    "logistic": "Logistic regression",
    "boosting": "Boosting",
    "recommended": "Recommended tree",
    "set_mean": "Mean of the set",
}


def decision_curves(tree: Ranking, others: Mapping[str, Floats]) -> pd.DataFrame:
    everyone = Ranking.of([1], tree.rows.sum(), tree.positives.sum())
    curves = {"tree": net_benefit(tree), "all": net_benefit(everyone), "none": np.zeros(len(THRESHOLDS))}
    return pd.DataFrame(curves | dict(others), pd.Index(THRESHOLDS, name="threshold"))


def calibration_reach(points: pd.DataFrame) -> float:
    """The top of both axes: 1, or less if every risk is low."""
    highest = float(points[["risk", "high"]].max(axis=None))  # type: ignore[arg-type]
    return next(top for top in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0) if highest <= top)


def trim_curves(curves: pd.DataFrame) -> tuple[pd.DataFrame, float, float]:
    """The curves up to a little past the last threshold at which any gains, and the y axis's two ends."""
    curves = curves.dropna(axis="columns")
    if "set_mean" in curves:  # a cross-validation, whose recommended tree's curve would hide the best tree's
        curves = curves.drop(columns="recommended", errors="ignore")
    gaining = curves.index[curves.max(axis=1) > 0]
    last = math.ceil(10 * (gaining.max() if len(gaining) else 0) + 0.5) / 10
    top = max(float(curves.to_numpy().max()), 0.001) * 1.05
    return curves[curves.index <= last], -0.15 * top, top
