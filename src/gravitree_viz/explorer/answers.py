"""What the explorer says of the whole set (js/src/explorer/answers.ts). No answer holds a row."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypedDict, cast, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.notices import collect_warnings, error_notice
from gravitree_viz.evaluation.overview import divide_rows
from gravitree_viz.evaluation.subgroups import subgroups_of_column
from gravitree_viz.explorer.payload import Packed, PreparedSet, pack
from gravitree_viz.model.falling_cost import falling_cost_notice
from gravitree_viz.model.identity import ABSENT
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.whole_set.disagreement import is_contested, summarize_risks
from gravitree_viz.model.whole_set.gaps import measure_gaps
from gravitree_viz.model.whole_set.importance import describe_drop_cost, importance_frame
from gravitree_viz.model.whole_set.scope import describe_scope
from gravitree_viz.model.whole_set.shortlist import find_fairest, find_shortlist
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver import bits
from gravitree_viz.solver.sums import count_regions
from gravitree_viz.widgets.notices import NoticeData, notice_data

Topic = Literal["shortlist", "columns", "contested", "gaps", "advice"]
TOPICS: tuple[Topic, ...] = get_args(Topic)
OF_THE_FLAGS: tuple[Topic, ...] = ("contested", "gaps")  # these change with the threshold

_GAP_UNIT = 10_000  # gaps travel as whole numbers, which are far smaller to send
_ROWS_LISTED = 60


class ColumnData(TypedDict):
    """`dropCost` is null if it is infinite or not known, and `dropText` then says which."""

    column: str
    share: float
    needed: bool
    dropCost: float | None
    dropText: str
    substitutes: list[str]


class ContestedData(TypedDict):
    """For "train" and "test", the weight of the contested rows in each region. `scope` names the trees."""

    scope: str
    regions: dict[str, Packed]


class GapData(TypedDict):
    """For "train" and "test", each tree's sensitivity and specificity gaps over `unit`, or -1 for none."""

    fairest: int
    unit: int
    trees: dict[str, tuple[Packed, Packed]]


class SetAnswers(TypedDict, total=False):
    """The answers so far. One that cannot be had is null, and `lacks` says why. `by` is the gaps' column.

    `partial` says that the set has only its listed trees, and that the browser should ask for the others.
    """

    version: int
    partial: bool
    shortlist: list[tuple[str, int]] | None
    columns: list[ColumnData] | None
    contested: ContestedData | None
    gaps: GapData | None
    advice: list[NoticeData] | None
    by: str | None
    lacks: dict[str, NoticeData | None]


class ContestedRows(TypedDict):
    """How many rows are contested, and for the most evenly split, the position and the share that flag it."""

    count: int
    rows: list[tuple[int, float]]


