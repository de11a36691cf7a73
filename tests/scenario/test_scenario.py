import pytest

from greater_pre import units as q
from greater_pre.scenario.file import read_scenario
from greater_pre.scenario.keys import DecayTable, NetworkTable, ReleaseTable
from greater_pre.scenario.property_keys import BY_NAME
from tests.networks import refusal


@pytest.mark.parametrize(
    ("written", "kind", "expected"),
    [
        ("0.5 /h", q.RATE, 0.5 / 3600),
        ("2 per day", q.RATE, 2 / 86_400),
        ("3 min⁻¹", q.RATE, 0.05),
        ("1 1/s", q.RATE, 1),
        ("150 L/s", q.FLOW, 0.15),
        ("86.4 m³/d", q.FLOW, 1e-3),
        ("1 cfs", q.FLOW, 0.028316846592),
        ("1 MGD", q.FLOW, 0.0438126364),
        ("2 cms", q.FLOW, 2),
        ("20 µg/l", q.CONCENTRATION, 0.02),
        ("1e3 mg L-1", q.CONCENTRATION, 1000),
        ("365 kg/yr", q.LOAD, 1000 / 86_400),
        ("2 UG/L", q.CONCENTRATION, 2e-3),
        ("10mins", q.DURATION, 600),
        ("0", q.DURATION, 0),
        ("3.6 L/mg/h", q.rate_kind(2), 1e-3),
        ("1 (ug/L)^0.5/s", q.rate_kind(0.5), 1e-3**0.5),
    ],
)
def test_quantities_become_si(written, kind, expected):
    assert q.quantity(written, kind) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "complaint"),
    [
        (5, "no unit"),
        ("5", "no unit"),
        ("5 kg", "not a time"),
        ("5 ms", "not known"),
        ("5 h^9^9^9", "not known"),
        ("5 (h", "not known"),
        ("1,5 h", "comma"),
        ("-1 h", "negative"),
        ("1e999 h", "too large"),
        ("1e-300 h", "too small"),
        ("nan h", "number"),
        (True, "must be a time"),
    ],
)
def test_bad_quantities_say_why(written, complaint):
    with pytest.raises(ValueError, match=complaint):
        q.quantity(written, q.DURATION)


def read_all(path):
    scenario = read_scenario(path)
    scenario.table("network", NetworkTable)
    return scenario.table("decay", DecayTable), scenario.tables("release", ReleaseTable)


GOOD = """[network]
catchment = "."
[decay]
rate = "1 /h"
[[release]]
at = 1
load = "1 g/s"
[[release]]
at = "B"
load = "2 g/s"
"""


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "words"),
    [
        ("catchment", "catchmnt", "unknown-key", 2, "Did you mean 'catchment'?"),
        ("[decay]", "[decai]", "unknown-key", 3, "Did you mean 'decay'?"),
        ('"2 g/s"', '"2"', "bad-unit", 10, "has no unit"),
        ('"2 g/s"', '"2 mg/L"', "bad-unit", 10, "not a mass per time"),
        ('"2 g/s"', "2 g/s", "bad-toml", 10, "quotes"),
        ('"."', r'"C:\data"', "bad-toml", 2, "backslash"),
        ('load = "2 g/s"', 'concentration = "2 mg/L"', "bad-value", 8, "no flow"),
        ('"1 /h"', '"1 /h"\norder = 2', "bad-unit", 4, "L/mg/h"),
        ('"1 /h"', '"1 /h"\norder = -1', "bad-value", 5, "order"),
        ('"1 /h"', '"1 /h"\nhalf_life = "1 h"', "bad-value", 3, "both"),
        ('"1 /h"', '{ park = "1 h" }', "bad-unit", 4, "park"),
        ('"."', '"."\npipes = "stirred"', "bad-value", 1, "only a sewer"),
        ('catchment = "."', 'vdcs = "."\npipes = "mixed"', "bad-value", 3, "'plug' or 'stirred'"),
        ('catchment = "."', "", "bad-value", 1, "names no network"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, code, line, words):
    path = tmp_path / "a.toml"
    path.write_text(GOOD.replace(old, new))
    found = refusal(read_all, path)
    assert (found.code, found.file, found.line) == (code, str(path), line)
    assert words in found.message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenarios_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_text(GOOD.replace("2 g/s", "2 µg/s"), encoding, newline="\r\n")
    assert read_all(path)[1][1].load == pytest.approx(2e-6)


def test_a_distribution_for_exposure_counts_as_its_mean():
    rate = {"distribution": "uniform", "min": "1 /s", "max": "3 /s"}
    assert read_scenario({"decay": {"rate": rate}}).table("decay", DecayTable).rate == {
        "default": 2
    }


def test_a_tilde_that_names_no_home_is_part_of_the_path():
    assert str(read_scenario({}).path("~$loads.xlsx")) == "~$loads.xlsx"


def test_a_pressure_in_megapascals_is_not_taken_for_millipascals():
    read = BY_NAME["vapour_pressure"].read
    assert read("600 mPa") == pytest.approx(0.6)
    with pytest.raises(ValueError, match="milli or mega"):
        read("0.6 MPa")
