"""The widget in a real JupyterLab, with a real kernel."""

import re
from base64 import b64decode
from types import SimpleNamespace
from urllib.parse import quote

import numpy as np
import pytest
from explorer.examples import icu, icu_set
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from browser.driving import (
    all_notices,
    brush_middle,
    button,
    counts,
    current,
    downloaded,
    notice,
    panel,
    position_text,
    selects,
    shows,
)

SHOW = "e = icu_set().explore(test=icu()[2]); e.current = 0; e"

# Holds every solve at ε = 2% until the test lets it go, still reporting progress as a long solve does.
GATE = """
import threading
gate, real = threading.Event(), gv.RashomonSet.with_settings
def gated(self, progress=None, **changes):
    while changes.get("epsilon") == 0.02 and not gate.wait(0.05):
        progress("Waiting at the gate", 0.5)
    return real(self, progress=progress, **changes)
gv.RashomonSet.with_settings = gated
seen = []
e.observe(lambda change: seen.append(e.trees.settings["epsilon"]), "_set")
"""


@pytest.fixture
def gated(notebook):
    (root,) = notebook.show(SHOW)
    notebook.run(GATE)
    button(root, "Settings").click()
    yield root
    notebook.run("gate.set(); gv.RashomonSet.with_settings = real")


def slider(root, name):
    return root.get_by_role("slider", name=name)


def test_selection_and_current_go_both_ways(notebook):
    (root,) = notebook.show(SHOW)
    inside = brush_middle(root, icu_set().to_frame())
    notebook.expect("[e.selection, e.current, len(e.selected)]", [inside, inside[0], len(inside)])
    button(root, "Next tree").click()
    notebook.expect("e.tree.to_dict()", icu_set()[inside[1]].to_dict())
    notebook.run("e.current = 7")
    shows(root, 7)
    notebook.run("e.selection = [20, 30, 40]")
    shows(root, 20)
    selects(root, 3)
    expect(root.locator(".gt-brush")).to_have_count(0)


def test_two_explorers_are_apart_and_two_views_of_one_are_together(notebook):
    first, again, other = notebook.show(
        "e, f = icu_set().explore(), icu_set().explore(); e.current = f.current = 0; display(e, e, f)", 3
    )
    inside = brush_middle(first, icu_set().to_frame())
    selects(again, len(inside))
    button(again, "Next tree").click()
    shows(first, inside[1])
    shows(other, 0)
    notebook.expect("[e.current, f.current, f.selection]", [inside[1], 0, []])


def test_a_linked_slider_steps_the_explorer(notebook):
    (root,) = notebook.show(
        f"{SHOW}; s = ipywidgets.IntSlider(); ipywidgets.link((e, 'current'), (s, 'value')); display(s, e)"
    )
    notebook.page.locator(".noUi-handle, .ui-slider-handle").press("ArrowRight")
    shows(root, 1)
    button(root, "Next tree").click()
    expect(notebook.page.locator(".widget-readout")).to_have_text("2")


def test_lab_leaves_the_keys_to_the_widget(notebook):
    (root,) = notebook.show(SHOW)
    button(root, "Next tree").press("Enter")
    shows(root, 1)
    button(root, "Next tree").press("Space")
    shows(root, 2)
    root.get_by_role("application").press("ArrowUp")
    assert icu_set().to_frame().loss[current(root)] > icu_set().to_frame().loss[2]
    expect(root.get_by_role("application")).to_be_focused()
    button(root, "Star this tree").press("Enter")
    # Each of these letters is a notebook command.
    notebook.page.keyboard.type("maybe a bad dd")
    notebook.expect("[e.stars, list(e.notes.values())]", [[current(root)], ["maybe a bad dd"]])
    # On a button, on plain text, and after a control has gone from under the focus.
    for place in (button(root, "Test"), button(root, "Got it"), root.locator(".gt-summary")):
        place.click()
        notebook.page.keyboard.type("mbxdd")
    expect(notebook.page.locator(".jp-Cell")).to_have_count(1)
    expect(notebook.page.locator(".jp-CodeCell")).to_have_count(1)
    button(root, "Next tree").press("Control+Enter")
    shows(root, 0)  # the cell ran again


