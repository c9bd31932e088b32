"""A user's program on the whole API and every flag of release 0.1.0. Each part returns plain values.

It uses nothing that the release lacked, and it leaves out wording, times and drawings, which may improve.
"""

import contextlib
import hashlib
import inspect
import io
import json
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import gravitree_viz as gv
from gravitree_viz.cli import main

KEPT = Path(__file__).parent / "0.1.0"


def ward():
    """240 training rows and 60 others of the made-up ward, which has a column of each kind."""
    X = pd.read_csv(KEPT / "ward.csv", parse_dates=["admitted"], encoding="utf-8")
    y = X.pop("died")
    return X[:240], y[:240], (X[240:], y[240:])


def binarizer():
    """All its candidates fit, so boosting chooses none of them."""
    return gv.Binarizer(
        12, cuts={"age": [50, 65], "lactate": [2.5], "admitted": ["2024-06-30"]}, exclude=["cost"]
    )


def small_set(**settings):
    X, y, _ = ward()
    return gv.rashomon_set(X, y, **{"max_depth": 3, "epsilon": 0.15, "binarizer": binarizer()} | settings)


def outline(node):
    if "feature" not in node:
        return f"{node['positives']}/{node['samples']}"
    return f"({node['feature']} ? {outline(node['true'])} : {outline(node['false'])})"


def digest(values):
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def of_set(trees):
    outlines = [outline(tree.to_dict()) for tree in trees]
    return {
        "count": trees.count,
        "listed": len(trees),
        "truncated": trees.truncated,
        "exact": trees.exact,
        "best_objective": trees.best_objective,
        "bound": trees.bound,
        "first": outlines[:1],
        "order": digest(outlines),
    }


def of_predictor(model):
    X = ward()[2][0]
    return {"labels": model.predict(X).tolist(), "risks": model.predict_proba(X)[:, 1].tolist()}


def of_binarizer(fitted):
    answers = fitted.transform(ward()[2][0])
    return {
        "conditions": [
            f"{c.name} | {c.column} | {c.kind} | {c.value} | {c.missing}" for c in fitted.conditions_
        ],
        "names": fitted.get_feature_names_out().tolist(),
        "answers": digest(answers.to_numpy().tolist()),
    }


def of_frame(frame, rows=4):
    frame = frame.drop(columns=["seconds", "error", "tree", "rules"], errors="ignore")
    return json.loads(frame.head(rows).to_json(orient="columns", date_format="iso", double_precision=12))


def signatures():
    """For each callable, the place of each argument, or "keyword" where it can only be named."""
    found = {}
    classes = (gv.RashomonSet, gv.FallingTree, gv.Binarizer, gv.FallingTreeClassifier)
    homes = {"gv": gv, "charts": gv.charts, "studies": gv.studies} | {kind.__name__: kind for kind in classes}
    for prefix, home in homes.items():
        for name in getattr(home, "__all__", vars(home)):
            member = getattr(home, name)
            if callable(member) and name[0] != "_" and not name.endswith("_request"):
                parameters = list(inspect.signature(member).parameters.values())
                found[f"{prefix}.{name}"] = {
                    p.name: "keyword" if p.kind is p.KEYWORD_ONLY else place
                    for place, p in enumerate(parameters)
                    if p.kind is not p.VAR_KEYWORD
                }
    # Users get sets and trees from a solve, and never build them.
    return {name: found[name] for name in found if name not in ("gv.RashomonSet", "gv.FallingTree")}


def defaults():
    """The one part in which boosting chooses the conditions."""
    X, y, _ = ward()
    tables = {"icu": gv.datasets.load_icu(), "toy": gv.datasets.load_toy(), "ward": (X, y)}
    found = {name: of_set(trees := gv.rashomon_set(*table)) for name, table in tables.items()}
    found["icu, balanced"] = of_set(gv.rashomon_set(*tables["icu"], class_weight="balanced", max_depth=4))
    return found | {
        "settings": trees.settings,
        "binarizer": of_binarizer(gv.Binarizer().fit(X, y)),
        "narrow binarizer": of_binarizer(gv.Binarizer(8, cuts={"age": [65, 80]}).fit(X, y)),
        "classifier": of_set(gv.FallingTreeClassifier().fit(X, y).rashomon_set_),
        "command": solved(KEPT / "ward.csv", "--target died"),
        "demo": solved("--demo", "--max-trees 50"),
    }


