"""What users wrote against release 0.1.0 still runs, and what they kept still opens."""

import json
import pickle

import pytest
import sklearn
from packaging.version import Version
from released import program
from released.program import KEPT

import gravitree_viz as gv

FILES = sorted([*KEPT.parent.glob("*/*.gravitree"), *KEPT.parent.glob("*/*.pickle")])


def recorded(path):
    return json.loads(path.read_text(encoding="utf-8"))


def differences(then, now, where=""):
    """A later version may add keys and columns. It may not drop or change any."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            yield from differences(then[key], now.get(key, "(absent)"), f"{where}/{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{where}/{place}")
    elif now != (pytest.approx(then, rel=1e-9, abs=1e-11) if isinstance(then, float) else then):
        yield f"{where} was {then!r}, and is now {now!r}"


def check(then, now):
    found = list(differences(then, json.loads(json.dumps(now))))
    assert not found, "\n".join(found[:20])


def opened(path):
    return gv.load(path) if path.suffix == ".gravitree" else pickle.loads(path.read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_program_gives_the_results_that_it_gave(part, tmp_path, monkeypatch):
    if part is program.defaults and Version(sklearn.__version__) >= Version("1.10"):
        pytest.skip("From scikit-learn 1.10, boosting picks other conditions, for release 0.1.0 as well.")
    monkeypatch.chdir(tmp_path)
    check(recorded(KEPT / "program.json")[part.__name__], program.results(part))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_kept_file_opens_whole_and_can_be_kept_again(path, tmp_path):
    then, kept = recorded(path.with_name("kept.json"))[path.stem], opened(path)
    check(then, program.of_kept(kept))
    check(then, program.of_kept(pickle.loads(pickle.dumps(kept))))
    if hasattr(kept, "save"):
        kept.save(tmp_path / "again.gravitree")
        check(then, program.of_kept(gv.load(tmp_path / "again.gravitree")))


@pytest.mark.parametrize("name", ["set.pickle", "truncated.gravitree"])
def test_kept_set_opens_in_the_explorer(name, tmp_path):
    trees = opened(KEPT / name)
    explorer = trees.explore(test=program.ward()[2])
    explorer.save_html(tmp_path / "page.html")
    assert explorer.tree in trees


def test_everything_recorded_has_its_files():
    folders = [path.parent for path in KEPT.parent.glob("*/kept.json")]
    wanted = {folder / name for folder in folders for name in recorded(folder / "kept.json")}
    assert KEPT in folders and {path.with_suffix("") for path in FILES} == wanted
