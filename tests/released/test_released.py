"""What users wrote against a release still runs, and what they kept still opens."""

import json
import pickle
import shutil
import warnings

import pytest
from released import program, program_0_2, program_0_3
from released.program import KEPT
from released.program_0_3 import of_kept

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
@pytest.mark.parametrize(
    ("folder", "part"),
    [(each.KEPT, part) for each in (program, program_0_2, program_0_3) for part in each.PARTS],
    ids=lambda value: getattr(value, "__name__", None) or value.name,
)
def test_program_gives_the_results_that_it_gave(folder, part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(recorded(folder / "program.json")[part.__name__], program.results(part))


@pytest.mark.filterwarnings("ignore:The training rows had")
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_kept_file_opens_whole_and_can_be_kept_again(path, tmp_path):
    then, kept = recorded(path.with_name("kept.json"))[path.stem], opened(path)
    check(then, of_kept(kept))
    check(then, of_kept(pickle.loads(pickle.dumps(kept))))
    if hasattr(kept, "save"):
        kept.save(tmp_path / "again.gravitree")
        check(then, of_kept(gv.load(tmp_path / "again.gravitree")))


@pytest.mark.parametrize("name", ["0.1.0/set.pickle", "0.1.0/truncated.gravitree", "0.2.0/sampled.pickle"])
def test_kept_set_opens_in_the_explorer(name, tmp_path):
    trees = opened(KEPT.parent / name)
    explorer = trees.explore(test=program.ward()[2])
    explorer.save_html(tmp_path / "page.html")
    assert explorer.tree in trees


@pytest.mark.parametrize("folder", [program_0_2.KEPT, program_0_3.KEPT], ids=lambda folder: folder.name)
def test_kept_session_resumes_as_its_own(folder, tmp_path):
    path = shutil.copy(folder / "session.gravitree", tmp_path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        explorer = program_0_2.open_session(path)
    check(recorded(folder / "session.json"), program_0_2.of_explorer(explorer))
    explorer.stars = [1]
    # A session that is taken for another table's is copied aside, with a warning.
    assert [each.name for each in tmp_path.iterdir()] == ["session.gravitree"]
    assert not [each for each in caught if "session.gravitree" in str(each.message)]


def test_everything_recorded_has_its_files():
    folders = [path.parent for path in KEPT.parent.glob("*/kept.json")]
    wanted = {folder / name for folder in folders for name in recorded(folder / "kept.json")}
    assert KEPT in folders and {path.with_suffix("") for path in FILES} == wanted
