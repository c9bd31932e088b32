"""A user's program on what release 0.2.0 added to the API and the command. `program` has the rest.

It leaves out wording, times and drawings, which may improve, and the intervals and verdicts that a later
release may correct.
"""

import contextlib
import inspect
import io
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
from released import program
from released.program import binarizer, command, digest, of_frame, of_predictor, of_set, outline, solved, ward

import gravitree_viz as gv

KEPT = Path(__file__).parent / "0.2.0"
WARD = program.KEPT / "ward.csv"
FIXED = "--n-conditions 12 --cuts age=50,65 --cuts lactate=2.5 --exclude cost --exclude admitted"


def risk_set(**settings):
    return program.small_set(**{"objective": "log_loss", "epsilon": 0.05} | settings)


def weights(rows):
    return np.arange(rows) % 3 + 1


def signatures():
    found = program.signatures()
    for name in ("save", "save_html", "save_report"):
        parameters = inspect.signature(getattr(gv.Explorer, name)).parameters.values()
        found[f"Explorer.{name}"] = {
            p.name: "keyword" if p.kind is p.KEYWORD_ONLY else place for place, p in enumerate(parameters)
        }
    return found


def defaults():
    """The one part in which boosting chooses the conditions."""
    X, y, _ = ward()
    return {
        "icu": of_set(gv.rashomon_set(*gv.datasets.load_icu(), objective="log_loss", max_depth=4)),
        "ward": of_set(trees := gv.rashomon_set(X, y, objective="log_loss")),
        "settings": trees.settings,
        "best": trees.index(trees.best),
        "demo": solved("--demo", "--objective log-loss --max-depth 3"),
    }


def settings():
    choices = [
        {"leaf_cost": 0.01},
        {"risk_threshold": 0.2},
        {"sketch": {"feature": "age ≤ 70", "true": {"feature": "septic"}}},
        {"directions": {"age": 1, "lactate": -1}},
        {"column_costs": {"lactate": 30}},
        {"sample_weight": weights(240)},
        {"objective": "error", "leaf_cost": 0.005, "risk_threshold": 0.3},
    ]
    found = {}
    for number, choice in enumerate(choices):
        trees = risk_set(**choice)
        found[f"{number} {next(iter(choice))}"] = of_set(trees) | {
            "best": trees.index(trees.best),
            "threshold": trees.best.threshold,
            "frame": of_frame(trees.to_frame(ward()[2]), 2),
        }
    return found | {"changed": of_set(risk_set().with_settings(objective="error", forbid=["AGE"]))}


def coded_binarizer():
    return gv.Binarizer(
        14,
        cuts={"age": [50, 65], "lactate": [2.5]},
        exclude=["cost", "admitted"],
        kinds={"sex": "category"},
        missing={"age": [94]},
        groups={"unit": {"city": ["Zürich", "ICU"]}},
    )


def tables():
    X, y, _ = ward()
    fitted = coded_binarizer().fit(X, y, sample_weight=weights(len(X)))
    columns = fitted.columns_
    return program.of_binarizer(fitted) | {
        "columns": of_frame(columns[["kind", "missing"]], 20),
        "fields": {name: place for place, name in enumerate(columns.columns)},
        "notes": all(isinstance(note, str) for note in fitted.notes_),
    }


