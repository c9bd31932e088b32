"""The JSON part of a saved file. Each field is named here, so that no refactoring can change the format."""

from dataclasses import replace
from typing import Any, get_args

from gravitree_viz._notes import Kind as NoteKind
from gravitree_viz._notes import Note, kind_of
from gravitree_viz.model.origin import Origin, with_kinds
from gravitree_viz.model.scoring import MAX_WEIGHT
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.storage.conditions import of_condition, to_condition, to_descriptions, version_of
from gravitree_viz.model.storage.soundness import NULL, Entries, field, require
from gravitree_viz.solver.objective import Name, Objective
from gravitree_viz.tables.labels import Labels
from gravitree_viz.tables.schema import Schema

_LABEL = (bool, int, float, str)
_SETTINGS = {
    "max_depth": (int,),
    "branching_cost": (int, float),
    "min_support": (int, float),
    "epsilon": (int, float),
    "bound": (int, float, NULL),
    "falling": (bool,),
    "redundant_splits": (bool,),
    "class_weight": (str, list, NULL),
    "forbid": (list,),
    "quantization": (int, float, NULL),
    "max_trees": (int,),
}
# Absent from a file of version 0.1, which reads as if they were left at their defaults.
_LATER_SETTINGS = {
    "objective": (str,),
    "leaf_cost": (int, float),
    "risk_threshold": (float, NULL),
    "sketch": (dict, str, NULL),
    "directions": (dict, NULL),
    "column_costs": (dict, NULL),
}


def version_needed(schema: Schema, objective: Objective, origin: Origin | None) -> int:
    """The lowest version whose readers would lose nothing that matters."""
    plain = not objective.ranks and not objective.leaf_cost
    if origin is not None:
        defaults = Settings().in_force(rows=1)
        plain = all(getattr(origin.settings, name) == getattr(defaults, name) for name in _LATER_SETTINGS)
    return max([1 if plain else 2, *map(version_of, schema.conditions)])


def of_model(schema: Schema, objective: Objective) -> Entries:
    """What both a set and a tree need in order to predict."""
    return {
        "target": schema.target,
        "negative": schema.labels.negative,
        "positive": schema.labels.positive,
        "one_against_rest": schema.labels.rest,
        "positive_weight": objective.positive_weight,
        "negative_weight": objective.negative_weight,
        "branching_cost": objective.branching_cost,
        "leaf_cost": objective.leaf_cost,
        "objective": objective.name,
        "columns": schema.columns,
        "descriptions": dict(schema.descriptions),
        "conditions": [of_condition(condition) for condition in schema.conditions],
    }


def to_model(entries: Entries) -> tuple[Schema, Objective]:
    negative, positive = (field(entries, name, *_LABEL) for name in ("negative", "positive"))
    labels = Labels(negative, positive, field(entries, "one_against_rest", bool))
    conditions = tuple(map(to_condition, field(entries, "conditions", list)))
    columns = _texts(entries, "columns")
    require(negative != positive, "its two labels are the same")
    require(len(set(columns)) == len(columns), "it repeats a column")
    require({condition.column for condition in conditions} <= set(columns), "a condition has no column")

    weights = [field(entries, name, int) for name in ("positive_weight", "negative_weight")]
    entries = Entries(leaf_cost=0, objective="error") | entries
    costs = [float(field(entries, name, int, float)) for name in ("branching_cost", "leaf_cost")]
    require(all(0 < weight < MAX_WEIGHT for weight in weights) and min(costs) >= 0, "a weight is impossible")
    require(field(entries, "objective", str) in get_args(Name), "its objective is unknown")
    schema = Schema(
        conditions, field(entries, "target", str, NULL), labels, columns, to_descriptions(entries)
    )
    return schema, Objective(weights[0], weights[1], costs[0], costs[1], entries["objective"])


def of_origin(origin: Origin) -> Entries:
    settings = {name: getattr(origin.settings, name) for name in _SETTINGS | _LATER_SETTINGS}
    if isinstance(settings["class_weight"], dict):
        # As pairs, because JSON would turn the labels into text.
        settings["class_weight"] = list(settings["class_weight"].items())
    return {
        "best_objective": origin.best_objective,
        "objective_bound": origin.bound,
        "settings": settings,
        "following": origin.following,
        "binarizer": origin.binarizer,
        "gaps": None if origin.gaps is None else dict(origin.gaps),
        "weighted": origin.weighted,
        "notes": origin.notes,
        "note_kinds": [kind_of(note) for note in origin.notes],
    }


def to_origin(entries: Entries, schema: Schema, objective: Objective) -> Origin:
    settings = _settings(field(entries, "settings", dict))
    require(settings.objective == objective.name, "it names two objectives")
    objective = replace(objective, redundant_splits=settings.redundant_splits)
    best, bound = (float(field(entries, name, int, float)) for name in ("best_objective", "objective_bound"))
    entries = {"following": [], "binarizer": None, "gaps": None, "weighted": False} | entries
    following, gaps = _texts(entries, "following"), field(entries, "gaps", dict, NULL)
    require(set(following) <= set(Settings().following), "its 'following' is not valid")
    if gaps is not None:
        gaps = tuple((column, field(gaps, column, int)) for column in gaps)
    binarizer, weighted = field(entries, "binarizer", str, NULL), field(entries, "weighted", bool)
    return Origin(
        schema, settings, objective, best, bound, _notes(entries), following, binarizer, gaps, weighted
    )


def to_count(entries: Entries) -> int | None:
    count = field(entries, "count", str, NULL)
    require(count is None or count.isdecimal(), "its 'count' is not valid")
    return None if count is None else int(count)


def _settings(entries: Entries) -> Settings:
    names = _SETTINGS | {name: kinds for name, kinds in _LATER_SETTINGS.items() if name in entries}
    saved = {name: field(entries, name, *kinds) for name, kinds in names.items()}
    if isinstance(pairs := saved["class_weight"], list):
        is_pair = (type(pair) is list and len(pair) == 2 and type(pair[0]) in _LABEL for pair in pairs)
        require(all(is_pair), "its 'class_weight' is not valid")
        saved["class_weight"] = dict(pairs)
    saved["forbid"] = _texts(saved, "forbid")
    return Settings(**Entries(leaf_cost=0.0) | saved)


def _notes(entries: Entries) -> tuple[str, ...]:
    notes = _texts(entries, "notes")
    if "note_kinds" not in entries:
        return with_kinds(notes)
    kinds: list[Any] = [
        kind if kind in get_args(NoteKind) else "remark" for kind in _texts(entries, "note_kinds")
    ]
    require(len(kinds) == len(notes), "its notes and their kinds differ in number")
    return tuple(map(Note, notes, kinds))


def _texts(entries: Entries, name: str) -> tuple[str, ...]:
    texts = tuple(field(entries, name, list))
    require(all(isinstance(text, str) for text in texts), f"its {name!r} are not all text")
    return texts
