"""The scatter, and the one selection that it drives."""

import io

import pandas as pd
import pytest
from explorer.examples import icu, icu_set, ranked_set
from playwright.sync_api import expect

import gravitree_viz as gv
from browser.driving import (
    brush_middle,
    button,
    current,
    downloaded,
    drag,
    gap_near,
    pixel_of,
    position_text,
    shows,
)


def selection(root):
    return pd.read_csv(io.BytesIO(downloaded(root, "CSV"))).tree.tolist()


def test_a_click_shows_a_tree_and_more_clicks_step_through_its_point(explorer, saved):
    frame, root = explorer.trees.to_frame(), saved(explorer)
    points = frame.groupby(["beta_pos", "loss"]).groups
    point, trees = next(
        (point, list(trees)) for point, trees in points.items() if len(trees) > 2 and 0 not in trees
    )
    at = pixel_of(root)(*point)
    root.page.mouse.move(*at)
    expect(root.locator(".gt-tip")).to_contain_text(f"{len(trees)} trees")
    for tree in trees[:3]:
        root.page.mouse.click(*at)
        shows(root, tree)
    expect(root.locator(".gt-sharing")).to_contain_text(f"{len(trees)} trees on this point")
    button(root, "next").click()
    shows(root, trees[3 % len(trees)])


def test_a_box_selects_its_trees_and_the_arrows_step_through_them(explorer, saved):
    root = saved(explorer)
    inside = brush_middle(root, explorer.trees.to_frame())
    expect(position_text(root)).to_have_text(f"Tree {inside[0] + 1:,}, among {len(inside):,} selected")
    assert selection(root) == inside
    shows(root, inside[0])
    button(root, "Next tree").click()
    shows(root, inside[1])
    button(root, "Clear").click()
    expect(position_text(root)).to_have_text(f"Tree {inside[1] + 1:,} of {len(explorer.trees):,}")


def test_a_lasso_leaves_out_what_it_goes_round(explorer, saved):
    frame, root = explorer.trees.to_frame(), saved(explorer)
    (x0, x1, x2), (y0, y1, y2) = (
        [gap_near(frame[name], share) for share in (0.1, 0.5, 0.9)] for name in ("beta_pos", "loss")
    )
    button(root, "Select with a lasso").click()
    drag(root, [(x0, y0), (x2, y0), (x2, y1), (x1, y1), (x1, y2), (x0, y2)])
    boxed = frame.beta_pos.between(x0, x2) & frame.loss.between(y0, y2)
    notch = (frame.beta_pos > x1) & (frame.loss > y1)
    assert (boxed & notch).any()
    assert selection(root) == frame.index[boxed & ~notch].tolist()


def test_any_metric_can_be_an_axis_on_either_rows(explorer, saved):
    frame, root = explorer.trees.to_frame(test=icu()[2]), saved(explorer)
    button(root, "Test").click()
    root.get_by_label("Horizontal axis").select_option("fpr")
    root.get_by_label("Vertical axis").select_option("fnr")
    inside = brush_middle(root, frame.assign(beta_pos=frame.test_fpr, loss=frame.test_fnr))
    assert selection(root) == inside


def test_a_brush_is_right_after_a_zoom(explorer, saved):
    frame, root = explorer.trees.to_frame(), saved(explorer)
    xs, ys = (frame[name].quantile([0.1, 0.9]).tolist() for name in ("beta_pos", "loss"))

    def spread():
        to_page = pixel_of(root)
        return to_page(xs[1], 0)[0] - to_page(xs[0], 0)[0]

    before = spread()
    button(root, "Zoom to a box").click()
    drag(root, list(zip(xs, ys, strict=True)))
    expect(button(root, "Zoom out")).to_be_visible()
    assert spread() > 1.2 * before
    inside = brush_middle(root, frame[frame.beta_pos.between(*xs) & frame.loss.between(*ys)])
    assert selection(root) == inside
    button(root, "Zoom out").click()
    assert abs(spread() - before) < 0.01


def test_steps_and_a_star_within_one_frame_all_count(explorer, saved):
    """A step is drawn before it becomes current, so these clicks come while the set is still on the first."""
    root = saved(explorer)
    root.evaluate(
        """async root => {
            for (const label of ["Next tree", "Next tree", "Star this tree", "Next tree"])
                await root.querySelector(`[aria-label="${label}"]`).click();
        }"""
    )
    shows(root, 3)
    expect(button(root, "Star this tree")).to_have_attribute("aria-pressed", "false")
    button(root, "Previous tree").click()
    shows(root, 2)
    expect(button(root, "Star this tree")).to_have_attribute("aria-pressed", "true")


