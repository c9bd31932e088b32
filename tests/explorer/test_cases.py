"""The Case view's TypeScript answers every kind of condition as Python does."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from internals import prepare
from kinds_of_column import CASES

import gravitree_viz as gv
from gravitree_viz.explorer.payload import _condition
from gravitree_viz.explorer.rows import row_values

JS = Path(__file__).parents[2] / "js"
ANSWER = """
import { readFileSync } from "node:fs";
import { answer } from "./src/set/cases.ts";
const asked = JSON.parse(readFileSync(0, "utf8"));
const answers = asked.map(([condition, rows]) => rows.map((row) => answer(condition, new Map(row))));
console.log(JSON.stringify(answers));
"""
ROWS = 25


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_kind_of_condition_is_answered_as_in_python():
    asked, wanted = [], []
    for case in CASES.values():
        X = pd.DataFrame({case.name: pd.Series(case.cells).mask(np.arange(len(case.risky)) == 3)})
        table = prepare(X, case.risky, binarizer=gv.Binarizer(1))
        rows = [row_values(table, position)["values"] for position in range(ROWS)]
        asked += [(_condition(condition), rows) for condition in table.schema.conditions]
        wanted += table.answers[:, :ROWS].tolist()
    assert {condition["kind"] for condition, _ in asked} >= {"above", "after", "is", "in", "has"}
    command = [shutil.which("node"), "--import", "tsx", "--input-type=module", "--eval", ANSWER]
    found = subprocess.run(
        command, cwd=JS, input=json.dumps(asked), capture_output=True, text=True, check=True
    )
    assert json.loads(found.stdout) == wanted
