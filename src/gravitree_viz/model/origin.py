"""The provenance of a set and of each of its trees."""

from dataclasses import dataclass
from typing import Any

from gravitree_viz._core.notices import (
    Notice,
)
from gravitree_viz._notes import upgrade_notes
from gravitree_viz.model.settings import Settings
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.design import Design
from gravitree_viz.tables.schema import Schema


@dataclass(frozen=True)
class Origin:
    """Provenance of a solve: schema, settings, objective and notices. It contains no training data.

    Attributes:
        settings: The values in force.
        following: The settings that were left to follow the objective, and "epsilon" if it was "auto".
        binarizer: The Python that makes the user's binarizer, if they gave one.
        gaps: The number of missing training values in each column that had any. None if not known.
        weighted: Whether the rows had a `sample_weight`.
        design: The groups and weights of the training rows. None in files before format 3.
        count: The number of trees in the set, among which a tree was chosen. None if not known.
        revised: The settings that were changed after a first solve had been seen.
    """

    schema: Schema
    settings: Settings
    objective: Objective
    best_objective: float
    bound: float
    notes: tuple[Notice, ...]
    following: tuple[str, ...] = ()
    binarizer: str | None = None
    gaps: tuple[tuple[str, int], ...] | None = None
    weighted: bool = False
    design: Design | None = None
    count: int | None = None
    revised: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "scoring" in state:  # version 0.1
            settings, scoring = state["settings"].in_force(rows=1), state.pop("scoring")
            objective = Objective(**vars(scoring), redundant_splits=settings.redundant_splits)
            state |= {"settings": settings, "objective": objective}
        self.__dict__.update(state, notes=upgrade_notes(state["notes"]))
