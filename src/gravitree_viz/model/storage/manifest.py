"""The JSON part of a saved file. Each field is named here, so that no refactoring can change the format."""

from dataclasses import asdict, fields, replace
from typing import get_args

from gravitree_viz.model.origin import Origin
from gravitree_viz.model.scoring import MAX_WEIGHT
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.storage.conditions import of_condition, to_condition, to_descriptions, version_of
from gravitree_viz.model.storage.notices import read_notices, write_notices
from gravitree_viz.model.storage.soundness import NULL, Entries, field, read_texts, require
from gravitree_viz.solver.objective import Name, Objective
from gravitree_viz.tables.labels import Labels
from gravitree_viz.tables.schema import Schema

_LABEL = (bool, int, float, str)


def version_needed(schema: Schema, objective: Objective, origin: Origin | None) -> int:
    """The lowest version whose readers would lose nothing that matters."""
    plain = not objective.ranks and not objective.leaf_cost
    if origin is not None:
        defaults = Settings().in_force(rows=1)
        later = [each.name for each in fields(Settings) if each.metadata["since"] > 1]
        plain = all(getattr(origin.settings, name) == getattr(defaults, name) for name in later)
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
    columns = read_texts(entries, "columns")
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
    settings = asdict(origin.settings)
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
        **write_notices(origin.notes),
    }


def to_origin(entries: Entries, schema: Schema, objective: Objective) -> Origin:
    settings = _settings(field(entries, "settings", dict))
    require(settings.objective == objective.name, "it names two objectives")
    objective = replace(objective, redundant_splits=settings.redundant_splits)
    best, bound = (float(field(entries, name, int, float)) for name in ("best_objective", "objective_bound"))
    entries = {"following": [], "binarizer": None, "gaps": None, "weighted": False} | entries
    following, gaps = read_texts(entries, "following"), field(entries, "gaps", dict, NULL)
    require(set(following) <= set(Settings().following), "its 'following' is not valid")
    if gaps is not None:
        gaps = tuple((column, field(gaps, column, int)) for column in gaps)
    binarizer, weighted = field(entries, "binarizer", str, NULL), field(entries, "weighted", bool)
    return Origin(
        schema, settings, objective, best, bound, read_notices(entries), following, binarizer, gaps, weighted
    )


def to_count(entries: Entries) -> int | None:
    count = field(entries, "count", str, NULL)
    require(count is None or count.isdecimal(), "its 'count' is not valid")
    return None if count is None else int(count)


def _settings(entries: Entries) -> Settings:
    """A setting that is newer than the file reads as its default."""
    present = [each for each in fields(Settings) if each.metadata["since"] == 1 or each.name in entries]
    saved = {each.name: field(entries, each.name, *each.metadata["saved_as"]) for each in present}
    if isinstance(pairs := saved["class_weight"], list):
        is_pair = (type(pair) is list and len(pair) == 2 and type(pair[0]) in _LABEL for pair in pairs)
        require(all(is_pair), "its 'class_weight' is not valid")
        saved["class_weight"] = dict(pairs)
    saved["forbid"] = read_texts(saved, "forbid")
    return Settings(**Entries(leaf_cost=0.0) | saved)
