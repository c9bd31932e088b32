"""One verdict on a tree, in words, from its training and held-out counts.

A finding is "bad" when a difference is both beyond chance and large enough to matter. It is "unsure" when it
is large but the rows are too few to tell, and "moot" when there is nothing to test. The verdict is the worst.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from gravitree_viz._core.formatting import pluralize, whole_percent
from gravitree_viz.evaluation.leaves import CHANCE, Leaves, fisher, holm_rejections
from gravitree_viz.evaluation.scores import Floats, Ranking, auroc, auroc_and_variance
from gravitree_viz.model.falling import drops, rises

Level = Literal["good", "unsure", "bad", "moot"]
Topic = Literal["size", "falling", "drift", "drop"]

_FEWEST_OF_A_CLASS = 30  # with fewer, the AUROC's interval is about ±0.1 or wider
# Two rates differ enough to matter by this many points, or, for rare outcomes, by this factor.
_POINTS, _FACTOR = 0.05, 1.5
_LARGE_POINTS = 0.15  # a difference between rates that is reported even where chance could explain it
_AUROC_DROP = 0.05  # less is the ordinary optimism of a fitted tree
_MOST_NAMED = 3

_HEADLINES: dict[Level, str] = {
    "bad": "This tree does not hold up on the held-out rows.",
    "unsure": "The held-out rows leave this tree in doubt.",
    "good": "This tree holds up on the held-out rows.",
}


class Finding(NamedTuple):
    topic: Topic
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


def judge(leaves: Leaves, drift: Floats) -> Verdict:
    """`drift` is `leaves.drift()`."""
    if leaves.counts() == leaves.in_training().counts():
        text = "Every leaf has its training counts, so these seem to be the training rows. Use other rows."
        return Verdict("unsure", "These rows cannot test this tree.", (Finding("size", "unsure", text),))
    findings = (*_size(leaves), _falling(leaves), _drift(leaves, drift), _drop(leaves))
    level = next(level for level in _HEADLINES if any(each.level == level for each in findings))
    return Verdict(level, _HEADLINES[level], findings)


def _matters(first: float, second: float) -> bool:
    low, high = sorted((first, second))
    return high - low >= _POINTS or high > _FACTOR * low


def _change(before: str, after: str) -> str:
    return f"stays at {after}" if before == after else f"goes from {before} to {after}"


def _size(leaves: Leaves) -> Iterator[Finding]:
    rows, positives = int(leaves.rows.sum()), int(leaves.positives.sum())
    if min(positives, rows - positives) < _FEWEST_OF_A_CLASS:
        few = (
            pluralize(positives, "positive")
            if 2 * positives <= rows
            else pluralize(rows - positives, "negative")
        )
        yield Finding(
            "size", "unsure", f"With {few} in {pluralize(rows, 'row')}, only a gross fault would show."
        )
    if empty := tuple(path for path, (size, _) in leaves.counts().items() if not size):
        text = f"No held-out row reaches {len(empty)} of the {len(leaves.leaf_paths)} leaves."
        yield Finding("size", "unsure", text, empty)


def _falling(leaves: Leaves) -> Finding:
    training, counts = leaves.in_training().counts(), leaves.counts()
    if rises(training):
        return Finding("falling", "moot", "It is not a falling tree: its risks rise on the training rows.")
    if not any(drops(training)):
        text = "No leaf stands beside a further question, so a tree of this shape cannot fail to fall."
        return Finding("falling", "moot", text)
    if not (pairs := list(drops(counts))):
        return Finding("falling", "unsure", "Too few leaves have rows to show whether it still falls.")
    if all(pair.size >= 0 for pair in pairs):
        return Finding("falling", "good", "It still falls.")
    p_values = [
        fisher(counts[above], counts[below], "less") if size < 0 else 1.0 for size, above, below in pairs
    ]
    rate = {path: positives / rows for path, (rows, positives) in counts.items() if rows}
    graded = [
        (bool(sure and _matters(rate[above], rate[below])), bool(sure), -size, above, below)
        for sure, (size, above, below) in zip(holm_rejections(np.array(p_values)), pairs, strict=True)
        if size < 0
    ]
    bad, sure, steepest, above, below = max(graded)
    upper, lower = (
        f"{whole_percent(rate[r])} ({counts[r][1]:,} of {counts[r][0]:,})" for r in (above, below)
    )
    where = f"from {upper} in one leaf to {lower} in a later one"
    if whole_percent(rate[above]) == whole_percent(rate[below]):
        where = f"by under a point between two leaves near {whole_percent(rate[above])}"
    if bad:
        return Finding("falling", "bad", f"It no longer falls: risk rises {where}.", (above, below))
    excuse = "which is real but slight" if sure else "which chance could explain"
    level: Level = "unsure" if steepest >= _LARGE_POINTS else "good"
    opening = "It may no longer fall" if level == "unsure" else "It nearly falls"
    return Finding("falling", level, f"{opening}: risk rises {where}, {excuse}.", (above, below))


def _drift(leaves: Leaves, p_values: Floats) -> Finding:
    risks, rates = leaves.risks, leaves.positives / np.maximum(leaves.rows, 1)
    differences, drifted = np.abs(rates - risks), holm_rejections(p_values)

    def naming(level: Level, opening: str, marked: np.ndarray, closing: str = "") -> Finding:
        places = sorted(np.flatnonzero(marked), key=lambda place: -differences[place])
        moves = [
            f"the {whole_percent(risks[at])} leaf is {whole_percent(rates[at])} "
            f"({leaves.positives[at]:,} of {leaves.rows[at]:,})"
            for at in places[:_MOST_NAMED]
        ]
        more = f", and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
        text = f"{opening}: {', '.join(moves)}{more}{closing}."
        return Finding("drift", level, text, tuple(leaves.leaf_paths[at] for at in places))

    have = "One leaf has" if drifted.sum() == 1 else f"{drifted.sum()} leaves have"
    if any(_matters(risks[at], rates[at]) for at in np.flatnonzero(drifted)):
        return naming("bad", f"{have} drifted from training", drifted)
    rows, observed, expected = leaves.rows.sum(), leaves.positives.sum(), leaves.rows @ risks
    if leaves.shift() <= CHANCE and _matters(observed / rows, expected / rows):
        text = (
            f"Its risks are too {'low' if observed > expected else 'high'} overall: it expects "
            f"{expected:,.0f} of these rows to be positive, and finds {observed:,}."
        )
        return Finding("drift", "bad", text)
    if (suspect := (p_values <= CHANCE) & (differences >= _LARGE_POINTS)).any():
        excuse = f", though among {len(risks)} leaves chance could explain that"
        return naming("unsure", "Risks may have drifted from training", suspect, excuse)
    if drifted.any():
        return naming("good", f"{have} drifted, but only slightly", drifted)
    return Finding("drift", "good", "No leaf has drifted from its training risk by more than chance.")


def _drop(leaves: Leaves) -> Finding:
    training = leaves.in_training()
    errors = [(int(each.rows.sum()), each.errors()) for each in (training, leaves)]
    wrong_before, wrong = (count / rows for rows, count in errors)
    of_errors = f"the error {_change(whole_percent(wrong_before), whole_percent(wrong))}"
    (before, variance_before), (after, variance) = (
        auroc_and_variance(e.ranking()) for e in (training, leaves)
    )
    if len(training.ranking().risks) < 2:
        return Finding(
            "drop", "unsure", f"It gives every row the same risk, so it ranks nobody; {of_errors}."
        )
    if math.isnan(after):
        text = f"The rows are all of one class, so its ranking cannot be tested; {of_errors}."
        return Finding("drop", "unsure", text)
    interval = auroc(leaves.ranking())
    span = "" if math.isnan(interval.low) else f" ({interval.low:.2f} to {interval.high:.2f})"
    figures = f"AUROC {_change(f'{before:.2f}', f'{after:.2f}')}{span}, and {of_errors}"
    spread = math.sqrt(variance_before.value + variance.value)
    of_ranking = float(ndtr((after - before) / spread)) if spread > 0 else math.nan
    ranks_worse, errs_more = holm_rejections(np.array([of_ranking, fisher(errors[0], errors[1], "less")]))
    more_errors = wrong > wrong_before and _matters(wrong, wrong_before)
    if (ranks_worse and before - after >= _AUROC_DROP) or (errs_more and more_errors):
        # What the AUROC would be if every leaf kept its training risk.
        mixed = auroc_and_variance(Ranking.of(leaves.risks, leaves.rows, leaves.rows * leaves.risks))[0]
        by_mix = before - after >= _AUROC_DROP and before - mixed > (before - after) / 2
        cause = " Most of the drop in AUROC comes from a different mix of cases." if by_mix else ""
        return Finding("drop", "bad", f"It does worse than in training: {figures}.{cause}")
    if not interval.low > 0.5 and after < 1:
        return Finding("drop", "unsure", f"It may rank no better than chance: {figures}.")
    if before - after >= _AUROC_DROP or wrong - wrong_before >= _POINTS:
        text = f"It may do worse than in training: {figures}. Chance could explain that."
        return Finding("drop", "unsure", text)
    if ranks_worse or errs_more:
        text = f"It does a little worse than in training, as is usual: {figures}. Quote the held-out figures."
        return Finding("drop", "good", text)
    return Finding("drop", "good", f"It does about as well as in training: {figures}.")
