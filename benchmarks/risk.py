"""How well log-loss trees and their set rank held-out rows, beside CART, logistic regression and boosting.

python benchmarks/risk.py FOLDER [TABLE ...] [--seed 0 1 2]    the label is each table's last column, 0 or 1

Prints Markdown tables, and fails if a target is missed.
"""

import argparse
import math
from pathlib import Path

import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

import gravitree_viz as gv

TABLES = ("support", "adult", "fico", "heart", "compas", "spambase", "wine", "bar", "student", "bcw")
MODELS = ("Error", "Best", "Set", "CART", "CART, raw", "Logistic", "Boosting")
FOLDS = 4
MOST_ROWS = 8000
TIME_LIMIT = 120


def fold_scores(
    X: pd.DataFrame, y: pd.Series, train: list[int], test: list[int]
) -> dict[tuple[str, str], float]:
    """Everything, the conditions included, is chosen on the training rows."""
    seen, unseen, labels = X.iloc[train], X.iloc[test], y.iloc[train]
    running = {"n_jobs": 1, "time_limit": TIME_LIMIT, "progress": False}
    trees = gv.rashomon_set(seen, labels, objective="log_loss", epsilon="auto", **running)
    ours = {
        "Best": trees.best,
        "Set": trees,
        "Error": trees.with_settings(objective="error", epsilon=0, max_trees=1, **running)[0],
    }
    leaves, settings = len(trees.best.to_rules()), trees.settings
    risks = {name: model.predict_proba(unseen)[:, 1] for name, model in ours.items()}
    cart = DecisionTreeClassifier(
        criterion="log_loss",
        max_depth=settings["max_depth"],
        min_samples_leaf=math.ceil(settings["min_support"] * len(train)),
        max_leaf_nodes=max(leaves, 2),
        random_state=0,
    )
    logistic = make_pipeline(
        SimpleImputer(strategy="median", add_indicator=True),
        StandardScaler(),
        LogisticRegression(max_iter=1000),
    )
    boosting = HistGradientBoostingClassifier(max_iter=200, learning_rate=0.05, max_depth=4, random_state=0)
    conditions, raw = trees._record.schema.answers(X).T, pd.get_dummies(X).to_numpy(float)
    with threadpool_limits(1):
        for name, model, table in (
            ("CART", cart, conditions),
            ("CART, raw", clone(cart).set_params(criterion="gini"), raw),
            ("Logistic", logistic, raw),
            ("Boosting", boosting, raw),
        ):
            risks[name] = model.fit(table[train], labels).predict_proba(table[test])[:, 1]
    return {("leaves", "Best"): leaves} | {
        (measure, name): score(y.iloc[test], risks[name])
        for measure, score in (("auroc", roc_auc_score), ("brier", brier_score_loss))
        for name in MODELS
    }


def table_scores(file: Path, seed: int) -> pd.Series:
    table = pd.read_csv(file)
    if len(table) > MOST_ROWS:
        table = table.sample(MOST_ROWS, random_state=seed)
    X, y = table.iloc[:, :-1], table.iloc[:, -1]
    folds = StratifiedKFold(FOLDS, shuffle=True, random_state=seed).split(X, y)
    return pd.DataFrame([pd.Series(fold_scores(X, y, train, test)) for train, test in folds]).mean()


def show(scores: pd.DataFrame, title: str, digits: int) -> None:
    print(f"\n| {title} | {' | '.join(scores.columns)} |\n|---|{'--:|' * scores.shape[1]}")
    for name, row in scores.iterrows():
        print(f"| {name} | {' | '.join(f'{figure:.{digits}f}' for figure in row)} |")


def check_targets(mean: pd.Series) -> dict[str, bool]:
    auroc, brier, leaves = mean["auroc"], mean["brier"], mean["leaves"]
    return {
        f"The best tree's AUROC, {auroc['Best']:.4f}, is at least 0.82": auroc["Best"] >= 0.82,
        f"Its {leaves['Best']:.2f} leaves are at most 10": leaves["Best"] <= 10,
        f"Its Brier score, {brier['Best']:.4f}, is under CART's": brier["Best"] < brier["CART"],
        f"The set's AUROC, {auroc['Set']:.4f}, is at least 0.845": auroc["Set"] >= 0.845,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("tables", nargs="*", default=TABLES)
    parser.add_argument("--seed", type=int, nargs="+", default=[0, 1, 2], help="one for each set of folds")
    arguments = parser.parse_args()
    files = {name: arguments.folder / f"{name}.csv" for name in arguments.tables}
    if absent := [file.name for file in files.values() if not file.is_file()]:
        parser.error(f"{arguments.folder} has no {', '.join(absent)}")

    runs = pd.DataFrame(
        {(name, seed): table_scores(file, seed) for name, file in files.items() for seed in arguments.seed}
    ).T
    scores = runs.groupby(level=0, sort=False).mean()
    scores.loc["**Mean**"] = mean = scores.mean()
    show(scores["auroc"], "AUROC", 3)
    show(scores["brier"], "Brier score", 3)
    show(scores["leaves"], "Leaves", 1)
    show(runs["auroc"].groupby(level=1).mean(), "Mean AUROC by seed", 4)
    if tuple(files) == TABLES:  # the targets are for these
        targets = check_targets(mean)
        print("", *(f"{target}: {'yes' if met else 'NO'}" for target, met in targets.items()), sep="\n")
        raise SystemExit(not all(targets.values()))


if __name__ == "__main__":
    main()
