"""A study of many tables, as Markdown."""

import re
from importlib.resources import files
from typing import Any

import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.studies.summaries import ResultLayout, summary, welch

_SIGNIFICANT = 0.05
_HEADINGS = {
    "test_loss": "Test loss",
    "test_auroc": "AUROC",
    "test_brier": "Brier",
    "test_fnr": "FNR",
    "test_beta_pos": "β(T,D⁺)",
    "test_cost_pos": "Cost per positive",
    "nci": "NCI",
    "size": "Set size",
    "lost_share": "Share lost",
    "seconds": "Seconds",
}
_SHOWN = ("test_loss", "test_fnr", "test_beta_pos", "nci", "size", "lost_share", "seconds")
_DECIMALS = {"test_cost_pos": 2, "test_beta_pos": 2, "nci": 2}


def paper_table() -> pd.DataFrame:
    with files(__package__).joinpath("table1.csv").open("rb") as file:
        return pd.read_csv(file, comment="#", index_col=["table", "model"])


def report(results: pd.DataFrame, *, beside_paper: bool) -> str:
    """Every table's figures, and then how often each configuration differs from the first."""
    layout = ResultLayout.of(results)
    paper = paper_table() if beside_paper else pd.DataFrame()
    measures = layout.usual(name for name in _SHOWN if name in paper or not beside_paper)
    if not layout.measures:
        return "Every run failed."
    means, varied = summary(results, measures=measures), layout.keys[-1]
    rows = []
    for place, (table, configuration) in enumerate(means.index):
        figures = means.iloc[place]
        cells = [_escaped(table), f"{configuration}"]
        if failed := int(figures["splits", "failed"]):
            cells[1] += f" ({failed} failed)"
        for name in measures:
            mean, error = (_number(figures[name, part], name) for part in ("mean", "se"))
            cells.append(f"{mean} ± {error}" if error else mean)
            if (key := (str(table).lower(), configuration)) in paper.index:
                cells[-1] += f" ({_number(paper.at[key, name], name)})"
        rows.append(cells)
    in_brackets = ", with the paper's mean in brackets" if beside_paper else ""
    parts = [
        f"Mean ± standard error over {pluralize(results['split'].nunique(), 'split')}{in_brackets}.",
        _markdown(["Table", _heading(varied), *map(_HEADINGS.get, measures)], rows),
    ]
    first, *others = results[varied].unique().tolist()
    return "\n\n".join(parts + [_count_wins(results, other, first, measures) for other in others])


def _count_wins(results: pd.DataFrame, configuration: Any, first: Any, measures: list[str]) -> str:
    tests = welch(results, configuration, first, measures=measures).dropna(subset="difference")
    rows = []
    for name, group in tests.groupby(level="measure", sort=False):
        difference, significant = group["difference"].round(9), group["p"] < _SIGNIFICANT
        lower, higher = (
            f"{side.sum()} ({(side & significant).sum()})" for side in (difference < 0, difference > 0)
        )
        means = [_number(group[each].mean(), str(name)) for each in (configuration, first)]
        rows.append([_HEADINGS[str(name)], *means, lower, higher, str(len(group))])
    caption = (
        f"{configuration} against {first}: the mean over tables, and the tables on which it is lower or "
        f"higher (in brackets, with p < {_SIGNIFICANT} by Welch's test)."
    )
    return f"{caption}\n\n{_markdown(['Measure', configuration, first, 'Lower', 'Higher', 'Tables'], rows)}"


def _heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def _number(value: Any, measure: str) -> str:
    if pd.isna(value):
        return ""
    if measure == "size":
        return f"{value:,.{int(value < 100)}f}" if value < 1e7 else f"{value:.1e}"
    return f"{value:.{_DECIMALS.get(measure, 3)}f}"


def _escaped(name: Any) -> str:
    """A file's name stays text. An underscore inside a word is not markup."""
    return re.sub(r"[\\`*\[\]<>|&]|\b_|_\b", r"\\\g<0>", " ".join(str(name).split()))


def _markdown(header: list[Any], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])
