import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from greater_pre.findings import Findings, InputError
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.formats.tables.values.quantity_columns import fractions

COLUMNS = [
    Column("Site"),
    Column("Load"),
    *(Column(name, required=False) for name in ("Removal", "Removal AS", "Removal TF", "When")),
]
ROWS = [["Site", "Load"], ["A", 1], ["B", 2]]


@pytest.fixture
def book():
    return openpyxl.Workbook()


def sheet(book, rows, name=None):
    page = book.create_sheet(name) if name else book.active
    for row in rows:
        page.append(row)
    return page


@pytest.fixture
def read(book, tmp_path):
    def saved_and_read(ending=""):
        book.save(tmp_path / "t.xlsx")
        return read_table(f"{tmp_path / 't.xlsx'}{ending}", COLUMNS, Findings())

    return saved_and_read


def said(table):
    return [(found.severity, found.code, found.line) for found in table.findings]


def test_no_error_value_or_uncalculated_formula_passes_for_an_empty_cell(book, read):
    cells = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "=1+1"]
    sheet(book, [ROWS[0], *(["A", cell] for cell in cells), ["#REF!", None]])
    table = read()
    assert np.isnan(table.numbers("Load")).all() and table.strings("Site")[-1] == "#REF!"
    errors = [("error", "not-a-number", line) for line in range(2, 11)]
    assert said(table) == [*errors, ("warning", "error-value", 11)]


@pytest.mark.parametrize("header", ["Removal (%)", "Removal"])
@pytest.mark.parametrize("form", ["0%", "0.00%", "#,##0.0\\ %;[Red]-0.0%"])
def test_a_cell_shown_as_a_percentage_is_divided_once(book, read, header, form):
    sheet(book, [["Site", "Load", header], ["A", 0.07, 0.6]])
    book.active["B2"].number_format = book.active["C2"].number_format = form
    table = read()
    assert (fractions(table, "Removal").tolist(), said(table)) == ([0.6], [])
    assert table.numbers("Load") == pytest.approx([0.07])


@pytest.mark.parametrize(
    ("value", "share", "findings"),
    [(60, 0.6, []), (0.6, 0.006, [("warning", "faint-percent", None)])],
)
def test_a_percent_sign_that_is_only_a_label(book, read, value, share, findings):
    sheet(book, [["Site", "Load", "Removal (%)"], ["A", 1, value]])["C2"].number_format = '0"%"'
    table = read()
    assert (fractions(table, "Removal").tolist(), said(table)) == ([share], findings)


@pytest.mark.parametrize("form", ["#,##0,", '0.0 "l/s"'])
def test_a_format_that_shows_another_size_is_named(book, read, form):
    sheet(book, ROWS)["B2"].number_format = form
    assert said(read()) == [("warning", "number-format", 1)]


def test_a_visible_sheet_is_preferred_and_its_likes_are_named(book, read):
    sheet(book, [["Site", "Load", "Removal"], ["A", 99, 1]]).sheet_state = "hidden"
    sheet(book, ROWS, "North")
    sheet(book, [ROWS[0], ["C", 3]], "South")
    table = read()
    assert table.numbers("Load").tolist() == [1, 2]
    (found,) = table.findings
    assert found.severity == "warning" and "hidden sheet 'Sheet', the sheet 'South'" in found.cause
    assert read(":south").numbers("Load").tolist() == [3]
    assert said(read(":Sheet")) == [("warning", "hidden-cells", None)]
    with pytest.raises(InputError, match="no sheet 'East'"):
        read(":East")


def test_hidden_rows_and_columns_are_read_and_named(book, read):
    page = sheet(book, ROWS)
    page.row_dimensions[3].hidden = page.column_dimensions["B"].hidden = True
    table = read()
    assert table.numbers("Load").tolist() == [1, 2]
    assert said(table) == [("warning", "hidden-cells", 3), ("warning", "hidden-cells", 1)]


def test_a_stray_cell_in_the_last_corner(book, read):
    sheet(book, ROWS)["XFD1048576"] = " "
    sheet(book, [["Read me"]], "Notes")["XFD1048576"] = "x"
    table = read()
    assert (len(table), said(table)) == (2, [("note", "sheet-skipped", None)])


