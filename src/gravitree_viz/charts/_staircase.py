"""The risks of a path's adjacent leaves, from the top of the tree down."""

import textwrap
from itertools import pairwise
from typing import Any, NamedTuple

import altair as alt
import pandas as pd

from gravitree_viz._core.formatting import quote_all
from gravitree_viz.charts._arguments import check_tree, leaf_counts, read_test
from gravitree_viz.charts._style import ACCENT, FAINT, HEIGHT, HELD_OUT, INK, RISE, axis, heading, legend
from gravitree_viz.evaluation import check
from gravitree_viz.export.rules import Answer
from gravitree_viz.model.falling import LeafCounts, adjacent, rises
from gravitree_viz.model.risks import LeafRisk
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.dataset import Dataset, HeldOut

_STEP_WIDTH, _LINE_LENGTH, _MOST_LINES = 96, 15, 5
_TRAINING, _TEST = "Training", "Test, with 95% interval"


class _Leaves(NamedTuple):
    """A tree's leaves on one table, by their paths. `counts` are weighted, and `rows` are real."""

    counts: LeafCounts
    risks: dict[str, LeafRisk]
    rows: dict[str, int]

    @classmethod
    def in_training(cls, tree: FallingTree) -> "_Leaves":
        rows = {path: node.sample.rows for path, node in tree._record.root.walk()}
        return cls(leaf_counts(tree), tree._record.risks, rows)

    @classmethod
    def held_out(cls, tree: FallingTree, test: Dataset) -> "_Leaves":
        found = check.check_tree(tree._record, test).leaves.set_index("path")
        risks = {str(path): LeafRisk(*each) for path, each in found[["rate", "low", "high"]].iterrows()}
        return cls(leaf_counts(tree, test), risks, dict(zip(risks, found["rows"], strict=True)))


def staircase(tree: FallingTree, *, path: str | None = None, test: HeldOut | None = None) -> alt.LayerChart:
    """Plot risk against depth for the leaves adjacent to one path.

    Parameters
    ----------
    tree : FallingTree
        The tree to draw.
    path : str, default=None
        A leaf's path, such as "TFT", from `tree.to_rules()`. None takes a path that rises if there is one,
        and otherwise the one with the most steps.
    test : tuple of (X_test, y_test), default=None
        Held-out rows, to add each leaf's held-out rate with its Wilson interval.

    Returns
    -------
    altair.LayerChart
        The chosen path's steps, with the other paths faint behind.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> trees = gv.rashomon_set(X, y, epsilon=0.5)
    >>> gv.charts.staircase(trees.best).title.subtitle
    'Falls on training rows.'
    """
    check_tree(tree)
    train, test_rows = _Leaves.in_training(tree), read_test(tree, test)
    held_out = None if test_rows is None else _Leaves.held_out(tree, test_rows)
    paths = {leaf: adjacent(leaf, train.counts) for leaf in train.counts}

    def interest(leaf: str) -> tuple[Any, ...]:
        worst = [_worst_rise(paths[leaf], table) for table in (train, held_out) if table is not None]
        rows, positives = train.counts[leaf]
        return *(0 if rise is None else 1 + rise[2] for rise in worst), len(paths[leaf]), -positives / rows

    if path is None:
        path = max(paths, key=interest)
    elif path not in paths:
        raise ValueError(f"No leaf has the path {path!r}. The tree's paths are {quote_all(list(paths), 32)}.")
    highlighted = paths[path]
    steps = pd.DataFrame(
        [
            {**_step(leaf, train), "number": n, "answer": _answer(tree, leaf)}
            for n, leaf in enumerate(highlighted, 1)
        ]
    ).assign(source=_TRAINING)
    # The line comes to a leaf from above if it falls, and else from below. The label takes the other side.
    label_side = alt.ExprRef(expr="datum.label_side")
    steps["label_side"] = [
        0,
        *(-8 if rises({a: train.counts[a], b: train.counts[b]}) else 9 for a, b in pairwise(highlighted)),
    ]
    others = [{**_step(r, train), "path": other} for other in paths if other != path for r in paths[other]]

    depths = range(min(map(len, paths)), max(map(len, paths)) + 1)
    lines = int(steps["answer"].str.count("\n").max()) + 1
    x = alt.X(
        "depth:Q",
        title="Questions asked",
        scale=alt.Scale(domain=[depths[0] - 0.5, depths[-1] + 0.5], nice=False, zero=False),
        axis=axis(values=list(depths), format="d", grid=False, titlePadding=13 * lines + 14),
    )
    y = alt.Y(
        "risk:Q",
        title=f"Risk of {tree._record.schema.outcome}",
        scale=alt.Scale(domain=[0, 1], padding=8, nice=False),
        axis=axis(format=".0%", titleLimit=HEIGHT - 40),
    )
    sources = [_TRAINING] if held_out is None else [_TRAINING, _TEST]
    colour = alt.Color(
        "source:N",
        scale=alt.Scale(domain=sources, range=[ACCENT, HELD_OUT][: len(sources)]),
        legend=None if held_out is None else legend(title=None, orient="top", offset=6, labelLimit=200),
    )
    base = alt.Chart(steps).encode(x, y)
    layers = []
    if others:
        faint = alt.Chart(pd.DataFrame(others)).encode(x, y, detail="path:N")
        layers += [
            faint.mark_line(color=FAINT, interpolate="step-after"),
            faint.mark_circle(color=FAINT, opacity=1),
        ]
    layers.append(base.mark_line(color=ACCENT, strokeWidth=2.5, interpolate="step-after"))
    layers += _rises(highlighted, train, x, y, 0)
    if held_out is not None:
        layers += _held_out(highlighted, held_out, x, y, colour)
    layers += [
        base.mark_circle(size=320, opacity=1).encode(
            colour, tooltip=["rows:Q", alt.Tooltip("risk:Q", format=".1%")]
        ),
        base.mark_text(color="white", fontSize=11, fontWeight="bold").encode(text="number:Q"),
        base.mark_text(color=INK, fontSize=11, align="right", dx=-12, dy=label_side).encode(
            text=alt.Text("risk:Q", format=".0%")
        ),
        base.mark_text(color=INK, fontSize=11, baseline="top", dy=32, lineBreak="\n", lineHeight=13).encode(
            y=alt.datum(0), text="answer:N"
        ),
    ]
    verdicts = [_verdict(highlighted, train, "training")]
    if held_out:
        verdicts.append(_verdict(highlighted, held_out, "test"))
    if description := tree._record.risk_description:
        verdicts += textwrap.wrap(f"Risks are {description}.", 50)
    if test_rows is not None and test_rows.has_sampling_weights:
        verdicts.append("Test rates are weighted.")
    return alt.LayerChart(
        layer=layers,
        title=heading(
            "Adjacent leaves of one path", " ".join(verdicts) if sum(map(len, verdicts)) < 50 else verdicts
        ),
        width=_STEP_WIDTH * max(len(depths), 3),
        height=HEIGHT - 40,
    )


