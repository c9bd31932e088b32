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
from gravitree_viz.evaluation.resampling.plan import (
    Rebalance,
    distinct_values,
    make_plan,
    refuse,
    require_simple_sample,
)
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
    """Compare falling trees with other models on the same splits.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    models : sequence of str, default=("CART", "boosting", "raw boosting")
        Any of "CART", "boosting" (on the same conditions), "raw boosting" (on the raw columns), "SORTeD" (the
        set for its objective, from our own solver) and "TreeFARMS", which needs `pip install treefarms` and
        stops after `time_limit`, or else 300 s.
    leaf_cost : float, default=0.005
        λ, which SORTeD and TreeFARMS add to their objective for each leaf.
    falling_leaf_cost : float, default=None
        The `leaf_cost` of the falling trees. None is the objective's default.
    splits : int, default=5
        The number of stratified 80/20 splits. Conditions are chosen on each one's training rows.
    seed : int, default=0
        Split `k` is scikit-learn's `train_test_split` with `random_state=seed + k`.
    rebalance : {"up", "down"}, default=None
        Upsample the rarer class, or downsample the other, in the training rows only.
    executor : concurrent.futures.Executor or distributed.Client, default=None
        Where the work runs. None runs it in this process.
    **settings : dict
        Any keyword of `gv.rashomon_set` except `sample_weight`. `time_limit` applies to each solve.

    Returns
    -------
    DataFrame
        A row for each model on each split, with its measures. A run that failed has its reason in `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.against_models(X, y, models=["CART"], splits=1, max_depth=2)
    >>> results["model"].tolist()
    ['falling trees', 'CART']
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
    """Compare the exact rule lists with those of FRAME, the paper's Monte Carlo baseline.

    `class_weight` sets FRAME's cost of a false negative.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    lengths : sequence of int, default=(1, 2)
        The most conditions in a rule, 1 or 2, for each run of FRAME. The runs are named "FRAME 1" and "FRAME
        2".
    rule_cost : float, default=0.0
        λ, which FRAME adds to the objective for each rule.
    tolerance : float, default=0.02
        Each set holds the lists within this much of its own best objective.
    early_stop : float, default=0.01
        The probability of ending a list before each rule.
    iterations : int or tuple of (int, int), default=3000
        How many lists FRAME draws in each phase, or a number for the first phase and one for the second.
    splits : int, default=5
        The number of stratified 80/20 splits. Conditions are chosen on each one's training rows.
    seed : int, default=0
        Split `k` is scikit-learn's `train_test_split` with `random_state=seed + k`.
    rebalance : {"up", "down"}, default=None
        Upsample the rarer class, or downsample the other, in the training rows only.
    executor : concurrent.futures.Executor or distributed.Client, default=None
        Where the work runs. None runs it in this process.
    **settings : dict
        Any keyword of `gv.rashomon_set` except `sample_weight`. `time_limit` applies to each solve.

    Returns
    -------
    DataFrame
        A row for each model on each split, with its measures. A run that failed has its reason in `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.against_frame(X, y, lengths=[1], iterations=20, splits=1, max_depth=2)
    >>> results["model"].tolist()
    ['rule lists', 'FRAME 1']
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
    """Run FRAME, the paper's Monte Carlo search for falling rule lists, on a whole table.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    max_length : {1, 2}, default=1
        The most conditions in a rule.
    positive_weight : float, default=1.0
        w, the cost of a false negative. A false positive costs 1.
    rule_cost : float, default=0.0
        λ, which FRAME adds to the objective for each rule.
    tolerance : float, default=0.02
        A list is kept if its objective is at most this much over the first phase's best.
    early_stop : float, default=0.01
        The probability of ending a list before each rule.
    iterations : int or tuple of (int, int), default=3000
        How many lists FRAME draws in each phase, or a number for the first phase and one for the second.
    max_depth : int, default=5
        The most rules in a list.
    min_support : float, default=0.05
        The least share of the rows that a rule captures, or that are left for the default.
    seed : int, default=0
        The same seed draws the same lists.
    positive : label, default=None
        The label that is the risk, where that is not obvious.
    binarizer : Binarizer, default=None
        How columns become conditions. None is `gv.Binarizer()`.

    Returns
    -------
    DataFrame
        A row for each list found, with its objective and training measures. `rules` is the list in words.
        `rows` and `risks` hold a number for each rule, and then one for the default.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> lists = gv.studies.frame_lists(X, y, iterations=50)
    >>> lists["rules"][0].startswith("if ")
    True
    """
    options = FrameOptions.checked(max_length, positive_weight, rule_cost, tolerance, early_stop, iterations)
    settings, seed = Settings(max_depth=max_depth, min_support=min_support), check_seed(seed)
    require_simple_sample(data := Dataset.parse(X, y, positive=positive))
    table = binarize_dataset(data, binarizer)
    lists = FrameSearch(table, np.arange(len(table.answers)), settings, options).run(seed)
    frame = scores([each.as_model() for each in lists], table, None, options.positive_weight, settings)
    frame = frame[["loss", "fnr", "fpr", "beta", "beta_pos"]]
    frame.insert(0, "objective", [each.objective for each in lists])
    return frame.assign(
        leaves=[len(each.rows) for each in lists],
        rules=[_format_rules(each, table.schema) for each in lists],
        rows=pd.Series([each.rows for each in lists]),
        risks=pd.Series([each.risks for each in lists]),
    )


def _format_rules(rules: RuleList, schema: Schema) -> str:
    def describe(condition: int, side: bool, alone: bool) -> str:
        answer = Answer(schema.conditions[condition], side)
        return f"({answer})" if answer.condition.takes_missing(side) and not alone else str(answer)

    steps = [
        f"if {' and '.join(describe(*answer, len(antecedent) == 1) for answer in antecedent)} then {risk:.1%}"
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
    record = measure_set(split, trees, seconds) | {"notice": None}  # its advice is for the falling trees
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