def settings():
    choices = [
        {"max_depth": 2},
        {"branching_cost": 0},
        {"branching_cost": 1},
        {"min_support": 0.12},
        {"epsilon": 0},
        {"bound": 0.2},
        {"bound": 0.01},
        {"falling": False},
        {"redundant_splits": True},
        {"class_weight": "balanced"},
        {"class_weight": {1: 2.5}},
        {"positive": 0},
        {"forbid": ["age"]},
        {"quantization": 0.2},
        {"max_trees": 7},
        {"time_limit": 3600, "n_jobs": 1, "progress": lambda stage, share_done: None},
    ]
    return {f"{n} {next(iter(choice))}": of_set(small_set(**choice)) for n, choice in enumerate(choices)}


def sets():
    trees, test = small_set(), ward()[2]
    short, frame = small_set(max_trees=5), trees.to_frame(test)
    return {
        "frame": of_frame(frame),
        "weighted frame": of_frame(small_set(class_weight="balanced").to_frame(test=test)),
        "csv": of_frame(pd.read_csv(io.StringIO(trees.to_csv(test=test)))),
        "slice": of_set(trees[2:9]),
        "indices": of_set(trees[[5, 1]]),
        "mask": of_set(trees[frame["branches"] == 0]),
        "front": of_set(trees.front()),
        "sample": of_set(trees.sample(6, seed=1)),
        "front of the whole": of_set(short.front()),
        "sample of the whole": of_set(short.sample(6, seed=1)),
        "again": of_set(trees.with_settings(epsilon=0.1, max_depth=4, class_weight="balanced")),
        "from its settings": of_set(small_set(**trees.settings)),
        "found": [trees.index(short[3]), short[3] in trees, trees[-1] in short, len({short[3], trees[3]})],
        "notes": bool(trees.notes) and all(isinstance(note, str) for note in trees.notes),
    }


def exports():
    tree, X = small_set()[3], ward()[2][0]
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        X.to_sql("ward", database)
        scored = database.execute(f"SELECT {tree.to_sql()}, {tree.to_sql(risk=True)} FROM ward").fetchall()
    tree.save("tree.gravitree")
    return of_predictor(tree) | {
        "falls": tree.falls,
        "dict": tree.to_dict(),
        "json": json.loads(tree.to_json()),
        "rules": of_frame(tree.to_rules().drop(columns="conditions"), 20),
        "csv": of_frame(pd.read_csv(io.StringIO(tree.to_csv()))[["rows", "positives", "risk"]], 20),
        "sql": scored,
        "text": tree.to_text("tree.txt") == Path("tree.txt").read_text(encoding="utf-8"),
        "images": ["<svg" in tree.to_svg(), tree.to_png()[1:4].decode()],
        "loaded": gv.load("tree.gravitree") == tree,
    }


def tables():
    X, y, _ = ward()
    Path("ward.txt").write_bytes("Łódź\nwiek;dzień;dawka\n71;01/02/2024;1,250\n".encode("cp1250"))
    options = {"header": 1, "encoding": "cp1250", "delimiter": ";", "decimal": ",", "dayfirst": True}
    X.join(y).to_excel("ward.xlsx", sheet_name="2024", index=False)
    X.join(y).to_parquet("ward.parquet")
    chosen = binarizer().fit(X, y)
    return {
        "csv": of_frame(gv.read_table(KEPT / "ward.csv")),
        "options": of_frame(gv.read_table("ward.txt", **options)),
        "excel": of_frame(gv.read_table("ward.xlsx", sheet="2024")),
        "parquet": of_frame(gv.read_table("ward.parquet")),
        "chosen binarizer": of_binarizer(chosen),
        "array": of_set(gv.rashomon_set(chosen.transform(X).to_numpy(), y.to_numpy(), epsilon=0.05)),
        "words": gv.rashomon_set(
            X, y.map({0: "home", 1: "died"}), positive="died", max_depth=1, binarizer=chosen
        )[0]
        .predict(X[:8])
        .tolist(),
    }


