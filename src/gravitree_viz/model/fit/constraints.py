"""From the user's constraints to the solver's: which conditions it may ask, which way, and in what sketch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import (
    Notice,
    error_notice,
    info_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.model.fit.sketch import Sketch, asked_in, make_split
from gravitree_viz.model.settings import Settings
from gravitree_viz.solver.bits import MAX_CONDITIONS
from gravitree_viz.solver.forest import rename_conditions
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.sketch import IndexedSketch, SketchSplit
from gravitree_viz.tables.column_lookup import find_column
from gravitree_viz.tables.condition_parser import ParsedCondition, find_condition
from gravitree_viz.tables.schema import Schema
from gravitree_viz.tables.table import BinaryTable

FEWER_CONDITIONS = Remedy("Keep only the most useful conditions", binarizer__n_conditions=40)


class UsableConditions(NamedTuple):
    """The conditions that the search may ask, and what to tell the user of the rest."""

    numbers: NDArray[np.intp]
    notices: tuple[Notice, ...]
    copies: tuple[tuple[int, int], ...] = ()  # each condition that repeats another, with that one

    def in_schema(self, listing: Listing) -> Listing:
        return Listing(rename_conditions(listing.forest, self.numbers), listing.counts)


class Constraints(NamedTuple):
    """`sketch` and `directions` number conditions as the solver does: by their places in `usable`."""

    settings: Settings  # with columns and conditions under their own names
    table: BinaryTable  # with the conditions that only the sketch asks, after the binarizer's
    usable: UsableConditions
    sketch: IndexedSketch
    directions: tuple[int, ...]


class ConstraintCache:
    """One table's conditions, under any settings. A slider changes none of them, so the latest are kept."""

    def __init__(self, table: BinaryTable) -> None:
        self._table = table
        self._latest: tuple[object, BinaryTable, dict[str, ParsedCondition], UsableConditions] | None = None

    def resolve(self, settings: Settings) -> Constraints:
        settings = resolve_columns(settings, self._table.schema.columns)
        names, latest = sorted(set(asked_in(settings.sketch).values())), self._latest
        if latest is None or latest[0] != (names, settings.forbid, settings.ask_missing):
            table, found = self._table, {}
            for name in names:
                found[name] = find_condition(table, name)
                table = found[name].table
            usable = _usable(table, settings, {each.number for each in found.values()})
            latest = self._latest = (names, settings.forbid, settings.ask_missing), table, found, usable
        _, table, found, usable = latest
        sketch, numbered = _resolved(settings.sketch, found, usable)
        directions = _directions(table.schema, settings.directions or {})
        steered = tuple(directions[number] for number in usable.numbers)
        return Constraints(replace(settings, sketch=sketch), table, usable, numbered, steered)


def resolve_columns(settings: Settings, columns: Sequence[str]) -> Settings:
    """Return `settings` with each column under its exact name."""
    if not (settings.forbid or settings.directions or settings.column_costs):
        return settings

    def resolve(keyword: str) -> dict[str, Any]:
        given = getattr(settings, keyword) or {}
        return {find_column(columns, name, keyword): value for name, value in given.items()}

    forbid = tuple(find_column(columns, name, "forbid") for name in settings.forbid)
    return replace(
        settings, forbid=forbid, directions=resolve("directions"), column_costs=resolve("column_costs")
    )


def _usable(table: BinaryTable, settings: Settings, sketched: set[int]) -> UsableConditions:
    """Leave out forbidden columns, constants, and later copies or complements, which only repeat trees."""
    conditions = table.schema.conditions
    # A condition and its complement agree once both are turned to say no for the first row.
    partitions = np.packbits(table.answers ^ table.answers[:, :1], axis=1)
    first = {partitions[number].tobytes(): number for number in sketched}
    constants, copies = [], {}
    for number, condition in enumerate(conditions):
        if condition.column in settings.forbid:
            if number in sketched:
                raise ValueError(
                    f"The sketch asks {quote(condition.name)}, but its column is forbidden. Drop either."
                )
        elif number in sketched or (condition.kind == "missing" and not settings.ask_missing):
            continue
        elif not partitions[number].any():
            constants.append(condition.name)
        elif (original := first.setdefault(partitions[number].tobytes(), number)) != number:
            copies[number, original] = f"{quote(condition.name)} (as {quote(conditions[original].name)})"
    if len(first) > MAX_CONDITIONS:
        text = f"The table has {len(first):,} conditions, over the limit of {MAX_CONDITIONS:,}."
        raise ValueError(error_notice("too-many-conditions", text, FEWER_CONDITIONS))
    causes = (
        ([*map(quote, constants)], "the same in every row"),
        ([*copies.values()], "a copy or a complement of an earlier condition"),
    )
    notices = [
        info_notice("conditions-dropped", f"Dropped, as {cause}: {', '.join(names)}.")
        for names, cause in causes
        if names
    ]
    return UsableConditions(
        np.array(sorted({*first.values(), *sketched}), np.intp), tuple(notices), tuple(copies)
    )


def _directions(schema: Schema, by_column: dict[str, int]) -> list[int]:
    """For each condition: +1 if its true side must be the riskier, -1 if its false side must, or 0."""
    for condition in schema.conditions:
        if (
            by_column.get(condition.column)
            and condition.kind != "missing"
            and not (condition.sense or condition.ordered)
        ):
            raise ValueError(
                error_notice(
                    "unordered-direction",
                    Argument("directions"),
                    f" names {quote(condition.column)}, whose values have no order. List them, "
                    "lowest first, in ",
                    Argument("binarizer__kinds"),
                    ".",
                    column=condition.column,
                )
            )
    return [by_column.get(condition.column, 0) * condition.sense for condition in schema.conditions]


def _resolved(
    sketch: Sketch, found: dict[str, ParsedCondition], usable: UsableConditions
) -> tuple[Sketch, IndexedSketch]:
    """The sketch under the conditions' own names, and under the solver's numbers."""
    if not isinstance(sketch, dict):
        return sketch, sketch
    table, number, side = found[sketch["feature"]]
    sides = ("true", "false") if side else ("false", "true")  # "age ≤ 70" is the false side of "age > 70"
    named, numbered = zip(*(_resolved(sketch.get(each), found, usable) for each in sides), strict=True)
    place = int(np.searchsorted(usable.numbers, number))
    return make_split(table.schema.conditions[number].name, *named), SketchSplit(place, *numbered)
