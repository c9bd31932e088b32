"""Scores and calibration of a risk for each labelled row, allowing for the rows' weights and groups."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gravitree_viz.evaluation import scores
from gravitree_viz.evaluation.scores import Estimate, Ranking
from gravitree_viz.evaluation.variance import ComplexSample, row_weights
from gravitree_viz.tables.dataset import Dataset

_BINS = 10


def ranking_of(risks: ArrayLike, rows: Dataset) -> Ranking:
    """Return the weight of the labelled rows, and of the positive ones, at each distinct risk."""
    weights = row_weights(rows)
    return Ranking.of(risks, weights, weights * rows.labelled.outcomes)


def score_rows(risks: ArrayLike, rows: Dataset, inflation: float = 1.0) -> dict[str, Estimate]:
    """Return "auroc" and "brier" with 95% intervals. Each variance is multiplied by `inflation`."""
    ranking, sample = ranking_of(risks, rows), ComplexSample.of(np.asarray(risks, float), rows)
    return {
        "auroc": scores.auroc(ranking, sample, inflation),
        "brier": scores.brier(ranking, sample, inflation),
    }


def bin_rows(risks: ArrayLike, rows: Dataset) -> pd.DataFrame:
    """Return up to ten bands of risk of about equal weight, riskiest first. Equal risks share a band.

    A band has its mean "risk", its real "rows" and "positives", and their weighted "rate" with the "low" and
    "high" of its interval on the band's effective size.
    """
    risks, rows = np.asarray(risks, float), rows.labelled
    ranking, sample, weights = ranking_of(risks, rows), ComplexSample.of(risks, rows), row_weights(rows)
    middles = (np.cumsum(ranking.rows) - ranking.rows / 2) / ranking.rows.sum()
    bands = np.floor(middles * _BINS)[np.searchsorted(ranking.risks, risks)]
    copies = np.ones(len(rows), np.int64) if rows.frequencies is None else rows.frequencies
    records = []
    for band in np.unique(bands)[::-1]:
        here = bands == band
        found, total = here & rows.outcomes, weights[here].sum()
        size = None if sample is None else sample.take(here).effective_size(rows.outcomes[here])
        rate, low, high = scores.rate(weights[found].sum(), total, size)
        risk = weights[here] @ risks[here] / total
        records.append((risk, copies[here].sum(), copies[found].sum(), low, high, rate))
    return pd.DataFrame(records, columns=["risk", "rows", "positives", "low", "high", "rate"])
