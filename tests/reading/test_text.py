import csv
import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading.samples import CSV, ROWS, TABLE, assert_clean, heard, read, xlsx

import gravitree_viz as gv
from gravitree_viz._core.notices import collect_warnings
from gravitree_viz.io import limits, read_with_cells

pytestmark = pytest.mark.filterwarnings("error")

HEADER, BODY = CSV.split("\n", 1)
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
    "single quotes": TABLE.to_csv(index=False, quotechar="'", quoting=csv.QUOTE_NONNUMERIC),
    "single quotes, escaped": TABLE.to_csv(
        index=False, sep=";", quotechar="'", quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"
    ),
    "gzip": gzip.compress(CSV.encode()),
    "xlsx": xlsx({"Ward": ROWS}),
    "xlsx with a title": xlsx({"Empty": [], "Ward": [["Ward 7"], [], *([None, *row] for row in ROWS)]}),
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
        (xlsx({"About": [["Read me"]], "Ward": ROWS}), "sheet 'Ward', and not 'About'"),
        (CSV + "\nKey\n*,taken fasting\nnd,not done\n", "3 rows of totals or notes from line 63: 'Key'"),
        (CSV + "Legend:\n1,died\n0,lived\n", "3 rows of totals or notes from line 62"),
        (CSV + ",,,,,,,\nseptic,,,,,,,\n1,yes,,,,,,\n0,no,,,,,,\n", "3 rows of totals or notes"),
        (CSV + "\nStatistic,age,lactate\nMean,57.1,2.1\nSD,20.3,1.4\n", "3 rows of totals or notes"),
        (f"{HEADER}\n{'How much?,' * 7}Did they die?\n{'number,' * 7}flag\n{BODY}", "Left out lines 2 to 3"),
    ],
    ids=["code page", "footer", "units", "sheets", "key", "legend", "codes", "summary", "questions"],
)
def test_a_guess_gives_the_clean_table_and_says_so(content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert_clean(read(content))


def test_a_messy_file_gives_the_same_trees(tmp_path):
    (tmp_path / "ward.csv").write_bytes(f"Station 7\r\n\r\n{GERMAN}".encode("utf-16"))
    with pytest.warns(gv.GravitreeWarning, match="29 positive rows"):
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
    with pytest.raises(ValueError, match=f"In column 'a', .* could .*{option}=") as refusal:
        read(content)
    notice = refusal.value.args[0]
    assert notice.column == "a"
    assert [remedy.arguments for remedy in notice.remedies] == [{option: choice} for choice in values]
    assert {choice: read(content, **{option: choice})["a"][0] for choice in values} == values


NAMES = "Before,,After,\nsystolic,diastolic,systolic,diastolic\n"
PRESSURES = "120,80,130,85\n125,82,135,88\n" * 5


def read_with_remedy(content, code):
    """Return the table that the first remedy of a warning gives."""
    with collect_warnings() as notices:
        read(content)
    (notice,) = (each for each in notices if each.code == code)
    with collect_warnings() as notices:
        table = read(content, **notice.remedies[0].arguments)
    assert code not in [each.code for each in notices]
    return table


@pytest.mark.parametrize("above", ["", "Ward 4\n\n", '"Ward 4\nMarch"\n\n', "sep=,\n"])
def test_the_header_that_a_remedy_names_is_the_row_it_means(above):
    last_row_only = read_with_remedy(above + NAMES + PRESSURES, "joined-header")
    assert list(last_row_only) == ["systolic", "diastolic", "systolic (2)", "diastolic (2)"]
    assert list(read_with_remedy(above + PRESSURES, "no-header")) == ["120", "80", "130", "85"]


@pytest.mark.parametrize(
    ("content", "code", "cells"),
    [
        ("age,died\n(years),(yes/no)\n" + "30,1\n41,0\n" * 5, "units-row", ["age", "(years)", "30"]),
        ("ward,sex\nicu,f\nward,sex\ner,m\nicu,m\ner,f\n", "repeated-header", ["ward", "icu", "ward"]),
        ('level,dose\n2.501,"1,5"\n3.127,"2,5"\n', "guessed-decimal", [2501, 3127]),
        ("town,died\nCórdoba,1\nBonn,0\n".encode("cp1250"), "guessed-encoding", ["Córdoba", "Bonn"]),
    ],
)
def test_a_remedy_gives_the_other_reading(content, code, cells):
    assert read_with_remedy(content, code).iloc[:3, 0].tolist() == cells


def test_options_override_detection():
    assert list(read("x,y\n\n1,2\n3,4\n", header=2)) == ["1", "2"]
    assert read("x,y\nu,v\n", header=None).shape == (2, 2)
    assert list(read("a:b\n1:2\n", delimiter=":")) == ["a", "b"]
    assert list(read("č,b\n1,2\n".encode("cp1250"), encoding="cp1250")) == ["č", "b"]
    assert list(read(xlsx({"Ward": ROWS, "Small": [["a", "b"], [1, 2]]}), sheet="Small")) == ["a", "b"]


def test_cells_keep_what_was_typed():
    frame = read("drug;level;code\nNone;<0,5;9007199254740993\n" + "aspirin;1,5;1\n" * 30 + "None;lost;2\n")
    assert frame["drug"][0] == "None"
    assert frame["level"].iloc[[0, 1, -1]].tolist() == ["<0.5", 1.5, "lost"]
    assert frame["code"][0] == 9007199254740993


def test_cells_can_be_had_as_they_were_written():
    (file := io.BytesIO(b"Ward 7\nid;dose;seen\n007;1,5;13/04/24\n8;NA;\n")).name = "ward.csv"
    table, cells = read_with_cells(file)
    assert cells.to_numpy().tolist() == [["007", "1,5", "13/04/24"], ["8", "NA", ""]]
    assert table.iloc[0].tolist() == ["007", 1.5, pd.Timestamp(2024, 4, 13)]


@pytest.mark.parametrize(
    "cells",
    [
        ["02139", "10027", "94305"],
        ["428.0", "038.9", "486"],
        ["V45.8", *(f"{code}.0" for code in range(400, 430))],
        ["1", "2", "3", "1,3", "2,3", "1,2"],
        ["-", "+", "++"],
    ],
    ids=["postal", "padded diagnosis", "lettered diagnosis", "several answers", "plus and minus"],
)
def test_codes_stay_as_they_were_typed(cells):
    frame = pd.DataFrame({"code": cells * 3, "lactate": 2.501})
    assert read(frame.to_csv(index=False)).to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize(("others", "value"), [("3.125", 2.501), ("950", 2501)])
def test_a_comma_in_one_column_does_not_silently_change_another(others, value):
    with pytest.warns(UserWarning, match=f"Read '2.501' in column 'a' as {value}.*decimal="):
        assert read(f'a,b\n2.501,"1,5"\n{others},"2,5"\n').iloc[0].tolist() == [value, 1.5]


@pytest.mark.parametrize(
    ("name", "years", "is_guess"),
    [
        ("seen", range(1930, 1990), True),
        ("born", range(1941, 2020), True),
        ("seen", range(1995, 2025), False),
    ],
)
def test_two_digit_years_make_one_span(name, years, is_guess):
    table, said = heard(f"{name},died\n" + "".join(f"3/25/{year % 100:02},1\n" for year in years))
    assert table[name].dt.year.tolist() == list(years)
    assert ("two-digit years" in said) == is_guess


@pytest.mark.parametrize(
    "cell", ["2011-03-25T20:30:00+02:00", "3/25/2011 8:30 PM", "25.03.2011, 20:30", "25MAR2011:20:30:00"]
)
def test_a_date_keeps_its_time_of_day(cell):
    assert read(f"seen;died\n{cell};1\n;0\n")["seen"].tolist() == [pd.Timestamp(2011, 3, 25, 20, 30), pd.NaT]


@pytest.mark.parametrize(
    ("names", "rows"),
    [("0,1,2", ["0,1,2", "2,1,0", "0,0,2", "0,1,2"]), ("a,b", ["a,b", "a,a", "b,b"]), ("yes", ["yes", "no"])],
)
def test_rows_that_equal_the_header_are_data_where_they_could_be(names, rows):
    assert len(read("\n".join([names, *rows * 2]), header=0)) == 2 * len(rows)


@pytest.mark.parametrize(
    "note",
    ["seen\nfever, cough, rash\nhome, rest, fluids", "a, b, c\nd, e, f\ng", "BP\n" + "120, 80, 37\n" * 30],
)
def test_a_note_over_several_lines_is_one_cell(note):
    table = read(f'age,note,died\n70,"{note}",1\n' + "50,well,0\n" * 20)
    assert (len(table), table["note"][0]) == (21, note.strip())


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("Age,Pressure,,Died\n,systolic,diastolic,", "Age|Pressure systolic|Pressure diastolic|Died"),
        (",Pressure,,\nAge,low,high,", "Age|low|high|unnamed 4"),
        ("Age,Pressure,,\n,low,mean,high", "Age|Pressure low|Pressure mean|Pressure high"),
        ("Before,,After,\nlow,high,low,high", "Before low|Before high|After low|After high"),
        ("Age,BP,BP,Died\n,low,high,", "Age|BP low|BP high|Died"),
        ("Age,Visit,,Died\n,BP,,\n,low,high,", "Age|Visit BP low|Visit BP high|Died"),
        ("Age,Day,,Died\n,1,2,", "Age|Day 1|Day 2|Died"),
    ],
)
def test_names_over_two_rows_are_joined(top, names):
    table, _ = heard(top + "".join(f"\n{40 + k},{110 + k},{70 + k},{k % 2}" for k in range(30)))
    assert (len(table), "|".join(table)) == (30, names)


