"""Legible, accessible, and clear about every state."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from explorer.examples import ODD_NAMES, flags, icu, icu_set
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import button, current, panel, position_text, serious, shows, violations

LABEL_FAULTS = Path(__file__).with_name("label_faults.js").read_text()
TABS = ["Features", "Case", "Triage", "Check", "Gallery"]

LONG_NAMES = [
    "MSinceMostRecentInqexcl7days<=-7.5",
    "NumBank2NatlTradesWHighUtilization<=4.5",
    "occupation=Healthcare Practitioners & Technical",
    "marital_status=Married-civ-spouse",
    "WWWWMMMMWWWWMMMM",
    "x",
    *ODD_NAMES[3:5],
]


@cache
def varied_trees(name):
    if name == "icu":
        return icu_set().with_settings(max_depth=5, branching_cost=0.003, max_trees=10).sample(100), icu()[2]
    X, y = flags(LONG_NAMES, rows=12_000)
    trees = gv.rashomon_set(
        X, y, branching_cost=0.002, min_support=0.02, epsilon=0.2, max_trees=10, progress=False
    )
    return trees.sample(100), flags(LONG_NAMES, rows=30, seed=1)


@pytest.mark.parametrize("width", [700, 900, 1280])
@pytest.mark.parametrize("name", ["icu", "long names"])
def test_no_label_overlaps_is_clipped_or_is_small(saved, name, width):
    trees, test = varied_trees(name)
    explorer = trees.explore(test=test)
    explorer.current = 0
    root = saved(explorer, width)
    if width == 900:
        button(root, "Test").click()
    root.page.add_style_tag(content="body { visibility: hidden }")  # laid out as ever, but not painted
    faults = root.evaluate(
        f"""async root => {{
            const faults = [], next = root.querySelector('[aria-label="Next tree"]');
            for (let tree = 0; tree < 100; tree++) {{
                faults.push(...({LABEL_FAULTS})(root).map(fault => `tree ${{tree}}: ${{fault}}`));
                next.click();
                await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
            }}
            return faults;
        }}"""
    )
    shows(root, 99)
    assert faults == []


def test_the_three_main_panels_are_in_sight_on_a_laptop(saved):
    X, y, test = icu()
    root = saved(gv.explore(X, y, test=test, objective="log_loss", epsilon=0.003), 1366, 700)
    expect(root.locator("[data-headline]")).to_be_visible()
    for name in ("scatter", "tree", "staircase"):
        expect(panel(root, name)).to_be_in_viewport(ratio=1)
    expect(root.locator(".gt-tabs button")).to_have_count(5)
    expect(root.locator(".gt-disclaimer")).to_contain_text("not a validated")


def test_a_blunt_tree_says_so_and_names_the_other_objective(saved):
    X, y, _ = icu()
    trees = icu_set().with_settings(class_weight=None, epsilon=0, max_depth=2)
    largest = trees.best.to_rules().rows.max() / len(X)
    missed = 1 - trees.best.predict(X)[y == 1].mean()
    blunt = saved(trees.explore()).locator('[data-notice="blunt"]')
    expect(blunt).to_contain_text('objective="log_loss"')
    assert largest > 0.5 and missed > 0.5
    expect(blunt).to_contain_text(
        f"leaves {largest:.0%} of rows in one leaf and misses {missed:.0%} of positives"
    )


def test_a_leaf_of_certain_risk_and_a_set_with_almost_no_spread_clip_no_label(saved):
    X, _ = flags(list("abcd"))
    y = X.a | X.b & X.c
    root = saved(gv.explore(X, y, test=(X[:300], y[:300]), objective="log_loss", epsilon=0.001))
    button(root, "Test").click()
    assert root.evaluate(LABEL_FAULTS) == []


def test_the_label_check_sees_faults(explorer, saved):
    root = saved(explorer)
    root.page.add_style_tag(content=".gt-split text { font-size: 40px } .gt-leaf text { font-size: 8px }")
    assert {fault.split(":")[0] for fault in root.evaluate(LABEL_FAULTS)} >= {
        "overlap",
        "small",
        "outside its box",
    }


def test_odd_names_stay_text_in_every_view(saved):
    X, y = flags(ODD_NAMES)
    explorer = gv.explore(
        X, y.rename(ODD_NAMES[0]), epsilon=0.05, branching_cost=0, min_support=0.02, max_trees=500
    )
    explorer.notes = {explorer.current: ODD_NAMES[0]}
    root = saved(explorer, 700)
    for name in ["Outline", "How to read this", *TABS]:
        button(root, name).click()
        assert root.evaluate(LABEL_FAULTS) == []
        if name == "Features":
            assert set(root.locator("[data-column] [data-name]").all_text_contents()) == set(ODD_NAMES)
    assert root.page.evaluate("[window.ran, document.images.length]") == [None, 0]
    assert ODD_NAMES[0] in root.page.title()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(explorer, saved, theme):
    explorer.stars = [0]
    root = saved(explorer, color_scheme=theme, reduced_motion="reduce")
    button(root, "Gallery").click()
    root.get_by_role("button", name="Compare tree").nth(1).click()
    for names in (
        ["Export"],
        ["Test", "Outline"],
        ["How to read this", "Features"],
        ["Case"],
        ["Check"],
        ["Triage"],
    ):
        for name in names:
            button(root, name).click()
        assert serious(violations(root.page.locator("html"))) == []


def test_the_page_follows_the_systems_theme(explorer, saved):
    root = saved(explorer, color_scheme="dark")
    canvas = root.locator("canvas").last

    def brightness():
        return root.evaluate("root => +getComputedStyle(root).backgroundColor.match(/\\d+/)[0]")

    assert brightness() < 40
    dark_points = canvas.evaluate("canvas => canvas.toDataURL()")
    root.page.emulate_media(color_scheme="light")
    expect(root).to_have_attribute("data-theme", "light")
    assert brightness() > 240
    assert canvas.evaluate("canvas => canvas.toDataURL()") != dark_points


def test_nothing_moves_for_those_who_ask_for_reduced_motion(explorer, saved):
    root = saved(explorer, reduced_motion="reduce")
    moving = """root => [...root.querySelectorAll("*")].map(element => getComputedStyle(element))
        .filter(style => style.transitionDuration !== "0s" || style.animationName !== "none").length"""
    assert root.evaluate(moving) == 0


def test_a_leaking_column_is_in_sight_and_other_notes_one_click_away(saved):
    X, y = flags(list("abc"))
    with pytest.warns(gv.GravitreeWarning, match="discharged"):
        explorer = gv.explore(X.assign(discharged=1 - y, same=1), y, max_depth=2)
    root = saved(explorer, 700)
    expect(root.locator('[data-notice="warning"]')).to_contain_text("'discharged'")
    expect(root.locator('[data-notice="warning"]')).to_contain_text("exclude=")
    root.get_by_role("button", name=re.compile(r"\d notes")).click()
    expect(panel(root, "notes")).to_contain_text("'same'")
    assert root.evaluate(LABEL_FAULTS) == []


def test_a_tree_can_be_chosen_with_the_keyboard_alone(explorer, saved):
    frame, root = explorer.trees.to_frame(), saved(explorer)
    keyboard = root.page.keyboard

    def tab_to(target):
        for _ in range(80):
            keyboard.press("Tab")
            if target.evaluate("target => target.matches(':focus-visible')"):
                return
        pytest.fail("The Tab key never gets there.")

    root.page.evaluate("document.activeElement.blur()")
    tab_to(root.get_by_role("application"))
    keyboard.press("ArrowRight")
    assert frame.beta_pos[current(root)] > frame.beta_pos[0]
    for key in ["Shift+ArrowUp", "Shift+ArrowRight"] * 4:
        keyboard.press(key)
    expect(position_text(root)).to_contain_text("selected")
    keyboard.press("+")
    expect(button(root, "Zoom out")).to_be_visible()

    before = current(root)
    tab_to(button(root, "Next tree"))
    keyboard.press("Enter")
    expect(root).not_to_have_attribute("data-current", str(before))
    assert current(root) > before
    tab_to(button(root, "Star this tree"))
    keyboard.press("Space")
    keyboard.type("Few questions")
    button(root, "Gallery").press("Enter")
    expect(root.locator('.gt-card-face[aria-current="true"]')).to_contain_text("Few questions")

    highlighted = panel(root, "tree").locator('[data-path][aria-pressed="true"]')
    tab_to(highlighted)
    path = highlighted.get_attribute("data-path")
    keyboard.press("ArrowLeft")
    expect(highlighted).not_to_have_attribute("data-path", path)
    expect(highlighted).to_be_focused()

    tab_to(button(root, "Export"))
    keyboard.press("Enter")
    tab_to(button(root, "Plain rules"))
    with root.page.expect_download() as download:
        keyboard.press("Enter")
    assert download.value.path().read_text(encoding="utf-8") == explorer.trees[current(root)].to_text()


def test_an_empty_set_says_what_to_try(saved):
    root = saved(gv.explore(*flags(list("abc")), bound=0.01))
    expect(root).to_contain_text("Raise the bound")
    expect(root).to_have_attribute("data-current", "")


def test_one_tree_says_what_to_try(saved):
    root = saved(gv.explore(*flags(list("abc")), max_depth=1, epsilon=0, objective="log_loss"))
    expect(root.locator('[data-notice="one-tree"]')).to_contain_text("wider margin")
    assert root.evaluate(LABEL_FAULTS) == []


def test_one_leaf_suggests_balancing_and_every_view_copes(saved):
    X, _ = flags(list("abc"))
    with pytest.warns(UserWarning, match="single leaf"):
        root = saved(gv.explore(X, np.arange(len(X)) % 50 == 0, test=(X[:9], np.zeros(9, bool))))
    expect(root.locator('[data-notice="one-leaf"]')).to_contain_text('class_weight="balanced"')
    expect(root.locator('[data-path=""]')).to_have_attribute("data-adjacent", "1")
    for name in ["Outline", *TABS, "Test", *TABS]:
        button(root, name).click()
        assert root.evaluate(LABEL_FAULTS) == []
        assert "NaN" not in root.inner_html()


def test_a_reader_that_runs_no_scripts_still_sees_the_tree(explorer, browser, tmp_path):
    explorer.save_html(tmp_path / "page.html")
    page = browser.new_page(java_script_enabled=False)
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("svg")).to_contain_text("coma score")
    page.close()
