"""One verdict on a tree, in words, from its training and held-out counts.

A finding is "bad" when a difference is both beyond chance and large enough to matter. It is "unsure" when it
is large but the rows are too few to tell, and "moot" when there is nothing to test. The verdict is the worst.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from gravitree_viz._core.formatting import pluralize, quote, whole_percent
from gravitree_viz.evaluation.leaves import Leaves, Rate
from gravitree_viz.evaluation.significance import (
    CHANCE,
    compare_rates,
    holm_rejections,
    lower_tail,
    shift_p_value,
)
from gravitree_viz.evaluation.variance import Floats, Variance, add_variances
from gravitree_viz.model.falling import drops, rises

Level = Literal["good", "unsure", "bad", "moot"]
FindingTopic = Literal[
    "size", "falling", "drift", "drop", "sensitivity", "subgroup", "dependence", "overlap", "leakage"
]

_FEWEST_OF_A_CLASS = 30  # with fewer, the AUROC's interval is about ±0.1 or wider
# Two rates differ enough to matter by this many points, or, for rare outcomes, by this factor.
_POINTS, _FACTOR = 0.05, 1.5
_LARGE_POINTS = 0.15  # a difference between rates that is reported even where chance could explain it
_AUROC_DROP = 0.05  # less is the ordinary optimism of a fitted tree
_LOW_SENSITIVITY = 0.25
_FEWEST_IN_A_SUBGROUP = 5  # of each class
_USELESS_AUROC = 0.55
_SUBGROUP_AUROC_GAP, _SUBGROUP_FACTOR = 0.1, 2
_MOST_NAMED = 3

# Each family of tests gets a share of CHANCE, so that all together fail a sound tree at most that often.
_SHARES = {"drift": 0.5, "shift": 0.1, "falling": 0.1, "drop": 0.1, "sensitivity": 0.1, "subgroup": 0.1}

_HEADLINES: dict[Level, str] = {
    "bad": "This tree does not hold up on the held-out rows.",
    "unsure": "The held-out rows leave this tree in doubt.",
    "good": "This tree holds up on the held-out rows.",
}


class Finding(NamedTuple):
    topic: FindingTopic
    level: Level
    text: str
    routes: tuple[str, ...] = ()  # the leaves that it speaks of


@dataclass(frozen=True, repr=False)
class Verdict:
    level: Level
    headline: str
    findings: tuple[Finding, ...]

    def __repr__(self) -> str:
        return "\n".join([self.headline, *(f"- {finding.text}" for finding in self.findings)])


def judge(
    leaves: Leaves, drift: Floats, subgroups: Mapping[Any, Leaves], doubts: tuple[Finding, ...] = ()
) -> Verdict:
    """`drift` is `drift_p_values(leaves)`. `doubts` are what is known against the rows or the columns."""
    if leaves.counts() == leaves.in_training().counts():
        text = "Every leaf has its training counts, so these seem to be the training rows. Use other rows."
        return Verdict(
            "unsure", "These rows cannot test this tree.", (Finding("size", "unsure", text), *doubts)
        )

    def find(chances: dict[str, float]) -> tuple[Finding, ...]:
        return (
            *doubts,
            *_size(leaves),
            _falling(leaves, chances["falling"]),
            _drift(leaves, drift, chances["drift"], chances["shift"]),
            _drop(leaves, chances["drop"]),
            *_sensitivity(leaves, chances["sensitivity"]),
            *_subgroups(leaves, subgroups, chances["subgroup"]),
        )

    findings = find({family: share * CHANCE for family, share in _SHARES.items()})
    level = next(level for level in _HEADLINES if any(each.level == level for each in findings))
    if level == "bad":  # no further test can change that, so each may now speak on its own
        findings = find(dict.fromkeys(_SHARES, CHANCE))
    return Verdict(level, _HEADLINES[level], findings)


def _matters(first: float, second: float) -> bool:
    low, high = sorted((first, second))
    return high - low >= _POINTS or high > _FACTOR * low


def _change(leaves: Leaves, before: str, after: str, interval: str = "") -> str:
    if leaves.adjusted is not None:  # `before` was never seen, in training or anywhere
        return f"is {after}{interval} against a predicted {before}"
    return (f"stays at {after}" if before == after else f"goes from {before} to {after}") + interval


def _mark_weighted(leaves: Leaves) -> str:
    return " (weighted)" if leaves.is_weighted else ""


def _describe_rate(leaves: Leaves, at: int) -> str:
    rate, rows = whole_percent(leaves.rates[at]), int(leaves.rows[at])
    if leaves.is_weighted:
        return f"{rate} (weighted) of {pluralize(rows, 'row')}"
    return f"{rate} ({leaves.positives[at]:,} of {rows:,})"


def _baseline(leaves: Leaves) -> tuple[Leaves, str]:
    """Return what to hold the scores to. Adjusted risks no longer claim to do as well as in training."""
    if leaves.adjusted is None:
        return leaves.in_training(), "in training"
    return leaves.with_rates(leaves.risks), "its adjusted risks predict"


def _size(leaves: Leaves) -> Iterator[Finding]:
    rows, positives = int(leaves.rows.sum()), int(leaves.positives.sum())
    if leaves.effective_of_rarer_class < _FEWEST_OF_A_CLASS:
        few = (
            pluralize(positives, "positive")
            if 2 * positives <= rows
            else pluralize(rows - positives, "negative")
        )
        size = round(leaves.effective_rows)
        worth = f", which count as {size:,} in the intervals" if size < rows else ""
        text = f"With {few} in {pluralize(rows, 'row')}{worth}, only a gross fault would show."
        yield Finding("size", "unsure", text)
    if empty := tuple(path for path, (size, _) in leaves.counts().items() if not size):
        text = f"No held-out row reaches {len(empty)} of the {len(leaves.leaf_paths)} leaves."
        yield Finding("size", "unsure", text, empty)


def _falling(leaves: Leaves, chance: float) -> Finding:
    paths, training = leaves.leaf_paths, leaves.in_training().counts()
    if leaves.training_rates is not None:
        training = _as_counts(paths, leaves.training_rates)
    if rises(training):
        return Finding("falling", "moot", "It is not a falling tree: its risks rise on the training rows.")
    if not any(drops(training)):
        text = "No leaf stands beside a further question, so a tree of this shape cannot fail to fall."
        return Finding("falling", "moot", text)
    pairs = [(paths.index(above), paths.index(below)) for _, above, below in drops(leaves.counts())]
    if not pairs:
        return Finding("falling", "unsure", "Too few leaves have rows to show whether it still falls.")
    rates = list(map(Rate, leaves.rates, leaves.effective))
    climbs = np.array([rates[below].value - rates[above].value for above, below in pairs])
    if not (rising := climbs > 1e-12).any():
        return Finding("falling", "good", "It still falls.")
    p_values = np.ones(len(pairs))
    p_values[rising] = [compare_rates(rates[a], rates[b], "less") for a, b in np.array(pairs)[rising]]
    matters = np.array([_matters(rates[above].value, rates[below].value) for above, below in pairs])
    sure = holm_rejections(p_values)
    bad, unsure = matters & holm_rejections(p_values, chance), (matters & sure) | (climbs >= _LARGE_POINTS)
    # The worst grade comes first, so that a slight rise cannot hide a worse one.
    worst = max(np.flatnonzero(rising), key=lambda at: (bad[at], unsure[at], sure[at], climbs[at]))
    above, below = pairs[worst]
    where = (
        f"from {_describe_rate(leaves, above)} in one leaf to {_describe_rate(leaves, below)} in a later one"
    )
    if whole_percent(rates[above].value) == whole_percent(rates[below].value):
        where = f"by under a point between two leaves near {whole_percent(rates[above].value)}"
    both = paths[above], paths[below]
    if bad[worst]:
        return Finding("falling", "bad", f"It no longer falls: risk rises {where}.", both)
    if unsure[worst]:
        text = f"It may no longer fall: risk rises {where}, which chance could explain."
        return Finding("falling", "unsure", text, both)
    excuse = "which is real but slight" if sure[worst] else "which chance could explain"
    return Finding("falling", "good", f"It nearly falls: risk rises {where}, {excuse}.", both)


def _as_counts(paths: list[str], rates: Floats) -> dict[str, tuple[int, int]]:
    ratios = (rate.as_integer_ratio() for rate in rates.tolist())
    return {path: (rows, positives) for path, (positives, rows) in zip(paths, ratios, strict=True)}


def _drift(leaves: Leaves, p_values: Floats, chance: float, chance_of_shift: float) -> Finding:
    risks, rates = leaves.risks, np.nan_to_num(leaves.rates)
    differences, drifted = np.abs(rates - risks), holm_rejections(p_values)
    matters = np.array(list(map(_matters, risks, rates)))
    source, kind = ("training", "training") if leaves.adjusted is None else ("the adjusted risks", "adjusted")

    def naming(level: Level, opening: str, marked: np.ndarray, closing: str = "") -> Finding:
        places = sorted(np.flatnonzero(marked).tolist(), key=lambda place: -differences[place])
        moves = [
            f"the {whole_percent(risks[at])} leaf is {_describe_rate(leaves, at)}"
            for at in places[:_MOST_NAMED]
        ]
        more = f", and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
        text = f"{opening}: {', '.join(moves)}{more}{closing}."
        return Finding("drift", level, text, tuple(leaves.leaf_paths[at] for at in places))

    have = "One leaf has" if drifted.sum() == 1 else f"{drifted.sum()} leaves have"
    if (matters & holm_rejections(p_values, chance)).any():
        return naming("bad", f"{have} drifted from {source}", drifted)
    observed, expected = _observed_and_expected(leaves, risks)
    shift = shift_p_value(leaves) if _matters(observed, expected) else 1.0
    if leaves.is_weighted:
        counts = (
            f"{whole_percent(expected)} of these rows to be positive, and finds {whole_percent(observed)}"
        )
    else:
        counts = (
            f"{leaves.rows @ risks:,.0f} of these rows to be positive, and finds {leaves.positives.sum():,}"
        )
    direction = "low" if observed > expected else "high"
    overall = f"too {direction} overall: it expects {counts}{_mark_weighted(leaves)}."
    if shift <= chance_of_shift:
        return Finding("drift", "bad", f"Its risks are {overall}")
    if (suspect := (drifted & matters) | ((p_values <= CHANCE) & (differences >= _LARGE_POINTS))).any():
        excuse = f", though among {len(risks)} leaves chance could explain that"
        return naming("unsure", f"Risks may have drifted from {source}", suspect, excuse)
    if shift <= CHANCE:
        return Finding("drift", "unsure", f"Its risks may be {overall}")
    if drifted.any():
        return naming("good", f"{have} drifted, but only slightly", drifted)
    return Finding("drift", "good", f"No leaf has drifted from its {kind} risk by more than chance.")


def _observed_and_expected(leaves: Leaves, risks: Floats) -> tuple[float, float]:
    total = leaves.weights.sum()
    return float(leaves.positive_weights.sum() / total), float(leaves.weights @ risks / total)


def _drop(leaves: Leaves, chance: float) -> Finding:
    baseline, then = _baseline(leaves)
    errors = baseline.rate("error"), leaves.rate("error")
    wrong_before, wrong = (each.value for each in errors)
    change = _change(leaves, whole_percent(wrong_before), whole_percent(wrong))
    of_errors = f"the error {change}{_mark_weighted(leaves)}"
    (before, variance_before), (after, variance) = baseline.auroc_and_variance(), leaves.auroc_and_variance()
    if not np.ptp(leaves.risks):
        return Finding(
            "drop", "unsure", f"It gives every row the same risk, so it ranks nobody; {of_errors}."
        )
    if math.isnan(after):
        text = f"The rows are all of one class, so its ranking cannot be tested; {of_errors}."
        return Finding("drop", "unsure", text)
    interval = leaves.estimates()["auroc"]
    span = "" if math.isnan(interval.low) else f" ({interval.low:.2f} to {interval.high:.2f})"
    figures = f"AUROC {_change(leaves, f'{before:.2f}', f'{after:.2f}', span)}, and {of_errors}"
    p_values = np.array(
        [lower_tail(after - before, add_variances(variance_before, variance)), compare_rates(*errors, "less")]
    )
    large = np.array([before - after >= _AUROC_DROP, wrong > wrong_before and _matters(wrong, wrong_before)])
    if (large & holm_rejections(p_values, chance)).any():
        mixed = leaves.with_rates(leaves.risks).auroc_and_variance()[0]
        by_mix = large[0] and before - mixed > (before - after) / 2
        cause = " Most of the drop in AUROC comes from a different mix of cases." if by_mix else ""
        return Finding("drop", "bad", f"It does worse than {then}: {figures}.{cause}")
    if not interval.low > 0.5:
        return Finding("drop", "unsure", f"It may rank no better than chance: {figures}.")
    worse = holm_rejections(p_values)
    if large[0] or wrong - wrong_before >= _POINTS or (large & worse).any():
        return Finding(
            "drop", "unsure", f"It may do worse than {then}: {figures}. Chance could explain that."
        )
    if worse.any():
        text = f"It does a little worse than {then}, as is usual: {figures}. Quote the held-out figures."
        return Finding("drop", "good", text)
    return Finding("drop", "good", f"It does about as well as {then}: {figures}.")


def _sensitivity(leaves: Leaves, chance: float) -> Iterator[Finding]:
    baseline, then = _baseline(leaves)
    before, after = baseline.rate("sensitivity"), leaves.rate("sensitivity")
    if not (before.size and after.size):
        return
    advice = "To catch more, give the positives more weight or flag from a lower risk."
    if not leaves.flagged.any():
        yield Finding("sensitivity", "unsure", f"It flags nobody, so its sensitivity is 0%. {advice}")
        return
    if leaves.flagged.all() and len(leaves.flagged) > 1:
        text = "It flags everybody, so its specificity is 0%. Flag from a higher risk."
        yield Finding("sensitivity", "unsure", text)
        return
    _, low, high = leaves.estimates()["sensitivity"]
    span = f" ({'weighted, ' if leaves.is_weighted else ''}{whole_percent(low)} to {whole_percent(high)})"
    figures = f"sensitivity {_change(leaves, whole_percent(before.value), whole_percent(after.value), span)}"
    loss = before.value - after.value
    p_value = compare_rates(after, before, "less") if loss >= 2 * _POINTS else 1.0
    if p_value <= chance:
        yield Finding(
            "sensitivity", "bad", f"At its threshold it misses more positives than {then}: {figures}."
        )
    elif p_value <= CHANCE and loss >= _LARGE_POINTS:
        text = f"At its threshold it may miss more positives than {then}: {figures}."
        yield Finding("sensitivity", "unsure", text)
    elif after.value < _LOW_SENSITIVITY:
        yield Finding(
            "sensitivity", "unsure", f"At its threshold it misses most positives: {figures}. {advice}"
        )
    else:
        yield Finding("sensitivity", "good", f"At its threshold, {figures}.")


def _subgroups(leaves: Leaves, subgroups: Mapping[Any, Leaves], chance: float) -> Iterator[Finding]:
    """Hold each subgroup to all the rows' rates in its own mix of leaves, since a narrow mix ranks worse."""
    judged = {
        name: each
        for name, each in subgroups.items()
        if each.effective_of_rarer_class >= _FEWEST_IN_A_SUBGROUP
    }
    if len(subgroups) < 2 or not judged:
        return
    rates, tests = np.nan_to_num(leaves.rates), []
    for each in judged.values():
        (area, variance), (due, variance_if_due) = (
            each.auroc_and_variance(),
            each.with_rates(rates).auroc_and_variance(),
        )
        observed, expected = _observed_and_expected(each, rates)
        of_rate = Variance(max(observed * (1 - observed), expected * (1 - expected)) / each.effective_rows)
        p_values = (
            lower_tail(area - due, variance._replace(value=max(variance.value, variance_if_due.value))),
            2 * lower_tail(-abs(observed - expected), of_rate),
        )
        tests.append((area, due, observed, expected, *p_values))
    areas, dues, found, predicted, of_ranking, of_rates = np.array(tests).T
    fails = holm_rejections(of_ranking, chance) & (areas <= _USELESS_AUROC) & (dues - areas >= _AUROC_DROP)
    ranks_worse = holm_rejections(of_ranking) & (dues - areas >= _SUBGROUP_AUROC_GAP)
    is_off = holm_rejections(of_rates) & (
        np.maximum(found, predicted) >= _SUBGROUP_FACTOR * np.minimum(found, predicted)
    )
    named = sorted(np.flatnonzero(fails | ranks_worse | is_off), key=lambda at: (not fails[at], areas[at]))
    for at in named[:_MOST_NAMED]:
        name, each = list(judged.items())[at]
        where = f"the subgroup {quote(str(name))} ({pluralize(int(each.rows.sum()), 'row')})"
        weighted, due_from = _mark_weighted(each), "where its mix of leaves should give"
        figures = f"AUROC is {areas[at]:.2f}{weighted}, {due_from} {dues[at]:.2f}"
        if fails[at]:
            how = "backwards" if each.estimates()["auroc"].high < 0.5 else "no better than chance"
            yield Finding("subgroup", "bad", f"It fails in {where}, which it ranks {how}: {figures}.")
        elif ranks_worse[at]:
            yield Finding("subgroup", "unsure", f"It ranks worse in {where}: {figures}.")
        else:
            text = (
                f"Its risks do not fit {where}: {whole_percent(found[at])}{weighted} are positive, "
                f"{due_from} {whole_percent(predicted[at])}."
            )
            yield Finding("subgroup", "unsure", text)
    if (more := len(named) - _MOST_NAMED) > 0:
        yield Finding("subgroup", "unsure", f"It also does worse in {pluralize(more, 'other subgroup')}.")
    if not named:
        tested = f"{len(judged)} of {len(subgroups)} had enough rows to test"
        yield Finding("subgroup", "good", f"It does not clearly fail in any subgroup ({tested}).")
