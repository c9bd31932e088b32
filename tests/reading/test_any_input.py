"""Whatever is given to a parser that we wrote, it gives a result or an error of our own."""

import io
import json
import traceback
import zipfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading.samples import read

import gravitree_viz as gv
from gravitree_viz.tables.condition_parser import find_condition
from gravitree_viz.tables.value_labels import attach_value_labels

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")]
seeded = settings(max_examples=400, derandomize=True, database=None, deadline=None)

COLUMNS = {
    "age (years)": range(20, 90),
    "sex": [1, 2],
    "ward": ["icu", "er", "day", None],
    "stage": ["I", "II", "III", "IV"],
    "septic": ["yes", "no"],
    "seen": ["2020-01-05", "2021-06-30", "2022-12-31"],
    "at": ["07:30", "12:00", "23:15"],
    "bp": ["120/80", "90/60", "150/95"],
    "signs": ["cough; fever", "cough", "rash; fever", "rash"],
}
VALUES = [
    *("70", "-1", "1e999", "-1e999", "nan", "inf", "1,5", "9" * 400, "²", "٣", "0", "70 years", "70 kg"),
    *("2021-01-01", "9999-12-31", "0001-01-01", "2021-02-30", "2021-03", "24:00", "00:00", "120/80"),
    *(
        "icu",
        "icu or er",
        "II or above",
        "I or below",
        "or",
        ",",
        "cough",
        "missing",
        "yes",
        "",
        '"',
        "(",
        "\0",
    ),
]
VERBS = [*"><=≤≥≠", ">=", "<=", "!=", "is", "is not", "after", "before", "on or before", "includes", ""]


@contextmanager
def only_our_errors():
    try:
        yield
    except ValueError as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        assert Path(gv.__file__).parent in Path(last.filename).parents and last.line.startswith("raise"), (
            error
        )
        assert not any(
            words in str(error) for words in ("could not convert", "cannot convert", "invalid literal")
        )


@cache
def fitted():
    random = np.random.default_rng(0)
    X = pd.DataFrame({name: random.choice(np.array(cells, object), 300) for name, cells in COLUMNS.items()})
    attach_value_labels(X, {"ward": {"1": "icu", "2": "er", "9": ""}})
    y = (X["age (years)"] > 60) | (X["ward"] == "icu") | (X["seen"] > "2022")
    return X, gv.rashomon_set(X, y, max_depth=3, objective="log_loss", epsilon=0.01)


@seeded
@given(
    st.tuples(
        st.sampled_from(["", "not ", "not ("]),
        st.sampled_from([*COLUMNS, "age", "bp (second number)"]),
        st.sampled_from(VERBS),
        st.sampled_from(VALUES) | st.text(max_size=6),
        st.sampled_from(["", "", ")", "or missing"]),
    ).map(" ".join)
    | st.text(max_size=20)
)
def test_any_text_as_a_condition(text):
    X, trees = fitted()
    with only_our_errors():
        table, number, _ = find_condition(trees._record.table, text)
        assert (table.schema.answers(X, [number])[0] == table.answers[number]).all()


@seeded
@given(
    st.lists(
        st.lists(st.sampled_from([*VALUES, *[""] * 8, "age", "Total", "# note", "a:"]), max_size=5),
        max_size=7,
    ),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["auto", "auto", None, 0, 2]),
)
def test_any_rows_as_a_header(rows, delimiter, header):
    with only_our_errors():
        table = read("\n".join(map(delimiter.join, rows)), header=header)
        assert 0 < len(table) <= len(rows) and table.columns.is_unique and all(table.columns)


def places_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 12)):
            yield from places_in(value[key], (*path, key))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, trees = tmp_path_factory.mktemp("saved"), fitted()[1]
    trees.save(folder / "set")
    trees.best.save(folder / "tree")
    return folder


@seeded
@given(
    kind=st.sampled_from(["set", "tree"]),
    place=st.integers(0, 10_000),
    new=st.sampled_from(
        [None, True, -1, 0, 2, 0.5, 1e308, 10**400, "", "x", [], [1, 10**400], ["x"], {}, {"x": 1}]
    ),
)
def test_any_entry_in_a_saved_file(saved, kind, place, new):
    with zipfile.ZipFile(saved / kind) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    entry = manifest = json.loads(members["manifest.json"])
    places = list(places_in(manifest))[1:]
    *parents, last = places[place % len(places)]
    for key in parents:
        entry = entry[key]
    entry[last] = new
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    (saved / "changed").write_bytes(file.getvalue())
    with only_our_errors():
        found = gv.load(saved / "changed")
        tree = found if kind == "tree" else found[0]
        assert tree.to_text() and len(tree.predict(fitted()[0][:5])) == 5
