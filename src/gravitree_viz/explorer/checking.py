"""What the Check tab shows (js/src/explorer/checks.ts), from `evaluation`. It holds no rows."""

import math
from typing import Any

from gravitree_viz._core.formatting import printable
from gravitree_viz.analysis import Analysis
from gravitree_viz.evaluation.subgroups import subgroups_of_column
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.parsing.categories import text_of

_GROUP_SCORES = ["auroc", "sensitivity", "specificity", "observed_over_expected"]


def check_payload(analysis: Analysis, tree: FallingTree, by: str | None = None) -> dict[str, Any]:
    """`by` is a column of the held-out rows."""
    assert analysis.test is not None
    check = analysis.check(tree, None if by is None else subgroups_of_column(analysis.test.data, by))
    scores, sizes = check.groups, check.group_sizes
    return {
        "level": check.verdict.level,
        "headline": check.verdict.headline,
        "findings": [finding._asdict() for finding in check.verdict.findings],
        "drifted": check.leaves.path[check.leaves.drifted].tolist(),
        "threshold": tree.threshold,
        "scores": _estimates(check.scores),
        "notes": [printable(note.text) for note in check.notes],
        "by": by,
        "groups": []
        if scores is None or sizes is None
        else [
            {"name": printable(text_of(name)), "rows": rows, "positives": positives}
            | {"scores": _estimates(scores.xs(name).loc[_GROUP_SCORES])}
            for name, (rows, positives) in zip(sizes.index, sizes.to_numpy().tolist(), strict=True)
        ],
    }


def validation_payload(validation: Validation) -> dict[str, Any]:
    return {
        "caveat": validation.caveat,
        "notes": [printable(note.text) for note in validation.notes],
        "bands": validation.calibration[["risk", "rows", "positives"]].to_dict("records"),
        "netBenefit": validation.net_benefit["tree"].tolist(),
        "models": {
            str(model): {
                name: [_figure(row[name + end]) for end in ("", "_low", "_high")]
                for name in ("auroc", "brier")
            }
            for model, row in validation.scores.iterrows()
        },
    }


def _estimates(scores: Any) -> dict[str, list[float | None]]:
    return {name: [*map(_figure, row)] for name, row in zip(scores.index, scores.to_numpy(), strict=True)}


def _figure(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
