"""The start screen's Python side. js/src/app/state.ts is the other end.

All that the screen shows is the reply to a request, and none of it a trait, so that a notebook which saves
its widgets saves nothing of the user's rows. A column is named by its position in the table.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import PurePath
from typing import Any, Literal, TypeVar, get_args
from uuid import uuid4

import traitlets

from gravitree_viz._core.formatting import printable, tree_title
from gravitree_viz._core.notices import Notice, notice_of
from gravitree_viz.analysis import Recalibration
from gravitree_viz.app import new_rows, project_files, resuming, scoring, sources
from gravitree_viz.app.outcomes import OutcomeChoice
from gravitree_viz.app.project import Project
from gravitree_viz.app.project_files import OpenedProject
from gravitree_viz.app.remedies import is_for_reader, view_notice
from gravitree_viz.app.resuming import Solved
from gravitree_viz.app.scoring import ScoredFile
from gravitree_viz.app.sources import File, TableSource, UnreadableFile, Upload
from gravitree_viz.app.views import (
    ColumnChange,
    KeptChoices,
    Matches,
    OutcomeChange,
    ScoresPiece,
    ScoresSummary,
    ScreenView,
    Step,
    WeightsView,
)
from gravitree_viz.app.wizard import WeightChoice, WizardState
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.explorer.exports import ExportedFile, as_file
from gravitree_viz.explorer.marks import marks_in_set
from gravitree_viz.explorer.payload import PreparedSet, as_text, prepare_set
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.model.whole_set.shortlist import complete_findings
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.assets import read_asset
from gravitree_viz.widgets.jobs import JobRequests, JobRunner, JobStatus, Lane
from gravitree_viz.widgets.rpc import RpcWidget, request

_CHARACTERS_AT_ONCE = 1_000_000
_Result = TypeVar("_Result")
Opened = TableSource | UnreadableFile | OpenedProject


class Screen(RpcWidget, JobRequests):
    """The four steps. At the last it is only a bar, with the explorer under it."""

    _esm = read_asset("app.js")
    _css = read_asset("style.css") + read_asset("app-style.css")

    # Every view asks for the state again when the first changes, and for the current tree at the second.
    _revision = traitlets.Int().tag(sync=True)
    _tree_revision = traitlets.Int().tag(sync=True)
    _choices_revision = traitlets.Int().tag(sync=True)  # of the explorer's, which the browser then keeps

    step = traitlets.Enum(get_args(Step), "table")
    explorer = traitlets.Instance(Explorer, allow_none=True)

    def __init__(self, first: Opened | None) -> None:
        super().__init__(_set={"version": 0})
        self._jobs = JobRunner()
        self._upload_count = 0
        self._upload: Upload | None = None
        self._wizard = WizardState.of(first) if isinstance(first, TableSource) else None
        self._unreadable = first if isinstance(first, UnreadableFile) else None
        self._second: TableSource | UnreadableFile | None = None  # the table to score
        self._stand_ins: dict[str, str] = {}
        self._scored: ScoredFile | None = None
        self._solved: WizardState | None = None  # the choices that gave the explorer
        self._solve_error: Notice | None = None
        self._session = uuid4().hex
        self._project: Project | None = None  # the steps that gave the explorer, without their rows
        self._resumed: Project | None = None  # earlier work, until a solve has taken it up
        self._resume_problem = ""
        if isinstance(first, TableSource) and not first.notices:
            self.step = "outcome"
        elif isinstance(first, OpenedProject):
            self._open_alone(first)

    def close(self) -> None:
        self._jobs.cancel()
        self._upload = self._wizard = self._unreadable = self._second = self._scored = self._solved = None
        if self.explorer is not None:
            self.explorer.close()
        super().close()

    @request("python")
    def script(self) -> str:
        """Return the Python that goes from the table to the current tree."""
        explorer = self._require_explorer()
        return explorer._analysis.script(explorer.tree)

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

    @request("project")
    def _save_project(self) -> JobStatus[ExportedFile]:
        explorer = self._require_explorer()
        await_validation, trees = explorer._await_validation(), explorer.trees

        def work(progress: Progress) -> Validation | None:
            validation = await_validation(progress)
            for runner in (explorer._resolver, explorer._answerer):  # they share a search
                runner.wait_until_idle()
            complete_findings(trees._record, progress)
            return validation

        def take(validation: Validation | None) -> ExportedFile:
            explorer._take_validation(validation)
            project = self._snapshot_trees()
            return {
                "name": f"{printable(PurePath(project.table.name).stem)}.gravitree",
                "type": "application/octet-stream",
                "content": as_text(project_files.write_project(project, explorer.trees)),
            }

        return self._jobs.start(work, take)

    @request("check")
    def _check_on_new_rows(self, undo: bool = False) -> JobStatus[ScreenView]:
        explorer = self._require_explorer()
        analysis, listed = explorer._analysis, explorer._prepared.payload["listed"]
        find_rows = (lambda: None) if undo else self._find_new_rows()

        def take(prepared: PreparedSet) -> None:
            if explorer._analysis.trees is not analysis.trees:
                raise RuntimeError("The set has changed since. Ask again.")
            explorer._show(prepared, None, explorer._key())
            explorer._view = explorer._view | ({"rows": "train"} if undo else {"tab": "check"})

        return self._start_job(lambda _: prepare_set(new_rows.check_on(analysis, find_rows()), listed), take)

    @request
    def _recalibrate(self, undo: bool = False) -> JobStatus[ScreenView]:
        explorer = self._require_explorer()
        analysis, tree = explorer._analysis, explorer.tree
        find_rows = None if undo else self._find_new_rows()

        def take(found: Recalibration | None) -> None:
            explorer._prepared = explorer._prepared._replace(
                analysis=replace(explorer._analysis, recalibration=found)
            )
            self._on_tree_change()

        return self._start_job(
            lambda _: None if find_rows is None else new_rows.recalibrate_on(analysis, tree, find_rows()),
            take,
        )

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

    @request
    def _solve(self) -> JobStatus[ScreenView]:
        wizard, before = self._require_wizard(), self._snapshot(for_solve=True)
        return self._start_job(partial(_try_solve, wizard, before), partial(self._take_solve, wizard))

    @request
    def _report(self) -> JobStatus[ExportedFile]:
        explorer = self._require_explorer()

        def take(validation: Validation | None) -> ExportedFile:
            explorer._take_validation(validation)
            index = explorer.current
            return as_file(index, "report", explorer._write_report(explorer._analysis, index))

        return self._jobs.start(explorer._await_validation(), take)

    @request("matches")
    def _match_columns(self, name: str | None = None, column: int | None = None) -> Matches:
        """Return the columns that need a match, after matching `name` with the second table's `column`."""
        frame = self._require_second().frame
        if name is not None:
            self._stand_ins.pop(name, None)
            self._stand_ins |= {} if column is None else {name: frame.columns[column]}
        outcome = self._snapshot_trees().source.outcome
        return scoring.list_matches(self._require_explorer().tree, outcome, frame, self._stand_ins)

    @request
    def _score(self) -> JobStatus[ScoresSummary]:
        explorer, second, revision = self._require_explorer(), self._require_second(), self._tree_revision
        analysis, tree, title = explorer._analysis, explorer.tree, tree_title(explorer.current)
        await_validation, stand_ins = explorer._await_validation(), dict(self._stand_ins)
        outcome = self._snapshot_trees().source.outcome

        def work(progress: Progress) -> ScoredFile:
            """The risks are those of the report."""
            validated = replace(analysis, validation=await_validation(progress) or analysis.validation)
            return scoring.score(validated.adjust(tree), title, second, stand_ins, outcome)

        def take(scored: ScoredFile) -> ScoresSummary:
            self._scored = scored if revision == self._tree_revision else None
            return scored.summary

        return self._jobs.start(work, take)

    @request("scored")
    def _read_scores(self, offset: int) -> ScoresPiece:
        if self._scored is None:
            raise ValueError("The current tree has changed. Download its scores instead.")
        end = offset + _CHARACTERS_AT_ONCE
        return {"text": self._scored.text[offset:end], "next": end if end < len(self._scored.text) else None}

    def _answer(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        if buffers:
            message = message | {"details": message["details"] | {"piece": buffers[0]}}
        super()._answer(widget, message, buffers)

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

    def _change(
        self, change: Callable[[WizardState], WizardState], step: Step | None = None
    ) -> JobStatus[ScreenView]:
        before = self._require_wizard()

        def take(wizard: WizardState) -> None:
            self._wizard, self.step = wizard, step or self.step

        return self._start_job(lambda _: change(before), take)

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

    def _write_project_for_page(self) -> bytes:
        """A page is for sharing, so it holds none of the notes and fields that it does not show."""
        explorer = self._require_explorer()
        choices = explorer._choices()
        shown = choices._replace(marks=marks_in_set(choices.marks, explorer.trees), report={})
        return project_files.write_project(
            replace(self._snapshot_trees(), explorer=shown.as_json()), explorer.trees
        )

    def _find_new_rows(self) -> Callable[[], LoadedTable]:
        """Return work that gives the second table, with its stand-ins."""
        table, stand_ins = self._require_second().loaded, dict(self._stand_ins)
        digest = self._snapshot_trees().digest

        def find() -> LoadedTable:
            if table.digest == digest:
                raise ValueError(f"The trees were fitted to {table.name}. Choose a file of other cases.")
            return new_rows.match_table(table, stand_ins)

        return find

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

    def _on_choice(self, _change: Any) -> None:
        self._choices_revision += 1

    def _require_wizard(self) -> WizardState:
        if self._wizard is None:
            raise ValueError("Choose a file first.")
        return self._wizard

    def _require_explorer(self) -> Explorer:
        if self.explorer is None:
            raise ValueError("Find the trees first.")
        return self.explorer

    def _require_second(self) -> TableSource:
        if not isinstance(self._second, TableSource):
            raise ValueError("Choose a file first.")
        return self._second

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
