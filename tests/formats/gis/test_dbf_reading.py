"""DBF tables as other programs write them, on their own and as part of a shapefile."""

import datetime
import struct
import zipfile

import dbf
import numpy as np
import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.gis.dbf import DbfReader
from greater_pre.formats.gis.dbf_in import dbf_rows
from greater_pre.formats.gis.layers import read_layer
from greater_pre.formats.gis.shapefile import read_points, write_points


def written(folder, cells, kind="C", decimals=0, *, cpg=None, language=0, marks=None, **header):
    """A shapefile of points along the equator, whose one column holds these very bytes."""
    width, name = header.get("width", 20), header.get("name", b"v")
    head = struct.pack(
        "<4BIHH17xB2x", 3, 99, 1, 1, header.get("rows", len(cells)), 65, width + 1, language
    )
    field = struct.pack("<11sc4xBB14x", name, kind.encode(), width, decimals)
    marks = marks or " " * len(cells)
    rows = (mark.encode() + cell.ljust(width) for mark, cell in zip(marks, cells, strict=True))
    (folder / "t.dbf").write_bytes(head + field + b"\r" + b"".join(rows) + b"\x1a")
    write_points(folder / "t.shp", np.array([[at, 0.0] for at in range(len(cells))]))
    if cpg is not None:
        (folder / "t.cpg").write_text(cpg, encoding="utf-8")
    return folder / "t.dbf"


def read(path):
    """The column and the findings, which must be the same by both ways in."""
    alone, with_shapes = Findings(), Findings()
    values = [row[0] for row in dbf_rows(path, alone)[1:]]
    layer = read_layer(path.with_suffix(".shp"), with_shapes, kind="point")
    assert layer.attributes[0].to_pylist() == values
    assert list(alone) == list(with_shapes)
    return values, [(found.severity, found.code) for found in alone]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (b"    1,50", 1.5),
        (b"-,25", -0.25),
        (b"2.10\0\0\0\0", 2.1),
        (b"\0\0\0\0 2.1", 2.1),
        (b"+1.5E+02", 150),
        (b"\0" * 20, None),
        (b"*" * 20, None),
        (b"", None),
    ],
)
def test_numbers_are_read_however_they_are_padded(tmp_path, cell, value):
    assert read(written(tmp_path, [cell, b"3.25"], "N", 2)) == ([value, 3.25], [])


@pytest.mark.parametrize("cell", [b"   .", b"-", b"NULL", b"-1.#IND", b"1.#QNAN0"])
def test_a_cell_without_digits_is_empty_and_named(tmp_path, cell):
    path = written(tmp_path, [b"7", cell], "N")
    assert read(path) == ([7, None], [("note", "taken-for-empty")])


@pytest.mark.parametrize("cell", ["1,234", "1 23", "<0.5", "12 m3", "1.2.3"])
def test_a_number_is_never_read_in_part(tmp_path, cell):
    path = written(tmp_path, [b"1", cell.encode()], "N")
    with pytest.raises(InputError, match=f"feature 2 is '{cell}'"):
        read_layer(path.with_suffix(".shp"), Findings(), kind="point").numbers("v")


def test_long_ids_and_stray_decimals_keep_their_digits(tmp_path):
    assert read(written(tmp_path, [b"9007199254740993", b""], "N"))[0] == [2**53 + 1, None]
    assert read(written(tmp_path, [b"1.5", b"2"], "N"))[0] == [1.5, 2]
    assert read(written(tmp_path, [b"1,234"], "N", 3))[0] == [1.234]
    path = written(tmp_path, [b"55000900000123.0", b""], "N", 1).with_suffix(".shp")
    assert read_layer(path, Findings(), kind="point").strings("v") == ["55000900000123", ""]


@pytest.mark.parametrize(
    ("codec", "text", "names"),
    [
        ("latin-1", "Müller", ["ISO 88591", "88591", "8859-1", "ISO-8859-1", "latin1", "28591"]),
        ("cp1252", "Côte d’Or", ["1252", "ANSI 1252", "CP1252", "Windows-1252\r\n", "LDID/87"]),
        ("iso8859-15", "Œuf", ["885915", "ISO8859_15"]),
        ("cp850", "Müller", ["OEM 850", "IBM850"]),
        ("cp1250", "Łódź", ["ANSI 1250", "win1250"]),
        ("gbk", "清水河", ["GBK", "936", "GB2312"]),
        ("cp932", "利根川", ["SJIS", "Shift_JIS"]),
        ("utf-8", "Łódź", ["UTF-8", "utf8", "65001", "\ufeffUTF-8", "System", ""]),
    ],
)
def test_code_pages_are_known_by_every_program_s_name(tmp_path, codec, text, names):
    for name in names:
        assert read(written(tmp_path, [text.encode(codec), b"a"], cpg=name)) == ([text, "a"], [])


@pytest.mark.parametrize(
    ("language", "codec", "text"),
    [
        (0xC9, "cp1251", "Волга"),
        (0x4D, "gbk", "清水河"),
        (0xCC, "cp1257", "Nemunėlis"),
        (0x57, "cp1252", "Rhône d’or"),
        (0x57, "utf-8", "Mühlbach"),
        (0, "utf-8", "Mühlbach"),
    ],
)
def test_without_a_cpg_the_language_byte_counts(tmp_path, language, codec, text):
    assert read(written(tmp_path, [text.encode(codec)], language=language)) == ([text], [])


