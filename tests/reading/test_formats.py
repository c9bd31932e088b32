import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import samples
from reading.samples import ARFF, CSV, ROWS, TABLE, Shown, assert_clean, heard, read, statistical, zipped

import gravitree_viz as gv
from gravitree_viz.io import archives

pytestmark = pytest.mark.filterwarnings("error")
workbooks = pytest.mark.parametrize(
    "book", [samples.xlsx, samples.xls, samples.ods], ids=lambda f: f.__name__
)

FORMATS = {
    "xls": lambda: samples.xls({"Ward": ROWS}),
    "ods": lambda: samples.ods({"Ward": [["Ward 7"], [], *([None, *row] for row in ROWS)]}),
    "SPSS": lambda: statistical("sav"),
    "SPSS, compressed": lambda: statistical("sav", compress=True),
    "Stata": lambda: statistical("dta"),
    "SAS transport": lambda: statistical("xport"),
    "ARFF": lambda: ARFF,
    "zip": lambda: zipped(
        {"data/": "", "data/ward.csv": CSV, "__MACOSX/._ward.csv": "x", "README.txt": CSV * 2}
    ),
    "zipped workbook": lambda: zipped({"ward.xlsx": samples.xlsx({"Ward": ROWS})}),
    "gzipped ARFF": lambda: gzip.compress(ARFF.encode()),
    "bzip2": lambda: bz2.compress(CSV.encode()),
    "xz": lambda: lzma.compress(CSV.encode()),
}


def blanked(table):
    return {name: ["" if pd.isna(cell) else cell for cell in table[name]] for name in table}


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_reads_as_the_clean_table(form):
    assert_clean(read(FORMATS[form]()))


def test_one_of_several_files_in_a_zip_can_be_chosen():
    content = zipped({"2023/old.csv": "a,b\n1,2\n", "ward.csv": CSV})
    with pytest.warns(UserWarning, match="Read 'ward.csv' from the zip") as caught:
        assert_clean(read(content))
    assert [each.arguments for each in caught[0].message.notice.remedies] == [{"sheet": "2023/old.csv"}]
    assert list(read(content, sheet="old.csv")) == ["a", "b"]
    with pytest.raises(ValueError, match=r"Did you mean 'ward\.csv'"):
        read(content, sheet="ward")


@workbooks
def test_a_stored_number_ignores_the_commas_typed_beside_it(book):
    content = book(
        {"Labs": [["lactate", "dose"], *([value, "1,5"] for value in (2.501, 3.501, 4.501)), ["6,5", 1.125]]}
    )
    for options in ({}, {"decimal": ","}):
        table = read(content, **options)
        assert table.to_dict("list") == {"lactate": [2.501, 3.501, 4.501, 6.5], "dose": [1.5] * 3 + [1.125]}


@workbooks
def test_percent_cells_read_as_in_a_csv_with_the_upgrade_step(book):
    rows = [["ejection", "share"], *([Shown(k / 100, "0.0%"), k / 100] for k in (7, 29, 57))]
    with pytest.warns(UserWarning, match="percent cells of 'ejection' .* divide the column by 100"):
        table = read(book({"Echo": rows}))
    assert table.to_dict("list") == {"ejection": [7, 29, 57], "share": [0.07, 0.29, 0.57]}
    assert "Only some numbers of 'ejection'" in heard(book({"Echo": [*rows, [0.3, 0.3]]}))[1]


@pytest.mark.parametrize("book", [samples.xlsx, samples.xls])
def test_other_formats_count_only_where_they_change_the_meaning(book):
    row = [Shown(2139, "00000"), Shown(30, '0"%"'), Shown(1.26, "0.0"), Shown(datetime.time(7, 5), "h:mm")]
    assert read(book({"A": [list("abcd"), row]})).iloc[0].tolist() == ["02139", 30, 1.26, "07:05:00"]


@workbooks
def test_formulas_with_no_result_are_named(book):
    with pytest.warns(UserWarning, match="3 formulas as missing, the first in B2"):
        table = read(book({"A": [["kg", "bmi"], *([60 + k, f"=A{k + 2}/3"] for k in range(3))]}))
    assert table["bmi"].isna().all()


@pytest.mark.parametrize(("result", "values"), [("0", [np.nan] * 2), ("20", [20, 20])])
def test_the_zero_that_a_library_writes_for_a_formula_is_no_result(result, values):
    archive = zipfile.ZipFile(io.BytesIO(samples.xlsx({"A": [["kg", "bmi"], [60, "=A2/3"], [60, "=A3/3"]]})))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for empty in ("<v />", "<v/>", "<v></v>"):
        parts = {name: part.replace(empty, f"<v>{result}</v>") for name, part in parts.items()}
    table, said = heard(zipped(parts))
    assert table["bmi"].tolist() == pytest.approx(values, nan_ok=True)
    assert ("formula" in said) == (result == "0")


