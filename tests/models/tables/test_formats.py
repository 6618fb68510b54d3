"""The same cells in .xlsx, .xls and .ods give the same rows."""

import zipfile

import openpyxl
import pytest
import xlwt
from support import ROOT

from models.tables.calendar import Calendar
from models.tables.cells import SPREAD, UNCALCULATED, error_cell
from models.tables.files import Dialect, open_sheets
from models.tables.ods import ods_marks
from models.tables.xls import xls_marks
from solve import InputError, load_problem

TABLES = ROOT / "tests/cases/tables"
ROWS = [["Title"], ["a", 40, "#N/A"], ["b", None, "=1+1"], [7, 5]]
MERGES = [(0, 0, 0, 2), (1, 1, 2, 1), (3, 1, 3, 2)]
CODE = 3, 0
CELLS = [(r, c, cell) for r, row in enumerate(ROWS) for c, cell in enumerate(row) if cell is not None]


def xlsx(path):
    sheet = (book := openpyxl.Workbook()).active
    for r, c, cell in CELLS:
        sheet.cell(r + 1, c + 1, cell).number_format = "000" if (r, c) == CODE else "General"
    for top, left, bottom, right in MERGES:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet", cell_overwrite_ok=True)
    for top, left, bottom, right in MERGES:
        sheet.merge(top, bottom, left, right)
    for r, c, cell in CELLS:
        if cell == "#N/A":
            sheet.row(r).set_cell_error(c, 0x2A)
        else:
            style = xlwt.easyxf(num_format_str="000" if (r, c) == CODE else "General")
            sheet.write(r, c, xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell, style)
    book.save(path)


def ods(path):
    def written(r, c, cell):
        spans = [
            f' table:number-rows-spanned="{b - r + 1}" table:number-columns-spanned="{e - c + 1}"'
            for *at, b, e in MERGES
            if at == [r, c]
        ]
        if cell is None or str(cell)[0] == "=":
            return "<table:covered-table-cell/>" if cell is None else f'<table:table-cell table:formula="of:{cell}"/>'
        kind = f'"float" office:value="{cell}"' if isinstance(cell, int) else '"string"'
        kind += ' table:formula="of:=NA()" office:string-value=""' * (cell == "#N/A")
        shown = "007" if (r, c) == CODE else cell
        return f"<table:table-cell office:value-type={kind}{''.join(spans)}><text:p>{shown}</text:p></table:table-cell>"

    rows = "".join(
        f"<table:table-row>{''.join(written(r, c, cell) for c, cell in enumerate(row))}</table:table-row>"
        for r, row in enumerate(ROWS)
    )
    with zipfile.ZipFile(TABLES / "merged_cell.ods") as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            text = source.read(name)
            if name == "content.xml":
                text = text.decode()
                head, tail = text[: text.index("<table:table ")], text[text.rindex("</table:table>") :]
                text = f'{head}<table:table table:name="Sheet">{rows}{tail}'
            target.writestr(name, text)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_errors_formulas_codes_and_merged_cells(tmp_path, write):
    write(path := tmp_path / f"book.{write.__name__}")
    rows = [cells for _, cells in open_sheets(path, bool, Dialect())[0].rows]
    assert rows == [["Title"], ["a", 40, error_cell("#N/A")], ["b", 40, UNCALCULATED], [7, 5, SPREAD]]
    assert rows[3][0].shown == "007"


def test_an_optional_column_hides_neither_an_error_nor_a_merge():
    with pytest.raises(InputError, match="column 'opening_stock': the cell shows the error #N/A"):
        load_problem("mousavi2016", data=TABLES / "error_cell.ods")
    stock = load_problem("mousavi2016", data=TABLES / "merged_cell.ods").model.opening_stock
    assert list(stock.values()).count(40) == 2


def test_a_date_serial_counts_only_beside_a_date():
    assert Calendar(["2027-01-01", "2027-02-01"]).find(46419) == "2027-02-01"
    assert Calendar([46388, 46419]).find("1 Feb 2027") == 46419
    assert Calendar([46388, 46419]).find(46420) is None


def test_struck_cells_are_known_in_the_other_formats_too(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet")
    sheet.write(0, 0, "kept"), sheet.write(0, 1, "gone", xlwt.easyxf("font: struck_out on"))
    book.save(tmp_path / "book.xls")
    spaces = " ".join(f'xmlns:{own}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"' for own in ("style", "table"))
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f'<c {spaces}><style:style style:name="s"><style:text-properties style:text-line-through-style="solid"/>'
            '</style:style><table:table table:name="Sheet"><table:table-row><table:table-cell><p/></table:table-cell>'
            '<table:table-cell table:style-name="s"><p/></table:table-cell></table:table-row></table:table></c>',
        )
    assert (
        xls_marks(tmp_path / "book.xls")["Sheet"][2]
        == ods_marks(tmp_path / "book.ods", 9, 9, 9)["Sheet"][2]
        == {(0, 1)}
    )
