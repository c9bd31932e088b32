"""The choices made so far. Each change gives a new draft, so one that fails or is cancelled loses nothing."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote_all
from gravitree_viz._core.literals import literal
from gravitree_viz.app import columns, outcomes
from gravitree_viz.app.columns import Correction, Corrections
from gravitree_viz.app.outcomes import Outcome, OutcomeColumn
from gravitree_viz.app.sources import TableSource
from gravitree_viz.evaluation.hold_out import hold_out
from gravitree_viz.model.settings import Settings
from gravitree_viz.tables.labels import choose_labels, outcomes_of, read_classes


@dataclass(frozen=True, eq=False)
class WizardState:
    source: TableSource
    candidates: list[dict[str, Any]]
    labelled: OutcomeColumn | None = None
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
        return replace(
            draft,
            labelled=outcomes.label(table, outcome) if outcome and outcome.column in table.columns else None,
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

    @property
    def y(self) -> pd.Series:
        if self.labelled is None or self.labelled.y is None:
            raise ValueError("Choose the outcome, and which value is the risk, first.")
        return self.labelled.y

    @property
    def X(self) -> pd.DataFrame:
        return self.source.table.drop(columns=self.outcome.column)

    @property
    def positive(self) -> Any:
        return self.labelled and self.labelled.positive

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Drafts with equal keys give the same trees."""
        return self.source, self.labelled and self.outcome, self.binarizer_options(), self.group, self.depth

    def binarizer_options(self) -> dict[str, Any]:
        outcome = self.labelled and self.outcome.column
        own = {name: each for name, each in self.corrections.items() if name != outcome}
        return columns.binarizer_options(own, self.group)

    def with_outcome(self, outcome: Outcome) -> "WizardState":
        labelled = outcomes.label(self.source.table, outcome)
        group = None if self.group == outcome.column else self.group
        return replace(self, labelled=labelled, group=group, described=None, held=None)

    def with_columns(self) -> "WizardState":
        if self.described is not None:
            return self
        draft = replace(self, described=columns.describe(*self._labelled_rows(self.X), self.corrections))
        try:
            return draft.with_group(self.group)
        except ValueError:  # chosen for another outcome or file; solving will say why it does not fit
            return draft

    def with_correction(self, name: str, change: dict[str, Any]) -> "WizardState":
        described, before = self.with_columns().described or {}, self.corrections.get(name, Correction())
        after = columns.apply_correction(name, self.source.table[name], before, described[name], change)
        corrections = {n: e for n, e in {**self.corrections, name: after}.items() if e != Correction()}
        if (after.kind, after.missing) != (before.kind, before.missing):
            # Beside another, if there is one, since a lone column is never taken for an identifier.
            pair = [name, *[other for other in described if other != name][:1]]
            again = columns.describe(*self._labelled_rows(self.source.table[pair]), corrections)
            described = described | {name: again[name]}
        return replace(self, corrections=corrections, described=described)

    def with_group(self, group: str | None) -> "WizardState":
        draft = replace(self, group=group)
        return replace(draft, held=None if group is None else len(draft.parted()[1]))

    def parted(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series, pd.Series]:
        return hold_out(self.X, self.y, positive=self.positive, groups=self.group)

    def python(self) -> str:
        """The lines that give `X`, `y`, `X_test` and `y_test`."""
        column, positive = self.outcome.column, self.outcome.positive
        options = "" if positive is None else f", positive={literal(positive)}"
        options += "" if self.group is None else f", groups={self.group!r}"
        lines = [
            "import gravitree_viz as gv",
            "",
            self.source.python,
            f"X, y = table.drop(columns={column!r}), table[{column!r}]",
            *(self.labelled.python if self.labelled else ()),
            f"X, X_test, y, y_test = gv.hold_out(X, y{options})",
        ]
        return "\n".join(lines)

    def shown(self) -> dict[str, Any]:
        names = self.source.table.columns
        return {
            "table": self.source.shown() | {"remark": self.remark, "candidates": self.candidates},
            "outcome": self.labelled and self.labelled.shown,
            "columns": self.described and [self._row(name, each) for name, each in self.described.items()],
            "group": None if self.group is None else names.get_loc(self.group),
            "held": self.held,
            "depth": self.depth,
        }

    def _row(self, name: str, described: dict[str, Any]) -> dict[str, Any]:
        correction = self.corrections.get(name, Correction())
        return described | {
            "place": self.source.table.columns.get_loc(name),
            "excluded": correction.excluded,
            "declared": "ordered" if isinstance(correction.kind, tuple) else correction.kind,
            "missing": list(correction.missing),
        }

    def _labelled_rows(self, X: pd.DataFrame) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
        classes = read_classes(self.y, None, len(X))
        kept = classes.positions >= 0
        at_risk = outcomes_of(classes, choose_labels(classes, self.positive))
        return (X, at_risk) if kept.all() else (X[kept], at_risk[kept])
