"""A long .drn takes a quicker way, and must read as a short one does."""

import numpy as np
import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.greater import drn
from greater_pre.formats.tables import cells

TOP = "".join(f"{key}\n5.{key:04}1,46.00001\n-5.5,-46\n7,8e0\n" for key in range(1, 9))
END = "77\n1.5,2.5\n3.5,4.5\n"


def outcome(path):
    findings = Findings()
    try:
        read = drn.read_drn(path, findings)
    except InputError as fault:
        return fault.findings
    arrays = read.ids, read.lines, read.shapes.offsets, read.shapes.points
    return [*findings], [(array.tolist(), array.dtype) for array in arrays]


@pytest.fixture
def as_long(monkeypatch):
    def shrink():
        monkeypatch.setattr(drn, "TOP_BYTES", 100)
        monkeypatch.setattr(cells, "BLOCK_BYTES", 40)

    return shrink


@pytest.mark.parametrize("top", ["", "# made by hand\n\n", "X,Y\n"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_plain_file_takes_the_quick_way(tmp_path, as_long, top, newline):
    (path := tmp_path / "a.drn").write_text(top + TOP + END.rstrip(), newline=newline)
    expected = outcome(path)
    as_long()
    read = drn._read_quickly((top + TOP + END).encode(), "a.drn")
    assert read.ids.tolist() == [*range(1, 9), 77]
    assert np.array_equal(read.shapes[8], [[1.5, 2.5], [3.5, 4.5]])
    assert outcome(path) == expected


ODD_LINES = [
    *("", "# note", "END", "1,2,3", "1,2,", ",", "1,", ",2", "1;2", "1\t2", " 1, 2", '"1",2'),
    *("nan,1", "1,inf", "181,1", "1,-91", "+1,2", "1.5", "0x10,1", "1,2,3\n9"),
    *(f"{key}\n1,1\n2,2" for key in ("0", "-9", "9.0", "9.000", "1e3", "007", "9" * 11, "3")),
    *("9", "9\n1,1"),
]


@pytest.mark.parametrize("odd", ODD_LINES)
def test_an_odd_line_is_read_and_reported_alike(tmp_path, as_long, monkeypatch, odd):
    for text in (f"{TOP}{odd}\n{END}", f"{odd}\n{TOP}{END}", f"{TOP}{END}{odd}"):
        (path := tmp_path / "a.drn").write_text(text)
        monkeypatch.undo()
        expected = outcome(path)
        as_long()
        assert outcome(path) == expected
