"""Each column as it was read, and the user's corrections to that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import printable, quote
from gravitree_viz._core.notices import (
    Notice,
    collect_warnings,
)
from gravitree_viz.app.histograms import column_bars
from gravitree_viz.app.remedies import Arguments
from gravitree_viz.app.views import ColumnChange, ColumnSummary
from gravitree_viz.model.fit.suspects import role_notice
from gravitree_viz.tables import parsing
from gravitree_viz.tables.binarize.column_reports import ColumnReport, report_column
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.binarize.profile import find_leaks, profile_table
from gravitree_viz.tables.columns import Column, Texts, mask_missing_codes, read_column
from gravitree_viz.tables.containers import descriptions_of
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.dependence import dependence_notices
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.inference.roles import Role, guess_role
from gravitree_viz.tables.weights import spread_rows

MOST_LEVELS = 20
_OFFERED_VALUES = 12
_MOST_DATES = 8
_MOST_ROWS_FOR_ROLES = 20_000


@dataclass(frozen=True)
class Correction:
    """One column's share of the arguments of `Binarizer`. Empty `groups` turn grouping by risk off."""

    excluded: bool = False
    kind: str | tuple[str, ...] | None = None
    missing: tuple[str, ...] = ()
    groups: Mapping[str, Sequence[str]] | None = None

    def describe_groups(self) -> str:
        if self.groups is None:
            return ""
        merged = "; ".join(" and ".join(map(quote, members)) for members in self.groups.values())
        return printable(f"Merged {merged}.") if merged else "Its categories are not grouped by risk."


Corrections = Mapping[str, Correction]


class ColumnProfile(NamedTuple):
    """A column as it is read. `group_notice` suggests it as the patient or site, if it looks like one.

    `role_notice` says that it looks like a weight, a follow-up time or something else that is no predictor.
    """

    summary: ColumnSummary
    notices: tuple[Notice, ...]
    group_notice: Notice | None
    role_notice: Notice | None = None


def binarizer_options(
    corrections: Corrections,
) -> dict[str, Any]:
    """Return the arguments of `Binarizer`."""
    items = corrections.items()
    excluded = [name for name, each in items if each.excluded]
    options = {
        "exclude": excluded,
        "kinds": {
            name: each.kind if isinstance(each.kind, str) else list(each.kind)
            for name, each in items
            if each.kind
        },
        "missing": {
            name: [_parse_code(code) for code in each.missing] for name, each in items if each.missing
        },
        "groups": {
            name: each.groups for name, each in items if each.groups is not None and name not in excluded
        },
    }
    return {name: value for name, value in options.items() if value}


def _parse_code(code: str) -> str | int:
    """Return a whole number as one, so that the Python shown has 999 and not '999'."""
    return (
        int(code) if code.lstrip("-").isdecimal() and code.count("-") < 2 and str(int(code)) == code else code
    )


def profile_columns(
    data: Dataset, corrections: Corrections, only: str | None = None
) -> dict[str, ColumnProfile]:
    """Return each column, or `only` one, as a log-loss solve would read it, with its histogram.

    An excluded column is read like any other, so that its row does not change when it is ticked.
    """
    rows, descriptions = data.labelled, descriptions_of(data.frame)
    own = {name: replace(each, excluded=False) for name, each in corrections.items() if name in data.frame}
    params = BinarizerParams(**binarizer_options(own)).resolve(rows.frame)
    with collect_warnings():  # they are in the reports too
        profile = profile_table(rows, rows.outcomes, params, ranks=True, only=only)
    leaks = find_leaks(profile, rows.outcomes)
    repeated = {each.column: each for each in dependence_notices(rows) if each.code == "repeated-identifier"}
    roles = _guess_roles(rows, profile.columns)
    return {
        name: _summarize(
            report_column(profile, name, None, name in leaks),
            column,
            rows.frame[name],
            descriptions.get(name, ""),
            repeated.get(name),
        )._replace(role_notice=None if (role := roles[name]) is None else role_notice(name, role))
        for name, column in profile.columns.items()
    }


def _guess_roles(rows: Dataset, columns: Mapping[str, Column]) -> dict[str, Role | None]:
    """Some of a long table's rows are enough, and ranking them all would be slow."""
    some = spread_rows(len(rows), None, _MOST_ROWS_FOR_ROLES)
    if len(some) < len(rows):
        columns = {
            name: read_column(name, rows.frame[name].iloc[some], column.reading)
            for name, column in columns.items()
        }
    dates = [column for column in columns.values() if column.kind == "date"][:_MOST_DATES]
    return {name: guess_role(column, rows.outcomes[some], dates) for name, column in columns.items()}


