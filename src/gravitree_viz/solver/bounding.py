"""A shortcut through pass 2 for a narrow margin, by way of the trees that need not fall.

Without the constraint an envelope is one number, which is several times quicker to find. Every falling tree
within a bound is among the free trees within it. So envelopes are needed only for the subsets that those use,
which are few while the bound is near the best free tree.
"""

from fractions import Fraction

from gravitree_viz.solver.costs import dearest
from gravitree_viz.solver.envelopes import NO_ENVELOPES, all_envelopes
from gravitree_viz.solver.reach import reach, reached_part
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.solution import Optimum

FEWEST_SUBSETS = 20_000  # on the last level; a smaller search is over too soon to gain
WIDEST_MARGIN = Fraction(15, 1000)
_MOST_SLACK = Fraction(35, 1000)  # past this, so many subsets are reached that all of pass 2 is as quick
_COST_OF_FALLING = Fraction(5, 1000)  # a first guess, as a share of the objective


def near_optimum(run: Run, free: Optimum, margin: Fraction) -> Optimum | None:
    """The optimum of the falling trees, which holds only those within `margin` of the best.

    `free` is that of all trees. None if falling costs too much for the shortcut.
    """
    least, prices = free.best or Fraction(0), free.prices._replace(falling=True)
    bound, limit = least * (1 + margin + _COST_OF_FALLING), least * (1 + _MOST_SLACK)
    while True:
        budget = min(free.scale.budget(bound), dearest(prices, free.leaf_cost))
        lattice = reached_part(reach(run, free.lattice, free.envelopes, free.prices, budget), free.lattice)
        envelopes = all_envelopes(run, lattice, NO_ENVELOPES, prices, 0)[:-1]
        falling = free._replace(lattice=lattice, envelopes=envelopes, prices=prices)
        needed = (falling.best or 0) * (1 + margin)  # no less than is truly needed
        if needed <= bound:
            return falling
        if bound >= limit:
            return None
        bound = min(needed, limit)
