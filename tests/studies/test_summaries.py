"""Summaries, tests and figures of a study's frame."""

import io
import statistics

import numpy as np
import pandas as pd
import pytest
import vl_convert
from studies.independent import QUICK, flags

import gravitree_viz as gv

A, B = [0.30, 0.34, 0.29, 0.36, 0.31], [0.35, 0.36, 0.37, 0.355]


def results():
    """The fifth split of "b" failed."""
    return pd.DataFrame(
        {
            "model": ["a"] * 5 + ["b"] * 5,
            "split": [*range(5)] * 2,
            "test_loss": [*A, *B, np.nan],
            "nci": [1.0] * 9 + [np.nan],
            "error": [None] * 9 + ["TimeoutError"],
        }
    )


def test_summary_is_the_mean_and_standard_error_of_the_splits_that_ran():
    summary = gv.studies.summary(results())
    for name, values in {"a": A, "b": B}.items():
        expected = [statistics.mean(values), statistics.stdev(values) / len(values) ** 0.5]
        assert summary.loc[name, "test_loss"].tolist() == pytest.approx(expected)
    assert summary["splits"].to_dict("list") == {"done": [5, 4], "failed": [0, 1]}


def test_welch_agrees_with_the_formula():
    va, vb = statistics.variance(A) / 5, statistics.variance(B) / 4
    t = (statistics.mean(A) - statistics.mean(B)) / (va + vb) ** 0.5
    freedom = (va + vb) ** 2 / (va**2 / 4 + vb**2 / 3)
    draws = np.random.default_rng(0).standard_t(freedom, 2_000_000)
    tests = gv.studies.welch(results())
    assert tests.at["test_loss", "t"] == pytest.approx(t)
    assert tests.at["test_loss", "p"] == pytest.approx(np.mean(abs(draws) > abs(t)), rel=0.02)
    assert gv.studies.welch(results(), "b", "a").at["test_loss", "difference"] == pytest.approx(0.03875)
    assert np.isnan(tests.at["nci", "p"])


def test_results_of_several_tables_are_kept_apart_however_they_were_joined():
    one, two = results(), results().assign(test_loss=lambda frame: frame["test_loss"] * 2)
    by_index = pd.concat({"one": one, "two": two}, names=["table"])
    by_column = pd.concat([one.assign(table="one"), two.assign(table="two")])
    from_file = pd.read_csv(io.StringIO(by_column.to_csv(index=False)))
    for joined in (by_index, by_column, from_file):
        assert gv.studies.summary(joined).at[("two", "a"), ("test_loss", "mean")] == pytest.approx(0.64)
        assert gv.studies.welch(joined).at[("two", "test_loss"), "difference"] == pytest.approx(-0.0775)


def test_mistakes_name_what_there_is():
    with pytest.raises(ValueError, match="Name two of these to compare: 'a', 'b'"):
        gv.studies.welch(results(), "a", "c")
    with pytest.raises(ValueError, match="Did you mean 'test_loss'"):
        gv.studies.summary(results(), measures="testloss")
    with pytest.raises(TypeError, match="that a study returned"):
        gv.studies.chart(gv.studies.summary(results()))
    for reader in (gv.studies.chart, gv.studies.welch):
        with pytest.raises(ValueError, match="Every run failed"):
            reader(results()[["model", "split", "error"]])


def test_a_chart_draws_the_means_with_their_errors():
    chart = gv.studies.chart(results(), measures="test_loss")
    drawn = pd.DataFrame(*chart.to_dict()["datasets"].values()).set_index("varied")
    assert drawn.at["a", "mean"] == pytest.approx(statistics.mean(A))
    assert drawn.at["a", "high"] - drawn.at["a", "mean"] == pytest.approx(statistics.stdev(A) / 5**0.5)
    assert "without 1 failed run" in vl_convert.vegalite_to_svg(chart.to_dict())


@pytest.mark.parametrize(
    ("study", "options", "shown"),
    [
        ("trees_vs_lists", {"splits": 2}, ["rule lists", "Test loss"]),
        ("branching_sweep", {"splits": 2, "costs": [0, 0.01]}, ["Branching cost", "NCI", "Seconds"]),
        ("quantized_cache", {"splits": 2}, ["exact", "0.001", "Share of trees lost"]),
        ("case_study", {}, ["raw boosting", "Test accuracy"]),
        ("column_stability", {"resamples": 3}, ["a:b.c[0]", "R&amp;D &lt;5"]),
    ],
)
def test_each_study_has_a_figure_for_one_table_or_two(study, options, shown):
    X, y = flags()
    frame = getattr(gv.studies, study)(
        X.rename(columns={"x0": "a:b.c[0]", "x1": "R&D <5"}), y, **options, **QUICK
    )
    two = pd.concat({"first": frame, "second": frame}, names=["table"])
    for each, names in ((frame, shown), (two, [*shown, "second"])):
        svg = vl_convert.vegalite_to_svg(gv.studies.chart(each).to_dict())
        assert [name for name in names if name not in svg] == []


def test_the_figure_of_a_trees_stability_counts_every_resample():
    X, y = flags(seed=5, rows=500, columns=6)
    tree = gv.rashomon_set(X, y, progress=False)[0]
    frame = gv.studies.tree_stability(X, y, tree=tree, resamples=300)
    chart = gv.studies.chart(frame)
    counts = chart.data.groupby("verdict")["resamples"].sum()
    assert counts.to_dict() == {"Falls": frame["falls"].sum(), "Rises": (~frame["falls"]).sum()}
    assert f"falls in {frame['falls'].mean():.0%} of 300" in vl_convert.vegalite_to_svg(chart.to_dict())
