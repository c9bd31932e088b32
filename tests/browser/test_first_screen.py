"""The first screen: what is on it, what its figures are of, and the ways to set the threshold."""

import json

import numpy as np
import pytest
from explorer.examples import flags, icu
from playwright.sync_api import expect
from sklearn.metrics import recall_score

import gravitree_viz as gv
from browser.driving import all_notices, button, notice, panel
from gravitree_viz.explorer.payload import as_text
from gravitree_viz.export.rules import outline
from gravitree_viz.widgets.assets import read_asset


def test_it_fits_a_small_window_and_dims_nothing_until_a_leaf_is_pointed_at(ranked, saved):
    root = saved(ranked, 1366, 700)
    for part in (".gt-tabs", '[data-panel="scatter"]', '[data-panel="tree"]'):
        box = root.locator(part).bounding_box()
        assert box["y"] + box["height"] < 700 - 44  # the app's bar
    assert "exempt" not in root.inner_text()
    expect(root.locator(".gt-faded")).to_have_count(0)
    root.locator("[data-path]").first.hover()
    expect(root.locator(".gt-faded").first).to_be_attached()


def test_leaves_are_numbered_as_the_report_lists_them(saved):
    trees = gv.rashomon_set(*flags(list("abcde")), max_depth=3, epsilon=0.1, falling=False).sample(8)
    explorer = trees.explore()
    explorer.current = 0
    root = saved(explorer)
    for tree in trees:
        shown = root.locator("[data-path]").evaluate_all(
            "all => all.map(e => [+e.querySelector('circle + text').textContent, e.dataset.path])"
        )
        assert [path for _, path in sorted(shown)] == [
            line.path for line in outline(tree) if line.node.is_leaf
        ]
        button(root, "Next tree").dispatch_event("click")


def test_both_sensitivities_are_shown_and_the_threshold_can_be_aimed(ranked, saved):
    X, y, test = icu()
    root, risks = saved(ranked), ranked.tree.predict_proba(X)[:, 1]
    for rows, (table, truth) in {"train": (X, y), "test": test}.items():
        cell = root.locator(f'[data-rows="{rows}"] [data-headline-score="sensitivity"]')
        expect(cell).to_have_text(f"{recall_score(truth, ranked.tree.predict(table)):.1%}")
    options = [risks >= risk for risk in np.unique(risks)]
    wanted = {
        ("risk", "33.5"): (risks >= 0.335).sum(),
        ("sensitivity", "80"): min(flagged.sum() for flagged in options if recall_score(y, flagged) >= 0.8),
        ("share", "20"): max(flagged.sum() for flagged in options if flagged.mean() <= 0.2),
    }
    for (way, typed), count in wanted.items():
        root.get_by_label("Set the threshold by").select_option(way)
        root.get_by_label("in percent").fill(typed)
        root.page.keyboard.press("Enter")
        expect(root.locator("[data-flagged-rows]")).to_have_attribute("data-flagged-rows", str(count))
    root.get_by_label("in percent").fill("120")
    root.page.keyboard.press("Enter")
    expect(root.get_by_role("alert")).to_contain_text("between 0 and 100")


def test_weighted_leaves_give_real_rows_and_weighted_risks(saved):
    def table(rows, seed):
        X, y = flags(list("abc"), rows, seed)
        return X.assign(w=np.random.default_rng(seed).uniform(0.2, 5, rows)), y

    train, test = table(600, 0), table(300, 1)
    explorer = gv.explore(*train, test=test, sample_weight="w", objective="log_loss", max_depth=2)
    root = saved(explorer)
    expect(root.locator(".gt-summary")).to_contain_text("600 weighted rows, 300 more to test")
    for rows, (X, y) in {"Train": train, "Test": test}.items():
        button(root, rows).click()
        for path, members in X.groupby(np.asarray(explorer.tree.apply(X))):
            risk, *lines = root.locator(f'[data-path="{path}"] > text').all_text_contents()
            assert lines[:2] == ["(weighted)", f"{len(members)} rows"]
            assert float(risk[:-1]) / 100 == pytest.approx(
                np.average(y[members.index], weights=members.w), abs=0.011
            )


def test_notices_take_turns_and_move_nothing(saved):
    X, y = flags(list("abc"))
    with pytest.warns(gv.GravitreeWarning, match="discharged"):
        explorer = gv.explore(X.assign(discharged=1 - y), y, test=(X.assign(discharged=0), y), max_depth=1)
    root = saved(explorer, 700)
    top = panel(root, "scatter").bounding_box()["y"]
    button(root, "Test").click()
    expect(root.locator(".gt-notices [data-notice]")).to_have_attribute("data-notice", "optimism")
    all_notices(root)
    expect(notice(root, "warning").first).to_be_visible()
    assert panel(root, "scatter").bounding_box()["y"] == top


# As Quarto lays out a cell's two outputs. The model never answers, and cannot save.
_NO_KERNEL = """async ([code, traits]) => {
    const widget = (await import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })))).default;
    const model = { get: name => traits[name], set: (name, value) => { traits[name] = value },
        on() {}, off() {}, send() {}, save_changes() { throw new Error("no comm channel") } };
    widget.render({ model, el: document.querySelector("#widget") });
}"""


def test_a_widget_with_no_kernel_is_a_saved_page_and_hides_its_picture(browser, ranked):
    names = ("_set", "_view", "_marks", "_earlier", "_validated", "_preview_id", "selection", "current")
    traits = json.loads(json.dumps({name: getattr(ranked, name) for name in names}, default=as_text))
    page = browser.new_page()
    page.set_content(
        f"<style>{read_asset('style.css')}</style><div class='cell-output-display' id='widget'></div>"
        + "<div class='cell-output-display'><img width=50 height=50></div>" * 2
    )
    page.evaluate(_NO_KERNEL, [read_asset("widget.js"), traits])
    root = page.locator(".gravitree")
    expect(root.locator(".gt-disclaimer")).to_be_visible()
    expect(button(root, "Settings")).to_have_count(0)
    root.get_by_label("Flag from this risk").fill("39")
    expect(root.locator("[data-threshold]")).to_have_attribute("data-threshold", "0.4")
    assert [image.is_visible() for image in page.locator("img").all()] == [False, True]
    page.close()


def test_a_tall_tree_leaves_its_scores_in_sight_in_a_short_jupyterlab_window(notebook):
    page, before = notebook.page, notebook.page.viewport_size
    page.set_viewport_size({"width": 1366, "height": 700})
    try:
        (root,) = notebook.show("ranked_set().explore(test=icu()[2])")
        root.evaluate("root => root.scrollIntoView()")
        for part in (".gt-tabs", '[data-panel="scatter"]', ".gt-threshold", ".gt-headline-scores"):
            expect(root.locator(part)).to_be_in_viewport(ratio=0.99)
        threshold = root.locator(".gt-threshold").bounding_box()
        assert threshold["y"] + threshold["height"] <= root.locator(".gt-headline-scores").bounding_box()["y"]
        last = panel(root, "tree").locator("[data-path]").last
        expect(last).not_to_be_in_viewport(ratio=0.9)
        last.focus()
        for part in (last, root.locator(".gt-tabs")):
            expect(part).to_be_in_viewport(ratio=0.9)
    finally:
        page.set_viewport_size(before)
