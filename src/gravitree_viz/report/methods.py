"""How the tree was made, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gravitree_viz._core.formatting import percent, pluralize
from gravitree_viz._core.remedies import PROSE
from gravitree_viz.model.fit.sketch import asked_in, is_whole
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation

# These change which other trees are listed, or what is said of them, but never the best tree's risks.
_BESIDE_THE_POINT = ("epsilon", "bound", "max_trees", "column_costs")


def settings_in_words(solved: Origin, rows: int) -> Iterator[tuple[str, str]]:
    settings, objective = solved.settings, solved.objective
    aim = "Rank by risk (least log-loss)" if objective.ranks else "Fewest errors"
    if not objective.ranks and objective.threshold != 0.5:
        aim += f", where a missed positive counts as {1 / objective.threshold - 1:.3g} false alarms"
    yield "Aim", aim
    yield "Risk must fall", "Yes, along every path" if settings.falling else "No"
    yield (
        "Size",
        f"At most {pluralize(settings.max_depth, 'question')} on a path, and at least "
        f"{pluralize(settings.min_leaf(rows), 'row')} in a leaf",
    )
    yield (
        "Penalties",
        f"{settings.leaf_cost:.3g} for each leaf, and {settings.branching_cost:.3g} for each branch",
    )
    within = (
        f"within {100 * settings.epsilon:g}% of the best objective"
        if settings.bound is None
        else f"with an objective of at most {settings.bound:.4g}"
    )
    exact = "An exact search" if settings.quantization is None else "An inexact (quantized) search"
    yield (
        "Chosen from",
        f"{exact} for the trees {within}, using {pluralize(len(solved.schema.conditions), 'condition')}",
    )
    yield "Flags from", f"A risk of {percent(objective.threshold)}"
    constraints = {
        "Never asked about": ", ".join(settings.forbid),
        "Fixed in advance": "; ".join(asked_in(settings.sketch).values()),
        "Directions": "; ".join(
            f"{'higher' if sign > 0 else 'lower'} {name} is riskier"
            for name, sign in (settings.directions or {}).items()
            if sign
        ),
    }
    yield from [pair for pair in constraints.items() if pair[1]] or [("Other constraints", "None")]
    if settings.column_costs:
        yield (
            "Costs of columns",
            "; ".join(f"{name}: {cost:g}" for name, cost in settings.column_costs.items()),
        )


def differences(tree: FallingTree, validation: "Validation") -> list[str]:
    """The settings in which the validation's procedure is not the one that gave this tree."""
    if (solved := tree._record.origin) is None:
        return []
    theirs = Settings(**validation.settings)
    in_force, ignored = theirs.in_force(tree._record.root.rows), list(_BESIDE_THE_POINT)
    if is_whole(solved.settings.sketch):  # it only names the tree that was picked
        ignored.append("sketch")
    if solved.objective.ranks:
        ignored += ["class_weight", "risk_threshold"]
    return [
        PROSE.mention(name)
        for name in validation.settings
        if name not in ignored and getattr(in_force, name) != getattr(solved.settings, name)
    ]
