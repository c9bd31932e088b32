"""Adjusting a tree's risks: for optimism, to new rows, or to a stated prevalence.

Each gives expit(intercept + slope · logit(training rate)) with a slope of at least 0, which keeps the order
of the leaves.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from gravitree_viz._core.arguments import check_number, invalid_argument
from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import error_notice, warn, warning_notice
from gravitree_viz.evaluation.leaves import Rate
from gravitree_viz.evaluation.logistic import expit, logit
from gravitree_viz.evaluation.scores import Floats, Ranking, logistic_fit, rate
from gravitree_viz.evaluation.significance import compare_rates
from gravitree_viz.evaluation.variance import ComplexSample, row_weights
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.intervals import Z_95
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.model.risks import Basis, Calibration, LeafRisk, training_log_odds
from gravitree_viz.tables.dataset import Dataset

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation

_MOST_LOG_ODDS = 30  # beyond about 36 a risk would round to 1
_FEWEST_OF_A_CLASS = 25
_CHANCE_OF_REFUSAL = 0.001  # for a cross-validation of the same outcome, on other rows


def recalibrate(tree: TreeRecord, X: Any, y: Any, prevalence: Any, **design: Any) -> TreeRecord:
    """Check the arguments of `FallingTree.recalibrate`, and make the adjustments that they ask for."""
    if y is None and (given := [name for name, value in design.items() if value is not None]):
        raise invalid_argument(given[0], "describes new rows, but there are none. Give X and y too.")
    if prevalence is not None and check_number("prevalence", prevalence, 0.03, most=1) in (0, 1):
        raise invalid_argument("prevalence", f"must be between 0 and 1, not {prevalence!r}.", 0.03)
    if X is not None and y is not None:
        tree = fit_to_rows(tree, parse_held_out(tree, X, y, **design))
    elif X is not None or y is not None or prevalence is None:
        from gravitree_viz.evaluation.validation import Validation  # late: it imports this module

        if not isinstance(X, Validation):
            raise TypeError(
                "recalibrate takes the result of gv.validate, or new rows and their labels, or a prevalence: "
                "recalibrate(validation), recalibrate(X_new, y_new) or recalibrate(prevalence=0.03)."
            )
        if not has_same_outcome(tree, X):
            (rows, positives), training = X.counts, tree.root.sample
            text = (
                f"The cross-validation is of another outcome, or of other rows. It has {positives:,} of "
                f"{pluralize(rows, 'row')} positive, and they are not this tree's {training.positives:,} of "
                f"{training.rows:,}. Cross-validate the rows and the outcome that the tree was fitted to."
            )
            raise ValueError(error_notice("other-validation", text))
        tree = shrink(tree, X)
    return tree if prevalence is None else shift_to_prevalence(tree, float(prevalence))


def has_same_outcome(tree: TreeRecord, validation: "Validation") -> bool:
    """Return whether a cross-validation can be of the tree's outcome.

    It goes by the labels, since two outcomes can have one name or none. On the tree's own rows they must
    agree exactly. On more rows or fewer, the share of positives must agree within chance.
    """
    (rows, positives), training = validation.counts, tree.root.sample
    if tree.training is not None and len(validation.risks):
        data = tree.training.repeat_by_weight()
        if validation.risks.index.equals(data.frame.index):
            return _has_same_labels(validation, data)
    if rows == training.rows:
        return positives == training.positives
    theirs = Rate(positives / rows, rows * training.effective / training.rows)
    ours = Rate(training.positives / training.rows, training.effective)
    return compare_rates(theirs, ours) > _CHANCE_OF_REFUSAL


def _has_same_labels(validation: "Validation", data: Dataset) -> bool:
    """A validation keeps no labels, but it counts the positives in each band of its rows' risks."""
    risks, bands = validation.risks["tree"].to_numpy(float), validation.calibration
    if not np.array_equal(~np.isnan(risks), data.is_labelled):
        return False
    riskiest_first = data.labelled.outcomes[np.argsort(-risks[data.is_labelled])]
    found = np.cumsum(riskiest_first)[np.cumsum(bands["rows"].to_numpy(np.intp)) - 1]
    return np.array_equal(found, np.cumsum(bands["positives"]))


def fit_shrinkage(log_odds: Floats, rows: Any, positives: Any) -> float:
    """Return the calibration slope of out-of-fold log-odds, kept between 0 and 1."""
    seen = Ranking.of(log_odds, rows, positives)
    if (fit := logistic_fit(*seen)) is not None:
        return float(np.clip(fit.slope, 0, 1))
    # The risks are all equal, or they separate the classes and the slope is infinite.
    return float(seen.risks[seen.positives > 0].max() > seen.risks[seen.negatives > 0].min())


