import pytest

from greater_pre.findings import Findings
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.formats.tables.values.coordinates import angle_of, position_of, read_pairs


@pytest.mark.parametrize(
    "text", ["-0.51", "0.51 W", "0°30'36\"W", "-0° 30' 36''", "W 0 30,6", "0:30:36 s", "0º30.6'W"]
)
def test_an_angle_keeps_its_sign_below_one_degree(text):
    assert angle_of(text).degrees == pytest.approx(-0.51)


@pytest.mark.parametrize("text", ["2°61'", "-2.5 W", "2.5°30'", "2.5 O", "N 2 S", "54 330", ""])
def test_what_is_no_angle(text):
    assert angle_of(text) is None


@pytest.mark.parametrize(
    "text",
    [
        "-2.5,53.25",
        "(-2.5 53.25)",
        "POINT (-2.5 53.25)",
        "-2,5; 53,25",
        "53.25N 2.5W",
        "53°15'N, 2°30'W",
        "N53 15 W2 30",
        "2 30 00 W 53 15 00 N",
    ],
)
def test_a_position_is_east_then_north(text):
    assert position_of(text) == (-2.5, 53.25)


@pytest.mark.parametrize("text", ["117", "8,54,47", "53N 2N", "Leeds"])
def test_a_doubtful_position_is_none(text):
    assert position_of(text) is None


def test_a_table_without_rows_has_no_positions(tmp_path):
    (path := tmp_path / "intakes.csv").write_text("Name,Position\n")
    table = read_table(path, [Column("Position")], Findings())
    assert read_pairs(table, "Position").shape == (0, 2)
