"""How often the verdict and the intervals are wrong, on simulated tables whose truth is known.

python benchmarks/trust.py --tables 20
python benchmarks/trust.py --tables 100 --designs independent --rows 400
"""

import argparse
import contextlib
import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import gravitree_viz as gv
from gravitree_viz import cli
from gravitree_viz.evaluation.resampling import fitting
from gravitree_viz.evaluation.resampling.references import fit_cart

COLUMNS = list("abcdefghijkl")
# Each gives the true risk of each row.
TRUTHS: dict[str, Callable[[pd.DataFrame], np.ndarray]] = {
    "noise": lambda X: np.full(len(X), 0.3),
    "tree": lambda X: np.select([(X.a > 1) & (X.b > 1), X.a > 1, X.c > 2], [0.7, 0.35, 0.3], 0.1),
    "smooth": lambda X: expit((X[COLUMNS].to_numpy() - 1.5) @ np.linspace(0.4, 0.1, len(COLUMNS)) - 1),
}
# Each design's keywords in Python, and its flags.
DESIGNS: dict[str, tuple[dict[str, str], list[str]]] = {
    "independent": ({}, []),
    "declared": ({"groups": "patient_id"}, ["--cluster", "patient_id"]),
    "undeclared": ({}, []),
    "overlapping": ({}, []),
    "weighted": ({"sample_weight": "weight"}, ["--sample-weight", "weight"]),
    "censored": ({}, ["--time", "days", "--horizon", "365"]),
}
# No interval can be right in these, so only the verdict is judged.
FLAWED = ("undeclared", "overlapping")
SETTINGS: dict[str, Any] = {"objective": "log_loss", "max_depth": 3, "n_jobs": 1, "progress": False}
FLAGS = ["--target", "died", "--objective", "log-loss", "--max-depth", "3", "--n-jobs", "1"]
HEADLINES = {"good": "This tree holds up", "bad": "This tree does not hold up"}
VISITS, HORIZON, TEST_SIZE = 4, 365, 0.25
SCORES = ("auroc", "brier")


def draw_predictors(rows: int, random: np.random.Generator) -> pd.DataFrame:
    """Four values a column give 36 conditions, so that the search has them all and no boosting picks them."""
    return pd.DataFrame(random.integers(0, 4, (rows, len(COLUMNS))), columns=COLUMNS)


# True scores and leaf risks are sums of these rows' known risks, so no outcome adds noise to them.
POPULATION = draw_predictors(20_000, np.random.default_rng(0))
TRUE_RISKS = {name: truth(POPULATION) for name, truth in TRUTHS.items()}


def draw_table(design: str, truth: str, rows: int, random: np.random.Generator) -> pd.DataFrame:
    """Return a table that has this many rows left after a quarter is held out."""
    visits = VISITS if design in ("declared", "undeclared") else 1
    people = round(rows / (1 - TEST_SIZE) / visits)
    table = draw_predictors(people * (10 if design == "weighted" else 1), random)
    risks = TRUTHS[truth](table)
    table["died"] = (random.random(len(table)) < risks).astype(int)
    if design == "weighted":  # a survey that oversamples by a predictor and by the outcome
        weights = random.lognormal(0, 0.4, len(table)) * (2 - (table.a > 1)) * (1.5 - table.died / 2)
        chances = (1 / weights).to_numpy()
        table = table.assign(weight=weights).iloc[
            random.choice(len(table), people, p=chances / chances.sum())
        ]
    if design == "censored":
        event, end = random.exponential(-HORIZON / np.log(1 - risks)), random.uniform(30, 1100, people)
        table = table.assign(died=(event <= end).astype(int), days=np.minimum(event, end))
    table = table.assign(patient_id=np.arange(people) + 1001)
    return table.iloc[np.repeat(np.arange(people), visits)].reset_index(drop=True)


def measure_leaves(tree: gv.FallingTree, truth: str) -> pd.DataFrame:
    """Return each leaf's true risk ("mean") and its rows in the population ("size"), by its path."""
    return pd.Series(TRUE_RISKS[truth]).groupby(tree.apply(POPULATION)).agg(["mean", "size"])


def score_truly(tree: gv.FallingTree, leaves: pd.DataFrame) -> dict[str, float]:
    given = np.tile(tree.to_rules().set_index("path").risk[leaves.index], 2)
    weights = np.r_[leaves["size"] * leaves["mean"], leaves["size"] * (1 - leaves["mean"])]
    outcomes = np.repeat([1, 0], len(leaves))
    return {
        "auroc": roc_auc_score(outcomes, given, sample_weight=weights),
        "brier": np.average((outcomes - given) ** 2, weights=weights),
    }


def judge_leaves(tree: gv.FallingTree, leaves: pd.DataFrame) -> tuple[float, float, float]:
    """Return the mean error of the leaves' risks, and their intervals' coverage and mean width."""
    rules = tree.to_rules()
    true = leaves["mean"][rules.path]
    low, risk, high = (rules[name].to_numpy() for name in ("risk_low", "risk", "risk_high"))
    return (true - risk).abs().mean(), true.between(low, high).mean(), (high - low).mean()


