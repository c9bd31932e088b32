"""A tree as rules that a person can read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import percent, pluralize
from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.model.node import Node, first_side
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.labels import Label
from gravitree_viz.tables.parsing.categories import text_of

if TYPE_CHECKING:
    from gravitree_viz.model.tree import FallingTree

_WIDEST_ALIGNED = 70


class Answer(NamedTuple):
    condition: Condition
    side: bool

    def __str__(self) -> str:
        return " ".join(self.condition.wording(self.side, with_missing=True).splitlines())

    def implies(self, other: "Answer") -> bool:
        """Whether every row that gives this answer gives `other`, a missing value included."""
        return self.condition.implies(self.side, other.condition, other.side)


class Line(NamedTuple):
    indent: int
    word: str  # "if", "else if" or "else"
    answer: str
    path: str  # of the node that the line leads to
    node: Node
    keeps_falling: bool  # whether the question only keeps the tree falling


def prediction(tree: "FallingTree", path: str) -> Label:
    labels = tree._record.schema.labels
    return labels.positive if tree._record.flagged[path] else labels.negative


def rules_frame(tree: "FallingTree") -> pd.DataFrame:
    """A row for each leaf, the riskiest first. Every row of data meets exactly one rule."""
    falling_only = tree._record.falling_only
    rules = [
        (
            _joined(answers),
            leaf.sample.rows,
            leaf.sample.positives,
            *tree._record.risks[path],
            prediction(tree, path),
            path,
            f"its last question only {KEEPS_FALLING}" if path and path[:-1] in falling_only else "",
        )
        for path, answers, leaf in _leaves(tree, tree._record.root, "", [])
    ]
    columns = [
        "conditions",
        "rows",
        "positives",
        "risk",
        "risk_low",
        "risk_high",
        "prediction",
        "path",
        "note",
    ]
    frame = pd.DataFrame(rules, columns=columns)
    if description := tree._record.risk_description:
        frame["note"] = [
            ", and ".join(filter(None, [f"its risk is {description}", each])) for each in frame["note"]
        ]
    return frame.sort_values("risk", ascending=False, kind="stable", ignore_index=True)


def tree_text(tree: "FallingTree") -> str:
    """Nested if and else, with each leaf's risk, 95% interval, rows and prediction."""
    root, schema, lines = tree._record.root, tree._record.schema, outline(tree)
    texts = [
        "    " * line.indent + f"{line.word} {line.answer}".strip() + ":" * bool(line.word) for line in lines
    ]
    width = min(
        max(len(text) for text, line in zip(texts, lines, strict=True) if line.node.is_leaf), _WIDEST_ALIGNED
    )
    digits = max(len(f"{leaf.sample.rows:,}") for leaf in root.leaves())
    heading = f"Risk of {schema.outcome} in {pluralize(root.sample.rows, 'training row')}, with 95% intervals"
    if description := tree._record.risk_description:
        heading += f" ({description})"
    if tree.threshold != 0.5:
        heading += f"; predict {text_of(schema.labels.positive)} from {percent(tree.threshold)}"
    body = [
        (f"{text:{width}}  {_figures(tree, line, digits)}" if line.node.is_leaf else text)
        + f"  (this question only {KEEPS_FALLING})" * line.keeps_falling
        for text, line in zip(texts, lines, strict=True)
    ]
    return "\n".join([heading, *body]) + "\n"


def _figures(tree: "FallingTree", line: Line, digits: int) -> str:
    (risk, low, high), rows = tree._record.risks[line.path], line.node.sample.rows
    interval = f"({percent(low)[:-1]}–{percent(high)})"
    return (
        f"{percent(risk):>6} {interval:13} {rows:{digits},} "
        f"{'row, ' if rows == 1 else 'rows,'} predict {text_of(prediction(tree, line.path))}"
    )


def outline(tree: "FallingTree") -> list[Line]:
    """The tree as nested if and else, to be read from the top."""
    root, conditions = tree._record.root, tree._record.schema.conditions
    falling_only = tree._record.falling_only

    def lines(node: Node, path: str, indent: int, word: str) -> Iterator[Line]:
        side = first_side(*node.children)
        first, second = node.children if side else node.children[::-1]
        answer, here = str(Answer(conditions[node.condition], side)), path + "FT"[side]
        yield Line(indent, word, answer, here, first, path in falling_only)
        if not first.is_leaf:
            yield from lines(first, here, indent + 1, "if")
        if second.is_leaf:
            yield Line(indent, "else", "", path + "TF"[side], second, False)
        else:
            yield from lines(second, path + "TF"[side], indent, "else if")

    return [Line(0, "", "every row", "", root, False)] if root.is_leaf else list(lines(root, "", 0, "if"))


def _leaves(
    tree: "FallingTree", node: Node, path: str, answers: list[Answer]
) -> Iterator[tuple[str, list[Answer], Node]]:
    if node.is_leaf:
        yield path, answers, node
    for side, child in zip((True, False), node.children, strict=False):
        answer = Answer(tree._record.schema.conditions[node.condition], side)
        needed = [earlier for earlier in answers if not answer.implies(earlier)]
        yield from _leaves(tree, child, path + "FT"[side], [*needed, answer])


def _joined(answers: list[Answer]) -> str:
    if len(answers) < 2:
        return str(answers[0]) if answers else "every row"
    has_or = [each.condition.takes_missing(each.side) or each.condition.kind == "in" for each in answers]
    return " and ".join(
        f"({each})" if brackets else str(each) for each, brackets in zip(answers, has_or, strict=True)
    )
