"""What can be done to a question or a leaf, each with its price. js/src/explorer/Editor.tsx shows them.

An edit is a sketch: the questions above are kept, and the solver completes the rest. Its price is the best
objective that the sketch allows, or None if no tree matches, and then `why` gives the solver's reason.
"""

import math
from dataclasses import replace
from typing import Annotated, Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import printable, quote
from gravitree_viz.model.fit.sketch import Sketch, asked_in, keep_path, make_split, walk_sketch, with_part
from gravitree_viz.model.fit.what_if import best_objective, candidate_splits
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.settings import MAX_DEPTH
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.condition_parser import ParsedCondition, find_condition
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.widgets.notices import NoticeData, notice_data
from gravitree_viz.widgets.rpc import TypeScript

_SLIDER_STEPS = 40
_NEW_CONDITIONS = 3  # each costs a search


class PricedEdit(TypedDict):
    """`objective` is the best that the sketch allows. If no tree matches it, `why` gives the reason."""

    label: str
    sketch: Annotated[Sketch, TypeScript("Sketch", "set/payload")]
    objective: float | None
    why: NotRequired[NoticeData]
    max_depth: NotRequired[int]  # if the edit needs more than the set has


class OtherQuestion(PricedEdit):
    text: str


class SliderRange(TypedDict):
    low: float
    high: float
    step: float


class EditOptions(TypedDict):
    keep: PricedEdit | None
    free: PricedEdit | None
    leaf: PricedEdit | None
    others: list[OtherQuestion]
    range: SliderRange | None


class _Deeper(TypedDict, total=False):
    max_depth: int


class _Place:
    """The question or the leaf at `path` of tree `index`."""

    def __init__(self, trees: RashomonSet, index: int, path: str) -> None:
        tree = trees[index]
        root, schema = tree._record.root, tree._record.schema
        node = dict(root.walk()).get(path)
        if node is None:
            raise ValueError("This tree has no question or leaf there.")
        self.path, self.number = path, node.condition
        self.asked = None if node.is_leaf else schema.conditions[node.condition]
        if len(path) >= MAX_DEPTH:
            raise ValueError(f"No tree can ask more than {MAX_DEPTH} questions. Split a leaf higher up.")
        is_deepest = len(path) == trees._record.settings.max_depth
        self.deeper: _Deeper = {"max_depth": len(path) + 1} if is_deepest else {}
        self.above = keep_path(trees._record.settings.sketch, tree.to_dict(), path)
        self.table = trees._record.require_fit("be edited").result.table
        placement = tree._record.place_binary(self.table)
        self._rows = np.array([leaf.startswith(path) for leaf in placement.leaf_paths])[placement.leaf]

    def words(self, condition: Condition, answers: NDArray[np.bool_]) -> str:
        """As the tree would draw it here, with the riskier side of `answers` as the yes."""
        yes, outcomes = answers[self._rows], self.table.outcomes[self._rows]
        times = None if self.table.weights is None else self.table.weights[self._rows]
        both, says_yes, rate = (np.average(each, weights=times) for each in (yes & outcomes, yes, outcomes))
        riskier = bool(both >= says_yes * rate)
        return printable(condition.wording(riskier, brief=True))


def list_edits(trees: RashomonSet, index: int, path: str, progress: Progress) -> EditOptions:
    """For the question or the leaf at `path` of tree `index`. `others` come best first."""
    here, conditions = _Place(trees, index, path), trees._record.schema.conditions
    numbers = {condition.name: number for number, condition in enumerate(conditions)}
    priced_in = trees.with_settings(max_trees=1, progress=progress, **here.deeper) if here.deeper else trees
    others = list[OtherQuestion]()
    for name, sketch, objective in candidate_splits(priced_in, here.above, path, progress):
        if name is not None and (here.asked is None or name != here.asked.name):
            text = here.words(conditions[numbers[name]], here.table.answers[numbers[name]])
            others.append(
                {
                    "text": text,
                    "label": f"asking “{text}”",
                    "sketch": sketch,
                    "objective": objective,
                    **here.deeper,
                }
            )
    if here.asked is None:
        return {"keep": None, "free": None, "leaf": None, "others": others, "range": None}
    own = here.words(here.asked, here.table.answers[here.number])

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


