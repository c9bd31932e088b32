"""What a set, and each of its trees, knows of its solve."""

from dataclasses import dataclass
from typing import Any

from gravitree_viz._notes import Kind, Note
from gravitree_viz.model.settings import Settings
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.schema import Schema

# Files and pickles of version 0.1 hold notes without their kinds, in words that can no longer change.
_FIRST_WORDING: dict[str, Kind] = {
    "The risk is": "risk",
    "Inexact:": "inexact",
    "No tree is within": "empty",
    "The best tree is a single leaf": "single leaf",
    "gives the label away": "doubt",
    "No column gives a condition": "doubt",
}


@dataclass(frozen=True)
class Origin:
    """It holds no rows.

    Attributes:
        settings: The values in force.
        following: The settings that were left to follow the objective.
        binarizer: The Python that makes the user's binarizer, if they gave one.
        gaps: How many training rows had no value, for each column that had any such. None if not known.
        weighted: Whether the rows had a `sample_weight`.
    """

    schema: Schema
    settings: Settings
    objective: Objective
    best_objective: float
    bound: float
    notes: tuple[str, ...]
    following: tuple[str, ...] = ()
    binarizer: str | None = None
    gaps: tuple[tuple[str, int], ...] | None = None
    weighted: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "scoring" in state:  # version 0.1
            settings, scoring = state["settings"].in_force(rows=1), state.pop("scoring")
            objective = Objective(**vars(scoring), redundant_splits=settings.redundant_splits)
            notes = with_kinds(state["notes"])
            state |= {"settings": settings, "objective": objective, "notes": notes}
        self.__dict__.update(state)


def with_kinds(notes: tuple[str, ...]) -> tuple[Note, ...]:
    """The notes of version 0.1, with their kinds."""
    return tuple(
        Note(note, next((kind for words, kind in _FIRST_WORDING.items() if words in note), "remark"))
        for note in notes
    )
