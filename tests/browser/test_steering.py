"""Steering, checking and keeping choices, in a real JupyterLab."""

from pathlib import Path

import pytest
from explorer.examples import icu, ranked_set
from playwright.sync_api import expect

from browser.driving import button, counts, downloaded, notice, panel, selects, serious, shows, violations

HERE = Path(__file__).parent
SHOW = "e = ranked_set().explore(test=icu()[2]); e"


def question(root, path):
    return root.locator(f'[data-question="{path}"]')


def settled(root, words):
    expect(notice(root, "change")).to_contain_text(words)
    expect(notice(root, "solving")).to_have_count(0)


def test_an_edit_is_priced_made_marked_and_undone(notebook):
    (root,) = notebook.show(SHOW)
    question(root, "F").click()
    other = root.locator('[data-edits="others"] button').nth(2)
    text, price = (
        other.locator("span").first.text_content(),
        other.locator(".gt-price").get_attribute("data-objective"),
    )
    assert serious(violations(root, rules={"color-contrast": {"enabled": False}})) == []
    other.click()
    settled(root, f"Asking “{text}”: AUROC")
    notebook.expect("e.trees.best_objective", float(price))
    expect(question(root, "F")).to_contain_text(text)
    expect(root.locator("[data-kept]")).to_have_count(2)

    path = root.locator(".gt-split").last.get_attribute("data-question")
    question(root, path).click()
    root.get_by_role("button", name="Make it a leaf").click()
    expect(root.locator(f'[data-path="{path}"][data-kept]')).to_be_visible()
    button(root, "Undo").click()
    expect(root.locator("[data-kept]")).to_have_count(2)
    button(root, "Back to the free set").click()
    counts(root, ranked_set())
    expect(root.locator("[data-kept]")).to_have_count(0)


@pytest.mark.parametrize("view", ["Tree", "Outline"])
def test_a_threshold_is_moved_with_the_keyboard_alone(notebook, view):
    (root,) = notebook.show(SHOW)
    keyboard, name = root.page.keyboard, ranked_set().best.to_dict()["feature"]
    button(root, view).click()
    question(root, "").press("Enter")
    expect(root.get_by_label("Move its threshold")).to_be_visible()
    keyboard.press("Escape")
    expect(question(root, "")).to_be_focused()
    keyboard.press("Space")
    expect(root.get_by_label("Move its threshold")).to_be_visible()
    for _ in range(4):
        keyboard.press("Tab")
    keyboard.type("1000")
    expect(root.get_by_role("dialog")).to_contain_text("no tree fits")
    keyboard.press("Control+a")
    keyboard.type("2.25")
    expect(root.get_by_role("button", name="Make it 2.25")).to_contain_text("%")
    keyboard.press("Enter")
    settled(root, "2.25")
    notebook.expect("e.tree.to_dict()['feature']", f"{name.split(' > ')[0]} > 2.25")


def test_the_objective_the_threshold_a_direction_and_a_cost_reach_python(notebook):
    (root,) = notebook.show("e = ranked_set().with_settings(objective='error').explore(); e")
    button(root, "Rank by risk instead").click()
    counts(root, ranked_set())
    notebook.run("e.selection = [4, 5]")
    selects(root, 2)
    root.get_by_label("Flag from this risk").fill("39")
    settled(root, "Flagging from 40.0%")
    notebook.expect("[e.tree.threshold, e.selection]", [0.4, [4, 5]])
    button(root, "Features").click()
    button(root, "Steer").click()
    root.get_by_label("Cost of coma score").fill("5")
    root.page.keyboard.press("Enter")
    expect(root.locator('[data-metric="cost_pos"]')).to_be_visible()
    expect(root.get_by_label("Horizontal axis")).to_have_value("cost_pos")
    root.get_by_label("What a higher coma score").select_option("-1")
    settled(root, "Higher coma score cannot raise the risk: AUROC")
    wanted = {"directions": {"coma score": -1}, "column_costs": {"coma score": 5}, "risk_threshold": 0.4}
    notebook.expect(f"{{name: e.trees.settings[name] for name in {list(wanted)}}}", wanted)


def test_cross_validation_can_be_cancelled_and_then_gives_lines_and_a_report(notebook):
    (root,) = notebook.show("X, y = flags(list('abcd'), 400); e = gv.explore(X, y, max_depth=2); e")
    notebook.run(
        "import time; from gravitree_viz.analysis import Analysis; real = Analysis.validate\n"
        "def endless(_, progress):\n    while True: progress('Fold 2', 0.25); time.sleep(0.02)\n"
        "Analysis.validate = endless"
    )
    button(root, "Check").click()
    button(root, "Cross-validate").click()
    expect(root.get_by_role("progressbar")).to_have_attribute("value", "0.25")
    button(root, "Cancel").click()
    notebook.expect("e._validator._job.thread.is_alive()", False)
    notebook.run("Analysis.validate = real")
    button(root, "Cross-validate").click()
    expect(root.locator("[data-reference]")).to_have_count(5, timeout=120_000)
    assert root.evaluate((HERE / "label_faults.js").read_text()) == []
    auroc = notebook.value("e._analysis.validation.scores.auroc['logistic']")
    expect(panel(root, "check").get_by_role("row", name="logistic")).to_contain_text(f"{auroc:.3f}")
    assert "ogistic regression" in downloaded(root, "Report").decode()


