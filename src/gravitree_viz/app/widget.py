"""The start screen's Python side. js/src/app/state.ts is the other end.

All that the screen shows is the answer to a request, and none of it a trait, so that a notebook which saves
its widgets saves nothing of the user's rows. A column is named by its place in the table.
"""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets
import traitlets

from gravitree_viz._core.formatting import tree_title
from gravitree_viz.analysis import Analysis
from gravitree_viz.app import scoring, sources
from gravitree_viz.app.scoring import Scored
from gravitree_viz.app.sources import File, TableSource, UnreadableFile, Upload
from gravitree_viz.app.wizard import WizardState
from gravitree_viz.evaluation.source import LoadedTable, Outcome
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.widgets.assets import read_asset
from gravitree_viz.widgets.jobs import JobRunner
from gravitree_viz.widgets.rpc import RpcWidget

_CHARACTERS_AT_ONCE = 1_000_000


class Screen(RpcWidget):
    """The four steps. At the last it is only a bar, with the explorer under it."""

    _esm = read_asset("app.js")
    _css = read_asset("style.css") + read_asset("app-style.css")

    # Every view asks for the state again when the first changes, and for the tree on show at the second.
    _revision = traitlets.Int().tag(sync=True)
    _showing = traitlets.Int().tag(sync=True)

    step = traitlets.Enum(["table", "outcome", "columns", "trees"], "table")
    explorer = traitlets.Instance(Explorer, allow_none=True)

    def __init__(self, first: TableSource | UnreadableFile | None) -> None:
        super().__init__(_set={"version": 0})
        self._resolver, self._uploads = JobRunner(), 0
        self._upload: Upload | None = None
        self._draft = WizardState.of(first) if isinstance(first, TableSource) else None
        self._unread = first if isinstance(first, UnreadableFile) else None
        self._second: TableSource | UnreadableFile | None = None
        self._scored: Scored | None = None
        self._solved: WizardState | None = None  # the choices that gave the explorer
        if isinstance(first, TableSource) and not first.guesses:
            self.step = "outcome"

    def close(self) -> None:
        self._resolver.cancel()
        self._upload = self._draft = self._unread = self._second = self._scored = self._solved = None
        if self.explorer is not None:
            self.explorer.close()
        super().close()

    def _answer(self, widget: Any, request: dict[str, Any], buffers: Any) -> None:
        if buffers:
            request = request | {"details": request["details"] | {"piece": buffers[0]}}
        super()._answer(widget, request, buffers)

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        return {
            "state": self._state,
            "begin": self._begin,
            "piece": lambda upload, offset, piece: self._arriving(upload).add(offset, piece),
            "abandon": self._abandon,
            "read": lambda upload, second: self._read(self._arrived(upload), second),
            "read again": self._read_again,
            "icu": self._icu,
            "go": self._go,
            "outcome": self._choose_outcome,
            "correct": lambda column, change: self._change(
                lambda draft: draft.with_correction(self._name(column), change)
            ),
            "group": lambda column: self._change(
                lambda draft: draft.with_group(None if column is None else self._name(column))
            ),
            "depth": lambda depth: self._change(lambda draft: replace(draft, depth=depth)),
            "solve": self._solve,
            "python": self.script,
            "report": lambda: {
                "file": f"tree-{self._explorer().current + 1}-report.html",
                "html": self._explorer()._report(),
            },
            "score": self._score,
            "scored": self._scored_text,
            "poll": self._resolver.poll,
            "cancel": self._resolver.cancel,
            "accept": self._resolver.accept,
        }

    def _state(self) -> dict[str, Any]:
        draft, second = self._draft, self._second
        return {
            "revision": self._revision,
            "step": self.step,
            "unread": self._unread and self._unread.shown(),
            "draft": draft and draft.shown(),
            "solved": self._solved and draft and ("current" if self._solved.key == draft.key else "stale"),
            "second": second.shown() if isinstance(second, TableSource) else None,
            "secondUnread": second.shown() if isinstance(second, UnreadableFile) else None,
        }

    def _job(self, work: Callable[[Progress], Any], take: Callable[[Any], object]) -> dict[str, Any]:
        """`work` has a thread of its own. `take` gets its result on the kernel's, unless it is cancelled."""

        def finish(result: Any) -> dict[str, Any]:
            take(result)
            self._revision += 1
            return self._state()

        return self._resolver.start(work, finish)

    def _change(
        self, change: Callable[[WizardState], WizardState], step: str | None = None
    ) -> dict[str, Any]:
        before = self._drafted()

        def take(draft: WizardState) -> None:
            self._draft, self.step = draft, step or self.step

        return self._job(lambda _: change(before), take)

    def _drafted(self) -> WizardState:
        if self._draft is None:
            raise ValueError("Choose a file first.")
        return self._draft

    def _explorer(self) -> Explorer:
        if self.explorer is None:
            raise ValueError("Find the trees first.")
        return self.explorer

    def script(self) -> str:
        """Return the Python that goes from the table to the current tree."""
        explorer = self._explorer()
        return explorer._analysis.script(explorer.tree)

    def _name(self, column: int) -> str:
        return self._drafted().table.table.columns[column]

    def _begin(self, name: str, size: int) -> int:
        self._uploads += 1
        self._upload = Upload(self._uploads, name, size)
        return self._uploads

    def _arriving(self, upload: int) -> Upload:
        if self._upload is None or self._upload.number != upload:
            raise ValueError("Another file took its place.")
        return self._upload

    def _arrived(self, upload: int) -> File:
        file, self._upload = self._arriving(upload).file(), None
        return file

    def _abandon(self, upload: int) -> None:
        if self._upload is not None and self._upload.number == upload:
            self._upload = None

    def _read(self, file: File, second: bool) -> dict[str, Any]:
        before = self._draft

        def work(_: Progress) -> WizardState | TableSource | UnreadableFile:
            found = sources.read(file, to_score=second)
            return found if second or isinstance(found, UnreadableFile) else WizardState.of(found, before)

        def take(found: Any) -> None:
            if second:
                self._second, self._scored = found, None
            elif isinstance(found, UnreadableFile):
                self._unread, self.step = found, "table"
            else:
                self._draft, self._unread, self.step = found, None, "table"

        return self._job(work, take)

    def _read_again(self, second: bool, option: str, value: Any) -> dict[str, Any]:
        latest = self._second if second else self._unread or self._drafted().table
        if latest is None or latest.file is None:
            raise ValueError("Choose a file first.")
        return self._read(latest.file.with_option(option, value), second)

    def _icu(self) -> dict[str, Any]:
        def work(_: Progress) -> WizardState:
            source = TableSource(LoadedTable.icu())
            return WizardState.of(source).with_outcome(Outcome(source.table.columns[-1]))

        def take(draft: WizardState) -> None:
            self._draft, self._unread, self.step = draft, None, "outcome"

        return self._job(work, take)

    def _go(self, step: str) -> dict[str, Any]:
        self._unread = None
        if step == "trees":
            self._explorer()
        if self._draft is None:
            return self._job(lambda _: None, lambda _: None)
        return self._change(WizardState.with_columns if step == "columns" else lambda draft: draft, step)

    def _choose_outcome(self, change: dict[str, Any]) -> dict[str, Any]:
        def chosen(draft: WizardState) -> WizardState:
            if "column" in change:
                return draft.with_outcome(Outcome(self._name(change["column"])))
            outcome, labelled, own = draft.outcome, draft.labelled, dict(change)
            assert labelled is not None
            measured = own.pop("measured", labelled.measured)
            if "positive" in own:
                own["positive"] = labelled.values.labels[own["positive"]]
            if "unknown" in own:
                value = labelled.values.labels[own["unknown"]]
                others = [each for each in outcome.unknown if each != value]
                own["unknown"] = (*others, *[value] * own.pop("is_unknown"))
            return draft.with_outcome(replace(outcome, **own), measured)

        return self._change(chosen)

    def _solve(self) -> dict[str, Any]:
        draft = self._drafted()

        def take(analysis: Analysis) -> None:
            before, explorer = self.explorer, Explorer._of(analysis)
            if before is not None and self._solved is not None and self._solved.outcome == draft.outcome:
                explorer._marks = before._marks
            self._solved = draft
            explorer.observe(self._note_tree, ["current", "_set"])
            self.explorer, self.step = explorer, "trees"
            self._note_tree()
            if before is not None:
                before.close()

        return self._job(draft.solve, take)

    def _note_tree(self, _change: Any = None) -> None:
        self._scored = None
        self._showing += 1

    def _score(self) -> dict[str, Any]:
        explorer, second, showing = self._explorer(), self._second, self._showing
        tree, name = explorer.tree, tree_title(explorer.current)
        if not isinstance(second, TableSource):
            raise ValueError("Choose a file first.")

        def take(scored: Scored) -> dict[str, Any]:
            self._scored = scored if showing == self._showing else None
            return scored.shown | {"tree": name}

        return self._resolver.start(lambda _: scoring.score(tree, second), take)

    def _scored_text(self, offset: int) -> dict[str, Any]:
        if self._scored is None:
            raise ValueError("Another tree is on show now. Download its scores instead.")
        end = offset + _CHARACTERS_AT_ONCE
        return {"text": self._scored.text[offset:end], "next": end if end < len(self._scored.text) else None}


