"""What checking a tree costs, and how often its intervals and its verdict are wrong.

python benchmarks/checking.py speed        gv.validate and tree.evaluate on the ICU table. It takes --release
python benchmarks/checking.py coverage     tree.evaluate, on rows drawn from known leaves
python benchmarks/checking.py designs      tree.evaluate, on repeated, correlated and weighted rows
python benchmarks/checking.py auroc        the AUROC's interval, at a true 0.90 on few rows
python benchmarks/checking.py folds        gv.validate's intervals, on tables drawn from a known model
"""

import argparse
import itertools
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from processes import list_checkouts, run_python
from scipy.stats import norm
from sklearn.metrics import brier_score_loss, roc_auc_score

import gravitree_viz as gv
from gravitree_viz.evaluation.check import Check
from gravitree_viz.evaluation.scores import Ranking, auroc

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


# In a new process, since one remembers the boosting of a table and the tests of a leaf.
TIMED = """
from statistics import median
from time import perf_counter
import gravitree_viz as gv

def seconds(work, *arguments, **settings):
    started = perf_counter()
    work(*arguments, **settings)
    return perf_counter() - started

X, y = gv.datasets.load_icu()
settings = {"objective": "log_loss", "progress": False}
gv.validate(X[:300], y[:300], folds=2, max_depth=3, **settings)  # loads the solver and scikit-learn
validating = seconds(gv.validate, X, y, **settings)
trees = gv.rashomon_set(X[:3200], y[:3200], **settings).sample(40, seed=0)
print(validating, median(seconds(lambda: repr(tree.evaluate(X[3200:], y[3200:]))) for tree in trees))
"""


def speed(release: Path | None, rounds: int) -> None:
    """The checkouts take turns, so that a slow spell of the machine falls on both."""
    checkouts = list_checkouts(release)
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            [run_python(TIMED, each, Path(folder)).line.split() for each in checkouts.values()]
            for _ in range(rounds)
        ]
    medians = np.median(np.array(runs, float), axis=0) * [1, 1000]
    table = pd.DataFrame(medians, list(checkouts), ["gv.validate, s", "tree.evaluate and its text, ms"]).T
    print((table if release is None else table.assign(ratio=table.now / table.release)).round(2).to_string())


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


def draw_table(
    random: np.random.Generator, people: int, design: str, noise: bool
) -> tuple[pd.DataFrame, np.ndarray]:
    """Risk is 70% with `a`, else 45% with `b`, else 10%, in the population of every design."""
    person = np.repeat(np.arange(people), 1 if design in ("independent", "weighted") else 10)
    values, luck = random.normal(size=(people, 6))[person], random.normal(size=people)[person]
    if design == "correlated":  # half of each variance is the person's
        values, luck = ((each + random.normal(size=each.shape)) / np.sqrt(2) for each in (values, luck))
    X = pd.DataFrame(values < norm.ppf(0.3), columns=list("abcdef"))
    y = norm.cdf(luck) < (0.3 if noise else np.select([X.a, X.b], [0.7, 0.45], 0.1))
    if design == "weighted":  # weights that vary, and positives that are twice as likely to be sampled
        kept = y | (random.random(people) < 0.5)
        return X.assign(weight=random.lognormal(0, 0.7, people) * np.where(y, 1, 2))[kept], y[kept]
    return X if design == "independent" else X.assign(patient_id=person + random.integers(10**12)), y


DESIGNS = {  # how the rows are drawn, the people in training, and what is declared
    "independent": ("independent", 400, {}),
    "equal": ("equal", 400, {"groups": "patient_id"}),
    "few": ("equal", 40, {"groups": "patient_id"}),
    "undeclared": ("equal", 400, {}),
    "correlated": ("correlated", 100, {"groups": "patient_id"}),
    "weighted": ("weighted", 1000, {"sample_weight": "weight"}),
}


def score_in_population(tree: gv.FallingTree) -> pd.Series:
    """Score a tree on every combination of the columns and the outcome, weighted by its chance."""
    X = pd.DataFrame(itertools.product([False, True], repeat=7), columns=[*"abcdef", "y"])
    y, risk = X.pop("y"), np.select([X.a, X.b], [0.7, 0.45], 0.1)
    chance = np.where(X, 0.3, 0.7).prod(axis=1) * np.where(y, risk, 1 - risk)
    return tree.evaluate(X, y, sample_weight=np.round(chance * 1e7), weight_kind="frequency").scores["value"]


def measure_design(name: str, tables: int = 100) -> pd.Series:
    """Coverage is among the intervals that the rows support."""
    design, people, declared = DESIGNS[name]
    random, records = np.random.default_rng(0), []
    settings = {"objective": "log_loss", "max_depth": 3, "progress": False, "n_jobs": 1} | declared

    def fit_and_check(noise: bool) -> tuple[gv.FallingTree, Check]:
        tree = gv.rashomon_set(*draw_table(random, people, design, noise), **settings).best
        return tree, tree.evaluate(*draw_table(random, people // 2, design, noise))

    for _ in range(tables):
        (tree, check), (_, of_noise) = fit_and_check(False), fit_and_check(True)
        truth, scores = score_in_population(tree), check.scores
        covered = truth.between(scores["low"] - 1e-9, scores["high"] + 1e-9)[scores["low"].notna()]
        levels = {f"true tree {level}": check.verdict.level == level for level in ("bad", "good")}
        records.append(covered.to_dict() | levels | {"noise good": of_noise.verdict.level == "good"})
    return pd.DataFrame(records, dtype=float).mean()


def designs() -> None:
    warnings.simplefilter("ignore", gv.GravitreeWarning)
    for name in DESIGNS:
        print(name, (100 * measure_design(name)).round().to_dict(), flush=True)


def high_auroc() -> None:
    """A missing interval counts as a miss."""
    random = np.random.default_rng(0)
    for rows in (30, 60, 120):
        for prevalence in (0.25, 0.5):
            outcomes = random.random((2000, rows)) < prevalence
            normal = random.normal(outcomes * np.sqrt(2) * norm.ppf(0.9))
            two_leaves = random.random(outcomes.shape) < np.where(outcomes, 0.9, 0.1)
            for name, risks in {"normal scores": normal, "two leaves": two_leaves}.items():
                found = [auroc(Ranking.of(each, 1, y)) for each, y in zip(risks, outcomes, strict=True)]
                covered = np.mean([low <= 0.9 <= high for _, low, high in found])
                print(f"{rows} rows, {prevalence:.0%} positive, {name}: {covered:.1%}")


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
    parts = {"coverage": coverage, "designs": designs, "auroc": high_auroc, "folds": folds}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["speed", *parts])
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="another checkout, to time as well")
    parser.add_argument("--rounds", type=int, default=3, help="the median of this many counts")
    arguments = parser.parse_args()
    if arguments.part == "speed":
        speed(arguments.release, arguments.rounds)
    else:
        parts[arguments.part]()
