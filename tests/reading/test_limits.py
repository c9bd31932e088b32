"""Files that are too wide, or too large for the memory that is free."""

import pytest
from reading import samples
from reading.samples import ARFF, CSV, ROWS, TABLE, read, statistical

from gravitree_viz.io import limits
from gravitree_viz.tables.containers import distinct_names

FILES = {
    "csv": lambda: CSV,
    "xlsx": lambda: samples.xlsx({"Ward": ROWS}),
    "ods": lambda: samples.ods({"Ward": ROWS}),
    "parquet": lambda: TABLE.to_parquet(),
    "arff": lambda: ARFF,
    "spss": lambda: statistical("sav"),
}


@pytest.mark.parametrize("form", FILES)
def test_a_file_with_too_many_columns_is_refused(form, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 7)
    with pytest.raises(ValueError, match="limit of 7 columns"):
        read(FILES[form]())


@pytest.mark.parametrize("form", FILES)
def test_a_file_past_free_memory_is_refused(form, monkeypatch):
    monkeypatch.setattr(limits, "_SURELY_FREE", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: 500)
    with pytest.raises(ValueError, match=r"GB of memory.* Close other programs"):
        read(FILES[form]())


def test_repeated_names_are_numbered_past_those_that_are_taken():
    assert distinct_names(["a", "a", "a (3)", "a", "a"]) == ["a", "a (2)", "a (3)", "a (4)", "a (5)"]