class Start(ipywidgets.VBox):
    """The start screen, and the explorer that it opens. Get one from `gv.start`."""

    def __init__(self, first: TableSource | UnreadableFile | None = None) -> None:
        self._screen = Screen(first)
        super().__init__([self._screen], layout={"overflow": "visible", "display": "block"})
        self.add_class("gravitree-start")
        self._screen.observe(self._arrange, ["step", "explorer"])

    @property
    def explorer(self) -> Explorer | None:
        """The explorer of the latest solve, or None before the first. Its `tree` is the one on show."""
        return self._screen.explorer

    @property
    def python(self) -> str | None:
        """The Python that goes from the table to the tree on show, or None before the first solve."""
        return self._screen.explorer and self._screen.script()

    def close(self) -> None:
        """Remove the views, stop any work and let go of the table."""
        self._screen.close()
        super().close()

    def __repr__(self) -> str:
        return "<The start screen. It needs a running kernel.>"

    def _arrange(self, _change: Any) -> None:
        shown = self._screen.step == "trees" and self.explorer is not None
        self.children = (self._screen, self.explorer) if shown else (self._screen,)


def start(table: Any = None) -> Start:
    """Go from a table to a tree and its report, with no further code.

    Args:
        table: A DataFrame with the outcome among its columns, or a file's name. Without one, the screen asks
            for a file.
    """
    if table is None:
        return Start()
    if isinstance(table, str | PathLike):
        return Start(sources.read(File(Path(table).name, Path(table))))
    return Start(sources.from_frame(table))
