"""Damaged and oversized files give a result or a ValueError, quickly and in little memory.

GRAVITREE_FUZZ=20 runs twenty times as many mutations.
"""

import faulthandler
import gzip
import io
import json
import os
import random
import re
import subprocess
import sys
import warnings
import zipfile
from contextlib import suppress

import pytest
from reading import samples
from reading.samples import ARFF, CSV, ROWS, TABLE, read, statistical, zipped

import gravitree_viz as gv

SCALE = int(os.environ.get("GRAVITREE_FUZZ", "1"))
TOKENS = [b'"', b"'", b",", b"\n", b"\r", b"\0", b"\xff" * 4, b"-1", b"9" * 12, b"1e999", b"{", b"<", b"null"]
ODD_VALUES = [None, True, -1, 0, 2**70, 0.5, "", "x", "1/0", [], [[]], {}, {"a": 1}, float("nan")]


def with_bytes_changed(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 3, 10])):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(6):
            case 0:
                del data[at : at + rng.choice([1, 8, 100, len(data)])]
            case 1:
                data[at:at] = rng.choice(TOKENS)
            case 2 if numbers := list(re.finditer(rb"\d+", data)):
                data[slice(*rng.choice(numbers).span())] = rng.choice([b"0", b"-1", b"70000", b"9" * 12])
            case _:
                data[at : at + 1] = bytes([rng.choice([0, 1, 127, 255, rng.randrange(256)])])
    return bytes(data)


def with_value_changed(text, rng):
    root = [json.loads(text)]
    places, waiting = [], [root]
    for parent in waiting:
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            places.append((parent, key))
            waiting += [parent[key]] if isinstance(parent[key], dict | list) else []
    parent, key = rng.choice(places)
    if parent is not root and rng.random() < 0.2:
        del parent[key]
    else:
        parent[key] = rng.choice(ODD_VALUES)
    return json.dumps(root[0])


def mutated(data, rng):
    """A zip's checksums would catch any change to its bytes, so most changes go to a file inside it."""
    if not data.startswith(b"PK") or rng.random() < 0.2:
        return with_bytes_changed(data, rng)
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if not re.search("theme|docProps", name)])
    is_json = name.endswith(".json") and rng.random() < 0.8
    members[name] = (with_value_changed if is_json else with_bytes_changed)(members[name], rng)
    return zipped(members)


def survives(work, data, count):
    """A hang stops the run with a traceback."""
    for seed in range(count * SCALE):
        content = mutated(data, random.Random(seed))
        faulthandler.dump_traceback_later(120, exit=True, file=sys.__stderr__)
        try:
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                work(content)
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
        finally:
            faulthandler.cancel_dump_traceback_later()


FEW_ROWS = ROWS[:12]
FILES = {
    "csv": (lambda: CSV[:600].encode(), 80),
    "utf-16": (lambda: CSV[:600].encode("utf-16"), 30),
    "gzip": (lambda: gzip.compress(CSV.encode(), mtime=0), 30),
    "zip": (lambda: zipped({"ward.csv": CSV[:600]}), 40),
    "xlsx": (lambda: samples.xlsx({"Ward": FEW_ROWS, "Sums": [["=1+1"]]}), 50),
    "xls": (lambda: samples.xls({"Ward": FEW_ROWS}), 50),
    "ods": (lambda: samples.ods({"Ward": FEW_ROWS}), 50),
    "parquet": (lambda: TABLE[:12].to_parquet(), 80),
    "arff": (lambda: ARFF.encode()[:800].rpartition(b"\n")[0], 80),
    # Each of these starts a process.
    "sav": (lambda: statistical("sav", TABLE[:12], variable_value_labels={"died": {0: "no", 1: "yes"}}), 5),
    "dta": (lambda: statistical("dta", TABLE[:12], variable_value_labels={"died": {0: "no", 1: "yes"}}), 5),
    "xport": (lambda: statistical("xport", TABLE[:12]), 5),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FILES)
def test_a_damaged_table_gives_a_result_or_our_own_message(form):
    def work(content):
        try:
            assert read(content).columns.is_unique
        except ValueError as error:
            assert re.match(
                r"Cannot read the file\. (It|Its|In column|Line|The sheet|Unpacked)\b", str(error)
            )

    make, count = FILES[form]
    survives(work, make(), count)


@pytest.mark.slow
@pytest.mark.parametrize("what", ["set", "log-loss set", "tree"])
def test_a_damaged_saved_file_gives_a_working_model_or_a_value_error(what, tmp_path):
    X, y = TABLE.drop(columns="died"), TABLE["died"]
    trees = gv.rashomon_set(X, y, max_depth=2, objective="log_loss" if "log" in what else "error")
    (trees[0] if what == "tree" else trees).save(path := tmp_path / "saved.gravitree")

    def work(content):
        path.unlink(missing_ok=True)  # to overwrite it, ext4 would wait for the disk
        path.write_bytes(content)
        if isinstance(model := gv.load(path), gv.RashomonSet):
            model.to_frame()
            model = model[0] if len(model) else None
        if model is not None:
            model.to_text(), model.to_json(), model.predict(X)

    survives(work, path.read_bytes(), 80)


def test_a_crash_in_the_spss_reader_is_an_error(monkeypatch):
    content = statistical("sav")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], -11, b"", b""))
    with pytest.raises(ValueError, match="damaged SPSS file"):
        read(content)


_CAPPED = """
import resource, sys, warnings
import psutil
from gravitree_viz import read_table
from gravitree_viz.io import limits
from gravitree_viz.io import archives

limits.MAX_BYTES, archives._KEPT_UNMEASURED = 250 << 20, 1 << 20
warnings.simplefilter("ignore")
for path in sys.argv[1:4]:  # ordinary files, so that every library has started
    read_table(path)
cap = psutil.Process().memory_info().vms + (150 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[4:]:
    try:
        print(read_table(path).shape)
    except ValueError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on a process's memory.")
def test_far_cells_and_archives_past_the_limit_are_answered_under_a_memory_cap(tmp_path):
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        with archive.open("xl/workbook.xml", "w") as member:
            for _ in range(260):
                member.write(b" " * (1 << 20))
    size = (260 << 20).to_bytes(4, "little")
    corner = samples.with_cell(ROWS, 1_048_575, 16_383, "x")
    over, clean = "over the limit", str(TABLE.shape)
    cases = [
        *((make({"Ward": ROWS}), None) for make in (samples.xlsx, samples.xls, samples.ods)),
        (samples.xlsx({"Ward": corner}), clean),
        (samples.xls({"Ward": samples.with_cell(ROWS, 65_535, 255, "x")}), clean),
        (samples.ods({"Ward": corner}), "reaches to XFD1048576"),
        (gzip.compress(b"1,2\n" * (1 << 18)) * 260, over),
        (bomb.getvalue(), over),
        (bomb.getvalue().replace(b"[Content_Types].xml", b"a_file_of_no_size.x"), over),
        (bomb.getvalue().replace(size, (1000).to_bytes(4, "little")), "damaged"),
    ]
    for number, (content, _) in enumerate(cases):
        (tmp_path / str(number)).write_bytes(content)
    command = [sys.executable, "-c", _CAPPED, *(tmp_path / str(number) for number in range(len(cases)))]
    answers = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for answer, (_, expected) in zip(answers, cases[3:], strict=True):
        assert expected in answer
