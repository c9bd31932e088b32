"""The choices made so far. A change returns a new state, so one that fails or is cancelled loses nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import printable, quote, quote_all
from gravitree_viz._core.notices import (
    collect_warnings,
    error_notice,
    notice_of,
    render_line,
)
from gravitree_viz._core.remedies import BINARIZER, UNKNOWN_LABELS, Remedy
from gravitree_viz.analysis import Analysis
from gravitree_viz.app import columns, outcomes
from gravitree_viz.app.columns import ColumnProfile, Correction, Corrections
from gravitree_viz.app.outcomes import OutcomeChoice, OutcomeColumn
from gravitree_viz.app.remedies import (
    KINDS,
    Arguments,
    is_for_reader,
    is_for_wizard,
    label_argument,
    view_notice,
)
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import (
    ColumnChange,
    ColumnView,
    HeldOutView,
    OutcomeCandidate,
    OutcomeChange,
    WizardView,
)
from gravitree_viz.evaluation.hold_out import choose_held_out
from gravitree_viz.evaluation.source import LoadedTable, Outcome, Source
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.design import design_notices
from gravitree_viz.tables.weights import WeightKind

# Settings that have no control in the steps, and that a notice can recommend.
LIMITS = ("min_support", "ask_missing", "falling", "redundant_splits", "binarizer__n_conditions")
# Rows are repeated by their frequencies, so that some of them can be held out.
_MOST_REPEATED_CELLS = 100_000_000


class WeightChoice(NamedTuple):
    column: str
    kind: WeightKind


class StepChoices(NamedTuple):
    """All that is chosen in the steps, apart from the table."""

    outcome: OutcomeChoice | None
    corrections: Corrections
    group: str | None
    weights: WeightChoice | None
    depth: int
    limits: Mapping[str, Any]

    def describe_source(self, table: LoadedTable, outcome: Outcome) -> Source:
        column, kind = self.weights or (None, None)
        return Source(table, outcome, "quarter", column, kind, self.group)


@dataclass(frozen=True, eq=False)
class WizardState:
    """A table, and all that the user has chosen for it."""

    table: TableSource
    candidates: list[OutcomeCandidate]
    outcome_column: OutcomeColumn | None = None
    parsed: Dataset | None = None  # once the outcome can be used
    corrections: Corrections = field(default_factory=dict)
    group: str | None = None
    weights: WeightChoice | None = None
    weights_problem: str = ""  # why they do not fit a new file or outcome, in which case `parsed` has none
    depth: int = Settings.max_depth
    limits: Mapping[str, Any] = field(default_factory=dict)  # those of `LIMITS` that a remedy has set
    profiles: Mapping[str, ColumnProfile] | None = None  # None until the columns are asked for
    lost_choices: tuple[str, ...] = ()  # the columns whose choices did not fit a new file

    @classmethod
    def of(cls, table: TableSource, before: StepChoices | None = None) -> "WizardState":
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

        def is_there(name: str | None) -> bool:
            if name is not None and name not in frame.columns:
                lost.append(name)
            return name in frame.columns

        state = replace(
            state,
            corrections=kept,
            group=before.group if is_there(before.group) else None,
            weights=before.weights if before.weights and is_there(before.weights.column) else None,
            depth=before.depth,
            limits=before.limits,
        )
        if (choice := before.outcome) is not None and is_there(choice.column):
            state = state.with_outcome(choice if is_there(choice.time) else replace(choice, time=None))
        return replace(state, lost_choices=tuple(dict.fromkeys(lost)))

    @cached_property
    def choices(self) -> StepChoices:
        choice = self.outcome_column and self.outcome_column.choice
        return StepChoices(choice, self.corrections, self.group, self.weights, self.depth, self.limits)

    @property
    def frame(self) -> pd.DataFrame:
        return self.table.frame

    @property
    def outcome(self) -> Outcome:
        return self._require_outcome().outcome

    @cached_property
    def source(self) -> Source:
        return self.choices.describe_source(self.table.loaded, self.outcome)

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
        return (
            self.table,
            outcome,
            self._binarizer_options(),
            self.group,
            self.weights,
            self.depth,
            self.limits,
        )

    def with_outcome(self, choice: OutcomeChoice) -> "WizardState":
        before = self.outcome_column
        values = before.values if before and before.choice.column == choice.column else None
        taken = (choice.column, choice.time)
        state = replace(
            self,
            outcome_column=outcomes.apply_outcome(self.frame, choice, values),
            group=None if self.group in taken else self.group,
            weights=None if self.weights and self.weights.column in taken else self.weights,
        )
        try:
            return state._parse()
        except ValueError as error:
            if state.weights is None:
                raise
            unweighted = replace(state, weights=None)._parse()
            return replace(unweighted, weights=state.weights, weights_problem=render_line(notice_of(error)))

    def with_outcome_change(self, change: OutcomeChange) -> "WizardState":
        if "column" in change:
            return self.with_outcome(OutcomeChoice(self.frame.columns[change["column"]]))
        column = self._require_outcome()
        choice, labels = column.choice, column.values.labels
        if "positive" in change:
            choice = replace(choice, positive=()).with_role(labels[change["positive"]], "risk")
        if "value" in change:
            choice = choice.with_role(labels[change["value"]], change["role"])
        if "time" in change:
            time = change["time"]
            choice = choice.with_time(None if time is None else self.frame.columns[time], labels)
        plain: dict[str, Any] = {
            name: value for name, value in change.items() if name in ("cut", "above", "measured", "horizon")
        }
        return self.with_outcome(replace(choice, **plain))

    def with_columns(self) -> "WizardState":
        if self.profiles is not None:
            return self
        return replace(self, profiles=columns.profile_columns(self.data, self.corrections))

    def with_correction(self, name: str, change: ColumnChange) -> "WizardState":
        state = self.with_columns()
        assert state.profiles is not None
        before = self.corrections.get(name, Correction())
        after = columns.apply_correction(name, self.frame[name], before, state.profiles[name].summary, change)
        return state._with_corrections({**self.corrections, name: after})

    def with_group(self, group: str | None) -> "WizardState":
        self._check_free(group, self.group)
        state = replace(self, group=group)
        if problem := state._held_out[1]:
            raise ValueError(problem)
        return state

    def with_weights(self, weights: WeightChoice | None) -> "WizardState":
        self._check_free(weights and weights.column, self.weights and self.weights.column)
        state = replace(self, weights=weights)._parse()
        return state if self.profiles is None else state.with_columns()

    def with_remedy(self, arguments: Arguments) -> "WizardState":
        """Return the state with a remedy's arguments set. Those that name columns add to what is there."""
        if not is_for_wizard(arguments):
            raise ValueError("The app cannot make that change.")
        state = self._with_corrections(columns.merge_remedy(self.corrections, arguments))
        if arguments.keys() & {"positive", "time", UNKNOWN_LABELS}:
            choice = self._require_outcome().choice
            if "positive" in arguments:
                choice = replace(choice, positive=()).with_role(arguments["positive"], "risk")
            for label in (each for labels in arguments.get(UNKNOWN_LABELS, {}).values() for each in labels):
                choice = choice.with_role(label, "unknown")
            if "time" in arguments:
                if not self._can_apply(arguments):
                    raise ValueError("A measurement has no follow-up time. Choose a status as the outcome.")
                choice = choice.with_time(arguments["time"], self._require_outcome().values.labels)
            state = state.with_outcome(choice)
        if "groups" in arguments:
            state = state.with_group(arguments["groups"])
        if column := arguments.get("sample_weight") or (
            "weight_kind" in arguments and self.source.weight_column
        ):
            state = state.with_weights(WeightChoice(column, arguments.get("weight_kind", "sampling")))
        limits = {name: arguments[name] for name in LIMITS if name in arguments}
        return replace(state, depth=arguments.get("max_depth", self.depth), limits={**self.limits, **limits})

    def solve(self, progress: Progress) -> Analysis:
        if self.weights_problem:
            raise ValueError(self.weights_problem)
        limits = {name: value for name, value in self.limits.items() if not name.startswith(BINARIZER)}
        settings = Settings(objective="log_loss", epsilon="auto", max_depth=self.depth, **limits)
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
        profiles, weights = self.profiles, self.weights
        held_out, group_problem = (None, "") if profiles is None else self._held_out
        return {
            "table": self.table.view(notices),
            "lostChoices": printable(lost),
            "candidates": self.candidates,
            "outcome": None if self.outcome_column is None else self.outcome_column.view,
            "columns": None if profiles is None else [self._view_column(*each) for each in profiles.items()],
            "kinds": KINDS,
            "group": None if self.group is None else self._positions[self.group],
            "weights": weights and {"column": self._positions[weights.column], "kind": weights.kind},
            "designProblem": self.weights_problem or group_problem,
            "heldOut": held_out,
            "depth": self.depth,
            "limits": " ".join(f"{label_argument(name, value)}." for name, value in self.limits.items()),
        }

    def _require_outcome(self) -> OutcomeColumn:
        if self.outcome_column is None:
            raise ValueError("Choose the outcome first.")
        return self.outcome_column

    @cached_property
    def _roles(self) -> dict[str, str]:
        """What each column that is no predictor has been declared as."""
        choice, weights = self.choices.outcome, self.weights
        roles = {
            choice and choice.column: "the outcome",
            choice and choice.time: "the follow-up time",
            self.group: "the patient or site",
            weights and weights.column: "the weight",
        }
        return {name: role for name, role in roles.items() if isinstance(name, str)}

    def _check_free(self, name: str | None, own: str | None) -> None:
        if name is not None and name != own and name in self._roles:
            raise ValueError(f"{quote(name)} is {self._roles[name]} already. Choose another column.")

    def _parse(self) -> "WizardState":
        """Return the state with its rows parsed again. They get their groups only when they are split."""
        classes, parsed = self._require_outcome().classes, None
        if classes is not None:
            parsed = replace(self.source, group_column=None).parse(classes)
            if (
                parsed.frequencies is not None
                and parsed.sample_size * self.frame.shape[1] > _MOST_REPEATED_CELLS
            ):
                text = f"The weights add up to {parsed.sample_size:,} rows, too many to hold some out."
                survey = Remedy("If each row is one case, they are sampling weights", weight_kind="sampling")
                raise ValueError(error_notice("invalid-weights", text, survey))
        return replace(self, parsed=parsed, weights_problem="", profiles=None)

    @cached_property
    def _held_out(self) -> tuple[HeldOutView | None, str]:
        """The size of the groups that will be held out, or else why none can be."""
        if self.group is None:
            return None, ""
        try:
            data = self.data.with_groups(self.group).repeat_by_weight()
            held = choose_held_out(data, None, self.source.seed)
        except ValueError as error:
            return None, render_line(notice_of(error))
        share = held.sum() / (data.is_labelled | data.is_censored).sum()
        return {"rows": int(held.sum()), "share": float(share)}, ""

    def _binarizer_options(self) -> dict[str, Any]:
        predictors = {name: each for name, each in self.corrections.items() if name not in self._roles}
        options = columns.binarizer_options(predictors)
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

    def _can_apply(self, arguments: Arguments) -> bool:
        """A measurement has no follow-up time."""
        return is_for_wizard(arguments) and not ("time" in arguments and self.outcome.cut is not None)

    def _has_remedy(self, arguments: Arguments) -> bool:
        """Return whether a remedy on the columns is among the corrections already."""
        added = columns.merge_remedy({}, arguments)
        return bool(added) and columns.merge_remedy(self.corrections, arguments) == self.corrections

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.frame.columns)}

    def _view_column(self, name: str, profile: ColumnProfile) -> ColumnView:
        correction = self.corrections.get(name, Correction())
        role = self._roles.get(name, "")
        notices = [] if correction.excluded or role else list(profile.notices)
        if profile.role_notice is not None and not (correction.excluded or role):
            notices = [each for each in notices if each.code != "leakage"] + [profile.role_notice]
        if profile.group_notice is not None and self.group is None and not role:
            notices.append(profile.group_notice)
        if self.weights is not None and name == self.weights.column:
            notices += [each for each in design_notices(self.data) if each.column == name]
        return {
            **profile.summary,
            "position": self._positions[name],
            "notices": [view_notice(each, self._can_apply) for each in notices],
            "excluded": correction.excluded,
            "declared": "ordered" if isinstance(correction.kind, tuple) else correction.kind,
            "missingCodes": list(correction.missing),
            "grouping": correction.describe_groups(),
            "role": role,
        }
