import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.gis.dbf import Field, text_field, write_dbf
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.formats.tables.writing.csv_out import restored, write_csv

COLUMNS = [Column("Site", ("Source ID",)), Column("Load"), Column("Note", required=False)]


def read(tmp_path, text):
    (path := tmp_path / "t.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    findings = Findings()
    return read_table(path, COLUMNS, findings), findings


@pytest.mark.parametrize(
    "text",
    [
        "Site,Load\nA,1.5\nB,2000\n",
        "load [kg/yr]|source_id\n1.5|A\n2000|B",
        "Loads of 2024\n\nSITE;Load;;\nA;1,5;;\n;;;\nB;2e3;;\n",
        "# Site\tLoad\nA\t1,5\n# a comment\nB\t2000\n",
        'sep=,\n"Site","Load"\n"A","1,5"\n"B",+2000\n',
    ],
)
def test_forms(tmp_path, text):
    table, findings = read(tmp_path, text)
    assert (table.strings("Site"), table.numbers("Load").tolist()) == (["A", "B"], [1.5, 2000])
    assert not table.has("Note")
    assert not findings.has_errors


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("Site;Load\nA;1,234", [1.234]),
        ("Site\tLoad\nA\t1,234\nB\t0,5", [1.234, 0.5]),
        ("Site\tLoad\nA\t1.234", [1.234]),
        ("Site\tLoad\nA\t1,234", [np.nan]),
        ("Site\tLoad\nA\t1,234\nB\t0.5", [np.nan, 0.5]),
        ("Site;Load\nA;1.234\nB;0,5", [np.nan, 0.5]),
        ("Site;Load\nA;1.234,5", [1234.5]),
        ('Site,Load\nA,"1,234"', [np.nan]),
    ],
)
def test_thousands_are_never_guessed(tmp_path, cells, values):
    table, findings = read(tmp_path, cells)
    np.testing.assert_array_equal(table.numbers("Load"), values)
    assert [(f.code, f.line) for f in findings] == [("ambiguous-number", 2)] * int(
        np.isnan(values[0])
    )


def test_quotes(tmp_path):
    table, _ = read(tmp_path, 'Site,Load\n"a, ""b""\nc",1\n5" pipe,2\n"Old" mill,3\n')
    assert table.strings("Site") == ['a, "b" c', '5" pipe', '"Old" mill']
    assert table.lines.tolist() == [2, 4, 5]


def test_stray_quotes_swallow_no_rows(tmp_path):
    table, _ = read(tmp_path, 'Load,Note,Site\n1,x,"A\n2,y,B"\n')
    assert table.numbers("Load").tolist() == [1, 2]


def test_lines_are_counted_across_blocks(tmp_path):
    table, findings = read(tmp_path, "Site,Load\n" + "somewhere,1\n\n" * 200_000 + "B,x\n")
    assert np.nansum(table.numbers("Load")) == 200_000
    assert [found.line for found in findings] == [400_002]


