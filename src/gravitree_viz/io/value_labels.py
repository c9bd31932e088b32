"""Columns of codes with labels, as SPSS, Stata and SAS keep them: are they categories or numbers?"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import warn, warning_notice
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.value_labels import attach_value_labels

# A column is of categories if no more than this share of its rows has a code with no label.
_MOST_UNLABELLED = 0.05
_SCALE_STARTS, _SCALE_ENDS = (0, 1), (4, 5, 6, 7, 9, 10, 11, 100)
_NO_ANSWER = re.compile(
    r"refus(ed|al)( to answer)?|declined?( to (answer|say))?|(prefer|rather) not (to )?(answer|say)"
    r"|(do not|don'?t|does not|doesn'?t) know|can'?t (say|choose)|not sure|unsure|unknown|dk|na|n/a|iap"
    r"|no (answer|response)|not (answered|applicable|ascertained|asked|known|recorded|stated)"
    r"|inapplicable|missing|skipped"
)


class Codebook(NamedTuple):
    """What a file declares of one column."""

    labels: Mapping[Any, str]
    measure: str | None = None
    missing: Iterable[Any] = ()  # codes that the reader has already made missing


def apply_codebooks(columns: dict[str, pd.Series], codebooks: Mapping[str, Codebook]) -> pd.DataFrame:
    """Return the table with labels in place of codes. It keeps the codes, for a tree to score."""
    remembered, partial, unanswered = {}, {}, {}
    for name, codebook in codebooks.items():
        series = columns[name]
        if series.dtype.kind in "Mm":
            continue
        is_text = series.dtype.kind not in "if"
        # Stata labels its missing values .a to .z as well.
        labels = {
            code: label.strip()
            for code, label in codebook.labels.items()
            if isinstance(code, str) == is_text and label.strip() and code not in codebook.missing
        }
        off_scale = {} if is_text else _off_scale(labels)
        answers = {code: label for code, label in labels.items() if code not in off_scale}
        is_categories = bool(answers) and (
            is_text or _is_categories(series.mask(series.isin(list(off_scale))), answers, codebook.measure)
        )
        is_ordered = codebook.measure == "ordinal"
        if is_categories and not is_ordered:  # with no order to upset, a refusal is one more category
            answers, off_scale = labels, {}
        if (is_off := series.isin(list(off_scale))).any():
            unanswered[name] = [off_scale[code] for code in sorted(series[is_off].unique())]
            series = series.mask(is_off)
        if is_categories:
            series = _label(series, answers, ordered=is_ordered)
        elif used := {code: answers[code] for code in series[series.isin(list(answers))].unique()}:
            partial[name] = used
        columns[name] = series
        meanings = (answers if is_categories else {}) | dict.fromkeys([*off_scale, *codebook.missing], "")
        if meanings:
            remembered[name] = {parsing.text_of(code): label for code, label in meanings.items()}
    if unanswered:
        said = quote_all(list(dict.fromkeys(label for each in unanswered.values() for label in each)))
        text = f"Read {said} as missing in {quote_all(list(unanswered))}, since that is no point on a scale."
        warn(warning_notice("non-response", text))
    if partial:
        _warn_of_partial_labels(partial)
    return attach_value_labels(pd.DataFrame(columns), remembered)


def _off_scale(labels: Mapping[Any, str]) -> dict[Any, str]:
    """The codes that stand for no answer. "Not sure" between two answers is the middle of its scale."""
    others = [code for code, label in labels.items() if not _means_no_answer(label)]
    return {
        code: label
        for code, label in labels.items()
        if _means_no_answer(label) and not (others and min(others) < code < max(others))
    }


def _means_no_answer(label: str) -> bool:
    # As in "-9. Refused" and "Don't know / Refused (vol.)".
    words = re.sub(r"^[-\d.:) ]+|\(.*\)", "", parsing.category_key(label)).strip(" .")
    return bool(_NO_ANSWER.fullmatch(words)) or all(
        map(_NO_ANSWER.fullmatch, re.split(" ?[/,] ?| or ", words))
    )


def _is_categories(series: pd.Series, labels: Mapping[Any, str], measure: str | None) -> bool:
    """The labels decide where they can, so that a few rows are read as many would be."""
    # One label is a ticked box, or else a special value such as 90 for "90 or older".
    if _are_anchors(labels) if len(labels) > 1 else not labels.keys() & {0, 1}:
        return False
    others = series[series.notna() & ~series.isin(list(labels))]
    is_rare = len(others) <= _MOST_UNLABELLED * series.count() or measure == "nominal"
    return is_rare and others.nunique() < len(labels)


def _are_anchors(labels: Mapping[Any, str]) -> bool:
    """Whether labels mark only some points of a rating scale, such as its ends and its middle."""
    codes = sorted(labels)
    steps = np.diff(codes)
    is_yes_or_no = any(label.lower() in ("yes", "no") for label in labels.values())
    is_scale = codes[0] in _SCALE_STARTS and codes[-1] in _SCALE_ENDS
    return bool(is_scale and steps.min() > 1 and np.ptp(steps) <= 1 and not is_yes_or_no)


def _label(series: pd.Series, labels: Mapping[Any, str], *, ordered: bool) -> pd.Series:
    """Categories in the order of their codes. A code with no label stands for itself."""
    names = {
        code: labels.get(code, parsing.text_of(code)) for code in sorted(series.dropna().unique().tolist())
    }
    return pd.Series(pd.Categorical(series.map(names), list(dict.fromkeys(names.values())), ordered=ordered))


def _warn_of_partial_labels(partial: Mapping[str, Mapping[Any, str]]) -> None:
    column, labels = next(iter(partial.items()))
    code = max(labels, key=abs)
    warn(
        warning_notice(
            "partial-labels",
            f"Kept the values of {quote_all(list(partial))}, since only some have labels: in "
            f"{quote(column)}, {parsing.text_of(code)} is {quote(labels[code])}.",
            Remedy(
                "If such a code means missing, mark it as missing",
                binarizer__missing={column: [parsing.text_of(code)]},
            ),
        )
    )
