"""The widget's files are the ones that Python writes."""

import io
from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
import pytest
from explorer.examples import ODD_NAMES, flags, icu, icu_set, ranked_set
from PIL import Image
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import button, current, downloaded, shows


def marks(svg):
    """Every shape and label with its place and colours, in the order drawn."""
    return [
        (
            tag,
            element.text,
            {name: value for name, value in element.items() if name not in ("class", "text-anchor")},
        )
        for element in ElementTree.fromstring(svg).iter()
        if (tag := element.tag.split("}")[1]) in ("rect", "path", "text", "circle")
    ]


def varied_sets():
    X, y = flags(ODD_NAMES)
    worded = y.map({0: "went home & stayed well", 1: "<readmitted> within thirty days"})
    return {
        "icu": lambda: icu_set().sample(12),
        "log-loss": lambda: ranked_set().sample(4),
        "odd names": lambda: gv.rashomon_set(
            X, worded, positive=worded.min(), branching_cost=0, min_support=0.02, epsilon=0.05
        ).sample(12),
        "rising": lambda: gv.rashomon_set(X, y, max_depth=3, epsilon=0.2, falling=False).sample(6),
        "weighted": lambda: gv.rashomon_set(X, y, max_depth=2, sample_weight=0.5 + X.index % 4).sample(3),
        "clustered": lambda: gv.rashomon_set(X, y, max_depth=2, groups=X.index // 5).sample(3),
        "one leaf": lambda: gv.rashomon_set(X, y, max_depth=0),
    }


@pytest.mark.parametrize("name", varied_sets())
def test_the_drawing_and_the_rules_equal_pythons(saved, name):
    trees = varied_sets()[name]()
    explorer = trees.explore()
    explorer.current = 0
    root = saved(explorer)
    for index, tree in enumerate(trees):
        shows(root, index)
        assert marks(downloaded(root, "SVG")) == marks(tree.to_svg())
        assert downloaded(root, "Plain rules").decode() == tree.to_text()
        button(root, "Next tree").dispatch_event("click")


def test_the_png_is_the_drawing(explorer, saved):
    ours, pythons = (
        Image.open(io.BytesIO(png)).convert("L")
        for png in (downloaded(saved(explorer), "PNG"), explorer.tree.to_png())
    )
    assert ours.size == pythons.size
    coarse = [pd.Series(list(image.reduce(24).tobytes())) for image in (ours, pythons)]
    assert coarse[0].corr(coarse[1]) > 0.95


@pytest.mark.parametrize(
    "changes",
    [
        {"class_weight": None},
        {"column_costs": {"coma score": 5, "bilirubin (mg/dL)": 60}},
        {"class_weight": {0: 2, 1: 7.123456789}, "leaf_cost": 0.001},
        {"objective": "log_loss", "class_weight": None, "risk_threshold": 0.2},
    ],
)
def test_the_csv_has_pythons_numbers_for_every_metric(saved, changes):
    trees, test = icu_set().with_settings(**changes).sample(300), icu()[2]
    ours = pd.read_csv(io.BytesIO(downloaded(saved(trees.explore(test=test)), "CSV")))
    pythons = pd.read_csv(io.StringIO(trees.to_csv(test=test)))
    pd.testing.assert_frame_equal(ours.iloc[:, :-3], pythons, check_dtype=False, rtol=1e-11)


def test_the_csv_has_stars_and_notes_and_no_note_is_a_formula(explorer, saved):
    explorer.selection, explorer.stars, explorer.notes = [3, 4], [4], {3: '=1+1 "so"', 4: "Quick, too"}
    ours = pd.read_csv(io.BytesIO(downloaded(saved(explorer), "CSV")))
    assert ours[["tree", "number", "star", "note"]].to_numpy().tolist() == [
        [3, 4, False, '\'=1+1 "so"'],
        [4, 5, True, "Quick, too"],
    ]


def test_a_saved_page_gives_the_python_for_any_tree_at_its_own_threshold(ranked, saved):
    root, (X, y, _) = saved(ranked), icu()
    root.get_by_label("Flag from this risk").fill("39")
    button(root, "Export").click()
    button(root, "Gallery").click()
    for card in root.locator(".gt-card-face").all()[:2]:
        card.click()
        button(root, "Copy the Python").click()
        exec(root.locator("[data-python]").text_content(), names := {"gv": gv, "X": X, "y": y})
        assert (names["tree"].to_dict(), names["tree"].threshold) == (
            ranked.trees[current(root)].to_dict(),
            0.4,
        )


def test_a_saved_page_saves_itself_again_with_new_marks(explorer, saved):
    root = saved(explorer)
    button(root, "Next tree").click()
    button(root, "Star this tree").click()
    root.get_by_label("Note on this tree").fill(ODD_NAMES[0])
    button(root, "Gallery").click()
    root.get_by_label("Starred (1)").check()
    assert pd.read_csv(io.BytesIO(downloaded(root, "CSV"))).tree.tolist() == [1]
    content = downloaded(root, "Web page")
    again = saved(SimpleNamespace(save_html=lambda path: path.write_bytes(content)))
    shows(again, 1)
    expect(again.get_by_label("Note on this tree")).to_have_value(ODD_NAMES[0])
