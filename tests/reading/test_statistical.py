"""Dates, labels and encodings in SPSS, Stata and SAS files, and a survey site's header."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from reading.samples import heard, read, statistical

HOUR, T = 3600.0, pd.Timestamp
SPSS_2020 = (T("2020-01-01").to_pydatetime() - pd.Timestamp("1582-10-14").to_pydatetime()).total_seconds()
LONG = [2 * HOUR, 26 * HOUR, 74 * HOUR], [pd.Timedelta(hours=each) for each in (2, 26, 74)]
# Stata's manual counts from 1960: 1 January 2020 is day 21,915, and its year has 52 weeks.
TIMES = {
    "sav": {
        "DTIME11": LONG,
        "TIME8": LONG,
        "TIME5": ([7.5 * HOUR], ["07:30:00"]),
        "MTIME5": ([90.0], [pd.Timedelta(seconds=90)]),
        "ADATE10": ([SPSS_2020], [T("2020-01-01")]),
        "MOYR8": ([SPSS_2020], [T("2020-01-01")]),
        "DATETIME23.2": ([SPSS_2020 + 60.01], [T("2020-01-01 00:01:00.01")]),
        "WKDAY3": ([3.0], [3]),
    },
    "dta": {
        "%tdnn/dd/CCYY": ([21915.0, -1.0], [T("2020-01-01"), T("1959-12-31")]),
        "%-td": ([21915.0], [T("2020-01-01")]),
        "%tcCCYY-NN-DD_HH:MM": ([(21915 * 24 + 8) * HOUR * 1000], [T("2020-01-01 08:00")]),
        "%tcHH:MM": ([(21915 * 24 + 8) * HOUR * 1000], ["08:00:00"]),
        "%tw": ([60 * 52 + 1.0], [T("2020-01-08")]),
        "%tm": ([721.0, -1.0], [T("2020-02-01"), T("1959-12-01")]),
        "%tq": ([241.0], [T("2020-04-01")]),
        "%th": ([121.0], [T("2020-07-01")]),
        "%ty": ([2020.0], [2020]),
    },
    "xport": {
        "MONYY7.": ([21915.0], [T("2020-01-01")]),
        "DTDATE9.": ([21915 * 24 * HOUR], [T("2020-01-01")]),
        "E8601DA10.": ([21915.0], [T("2020-01-01")]),
        "TIME8.": LONG,
        "DOLLAR8.": ([21915.0], [21915]),
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", TIMES)
def test_dates_and_durations_follow_their_declared_format(kind):
    cases = {f"c{number}": case for number, case in enumerate(TIMES[kind].items())}
    frame = pd.DataFrame({name: pd.Series(stored) for name, (_, (stored, _)) in cases.items()}, range(4))
    formats = {name: shown for name, (shown, _) in cases.items()}
    table = read(statistical(kind, frame.assign(id=1.0), variable_format=formats))
    assert {formats[name]: table[name].dropna().tolist() for name in cases} == {
        shown: meant for shown, (_, meant) in cases.values()
    }


def labelled(columns, labels, **options):
    frame = pd.DataFrame(columns, dtype=float)
    return heard(statistical("sav", frame, variable_value_labels=labels, **options))


def test_a_scale_with_labelled_ends_is_numbers_even_if_only_its_ends_occur():
    labels = {"pain": {0: "No pain", 10: "Worst"}, "mood": {1: "Low", 3: "Fair", 5: "High"}}
    labels |= {"age": {90: "90 or older"}, "smokes": {1: "Yes", 5: "No"}}
    table, _ = labelled({"pain": [10], "mood": [3], "age": [90], "smokes": [5]}, labels)
    assert table.iloc[0].tolist() == [10, 3, 90, "No"]


def test_no_answer_is_no_point_on_a_scale():
    drinks = {1: "Never", 2: "Not sure", 3: "Daily", 8: "Don’t know", 9: "9. Refused (vol.)"}
    table, said = labelled(
        {"drinks": [1, 2, 3, 8, 9], "age": [40, 50, 60, 70, 999], "vote": [1, 2, 9, 1, 2]},
        {"drinks": drinks, "age": {999: "Refused"}, "vote": {1: "Red", 2: "Blue", 9: "Refused"}},
        variable_measure={"drinks": "ordinal", "vote": "nominal"},
    )
    assert table["drinks"].cat.categories.tolist() == ["Never", "Not sure", "Daily"]
    assert table.isna().sum().tolist() == [2, 1, 0] and table["age"].max() == 70
    assert "as missing in 'drinks', 'age'" in said
    assert pickle.loads(pickle.dumps(table)).attrs == pd.read_parquet(io.BytesIO(table.to_parquet())).attrs


def test_one_bad_byte_garbles_only_its_cell():
    content = statistical("sav", pd.DataFrame({"town": ["Leon", "Ávila", "Jaén", "Jaén"]}))
    table, said = heard(content.replace(b"Leon", b"Le\xf3n"))
    assert table["town"].tolist() == ["Le\ufffdn", "Ávila", "Jaén", "Jaén"] and "1 cell" in said


@pytest.mark.parametrize(("encoding", "version"), [("cp1251", 114), ("cp1251", 117), ("utf-8", 114)])
def test_an_old_stata_file_has_no_declared_encoding(encoding, version):
    words = ["большой город", "маленькая деревня", "рабочий посёлок"]
    stored = [word.encode(encoding).decode("latin1") for word in words]
    frame = pd.DataFrame({"home": stored, "kind": pd.Categorical(stored), "n": [1.5, np.nan, 2]})
    frame.to_stata(file := io.BytesIO(), version=version, write_index=False)
    table, said = heard(file.getvalue())
    assert table["home"].tolist() == table["kind"].tolist() == words
    assert ("cp1251" in said) == (encoding == "cp1251")
    assert heard(file.getvalue(), encoding=encoding)[1] == ""


@pytest.mark.parametrize("title", ["", "Symptom survey\n\n"])
@pytest.mark.parametrize("options", [["cough", "fever"], [*"abcdefgh"]])
def test_a_question_over_its_options_names_each_column(title, options):
    lines = [["Respondent", "Symptoms?", *[""] * (len(options) - 1), "Admitted?"], ["", *options, "Response"]]
    for row in range(30):
        ticked = [option * ((row + place) % 3 > 0) for place, option in enumerate(options)]
        lines.append([str(700 + row), *ticked, "Yes" if row % 4 else "No"])
    lines[3][1], lines[4][0] = lines[3][1].upper(), "n/a"
    table, _ = heard(title + "".join(",".join(line) + "\n" for line in lines))
    assert list(table) == ["Respondent", *(f"Symptoms? {each}" for each in options), "Admitted? Response"]
    assert table.count().tolist() == [29, *[20] * len(options), 30]
