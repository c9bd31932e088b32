"""Each chart's numbers against the trees' own, and what it renders."""

import html

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert
from explorer.examples import ODD_NAMES, adjacent, flags, icu, icu_set, leaves, nodes, tallies
from scipy.stats import binomtest
from ward import ward

import gravitree_viz as gv


@pytest.fixture(scope="module")
def huge():
    trees = icu_set().with_settings(max_depth=5, epsilon=0.1, max_trees=30_000)
    assert trees.truncated
    return trees


def svg(chart):
    return vl_convert.vegalite_to_svg(chart.to_dict())


def data_with(chart, *columns):
    frames = (layer.data for layer in [*chart.layer, chart] if isinstance(layer.data, pd.DataFrame))
    return next(frame for frame in frames if set(columns) <= set(frame))


@pytest.mark.parametrize("prefix", ["", "test_"])
def test_scatter_has_a_mark_for_each_point_with_its_number_of_trees(prefix):
    trees, test = icu_set(), icu()[2] if prefix else None
    axes = [f"{prefix}beta_pos", f"{prefix}loss"]
    frame = trees.to_frame(test).round(6)
    expected = frame.assign(group=frame["branches"].astype(str)).groupby([*axes, "group"]).size()
    marks = data_with(gv.charts.scatter(trees, test=test), "trees")
    assert marks.set_index([*axes, "group"])["trees"].to_dict() == expected.to_dict()
    assert frame.loc[marks["tree"], axes].to_numpy().tolist() == marks[axes].to_numpy().tolist()


@pytest.mark.slow
def test_scatter_of_a_truncated_set_counts_every_listed_tree_and_draws_the_whole_front(huge):
    chart = gv.charts.scatter(huge)
    front, marks = (layer.data for layer in chart.layer)
    assert 1000 < len(marks) < 5000 < marks["trees"].sum() == len(huge)
    assert front.to_numpy() == pytest.approx(
        huge.front().to_frame()[["beta_pos", "loss"]].to_numpy(), abs=1e-6
    )
    assert front["beta_pos"].min() < marks["beta_pos"].min()
    assert f"The best 30,000 of {huge.count:,} trees" in svg(chart)


def test_scatter_takes_any_metric_and_names_one_that_it_lacks():
    trees = icu_set()
    drawn = svg(gv.charts.scatter(trees, x="leaves", y="test_falls", test=icu()[2]))
    assert "Leaves" in drawn
    assert "Pareto" not in drawn
    assert "Balanced error" in svg(gv.charts.scatter(trees, x="loss", y="loss"))
    with pytest.raises(ValueError, match="Did you mean 'beta_pos'"):
        gv.charts.scatter(trees, x="betapos")
    with pytest.raises(ValueError, match="needs held-out rows"):
        gv.charts.scatter(trees, y="test_loss")


@pytest.fixture(scope="module")
def ranked():
    costs = {"albumin (g/dL)": 60, "coma score": 1}
    return icu_set().with_settings(objective="log_loss", max_depth=3, epsilon=0.01, column_costs=costs)


def test_scatter_calls_the_loss_what_it_is_and_takes_the_scores_and_costs_as_axes(ranked):
    def axes(trees, **names):
        encoding = gv.charts.scatter(trees, **names).to_dict()["layer"][-1]["encoding"]
        return [(encoding[side]["title"], "%" in encoding[side]["axis"].get("format", "")) for side in "xy"]

    assert axes(ranked, x="error") == [("Error", True), ("Log-loss", False)]
    assert axes(ranked, x="cost", y="brier") == [("Cost per case", False), ("Brier score", False)]
    assert axes(icu_set().with_settings(risk_threshold=0.3, max_depth=2))[1] == ("Weighted error", True)
    names, test = {"x": "test_cost_pos", "y": "test_auroc"}, icu()[2]
    assert axes(ranked, **names, test=test) == [("Test cost per positive case", False), ("Test AUROC", False)]
    marks, columns = data_with(gv.charts.scatter(ranked, **names, test=test), "trees"), list(names.values())
    expected = ranked.to_frame(test).loc[marks["tree"], columns]
    assert marks[columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)
    with pytest.raises(ValueError, match="needs costs"):
        gv.charts.scatter(icu_set(), x="cost_pos")


