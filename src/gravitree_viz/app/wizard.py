"""The choices made so far. A change returns a new state, so one that fails or is cancelled loses nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from gravitree_viz._core.formatting import printable, quote_all
from gravitree_viz._core.notices import (
    collect_warnings,
)
from gravitree_viz._core.remedies import UNKNOWN_LABELS
from gravitree_viz.analysis import Analysis
from gravitree_viz.app import columns, outcomes
from gravitree_viz.app.columns import ColumnProfile, Correction, Corrections
from gravitree_viz.app.outcomes import OutcomeColumn
from gravitree_viz.app.remedies import (
    KINDS,
    Arguments,
    is_for_reader,
    is_for_wizard,
    label_argument,
    view_notice,
)
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import ColumnChange, ColumnView, OutcomeCandidate, OutcomeChange, WizardView
from gravitree_viz.evaluation.hold_out import choose_held_out
from gravitree_viz.evaluation.source import Outcome, Source
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.dataset import Dataset

# Limits on the search that have no control of their own, and that a failed solve can recommend.
_LIMITS = ("min_support", "binarizer__n_conditions")


@dataclass(frozen=True, eq=False)
class WizardState:
    """A table, and all that the user has chosen for it."""

    table: TableSource
    candidates: list[OutcomeCandidate]
    outcome_column: OutcomeColumn | None = None
    parsed: Dataset | None = None  # once the outcome can be used
    corrections: Corrections = field(default_factory=dict)
    group: str | None = None
    depth: int = Settings.max_depth
    limits: Mapping[str, Any] = field(default_factory=dict)  # those of `_LIMITS` that a remedy has set
    profiles: Mapping[str, ColumnProfile] | None = None  # None until the columns are asked for
    held_out_rows: int | None = None  # if there is a `group`
    lost_choices: tuple[str, ...] = ()  # the columns whose choices did not fit a new file

    @classmethod
    def of(cls, table: TableSource, before: "WizardState | None" = None) -> "WizardState":
        """Start on a table with every earlier choice that fits it, as when a fixed file is dropped."""
        frame = table.frame
        state = cls(table, outcomes.list_candidates(frame))
        if before is None:
            return state
        kept = {
            name: each
            for name, each in before.corrections.items()
            if name in frame.columns and not columns.explain_misfit(name, frame[name], each)
        }
        lost = [name for name in before.corrections if name not in kept]
        group = before.group
        if group is not None and group not in frame.columns:
            lost.append(group)
            group = None
        if before.outcome_column is not None:
            if before.outcome.column in frame.columns:
                state = state.with_outcome(before.outcome, before.outcome_column.measured)
            else:
                lost.append(before.outcome.column)
        return replace(
            state,
            corrections=kept,
            group=group,
            depth=before.depth,
            limits=before.limits,
            lost_choices=tuple(dict.fromkeys(lost)),
        )

    @property
    def frame(self) -> pd.DataFrame:
        return self.table.frame

    @property
    def outcome(self) -> Outcome:
        return self._require_outcome().outcome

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
        """States with equal keys give the same trees."""
        outcome = self.outcome_column and self.outcome
        return self.table, outcome, self._binarizer_options(), self.group, self.depth, self.limits

    def with_outcome(self, outcome: Outcome, measured: bool = False) -> "WizardState":
        before = self.outcome_column
        values = before.values if before and before.outcome.column == outcome.column else None
        column = outcomes.apply_outcome(self.frame, outcome, measured, values)
        source = Source(self.table.loaded, column.outcome)
        parsed = None if column.classes is None else source.parse(column.classes)
        group = None if self.group == outcome.column else self.group
        return replace(
            self, outcome_column=column, parsed=parsed, group=group, profiles=None, held_out_rows=None
        )

    def with_outcome_change(self, change: OutcomeChange) -> "WizardState":
        if "column" in change:
            return self.with_outcome(Outcome(self.frame.columns[change["column"]]))
        column = self._require_outcome()
        outcome, labels = column.outcome, column.values.labels
        if "positive" in change:
            outcome = replace(outcome, positive=labels[change["positive"]])
        if "unknown" in change:
            label = labels[change["unknown"]]
            others = tuple(each for each in outcome.unknown if each != label)
            outcome = replace(outcome, unknown=(*others, label) if change["isUnknown"] else others)
        outcome = replace(
            outcome, cut=change.get("cut", outcome.cut), above=change.get("above", outcome.above)
        )
        return self.with_outcome(outcome, change.get("measured", column.measured))

    def with_columns(self) -> "WizardState":
        if self.profiles is not None:
            return self
        state = replace(self, profiles=columns.profile_columns(self.data, self.corrections))
        try:
            return state.with_group(self.group)
        except ValueError:  # chosen for another outcome or file; solving will say why it does not fit
            return state

    def with_correction(self, name: str, change: ColumnChange) -> "WizardState":
        state = self.with_columns()
        assert state.profiles is not None
        before = self.corrections.get(name, Correction())
        after = columns.apply_correction(name, self.frame[name], before, state.profiles[name].summary, change)
        return state._with_corrections({**self.corrections, name: after})

    def with_group(self, group: str | None) -> "WizardState":
        if group is None:
            return replace(self, group=None, held_out_rows=None)
        held_out = choose_held_out(self.data.with_groups(group), None, self.source.seed)
        return replace(self, group=group, held_out_rows=int(held_out.sum()))

    def with_remedy(self, arguments: Arguments) -> "WizardState":
        """Return the state with a remedy's arguments set. Those that name columns add to what is there."""
        if not is_for_wizard(arguments):
            raise ValueError("The app cannot make that change.")
        state = self._with_corrections(columns.merge_remedy(self.corrections, arguments))
        if "positive" in arguments or UNKNOWN_LABELS in arguments:
            added = [label for labels in arguments.get(UNKNOWN_LABELS, {}).values() for label in labels]
            positive = arguments.get("positive", self.outcome.positive)
            outcome = replace(self.outcome, positive=positive, unknown=(*self.outcome.unknown, *added))
            state = state.with_outcome(outcome)
        if "groups" in arguments:
            state = state.with_group(arguments["groups"])
        limits = {name: arguments[name] for name in _LIMITS if name in arguments}
        return replace(state, depth=arguments.get("max_depth", self.depth), limits={**self.limits, **limits})

    def solve(self, progress: Progress) -> Analysis:
        support = {name: value for name, value in self.limits.items() if name == "min_support"}
        settings = Settings(objective="log_loss", max_depth=self.depth, **support)
        options = self._binarizer_options()
        binarizer = Binarizer(**options) if options else None
        data = self.data.with_groups(self.group)
        with collect_warnings():  # the explorer shows them, from the set's notices
            return Analysis.solve(self.source, settings, binarizer, Runner(progress=progress), data)

    def view(self) -> WizardView:
        notices = [
            view_notice(each, lambda remedy: is_for_reader(remedy) or is_for_wizard(remedy), self._has_remedy)
            for each in self.table.notices
        ]
        lost = (
            f"Your choices for {quote_all(self.lost_choices)} do not fit this table."
            if self.lost_choices
            else ""
        )
        profiles = self.profiles
        return {
            "table": self.table.view(notices),
            "lostChoices": printable(lost),
            "candidates": self.candidates,
            "outcome": None if self.outcome_column is None else self.outcome_column.view,
            "columns": None if profiles is None else [self._view_column(*each) for each in profiles.items()],
            "kinds": KINDS,
            "group": None if self.group is None else self._positions[self.group],
            "heldOutRows": self.held_out_rows,
            "depth": self.depth,
            "limits": " ".join(f"{label_argument(name, value)}." for name, value in self.limits.items()),
        }

    def _require_outcome(self) -> OutcomeColumn:
        if self.outcome_column is None:
            raise ValueError("Choose the outcome first.")
        return self.outcome_column

    def _binarizer_options(self) -> dict[str, Any]:
        outcome = self.outcome_column and self.outcome.column
        predictors = {name: each for name, each in self.corrections.items() if name != outcome}
        options = columns.binarizer_options(predictors, self.group)
        if "binarizer__n_conditions" in self.limits:
            options["n_conditions"] = self.limits["binarizer__n_conditions"]
        return options

    def _with_corrections(self, corrections: Corrections) -> "WizardState":
        """Check the corrections that changed, and read only their columns again."""
        profiles = self.profiles
        for name, after in corrections.items():
            if replace(self.corrections.get(name, Correction()), excluded=after.excluded) == after:
                continue
            if problem := columns.explain_misfit(name, self.frame[name], after):
                raise ValueError(problem)
            if profiles is not None and name in profiles:
                profiles = {**profiles, **columns.profile_columns(self.data, corrections, only=name)}
        kept = {name: each for name, each in corrections.items() if each != Correction()}
        return replace(self, corrections=kept, profiles=profiles)

    def _has_remedy(self, arguments: Arguments) -> bool:
        """Return whether a remedy on the columns is among the corrections already."""
        added = columns.merge_remedy({}, arguments)
        return bool(added) and columns.merge_remedy(self.corrections, arguments) == self.corrections

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.frame.columns)}

    def _view_column(self, name: str, profile: ColumnProfile) -> ColumnView:
        correction = self.corrections.get(name, Correction())
        notices = [] if correction.excluded or name == self.group else list(profile.notices)
        if profile.group_notice is not None and self.group is None:
            notices.append(profile.group_notice)
        return {
            **profile.summary,
            "position": self._positions[name],
            "notices": [view_notice(each) for each in notices],
            "excluded": correction.excluded,
            "declared": "ordered" if isinstance(correction.kind, tuple) else correction.kind,
            "missingCodes": list(correction.missing),
            "grouping": correction.describe_groups(),
        }
