"""Studies that compare the exact solver with other methods on the same splits."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.arguments import check_number, check_seed
from gravitree_viz._core.formatting import quote_all, suggest
from gravitree_viz.evaluation.resampling.plan import Rebalance, distinct_values, make_plan, refuse
from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.export.rules import Answer
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies.arms import Arm, Record, run_study
from gravitree_viz.studies.comparisons import LISTS, TREES
from gravitree_viz.studies.farms import check_installed, measure_treefarms
from gravitree_viz.studies.learners import measure_boosting, measure_cart
from gravitree_viz.studies.measures import measure_models, measure_set, measure_solve, representative, scores
from gravitree_viz.studies.monte_carlo import FrameOptions, FrameSearch, RuleList, warm_up
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.prepare import binarize_dataset
from gravitree_viz.tables.schema import Schema

BOOSTING, RAW_BOOSTING = "boosting", "raw boosting"
SORTED = "SORTeD"


def against_models(
    X: Any,
    y: Any,
    *,
    models: Sequence[str] = ("CART", BOOSTING, RAW_BOOSTING),
    leaf_cost: float = 0.005,
    falling_leaf_cost: float | None = None,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """The "falling trees" against other models.

    Args:
        models: Any of "CART", "boosting" (on the same conditions), "raw boosting" (on the raw columns),
            "SORTeD" (the set for its objective, from our own solver) and "TreeFARMS", which needs
            `pip install treefarms` and stops after `time_limit`, or else 300 s.
        leaf_cost: λ, what SORTeD and TreeFARMS add to their objective for each leaf.
        falling_leaf_cost: The `leaf_cost` of the falling trees. None follows the objective.

    `help(gv.studies)` describes the other options.
    """
    leaf_cost = check_number("leaf_cost", leaf_cost, 0.005, most=1)
    known: dict[str, Callable[[Split], Record]] = {
        "CART": measure_cart,
        BOOSTING: partial(measure_boosting, False),
        RAW_BOOSTING: partial(measure_boosting, True),
        SORTED: partial(_measure_sparse_trees, leaf_cost),
        "TreeFARMS": partial(measure_treefarms, leaf_cost),
    }
    spelt = {name.lower(): name for name in known}
    names = distinct_values(
        "models", [spelt.get(str(name).lower(), name) for name in distinct_values("models", models)]
    )
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"There is no model {unknown[0]!r}.{suggest(str(unknown[0]), known)} "
            f"The models are {quote_all(list(known))}."
        )
    if "TreeFARMS" in names:
        if isinstance(settings.get("class_weight"), Mapping) or settings.get("risk_threshold") is not None:
            raise ValueError(
                'TreeFARMS takes no weights by label and no risk_threshold. Use class_weight="balanced" or '
                "rebalance."
            )
        check_installed()
    plan, progress = make_plan(X, y, seed, rebalance, executor, settings | {"leaf_cost": falling_leaf_cost})
    ours = Arm({"model": TREES}, partial(measure_solve, plan.settings))
    return run_study(plan, [ours, *(Arm({"model": n}, known[n]) for n in names)], splits, executor, progress)


def against_frame(
    X: Any,
    y: Any,
    *,
    lengths: Sequence[int] = (1, 2),
    rule_cost: float = 0.0,
    tolerance: float = 0.02,
    early_stop: float = 0.01,
    iterations: int | tuple[int, int] = 3000,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """The exact "rule lists" against FRAME's, as "FRAME 1" and "FRAME 2" by the length of their antecedents.

    Each set holds the lists within `tolerance` of its own best objective. `class_weight` sets FRAME's weight.
    `frame_lists` describes FRAME's options, and `help(gv.studies)` the others.
    """
    for name in ("epsilon", "bound"):
        refuse(settings, name, "Pass tolerance, which is added to the best objective.")
    for name in ("branching_cost", "falling"):
        refuse(settings, name, "Leave it out.")
    searches = [
        FrameOptions.checked(length, 1, rule_cost, tolerance, early_stop, iterations)
        for length in distinct_values("lengths", lengths)
    ]
    plan, progress = make_plan(X, y, seed, rebalance, executor, {**settings, "branching_cost": 1})
    arms = [Arm({"model": LISTS}, partial(_measure_exact_lists, searches[0].tolerance))]
    arms += [Arm({"model": f"FRAME {each.max_length}"}, partial(_measure_frame, each)) for each in searches]
    return run_study(plan, arms, splits, executor, progress)


def frame_lists(
    X: Any,
    y: Any,
    *,
    max_length: int = 1,
    positive_weight: float = 1.0,
    rule_cost: float = 0.0,
    tolerance: float = 0.02,
    early_stop: float = 0.01,
    iterations: int | tuple[int, int] = 3000,
    max_depth: int = 5,
    min_support: float = 0.05,
    seed: int = 0,
    positive: Any = None,
    binarizer: Binarizer | None = None,
) -> pd.DataFrame:
    """Run FRAME, the paper's Monte Carlo baseline, on a whole table: a row for each falling rule list found.

    `rules` is the list in words. `rows` and `risks` hold a number for each rule, and then for the default.

    Args:
        max_length: The most conditions in a rule: 1 or 2.
        positive_weight: w, the cost of a missed positive. A false alarm costs 1.
        rule_cost: λ, added to the objective for each rule.
        tolerance: A list is kept if its objective is at most this much over the first phase's best.
        early_stop: The chance of ending a list before each rule.
        iterations: How many lists to draw in each phase, or a number for the first and one for the second.
        max_depth: The most rules in a list.
        min_support: The least share of the rows that a rule catches, or that are left for the default.
        seed: The same seed gives the same lists.
        positive: The label that is the risk, where that is not obvious.
        binarizer: A `gv.Binarizer`, to choose how columns become conditions.
    """
    options = FrameOptions.checked(max_length, positive_weight, rule_cost, tolerance, early_stop, iterations)
    settings, seed = Settings(max_depth=max_depth, min_support=min_support), check_seed(seed)
    table = binarize_dataset(Dataset.parse(X, y, positive=positive), binarizer)
    lists = FrameSearch(table, np.arange(len(table.answers)), settings, options).run(seed)
    frame = scores([each.as_model() for each in lists], table, None, options.positive_weight, settings)
    frame = frame[["loss", "fnr", "fpr", "beta", "beta_pos"]]
    frame.insert(0, "objective", [each.objective for each in lists])
    return frame.assign(
        leaves=[len(each.rows) for each in lists],
        rules=[_worded(each, table.schema) for each in lists],
        rows=pd.Series([each.rows for each in lists]),
        risks=pd.Series([each.risks for each in lists]),
    )


def _worded(rules: RuleList, schema: Schema) -> str:
    def worded(condition: int, side: bool, alone: bool) -> str:
        answer = Answer(schema.conditions[condition], side)
        return f"({answer})" if answer.condition.takes_missing(side) and not alone else str(answer)

    steps = [
        f"if {' and '.join(worded(*answer, len(antecedent) == 1) for answer in antecedent)} then {risk:.1%}"
        for antecedent, risk in zip(rules.antecedents, rules.risks, strict=False)
    ]
    return " else ".join([*steps, f"{rules.risks[-1]:.1%}"])


def sparse_settings(settings: Settings, leaf_cost: float) -> Settings:
    """The problem of SORTeD and TreeFARMS: errors + λ·leaves, over every tree of the depth."""
    weighted = settings.class_weight is not None or settings.risk_threshold is not None
    return replace(
        settings,
        objective="error",
        leaf_cost=leaf_cost,
        branching_cost=0,
        min_support=0,
        falling=False,
        bound=None,
        quantization=None,
        sketch=None,
        directions=None,
        class_weight="balanced"
        if settings.objective == "log_loss" and not weighted
        else settings.class_weight,
    )


def _measure_sparse_trees(leaf_cost: float, split: Split) -> Record:
    trees, seconds = split.solve(sparse_settings(split.plan.settings, leaf_cost))
    record = measure_set(split, trees, seconds) | {"remark": None}  # its advice is for the falling trees
    if split.ranks:  # a column means the same in every row
        training = representative(trees, split.seed).to_frame()["log_loss"].mean()
        record |= {"loss": training, "test_loss": record["test_log_loss"]}
    return record


def _measure_exact_lists(tolerance: float, split: Split) -> Record:
    settings = split.plan.settings
    best = split.reference(replace(settings, epsilon=0)).best_objective
    return measure_solve(replace(settings, bound=math.nextafter(best + tolerance, math.inf)), split)


def _measure_frame(options: FrameOptions, split: Split) -> Record:
    settings, options = split.plan.settings, replace(options, positive_weight=split.weight(split.train))
    warm_up()
    started = time.perf_counter()
    lists = FrameSearch(split.train, split.allowed(), settings, options).run(
        split.seed, split.plan.time_limit
    )
    seconds = time.perf_counter() - started
    record = measure_models(split, [each.as_model() for each in lists], len(lists), seconds)
    return record | {"best_objective": lists[0].objective}
