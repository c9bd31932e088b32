"""A set as the browser takes it (js/src/set/payload.ts): shared subtrees and counts, never rows."""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._notes import Kind, kind_of
from gravitree_viz.export.plain import plain_outcome, plain_question, printable
from gravitree_viz.model.parts import parts, python_for, region_counts
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.schema import Table

_SAID_BY_THE_VIEWS: tuple[Kind, ...] = ("risk", "inexact", "empty", "single leaf")


def payload(trees: RashomonSet, listed: int, test: Table | None) -> dict[str, Any]:
    """All but the version. The first `listed` of `trees` are the lowest; any others are on the front."""
    forest, counts = parts(trees).forest, parts(trees).counts
    arrays = {
        **{name: getattr(forest, name) for name in ("roots", "condition", "true", "false", "region")},
        "rows": counts.rows,
        "positives": counts.positives,
        "predicts": parts(trees).objective.predicts_positive(*counts),
    }
    if test is not None:
        arrays["testRows"], arrays["testPositives"] = region_counts(trees, test)
    held_out_notes = [] if test is None else [f"Test rows: {note}" for note in test.notes]
    notes = [(printable(note), kind_of(note)) for note in (*trees.notes, *held_out_notes)]
    return {
        "count": str(trees.count),
        "listed": listed,
        "truncated": trees.truncated,
        "chosen": parts(trees).chosen,
        "exact": trees.exact,
        "bestObjective": trees.best_objective,
        "bound": trees.bound,
        "settings": _settings(trees),
        "weights": [parts(trees).objective.positive_weight, parts(trees).objective.negative_weight],
        "call": python_for(trees),
        "notes": [note for note, kind in notes if kind not in _SAID_BY_THE_VIEWS],
        "warnings": [note for note, kind in notes if kind == "doubt"],
        "outcome": plain_outcome(parts(trees).schema),
        "conditions": [_condition(condition) for condition in parts(trees).schema.conditions],
        "hasRows": parts(trees).table is not None,
        "arrays": {name: pack(values) for name, values in arrays.items()},
    }


def _settings(trees: RashomonSet) -> dict[str, Any]:
    """Labels need not survive JSON, so weights by label travel as the ratio of the two."""
    settings, scoring = trees.settings, parts(trees).objective
    if isinstance(settings["class_weight"], dict):
        settings["class_weight"] = scoring.positive_weight / scoring.negative_weight
    return settings | {"forbid": list(settings["forbid"])}


def keywords(trees: RashomonSet, changes: dict[str, Any]) -> dict[str, Any]:
    """Changed settings from the browser, as `with_settings` takes them."""
    if isinstance(ratio := changes.get("class_weight"), int | float):
        return changes | {"class_weight": {parts(trees).schema.labels.positive: ratio}}
    return changes


def pack(values: NDArray[Any]) -> bytes:
    """32-bit integers as four planes of bytes, which deflate far better than whole numbers do."""
    planes = values.astype("<i4").view(np.uint8).reshape(-1, 4).T
    return zlib.compress(planes.tobytes(), 1)


def as_text(packed: bytes) -> str:
    return b64encode(packed).decode()


def _condition(condition: Condition) -> dict[str, Any]:
    value = condition.value
    return plain_question(condition) | {
        "column": condition.column,
        "kind": condition.kind,
        "reads": condition.column_kind,
        "value": None if value is None else number_text(value) if isinstance(value, float) else str(value),
        "other": condition.other,
        "ifMissing": condition.missing,
    }


def number_text(number: float) -> str:
    """As JavaScript reads it back exactly. JSON has no infinity."""
    return repr(float(number)).replace("inf", "Infinity").removesuffix(".0")
