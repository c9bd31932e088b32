"""Views of a set as ordinary Altair charts, to restyle, combine and save for a paper.

A chart holds figures for trees and leaves, never rows, and a few thousand marks at most.
"""

from gravitree_viz.charts._checking import calibration, decision_curve
from gravitree_viz.charts._disagreement import disagreement
from gravitree_viz.charts._features import feature_use
from gravitree_viz.charts._importance import importance
from gravitree_viz.charts._link import link
from gravitree_viz.charts._scatter import scatter
from gravitree_viz.charts._staircase import staircase
from gravitree_viz.charts._triage import triage

__all__ = [
    "calibration",
    "decision_curve",
    "disagreement",
    "feature_use",
    "importance",
    "link",
    "scatter",
    "staircase",
    "triage",
]
