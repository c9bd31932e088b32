import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model import storage
from gravitree_viz.model.storage import arrays as arrays_module

FIXTURES = Path(__file__).parent / "fixtures"
X, y = ward()
NEW = ward(100, seed=1)


@pytest.fixture(scope="module")
def trees():
    return gv.rashomon_set(
        X, y.map({1: "died", 0: "home"}), positive="died", epsilon=0.3, max_depth=3, max_trees=20
    )


@pytest.fixture(scope="module")
def saved(trees, tmp_path_factory):
    trees.save(path := tmp_path_factory.mktemp("saved") / "set.gravitree")
    return path.read_bytes()


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "file").unlink(missing_ok=True)  # to overwrite it, ext4 would wait for the disk
        (tmp_path / "file").write_bytes(content)
        return gv.load(tmp_path / "file")

    return load


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(content, changes):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in (members(content) | changes).items():
            if data is not None:
                archive.writestr(name, data)
    return file.getvalue()


def with_manifest(content, **changes):
    return rewritten(
        content, {"manifest.json": json.dumps(json.loads(members(content)["manifest.json"]) | changes)}
    )


def dicts(trees):
    return [tree.to_dict() for tree in trees]


def test_a_set_comes_back_whole(trees, saved, load):
    loaded, test = load(saved), (NEW[0], NEW[1].map({1: "died", 0: "home"}))
    assert trees.truncated
    assert (repr(loaded), loaded.count, loaded.settings) == (repr(trees), trees.count, trees.settings)
    assert (dicts(loaded), dicts(loaded.front())) == (dicts(trees), dicts(trees.front()))
    pd.testing.assert_frame_equal(loaded.to_frame(test), trees.to_frame(test))
    assert loaded[7].predict(NEW[0]).tolist() == trees[7].predict(NEW[0]).tolist()
    assert loaded.explore(test=test).tree == trees.best


def test_saving_again_gives_the_same_bytes(saved, load, tmp_path):
    load(saved).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == saved


@pytest.mark.parametrize("which", [[], [5, 2, 5]])
def test_chosen_trees_come_back(trees, which, tmp_path):
    trees[which].save(tmp_path / "some")
    assert dicts(gv.load(tmp_path / "some")) == dicts(trees[which])


@pytest.mark.parametrize("weight", [None, "balanced", {True: 2.5}])
@pytest.mark.parametrize("depth", [0, 3])
def test_one_tree_comes_back(depth, weight, tmp_path):
    trees = gv.rashomon_set(X, y == 1, max_depth=depth, class_weight=weight)
    trees[0].save(tmp_path / "tree")
    trees.save(tmp_path / "set")
    tree = gv.load(tmp_path / "tree")
    assert (tree.to_json(), tree.to_sql(), repr(tree)) == (
        trees[0].to_json(),
        trees[0].to_sql(),
        repr(trees[0]),
    )
    assert tree.predict(NEW[0]).dtype == bool
    assert gv.load(tmp_path / "set").settings == trees.settings


def test_a_count_past_64_bits_survives(saved, load, tmp_path):
    load(with_manifest(saved, count=str(10**30 + 1))).save(tmp_path / "again")
    assert gv.load(tmp_path / "again").count == 10**30 + 1


def test_no_row_is_saved(tmp_path):
    sizes = []
    for copies in (1, 20):
        table = pd.concat([X[["sex", "unit", "septic"]]] * copies, ignore_index=True)
        table["patient"] = [f"Secret {number}" for number in table.index]
        gv.rashomon_set(table, np.tile(y, copies)).save(tmp_path / "set")
        content = b"".join(members((tmp_path / "set").read_bytes()).values())
        assert b"Secret" not in content
        sizes.append(len(content))
    assert abs(sizes[0] - sizes[1]) < 20


def test_a_failed_save_leaves_the_old_file(trees, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "set").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        trees.save(tmp_path / "set")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_version_1_files_still_open():
    """Never make these fixtures again: they stand for files that users have kept."""
    trees, tree = gv.load(FIXTURES / "set-v1.gravitree"), gv.load(FIXTURES / "tree-v1.gravitree")
    assert (len(trees), trees.count, len(trees.front()), trees.settings["class_weight"]) == (
        5,
        3_695_561,
        8,
        "balanced",
    )
    assert trees[0] == tree
    rows = {"age": [80, 70, 30, 80], "lactate": [4, None, 1, 1], "unit": "ICU", "septic": [1, 1, 0, 0]}
    assert tree.predict(rows).tolist() == ["died", "died", "home", "died"]
    assert tree.predict_proba(rows)[:, 0].tolist() == [1, 44 / 52, 8 / 90, 28 / 34]


def test_a_newer_file_says_so(saved, load):
    with pytest.raises(ValueError, match=r"newer gravitree-viz, in format version 4.*Upgrade"):
        load(with_manifest(saved, version=4, conditions="something new"))


