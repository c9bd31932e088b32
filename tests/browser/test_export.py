"""The widget's files are the ones that Python writes."""

import io
from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
import pytest
from explorer.examples import ODD_NAMES, flags, icu, icu_set
from PIL import Image
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import button, downloaded, shows


def marks(svg):
    """Every shape and label with its place and colours, in the order drawn."""
    return [
        (
            tag,
            element.text,
            {name: value for name, value in element.items() if name not in ("class", "text-anchor")},
        )
        for element in ElementTree.fromstring(svg).iter()
        if (tag := element.tag.split("}")[1]) in ("rect", "path", "text")
    ]


def varied_sets():
    X, y = flags(ODD_NAMES)
    worded = y.map({0: "went home & stayed well", 1: "<readmitted> within thirty days"})
    return {
        "icu": lambda: icu_set().sample(12),
        "odd names": lambda: gv.rashomon_set(
            X, worded, positive=worded.min(), branching_cost=0, min_support=0.02, epsilon=0.05
        ).sample(12),
        "rising": lambda: gv.rashomon_set(X, y, max_depth=3, epsilon=0.2, falling=False).sample(6),
        "one leaf": lambda: gv.rashomon_set(X, y, max_depth=0),
    }


@pytest.mark.parametrize("name", varied_sets())
def test_the_drawing_and_the_rules_equal_pythons(saved, name):
    trees = varied_sets()[name]()
    root = saved(trees.explore())
    for index, tree in enumerate(trees):
        shows(root, index)
        assert marks(downloaded(root, "SVG")) == marks(tree.to_svg())
        assert downloaded(root, "Plain rules").decode() == tree.to_text()
        button(root, "Next tree").click(force=True)


def test_the_png_is_the_drawing(explorer, saved):
    ours, pythons = (
        Image.open(io.BytesIO(png)).convert("L")
        for png in (downloaded(saved(explorer), "PNG"), explorer.tree.to_png())
    )
    assert ours.size == pythons.size
    coarse = [pd.Series(list(image.reduce(24).tobytes())) for image in (ours, pythons)]
    assert coarse[0].corr(coarse[1]) > 0.95


@pytest.mark.parametrize("class_weight", [None, "balanced", {0: 2, 1: 7}])
def test_the_csv_has_pythons_numbers_for_every_metric(saved, class_weight):
    trees, test = icu_set().with_settings(class_weight=class_weight), icu()[2]
    ours = pd.read_csv(io.BytesIO(downloaded(saved(trees.explore(test=test)), "CSV")))
    pythons = pd.read_csv(io.StringIO(trees.to_csv(test=test)))
    pd.testing.assert_frame_equal(ours, pythons, check_dtype=False, rtol=1e-12)


def test_a_saved_page_saves_itself_again_with_new_marks(explorer, saved):
    root = saved(explorer)
    button(root, "Next tree").click()
    button(root, "Star this tree").click()
    root.get_by_label("Note on this tree").fill(ODD_NAMES[0])
    root.get_by_label("Starred (1)").check()
    assert pd.read_csv(io.BytesIO(downloaded(root, "CSV"))).tree.tolist() == [1]
    content = downloaded(root, "Web page")
    again = saved(SimpleNamespace(save_html=lambda path: path.write_bytes(content)))
    shows(again, 1)
    expect(again.get_by_label("Note on this tree")).to_have_value(ODD_NAMES[0])
