"""How the tree was made, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.remedies import PROSE
from gravitree_viz.model.fit.sketch import asked_in, is_whole
from gravitree_viz.model.node import Node
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.scoring import tree_objective
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation

# These change which other trees are listed, or what is said of them, but never the best tree's risks.
_BESIDE_THE_POINT = ("epsilon", "bound", "max_trees", "column_costs")
_SEEN = {
    True: "They were in view while the tree was chosen, so they may be optimistic",
    False: "They were not in view while the tree was chosen",
    None: "Whether they were in view while the tree was chosen was not recorded. If so, they are optimistic",
}


def settings_in_words(solved: Origin, root: Node) -> Iterator[tuple[str, str]]:
    settings, objective = solved.settings, solved.objective
    aim = "Rank by risk (least log-loss)" if objective.ranks else "Fewest errors"
    if not objective.ranks and objective.threshold != 0.5:
        aim += f", where a missed positive counts as {1 / objective.threshold - 1:.3g} false alarms"
    smallest = pluralize(settings.min_leaf(root.rows), "row")
    if root.sample.rows != root.rows:
        smallest = f"{100 * (settings.min_support or 0):g}% of the weight"
    yield "Aim", aim
    yield "Risk must fall", "Yes, along every path" if settings.falling else "No"
    yield (
        "Size",
        f"At most {pluralize(settings.max_depth, 'question')} on a path, and at least {smallest} in a leaf",
    )
    yield (
        "Penalties",
        f"{settings.leaf_cost:.3g} for each leaf, and {settings.branching_cost:.3g} for each branch",
    )
    yield "Search", "Exact" if settings.quantization is None else "Inexact: risk ceilings were rounded"
    constraints = {
        "Never asked about": ", ".join(settings.forbid),
        "Questions that the authors fixed": "; ".join(asked_in(settings.sketch).values()),
        "Missing values": "" if settings.ask_missing else "No question may ask whether a value is missing",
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
    in_force, ignored = (
        theirs.in_force(tree._record.root.rows if solved.design is None else solved.design.effective_rows),
        list(_BESIDE_THE_POINT),
    )
    if is_whole(solved.settings.sketch):  # it only names the tree that was picked
        ignored.append("sketch")
    if solved.objective.ranks:
        ignored += ["class_weight", "risk_threshold"]
    return [
        PROSE.mention(name)
        for name in validation.settings
        if name not in ignored and getattr(in_force, name) != getattr(solved.settings, name)
    ]


def choice_in_words(
    tree: FallingTree, trees: SetRecord | None, tested: bool, held_out_seen: bool | None
) -> Iterator[tuple[str, str]]:
    """Say how this tree was chosen. Nothing is called pre-specified: only the authors know that."""
    record = tree._record
    if (solved := record.origin) is None:
        return
    # A whole sketch only names the tree, as in the report's own code. It was chosen among its set.
    if is_whole(solved.settings.sketch) and trees is not None and trees.find(record.key) is not None:
        solved = trees.origin if trees.origin.design == solved.design else solved
    settings = solved.settings
    kind = "falling tree" if settings.falling else "tree"
    within = (
        f"within {100 * settings.epsilon:.3g}% of the best objective"
        if settings.bound is None
        else f"with an objective of at most {settings.bound:.4g}"
    )
    among = f"The {kind}s" if solved.count is None else pluralize(solved.count, kind)
    yield (
        "Chosen among",
        f"{among} {within}{'' if settings.sketch is None else ', of those with the fixed questions'}",
    )
    excess = float(tree_objective(record.root, record.objective)) - solved.best_objective
    if excess <= 0:
        yield "Its fit", "No tree among them fits the training rows better"
    elif solved.best_objective:
        yield "Its fit", f"Its objective is {100 * excess / solved.best_objective:.2g}% above the best one's"
    edits = [PROSE.mention(name) for name in solved.revised if name not in _BESIDE_THE_POINT]
    unknown = "Whether the settings were fixed before the data were seen is for the authors to say."
    if edits:
        yield (
            "Edits",
            f"Changed after seeing fitted trees: {', '.join(edits)}. Cross-validation does not "
            "allow for that.",
        )
    else:
        yield "Edits", f"None was recorded. {unknown}"
    if tested:
        yield "Held-out scores", _SEEN[held_out_seen]


def design_in_words(solved: Origin) -> Iterator[tuple[str, str]]:
    """Say how clustering and weights were handled."""
    design = solved.design
    if design is None or design.groups is None:
        yield "Clustering", "None was declared, so the rows were taken to be independent"
    else:
        by = "" if design.group_column is None else f" by {quote(design.group_column)}"
        yield "Clustering", f"{pluralize(design.groups, 'group')}{by}. Intervals and tests allow for it"
    source = "" if design is None or design.weight_column is None else f" from {quote(design.weight_column)}"
    if design is not None and design.weight_kind == "sampling":
        yield "Weights", f"Sampling weights{source}. Risks and scores are weighted, and counts are real rows"
    elif solved.weighted if design is None else design.weight_kind == "frequency":
        yield (
            "Weights",
            f"Frequency weights{source}. Each row is counted as often as its weight, in the intervals too",
        )
    else:
        yield "Weights", "Only those for censoring" if design is not None and design.censored else "None"
    if design is None or design.horizon is None:
        return
    if not design.censored:
        yield "Censoring", "Every training row's outcome at the horizon is known"
        return
    yield (
        "Censoring",
        f"Follow-up ended before the horizon in {pluralize(design.censored, 'training row')}. Those are not "
        "counted above, and their weight passes to rows that were followed for longer, by the Kaplan–Meier "
        "estimate of censoring. That assumes censoring unrelated to the predictors",
    )
