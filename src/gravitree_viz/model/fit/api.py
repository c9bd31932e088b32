"""`rashomon_set`: from a table to its set of trees."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from gravitree_viz._core.notices import (
    warn,
)
from gravitree_viz.model.fit.diagnostics import WARNED_CODES
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.rashomon import RashomonSet, solve
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.dataset import Dataset

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer


def rashomon_set(
    X: Any,
    y: Any,
    *,
    objective: Literal["error", "log_loss"] = "error",
    max_depth: int = 5,
    branching_cost: float | None = None,
    leaf_cost: float | None = None,
    min_support: float | None = None,
    epsilon: float | Literal["auto"] = 0.01,
    bound: float | None = None,
    falling: bool = True,
    redundant_splits: bool = False,
    class_weight: Literal["balanced"] | Mapping[Any, float] | None = None,
    risk_threshold: float | None = None,
    sample_weight: Any = None,
    weight_kind: Literal["frequency", "sampling"] | None = None,
    groups: Any = None,
    positive: Any = None,
    binarizer: "Binarizer | None" = None,
    forbid: Sequence[str] = (),
    ask_missing: bool = True,
    sketch: Mapping[str, Any] | Literal["leaf"] | None = None,
    directions: Mapping[str, int] | None = None,
    column_costs: Mapping[str, float] | None = None,
    quantization: float | None = None,
    max_trees: int = 100_000,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> RashomonSet:
    """Find every falling tree whose objective, loss + λ·leaves + μ·branches, is close to the best.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors. Numbers, categories, dates and missing values are all fine.
    y : array-like of shape (n_rows,)
        The labels. Rows with a missing label are left out.
    objective : {"error", "log_loss"}, default="error"
        "log_loss" ranks rows by risk. "error" makes the fewest errors, as in the paper.
    max_depth : int, default=5
        The most questions on any path.
    branching_cost : float, default=None
        μ, the cost of a node whose two sides both ask further questions. 1 gives rule lists. None is 0.01, or
        0.002 under log-loss.
    leaf_cost : float, default=None
        λ, the cost of each leaf. None is 0, or ln(n) / n for n effective rows under log-loss.
    min_support : float, default=None
        α, the least share of the rows in any leaf. None is 0.05, or 0.02 under log-loss.
    epsilon : float or "auto", default=0.01
        How far above the best objective a tree may be, as a share of it. "auto" is one standard error of the
        best tree's loss, on the effective sample size.
    bound : float, default=None
        An absolute bound on the objective, instead of `epsilon`.
    falling : bool, default=True
        False admits trees that do not fall.
    redundant_splits : bool, default=False
        True keeps splits that change no decision and are not needed for the tree to fall, or under log-loss
        those that gain less than their leaves cost.
    class_weight : "balanced" or dict, default=None
        "balanced" gives each class half the weight, which suits a rare outcome. A dict such as ``{"died":
        5}`` weighs each row by its label. Under log-loss it changes only the predictions.
    risk_threshold : float, default=None
        The risk from which a leaf predicts positive, instead of `class_weight`. With neither it is 0.5, or
        the table's overall rate under log-loss.
    sample_weight : str or array-like of shape (n_rows,), default=None
        A column's name, or a weight for each row. A named column is never a predictor.
    weight_kind : {"frequency", "sampling"}, default=None
        A frequency weight counts equal rows. With sampling weights, such as a survey's, each row is one case,
        and their scale changes nothing. None is "sampling" if any weight is a fraction.
    groups : str or array-like of shape (n_rows,), default=None
        A column's name, or a value for each row, that says which rows belong together, such as the patient.
        The default leaf cost and every interval then allow for it. A named column is never a predictor.
    positive : label, default=None
        The label that is the risk, where that is not obvious.
    binarizer : Binarizer, default=None
        How columns become yes-or-no conditions. A fitted one is used as it is.
    forbid : sequence of str, default=()
        Columns that no tree may ask about. The other columns keep their conditions.
    ask_missing : bool, default=True
        False keeps trees from asking whether a value is missing. They can still ask about the values.
    sketch : dict or "leaf", default=None
        The top of the tree, such as ``{"feature": "age > 70", "true": "leaf"}``. The solver fills each side
        that is absent or None. ``tree.to_dict()`` gives just that tree.
    directions : dict of str to int, default=None
        By column: +1 if its higher side must be at least as risky at each split, -1 if at most.
    column_costs : dict of str to float, default=None
        By column: what it costs to ask about. `RashomonSet.to_frame` then has "cost" and "cost_pos".
    quantization : float, default=None
        q, to round risk ceilings as the paper's cache does. The set is then inexact.
    max_trees : int, default=100_000
        The most trees to list. The count, the front and samples still cover the whole set.
    time_limit : float, default=None
        Seconds, after which the solve stops with a `TimeoutError`.
    n_jobs : int, default=None
        The number of threads. None uses every core.
    progress : bool or callable, default=None
        None shows a bar on long work, True sooner and False never. A function is called with the stage's name
        and the share of it that is done.

    Returns
    -------
    RashomonSet
        The trees, by rising objective.

    Raises
    ------
    ValueError
        The table or a setting is not usable.
    MemoryError
        The search cannot fit. The message says what would.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> trees.count > 1, trees.best.falls
    (True, True)
    """
    settings = Settings.among(locals())
    runner = Runner(n_jobs, time_limit, progress)
    return solve_dataset(
        Dataset.parse(
            X, y, positive=positive, sample_weight=sample_weight, weight_kind=weight_kind, groups=groups
        ),
        settings,
        binarizer,
        runner,
    )


def solve_dataset(
    data: Dataset, settings: Settings, binarizer: "Binarizer | None", runner: Runner
) -> RashomonSet:
    trees = solve(FitSession.of(data, settings.objective, binarizer), settings, runner)
    for notice in trees.notes:
        if notice.code in WARNED_CODES and notice.severity == "warning":
            warn(notice)
    return trees
