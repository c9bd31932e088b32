"""The start screen's Python side. js/src/app/state.ts is the other end.

All that the screen shows is the reply to a request, and none of it a trait, so that a notebook which saves
its widgets saves nothing of the user's rows. A column is named by its position in the table.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from gravitree_viz.app.opening import OpeningRequests
from gravitree_viz.app.project_files import OpenedProject
from gravitree_viz.app.remedies import is_for_reader
from gravitree_viz.app.sources import TableSource, UnreadableFile
from gravitree_viz.app.take_away import TakeAwayRequests
from gravitree_viz.app.views import (
    ColumnChange,
    OutcomeChange,
    ScreenView,
    Step,
    WeightsView,
)
from gravitree_viz.app.wizard import WeightChoice, WizardState
from gravitree_viz.widgets.assets import read_asset
from gravitree_viz.widgets.jobs import JobStatus
from gravitree_viz.widgets.rpc import request

Opened = TableSource | UnreadableFile | OpenedProject


class Screen(OpeningRequests, TakeAwayRequests):
    """The four steps. At the last it is only a bar, with the explorer under it."""

    _esm = read_asset("app.js")
    _css = read_asset("style.css") + read_asset("app-style.css")

    def __init__(self, first: Opened | None) -> None:
        super().__init__()
        if isinstance(first, TableSource):
            self._wizard, self.step = WizardState.of(first), "table" if first.notices else "outcome"
        elif isinstance(first, UnreadableFile):
            self._unreadable = first
        elif first is not None:
            self._open_alone(first)

    @request("remedy")
    def _apply_remedy(self, arguments: dict[str, Any], second: bool = False) -> JobStatus[ScreenView]:
        """Set the arguments of a button or a menu: the reader's read the file again."""
        if "time" in arguments:  # it needs a horizon
            return self._change(lambda wizard: wizard.with_remedy(arguments), "outcome")
        if not is_for_reader(arguments):
            if self.step == "trees":  # from a notice of the explorer, on what only the steps can change
                return self._change(lambda wizard: wizard.with_remedy(arguments).with_columns(), "columns")
            return self._change(lambda wizard: wizard.with_remedy(arguments))
        latest = self._second if second else self._unreadable or self._require_wizard().table
        if latest is None or latest.file is None:
            raise ValueError("Choose a file first.")
        return self._read(latest.file.with_options(arguments), second)

    @request
    def _go(self, step: Step) -> JobStatus[ScreenView]:
        self._unreadable = None
        if step == "trees":
            self._require_explorer()
        if self._wizard is None:
            return self._start_job(
                lambda _: step if step == "trees" else "table", partial(setattr, self, "step")
            )
        return self._change(WizardState.with_columns if step == "columns" else lambda wizard: wizard, step)

    @request("outcome")
    def _choose_outcome(self, change: OutcomeChange) -> JobStatus[ScreenView]:
        return self._change(lambda wizard: wizard.with_outcome_change(change))

    @request
    def _correct(self, column: int, change: ColumnChange) -> JobStatus[ScreenView]:
        return self._change(lambda wizard: wizard.with_correction(wizard.frame.columns[column], change))

    @request("group")
    def _choose_group(self, column: int | None) -> JobStatus[ScreenView]:
        return self._change(
            lambda wizard: wizard.with_group(None if column is None else wizard.frame.columns[column])
        )

    @request("weights")
    def _choose_weights(self, weights: WeightsView | None) -> JobStatus[ScreenView]:
        names = self._require_wizard().frame.columns
        chosen = None if weights is None else WeightChoice(names[weights["column"]], weights["kind"])
        return self._change(lambda wizard: wizard.with_weights(chosen))

    @request("depth")
    def _choose_depth(self, depth: int) -> JobStatus[ScreenView]:
        return self._change(lambda wizard: replace(wizard, depth=depth))

    @request("reset limits")
    def _reset_limits(self) -> JobStatus[ScreenView]:
        return self._change(lambda wizard: replace(wizard, limits={}))

    def _change(
        self, change: Callable[[WizardState], WizardState], step: Step | None = None
    ) -> JobStatus[ScreenView]:
        before = self._require_wizard()

        def take(wizard: WizardState) -> None:
            self._wizard, self.step = wizard, step or self.step

        return self._start_job(lambda _: change(before), take)