def apply_correction(
    name: str, series: pd.Series, before: Correction, summary: ColumnSummary, change: ColumnChange
) -> Correction:
    """Return the correction after a change on the screen, which was showing `summary`."""
    after = before
    if "use" in change:
        after = replace(after, excluded=not change["use"])
        if change["use"] and summary["canKeep"]:  # a declared type overrides the identifier check
            after = replace(after, kind=summary["kind"])
    if "missing" in change:
        codes = tuple(dict.fromkeys(filter(None, map(str.strip, change["missing"]))))
        after = replace(after, missing=codes)
        _check_codes(name, series, [code for code in codes if code not in before.missing])
        if isinstance(after.kind, tuple):
            levels = _sort_levels(name, series, codes)
            keys = {parsing.category_key(level) for level in levels}
            kept = [level for level in after.kind if parsing.category_key(level) in keys]
            keys -= set(map(parsing.category_key, kept))
            after = replace(after, kind=(*kept, *(e for e in levels if parsing.category_key(e) in keys)))
    if "kind" in change:
        kind = _sort_levels(name, series, after.missing) if change["kind"] == "ordered" else change["kind"]
        after = replace(after, kind=kind, groups=None)
    if change.get("resetGroups"):
        after = replace(after, groups=None)
    if "swap" in change:
        order, place = (
            list(after.kind if isinstance(after.kind, tuple) else summary["levels"]),
            change["swap"],
        )
        order[place : place + 2] = order[place + 1], order[place]
        after = replace(after, kind=tuple(order))
    return after


def merge_remedy(corrections: Corrections, arguments: Arguments) -> dict[str, Correction]:
    """Return the corrections with a remedy's arguments of `Binarizer` added to them."""
    merged = dict(corrections)

    def update(name: str, **changes: Any) -> None:
        merged[name] = replace(merged.get(name, Correction()), **changes)

    for name in arguments.get("binarizer__exclude", ()):
        update(name, excluded=True)
    for name, kind in arguments.get("binarizer__kinds", {}).items():
        update(name, kind=kind)
    for name, codes in arguments.get("binarizer__missing", {}).items():
        before = merged.get(name, Correction()).missing
        update(name, missing=tuple(dict.fromkeys([*before, *map(parsing.text_of, codes)])))
    for name, groups in arguments.get("binarizer__groups", {}).items():
        update(name, groups=groups)
    return merged


def explain_misfit(name: str, series: pd.Series, correction: Correction) -> str:
    """Return why the column cannot be read with this correction, or "" if it can."""
    if not (correction.kind or correction.groups):
        return ""
    try:
        column = _read(name, series, correction)
        problem = column.unusable
    except ValueError:
        problem = "its cells do not fit"
    if not problem and correction.groups:
        members = {each for group in correction.groups.values() for each in group}
        if not members <= set(column.categories):
            problem = "it would no longer have the categories that were merged"
    return f"Cannot read {quote(name)} in that way: {problem}. It is read as before." if problem else ""


def _read(name: str, series: pd.Series, correction: Correction) -> Column:
    params = BinarizerParams(**binarizer_options({name: correction})).resolve(series.to_frame(name))
    return infer_columns(name, series, params.kinds.get(name), params.missing[name])[0]


def _check_codes(name: str, series: pd.Series, codes: Sequence[str]) -> None:
    """Refuse a code that no row has, since a typing error would otherwise look like a correction."""

    def count_missing(missing: tuple[str, ...]) -> int:
        return int(mask_missing_codes(series, missing).isna().sum())

    for code in codes:
        if count_missing((code,)) == count_missing(()):
            raise ValueError(f"No row of {quote(name)} has {quote(code)}. Type one code as the file has it.")


def _sort_levels(name: str, series: pd.Series, missing: tuple[str, ...]) -> tuple[str, ...]:
    """Return a first order for the user to correct: numeric if they are numbers, and else alphabetical."""
    levels = _read(name, series, Correction(kind="category", missing=missing)).categories
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise ValueError(
            f"An order takes from 2 to {MOST_LEVELS} categories, and {quote(name)} would have "
            f"{len(levels):,}. It is read as before."
        )
    return tuple(sorted(levels, key=lambda level: np.nan_to_num(parsing.parse_number(level), nan=np.inf)))


def _summarize(
    report: ColumnReport, column: Column, series: pd.Series, description: str, group_notice: Notice | None
) -> ColumnProfile:
    notices, left_out = report.notes, report.left_out
    if left_out:  # the last notice says so, and the row already names the column
        last = notices[-1]
        notices = (Notice(last.code, last.severity, f"Left out: {left_out}.", *last.remedies),)
    values = len(pd.unique(column.values[~column.absent]))
    summary: ColumnSummary = {
        "name": printable(column.name),
        "description": printable(description),
        "kind": report.kind,
        "readAs": "nothing" if column.absent.all() and not column.unusable else printable(report.read_as),
        "missingRows": int(report.missing),
        "leftOut": printable(left_out),
        "canKeep": any(notice.code == "identifier" for notice in notices),
        "bars": column_bars(column),
        "levels": list(column.categories) if column.ordered and values <= MOST_LEVELS else [],
        "values": _list_possible_codes(series),
    }
    return ColumnProfile(summary, notices, group_notice)


def _list_possible_codes(series: pd.Series) -> list[str]:
    """Return the values that may be missing-value codes: the extremes of numbers, or else the commonest."""
    if series.dtype.kind in "iuf":
        distinct = np.unique(series.dropna())
        ends = distinct if len(distinct) <= _OFFERED_VALUES else [*distinct[:3], *distinct[-3:]]
        return [parsing.text_of(value) for value in ends]
    texts = Texts.of(series)
    commonest = np.argsort(-texts.counts(), kind="stable")[:_OFFERED_VALUES]
    found = (texts.distinct[place].removesuffix(" 00:00:00") for place in commonest)
    return [text for text in dict.fromkeys(found) if len(text) <= 40]