@pytest.mark.parametrize("content", [b"", b"age,died\n1,0\n", b"\x80\x04N.", b"PK\x05\x06" + bytes(18)])
def test_another_kind_of_file_says_so(content, load):
    with pytest.raises(ValueError, match="damaged"):
        load(content)


@pytest.mark.slow
def test_a_cut_or_altered_file_is_refused_or_unharmed(trees, load, tmp_path):
    trees = trees.with_settings(epsilon=0.05, max_trees=3)  # the work grows with the square of the size
    assert trees.truncated
    trees.save(tmp_path / "small")
    saved = (tmp_path / "small").read_bytes()
    for length in range(0, len(saved), 37):
        with pytest.raises(ValueError, match="damaged"):
            load(saved[:length])
    refused = 0
    for place in range(0, len(saved), 5):
        try:
            loaded = load(saved[:place] + bytes([saved[place] ^ 1 << place % 8]) + saved[place + 1 :])
        except ValueError as error:
            refused += "damaged" in str(error)
        else:
            assert (repr(loaded), dicts(loaded)) == (repr(trees), dicts(trees))
    assert refused > len(saved) / 10


@pytest.mark.parametrize("folder", ["trees", "front"])
@pytest.mark.parametrize("name", arrays_module._ARRAYS)
def test_arrays_with_good_checksums_are_still_checked(name, folder, saved, load):
    member = f"{folder}/{name}"
    array = np.frombuffer(members(saved)[member], arrays_module._ARRAYS[name])
    wrong = [None, array[:-1].tobytes() + b"\0" * (name != "region_side")]
    if name != "region_side":
        wrong += [np.append(array[:-1], value).astype(array.dtype).tobytes() for value in (-2, 2**31 - 1)]
    for data in wrong:
        with pytest.raises(ValueError, match="damaged"):
            load(rewritten(saved, {member: data}))


@pytest.mark.parametrize("name", ["node_true", "region_parent"])
def test_a_cycle_is_refused(name, saved, load):
    array = np.frombuffer(members(saved)[f"trees/{name}"], "<i4").copy()
    array[-1] = len(array) - 1
    with pytest.raises(ValueError, match="comes before its"):
        load(rewritten(saved, {f"trees/{name}": array.tobytes()}))


def test_a_tree_too_deep_to_unfold_is_refused(saved, load):
    """Each node has the one before it on both sides: 26 nodes that stand for 2^25 leaves."""
    nodes = np.arange(26)
    arrays = {
        **{"roots": [25], "node_condition": np.minimum(nodes - 1, 0), "node_region": nodes[::-1]},
        **{"node_true": nodes - 1, "node_false": nodes - 1, "region_side": nodes * 0},
        **{"region_parent": np.minimum(nodes - 1, 0), "region_condition": np.minimum(nodes - 1, 0)},
        **{"region_rows": 2 ** (26 - nodes), "region_positives": 2 ** (25 - nodes)},
    }
    changes = {
        f"trees/{name}": np.array(arrays[name], kind).tobytes()
        for name, kind in arrays_module._ARRAYS.items()
    }
    with pytest.raises(ValueError, match="deeper than"):
        load(rewritten(saved, changes))


def test_every_field_of_the_manifest_is_checked(saved, load):
    manifest = json.loads(members(saved)["manifest.json"])
    changes = [{name: [{}]} for name in manifest] + [{"count": "3"}, {"positive_weight": 0}, {"columns": []}]
    for inner, wrap in (("settings", dict), ("conditions", lambda entry: [entry] * 40)):
        entry = manifest[inner] if inner == "settings" else manifest[inner][0]
        changes += [{inner: wrap(entry | {name: {"a": []}})} for name in entry]
    for change in changes:
        with pytest.raises(ValueError, match="damaged"):
            load(with_manifest(saved, **change))


def test_a_file_that_unpacks_past_the_limit_is_refused(saved, load, monkeypatch):
    monkeypatch.setattr(storage, "MAX_BYTES", len(saved))
    with pytest.raises(ValueError, match="unpacks to over"):
        load(saved)


def test_a_version_2_file_from_the_explorer_opens_with_its_choices():
    explorer = gv.load(Path(__file__).parents[1] / "released/0.2.0/explorer.gravitree").explore()
    assert (explorer.selection, explorer.current, explorer.stars) == ([2, 3, 5], 3, [3])
    assert explorer.notes == {3: "Quick, and needs no lab test"}


@pytest.mark.parametrize(
    ("settings", "version"),
    [
        ({"class_weight": {1: 2.75912341}}, 1),
        ({"objective": "log_loss"}, 2),
        ({"leaf_cost": 0.01}, 2),
        ({"risk_threshold": 0.4}, 2),
        ({"sketch": {"feature": "fever"}}, 2),
        ({"binarizer": gv.Binarizer(missing=[99])}, 2),
    ],
)
def test_a_file_that_needs_nothing_new_is_version_1(settings, version, tmp_path):
    gv.rashomon_set(*gv.datasets.load_toy(), **settings).save(tmp_path / "set")
    assert json.loads(zipfile.ZipFile(tmp_path / "set").read("manifest.json"))["version"] == version
