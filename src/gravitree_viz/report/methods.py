"""How the tree was made, in words and in Python."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gravitree_viz._core.formatting import percent, pluralize
from gravitree_viz._core.literals import literal
from gravitree_viz.evaluation.subgroups import is_name
from gravitree_viz.model.fit.sketch import asked_in
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.parts import origin, parts, python_for
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation

# These change which other trees are listed, or what is said of them, but never the best tree's risks.
_BESIDE_THE_POINT = ("epsilon", "bound", "max_trees", "column_costs")
_PREAMBLE = "import gravitree_viz as gv\n\n# X and y are the training rows and their labels."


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
    from gravitree_viz.evaluation.validation import is_whole  # late: it loads scikit-learn

    if (solved := origin(tree)) is None:
        return []
    theirs = Settings(**validation.settings)
    in_force, ignored = theirs.in_force(parts(tree).root.rows), list(_BESIDE_THE_POINT)
    if is_whole(solved.settings.sketch):  # it only names the tree that was picked
        ignored.append("sketch")
    if solved.objective.ranks:
        ignored += ["class_weight", "risk_threshold"]
    return [
        name
        for name in validation.settings
        if name not in ignored and getattr(in_force, name) != getattr(solved.settings, name)
    ]


def code(
    tree: FallingTree,
    tested: bool,
    by: Any,
    compare: Any,
    validation: "Validation | None",
    preamble: str | None,
) -> str:
    making = python_for(tree) or "gv.load('tree.gravitree')  # its settings were not kept with it"
    lines = [(preamble or _PREAMBLE).rstrip(), f"tree = {making}"]
    arguments = []
    if tested:
        arguments.append("test=(X_test, y_test)")
        if by is not None:
            arguments.append(f"by={literal(by) if is_name(by) else 'groups_test'}")
        if compare is not None:
            arguments.append("compare=existing_scores")
    if validation is not None:
        if validation.counts[0] != parts(tree).root.rows:
            lines.append(f"# For this call, X and y are the {validation.counts[0]:,} cross-validated rows.")
        lines.append(f"validation = {validation.python}")
        arguments.append("validation=validation")
    return "\n".join([*lines, f"tree.report({', '.join([repr('report.html'), *arguments])})"])
