"""From a training dataset to the binary table that the solver takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import Notice, info_notice, warn, warning_notice
from gravitree_viz.tables.binarize.column_reports import left_out_notice
from gravitree_viz.tables.binarize.fit import BinarizerResult, as_flags, binarize
from gravitree_viz.tables.binarize.params import BinarizerParams, as_list
from gravitree_viz.tables.binarize.profile import describe_role
from gravitree_viz.tables.column_lookup import match_columns
from gravitree_viz.tables.columns import Texts
from gravitree_viz.tables.containers import descriptions_of
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.design import design_notices
from gravitree_viz.tables.inference import identifiers
from gravitree_viz.tables.inference.dependence import dependence_notices
from gravitree_viz.tables.inference.leakage import leakage_notice, leaking_conditions
from gravitree_viz.tables.labels import label_notices
from gravitree_viz.tables.schema import Schema
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer


def binarize_dataset(
    data: Dataset, binarizer: "Binarizer | None" = None, objective: str = "error"
) -> BinaryTable:
    """Choose the conditions and evaluate them. A fitted `binarizer` is used as it is."""
    rows, params = data.labelled, params_of(binarizer, data)
    descriptions = descriptions_of(rows.frame)
    found = as_flags(rows) if binarizer is None else None
    if binarizer is not None and hasattr(binarizer, "conditions_"):
        kept = [n for n, each in enumerate(binarizer.conditions_) if each.column not in data.design_columns]
        conditions = tuple(binarizer.conditions_[number] for number in kept)
        notes = (
            *(
                left_out_notice([name], describe_role(role), rows.infer_column(name)[0])
                for name, role in data.design_roles.items()
            ),
            *(each for each in binarizer._column_notes if each.column not in data.design_columns),
        )
        found = BinarizerResult(conditions, binarizer._schema.answers(rows.frame, kept), notes)
        descriptions = {**binarizer._schema.descriptions, **descriptions}
    found = found or binarize(rows, rows.outcomes.astype(np.intp), params, ranks=objective == "log_loss")
    found, stranded = _explain_empty_columns(found, data)
    columns = tuple(rows.frame.columns.tolist())
    schema = Schema(found.conditions, data.classes.target, data.labels, columns, descriptions)

    leaks = [
        *found.leaks,
        *leaking_conditions(found.conditions, found.answers, rows.outcomes, rows.frequencies),
    ]
    warnings = [*label_notices(data.classes, data.labels), *map(leakage_notice, dict.fromkeys(leaks))]
    design = list(design_notices(data))
    warnings += [each for each in design if each.severity == "warning"] + dependence_notices(data) + stranded
    if not found.conditions:
        warnings.append(
            warning_notice("no-conditions", "No column gives a condition, so the only tree is one leaf.")
        )
    for notice in (*warnings, *(() if found.conditions else found.notices)):
        warn(notice)
    notices = (
        _outcome_notice(schema, rows),
        *data.dropped_notices,
        *data.notices,
        *(each for each in design if each.severity == "info"),
        *found.notices,
        *warnings,
    )
    return BinaryTable(schema, found.answers, data, notices, params)


def params_of(binarizer: Any, data: Dataset) -> BinarizerParams:
    """Return the binarizer's arguments, with the columns of groups and weights excluded."""
    params = BinarizerParams()
    if binarizer is not None:
        # Late, so that a table of 0 and 1 does not wait for scikit-learn to load.
        from gravitree_viz.tables.binarizer import Binarizer

        if not isinstance(binarizer, Binarizer):
            raise TypeError(
                f"binarizer must be a gv.Binarizer, such as gv.Binarizer(30), not {quote(binarizer)}."
            )
        params = BinarizerParams.of(binarizer)
    for given in (params.cuts, params.groups):
        for name in given if isinstance(given, Mapping) else ():
            for column in match_columns(data.frame.columns, name):
                data.check_predictor(column)
    return replace(params, exclude=[*as_list(params.exclude), *data.design_columns])


def _explain_empty_columns(found: BinarizerResult, data: Dataset) -> tuple[BinarizerResult, list[Notice]]:
    """Replace "empty" by a warning, for the columns whose values are in the rows with no outcome."""
    unlabelled = (
        ~data.is_labelled if data.exact_weights is None else ~data.is_labelled & (data.exact_weights > 0)
    )
    if not unlabelled.any():
        return found, []
    notices, stranded = list(found.notices), []
    for reason in identifiers.EMPTY, identifiers.ALL_BUT_EMPTY:
        names = [report.column for report in found.columns if report.left_out == reason]
        filled = [
            name for name in names if (Texts.of(data.frame[name][unlabelled]).positions >= 0).mean() > 0.1
        ]
        if filled:
            first, rest = data.labelled.infer_column(names[0])[0], [n for n in names if n not in filled]
            place = notices.index(left_out_notice(names, reason, first))
            notices[place : place + 1] = [left_out_notice(rest, reason, first)] if rest else []
            stranded += filled
    if not stranded:
        return found, []
    text = (
        f"Left out {quote_all(stranded, 12)}, whose values are in the rows with no outcome. If one person's "
        "data are spread over several rows, join them into one row first."
    )
    notice = warning_notice(
        "values-without-outcome", text, column=stranded[0] if len(stranded) == 1 else None
    )
    return found._replace(notices=tuple(notices)), [notice]


def _outcome_notice(schema: Schema, rows: Dataset) -> Notice:
    others = [label for label in rows.classes.labels if label != rows.labels.positive]
    against = f", against all other labels: {quote_all(others)}" if rows.labels.rest else ""
    share = np.average(rows.outcomes, weights=rows.exact_weights)
    weighted = ", weighted" if rows.has_sampling_weights else ""
    digits = 1 if share >= 0.001 else 3
    return info_notice(
        "outcome", f"The risk is {schema.outcome}{against} ({share:.{digits}%} of rows{weighted})."
    )