@workbooks
@pytest.mark.parametrize(("row", "column", "name"), [(5000, 0, "A5001"), (3, 200, "GS4"), (900, 90, "CM901")])
def test_a_stray_cell_is_left_out_by_name(book, row, column, name):
    with pytest.warns(UserWarning, match=f"1 cell far from the table, such as {name}"):
        assert_clean(read(book({"Ward": samples.with_cell(ROWS, row, column, 5)})))


def test_spss_labels_and_missing_codes():
    frame = pd.DataFrame(
        {
            "pain": [3, 1, 2, 9],
            "sex": ["f", "m", "x", "f"],
            "drinks": [2, 77, 5, 98],
            "mood": [1, 4, 7, 5],
            "ward": [1, 2, 2, 3],
        }
    )
    content = statistical(
        "sav",
        frame,
        column_labels={"pain": "How bad is the pain?"},
        variable_value_labels={
            "pain": {1: "none", 2: "some", 3: "bad", 9: "refused"},
            "sex": {"f": "female", "m": "male"},
            "drinks": {77: "refused"},
            "mood": {1: "low", 7: "high"},
            "ward": {1: "icu", 2: "general"},
        },
        missing_ranges={"pain": [9], "sex": ["x"], "drinks": [{"lo": 77, "hi": 99}]},
        variable_measure={"pain": "ordinal", "ward": "nominal"},
    )
    with pytest.warns(UserWarning, match="Kept the values of 'mood'.* 7 is 'high'"):
        table = read(content)
    assert blanked(table) == {
        "pain": ["bad", "none", "some", ""],
        "sex": ["female", "male", "", "female"],
        "drinks": [2, "", 5, ""],
        "mood": [1, 4, 7, 5],
        "ward": ["icu", "general", "general", "3"],
    }
    assert table["pain"].dtype == pd.CategoricalDtype(["none", "some", "bad"], ordered=True)
    assert table.attrs["descriptions"] == {"pain": "How bad is the pain?"}


def test_stata_as_pandas_writes_it():
    frame = pd.DataFrame({"ward": pd.Categorical(["icu", None]), "creatinine": np.float32([1.2, np.nan])})
    frame.to_stata(file := io.BytesIO(), write_index=False)
    assert blanked(read(file.getvalue())) == {"ward": ["icu", ""], "creatinine": [1.2, ""]}


def test_stata_extended_missing_values():
    content = statistical("dta", pd.DataFrame({"age": [70.5, "a"]}), missing_user_values={"age": ["a"]})
    assert read(content)["age"].tolist() == pytest.approx([70.5, np.nan], nan_ok=True)


def test_a_sas_catalog_is_found_beside_its_table_or_in_its_zip(tmp_path):
    """Nothing but SAS writes these files, so this checks only which one goes to the reader."""
    members = {"ward.sas7bdat": "table", "formats.sas7bcat": "usual", "other.sas7bcat": "other"}
    for name, content in members.items():
        (tmp_path / name).write_text(content)
    with archives.open_file(tmp_path / "ward.sas7bdat", None) as source:
        assert source.catalog() == b"usual"
    with archives.open_file(io.BytesIO(zipped(members | {"WARD.sas7bcat": "own"})), None) as source:
        assert (archives.start_of(source.file), source.catalog()) == (b"table", b"own")


def test_arff_nominal_and_sparse_rows():
    top = "@relation r\n@attribute 'pack years' {'0-9','10, or more'}\n"
    top += "@attribute n numeric\n@attribute y{0,1}\n"
    table = read(top + "@data\n{1 2.5, 2 1}\n{0 '10, or more'}\n?,3,1,{2}\n")
    assert blanked(table) == {
        "pack years": ["0-9", "10, or more", ""],
        "n": [2.5, 0, 3],
        "y": [1, 0, 1],
    }
    with pytest.raises(ValueError, match="Line 6 has 2 cells, but 3 columns"):
        read(top + "@data\n0-9,1\n")


@pytest.mark.parametrize("year", [1, 1500, 9999])
def test_far_dates_survive_parquet_and_text(year, tmp_path):
    day = datetime.datetime(year, 12, 31)
    path = tmp_path / "old.parquet"
    pq.write_table(pa.table({"ends": [day]}), path, use_deprecated_int96_timestamps=True, store_schema=False)
    assert gv.read_table(path)["ends"][0] == read(f"ends\n31/12/{year:04}\n")["ends"][0] == day


@pytest.mark.filterwarnings("ignore:The table has only")
def test_a_stata_table_gives_the_same_trees():
    with pytest.warns(gv.GravitreeWarning, match="29 positive rows"):
        read_back, clean = (
            gv.rashomon_set(table.drop(columns="died"), table["died"], max_depth=2)
            for table in (read(statistical("dta")), TABLE)
        )
    assert [tree.to_dict() for tree in read_back] == [tree.to_dict() for tree in clean]
