"""The JSON part of a saved file. Each field is named here, so that no refactoring can change the format."""

from dataclasses import asdict, fields, replace
from typing import Any, get_args

from gravitree_viz.model.node import Node
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.risks import Basis, Calibration, LeafRisk
from gravitree_viz.model.scoring import MAX_WEIGHT
from gravitree_viz.model.settings import SETTING_NAMES, Settings
from gravitree_viz.model.storage.conditions import of_condition, to_condition, to_descriptions, version_of
from gravitree_viz.model.storage.notices import read_notices, write_notices
from gravitree_viz.model.storage.soundness import NULL, Entries, field, read_texts, require
from gravitree_viz.solver.objective import Name, Objective
from gravitree_viz.tables.design import Design
from gravitree_viz.tables.labels import Labels
from gravitree_viz.tables.schema import Schema
from gravitree_viz.tables.survival.follow_up import Horizon
from gravitree_viz.tables.weights import WeightKind

_LABEL = (bool, int, float, str)


def version_needed(schema: Schema, objective: Objective, origin: Origin | None) -> int:
    """Return the lowest version whose readers would lose nothing of these that matters."""
    versions = [2 if objective.ranks or objective.leaf_cost else 1, *map(version_of, schema.conditions)]
    if schema.labels.members or schema.labels.horizon:
        versions.append(3)
    if origin is not None:
        defaults = Settings().in_force(rows=1)
        changed = (
            f for f in fields(Settings) if getattr(origin.settings, f.name) != getattr(defaults, f.name)
        )
        if not set(origin.following) <= set(Settings().following):
            versions.append(3)
        versions += [each.metadata["since"] for each in changed]
    return max(versions)


def of_model(schema: Schema, objective: Objective) -> Entries:
    """What both a set and a tree need in order to predict."""
    return {
        "target": schema.target,
        "negative": schema.labels.negative,
        "positive": schema.labels.positive,
        "one_against_rest": schema.labels.rest,
        "positive_labels": schema.labels.members,
        "horizon": schema.labels.horizon and schema.labels.horizon._asdict(),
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
    labels = _labels(entries)
    conditions = tuple(map(to_condition, field(entries, "conditions", list)))
    columns = read_texts(entries, "columns")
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


def _labels(entries: Entries) -> Labels:
    entries = Entries(positive_labels=[], horizon=None) | entries
    negative, positive = (field(entries, name, *_LABEL) for name in ("negative", "positive"))
    require(negative != positive, "its two labels are the same")
    members = field(entries, "positive_labels", list)
    require(
        all(type(each) in _LABEL and each != negative for each in members),
        "its 'positive_labels' is not valid",
    )
    if (horizon := field(entries, "horizon", dict, NULL)) is not None:
        horizon = Horizon(field(horizon, "time", int, float), field(horizon, "unit", str, NULL))
        require(horizon.time > 0, "its horizon is impossible")
    return Labels(negative, positive, field(entries, "one_against_rest", bool), tuple(members), horizon)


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
        "design": origin.design and asdict(origin.design),
        "chosen_among": None if origin.count is None else str(origin.count),
        "revised": origin.revised,
        **write_notices(origin.notes),
    }


def to_origin(entries: Entries, schema: Schema, objective: Objective) -> Origin:
    settings = _settings(field(entries, "settings", dict))
    require(settings.objective == objective.name, "it names two objectives")
    objective = replace(objective, redundant_splits=settings.redundant_splits)
    best, bound = (float(field(entries, name, int, float)) for name in ("best_objective", "objective_bound"))
    entries = {"following": [], "binarizer": None, "gaps": None, "weighted": False} | entries
    entries = {"design": None, "chosen_among": None, "revised": []} | entries
    design, revised = field(entries, "design", dict, NULL), read_texts(entries, "revised")
    require(set(revised) <= set(SETTING_NAMES), "its 'revised' is not valid")
    following, gaps = read_texts(entries, "following"), field(entries, "gaps", dict, NULL)
    require(set(following) <= set(SETTING_NAMES), "its 'following' is not valid")
    if gaps is not None:
        gaps = tuple((column, field(gaps, column, int)) for column in gaps)
    binarizer, weighted = field(entries, "binarizer", str, NULL), field(entries, "weighted", bool)
    return Origin(
        schema,
        settings,
        objective,
        best,
        bound,
        read_notices(entries),
        following,
        binarizer,
        gaps,
        weighted,
        None if design is None else _design(design),
        to_count(entries, "chosen_among"),
        revised,
    )


def to_count(entries: Entries, name: str = "count") -> int | None:
    count = field(entries, name, str, NULL)
    require(count is None or count.isdecimal(), f"its {name!r} is not valid")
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


def to_calibration(entries: Entries, root: Node) -> Calibration:
    bases: Any = read_texts(entries, "bases")
    require(bases and set(bases) <= set(get_args(Basis)), "its recalibration is of an unknown kind")
    intercept, slope, threshold = (
        float(field(entries, name, int, float)) for name in ("intercept", "slope", "threshold")
    )
    risks = {}
    for path in root.leaf_counts():
        risk = field(field(entries, "risks", dict), path, list)
        require(
            len(risk) == 3 and all(type(each) is float and 0 <= each <= 1 for each in risk),
            "a risk is impossible",
        )
        risks[path] = LeafRisk(*risk)
    require(slope >= 0 and 0 <= threshold <= 1, "its recalibration is impossible")
    return Calibration(bases, intercept, slope, threshold, risks)


def _design(entries: Entries) -> Design:
    entries = Entries(horizon=None, time_column=None, status_column=None, censored=0) | entries
    design = Design(
        field(entries, "effective_rows", int, float),
        field(entries, "groups", int, NULL),
        field(entries, "group_column", str, NULL),
        field(entries, "weight_kind", str, NULL),
        field(entries, "weight_column", str, NULL),
        field(entries, "horizon", int, float, NULL),
        field(entries, "time_column", str, NULL),
        field(entries, "status_column", str, NULL),
        field(entries, "censored", int),
    )
    require(
        design.effective_rows > 0
        and design.censored >= 0
        and design.weight_kind in (None, *get_args(WeightKind)),
        "its design is impossible",
    )
    return design
