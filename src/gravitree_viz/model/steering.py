"""From the user's constraints to the solver's: which conditions it may ask, which way, and in what sketch."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._messages import listed, quoted, suggestion
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.sketches import Sketch, asked_in
from gravitree_viz.solver import sketch as solver
from gravitree_viz.solver.bits import MAX_CONDITIONS
from gravitree_viz.solver.forest import rename_conditions
from gravitree_viz.solver.listing import Listing
from gravitree_viz.tables.schema import Schema, Table


class Usable(NamedTuple):
    """The conditions that the search may ask, and what to tell the user of the rest."""

    numbers: NDArray[np.intp]
    notes: tuple[str, ...]

    def in_schema(self, listing: Listing) -> Listing:
        return Listing(rename_conditions(listing.forest, self.numbers), listing.counts)


class Steering(NamedTuple):
    """`sketch` and `directions` number conditions as the solver does: by their places in `usable`."""

    table: Table  # with the conditions that only the sketch asks, after the binarizer's
    usable: Usable
    sketch: solver.Sketch
    directions: tuple[int, ...]


class Conditions:
    """One table's conditions, under any settings. A slider changes none of them, so the latest are kept."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._latest: tuple[object, Table, dict[str, int], Usable] | None = None

    def steered(self, settings: Settings) -> Steering:
        check_columns(self._table.schema, settings)
        names, latest = sorted(set(asked_in(settings.sketch).values())), self._latest
        if latest is None or latest[0] != (names, settings.forbid):
            table, numbers = _with_conditions(self._table, names)
            usable = _usable(table, settings.forbid, set(numbers.values()))
            latest = self._latest = (names, settings.forbid), table, numbers, usable
        _, table, numbers, usable = latest
        places = {name: int(np.searchsorted(usable.numbers, number)) for name, number in numbers.items()}
        directions = _directions(table.schema, settings.directions or {})
        return Steering(
            table, usable, _numbered(settings.sketch, places), tuple(directions[n] for n in usable.numbers)
        )


def check_columns(schema: Schema, settings: Settings) -> None:
    named: dict[str, Iterable[str]] = {
        "forbid": settings.forbid,
        "directions": settings.directions or (),
        "column_costs": settings.column_costs or (),
    }
    for keyword, names in named.items():
        if unknown := [name for name in names if name not in schema.columns]:
            raise ValueError(
                f"{keyword} names {listed(unknown)}, which the table does not have."
                f"{suggestion(unknown[0], schema.columns)}"
            )


def _with_conditions(table: Table, names: list[str]) -> tuple[Table, dict[str, int]]:
    """The table with each of these conditions, and their numbers."""
    conditions, answers = list(table.schema.conditions), [table.answers]
    known, numbers = {condition.name: number for number, condition in enumerate(conditions)}, {}
    for name in names:
        if name not in known:
            raise ValueError(f"The table has no condition {quoted(name)}.{suggestion(name, known)}")
        numbers[name] = known[name]
    if len(answers) == 1:
        return table, numbers
    schema = replace(table.schema, conditions=tuple(conditions))
    return replace(table, schema=schema, answers=np.vstack(answers)), numbers


def _usable(table: Table, forbid: tuple[str, ...], sketched: set[int]) -> Usable:
    """Leave out forbidden columns, constants, and later copies or complements, which only repeat trees."""
    conditions = table.schema.conditions
    # A condition and its complement agree once both are turned to say no for the first row.
    partitions = np.packbits(table.answers ^ table.answers[:, :1], axis=1)
    first = {partitions[number].tobytes(): number for number in sketched}
    constants, copies = [], []
    for number, condition in enumerate(conditions):
        if condition.column in forbid:
            if number in sketched:
                raise ValueError(
                    f"The sketch asks {quoted(condition.name)}, but forbid names its column. Drop either."
                )
        elif number in sketched:
            continue
        elif not partitions[number].any():
            constants.append(condition.name)
        elif (original := first.setdefault(partitions[number].tobytes(), number)) != number:
            copies.append(f"{quoted(condition.name)} (as {quoted(conditions[original].name)})")
    if len(first) > MAX_CONDITIONS:
        raise ValueError(
            f"The table has {len(first):,} conditions, over the limit of {MAX_CONDITIONS:,}. "
            "binarizer=gv.Binarizer(40) keeps the most useful ones."
        )
    notes = []
    if constants:
        notes.append(f"Dropped, as the same in every row: {', '.join(map(quoted, constants))}.")
    if copies:
        notes.append(f"Dropped, as a copy or a complement of an earlier condition: {', '.join(copies)}.")
    return Usable(np.array(sorted({*first.values(), *sketched}), np.intp), tuple(notes))


def _directions(schema: Schema, by_column: dict[str, int]) -> list[int]:
    """For each condition: +1 if its true side must be the riskier, -1 if its false side must, or 0."""
    return [by_column.get(c.column, 0) * (c.kind in ("flag", "above", "after")) for c in schema.conditions]


def _numbered(sketch: Sketch, places: dict[str, int]) -> solver.Sketch:
    if not isinstance(sketch, dict):
        return sketch
    true, false = (_numbered(sketch.get(side), places) for side in ("true", "false"))
    return solver.Question(places[sketch["feature"]], true, false)
