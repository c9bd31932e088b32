"""A user's program on what release 0.3.0 added to the API and the command. The others have the rest.

It leaves out wording, times and drawings, which may improve, and the intervals and verdicts that a later
release may correct.
"""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from released import program_0_2
from released.program import binarizer, command, digest, of_frame, of_predictor, of_set, outline, solved, ward
from released.program_0_2 import FIXED, WARD, a_validation, risk_set, signatures

import gravitree_viz as gv

KEPT = Path(__file__).parent / "0.3.0"


def survey():
    """The ward with a household, a sampling weight and a follow-up time for each row."""
    X, y, _ = ward()
    row = np.arange(len(X))
    return X.assign(household=row // 3, weight=0.5 + row % 7 / 4, days=10 + row * 37 % 500), y


def a_survey_set():
    X, y = survey()
    design = {"groups": "household", "sample_weight": "weight", "weight_kind": "sampling"}
    return gv.rashomon_set(
        X.drop(columns="days"), y, objective="log_loss", max_depth=2, binarizer=binarizer(), **design
    )


def a_censored_set():
    X, y = survey()
    outcome = gv.event_by(X["days"], y, horizon=200)
    return gv.rashomon_set(ward()[0], outcome, objective="log_loss", max_depth=2, binarizer=binarizer())


def a_recalibrated_tree():
    return risk_set(max_depth=2).best.recalibrate(a_validation())


def designs():
    X, y, _ = ward()
    several = gv.rashomon_set(X, y + (X["age"] > 80), positive=[1, 2], max_depth=2, binarizer=binarizer())
    return {
        "survey": of_set(trees := a_survey_set()) | of_predictor(trees.best),
        "effective rows": trees.effective_rows,
        "censored": of_set(trees := a_censored_set()) | of_predictor(trees.best),
        "several labels": of_set(several),
        "never missing": of_set(risk_set(ask_missing=False)),
        "held out": digest(gv.hold_out(X, y, test_size=0.4, seed=1)[1].index.tolist()),
    }


def whole_set():
    trees, (X, y) = risk_set(epsilon="auto", max_trees=20), ward()[2]
    return of_set(trees) | {
        "epsilon": trees.settings["epsilon"],
        "shortlist": {name: outline(tree.to_dict()) for name, tree in trees.shortlist().items()},
        "importance": of_frame(trees.importance().select_dtypes("number"), 20),
        "mean": trees.predict_proba(X)[:10, 1].tolist(),
        "summary": of_frame(trees.risk_summary(X)),
        "gaps": of_frame(trees.to_frame((X, y), by="sex")),
    }


def recalibration():
    tree = risk_set().best
    return {
        "for optimism": of_predictor(a_recalibrated_tree()),
        "to new rows": of_predictor(tree.recalibrate(*ward()[2])),
        "to a prevalence": of_predictor(tree.recalibrate(prevalence=0.1)),
        "calculator": "Ward" in tree.to_html(title="Ward", population="Adults"),
    }


def flags():
    X, y = survey()
    X.join(y).to_csv("survey.csv", index=False)
    small = f"--target died --objective log-loss --max-depth 2 {FIXED}"
    design = "--cluster household --sample-weight weight --weight-kind sampling --exclude days"
    follow_up = "--time days --horizon 200 --censored 0 --exclude household --exclude weight"
    found = {
        "survey": solved("survey.csv", f"{small} {design}")["set"],
        "censored": solved("survey.csv", f"{small} {follow_up}")["set"],
        "automatic margin": solved(WARD, f"{small} --epsilon auto --no-ask-missing")["set"],
    }
    scoring = "--tree simplest --prevalence 0.1 --range --leaf-numbers --predict"
    status, printed = command("set.gravitree", *scoring.split(), WARD)
    written = "--recalibrate --title Ward --population Adults --export calculator.html"
    return found | {
        "scored": of_frame(pd.read_csv(io.StringIO(printed)).drop(columns=[*ward()[0], "died"])),
        "statuses": [status, command(WARD, *f"{small} {written}".split())[0]],
    }


PARTS = [signatures, designs, whole_set, recalibration, flags]


def of_kept(kept):
    """What can be asked of anything that release 0.3.0 saved or pickled."""
    found = program_0_2.of_kept(kept)
    return found | {"effective rows": kept.effective_rows} if isinstance(kept, gv.RashomonSet) else found
