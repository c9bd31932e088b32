"""A set as the browser takes it (js/src/set/payload.ts): shared subtrees, counts and costs, never rows."""

import zlib
from base64 import b64encode
from contextlib import suppress
from typing import Annotated, Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import printable
from gravitree_viz.analysis import Analysis
from gravitree_viz.explorer.over_time import find_followed_table
from gravitree_viz.export.drawing.view import view_outcome, view_question
from gravitree_viz.model.codegen import set_python
from gravitree_viz.model.metrics import path_costs
from gravitree_viz.model.rashomon import RashomonSet, with_unlisted
from gravitree_viz.model.records import measure_sizes
from gravitree_viz.model.whole_set.scope import NotSavedError, fixed_sample
from gravitree_viz.report import NOT_VALIDATED
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.tables.columns import PAIR
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.design import Design
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.widgets.notices import NoticeData, notice_data
from gravitree_viz.widgets.rpc import TypeScript

# The views have notices of their own for these.
_SAID_BY_THE_VIEWS = ("outcome", "inexact", "empty-set", "single-leaf")

_QUICK_TO_PREPARE = 10**8  # trees


Packed = Annotated[bytes, TypeScript("Packed", "set/payload")]


class SetPayload(TypedDict):
    """A set as it is sent. `explorer/payload.py` says what each field holds."""

    version: int  # goes up with each new set, so that an index is never read against the wrong one
    count: str  # the whole set's size, as text: it can pass 2^53
    listed: int  # how many trees have the lowest objectives; any after them are of the front or a sample
    best: int  # the index of `trees.best`
    chosen: bool  # these trees were picked out of a set, and are not all of it
    exact: bool
    bestObjective: float
    bound: float
    settings: Annotated[dict[str, Any], TypeScript("Settings", "set/payload")]
    lossName: str  # such as "balanced error"
    unit: float  # the sum of leaves' losses that makes an objective of 1
    penalties: tuple[float, float]  # the cost of a leaf and of a branch
    weights: tuple[int, int]  # of a positive and of a negative training row
    call: str
    change: dict[str, str] | None  # the "label" of the latest constraint, and its "cost" to the best tree
    undo: bool  # there is a step to take back
    notices: list[NoticeData]
    showsPython: bool  # the user's own code made the set, so messages may name Python arguments
    disclaimer: str
    outcome: Annotated[dict[str, Any], TypeScript("Outcome", "tree/types")]
    conditions: list[Annotated[dict[str, Any], TypeScript("Condition", "set/payload")]]
    descriptions: list[tuple[str, str]]  # a column can be named like a property of every JavaScript object
    hasRows: bool  # Python still has the training rows, as it does not for a loaded set
    columns: list[str]  # those that a question may be about, whether or not any tree asks one
    censored: dict[str, int]  # for "train" and "test", the rows that were censored and so are in no count
    hasFollowUp: bool  # Python has rows whose outcome is censored, so each leaf has a curve over time
    validatesItself: bool  # cross-validation starts without being asked for, as it does in the app
    arrays: dict[str, Packed]


class PreparedSet(NamedTuple):
    """An analysis that is ready to show."""

    analysis: Analysis
    trees: RashomonSet  # the analysis's, and if they are truncated, the rest of their front and a sample
    payload: SetPayload
    is_partial: bool = False  # the rest of the front and the sample are still to come

    @property
    def best(self) -> int:
        return self.payload["best"]

    @property
    def tables(self) -> dict[str, BinaryTable]:
        tables = {"train": self.analysis.train, "test": self.analysis.test}
        return {name: table for name, table in tables.items() if table is not None}


def prepare_set(
    analysis: Analysis, listed: int | None = None, progress: Progress = None, *, partial: bool = False
) -> PreparedSet:
    """`listed` is how many trees are the lowest, in a set that was saved with more after them.

    A `partial` set has only the trees that were listed, and so is ready at once.
    """
    solved = analysis.trees
    trees = solved if partial else with_unlisted(solved, progress=progress)
    if callable(progress):
        progress("Preparing the views", 1.0)
    best = solved._record.best_index() if len(solved) else 0
    payload = set_payload(trees, analysis) | {"listed": listed or len(solved), "best": best}
    if solved.truncated and not partial:
        with suppress(NotSavedError):
            payload["arrays"]["sample"] = pack(trees._record.match(fixed_sample(solved._record)))
    return PreparedSet(analysis, trees, payload, partial)


def is_slow_to_prepare(trees: RashomonSet) -> bool:
    """Return whether the front and the sample have yet to be found, in a set so large that they take long."""
    record = trees._record
    is_found = record.front is not None and "sample" in record.findings.trees
    return trees.truncated and trees.count > _QUICK_TO_PREPARE and record.fit is not None and not is_found


