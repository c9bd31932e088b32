"""A tree's leaves with the rows of one table in them: their scores, and how they differ from training."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr
from scipy.stats import fisher_exact

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.evaluation import scores
from gravitree_viz.evaluation.scores import Estimate, Floats, Ranking
from gravitree_viz.model.falling import LeafCounts

CHANCE = 0.05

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
}


class Leaves(NamedTuple):
    """Each array has an entry for each leaf. `rows` and `positives` are of the table being scored."""

    leaf_paths: list[str]
    training_rows: NDArray[np.int64]
    training_positives: NDArray[np.int64]
    flagged: NDArray[np.bool_]
    rows: NDArray[np.int64]
    positives: NDArray[np.int64]

    @classmethod
    def of(cls, training: LeafCounts, counts: LeafCounts, flagged: Mapping[str, bool]) -> "Leaves":
        leaf_paths = list(training)
        trained = np.array([training[path] for path in leaf_paths], np.int64).T
        scored = np.array([counts.get(path, (0, 0)) for path in leaf_paths], np.int64).T
        flags = np.array([flagged[path] for path in leaf_paths], bool)
        return cls(leaf_paths, trained[0], trained[1], flags, scored[0], scored[1])

    @property
    def risks(self) -> Floats:
        return self.training_positives / self.training_rows

    @property
    def certain(self) -> NDArray[np.bool_]:
        """The leaves whose training risk is 0 or 1."""
        return self.training_positives % self.training_rows == 0

    def ranking(self) -> Ranking:
        return Ranking.of(self.risks, self.rows, self.positives)

    def counts(self) -> dict[str, tuple[int, int]]:
        pairs = zip(self.rows.tolist(), self.positives.tolist(), strict=True)
        return dict(zip(self.leaf_paths, pairs, strict=True))

    def in_training(self) -> "Leaves":
        return self._replace(rows=self.training_rows, positives=self.training_positives)

    def errors(self) -> int:
        return int(np.where(self.flagged, self.rows - self.positives, self.positives).sum())

    def scores(self) -> pd.DataFrame:
        ranking, negatives, flagged = self.ranking(), self.rows - self.positives, self.flagged
        caught, missed = int(self.positives[flagged].sum()), int(self.positives[~flagged].sum())
        false_alarms, cleared = int(negatives[flagged].sum()), int(negatives[~flagged].sum())
        # A risk of 0 or 1 has no log-odds.
        finite = np.where(
            self.certain, (self.training_positives + 0.5) / (self.training_rows + 1), self.risks
        )
        estimates = {
            "auroc": scores.auroc(ranking),
            "brier": scores.brier(ranking),
            "sensitivity": scores.rate(caught, caught + missed),
            "specificity": scores.rate(cleared, cleared + false_alarms),
            "ppv": scores.rate(caught, caught + false_alarms),
            "npv": scores.rate(cleared, cleared + missed),
            "calibration_slope": scores.calibration_slope(Ranking.of(finite, self.rows, self.positives)),
            "observed_over_expected": scores.observed_over_expected(ranking),
            "beta_pos": scores.mean_count([len(path) for path in self.leaf_paths], self.positives),
        }
        return pd.DataFrame(list(estimates.values()), pd.Index(estimates, name="score"), Estimate._fields)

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
            yield f"No interval for {_either(bare)}: {pluralize(rows, 'row')} vary too little to give one."

    def drift(self) -> Floats:
        """For each leaf, the p-value of Fisher's test that its rate is training's. NaN if it has no rows."""
        pairs = zip(self.in_training().counts().values(), self.counts().values(), strict=True)
        return np.array([fisher(before, after) if after[0] else math.nan for before, after in pairs])

    def shift(self) -> float:
        """The p-value of the Mantel–Haenszel test that all leaves' rates have moved one way from training."""
        rows = (self.rows + self.training_rows).astype(float)
        pooled, share = (self.positives + self.training_positives) / rows, self.rows / rows
        variance = (rows**2 * share * (1 - share) * pooled * (1 - pooled) / np.maximum(rows - 1, 1)).sum()
        excess = abs((self.positives - self.rows * pooled).sum())
        return float(2 * ndtr(-excess / math.sqrt(variance))) if variance else 1.0


@lru_cache(maxsize=4096)  # the trees of a set share most of their leaves
def fisher(first: tuple[int, int], second: tuple[int, int], alternative: str = "two-sided") -> float:
    """The p-value of Fisher's exact test between two (rows, positives). "less" is that the first is lower."""
    table = [[positives, rows - positives] for rows, positives in (first, second)]
    return float(fisher_exact(table, alternative).pvalue)


def holm_rejections(p_values: Floats) -> NDArray[np.bool_]:
    """Holm's rule: if nothing has changed, the chance that any one is marked is at most `CHANCE`."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    marked = np.zeros(len(p_values), bool)
    marked[order] = np.logical_and.accumulate(p_values[order] * np.arange(len(order), 0, -1) <= CHANCE)
    return marked


def _either(names: list[str]) -> str:
    *most, last = (NAMES[name] for name in names)
    return f"{', '.join(most)} or {last}" if most else last
