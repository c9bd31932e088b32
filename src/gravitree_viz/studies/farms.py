"""TreeFARMS, in a process of its own so that it can be stopped."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.model.settings import AUTO
from gravitree_viz.runtime.resources import free_memory
from gravitree_viz.studies.arms import Record
from gravitree_viz.studies.measures import SAMPLE, Ask, Model, measure_models

DEFAULT_TIME_LIMIT = 300.0
_JOB = Path(__file__).with_name("farms_job.py")
_ADVICE = "Raise leaf_cost, lower max_depth, or use fewer conditions"


def check_installed() -> None:
    if find_spec("treefarms") is None:
        raise ImportError(
            'TreeFARMS is not installed. Run `pip install treefarms`, or leave "treefarms" out of models.'
        )


def measure_treefarms(leaf_cost: float, split: Split) -> Record:
    settings, allowed = split.plan.settings, split.allowed()
    # TreeFARMS has no automatic margin, so it gets the one that the falling trees came to on this split.
    epsilon = split.reference(settings).settings["epsilon"] if settings.epsilon == AUTO else settings.epsilon
    configuration = {
        "regularization": leaf_cost,
        "allow_small_reg": True,
        "rashomon_bound_multiplier": epsilon,
        "depth_budget": settings.max_depth + 1,  # it counts the leaves as a level
        "balance": settings.class_weight is not None or split.ranks,
        "verbose": False,
    }
    with tempfile.TemporaryDirectory(prefix="gravitree-") as name:
        folder = Path(name)
        np.savez(folder / "rows.npz", X=split.train.answers[allowed].T, y=split.train.outcomes)
        request = {"configuration": configuration, "sample": SAMPLE, "seed": split.seed}
        (folder / "request.json").write_text(json.dumps(request))
        _run_job(folder, DEFAULT_TIME_LIMIT if split.plan.time_limit is None else split.plan.time_limit)
        answer = json.loads((folder / "answer.json").read_text())

    def convert(node: dict[str, Any]) -> Model:
        if "prediction" in node:
            return bool(int(node["prediction"]))
        return Ask(((int(allowed[node["feature"]]), True),), convert(node["true"]), convert(node["false"]))

    return measure_models(split, list(map(convert, answer["trees"])), answer["count"], answer["seconds"])


def _run_job(folder: Path, time_limit: float) -> None:
    deadline, room = time.monotonic() + time_limit, free_memory()
    log = folder / "errors.txt"
    with log.open("wb") as errors:
        # -P keeps this package's modules from hiding others of the same name. It prints every optimal tree.
        process = subprocess.Popen(
            [sys.executable, "-P", _JOB, folder], stdout=subprocess.DEVNULL, stderr=errors
        )
    try:
        while process.poll() is None:
            if time.monotonic() >= deadline:
                raise TimeoutError(
                    f"TreeFARMS reached time_limit={time_limit:g} s and was stopped. {_ADVICE}."
                )
            with suppress(psutil.Error):
                if psutil.Process(process.pid).memory_info().rss > room / 2:
                    raise MemoryError(f"TreeFARMS took half of the free memory and was stopped. {_ADVICE}.")
            time.sleep(0.05)
    finally:
        process.kill()
        process.wait()
    if process.returncode or not (folder / "answer.json").exists():
        last_words = log.read_text(errors="replace").strip().splitlines()[-1:]
        raise RuntimeError(" ".join([f"TreeFARMS ended with exit code {process.returncode}.", *last_words]))