@pytest.mark.parametrize("language", [0, 0x57])
@pytest.mark.parametrize(
    ("codec", "text"), [("gbk", "清水河"), ("cp1251", "Ока"), ("cp1250", "Wisła"), ("cp932", "川")]
)
def test_text_that_is_neither_utf_8_nor_western_asks_for_a_cpg(tmp_path, language, codec, text):
    findings = Findings()
    dbf_rows(written(tmp_path, [text.encode(codec)], language=language), findings)
    ((severity, mend),) = ((found.severity, found.mend) for found in findings)
    assert (severity, ".cpg" in mend) == ("warning", True)


@pytest.mark.parametrize(
    ("cpg", "cell", "text", "severity"),
    [
        (None, b"Caf\xe9", "Café", "note"),
        ("UTF-8", b"Caf\xe9", "Café", "warning"),
        ("Klingon", b"Caf\xe9", "Café", "warning"),
        ("hex", b"Caf\xe9", "Café", "warning"),
        ("1252", b"Caf\xc3\xa9", "CafÃ©", "warning"),
    ],
)
def test_a_guessed_or_doubtful_code_page_is_named(tmp_path, cpg, cell, text, severity):
    assert read(written(tmp_path, [cell], cpg=cpg)) == ([text], [(severity, "code-page")])


def test_text_ends_at_a_nul_or_at_a_letter_cut_in_two(tmp_path):
    path = written(tmp_path, ["aŁó".encode()[:4], b"b\0xx"], cpg="UTF-8", width=4)
    assert read(path) == (["aŁ", "b"], [])


def test_headers_are_decoded_and_suffixes_may_be_capitals(tmp_path):
    path = written(tmp_path, [b"a"], name="Река".encode("cp1251"), cpg="1251")
    for suffix in (".cpg", ".dbf"):
        path.with_suffix(suffix).rename(path.with_suffix(suffix.upper()))
    assert read_layer(tmp_path / "t.shp", Findings(), kind="point").columns == ["Река"]


def test_deleted_rows_go_with_their_shapes(tmp_path):
    path = written(tmp_path, [b"10", b"11", b"12"], "N", marks=" * ")
    assert read(path) == ([10, 12], [("note", "deleted-rows")])
    layer = read_layer(tmp_path / "t.shp", Findings(), kind="point")
    assert ([point.x for point in layer.shapes], layer.features.tolist()) == ([0, 2], [1, 3])
    assert read_points(tmp_path / "t.shp")[:, 0].tolist() == [0, 2]


@pytest.mark.parametrize("rows", [0, 5])
def test_a_wrong_row_count_is_named(tmp_path, rows):
    findings = Findings()
    assert dbf_rows(written(tmp_path, [b"1", b"2"], "N", rows=rows), findings)[1:] == [(1,), (2,)]
    assert [found.code for found in findings] == ["row-count"]


@pytest.mark.parametrize("shapes", [1, 3])
def test_a_table_of_another_shapefile_is_noticed(tmp_path, shapes):
    written(tmp_path, [b"1", b"2"], "N")
    write_points(tmp_path / "t.shp", np.zeros((shapes, 2)))
    layer = read_layer(tmp_path / "t.shp", findings := Findings(), kind="point")
    assert layer.numbers("v").tolist() == [1, 2][:shapes]
    assert "warning" in {found.severity for found in findings}


def test_a_zipped_shapefile_is_read_alike(tmp_path):
    written(tmp_path, ["Ока".encode("cp1251")], cpg="ANSI 1251")
    with zipfile.ZipFile(path := tmp_path / "a!{.zip", "w") as archive:
        for part in tmp_path.glob("t.*"):
            archive.write(part, f"in/{part.name}")
    assert read_layer(path, Findings(), kind="point").strings("v") == ["Ока"]


@pytest.mark.parametrize("content", [b"", b"Source,Load\n" * 9, bytes(99)])
def test_what_is_no_dbf_is_refused(tmp_path, content):
    (tmp_path / "t.dbf").write_bytes(content)
    with pytest.raises(InputError, match="cannot be read as a DBF table"):
        dbf_rows(tmp_path / "t.dbf", Findings())


def test_foxpro_s_kinds_of_field_are_read(tmp_path):
    fields = "n I; x B; d D; ok L; memo M; c C(5) null"
    table = dbf.Table(str(tmp_path / "t.dbf"), fields, dbf_type="vfp", codepage="cp1250")
    table.open(dbf.READ_WRITE).append((-7, 0.125, datetime.date(2020, 1, 31), True, "Łódź", "a"))
    table.close()
    assert dbf_rows(tmp_path / "t.dbf", Findings())[1] == (
        -7,
        0.125,
        "2020-01-31",
        True,
        "Łódź",
        "a",
    )


def test_an_edited_result_is_read_by_the_same_rules(tmp_path):
    path = written(tmp_path, [b"1,5"], "N", 1)
    assert DbfReader(path).numbers("V").tolist() == [1.5]
    with pytest.raises(InputError, match="not a whole number"):
        DbfReader(path).integers("v")
    assert (
        DbfReader(written(tmp_path, [b"\xa3\xf3d\x9f"], cpg="1250")).text("v")[0].as_py() == "Łódź"
    )
