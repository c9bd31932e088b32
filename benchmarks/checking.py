"""What checking a tree costs, and how often its intervals and its verdict are wrong.

python benchmarks/checking.py speed        gv.validate against one solve, on the ICU table
python benchmarks/checking.py coverage     tree.evaluate, on rows drawn from known leaves
python benchmarks/checking.py folds        gv.validate's intervals, on tables drawn from a known model
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.metrics import brier_score_loss, roc_auc_score

import gravitree_viz as gv
from gravitree_viz.evaluation.check import Check

# Each leaf's share of the rows, and its risk. A quarter of the rows are positive.
LEAVES = {
    "TT": (0.03, 0.9),
    "TFT": (0.06, 0.7),
    "TFF": (0.18, 0.4),
    "FT": (0.05, 0.55),
    "FFT": (0.17, 0.3),
    "FFFT": (0.16, 0.15),
    "FFFF": (0.35, 0.04),
}
SHARES, RISKS = np.array(list(LEAVES.values())).T


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def speed() -> None:
    X, y = gv.datasets.load_icu()
    gv.validate(X[:300], y[:300], folds=2, max_depth=3, progress=False)  # loads the solver and scikit-learn
    print("| Objective | One solve, with binarizing | `validate` | Ratio |\n|---|--:|--:|--:|")
    for objective in ("error", "log_loss"):
        settings = {"objective": objective, "progress": False}
        one = min(seconds(lambda s=settings: gv.rashomon_set(X, y, **s)) for _ in range(3))
        five = min(seconds(lambda s=settings: gv.validate(X, y, **s)) for _ in range(2))
        print(f"| {objective} | {one:.2f} s | {five:.2f} s | {five / one:.1f} |")


def coverage() -> None:
    random, columns = np.random.default_rng(0), {}

    def counts(rows: np.ndarray, positives: np.ndarray) -> dict[str, tuple[int, int]]:
        return dict(zip(LEAVES, zip(rows.tolist(), positives.tolist(), strict=True), strict=True))

    def drawn(rows: int, risks: np.ndarray, fitted: bool = False) -> dict[str, tuple[int, int]]:
        sizes = random.multinomial(rows - len(LEAVES) * fitted, SHARES) + fitted  # training leaves have rows
        return counts(sizes, random.binomial(sizes, risks))

    flagged = dict(zip(LEAVES, RISKS >= 0.25, strict=True))
    for rows, scale in ((80, 1), (400, 1), (2000, 1), (2000, 0.1)):
        risks, huge = RISKS * scale, (SHARES * 1e9).astype(int)
        exact = counts(huge, (huge * risks).astype(int))
        truth = Check(exact, exact, flagged).scores["value"]
        scores = [Check(exact, drawn(rows, risks), flagged).scores for _ in range(2000)]
        # A missing interval counts as a miss.
        column = pd.DataFrame([truth.between(each["low"], each["high"]) for each in scores]).mean()
        checks = [Check(drawn(3 * rows, risks, True), drawn(rows, risks), flagged) for _ in range(500)]
        column["any leaf drifted"] = np.mean([each.leaves["drifted"].any() for each in checks])
        for level in ("bad", "unsure"):
            column[f"verdict {level}"] = np.mean([each.verdict.level == level for each in checks])
        columns[f"{rows} rows, {rows * SHARES @ risks:.0f} positive"] = column
    print((100 * pd.DataFrame(columns)).round(1).to_string())


def folds() -> None:
    """The truth is the mean score, on fresh rows, of the trees that four fifths of such a table give."""
    random, settings = np.random.default_rng(0), {"objective": "log_loss", "max_depth": 3, "progress": False}

    def table(rows: int) -> tuple[np.ndarray, np.ndarray]:
        X = random.random((rows, 10)) < 0.4
        return X, random.logistic(X @ np.linspace(1.8, 0, 10) - 4.5) > 0

    X, y = table(50_000)
    risks = [gv.rashomon_set(*table(400), **settings).best.predict_proba(X)[:, 1] for _ in range(100)]
    found = pd.DataFrame([gv.validate(*table(500), **settings).scores.loc["tree"] for _ in range(100)])
    for name, score in {"auroc": roc_auc_score, "brier": brier_score_loss}.items():
        truth = np.mean([score(y, each) for each in risks])
        covered = ((found[f"{name}_low"] <= truth) & (truth <= found[f"{name}_high"])).mean()
        print(f"{name}: truth {truth:.3f}, mean estimate {found[name].mean():.3f}, covered {covered:.0%}")


if __name__ == "__main__":
    parts = {"speed": speed, "coverage": coverage, "folds": folds}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