def test_scores_by_group_are_evaluates(notebook):
    (root,) = notebook.show(SHOW)
    button(root, "Check").click()
    root.get_by_label("Scores by group").select_option(label="diagnosis")
    check = ranked_set().best.evaluate(*icu()[2], by="diagnosis")
    largest = check.group_sizes.rows.idxmax()
    value, low, high = check.groups.loc[largest].loc["auroc"]
    row = root.locator("tr", has=root.page.get_by_role("rowheader", name=largest, exact=True))
    expect(row).to_contain_text(f"{value:.2f} ({low:.2f}–{high:.2f})")


def test_running_the_cell_again_loses_nothing(notebook):
    code = "e = gv.explore(*flags(list('abcd')), epsilon=0.1, max_depth=3, session='work.gravitree'); e"
    (root,) = notebook.show(code)
    button(root, "Gallery").click()
    root.locator(".gt-card-face").nth(2).click()
    index = root.get_attribute("data-current")
    button(root, "Star this tree").click()
    root.page.keyboard.type("maybe")
    notebook.expect("e.notes", {index: "maybe"})
    (root,) = notebook.show(code)
    shows(root, index)
    expect(root.get_by_label("Note on this tree")).to_have_value("maybe")


def test_the_apps_explorer_names_no_argument_and_offers_a_remedy_as_a_button(notebook):
    (root,) = notebook.show(
        "from gravitree_viz.analysis import Analysis; from unittest.mock import Mock; import warnings\n"
        "X, y = flags(list('abc'))\n"
        "with warnings.catch_warnings(action='ignore'):\n"
        "    trees = gv.rashomon_set(X.assign(discharged=1 - y), y, max_depth=2)\n"
        "e = gv.Explorer._of(Analysis(trees, source=Mock())); e"
    )
    expect(notice(root, "warning")).to_contain_text("leave it out")
    expect(notice(root, "warning")).not_to_contain_text("exclude=")
    button(root, "Solve without discharged").click()
    notebook.expect("list(e.trees.settings['forbid'])", ["discharged"])
    expect(button(root, "Solve without discharged")).to_have_count(0)


def test_a_refused_solve_offers_its_remedy(notebook):
    (root,) = notebook.show(
        "top = gv.rashomon_set(*flags(list('abc')), objective='log_loss', max_depth=2).best.to_dict()\n"
        "e = gv.explore(*flags(list('abc')), objective='log_loss', max_depth=3, sketch=top); e"
    )
    button(root, "Settings").click()
    root.get_by_label("Most questions, depth").fill("0")  # the first stop, a depth of 1
    expect(notice(root, "failed")).to_contain_text("max_depth=2")
    button(root, "Set the depth to 2").click()
    notebook.expect("e.trees.settings['max_depth']", 2)
    expect(notice(root, "failed")).to_have_count(0)


def test_a_leaf_is_split_by_an_unused_column_and_the_starred_tree_stays(notebook):
    (root,) = notebook.show(
        "X, y = flags(list('abc')); X['noise'] = X.index % 7\n"
        "e = gv.explore(X, y, objective='log_loss', max_depth=2); first = e.tree; e.stars = [first]; e"
    )
    button(root, "Features").click()
    root.get_by_label("Require a column that no tree uses").select_option(label="noise")
    expect(root.locator('[data-edits="required"] button').first).to_contain_text("noise")
    button(root, "Features").click()
    top = panel(root, "tree").bounding_box()["y"] - root.bounding_box()["y"]
    leaf = root.locator('[data-number="2"]')
    path = leaf.get_attribute("data-path")
    leaf.click()
    button(root, "Split leaf 2").click()
    root.get_by_label("Ask about this column").select_option(label="noise")
    root.locator('[data-edits="others"] button', has_text="noise").first.click()
    settled(root, "noise")
    expect(question(root, path)).to_contain_text("noise")
    assert panel(root, "tree").bounding_box()["y"] - root.bounding_box()["y"] == top
    button(root, "Earlier tree 1").click()
    share = notebook.value("(first.predict(X) != e.tree.predict(X)).mean()")
    expect(root.locator("[data-disagreement]")).to_contain_text(f"{share:.1%}")


def test_the_apps_explorer_cross_validates_unasked_and_exports_with_the_reports_fields(notebook):
    (root,) = notebook.show(
        "from explorer.test_keeping import app_analysis; e = gv.Explorer._of(app_analysis()); e"
    )
    notebook.page.wait_for_timeout(5000)
    button(root, "Export").click()
    root.get_by_label("Title").fill("Who to call")
    notebook.expect("e._validated is not None", True)
    for name in ("Report", "Calculator"):
        assert "Who to call" in downloaded(root, name).decode()
    root.get_by_label("SQL dialect").select_option("sqlite")
    sql = notebook.value("e.tree.recalibrate(e._analysis.validation).to_sql(risk=True, dialect='sqlite')")
    assert downloaded(root, "SQL").decode() == sql
    button(root, "Settings").click()
    root.get_by_label("Trees may ask whether a value is missing").uncheck()
    notebook.expect("e.trees.settings['ask_missing']", False)
