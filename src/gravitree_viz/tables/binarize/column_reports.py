"""What to tell the user about each column: how it was read, and why it was left out."""

from typing import NamedTuple

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import (
    Notice,
    info_notice,
    warning_notice,
)
from gravitree_viz._core.remedies import Argument, PythonOnly, Remedy
from gravitree_viz.tables.binarize.category_groups import (
    MANY_CATEGORIES,
    common_categories,
)
from gravitree_viz.tables.binarize.profile import EXCLUDED, TableProfile, too_rare
from gravitree_viz.tables.columns import PAIR, Column
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.inference import identifiers, sentinels
from gravitree_viz.tables.inference.leakage import leakage_notice

_NOTATIONS = {
    "boolean": "true and false",
    "words": "yes and no",
    "text": "numbers in text",
    "decimal comma": "numbers with decimal commas",
    "days": "durations, in days",
    "first of pair": "two numbers, such as 120/80",
    "day first": "dates, day first",
    "digits": "dates such as 20110305",
    "month": "months",
    "clock": "times of day",
    "codes": "codes",
    "signs": "plus and minus signs",
}


_PLAIN = {"flag": "0 and 1", "number": "numbers", "date": "dates", "category": "categories"}


class ColumnReport(NamedTuple):
    """A row of `Binarizer.columns_`."""

    column: str
    kind: str  # as `kinds` names it, or "ordered"
    read_as: str
    missing: int
    conditions: tuple[str, ...]
    left_out: str
    notes: tuple[Notice, ...]


def report_column(
    profile: TableProfile, name: str, conditions: list[Condition] | None, leaks: bool
) -> ColumnReport:
    """`conditions` are those that were chosen on the column, or None if none has been chosen yet."""
    column, reason = profile.columns[name], profile.left_out.get(name)
    notices = list(profile.notices[name])
    if reason:
        notices.append(left_out_notice([name], reason, column))
    else:
        notices += [*category_notices(profile, name, conditions), *sentinels.sentinel_notices([column])]
        notices += [leakage_notice(name)] if leaks else []
    return ColumnReport(
        name,
        "ordered" if column.ordered else "pair" if column.notation in PAIR else column.kind,
        _describe_reading(column),
        column.unreadable if column.unusable else column.count(column.absent),
        tuple(condition.name for condition in conditions or ()),
        reason or ("other conditions were more useful" if conditions == [] else ""),
        tuple(notices),
    )


def left_out_notices(profile: TableProfile) -> list[Notice]:
    """Return one notice for each reason to leave columns out."""
    by_reason: dict[str, list[str]] = {EXCLUDED: []}
    for name, reason in profile.left_out.items():
        by_reason.setdefault(reason, []).append(name)
    return [
        left_out_notice(names, reason, profile.columns[names[0]])
        for reason, names in by_reason.items()
        if names
    ]


def left_out_notice(names: list[str], reason: str, first: Column) -> Notice:
    text, column = f"Left out {quote_all(names, 12)}: {reason}.", first.name if len(names) == 1 else None
    keep = "To keep it" if len(names) == 1 else "To keep one"
    if reason == first.unusable:
        kinds = [dict.fromkeys(names, kind) for kind in first.possible_kinds]
        choices = [Remedy("Say which", binarizer__kinds=each) for each in kinds]
        return warning_notice("ambiguous-column", text, *choices, column=column)
    if reason in (identifiers.IDENTIFIER, identifiers.FREE_TEXT):
        remedy = Remedy(f"{keep}, declare its type", binarizer__kinds={first.name: first.kind})
        return info_notice("identifier", text, remedy, column=column)
    if first.kind == "category" and reason == too_rare(first):
        groups = PythonOnly("Binarizer("), Argument("binarizer__groups"), PythonOnly("=...)")
        advice = f" {keep}, merge its categories in "
        return info_notice("rare-categories", text, advice, *groups, ".", column=column)
    return info_notice("column-left-out", text, column=column)


def category_notices(profile: TableProfile, name: str, conditions: list[Condition] | None) -> list[Notice]:
    column = profile.columns[name]
    if column.kind != "category" or column.ordered:
        return []
    total = len(column.categories)
    if conditions is None:  # any candidate may be chosen
        candidate = next(each for each in profile.candidates if each.column is column)
        by_risk, by_user = bool(candidate.groups), bool(candidate.named)
    else:
        by_risk = any(condition.kind == "in" and condition.label is None for condition in conditions)
        by_user = any(condition.label for condition in conditions)
    if by_risk:
        text = (
            f"Grouped the {total:,} categories of {quote(name)} by their risk in these rows, so check the "
            "groups on other rows."
        )
        remedy = Remedy("To avoid that, give your own groups, or none", binarizer__groups={name: {}})
        return [warning_notice("grouped-by-risk", text, remedy, column=name)]
    if total <= MANY_CATEGORIES or by_user:
        return []
    rare = total - len(common_categories(column))
    text = f"Left out {rare:,} of the {total:,} categories of {quote(name)}: too rare."
    return [info_notice("rare-categories", text, column=name)]


def _describe_reading(column: Column) -> str:
    if column.unusable:
        return "unclear"
    if column.ordered:
        return f"ordered, from {column.categories[0]} to {column.categories[-1]}"
    if column.kind == "answers":
        return f"multi-select, separated by {quote(column.reading.separator)}"
    words = _NOTATIONS.get(column.notation) or _PLAIN[column.kind]
    if column.kind == "category" and column.notation != "signs":
        words = f"{len(column.categories):,} {words}"
    return f"{words}, in {column.reading.unit}" if column.reading.unit else words
