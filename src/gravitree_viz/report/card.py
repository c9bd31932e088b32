"""The bedside card: the tree as lines to read from the top, and what to do where a value is missing."""

import math
from typing import NamedTuple

from gravitree_viz.export.drawing.text import measure
from gravitree_viz.export.rules import Line, outline
from gravitree_viz.model.node import Node
from gravitree_viz.model.risks import LeafRisk
from gravitree_viz.model.tree import FallingTree

# In CSS pixels, as style.css sets them: the text's width, and the height of Letter, the shorter paper.
_WIDTH, _HEIGHT = 680, 940
_SMALLEST_SCALE = 0.55


class Leaf(NamedTuple):
    number: int
    path: str
    rows: int
    positives: int
    risk: LeafRisk
    flagged: bool


def card_lines(tree: FallingTree) -> list[tuple[Line, Leaf | None]]:
    """Each line of the tree's outline, with its leaf if it ends in one. Leaves are numbered from the top."""
    flagged, numbers = tree._record.flagged, tree._record.leaf_numbers

    def leaf(node: Node, path: str) -> Leaf:
        return Leaf(numbers[path], path, *node.sample[:2], tree._record.risks[path], flagged[path])

    return [(line, leaf(line.node, line.path) if line.node.is_leaf else None) for line in outline(tree)]


class MissingValueRules(NamedTuple):
    """The columns that the tree asks about, by what it does with a missing value."""

    learnt: dict[str, list[str]]  # the answers that training's missing values gave
    asked: list[str]  # those of which it asks whether they are missing
    unseen: list[str]  # those that training never lacked


def missing_values(tree: FallingTree) -> MissingValueRules:
    root, conditions = tree._record.root, tree._record.schema.conditions
    learnt, asked, unseen = dict[str, list[str]](), dict[str, None](), dict[str, None]()
    for condition in dict.fromkeys(conditions[node.condition] for _, node in root.walk() if not node.is_leaf):
        if condition.kind == "missing":
            asked[condition.column] = None
        elif condition.saw_missing:
            learnt.setdefault(condition.column, []).append(condition.wording(condition.missing))
        else:
            unseen[condition.column] = None
    return MissingValueRules(learnt, list(asked), list(unseen))


def drawing_scale(
    width: float,
    height: float,
    lines: list[tuple[Line, Leaf | None]],
    missing: MissingValueRules,
    title: str,
    population: str | None,
    described: dict[str, str],
) -> float | None:
    """How far the drawing must shrink for the card to fit one page. None if it could then not be read."""

    def wrapped(text: str, size: int, room: float) -> int:
        return math.ceil(1.08 * measure(text, size) / room)  # lines seldom break at their very end

    rules = sum(
        3
        + 16
        * wrapped(
            f"{line.word} {line.answer}{' ' * 36 * line.keeps_falling}", 12, max(270 - 16 * line.indent, 80)
        )
        for line, _ in lines
    )
    advice = [
        f"No {name}: take {'; '.join(answers)}, as training did." for name, answers in missing.learnt.items()
    ]
    advice += [
        ", ".join(names) + "x" * words
        for names, words in ((missing.asked, 50), (missing.unseen, 90))
        if names
    ]
    notes = max(sum(wrapped(text, 12, 310) for text in advice), 10 + wrapped(population or "x", 12, 325))
    meanings = " ".join(f"{name}: {text}" for name, text in described.items())
    notes += wrapped(meanings, 11, _WIDTH) + bool(meanings)
    taken = 24 * wrapped(title, 21, _WIDTH) + rules + 15.5 * notes + 100
    scale = min(1, _WIDTH / width, (_HEIGHT - taken) / height)
    return scale if scale >= _SMALLEST_SCALE else None
