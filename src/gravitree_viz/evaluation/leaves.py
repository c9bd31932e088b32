"""A tree's leaves with the rows of one table in them, and their scores."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.evaluation import scores
from gravitree_viz.evaluation.scores import Estimate, Ranking
from gravitree_viz.evaluation.variance import ComplexSample, Floats, Mask, Variance
from gravitree_viz.model.falling import LeafCounts
from gravitree_viz.model.intervals import Z_95
from gravitree_viz.model.records import TreeRecord

NAMES = {
    "auroc": "AUROC",
    "brier": "Brier score",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "ppv": "PPV",
    "npv": "NPV",
    "calibration_slope": "calibration slope",
    "observed_over_expected": "observed over expected",
    "beta_pos": "questions per positive case",
    "flagged": "share flagged",
}


class Rate(NamedTuple):
    """A rate, with the effective size of the rows behind it."""

    value: float
    size: float


class Summary(NamedTuple):
    """What is kept of rows that are clustered or have sampling weights, in place of the rows."""

    weights: Floats  # of each leaf
    positive_weights: Floats
    effective: Floats  # the size of each leaf
    effective_rows: float
    is_weighted: bool
    # The rest need the rows. Without them, the weights add up to `effective_rows` and serve as counts.
    estimates: dict[str, Estimate] | None = None
    sizes: dict[str, float] | None = None  # the effective size behind each of `Leaves.rate`
    auroc_variance: Variance | None = None
    shared_error: float = 1.0  # how much groups that span leaves add to the variance of all leaves together


class Leaves(NamedTuple):
    """Each array has an entry for each leaf. `rows` and `positives` are real rows of the table being scored.

    Pickles of release 0.2 have the first six fields.
    """

    leaf_paths: list[str]
    training_rows: NDArray[np.int64]
    training_positives: NDArray[np.int64]
    flagged: Mask
    rows: NDArray[np.int64]
    positives: NDArray[np.int64]
    summary: Summary | None = None
    training_summary: Summary | None = None
    training_rates: Floats | None = None  # where they are not the positives over the rows
    adjusted: tuple[Rate, ...] | None = None  # the risks of a recalibrated tree

    @classmethod
    def of(cls, training: LeafCounts, counts: LeafCounts, flagged: Mapping[str, bool]) -> "Leaves":
        leaf_paths = list(training)
        trained = np.array([training[path] for path in leaf_paths], np.int64).T
        flags = np.array([flagged[path] for path in leaf_paths], bool)
        return cls(leaf_paths, trained[0], trained[1], flags, trained[0], trained[1]).with_counts(counts)

    @classmethod
    def of_tree(cls, tree: TreeRecord, design_effect: float = 1.0) -> "Leaves":
        """Return the leaves with their training rows, whose effective sizes `design_effect` divides."""
        nodes = {path: node for path, node in tree.root.walk() if node.is_leaf}
        counts = {path: (node.sample.rows, node.sample.positives) for path, node in nodes.items()}
        leaves = cls.of(counts, counts, tree.flagged)
        if tree.calibration is not None:
            # The size at which a rate would have about the adjusted risk's interval.
            adjusted = tuple(
                Rate(risk, max(risk * (1 - risk) * (2 * Z_95 / (high - low)) ** 2 / design_effect, 1))
                for risk, low, high in map(tree.risks.__getitem__, nodes)
            )
            leaves = leaves._replace(adjusted=adjusted)
        if tree.root.complex_sample is None and design_effect == 1:
            return leaves
        weights, positives = np.array([(node.rows, node.positives) for node in nodes.values()], float).T
        effective = np.maximum(
            np.array([node.sample.effective for node in nodes.values()]) / design_effect, 1
        )
        size = float(min(effective.sum(), tree.root.sample.effective / design_effect))
        scale = size / weights.sum()
        summary = Summary(weights * scale, positives * scale, effective, size, tree.is_weighted)
        return leaves._replace(summary=summary, training_summary=summary, training_rates=positives / weights)

    def with_counts(self, counts: LeafCounts) -> "Leaves":
        """Return the same leaves with independent rows in them."""
        rows, positives = np.array([counts.get(path, (0, 0)) for path in self.leaf_paths], np.int64).T
        return self._replace(rows=rows, positives=positives, summary=None)

    def with_sample(self, sample: ComplexSample, leaf: NDArray[np.intp], is_weighted: bool) -> "Leaves":
        """Return the same leaves with clustered or weighted rows in them. `leaf` is each row's position."""
        count, outcomes = len(self.leaf_paths), sample.outcomes
        rows, positives, weights, positive_weights = (
            np.bincount(leaf, each * which, count).astype(float)
            for each in (sample.copies, sample.weights)
            for which in (1, outcomes)
        )
        effective = np.array(
            [sample.take(leaf == at).effective_size(outcomes[leaf == at]) for at in range(count)]
        )
        summary = Summary(weights, positive_weights, effective, sample.effective_size(outcomes), is_weighted)
        leaves = self._replace(
            rows=rows.astype(np.int64), positives=positives.astype(np.int64), summary=summary
        )

        sizes = {
            name: sample.take(among).effective_size(events[among])
            for name, (events, among) in _rate_definitions(self.flagged[leaf], outcomes).items()
        }
        residuals = sample.weights * (outcomes - leaves.rates[leaf])
        together = np.bincount(sample.groups, residuals)
        apart = np.bincount(np.unique(sample.groups * count + leaf, return_inverse=True)[1], residuals)
        summary = summary._replace(
            sizes=sizes,
            auroc_variance=scores.auroc_and_variance(leaves.ranking(), sample)[1],
            shared_error=max(float(together @ together / (apart @ apart)), 1.0) if apart.any() else 1.0,
        )
        estimates = leaves._replace(summary=summary)._estimate(sample, leaf)
        return leaves._replace(summary=summary._replace(estimates=estimates))

    def in_training(self) -> "Leaves":
        return self._replace(
            rows=self.training_rows, positives=self.training_positives, summary=self.training_summary
        )

    @property
    def risks(self) -> Floats:
        """What the tree predicts."""
        if self.adjusted is not None:
            return np.array([each.value for each in self.adjusted])
        return (
            self.training_positives / self.training_rows
            if self.training_rates is None
            else self.training_rates
        )

    @property
    def risk_sizes(self) -> Floats:
        """The effective size behind each of `risks`."""
        if self.adjusted is not None:
            return np.array([each.size for each in self.adjusted])
        return self.in_training().effective

    @property
    def certain(self) -> Mask:
        """The leaves whose risk is 0 or 1."""
        return self.risks % 1 == 0

    @property
    def weights(self) -> Floats:
        return self.rows.astype(float) if self.summary is None else self.summary.weights

    @property
    def positive_weights(self) -> Floats:
        return self.positives.astype(float) if self.summary is None else self.summary.positive_weights

    @property
    def rates(self) -> Floats:
        """The weighted share of each leaf's rows that are positive. It is NaN for a leaf with none."""
        return self.positive_weights / np.where(self.rows > 0, self.weights, np.nan)

    @property
    def effective(self) -> Floats:
        return self.rows.astype(float) if self.summary is None else self.summary.effective

    @property
    def effective_rows(self) -> float:
        return float(self.rows.sum()) if self.summary is None else self.summary.effective_rows

    @property
    def effective_of_rarer_class(self) -> float:
        rows, positives = self.rows.sum(), self.positives.sum()
        return float(min(positives, rows - positives) * self.effective_rows / rows)

    @property
    def is_weighted(self) -> bool:
        return self.summary is not None and self.summary.is_weighted

    def ranking(self) -> Ranking:
        return Ranking.of(self.risks, self.weights, self.positive_weights)

    def counts(self) -> dict[str, tuple[int, int]]:
        pairs = zip(self.rows.tolist(), self.positives.tolist(), strict=True)
        return dict(zip(self.leaf_paths, pairs, strict=True))

    def with_rates(self, rates: Floats) -> "Leaves":
        """Return the same mix of leaves, as it would be if they had these rates."""
        weights = self.weights * self.effective_rows / self.weights.sum()
        summary = Summary(weights, weights * rates, self.effective, self.effective_rows, self.is_weighted)
        return self._replace(summary=summary)

    def rate(self, name: str) -> Rate:
        """Return "error", or one of the scores that are rates. With no rows behind it, it is NaN."""
        cells = np.concatenate([self.positive_weights, self.weights - self.positive_weights])
        outcomes = np.arange(len(cells)) < len(self.flagged)
        events, among = _rate_definitions(np.tile(self.flagged, 2), outcomes)[name]
        if not (total := float(cells[among].sum())):
            return Rate(np.nan, 0)
        sizes = self.summary and self.summary.sizes
        return Rate(min(float(cells[among & events].sum()) / total, 1.0), sizes[name] if sizes else total)

    def auroc_and_variance(self) -> tuple[float, Variance]:
        area, variance = scores.auroc_and_variance(self.ranking())
        return area, (self.summary and self.summary.auroc_variance) or variance

    def estimates(self) -> dict[str, Estimate]:
        return (self.summary and self.summary.estimates) or self._estimate()

    def scores(self) -> pd.DataFrame:
        estimates = self.estimates()
        return pd.DataFrame(list(estimates.values()), pd.Index(estimates, name="score"), Estimate._fields)

    def _estimate(
        self, sample: ComplexSample | None = None, leaf: NDArray[np.intp] | None = None
    ) -> dict[str, Estimate]:
        ranking, depths = self.ranking(), np.array([len(path) for path in self.leaf_paths], float)
        # A risk of 0 or 1 has no log-odds.
        finite = np.where(
            self.certain, (self.training_positives + 0.5) / (self.training_rows + 1), self.risks
        )
        on_finite, of_depths = None, None
        if sample is not None and leaf is not None:
            on_finite = sample._replace(risks=finite[leaf])
            of_depths = sample.variance(depths[leaf], (sample.outcomes,))

        def estimate_rate(name: str) -> Estimate:
            value, size = self.rate(name)
            return scores.rate(value, 1, size) if size else Estimate()

        return {
            "auroc": scores.auroc(ranking, sample),
            "brier": scores.brier(ranking, sample),
            **{name: estimate_rate(name) for name in ("sensitivity", "specificity", "ppv", "npv")},
            "calibration_slope": scores.calibration_slope(
                Ranking.of(finite, self.weights, self.positive_weights), on_finite
            ),
            "observed_over_expected": scores.observed_over_expected(ranking, sample),
            "beta_pos": scores.mean_count(depths, self.positive_weights, of_depths),
            "flagged": estimate_rate("flagged"),
        }

    def explain_undefined(self, figures: pd.DataFrame) -> Iterator[str]:
        """A sentence for each cause of a NaN in `figures`, which `scores` gave."""
        rows, positives = int(self.rows.sum()), int(self.positives.sum())
        blank = [str(name) for name in figures.index[figures["value"].isna()]]
        causes = [
            (not positives, "no row is positive", ("auroc", "sensitivity", "calibration_slope", "beta_pos")),
            (positives == rows, "every row is positive", ("auroc", "specificity", "calibration_slope")),
            (not self.rows[self.flagged].any(), "the tree flags no row", ("ppv",)),
            (not self.rows[~self.flagged].any(), "the tree flags every row", ("npv",)),
            (len(self.ranking().risks) < 2, "every row has the same risk", ("calibration_slope",)),
            (True, "the two classes' risks do not overlap", ("calibration_slope",)),
            (True, "the tree expects no positives", ("observed_over_expected",)),
        ]
        for applies, cause, affected in causes:
            if applies and (names := [name for name in blank if name in affected]):
                blank = [name for name in blank if name not in names]
                yield f"No {_either(names)}, because {cause}."
        if bare := list(figures.index[figures["value"].notna() & figures["low"].isna()]):
            cause = (
                "vary too little" if self.summary is None else "vary too little, or are in too few groups,"
            )
            yield f"No interval for {_either(bare)}: {pluralize(rows, 'row')} {cause} to give one."


def _rate_definitions(flagged: Mask, outcomes: Mask) -> dict[str, tuple[Mask, Mask]]:
    """Return for each rate the rows that it counts, and the rows among which it counts them."""
    every = np.ones(len(flagged), bool)
    return {
        "sensitivity": (flagged, outcomes),
        "specificity": (~flagged, ~outcomes),
        "ppv": (outcomes, flagged),
        "npv": (~outcomes, ~flagged),
        "flagged": (flagged, every),
        "error": (flagged != outcomes, every),
    }


def _either(names: list[str]) -> str:
    *most, last = (NAMES[name] for name in names)
    return f"{', '.join(most)} or {last}" if most else last
