"""The Gallery, Features, Case and Triage show what Python says."""

import re

import numpy as np
import pandas as pd
import pytest
from explorer.examples import flags, icu, nodes
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import brush_middle, button, panel, position_text, selects, shows


def cards(root):
    return root.locator(".gt-card").evaluate_all("all => all.map(card => +card.dataset.tree)")


def first_asked(tree):
    """The depth at which a tree first asks about each column."""
    columns = {condition.name: condition.column for condition in tree._record.schema.conditions}
    asked = [
        (len(path), columns[node["feature"]])
        for path, node in nodes(tree.to_dict()).items()
        if "feature" in node
    ]
    return {column: depth for depth, column in sorted(asked, reverse=True)}


def shares(text):
    return [float(number) / 100 for number in re.findall(r"([\d.]+)%", text)]


def test_the_gallery_sorts_and_pages_the_selection(explorer, saved):
    explorer.selection = range(10, 60)
    root = saved(explorer)
    button(root, "Gallery").click()
    root.get_by_label("Sort by").select_option("beta_pos")
    order = explorer.trees.to_frame().beta_pos[10:60].sort_values(kind="stable").index.tolist()
    size = len(cards(root))
    start = order.index(10) // size * size
    assert cards(root) == order[start : start + size]
    step = -size if start else size
    button(root, "Previous page" if start else "Next page").click()
    assert cards(root) == order[start + step : start + step + size]
    root.locator(".gt-card-face").first.click()
    shows(root, order[start + step])


def test_the_gallery_opens_on_the_best_and_on_trees_that_differ(ranked, saved):
    root = saved(ranked)
    button(root, "Gallery").click()
    shown = cards(root)

    def kinds(indices):
        return len({frozenset(first_asked(ranked.trees[index]).items()) for index in indices})

    assert shown[0] == ranked.current
    assert kinds(shown) == len(shown) > kinds(range(len(shown)))


def test_compare_marks_the_questions_that_differ_and_gives_every_score(ranked, saved):
    root = saved(ranked, 1366)
    button(root, "Gallery").click()
    pair = cards(root)[:2]
    root.get_by_role("button", name="Compare tree").nth(1).click()
    asked = [
        [node["feature"] for node in nodes(ranked.trees[i].to_dict()).values() if "feature" in node]
        for i in pair
    ]
    for side, own, other in zip(root.locator(".gt-pair > div").all(), asked, asked[::-1], strict=True):
        expect(side.locator('[data-role="only here"]')).to_have_count(sum(name not in other for name in own))
    frame = ranked.trees.to_frame().drop(columns="loss")
    expect(root.locator("[data-score]")).to_have_count(len(frame.columns))
    expect(root.locator('[data-score="brier"] td')).to_have_text([f"{frame.brier[i]:.3f}" for i in pair])


def test_a_filter_says_what_it_costs_and_columns_are_explained(ranked, saved):
    frame, root = ranked.trees.to_frame(), saved(ranked)
    column = next(
        name for name in first_asked(ranked.tree) if any(name not in first_asked(t) for t in ranked.trees)
    )
    without = next(index for index, tree in enumerate(ranked.trees) if column not in first_asked(tree))
    button(root, "Features").click()
    button(root, f"Forbid {column}").click()
    expect(root.locator('[data-notice="filter-cost"]')).to_contain_text(
        f"without {column}: AUROC {frame.auroc[ranked.current]:.3f} → {frame.auroc[without]:.3f}"
    )
    button(root, "Meaning").click()
    expect(root.locator('[data-column="coma score"]')).to_contain_text("Glasgow")
    assert "Glasgow" in root.locator(".gt-split", has_text="coma score").first.text_content()