def list_column_edits(
    trees: RashomonSet, index: int, column: str, path: str | None, progress: Progress
) -> list[OtherQuestion]:
    """Price the questions about a column, best first: at `path`, or else each at its best place."""
    depth = max(trees._record.settings.max_depth, 1)
    paths = [each for each, _ in trees[index]._record.root.walk() if len(each) < depth]
    places = [_Place(trees, index, each) for each in (paths if path is None else [path])]
    edits = list[OtherQuestion]()
    for table, number, _ in _conditions_about(places[0].table, column):
        condition = table.schema.conditions[number]
        sketches = [with_part(here.above, here.path, make_split(condition.name)) for here in places]
        prices = [
            best_objective(trees, progress, sketch=sketch, **here.deeper)
            for here, sketch in zip(places, sketches, strict=True)
        ]
        best = int(np.argmin([math.inf if price is None else price for price in prices]))
        here = places[best]
        words = here.words(condition, table.answers[number])
        edit = _priced(trees, f"asking “{words}”", sketches[best], progress, **here.deeper)
        where = f", as question {len(here.path) + 1}" if path is None else ""
        edits.append({**edit, **here.deeper, "text": words + where})
    return sorted(edits, key=lambda edit: math.inf if edit["objective"] is None else edit["objective"])


def _conditions_about(table: BinaryTable, column: str) -> list[ParsedCondition]:
    """Return the table's conditions on a column or, if it has none, its quartiles or commonest values."""
    names = [each.name for each in table.schema.conditions if each.column == column]
    if not names:
        values = table.frame[column].dropna()
        numbers = pd.to_numeric(values, errors="coerce").dropna().astype(float)
        if pd.api.types.is_datetime64_any_dtype(values):
            names = [f"{column} > {day:%Y-%m-%d}" for day in values.quantile([0.25, 0.5, 0.75])]
        elif numbers.nunique() > 1 and 2 * len(numbers) > len(values):
            cuts = np.quantile(numbers[numbers < numbers.max()], [0.25, 0.5, 0.75], method="lower")
            names = [f"{column} > {cut:.12g}" for cut in cuts]
        else:
            names = [
                column,
                *(f"{column} = {each}" for each in values.value_counts().index[:_NEW_CONDITIONS]),
            ]
    found, refusal = {}, ValueError(f"No question about {quote(column)} splits the training rows.")
    for name in names:
        try:
            parsed = find_condition(table, name)
            found[parsed.table.schema.conditions[parsed.number].name] = parsed
        except ValueError as error:
            refusal = error
    if not found:
        raise refusal
    return list(found.values())


def move_threshold(trees: RashomonSet, index: int, path: str, value: str, progress: Progress) -> PricedEdit:
    """The same question at another threshold. What was kept under it stays."""
    here = _Place(trees, index, path)
    if here.asked is None:
        raise ValueError("This tree has no question there.")
    condition = replace(here.asked, value=_number(value) if here.asked.kind == "above" else value)
    below = dict(walk_sketch(here.above)).get(path)
    sketch = with_part(
        here.above, path, (below if isinstance(below, dict) else {}) | make_split(condition.name)
    )
    return _priced(
        trees, f"asking “{here.words(condition, here.table.answers[here.number])}”", sketch, progress
    )


def _priced(trees: RashomonSet, label: str, sketch: Sketch, progress: Progress, **changes: Any) -> PricedEdit:
    edit: PricedEdit = {
        "label": label,
        "sketch": sketch,
        "objective": best_objective(trees, progress, sketch=sketch, **changes),
    }
    if edit["objective"] is None:
        try:
            trees.with_settings(sketch=sketch, progress=progress, **changes)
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
