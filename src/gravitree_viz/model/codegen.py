"""The Python that gives a set, or one tree, again."""

from dataclasses import asdict
from typing import Any

from gravitree_viz._core.literals import literal
from gravitree_viz.model.fit.sketch import Sketch
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.settings import Settings

_LINE = 88
_SHOWN_FIRST = ("objective", "max_depth", "epsilon")


def set_python(origin: Origin) -> str:
    """A call that needs only `gv`, `X` and `y`, and `sample_weight` if the rows had one."""
    return _call(origin, asdict(origin.settings))


def tree_python(origin: Origin, sketch: Sketch) -> str:
    """A tree is named by its questions, which outlast a change of settings as its index would not."""
    unbounded = {
        "sketch": sketch,
        "bound": None,
        "epsilon": Settings.epsilon,
        "max_trees": Settings.max_trees,
    }
    return _call(origin, asdict(origin.settings) | unbounded) + ".best"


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
    defaults = asdict(Settings()) | {name: settings[name] for name in origin.following}
    if settings["objective"] == "error":  # as it has always been
        defaults["leaf_cost"] = 0
    names = sorted(
        settings, key=lambda name: (name not in _SHOWN_FIRST, name != "objective", name == "sketch")
    )
    shown = {name: settings[name] for name in names if settings[name] != defaults[name]}
    if "bound" in shown:
        shown.pop("epsilon", None)
    if (labels := origin.schema.labels).positive != 1 or labels.negative != 0:
        shown = {"positive": labels.positive} | shown
    arguments = ["X", "y"]
    arguments += ["sample_weight=sample_weight"] * origin.weighted
    for name, value in shown.items():
        arguments.append(f"{name}={_sketch_text(value, '    ') if name == 'sketch' else literal(value)}")
    if origin.binarizer is not None:
        arguments.append(f"binarizer={origin.binarizer}")
    fitted = origin.binarizer is not None and origin.binarizer.endswith(".fit(X, y)")
    line = f"gv.rashomon_set({', '.join(arguments)})"
    if len(line) <= _LINE and "\n" not in line and not fitted:
        return line
    body = ",\n".join(f"    {argument}" for argument in arguments)
    return f"gv.rashomon_set(\n{body},{'  # or on the rows that you fitted it on' * fitted}\n)"


def _sketch_text(sketch: Sketch, indent: str) -> str:
    if not isinstance(sketch, dict):
        return repr(sketch)
    entries = [f"'feature': {sketch['feature']!r}"] + [
        f"{side!r}: {_sketch_text(sketch[side], indent + '    ')}"
        for side in ("true", "false")
        if side in sketch
    ]
    if len(line := "{" + ", ".join(entries) + "}") + len(indent) <= _LINE and "\n" not in line:
        return line
    return "{\n" + "".join(f"{indent}    {entry},\n" for entry in entries) + indent + "}"
