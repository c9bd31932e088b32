"""The widget in which to choose a tree."""

from gravitree_viz.explorer.widget import Explorer, explore

__all__ = ["Explorer", "explore"]