def test_stars_notes_and_filters_follow_a_new_solve(notebook):
    before, after = icu_set(), icu_set().with_settings(branching_cost=0.005)
    kept = next(index for index, tree in enumerate(before) if tree in after and after.index(tree) != index)
    lost = next(index for index, tree in enumerate(before) if tree not in after)
    (root,) = notebook.show(SHOW)
    notebook.run(f"e.stars, e.notes, e.current = [{kept}, {lost}], {{{kept}: 'Simple'}}, {kept}")
    shows(root, kept)
    button(root, "Settings").click()
    slider(root, "Cost of a branch").press("ArrowLeft")
    counts(root, after)
    moved = after.index(before[kept])
    shows(root, moved)
    expect(root.get_by_label("Note on this tree")).to_have_value("Simple")
    expect(button(root, "Earlier tree 1")).to_be_visible()
    expect(root.locator(".gt-call")).to_contain_text("branching_cost=0.005")
    notebook.expect("[e.stars, e.notes, e.trees.count]", [[moved], {str(moved): "Simple"}, after.count])

    button(root, "Features").click()
    root.get_by_label("Filter by branches").select_option(label="exactly 1")
    slider(root, "Cost of a branch").press("ArrowRight")
    counts(root, before)
    notebook.expect(
        "[e.stars, e.selection]",
        [sorted([kept, lost]), before.to_frame().query("branches == 1").index.tolist()],
    )


def test_a_small_set_can_be_widened_with_one_click(notebook):
    (root,) = notebook.show("e = icu_set().with_settings(epsilon=0).explore(); e")
    all_notices(root)
    button(root, "Widen the margin to 5% to see more").click()
    counts(root, icu_set().with_settings(epsilon=0.05))


def test_the_latest_request_wins_and_progress_shows(notebook, gated):
    slider(gated, "Margin").press("ArrowLeft")
    expect(gated.locator('[data-notice="solving"]')).to_contain_text("waiting at the gate")
    expect(gated.get_by_role("progressbar")).to_have_attribute("value", "0.5")
    slider(gated, "Margin").press("ArrowLeft")
    counts(gated, icu_set().with_settings(epsilon=0.015))
    notebook.expect("seen", [0.015])


def test_a_cancelled_solve_never_shows(notebook, gated):
    slider(gated, "Margin").press("ArrowLeft")
    expect(gated.locator('[data-notice="solving"]')).to_contain_text("waiting at the gate")
    button(gated, "Cancel").click()
    notebook.expect("e._resolver._job.thread.is_alive()", False)
    counts(gated, icu_set())
    expect(slider(gated, "Margin")).to_have_attribute("aria-valuetext", "2.5%")
    notebook.expect("seen", [])


def test_a_very_large_set_is_drawn_before_its_front_and_sample(notebook):
    notebook.run(
        "from contextlib import ExitStack; from gravitree_viz.solver.solution import Solution\n"
        "patches = ExitStack(); trees = fresh_truncated_set()\n"
        "patches.enter_context(patch('gravitree_viz.explorer.payload._QUICK_TO_PREPARE', 0))\n"
        "release, stopped = patches.enter_context(held(Solution, 'pareto_front'))"
    )
    try:
        (root,) = notebook.show("e = trees.explore(); e")
        expect(notice(root, "partial").get_by_title("Held for a test")).to_be_visible()
        button(root, "Next tree").click()
        notebook.expect("e.current", 1)
        button(root, "Stop").click()
        notebook.expect("len(stopped)", 1)
        expect(notice(root, "partial")).to_contain_text("It was cancelled.")
        notebook.run("release.set()")
        button(root, "Try again").click()
        expect(notice(root, "partial")).to_have_count(0)
        expect(position_text(root)).to_have_text(f"Tree 2 of {notebook.value('len(e.trees)'):,}")
    finally:
        notebook.run("patches.close()")