def set_payload(trees: RashomonSet, analysis: Analysis) -> SetPayload:
    """Return the payload of a first set, with every tree as listed and the first as the best."""
    record, test = trees._record, analysis.test
    forest, counts, schema, objective = record.forest, record.counts, record.schema, record.objective
    rows, positives = int(counts.rows[0]), int(counts.positives[0])
    arrays = {
        **{name: getattr(forest, name) for name in ("roots", "condition", "true", "false", "region")},
        "trainRows": counts.rows,
        "trainPositives": counts.positives,
        "predicts": objective.predicts_positive(*counts),
    }
    if test is not None:
        arrays["testRows"], arrays["testPositives"] = record.count_regions(test)
    floats: dict[str, NDArray[Any]] = {"losses": objective.losses(*counts, rows)}
    test_sizes = None if test is None else measure_sizes(forest, test.with_schema(schema))
    for name, sizes in (("train", record.sizes), ("test", test_sizes)):
        if sizes is not None:
            arrays |= {f"{name}RealRows": sizes.rows, f"{name}RealPositives": sizes.positives}
            floats[f"{name}Effective"] = sizes.effective
    is_weighted = record.sizes is not None and not np.array_equal(record.sizes[:2], counts)
    if (costs := trees._record.column_costs()) is not None:
        floats["pathCosts"] = path_costs(forest.regions, costs)
    asked = {condition.column for condition in schema.conditions}
    return {
        "version": 0,
        "count": str(trees.count),
        "listed": len(trees),
        "best": 0,
        "chosen": record.is_subset,
        "exact": trees.exact,
        "bestObjective": trees.best_objective,
        "bound": trees.bound,
        "settings": _settings(trees),
        "lossName": record.settings.loss_name(objective),
        "unit": objective.unit(rows, positives),
        "penalties": (float(objective.penalties[0]), float(objective.penalties[1])),
        "weights": (objective.positive_weight, objective.negative_weight),
        "call": set_python(record.origin),
        "change": None,
        "undo": False,
        "notices": [notice_data(each) for each in analysis.notices if each.code not in _SAID_BY_THE_VIEWS],
        "showsPython": analysis.source is None,
        "disclaimer": NOT_VALIDATED,
        "outcome": view_outcome(schema, objective) | {"riskDescription": "weighted" * is_weighted},
        "conditions": [_condition(condition) for condition in schema.conditions],
        "descriptions": [
            (name, printable(text)) for name, text in schema.descriptions.items() if name in asked
        ],
        "hasRows": record.fit is not None,
        "columns": [] if record.table is None else _askable_columns(record.table),
        "censored": {
            "train": 0 if record.origin.design is None else record.origin.design.censored,
            "test": 0 if test is None else Design.of(test.data).censored,
        },
        "hasFollowUp": find_followed_table(analysis) is not None,
        "validatesItself": validates_itself(analysis),
        "arrays": {name: pack(values) for name, values in arrays.items()}
        | {name: pack(values, "<f8") for name, values in floats.items()},
    }


def validates_itself(analysis: Analysis) -> bool:
    """Return whether to cross-validate unasked. The app's users could not know to ask."""
    return analysis.source is not None and analysis.train is not None


def _askable_columns(table: BinaryTable) -> list[str]:
    barred = {*table.params.resolve(table.frame).excluded, *table.data.design_columns}
    return [column for column in table.frame.columns if column not in barred]


def _settings(trees: RashomonSet) -> dict[str, Any]:
    """Labels need not survive JSON, so weights by label travel as the ratio of the two."""
    settings, objective = trees.settings, trees._record.objective
    if isinstance(settings["class_weight"], dict):
        settings["class_weight"] = objective.positive_weight / objective.negative_weight
    return settings | {"forbid": list(settings["forbid"])}


def keywords(trees: RashomonSet, changes: dict[str, Any]) -> dict[str, Any]:
    """Changed settings from the browser, as `with_settings` takes them."""
    if isinstance(ratio := changes.get("class_weight"), int | float):
        return changes | {"class_weight": {trees._record.schema.labels.positive: ratio}}
    return changes


def pack(values: NDArray[Any], dtype: str = "<i4") -> bytes:
    """Numbers as one plane for each of their bytes, which deflate far better than whole numbers do."""
    planes = values.astype(dtype).view(np.uint8).reshape(-1, np.dtype(dtype).itemsize).T
    return zlib.compress(planes.tobytes(), 1)


def as_text(packed: bytes) -> str:
    return b64encode(packed).decode()


def _condition(condition: Condition) -> dict[str, Any]:
    value = condition.value
    return view_question(condition) | {
        "name": condition.name,
        "column": condition.column,
        "kind": condition.kind,
        "reads": condition.column_kind,
        "value": None if value is None or condition.members else str(value),
        # As text, since JSON has no infinity.
        "cut": repr(float(condition.cut)).replace("inf", "Infinity") if condition.kind == "above" else None,
        "part": PAIR.index(condition.notation) if condition.notation in PAIR else None,
        "members": list(condition.members),
        "known": [*condition.known, *filter(None, [condition.other])],
        "open": condition.other is None and not condition.ordered,
        "separator": condition.separator,
        "codes": list(condition.missing_codes),
        "sense": condition.sense,
        "ifMissing": condition.missing,
    }
