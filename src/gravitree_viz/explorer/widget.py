"""The widget's Python side: a few traits, and answers to the browser's requests."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import anywidget
import traitlets

from gravitree_viz._files import StrPath, write_atomically
from gravitree_viz._messages import counted
from gravitree_viz.explorer import rows
from gravitree_viz.explorer.page import bundled, page
from gravitree_viz.explorer.payload import as_text, keywords, pack
from gravitree_viz.explorer.resolving import Prepared, Resolver, prepare_set
from gravitree_viz.explorer.traits import Index, Indices, checked_indices
from gravitree_viz.export.plain import printable
from gravitree_viz.export.svg import tree_svg
from gravitree_viz.model.keys import find, key_of
from gravitree_viz.model.parts import held_out, parts
from gravitree_viz.model.rashomon import HeldOut, RashomonSet
from gravitree_viz.model.solve import rashomon_set
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.schema import Table

# A saved page has no rows, so it carries the disagreement of each pair among this many marked trees.
_COMPARABLE_WHEN_SAVED = 30


class Explorer(anywidget.AnyWidget):
    """Linked views of a Rashomon set. Get one from `gv.explore` or `trees.explore()`.

    Attributes:
        selection: Indices into `trees` of the selected trees. While it is empty the views cover every tree.
            Setting it moves `current` into it. It takes a list, an array or a mask.
        current: The index of the tree on show.
    """

    _esm = bundled("widget.js")
    _css = bundled("style.css")

    selection = Indices().tag(sync=True)
    current = Index().tag(sync=True)

    _set: Any = traitlets.Dict().tag(sync=True)
    _view: Any = traitlets.Dict().tag(sync=True)
    # A star and a note for each tree key. Keys, unlike indices, outlive a solve.
    _marks: Any = traitlets.Dict().tag(sync=True)
    # Sent with each change from the browser: the version of the set that it was looking at.
    _stamp: Any = traitlets.List().tag(sync=True, echo_update=False)

    _resolver = traitlets.Instance(Resolver, args=())
    _browser_is_driving = False
    _arriving: Any = None  # the selection that is coming from the browser, or with a new set
    _ipython_display_ = None  # that of ipywidgets 7 would leave out the picture

    def __init__(self, trees: RashomonSet, *, test: HeldOut | None = None) -> None:
        if not isinstance(trees, RashomonSet):
            raise TypeError(
                f"Explorer takes a RashomonSet, not {type(trees).__name__}. For a table: gv.explore(X, y)."
            )
        self._test = None if test is None else held_out(trees, test)
        self._trees, payload = prepare_set(trees, self._test)
        super().__init__(_set=payload | {"version": 0})
        self.on_msg(self._answer)

    @property
    def trees(self) -> RashomonSet:
        """The set on show. If it is truncated, the front's unlisted trees follow the listed ones."""
        return self._trees

    @property
    def selected(self) -> RashomonSet:
        """The trees of `selection`."""
        return self._trees[self.selection]

    @property
    def tree(self) -> FallingTree:
        """The tree on show."""
        return self._trees[self.current]

    @property
    def stars(self) -> list[int]:
        """Indices into `trees` of the starred trees. It can be set."""
        return list(self._marked("star"))

    @stars.setter
    def stars(self, indices: Iterable[int]) -> None:
        self._mark("star", dict.fromkeys(checked_indices("stars", indices, len(self._trees)), True))

    @property
    def notes(self) -> dict[int, str]:
        """The note on each tree that has one, by its index into `trees`. It can be set, as a whole."""
        return self._marked("note")

    @notes.setter
    def notes(self, notes: Mapping[int, str]) -> None:
        indices = checked_indices("notes", list(notes), len(self._trees))
        self._mark("note", {index: str(notes[index]) for index in indices})

    def save_html(self, path: StrPath) -> None:
        """Write one file, with no rows in it, that opens offline as the explorer stands now."""
        write_atomically(path, self._page())

    def close(self) -> None:
        """Remove the widget's views, and stop any solve that it started."""
        self._resolver.cancel()
        super().close()

    def __repr__(self) -> str:
        return (
            f"<Explorer: {counted(self._trees.count, 'tree')}, {len(self.selection):,} selected, "
            f"current={self.current}>"
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """With the tree on show as a picture and as text, for GitHub and for a notebook with no kernel."""
        bundle = super()._repr_mimebundle_(**kwargs)
        if bundle is not None and len(self._trees):
            note = f"This is one of {counted(self._trees.count, 'tree')}: run the notebook to explore them."
            bundle[0]["image/svg+xml"] = tree_svg(self.tree, note)
            bundle[0]["text/plain"] = f"{self!r}\n{self.tree}"
        return bundle

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take a change from the browser, without any indices into a set that has since been replaced."""
        if sync_data.get("_stamp", [self._set["version"]])[0] == self._set["version"]:
            with self._driven_by_browser(sync_data.get("selection", [])):
                super().set_state(sync_data)
        else:
            super().set_state({name: sync_data[name] for name in ("_marks",) if name in sync_data})
            self.send_state(["selection", "current", "_view"])

    def notify_change(self, change: Any) -> None:
        """Call the observers. If the browser caused the change, no cell can show their errors, so it does."""
        try:
            super().notify_change(change)
        except Exception as error:
            if not self._browser_is_driving:
                raise
            self.send({"fault": f"{type(error).__name__}: {error}"})

    @contextmanager
    def _driven_by_browser(self, selection: list[int]) -> Iterator[None]:
        self._browser_is_driving, self._arriving = True, selection
        try:
            yield
        finally:
            self._browser_is_driving, self._arriving = False, None

    @traitlets.observe("selection")
    def _follow_selection(self, change: Any) -> None:
        if change.new == self._arriving:
            return  # the browser, or a new set, brings the rest with it
        self._view = self._view | {"brush": None, "filters": {}, "starredOnly": False}
        if change.new and self.current not in change.new:
            self.current = change.new[0]

    def _show(self, prepared: Prepared) -> None:
        key = key_of(parts(self._trees).forest, self.current) if len(self._trees) else None
        # One message and then the observers, so that nobody sees old indices with the new set.
        with self._driven_by_browser([]), self.hold_sync(), self.hold_trait_notifications():
            self._trees = prepared.trees
            self._set = prepared.payload | {"version": self._set["version"] + 1}
            self._view = self._view | {"brush": None}
            self.selection = []
            self.current = (key and find(parts(self._trees).forest, key)) or 0

    def _marked(self, field: str) -> dict[int, Any]:
        found = (
            (find(parts(self._trees).forest, key), mark[field])
            for key, mark in self._marks.items()
            if mark[field]
        )
        return dict(sorted((index, value) for index, value in found if index is not None))

    def _mark(self, field: str, values: dict[int, Any]) -> None:
        """Replace one field of the marks on this set's trees. Marks on trees of other solves stay."""
        blank, marks = {"star": False, "note": ""}, dict(self._marks)
        for index, value in (dict.fromkeys(self._marked(field), blank[field]) | values).items():
            key = key_of(parts(self._trees).forest, index)
            marks[key] = marks.get(key, blank) | {field: value}
        self._marks = {key: mark for key, mark in marks.items() if mark != blank}

    def _tables(self) -> dict[str, Table]:
        tables = {"train": parts(self._trees).table, "test": self._test}
        return {name: table for name, table in tables.items() if table is not None}

    def _page(self) -> str:
        traits = {name: getattr(self, name) for name in ("_set", "_view", "_marks", "selection", "current")}
        title = f"Trees for {printable(parts(self._trees).schema.outcome)}"
        fallback = tree_svg(self.tree) if len(self._trees) else ""
        return page(title, traits | {"_facts": self._saved_facts()}, fallback)

    def _saved_facts(self) -> dict[str, Any] | None:
        if (training := parts(self._trees).table) is None or not len(self._trees):
            return None
        compared = find(parts(self._trees).forest, key) if (key := self._view.get("compared")) else None
        wanted = dict.fromkeys([self.current, *([] if compared is None else [compared]), *self.stars])
        return {
            "groups": pack(rows.prediction_groups(self._trees, training)),
            "disagreements": {
                f"{name} {a} {b}": share
                for name, table in self._tables().items()
                for (a, b), share in rows.disagreements(
                    self._trees, list(wanted)[:_COMPARABLE_WHEN_SAVED], table
                ).items()
            },
        }

    def _answer(self, _widget: Any, request: dict[str, Any], _buffers: Any) -> None:
        """Every request gets a reply, since an exception raised here would be seen by nobody."""
        try:
            details = dict(request["details"])
            if details.pop("version", self._set["version"]) != self._set["version"]:
                raise RuntimeError("The set has changed since.")
            reply = {"result": self._handlers()[request["kind"]](**details)}
        except Exception as error:
            reply = {"error": str(error) or type(error).__name__}
        self.send({"id": request.get("id"), **reply})

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        trees, tables, resolver = self._trees, self._tables(), self._resolver
        return {
            "solve": lambda changes: resolver.start(
                lambda progress: prepare_set(
                    trees.with_settings(progress=progress, **keywords(trees, changes)), self._test
                )
            ),
            "poll": resolver.poll,
            "cancel": resolver.cancel,
            "accept": lambda job: self._show(resolver.result(job)),
            "page": self._page,
            "groups": lambda: as_text(pack(rows.prediction_groups(trees, tables["train"]))),
            "disagreement": lambda a, b, table: rows.disagreements(trees, [a, b], tables[table])[
                min(a, b), max(a, b)
            ],
            "row": lambda table, position: rows.row_values(tables[table], position),
        }


def explore(X: Any, y: Any, *, test: HeldOut | None = None, **settings: Any) -> Explorer:
    """Solve a table and show its trees.

    Args:
        X: A DataFrame or array.
        y: A label for each row.
        test: Held-out rows, as `(X_test, y_test)`.
        **settings: Any keyword of `gv.rashomon_set`.
    """
    return Explorer(rashomon_set(X, y, **settings), test=test)
