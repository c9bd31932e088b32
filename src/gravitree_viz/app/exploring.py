"""From a draft to its explorer, and from the tree on show to a second file's risks."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

from gravitree_viz.app.sources import TableSource
from gravitree_viz.app.wizard import WizardState
from gravitree_viz.app.wording import on_screen, warnings_heard
from gravitree_viz.evaluation.hold_out import count_groups
from gravitree_viz.evaluation.subgroups import labelled
from gravitree_viz.evaluation.validation import validate_set
from gravitree_viz.explorer import Explorer
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.parts import parts, python_for
from gravitree_viz.model.rashomon import HeldOut, RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.binarizer import Binarizer

_FOLDS = 5


class Solved(NamedTuple):
    draft: WizardState
    trees: RashomonSet
    test: HeldOut
    folds: int


def solve(draft: WizardState, progress: Progress) -> Solved:
    X, X_test, y, y_test = draft.parted()
    options = draft.binarizer_options()
    with warnings_heard():  # the explorer shows them, from the set's notes
        trees = rashomon_set(
            X,
            y,
            objective="log_loss",
            max_depth=draft.depth,
            positive=draft.positive,
            binarizer=Binarizer(**options) if options else None,
            progress=progress,
        )
    groups = _FOLDS if draft.group is None else count_groups(X[draft.group][labelled(X, y)])
    return Solved(draft, trees, (X_test, y_test), min(_FOLDS, groups))


class DraftExplorer(Explorer):
    """It knows the way from the file to its rows, and which of them belong together."""

    def __init__(self, solved: Solved, before: "DraftExplorer | None") -> None:
        self.draft, self._folds = solved.draft, solved.folds
        with warnings_heard():
            super().__init__(solved.trees, test=solved.test)
        if before is not None and before.draft.outcome == self.draft.outcome:
            self._marks = before._marks

    def python(self, index: int | None = None) -> str:
        """From the file to the tree, and its check."""
        tree = self.trees[self.current if index is None else index]
        return f"{self.draft.python()}\ntree = {python_for(tree)}\ncheck = tree.evaluate(X_test, y_test)"

    def _header(self, *arguments: Any, **keywords: Any) -> dict[str, Any]:
        header = super()._header(*arguments, **keywords)
        return header | {name: [*map(on_screen, header[name])] for name in ("notes", "warnings")}

    def _report(self, *arguments: Any, **keywords: Any) -> str:
        return super()._report(*arguments, **keywords, preamble=self.draft.python())

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        solved = self._prepared.solved

        def validated(progress: Progress) -> Any:
            return validate_set(solved, folds=self._folds, groups=self.draft.group, progress=progress)

        return super()._handlers() | {
            "validate": lambda: self._validator.start(validated, self._take_validation),
            "python": lambda tree: self.python(tree),
        }


class Scored(NamedTuple):
    text: str
    shown: dict[str, Any]


def score(tree: FallingTree, source: TableSource) -> Scored:
    assert source.cells is not None
    with warnings_heard() as doubts:
        text = scored_csv(tree, source.table, source.cells)
        flagged = tree.predict(source.table) == parts(tree).schema.labels.positive
    shown = {
        "file": f"{PurePath(source.name).stem}-scored.csv",
        "length": len(text),
        "flagged": int(flagged.sum()),
        "doubts": [on_screen(each) for each in doubts],
    }
    return Scored(text, shown)
