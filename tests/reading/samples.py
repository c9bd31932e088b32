"""Small files of every format, made on the spot."""

import io
import tempfile
import warnings
import zipfile
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pandas as pd
import pyreadstat
import xlwt
from ward import ward

import gravitree_viz as gv

TABLE = pd.concat(ward(60), axis=1)
CSV = TABLE.to_csv(index=False, lineterminator="\n")
ROWS = [list(TABLE), *TABLE.astype(object).where(TABLE.notna(), None).to_numpy().tolist()]


def read(content, **options):
    return gv.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def heard(content, **options):
    """The table, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read(content, **options), " ".join(str(each.message) for each in caught)


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame, TABLE, check_dtype=False, check_exact=True)
    assert [frame[name].dtype.kind for name in frame] == list("iOfiOiMi")


class Shown(NamedTuple):
    value: float
    format: str


def _placed(rows):
    """A sheet is a list of rows, or a dict of cells by their row and column from 0."""
    if isinstance(rows, dict):
        return dict(sorted(rows.items()))
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None}


def with_cell(rows, row, column, cell):
    return _placed(rows) | {(row, column): cell}


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for (row, column), cell in _placed(rows).items():
            written = sheet.cell(row + 1, column + 1, cell.value if isinstance(cell, Shown) else cell)
            if isinstance(cell, Shown):
                written.number_format = cell.format
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(sheets):
    book = xlwt.Workbook(style_compression=2)
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for (row, column), cell in _placed(rows).items():
            cell = Shown(cell, "yyyy-mm-dd") if isinstance(cell, date) else cell
            if isinstance(cell, Shown):
                sheet.write(row, column, cell.value, xlwt.easyxf(num_format_str=cell.format))
            else:
                sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(sheets):
    def cell_xml(cell):
        if isinstance(cell, Shown):
            return f'<table:table-cell office:value-type="percentage" office:value="{cell.value}"/>'
        if isinstance(cell, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{cell:%Y-%m-%d}"/>'
        if not isinstance(cell, str):
            return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        if cell.startswith("="):
            return f"<table:table-cell table:formula={quoteattr(cell)}/>"
        return (
            f'<table:table-cell office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
        )

    def skip(what, count):
        inside = "<table:table-cell/>" * (what == "row")
        repeated = f'table:number-{"rows" if what == "row" else "columns"}-repeated="{count}"'
        return f"<table:table-{what} {repeated}>{inside}</table:table-{what}>" if count else ""

    body = ""
    for title, rows in sheets.items():
        body, by_row, next_row = f"{body}<table:table table:name={quoteattr(title)}>", {}, 0
        for (row, column), cell in _placed(rows).items():
            by_row.setdefault(row, []).append((column, cell))
        for row, cells in by_row.items():
            body, next_row, next_column = f"{body}{skip('row', row - next_row)}<table:table-row>", row + 1, 0
            for column, cell in cells:
                body, next_column = body + skip("cell", column - next_column) + cell_xml(cell), column + 1
            body += "</table:table-row>"
        body += "</table:table>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{content}</office:document-content>",
        }
    )


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def statistical(kind, frame=TABLE, **options):
    with tempfile.TemporaryDirectory() as folder:
        getattr(pyreadstat, f"write_{kind}")(frame, path := Path(folder, "table"), **options)
        return path.read_bytes()


ARFF = (
    "% A ward\n@RELATION ward\n\n@attribute age integer\n@attribute sex string\n@attribute 'lactate' REAL\n"
    '@attribute cost numeric % in dollars\n@attribute "unit" string\n@attribute septic numeric\n'
    "@attribute admitted date 'yyyy-MM-dd'\n@attribute died numeric\n@DATA\n% the rows\n"
    + TABLE.assign(unit=TABLE["unit"].map(lambda unit: "'{}'".format(unit.replace("'", "\\'"))))
    .to_csv(index=False, header=False, na_rep="?", sep="|")
    .replace("|", ", ")
)
