import pytest

import greater_pre
from greater_pre.findings import Findings
from greater_pre.formats.greater.source_tables import read_dsd, read_rna
from tests.catchments import FORK, write_catchment

CFS, FOOT = 0.3048**3, 0.3048
NAMES = "StretchID,Qmean,Q5,vmean,v5,RealLength,depthmean,depth5,Name"
ROW = "1,100,20,2,1,3,4,2,Brook\n"


def read(tmp_path, reader, text):
    findings, path = Findings(), tmp_path / "test.txt"
    path.write_text(text)
    table = reader(path, findings)
    return table, {(found.severity, found.code) for found in findings} - {("note", "title-skipped")}


@pytest.mark.parametrize(
    ("header", "changed"),
    [
        (NAMES.replace("Qmean,Q5", "Qmean (cfs),Q5 [L/s]"), {"Qmean": 100 * CFS, "Q5": 0.02}),
        (NAMES.replace("Qmean", "Qmean_cfs"), {"Qmean": 100 * CFS}),
        ("# " + NAMES.replace("RealLength", "RealLength(km)"), {"RealLength": 3000}),
        (
            "# StretchID,Qmean(m^3/s),Q5(m^3/s),vmean(ft/s),v5(m/s),\n"
            "# ... RealLength(m),depthmean(ft),depth5(m),Name",
            {"vmean": 2 * FOOT, "depthmean": 4 * FOOT},
        ),
        ("Nr,MQ (l/s),NQ (l/s),v,vN,Laenge,T,TN,Gewaesser", {"Qmean": 0.1, "Q5": 0.02}),
        (f"{NAMES}\n,cfs,m3/s,m/s,m/s,mi,m,m,", {"Qmean": 100 * CFS, "RealLength": 3 * 1609.344}),
    ],
)
def test_a_unit_in_the_header_is_converted(tmp_path, header, changed):
    table, found = read(tmp_path, read_rna, f"{header}\n{ROW}")
    written = dict(zip(NAMES.split(",")[1:-1], map(float, ROW.split(",")[1:-1]), strict=True))
    assert {name: values[0] for name, values in table.quantities.items()} == pytest.approx(
        written | changed
    )
    assert found == {("note", "unit-converted")}


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (NAMES.replace("Qmean", "Qmean (m3/s)"), set()),
        (NAMES.replace("Qmean", "Qmean (1990-2020)"), set()),
        (NAMES.replace("Q5", "Q5 (95%)"), set()),
        ("# Flows by the agency, 2019, in summer, and in winter, for rivers, lakes, canals", set()),
        (NAMES.replace("Qmean", "Qmean (km)"), {("error", "bad-unit")}),
        ("# " + NAMES.replace("Qmean", "Qmean (km)"), {("warning", "bad-unit")}),
        ("# " + NAMES.replace("Qmean,Q5", "Q5,Qmean"), {("warning", "column-order")}),
    ],
)
def test_other_headers_change_nothing(tmp_path, header, expected):
    table, found = read(tmp_path, read_rna, f"{header}\n{ROW}")
    assert (table.quantities["Qmean"][0], found) == (100, expected)


def test_people_in_thousands_and_effluent_in_litres(tmp_path):
    header = "ID,X,Y,Pop (thousands),DWF (L/s),Flow (m3/d),Type,StretchID,Name"
    sites, _ = read(tmp_path, read_dsd, f"{header}\n1,8,50,52.5,100,9000,AS,1,Upton\n")
    values = [sites.population[0], sites.dwf_m3_d[0], sites.flow_m3_d[0]]
    assert values == pytest.approx([52_500, 8640, 9000])


def test_lengths_in_another_unit_leave_a_lake_s_volume_unknown(tmp_path):
    rows = "".join(f"{key},1,0.5,,,1.2,,,\n" for key in FORK)
    rna = f"{NAMES.replace('RealLength', 'RealLength (km)')}\n{rows}"
    assert greater_pre.check(write_catchment(tmp_path, rna=rna)).ok
    findings = greater_pre.check(write_catchment(tmp_path, rna=rna, lks="3\n")).findings
    assert findings[0].code == "bad-unit"


def test_a_repaired_copy_is_converted_once(tmp_path):
    rows = "".join(f"{key},100,50,,,1200,,,\n" for key in FORK)
    write_catchment(tmp_path / "a", rna=f"# {NAMES.replace('Qmean', 'Qmean (L/s)')}\n{rows}")
    greater_pre.repair(tmp_path / "a", tmp_path / "b")
    assert "L/s" not in (tmp_path / "b/test.rna").read_text()
    assert read_rna(tmp_path / "b/test.rna", Findings()).quantities["Qmean"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("first", "second", "lines"),
    [("", "(L/s)", [3]), ("(L/s)", "(m3/s)", [3]), ("(L/s)", "[l/s]", []), ("", "(m^3/s)", [])],
)
def test_joined_files_that_differ_in_a_unit_are_named(tmp_path, first, second, lines):
    headers = [f"# {NAMES.replace('Qmean', f'Qmean {unit}')}\n" for unit in (first, second)]
    findings, path = Findings(), tmp_path / "test.rna"
    path.write_text(f"{headers[0]}{ROW}{headers[1]}2{ROW}# 3{ROW}# Checked, 2019")
    read_rna(path, findings)
    assert [found.line for found in findings if found.severity != "note"] == lines


@pytest.mark.parametrize(
    ("comment", "is_doubted"),
    [
        ("All flows in L/s.", True),
        ("Qmean: mean flow (cfs)", True),
        ("Nr,MQ (l/s),NQ (l/s),v,vN,L,T,TN,Name,Quelle", True),
        ("Flows are in m3/s", False),
        ("Flows in summer", False),
        ("Converted from a table in cfs", False),
        (f"Flows in L/s\n# {NAMES.replace('Qmean', 'Qmean (L/s)')}", False),
    ],
)
def test_a_remark_on_the_unit_of_flows_is_not_passed_over(tmp_path, comment, is_doubted):
    _, found = read(tmp_path, read_rna, f"# {comment}\n{ROW}")
    assert (("warning", "bad-unit") in found) == is_doubted


def test_a_column_of_the_user_s_own_is_named_as_not_used(tmp_path):
    table, found = read(tmp_path, read_rna, f"{NAMES},Width (m)\n{ROW.strip()},7\n")
    assert (table.names.to_pylist(), found) == (["Brook"], {("note", "unused-column")})
