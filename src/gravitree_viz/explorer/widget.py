"""The widget's Python side: a few traits, and answers to the browser's requests."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import pandas as pd
import traitlets
from IPython.display import display

from gravitree_viz._core.files import StrPath, write_atomically
from gravitree_viz._core.formatting import pluralize, printable, tree_title
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.analysis import Analysis
from gravitree_viz.evaluation.subgroups import subgroups_of_column
from gravitree_viz.evaluation.validation import Validation
from gravitree_viz.explorer import checking, marks
from gravitree_viz.explorer.answers import (
    TOPICS,
    SetAnswers,
    SetQuestions,
    Topic,
    is_due,
    merge_answers,
    start_answers,
)
from gravitree_viz.explorer.earlier import earlier_payload, find_earlier_trees, name_earlier_tree
from gravitree_viz.explorer.opening import load_initial_state
from gravitree_viz.explorer.page import page
from gravitree_viz.explorer.payload import (
    PreparedSet,
    SetPayload,
    prepare_set,
    validates_itself,
)
from gravitree_viz.explorer.precomputed import precompute_results
from gravitree_viz.explorer.preview import PreviewState, preview_svg
from gravitree_viz.explorer.requests import ExplorerRequests
from gravitree_viz.explorer.session import Choices, SessionFile
from gravitree_viz.explorer.traits import (
    Index,
    Indices,
    check_indices,
    pack_selection,
    unpack_selection,
)
from gravitree_viz.export.drawing.svg import tree_svg
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.identity import TreeKey, decode_key, encode_key
from gravitree_viz.model.rashomon import RashomonSet, with_unlisted
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.whole_set.shortlist import complete_findings
from gravitree_viz.report import Alternative
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.dataset import HeldOut, check_pair
from gravitree_viz.widgets.assets import read_asset
from gravitree_viz.widgets.jobs import JobRunner, JobStatus
from gravitree_viz.widgets.rpc import RpcWidget, bind_handlers

_Found = TypeVar("_Found")


class Explorer(RpcWidget):
    """A Jupyter widget with linked views of a Rashomon set, in which to choose a tree.

    Get one from `gv.explore` or `trees.explore()`, and display it as the last line of a cell.

    Parameters
    ----------
    trees : RashomonSet
        The set to show. A set loaded from a file has no training rows, so it cannot be solved again.
    test : tuple of (X_test, y_test), default=None
        Held-out rows on which to check the trees.
    session : str or path-like, default=None
        A file that saves your choices at each change, and restores them when the cell is run again.

    Attributes
    ----------
    selection : list of int
        Indices into `trees` of the selected trees. While it is empty the views cover every tree. It can be
        set to indices, a mask, trees or a set, which moves `current` into it.
    current : int
        The index of the current tree, which the screen numbers `current + 1`. It can be set to a tree too.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> trees = gv.rashomon_set(*gv.datasets.load_toy(), epsilon=0.5)
    >>> explorer = gv.Explorer(trees)
    >>> explorer.selection = [1, 2]
    >>> explorer.current, len(explorer.selected)
    (1, 2)
    >>> explorer.tree == trees[1]
    True
    """

    _esm = read_asset("widget.js")
    _css = read_asset("style.css")

    selection = Indices().tag(sync=True, to_json=pack_selection, from_json=unpack_selection)
    current = Index().tag(sync=True)

    _view: Any = traitlets.Dict().tag(sync=True)
    _marks: Any = traitlets.Dict().tag(sync=True)
    _earlier: Any = traitlets.List().tag(sync=True)  # the payloads of `_earlier_trees`
    _report_fields: Any = traitlets.Dict().tag(sync=True)  # the report's title, population and note
    _validated: Any = traitlets.Any(None).tag(sync=True)
    _answers: Any = traitlets.Dict().tag(sync=True)  # about the whole set, as they come
    _session_warning = traitlets.Unicode().tag(sync=True)  # on the session file
    _preview_id = traitlets.Unicode().tag(sync=True)  # the id of the static preview, which a live view hides

    # Solves and the prices of edits share a table's search, so they take turns. Validation has its own.
    _resolver = traitlets.Instance(JobRunner, args=())
    _validator = traitlets.Instance(JobRunner, args=())
    _exporter = traitlets.Instance(JobRunner, args=())
    _answerer = traitlets.Instance(JobRunner, args=())
    _answering: object = None  # what the answerer was last asked
    _held_out_seen = False
    _write_project: Callable[[], bytes] | None = None  # set by the app, so that it can open the web page
    _in_batch = False
    _brings_selection = False
    _session: SessionFile | None = None
    _unsaved = False
    _preview_handle: Any = None  # IPython's handle on the static preview
    _last_preview: dict[str, str] | None = None

    def __init__(
        self, trees: RashomonSet, *, test: HeldOut | None = None, session: StrPath | None = None
    ) -> None:
        if not isinstance(trees, RashomonSet):
            raise TypeError(
                f"Explorer takes a RashomonSet, not {type(trees).__name__}. For a table: gv.explore(X, y)."
            )
        rows = None if test is None else parse_held_out(trees._record, *check_pair(test))
        self._open(Analysis(trees).with_test(rows), session)

    @classmethod
    def _of(cls, analysis: Analysis) -> "Explorer":
        """Show an analysis that the app or the command has made."""
        explorer = cls.__new__(cls)
        explorer._open(analysis, None)
        return explorer

    def _open(self, analysis: Analysis, session: StrPath | None) -> None:
        self._prepared, choices, file, warning, change = load_initial_state(analysis, session)
        self._start, self._questions = choices.start, SetQuestions(self._prepared)
        self._frame: pd.DataFrame | None = None
        self._earlier_trees: dict[str, RashomonSet] = {}
        self._earlier_for: object = None
        self._finding = threading.Lock()  # two searches of a large set at once would take twice the memory
        self._held_out_seen = choices.held_out_seen
        super().__init__(
            _set=self._header(0, change or None),
            _answers=start_answers(0) | ({"partial": True} if self._prepared.is_partial else {}),
            _marks=choices.marks,
            _report_fields=choices.report,
            _session_warning=warning,
            _preview_id=f"gravitree-preview-{uuid4().hex}",
        )
        with self._batch(brings_selection=True):
            self._view, self.selection = choices.view, choices.selection
            self.current = self._index_or_best(decode_key(choices.current))
            self._take_validation(analysis.validation or choices.validation)
            self._find_earlier()
        if warning:
            warn(warning_notice("session-file", warning))
        if file is not None and not file.foreign:
            file.write(self._trees, self._choices())
        self._session = file

    @property
    def trees(self) -> RashomonSet:
        """The current set, which changes when the explorer solves again.

        Returns
        -------
        RashomonSet
            If the set is truncated, the rest of its front and a sample follow the listed trees.
        """
        if not self._in_batch:  # within one, the indices are of the trees that are shown
            self._complete_set()
        return self._trees

    @property
    def selected(self) -> RashomonSet:
        """The trees of `selection`.

        Returns
        -------
        RashomonSet
            A set with its own indices from 0.
        """
        return self._trees[self.selection]

    @property
    def tree(self) -> FallingTree:
        """The current tree.

        Returns
        -------
        FallingTree
            The same as ``trees[current]``.
        """
        return self._trees[self.current]

    @property
    def stars(self) -> list[int]:
        """The starred trees. It can be set to indices, trees or a set.

        Returns
        -------
        list of int
            Indices into `trees`.
        """
        return list(marks.get_marks(self._marks, self._trees, "star"))

    @stars.setter
    def stars(self, starred: Iterable[int | FallingTree]) -> None:
        values = dict.fromkeys(check_indices("stars", starred, self.trees), True)
        self._marks = marks.set_marks(self._marks, self._trees, "star", values)

    @property
    def notes(self) -> dict[int, str]:
        """Your notes on trees. To change one, set the whole dict.

        Returns
        -------
        dict of int to str
            The note on each tree that has one, by its index into `trees`.
        """
        return marks.get_marks(self._marks, self._trees, "note")

    @notes.setter
    def notes(self, notes: Mapping[Any, str]) -> None:
        values = {check_indices("notes", [tree], self.trees)[0]: str(note) for tree, note in notes.items()}
        self._marks = marks.set_marks(self._marks, self._trees, "note", values)

    def save(self, path: StrPath) -> None:
        """Save the set with the current tree, the selection, stars and notes.

        Parameters
        ----------
        path : str or path-like
            The file to write. Reopen it with ``gv.load(path).explore()``.
        """
        self._complete_set()
        file = SessionFile(path, self._start, must_be_ours=False)
        complete_findings(self._analysis.trees._record)
        spare = file.write(self._trees, self._choices())
        if spare is not None:
            warn(warning_notice("session-file", _describe_backup(file, spare)))
        if self._session is not None and self._session.path == file.path:
            self._session = file

    def save_html(self, path: StrPath) -> None:
        """Save the explorer as one web page that opens offline and contains no rows.

        Parameters
        ----------
        path : str or path-like
            The HTML file to write.
        """
        write_atomically(path, self._page())

    def save_report(self, path: StrPath, *, validation: Validation | None = None, by: Any = None) -> None:
        """Save the report on the current tree, with the other starred trees as its alternatives.

        Parameters
        ----------
        path : str or path-like
            The HTML file to write.
        validation : Validation, default=None
            From `gv.validate`. None uses the Check tab's cross-validation, if it has been run.
        by : str or array-like, default=None
            A column's name, or a subgroup for each test row. None uses the Check tab's column.
        """
        write_atomically(path, self._report(validation, by))

    def close(self) -> None:
        """Remove the widget's views, and stop any work that it started."""
        self._resolver.cancel()
        self._validator.cancel()
        self._exporter.cancel()
        self._answerer.cancel()
        self._session = None
        super().close()

    def __repr__(self) -> str:
        shown = f", {tree_title(self.current)} current" if len(self._trees) else ""
        return f"<Explorer: {pluralize(self._trees.count, 'tree')}, {len(self.selection):,} selected{shown}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """With the scatter and the current tree as a picture, for hosts that run no widget."""
        bundle = super()._repr_mimebundle_(**kwargs)
        if bundle is not None and len(self._trees):
            bundle[0].update(self._preview_output())
        return bundle

    def _ipython_display_(self) -> None:
        """The static preview is a separate output, since updating the widget's would redraw the widget."""
        if self.comm is not None and (bundle := super()._repr_mimebundle_()) is not None:
            data = bundle[0] | {"text/plain": "The explorer needs a running kernel."}
            display(data, metadata=bundle[1], raw=True)
        if len(self._trees):
            self._last_preview = self._preview_output()
            self._preview_handle = display(self._last_preview, raw=True, display_id=self._preview_id)

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take a change from the browser, without any indices into a set that has since been replaced."""
        if stale := self._is_stale(sync_data):
            sync_data = {name: sync_data[name] for name in ("_marks", "_report_fields") if name in sync_data}
        with self._driven_by_browser(), self._batch(brings_selection="selection" in sync_data):
            super().set_state(sync_data)
        if stale:
            self.send_state(["selection", "current", "_view"])

    @contextmanager
    def _batch(self, brings_selection: bool = False) -> Iterator[None]:
        """Changes that are kept as one. Whoever brings a selection brings the rest of the view with it."""
        outer, self._in_batch = self._in_batch, True
        self._brings_selection = brings_selection
        try:
            yield
        finally:
            self._in_batch, self._brings_selection = outer, False
            self._keep()

    @traitlets.observe("selection")
    def _follow_selection(self, change: Any) -> None:
        if self._brings_selection:
            self._brings_selection = False  # an observer may set another
            return
        with self._batch():
            self._view = self._view | {"brush": None, "filters": {}, "starredOnly": False}
            if change.new and self.current not in change.new:
                self.current = change.new[0]

    @traitlets.observe("_marks")
    def _find_earlier(self, _change: Any = None) -> None:
        state = self._trees._record, [key for key, mark in self._marks.items() if mark["star"]]
        if state != self._earlier_for:  # a note changes with every key that is pressed
            self._earlier_for, self._earlier_trees = state, find_earlier_trees(self._marks, self._trees)
            self._earlier = [
                [key, earlier_payload(each, self._prepared)] for key, each in self._earlier_trees.items()
            ]

    def _note_held_out_seen(self) -> None:
        was_seen, self._held_out_seen = self._held_out_seen, True
        if not was_seen and self._session is not None and not self._session.foreign:
            self._keep()

    @traitlets.observe("current", "_marks", "_report_fields", "_validated")
    def _keep(self, _change: Any = None) -> None:
        """Bring the session file and the static preview up to date."""
        if self._in_batch:
            return
        if self._session is not None:
            try:
                if (spare := self._session.write(self._trees, self._choices())) is not None:
                    self._session_warning = _describe_backup(self._session, spare)
                elif self._unsaved:
                    self._session_warning = ""
                self._unsaved = False
            except OSError as error:
                self._unsaved = True
                self._session_warning = f"Your latest choices are not saved. {error}"
        if (
            self._preview_handle is not None
            and len(self._trees)
            and (output := self._preview_output()) != self._last_preview
        ):
            self._last_preview = output
            self._preview_handle.update(output, raw=True)

    @property
    def _analysis(self) -> Analysis:
        return self._prepared.analysis

    @property
    def _trees(self) -> RashomonSet:
        """The trees that are shown. Unlike `trees`, it does not wait for those that a partial set lacks."""
        return self._prepared.trees

    def _choices(self) -> Choices:
        key = self._key()
        current = None if key is None else encode_key(key)
        return Choices(
            self._start,
            self._set["listed"],
            current,
            self.selection,
            self._marks,
            self._view,
            self._report_fields,
            self._held_out_seen,
            self._analysis.validation,
        )

    def _preview_output(self) -> dict[str, str]:
        if self._frame is None:
            self._frame = self._trees.to_frame()[["beta_pos", "loss"]]
        choice = PreviewState(self.current, self.selection, self.stars, self.notes.get(self.current, ""))
        picture = preview_svg(self._trees, self._frame, choice, self._preview_id)
        return {"image/svg+xml": picture, "text/plain": f"{self!r}\n{self.tree}"}

    def _key(self) -> TreeKey | None:
        return self.tree._record.key if len(self._trees) else None

    def _index_or_best(self, key: TreeKey | None) -> int:
        index = self._trees._record.find(key)
        return self._prepared.best if index is None else index

    def _header(self, version: int, change: dict[str, str] | None) -> SetPayload:
        return self._prepared.payload | {
            "version": version,
            "change": change,
            "undo": bool(self._analysis.edits),
        }

    def _show(self, prepared: PreparedSet, change: dict[str, str] | None, key: TreeKey | None) -> None:
        # A threshold or a column's cost changes no tree, so the selection and the validation still hold.
        if same := self._analysis.has_same_trees(prepared.analysis.trees):
            # Cross-validation may have finished since the solve began.
            prepared = prepared._replace(
                analysis=replace(prepared.analysis, validation=self._analysis.validation)
            )
        # One message and then the observers, so that nobody sees old indices with the new set.
        with self._driven_by_browser(), self._batch(True), self.hold_sync(), self.hold_trait_notifications():
            self._prepared, self._frame = prepared, None
            self._set = self._header(self._set["version"] + 1, change)
            self._answerer.cancel()
            self._questions = SetQuestions(prepared)
            self._answers = start_answers(self._set["version"], self._answers if same else None)
            self._view = self._view | {"brush": None}
            if not same:
                self._validator.cancel()
                self._validated, self.selection = None, []
            self.current = self._index_or_best(key)
            self._find_earlier()

    def _complete_set(self) -> None:
        """Add at once the trees that a partial set lacks. Every index stays."""
        if self._prepared.is_partial:
            self._answerer.cancel()
            self._answerer.wait_until_idle()
            self._take_unlisted(prepare_set(self._analysis))

    def _start_unlisted(self) -> JobStatus[None]:
        analysis = self._analysis
        return self._share_job(
            (analysis.trees, "unlisted"),
            lambda progress: prepare_set(analysis, None, progress),
            self._take_unlisted,
        )

    def _take_unlisted(self, prepared: PreparedSet) -> None:
        self._show(prepared, None, self._key())

    def _start_answer(self, topic: Topic, by: str | None) -> JobStatus[None]:
        questions = self._questions
        return self._share_job(
            (questions, topic, by), partial(questions.answer, topic, by), self._take_answers
        )

    def _share_job(
        self, question: object, find: Callable[[Progress], _Found], take: Callable[[_Found], None]
    ) -> JobStatus[None]:
        """Every view of the widget asks the same question, and they share one job."""

        def work(progress: Progress) -> _Found:
            self._resolver.wait_until_idle()
            with self._finding:
                return find(progress)

        if question != self._answering:
            self._answering = question
            self._answerer.cancel()
        return self._answerer.join(work, take)

    def _await_findings(self) -> Callable[[Progress], None]:
        """Return work that finds what a file says of the whole set, so that writing the file is quick."""
        trees = self._analysis.trees

        def work(progress: Progress) -> None:
            for runner in (self._resolver, self._answerer):  # they share a search
                runner.wait_until_idle(progress)
            with self._finding:
                with_unlisted(trees, progress=progress)
                complete_findings(trees._record, progress)

        return work

    def _await_report(self) -> Callable[[Progress], Validation | None]:
        """Return the work of `_await_findings`, and then of `_await_validation`."""
        await_findings, await_validation = self._await_findings(), self._await_validation()

        def work(progress: Progress) -> Validation | None:
            await_findings(progress)
            return await_validation(progress)

        return work

    def _take_answers(self, found: SetAnswers) -> None:
        self._answers = merge_answers(self._answers, found)

    def _complete_answers(self) -> None:
        """Work out at once what the browser has not yet asked for."""
        by = self._view.get("by")
        for topic in TOPICS:
            if is_due(self._answers, topic, by):
                self._answerer.cancel()
                self._take_answers(self._questions.answer(topic, by))

    def _validate(self) -> JobStatus[None]:
        """Start the cross-validation, unless it is under way. It stands still during a solve."""
        analysis = self._analysis

        def work(progress: Progress) -> Validation:
            def report(stage: str, done: float) -> None:
                self._resolver.wait_until_idle()
                if callable(progress):
                    progress(stage, done)

            return analysis.validate(report)

        return self._validator.join(work, self._take_validation)

    def _await_validation(self) -> Callable[[Progress], Validation | None]:
        """Return work that gives the cross-validation that a report should wait for, if there is one."""
        if self._analysis.validation is not None or not validates_itself(self._analysis):
            return lambda _: None
        with suppress(ValueError, MemoryError):
            self._validate()
        follow = self._validator.follow()

        def work(progress: Progress) -> Validation | None:
            try:
                return follow(progress)
            except (ValueError, MemoryError):  # such as too few rows; the report says that it has none
                return None

        return work

    def _take_validation(self, validation: Validation | None) -> None:
        if validation is None:
            return
        self._prepared = self._prepared._replace(analysis=replace(self._analysis, validation=validation))
        self._validated = checking.validation_payload(validation)

    def _by(self) -> str | None:
        """The Check tab's column of groups."""
        test, by = self._analysis.test, self._view.get("by")
        return by if test is not None and by in test.frame.columns else None

    def _page(self) -> str:
        self._complete_set()
        self._complete_answers()
        picks = [index for _, index in self._answers["shortlist"] or ()]
        picks += [gaps["fairest"]] if (gaps := self._answers.get("gaps")) else []
        compared = self._trees._record.find(decode_key(self._view.get("compared")))
        marked = [self.current, *([] if compared is None else [compared]), *self.stars, *self.notes, *picks]
        is_shown = compared is not None or self._view.get("compared") in self._earlier_trees
        traits = {
            "_set": self._set | {"undo": False, "columns": []},
            "_view": self._view if is_shown else self._view | {"compared": None},
            # The page could not show the others.
            "_marks": marks.marks_in_set(self._marks, self._trees)
            | {key: self._marks[key] for key in self._earlier_trees},
            "_earlier": self._earlier,
            "_validated": self._validated,
            "_answers": self._answers,
            "_precomputed": precompute_results(self._prepared, marked, self._by()),
            "selection": pack_selection(self.selection),
            "current": self.current,
        }
        if self._write_project is not None:
            traits["_project"] = self._write_project()
        heading = f"Trees for {printable(self._trees._record.schema.outcome)}"
        return page(heading, traits, tree_svg(self.tree, self._set["disclaimer"]) if len(self._trees) else "")

    def _report(self, validation: Validation | None = None, by: Any = None) -> str:
        if validation is None:
            self._take_validation(self._await_validation()(None))
        analysis = self._analysis if validation is None else replace(self._analysis, validation=validation)
        return self._write_report(analysis, self.current, by)

    def _write_report(self, analysis: Analysis, index: int, by: Any = None) -> str:
        notes, fields = self.notes, self._report_fields
        if by is None and analysis.test is not None and (column := self._by()) is not None:
            by = subgroups_of_column(analysis.test.data, column)
        alternatives = [
            Alternative(self._trees[i], tree_title(i), notes.get(i, "")) for i in self.stars if i != index
        ]
        alternatives += [
            Alternative(earlier[0], name_earlier_tree(i), self._marks[key]["note"])
            for i, (key, earlier) in enumerate(self._earlier_trees.items())
        ]
        return analysis.report(
            self._trees[index],
            by=by,
            title=fields.get("title") or None,
            population=fields.get("population") or None,
            note="\n\n".join(filter(None, [fields.get("note"), notes.get(index)])),
            alternatives=alternatives,
            # Code can show held-out scores without the widget, so only their having been seen is known.
            held_out_seen=self._held_out_seen or None,
        )

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        return bind_handlers(ExplorerRequests(self))


def _describe_backup(file: SessionFile, spare: Path) -> str:
    return f"'{file.path.name}' was saved for other data or settings, so it has been kept as '{spare.name}'."


def explore(
    X: Any, y: Any, *, test: HeldOut | None = None, session: StrPath | None = None, **settings: Any
) -> Explorer:
    """Find the Rashomon set of a table, and show it in an `Explorer`.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_samples, n_features)
        The training rows.
    y : array-like of shape (n_samples,)
        A label for each row.
    test : tuple of (X_test, y_test), default=None
        Held-out rows on which to check the trees.
    session : str or path-like, default=None
        A file that saves your choices at each change, and restores them when the cell is run again.
    **settings
        Any keyword of `gv.rashomon_set`.

    Returns
    -------
    Explorer
        The widget. Display it as the last line of a cell.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> explorer = gv.explore(X, y, max_depth=2)
    >>> explorer.tree == explorer.trees.best
    True
    >>> explorer.save_html("trees.html")
    """
    return Explorer(rashomon_set(X, y, **settings), test=test, session=session)
