import numpy as np
from numba import njit

from gravitree_viz.solver.lanes import LANES, load, spread, store


def test_lanes_keep_their_width_whichever_is_compiled_first():
    def square(number, out):
        store(out, 0, spread(number) * number + load(out, 0))

    for kind, wanted in ((np.int64, 2**32), (np.int32, 0), (np.int64, 2**32)):
        out = np.arange(LANES)
        njit(square)(kind(2**16), out)
        assert out.tolist() == [wanted + lane for lane in range(LANES)]
