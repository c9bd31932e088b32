"""Fill numba's cache with the solver's kernels, on every core."""

import gravitree_viz as gv

X, y = gv.datasets.load_toy()
gv.rashomon_set(X, y, progress=False).to_frame(test=(X, y))
