"""The Tree, Path, Staircase and Outline show what Python says."""

import re
from functools import cache

import numpy as np
import pytest
from explorer.examples import adjacent, flags, icu, leaves, nodes, sibling, tallies
from playwright.sync_api import expect
from scipy.stats import binomtest

import gravitree_viz as gv
from browser.driving import button, panel, shows


def leaf(root, path):
    return panel(root, "tree").locator(f'[data-path="{path}"]')


def numbered(root):
    pairs = (
        panel(root, "tree")
        .locator("[data-adjacent]")
        .evaluate_all("all => all.map(e => [+e.dataset.adjacent, e.dataset.path])")
    )
    assert sorted(number for number, _ in pairs) == list(range(1, len(pairs) + 1))
    return [path for _, path in sorted(pairs)]


def shown_figures(root):
    """Each leaf's risk and rows, as a reader sees them."""
    texts = (
        panel(root, "tree")
        .locator("[data-path]")
        .evaluate_all(
            """all => all.map(e => [e.dataset.path, e.dataset.flagged,
            [...e.querySelectorAll(":scope > text, strong, .gt-rule-facts span")].map(t => t.textContent)])"""
        )
    )
    return {
        path: (float(risk[:-1]) / 100, [int(n) for n in rows.replace(",", "").split(" of ")], flagged)
        for path, flagged, (risk, rows, *_) in texts
    }


@cache
def interval(rows, positives):
    return binomtest(positives, rows).proportion_ci(method="wilson")


@pytest.mark.parametrize("view", ["Tree", "Outline"])
@pytest.mark.parametrize("rows", ["Train", "Test"])
def test_leaves_and_scores_are_pythons(explorer, saved, view, rows):
    X, y, test = icu()
    explorer.current = int(explorer.trees.to_frame().leaves.idxmax())
    root = saved(explorer)
    button(root, view).click()
    button(root, rows).click()
    expected, training = (
        tallies(explorer.tree, *(test if rows == "Test" else (X, y))),
        leaves(explorer.tree.to_dict()),
    )
    figures = shown_figures(root)
    assert figures.keys() == expected.keys()
    for path, (risk, (positives, count), flagged) in figures.items():
        assert (count, positives) == expected[path]
        assert risk == pytest.approx(expected[path][1] / count, abs=0.00501)
        assert (flagged == "true") == (training[path]["positives"] / training[path]["samples"] >= y.mean())
    scores = explorer.trees.to_frame(test=test).loc[explorer.current]
    for name in ("loss", "fnr", "fpr", "beta_pos"):
        value = scores[f"test_{name}" if rows == "Test" else name]
        expect(root.locator(f'[data-metric="{name}"]')).to_have_text(
            f"{value:.2f}" if name == "beta_pos" else f"{value:.1%}"
        )


@pytest.mark.parametrize("view", ["Tree", "Outline"])
def test_each_path_lights_its_adjacent_leaves_and_exempts_its_sibling(explorer, saved, view):
    explorer.current = int(explorer.trees.to_frame().leaves.idxmax())
    tree, root = explorer.tree.to_dict(), saved(explorer)
    button(root, view).click()
    assert numbered(root) == adjacent(tree, numbered(root)[-1])
    for path in leaves(tree):
        leaf(root, path).hover()
        expect(leaf(root, path)).to_have_attribute("aria-pressed", "true")
        assert numbered(root) == adjacent(tree, path)
        exempt = root.locator("[data-exempt]").evaluate_all("all => all.map(e => e.dataset.path)")
        assert exempt == [node for node in [sibling(path)] if node in leaves(tree)]
        steps = [float(text[:-1]) / 100 for text in root.locator("[data-step] .gt-value").all_text_contents()]
        risks = [
            nodes(tree)[node]["positives"] / nodes(tree)[node]["samples"] for node in adjacent(tree, path)
        ]
        assert steps == pytest.approx(risks, abs=0.00501)
        expect(root.locator("[data-verdict]")).to_have_attribute("data-verdict", "falls")


def test_a_clicked_path_stays_lit_and_a_hovered_one_does_not(explorer, saved):
    root = saved(explorer)
    first, second, *_ = leaves(explorer.tree.to_dict())
    leaf(root, first).click()
    leaf(root, second).hover()
    expect(leaf(root, second)).to_have_attribute("aria-pressed", "true")
    root.page.mouse.move(0, 0)
    expect(leaf(root, first)).to_have_attribute("aria-pressed", "true")


def test_the_riskier_side_is_on_the_left_and_worded_as_the_yes(saved):
    X, y = flags(["a", "b", "c", "d"])
    X[["a", "c"]] = 1 - X[["a", "c"]]
    explorer = gv.explore(X, y, max_depth=3)
    root, every = saved(explorer), nodes(explorer.tree.to_dict())
    middles = {path: leaf(root, path).bounding_box()["x"] for path in leaves(every[""])}
    wordings = []
    for path, node in every.items():
        if "feature" in node:
            true, false = (node[side]["positives"] / node[side]["samples"] for side in ("true", "false"))
            left = [
                np.mean([x for node, x in middles.items() if node.startswith(path + step)]) for step in "TF"
            ]
            assert (left[0] < left[1]) == (true > false)
            wordings.append(node["feature"] if true > false else f"not {node['feature']}")
    assert sorted(root.locator(".gt-split > text:first-of-type").all_text_contents()) == sorted(wordings)
    assert "not a" in wordings


