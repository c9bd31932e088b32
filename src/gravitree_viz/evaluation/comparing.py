"""An existing risk or score, such as APACHE, beside the tree on the same rows."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote, quote_all
from gravitree_viz.evaluation import scores
from gravitree_viz.evaluation.curves import OWN_CURVES
from gravitree_viz.evaluation.estimates import ranking_of
from gravitree_viz.evaluation.scores import THRESHOLDS, Estimate, Floats, Ranking
from gravitree_viz.evaluation.variance import ComplexSample, Variance, row_weights
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.infer import infer_columns


class Comparison(NamedTuple):
    """It holds no rows. `difference` is the tree's AUROC less this score's, on the rows that have both."""

    rows: int
    auroc: Estimate
    difference: Estimate
    brier: Estimate
    net_benefit: Floats
    notes: tuple[str, ...]


def comparisons(compare: Any, data: Dataset, rows: Dataset, risks: Floats) -> dict[str, Comparison]:
    """`rows` are the labelled rows of `data`, with any guessed groups. `risks` are the tree's for them."""
    if not isinstance(compare, Mapping | pd.DataFrame):
        raise TypeError(
            "compare must map a name to a risk or score for each row, such as "
            f"compare={{'APACHE': X_test['apache']}}, not a {type(compare).__name__}."
        )
    if taken := [name for name in compare if name in OWN_CURVES]:
        raise ValueError(
            f"compare cannot use the name {quote_all(taken)}: the decision curve does. Choose another."
        )
    return {
        str(name): _compared(quote(name), _numbers(name, values, data), risks, rows)
        for name, values in compare.items()
    }


def _numbers(name: Any, values: Any, data: Dataset) -> Floats:
    argument = f"compare[{quote(name)}]"
    series = data.labelled_values(values, argument)
    if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered:
        return np.where(series.isna(), np.nan, series.cat.codes + 1.0)
    column = infer_columns(str(name), series)[0]
    if column.kind not in ("number", "flag") or not np.isfinite(column.values).any():
        raise ValueError(f"{argument} must hold numbers: a risk from 0 to 1, or a score.")
    return np.where(np.isfinite(column.values), column.values, np.nan)


def _compared(name: str, values: Floats, risks: Floats, everyone: Dataset) -> Comparison:
    known = ~np.isnan(values)
    values, risks, rows = values[known], risks[known], everyone.take(np.flatnonzero(known))
    curve, brier, notes = np.full(len(THRESHOLDS), math.nan), Estimate(), []
    if not len(values):
        return Comparison(0, Estimate(), Estimate(), brier, curve, (f"No labelled row has {name}.",))
    is_risk = values.min() >= 0 and values.max() <= 1
    auroc = scores.auroc(ranking_of(values, rows), ComplexSample.of(values, rows))
    if auroc.high < 0.5:
        values, auroc = (
            1 - values if is_risk else -values,
            Estimate(1 - auroc.value, 1 - auroc.high, 1 - auroc.low),
        )
        notes.append(
            f"{name} is lower where the risk is higher, so it was reversed: higher was taken as safer."
        )
    elif auroc.value < 0.5:
        notes.append(
            f"{name} is a little lower where the risk is higher, which chance could explain, so it was not "
            "reversed. If higher is meant to be safer, reverse it."
        )
    ranking = ranking_of(values, rows)
    if is_risk:
        brier = scores.brier(ranking, ComplexSample.of(values, rows))
    if not known.all():
        notes.append(
            f"{name} is missing in {pluralize(everyone.sample_size - rows.sample_size, 'row')}. It is "
            "compared on the others, and has no decision curve. For one, evaluate only the rows that have it."
        )
    elif is_risk:
        curve = scores.net_benefit(ranking)
    elif fit := scores.logistic_fit(*ranking):
        curve = scores.net_benefit(Ranking.of(fit.fitted, ranking.rows, ranking.positives))
        notes.append(
            f"{name} is not between 0 and 1, so it was taken as a score. Its decision curve uses risks "
            "fitted to these rows by logistic regression, which is a little optimistic. To avoid that, give "
            "its own risks."
        )
    else:
        notes.append(f"{name} has no decision curve: no risks can be fitted to it here. Give it as risks.")
    return Comparison(rows.sample_size, auroc, _difference(risks, values, rows), brier, curve, tuple(notes))


def _difference(first: Floats, second: Floats, rows: Dataset) -> Estimate:
    """DeLong's interval for two AUROCs on the same rows, cluster-robust for a complex sample."""
    outcomes, weights = rows.outcomes, row_weights(rows)
    if outcomes.all() or not outcomes.any():
        return Estimate()

    def components(values: Floats) -> Floats:
        ranking = ranking_of(values, rows)
        below, above = scores.placements(ranking)
        place = np.searchsorted(ranking.risks, values)
        return np.where(outcomes, below[place], above[place])

    differences = components(first) - components(second)
    difference, variance = scores.mean_and_variance(differences, weights * outcomes)
    if (sample := ComplexSample.of(first, rows)) is not None:
        return scores.normal_interval(difference, sample.variance(differences, (outcomes, ~outcomes)), -1, 1)
    variance += scores.mean_and_variance(differences, weights * ~outcomes)[1]
    return scores.normal_interval(difference, Variance(variance), -1, 1)
