"""Traits that hold indices into the explorer's trees."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from traitlets import TraitError, TraitType

from gravitree_viz._messages import counted

if TYPE_CHECKING:
    _ListTrait = TraitType[list[int], Any]
    _IntTrait = TraitType[int, Any]
else:  # Colab's traitlets, 5.7, cannot subscript it
    _ListTrait = _IntTrait = TraitType


def checked_indices(name: str, value: Any, size: int) -> list[int]:
    """Distinct indices, in the order given, from a list, range, array, Series or mask."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TraitError(f"{name} must be a list of tree indices, such as [0, 3], not {value!r}.")
    indices = np.asarray(value if hasattr(value, "__array__") else list(value))
    if indices.dtype == bool and indices.shape == (size,):
        return np.flatnonzero(indices).tolist()
    if indices.size and (indices.ndim != 1 or indices.dtype.kind not in "iu"):
        raise TraitError(
            f"{name} must be whole numbers, or a mask with one value for each of {counted(size, 'tree')}."
        )
    if (outside := indices[(indices < 0) | (indices >= size)]).size:
        raise TraitError(
            f"There is no tree {outside[0]}: the explorer lists {counted(size, 'tree')}, from 0."
        )
    return list(dict.fromkeys(indices.tolist()))


class Indices(_ListTrait):
    """Checked as one array, since a selection can hold 100,000 trees."""

    def make_dynamic_default(self) -> list[int]:
        return []

    def validate(self, obj: Any, value: Any) -> list[int]:
        return checked_indices(self.name or "", [] if value is None else value, len(obj.trees))


class Index(_IntTrait):
    default_value = 0

    def validate(self, obj: Any, value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise TraitError(
                f"{self.name} must be a tree's index, not {value!r}. explorer.trees.index(tree) gives one."
            )
        # An empty set has no tree to show, and stays at 0.
        return 0 if value == 0 else checked_indices(self.name or "", [value], len(obj.trees))[0]
