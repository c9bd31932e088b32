"""`sandbox`: grow a tree by hand, and see how it compares with the best."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import traitlets

from gravitree_viz._core.formatting import quote, suggest
from gravitree_viz.export.drawing.view import view_question, view_tree, view_tree_outcome
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.rashomon import RashomonSet, with_unlisted
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.teaching.membership import score_in_set
from gravitree_viz.teaching.splitting import Splitter
from gravitree_viz.teaching.widget import TreeWidget, view_state
from gravitree_viz.widgets.growing import Questions, grow_tree


class Sandbox(TreeWidget):
    """A tree to grow by hand, beside the table's Rashomon set. Get one from `gv.sandbox`.

    Attributes
    ----------
    tree : FallingTree
        The tree so far.
    trees : RashomonSet
        The set that it is compared with.
    falls : bool
        Whether the tree is a falling tree.
    reason : str
        Why it falls, or which two leaves are out of order.
    """

    _set: Any = traitlets.Dict().tag(sync=True)
    # The tree is what these make, in order: {"path", "condition"} splits a leaf, {"copy"} takes a tree of
    # the set, and {"clear"} starts again. To undo is to drop the last.
    _moves: Any = traitlets.List().tag(sync=True)

    def __init__(self, trees: RashomonSet) -> None:
        result = trees._record.require_fit("be used for growing a tree").result
        self._trees = with_unlisted(trees)
        self._table = result.table
        self._splitter = Splitter(result.table, result.usable.numbers)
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
        """The tree so far.

        Returns
        -------
        FallingTree
            It need not fall.
        """
        return self._tree

    @property
    def trees(self) -> RashomonSet:
        """The set that the tree is compared with.

        Returns
        -------
        RashomonSet
        """
        return self._trees

    def split(self, route: str, condition: str) -> None:
        """Split a leaf, as a click would.

        Parameters
        ----------
        route : str
            The path to the leaf, with a letter for each condition that is true or false on the way, such as
            "TF". The root is "".
        condition : str
            The condition's name, as in `FallingTree.to_dict`.
        """
        names = [known.name for known in self._trees._record.schema.conditions]
        if condition not in names:
            hint = suggest(condition, names) or f" One is {quote(names[0])}." if names else ""
            raise ValueError(f"The table has no condition {quote(condition)}.{hint}")
        self._splitter.split(self._questions, route, names.index(condition))
        self._moves = [*self._moves, {"path": route, "condition": names.index(condition)}]

    def undo(self) -> None:
        """Undo the last change."""
        self._moves = self._moves[:-1]

    @traitlets.observe("_moves")
    def _replay(self, _change: Any = None) -> None:
        self._questions = self._apply_moves(self._moves)
        schema = self._trees._record.schema
        self._tree = FallingTree(
            grow_tree(self._table, self._questions), schema, self._trees._record.objective
        )
        self._tree_view = view_state(view_tree(self._tree), view_tree_outcome(self._tree)) | {
            "moves": len(self._moves),
            "options": self._splitter.list_splits(self._questions),
            **score_in_set(self._tree, self._trees),
        }

    def _apply_moves(self, moves: Sequence[dict[str, Any]]) -> Questions:
        questions: Questions = {}
        for move in moves:
            if "copy" in move:
                nodes = self._trees[move["copy"]]._record.root.walk()
                questions = {path: node.condition for path, node in nodes if not node.is_leaf}
            elif "condition" in move:
                with suppress(ValueError):  # two views of one sandbox can both split the same leaf
                    questions = self._splitter.split(questions, move["path"], move["condition"])
            else:
                questions = {}
        return questions


def sandbox(X: Any, y: Any, **settings: Any) -> Sandbox:
    """Start a tree of one leaf, to grow by hand.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_samples, n_features)
        The table.
    y : array-like of shape (n_samples,)
        A label for each row.
    **settings
        Any keyword of `rashomon_set`, for the set that the tree is compared with.

    Returns
    -------
    Sandbox
        A widget in which a click splits a leaf. Its `tree` is the tree so far.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> sandbox = gv.sandbox(*gv.datasets.load_toy())
    >>> sandbox.split("", "in shock")
    >>> sandbox.split("F", "fever")
    >>> sandbox.tree.to_dict()["false"]["feature"]
    'fever'
    """
    return Sandbox(rashomon_set(X, y, **settings))
