"""What can be done to one question of a tree, each with its price. js/src/explorer/Editor.tsx shows them.

An edit is a sketch: the questions above are kept, and the solver completes the rest. Its price is the best
objective that the sketch allows, or None if no tree matches, and then `why` gives the solver's reason.
"""

import math
from dataclasses import replace
from typing import Annotated, NotRequired, TypedDict

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import printable
from gravitree_viz.model.fit.sketch import Sketch, asked_in, keep_path, make_split, walk_sketch, with_part
from gravitree_viz.model.fit.what_if import best_objective, candidate_splits
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.widgets.notices import NoticeData, notice_data
from gravitree_viz.widgets.rpc import TypeScript

_SLIDER_STEPS = 40


class PricedEdit(TypedDict):
    """`objective` is the best that the sketch allows. If no tree matches it, `why` gives the reason."""

    label: str
    sketch: Annotated[Sketch, TypeScript("Sketch", "set/payload")]
    objective: float | None
    why: NotRequired[NoticeData]


class OtherQuestion(PricedEdit):
    text: str


class SliderRange(TypedDict):
    low: float
    high: float
    step: float


class EditOptions(TypedDict):
    keep: PricedEdit | None
    free: PricedEdit | None
    leaf: PricedEdit
    others: list[OtherQuestion]
    range: SliderRange | None


class _Place:
    """The question at `path` of tree `index`."""

    def __init__(self, trees: RashomonSet, index: int, path: str) -> None:
        tree = trees[index]
        root, schema = tree._record.root, tree._record.schema
        node = dict(root.walk()).get(path)
        if node is None or node.is_leaf:
            raise ValueError("This tree has no question there.")
        self.number, self.asked = node.condition, schema.conditions[node.condition]
        self.above = keep_path(trees._record.settings.sketch, tree.to_dict(), path)
        self.table = trees._record.require_fit("be edited").result.table
        placement = tree._record.place_binary(self.table)
        self._rows = np.array([leaf.startswith(path) for leaf in placement.leaf_paths])[placement.leaf]

    def words(self, condition: Condition, number: int) -> str:
        """As the tree would draw it here, with the riskier side of condition `number` as the yes."""
        yes, outcomes = self.table.answers[number][self._rows], self.table.outcomes[self._rows]
        times = None if self.table.weights is None else self.table.weights[self._rows]
        both, says_yes, rate = (np.average(each, weights=times) for each in (yes & outcomes, yes, outcomes))
        riskier = bool(both >= says_yes * rate)
        return printable(condition.wording(riskier, brief=True))


def list_edits(trees: RashomonSet, index: int, path: str, progress: Progress) -> EditOptions:
    """For the question at `path` of tree `index`. `others` come best first."""
    here, conditions = _Place(trees, index, path), trees._record.schema.conditions
    numbers = {condition.name: number for number, condition in enumerate(conditions)}
    own, others = here.words(here.asked, here.number), list[OtherQuestion]()
    for name, sketch, objective in candidate_splits(trees, here.above, path, progress):
        if name is not None and name != here.asked.name:
            text = here.words(conditions[numbers[name]], numbers[name])
            others.append(
                {"text": text, "label": f"asking “{text}”", "sketch": sketch, "objective": objective}
            )

    def priced(label: str, part: Sketch) -> PricedEdit:
        return _priced(trees, label, with_part(here.above, path, part), progress)

    kept = path in asked_in(trees._record.settings.sketch)
    return {
        "keep": None if kept else priced(f"keeping “{own}”", make_split(here.asked.name)),
        "free": priced(f"letting go of “{own}”", None) if kept else None,
        "leaf": priced(f"with a leaf in place of “{own}”", "leaf"),
        "others": others,
        "range": _range(here.table, here.asked),
    }


def move_threshold(trees: RashomonSet, index: int, path: str, value: str, progress: Progress) -> PricedEdit:
    """The same question at another threshold. What was kept under it stays."""
    here = _Place(trees, index, path)
    condition = replace(here.asked, value=_number(value) if here.asked.kind == "above" else value)
    below = dict(walk_sketch(here.above)).get(path)
    sketch = with_part(
        here.above, path, (below if isinstance(below, dict) else {}) | make_split(condition.name)
    )
    return _priced(trees, f"asking “{here.words(condition, here.number)}”", sketch, progress)


def _priced(trees: RashomonSet, label: str, sketch: Sketch, progress: Progress) -> PricedEdit:
    edit: PricedEdit = {
        "label": label,
        "sketch": sketch,
        "objective": best_objective(trees, progress, sketch=sketch),
    }
    if edit["objective"] is None:
        try:
            trees.with_settings(sketch=sketch, progress=progress)
        except ValueError as refusal:
            edit["why"] = notice_data(refusal)
    return edit


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ValueError("The threshold must be a number.")


def _range(table: BinaryTable, condition: Condition) -> SliderRange | None:
    """Round limits and a step for a slider over most of the column, if its cells are plain numbers."""
    if condition.kind != "above":
        return None
    values = pd.to_numeric(table.frame[condition.column], errors="coerce").astype(float).to_numpy()
    values = values[np.isfinite(values)]
    if 2 * len(values) < len(table.frame):
        return None
    low, high = np.quantile(values, [0.01, 0.99])
    low, high = min(low, condition.cut), max(high, condition.cut)
    if not (low < high and math.isfinite(high - low)):
        return None
    step = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STEPS))
    step = max(step, 1.0) if (values % 1 == 0).all() else step
    return {
        "low": _round(math.floor(low / step) * step),
        "high": _round(math.ceil(high / step) * step),
        "step": step,
    }


def _round(value: float) -> float:
    return float(f"{value:.12g}")