def shrink(tree: TreeRecord, validation: "Validation") -> TreeRecord:
    """Pull the risks towards their mean by the out-of-fold slope. A stated prevalence is kept."""
    slope, overall = validation.shrinkage, _training_rate(tree)
    intercept = _mean_keeping_intercept(tree, slope)
    values = _expit(intercept + slope * training_log_odds(tree.root))
    if not slope or tree.root.is_leaf:
        values[:] = overall  # exactly, so that rounding does not decide whether they are flagged
    margins = Z_95 / np.sqrt(_effective_sizes(tree) * values * (1 - values))
    risks = [
        _union(_logit_interval(value, margin), LeafRisk.in_training(leaf))
        for value, margin, leaf in zip(values, margins, tree.root.leaves(), strict=True)
    ]
    shrunk = _with_risks(tree, ("cross-validation",), intercept, slope, overall, risks)
    prevalence = find_stated_prevalence(tree)
    return shrunk if prevalence is None else shift_to_prevalence(shrunk, prevalence)


def find_stated_prevalence(tree: TreeRecord) -> float | None:
    """Return the prevalence that a tree was adjusted to, unless it was fitted to new rows as well."""
    found = tree.calibration
    if found is None or "prevalence" not in found.bases or "new rows" in found.bases:
        return None
    return float(expit(logit(_training_rate(tree)) + found.intercept - _sample_intercept(tree)))


def shift_to_prevalence(tree: TreeRecord, prevalence: float) -> TreeRecord:
    """Add one amount to every leaf's log-odds. By Bayes' rule that undoes sampling by outcome."""
    earlier, log_odds = tree.calibration, training_log_odds(tree.root)
    bases, before, slope = (earlier.bases, earlier.intercept, earlier.slope) if earlier else ((), 0.0, 1.0)
    if "new rows" in bases:  # their prevalence is not kept, so mix the training classes at the stated one
        rows, positives = _training_counts(tree)
        mix = np.array([positives / positives.sum(), (rows - positives) / (rows - positives).sum()])
        intercept = _solve_intercept(slope * log_odds, [prevalence, 1 - prevalence] @ mix, prevalence)
    else:
        intercept = _sample_intercept(tree) + logit(prevalence) - logit(_training_rate(tree))
    values = _expit(intercept + slope * log_odds)
    if not slope or tree.root.is_leaf:
        values[:] = prevalence
    ends = expit(logit([tree.risks[path][1:] for path in tree.root.leaf_counts()]) + intercept - before)
    risks = [
        LeafRisk(value, min(low, value), max(high, value))
        for value, (low, high) in zip(values, ends, strict=True)
    ]
    kept = tuple(basis for basis in bases if basis != "prevalence")
    return _with_risks(tree, (*kept, "prevalence"), intercept, slope, prevalence, risks)


def fit_to_rows(tree: TreeRecord, data: Dataset) -> TreeRecord:
    """Fit the intercept and slope to new rows by logistic regression."""
    rows, leaf, log_odds = data.labelled, tree.place(data).leaf, training_log_odds(tree.root)
    _check_classes(rows)
    weights = row_weights(rows)
    sizes, positives = (
        np.bincount(leaf, each, len(log_odds)).astype(float) for each in (weights, weights * rows.outcomes)
    )
    intercept, slope, has_slope = _fit_line(log_odds, sizes, positives)
    overall, values = positives.sum() / sizes.sum(), _expit(intercept + slope * log_odds)
    if not slope or tree.root.is_leaf:
        values[:] = overall

    terms = np.column_stack([np.ones(len(log_odds)), log_odds][: 1 + has_slope])
    covariance = np.linalg.pinv((terms.T * (sizes * values * (1 - values))) @ terms)
    variances = ((terms @ covariance) * terms).sum(axis=1)
    if rows.is_complex_sample:  # the sandwich estimate, where it is the larger
        scores = terms[leaf] * (weights * (rows.outcomes - values[leaf]))[:, None]
        if rows.groups is not None:
            scores = np.column_stack([np.bincount(rows.groups.codes, each) for each in scores.T])
        variances = np.maximum(variances, ((scores @ covariance @ terms.T) ** 2).sum(axis=0))
    rates = expit(log_odds)
    variances += slope**2 / (_effective_sizes(tree) * rates * (1 - rates))

    risks, sample = [], ComplexSample.of(values[leaf], rows)
    for number, (value, variance) in enumerate(zip(values, variances, strict=True)):
        risk, here = _logit_interval(value, Z_95 * np.sqrt(variance)), leaf == number
        found = risk
        if here.any():
            size = None if sample is None else sample.take(here).effective_size(rows.outcomes[here])
            found = LeafRisk(*rate(positives[number], sizes[number], size))
        # Two coefficients cannot follow every leaf. Where one departs from them, its interval says so.
        risks.append(risk if found.low <= value <= found.high else _union(risk, found))
    return _with_risks(tree, ("new rows",), intercept, slope, overall, risks)


