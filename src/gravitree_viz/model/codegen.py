"""The calls that give a set, a tree or a binarizer again. `export/script.py` makes whole programs of them.

A saved explorer is recognized by a digest of `set_python`, so its text must not change for old settings.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gravitree_viz._core.literals import LINE_WIDTH, format_call, literal
from gravitree_viz.model.fit.sketch import Sketch, clean_sketch
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.settings import AUTO, MAX_DEPTH, Settings
from gravitree_viz.tables.design import Design

_SHOWN_FIRST = ("objective", "max_depth", "epsilon")


def set_python(origin: Origin) -> str:
    """A call that needs only `gv`, `X` and `y`, and `sample_weight` if the rows had one."""
    automatic = {"epsilon": AUTO} if "epsilon" in origin.following else {}
    return _call(origin, asdict(origin.settings) | automatic)


def pinned_set_python(origin: Origin, tree: Mapping[str, Any]) -> str:
    """Return the call for a set of just this `to_dict()`. Unlike an index, it outlasts new settings."""
    pinned = {
        "sketch": clean_sketch(tree, MAX_DEPTH),
        "bound": None,
        "epsilon": Settings.epsilon,
        "max_trees": Settings.max_trees,
    }
    return _call(origin, asdict(origin.settings) | pinned)


def binarizer_python(binarizer: Any) -> str | None:
    """The call that makes a `gv.Binarizer`. scikit-learn's own text for it leaves out long lists."""
    if binarizer is None:
        return None
    given, defaults = (
        {name: literal(value) for name, value in each.get_params().items()}
        for each in (binarizer, type(binarizer)())
    )
    changed = [f"{name}={text}" for name, text in given.items() if text != defaults[name]]
    call = f"gv.Binarizer({', '.join(changed)})"
    return f"{call}.fit(X, y)" if hasattr(binarizer, "conditions_") else call


def _call(origin: Origin, settings: dict[str, Any]) -> str:
    defaults = asdict(Settings()) | {name: settings[name] for name in origin.following if name != "epsilon"}
    if settings["objective"] == "error":  # as it has always been
        defaults["leaf_cost"] = 0
    names = sorted(
        settings, key=lambda name: (name not in _SHOWN_FIRST, name != "objective", name == "sketch")
    )
    shown = {name: settings[name] for name in names if settings[name] != defaults[name]}
    if "bound" in shown:
        shown.pop("epsilon", None)
    if (labels := origin.schema.labels).positive != 1 or labels.negative != 0:
        shown = {"positive": labels.argument} | shown
    arguments = ["X", "y"]
    arguments += design_arguments(origin.design, origin.weighted)
    for name, value in shown.items():
        arguments.append(f"{name}={_sketch_text(value, '    ') if name == 'sketch' else literal(value)}")
    if origin.binarizer is not None:
        arguments.append(f"binarizer={origin.binarizer}")
    fitted = origin.binarizer is not None and origin.binarizer.endswith(".fit(X, y)")
    return format_call("gv.rashomon_set", arguments, "or on the rows that you fitted it on" if fitted else "")


def _sketch_text(sketch: Sketch, indent: str) -> str:
    if not isinstance(sketch, dict):
        return repr(sketch)
    entries = [f"'feature': {sketch['feature']!r}"] + [
        f"{side!r}: {_sketch_text(sketch[side], indent + '    ')}"
        for side in ("true", "false")
        if side in sketch
    ]
    if len(line := "{" + ", ".join(entries) + "}") + len(indent) <= LINE_WIDTH and "\n" not in line:
        return line
    return "{\n" + "".join(f"{indent}    {entry},\n" for entry in entries) + indent + "}"


def design_arguments(design: Design | None, weighted: bool = False) -> list[str]:
    """Return the keywords for groups and weights. Those that were not in a column are variables."""
    design, arguments = design or Design(0), []
    if weighted or design.weight_kind is not None:
        column = design.weight_column
        arguments.append(f"sample_weight={'sample_weight' if column is None else literal(column)}")
    if design.weight_kind == "sampling":
        arguments.append("weight_kind='sampling'")
    if design.groups is not None:
        arguments.append(
            f"groups={'groups' if design.group_column is None else literal(design.group_column)}"
        )
    return arguments
