"""Each column as it was read, and the user's corrections to that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import printable, quote
from gravitree_viz._core.notices import (
    collect_warnings,
    render_line,
)
from gravitree_viz.app.histograms import bars_of
from gravitree_viz.tables import parsing
from gravitree_viz.tables.binarize.column_reports import ColumnReport, report_column
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.binarize.profile import find_leaks, profile_table
from gravitree_viz.tables.columns import Column, Texts, mask_missing_codes
from gravitree_viz.tables.containers import descriptions_of
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference import identifiers, name_hints, sentinels
from gravitree_viz.tables.inference.infer import infer_columns

MOST_LEVELS = 20
_OFFERED_VALUES = 12


@dataclass(frozen=True)
class Correction:
    """`kind` is as `Binarizer(kinds=)` takes it, with an order as a tuple."""

    excluded: bool = False
    kind: str | tuple[str, ...] | None = None
    missing: tuple[str, ...] = ()


Corrections = Mapping[str, Correction]


def binarizer_options(corrections: Corrections, group: str | None = None) -> dict[str, Any]:
    """No tree may ask about the `group`: its held-out values are never among the training rows."""
    own = corrections.items()
    options = {
        "exclude": list(dict.fromkeys([*(n for n, each in own if each.excluded), *filter(None, [group])])),
        "kinds": {n: e.kind if isinstance(e.kind, str) else list(e.kind) for n, e in own if e.kind},
        "missing": {n: [_as_typed(code) for code in each.missing] for n, each in own if each.missing},
    }
    return {name: value for name, value in options.items() if value}


def _as_typed(code: str) -> str | int:
    return (
        int(code) if code.lstrip("-").isdecimal() and code.count("-") < 2 and str(int(code)) == code else code
    )


def describe(data: Dataset, corrections: Corrections, only: str | None = None) -> dict[str, dict[str, Any]]:
    """Return each column, or `only` one, as a log-loss solve would read it, with its histogram.

    An excluded column is read like any other, so that its row does not change when it is ticked.
    """
    rows, descriptions = data.labelled, descriptions_of(data.frame)
    own = {name: replace(each, excluded=False) for name, each in corrections.items() if name in data.frame}
    params = BinarizerParams(**binarizer_options(own)).resolve(rows.frame)
    with collect_warnings():  # they are in the reports too
        profile = profile_table(rows, rows.outcomes, params, ranks=True, only=only)
    leaks = find_leaks(profile, rows.outcomes)
    return {
        name: _described(report_column(profile, name, None, name in leaks), column, rows.frame[name])
        | {"about": printable(descriptions.get(name, ""))}
        for name, column in profile.columns.items()
    }


def apply_correction(
    name: str, series: pd.Series, before: Correction, shown: dict[str, Any], change: dict[str, Any]
) -> Correction:
    """`change` is from the screen, and `shown` is what the screen said of the column."""
    after = before
    if "use" in change:
        after = replace(after, excluded=not change["use"])
        if change["use"] and shown["canKeep"]:  # to name its kind is to say that it is no identifier
            after = replace(after, kind=shown["kind"])
    if "missing" in change:
        codes = tuple(dict.fromkeys(filter(None, map(str.strip, change["missing"]))))
        after = replace(after, missing=codes)
        _check_codes(name, series, [code for code in codes if code not in before.missing])
        if isinstance(after.kind, tuple):
            levels = _levels(name, series, codes)
            keys = {parsing.category_key(level) for level in levels}
            kept = [level for level in after.kind if parsing.category_key(level) in keys]
            keys -= set(map(parsing.category_key, kept))
            after = replace(after, kind=(*kept, *(e for e in levels if parsing.category_key(e) in keys)))
    if "kind" in change:
        kind = _levels(name, series, after.missing) if change["kind"] == "ordered" else change["kind"]
        after = replace(after, kind=kind)
    if "raise" in change:  # swap a level with the next
        order, place = list(after.kind if isinstance(after.kind, tuple) else shown["levels"]), change["raise"]
        order[place : place + 2] = order[place + 1], order[place]
        after = replace(after, kind=tuple(order))
    if problem := explain_misfit(name, series, after):
        raise ValueError(problem)
    return after


def explain_misfit(name: str, series: pd.Series, correction: Correction) -> str:
    """Why the column cannot be read in this way, if it cannot."""
    try:
        unusable = _read(name, series, correction).unusable
    except ValueError:
        unusable = "its cells do not fit"
    if not (unusable and correction.kind):
        return ""
    return f"Cannot read {quote(name)} in that way: {unusable}. It is read as before."


def _read(name: str, series: pd.Series, correction: Correction) -> Column:
    params = BinarizerParams(**binarizer_options({name: correction})).resolve(series.to_frame(name))
    return infer_columns(name, series, params.kinds.get(name), params.missing[name])[0]


def _check_codes(name: str, series: pd.Series, codes: Sequence[str]) -> None:
    """A slip of the finger would otherwise look like a correction."""

    def gaps(missing: tuple[str, ...]) -> int:
        return int(mask_missing_codes(series, missing).isna().sum())

    for code in codes:
        if gaps((code,)) == gaps(()):
            raise ValueError(f"No row of {quote(name)} has {quote(code)}. Type one code as the file has it.")


def _levels(name: str, series: pd.Series, missing: tuple[str, ...]) -> tuple[str, ...]:
    """A first order for the user to put right: by number if they are numbers, and else by the alphabet."""
    levels = _read(name, series, Correction(kind="category", missing=missing)).categories
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise ValueError(
            f"An order takes from 2 to {MOST_LEVELS} categories, and {quote(name)} would have "
            f"{len(levels):,}. It is read as before."
        )
    return tuple(sorted(levels, key=lambda level: np.nan_to_num(parsing.parse_number(level), nan=np.inf)))


def _described(account: ColumnReport, column: Column, series: pd.Series) -> dict[str, Any]:
    left_out = account.left_out
    identifier = any(notice.code == "identifier" for notice in account.notes)
    codes = [] if left_out else sentinels.likely_missing_codes(column)
    # The screen has its own words for why a column is left out, and offers to mark the codes.
    notes = [each for each in account.notes[: -1 if left_out else None] if each.code != "missing-code"]
    values = len(pd.unique(column.values[~column.absent]))
    may_group = left_out == identifiers.IDENTIFIER or name_hints.says_identifier(column.name)
    return {
        "name": printable(column.name),
        "kind": account.kind,
        "readAs": "nothing" if column.absent.all() and not column.unusable else printable(account.read_as),
        "gaps": int(account.missing),
        "leftOut": printable(left_out),
        "canKeep": identifier,
        "unclear": bool(column.unusable),
        "notes": [{"text": render_line(note), "doubt": note.severity == "warning"} for note in notes],
        "bars": bars_of(column),
        "levels": list(column.categories) if column.ordered and values <= MOST_LEVELS else [],
        "likelyCodes": [parsing.text_of(code) for code in codes],
        "values": _commonest(series),
        "repeats": values if may_group and 2 < values < column.count(~column.absent) else 0,
    }


def _commonest(series: pd.Series) -> list[str]:
    """Values that may be codes for missing: a number's two ends, or else the commonest."""
    if series.dtype.kind in "iuf":
        distinct = np.unique(series.dropna())
        ends = distinct if len(distinct) <= _OFFERED_VALUES else [*distinct[:3], *distinct[-3:]]
        return [parsing.text_of(value) for value in ends]
    texts = Texts.of(series)
    commonest = np.argsort(-texts.counts(), kind="stable")[:_OFFERED_VALUES]
    found = (texts.distinct[place].removesuffix(" 00:00:00") for place in commonest)
    return [text for text in dict.fromkeys(found) if len(text) <= 40]