def test_merged_headers_and_cells(book, read):
    rows = [
        ["Site", "Load", "Removal (%)"],
        [None, "kg/d", "AS", "TF"],
        ["A", 1, 60, 40],
        [None, 2, 50],
    ]
    page = sheet(book, [["Loads of 2024"], *rows])
    for span in ("A1:D1", "A2:A3", "C2:D2", "A4:A5", "C5:D5"):
        page.merge_cells(span)
    table = read()
    assert table.headers == ["Site", "Load (kg/d)", "Removal AS (%)", "Removal TF (%)"]
    assert table.strings("Site") == ["A", "A"]
    assert fractions(table, "Removal TF").tolist() == [0.4, 0.5]
    assert said(table) == [("warning", "merged-cells", 5), ("note", "title-skipped", 1)]


@pytest.mark.parametrize("is_1904", [False, True])
def test_dates_and_times(book, read, is_1904):
    if is_1904:
        book.epoch = CALENDAR_MAC_1904
    cells = [
        datetime(2024, 3, 4, 13, 20),
        date(2024, 3, 4),
        time(13, 20, 0, 500_000),
        timedelta(hours=26),
    ]
    sheet(book, [["Site", "Load", "When"], *(["A", 1, cell] for cell in cells)])
    expected = ["2024-03-04 13:20:00", "2024-03-04 00:00:00", "13:20:00.500", "26:00:00"]
    assert read().strings("When") == expected


def test_a_name_that_starts_with_a_hash(book, read):
    sheet(book, [*ROWS, ["#2 fuel oil", 3], ["# checked in May"], ["#C", 4]])
    table = read()
    assert table.strings("Site") == ["A", "B", "#2 fuel oil"]
    assert said(table) == [("warning", "row-skipped", 6)]


ODS = """<document-content xmlns:o="{0}office:1.0" xmlns:t="{0}table:1.0" xmlns:x="{0}text:1.0"
xmlns:s="{0}style:1.0"><s:style s:name="h"><s:table-properties t:display="false"/></s:style>
<t:table t:name="Old" t:style-name="h"><t:table-row>{1}</t:table-row></t:table>
<t:table t:name="Loads"><t:table-row>{1}</t:table-row>
<t:table-row><t:table-cell><x:p>A</x:p><o:annotation><x:p>a remark</x:p></o:annotation>
</t:table-cell>
<t:table-cell o:value-type="float" o:value="1.234"><x:p>1,23</x:p></t:table-cell>
<t:table-cell o:value-type="percentage" o:value="0.6"/>
<t:table-cell o:value-type="date" o:date-value="2024-03-04T13:20:00"/></t:table-row>
<t:table-row t:visibility="filter"><t:table-cell><x:p>B</x:p></t:table-cell>
<t:table-cell t:formula="of:=NA()" o:value-type="string" o:string-value="">
<x:p>#N/A</x:p></t:table-cell>
<t:table-cell o:value-type="float" o:value="45"/></t:table-row>
<t:table-row t:number-rows-repeated="1048573"><t:table-cell t:number-columns-repeated="16384"/>
</t:table-row></t:table></document-content>"""


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_the_other_formats_show_as_much(tmp_path, suffix):
    path = Path(__file__).with_name("loads.xls")
    if suffix == ".ods":
        names = ("Site", "Load", "Removal (%)", "When")
        header = "".join(f"<t:table-cell><x:p>{name}</x:p></t:table-cell>" for name in names)
        with zipfile.ZipFile(path := tmp_path / "t.ods", "w") as archive:
            space = "urn:oasis:names:tc:opendocument:xmlns:"
            archive.writestr("content.xml", ODS.format(space, header))
    table = read_table(path, COLUMNS, Findings())
    np.testing.assert_array_equal(table.numbers("Load"), [1.234, np.nan])
    assert fractions(table, "Removal").tolist() == [0.6, 0.45]
    assert (table.strings("Site"), table.cell(0, "When")) == (["A", "B"], "2024-03-04 13:20:00")
    codes = [(found.code, found.line) for found in table.findings]
    assert codes == [("not-a-number", 3), ("sheet-skipped", None), ("hidden-cells", 3)]


def test_text_under_the_name_of_a_workbook(tmp_path):
    (tmp_path / "t.xls").write_text("Site\tLoad\nA\t1\n")
    assert read_table(tmp_path / "t.xls", COLUMNS, Findings()).numbers("Load").tolist() == [1]


@pytest.mark.parametrize("kept", [0, 0.1, 0.5])
def test_a_workbook_that_is_cut_short(book, read, tmp_path, kept):
    sheet(book, ROWS)
    read()
    for whole in (tmp_path / "t.xlsx", Path(__file__).with_name("loads.xls")):
        data = whole.read_bytes()
        (cut := tmp_path / f"cut{whole.suffix}").write_bytes(data[: int(kept * len(data)) + 2])
        with pytest.raises(InputError, match="cannot-read"):
            read_table(cut, COLUMNS, Findings())
