"""Find every good falling tree for a table, exactly, and explore them in Jupyter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gravitree_viz import charts, datasets, studies
    from gravitree_viz._core.notices import GravitreeWarning, Notice
    from gravitree_viz.app.widget import start
    from gravitree_viz.estimator import FallingTreeClassifier
    from gravitree_viz.evaluation.hold_out import hold_out
    from gravitree_viz.evaluation.validation import validate
    from gravitree_viz.explorer.widget import Explorer, explore
    from gravitree_viz.io import read_table
    from gravitree_viz.model.fit.api import rashomon_set
    from gravitree_viz.model.rashomon import RashomonSet
    from gravitree_viz.model.storage import load
    from gravitree_viz.model.tree import FallingTree
    from gravitree_viz.tables.binarizer import Binarizer
    from gravitree_viz.tables.survival.event_by import event_by
    from gravitree_viz.teaching import draw, sandbox

__version__ = "0.3.0"

__all__ = [
    "Binarizer",
    "Explorer",
    "FallingTree",
    "FallingTreeClassifier",
    "GravitreeWarning",
    "Notice",
    "RashomonSet",
    "charts",
    "datasets",
    "draw",
    "event_by",
    "explore",
    "hold_out",
    "load",
    "rashomon_set",
    "read_table",
    "sandbox",
    "start",
    "studies",
    "validate",
]

# Names load on first use: scikit-learn, Altair and the widget each take longer to import than most solves.
_HOMES = {
    "Binarizer": "tables.binarizer",
    "Explorer": "explorer.widget",
    "FallingTree": "model.tree",
    "FallingTreeClassifier": "estimator",
    "GravitreeWarning": "_core.notices",
    "Notice": "_core.notices",
    "RashomonSet": "model.rashomon",
    "draw": "teaching",
    "event_by": "tables.survival.event_by",
    "explore": "explorer.widget",
    "hold_out": "evaluation.hold_out",
    "load": "model.storage",
    "rashomon_set": "model.fit.api",
    "read_table": "io",
    "sandbox": "teaching",
    "start": "app.widget",
    "validate": "evaluation.validation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