def test_every_chart_draws_a_log_loss_set_and_triage_starts_from_the_best_tree(ranked):
    charts, test = gv.charts, icu()[2]
    figure = charts.scatter(ranked) | charts.feature_use(ranked) | charts.staircase(ranked.best, test=test)
    assert "Pareto front" in svg(figure)
    tied = icu_set().with_settings(max_depth=3, branching_cost=1)
    assert charts.triage(tied).layer[-1].data.equals(charts.triage(tied.best).layer[-1].data)


def test_calibration_has_a_point_for_each_leaf_that_rows_reach_and_marks_drift(ranked):
    (X, y), tree = icu()[2], ranked.best
    risks = tree.predict_proba(X)[:, 1]
    kept, flipped = risks < risks.max(), y.mask(risks == risks.min(), 1 - y)
    chart = gv.charts.calibration(tree.evaluate(X[kept], flipped[kept]))
    points = data_with(chart, "observed").set_index("risk")
    assert points["observed"].to_dict() == pytest.approx(flipped[kept].groupby(risks[kept]).mean().to_dict())
    assert points.at[risks.min(), "state"] == "Drifted"
    assert "No row reaches 1 of the" in svg(chart)


def test_the_decision_curve_draws_each_curve_under_its_own_name(ranked):
    name = "<b>a.b:c[0]"
    check = ranked.best.evaluate(*icu()[2], compare={name: "coma score", "gaps": "albumin (g/dL)"})
    chart = gv.charts.decision_curve(check)
    drawn = chart.data.pivot(index="threshold", columns="model", values="benefit")
    expected = check.net_benefit.loc[drawn.index, ["tree", "all", "none", name]]
    assert drawn[["Tree", "Flag everyone", "Flag no one", name]].to_numpy() == pytest.approx(
        expected.to_numpy(), abs=1e-6
    )
    assert (check.net_benefit.drop(drawn.index).fillna(0) <= 0).all(axis=None)
    assert html.escape(name) in (image := svg(chart))
    assert "Not drawn: 1 score" in image
    with pytest.raises(TypeError, match=r"tree\.evaluate.*not a FallingTree"):
        gv.charts.decision_curve(ranked.best)


@pytest.mark.slow
def test_feature_use_counts_each_tree_once_at_its_first_question_about_a_column(huge):
    trees, expected = huge.sample(300), {}
    column = {condition.name: condition.column for condition in trees._record.schema.conditions}
    for tree in trees:
        splits = sorted(
            (len(path), node["feature"]) for path, node in nodes(tree.to_dict()).items() if "feature" in node
        )
        for name, depth in {column[feature]: depth for depth, feature in reversed(splits)}.items():
            key = name, "5 or later" if depth >= 4 else str(depth + 1)
            expected[key] = expected.get(key, 0) + 1 / 300
    drawn = gv.charts.feature_use(trees).data
    assert drawn.set_index(["column", "question"])["share"].to_dict() == pytest.approx(expected)
    top = gv.charts.feature_use(trees, max_columns=3).data.groupby("column")["share"].sum()
    assert sorted(top) == pytest.approx(sorted(drawn.groupby("column")["share"].sum())[-3:])


@pytest.mark.slow
def test_feature_use_of_a_truncated_set_is_of_a_uniform_sample_and_says_so(huge):
    chart = gv.charts.feature_use(huge)
    assert chart.data.loc[chart.data["question"] == "1", "trees"].sum() == 2000
    assert f"a uniform sample of 2,000 of the {huge.count:,} trees" in svg(chart)
    shares = chart.data.groupby("column")["share"].sum()
    assert shares.tolist() == pytest.approx(huge.importance()["share"][shares.index].tolist(), abs=0.05)


def test_importance_marks_the_needed_columns_and_names_substitutes():
    trees = icu_set()
    found, drawn = trees.importance(), svg(chart := gv.charts.importance(trees))
    assert chart.data.set_index("column")["share"].to_dict() == found["share"][found["share"] > 0].to_dict()
    assert drawn.count(">needed<") == found["needed"].sum() > 0
    assert f"with {next(names for names in found['substitutes'] if names)[0]}" in drawn
    assert "Columns in the 3 selected trees" in svg(gv.charts.importance(trees[:3]))
    assert "No tree splits" in svg(gv.charts.importance(trees.with_settings(max_depth=0)))