@pytest.mark.parametrize("ids", [True, False], ids=["Qualtrics", "questions only"])
def test_a_survey_of_words_loses_its_extra_header_rows(ids):
    top = "Q1,Q2,Q3\nDo you drink?,Do you smoke?,Did you fall?\n"
    top += (",".join(f'"{{""ImportId"":""QID{k}""}}"' for k in (1, 2, 3)) + "\n") * ids
    with pytest.warns(UserWarning, match="Do you drink"):
        assert len(read(top + "Often,Yes,No\nNever,No,Yes\n" * 15)) == 30


@pytest.mark.parametrize(
    "group", ["71,male,,,,,,\n", "71,male,lost,125,ICU,0,2024-01-01,1\n", HEADER + "\n" + BODY]
)
def test_rows_after_a_blank_one_are_not_taken_for_a_legend(group):
    assert len(read(f"{CSV}\n{group}")) == 60 + group.count("\n") - group.startswith(HEADER)


def test_a_heading_over_columns_of_words():
    table, _ = heard("Age,Name,,Died\n,first,last,\n70,Ann,Lee,1\n50,Bo,Kim,0\n")
    assert (list(table), len(table)) == (["Age", "Name first", "Name last", "Died"], 2)


def test_footnotes_right_under_the_table():
    with pytest.warns(UserWarning, match="2 rows of totals or notes"):
        assert len(read("age,dose,died\n" + "70,2,1\n" * 30 + "*,fasting,\nnd,not done,\n")) == 30


