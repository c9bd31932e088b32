"""Fill numba's cache with the solver's kernels, by using them on small tables."""

import gravitree_viz as gv

X, y = gv.datasets.load_toy()
for objective in ("error", "log_loss"):
    trees = gv.rashomon_set(X, y, objective=objective, epsilon=1, max_trees=2, progress=False)
    trees.front()
    trees.sample(2).to_frame(test=(X, y))
# Some kernels serve only tables of over 500 rows.
gv.rashomon_set(*gv.datasets.load_icu(), max_depth=4, progress=False)