def test_disagreement_gives_the_weighted_share_of_contested_rows():
    X, y = icu()[2]
    weights = np.random.default_rng(0).uniform(0.2, 5, len(y))
    trees = gv.rashomon_set(X, y, objective="log_loss", max_depth=2, epsilon=0.03, sample_weight=weights)
    flagging = np.mean([tree.predict(X) == 1 for tree in trees], axis=0)
    share = np.average((flagging >= 0.1) & (flagging <= 0.9), weights=weights)
    assert 0 < share < 1
    assert f"{share:.1%} of training rows (weighted) are contested" in svg(gv.charts.disagreement(trees))


@pytest.mark.slow
def test_staircase_shows_each_paths_adjacent_leaves_and_their_held_out_intervals():
    trees, test = icu_set(), icu()[2]
    tree = trees[int(trees.to_frame()["branches"].idxmax())]
    root, held_out = tree.to_dict(), tallies(tree, *test)
    for path in leaves(root):
        routes, chart = adjacent(root, path), gv.charts.staircase(tree, path=path, test=test)
        steps, rates = data_with(chart, "number"), data_with(chart, "low")
        assert steps["depth"].tolist() == rates["depth"].tolist() == list(map(len, routes))
        assert steps["risk"].tolist() == [
            leaves(root)[r]["positives"] / leaves(root)[r]["samples"] for r in routes
        ]
        intervals = [binomtest(*held_out[route][::-1]).proportion_ci(method="wilson") for route in routes]
        assert rates[["low", "high"]].to_numpy() == pytest.approx(np.array(intervals))
        assert ("Falls on test rows" in str(chart.title.subtitle)) == rates["risk"].is_monotonic_decreasing


def test_staircase_opens_on_a_path_that_rises_and_marks_it():
    every = icu_set().with_settings(falling=False, epsilon=0.01)
    for tree in every.sample(20):
        assert ("Rises from leaf" in gv.charts.staircase(tree).title.subtitle) != tree.falls
    assert "▲ rises" in svg(gv.charts.staircase(next(tree for tree in every if not tree.falls)))
    with pytest.raises(ValueError, match="No leaf has the path 'X'"):
        gv.charts.staircase(every[0], path="X")


def test_staircase_says_which_leaves_no_test_row_reaches():
    X, y = icu()[2]
    assert "No test row reaches leaf" in svg(gv.charts.staircase(icu_set()[0], test=(X[:1], y[:1])))


def found_at(tree, X, y, seen):
    """Rows in order of predicted risk, with ties shared evenly."""
    groups = pd.Series(np.asarray(y)).groupby(-tree.predict_proba(X)[:, 1]).agg(["size", "sum"]).cumsum()
    return np.interp(seen, [0, *groups["size"] / len(y)], [0, *groups["sum"] / y.sum()])


@pytest.mark.parametrize("held_out", [False, True])
def test_triage_draws_the_tree_over_the_least_and_most_that_any_tree_finds(held_out):
    trees = icu_set().sample(40)
    X, y = icu()[2] if held_out else icu()[:2]
    chart = gv.charts.triage(trees, tree=trees[7], test=(X, y) if held_out else None)
    band, curve = chart.layer[0].data, chart.layer[-1].data
    every = np.array([found_at(tree, X, y, band["seen"]) for tree in trees])
    assert band["low"].tolist() == pytest.approx(every.min(axis=0), abs=1e-5)
    assert band["high"].tolist() == pytest.approx(every.max(axis=0), abs=1e-5)
    assert np.interp(band["seen"], curve["seen"], curve["found"]) == pytest.approx(every[7])


def test_triage_sees_leaves_of_equal_risk_together():
    X = pd.DataFrame({"a": [0, 0, 1, 1] * 10, "b": [0, 1, 0, 1] * 10})
    trees = gv.rashomon_set(X, X["a"] ^ X["b"], progress=False)
    test = X, pd.Series([0, 1, 0, 0] * 10)
    chart = gv.charts.triage(trees, test=test)
    assert chart.layer[-1].data.to_numpy().tolist() == [[0, 0], [0.5, 1], [1, 1]]
    assert chart.layer[0].data.set_index("seen").loc[0.25].tolist() == [0.5, 0.5]


