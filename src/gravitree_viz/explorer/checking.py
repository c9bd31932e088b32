"""What the Check tab shows (js/src/explorer/checks.ts), from `evaluation`. It holds no rows."""

import math
from typing import Any, Literal, TypedDict

from gravitree_viz._core.formatting import printable
from gravitree_viz.analysis import Analysis
from gravitree_viz.evaluation.subgroups import subgroups_of_column
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.evaluation.verdict import Level
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.parsing.categories import text_of

_MODEL_SCORES: list[Literal["auroc", "brier"]] = ["auroc", "brier"]
_GROUP_SCORES = ["auroc", "sensitivity", "specificity", "observed_over_expected"]


Interval = tuple[float | None, float | None, float | None]


class FindingData(TypedDict):
    topic: str
    level: Level
    text: str
    paths: list[str]


class SubgroupData(TypedDict):
    name: str
    rows: float
    positives: float
    scores: dict[str, Interval]


class CheckData(TypedDict):
    """A tree's check on held-out rows.

    A score is its value and 95% interval, each null if the rows cannot support it. `drifted` has the paths
    of the leaves whose rates differ from training's beyond chance.
    """

    level: Level
    headline: str
    findings: list[FindingData]
    drifted: list[str]
    threshold: float
    scores: dict[str, Interval]
    notes: list[str]
    by: str | None
    groups: list[SubgroupData]


class CalibrationBand(TypedDict):
    """`rows` and `positives` are real. `found` is their rate, weighted or not, with its 95% interval."""

    risk: float
    rows: float
    positives: float
    found: tuple[float, float, float]
    weighted: bool


class ValidationData(TypedDict):
    """Cross-validation: out-of-fold risks in bands, and their net benefit at 1%, 2% and so on to 99%."""

    caveat: str
    notes: list[str]
    bands: list[CalibrationBand]
    netBenefit: list[float]
    models: dict[str, dict[Literal["auroc", "brier"], Interval]]


def check_payload(analysis: Analysis, tree: FallingTree, by: str | None = None) -> CheckData:
    """`by` is a column of the held-out rows."""
    assert analysis.test is not None
    check = analysis.check(tree, None if by is None else subgroups_of_column(analysis.test.data, by))
    scores, sizes = check.groups, check.group_sizes
    return {
        "level": check.verdict.level,
        "headline": check.verdict.headline,
        "findings": [
            {"topic": topic, "level": level, "text": text, "paths": list(paths)}
            for topic, level, text, paths in check.verdict.findings
        ],
        "drifted": check.leaves.path[check.leaves.drifted].tolist(),
        "threshold": tree.threshold,
        "scores": _estimates(check.scores),
        # The warning on censoring stands beside the curves that it is about.
        "notes": [printable(note.text) for note in check.notes if note.code != "uneven-censoring"],
        "by": by,
        "groups": []
        if scores is None or sizes is None
        else [
            {
                "name": printable(text_of(name)),
                "rows": rows,
                "positives": positives,
                "scores": _estimates(scores.xs(name).loc[_GROUP_SCORES]),
            }
            for name, (rows, positives) in zip(sizes.index, sizes.to_numpy().tolist(), strict=True)
        ],
    }


def validation_payload(validation: Validation) -> ValidationData:
    bands = validation.calibration[["risk", "rows", "positives", "rate", "low", "high"]]
    return {
        "caveat": validation.caveat,
        "notes": [printable(note.text) for note in validation.notes],
        "bands": [
            {
                "risk": risk,
                "rows": rows,
                "positives": positives,
                "found": (rate, low, high),
                "weighted": not math.isclose(rate * rows, positives),
            }
            for risk, rows, positives, rate, low, high in bands.itertuples(index=False)
        ],
        "netBenefit": validation.net_benefit["tree"].tolist(),
        "models": {
            str(model): {
                name: _interval(row[name], row[f"{name}_low"], row[f"{name}_high"]) for name in _MODEL_SCORES
            }
            for model, row in validation._distinct_scores.iterrows()
        },
    }


def _estimates(scores: Any) -> dict[str, Interval]:
    return {name: _interval(*row) for name, row in zip(scores.index, scores.to_numpy(), strict=True)}


def _interval(value: float, low: float, high: float) -> Interval:
    return _figure(value), _figure(low), _figure(high)


def _figure(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
