"""One tree on rows that it was not fitted to."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Notice,
    info_notice,
    notice_of,
)
from gravitree_viz.evaluation.comparing import Comparison, comparisons
from gravitree_viz.evaluation.curves import decision_curves
from gravitree_viz.evaluation.doubts import estimate_design_effect, find_doubts, group_rows
from gravitree_viz.evaluation.incidence import Incidence, follow_leaves
from gravitree_viz.evaluation.leaves import Leaves
from gravitree_viz.evaluation.scores import Floats, rate
from gravitree_viz.evaluation.significance import drift_p_values, holm_rejections
from gravitree_viz.evaluation.subgroups import find_subgroups, pool_small_groups
from gravitree_viz.evaluation.variance import ComplexSample, Mask
from gravitree_viz.evaluation.verdict import Finding, Verdict, judge
from gravitree_viz.model.apply import Placement
from gravitree_viz.model.falling import LeafCounts
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.tables.dataset import Dataset


class Check:
    """How a tree does on held-out rows. Get one from `FallingTree.evaluate`. It holds counts, and no rows.

    Intervals are 95%, and allow for groups and sampling weights. A figure that the rows cannot support is
    NaN, and `notes` says why.
    """

    _doubts: tuple[Finding, ...] = ()  # a pickle of release 0.2 has none
    _incidence: Incidence | None = None

    def __init__(
        self,
        training: LeafCounts,
        held_out: LeafCounts,
        flagged: Mapping[str, bool],
        groups: Mapping[Any, LeafCounts] | None = None,
        *,
        compared: Mapping[str, Comparison] | None = None,
        notes: tuple[Notice, ...] = (),
    ) -> None:
        self._leaves = Leaves.of(training, held_out, flagged)
        if not self._leaves.rows.any():
            raise ValueError("There are no held-out rows to check the tree on.")
        self._groups = {name: Leaves.of(training, each, flagged) for name, each in (groups or {}).items()}
        self._compared, self._notes = dict(compared or {}), notes

    @classmethod
    def _of_leaves(
        cls,
        leaves: Leaves,
        groups: dict[Any, Leaves] | None = None,
        compared: dict[str, Comparison] | None = None,
        notes: tuple[Notice, ...] = (),
        doubts: tuple[Finding, ...] = (),
    ) -> "Check":
        check = cls.__new__(cls)
        check._leaves, check._groups, check._compared = leaves, groups or {}, compared or {}
        check._notes, check._doubts = notes, doubts
        return check

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the tree still falls, has drifted or does worse, overall or in a subgroup.

        Returns
        -------
        Verdict
            Its `level` is "good", "unsure" or "bad". It has a `headline` and `findings`.
        """
        return judge(self._leaves, self._drift, self._groups, self._doubts)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The scores on the held-out rows.

        Returns
        -------
        DataFrame
            A row for each score, with its "value", "low" and "high".
        """
        return self._leaves.scores()

    @cached_property
    def training_scores(self) -> pd.DataFrame:
        """The scores on the training rows, which are optimistic.

        Returns
        -------
        DataFrame
            As `scores`.
        """
        return self._leaves.in_training().scores()

    @cached_property
    def leaves(self) -> pd.DataFrame:
        """Each leaf on the held-out rows, riskiest first.

        Returns
        -------
        DataFrame
            Its "path", its "risk", its held-out "rows" and "positives", the "low" and "high" of their rate,
            whether it has "drifted", and the "rate", which is weighted if the rows are.
        """
        leaves = self._leaves
        _, low, high = zip(*map(rate, leaves.positive_weights, leaves.weights, leaves.effective), strict=True)
        frame = pd.DataFrame(
            {
                "path": leaves.leaf_paths,
                "risk": leaves.risks,
                "rows": leaves.rows,
                "positives": leaves.positives,
            }
            | {"low": low, "high": high, "drifted": holm_rejections(self._drift), "rate": leaves.rates}
        )
        return frame.sort_values("risk", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def net_benefit(self) -> pd.DataFrame:
        """The decision curve.

        Returns
        -------
        DataFrame
            At each threshold, the net benefit of flagging by the "tree", of flagging "all" and "none", and of
            each score in `compare`.
        """
        others = {name: each.net_benefit for name, each in self._compared.items()}
        return decision_curves(self._leaves.ranking(), others)

    @cached_property
    def groups(self) -> pd.DataFrame | None:
        """The scores in each subgroup of `by`.

        Returns
        -------
        DataFrame or None
            As `scores` under each subgroup, as in ``groups.loc["female"]``. None without `by`.
        """
        if not self._groups:
            return None
        return pd.concat([each.scores() for each in self._groups.values()], keys=self._names, names=["group"])

    @cached_property
    def group_sizes(self) -> pd.DataFrame | None:
        """The size of each subgroup of `by`.

        Returns
        -------
        DataFrame or None
            Its "rows" and "positives". None without `by`.
        """
        sizes = [(each.rows.sum(), each.positives.sum()) for each in self._groups.values()]
        return pd.DataFrame(sizes, self._names, ["rows", "positives"]) if sizes else None

    @cached_property
    def compared(self) -> pd.DataFrame | None:
        """The existing scores of `compare`, beside the tree.

        Returns
        -------
        DataFrame or None
            A row for each. "difference" is the tree's AUROC less its own. None without `compare`.
        """
        records = [
            {"rows": each.rows}
            | {
                name + end: value
                for name in ("auroc", "difference", "brier")
                for end, value in zip(("", "_low", "_high"), getattr(each, name), strict=True)
            }
            for each in self._compared.values()
        ]
        return pd.DataFrame(records, pd.Index(self._compared, name="model")) if records else None

    @cached_property
    def incidence(self) -> pd.DataFrame | None:
        """Each leaf's cumulative incidence over time, for a censored outcome.

        Returns
        -------
        DataFrame or None
            For each leaf's "path" and each "time", the Aalen-Johansen "risk" and the real rows "at_risk".
            None unless the outcome is from `event_by`.
        """
        if (found := self._incidence) is None:
            return None
        records = [
            (path, *point)
            for path, leaf in found.leaves.items()
            for point in zip(found.times, *leaf, strict=True)
        ]
        return pd.DataFrame(records, columns=["path", "time", "risk", "at_risk"]).astype({"risk": float})

    @cached_property
    def notes(self) -> tuple[Notice, ...]:
        """What was left out or assumed, and why any score is undefined.

        Returns
        -------
        tuple of Notice
            Each is a string with a code and a severity.
        """
        undefined = list(self._leaves.explain_undefined(self.scores))
        if (self._leaves.certain & (self._leaves.rows > 0)).any():
            undefined.append(
                "A risk of 0% or 100% has no log-odds, so the calibration slope takes such a leaf as "
                "(positives + ½) / (rows + 1)."
            )
        for name, leaves in self._groups.items():
            if causes := " ".join(leaves.explain_undefined(leaves.scores())):
                undefined.append(f"Group {quote(str(name))}: {causes}")
        compared = (note for each in self._compared.values() for note in each.notes)
        return (
            *map(notice_of, self._notes),
            *(info_notice("undefined-score", text) for text in undefined),
            *(info_notice("comparison", text) for text in compared),
        )

    def __repr__(self) -> str:
        table = self.scores.rename_axis(None).to_string(float_format="{:.3f}".format, na_rep="–")
        return "\n".join([str(self.verdict), "", self._heading(), table, *self.notes])

    def _repr_html_(self) -> str:
        findings = "".join(f"<li>{escape(each.text)}</li>" for each in self.verdict.findings)
        table = self.scores.rename_axis(None).to_html(float_format="{:.3f}".format, na_rep="–", border=0)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        # These classes keep Jupyter from reading a pair of $ in a group's name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{self.verdict.headline}</b></p>'
            f"<ul>{findings}</ul><p>{self._heading()}</p>{table}{notes}</div>"
        )

    def _heading(self) -> str:
        rows, positives = int(self._leaves.rows.sum()), int(self._leaves.positives.sum())
        counts = f"{pluralize(rows, 'row')} with {pluralize(positives, 'positive')}"
        return (
            f"On {counts}, with {'scores (weighted) and ' if self._leaves.is_weighted else ''}95% intervals:"
        )

    @cached_property
    def _drift(self) -> Floats:
        return drift_p_values(self._leaves)

    @property
    def _names(self) -> pd.Index:
        return pd.Index(list(self._groups), dtype=object, name="group")


def check_tree(
    tree: TreeRecord,
    data: Dataset,
    placement: Placement | None = None,
    *,
    by: Any = None,
    compare: Any = None,
    pool_under: int = 0,
) -> Check:
    """Check a tree on held-out rows. `FallingTree.evaluate` describes `by` and `compare`.

    `placement` is the rows' leaves, if they are known. No subgroup is left with under `pool_under` rows.
    """
    placement, rows = placement or tree.place(data), group_rows(data)
    training = Leaves.of_tree(tree, estimate_design_effect(tree, data))
    risks = training.risks[placement.leaf]
    sample = ComplexSample.of(risks, rows)

    def fill_leaves(which: Mask) -> Leaves:
        if sample is None:
            return training.with_counts(placement.counts(rows.outcomes, which, rows.frequencies))
        return training.with_sample(sample.take(which), placement.leaf[which], rows.has_sampling_weights)

    leaves, groups = fill_leaves(np.ones(len(rows), bool)), None
    if by is not None:
        names, codes = pool_small_groups(find_subgroups(data, by), pool_under, rows.frequencies)
        groups = {name: fill_leaves(codes == code) for code, name in enumerate(names)}
    compared = None if compare is None else comparisons(compare, data, rows, risks)
    notes = (*data.dropped_notices, *_describe_design(tree, data, rows))
    check = Check._of_leaves(leaves, groups, compared, notes, tuple(find_doubts(tree, data)))
    check._incidence, warning = follow_leaves(tree, data)
    check._notes += () if warning is None else (warning,)
    return check


def training_check(tree: TreeRecord) -> Check:
    """Score a tree on its training rows, from the counts and effective sizes that it keeps of them."""
    return Check._of_leaves(Leaves.of_tree(tree))


def _describe_design(tree: TreeRecord, data: Dataset, rows: Dataset) -> Iterator[Notice]:
    yield from (notice for notice in data.notices if notice.code == "held-out-design")
    if rows.is_complex_sample:
        parts = (
            ["Scores and rates are weighted, and counts are real rows."] if rows.has_sampling_weights else []
        )
        if rows.groups is not None:
            guessed = ", which were guessed" if data.groups is None else ""
            parts.append(
                f"Intervals and tests allow for {pluralize(rows.groups.count, 'group')} of rows{guessed}."
            )
        if np.isfinite(size := rows.effective_rows):
            parts.append(
                f"The {rows.sample_size:,} held-out rows have an effective sample size of {size:,.0f}."
            )
        yield info_notice("effective-size", " ".join(parts))
    if tree.calibration is not None:
        yield info_notice("adjusted-check", f"The scores are of the risks as {tree.calibration.description}.")
