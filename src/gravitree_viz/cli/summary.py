"""What the command prints of a set."""

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from gravitree_viz._core.formatting import for_console, pluralize
from gravitree_viz._core.notices import (
    notice_of,
    render,
)
from gravitree_viz.cli.remedies import COMMAND
from gravitree_viz.model.rashomon import RashomonSet, describe_size
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation


def as_json(trees: RashomonSet) -> str:
    best = trees.best.to_dict() if len(trees) else None
    rows = int((trees._record.sizes or trees._record.counts).rows[0])
    return json.dumps(
        {"rows": rows, "count": trees.count, "best_objective": trees.best_objective, "best": best}
    )


def describe_set(
    trees: RashomonSet, index: int | None, tree: FallingTree | None, held_out: BinaryTable | None
) -> str:
    lines = [for_console(f"{describe_size(trees)}.")]
    if trees.truncated:
        lines.append(f"The {len(trees):,} with the lowest objectives are listed.")
    if index is not None:
        scores = trees[[index]]._record.to_frame(held_out).iloc[0]
        name, column, form = _headline(trees)
        best = ", the best" if index == trees._record.best_index() else ""
        line = f"Tree {index + 1:,}{best}: {name} {scores[column]:{form}} in training"
        if held_out is not None:
            tested, rows = scores[f"test_{column}"], pluralize(len(held_out.outcomes), "held-out row")
            line += (
                f" and {tested:{form}} on {rows}"
                if math.isfinite(tested)
                else f", and none on {rows} of one class"
            )
        if "cost" in scores:
            line += (
                f". Asking costs {scores['cost']:,.4g} a row, and {scores['cost_pos']:,.4g} a positive row"
            )
        lines += ["", f"{line}.", str(tree).rstrip()]
    return "\n".join(lines)


def _headline(trees: RashomonSet) -> tuple[str, str, str]:
    """The score that sums a tree up: its name, its column and its format."""
    objective, settings = trees._record.objective, trees._record.settings
    return ("AUROC", "auroc", ".3f") if objective.ranks else (settings.loss_name(objective), "loss", ".1%")


def describe_validation(validation: "Validation") -> str:
    return str(
        replace(validation, notes=tuple(notice_of(render(each, COMMAND)) for each in validation.notes))
    )
