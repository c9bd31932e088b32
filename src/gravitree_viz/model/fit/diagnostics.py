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
from gravitree_viz.model.fit.sketch import is_whole
from gravitree_viz.model.fit.suspects import suspect_notices
from gravitree_viz.model.intervals import wilson
from gravitree_viz.model.scoring import same_float, weight_ratio
from gravitree_viz.solver.forest import LEAF
from gravitree_viz.tables.columns import count
from gravitree_viz.tables.inference.leakage import LEAKAGE_CODES
from gravitree_viz.tables.table import BinaryTable

# Plain "leakage" was warned of when the table was binarized.
WARNED_CODES = LEAKAGE_CODES - {"leakage"} | {
    "single-leaf",
    "too-few-events",
    "asks-missing",
    "possible-weight",
}
"""The codes of the warnings that a first solve gives as Python warnings, as well as in its notes."""

_RARE = 0.25  # below this share, the outcome is called rare
_UNEVEN = 0.4  # below this share, balancing changes the weights enough to be worth a try
_STRIKING = 0.25  # how far a small group's risk must surely be above the table's for it to be named
_EVENTS_FOR_A_CONDITION = 2
_FEW_CONDITIONS = 10  # a search among fewer has little room for luck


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
    yield from suspect_notices(result)
    if notice := _too_few_events(result):
        yield notice


def _too_few_events(result: SolveResult) -> Notice | None:
    data, conditions = result.table.data.labelled, len(result.usable.numbers)
    if conditions < _FEW_CONDITIONS or not result.settings.max_depth or is_whole(result.settings.sketch):
        return None
    positives = count(data.outcomes, data.frequencies)
    rarer = min(positives, data.sample_size - positives)
    effective = rarer * data.effective_rows / data.sample_size
    if not 0 < effective < _EVENTS_FOR_A_CONDITION * conditions:
        return None
    worth = f" (an effective {effective:,.0f})" if round(effective) < rarer else ""
    rows = pluralize(rarer, "positive row" if rarer == positives else "negative row")
    fewer = max(2, int(effective) // (2 * _EVENTS_FOR_A_CONDITION))
    return warning_notice(
        "too-few-events",
        f"The table has only {rows}{worth} for {conditions:,} candidate conditions, so the trees may fit "
        "chance patterns. Cross-validate before you rely on one.",
        Remedy(
            "Add rows, keep only the columns that you expect to matter, or use fewer conditions",
            binarizer__n_conditions=fewer,
        ),
    )


def _too_small_to_ask(result: SolveResult) -> Notice | None:
    """The most striking group that is under the least support, whose absence would look like a finding."""
    counts, (yes_rows, yes_positives) = result.listing.counts, result.sides
    rows, positives = int(counts.rows[0]), int(counts.positives[0])
    conditions, least = result.table.schema.conditions, result.settings.min_leaf(rows)
    groups = [
        (size, risky, number, side)
        for number, yes, yes_risky in zip(
            result.usable.numbers, yes_rows.tolist(), yes_positives.tolist(), strict=True
        )
        for side, size, risky in ((True, yes, yes_risky), (False, rows - yes, positives - yes_risky))
    ]
    # A looser threshold on the same column will be asked in a tight one's place.
    askable = {
        conditions[number].column
        for size, _, number, _ in groups
        if conditions[number].sense and least <= size <= rows - least
    }
    small = [
        (_lowest_risk(result.table, size, risky, number, side), size, risky, number, side)
        for size, risky, number, side in groups
        if size < least and conditions[number].column not in askable
    ]
    if not small or 2 * least > rows:
        return None
    surely, size, risky, number, side = max(small, key=lambda group: group[0])
    if surely < positives / rows + _STRIKING:
        return None
    share, needed = 10**4 * size // rows / 10**4, f"{least:,} rows"
    if result.table.data.has_sampling_weights:
        members = result.table.outcomes[result.table.answers[number] == side]
        size, risky, needed = len(members), int(members.sum()), f"{100 * least / rows:.3g}% of the weight"
    return warning_notice(
        "small-risky-group",
        f"No tree can ask {quote(conditions[number].wording(side))}, where {risky:,} of "
        f"{pluralize(size, 'row')} are positive, because a leaf needs {needed}.",
        Remedy("Smaller leaves would allow it", min_support=share),
        column=conditions[number].column,
    )


def _lowest_risk(table: BinaryTable, size: int, risky: int, number: int, side: bool) -> float:
    """The lower end of the interval for one side of a condition, of which the solver counts `size` rows."""
    data = table.data.labelled
    if not data.is_complex_sample or not size:
        return wilson(risky, size)[0]
    members = table.answers[number] == side
    weights = np.ones(len(data))[members] if data.exact_weights is None else data.exact_weights[members]
    totals = weights if data.groups is None else np.bincount(data.groups.codes[members], weights)
    # Kish's size, since the outcomes of a small group may be all alike, and then give no variance.
    effective = totals.sum() ** 2 / (totals @ totals)
    return wilson(effective * (risky / size), effective)[0]


def _explain_single_leaf(result: SolveResult) -> tuple[Part, ...]:
    (forest, counts), settings = result.listing, result.settings
    asked_for_more = settings.max_depth > 0 and len(result.usable.numbers) > 0 and settings.sketch is None
    if not (asked_for_more and len(forest.roots) and forest.condition[forest.roots[0]] == LEAF):
        return ()
    rows, support = int(counts.rows[0]), Argument("min_support")
    share, smaller = counts.positives[0] / rows, np.minimum(result.sides.rows, rows - result.sides.rows)
    too_small = int(np.count_nonzero(smaller < settings.min_leaf(rows)))
    if too_small == len(smaller):
        enough = "of the weight" if result.table.data.has_sampling_weights else "rows"
        return f", because no split leaves enough {enough} on both sides. Lower ", support, "."
    if result.objective.ranks:
        return ": no split gains more than a leaf costs. Lower ", Argument("leaf_cost"), " or ", support, "."
    minority = min(share, 1 - share)
    unweighted = settings.class_weight is None and settings.risk_threshold is None
    remedies = [Remedy("Rank by risk instead", objective="log_loss")]
    if unweighted and minority < _UNEVEN:
        remedies.append(Remedy("Or weigh both outcomes equally", class_weight="balanced"))
    if unweighted and minority < _RARE:
        rare = "the outcome is rare" if share < 0.5 else "rows without the outcome are rare"
        weighted = ", weighted" if result.table.data.has_sampling_weights else ""
        cause = (
            f", because {rare} ({100 * minority:.3g}% of rows{weighted}) and no split improves a prediction."
        )
        return cause, *remedies
    small = (
        f", and {pluralize(too_small, 'condition')} would leave too few rows on one side" if too_small else ""
    )
    return f": no split lowers the loss{small}. It may help to lower ", support, ".", *remedies