def test_a_blank_is_never_answered_for_the_user(ranked, saved):
    X, tree, root = icu()[0], ranked.tree, saved(ranked)
    first, second = list(first_asked(tree))[::-1][:2]
    button(root, "Case").click()
    value = X[second].max()
    root.get_by_label(second, exact=True).fill(f"{value:g}")
    possible = set(tree.apply(X.assign(**{second: value})))
    risks = tree.predict_proba(X.assign(**{second: value}))[:, 1]
    assert 1 < len(possible) < len(tree.to_rules())
    assert (
        set(root.locator("[data-possible]").evaluate_all("all => all.map(e => e.dataset.path)")) == possible
    )
    assert shares(root.locator('[data-case="risk"]').text_content()) == pytest.approx(
        [min(risks), max(risks)], abs=0.00501
    )
    expect(root.locator('[data-case="next"]')).to_have_text(first)
    expect(root.locator("[data-adjacent], [data-step]")).to_have_count(0)


def test_a_missing_value_that_training_never_had_is_called_a_guess(saved):
    root = saved(gv.explore(*flags(list("ab")), max_depth=1))
    button(root, "Case").click()
    root.get_by_label("a", exact=True).select_option(label="not recorded")
    expect(root.locator('[data-case="guess"]')).to_contain_text("no missing value in a")


def test_trees_that_predict_alike_can_be_hidden(explorer, saved):
    explorer.selection = range(80)
    first_with = {}
    for index in explorer.selection:
        first_with.setdefault(explorer.trees[index].predict(icu()[0]).tobytes(), index)
    assert len(first_with) < 80
    root = saved(explorer)
    button(root, "Gallery").click()
    root.get_by_label("Hide trees that predict alike").check()
    selects(root, len(first_with), "distinct")
    root.get_by_label("Sort by").select_option("objective")
    assert cards(root) == list(first_with.values())[: len(cards(root))]


def test_starred_trees_can_be_compared_in_a_saved_page(explorer, saved):
    X, _, (X_test, _) = icu()
    explorer.stars = [0, other := len(explorer.trees) - 1]
    root = saved(explorer)
    button(root, "Gallery").click()
    root.get_by_label("Starred (2)").check()
    assert cards(root) == [0, other]
    button(root, f"Compare tree {other + 1:,} with the current tree").click()
    expect(root.locator(".gt-compare .gt-tree")).to_have_count(2)
    for rows, table in (("Train", X), ("Test", X_test)):
        button(root, rows).click()
        differ = np.mean(explorer.trees[0].predict(table) != explorer.trees[other].predict(table))
        assert differ > 0
        expect(root.locator("[data-disagreement]")).to_contain_text(f"{differ:.1%}")


def test_features_count_the_selected_trees(explorer, saved):
    explorer.selection = range(0, len(explorer.trees), 7)
    depths = pd.DataFrame([first_asked(tree) for tree in explorer.selected])
    root = saved(explorer)
    button(root, "Features").click()
    button(root, "Where asked").click()
    for column in depths:
        cells = root.locator(f'[data-column="{column}"] td').all_text_contents()[1:-1]
        expected = [depths[column].notna().mean(), *((depths[column] == depth).mean() for depth in range(4))]
        assert [(shares(cell) or [0])[0] for cell in cells] == pytest.approx(expected, abs=0.01)


def test_filters_narrow_a_brush_and_give_it_back(explorer, saved):
    frame, root = explorer.trees.to_frame(test=icu()[2]), saved(explorer)
    inside = brush_middle(root, frame)
    used = pd.DataFrame([first_asked(explorer.trees[index]) for index in inside], index=inside).notna()
    wanted, unwanted = (used.mean() - 0.5).abs().nsmallest(2).index
    frame = frame.loc[inside]

    def leaves(mask):
        assert mask.any()
        selects(root, mask.sum())

    button(root, "Features").click()
    button(root, f"Require {wanted}").click()
    leaves(used[wanted])
    button(root, f"Forbid {unwanted}").click()
    leaves(used[wanted] & ~used[unwanted])
    button(root, f"Require {wanted}").click()
    button(root, f"Forbid {unwanted}").click()
    leaves(frame.leaves > 0)
    root.get_by_label("Filter by leaves").select_option(label="at most 7")
    leaves(frame.leaves <= 7)
    root.get_by_label("Filter by test rows").select_option("falls")
    leaves((frame.leaves <= 7) & frame.test_falls)


