"""CART and gradient boosting, measured as the trees are."""

import time

from gravitree_viz.evaluation.resampling.references import fit_boosting, fit_cart
from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.studies.arms import Record
from gravitree_viz.studies.measures import Ask, Model, Predictions, measure_models


def measure_cart(split: Split) -> Record:
    allowed, weight, started = split.allowed(), split.weight(split.train), time.perf_counter()
    nodes = fit_cart(split, 1 if split.ranks else weight).model.tree_

    def convert(node: int) -> Model:
        if nodes.children_left[node] < 0:
            negative, positive = nodes.value[node, 0]
            return bool(positive * (weight if split.ranks else 1) >= negative)
        true, false = convert(nodes.children_right[node]), convert(nodes.children_left[node])
        # Where only decisions count, a question that changes none would count against CART in β.
        if true is false and not split.ranks:
            return true
        return Ask(((int(allowed[nodes.feature[node]]), True),), true, false)

    return measure_models(split, [convert(0)], 1, time.perf_counter() - started)


def measure_boosting(raw: bool, split: Split) -> Record:
    started = time.perf_counter()
    record = {f"test_{name}": value for name, value in boosting_scores(raw, split)["test"].items()}
    return {"size": 1, "averaged": 1, **record, "seconds": time.perf_counter() - started}


def boosting_scores(raw: bool, split: Split) -> dict[str, Record]:
    """Boosting's scores on each part of the held-out rows, from the raw columns or the conditions."""
    weight = split.weight(split.train)
    fitted_with = 1 if split.ranks else weight
    model, records = fit_boosting(split, fitted_with, raw=raw), {}
    for name, table in split.held_out.items():
        weighted = model.risks(table)
        risks = weighted / (weighted + fitted_with * (1 - weighted))  # a weight multiplies the odds
        flagged = weighted > (1 / (1 + weight) if split.ranks else 0.5)
        predictions = Predictions(risks, risks.clip(1e-15, 1 - 1e-15), flagged, 1, table.outcomes)
        records[name] = predictions.scores(split.weight(table), split.ranks)
    return records
