"""How well the best log-loss tree ranks held-out rows, beside CART, logistic regression and boosting.

python benchmarks/risk.py FOLDER [TABLE ...] [--seed 0]    the label is each table's last column, 0 or 1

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
MODELS = ("Error", "Log-loss", "CART", "CART, raw", "Logistic", "Boosting")
FOLDS = 4
MOST_ROWS = 8000


def fold_scores(
    X: pd.DataFrame, y: pd.Series, train: list[int], test: list[int]
) -> dict[tuple[str, str], float]:
    """Everything, the conditions included, is chosen on the training rows."""
    seen, unseen, labels = X.iloc[train], X.iloc[test], y.iloc[train]
    trees = gv.rashomon_set(seen, labels, objective="log_loss", progress=False)
    leaves, settings = len(trees.best.to_rules()), trees.settings
    risks = {
        "Error": trees.with_settings(objective="error")[0].predict_proba(unseen)[:, 1],
        "Log-loss": trees.best.predict_proba(unseen)[:, 1],
    }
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
    return {("size", "Leaves"): leaves} | {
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


def show(scores: pd.DataFrame, measure: str, title: str) -> None:
    print(f"\n| {title} | Leaves | {' | '.join(MODELS)} |\n|---|{'--:|' * (len(MODELS) + 1)}")
    for name, row in scores.iterrows():
        figures = " | ".join(f"{row[measure, model]:.3f}" for model in MODELS)
        print(f"| {name} | {row['size', 'Leaves']:.1f} | {figures} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("tables", nargs="*", default=TABLES)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    files = {name: arguments.folder / f"{name}.csv" for name in arguments.tables}
    if absent := [file.name for file in files.values() if not file.is_file()]:
        parser.error(f"{arguments.folder} has no {', '.join(absent)}")

    scores = pd.DataFrame({name: table_scores(file, arguments.seed) for name, file in files.items()}).T
    scores.loc["**Mean**"] = mean = scores.mean()
    show(scores, "auroc", "AUROC")
    show(scores, "brier", "Brier score")
    auroc, brier = mean["auroc"], mean["brier"]
    targets = {
        f"AUROC {auroc['Log-loss']:.4f} is at least 0.82": auroc["Log-loss"] >= 0.82,
        f"{mean['size', 'Leaves']:.1f} leaves are at most 10": mean["size", "Leaves"] <= 10,
        f"Brier {brier['Log-loss']:.4f} is under CART's {brier['CART']:.4f}": brier["Log-loss"]
        < brier["CART"],
    }
    for name in ("CART", "CART, raw"):
        print(f"\nAUROC less that of {name}: {100 * (auroc['Log-loss'] - auroc[name]):+.2f} points", end="")
    print()
    if tuple(files) == TABLES:  # the targets are for these
        print("\n".join(f"{target}: {'yes' if met else 'NO'}" for target, met in targets.items()))
        raise SystemExit(not all(targets.values()))


if __name__ == "__main__":
    main()
