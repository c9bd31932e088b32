"""Why no tree matches a sketch, in words that say what to change."""

from fractions import Fraction

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Notice,
    Part,
    error_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.model.apply import place
from gravitree_viz.model.falling import LeafCounts, rises
from gravitree_viz.model.fit.constraints import Constraints
from gravitree_viz.model.fit.sketch import walk_sketch
from gravitree_viz.model.node import Node
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.sketch import CLOSED, IndexedSketch, SketchSplit

_NO_MATCH = "No tree matches the sketch"
_ALLOW_RISING = Remedy("Or allow the risk to rise", falling=False)


def check_sketch(constraints: Constraints) -> None:
    """Raise a `ValueError` for any fault that shows without a search."""
    if isinstance(constraints.sketch, SketchSplit) and (fault := _CountedSketch(constraints).fault()):
        raise ValueError(error_notice("infeasible-sketch", f"{_NO_MATCH}: ", *fault))


def explain_infeasible(constraints: Constraints, objective: Objective) -> Notice:
    """The error for a sound sketch whose open sides cannot be filled so that it falls."""
    sketch = _CountedSketch(constraints)
    _, above, below = rises(sketch.leaves)[0]
    pays = " that pays for itself" if objective.splits_must_pay else ""
    return error_notice(
        "infeasible-sketch",
        f"{_NO_MATCH}: as a leaf, {sketch.described(above)} would come before the riskier "
        f"{sketch.described(below)}, and no way to split the open sides{pays} fixes that within ",
        *(Argument("max_depth"), " and ", Argument("min_support")),
        ". Ask about the riskier rows first, or loosen those.",
        _ALLOW_RISING,
    )


class _CountedSketch:
    """A sketch on the training rows, with its open sides as leaves."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints, self._settings, table = constraints, constraints.settings, constraints.table
        root = self._nested(constraints.sketch)
        self._nodes = dict(root.walk())
        self.leaves: LeafCounts = place(root, table.answers, len(table.outcomes)).counts(
            table.outcomes, weights=table.weights
        )

    def fault(self) -> tuple[Part, ...] | None:
        settings, leaves = self._settings, self.leaves
        if (depth := max(map(len, leaves))) > settings.max_depth:
            return f"it is {pluralize(depth, 'question')} deep.", Remedy(
                "Ask fewer, or allow more", max_depth=depth
            )
        rows = self._counts("")[0]
        smallest = min(leaves, key=lambda path: leaves[path][0])
        if not (size := leaves[smallest][0]):
            return (f"no row reaches {self._answers(smallest)}. Ask another question there.",)
        if size < settings.min_leaf(rows):
            return (
                f"the leaf {self._answers(smallest)} has {pluralize(size, 'row')}, and ",
                Argument("min_support"),
                f" asks for {settings.min_leaf(rows):,}. Lower it, or ask another question.",
            )
        return self._against_direction() or (self._rise() if settings.falling else None)

    def described(self, path: str) -> str:
        rows, positives = self._counts(path)
        return f"{self._answers(path)} ({positives:,} of {rows:,}, {positives / rows:.1%})"

    def _against_direction(self) -> tuple[Part, ...] | None:
        directions = dict(
            zip(self._constraints.usable.numbers.tolist(), self._constraints.directions, strict=True)
        )
        for path, node in self._nodes.items():
            if not node.is_leaf and (direction := directions[node.condition]):
                higher, lower = (path + step for step in "TF"[::direction])
                if self._risk(higher) < self._risk(lower):
                    column = self._constraints.table.schema.conditions[node.condition].column
                    return (
                        f"{self.described(higher)} is less risky than {self.described(lower)}, against the "
                        f"direction of {quote(column)}. Drop the direction, or ask another question.",
                    )
        return None

    def _rise(self) -> tuple[Part, ...] | None:
        """An open side can be split, so only a closed leaf is sure to be out of order."""
        closed = {path for path, part in walk_sketch(self._settings.sketch) if part == CLOSED}
        for _, above, below in rises(self.leaves):
            if above in closed:
                return (
                    f"the leaf {self.described(above)} comes before the riskier {self.described(below)}, so "
                    "risk would rise. Ask about the riskier rows first.",
                    _ALLOW_RISING,
                )
        return None

    def _nested(self, sketch: IndexedSketch) -> Node:
        if not isinstance(sketch, SketchSplit):
            return Node(0, 0)
        condition = int(self._constraints.usable.numbers[sketch.condition])
        return Node(0, 0, condition, self._nested(sketch.true), self._nested(sketch.false))

    def _counts(self, path: str) -> tuple[int, int]:
        below = [counts for leaf, counts in self.leaves.items() if leaf.startswith(path)]
        return sum(rows for rows, _ in below), sum(positives for _, positives in below)

    def _risk(self, path: str) -> Fraction:
        return Fraction(*self._counts(path)[::-1])

    def _answers(self, path: str) -> str:
        conditions = self._constraints.table.schema.conditions
        asked = (conditions[self._nodes[path[:depth]].condition] for depth in range(len(path)))
        return repr(" and ".join(each.wording(step == "T") for each, step in zip(asked, path, strict=True)))
