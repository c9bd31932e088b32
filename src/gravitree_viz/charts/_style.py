"""The words and colours that the charts share with the explorer.

Nothing here uses Altair's `configure`, because a configured chart cannot be put beside another.
"""

from typing import Any

import altair as alt

INK, MUTED, FAINT, GRID = "#1c2430", "#586273", "#c9cfd8", "#edf0f4"
ACCENT, RISE, HELD_OUT = "#1663c7", "#b3261e", "#b87400"
GROUPS = ["#12806b", "#62a8d8", "#8a6fc4", "#c2a12e"]
SHAPES = ["circle", "diamond", "triangle-up", "square"]
WIDTH, HEIGHT = 400, 280

_WORDS = {
    "objective": "objective",
    "loss": "loss",
    "accuracy": "accuracy",
    "auroc": "AUROC",
    "brier": "Brier score",
    "log_loss": "log-loss",
    "cost": "cost per case",
    "cost_pos": "cost per positive case",
    "fnr": "positives missed, FNR",
    "fpr": "false alarms, FPR",
    "beta": "questions per case, β(T,D)",
    "beta_pos": "questions per positive case, β(T,D+)",  # common fonts have no superscript plus
    "nci": "likeness to a rule list, NCI",
    "size": "trees in the set",
    "lost": "trees lost",
    "lost_share": "share of trees lost",
    "branching_cost": "branching cost, μ",
    "quantization": "quantization, q",
}
_SHARES = ("loss", "error", "accuracy", "fnr", "fpr", "lost_share")
_WHOLE = ("branches", "leaves", "depth")


def words(measure: str, **own: str) -> str:
    """An axis title for a column of `to_frame` or of a study. `own` replaces the words for some."""
    rows, name = _parts(measure)
    text = (_WORDS | own).get(name, name.replace("_", " "))
    text = f"{rows} {text}".strip()
    return text[:1].upper() + text[1:]


def axis(measure: str = "", **options: Any) -> alt.Axis:
    name = _parts(measure)[1]
    numbers = {"format": ".3~%"} if name in _SHARES else {"tickMinStep": 1} if name in _WHOLE else {}
    quiet = {"gridColor": GRID, "domainColor": MUTED, "tickColor": MUTED, "labelColor": INK, "tickCount": 6}
    sizes = {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "titleColor": INK}
    return alt.Axis(**{**quiet, **sizes, **numbers, **options})


def legend(**options: Any) -> alt.Legend:
    sizes = {"labelFontSize": 11, "titleFontSize": 11, "titleFontWeight": "normal", "titleColor": MUTED}
    return alt.Legend(**{**sizes, "symbolOpacity": 1, **options})


def heading(text: str, subtitle: str | list[str] = "") -> alt.TitleParams:
    return alt.TitleParams(
        text,
        subtitle=subtitle or alt.Undefined,
        anchor="start",
        frame="group",
        fontSize=13,
        color=INK,
        subtitleFontSize=11,
        subtitleColor=MUTED,
        offset=8,
    )


def _parts(measure: str) -> tuple[str, str]:
    rows, _, name = measure.partition("_")
    return (rows, name) if rows in ("test", "validation") else ("", measure)