def test_a_margin_that_is_refused_offers_one_that_fits(notebook, gated):
    notebook.run(
        "from gravitree_viz._core.notices import error_notice\n"
        "from gravitree_viz._core.remedies import Remedy\n"
        "def refuse(self, **changes):\n"
        "    if changes['epsilon'] <= 0.03: return real(self, **changes)\n"
        "    raise MemoryError(error_notice('out-of-memory', 'Too big.', Remedy('Narrow', epsilon=0.03)))\n"
        "gv.RashomonSet.with_settings = refuse"
    )
    slider(gated, "Margin").press("End")
    expect(notice(gated, "failed")).to_contain_text("Too big.")
    counts(gated, icu_set())
    button(gated, "Set the margin to 3%").click()
    counts(gated, icu_set().with_settings(epsilon=0.03))


def test_a_failed_solve_says_why_and_keeps_the_last_set(notebook, gated):
    notebook.run(
        "def refuse(*_, **__): raise MemoryError('Lower max_depth.')\ngv.RashomonSet.with_settings = refuse"
    )
    slider(gated, "Most questions").press("ArrowRight")
    expect(gated.locator('[data-notice="failed"]')).to_contain_text("Lower max_depth.")
    counts(gated, icu_set())
    expect(slider(gated, "Most questions")).to_have_attribute("aria-valuetext", "4")
    notebook.run("gv.RashomonSet.with_settings = real")
    slider(gated, "Most questions").press("ArrowLeft")
    counts(gated, icu_set().with_settings(max_depth=3))
    expect(gated.locator('[data-notice="failed"]')).to_have_count(0)


def test_every_setting_reaches_the_solver_and_the_call_repeats_it(notebook):
    (root,) = notebook.show(SHOW)
    button(root, "Settings").click()
    slider(root, "Most questions").press("ArrowLeft")
    slider(root, "Smallest leaf").press("ArrowRight")
    root.get_by_label("class weight").select_option(label="a missed positive costs 3 false alarms")
    root.get_by_label("Risk must fall").uncheck()
    wanted = icu_set().with_settings(max_depth=3, min_support=0.05, class_weight={1: 3}, falling=False)
    counts(root, wanted)
    notebook.run(f"X, y, _ = icu(); again = {root.locator('.gt-call').text_content()}")
    notebook.expect("[again.count, again.settings == e.trees.settings]", [wanted.count, True])


def test_solving_without_a_column_finds_trees_that_filtering_cannot(notebook):
    (root,) = notebook.show(SHOW)
    button(root, "Features").click()
    button(root, "Forbid coma score").click()
    expect(root.locator('[data-notice="no-match"]')).to_be_visible()
    button(root, "Solve again without coma score").click()
    without = icu_set().with_settings(forbid=["coma score"])
    counts(root, without)
    expect(root.locator('[data-notice="no-match"]')).to_have_count(0)
    notebook.expect("e.tree.to_dict()", without.best.to_dict())
    button(root, "Allow again").click()
    counts(root, icu_set())
    expect(root.locator('[data-notice="no-match"]')).to_have_count(0)


def test_the_kernel_answers_what_needs_rows(notebook):
    X, trees = icu()[0], icu_set()[::40]
    (root,) = notebook.show("e = icu_set()[::40].explore(); e.current = 0; e")
    button(root, "Gallery").click()
    root.get_by_label("Sort by").select_option("objective")
    button(root, "Compare tree 4 with the current tree").click()
    expect(root.locator("[data-disagreement]")).to_contain_text(
        f"{np.mean(trees[0].predict(X) != trees[3].predict(X)):.1%}"
    )
    root.get_by_label("Hide trees that predict alike").check()
    selects(root, len({tree.predict(X).tobytes() for tree in trees}), "distinct")
    button(root, "Case").click()
    for position in (0, 5, 77):
        root.get_by_label("training row").fill(str(position + 1))
        expect(panel(root, "case")).to_contain_text(f"Index {X.index[position]};")
        flagged = sum(tree.predict(X.iloc[[position]])[0] for tree in trees)
        expect(root.locator('[data-case="positive"]')).to_have_text(str(flagged))
        risk = float(root.locator('[data-case="risk"]').text_content()[:-1]) / 100
        assert risk == pytest.approx(trees[0].predict_proba(X.iloc[[position]])[0, 1], abs=0.00501)
    state = notebook.value("repr({key: value for key, value in e.get_state().items() if key != '_esm'})")
    assert str(X["age (years)"].iloc[77]) not in state
    root.get_by_label("training row").fill("99999")
    expect(panel(root, "case")).to_contain_text(f"Choose a row from 1 to {len(X):,}.")