def test_filters_that_no_tree_passes_say_so(explorer, saved):
    assert all("coma score" in first_asked(tree) for tree in explorer.trees[:50])
    explorer.selection = range(50)
    root = saved(explorer)
    button(root, "Features").click()
    button(root, "Forbid coma score").click()
    expect(root.locator('[data-notice="no-match"]')).to_be_visible()
    for tab in ("Gallery", "Case", "Triage"):
        button(root, tab).click()
    button(root, "Clear the filters").click()
    expect(position_text(root)).to_have_text(f"Tree 1 of {len(explorer.trees):,}")


def test_a_typed_case_gets_predicts_risk_in_every_kind_of_column(saved):
    random = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "dose": np.where(random.random(2000) < 0.2, np.nan, random.integers(0, 50, 2000)),
            "ward": random.choice(["Surgery", "medicine", "trauma"], 2000),
            "seen": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 300, 2000), "D"),
            "smoker": random.random(2000) < 0.4,
        }
    )
    score = 1.0 * ~(X.dose < 30) + (X.ward == "Surgery") + (X.seen > "2020-06-01") + X.smoker
    trees = gv.rashomon_set(
        X, random.random(2000) < score / 4.4 + 0.05, max_depth=4, epsilon=0.03, max_trees=40
    )
    root = saved(explorer := trees[:40].explore())
    button(root, "Case").click()
    if (more := root.get_by_role("button", name="that only other trees use")).count():
        more.click()
    assert X[:12].dose.isna().any()
    for position in range(12):
        row = X.iloc[position]
        root.get_by_label("dose", exact=True).fill("0" if np.isnan(row.dose) else f"{row.dose:g}")
        if np.isnan(row.dose):
            button(root, "n/a: dose was not recorded").click()
        root.get_by_label("seen", exact=True).fill(f"{row.seen:%Y-%m-%d}")
        root.get_by_label("smoker", exact=True).select_option(label="yes" if row.smoker else "no")
        ward = root.get_by_label("ward", exact=True)
        ward.select_option(
            label=row.ward if row.ward in ward.locator("option").all_text_contents() else "something else"
        )
        risks = [tree.predict_proba(X.iloc[[position]])[0, 1] for tree in explorer.trees]
        own = root.locator('[data-case="risk"]').text_content()
        assert shares(own) == pytest.approx([risks[explorer.current]], abs=0.00501)
        span = shares(root.locator('[data-case="range"]').text_content())
        assert [span[0], span[-1]] == pytest.approx([min(risks), max(risks)], abs=0.00501)
        expect(root.locator('[data-case="positive"]')).to_have_text(str(sum(risk >= 0.5 for risk in risks)))
        expect(panel(root, "tree").locator('[data-path][aria-pressed="true"]')).to_contain_text(own)


@pytest.mark.parametrize("rows", ["Train", "Test"])
def test_triage_finds_the_positives_that_sorting_by_risk_finds(explorer, saved, rows):
    X, y = icu()[2] if rows == "Test" else icu()[:2]
    explorer.selection = range(0, len(explorer.trees), 25)

    def found(tree, seen):
        by_risk = y.groupby(-tree.predict_proba(X)[:, 1]).agg(["size", "sum"]).cumsum()
        return np.interp(seen, [0, *by_risk["size"] / len(y)], [0, *by_risk["sum"] / y.sum()])

    root = saved(explorer)
    button(root, rows).click()
    button(root, "Triage").click()
    panel(root, "triage").get_by_role("slider").fill("15")
    every = [found(tree, 0.3) for tree in explorer.selected]
    expect(root.locator('[data-triage="found"]')).to_have_text(f"{every[0]:.1%}")
    expect(root.locator('[data-triage="band"]')).to_have_text(f"{min(every):.1%} to {max(every):.1%}")