def test_text_pasted_from_two_encodings(tmp_path):
    table, _ = read(tmp_path, "Site,Load\nŁódź,1\n".encode() + "Zürich,2\n".encode("cp1252"))
    assert table.strings("Site") == ["Łódź", "Zürich"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Site,Mass\nA,1", "no column 'Load'. Its columns are: 'Site', 'Mass'"),
        ("Site,Load,load\nA,1,2", "could both be Load"),
        ("\n\n", "empty"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_row_with_too_many_cells(tmp_path):
    assert [(f.code, f.line) for f in read(tmp_path, "Site,Load\nA,1,5\n")[1]] == [
        ("too-many-cells", 2)
    ]


def test_workbooks_dbf_files_and_dataframes(tmp_path):
    columns = {"Site": ['Süd "2"', "B"], "Load": [1.234, 2000.0]}
    workbook = openpyxl.Workbook()
    workbook.active.append(["Read me first"])
    sheet = workbook.create_sheet("Loads")
    for row in [[], list(columns), *zip(*columns.values(), strict=True)]:
        sheet.append(row)
    workbook.save(tmp_path / "t.xlsx")
    write_dbf(tmp_path / "t.dbf", [text_field("Site", 9), Field("Load", 12, 5)], columns)
    for source in (tmp_path / "t.xlsx", tmp_path / "t.dbf", pd.DataFrame(columns)):
        table = read_table(source, COLUMNS, Findings())
        assert {"Site": table.strings("Site"), "Load": table.numbers("Load").tolist()} == columns
    assert read_table(tmp_path / "t.xlsx", COLUMNS, Findings()).lines.tolist() == [3, 4]


def test_written_text_is_no_formula(tmp_path):
    names = ["=1+1", "@x", "-5", 'a,"b"']
    write_csv(tmp_path / "t.csv", pd.DataFrame({"+name": names, "value": [-0.1, 1e-30, np.nan, 2]}))
    header, *rows = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == ["'+name", "value"]
    assert rows == [["'=1+1", "-0.1"], ["'@x", "1e-30"], ["-5", ""], ['a,"b"', "2"]]
    assert [restored(row[0]) for row in rows] == names


def test_the_no_data_code_of_a_gis_is_not_a_value(tmp_path):
    table, findings = read(tmp_path, "Site,Load\nA,-1.7976931348623157e308\nB,1e30\n")
    assert table.numbers("Load") == pytest.approx([np.nan, 1e30], nan_ok=True)
    assert [(found.code, found.line) for found in findings] == [("not-finite", 2)]


def said(findings):
    return [(found.severity, found.code, found.line) for found in findings]


@pytest.mark.parametrize(
    "text",
    [
        'Site,Note,Load\nA,"Rebuilt.\nNew tanks, pumps, screens",1\nB,,2\n',
        'Site,Load,Note\nA,1,"Rebuilt.\nNew tanks, pumps, screens"\nB,2,\n',
        'Load,Note,Site\n1,"Rebuilt\r\n\r\n2019, 2020, 2021",A\n2,,B\n',
        'Site,"Load\n(kg/yr)",Note\nA,1,\nB,2,\n',
    ],
)
def test_a_quoted_cell_may_hold_line_breaks(tmp_path, text):
    table, findings = read(tmp_path, text)
    assert (table.strings("Site"), table.numbers("Load").tolist()) == (["A", "B"], [1, 2])
    assert not said(findings)


def test_the_eu_list_of_plants_has_the_rows_that_the_csv_module_finds(shared):
    path = shared / "data" / "layers" / "uwwtd" / "plants.csv"
    with path.open(encoding="latin-1", newline="") as file:
        codes = [row["uwwCode"] for row in csv.DictReader(file)]
    assert read_table(path, [Column("uwwCode")], Findings()).strings("uwwCode") == codes


def test_a_row_that_starts_with_a_hash_is_named_or_read(tmp_path):
    table, findings = read(tmp_path, 'Site,Load\n#2 oil,1\n"#3 oil",2\n# see, above\n"# a, b",\n')
    assert (table.strings("Site"), said(findings)) == (["#3 oil"], [("warning", "row-skipped", 2)])
    frame = pd.DataFrame({"Site": ["# 2 oil"], "Load": 1})
    assert read_table(frame, COLUMNS, Findings()).strings("Site") == ["# 2 oil"]


@pytest.mark.parametrize(
    "cell",
    [
        "1 234 567",
        "1\xa0234\xa0567",
        "1\u202f234\u202f567",
        "1'234'567",
        "1,234,567",
        "12,34,567",
        "1,234,567.0",
        "1.234.567,0",
    ],
)
def test_thousands_that_cannot_be_mistaken(tmp_path, cell):
    assert read(tmp_path, f"Site;Load\nA;{cell}")[0].numbers("Load").tolist() == [1234567]


@pytest.mark.parametrize(
    ("text", "options", "values", "severity"),
    [
        ("Site;Load\nA;19.000\nB;1.250", {}, [np.nan, np.nan], "error"),
        ("Site;Load\nA;8.021\nB;1.250", {}, [8.021, 1.25], "warning"),
        ("Site;Load\nA;8.021\nB;12", {"count": True}, [np.nan, 12], "error"),
        ("Site;Load\nA;19.000\nB;0.250", {}, [19, 0.25], None),
        ("Site;Load\nA;51.234.567\nB;1", {}, [np.nan, 1], "error"),
        ("Site\tLoad\nA\t19.000\nB\t1.250", {"count": True}, [np.nan, np.nan], "error"),
        ("Site;Load\nA;19,000\nB;450", {"count": True}, [np.nan, 450], "error"),
        ("Site,Load\nA,64.000\nB,450", {"whole": True}, [np.nan, 450], "error"),
        ("Site,Load\nA,64.000 \nB,450", {"whole": True}, [np.nan, 450], "error"),
        ("Site,Load\nA,64.000\nB,4500.000", {"whole": True}, [64, 4500], None),
        ("Site,Load\nA,64.000\nB,38.000", {"whole": True}, [64, 38], "warning"),
        ("Site,Load\nA,11.520\nB,6840", {}, [11.52, 6840], "warning"),
        ("Site,Load\nA,11.520\nB,6.840", {}, [11.52, 6.84], None),
        ('Site,Load,Note\nA,"52,000",8.25\nB,450,', {"count": True}, [52000, 450], None),
        ("Site;Load;Note\nA;52.000;8,25\nB;450;", {"whole": True}, [52000, 450], None),
        ('Site,Load\nA,",5"\nB,"1,5"', {}, [0.5, 1.5], None),
    ],
)
def test_the_column_and_the_file_tell_thousands(tmp_path, text, options, values, severity):
    table, findings = read(tmp_path, text)
    np.testing.assert_array_equal(table.numbers("Load", **options), values)
    assert {(f.severity, f.code) for f in findings} == (
        {(severity, "ambiguous-number")} if severity else set()
    )


def test_totals_are_left_out_and_a_firm_of_that_name_is_not(tmp_path):
    rows = "A,1\nB,2\nSubtotal,3\nTotal,7\nC,4\nD,5\nSum South,9\nGrand total,12\n"
    table, findings = read(tmp_path, "Site,Load\n" + rows)
    assert table.strings("Site") == ["A", "B", "Total", "C", "D"]
    assert said(findings) == [("warning", "total-row", line) for line in (4, 8, 9)]
    assert len(read(tmp_path, "ID,Site,Load\n1,A,5\n2,B,6\n3,Total Refinery,9")[0]) == 3


def test_units_below_the_header_or_above_it(tmp_path):
    table, findings = read(tmp_path, "Site,Load\n-,[1000 kg/d]\nA,1\n")
    assert (table.unit("Load"), len(table), said(findings)) == ("1e+03 kg/d", 1, [])
    for title in ("All loads in g/d", "Figures in thousands"):
        assert said(read(tmp_path, f"{title}\nSite,Load\nA,1\n")[1]) == [
            ("warning", "title-skipped", 1)
        ]


def test_a_row_that_lacks_a_cell_is_named(tmp_path):
    findings = read(tmp_path, "Site,Note,Load\nA,,1\nB,x,2\nC,3")[1]
    assert said(findings) == [("warning", "short-row", 4)]
    assert not said(read(tmp_path, "Site,Load,Note\nA,1,\nB,2,x\nC,3")[1])


def test_a_column_of_units_is_named(tmp_path):
    assert said(read(tmp_path, "Site,Load,Unit\nA,1,g/d")[1]) == [("warning", "unit-column", None)]
    assert not said(read(tmp_path, "Site,Load (g/d),Unit\nA,1,g/d")[1])


def test_a_wide_table_is_read_in_one_pass(tmp_path, monkeypatch):
    values = np.arange(600.0).reshape(3, 200)
    rows = [["Site", "Load", *range(198)], *values.tolist()]
    table, _ = read(tmp_path, "\n".join(",".join(map(str, row)) for row in rows))
    monkeypatch.delattr(type(table), "numbers")
    np.testing.assert_array_equal(table.matrix(range(199, 0, -2)), values[:, ::-2])


def test_many_columns_at_once_give_what_each_gives(tmp_path):
    table, findings = read(tmp_path, "Site;Load;Note\n1;2,5;3\n4;x;6\n7;8")
    expected = [[3, 1, 2.5], [6, 4, np.nan], [np.nan, 7, 8]]
    np.testing.assert_array_equal(table.matrix([2, 0, 1]), expected)
    assert said(findings)[:2] == [("error", "not-a-number", 3), ("error", "missing-value", 4)]
