"""Each leaf's cumulative incidence against statsmodels, and the test of censoring by simulation."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import CumIncidenceRight

import gravitree_viz as gv
from gravitree_viz.evaluation.incidence import check_censoring, estimate_incidence
from gravitree_viz.model.apply import Placement
from gravitree_viz.tables.dataset import Dataset

PATHS = ["T", "FT", "FFT", "FFF"]


def simulate(seed, rows=400, censoring=(1, 1, 1, 1)):
    """The leaves differ greatly in risk, and so in how long their rows can be censored."""
    rng = np.random.default_rng(seed)
    leaf = rng.choice(4, rows, p=[0.05, 0.15, 0.3, 0.5])
    rates = [np.array(censoring)[leaf] / 600, np.array([8, 3, 1, 0.3])[leaf] / 600, np.full(rows, 1 / 3000)]
    ends = rng.exponential(size=(3, rows)) / rates
    return pd.DataFrame(
        {"leaf": leaf, "days": np.ceil(ends.min(axis=0) / 5) * 5, "died": ends.argmin(axis=0)}
    )


def placed(table, horizon=365, **design):
    data = Dataset.parse(table, gv.event_by(table.days, table.died, horizon), **design)
    return Placement(PATHS, [], table.leaf.to_numpy()), data


@pytest.mark.parametrize("kind", [None, "sampling", "frequency"])
def test_curves_are_aalen_johansen_with_real_numbers_at_risk(kind):
    table = simulate(0, 1000)
    table["w"] = np.random.default_rng(1).integers(1, 9, len(table)) if kind else 1
    found = estimate_incidence(*placed(table, sample_weight=kind and "w", weight_kind=kind))
    assert found.times == (0, 100, 200, 300, 365, 400, 500, 600, 700)
    for number, rows in table.groupby("leaf"):
        with np.errstate(all="ignore"):  # its standard errors divide by 0 at the last time
            fit = CumIncidenceRight(
                rows.days.to_numpy(), rows.died.to_numpy(), freq_weights=rows.w.to_numpy()
            )
        curve = found.leaves[PATHS[number]]
        for time, risk, at_risk in zip(found.times, *curve, strict=True):
            left = rows[rows.days >= time]
            assert at_risk == (left.w.sum() if kind == "frequency" else len(left))
            if at_risk:
                assert risk == pytest.approx([0, *fit.cinc[0][fit.times <= time]][-1], abs=1e-12)


def test_a_curve_ends_with_its_follow_up_unless_nobody_is_left():
    table = pd.DataFrame({"leaf": [0, 0, 1, 1, 2], "days": [1, 2, 1, 2, 6], "died": [1, 0, 1, 2, 0]})
    found = estimate_incidence(*placed(table, 4))
    assert [each.risks[found.times.index(4)] for each in found.leaves.values()] == [None, 0.5, 0, None]


def test_an_outcome_with_no_times_has_neither():
    table = simulate(0)
    placement, data = placed(table)[0], Dataset.parse(table, table.died == 1)
    assert estimate_incidence(placement, data) is None and check_censoring(placement, data) is None


@pytest.mark.parametrize("copies", [1, 8])
def test_even_censoring_seldom_gives_a_warning(copies):
    tables = (simulate(seed, 200) for seed in range(150))
    tables = (table.loc[table.index.repeat(copies)] for table in tables)
    alarms = sum(
        bool(check_censoring(*placed(each, groups=each.index if copies > 1 else None))) for each in tables
    )
    assert alarms <= 4


def test_uneven_censoring_is_found_and_named():
    for seed in range(10):
        table = simulate(seed, censoring=(1, 1, 4, 1))
        notice = check_censoring(*placed(table), {"FFT": "leaf 3"})
        censored = ((table.leaf == 2) & (table.died == 0) & (table.days < 365)).sum()
        assert "In leaf 3" in notice and f"in {censored} rows" in notice


def test_a_slight_difference_in_a_large_table_gives_no_warning():
    assert check_censoring(*placed(simulate(0, 50_000, (1, 1, 1.2, 1)))) is None
