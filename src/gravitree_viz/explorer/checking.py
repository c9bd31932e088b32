"""What the Check tab shows (js/src/explorer/checks.ts), from `evaluation`. It holds no rows."""

import math
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import printable
from gravitree_viz.evaluation.check import Check, flags
from gravitree_viz.evaluation.subgroups import Subgroups, find_subgroups, pool_small_groups
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.model.apply import place
from gravitree_viz.model.parts import parts
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.parsing.categories import text_of
from gravitree_viz.tables.schema import BinaryTable

_MOST_GROUPS = 12
_FEWEST_NAMED = 11  # rows in a group, as in the report: a smaller one could describe a person
_GROUP_SCORES = ["auroc", "sensitivity", "specificity", "observed_over_expected"]


def check_payload(tree: FallingTree, test: BinaryTable, by: str | None = None) -> dict[str, Any]:
    root = parts(tree).root
    placement = place(root, test.answers, len(test.outcomes))
    names, codes = Subgroups([], np.empty(0, np.intp)) if by is None else groups_of(test, by)
    groups = {name: placement.counts(test.outcomes, codes == code) for code, name in enumerate(names)}
    check = Check(root.leaf_counts(), placement.counts(test.outcomes), flags(tree), groups)
    scores, sizes = check.groups, check.group_sizes
    return {
        "level": check.verdict.level,
        "headline": check.verdict.headline,
        "findings": [finding._asdict() for finding in check.verdict.findings],
        "drifted": check.leaves.path[check.leaves.drifted].tolist(),
        "threshold": tree.threshold,
        "scores": _estimates(check.scores),
        "notes": [printable(note) for note in check.notes],
        "by": by,
        "groups": []
        if scores is None or sizes is None
        else [
            {"name": name, "rows": rows, "positives": positives}
            | {"scores": _estimates(scores.loc[name].loc[_GROUP_SCORES])}
            for name, (rows, positives) in zip(names, sizes.to_numpy().tolist(), strict=True)
        ],
    }


def group_columns(test: BinaryTable) -> list[str]:
    """The columns that have a few values, or numbers that can be put in bands."""
    return [name for name in test.frame.columns if _is_banded(cells := test.frame[name]) or _is_few(cells)]


def groups_of(test: BinaryTable, by: str) -> Subgroups:
    """Many numbers go in thirds, and small groups are pooled."""
    names, codes = pool_small_groups(find_subgroups(group_values(test, by), test.frame), _FEWEST_NAMED)
    return Subgroups([printable(text_of(name)) for name in names], codes)


def group_values(test: BinaryTable, by: str) -> pd.Series:
    """Each row's group."""
    cells = test.frame[by]
    return _thirds(cells) if _is_banded(cells) else cells


def validation_payload(validation: Validation) -> dict[str, Any]:
    return {
        "caveat": validation.caveat,
        "notes": [printable(note) for note in validation.notes],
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


def _is_few(cells: pd.Series) -> bool:
    try:
        return 1 < cells.nunique(dropna=False) <= _MOST_GROUPS
    except TypeError:  # cells that are lists
        return False


def _is_banded(cells: pd.Series) -> bool:
    return cells.dtype.kind in "iuf" and cells.nunique() > _MOST_GROUPS


def _thirds(cells: pd.Series) -> pd.Series:
    numbers = cells.astype(float).replace([-np.inf, np.inf], np.nan)
    cuts = sorted({float(f"{cut:.3g}") for cut in numbers.quantile([1 / 3, 2 / 3])})
    shown = [text_of(cut) for cut in cuts]
    middle = [f"over {shown[0]}, to {shown[1]}"] if len(cuts) > 1 else []
    return pd.cut(
        numbers, [-np.inf, *cuts, np.inf], labels=[f"up to {shown[0]}", *middle, f"over {shown[-1]}"]
    )


def _estimates(scores: Any) -> dict[str, list[float | None]]:
    return {name: [*map(_figure, row)] for name, row in zip(scores.index, scores.to_numpy(), strict=True)}


def _figure(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
