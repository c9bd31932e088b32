"""SPSS, Stata and SAS files, with their value labels and declared missing codes, through pyreadstat."""

import math
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.io import limits
from gravitree_viz.io.archives import OpenedFile, start_of
from gravitree_viz.io.arrow_strings import whole_if_possible
from gravitree_viz.io.statistical_dates import convert_times, unit_of
from gravitree_viz.io.text.encoding_detection import decode_cells
from gravitree_viz.io.value_labels import Codebook, apply_codebooks
from gravitree_viz.tables.containers import distinct_names

# pyreadstat's name for each format, with the package that writes it and how its files start.
_FORMATS = {
    "sav": ("SPSS", rb"\$FL[23]"),
    "por": ("SPSS", rb".{0,200}SPSS PORT FILE"),
    "dta": ("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00-\x08]"),
    "sas7bdat": ("SAS", rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    "xport": ("SAS", rb"HEADER RECORD\*{7}LIB"),
}
# ReadStat reads tens of megabytes a second, so only a damaged file takes this long.
_SECONDS, _SECONDS_A_MEGABYTE = 20, 3
# Each byte is one letter in this, so that we can decode the text ourselves.
_BYTES = "ISO-8859-1"
# Before version 118, Stata did not say how its text is encoded.
_OLD_STATA = rb"[\x68-\x73]|<stata_dta><header><release>117"
# A cell is a Python object, in both processes.
_CELL_BYTES = 40
_WIDEST_LISTED_RANGE = 30


def format_of(start: bytes) -> str | None:
    return next((name for name, (_, mark) in _FORMATS.items() if re.match(mark, start, re.DOTALL)), None)


def read(source: OpenedFile, name: str, encoding: str | None) -> pd.DataFrame:
    data, package = start_of(source.file, -1), _FORMATS[name][0]
    catalog = source.catalog() if name == "sas7bdat" else None
    is_undeclared = encoding is not None or (name == "dta" and re.match(_OLD_STATA, data))
    as_bytes = _BYTES if is_undeclared and name != "por" else None
    reply = _ask(name, data, catalog, as_bytes)
    if reply.get("is_encoding") and not as_bytes and name != "por":
        reply = _ask(name, data, catalog, as_bytes := _BYTES)
    if "fault" in reply and catalog is not None and "columns" in (again := _ask(name, data, None, as_bytes)):
        warn(
            warning_notice(
                "unreadable-catalog",
                f"Kept the codes, since the catalog of their labels could not be read ({reply['fault']}).",
            )
        )
        reply = again
    if "absent" in reply:
        raise ImportError(f"Reading this file needs pyreadstat: pip install pyreadstat ({reply['absent']}).")
    if "fault" in reply:
        raise ValueError(
            f"It is a damaged {package} file ({reply['fault'].rstrip('.')}). Copy or export it again."
        )
    limits.check_columns(reply["width"])
    limits.check_cells(reply["cells"])
    if "columns" not in reply:
        raise limits.memory_refusal(_CELL_BYTES * reply["cells"])
    if as_bytes:
        reply = _decode_reply(reply, encoding)

    columns, codebooks = {}, {}
    for column, values in reply["columns"].items():
        shown = reply["formats"].get(column)
        columns[column] = _convert_column(column, values, reply["types"].get(column), package, shown)
        labels = reply["labels"].get(column, {})
        if (missing := _list_missing_codes(reply["missing"].get(column, []), labels)) or labels:
            codebooks[column] = Codebook(labels, reply["measures"].get(column), missing)
    frame = apply_codebooks(columns, codebooks).set_axis(distinct_names(columns), axis=1)
    if frame.empty:
        raise ValueError("It has no rows.")
    if reply["descriptions"]:
        frame.attrs["descriptions"] = reply["descriptions"]
    return frame


def _decode_reply(reply: dict[str, Any], encoding: str | None) -> dict[str, Any]:
    """Decode the names, labels and cells of a reply that holds their bytes."""
    found: list[str] = []
    _map_texts(reply, found.append)
    decoded = decode_cells([text.encode(_BYTES) for text in found], encoding)
    return dict(_map_texts(reply, dict(zip(found, decoded, strict=True)).get)) if found else reply


def _map_texts(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, str):
        return value if value.isascii() else change(value)
    if isinstance(value, dict):
        return {_map_texts(key, change): _map_texts(each, change) for key, each in value.items()}
    if isinstance(value, list | np.ndarray):
        is_numbers = isinstance(next((each for each in value if each is not None), 0), int | float)
        return value if is_numbers else [_map_texts(each, change) for each in value]
    return value


def _list_missing_codes(ranges: list[dict[str, Any]], labels: dict[Any, str]) -> list[Any]:
    """SPSS declares codes and ranges. Of a wide range, only the ends and the codes with labels are listed."""
    codes: list[Any] = []
    for low, high in ((each["lo"], each["hi"]) for each in ranges):
        if isinstance(low, str):
            codes.append(low.strip())
            continue
        codes += [end for end in (low, high) if math.isfinite(end)]
        codes += [code for code in labels if not isinstance(code, str) and low <= code <= high]
        if high - low <= _WIDEST_LISTED_RANGE:
            codes += range(math.ceil(low), math.floor(high) + 1)
    return list(dict.fromkeys(codes))


def _ask(name: str, data: bytes, catalog: bytes | None, encoding: str | None) -> dict[str, Any]:
    most_cells = min(limits.MAX_CELLS, limits.free_memory() // _CELL_BYTES)
    try:
        done = subprocess.run(
            # -P keeps this folder off the path, where its modules would hide the standard ones.
            [sys.executable, "-P", str(Path(__file__).with_name("readstat_job.py"))],
            input=pickle.dumps((name, data, catalog, encoding, most_cells, limits.MAX_COLUMNS)),
            capture_output=True,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            timeout=_SECONDS + _SECONDS_A_MEGABYTE * len(data) / 1e6,
        )
    except subprocess.TimeoutExpired:
        return {"fault": "the reader did not finish"}
    return {"fault": "the reader stopped"} if done.returncode else dict(pickle.loads(done.stdout))


def _convert_column(
    name: str, values: Any, stored_as: str | None, package: str, shown: str | None
) -> pd.Series:
    series = pd.Series(values, dtype=object)
    present = series.dropna()
    if len(present) and isinstance(present.iloc[0], str):
        texts = series.str.strip()
        return texts.where(texts.notna() & (texts != ""), np.nan).infer_objects()
    numbers = series.to_numpy(np.float64, na_value=np.nan)
    if shown and (unit := unit_of(package, shown)):
        return convert_times(name, numbers, package, unit, shown)
    if stored_as == "float":
        # Stata's default holds 1.2 as 1.2000000477, which would be above a threshold of 1.2.
        distinct, positions = np.unique(numbers, return_inverse=True)
        numbers = distinct.astype(np.float32).astype(str).astype(np.float64)[positions]
    return pd.Series(whole_if_possible(numbers))