def test_selected_points_are_coloured_and_the_rest_grey(explorer, saved):
    frame, root = explorer.trees.to_frame(), saved(explorer)
    inside = brush_middle(root, frame)
    to_page = pixel_of(root)
    expect(root.locator("canvas")).to_have_count(3)  # the selected points are painted a frame later

    def coloured(tree):
        return root.locator("canvas").last.evaluate(
            """(canvas, [x, y]) => {
                const { left, top } = canvas.getBoundingClientRect();
                const pixel = new OffscreenCanvas(1, 1).getContext("2d");
                pixel.drawImage(canvas, left - x, top - y);
                return pixel.getImageData(0, 0, 1, 1).data[3] > 0;
            }""",
            to_page(frame.beta_pos[tree], frame.loss[tree]),
        )

    assert coloured(inside[0])
    assert not coloured(frame.beta_pos.idxmin())


def test_the_front_of_a_truncated_set_is_exact_and_can_be_selected(saved):
    whole = icu_set()
    explorer = whole.with_settings(max_trees=20).explore()
    root = saved(explorer)
    expect(root.locator(".gt-summary")).to_contain_text(f"{whole.count:,} trees")
    expect(root.locator('[data-notice="truncated"]')).to_contain_text(
        "Showing the 20 with the lowest objective"
    )
    button(root, "best trade-offs").click()
    chosen = selection(root)
    assert max(chosen) >= 20

    def points(trees):
        return set(map(tuple, trees.to_frame()[["loss", "beta_pos"]].to_numpy()))

    every = points(whole)
    unbeaten = {p for p in every if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in every)}
    assert points(explorer.trees[chosen]) == unbeaten
    expect(root.locator(".gt-front-point")).to_have_count(len(unbeaten))
    fastest = min(unbeaten, key=lambda point: point[1])
    root.page.mouse.click(*pixel_of(root)(fastest[1], fastest[0]))
    expect(root.locator('[data-metric="beta_pos"]')).to_have_text(f"{fastest[1]:.2f}")
    assert current(root) >= 20


def test_a_truncated_set_shows_its_whole_spread_after_its_listed_trees(saved):
    whole = ranked_set().with_settings(epsilon=0.012)
    assert 2 * 2000 < whole.count == len(whole)
    explorer = whole.with_settings(max_trees=50).explore()
    assert list(explorer.trees[:50]) == list(whole[:50])
    root = saved(explorer)
    expect(root.locator('[data-notice="truncated"]')).to_contain_text("from the rest of the set")
    shown = pd.read_csv(io.BytesIO(downloaded(root, "CSV"))).objective
    quantiles = [0.25, 0.5, 0.95]
    assert shown.quantile(quantiles).tolist() == pytest.approx(
        whole.to_frame().objective.quantile(quantiles).tolist(), abs=0.001
    )


def test_where_higher_is_better_the_front_is_on_top(ranked, saved):
    frame, root = ranked.trees.to_frame(), saved(ranked)
    root.get_by_label("Vertical axis").select_option("auroc")
    button(root, "best trade-offs").click()
    points = frame[["auroc", "beta_pos"]].round(12)
    beaten = [
        ((points.auroc >= a) & (points.beta_pos <= b) & (points != [a, b]).any(axis=1)).any()
        for a, b in points.to_numpy()
    ]
    assert selection(root) == [index for index, lost in enumerate(beaten) if not lost]


def test_a_saved_page_opens_as_it_was_left_and_hides_what_needs_a_kernel(explorer, saved):
    explorer.selection, explorer.current = [3, 8, 21], 8
    explorer.stars, explorer.notes = [8], {8: "Uses no <b>lab</b> test"}
    root = saved(explorer)
    shows(root, 8)
    expect(position_text(root)).to_have_text("Tree 9, among 3 selected")
    expect(button(root, "Star this tree")).to_have_attribute("aria-pressed", "true")
    expect(root.get_by_label("Note on this tree")).to_have_value("Uses no <b>lab</b> test")
    button(root, "Case").click()
    expect(root.get_by_label("coma score", exact=True)).to_be_visible()
    expect(
        button(root, "Settings").or_(button(root, "Random row")).or_(root.locator("[data-question]"))
    ).to_have_count(0)


def test_a_loaded_set_opens(saved, tmp_path):
    icu_set().save(tmp_path / "set")
    root = saved(gv.load(tmp_path / "set").explore(test=icu()[2]))
    button(root, "Test").click()
    expect(root.locator('[data-metric="loss"]')).to_have_text(
        f"{icu_set().to_frame(test=icu()[2]).test_loss[current(root)]:.1%}"
    )
