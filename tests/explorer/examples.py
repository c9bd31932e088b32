"""Tables to explore, and a tree's properties worked out from `to_dict()` alone."""

import json
import threading
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd

import gravitree_viz as gv

ODD_NAMES = [
    "</script><img src=x onerror=window.ran=1>",
    "a:b.c[0]",
    "R&D <5",
    "重症监护室住院天数是否超过三天",
    "TheVeryLongNameOfAMeasurementThatSomebodyExportedFromAHospitalSystemIn2019Again_",
    '=1+1 "quoted" <!--\nsecond line',
]


@cache
def icu():
    """Training rows, their labels, and a held-out pair."""
    X, y = gv.datasets.load_icu()
    held = np.arange(len(X)) % 5 == 0
    return X[~held], y[~held], (X[held], y[held])


@cache
def icu_set():
    X, y, _ = icu()
    return gv.rashomon_set(
        X, y, max_depth=4, epsilon=0.025, min_support=0.04, class_weight="balanced", progress=False
    )


@cache
def narrow_set():
    """For Vega, which draws every mark again at each change."""
    return icu_set().with_settings(epsilon=0.019)


@cache
def ranked_set():
    X, y, _ = icu()
    return gv.rashomon_set(X, y, objective="log_loss", max_depth=4, epsilon=0.008, progress=False)


def ask(explorer, kind, /, **details):
    """One request from the browser, and its reply."""
    replies = []
    explorer.send = replies.append
    explorer._handle_custom_msg({"id": "1", "kind": kind, "details": details}, [])
    return json.loads(json.dumps(replies[0], allow_nan=False))


def ready(explorer, kind, /, **details):
    """The last reply to a long request, before the browser accepts it."""
    reply = ask(explorer, kind, **details)
    while "result" in reply and not reply["result"]["ready"]:
        reply = ask(explorer, "poll", job=reply["result"]["job"])
    return reply


def done(explorer, kind, /, **details):
    return ask(explorer, "accept", job=ready(explorer, kind, **details)["result"]["job"])["result"]


def flags(names, rows=1500, seed=0):
    """0/1 columns that each matter to the label."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.integers(0, 2, (rows, len(names))), columns=names)
    score = (X - 0.5) @ np.linspace(1.6, 1, len(names))
    return X, pd.Series(random.random(rows) < 1 / (1 + np.exp(-score)), name="outcome").astype(int)


def nodes(tree, path=""):
    """The nodes of a `to_dict()` by their paths."""
    if "feature" not in tree:
        return {path: tree}
    return {path: tree} | nodes(tree["true"], path + "T") | nodes(tree["false"], path + "F")


def leaves(tree):
    return {path: node for path, node in nodes(tree).items() if "feature" not in node}


def sibling(path):
    return path[:-1] + {"T": "F", "F": "T"}[path[-1]]


def adjacent(tree, path):
    """The definition: every leaf that is a child of a node on the path, but the terminal leaf's sibling."""
    beside = [sibling(path[:length]) for length in range(1, len(path))]
    return [leaf for leaf in beside if leaf in leaves(tree)] + [path]


def tallies(tree, X, y):
    """Rows and positives of any table in each leaf, by the leaf's path."""
    answers = dict(
        zip((c.name for c in tree._record.schema.conditions), tree._record.schema.answers(X), strict=True)
    )
    every, found, y = nodes(tree.to_dict()), {}, np.asarray(y)
    for path in leaves(every[""]):
        here = np.ones(len(y), bool)
        for depth, step in enumerate(path):
            here &= answers[every[path[:depth]]["feature"]] == (step == "T")
        found[path] = int(here.sum()), int(y[here].sum())
    return found


def finish(explorer, lane, kind, /, **details):
    """Start a job in one lane, wait for it and accept it, as the browser does."""
    status = ask(explorer, kind, **details)["result"]
    while not status["ready"]:
        status = ask(explorer, "poll", job=status["job"], lane=lane)["result"]
    return ask(explorer, "accept", job=status["job"], lane=lane)


def answer(explorer, topic, by=None):
    """One answer about the whole set."""
    finish(explorer, "answerer", "answer", topic=topic, by=by)
    return explorer._answers[topic]


def fresh_truncated_set():
    """The first set of `listed_and_whole`, of which nothing has been found out yet."""
    return listed_and_whole()[2].with_settings(max_depth=3)


@contextmanager
def held(owner, name):
    """Hold a search until it is stopped, or the event is set. The list gets each stopped run."""
    release, stopped, real = threading.Event(), [], getattr(owner, name)

    def search(self, run, *arguments):
        run.begin("Held for a test")
        while not release.wait(0.01):
            if run.stopping[0]:
                stopped.append(run)
                run.check()
        return real(self, run, *arguments)

    with patch.object(owner, name, search):
        try:
            yield release, stopped
        finally:
            release.set()


@cache
def listed_and_whole():
    """Rows, labels, a set that lists only its 5 lowest trees, and the same set with all of them."""
    X, y = flags(list("abcdef"), rows=600)
    settings = {"objective": "log_loss", "max_depth": 3, "epsilon": 0.05, "progress": False}
    return X, y, gv.rashomon_set(X, y, max_trees=5, **settings), gv.rashomon_set(X, y, **settings)


def gaps_of(tree, X, y, groups):
    """The highest group's sensitivity less the lowest's, and the same of specificity."""
    right = pd.Series(tree.predict(X) == y, X.index)
    return [np.ptp(right[y == label].groupby(groups).mean().to_numpy()) for label in (1, 0)]


def followed(seed, rows=900):
    """Rows, a censored outcome and the days of follow-up. Frail people are lost to follow-up sooner."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.integers(0, 2, (rows, 3)), columns=["frail", "smoker", "diabetic"])
    event = random.exponential(1500 / np.exp(X @ [1.2, 0.9, 0.6]))
    lost = random.exponential(np.where(X.frail, 400, 3000))
    days = pd.Series(np.ceil(np.minimum(event, lost)), name="days")
    return X, gv.event_by(days, pd.Series(event <= lost, name="died").astype(int), 365), days