def estimator():
    X, y, test = ward()
    model = gv.FallingTreeClassifier(max_depth=3, epsilon=0.15, binarizer=binarizer())
    fitted = clone(model).set_params(class_weight="balanced").fit(X, y).select(4)
    return of_predictor(fitted) | {
        "set": of_set(fitted.rashomon_set_),
        "selected": fitted.rashomon_set_.index(fitted.tree_),
        "fitted": [fitted.classes_.tolist(), fitted.n_features_in_, fitted.feature_names_in_.tolist()],
        "score": fitted.score(*test),
        "pipeline": make_pipeline(binarizer(), model.set_params(binarizer=None)).fit(X, y).score(X, y),
    }


def widgets():
    X, y, test = ward()
    explorer = gv.explore(X, y, test=test, max_depth=3, epsilon=0.15, binarizer=binarizer())
    heard = []
    explorer.observe(lambda change: heard.append(change.new), "selection")
    explorer.selection = range(6, 9)
    explorer.current, explorer.stars, explorer.notes = 7, [6], {6: "short"}
    explorer.save_html("page.html")
    charts = [
        gv.charts.scatter(explorer.trees, x="test_beta_pos", y="test_fnr", test=test),
        gv.charts.staircase(explorer.tree, path=explorer.tree.to_rules()["path"].iloc[0], test=test),
        gv.charts.feature_use(explorer.trees, max_columns=3),
        gv.charts.triage(explorer.trees, tree=explorer.tree, test=test),
    ]
    gv.charts.link(explorer, x="beta", y="loss").close()
    explorer.close()

    sandbox = gv.sandbox(*gv.datasets.load_toy(), epsilon=0.5)
    sandbox.split("", "in shock")
    sandbox.split("F", "fever")
    sandbox.undo()
    rising = {
        "feature": "a",
        "true": {"samples": 40, "positives": 20},
        "false": {
            "feature": "b",
            "true": {"samples": 10, "positives": 7},
            "false": {"samples": 50, "positives": 5},
        },
    }
    drawings = [sandbox, gv.draw(rising), gv.draw(explorer.tree)]
    return {
        "explorer": [isinstance(explorer, gv.Explorer), heard, explorer.stars, explorer.notes],
        "selected": of_set(explorer.selected),
        "tree": outline(explorer.tree.to_dict()),
        "page": "<html" in Path("page.html").read_text(encoding="utf-8"),
        "charts": ["vega-lite" in chart.to_dict()["$schema"] for chart in charts],
        "sandbox": [outline(sandbox.tree.to_dict()), of_set(sandbox.trees)],
        "drawings": [[one.falls, isinstance(one.reason, str), "<svg" in one.to_svg()] for one in drawings],
    }


def studies():
    X, y, _ = ward()
    run = gv.studies
    shared = {"max_depth": 2, "binarizer": binarizer(), "progress": False}
    split = shared | {"splits": 1, "seed": 3}
    pair = run.trees_vs_lists(X, y, **split | {"splits": 2, "max_depth": 3, "epsilon": 0.2})
    found = {
        "trees_vs_lists": pair,
        "summary": run.summary(pair, measures=["test_loss"]).reset_index(),
        "welch": run.welch(pair, measures=["test_loss"]).reset_index(),
        "evaluate": run.evaluate(X, y, configurations={"wide": {"epsilon": 0.2}}, rebalance="up", **split),
        "branching_sweep": run.branching_sweep(X, y, costs=[0, 0.01], **split),
        "without_falling": run.without_falling(X, y, **split),
        "quantized_cache": run.quantized_cache(X, y, steps=[0.1], same_bound=False, **split),
        "against_frame": run.against_frame(X, y, lengths=[1], iterations=20, **split),
        "against_models": run.against_models(X, y, models=["CART"], **split),
        "case_study": run.case_study(X, y, **shared),
        "column_stability": run.column_stability(X, y, resamples=2, **shared),
        "tree_stability": run.tree_stability(X, y, tree=small_set()[0], resamples=4, progress=False),
        "frame_lists": run.frame_lists(X, y, max_length=1, positive_weight=2, iterations=20),
    }
    return {name: of_frame(frame) for name, frame in found.items()} | {
        "chart": bool(run.chart(pair).to_dict())
    }


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue()


