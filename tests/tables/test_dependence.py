"""Rows that are not independent are noticed, and rows that are equal by chance are not."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.inference.dependence import count_overlap, dependence_notices, guess_groups


def people(rows=80, seed=0, values=100, columns=5):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.integers(values, size=(rows, columns))).add_prefix("x")
    return table.assign(died=random.random(rows) < 0.3)


def repeat(table, times=10):
    return table.loc[table.index.repeat(times)].reset_index(drop=True)


def parse(table, **design):
    return Dataset.parse(table.drop(columns="died"), table.died, **design)


def codes(table, **design):
    return [notice.code for notice in dependence_notices(parse(table, **design))]


@pytest.mark.parametrize(
    "name", ["patient_id", "PatientID", "USUBJID", "patient_nbr", "MRN", "hadm_id", "who"]
)
def test_a_repeating_identifier_is_named(name):
    table = repeat(people().assign(**{name: [f"P{number:03}" for number in range(80)]}))
    table["x0"] = np.arange(800) % 97
    (notice,) = dependence_notices(parse(table))
    assert (notice.code, notice.column) == ("repeated-identifier", name)
    assert notice.remedies[0].arguments == {"groups": name}
    assert guess_groups(parse(table)).codes.tolist() == np.arange(80).repeat(10).tolist()
    assert codes(table, groups=name) == []


def test_merged_cells_are_filled_downwards():
    table = repeat(people().assign(patient_id=range(80)))
    table["patient_id"] = table.patient_id.where(table.index % 10 == 0)
    assert codes(table) == ["repeated-identifier"]
    assert guess_groups(parse(table)).codes.tolist() == np.arange(80).repeat(10).tolist()


@pytest.mark.parametrize(
    ("name", "values"),
    [("site_id", 6), ("PID", 7), ("hospital_id", 12), ("admission_type_id", 45), ("first name", 300)],
)
def test_sites_and_categories_are_not_identifiers(name, values):
    assert codes(people(800).assign(**{name: np.arange(800) % values})) == []


@pytest.mark.parametrize(("rows", "values", "columns"), [(80, 100, 5), (80, 2, 30), (30_000, 1000, 5)])
def test_copies_are_found_in_any_order(rows, values, columns):
    table = repeat(people(rows, values=values, columns=columns), 2).sample(frac=1, random_state=0)
    assert codes(table) == ["duplicate-rows"]
    assert guess_groups(parse(table)).count == rows


def test_rows_that_are_equal_by_chance_are_not_copies():
    coarse, fine = people(2000, values=3), people(2000, columns=3)
    thresholds = {
        f"{name}>{cut}": fine[name] > cut for name in fine.columns[:3] for cut in range(10, 100, 10)
    }
    for table in coarse, pd.DataFrame(thresholds).assign(died=fine.x0 > 50):
        assert table.duplicated().mean() > 0.5
        assert codes(table) == []
        assert count_overlap(parse(table[:1500]), parse(table[1500:])) == 0


def test_overlap_counts_copied_rows_whatever_their_columns_and_types():
    table = people(800)
    train, test = parse(table[:600]), table[550:]
    assert count_overlap(train, parse(table[600:])) == 0
    assert count_overlap(train, parse(test)) == 50
    assert count_overlap(train, parse(test.drop(columns="x0").astype({"x1": float}))) == 50


def test_overlap_counts_the_rows_of_a_known_patient():
    table = people(800).assign(patient_id=np.arange(800) // 10)
    for design in {}, {"groups": "patient_id"}:
        assert count_overlap(parse(table[:595], **design), parse(table[595:])) == 5
        assert count_overlap(parse(table[:600], **design), parse(table[600:])) == 0


def test_two_files_that_each_number_their_rows_do_not_overlap():
    train, test = people(300).assign(id=range(1, 301)), people(100, seed=1).assign(id=range(1, 101))
    assert count_overlap(parse(train), parse(test)) == 0


def test_whole_weights_that_look_like_a_surveys():
    table = people(300).assign(respondent_id=range(300), weight=20 + np.arange(300) % 90)
    (notice,) = dependence_notices(parse(table, sample_weight="weight"))
    assert [each.arguments["weight_kind"] for each in notice.remedies] == ["sampling", "frequency"]
    assert codes(table, sample_weight="weight", weight_kind="frequency") == []
    assert codes(people(300), sample_weight=1 + np.arange(300) % 90) == []


def test_a_solve_warns_and_keeps_the_notice():
    table = repeat(people().assign(patient_id=range(80)))
    with pytest.warns(gv.GravitreeWarning) as caught:
        trees = gv.rashomon_set(table.drop(columns="died"), table.died, max_depth=1)
    (warned,) = (each.message.notice for each in caught if each.message.notice.code == "repeated-identifier")
    assert warned in trees.notes


def test_the_cache_keeps_no_table_alive():
    data = parse(repeat(people()))
    assert guess_groups(data) is guess_groups(data)
    alive = weakref.ref(data)
    del data
    gc.collect()
    assert alive() is None


def split_copies(table, weights):
    repeated = parse(table, sample_weight=weights).repeat_by_weight()
    return repeated.split(np.arange(len(repeated)) % 4 == 0)


def test_the_copies_of_a_frequency_weight_are_not_duplicates():
    train, test = split_copies(people(200), np.arange(200) % 4 + 1)
    assert (dependence_notices(train), guess_groups(train), count_overlap(train, test)) == ([], None, 0)


def test_repeating_by_weight_hides_no_sign_of_dependence():
    table = repeat(people(40).assign(patient_id=np.arange(40)), 5)
    train, _ = split_copies(table, np.arange(200) % 4 + 1)
    assert [notice.code for notice in dependence_notices(train)] == ["repeated-identifier"]
    assert guess_groups(train).values.tolist() == train.frame["patient_id"].tolist()
    train, _ = split_copies(people(), np.arange(80) + 20)
    assert [notice.code for notice in dependence_notices(train)] == ["unstated-weights"]
