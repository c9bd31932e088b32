"""Reading every column of a table, and deciding which may give conditions. No condition is chosen yet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import (
    Notice,
)
from gravitree_viz.tables.binarize.category_groups import (
    common_categories,
    common_options,
    risk_groups,
    with_order,
)
from gravitree_viz.tables.binarize.params import ResolvedParams
from gravitree_viz.tables.binarize.selection import CandidateColumn
from gravitree_viz.tables.columns import Column, Reading, read_column
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference import identifiers
from gravitree_viz.tables.inference.leakage import column_leaks, threshold_leaks

EXCLUDED = "excluded"


class TableProfile(NamedTuple):
    """A table's columns as they are read, before any condition is chosen."""

    candidates: list[CandidateColumn]  # those that may give conditions
    columns: dict[str, Column]
    left_out: dict[str, str]  # the reason for each
    notices: dict[str, list[Notice]]
    leaks: list[str]  # the columns whose categories, or missing values, all but equal the outcome


def profile_table(
    data: Dataset,
    outcomes: NDArray[np.bool_],
    params: ResolvedParams,
    *,
    ranks: bool = False,
    only: str | None = None,
) -> TableProfile:
    """`data` is labelled. `ranks` says that the trees are to rank rows by risk, as under log-loss."""
    profile = TableProfile([], {}, {}, {}, [])
    roles = data.design_roles
    for name in data.frame.columns if only is None else [only]:
        if name in params.excluded:
            profile.columns[name] = _read_excluded(data, name, params)
            profile.left_out[name] = describe_role(roles[name]) if name in roles else EXCLUDED
            profile.notices[name] = []
            continue
        column, *second = params.read(data, name)
        if name not in params.kinds and not params.groups.get(name):
            column = with_order(column, outcomes, always=ranks or name in params.cuts)
        named, notices = params.named_groups(column)
        is_settled = name in params.groups or isinstance(params.kinds.get(name), list)
        groups = [] if is_settled else risk_groups(column, outcomes)
        profile.columns[name], profile.notices[name] = column, [*column.notices, *notices]
        declared = name in params.kinds
        if name not in params.cuts and not named:
            reason = identifiers.reason_to_leave_out(
                column, alone=data.frame.shape[1] == 1, declared=declared
            )
            if reason := reason or (None if groups else too_rare(column)):
                profile.left_out[name] = reason
                continue
            profile.notices[name] += [] if declared else identifiers.column_notices(column)
        for each in (column, *second):
            profile.candidates.append(CandidateColumn(each, params.cut_points(each), named, groups))
            if column_leaks(each, outcomes):
                profile.leaks.append(name)
    return profile


def describe_role(role: str) -> str:
    """Return why one of `Dataset.design_roles` is left out."""
    return f"it holds {role}"


def too_rare(column: Column) -> str | None:
    """Return why a column's values are too rare to ask about, if they are."""
    if column.kind == "answers":
        return None if common_options(column) else "none of its options is common"
    if len(column.categories) > 1 and not column.ordered and not common_categories(column):
        return f"{len(column.categories):,} categories, none of them common"
    return None


def _read_excluded(data: Dataset, name: str, params: ResolvedParams) -> Column:
    """Excluding a column is the way out if it cannot be read, so that is no error here."""
    try:
        return params.read(data, name)[0]
    except ValueError:
        texts = data.frame[name].map(str, na_action="ignore")
        return read_column(name, texts, Reading("category"), data.frequencies)


def find_leaks(profile: TableProfile, outcomes: NDArray[np.bool_]) -> list[str]:
    """Return the columns with target leakage, judged on any threshold since no condition is chosen yet."""
    by_threshold = (each.column.name for each in profile.candidates if threshold_leaks(each.column, outcomes))
    return list(dict.fromkeys([*profile.leaks, *by_threshold]))
