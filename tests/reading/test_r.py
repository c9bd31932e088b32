"""R's files. R itself wrote them, from r/make.R."""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading.samples import read

import gravitree_viz as gv

FOLDER = Path(__file__).with_name("r")
WARD = {
    "age": [71, None, 58],
    "lactate": [2.5, 1.1, None],
    "town": ["Jaén", None, "Leon"],
    "septic": [True, False, None],
    "unit": ["icu", None, "er"],
    "pain": ["some", "bad", None],
    "admitted": [pd.Timestamp("2020-01-01"), None, pd.Timestamp("1950-06-30")],
    "seen": [pd.Timestamp("2020-07-02 03:30Z"), None, pd.Timestamp("2020-01-01 05:15Z")],
    "stay": [pd.Timedelta(hours=2), pd.Timedelta(hours=26), None],
    "id": [1, 2, 3],
}


@pytest.fixture
def rdata():
    pytest.importorskip("rdata")


def cells(table):
    return {name: [None if pd.isna(cell) else cell for cell in table[name]] for name in table}


@pytest.mark.filterwarnings("error")
def test_each_type_of_column(rdata):
    table = gv.read_table(FOLDER / "ward.rds")
    assert cells(table) == WARD
    assert table["pain"].dtype == pd.CategoricalDtype(["none", "some", "bad"], ordered=True)
    assert table["seen"][0].day == 1


def test_a_workspace_gives_its_largest_table_or_the_one_named(rdata):
    with pytest.warns(UserWarning, match="'ward', and not 'sites'"):
        assert cells(gv.read_table(FOLDER / "study.rda")) == WARD
    assert cells(gv.read_table(FOLDER / "study.rda", sheet="sites")) == {"site": ["a", "b"]}
    with pytest.raises(ValueError, match="Did you mean 'sites'"):
        gv.read_table(FOLDER / "study.rda", sheet="site")


def test_a_file_that_is_cut_short_is_refused(rdata):
    content = gzip.decompress((FOLDER / "ward.rds").read_bytes())
    for end in np.random.default_rng(0).integers(10, len(content), 30):
        with pytest.raises(ValueError, match="damaged R file"):
            read(content[:end])


def test_without_the_library_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(ImportError, match=r"gravitree-viz\[r\]"):
        gv.read_table(FOLDER / "ward.rds")