class SetQuestions:
    """Answers questions about one prepared set, on any thread."""

    def __init__(self, prepared: PreparedSet) -> None:
        self._prepared, self._whole = prepared, prepared.analysis.trees._record
        self._shown = prepared.trees._record
        self._risks: dict[str, pd.DataFrame] = {}

    def answer(self, topic: Topic, by: str | None, progress: Progress = False) -> SetAnswers:
        """Return the entries of one topic."""
        finders: dict[Topic, Callable[[], Any]] = {
            "shortlist": lambda: self._find_picks(progress),
            "columns": lambda: self._describe_columns(progress),
            "contested": lambda: self._count_contested(progress),
            "gaps": lambda: self._measure_gaps(by, progress),
            "advice": lambda: self._advise(progress),
        }
        found, lack = None, None
        with collect_warnings() as warnings:
            try:
                found = finders[topic]() if self._whole.count else None
            except ValueError as error:
                lack = notice_data(error)
            except MemoryError:
                lack = notice_data("There is not enough memory to work this out. Narrow the margin.")
        lack = lack or next((notice_data(each) for each in warnings if each.code == "not-saved"), None)
        return cast(
            SetAnswers, {topic: found, "lacks": {topic: lack}} | ({"by": by} if topic == "gaps" else {})
        )

    def list_contested(self, name: str, tree: int, path: str | None) -> ContestedRows:
        """`path` keeps the rows in one leaf of the tree. These are rows, so only a request returns them."""
        summary = self._summarize(name, False)
        wanted, flagged = is_contested(summary), summary["flagged"].to_numpy()
        if path is not None:
            placement = self._shown.tree(tree).place_binary(self._prepared.tables[name])
            wanted = wanted & (placement.leaf == placement.leaf_paths.index(path))
        positions = np.flatnonzero(wanted)
        first = positions[np.argsort(abs(flagged[positions] - 0.5), kind="stable")[:_ROWS_LISTED]]
        return {"count": len(positions), "rows": [(int(row), float(flagged[row])) for row in first]}

    def _index_of(self, one: SetRecord) -> int:
        return int(self._shown.match(one)[0])

    def _find_picks(self, progress: Progress) -> list[tuple[str, int]]:
        picks = find_shortlist(self._whole, None, progress)
        return [(name, index) for name, one in picks.items() if (index := self._index_of(one)) != ABSENT]

    def _describe_columns(self, progress: Progress) -> list[ColumnData]:
        frame = importance_frame(self._whole, progress)
        return [
            {
                "column": column,
                "share": float(share),
                "needed": bool(needed),
                "dropCost": float(cost) if math.isfinite(cost) else None,
                "dropText": describe_drop_cost(cost),
                "substitutes": list(substitutes),
            }
            for column, share, needed, cost, substitutes in frame.itertuples()
        ]

    def _summarize(self, name: str, progress: Progress) -> pd.DataFrame:
        if name not in self._risks:
            self._risks[name] = summarize_risks(self._whole, self._prepared.tables[name], progress)
        return self._risks[name]

    def _count_contested(self, progress: Progress) -> ContestedData:
        """Counts by region give every tree's leaves, so a saved page needs no row."""
        if not self._prepared.tables:
            self._whole.require_fit("say on which rows its trees disagree")
        regions = {}
        for name, table in self._prepared.tables.items():
            rows = bits.pack(table.answers, is_contested(self._summarize(name, progress)), table.weights)
            regions[name] = pack(count_regions(self._shown.forest.regions, rows).positives)
        return {"scope": describe_scope(self._whole, by_sample=True), "regions": regions}

    def _measure_gaps(self, by: str | None, progress: Progress) -> GapData | None:
        if by is None:
            return None
        train = self._whole.require_fit("compare subgroups").result.table
        tables = {name: table for name, table in self._prepared.tables.items() if by in table.frame.columns}
        codes: dict[str, NDArray[np.intp] | None] = {}
        if "train" in tables:
            # Any bands are those of the Check tab and the report.
            subgroups = subgroups_of_column(tables.get("test", train).data, by)
            codes = {name: divide_rows(table.data, subgroups) for name, table in tables.items()}
        if (training := codes.get("train")) is None:
            text = f"The training rows have no two groups of {by!r} to compare. Choose another column."
            raise ValueError(error_notice("one-subgroup", text))
        trees = {}
        for name, each in codes.items():
            if each is not None:
                gaps = (
                    (measure_gaps(self._shown, tables[name], each, progress) * _GAP_UNIT).round().fillna(-1)
                )
                trees[name] = (
                    pack(gaps["sensitivity_gap"].to_numpy()),
                    pack(gaps["specificity_gap"].to_numpy()),
                )
        fairest = self._index_of(find_fairest(self._whole, train, training, progress))
        return {"fairest": fairest, "unit": _GAP_UNIT, "trees": trees}

    def _advise(self, progress: Progress) -> list[NoticeData]:
        notice = (
            None if self._whole.is_subset else falling_cost_notice(self._prepared.analysis.trees, progress)
        )
        return [] if notice is None else [notice_data(notice)]


def merge_answers(known: SetAnswers, more: SetAnswers) -> SetAnswers:
    return cast(SetAnswers, {**known, **more, "lacks": known.get("lacks", {}) | more["lacks"]})


def start_answers(version: int, kept: SetAnswers | None = None) -> SetAnswers:
    """`kept` are those of the same trees at another threshold, of which some still hold."""
    holding = {
        name: value for name, value in (kept or {}).items() if name not in (*OF_THE_FLAGS, "by", "partial")
    }
    return cast(SetAnswers, holding | {"version": version})


def is_due(answers: SetAnswers, topic: Topic, by: str | None) -> bool:
    return answers.get("by") != by if topic == "gaps" else topic not in answers