def test_an_error_in_a_users_observer_shows_in_the_widget(notebook):
    (root,) = notebook.show(SHOW)
    notebook.run("e.observe(lambda change: {}['typo'], ['current', '_set'])")
    button(root, "Next tree").click()
    expect(root.locator('[data-notice="fault"]')).to_contain_text("KeyError: 'typo'")
    button(root, "Settings").click()
    slider(root, "Most questions").press("ArrowLeft")
    counts(root, icu_set().with_settings(max_depth=3))
    expect(root.locator('[data-notice="failed"]')).to_have_count(0)
    notebook.expect("e.current", current(root))


def test_labs_style_sheet_does_not_move_anything(notebook, saved, explorer):
    (root,) = notebook.show(SHOW)
    page = saved(explorer, 1300)
    page.evaluate(
        "(root, style) => Object.assign(root.style, style)",
        root.evaluate(
            "root => ({ width: `${root.offsetWidth}px`, fontFamily: getComputedStyle(root).fontFamily })"
        ),
    )
    page.page.emulate_media(color_scheme="dark")  # a change of theme makes it measure the font again
    sizes = """root => [...root.querySelectorAll("section, section :is(p, li, th, td, button)")]
        .map(element => element.offsetHeight)"""
    for name in ("Triage", "Gallery"):
        for each in (root, page):
            button(each, name).click()
            expect(each.locator({"Triage": ".gt-band", "Gallery": "ul"}[name])).to_be_visible()
        assert root.evaluate(sizes) == pytest.approx(page.evaluate(sizes), abs=1)


def test_the_page_from_the_export_button_opens_on_the_same_selection(notebook, saved):
    (root,) = notebook.show(SHOW)
    inside = brush_middle(root, icu_set().to_frame())
    button(root, "Next tree").click()
    notebook.expect("e.current", inside[1])
    content = downloaded(root, "Web page")
    page = saved(SimpleNamespace(save_html=lambda path: path.write_bytes(content)))
    shows(page, inside[1])
    selects(page, len(inside))
    expect(page.locator(".gt-brush")).to_be_visible()


def test_it_follows_labs_theme(notebook):
    (root,) = notebook.show(SHOW)
    for theme in ("dark", "light"):
        notebook.command("apputils:change-theme", theme=f"JupyterLab {theme.title()}")
        expect(root).to_have_attribute("data-theme", theme)
        expect(notebook.page.locator("#jupyterlab-splash")).to_have_count(0)


def test_a_reload_brings_it_back_and_the_saved_notebook_has_a_picture(notebook):
    (root,) = notebook.show(SHOW)
    inside = brush_middle(root, icu_set().to_frame())
    button(root, "Outline").click()
    notebook.expect("[e.selection, e._view.get('outline')]", [inside, True])
    picture = notebook.page.locator(".jp-RenderedSVG img")
    expect(picture).to_have_attribute("src", re.compile(quote(f"Tree {inside[0] + 1:,}, among")))
    expect(picture).to_be_hidden()
    notebook.command("docmanager:save")
    page, _ = HTMLExporter().from_filename(str(notebook.path))
    drawn = b64decode(
        re.search(r'src="data:image/svg\+xml;base64,([^"]+)', page.split("<body")[1])[1]
    ).decode()
    assert f"Tree {inside[0] + 1:,}, among" in drawn and "questions per positive case" in drawn

    notebook.page.reload()
    notebook.wait_for_kernel()
    selects(root, len(inside))
    expect(root.locator(".gt-outline")).to_be_visible()
    button(root, "Next tree").click()
    notebook.expect("e.current", inside[1])


def test_closing_removes_it_and_stops_its_solve(notebook, gated):
    slider(gated, "Margin").press("ArrowLeft")
    expect(gated.locator('[data-notice="solving"]')).to_contain_text("waiting at the gate")
    notebook.run("e.close()")
    expect(notebook.page.locator(".gravitree")).to_have_count(0)
    expect(notebook.page.locator(".jp-RenderedSVG img")).to_be_visible()
    notebook.expect("[e._resolver._job.thread.is_alive(), len(e.trees)]", [False, len(icu_set())])
