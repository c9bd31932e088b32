"""`sandbox`: grow a tree by hand, and see how it compares with the best."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import traitlets

from gravitree_viz._core.formatting import quote, suggest
from gravitree_viz.export.drawing.view import view_outcome, view_question, view_tree
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.rashomon import RashomonSet, with_unlisted
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.teaching.grower import Grower, Questions
from gravitree_viz.teaching.standing import score_in_set
from gravitree_viz.teaching.widget import TreeWidget, view_state


class Sandbox(TreeWidget):
    """A tree to grow by hand, beside the table's Rashomon set. Get one from `gv.sandbox`."""

    _set: Any = traitlets.Dict().tag(sync=True)
    # The tree is what these make, in order: {"route", "condition"} splits a leaf, {"copy"} takes a tree of
    # the set, and {"clear"} starts again. To undo is to drop the last.
    _moves: Any = traitlets.List().tag(sync=True)

    def __init__(self, trees: RashomonSet) -> None:
        result = trees._record.require_fit("be used for growing a tree").result
        self._trees = with_unlisted(trees)
        self._grower = Grower(result.table, result.usable.numbers)
        points, scoring = self._trees.to_frame(), trees._record.objective
        cloud = {
            "points": points[["beta_pos", "loss", "branches"]].to_numpy("<f8").T.tobytes(),
            "count": f"{trees.count:,}",
            "ranks": scoring.ranks,
            "lossName": trees._record.settings.loss_name(scoring),
            "penalties": [float(penalty) for penalty in scoring.penalties],
            "minLeaf": trees._record.settings.min_leaf(int(trees._record.counts.rows[0])),
            "questions": [view_question(condition) for condition in trees._record.schema.conditions],
        }
        super().__init__(_set=cloud)
        self._replay()

    @property
    def tree(self) -> FallingTree:
        """The tree as it stands. It need not fall."""
        return self._tree

    @property
    def trees(self) -> RashomonSet:
        """The set that it is compared with."""
        return self._trees

    def split(self, route: str, condition: str) -> None:
        """Split a leaf, as a click would.

        Args:
            route: The answers that lead to the leaf, such as "TF". The root is "".
            condition: The condition's name, as in `to_dict()`.
        """
        names = [known.name for known in self._trees._record.schema.conditions]
        if condition not in names:
            hint = suggest(condition, names) or f" One is {quote(names[0])}." if names else ""
            raise ValueError(f"The table has no condition {quote(condition)}.{hint}")
        self._grower.split(self._questions, route, names.index(condition))
        self._moves = [*self._moves, {"route": route, "condition": names.index(condition)}]

    def undo(self) -> None:
        """Take back the last change."""
        self._moves = self._moves[:-1]

    @traitlets.observe("_moves")
    def _replay(self, _change: Any = None) -> None:
        self._questions = self._after(self._moves)
        schema = self._trees._record.schema
        self._tree = FallingTree(self._grower.grow(self._questions), schema, self._trees._record.objective)
        self._shown = view_state(
            view_tree(self._tree), view_outcome(schema, self._trees._record.objective)
        ) | {
            "moves": len(self._moves),
            "options": self._grower.options(self._questions),
            **score_in_set(self._tree, self._trees),
        }

    def _after(self, moves: Sequence[dict[str, Any]]) -> Questions:
        questions: Questions = {}
        for move in moves:
            if "copy" in move:
                nodes = self._trees[move["copy"]]._record.root.walk()
                questions = {route: node.condition for route, node in nodes if not node.is_leaf}
            elif "condition" in move:
                with suppress(ValueError):  # two views of one sandbox can both split the same leaf
                    questions = self._grower.split(questions, move["route"], move["condition"])
            else:
                questions = {}
        return questions


def sandbox(X: Any, y: Any, **settings: Any) -> Sandbox:
    """Start a tree of one leaf, to grow by hand.

    Args:
        X: A DataFrame or array.
        y: A label for each row.
        **settings: Any keyword of `gv.rashomon_set`, for the set that the tree is compared with.
    """
    return Sandbox(rashomon_set(X, y, **settings))
