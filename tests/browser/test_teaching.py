"""`gv.sandbox` and `gv.draw` in a real JupyterLab, with a real kernel."""

import pytest
from playwright.sync_api import expect

from browser.driving import button, panel, pixel_of, serious, violations

SANDBOX = "s = gv.sandbox(*gv.datasets.load_toy(), epsilon=0.5); s"


def show(notebook, code):
    notebook.show("", explorers=0)
    root = notebook.page.locator(".gravitree")
    expect(root).to_have_count(0)
    notebook.show(code, explorers=0)
    expect(root.locator(".gt-judgement")).to_be_visible(timeout=30_000)
    return root


def offer(root, condition):
    return root.locator(".gt-offers button").filter(has_text=condition)


def split(root, path, condition):
    root.locator(f'[data-path="{path}"]').click()
    offer(root, condition).click()
    expect(root.locator(f'[data-path="{path}T"]')).to_be_visible()


def scores(root):
    return root.locator("[data-metric]")


def test_a_student_grows_the_best_tree_by_clicking(notebook):
    root = show(notebook, SANDBOX)
    expect(scores(root)).to_have_text(["48.0%", "0", "48.0%", "0.00"])
    expect(root.locator("[data-in-set]")).to_contain_text("31.0 points above the best")
    for path, condition in (("", "in shock"), ("F", "fever"), ("FT", "over 70"), ("FF", "confused")):
        split(root, path, condition)
    expect(scores(root)).to_have_text(["16.0%", "1", "17.0%", f"{(5 * 1 + 8 * 3) / 13:.2f}"])
    expect(root.locator('[data-in-set="true"]')).to_contain_text("No tree is better")
    notebook.expect("s.tree == s.trees[0]", True)

    cross = root.locator(".gt-guest path").bounding_box()
    centre = (cross["x"] + cross["width"] / 2, cross["y"] + cross["height"] / 2)
    assert centre == pytest.approx(pixel_of(root)(29 / 13, 0.16), abs=2)

    root.locator('[data-path="FTF"]').hover()
    expect(root.locator('[data-path="T"]')).to_have_attribute("data-adjacent", "1")
    expect(root.locator('[data-path="FTT"]')).to_have_attribute("data-exempt", "true")


def test_a_rise_shows_its_pair_and_undo_fixes_it(notebook):
    root = show(notebook, SANDBOX)
    split(root, "", "fever")
    split(root, "F", "in shock")
    root.page.mouse.move(0, 0)
    expect(root.locator('[data-falls="false"]')).to_contain_text("“fever” (6 of 11, 55%) comes before")
    expect(root.locator('[data-path="T"]')).to_have_attribute("data-adjacent", "1")
    expect(root.locator('[data-path="FT"]')).to_have_attribute("data-adjacent", "2")
    expect(panel(root, "staircase").locator('[data-verdict="rises"]')).to_be_visible()

    assert serious(violations(root)) == []

    button(root, "Undo").click()
    expect(root.locator('[data-falls="true"]')).to_be_visible()
    button(root, "Start again").click()
    expect(root.locator("[data-path]")).to_have_count(1)
    button(root, "Undo").click()
    expect(root.locator("[data-path]")).to_have_count(2)


def test_python_the_keyboard_and_the_scatter_all_change_the_tree(notebook):
    root = show(notebook, SANDBOX)
    notebook.run("s.split('', 'in shock')")
    root.locator('[data-path="F"]').focus()
    root.page.keyboard.press("ArrowLeft")
    expect(root.locator(".gt-picker .gt-title")).to_have_text("Split “in shock”")
    root.page.keyboard.press("Tab")
    root.page.keyboard.press("Enter")
    notebook.expect("s.tree.to_dict()['true'].get('feature')", "fever")
    root.page.mouse.click(*pixel_of(root)(29 / 13, 0.16))
    notebook.expect("s.tree == s.trees[0]", True)


def test_a_typed_tree_keeps_its_names_as_text_and_lights_the_rise(notebook):
    leaf = "{{'samples': 10, 'positives': {}}}".format
    below = f"{{'feature': '<b>x</b>', 'true': {leaf(9)}, 'false': {leaf(0)}}}"
    root = show(notebook, f"gv.draw({{'feature': 'R&D <5', 'true': {leaf(6)}, 'false': {below}}})")
    expect(root.locator('[data-falls="false"]')).to_contain_text("“<b>x</b>” (9 of 10, 90%)")
    root.locator('[data-path="FF"]').click()
    expect(panel(root, "staircase").locator('[data-verdict="falls"]')).to_be_visible()
    button(root, "Show them").click()
    expect(root.locator('[data-path="FT"]')).to_have_attribute("data-adjacent", "2")