def hold_outs():
    X, y, _ = ward()
    splits = {
        "plain": gv.hold_out(X, y),
        "seed": gv.hold_out(X, y.mask(X.age < 25), positive=0, seed=3),
        "named groups": gv.hold_out(X, y, groups="age"),
        "groups": gv.hold_out(X, y, groups=np.arange(len(X)) // 7, seed=1),
    }
    found = {name: digest([part.index.tolist() for part in split]) for name, split in splits.items()}
    X.join(y).assign(times=weights(len(X))).to_csv("weighted.csv", index=False)
    small = f"--target died --objective log-loss --max-depth 3 {FIXED}"
    return found | {
        "command": solved(WARD, f"{small} --test-size 0.3 --seed 2"),
        "weighted": solved("weighted.csv", f"{small} --sample-weight times"),
        "repeated": solved("weighted.csv", f"{small} --sample-weight times --test-size 0.25"),
    }


def of_check(check):
    return {
        "scores": check.scores["value"].to_dict(),
        "training": check.training_scores["value"].to_dict(),
        "leaves": of_frame(check.leaves[["path", "risk", "rows", "positives", "drifted"]], 20),
        "net benefit": of_frame(check.net_benefit.iloc[::20], 5),
        "groups": of_frame(check.groups["value"].unstack().reset_index()),
        "sizes": of_frame(check.group_sizes),
        "compared": of_frame(check.compared[["rows", "auroc", "difference"]]),
        "verdict": [isinstance(text, str) for text in (check.verdict.level, check.verdict.headline)],
        "findings": {
            tuple(type(getattr(each, name)).__name__ for name in ("topic", "level", "routes"))
            for each in check.verdict.findings
        }
        == {("str", "str", "tuple")},
        "notes": all(isinstance(note, str) for note in check.notes),
        "shown": bool(repr(check)),
    }


def of_validation(validation):
    """Only the tree's figures, since those of the other models follow scikit-learn's version."""
    return {
        "folds": digest(validation.risks["fold"].tolist()),
        "risks": validation.risks["tree"].tolist()[:20],
        "models": {name: name in validation.scores.index for name in ("cart", "logistic", "boosting")},
        "scores": validation.scores.loc["tree", ["auroc", "brier"]].tolist(),
        "calibration": of_frame(validation.calibration[["risk", "rows", "positives"]], 10),
        "net benefit": validation.net_benefit["tree"].iloc[::20].tolist(),
        "sizes": [validation.leaves, validation.counts],
        "settings": validation.settings,
        "texts": [isinstance(text, str) for text in (validation.python, validation.caveat, repr(validation))],
    }


def a_check():
    X, y = ward()[2]
    return risk_set().best.evaluate(X, y, by="sex", compare={"age": X["age"]})


def a_validation(**options):
    X, y, _ = ward()
    return gv.validate(
        X, y, folds=3, seed=2, objective="log_loss", max_depth=2, binarizer=binarizer(), **options
    )


def checking():
    tree, test, validation = risk_set().best, ward()[2], a_validation()
    report = tree.report(
        "report.html", test, validation, "sex", title="Ward", population="Adults", note="Short"
    )
    charts = [gv.charts.calibration(a_check()), gv.charts.decision_curve(validation)]
    return {
        "check": of_check(a_check()),
        "validation": of_validation(validation),
        "grouped folds": digest(a_validation(groups=np.arange(240) // 4).risks["fold"].tolist()),
        "weighted folds": of_validation(a_validation(sample_weight=weights(240))),
        "report": ["Adults" in report, report == Path("report.html").read_text(encoding="utf-8")],
        "charts": ["vega-lite" in chart.to_dict()["$schema"] for chart in charts],
    }


def exports():
    tree, X = risk_set().best, ward()[2][0]
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        X.to_sql("ward", database)
        risks = database.execute(f"SELECT {tree.to_sql(risk=True, dialect='sqlite')} FROM ward").fetchall()
    dialects = ("duckdb", "postgresql", "mysql", "sqlserver", "bigquery")
    return of_predictor(tree) | {
        "leaves": tree.apply(X).tolist(),
        "rules": of_frame(tree.to_rules().drop(columns="conditions"), 20),
        "sql": risks,
        "dialects": ["CASE" in tree.to_sql(dialect=dialect) for dialect in dialects],
        "formula": tree.to_formula(columns=list(X.columns), row=3, risk=True)[:4],
    }


def a_classifier():
    X, y, _ = ward()
    steering = {"risk_threshold": 0.3, "directions": {"age": 1}, "sketch": {"feature": "septic"}}
    model = gv.FallingTreeClassifier(objective="log_loss", max_depth=3, binarizer=binarizer(), **steering)
    return model.fit(X, y, sample_weight=weights(len(X)))


def estimator():
    model = a_classifier()
    return of_predictor(model) | {"set": of_set(model.rashomon_set_), "score": model.score(*ward()[2])}


def open_session(path):
    X, y, test = ward()
    options = {"objective": "log_loss", "max_depth": 3, "epsilon": 0.05, "binarizer": binarizer()}
    return gv.explore(X, y, test=test, session=path, **options)


def of_explorer(explorer):
    return {
        "current": explorer.current,
        "tree": outline(explorer.tree.to_dict()),
        "selection": explorer.selection,
        "stars": explorer.stars,
        "notes": explorer.notes,
    }


def widgets():
    explorer = open_session("session.gravitree")
    first = explorer.current
    explorer.selection, explorer.current, explorer.stars, explorer.notes = [2, 3, 5], 3, [2], {5: "short"}
    explorer.save("copy.gravitree")
    explorer.save_report("report.html", validation=a_validation(), by="sex")
    explorer.close()
    screen = gv.start(WARD)
    sandbox = gv.sandbox(*gv.datasets.load_toy(), objective="log_loss")
    sandbox.split(route="", condition="fever")
    return {
        "first": first,
        "resumed": of_explorer(open_session("session.gravitree")),
        "copy": of_explorer(gv.load("copy.gravitree").explore()),
        "report": Path("report.html").stat().st_size > 0,
        "start": [screen.explorer, screen.python],
        "sandbox": outline(sandbox.tree.to_dict()),
    }


def flags():
    small = f"--target died --objective log-loss --max-depth 3 --epsilon 0.05 {FIXED}"
    coded = "--kinds sex=category --missing age=94 --groups unit=city:Zürich,ICU"
    found = {
        "columns": solved(WARD, f"{small} {coded}"),
        "steering": solved(
            WARD, f"{small} --leaf-cost 0.01 --sketch septic --directions age=+1 --column-costs lactate=30"
        ),
    }
    status, printed = command("set.gravitree", "--risk-threshold", 0.3, "--predict", WARD)
    scored = pd.read_csv(io.StringIO(printed))
    written = "--report report.html --by sex --export tree.formula --export tree.sql --dialect duckdb"
    statuses = [status, command(WARD, *f"{small} --test-size 0.25 --validate {written}".split())[0]]
    return found | {
        "scored": [scored["risk"].round(3).tolist()[:20], digest(scored["flag"].tolist()), "leaf" in scored],
        "statuses": statuses,
        "written": [Path(name).stat().st_size > 0 for name in ("report.html", "tree.formula", "tree.sql")],
        "app": "--app" in command("--help")[1],
    }


PARTS = [signatures, defaults, settings, tables, hold_outs, checking, exports, estimator, widgets, flags]


def of_kept(kept):
    """What can be asked of anything that release 0.2.0 saved or pickled."""
    if hasattr(kept, "verdict"):
        return of_check(kept)
    return of_validation(kept) if hasattr(kept, "caveat") else program.of_kept(kept)
