"""What to tell the user about a result that may surprise them."""

from collections.abc import Iterator

from gravitree_viz.model.settings import Settings
from gravitree_viz.model.training import Solved
from gravitree_viz.solver.forest import LEAF

SINGLE_LEAF = "The best tree is a single leaf"
_RARE = 0.4  # below this share, balancing changes the weights enough to be worth a try


def remarks(solved: Solved, settings: Settings) -> Iterator[str]:
    if settings.quantization is not None:
        yield f"Inexact: quantization={settings.quantization:g} can lose trees, even the best one."
    if not solved.solution.count:
        best = float(solved.best_objective)
        yield f"No tree is within the bound. Raise it past {best:.6g}, or use epsilon."
    if remark := _single_leaf(solved, settings):
        yield remark


def _single_leaf(solved: Solved, settings: Settings) -> str | None:
    forest, counts = solved.listing
    asked_for_more = settings.max_depth > 0 and len(solved.usable.numbers) > 0
    if not (asked_for_more and len(forest.roots) and forest.condition[forest.roots[0]] == LEAF):
        return None
    rows = int(counts.rows[0])
    share = counts.positives[0] / rows
    if 2 * settings.min_leaf(rows) > rows:
        return f"{SINGLE_LEAF}, because no split leaves enough rows on both sides. Lower min_support."
    if settings.class_weight is None and min(share, 1 - share) < _RARE:
        rare = "the outcome is rare" if share < 0.5 else "rows without the outcome are rare"
        return (
            f"{SINGLE_LEAF}, because {rare} ({100 * min(share, 1 - share):.3g}% of rows) and no "
            'split changes a prediction for the better. Try class_weight="balanced".'
        )
    return f"{SINGLE_LEAF}: no split lowers the loss. Try a lower min_support or more conditions."
