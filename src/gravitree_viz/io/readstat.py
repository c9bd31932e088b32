"""SPSS, Stata and SAS files, with their value labels and declared missing codes, through pyreadstat."""

import os
import pickle
import re
import subprocess
import sys
from datetime import date, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import (
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.io import limits
from gravitree_viz.io.archives import OpenedFile, start_of
from gravitree_viz.io.arrow_strings import whole_if_possible
from gravitree_viz.io.text.encoding_detection import encoding_remedies
from gravitree_viz.tables import parsing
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
# A column is of categories if no more than this share of its rows has a code with no label.
_MOST_UNLABELLED = 0.05


def format_of(start: bytes) -> str | None:
    return next((name for name, (_, mark) in _FORMATS.items() if re.match(mark, start, re.DOTALL)), None)


def read(source: OpenedFile, name: str, encoding: str | None) -> pd.DataFrame:
    data = start_of(source.file, -1)
    catalog = source.catalog() if name == "sas7bdat" else None
    reply = _ask(name, data, catalog, encoding)
    if "fault" in reply and catalog is not None and "columns" in (again := _ask(name, data, None, encoding)):
        warn(
            warning_notice(
                "unreadable-catalog",
                f"Kept the codes, since the catalog of their labels could not be read ({reply['fault']}).",
            )
        )
        reply = again
    if (
        reply.get("is_encoding")
        and encoding is None
        and "columns" in (again := _ask(name, data, catalog, "cp1252"))
    ):
        text = "The file's text is not in the encoding it names. Read it as cp1252."
        warn(
            warning_notice(
                "guessed-encoding", text, *encoding_remedies("If that is wrong, name another", "cp1252")
            )
        )
        reply = again
    if "absent" in reply:
        raise ImportError(f"Reading this file needs pyreadstat: pip install pyreadstat ({reply['absent']}).")
    if reply.get("is_encoding"):
        raise ValueError(
            error_notice(
                "wrong-encoding",
                "Its text could not be decoded.",
                *encoding_remedies("Name its encoding", encoding),
            )
        )
    if "fault" in reply:
        raise ValueError(
            f"It is a damaged {_FORMATS[name][0]} file ({reply['fault'].rstrip('.')}). "
            "Copy or export it again."
        )
    limits.check_cells(reply["cells"])

    columns, numbers = {}, {}
    for column, values in reply["columns"].items():
        series = _convert_column(values, reply["types"].get(column))
        labels = _labels_used(series, reply["labels"].get(column, {}))
        if labels and _is_categories(series, labels, reply["measures"].get(column)):
            series = _apply_labels(series, labels, ordered=reply["measures"].get(column) == "ordinal")
        elif labels:
            numbers[column] = labels
        columns[column] = series
    frame = pd.DataFrame(columns).set_axis(distinct_names(columns), axis=1)
    if frame.empty:
        raise ValueError("It has no rows.")
    if reply["descriptions"]:
        frame.attrs["descriptions"] = reply["descriptions"]
    if numbers:
        column, labels = next(iter(numbers.items()))
        code = max(labels, key=lambda code: abs(code) if isinstance(code, float | int) else 0)
        warn(
            warning_notice(
                "partial-labels",
                f"Kept the values of {quote_all(list(numbers))}, since only some have labels: in "
                f"{quote(column)}, "
                f"{parsing.text_of(code)} is {quote(labels[code])}.",
                Remedy(
                    "If such a code means missing, mark it as missing",
                    binarizer__missing={column: [parsing.text_of(code)]},
                ),
            )
        )
    return frame


def _ask(name: str, data: bytes, catalog: bytes | None, encoding: str | None) -> dict[str, Any]:
    try:
        done = subprocess.run(
            # -P keeps this folder off the path, where its modules would hide the standard ones.
            [sys.executable, "-P", str(Path(__file__).with_name("readstat_job.py"))],
            input=pickle.dumps((name, data, catalog, encoding, limits.MAX_CELLS)),
            capture_output=True,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            timeout=_SECONDS + _SECONDS_A_MEGABYTE * len(data) / 1e6,
        )
    except subprocess.TimeoutExpired:
        return {"fault": "the reader did not finish"}
    return {"fault": "the reader stopped"} if done.returncode else dict(pickle.loads(done.stdout))


def _convert_column(values: Any, stored_as: str | None) -> pd.Series:
    series = pd.Series(values, dtype=object)
    present = series.dropna()
    first = present.iloc[0] if len(present) else 0.0
    if isinstance(first, str):
        texts = series.str.strip()
        return texts.where(texts.notna() & (texts != ""), np.nan).infer_objects()
    if isinstance(first, date):
        return pd.Series(np.array(series.where(series.notna(), None).tolist(), "datetime64[us]"))
    if isinstance(first, time):
        return series.map(str, na_action="ignore")
    numbers = series.to_numpy(np.float64, na_value=np.nan)
    if stored_as == "float":
        # Stata's default holds 1.2 as 1.2000000477, which would be above a threshold of 1.2.
        distinct, positions = np.unique(numbers, return_inverse=True)
        numbers = distinct.astype(np.float32).astype(str).astype(np.float64)[positions]
    return pd.Series(whole_if_possible(numbers))


def _labels_used(series: pd.Series, labels: dict[Any, str]) -> dict[Any, str]:
    present = set(series.dropna().unique().tolist()) if labels else set()
    return {code: label.strip() for code, label in labels.items() if code in present and label.strip()}


def _is_categories(series: pd.Series, labels: dict[Any, str], measure: str | None) -> bool:
    """A scale with labels only at its ends, or an age with 99 for "refused", is still numbers."""
    others = series[series.notna() & ~series.isin(list(labels))]
    if series.dtype.kind not in "if" or others.empty:
        return True
    is_rare = len(others) <= _MOST_UNLABELLED * series.count() or measure == "nominal"
    return is_rare and others.nunique() < len(labels)


def _apply_labels(series: pd.Series, labels: dict[Any, str], *, ordered: bool) -> pd.Series:
    """Categories in the order of their codes. A code with no label stands for itself."""
    names = {
        code: labels.get(code, parsing.text_of(code)) for code in sorted(series.dropna().unique().tolist())
    }
    return pd.Series(pd.Categorical(series.map(names), list(dict.fromkeys(names.values())), ordered=ordered))