def _step(leaf: str, table: _Leaves) -> dict[str, Any]:
    return {"depth": len(leaf), "risk": table.risks[leaf].value, "rows": table.rows[leaf]}


def _answer(tree: FallingTree, leaf: str) -> str:
    """The last answer on the way to a leaf."""
    if not leaf:
        return "every row"
    condition = tree._record.schema.conditions[dict(tree._record.root.walk())[leaf[:-1]].condition]
    text = str(Answer(condition, leaf[-1] == "T"))
    lines = textwrap.wrap(text, _LINE_LENGTH) or [text]
    # The threshold is at the end, so a long name loses its middle.
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:2], "…", *lines[-2:]])


def _worst_rise(leaves: list[str], table: _Leaves) -> tuple[int, int, bool] | None:
    """Two leaves out of order, by their numbers, and whether their intervals are apart."""
    found = [
        (
            leaves.index(above) + 1,
            leaves.index(below) + 1,
            table.risks[below].low > table.risks[above].high,
        )
        for _, above, below in rises({leaf: table.counts[leaf] for leaf in leaves})
    ]
    return max(sorted(found), key=lambda rise: (rise[2], rise[0] - rise[1]), default=None)


def _verdict(leaves: list[str], table: _Leaves, rows: str) -> str:
    unreached = [str(number) for number, leaf in enumerate(leaves, 1) if not table.counts[leaf][0]]
    empty_leaves = f" No {rows} row reaches leaf {', '.join(unreached)}." if unreached else ""
    if (rise := _worst_rise(leaves, table)) is None:
        return f"Falls on {rows} rows.{empty_leaves}"
    noise = "" if rows == "training" else ", beyond the intervals" if rise[2] else ", within the intervals"
    return f"Rises from leaf {rise[0]} to leaf {rise[1]} on {rows} rows{noise}.{empty_leaves}"


def _held_out(leaves: list[str], table: _Leaves, x: alt.X, y: alt.Y, colour: alt.Color) -> list[alt.Chart]:
    records = [
        _step(leaf, table) | {"low": table.risks[leaf].low, "high": table.risks[leaf].high}
        for leaf in leaves
        if table.counts[leaf][0]
    ]
    if not records:
        return []
    base, aside = alt.Chart(pd.DataFrame(records).assign(source=_TEST)).encode(x, y, colour), 20
    return [
        base.mark_rule(xOffset=aside, strokeWidth=1.5).encode(y="low:Q", y2="high:Q"),
        base.mark_point(xOffset=aside, shape="diamond", filled=True, size=70, opacity=1).encode(
            tooltip=["rows:Q", alt.Tooltip("risk:Q", format=".1%")]
        ),
        *_rises(leaves, table, x, y, aside),
    ]


def _rises(leaves: list[str], table: _Leaves, x: alt.X, y: alt.Y, aside: int) -> list[alt.Chart]:
    """A mark beside each leaf that is riskier than the last one that rows reach."""
    reached = [leaf for leaf in leaves if table.counts[leaf][0]]
    risen = [
        _step(later, table)
        for earlier, later in pairwise(reached)
        if rises({earlier: table.counts[earlier], later: table.counts[later]})
    ]
    if not risen:
        return []
    mark = alt.Chart(pd.DataFrame(risen)).mark_text(
        text="▲ rises",
        color=RISE,
        fontSize=11,
        fontWeight="bold",
        align="left",
        dx=aside + 6,
        dy=-14 * (not aside),
    )
    return [mark.encode(x, y)]
