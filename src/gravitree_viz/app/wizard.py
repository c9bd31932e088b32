"""The choices made so far. Each change gives a new draft, so one that fails or is cancelled loses nothing."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from gravitree_viz._core.formatting import quote_all
from gravitree_viz._core.notices import (
    collect_warnings,
)
from gravitree_viz.analysis import Analysis
from gravitree_viz.app import columns, outcomes
from gravitree_viz.app.columns import Correction, Corrections
from gravitree_viz.app.outcomes import OutcomeColumn
from gravitree_viz.app.sources import TableSource
from gravitree_viz.evaluation.hold_out import choose_held_out
from gravitree_viz.evaluation.source import Outcome, Source
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.dataset import Dataset


@dataclass(frozen=True, eq=False)
class WizardState:
    table: TableSource
    candidates: list[dict[str, Any]]
    labelled: OutcomeColumn | None = None
    parsed: Dataset | None = None  # once the outcome can be used
    corrections: Corrections = field(default_factory=dict)
    group: str | None = None
    depth: int = Settings.max_depth
    described: dict[str, dict[str, Any]] | None = None  # None until the columns are asked for
    held: int | None = None  # the rows that `group` holds out
    remark: str = ""  # on choices that did not fit a new file

    @classmethod
    def of(cls, source: TableSource, before: "WizardState | None" = None) -> "WizardState":
        """With every earlier choice that fits this table, as when a file is put right and dropped again."""
        table, draft = source.table, cls(source, outcomes.candidates(source.table))
        if before is None:
            return draft
        outcome = before.labelled and before.labelled.outcome
        kept = {
            name: each
            for name, each in before.corrections.items()
            if name in table.columns and not columns.explain_misfit(name, table[name], each)
        }
        chosen = [*before.corrections, before.group, outcome and outcome.column]
        lost = [n for n in chosen if n and (n not in table.columns or n in before.corrections.keys() - kept)]
        if before.labelled and before.outcome.column in table.columns:
            draft = draft.with_outcome(before.outcome, before.labelled.measured)
        return replace(
            draft,
            corrections=kept,
            group=before.group if before.group in table.columns else None,
            depth=before.depth,
            remark=f"Your choices for {quote_all([*dict.fromkeys(lost)])} do not fit this table."
            * bool(lost),
        )

    @property
    def outcome(self) -> Outcome:
        if self.labelled is None:
            raise ValueError("Choose the outcome first.")
        return self.labelled.outcome

    @cached_property
    def source(self) -> Source:
        return Source(self.table.loaded, self.outcome, "quarter", group_column=self.group)

    @property
    def data(self) -> Dataset:
        """All the rows, with the outcome as it was chosen."""
        if self.parsed is None:
            raise ValueError("Choose the outcome, and which value is the risk, first.")
        return self.parsed

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Drafts with equal keys give the same trees."""
        return self.table, self.labelled and self.outcome, self.binarizer_options(), self.group, self.depth

    def binarizer_options(self) -> dict[str, Any]:
        outcome = self.labelled and self.outcome.column
        own = {name: each for name, each in self.corrections.items() if name != outcome}
        return columns.binarizer_options(own, self.group)

    def with_outcome(self, outcome: Outcome, measured: bool = False) -> "WizardState":
        same_column = self.labelled is not None and self.outcome.column == outcome.column
        values = self.labelled.values if self.labelled and same_column else None
        labelled = outcomes.apply_outcome(self.table.table, outcome, measured, values)
        source = Source(self.table.loaded, labelled.outcome)
        parsed = None if labelled.classes is None else source.parse(labelled.classes)
        group = None if self.group == outcome.column else self.group
        return replace(self, labelled=labelled, parsed=parsed, group=group, described=None, held=None)

    def with_columns(self) -> "WizardState":
        if self.described is not None:
            return self
        draft = replace(self, described=columns.describe(self.data, self.corrections))
        try:
            return draft.with_group(self.group)
        except ValueError:  # chosen for another outcome or file; solving will say why it does not fit
            return draft

    def with_correction(self, name: str, change: dict[str, Any]) -> "WizardState":
        described, before = self.with_columns().described or {}, self.corrections.get(name, Correction())
        after = columns.apply_correction(name, self.table.table[name], before, described[name], change)
        corrections = {n: e for n, e in {**self.corrections, name: after}.items() if e != Correction()}
        if (after.kind, after.missing) != (before.kind, before.missing):
            described = described | columns.describe(self.data, corrections, only=name)
        return replace(self, corrections=corrections, described=described)

    def with_group(self, group: str | None) -> "WizardState":
        held = (
            None if group is None else choose_held_out(self.data.with_groups(group), None, self.source.seed)
        )
        return replace(self, group=group, held=None if held is None else int(held.sum()))

    def solve(self, progress: Progress) -> Analysis:
        options, settings = self.binarizer_options(), Settings(objective="log_loss", max_depth=self.depth)
        binarizer, data = Binarizer(**options) if options else None, self.data.with_groups(self.group)
        with collect_warnings():  # the explorer shows them, from the set's notices
            return Analysis.solve(self.source, settings, binarizer, Runner(progress=progress), data)

    def shown(self) -> dict[str, Any]:
        names = self.table.table.columns
        return {
            "table": self.table.shown() | {"remark": self.remark, "candidates": self.candidates},
            "outcome": self.labelled and self.labelled.shown,
            "columns": self.described and [self._row(name, each) for name, each in self.described.items()],
            "group": None if self.group is None else names.get_loc(self.group),
            "held": self.held,
            "depth": self.depth,
        }

    def _row(self, name: str, described: dict[str, Any]) -> dict[str, Any]:
        correction = self.corrections.get(name, Correction())
        return described | {
            "place": self.table.table.columns.get_loc(name),
            "excluded": correction.excluded,
            "declared": "ordered" if isinstance(correction.kind, tuple) else correction.kind,
            "missing": list(correction.missing),
        }
