"""What the command prints of a set."""

import json
import math

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.model.parts import best_index, parts
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.tables.schema import BinaryTable


def as_json(trees: RashomonSet) -> str:
    best = trees.best.to_dict() if len(trees) else None
    rows = int(parts(trees).counts.rows[0])
    return json.dumps(
        {"rows": rows, "count": trees.count, "best_objective": trees.best_objective, "best": best}
    )


def of_set(trees: RashomonSet, index: int | None, held_out: BinaryTable | None) -> str:
    lines = [repr(trees).splitlines()[0].removeprefix("RashomonSet: ") + "."]
    if trees.truncated:
        lines.append(f"The {len(trees):,} with the lowest objectives are listed.")
    if index is not None:
        scores = trees[[index]].to_frame(held_out).iloc[0]
        name, column, form = _headline(trees)
        best = ", the best" if index == best_index(trees) else ""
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
        lines += ["", f"{line}.", str(trees[index]).rstrip()]
    return "\n".join(lines)


def _headline(trees: RashomonSet) -> tuple[str, str, str]:
    """The score that sums a tree up: its name, its column and its format."""
    _, _, _, objective, settings, *_ = parts(trees)
    if objective.ranks:
        return "AUROC", "auroc", ".3f"
    weighted = "" if objective.threshold == 0.5 else "weighted "
    return f"{'balanced ' if settings.class_weight == 'balanced' else weighted}error", "loss", ".1%"