def test_names_stay_text():
    trees = gv.rashomon_set(*flags(ODD_NAMES), epsilon=0.2, progress=False)
    drawn = svg(gv.charts.feature_use(trees)) + svg(gv.charts.staircase(trees[0]))
    assert "<img" not in drawn
    assert all(name[:12] in html.unescape(drawn) for name in ODD_NAMES)


@pytest.mark.slow
def test_charts_combine_and_save_with_no_change_to_altairs_settings(huge, tmp_path):
    charts = gv.charts
    figure = (charts.scatter(huge) | charts.feature_use(huge)) & (
        charts.staircase(huge[0]) | charts.triage(huge)
    )
    figure.save(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(alt.MaxRowsError):
        alt.Chart(huge.to_frame()).mark_point().to_dict()


@pytest.mark.slow
def test_a_loaded_set_and_a_single_leaf_can_be_drawn(tmp_path):
    icu_set().save(tmp_path / "set")
    loaded, leaf = gv.load(tmp_path / "set"), icu_set().with_settings(max_depth=0)
    for chart in (gv.charts.scatter, gv.charts.feature_use, gv.charts.triage):
        assert svg(chart(loaded)).count("<path") == svg(chart(icu_set())).count("<path")
        assert "<svg" in svg(chart(leaf))
    assert "every row" in svg(gv.charts.staircase(leaf[0]))


def test_the_wrong_kind_of_thing_and_an_empty_set_are_explained():
    trees = icu_set()
    with pytest.raises(TypeError, match="takes a set of trees"):
        gv.charts.scatter(trees[0])
    with pytest.raises(TypeError, match="takes one tree"):
        gv.charts.staircase(trees)
    with pytest.raises(TypeError, match="takes an explorer"):
        gv.charts.link(trees)
    with pytest.raises(ValueError, match="no trees"):
        gv.charts.triage(trees[[]])


@pytest.fixture(scope="module")
def survey():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"old": random.random(400) < 0.4})
    y = (random.random(400) < np.where(X["old"], 0.7, 0.2)).astype(int)
    X["w"] = np.where(y == 1, 0.5, 1.5)
    return gv.rashomon_set(X[:250], y[:250], sample_weight="w", objective="log_loss").best, X[250:], y[250:]


def test_staircase_shows_adjusted_risks_real_rows_and_weighted_test_rates(survey):
    tree, X, y = survey
    tree = tree.recalibrate(prevalence=0.02)
    chart = gv.charts.staircase(tree, path="T", test=(X, y))
    step, rate = data_with(chart, "number").iloc[0], data_with(chart, "low").iloc[0]
    rule = tree.to_rules().set_index("path").loc["T"]
    assert (step["risk"], step["rows"]) == (rule["risk"], rule["rows"])
    assert rate["risk"] == pytest.approx(np.average(y, weights=X["w"] * X["old"]))
    assert rate["rows"] == X["old"].sum()
    assert "weighted, and adjusted" in " ".join(chart.title.subtitle)


def test_triage_weighs_the_test_rows(survey):
    tree, X, y = survey
    chart = gv.charts.triage(tree, test=(X, y))
    seen = np.average(X["old"], weights=X["w"])
    assert chart.layer[-1].data["seen"].iloc[1] == pytest.approx(seen, abs=0.005)
    assert chart.title.text == "Triage on test rows (weighted)"


@pytest.mark.parametrize("kind", ["sampling", "frequency"])
def test_titles_say_which_figures_are_weighted(kind):
    X, y = ward(300)
    X = X[["sex", "septic", "unit"]].assign(w=np.random.default_rng(0).integers(1, 5, 300))
    settings = {"objective": "log_loss", "max_depth": 2, "sample_weight": "w", "weight_kind": kind}
    trees, test = gv.rashomon_set(X[:200], y[:200], **settings), (X[200:], y[200:])
    charts = [
        gv.charts.scatter(trees),
        gv.charts.scatter(trees, test=test),
        gv.charts.decision_curve(trees.best.evaluate(*test)),
        gv.charts.decision_curve(gv.validate(X, y, folds=2, **settings)),
    ]
    assert [each.title.text.endswith("(weighted)") for each in charts] == [kind == "sampling"] * 4
    assert "weighted" not in gv.charts.scatter(trees, x="leaves", y="depth").title.text
