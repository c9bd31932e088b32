"""What the command prints of a set."""

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import for_console, pluralize
from gravitree_viz._core.notices import (
    notice_of,
    render,
)
from gravitree_viz.cli.remedies import COMMAND
from gravitree_viz.evaluation.overview import Pick
from gravitree_viz.model.rashomon import RashomonSet, describe_size
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.whole_set.importance import describe_drop_cost, importance_frame
from gravitree_viz.model.whole_set.scope import NotSavedError, describe_scope
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation


class Choice(NamedTuple):
    """The tree that the command is about, as a set of one, and what to call it."""

    one: SetRecord
    name: str


def as_json(trees: RashomonSet) -> str:
    best = trees.best.to_dict() if len(trees) else None
    rows = int((trees._record.sizes or trees._record.counts).rows[0])
    weighted = {"weighted": True} if len(trees) and trees.best._record.is_weighted else {}
    return json.dumps(
        {"rows": rows, "count": trees.count, "best_objective": trees.best_objective, **weighted, "best": best}
    )


def describe_set(
    trees: RashomonSet, choice: Choice | None, tree: FallingTree | None, held_out: BinaryTable | None
) -> str:
    """`tree` is the choice, with its risks as they are to be shown."""
    lines = [for_console(f"{describe_size(trees)}.")]
    if trees.truncated:
        lines.append(f"The {len(trees):,} with the lowest objectives are listed.")
    if choice is not None:
        scores = choice.one.to_frame(held_out).iloc[0]
        name, column, form = _headline(trees)
        line = f"{choice.name}: {name} {scores[column]:{form}} in training"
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


def describe_whole_set(trees: RashomonSet, shortlist: list[Pick]) -> str:
    """Return the needed columns and the shortlist."""
    record = trees._record
    try:
        needed = importance_frame(record).query("needed").sort_values("drop_cost", ascending=False)
        costs = [f"{column} ({describe_drop_cost(cost)})" for column, cost in needed["drop_cost"].items()]
        columns = (
            f"Needed by {describe_scope(record)}, with the cost of dropping each: {', '.join(costs)}."
            if costs
            else f"No column is needed by {describe_scope(record)}."
        )
    except NotSavedError as error:
        columns = render(notice_of(error), COMMAND)
    name, column, form = _headline(trees)
    rows = []
    for pick in shortlist:
        scores = pick.scores
        row = {
            "shortlist": ", ".join(pick.names),
            "tree": "unlisted" if pick.position is None else f"{pick.position + 1:,}",
            "leaves": f"{scores['leaves']:.0f}",
            "questions per positive": f"{scores['beta_pos']:.2f}",
            name: f"{scores[column]:{form}}",
        }
        if f"test_{column}" in scores:
            row["held out"] = f"{scores[f'test_{column}']:{form}}"
        if "sensitivity_gap" in scores:
            row["largest gap"] = f"{scores[['sensitivity_gap', 'specificity_gap']].max():.0%}"
        rows.append(row)
    table = pd.DataFrame(rows).set_index("shortlist").rename_axis(None).rename_axis("Shortlist", axis=1)
    return for_console(f"{columns}\n\n{table.to_string()}\nChoose one by its name, as in --tree simplest.")


def _headline(trees: RashomonSet) -> tuple[str, str, str]:
    """The score that sums a tree up: its name, its column and its format."""
    objective, settings = trees._record.objective, trees._record.settings
    return ("AUROC", "auroc", ".3f") if objective.ranks else (settings.loss_name(objective), "loss", ".1%")


def describe_validation(validation: "Validation") -> str:
    return str(
        replace(validation, notes=tuple(notice_of(render(each, COMMAND)) for each in validation.notes))
    )
