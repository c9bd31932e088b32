"""The five questions, in a saved page and with a kernel, against a listing of every tree."""

import re

import numpy as np
import pytest
from explorer.examples import followed, gaps_of, listed_and_whole, tallies
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import button, counts, current, notice, serious, shows, violations
from gravitree_viz.model.records import Findings


def percent(locator):
    return float(re.search(r"[\d.]+(?=%)", locator.text_content())[0]) / 100


def near(share):
    return pytest.approx(share, abs=0.00501)


def flag_shares():
    X, _, _, whole = listed_and_whole()
    return np.mean([tree.predict(X) for tree in whole], axis=0)


def test_the_shortlist_is_named_on_the_scatter_and_first_in_the_gallery(saved):
    _, _, listed, whole = listed_and_whole()
    explorer = listed.explore()
    root, frame = saved(explorer), whole.to_frame()
    root.locator("[data-pick]", has_text="quickest").click()
    assert explorer.trees.to_frame().beta_pos[current(root)] == frame.beta_pos.min()
    button(root, "Gallery").click()
    picks = list(dict.fromkeys(explorer.trees.index(tree) for tree in listed.shortlist().values()))
    cards = root.locator(".gt-card").evaluate_all("all => all.map(card => +card.dataset.tree)")
    assert cards[: len(picks)] == picks
    best, quickest = frame.loc[whole.index(whole.best)], frame.loc[whole.index(explorer.trees[current(root)])]
    card = root.locator(f'.gt-card[data-tree="{current(root)}"]')
    expect(card).to_contain_text(f"gains questions {best.beta_pos:.2f} → {quickest.beta_pos:.2f}")
    expect(card).to_contain_text(f"costs AUROC {best.auroc:.3f} → {quickest.auroc:.3f}")


def test_features_gives_the_whole_sets_shares_and_says_whose_a_selections_are(saved):
    _, _, listed, whole = listed_and_whole()
    explorer, importance = listed.explore(), whole.importance()
    explorer.selection = range(5)
    root, selected = saved(explorer), whole[:5].importance()
    button(root, "Features").click()
    expect(root.locator(".gt-features thead")).to_contain_text(f"all {whole.count:,} treesof the 5 selected")
    for column, found in importance[importance.share >= 0.005].iterrows():
        row = root.locator(f'[data-column="{column}"]')
        assert percent(row.locator('[data-share="whole"]')) == pytest.approx(found.share, abs=0.01)
        assert percent(row.locator('[data-share="selected"]')) == near(selected.share[column])
        expect(row.locator(".gt-chip")).to_have_count(int(found.needed))
        expect(row.locator(".gt-instead")).to_have_text(", ".join(found.substitutes))
        if found.drop_cost:
            assert percent(row.locator("[data-drop]")) == near(found.drop_cost)


def test_a_saved_page_keeps_the_contested_shares_of_any_tree_and_no_row(saved):
    X, _, listed, _ = listed_and_whole()
    explorer, shares = listed.explore(), flag_shares()
    contested, root = (shares >= 0.1) & (shares <= 0.9), saved(explorer)
    button(root, "Case").click()
    before = current(root)
    button(root, "Next tree").click()
    shows(root, before + 1)
    assert percent(root.locator('[data-contested="share"]')) == near(contested.mean())
    for path, (rows, count) in tallies(explorer.trees[current(root)], X, contested).items():
        assert percent(root.locator(f'[data-contested-leaf="{path}"]')) == near(count / rows)
    expect(root.locator("[data-row]")).to_have_count(0)
    assert not serious(violations(root))


def test_an_older_file_says_what_it_lacks(saved, tmp_path):
    listed_and_whole()[2].save(tmp_path / "set.gravitree")
    older = gv.load(tmp_path / "set.gravitree")
    older._record.findings = Findings()
    root = saved(older.explore())
    button(root, "Features").click()
    expect(root.locator('[data-lacks="columns"]')).to_contain_text("saved without the importance")
    assert not any(root.locator('[data-share="whole"]').all_text_contents())


def test_check_draws_each_leaf_over_time_and_warns_of_uneven_censoring(saved):
    X, y, days = followed(0)
    explorer = gv.explore(X, y, objective="log_loss", max_depth=2)
    root = saved(explorer)
    button(root, "Check").click()
    expect(root.locator("[data-censoring]")).to_contain_text("Censoring differs between leaves")
    for path, (_, count) in tallies(explorer.tree, X, days >= 365).items():
        expect(root.locator(f'[data-curve="{path}"] [data-at-risk="365"]')).to_have_text(f"{count:,}")


def test_the_heading_counts_the_censored_rows(saved):
    (X, y, _), (X_test, y_test, _) = followed(0), followed(1, rows=300)
    root = saved(gv.explore(X, y, test=(X_test, y_test), objective="log_loss", max_depth=1))
    lost, lost_in_test = (list(map(str, each)).count("censored") for each in (y, y_test))
    assert lost and lost_in_test
    expect(root.locator(".gt-summary")).to_contain_text(
        f"on {900 - lost} weighted rows and {lost} censored, "
        f"{300 - lost_in_test} more and {lost_in_test} censored to test"
    )


def test_answers_come_with_a_kernel_and_again_after_a_solve(notebook):
    X, y, _, whole = listed_and_whole()
    (root,) = notebook.show("explorer = listed_and_whole()[2].explore(); explorer")
    shares = flag_shares()
    button(root, "Case").click()
    first = root.locator("[data-row]").first
    first.click()
    share = shares[int(first.get_attribute("data-row"))]
    assert abs(share - 0.5) == pytest.approx(abs(shares - 0.5).min())
    expect(root.locator('[data-case="positive"]')).to_have_text(f"{round(share * whole.count):,}")

    button(root, "Gallery").click()
    root.get_by_label("Find the fairest by").select_option(label="c")
    root.locator("[data-pick]", has_text="fairest").click()
    expect(root.get_by_label("Horizontal axis")).to_have_value("gap")
    root.get_by_label("Sort by").select_option("gap")
    least = min(max(gaps_of(tree, X, y, X.c)) for tree in whole)
    expect(root.locator(".gt-card").first).to_contain_text(f"larger gap by c: {least:.1%}")
    notebook.expect("max(gaps_of(explorer.tree, *(rows := listed_and_whole()[:2]), rows[0].c))", least)

    button(root, "Fewest errors").click()
    counts(root, errors := whole.with_settings(objective="error", max_trees=5))
    root.locator("[data-pick]", has_text="simplest").click()
    notebook.expect("len(explorer.tree.to_rules())", len(errors.shortlist()["simplest"].to_rules()))
    expect(root.locator("[data-pick]", has_text="fairest")).to_be_visible()


def test_the_cost_of_falling_arrives_with_a_button(notebook):
    code = "from vetoes import vetoes; explorer = gv.explore(*vetoes(), objective='log_loss', max_depth=4)"
    (root,) = notebook.show(f"{code}; explorer")
    button(notice(root, "falling-cost"), "Let the risk rise").click()
    notebook.expect("explorer.trees.settings['falling']", False)
    expect(notice(root, "falling-cost")).to_have_count(0)