def run_command(table: pd.DataFrame, design: str, training: pd.Index, seed: int) -> str:
    """Return the level of the verdict that the command prints."""
    with TemporaryDirectory() as folder:
        whole, part = Path(folder, "whole.csv"), Path(folder, "part.csv")
        table.to_csv(whole, index=False)
        rows = [str(whole), "--test-size", str(TEST_SIZE), "--seed", str(seed)]
        if design == "overlapping":
            table.loc[training].to_csv(part, index=False)
            rows = [str(part), "--test", str(whole)]
        with (
            contextlib.redirect_stdout(io.StringIO()) as out,
            contextlib.redirect_stderr(io.StringIO()) as err,
        ):
            status = cli.main([*rows, *FLAGS, *DESIGNS[design][1]])
    if status:
        raise RuntimeError(err.getvalue())
    return next((level for level, headline in HEADLINES.items() if headline in out.getvalue()), "unsure")


def run_table(design: str, truth: str, rows: int, seed: int) -> dict[str, Any]:
    """Draw one table, put it through the whole procedure, and return what came out beside the truth."""
    random = np.random.default_rng([list(DESIGNS).index(design), list(TRUTHS).index(truth), rows, seed])
    table, keywords = draw_table(design, truth, rows, random), DESIGNS[design][0] | SETTINGS
    whole = table.drop(columns="died")
    outcome = gv.event_by(table.days, table.died, HORIZON) if design == "censored" else table.died
    X, X_test, y, y_test = gv.hold_out(
        whole, outcome, groups=keywords.get("groups"), test_size=TEST_SIZE, seed=seed
    )
    tree = gv.rashomon_set(X, y, **keywords).best
    check = tree.evaluate(whole, outcome) if design == "overlapping" else tree.evaluate(X_test, y_test)
    found = {"design": design, "rows": rows, "truth": truth, "python": check.verdict.level}
    found["command"] = run_command(table, design, X.index, seed)
    if design in FLAWED:
        return found

    # Boosting would take most of the time, and no figure here depends on it.
    with patch.object(fitting, "fit_boosting", lambda split, raw: fit_cart(split, leaves=1)):
        folds = gv.validate(X, y, seed=seed, **keywords)
    in_training = (folds.risks["fold"] != 0).to_numpy()
    smaller = gv.rashomon_set(X[in_training], y[in_training], **keywords).best
    of_a_fold, leaves = score_truly(smaller, measure_leaves(smaller, truth)), measure_leaves(tree, truth)
    for name, true in score_truly(tree, leaves).items():
        found[f"held_out_{name}"] = covers(*check.scores.loc[name, ["low", "high"]], true)
        found[f"true_{name}"] = of_a_fold[name]
        found |= {f"{name}_{end}": folds.scores.at["tree", f"{name}_{end}"] for end in ("low", "high")}
    for name, each in {"raw": tree, "shrunk": tree.recalibrate(folds)}.items():
        found |= zip(
            (f"{name}_error", f"{name}_covers", f"{name}_width"), judge_leaves(each, leaves), strict=True
        )
    return found


def covers(low: float, high: float, true: float) -> float:
    """Return 1 or 0, or NaN where no interval was given, as for the AUROC of a single leaf."""
    return np.nan if np.isnan(low) else float(low <= true <= high)


def simulate(designs: list[str], truths: list[str], sizes: list[int], tables: int) -> pd.DataFrame:
    """Return a row for each table."""
    with warnings.catch_warnings(action="ignore", category=gv.GravitreeWarning):
        runs = pd.DataFrame(
            itertools.starmap(run_table, itertools.product(designs, truths, sizes, range(tables)))
        )
    for name in SCORES:
        if f"true_{name}" in runs:
            means = runs.groupby(["design", "rows", "truth"])[f"true_{name}"].transform("mean")
            runs[f"folds_{name}"] = list(map(covers, runs[f"{name}_low"], runs[f"{name}_high"], means))
    return runs


def summarize(runs: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Yield the heading and the text of each figure for these tables."""
    noise, tree, smooth = (runs[runs.truth == truth] for truth in TRUTHS)
    for heading, some, level in (("Noise is good", noise, "good"), ("A tree is bad", tree, "bad")):
        yield heading, ", ".join(f"{(some[way] == level).mean():.0%}" for way in ("python", "command"))
    if runs.design.isin(FLAWED).all():
        return
    for heading, kind in (("Held-out scores", "held_out"), ("Cross-validated scores", "folds")):
        yield heading, ", ".join(f"{runs[f'{kind}_{name}'].mean():.0%}" for name in SCORES)
    signal = pd.concat([tree, smooth])
    yield "Leaf intervals", f"{signal.raw_covers.mean():.0%} → {signal.shrunk_covers.mean():.0%}"
    yield "Their width", f"×{signal.shrunk_width.mean() / signal.raw_width.mean():.2f}"
    yield "Leaf error", f"{100 * smooth.raw_error.mean():.1f} → {100 * smooth.shrunk_error.mean():.1f}"


def format_table(runs: pd.DataFrame) -> str:
    parts = [(*key, some) for key, some in runs.groupby(["design", "rows"], sort=False)] + [("all", "", runs)]
    frame = pd.DataFrame({"Design": name, "Rows": rows} | dict(summarize(some)) for name, rows, some in parts)
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.fillna("").astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tables", type=int, default=20, help="for each design, truth and size")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--rows", nargs="+", type=int, default=[400, 4000], help="in training")
    parser.add_argument("--csv", help="write each table's results here too")
    given = parser.parse_args()
    results = simulate(given.designs, list(TRUTHS), given.rows, given.tables)
    if given.csv:
        results.to_csv(given.csv, index=False)
    print(format_table(results))
