from datetime import UTC, datetime

import pandas as pd
import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.tables.table import read_table
from greater_pre.formats.tables.timeline import TIME, read_times
from greater_pre.formats.tables.values.quantity_columns import value_columns

START = datetime(2024, 3, 4, 8)


@pytest.fixture
def hours(tmp_path):
    """The hours into the run, and the findings' codes."""

    def read(header, *times, start=START, even=False):
        lines = [f"{header};C", *(f"{time};1" for time in times)]
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        table = read_table(tmp_path / "t.csv", [TIME], Findings())
        timeline = read_times(table, "Time", even=even, start=start)
        assert list(value_columns(table)) == ["C"]
        return (timeline.since(start) / 3600).tolist(), [found.code for found in table.findings]

    return read


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Date", "2024-03-04 13:30"),
        ("Date", "04.03.24 13:30:00,0"),
        ("Date", "04/03/2024 13:30"),
        ("Date", "03/04/2024 01:30 PM"),
        ("Date", "3/4/24 1:30 p.m."),
        ("Date", "04-Mar-2024 13:30"),
        ("Date", "March 4, 2024 13:30"),
        ("Date", "20240304 13:30"),
        ("Date;Time", "2024-03-04;13:30"),
        ("Time;Date", "1:30 PM;03/04/2024"),
        ("Date;Uhrzeit", "04.03.2024;13:30:00"),
        ("Sample date;Time", "2024-03-04 00:00:00;13:30"),
        ("Date;Time;C\nmm/dd/yyyy;hh:mm;mg/L\n#", "03/04/2024;13:30"),
        ("Time in min", "330"),
        ("Time (1000 s)", "19.8"),
        ("Time (mm:ss)", "330:00"),
        ("Time", "5:30"),
    ],
)
def test_one_moment_in_many_forms(hours, header, time):
    assert hours(header, time) == ([5.5], [])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Date", "2024-10-27T02:30:00+02:00", "2024-10-27T02:30:00+01:00"),
        ("Date", "2024-10-27 02:30 +0200", "2024-10-27 01:30Z"),
        ("Date", "27.10.2024 02:30 CEST", "27.10.2024 02:30 CET"),
        ("datetime;tz_cd", "2024-10-27 02:30;CEST", "2024-10-27 02:30;CET"),
        ("Time (UTC+2)", "2024-10-27 02:30", "2024-10-27 03:30"),
    ],
)
def test_offsets_carry_a_series_over_the_change_of_clocks(hours, header, first, second):
    local, exact = datetime(2024, 10, 27), datetime(2024, 10, 27, tzinfo=UTC)
    assert hours(header, first, second, start=local) == ([2.5, 3.5], ["time-zone"])
    assert hours(header, first, second, start=exact) == ([0.5, 1.5], [])


def test_a_change_of_clocks_without_offsets_is_named(hours):
    spring = [f"2024-03-31 {time}" for time in ("01:00", "01:30", "03:00", "03:30")]
    autumn = [f"2024-10-27 {time}" for time in ("02:00", "02:30", "02:00", "02:30")]
    assert hours("Date", *spring, start=None) == ([0, 0.5, 2, 2.5], ["clock-change"])
    for times, even in ((spring, True), (autumn, False)):
        with pytest.raises(InputError, match=r":4: .*daylight saving"):
            hours("Date", *times, even=even)


@pytest.mark.parametrize(
    ("times", "start", "expected", "codes"),
    [
        (["01/02/2024 23:00", "02/02/2024 00:00"], None, [0, 1], []),
        (["02/01/2024 23:00", "02/02/2024 00:00"], None, [0, 1], []),
        (["12/03/2024", "13/03/2024"], None, [0, 24], []),
        (["03/04/2024", "03/05/2024"], START, [-8, 16], []),
        (["03/04/2024", "04/04/2024"], START, [-8, 31 * 24 - 8], []),
        (["03/04/2024", "04/04/2024"], None, [0, 24], ["ambiguous-date"]),
        (["24-03-04 23:00", "24-03-05 00:00"], START, [15, 16], []),
        (["12/31/99 23:00", "01/01/00 00:00"], None, [0, 1], []),
    ],
)
def test_day_or_month_first(hours, times, start, expected, codes):
    assert hours("Date", *times, start=start) == (expected, codes)


def test_months_or_days_are_never_guessed(hours):
    with pytest.raises(InputError, match=r"ambiguous-date.*03 Jan 2024, or .* to 01 Mar 2024"):
        hours("Date", "01/01/2024", "01/02/2024", "01/03/2024", start=None)
    for form, last in (("dd/mm/yyyy", 60 * 24), ("MM/DD/YYYY", 48)):
        read = hours(f"Date ({form})", "01/01/2024", "01/03/2024", start=None)
        assert read == ([0, last], [])
    months = ["2024-01-01", "2024-02-01", "2024-03-01"]
    assert hours("Date", *months, start=None, even=True) == ([0, 31 * 24, 60 * 24], [])


def test_a_time_of_day_without_a_date_is_named(hours):
    assert hours("Time", "13:30") == ([13.5], ["clock-time"])


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Date", ["2024-03-04 08:00Z", "2024-03-04 09:00"]),
        ("Date", ["2024-03-04 08:00", "2024-03-04 99:00"]),
        ("Date;Time", ["2024-03-04;08:00", "2024-03-05;"]),
        ("Date;Time", ["2024-03-04;08:00", ";09:00"]),
    ],
)
def test_half_a_time_is_refused(hours, header, times):
    with pytest.raises(InputError, match=r":3: error \[bad-time"):
        hours(header, *times)


def test_the_index_of_a_frame():
    index = pd.date_range("2024-03-31 01:00", periods=3, freq="h", tz="Europe/Berlin")
    table = read_table(pd.DataFrame({("Weir", "ug/L"): 1}, index), [TIME], Findings())
    assert read_times(table, "Time", even=True).since(None).tolist() == [0, 3600, 7200]
    assert table.headers[1] == "Weir (ug/L)"
