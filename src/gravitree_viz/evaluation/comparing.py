"""An existing risk or score, such as APACHE, beside the tree on the same rows."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote, quote_all
from gravitree_viz.evaluation import scores
from gravitree_viz.evaluation.curves import OWN_CURVES
from gravitree_viz.evaluation.scores import THRESHOLDS, Estimate, Floats, Ranking
from gravitree_viz.evaluation.variance import Variance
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


def comparisons(compare: Any, data: Dataset, risks: Floats) -> dict[str, Comparison]:
    """`risks` are the tree's, for the labelled rows."""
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
        str(name): _compared(quote(name), _numbers(name, values, data), risks, data.labelled.outcomes)
        for name, values in compare.items()
    }


def _numbers(name: Any, values: Any, data: Dataset) -> Floats:
    argument = f"compare[{quote(name)}]"
    series = data.labelled_values(values, argument)
    if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.ordered:
        return np.where(series.isna(), np.nan, series.cat.codes + 1.0)
    column = infer_columns(str(name), series)[0]
    if column.kind not in ("number", "flag") or not np.isfinite(column.values).any():
        raise ValueError(
            f"{argument} must hold numbers: a risk from 0 to 1, or a score that rises with risk."
        )
    return np.where(np.isfinite(column.values), column.values, np.nan)


def _compared(name: str, values: Floats, risks: Floats, outcomes: NDArray[np.bool_]) -> Comparison:
    known = ~np.isnan(values)
    values, risks, outcomes = values[known], risks[known], outcomes[known]
    curve, brier, notes = np.full(len(THRESHOLDS), math.nan), Estimate(), []
    if not len(values):
        return Comparison(0, Estimate(), Estimate(), brier, curve, (f"No labelled row has {name}.",))
    ranking = Ranking.of(values, 1, outcomes)
    auroc, is_risk = scores.auroc(ranking), values.min() >= 0 and values.max() <= 1
    if is_risk:
        brier = scores.brier(ranking)
    if auroc.high < 0.5:
        notes.append(f"{name} is lower where the risk is higher. If it is meant to run that way, negate it.")
    if not known.all():
        notes.append(
            f"{name} is missing in {pluralize(int((~known).sum()), 'row')}. It is compared on the others, "
            "and has no decision curve. For one, evaluate only the rows that have it."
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
    return Comparison(len(values), auroc, _difference(risks, values, outcomes), brier, curve, tuple(notes))


def _difference(first: Floats, second: Floats, outcomes: NDArray[np.bool_]) -> Estimate:
    """DeLong's interval for two AUROCs on the same rows."""
    if outcomes.all() or not outcomes.any():
        return Estimate()

    def components(values: Floats) -> Floats:
        ranking = Ranking.of(values, 1, outcomes)
        below, above = scores.placements(ranking)
        place = np.searchsorted(ranking.risks, values)
        return np.where(outcomes, below[place], above[place])

    differences = components(first) - components(second)
    difference, variance = scores.mean_and_variance(differences, outcomes.astype(float))
    variance += scores.mean_and_variance(differences, (~outcomes).astype(float))[1]
    return scores.normal_interval(difference, Variance(variance), -1, 1)
