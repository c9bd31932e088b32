"""What is known against the rows or the columns, whatever the scores: dependence, overlap and leakage."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from gravitree_viz._core.formatting import pluralize, quote, quote_all
from gravitree_viz._core.notices import Notice
from gravitree_viz.evaluation.verdict import Finding
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.dependence import count_overlap, dependence_notices, guess_groups
from gravitree_viz.tables.inference.leakage import LEAKAGE_CODES


@dataclass
class _Inspection:
    """What one table shows. It must not hold that table, which would then never leave the cache."""

    notices: list[Notice]
    guessed: Dataset | None  # its labelled rows in guessed groups
    design_effect: float  # of its groups alone
    overlaps: WeakKeyDictionary[Dataset, int] = field(default_factory=WeakKeyDictionary)  # by training table


# The explorer checks many trees on the same two tables.
_INSPECTIONS: WeakKeyDictionary[Dataset, _Inspection] = WeakKeyDictionary()


def group_rows(data: Dataset) -> Dataset:
    """Return the labelled rows, in the groups that can be guessed if none were declared."""
    return _inspect(data).guessed or data.labelled


def estimate_design_effect(tree: TreeRecord, held_out: Dataset) -> float:
    """Return the factor by which groups that the tree was not fitted with overstate its training rows."""
    if tree.origin and tree.origin.design and tree.origin.design.groups is not None:
        return 1.0
    return max(_inspect(data).design_effect for data in (held_out, tree.training) if data is not None)


def find_doubts(tree: TreeRecord, held_out: Dataset) -> Iterator[Finding]:
    """Say why even good scores would not show that the tree is sound, and what to do."""
    notes, inspection = tree.origin.notes if tree.origin else (), _inspect(held_out)
    # Where both tables have the same fault, the training rows' notice speaks for both.
    signs = {notice.code: (notice, "held-out") for notice in inspection.notices}
    signs |= {notice.code: (notice, "training") for notice in notes}
    for notice, table in signs.values():
        if text := _explain_dependence(notice, table):
            if notice.code != "unstated-weights" and inspection.guessed is not None:
                text += " Until then, the intervals use a guess of which rows belong together."
            yield Finding("dependence", "unsure", text)

    if tree.training is not None:
        if tree.training not in inspection.overlaps:
            inspection.overlaps[tree.training] = count_overlap(tree.training, held_out)
        if overlap := inspection.overlaps[tree.training]:
            text = (
                f"The held-out rows overlap the training rows: {pluralize(overlap, 'row')} of "
                f"{len(held_out.labelled):,} may repeat a training row or its person, which makes the "
                "scores look better than they are. Check the tree on people that it was not fitted to."
            )
            yield Finding("overlap", "unsure", text)

    asked = {tree.schema.conditions[condition].column for condition in tree.root.asked()}
    if leaks := sorted(asked & {notice.column for notice in notes if notice.code in LEAKAGE_CODES}):
        text = (
            f"It asks about {quote_all(leaks)}, which may not have been known before the outcome. "
            "Held-out rows cannot show such leakage. Leave out any column that would be unknown when "
            "predicting, and solve again."
        )
        yield Finding("leakage", "unsure", text)


def _inspect(data: Dataset) -> _Inspection:
    if (inspection := _INSPECTIONS.get(data)) is None:
        rows, guessed, effect = data.labelled, None, 1.0
        if rows.groups is None and (groups := guess_groups(data)) is not None:
            rows = guessed = replace(rows, groups=groups)
        if rows.groups is not None and rows.effective_rows > 0:  # NaN with one class
            effect = max(rows.with_groups(None).effective_rows / rows.effective_rows, 1.0)
        inspection = _INSPECTIONS[data] = _Inspection(dependence_notices(data), guessed, effect)
    return inspection


def _explain_dependence(notice: Notice, table: str) -> str | None:
    effect = "so the scores may look better than they are"
    match notice.code:
        case "repeated-identifier":
            return (
                f"In the {table} rows, {quote(notice.column)} looks like an identifier that several rows "
                f"share, {effect}. If it is one, name it as the column that keeps each person's rows "
                "together."
            )
        case "duplicate-rows":
            return (
                f"Many {table} rows are duplicates, {effect}. Remove the duplicates, or name a column that "
                "keeps each person's rows together."
            )
        case "unstated-weights":
            return (
                f"The {table} rows' weights look like a survey's but were taken to count equal rows, "
                f"{effect}. Say whether they are sampling weights or frequencies."
            )
    return None
