import numpy as np
import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.tables.west import WestSeries, read_west, write_west

PLAIN = "#.t\tA\tWI\n#d\tkg/d\tg/d\n0\t1.5\t2\n0.5\t0\t0.3333333333\n"


def read(tmp_path, content, columns=None):
    path = tmp_path / "series.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_west(path, Findings(), columns)


def test_the_layout_is_the_one_west_reads(tmp_path):
    values = np.array([[1.5, 0], [2, 1 / 3]])
    series = WestSeries(np.array([0, 0.5]), ["A", "WI"], ["kg/d", "g/d"], values)
    write_west(tmp_path / "out.txt", series)
    assert (tmp_path / "out.txt").read_text() == PLAIN


def test_values_keep_ten_digits_at_any_size(tmp_path):
    values = np.pi * 10.0 ** np.arange(-30, 30)[None]
    write_west(tmp_path / "out.txt", WestSeries(np.arange(60) / 48, ["A"], ["g/d"], values))
    time_d, column = np.loadtxt(tmp_path / "out.txt", unpack=True)
    np.testing.assert_allclose(column, values[0], rtol=5e-10)
    np.testing.assert_array_equal(time_d, np.arange(60) / 48)


def test_names_stay_text(tmp_path):
    names = ["#1", "=1+1", '"Zürich" Nord', "a\tb"]
    write_west(tmp_path / "out.txt", WestSeries(np.zeros(1), names, ["g/d"] * 4, np.ones((4, 1))))
    assert "\t'=1+1\t" in (tmp_path / "out.txt").read_text(encoding="utf-8")
    assert read_west(tmp_path / "out.txt", Findings()).names == [*names[:3], "a b"]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("\t", ","),
        PLAIN.replace("\t", ";").replace(".5", ",5").replace(".3", ",3"),
        "A title\n" + PLAIN.replace("\n", "\t\n\n"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    series = read(tmp_path, content, ["WI", "A"])
    assert (series.names, series.units) == (["WI", "A"], ["g/d", "kg/d"])
    assert series.time_d.tolist() == [0, 0.5]
    assert series.values.tolist() == [[2, 0.3333333333], [1.5, 0]]


@pytest.mark.parametrize(
    ("content", "code", "line"),
    [
        ("t\tA\n0\t1\n", "not-west", 1),
        (PLAIN.replace("#d", "#h"), "wrong-unit", 2),
        (PLAIN.replace("WI", "A"), "repeated-column", 1),
        (PLAIN + "0.5\t1\t1\n", "time-not-rising", 5),
        (PLAIN + "1\t1\n", "missing-value", 5),
        (PLAIN + "1\t1\t1\t1\n", "too-many-cells", 5),
        (PLAIN + "1\tmuch\t1\n", "not-a-number", 5),
        ("#.t\tA\n#d\tg/d\n", "empty-file", None),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, content, code, line):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    assert [(found.code, found.line) for found in caught.value.findings] == [(code, line)]


def test_an_absent_column_is_answered_with_those_there_are(tmp_path):
    with pytest.raises(InputError, match=r"no column 'G'. Its columns are 'A', 'WI'"):
        read(tmp_path, PLAIN, ["G"])
