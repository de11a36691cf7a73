import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from greater_pre.findings import Findings
from greater_pre.formats.greater.drn import read_drn
from greater_pre.formats.greater.source_tables import RNA_QUANTITIES, read_rna
from greater_pre.formats.greater.sources_out import remarks_of, write_drn, write_rna
from greater_pre.formats.tables.strings import strings_of
from greater_pre.network.lines import Lines


def degrees(limit):
    edges = st.sampled_from([0, 1e-7, -1e-7, 9.9999999, -9.9999999, 9.6, 10, limit, -limit])
    return edges | st.floats(-limit, limit)


line = st.lists(st.tuples(degrees(180), degrees(90)), min_size=2, max_size=3)


@given(
    st.dictionaries(st.integers(1, 9_999_999_999), line, min_size=1, max_size=3),
    st.sampled_from([7, 12]),
)
def test_lines_are_written_as_python_formats_them(tmp_path_factory, stretches, decimals):
    path = tmp_path_factory.getbasetemp() / "lines.drn"
    points = np.round([point for line in stretches.values() for point in line], decimals) + 0.0
    lines = Lines(points, np.cumsum([0, *map(len, stretches.values())]))
    write_drn(path, np.array(list(stretches)), lines, decimals, ["two\nlines"])
    expected = ["# two lines"]
    for row, key in enumerate(stretches):
        expected += [str(key), *(f"{x:.{decimals}f},{y:.{decimals}f}" for x, y in lines[row])]
    assert path.read_text().splitlines() == expected
    assert read_drn(path, Findings()).shapes.points.tolist() == points.tolist()


def test_awkward_names_and_numbers_are_read_back(tmp_path):
    names = ['The "Cut", east', "12, 13", "Łyna; dolna", "two\r\nlines", "#1 drain", ""]
    values = np.array([3e-9, 0, 1 / 3, 123456.789, 4.8e10, 1])
    quantities = dict.fromkeys(RNA_QUANTITIES, values * np.nan) | {"Qmean": values, "Q5": values}
    write_rna(tmp_path / "a.rna", np.arange(1, 7), quantities, strings_of(names), ["ASSUMED: all"])
    findings = Findings()
    table = read_rna(tmp_path / "a.rna", findings)
    assert list(findings) == []
    assert table.names.to_pylist() == [name.replace("\r\n", " ") for name in names]
    assert table.quantities["Qmean"].tolist() == values.tolist()
    assert np.isnan(table.quantities["vmean"]).all()
    assert remarks_of((tmp_path / "a.rna").read_bytes()) == ["ASSUMED: all"]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("Mühlbach", b"M\xfchlbach"),
        ("Mu\u0308hlbach", b"M\xfchlbach"),
        ("Łyna Ü", "Łyna Ü".encode()),
        ("MÃ¼hl", "MÃ¼hl".encode()),  # its ISO 8859-1 bytes would be read as UTF-8
    ],
)
def test_text_is_iso_8859_1_where_it_fits(tmp_path, name, written):
    quantities = dict.fromkeys(RNA_QUANTITIES, np.ones(1))
    write_rna(tmp_path / "a.rna", np.array([1]), quantities, strings_of([name]), [])
    assert (tmp_path / "a.rna").read_bytes().endswith(b"," + written + b"\n")
    read = read_rna(tmp_path / "a.rna", Findings()).names.to_pylist()
    assert read == [unicodedata.normalize("NFC", name)]
