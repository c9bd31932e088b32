"""Traits that hold indices into the explorer's trees, and take trees and sets as well."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from traitlets import TraitError, TraitType

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.model.identity import ABSENT
from gravitree_viz.model.rashomon import RashomonSet, mask_in_order
from gravitree_viz.model.tree import FallingTree

if TYPE_CHECKING:
    _ListTrait = TraitType[list[int], Any]
    _IntTrait = TraitType[int, Any]
else:  # Colab's traitlets, 5.7, cannot subscript it
    _ListTrait = _IntTrait = TraitType

# A longer selection travels as one bit for each tree, since the server drops a connection that sends 10 MiB.
# A shorter one stays a list, which is what jslink and marimo pass on. js/src/set/selection.ts does the same.
LONGEST_LIST = 200_000

_ELSEWHERE = "in the explorer's set, whose settings may have changed. Choose from explorer.trees."


def check_indices(name: str, value: Any, trees: RashomonSet) -> list[int]:
    """Distinct indices, in the order given, from a set, a tree, a mask, or a sequence of indices or trees."""
    if isinstance(value, RashomonSet):
        if absent := int(((indices := trees._record.match(value._record)) == ABSENT).sum()):
            raise TraitError(
                f"{absent:,} of these {pluralize(len(value), 'tree')} cannot be found {_ELSEWHERE}"
            )
        return indices.tolist()
    if isinstance(value, FallingTree):
        value = [value]
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TraitError(f"{name} must be trees, or a list of their indices such as [0, 3], not {value!r}.")
    if isinstance(value, pd.Series) and pd.api.types.is_bool_dtype(value):
        value = mask_in_order(value)
    if not hasattr(value, "__array__"):
        value = [_index_of(each, trees) if isinstance(each, FallingTree) else each for each in value]
    indices, size = np.asarray(value), len(trees)
    if indices.dtype == bool and indices.shape == (size,):
        return np.flatnonzero(indices).tolist()
    if indices.size and (indices.ndim != 1 or indices.dtype.kind not in "iu"):
        raise TraitError(
            f"{name} must be whole numbers, or a mask with one value for each of {pluralize(size, 'tree')}."
        )
    if (outside := indices[(indices < 0) | (indices >= size)]).size:
        raise TraitError(
            f"There is no tree {outside[0]}: the explorer lists {pluralize(size, 'tree')}, from 0."
        )
    return pd.unique(indices).tolist()


def _index_of(tree: FallingTree, trees: RashomonSet) -> int:
    try:
        return trees.index(tree)
    except ValueError:
        raise TraitError(f"That tree is not {_ELSEWHERE}") from None


def pack_selection(selection: list[int], _widget: Any = None) -> list[int] | str:
    if len(selection) <= LONGEST_LIST:
        return selection
    return b64encode(np.packbits(np.bincount(selection) > 0, bitorder="little").tobytes()).decode()


def unpack_selection(packed: Any, _widget: Any = None) -> Any:
    if not isinstance(packed, str):
        return packed
    return np.flatnonzero(np.unpackbits(np.frombuffer(b64decode(packed), np.uint8), bitorder="little"))


class Indices(_ListTrait):
    """Checked as one array, since a selection can hold millions of trees."""

    def make_dynamic_default(self) -> list[int]:
        return []

    def validate(self, obj: Any, value: Any) -> list[int]:
        if value is None or (isinstance(value, list) and not value):
            return []  # without `obj.trees`, which may have to be completed first
        return check_indices(self.name or "", value, obj.trees)


class Index(_IntTrait):
    default_value = 0

    def validate(self, obj: Any, value: Any) -> int:
        if isinstance(value, RashomonSet) and len(value):
            value = value.best
        if isinstance(value, FallingTree):
            return _index_of(value, obj.trees)
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise TraitError(f"{self.name} must be a tree or its index, not {value!r}.")
        # An empty set has no tree to show, and stays at 0.
        return 0 if value == 0 else check_indices(self.name or "", [value], obj.trees)[0]
