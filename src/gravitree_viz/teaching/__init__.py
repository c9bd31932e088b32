"""Widgets for teaching: draw any tree, or grow one by hand."""

from gravitree_viz.teaching.drawing import Drawing, draw
from gravitree_viz.teaching.sandbox_widget import Sandbox, sandbox

__all__ = ["Drawing", "Sandbox", "draw", "sandbox"]
