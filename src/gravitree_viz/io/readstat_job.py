"""Run as a script: reads one SPSS, Stata or SAS file, from a pickled request to a pickled reply.

ReadStat is written in C, and a damaged file can crash it. In a process of its own, it cannot take a
notebook's kernel with it. This imports nothing of the package, so that it starts quickly.
"""

import io
import pickle
import sys
import warnings
from typing import Any

# No format packs more cells than this into a byte, so a larger count is damage and must not be allocated.
_DENSEST = 10_000


def _reply(
    package: str, data: bytes, catalog: bytes | None, encoding: str | None, most_cells: int, most_columns: int
) -> Any:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{package}")
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True} | (
        {"encoding": encoding} if encoding and package != "por" else {}
    )
    # Only this way are the declared missing codes listed, but the rows would then keep them.
    declared = {"user_missing": True} if package == "sav" else {}
    _, about = read(io.BytesIO(data), metadataonly=True, **options, **declared)
    missing = about.missing_ranges
    width = max(about.number_columns or 0, 1)
    cells = (about.number_rows or 0) * width
    if cells > _DENSEST * len(data):
        return {"fault": "the count of rows is wrong"}
    if cells > most_cells or width > most_columns:
        return {"cells": cells, "width": width}
    limit = {} if about.number_rows else {"row_limit": most_cells // width + 1}
    columns, about = read(io.BytesIO(data), **options, **limit)
    if (cells := len(next(iter(columns.values()), ())) * width) > most_cells:
        return {"cells": cells, "width": width}
    labels = about.variable_value_labels
    if catalog is not None:
        del options["disable_datetime_conversion"]
        formats = pyreadstat.read_sas7bcat(io.BytesIO(catalog), **options)[1].value_labels
        labels = {name: formats[key] for name, key in about.variable_to_label.items() if key in formats}
    return {
        "cells": cells,
        "width": width,
        "columns": columns,
        "missing": missing,
        "formats": about.original_variable_types,
        "labels": labels,
        "types": about.readstat_variable_types,
        "descriptions": {name: text for name, text in about.column_names_to_labels.items() if text},
        "measures": about.variable_measure,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        reply = _reply(*pickle.load(sys.stdin.buffer))
    except ImportError as error:
        reply = {"absent": str(error)}
    except Exception as error:
        reply = {
            "fault": str(error),
            "is_encoding": isinstance(error, UnicodeError) or "encoding" in str(error),
        }
    pickle.dump(reply, sys.stdout.buffer)
