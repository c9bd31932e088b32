"""The paper's case study: choose a tree on validation rows, and test it beside boosting."""

from functools import partial
from typing import Any

import pandas as pd

from gravitree_viz.evaluation.resampling.plan import Rebalance, make_plan
from gravitree_viz.evaluation.resampling.splitting import Split, train_validation_test
from gravitree_viz.studies.arms import Arm, Record, run_study
from gravitree_viz.studies.baselines import BOOSTING, RAW_BOOSTING
from gravitree_viz.studies.comparisons import TREES
from gravitree_viz.studies.learners import boosting_scores
from gravitree_viz.studies.measures import SCORES, representative

_DEFAULTS = {"max_depth": 4, "epsilon": 0.05, "min_support": 0.04, "class_weight": "balanced"}


def case_study(
    X: Any,
    y: Any,
    *,
    splits: int = 1,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Choose the best tree on validation rows for each number of branches, and test it.

    This is the paper's case study, with boosting for comparison. The defaults are `max_depth=4`,
    `epsilon=0.05`, `min_support=0.04` and `class_weight="balanced"`. With that weight, accuracy is balanced
    accuracy. Under log-loss, the best tree is the one of least log-loss.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    splits : int, default=1
        The number of stratified 70/10/20 splits into training, validation and test rows.
    seed : int, default=0
        The same seed makes the same splits.
    rebalance : {"up", "down"}, default=None
        Upsample the rarer class, or downsample the other, in the training rows only.
    executor : concurrent.futures.Executor or distributed.Client, default=None
        Where the work runs. None runs it in this process.
    **settings : dict
        Any keyword of `gv.rashomon_set` except `sample_weight`. `time_limit` applies to each solve.

    Returns
    -------
    DataFrame
        On each split, a row for each number of branches and for each boosting model. The `tree` column holds
        the trees. A run that failed has its reason in `error`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.case_study(X, y, max_depth=2, epsilon=0)
    >>> results["model"].tolist()[-2:]
    ['boosting', 'raw boosting']
    """
    weighted = {"class_weight": None} if settings.get("risk_threshold") is not None else {}
    plan, progress = make_plan(X, y, seed, rebalance, executor, _DEFAULTS | weighted | settings)
    arms = [
        Arm({"model": TREES}, _best_by_branches),
        Arm({"model": BOOSTING}, partial(_boosting, False)),
        Arm({"model": RAW_BOOSTING}, partial(_boosting, True)),
    ]
    return run_study(plan, arms, splits, executor, progress, divide=train_validation_test)


def _best_by_branches(split: Split) -> list[Record]:
    trees, _ = split.solve(split.plan.settings)
    if not trees.count:
        raise ValueError(trees.notes[-1])
    pools = [trees]
    if trees.truncated:  # the listed trees may all have the same number of branches, so add some of the rest
        sample = representative(trees, split.seed)
        pools.append(sample[sample.to_frame()["objective"] >= trees[-1:].to_frame()["objective"].item()])
    scores = pd.concat(
        {n: pool._record.to_frame(split.held_out["validation"]) for n, pool in enumerate(pools)}
    )
    records = []
    for branches, group in scores.groupby("branches"):
        # Rounded, so that the training objective breaks ties and the last bit does not.
        best = int(group["test_loss"].round(12).argmin())
        pool, place = group.index[best]
        chosen = pools[pool][[place]]
        test = chosen._record.to_frame(split.test).iloc[0]
        records.append(
            {
                "model": "1 branch" if branches == 1 else f"{branches} branches",
                "validation_accuracy": _accuracy(
                    split, "validation", *group.iloc[best][["test_fnr", "test_fpr"]]
                ),
                "test_accuracy": _accuracy(split, "test", test["test_fnr"], test["test_fpr"]),
                **{name: test[name] for name in ("test_fnr", "test_fpr", "test_beta_pos")},
                "test_falls": bool(test["test_falls"]),
                "branches": branches,
                "candidates": len(group),
                **{name: test[name] for name in SCORES if name in test},
                "tree": chosen[0],
            }
        )
    return records


def _boosting(raw: bool, split: Split) -> Record:
    errors = boosting_scores(raw, split)
    validation, test = errors["validation"], errors["test"]
    return {
        "validation_accuracy": _accuracy(split, "validation", validation["fnr"], validation["fpr"]),
        "test_accuracy": _accuracy(split, "test", test["fnr"], test["fpr"]),
        "test_fnr": test["fnr"],
        "test_fpr": test["fpr"],
        **{f"test_{name}": value for name, value in test.items() if f"test_{name}" in SCORES},
    }


def _accuracy(split: Split, part: str, fnr: float, fpr: float) -> float:
    """The weighted share of the rows of one held-out part that are classified right."""
    table = split.held_out[part]
    positives, negatives = split.weight(table) * table.outcomes.sum(), (~table.outcomes).sum()
    return float(1 - (fnr * positives + fpr * negatives) / (positives + negatives))
