"""Scores, intervals and the Check tab of a saved page are those of `tree.evaluate`."""

import re

import pytest
from explorer.examples import flags, icu, leaves
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import button, current, panel


def figures(root, name):
    text = root.locator(f'[data-metric="{name}"]').locator("..").text_content()
    return [float(number) / (100 if "%" in text else 1) for number in re.findall(r"[\d.]+", text)]


@pytest.mark.parametrize("rows", [20, 850])
def test_scores_and_intervals_follow_the_threshold(ranked, saved, rows):
    test = [part[:rows] for part in icu()[2]]
    root = saved(ranked.trees.explore(test=test))
    button(root, "Test").click()
    button(root, "Check").click()
    for threshold in (0.15, 0.5):
        root.get_by_label("Flag from this risk").fill(f"{100 * threshold - 1:.0f}")
        expect(root.locator("[data-threshold]")).to_have_attribute("data-threshold", str(threshold))
        tree = ranked.trees.with_settings(risk_threshold=threshold).best
        check = tree.evaluate(*test)
        for name in ("auroc", "sensitivity", "specificity", "beta_pos"):
            near = 0.00501 if name == "beta_pos" else 0.000501
            assert figures(root, name) == pytest.approx(check.scores.loc[name].tolist(), abs=near)
        flagged = root.locator('[data-flagged="true"]').evaluate_all("all => all.map(e => e.dataset.path)")
        assert set(flagged) == set(tree.to_rules().query("prediction == 1").path)
        expect(root.locator("[data-net-benefit]")).to_have_text(f"{check.net_benefit.tree[threshold]:.3f}")
    expect(root.locator('[data-role="keeps it falling"]')).to_have_count(0)


def test_a_tree_that_falls_but_has_drifted_gets_no_tick(saved):
    X, y = flags(list("abc"))
    X_test, y_test = flags(list("abc"), rows=600, seed=1)
    trees = gv.rashomon_set(X, y, objective="log_loss", max_depth=2)
    safest = trees.best.to_rules().path.iloc[-1]
    y_test = y_test.mask((trees.best.apply(X_test) == safest) & (X_test.index % 3 == 0), 1)
    verdict = trees.best.evaluate(X_test, y_test).verdict
    assert verdict.level == "bad" and trees.to_frame(test=(X_test, y_test)).test_falls.all()
    root = saved(trees.explore(test=(X_test, y_test)))
    button(root, "Test").click()
    leaf, counts = root.locator(f'[data-path="{safest}"]'), leaves(trees.best.to_dict())[safest]
    expect(leaf).to_contain_text("drifted")
    expect(leaf).to_contain_text(f"training {counts['positives'] / counts['samples']:.0%}")
    expect(root.locator(".gt-main .gt-good")).to_have_count(0)
    root.locator('[data-headline="bad"]').click()
    expect(root.locator("[data-check] li")).to_contain_text([finding.text for finding in verdict.findings])


def test_a_tree_whose_verdict_the_page_lacks_is_still_checked(ranked, saved):
    root = saved(ranked)
    button(root, "Gallery").click()
    root.get_by_label("Sort by").select_option("objective")
    button(root, "Next page").click()
    root.locator(".gt-card-face").last.click()
    scores = ranked.trees.to_frame(test=icu()[2]).loc[current(root)]
    button(root, "Check").click()
    expect(root.locator('[data-check="unjudged"]')).to_contain_text(
        f"from {scores.auroc:.2f} to {scores.test_auroc:.2f}"
    )
    expect(panel(root, "check").locator("[data-leaf]")).to_have_count(int(scores.leaves))
