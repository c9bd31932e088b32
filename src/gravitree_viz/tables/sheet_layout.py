"""Where a table lies in the sheet that it was read from. A reader leaves this in `frame.attrs["sheet"]`."""

import json
from typing import Any, Literal, NamedTuple

import pandas as pd

# Whether all of a column's numbers are percent cells, which hold a hundredth of what they show.
Percents = Literal["all", "some"]


class SheetLayout(NamedTuple):
    names: list[str]
    places: list[int]  # of each column, from 0
    first_row: int  # of the data, from 1
    percents: dict[str, Percents]


def attach_layout(frame: pd.DataFrame, layout: SheetLayout) -> None:
    if layout.percents or layout.first_row != 2 or layout.places != list(range(len(layout.places))):
        # As text, since pandas copies `attrs` deeply for each column that is taken, and saves them as JSON.
        frame.attrs["sheet"] = json.dumps(layout)


def layout_of(table: Any) -> SheetLayout | None:
    """Return a table's layout, if it still has the columns that were read, perhaps with others after them."""
    try:
        layout = SheetLayout(*json.loads(table.attrs["sheet"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    return layout if list(table.columns[: len(layout.names)]) == layout.names else None