def test_a_note_that_looks_like_rows_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match="lines 2 to 4 as one row"):
        assert len(read('age,died,note\n70,1,"x\n1,2,3\n4,5,6"\n50,0,well\n')) == 2


def test_apostrophes_are_not_quotes():
    table = read("decade,town\n'80s,'s-Hertogenbosch\n'90s,St. John's\n")
    assert table.to_numpy().tolist() == [["'80s", "'s-Hertogenbosch"], ["'90s", "St. John's"]]


def test_short_rows_are_padded_with_a_warning():
    with pytest.warns(UserWarning, match="1 row had too few cells, the first on line 3"):
        assert read("a,b,c\n1,2,3\n4,5\n7,8,9\n")["c"].tolist() == pytest.approx([3, np.nan, 9], nan_ok=True)


REFUSED = {
    "is empty": b"",
    "no rows": HEADER,
    "Line 3 has 4 cells": "a,b,c\n1,2,3\n4,5,6,7\n7,8,9\n1,1,1\n1,2,1\n1,3,1\n",
    "Line 3 opens a quote": 'a,b,c\n1,2,3\n4,5,"six\n7,8,9\n1,1,1\n',
    "Line 2 opens a quote": 'a,b,c\n1,",3\n4,x,6\n7,",9\n1,y,1\n',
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
