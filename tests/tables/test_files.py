import gzip
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ward import ward

import gravitree_viz as gv
from gravitree_viz.tables.files import limits

pytestmark = pytest.mark.filterwarnings("error")

TABLE = pd.concat(ward(60), axis=1)
CSV = TABLE.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)


def read(content, **options):
    return gv.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame, TABLE, check_dtype=False, check_exact=True)
    assert [frame[name].dtype.kind for name in frame] == list("iOfiOiMi")


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


ROWS = [list(TABLE), *TABLE.astype(object).where(TABLE.notna(), None).to_numpy().tolist()]
GROUPED = TABLE.assign(cost=TABLE["cost"].map("{:,}".format))
GERMAN = GROUPED.assign(cost=GROUPED["cost"].str.replace(",", ".")).to_csv(
    index=False, sep=";", decimal=",", date_format="%d.%m.%Y"
)
SAVED_AS = {
    "clean": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16 with tabs": TABLE.to_csv(index=False, sep="\t").encode("utf-16"),
    "UTF-16 unmarked": CSV.encode("utf-16-le"),
    "UTF-16 big-endian": CSV.encode("utf-16-be"),
    "Windows lines": CSV.replace("\n", "\r\n"),
    "old Mac lines": CSV.replace("\n", "\r"),
    "pipes": TABLE.to_csv(index=False, sep="|"),
    "declared delimiter": "sep=~\n" + TABLE.to_csv(index=False, sep="~"),
    "German Excel": GERMAN,
    "thousands": GROUPED.to_csv(index=False),
    "thousands in spaces": GROUPED.assign(cost=GROUPED["cost"].str.replace(",", "\u202f")).to_csv(
        index=False
    ),
    "currency": GROUPED.assign(cost="$" + GROUPED["cost"]).to_csv(index=False),
    "US dates": TABLE.to_csv(index=False, date_format="%m/%d/%Y"),
    "British dates": TABLE.to_csv(index=False, date_format="%d/%m/%y"),
    "month names": TABLE.to_csv(index=False, date_format="%d-%b-%Y"),
    "title": "Ward 7, deaths; by age\nExported:,2024-11-02\n\n" + CSV,
    "padded title": "Ward 7,,,,,,,\n,,,,,,,\n" + CSV,
    "spanning headings": "Patient,,Labs,Billing,Stay,,,Outcome\n" + CSV,
    "blank rows": "\n" + CSV.replace("\n", "\n\n,,,,,,,\n"),
    "blank columns": "".join(f",{line},,\n" for line in CSV.splitlines()),
    "delimiter ends each row": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "spaces round cells": TABLE.to_csv(index=False, sep=";").replace(";", " ; "),
    "header repeated": "\n".join([*CSV.splitlines()[:30], HEADER, *CSV.splitlines()[30:]]),
    "gzip": gzip.compress(CSV.encode()),
    "xlsx": workbook({"Ward": ROWS}),
    "xlsx with a title": workbook({"Empty": [], "Ward": [["Ward 7"], [], *([None, *row] for row in ROWS)]}),
    "Parquet": TABLE.to_parquet(),
    "Parquet with an index": TABLE.set_index("age").to_parquet(),
    **{
        f"missing as {mark!r}": TABLE.to_csv(index=False, na_rep=mark)
        for mark in ["NA", "N/A", "?", " ", "#N/A", "."]
    },
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_file_reads_as_the_clean_table(form):
    assert_clean(read(SAVED_AS[form]))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CSV.encode("cp1252"), "Read it as cp1252, as in 'Zürich'"),
        (CSV + "Total,,,123,,,,12\n\nSource: ward records\n", "2 rows of totals or notes from line 62"),
        (f"{HEADER}\nyears,,mmol/L,USD,,,,\n{BODY}", "Left out line 2"),
        (workbook({"About": [["Read me"]], "Ward": ROWS}), "sheet 'Ward', and not 'About'"),
    ],
    ids=["code page", "footer", "units", "sheets"],
)
def test_a_guess_gives_the_clean_table_and_says_so(content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert_clean(read(content))


def test_a_messy_file_gives_the_same_trees(tmp_path):
    (tmp_path / "ward.csv").write_bytes(f"Station 7\r\n\r\n{GERMAN}".encode("utf-16"))
    messy, clean = (
        gv.rashomon_set(table.drop(columns="died"), table["died"], max_depth=3)
        for table in (gv.read_table(tmp_path / "ward.csv"), TABLE)
    )
    assert [tree.to_dict() for tree in messy] == [tree.to_dict() for tree in clean]
    assert "feature" in clean[0].to_dict()


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["größe", "décès", "niño"]),
        ("cp1250", ["płeć pacjenta", "ciśnienie krwi", "żółtaczka"]),
        ("cp1251", ["возраст пациента", "давление крови", "исход лечения"]),
        ("gb18030", ["患者的年龄", "血压和心率", "住院期间死亡"]),
        ("cp932", ["患者の年齢", "血圧と心拍数", "入院中の死亡"]),
    ],
)
def test_code_pages_are_told_apart(encoding, words):
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert list(read((",".join(words) + "\n1,2,3\n4,5,6\n").encode(encoding))) == words


