"""The model's interface to the rest of the package: `parts(tree)` and `parts(trees)`. It is not public.

Nothing outside `model/` reads a private member of a tree or a set, so those may change with their pickles.
"""

from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.node import Node
from gravitree_viz.model.placement import Placement, place_labelled
from gravitree_viz.model.rashomon import HeldOut, RashomonSet, checked_pair
from gravitree_viz.model.scoring import Scoring
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.solver.forest import Counts, Forest
from gravitree_viz.tables.schema import Schema, Table


class TreeParts(NamedTuple):
    root: Node
    schema: Schema
    objective: Scoring


class SetParts(NamedTuple):
    forest: Forest
    counts: Counts  # of training rows, in each of the forest's regions
    schema: Schema
    objective: Scoring
    settings: Settings
    table: Table | None  # the training rows, which a loaded set lacks
    chosen: bool  # whether these are trees picked from a set


@overload
def parts(model: FallingTree) -> TreeParts: ...
@overload
def parts(model: RashomonSet) -> SetParts: ...
def parts(model: FallingTree | RashomonSet) -> TreeParts | SetParts:
    if isinstance(model, FallingTree):
        return TreeParts(model._root, model._schema, model._scoring)
    return SetParts(
        model._forest,
        model._counts,
        model._schema,
        model._scoring,
        model._settings,
        model._table,
        model._whole_count is None,
    )


def held_out(trees: RashomonSet, test: HeldOut | Table) -> Table:
    """`test=(X_test, y_test)`, read as the training rows were."""
    return trees._held_out(test)


def region_counts(trees: RashomonSet, test: HeldOut | Table) -> Counts:
    """The rows of another table in each of the forest's regions."""
    return trees._count(trees._held_out(test))


def training_table(trees: RashomonSet, purpose: str) -> Table:
    """The training rows, or an error that says that a loaded set cannot `purpose`."""
    return trees._need_live(purpose).training.table


def with_front(trees: RashomonSet) -> RashomonSet:
    """The same trees at the same indices, then those of the front that truncation left out."""
    return trees._with_front()


def usable_conditions(trees: RashomonSet) -> NDArray[np.intp]:
    """The numbers of the conditions that the search could ask."""
    return trees._need_live("say which conditions were searched").solved.usable.numbers


def placed(tree: FallingTree, test: HeldOut) -> tuple[Placement, NDArray[np.bool_]]:
    """The leaves of `test=(X_test, y_test)`, and their outcomes. Rows with no label are left out."""
    return place_labelled(tree._root, tree._schema, *checked_pair(test))