def _check_classes(rows: Dataset) -> None:
    positives = int(rows.outcomes.sum() if rows.frequencies is None else rows.frequencies @ rows.outcomes)
    if not (rarer := min(positives, rows.sample_size - positives)):
        text = "The new rows all have the same outcome, so no risks can be fitted to them. Add more rows."
        raise ValueError(error_notice("recalibration-one-class", text))
    if rarer < _FEWEST_OF_A_CLASS:
        text = (
            f"One class has only {pluralize(rarer, 'new row')}, so the adjusted risks may be further from "
            "the truth than the old ones. Use more rows if you can."
        )
        warn(warning_notice("recalibration-few-rows", text))


def _fit_line(log_odds: Floats, rows: Floats, positives: Floats) -> tuple[float, float, bool]:
    """Return the intercept, the slope, and whether the rows could give a slope."""
    seen = Ranking.of(log_odds, rows, positives)
    # Where the leaves separate the classes there is no maximum, until each gets half a row of both.
    fit = logistic_fit(*seen) or logistic_fit(seen.risks, seen.rows + 1, seen.positives + 0.5)
    slope = 1.0 if fit is None else max(fit.slope, 0.0)
    if not slope:
        text = (
            "In the new rows the risk does not rise with the tree's, so every leaf now has their overall "
            "risk. Fit a new tree to these rows."
        )
        warn(warning_notice("recalibration-flat", text))
    return _solve_intercept(slope * log_odds, rows, positives.sum() / rows.sum()), slope, fit is not None


def _with_risks(
    tree: TreeRecord,
    bases: tuple[Basis, ...],
    intercept: float,
    slope: float,
    overall: float,
    risks: Iterable[LeafRisk],
) -> TreeRecord:
    threshold = overall if threshold_follows_risk(tree) else tree.objective.threshold
    by_path = {
        path: LeafRisk(*map(float, risk)) for path, risk in zip(tree.root.leaf_counts(), risks, strict=True)
    }
    calibration = Calibration(bases, float(intercept), float(slope), float(threshold), by_path)
    return replace(tree, calibration=calibration)


def threshold_follows_risk(tree: TreeRecord) -> bool:
    if tree.origin is None:  # its settings are unknown, so see whether they gave the overall risk
        is_default = not tree.objective.ranks and tree.objective.threshold == 0.5
        return tree.objective.threshold == _training_rate(tree) and not is_default
    settings = tree.origin.settings
    if settings.risk_threshold is not None or isinstance(settings.class_weight, dict):
        return False
    return settings.class_weight == "balanced" or tree.objective.ranks


def _sample_intercept(tree: TreeRecord) -> float:
    """Return the intercept that the tree had at the training rows' prevalence."""
    if tree.calibration is None or "cross-validation" not in tree.calibration.bases:
        return 0.0
    return _mean_keeping_intercept(tree, tree.calibration.slope)


def _mean_keeping_intercept(tree: TreeRecord, slope: float) -> float:
    offsets = slope * training_log_odds(tree.root)
    return _solve_intercept(offsets, _training_counts(tree)[0], _training_rate(tree))


def _solve_intercept(offsets: Floats, shares: Floats, mean: float) -> float:
    """Return the intercept with which the leaves' risks have this mean."""
    centre, reach = logit(mean), np.abs(offsets).max() + 1

    def excess(intercept: float) -> float:
        return float(np.average(expit(intercept + offsets), weights=shares) - mean)

    return float(scipy.optimize.brentq(excess, centre - reach, centre + reach))


def _training_rate(tree: TreeRecord) -> float:
    return tree.root.positives / tree.root.rows


def _training_counts(tree: TreeRecord) -> Floats:
    """Return the leaves' weighted rows, and their positives."""
    return np.array(list(tree.root.leaf_counts().values()), float).T


def _effective_sizes(tree: TreeRecord) -> Floats:
    return np.array([leaf.sample.effective for leaf in tree.root.leaves()], float)


def _expit(log_odds: Floats) -> Floats:
    return expit(np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS))


def _logit_interval(value: float, margin: float) -> LeafRisk:
    return LeafRisk(value, expit(logit(value) - margin), expit(logit(value) + margin))


def _union(risk: LeafRisk, other: LeafRisk) -> LeafRisk:
    return LeafRisk(risk.value, min(risk.low, other.low), max(risk.high, other.high))
