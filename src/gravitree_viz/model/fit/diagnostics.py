"""What to tell the user about a result that may surprise them."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._notes import Note
from gravitree_viz.model.fit.session import SolveResult
from gravitree_viz.model.intervals import wilson
from gravitree_viz.model.scoring import same_float, weight_ratio
from gravitree_viz.solver.forest import LEAF

_SINGLE_LEAF = "The best tree is a single leaf"
_RARE = 0.25  # below this share, the outcome is called rare
_UNEVEN = 0.4  # below this share, balancing changes the weights enough to be worth a try
_STRIKING = 0.25  # how far a small group's risk must surely be above the table's for it to be named


def diagnose(solved: SolveResult) -> Iterator[Note]:
    settings, objective, (_, counts) = solved.settings, solved.objective, solved.listing
    if settings.quantization is not None:
        yield Note(
            f"Inexact: quantization={settings.quantization:g} can lose trees, even the best one.", "inexact"
        )
    wanted = weight_ratio(settings, int(counts.rows[0]), int(counts.positives[0]), solved.table.schema.labels)
    if not same_float(used := Fraction(objective.positive_weight, objective.negative_weight), wanted):
        yield Note(
            f"A positive row weighs {float(used):.15g} negative ones: the nearest that can be kept exact."
        )
    if not solved.solution.count:
        best = float(solved.best_objective)
        yield Note(f"No tree is within the bound. Raise it past {best:.6g}, or use epsilon.", "empty")
    if remark := _single_leaf(solved):
        yield Note(remark, "single leaf")
    if remark := _too_small_to_ask(solved):
        yield Note(remark, "doubt")


def _single_leaf(solved: SolveResult) -> str | None:
    (forest, counts), settings = solved.listing, solved.settings
    asked_for_more = settings.max_depth > 0 and len(solved.usable.numbers) > 0 and settings.sketch is None
    if not (asked_for_more and len(forest.roots) and forest.condition[forest.roots[0]] == LEAF):
        return None
    rows = int(counts.rows[0])
    share, smaller = counts.positives[0] / rows, np.minimum(solved.sides.rows, rows - solved.sides.rows)
    too_small = int(np.count_nonzero(smaller < settings.min_leaf(rows)))
    if too_small == len(smaller):
        return f"{_SINGLE_LEAF}, because no split leaves enough rows on both sides. Lower min_support."
    if solved.objective.ranks:
        return f"{_SINGLE_LEAF}: no split gains more than a leaf costs. Try a lower leaf_cost or min_support."
    uneven, balanced = min(share, 1 - share), 'class_weight="balanced"'
    unweighted = settings.class_weight is None and settings.risk_threshold is None
    if unweighted and uneven < _RARE:
        rare = "the outcome is rare" if share < 0.5 else "rows without the outcome are rare"
        return (
            f"{_SINGLE_LEAF}, because {rare} ({100 * uneven:.3g}% of rows) and no split changes a prediction "
            f'for the better, though objective="log_loss" would still rank by risk. Try {balanced}.'
        )
    small = (
        f", and {pluralize(too_small, 'condition')} would leave too few rows on one side" if too_small else ""
    )
    others = (
        f'objective="log_loss", {balanced}' if unweighted and uneven < _UNEVEN else 'objective="log_loss"'
    )
    return f"{_SINGLE_LEAF}: no split lowers the loss{small}. Try {others} or a lower min_support."


def _too_small_to_ask(solved: SolveResult) -> str | None:
    """The most striking group that is under the least support, whose absence would look like a finding."""
    counts, (yes_rows, yes_positives) = solved.listing.counts, solved.sides
    rows, positives = int(counts.rows[0]), int(counts.positives[0])
    conditions, least = solved.table.schema.conditions, solved.settings.min_leaf(rows)
    groups = [
        (size, risky, conditions[number], side)
        for number, yes, yes_risky in zip(
            solved.usable.numbers, yes_rows.tolist(), yes_positives.tolist(), strict=True
        )
        for side, size, risky in ((True, yes, yes_risky), (False, rows - yes, positives - yes_risky))
    ]
    # A looser threshold on the same column will be asked in a tight one's place.
    askable = {each.column for size, _, each, _ in groups if each.sense and least <= size <= rows - least}
    small = [
        (wilson(risky, size)[0], size, risky, each, side)
        for size, risky, each, side in groups
        if size < least and each.column not in askable
    ]
    if not small or 2 * least > rows:
        return None
    surely, size, risky, condition, side = max(small, key=lambda group: group[0])
    if surely < positives / rows + _STRIKING:
        return None
    share = 10**4 * size // rows / 10**4
    return (
        f"No tree can ask {quote(condition.wording(side))}, where {risky:,} of {pluralize(size, 'row')} are "
        f"positive, because a leaf needs {least:,} rows. min_support={share:g} would allow it."
    )
