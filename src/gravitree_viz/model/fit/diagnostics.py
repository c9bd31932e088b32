"""What to tell the user about a result that may surprise them."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Notice,
    Part,
    info_notice,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.model.fit.session import SolveResult
from gravitree_viz.model.intervals import wilson
from gravitree_viz.model.scoring import same_float, weight_ratio
from gravitree_viz.solver.forest import LEAF

_RARE = 0.25  # below this share, the outcome is called rare
_UNEVEN = 0.4  # below this share, balancing changes the weights enough to be worth a try
_STRIKING = 0.25  # how far a small group's risk must surely be above the table's for it to be named


def diagnose(result: SolveResult) -> Iterator[Notice]:
    settings, objective, (_, counts) = result.settings, result.objective, result.listing
    if settings.quantization is not None:
        effect = f" of {settings.quantization:g} can lose trees, even the best one."
        yield warning_notice("inexact", "Inexact: a quantization step", effect)
    wanted = weight_ratio(settings, int(counts.rows[0]), int(counts.positives[0]), result.table.schema.labels)
    if not same_float(used := Fraction(objective.positive_weight, objective.negative_weight), wanted):
        text = f"A positive row weighs {float(used):.15g} negative ones: the nearest that can be kept exact."
        yield info_notice("weight-rounded", text)
    if not result.solution.count:
        text = f"No tree is within the bound. Raise it past {float(result.best_objective):.6g}, or use "
        yield warning_notice("empty-set", text, Argument("epsilon"), ".")
    if cause := _explain_single_leaf(result):
        yield warning_notice("single-leaf", "The best tree is a single leaf", *cause)
    if notice := _too_small_to_ask(result):
        yield notice


def _too_small_to_ask(result: SolveResult) -> Notice | None:
    """The most striking group that is under the least support, whose absence would look like a finding."""
    counts, (yes_rows, yes_positives) = result.listing.counts, result.sides
    rows, positives = int(counts.rows[0]), int(counts.positives[0])
    conditions, least = result.table.schema.conditions, result.settings.min_leaf(rows)
    groups = [
        (size, risky, conditions[number], side)
        for number, yes, yes_risky in zip(
            result.usable.numbers, yes_rows.tolist(), yes_positives.tolist(), strict=True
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
    return warning_notice(
        "small-risky-group",
        f"No tree can ask {quote(condition.wording(side))}, where {risky:,} of {pluralize(size, 'row')} are "
        f"positive, because a leaf needs {least:,} rows.",
        Remedy("Smaller leaves would allow it", min_support=share),
        column=condition.column,
    )


def _explain_single_leaf(result: SolveResult) -> tuple[Part, ...]:
    (forest, counts), settings = result.listing, result.settings
    asked_for_more = settings.max_depth > 0 and len(result.usable.numbers) > 0 and settings.sketch is None
    if not (asked_for_more and len(forest.roots) and forest.condition[forest.roots[0]] == LEAF):
        return ()
    rows, support = int(counts.rows[0]), Argument("min_support")
    share, smaller = counts.positives[0] / rows, np.minimum(result.sides.rows, rows - result.sides.rows)
    too_small = int(np.count_nonzero(smaller < settings.min_leaf(rows)))
    if too_small == len(smaller):
        return ", because no split leaves enough rows on both sides. Lower ", support, "."
    if result.objective.ranks:
        return ": no split gains more than a leaf costs. Lower ", Argument("leaf_cost"), " or ", support, "."
    minority = min(share, 1 - share)
    unweighted = settings.class_weight is None and settings.risk_threshold is None
    remedies = [Remedy("Rank by risk instead", objective="log_loss")]
    if unweighted and minority < _UNEVEN:
        remedies.append(Remedy("Or weigh both outcomes equally", class_weight="balanced"))
    if unweighted and minority < _RARE:
        rare = "the outcome is rare" if share < 0.5 else "rows without the outcome are rare"
        cause = f", because {rare} ({100 * minority:.3g}% of rows) and no split improves a prediction."
        return cause, *remedies
    small = (
        f", and {pluralize(too_small, 'condition')} would leave too few rows on one side" if too_small else ""
    )
    return f": no split lowers the loss{small}. It may help to lower ", support, ".", *remedies
