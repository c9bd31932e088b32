"""The JSON part of a saved file. Each field is named here, so that no refactoring can change the format."""

from gravitree_viz.model.rashomon import Origin
from gravitree_viz.model.scoring import Scoring
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.storage.conditions import of_condition, to_condition
from gravitree_viz.model.storage.soundness import NULL, Entries, field, require
from gravitree_viz.solver.bits import MAX_ROWS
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


def of_model(schema: Schema, scoring: Scoring) -> Entries:
    """What both a set and a tree need in order to predict."""
    return {
        "target": schema.target,
        "negative": schema.labels.negative,
        "positive": schema.labels.positive,
        "one_against_rest": schema.labels.rest,
        "positive_weight": scoring.positive_weight,
        "negative_weight": scoring.negative_weight,
        "branching_cost": scoring.branching_cost,
        "columns": schema.columns,
        "conditions": [of_condition(condition) for condition in schema.conditions],
    }


def to_model(entries: Entries) -> tuple[Schema, Scoring]:
    negative, positive = (field(entries, name, *_LABEL) for name in ("negative", "positive"))
    labels = Labels(negative, positive, field(entries, "one_against_rest", bool))
    conditions = tuple(map(to_condition, field(entries, "conditions", list)))
    columns = _texts(entries, "columns")
    require(negative != positive, "its two labels are the same")
    require(len(set(columns)) == len(columns), "it repeats a column")
    require({condition.column for condition in conditions} <= set(columns), "a condition has no column")

    weights = [field(entries, name, int) for name in ("positive_weight", "negative_weight")]
    branching_cost = float(field(entries, "branching_cost", int, float))
    require(
        all(0 < weight <= MAX_ROWS for weight in weights) and branching_cost >= 0, "a weight is impossible"
    )
    schema = Schema(conditions, field(entries, "target", str, NULL), labels, columns)
    return schema, Scoring(weights[0], weights[1], branching_cost)


def of_set(origin: Origin, count: int | None) -> Entries:
    settings = {name: getattr(origin.settings, name) for name in _SETTINGS}
    if isinstance(settings["class_weight"], dict):
        # As pairs, because JSON would turn the labels into text.
        settings["class_weight"] = list(settings["class_weight"].items())
    return {
        # As text, because many JSON readers would round a count past 2^53.
        "count": None if count is None else str(count),
        "best_objective": origin.best_objective,
        "objective_bound": origin.bound,
        "settings": settings,
        "notes": origin.notes,
    }


def to_set(entries: Entries, schema: Schema, scoring: Scoring) -> tuple[Origin, int | None]:
    count = field(entries, "count", str, NULL)
    require(count is None or count.isdecimal(), "its 'count' is not valid")
    saved = {name: field(field(entries, "settings", dict), name, *kinds) for name, kinds in _SETTINGS.items()}
    if isinstance(pairs := saved["class_weight"], list):
        is_pair = (type(pair) is list and len(pair) == 2 and type(pair[0]) in _LABEL for pair in pairs)
        require(all(is_pair), "its 'class_weight' is not valid")
        saved["class_weight"] = dict(pairs)
    saved["forbid"] = _texts(saved, "forbid")
    settings = Settings(**saved)
    best, bound = (float(field(entries, name, int, float)) for name in ("best_objective", "objective_bound"))
    origin = Origin(schema, settings, scoring, best, bound, _texts(entries, "notes"))
    return origin, None if count is None else int(count)


def _texts(entries: Entries, name: str) -> tuple[str, ...]:
    texts = tuple(field(entries, name, list))
    require(all(isinstance(text, str) for text in texts), f"its {name!r} are not all text")
    return texts