def solved(file, line):
    status, printed = command(file, *line.split(), "--json", "--save", "set.gravitree")
    summary = json.loads(printed)
    # Which of several equally good trees is printed may improve.
    summary["best"] = {name: summary["best"][name] for name in ("samples", "positives")}
    return {"status": status, "summary": summary, "set": of_set(gv.load("set.gravitree"))}


def flags():
    X, y, _ = ward()
    table, csv = X.join(y), KEPT / "ward.csv"
    table.to_excel("ward.xlsx", sheet_name="2024", index=False)
    table.to_csv("ward.txt", sep=";", decimal=",", encoding="cp1250", date_format="%d/%m/%Y", index=False)
    fixed = "--n-conditions 12 --cuts age=50,65 --cuts lactate=2.5 --exclude cost --exclude admitted"
    small = f"--target died --max-depth 3 --epsilon 0.2 {fixed}"
    found = {
        "trees": solved(
            csv, f"{small} --branching-cost 0 --min-support 0.1 --class-weight balanced --forbid age"
        ),
        "literal": solved(csv, f"{small} --no-falling --redundant-splits --positive 0 --max-trees 30"),
        "limits": solved(
            csv,
            f"{fixed} --target 8 --max-depth 2 --bound 0.25 --quantization 0.1 --time-limit 3600 --n-jobs 1",
        ),
        "conditions": solved(csv, f"{small} --cuts age=80 --exclude sex --falling --class-weight none"),
        "held out": solved(csv, f"{small} --test-size 0.25 --seed 4 --no-dayfirst"),
        "text": solved(
            "ward.txt", f"{small} --header 0 --encoding cp1250 --delimiter ; --decimal , --dayfirst"
        ),
        "workbook": solved("ward.xlsx", f"{small} --sheet 2024"),
    }
    names = [f"tree.{suffix}" for suffix in ("txt", "csv", "json", "sql", "svg", "png")]
    exported = [word for name in names for word in ("--export", name)]
    status, _ = command("set.gravitree", "--test", csv, "--tree", 3, "-o", "page.html", *exported)
    return found | {
        "written": [status, [Path(name).stat().st_size > 0 for name in ["page.html", *names]]],
        "third tree": json.loads(Path("tree.json").read_text(encoding="utf-8")),
        "help": [flag in command("--help")[1] for flag in ("--open", "--output", "--version")],
        "statuses": [command("--version")[0], command("--nonsense")[0], command(csv, "--target", "none")[0]],
    }


PARTS = [signatures, defaults, settings, sets, exports, tables, estimator, widgets, studies, flags]


def results(part):
    """As JSON holds them. Run it in an empty folder, since it writes files."""
    return json.loads(json.dumps(part(), default=np.generic.item))


def of_kept(kept):
    """What can be asked of a set, tree, binarizer or classifier that was saved or pickled."""
    if isinstance(kept, gv.Binarizer):
        return of_binarizer(kept) | {"solved": of_set(small_set(binarizer=kept)), "params": kept.get_params()}
    if isinstance(kept, gv.FallingTreeClassifier):
        return of_predictor(kept) | {
            "set": of_kept(kept.rashomon_set_),
            "selected": kept.rashomon_set_.index(kept.tree_),
            "score": kept.score(*ward()[2]),
            "fitted again": of_set(clone(kept).fit(*ward()[:2]).rashomon_set_),
        }
    if isinstance(kept, gv.FallingTree):
        return of_predictor(kept) | {"json": json.loads(kept.to_json()), "falls": kept.falls}
    return of_set(kept) | {
        "settings": kept.settings,
        "notes": list(kept.notes),
        "frame": of_frame(kept.to_frame(ward()[2]), 2),
        "front": of_set(kept.front()),
        "last": of_predictor(kept[-1]),
    }
