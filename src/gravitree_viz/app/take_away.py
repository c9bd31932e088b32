"""The requests of the last step. js/src/app/TakeAway.tsx is the other end."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from gravitree_viz._core.formatting import printable, tree_title
from gravitree_viz.analysis import Recalibration
from gravitree_viz.app import new_rows, project_files, scoring
from gravitree_viz.app.scoring import ScoredFile
from gravitree_viz.app.screen_state import ScreenState
from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.views import (
    Matches,
    ScoresPiece,
    ScoresSummary,
    ScreenView,
)
from gravitree_viz.evaluation.source import LoadedTable
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.explorer.exports import ExportedFile, as_file
from gravitree_viz.explorer.payload import PreparedSet, as_text, prepare_set
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.jobs import JobStatus
from gravitree_viz.widgets.rpc import request

_CHARACTERS_AT_ONCE = 1_000_000


class TakeAwayRequests(ScreenState):
    """The Python, the project and the report, and all that is done with a second file."""

    @request("python")
    def script(self) -> str:
        """Return the Python that goes from the table to the current tree."""
        explorer = self._require_explorer()
        return explorer._analysis.script(explorer.tree)

    @request("project")
    def _save_project(self) -> JobStatus[ExportedFile]:
        explorer = self._require_explorer()

        def take(validation: Validation | None) -> ExportedFile:
            explorer._take_validation(validation)
            project = self._snapshot_trees()
            return {
                "name": f"{printable(PurePath(project.table.name).stem)}.gravitree",
                "type": "application/octet-stream",
                "content": as_text(project_files.write_project(project, explorer.trees)),
            }

        return self._jobs.start(explorer._await_report(), take)

    @request
    def _report(self) -> JobStatus[ExportedFile]:
        explorer = self._require_explorer()

        def take(validation: Validation | None) -> ExportedFile:
            explorer._take_validation(validation)
            index = explorer.current
            return as_file(index, "report", explorer._write_report(explorer._analysis, index))

        return self._jobs.start(explorer._await_report(), take)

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

        return self._start_job(
            lambda progress: prepare_set(new_rows.check_on(analysis, find_rows()), listed, progress), take
        )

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

    def _find_new_rows(self) -> Callable[[], LoadedTable]:
        """Return work that gives the second table, with its stand-ins."""
        table, stand_ins = self._require_second().loaded, dict(self._stand_ins)
        digest = self._snapshot_trees().digest

        def find() -> LoadedTable:
            if table.digest == digest:
                raise ValueError(f"The trees were fitted to {table.name}. Choose a file of other cases.")
            return new_rows.match_table(table, stand_ins)

        return find

    def _require_second(self) -> TableSource:
        if not isinstance(self._second, TableSource):
            raise ValueError("Choose a file first.")
        return self._second
