"""What the start screen holds, the view of it that the browser gets, and the jobs that change it."""

from collections.abc import Callable
from dataclasses import replace
from hashlib import sha256
from typing import Any, Literal, TypeVar, get_args
from uuid import uuid4

import traitlets

from gravitree_viz._core.formatting import printable, tree_title
from gravitree_viz._core.notices import Notice
from gravitree_viz.app.project import Project
from gravitree_viz.app.remedies import view_notice
from gravitree_viz.app.scoring import ScoredFile
from gravitree_viz.app.sources import TableSource, UnreadableFile, Upload
from gravitree_viz.app.views import (
    ScreenView,
    Step,
)
from gravitree_viz.app.wizard import WizardState
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.jobs import JobRequests, JobRunner, JobStatus, Lane
from gravitree_viz.widgets.rpc import RpcWidget, request

_Result = TypeVar("_Result")


class ScreenState(RpcWidget, JobRequests):
    """The state that all of the screen's requests share."""

    # Every view asks for the state again when the first changes, and for the current tree at the second.
    _revision = traitlets.Int().tag(sync=True)
    _tree_revision = traitlets.Int().tag(sync=True)
    _choices_revision = traitlets.Int().tag(sync=True)  # of the explorer's, which the browser then keeps

    step = traitlets.Enum(get_args(Step), "table")
    explorer = traitlets.Instance(Explorer, allow_none=True)

    def __init__(self) -> None:
        super().__init__(_set={"version": 0})
        self._jobs = JobRunner()
        self._upload_count = 0
        self._upload: Upload | None = None
        self._wizard: WizardState | None = None
        self._unreadable: UnreadableFile | None = None
        self._second: TableSource | UnreadableFile | None = None  # the table to score
        self._stand_ins: dict[str, str] = {}
        self._scored: ScoredFile | None = None
        self._solved: WizardState | None = None  # the choices that gave the explorer
        self._solve_error: Notice | None = None
        self._session = uuid4().hex
        self._project: Project | None = None  # the steps that gave the explorer, without their rows
        self._resumed: Project | None = None  # earlier work, until a solve has taken it up
        self._resume_problem = ""

    def close(self) -> None:
        self._jobs.cancel()
        self._upload = self._wizard = self._unreadable = self._second = self._scored = self._solved = None
        if self.explorer is not None:
            self.explorer.close()
        super().close()

    @request
    def _state(self) -> ScreenView:
        wizard, second = self._wizard, self._second
        solved: Literal["current", "stale", "alone"] | None = None if self.explorer is None else "alone"
        if self.explorer is not None and wizard is not None:
            solved = "current" if self._solved and self._solved.key == wizard.key else "stale"
        analysis = None if self.explorer is None else self.explorer._analysis
        checked_on = analysis and analysis.source and analysis.source.new_rows
        return {
            "session": self._session,
            "tableKey": self._table_key(),
            "awaited": printable(self._project.table.name) if self._project and wizard is None else None,
            "resumeProblem": printable(self._resume_problem),
            "checkedOn": printable(checked_on.name) if checked_on else None,
            "recalibrated": self._describe_recalibration(),
            "revision": self._revision,
            "step": self.step,
            "unreadable": None if self._unreadable is None else self._unreadable.view(),
            "wizard": None if wizard is None else wizard.view(),
            "solved": solved,
            "solveError": None if self._solve_error is None else view_notice(self._solve_error),
            "second": second.view() if isinstance(second, TableSource) else None,
            "secondUnreadable": second.view() if isinstance(second, UnreadableFile) else None,
        }

    def _runner(self, lane: Lane) -> JobRunner:
        return self._jobs

    def _start_job(
        self, work: Callable[[Progress], _Result], take: Callable[[_Result], object]
    ) -> JobStatus[ScreenView]:
        """`work` has a thread of its own. `take` gets its result on the kernel's, unless it is cancelled."""

        def finish(result: _Result) -> ScreenView:
            self._solve_error = None
            take(result)
            self._revision += 1
            return self._state()

        return self._jobs.start(work, finish)

    def _table_key(self, of_work: bool = False) -> str | None:
        """A file that cannot yet be read may have kept choices, but the work so far is not on it."""
        if self._unreadable is not None and not of_work:
            return printable(self._unreadable.file.name)
        if self._wizard is None:
            return None
        if "frame" in (table := self._wizard.table.loaded).kind:  # all of those have one name
            return sha256(ascii(table.frame.columns.tolist()).encode()).hexdigest()
        return printable(table.name)

    def _snapshot_trees(self) -> Project:
        """Return the project of the explorer as it is now."""
        explorer = self._require_explorer()
        assert self._project is not None
        return replace(
            self._project.with_analysis(explorer._analysis), explorer=explorer._choices().as_json()
        )

    def _snapshot(self, for_solve: bool = False) -> Project | None:
        """Return the latest work. Unless it is `for_solve` to compare, that has the steps as they are now."""
        earlier = self._resumed or (None if self.explorer is None else self._snapshot_trees())
        if self._wizard is None or for_solve:
            return earlier
        now = Project.of_steps(self._wizard)
        if earlier is None or earlier.steps.outcome != now.steps.outcome:
            return now
        if earlier.steps == now.steps:
            return replace(earlier, table=now.table)
        return replace(now, explorer=earlier.explorer)

    def _describe_recalibration(self) -> str | None:
        if self.explorer is None or (found := self.explorer._analysis.recalibration) is None:
            return None
        index = self.explorer.trees._record.find(found.key)
        title = "An earlier tree" if index is None else tree_title(index)
        return printable(f"{title} is exported and scored with risks adjusted to {found.table}.")

    def _on_tree_change(self, change: Any = None) -> None:
        self._scored = None
        self._tree_revision += 1
        if change is not None and change.name == "_set" and self._describe_recalibration():
            self._revision += 1  # its tree has another number now

    def _require_wizard(self) -> WizardState:
        if self._wizard is None:
            raise ValueError("Choose a file first.")
        return self._wizard

    def _require_explorer(self) -> Explorer:
        if self.explorer is None:
            raise ValueError("Find the trees first.")
        return self.explorer
