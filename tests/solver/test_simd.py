import numpy as np
from numba import njit

from gravitree_viz.solver.jit.simd import LANES, chosen_first, load, spread, store


def test_lanes_keep_their_width_whichever_is_compiled_first():
    def square(number, out):
        store(out, 0, spread(number) * number + load(out, 0))

    for kind, wanted in ((np.int64, 2**32), (np.int32, 0), (np.int64, 2**32)):
        out = np.arange(LANES)
        njit(square)(kind(2**16), out)
        assert out.tolist() == [wanted + lane for lane in range(LANES)]


def test_chosen_lanes_come_first_in_order_for_every_choice():
    @njit
    def arrange(items, out):
        for bits in range(len(out)):
            store(out, (bits, 0), chosen_first(load(items, 0), bits))

    items, out = np.arange(10, 10 + LANES, dtype=np.int32), np.empty((2**LANES, LANES), np.int32)
    arrange(items, out)
    for bits, row in enumerate(out.tolist()):
        assert row == sorted(items.tolist(), key=lambda item, bits=bits: not bits >> item - 10 & 1)
