"""Studies that compare settings of the exact solver."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.evaluation.resampling.plan import Rebalance, distinct_values, make_plan, refuse
from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies.arms import Arm, Record, run_study
from gravitree_viz.studies.measures import measure_set, measure_solve

TREES, LISTS = "falling trees", "rule lists"


def evaluate(
    X: Any,
    y: Any,
    *,
    configurations: Mapping[str, Mapping[str, Any]] | None = None,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Solve on each split's training rows, and average the test measures over the set.

    This is the paper's protocol.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    configurations : dict of str to dict, default=None
        Names, each with the settings that it changes, to run on the same splits. None runs one, named
        "falling trees".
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
        A row for each configuration on each split, with its measures. A run that failed has its reason in
        `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> depths = {"stump": {"max_depth": 1}, "deeper": {"max_depth": 2}}
    >>> results = gv.studies.evaluate(X, y, configurations=depths, splits=1)
    >>> results["model"].tolist()
    ['stump', 'deeper']
    """
    named = {TREES: {}} if configurations is None else configurations
    if not (isinstance(named, Mapping) and named and all(isinstance(c, Mapping) for c in named.values())):
        raise TypeError(
            'configurations must map names to settings, such as {"shallow": {"max_depth": 3}}, '
            f"not {configurations!r}."
        )
    plan, progress = make_plan(X, y, seed, rebalance, executor, settings)
    arms = [
        Arm({"model": name}, partial(measure_solve, plan.with_changes(changes)))
        for name, changes in named.items()
    ]
    return run_study(plan, arms, splits, executor, progress)


def trees_vs_lists(
    X: Any,
    y: Any,
    *,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Compare falling trees with falling rule lists, as in the paper's Table 1.

    The trees are solved at `branching_cost`, and the lists at a branching cost of 1.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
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
    >>> results = gv.studies.trees_vs_lists(X, y, splits=1, max_depth=2)
    >>> results["model"].tolist()
    ['falling trees', 'rule lists']
    """
    both: dict[str, dict[str, Any]] = {TREES: {}, LISTS: {"branching_cost": 1}}
    return evaluate(
        X,
        y,
        configurations=both,
        splits=splits,
        seed=seed,
        rebalance=rebalance,
        executor=executor,
        **settings,
    )


def branching_sweep(
    X: Any,
    y: Any,
    *,
    costs: Sequence[float] = (0, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1),
    epsilon: float = 0.1,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Solve at each branching cost under one bound, to go from trees to rule lists.

    The bound is (1 + ε) times the best loss at no branching cost.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    costs : sequence of float, default=(0, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1)
        The values of the branching cost, μ.
    epsilon : float, default=0.1
        ε. It is wider than the solver's default, because at a high cost a set is empty unless some rule list
        is within the bound.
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
        A row for each cost on each split, with its measures. A run that failed has its reason in `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.branching_sweep(X, y, costs=[0, 0.01], splits=1, max_depth=2)
    >>> results["branching_cost"].tolist()
    [0.0, 0.01]
    """
    refuse(settings, "branching_cost", "Pass costs=[...].")
    plan, progress = make_plan(X, y, seed, rebalance, executor, {**settings, "epsilon": epsilon})
    free = plan.with_changes({"branching_cost": 0})
    swept = [plan.with_changes({"branching_cost": cost}) for cost in distinct_values("costs", costs)]
    arms = [Arm({"branching_cost": each.branching_cost}, partial(_under_bound, free, each)) for each in swept]
    results = run_study(plan, arms, splits, executor, progress)
    if "size" in results and len(empty := results[results["size"] == 0]):
        warn(
            warning_notice(
                "empty-set",
                f"{len(empty)} of {len(results)} sets are empty, starting at a cost of "
                f"{empty['branching_cost'].min():g}: no tree is within the bound there. "
                f"Raise {'epsilon' if free.bound is None else 'bound'}.",
            )
        )
    return results


def without_falling(
    X: Any,
    y: Any,
    *,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Compare falling trees with unconstrained trees, under the falling set's bound.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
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
    >>> results = gv.studies.without_falling(X, y, splits=1, max_depth=2)
    >>> results["model"].tolist()
    ['falling trees', 'all trees']
    """
    refuse(settings, "falling", "Leave it out.")
    plan, progress = make_plan(X, y, seed, rebalance, executor, settings)
    arms = [
        Arm({"model": TREES}, partial(measure_solve, plan.settings)),
        Arm(
            {"model": "all trees"},
            partial(_under_bound, plan.settings, plan.with_changes({"falling": False})),
        ),
    ]
    return run_study(plan, arms, splits, executor, progress)


def quantized_cache(
    X: Any,
    y: Any,
    *,
    steps: Sequence[float] = (0.001, 0.01, 0.1, 1),
    same_bound: bool = True,
    splits: int = 5,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Measure the time saved and the trees lost by rounding risk ceilings.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    steps : sequence of float, default=(0.001, 0.01, 0.1, 1)
        The values of the quantization step, q.
    same_bound : bool, default=True
        True holds each solve to the exact bound. False lets it take (1 + ε) times its own best objective,
        which can be higher.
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
        A row for each `quantization` on each split, with its measures. 0 is the exact solver. `lost` is how
        many of the exact set's trees a solve cannot find, and `lost_share` is their share. A run that failed
        has its reason in `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.quantized_cache(X, y, steps=[0.1], splits=1, max_depth=2)
    >>> results["quantization"].tolist()
    [0.0, 0.1]
    """
    refuse(settings, "quantization", "Pass steps=[...].")
    plan, progress = make_plan(X, y, seed, rebalance, executor, settings)
    rounded = [
        plan.with_changes({"quantization": q})
        for q in distinct_values("steps", [0, *distinct_values("steps", steps)])
    ]
    arms = [
        Arm({"quantization": each.quantization or 0.0}, partial(_quantized, each, same_bound))
        for each in rounded
    ]
    return run_study(plan, arms, splits, executor, progress)


def _under_bound(reference: Settings, settings: Settings, split: Split) -> Record:
    return measure_solve(replace(settings, bound=split.bound_of(reference)), split)


def _quantized(settings: Settings, same_bound: bool, split: Split) -> Record:
    exact = split.reference(split.plan.settings).count
    held = replace(settings, bound=split.bound_of(split.plan.settings))
    trees, seconds = split.solve(held if same_bound else settings)
    lost = exact - (trees if same_bound else split.solve(replace(held, max_trees=1))[0]).count
    return measure_set(split, trees, seconds) | {"lost": float(lost), "lost_share": lost / max(exact, 1)}
