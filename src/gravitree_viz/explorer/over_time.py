"""A tree's leaves over time, for a censored outcome (js/src/views/IncidencePlot.tsx)."""

from typing import Literal, TypedDict

from gravitree_viz.analysis import Analysis
from gravitree_viz.evaluation.incidence import follow_leaves
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.table import BinaryTable
from gravitree_viz.widgets.notices import NoticeData, notice_data


class LeafCurve(TypedDict):
    """A risk is null where the leaf's follow-up has ended."""

    path: str
    risks: list[float | None]
    atRisk: list[int]


class IncidenceData(TypedDict):
    """Each leaf's cumulative incidence at `times`, which are round numbers and the horizon."""

    rows: Literal["train", "test"]
    horizon: float
    horizonText: str
    unit: str | None
    times: list[float]
    leaves: list[LeafCurve]
    warning: NoticeData | None


def find_followed_table(analysis: Analysis) -> BinaryTable | None:
    """Return the held-out rows if they have follow-up times, and else the training rows if they have."""
    tables = analysis.test, analysis.train
    return next((each for each in tables if each is not None and each.data.follow_up is not None), None)


def incidence_payload(analysis: Analysis, tree: FallingTree) -> IncidenceData | None:
    if (table := find_followed_table(analysis)) is None:
        return None
    found, warning = follow_leaves(tree._record, table.data)
    assert found is not None
    return {
        "rows": "test" if table is analysis.test else "train",
        "horizon": found.horizon.time,
        "horizonText": str(found.horizon),
        "unit": found.horizon.unit,
        "times": list(found.times),
        "leaves": [
            {"path": path, "risks": list(leaf.risks), "atRisk": list(leaf.at_risk)}
            for path, leaf in found.leaves.items()
        ],
        "warning": None if warning is None else notice_data(warning),
    }
