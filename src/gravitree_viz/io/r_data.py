"""R's .rds and .rda files, through rdata, which runs none of their code. `archives` has decompressed them."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz._core.notices import warn, warning_notice
from gravitree_viz._core.remedies import Guess, Remedy
from gravitree_viz.io import limits
from gravitree_viz.io.archives import OpenedFile, start_of
from gravitree_viz.io.arrow_strings import whole_if_possible
from gravitree_viz.tables.containers import distinct_names

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
# The file's bytes, the parser's objects and the frame.
_COPIES = 3


def is_r_data(start: bytes) -> bool:
    return bool(re.match(rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]", start))


def read(source: OpenedFile, encoding: str | None) -> pd.DataFrame:
    try:
        import rdata
    except ImportError as error:
        raise ImportError(
            f"Reading an R file needs rdata: pip install 'gravitree-viz[r]' ({error})."
        ) from None

    data = start_of(source.file, -1)
    limits.check_memory(_COPIES * len(data))
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _dates,
        "POSIXct": _instants,
        "difftime": _durations,
    }
    try:
        # It warns of each class that it leaves as it is, such as a tibble's.
        with warnings.catch_warnings(action="ignore"):
            found = (rdata.read_rda if data.startswith(b"RDX") else rdata.read_rds)(
                io.BytesIO(data),
                constructor_dict=classes,
                default_encoding=encoding or "utf-8",
                force_default_encoding=encoding is not None,
            )
    except MemoryError:
        raise
    except Exception:  # the library meets a damaged file with whatever exception comes first
        raise ValueError(
            "It is a damaged R file, or holds more than plain columns. In R, save the table with write.csv."
        ) from None
    table = _choose_table(found if isinstance(found, Mapping) else {"table": found}, source.sheet)
    limits.check_columns(table.shape[1])
    limits.check_cells(table.size)
    if table.empty:
        raise ValueError("It has no rows.")
    columns = [_plain(column) for _, column in table.reset_index(drop=True).items()]
    return pd.DataFrame(dict(zip(distinct_names(table.columns), columns, strict=True)))


def _choose_table(objects: Mapping[Any, Any], wanted: str | None) -> pd.DataFrame:
    tables = {str(name): each for name, each in objects.items() if isinstance(each, pd.DataFrame)}
    if not tables:
        raise ValueError(
            "It holds no data frame. In R, convert the table with as.data.frame and save it again."
        )
    if wanted is not None and wanted not in tables:
        names = list(tables)
        raise ValueError(f"It has no table {quote(wanted)}, only {quote_all(names)}.{suggest(wanted, names)}")
    chosen = wanted or max(tables, key=lambda name: tables[name].size)
    if wanted is None and (others := [name for name in tables if name != chosen]):
        text = "Read the data frame ", Guess.of("sheet", chosen), f", and not {quote_all(others)}."
        choices = (Remedy("You can choose another", sheet=name) for name in others)
        warn(warning_notice("guessed-sheet", *text, *choices))
    return tables[chosen]


def _plain(column: pd.Series) -> Any:
    """The types that the other readers give, with NaN for a missing value."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.rename_categories([str(level) for level in column.cat.categories])
    if column.dtype.kind in "Mm":
        return column
    if column.dtype.kind in "iuf":
        return whole_if_possible(_numbers(column.to_numpy(np.float64, na_value=np.nan)))
    cells = [
        np.nan if cell is None or cell is pd.NA else str(cell) if isinstance(cell, str) else cell
        for cell in column.tolist()
    ]
    if any(isinstance(cell, bytes) for cell in cells):
        raise ValueError("Its text is not UTF-8. In R, convert it with enc2utf8 and save it again.")
    return pd.Series(cells)


def _numbers(values: Any) -> np.ndarray:
    numbers = np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)  # R's NA is a NaN that NumPy warns of


def _elapsed(values: Any, seconds_each: int) -> np.ndarray:
    return np.round(_numbers(values) * seconds_each * 1e6).astype("timedelta64[us]")


def _dates(values: Any, attributes: Mapping[str, Any]) -> Any:
    return np.datetime64("1970-01-01", "us") + _elapsed(values, _SECONDS["days"])


def _instants(values: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the column's time zone. With none, R uses its session's, which is not saved."""
    zone = ZoneInfo(str(next(iter(attributes.get("tzone", ())), "")) or "UTC")
    instants = pd.DatetimeIndex(np.datetime64("1970-01-01", "us") + _elapsed(values, 1), tz="UTC")
    return instants.tz_convert(zone).array


def _durations(values: Any, attributes: Mapping[str, Any]) -> Any:
    # rdata would take NumPy's own durations for integers.
    return pd.array(_elapsed(values, _SECONDS[str(attributes["units"][0])]))
