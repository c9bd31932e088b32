"""Parsing held-out rows as the training rows were: with their columns, labels, groups and weights."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import Notice, warn, warning_notice
from gravitree_viz.tables.column_lookup import match_columns
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.dataset import Dataset, check_pair
from gravitree_viz.tables.design import Design
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.model.records import SetRecord, TreeRecord


def parse_held_out(
    model: "TreeRecord | SetRecord",
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    sample_weight: Any = None,
    weight_kind: Any = None,
) -> Dataset:
    """Groups and weights that are not given are taken from the columns that training took them from."""
    schema, design = model.schema, (model.origin and model.origin.design) or Design(0)
    columns, notices = as_frame(X, schema.columns or None).columns, list[Notice]()
    if groups is None and design.groups is not None:
        if design.group_column is not None and match_columns(columns, design.group_column):
            groups = design.group_column
        else:
            notices.append(_absent("groups", design.group_column, "were taken to be independent"))
    if sample_weight is None and design.weight_kind is not None:
        if design.weight_column is not None and match_columns(columns, design.weight_column):
            sample_weight = design.weight_column
        elif design.weight_kind == "sampling":
            notices.append(_absent("weights", design.weight_column, "are not weighted"))
    if sample_weight is not None and weight_kind is None:
        weight_kind = design.weight_kind
    data = Dataset.parse(
        X,
        y,
        groups=groups,
        sample_weight=sample_weight,
        weight_kind=weight_kind,
        choose=lambda _: schema.labels,
        columns=schema.columns,
    )
    if not len(data.labelled.outcomes):
        raise ValueError("The held-out table has no row with a known outcome.")
    if (
        data.follow_up is not None
        and data.follow_up.endpoint.status_column == design.status_column
        and data.classes.target != schema.target
    ):
        text = (
            f"The risk is {quote(schema.target)}, but the outcome of the held-out rows is "
            f"{quote(data.classes.target)}. If that is another event, say which statuses are the event."
        )
        notices.append(warning_notice("held-out-design", text, column=design.status_column))
    for notice in notices:
        warn(notice)
    return replace(data, notices=tuple(notices)) if notices else data


def read_held_out(trees: "SetRecord", test: Any) -> BinaryTable:
    """Parse and binarize the user's `test=(X_test, y_test)`."""
    return BinaryTable.transform(trees.schema, parse_held_out(trees, *check_pair(test)))


def _absent(what: str, column: str | None, effect: str) -> Notice:
    way_out = (
        f"Add the column {quote(column)}"
        if column
        else f"Put the {what} in a column, and name it when solving"
    )
    text = f"The training rows had {what}, but the held-out rows have none and {effect}. {way_out}."
    return warning_notice("held-out-design", text, column=column)
