"""A way to cause the notice on what falling costs."""

from vetoes import vetoes

import gravitree_viz as gv
from gravitree_viz.model.falling_cost import falling_cost_notice

SCENARIOS = {"falling-cost": lambda: [falling_cost_notice(gv.rashomon_set(*vetoes(), objective="log_loss"))]}
