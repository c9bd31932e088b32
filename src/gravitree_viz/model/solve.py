"""`rashomon_set`: from a table to its set of trees."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from gravitree_viz._messages import warn
from gravitree_viz.model.rashomon import RashomonSet, solve
from gravitree_viz.model.remarks import SINGLE_LEAF
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.training import Training
from gravitree_viz.model.watching import Progress, Runner
from gravitree_viz.tables.prepare import prepare

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer


def rashomon_set(
    X: Any,
    y: Any,
    *,
    max_depth: int = 5,
    branching_cost: float = 0.01,
    min_support: float = 0.05,
    epsilon: float = 0.01,
    bound: float | None = None,
    falling: bool = True,
    redundant_splits: bool = False,
    class_weight: Literal["balanced"] | Mapping[Any, float] | None = None,
    positive: Any = None,
    binarizer: "Binarizer | None" = None,
    forbid: Sequence[str] = (),
    quantization: float | None = None,
    max_trees: int = 100_000,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress = None,
) -> RashomonSet:
    """Find every falling tree whose objective, loss + μ·branches, is close to the best.

    Args:
        X: A DataFrame or array. Numbers, categories and missing values are all fine.
        y: A label for each row.
        max_depth: The most questions on any path.
        branching_cost: μ, the cost of a node whose two sides both ask further questions. 1 gives rule lists.
        min_support: α, the least share of the rows in any leaf.
        epsilon: ε. The set holds the trees whose objective is at most (1 + ε) times the best.
        bound: An absolute bound on the objective, instead of `epsilon`.
        falling: False admits trees that do not fall.
        redundant_splits: True keeps splits that change no decision and are not needed for the tree to fall.
        class_weight: "balanced" gives each class half the weight, which suits a rare outcome. A dict such as
            `{"died": 5}` weighs each row by its label.
        positive: The label that is the risk, where that is not obvious.
        binarizer: A `gv.Binarizer`, to choose how columns become yes-or-no conditions.
        forbid: Columns that no tree may ask about. The other columns keep their conditions.
        quantization: q, to round risk ceilings as the paper's cache does. The set is then inexact.
        max_trees: The most trees to list. The count, the front and samples still cover the whole set.
        time_limit: Seconds, after which the solve stops with a `TimeoutError`.
        n_jobs: Threads. None uses every core.
        progress: None shows a bar on long work, True sooner and False never. A function is called with the
            stage's name and the share of it that is done.

    Raises:
        ValueError: The table or a setting is not usable.
        MemoryError: The search cannot fit. The message says what would.
    """
    settings = Settings(
        max_depth=max_depth,
        branching_cost=branching_cost,
        min_support=min_support,
        epsilon=epsilon,
        bound=bound,
        falling=falling,
        redundant_splits=redundant_splits,
        class_weight=class_weight,  # type: ignore[arg-type]
        forbid=forbid,  # type: ignore[arg-type]
        quantization=quantization,
        max_trees=max_trees,
    )
    runner = Runner(n_jobs, time_limit, progress)
    trees = solve(Training(prepare(X, y, positive=positive, binarizer=binarizer)), settings, runner)
    for note in trees.notes:
        if note.startswith(SINGLE_LEAF):
            warn(note)
    return trees
