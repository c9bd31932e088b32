"""The model's interface to the rest of the package: `parts(tree)` and `parts(trees)`. It is not public.

Nothing outside `model/` reads a private member of a tree or a set, so those may change with their pickles.
"""

from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.apply import Placement, place_labelled
from gravitree_viz.model.codegen import set_python, tree_python
from gravitree_viz.model.fit.sketch import clean_sketch
from gravitree_viz.model.metrics import ColumnCosts
from gravitree_viz.model.node import Node
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.rashomon import HeldOut, RashomonSet, check_pair
from gravitree_viz.model.scoring import falling_only_splits
from gravitree_viz.model.settings import MAX_DEPTH, Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.solver.forest import Counts, Forest
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.schema import BinaryTable, Schema


class TreeParts(NamedTuple):
    root: Node
    schema: Schema
    objective: Objective


class SetParts(NamedTuple):
    forest: Forest
    counts: Counts  # of training rows, in each of the forest's regions
    schema: Schema
    objective: Objective
    settings: Settings
    table: BinaryTable | None  # the training rows, which a loaded set lacks
    chosen: bool  # whether these are trees picked from a set


@overload
def parts(model: FallingTree) -> TreeParts: ...
@overload
def parts(model: RashomonSet) -> SetParts: ...
def parts(model: FallingTree | RashomonSet) -> TreeParts | SetParts:
    if isinstance(model, FallingTree):
        return TreeParts(model._root, model._schema, model._objective)
    return SetParts(
        model._forest,
        model._counts,
        model._schema,
        model._origin.objective,
        model._settings,
        None if model._live is None else model._live.solved.table,
        model._whole_count is None,
    )


def held_out(trees: RashomonSet, test: HeldOut | BinaryTable) -> BinaryTable:
    """`test=(X_test, y_test)`, read as the training rows were."""
    return trees._held_out(test)


def region_counts(trees: RashomonSet, test: HeldOut | BinaryTable) -> Counts:
    """The rows of another table in each of the forest's regions."""
    return trees._count(trees._held_out(test))


def training_table(trees: RashomonSet, purpose: str) -> BinaryTable:
    """The training rows, or an error that says that a loaded set cannot `purpose`."""
    return trees._need_live(purpose).solved.table


def with_spread(trees: RashomonSet, size: int = 2000) -> RashomonSet:
    """The same trees at the same indices, then those that truncation left out: the front's, and a sample's.

    A loaded set cannot draw a sample.
    """
    return trees._with_unlisted(sampled=size)


def usable_conditions(trees: RashomonSet) -> NDArray[np.intp]:
    """The numbers of the conditions that the search could ask."""
    return trees._need_live("say which conditions were searched").solved.usable.numbers


def placed(tree: FallingTree, test: HeldOut) -> tuple[Placement, NDArray[np.bool_]]:
    """The leaves of `test=(X_test, y_test)`, and their outcomes. Rows with no label are left out."""
    return place_labelled(tree._root, tree._schema, *check_pair(test))


def origin(model: FallingTree | RashomonSet) -> Origin | None:
    """The settings, notes and gaps of the solve. A tree grown by hand, or saved by version 0.1, has none."""
    return model._origin


def python_for(model: FallingTree | RashomonSet) -> str | None:
    """An expression in `gv`, `X` and `y` that gives the tree, or the whole set, again."""
    if model._origin is None:
        return None
    if isinstance(model, FallingTree):
        return tree_python(model._origin, clean_sketch(model.to_dict(), MAX_DEPTH))
    return set_python(model._origin)


def best_index(trees: RashomonSet) -> int:
    """The index of `trees.best`."""
    return trees._best_index()


def fillers(tree: FallingTree) -> set[str]:
    """The routes of the questions that are asked only to keep the tree falling."""
    return falling_only_splits(tree._root.leaf_counts(), tree._objective)


def saved_session(trees: RashomonSet) -> dict[str, Any] | None:
    """What the explorer gave to `storage.save`, if the set is from such a file. It is not checked."""
    return trees._session


def given_binarizer(trees: RashomonSet) -> Any:
    """The user's `gv.Binarizer`, or None if they gave none or the set was loaded."""
    return None if trees._live is None else trees._live.training.binarizer


def column_costs(trees: RashomonSet) -> ColumnCosts | None:
    return trees._column_costs()