def test_no_header_keeps_the_first_row():
    with pytest.warns(UserWarning, match="no column names"):
        frame = read(BODY)
    assert list(frame)[:2] == ["column 1", "column 2"]
    assert_clean(frame.set_axis(TABLE.columns, axis=1))


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        ("0,1,2\n5,1,0\n7,0,1\n", ["0", "1", "2"], 2),
        ("2019,2020,end\n5,1,a\n7,0,a\n1,1,b\n3,2,b\n", ["2019", "2020", "end"], 4),
        ("colour,size\nred,big\nred,small\n", ["colour", "size"], 2),
        ("smoker,age\nsmoker,40\nnever,50\n", ["smoker", "age"], 2),
        ('"blood\npressure",a,a,\n1,2,3,4\n', ["blood pressure", "a", "a (2)", "unnamed 4"], 1),
        ('"age" "died"\n"1" 50 0\n"2" 60 1\n"3" 70 1\n', ["unnamed 1", "age", "died"], 3),
        ("age\n50\n60\n", ["age"], 2),
    ],
)
def test_headers_that_could_pass_for_rows(content, names, rows):
    frame = read(content)
    assert (list(frame), len(frame)) == (names, rows)


@pytest.mark.parametrize(
    ("content", "option", "values"),
    [
        ("a;b\n1.234;0\n950;1\n", "decimal", {".": 1.234, ",": 1234}),
        ("a\tb\n1,234\t0\n950\t1\n", "decimal", {".": 1234, ",": 1.234}),
        (
            "a,b\n01/02/2024,0\n03/04/2024,1\n",
            "dayfirst",
            {True: pd.Timestamp(2024, 2, 1), False: pd.Timestamp(2024, 1, 2)},
        ),
    ],
)
def test_an_ambiguous_value_is_asked_about(content, option, values):
    with pytest.raises(ValueError, match=f"In column 'a', .* could .*{option}="):
        read(content)
    assert {choice: read(content, **{option: choice})["a"][0] for choice in values} == values


def test_options_overrule_detection():
    assert list(read("x,y\n\n1,2\n3,4\n", header=2)) == ["1", "2"]
    assert read("x,y\nu,v\n", header=None).shape == (2, 2)
    assert list(read("a:b\n1:2\n", delimiter=":")) == ["a", "b"]
    assert list(read("č,b\n1,2\n".encode("cp1250"), encoding="cp1250")) == ["č", "b"]
    assert list(read(workbook({"Ward": ROWS, "Small": [["a", "b"], [1, 2]]}), sheet="Small")) == ["a", "b"]


def test_cells_keep_what_was_typed():
    frame = read("drug;level;code\nNone;<0,5;9007199254740993\n" + "aspirin;1,5;1\n" * 30 + "None;lost;2\n")
    assert frame["drug"][0] == "None"
    assert frame["level"].iloc[[0, 1, -1]].tolist() == ["<0.5", 1.5, "lost"]
    assert frame["code"][0] == 9007199254740993


def test_short_rows_are_padded_with_a_warning():
    with pytest.warns(UserWarning, match="1 row had too few cells, the first on line 3"):
        assert read("a,b,c\n1,2,3\n4,5\n7,8,9\n")["c"].tolist() == pytest.approx([3, np.nan, 9], nan_ok=True)


REFUSED = {
    "is empty": b"",
    "no rows": HEADER,
    "Line 3 has 4 cells": "a,b,c\n1,2,3\n4,5,6,7\n7,8,9\n1,1,1\n1,2,1\n1,3,1\n",
    "Line 3 opens a quote": 'a,b,c\n1,2,3\n4,5,"six\n7,8,9\n1,1,1\n',
    "Line 62 is not valid utf-8": CSV.encode() + b"\xff",
    "damaged workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "damaged Excel": SAVED_AS["xlsx"][:2000],
    "damaged Parquet": SAVED_AS["Parquet"][:-100],
    "damaged gzip": SAVED_AS["gzip"][:-20],
    "HTML": "<html><table></table></html>",
    "not a CSV": bytes(range(256)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_names_the_cause(cause):
    with pytest.raises(ValueError, match=f"Cannot read the file.*{cause}"):
        read(REFUSED[cause])


def test_misspelt_file_and_sheet_suggest_the_nearest(tmp_path):
    (tmp_path / "ward.xlsx").write_bytes(SAVED_AS["xlsx"])
    with pytest.raises(FileNotFoundError, match=r"Did you mean 'ward\.xlsx'"):
        gv.read_table(tmp_path / "ward.xls")
    with pytest.raises(ValueError, match="Did you mean 'Ward'"):
        gv.read_table(tmp_path / "ward.xlsx", sheet="ward")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9 + 1)
    with pytest.raises(ValueError, match="over the limit of 1 GB"):
        gv.read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize("form", ["gzip", "xlsx"])
def test_the_limit_applies_to_what_a_file_unpacks_to(form, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(SAVED_AS[form]) + 1)
    with pytest.raises(ValueError, match="over the limit"):
        read(SAVED_AS[form])


@given(
    st.lists(st.sampled_from([*'a1,;."\n\n\t -é', "1/2/2024", "Total", "NA", "# "]), max_size=40).map("".join)
)
def test_any_text_gives_a_table_or_a_message(text):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            frame = read(text)
    except ValueError as error:
        assert str(error).startswith("Cannot read the file. ") and str(error).endswith(".")
    else:
        assert frame.columns.is_unique and len(frame)
