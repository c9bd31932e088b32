"""The paper's experiments, on any table.

Each study takes `X` and `y` and returns a DataFrame with a row for each configuration on each split.
`summary`, `welch` and `chart` take any such frame.

Besides its own options, a study takes:

- `splits`: how many stratified 80/20 splits to run. Conditions are chosen on each one's training rows.
- `seed`: split `k` is scikit-learn's `train_test_split` with `random_state=seed + k`.
- `rebalance`: "up" repeats training rows of the rarer class, and "down" leaves out rows of the other, until
  the classes are equal. Test rows stay as they are.
- `executor`: a `concurrent.futures` executor or a Dask `Client`. By default the work runs in this process.
- Any keyword of `gv.rashomon_set` but `sample_weight`. `time_limit` applies to each solve.

A run that fails has its reason in the `error` column, and the others are kept.
"""

from typing import TYPE_CHECKING, Any

from gravitree_viz.studies.baselines import against_frame, against_models, frame_lists
from gravitree_viz.studies.case import case_study
from gravitree_viz.studies.comparisons import (
    branching_sweep,
    evaluate,
    quantized_cache,
    trees_vs_lists,
    without_falling,
)
from gravitree_viz.studies.stability import column_stability, tree_stability
from gravitree_viz.studies.summaries import summary, welch

if TYPE_CHECKING:
    from gravitree_viz.studies.figures import chart

__all__ = [
    "against_frame",
    "against_models",
    "branching_sweep",
    "case_study",
    "chart",
    "column_stability",
    "evaluate",
    "frame_lists",
    "quantized_cache",
    "summary",
    "tree_stability",
    "trees_vs_lists",
    "welch",
    "without_falling",
]


def __getattr__(name: str) -> Any:
    if name != "chart":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gravitree_viz.studies.figures import chart  # late, so that no worker waits for Altair to load

    return chart


def __dir__() -> list[str]:
    return __all__