def test_branches_and_splits_that_only_keep_it_falling_are_marked(explorer, saved):
    y = icu()[1]

    def same_class_pairs(tree):
        sides = [
            [node[side] for side in ("true", "false")]
            for node in nodes(tree.to_dict()).values()
            if "feature" in node
        ]
        return sum(
            len({side["positives"] / side["samples"] >= y.mean() for side in pair}) == 1
            for pair in sides
            if not any("feature" in side for side in pair)
        )

    # The set keeps such a pair only where merging it would stop the tree from falling.
    explorer.current = next(index for index, tree in enumerate(explorer.trees) if same_class_pairs(tree))
    root = saved(explorer)
    expect(root.locator('[data-role="keeps it falling"]')).to_have_count(same_class_pairs(explorer.tree))
    expect(root.locator('[data-role="branch"]')).to_have_count(
        int(explorer.trees.to_frame().branches[explorer.current])
    )


def test_a_rising_step_is_lit_and_named(saved):
    trees = gv.rashomon_set(*flags(list("abcde")), max_depth=3, epsilon=0.1, falling=False)
    explorer = trees.explore()
    explorer.current = next(index for index, tree in enumerate(trees) if not tree.falls)
    root = saved(explorer)
    expect(root.locator('[data-verdict="rises"]')).to_contain_text("is above leaf")
    expect(panel(root, "tree").locator(".gt-rises").first).to_contain_text("rises")
    expect(root.locator("[data-falling]")).to_have_attribute(
        "data-falling", str(sum(tree.falls for tree in trees))
    )


def verdict_on(tree, counts, path):
    reached = [counts[node] for node in adjacent(tree, path) if counts[node][0]]
    pairs = [(a, b) for i, a in enumerate(reached) for b in reached[i + 1 :] if b[1] * a[0] > a[1] * b[0]]
    return (
        "falls"
        if not pairs
        else "reversal"
        if any(interval(*b).low > interval(*a).high for a, b in pairs)
        else "noise"
    )


def test_held_out_rows_tell_a_reversal_from_noise(saved):
    X, y = flags(list("abcde"))
    X_test, y_test = flags(list("abcde"), rows=400, seed=1)
    y_test = y_test.mask(X_test.a + X_test.b == 2, 0)
    explorer = gv.explore(X, y, test=(X_test, y_test), max_depth=3, epsilon=0.15)
    verdicts = []
    for tree in explorer.trees:
        counts, form = tallies(tree, X_test, y_test), tree.to_dict()
        verdicts.append({path: verdict_on(form, counts, path) for path in counts})
    explorer.current = max(range(len(verdicts)), key=lambda index: len(set(verdicts[index].values())))
    assert {"falls", "noise", "reversal"} == {verdict for each in verdicts for verdict in each.values()}
    root = saved(explorer)
    button(root, "Test").click()
    for path, verdict in verdicts[explorer.current].items():
        leaf(root, path).click()
        expect(root.locator("[data-test-verdict]")).to_have_attribute("data-test-verdict", verdict)
        bounds = interval(*tallies(explorer.tree, X_test, y_test)[path])
        words = root.locator("[data-step] .gt-test title").last.text_content()
        assert [float(n) / 100 for n in re.findall(r"([\d.]+)%", words)[2:]] == pytest.approx(
            list(bounds), abs=0.00501
        )
    key = root.locator("[data-falling]")
    assert (
        int(key.get_attribute("data-falling"))
        == explorer.trees.to_frame(test=(X_test, y_test)).test_falls.sum()
    )
    assert int(key.get_attribute("data-reversed")) == sum("reversal" in each.values() for each in verdicts)


def test_a_leaf_that_no_test_row_reaches_says_so(saved):
    X, y = flags(list("abc"))
    trees = gv.rashomon_set(X, y, max_depth=2)
    first = X[trees[0].to_dict()["feature"]] == 0
    root = saved(trees.explore(test=(X[first], y[first])))
    button(root, "Test").click()
    path = next(path for path in leaves(trees[0].to_dict()) if path.startswith("T"))
    expect(leaf(root, path)).to_contain_text("no test rows")
    leaf(root, path).click()
    expect(panel(root, "staircase")).to_contain_text("No test row reaches leaf")


def test_the_reminder_about_test_rows_comes_once(explorer, saved):
    root = saved(explorer)
    reminder = root.locator('[data-notice="optimism"]')
    expect(reminder).to_have_count(0)
    button(root, "Test").click()
    expect(reminder).to_contain_text("optimistic")
    button(root, "Train").click()
    button(root, "Test").click()
    shows(root, 0)
    expect(reminder).to_have_count(0)


def test_only_the_lit_paths_answers_are_coloured_as_the_trees_change(explorer, saved):
    explorer.selection = list(range(0, len(explorer.trees), len(explorer.trees) // 40))
    root = saved(explorer)
    for index in explorer.selection[1:]:
        button(root, "Next tree").click()
        shows(root, index)
        looks = (
            panel(root, "tree")
            .locator(".gt-answer")
            .evaluate_all(
                "all => all.map(g => `${g.matches('.gt-on')} ${getComputedStyle(g.lastChild).fill}`)"
            )
        )
        assert len(set(looks)) == 2
