"""The requests that the explorer answers. js/src/generated/explorer.ts is written from these signatures."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from gravitree_viz.evaluation.subgroups import subgroup_columns
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.explorer import editing, rows
from gravitree_viz.explorer.answers import ContestedRows, Topic
from gravitree_viz.explorer.changes import cost_of
from gravitree_viz.explorer.checking import CheckData, check_payload
from gravitree_viz.explorer.editing import EditOptions, OtherQuestion, PricedEdit
from gravitree_viz.explorer.exports import ExportedFile, ExportKind, as_file, write_tree
from gravitree_viz.explorer.over_time import IncidenceData, incidence_payload
from gravitree_viz.explorer.payload import PreparedSet, as_text, keywords, pack, prepare_set
from gravitree_viz.explorer.rows import RowData
from gravitree_viz.model.identity import decode_key
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.jobs import JobRequests, JobRunner, JobStatus, Lane
from gravitree_viz.widgets.rpc import TypeScript, request

if TYPE_CHECKING:
    from gravitree_viz.explorer.widget import Explorer

TableName = Literal["train", "test"]
SettingChanges = Annotated[dict[str, Any], TypeScript("SettingChanges", "set/payload")]


class ExplorerRequests(JobRequests):
    """Made for each request, so that a job keeps the set that was current when it was asked for."""

    def __init__(self, explorer: "Explorer") -> None:
        self._explorer, self._prepared = explorer, explorer._prepared
        self._analysis, self._trees, self._tables = explorer._analysis, explorer._trees, self._prepared.tables

    def _runner(self, lane: Lane) -> JobRunner:
        explorer = self._explorer
        return {
            "solver": explorer._resolver,
            "validator": explorer._validator,
            "exporter": explorer._exporter,
            "answerer": explorer._answerer,
        }[lane]

    @request
    def hello(self) -> None:
        """Answer, so that the browser knows that there is a kernel."""

    @request
    def solve(self, changes: SettingChanges, label: str | None = None, undo: bool = False) -> JobStatus[None]:
        explorer, before, analysis = self._explorer, self._prepared, self._analysis
        current = explorer._key()
        listed = before.payload["listed"] if analysis.train is None else None

        def work(progress: Progress) -> tuple[PreparedSet, dict[str, str] | None]:
            edited = (
                analysis.undo(progress)
                if undo
                else analysis.edit(keywords(analysis.trees, changes), current, progress)
            )
            after = prepare_set(edited, listed, progress)
            return after, cost_of(before, after, "Undone" if undo else label)

        def finish(result: tuple[PreparedSet, dict[str, str] | None]) -> None:
            explorer._show(*result, analysis.edits[-1].current if undo else explorer._key())

        return self._runner("solver").start(work, finish)

    @request
    def edits(self, tree: int, path: str) -> JobStatus[EditOptions]:
        return self._runner("solver").start(
            lambda progress: editing.list_edits(self._trees, tree, path, progress)
        )

    @request("column edits")
    def price_column(self, tree: int, column: str, path: str | None = None) -> JobStatus[list[OtherQuestion]]:
        return self._runner("solver").start(
            lambda progress: editing.list_column_edits(self._trees, tree, column, path, progress)
        )

    @request
    def move(self, tree: int, path: str, value: str) -> JobStatus[PricedEdit]:
        return self._runner("solver").start(
            lambda progress: editing.move_threshold(self._trees, tree, path, value, progress)
        )

    @request
    def validate(self) -> JobStatus[None]:
        return self._explorer._validate()

    @request
    def answer(self, topic: Topic, by: str | None = None) -> JobStatus[None]:
        return self._explorer._start_answer(topic, by)

    @request
    def unlisted(self) -> JobStatus[None]:
        return self._explorer._start_unlisted()

    @request
    def findings(self) -> JobStatus[None]:
        """Do the slow part of `page` in a job, which can be followed and cancelled."""
        return self._runner("exporter").start(self._explorer._await_findings())

    @request("contested rows")
    def list_contested(self, table: TableName, tree: int, path: str | None = None) -> ContestedRows:
        return self._explorer._questions.list_contested(table, tree, path)

    @request("incidence")
    def estimate_incidence(self, tree: int) -> IncidenceData | None:
        return incidence_payload(self._analysis, self._trees[tree])

    @request
    def page(self) -> str:
        return self._explorer._page()

    @request
    def export(
        self, tree: int, kind: ExportKind, dialect: str | None = None, risk: bool = True
    ) -> JobStatus[ExportedFile]:
        explorer = self._explorer

        def finish(validation: Validation | None) -> ExportedFile:
            if explorer._analysis.trees is not self._analysis.trees:
                raise RuntimeError("The set has changed since. Ask again.")
            explorer._take_validation(validation)
            if kind == "report":
                return as_file(tree, kind, explorer._write_report(explorer._analysis, tree))
            adjusted = explorer._analysis.adjust(self._trees[tree])
            return as_file(tree, kind, write_tree(adjusted, kind, explorer._report_fields, dialect, risk))

        work = explorer._await_report() if kind == "report" else explorer._await_validation()
        return self._runner("exporter").start(work, finish)

    @request("python")
    def write_script(self, tree: int) -> str:
        return self._analysis.script(self._trees[tree])

    @request
    def check(self, tree: int, by: str | None = None) -> CheckData:
        self._explorer._note_held_out_seen()  # every view of a tree with test rows asks for this
        known = by in self._tables["test"].frame.columns
        return check_payload(self._analysis, self._trees[tree], by if known else None)

    @request("group columns")
    def list_subgroup_columns(self) -> list[str]:
        return subgroup_columns((self._tables.get("test") or self._tables["train"]).data)

    @request("groups")
    def group_by_predictions(self) -> str:
        return as_text(pack(rows.prediction_groups(self._trees, self._tables["train"])))

    @request("disagreement")
    def measure_disagreement(self, a: int, b: int, table: TableName) -> float:
        return rows.disagreements(self._trees, [a, b], self._tables[table])[min(a, b), max(a, b)]

    @request("earlier disagreement")
    def measure_earlier_disagreement(self, a: str, b: str, table: TableName) -> float:
        def find(key: str) -> FallingTree:
            index = self._trees._record.find(decode_key(key))
            return self._explorer._earlier_trees[key][0] if index is None else self._trees[index]

        return rows.disagreement(find(a), find(b), self._tables[table])

    @request("row")
    def read_row(self, table: TableName, position: float) -> RowData:
        return rows.row_values(self._tables[table], position)
