"""The requests that open a file, a project or kept choices, and the solve that opens the explorer."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from gravitree_viz._core.formatting import printable
from gravitree_viz._core.notices import Notice, notice_of
from gravitree_viz.app import project_files, resuming, sources
from gravitree_viz.app.outcomes import OutcomeChoice
from gravitree_viz.app.project import Project
from gravitree_viz.app.project_files import OpenedProject
from gravitree_viz.app.resuming import Solved
from gravitree_viz.app.screen_state import ScreenState
from gravitree_viz.app.sources import File, TableSource, UnreadableFile, Upload
from gravitree_viz.app.views import (
    KeptChoices,
    ScreenView,
    Step,
)
from gravitree_viz.app.wizard import WizardState
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.explorer.marks import marks_in_set
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.jobs import JobStatus
from gravitree_viz.widgets.rpc import request


class OpeningRequests(ScreenState):
    """From an upload to an explorer, with as much of the earlier work as still fits."""

    @request("begin")
    def _begin_upload(self, name: str, size: int) -> int:
        self._upload_count += 1
        self._upload = Upload(self._upload_count, name, size)
        return self._upload_count

    @request("piece")
    def _add_piece(self, upload: int, offset: int, piece: memoryview) -> None:
        self._require_upload(upload).add(offset, piece)

    @request
    def _abandon(self, upload: int) -> None:
        if self._upload is not None and self._upload.number == upload:
            self._upload = None

    @request("read")
    def _read_upload(self, upload: int, second: bool) -> JobStatus[ScreenView]:
        file = self._require_upload(upload).file()
        self._upload = None
        return self._read(file, second)

    @request("icu")
    def _open_icu(self) -> JobStatus[ScreenView]:
        def work(_: Progress) -> WizardState:
            table = TableSource(LoadedTable.icu())
            return WizardState.of(table).with_outcome(OutcomeChoice(table.frame.columns[-1]))

        def take(wizard: WizardState) -> None:
            self._wizard, self._unreadable, self.step = wizard, None, "outcome"

        if self._wizard is None and (project := self._snapshot()) and project.table.kind == "icu":
            return self._resume(project, lambda: TableSource(LoadedTable.icu()))
        return self._start_job(work, take)

    @request("choices")
    def _write_choices(self) -> KeptChoices | None:
        """Return what the browser should keep. The selection and the cross-validation are too large."""
        if (project := self._snapshot()) is None or project.steps.outcome is None:
            return None
        if project.table.kind == "icu" and self.step == "outcome" and self.explorer is None:
            return None  # nothing has been chosen yet, and it would hide earlier work
        explorer = project.explorer and project.explorer | {"selection": [], "validation": None}
        name = printable(project.table.name)
        saved = json.dumps(replace(project, explorer=explorer).as_json())
        return {"key": self._table_key(of_work=True) or name, "table": name, "saved": saved}

    @request("resume")
    def _resume_choices(self, saved: str) -> JobStatus[ScreenView]:
        """Apply choices that the browser has kept to the latest table."""
        try:
            project = Project.from_json(json.loads(saved))
        except ValueError:
            raise ValueError(
                "The choices that this browser kept cannot be read. Choose them again."
            ) from None
        latest = self._unreadable or self._require_wizard().table
        file = latest.file
        return self._resume(
            project, lambda: latest if file is None else resuming.read_as_before(file, project)
        )

    @request
    def _solve(self) -> JobStatus[ScreenView]:
        wizard, before = self._require_wizard(), self._snapshot(for_solve=True)
        return self._start_job(partial(_try_solve, wizard, before), partial(self._take_solve, wizard))

    def _answer(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        if buffers:
            message = message | {"details": message["details"] | {"piece": buffers[0]}}
        super()._answer(widget, message, buffers)

    def _read(self, file: File, second: bool) -> JobStatus[ScreenView]:
        wizard, awaiting = self._wizard, None if second or self._wizard else self._snapshot()

        def work(progress: Progress) -> Callable[[], None]:
            if (opened := project_files.read_project(file)) is not None:
                if wizard is None or wizard.table.loaded.digest != opened.project.digest:
                    return partial(self._open_alone, opened)
                return self._plan_resume(opened.project, wizard.table, progress)
            if awaiting is not None:
                return self._plan_resume(awaiting, resuming.read_as_before(file, awaiting), progress)
            found = sources.read(file, to_score=second)
            if second:
                return partial(self._take_second, found)
            if isinstance(found, UnreadableFile):
                return partial(self._take_table, found)
            return partial(
                self._take_table, WizardState.of(found, None if wizard is None else wizard.choices)
            )

        return self._start_job(work, lambda take: take())

    def _take_table(self, found: WizardState | UnreadableFile) -> None:
        if isinstance(found, WizardState):
            self._wizard, self._unreadable = found, None
        else:
            self._unreadable = found
        self.step = "table"

    def _take_second(self, found: TableSource | UnreadableFile) -> None:
        self._second, self._scored = found, None

    def _resume(
        self, project: Project, read: Callable[[], TableSource | UnreadableFile]
    ) -> JobStatus[ScreenView]:
        return self._start_job(
            lambda progress: self._plan_resume(project, read(), progress), lambda take: take()
        )

    def _plan_resume(
        self, project: Project, table: TableSource | UnreadableFile, progress: Progress
    ) -> Callable[[], None]:
        """Go as far as the project had, if all of it fits. Return what then updates the screen."""
        if isinstance(table, UnreadableFile):
            return partial(self._take_table, table)
        wizard = WizardState.of(table, project.steps)
        result: Solved | Notice | None = None
        step: Step = "table" if wizard.lost_choices else "outcome" if wizard.parsed is None else "columns"
        if step == "columns":
            wizard = wizard.with_columns()
            if project.settings is not None:
                try:
                    result = resuming.solve(wizard, project, progress)
                except (ValueError, MemoryError) as error:
                    result = notice_of(error)

        def take() -> None:
            self._wizard, self._unreadable, self._resumed, self.step = wizard, None, project, step
            if result is not None:
                self._take_solve(wizard, result)

        return take

    def _take_solve(self, wizard: WizardState, result: Solved | Notice) -> None:
        if isinstance(result, Notice):
            self._solve_error = result
        else:
            self._solved, self._resume_problem = wizard, result.problem
            self._show(resuming.open_explorer(result.analysis, result.choices), result.project)

    def _open_alone(self, opened: OpenedProject) -> None:
        self._wizard = self._solved = self._unreadable = self._second = None
        self._resume_problem = ""
        self._show(Explorer._of(opened.analysis), opened.project)

    def _show(self, explorer: Explorer, project: Project) -> None:
        before, self._project, self._resumed = self.explorer, project, None
        explorer._write_project = self._write_project_for_page
        explorer.observe(self._on_tree_change, ["current", "_set"])
        explorer.observe(self._on_choice, ["current", "_set", "_marks", "_report_fields", "_view"])
        self.explorer, self.step = explorer, "trees"
        self._on_tree_change()
        if before is not None:
            before.close()

    def _write_project_for_page(self) -> bytes:
        """A page is for sharing, so it holds none of the notes and fields that it does not show."""
        explorer = self._require_explorer()
        choices = explorer._choices()
        shown = choices._replace(marks=marks_in_set(choices.marks, explorer.trees), report={})
        return project_files.write_project(
            replace(self._snapshot_trees(), explorer=shown.as_json()), explorer.trees
        )

    def _on_choice(self, _change: Any) -> None:
        self._choices_revision += 1

    def _require_upload(self, upload: int) -> Upload:
        if self._upload is None or self._upload.number != upload:
            raise ValueError("Another file took its place.")
        return self._upload


def _try_solve(wizard: WizardState, before: Project | None, progress: Progress) -> Solved | Notice:
    try:
        return resuming.solve(wizard, before, progress)
    except (ValueError, MemoryError) as error:
        if notice_of(error).remedies:  # it joins the state, so that its buttons can be shown
            return notice_of(error)
        raise
