"""A large CSV goes to pandas. Whatever is hidden in the middle, the result is that of reading row by row."""

import warnings

import pandas as pd
import pytest
from ward import ward

import gravitree_viz as gv
from gravitree_viz.io.text import bulk, delimited

TABLE = pd.concat(ward(900), axis=1).assign(insured=True)
HEADER = ",".join(TABLE)
ROW = "70,male,1.5,125,ICU,0,2024-01-05,1,False"

# A row for the middle of the file, and whether pandas' reading can still be used.
LATE = {
    "clean": (ROW, True),
    "word among numbers": (ROW.replace("1.5", "lost"), True),
    "limit": (ROW.replace("1.5", "<0.5"), True),
    "leading zero": (ROW.replace("125", "02139"), True),
    "leading zero first": (ROW.replace("70", "070"), True),
    "leading zero in quotes": (ROW.replace("125", '"0125"'), True),
    "leading zero after a space": (ROW.replace("125", " 0125"), True),
    "decimal comma": (ROW.replace("1.5", '"1,5"'), True),
    "thousands": (ROW.replace("125", '"1,250"'), True),
    "huge number": (ROW.replace("125", "1" * 20), True),
    "rare missing marks": ("-,n.a., #DIV/0! ,125,ICU,0,--,1,False", True),
    "padding": (ROW.replace("male", "\u00a0male "), True),
    "other date": (ROW.replace("2024-01-05", "25 Jan 2024"), True),
    "word among dates": (ROW.replace("2024-01-05", "soon"), True),
    "word among booleans": (ROW.replace("False", "maybe"), True),
    "note": (ROW.replace("ICU", '"seen, ""well""\nhome"'), True),
    "blank line": ("", True),
    "bare delimiters": (",,,,,,,,", True),
    "all missing": (",".join(["NA"] * 9), True),
    "inches": (ROW.replace("ICU", "5'10\""), False),
    "header again": (HEADER, False),
    "comment": ("# second batch", False),
    "short row": ("70,male", False),
    "long row": (ROW + ",1", False),
    "short and long": (f"70,male,1.5,125,ICU,0,2024-01-05,1\n{ROW},1", False),
    "ditto marks": ("\n".join([ROW.replace("male", '"'), ROW, ROW.replace("male", '"')]), False),
}
PLAIN = TABLE.assign(unit="ICU")
WHOLE = {
    "title and totals": "Ward 7\n\n" + TABLE.to_csv(index=False) + "Total,,,9,,,,,\n\nKey\n*,fasting\n",
    "no header": TABLE.to_csv(index=False, header=False),
    "Windows": "\ufeff" + TABLE.to_csv(index=False, lineterminator="\r\n").rstrip(),
    "old Mac": TABLE.to_csv(index=False, lineterminator="\r"),
    "German": TABLE.assign(cost=TABLE["cost"].map("{:,}".format).str.replace(",", ".")).to_csv(
        index=False, sep=";", decimal=",", date_format="%d.%m.%Y"
    ),
    "unclear points": PLAIN.assign(lactate=2.501).to_csv(index=False, sep=";"),
    "single quotes": PLAIN.to_csv(index=False, quotechar="'", quoting=2),
    "tabs": TABLE.to_csv(index=False, sep="\t"),
    "one column": TABLE[["lactate"]].to_csv(index=False),
}


def outcome(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            table = gv.read_table(path)
        except ValueError as error:
            return str(error)
    return table.to_csv(), table.dtypes.map(lambda kind: kind.kind).tolist(), [str(w.message) for w in caught]


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    def check(text):
        """Whether pandas' reading was used."""
        (path := tmp_path / "ward.csv").write_bytes(text.encode())
        by_row, used, columns = outcome(path), [], bulk.columns
        monkeypatch.setattr(delimited, "BULK_BYTES", 0)
        monkeypatch.setattr(delimited, "EDGE_ROWS", 20)
        monkeypatch.setattr(delimited, "_TAIL_BYTES", 256)
        monkeypatch.setattr(bulk, "_STEP_BYTES", 1000)
        monkeypatch.setattr(bulk, "columns", lambda *given: used.append(found := columns(*given)) or found)
        assert outcome(path) == by_row
        return used[0] is not None

    return check


@pytest.mark.parametrize("case", LATE)
def test_a_late_row_that_breaks_the_guess_is_caught(case, both_ways):
    row, is_quick = LATE[case]
    lines = TABLE.to_csv(index=False).splitlines()
    assert both_ways("\n".join([*lines[:500], row, *lines[500:], ""])) == is_quick


@pytest.mark.parametrize("case", WHOLE)
def test_other_layouts_are_read_in_bulk_too(case, both_ways):
    assert both_ways(WHOLE[case])


@pytest.mark.slow
def test_a_file_that_pandas_reads_in_parts_keeps_its_text(tmp_path):
    (path := tmp_path / "codes.csv").write_text(
        "code,n\n" + "428.0,12345678901234\n" * 300_000 + "V45.8,1\n" * 99
    )
    table = gv.read_table(path)
    assert table["code"].value_counts().to_dict() == {"428.0": 300_000, "V45.8": 99}
    table.iloc[0, 1] = 5
    assert table["n"][:2].tolist() == [5, 12345678901234]
