"""The start screen's Python side. js/src/app/state.ts is the other end.

All that the screen shows is the reply to a request, and none of it a trait, so that a notebook which saves
its widgets saves nothing of the user's rows. A column is named by its position in the table.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import ipywidgets
import traitlets

from gravitree_viz._core.formatting import tree_title
from gravitree_viz._core.notices import Notice, notice_of
from gravitree_viz.analysis import Analysis
from gravitree_viz.app import scoring, sources
from gravitree_viz.app.outcomes import OutcomeChoice
from gravitree_viz.app.remedies import is_for_reader, view_notice
from gravitree_viz.app.scoring import ScoredFile
from gravitree_viz.app.sources import File, TableSource, UnreadableFile, Upload
from gravitree_viz.app.views import (
    ColumnChange,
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
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.model.whole_set.shortlist import find_recommended
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.assets import read_asset
from gravitree_viz.widgets.jobs import JobRequests, JobRunner, JobStatus, Lane
from gravitree_viz.widgets.rpc import RpcWidget, request

_CHARACTERS_AT_ONCE = 1_000_000
_Result = TypeVar("_Result")


class Screen(RpcWidget, JobRequests):
    """The four steps. At the last it is only a bar, with the explorer under it."""

    _esm = read_asset("app.js")
    _css = read_asset("style.css") + read_asset("app-style.css")

    # Every view asks for the state again when the first changes, and for the current tree at the second.
    _revision = traitlets.Int().tag(sync=True)
    _tree_revision = traitlets.Int().tag(sync=True)

    step = traitlets.Enum(get_args(Step), "table")
    explorer = traitlets.Instance(Explorer, allow_none=True)

    def __init__(self, first: TableSource | UnreadableFile | None) -> None:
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
        if isinstance(first, TableSource) and not first.notices:
            self.step = "outcome"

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
        solved: Literal["current", "stale"] | None = None
        if self._solved is not None and wizard is not None:
            solved = "current" if self._solved.key == wizard.key else "stale"
        return {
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

        return self._start_job(work, take)

    @request
    def _go(self, step: Step) -> JobStatus[ScreenView]:
        self._unreadable = None
        if step == "trees":
            self._require_explorer()
        if self._wizard is None:
            return self._start_job(lambda _: None, lambda _: None)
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
        wizard = self._require_wizard()

        def work(progress: Progress) -> Analysis | Notice:
            try:
                analysis = wizard.solve(progress)
                if analysis.trees.count:
                    find_recommended(analysis.trees._record, progress)
                return analysis
            except (ValueError, MemoryError) as error:
                if notice_of(error).remedies:  # it joins the state, so that its buttons can be shown
                    return notice_of(error)
                raise

        def take(result: Analysis | Notice) -> None:
            if isinstance(result, Notice):
                self._solve_error = result
            else:
                self._open_explorer(result, wizard)

        return self._start_job(work, take)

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
        return scoring.list_matches(self._require_explorer().tree, frame, self._stand_ins)

    @request
    def _score(self) -> JobStatus[ScoresSummary]:
        explorer, second, revision = self._require_explorer(), self._require_second(), self._tree_revision
        analysis, tree, title = explorer._analysis, explorer.tree, tree_title(explorer.current)
        await_validation, stand_ins = explorer._await_validation(), dict(self._stand_ins)

        def work(progress: Progress) -> ScoredFile:
            """The risks are those of the report."""
            validated = replace(analysis, validation=await_validation(progress) or analysis.validation)
            return scoring.score(validated.adjust(tree), title, second, stand_ins)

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
        before = None if self._wizard is None else self._wizard.choices

        def work(_: Progress) -> WizardState | TableSource | UnreadableFile:
            found = sources.read(file, to_score=second)
            return found if second or isinstance(found, UnreadableFile) else WizardState.of(found, before)

        def take(found: WizardState | TableSource | UnreadableFile) -> None:
            if isinstance(found, WizardState):
                self._wizard, self._unreadable, self.step = found, None, "table"
            elif isinstance(found, UnreadableFile) and not second:
                self._unreadable, self.step = found, "table"
            else:
                self._second, self._scored = found, None

        return self._start_job(work, take)

    def _open_explorer(self, analysis: Analysis, wizard: WizardState) -> None:
        before, explorer = self.explorer, Explorer._of(analysis)
        if before is not None and self._solved is not None and self._solved.outcome == wizard.outcome:
            explorer._marks = before._marks
        if analysis.trees.count:
            explorer.current = explorer._index_or_best(find_recommended(analysis.trees._record).tree(0).key)
        self._solved = wizard
        explorer.observe(self._on_tree_change, ["current", "_set"])
        self.explorer, self.step = explorer, "trees"
        self._on_tree_change()
        if before is not None:
            before.close()

    def _on_tree_change(self, _change: Any = None) -> None:
        self._scored = None
        self._tree_revision += 1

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


class Start(ipywidgets.VBox):
    """The start screen, and the explorer that it opens. Get one from `gv.start`.

    Attributes
    ----------
    explorer : Explorer or None
        The explorer of the latest solve.
    python : str or None
        The program that reproduces the current tree.
    """

    def __init__(self, first: TableSource | UnreadableFile | None = None) -> None:
        self._screen = Screen(first)
        super().__init__([self._screen], layout={"overflow": "visible", "display": "block"})
        self.add_class("gravitree-start")
        self._screen.observe(self._arrange, ["step", "explorer"])

    @property
    def explorer(self) -> Explorer | None:
        """The explorer of the latest solve.

        Returns
        -------
        Explorer or None
            Its `tree` is the current tree. None before the first solve.
        """
        return self._screen.explorer

    @property
    def python(self) -> str | None:
        """The Python that goes from the table to the current tree.

        Returns
        -------
        str or None
            A program that defines `tree` and `check`. None before the first solve.
        """
        return self._screen.explorer and self._screen.script()

    def close(self) -> None:
        """Remove the views, stop any work and release the table."""
        self._screen.close()
        super().close()

    def __repr__(self) -> str:
        return "<The start screen. It needs a running kernel.>"

    def _arrange(self, _change: Any) -> None:
        has_trees = self._screen.step == "trees" and self.explorer is not None
        self.children = (self._screen, self.explorer) if has_trees else (self._screen,)


def start(table: Any = None) -> Start:
    """Go from a table to a tree and its report, with no further code.

    The screen has four steps: the table, its outcome, its columns and the trees.

    Parameters
    ----------
    table : DataFrame, str or path-like, default=None
        A table with the outcome among its columns, or the name of a file that `read_table` can read.
        Without one, the screen asks for a file.

    Returns
    -------
    Start
        A widget. After a solve, its `explorer` is the explorer and its `python` reproduces the current tree.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> screen = gv.start(X.join(y))
    >>> screen.explorer is None  # until you press "Find the trees"
    True
    >>> screen.close()
    """
    box = _choose_box()
    if table is None:
        return box()
    if isinstance(table, str | PathLike):
        return box(sources.read(File(Path(table).name, Path(table))))
    return box(sources.from_frame(table))


def _choose_box() -> type[Start]:
    if (marimo := sys.modules.get("marimo")) is None or not marimo.running_in_notebook():
        return Start
    from gravitree_viz.app.marimo_box import MarimoStart

    return MarimoStart
