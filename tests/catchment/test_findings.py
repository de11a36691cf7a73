"""Each fault gives one finding: the right code, at the right line, with the right IDs."""

import re
from pathlib import Path

import pytest
from pyproj import Geod

import greater_pre
from greater_pre.findings import MOST_LISTED
from greater_pre.formats.greater import drn
from greater_pre.formats.tables import text
from tests.catchments import FORK, FORK_FLOWS, at, fork_rna, points_text, rna_row, write_catchment

DESC = "ID=test\nNAME=Test\nIN-VERSION=1.0\nOUT-VERSION=2.0\n"
DRN = "".join(f"{key}\n{points_text(points)}" for key, points in FORK.items())
BOX = [at(-1, -1), at(-1, 4), at(3, 4), at(3, -1), at(-1, -1)]


def plant(key=1, x=8.011, y=50.021, pop=1000, flow=250, kind="AS", stretch=3):
    return f"{key},{x},{y},{pop},200,{flow},{kind},{stretch},Works\n"


def found_in(folder, lines=FORK, flows=None, strict=False, **files):
    flows = FORK_FLOWS | (flows or {})
    findings = greater_pre.check(
        write_catchment(folder, lines, flows, **files), strict=strict
    ).findings
    return [found for found in findings if found.code != "length-estimated"]


def row(text):
    return {"rna": fork_rna(r2=text)}


ERRORS = [
    ("not-a-number", "test.rna", 2, row("2,2 m3/s,1,,,,,,")),
    ("not-a-number", "test.rna", 2, row("2x,2,1,,,,,,")),
    ("not-a-number", "test.rna", 2, row("#N/A,2,1,,,,,,")),
    ("not-a-number", "test.drn", 8, {"drn": DRN.replace("\n3\n8.01,", "\n3\n8.o1,")}),
    ("not-finite", "test.rna", 2, row("2,nan,1,,,,,,")),
    ("not-finite", "test.rna", 2, row("2,2,1,1e999,,,,,")),
    ("negative-value", "test.rna", 2, row("2,2,1,,,-5,,,")),
    ("negative-value", "test.dsd", 1, {"dsd": plant(flow=-1)}),
    ("missing-value", "test.rna", 2, row("2,2,,,,,,,")),
    ("missing-value", "test.drn", 9, {"drn": DRN.replace("8.012,50.015", "8.012")}),
    ("too-wide", "test.rna", 2, row("2,2,1,1e12,,,,,")),
    ("too-few-cells", "test.rna", 2, row("2,2,1")),
    ("too-many-cells", "test.rna", 2, row("2,2,5,1,,,1200,,,Brook")),
    ("too-many-cells", "test.drn", 9, {"drn": DRN.replace("8.012,50.015", "8,012,50,015")}),
    ("ambiguous-number", "test.dsd", 1, {"dsd": "1;8,011;50,021;1.000;200;250;AS;3;Works\n"}),
    ("not-whole", "test.dsd", 1, {"dsd": plant(key="1.23457E+09")}),
    ("id-out-of-range", "test.dsd", 1, {"dsd": plant(key=10**10)}),
    ("id-out-of-range", "test.lks", 1, {"lks": "0\n"}),
    ("column-order", "test.rna", 1, {"rna": "StretchID,Q5,Qmean\n" + fork_rna()}),
    ("duplicate-id", "test.rna", 5, {"rna": fork_rna() + rna_row(2, 2)}),
    ("duplicate-id", "test.drn", 14, {"drn": DRN + "2\n8,50\n8.01,50.001\n"}),
    ("duplicate-id", "test.dsd", 2, {"dsd": plant() * 2}),
    ("unknown-stretch", "test.rna", 5, {"rna": fork_rna() + rna_row(9, 2)}),
    ("unknown-stretch", "test.dsd", 1, {"dsd": plant(stretch=9)}),
    ("unknown-stretch", "test.lks", 1, {"lks": "9\n"}),
    ("missing-attributes", "test.drn", 4, row("")),
    ("unknown-type", "test.dsd", 1, {"dsd": plant(kind="MBR")}),
    ("lake-without-volume", "test.rna", 3, {"lks": "3\n"}),
    ("too-few-points", "test.drn", 1, {"drn": DRN.replace("8.0,50.03\n", "")}),
    ("too-few-points", "test.cbp", 1, {"cbp": "8,50\n9,51\n8,50\n"}),
    ("points-without-id", "test.drn", 1, {"drn": "8,50\n" + DRN}),
    ("empty-file", "test.rna", 1, {"rna": ""}),
    ("empty-file", "test.drn", 1, {"drn": "# nothing yet\n"}),
    ("not-degrees", "test.drn", 9, {"drn": DRN.replace("8.012,50.015", "8.012,500.15")}),
    (
        "projected-coordinates",
        "test.drn",
        2,
        {"drn": DRN.replace("8.0", "4500").replace("50.0", "55400")},
    ),
    ("not-text", "test.dsd", 1, {"dsd": b"PK\3\4\0\0\1\2" + bytes(range(14, 200))}),
    ("missing-file", "test.rna", None, {"rna": None}),
    ("missing-file", "catchment.desc", None, {"desc": None}),
    ("missing-key", "catchment.desc", None, {"desc": DESC.replace("ID=test\n", "")}),
    ("not-a-key", "catchment.desc", 5, {"desc": DESC + "more words\n"}),
    ("repeated-key", "catchment.desc", 5, {"desc": DESC + "ID=other\n"}),
    ("unknown-version", "catchment.desc", 4, {"desc": DESC.replace("2.0", "3.0")}),
    ("unsafe-name", "catchment.desc", 1, {"desc": DESC.replace("=test", "=../test")}),
    ("unsafe-name", "test.pic", 1, {"pic": "1,8,50,../secret.jpg,View\n"}),
    ("unsafe-name", "test.pic", 1, {"pic": "1,8,50,/etc/secret.jpg,View\n"}),
]
WARNINGS = [
    ("q5-above-mean", "test.rna", 2, row("2,2,3,,,,,,")),
    ("zero-flow", "test.rna", 2, row("2,0,0,,,,,,")),
    ("flow-drop", "test.rna", 4, {"rna": fork_rna(r4="4,2,1,,,,,,")}),
    ("implausible-velocity", "test.rna", 2, row("2,2,1,45,,,,,")),
    ("implausible-velocity", "test.rna", 2, row("2,2,1,0.4,0.6,,,,")),
    ("implausible-velocity", "test.rna", 2, row("2,2,1,,0.9,,,,")),
    ("implausible-depth", "test.rna", 2, row("2,2,1,,,,120,,")),
    ("implausible-depth", "test.rna", 2, row("2,2,1,,,,,2.0,")),
    ("length-mismatch", "test.rna", 2, row("2,2,1,,,1.3,,,")),
    ("length-mismatch", "test.rna", 2, row("2,2,1,,,800000,,,")),
    ("effluent-above-flow", "test.dsd", 1, {"dsd": plant(pop=0, flow=400_000)}),
    ("implausible-flow-per-head", "test.dsd", 1, {"dsd": plant(flow=0.003)}),
    ("site-far-from-stretch", "test.dsd", 1, {"dsd": plant(y=50.039, stretch=4, x=8.028)}),
    ("outside-boundary", "test.dsd", 1, {"dsd": plant(x=8.04)}),
    ("outside-boundary", "test.drn", 4, {"cbp": points_text(BOX).replace("8.03", "8.0125")}),
    ("swapped-coordinates", "test.dsd", 1, {"dsd": plant(x=50.021, y=8.011)}),
    ("swapped-coordinates", "test.cbp", 1, {"cbp": points_text(point[::-1] for point in BOX)}),
    ("boundary-open", "test.cbp", 4, {"cbp": points_text(BOX[:4])}),
    (
        "boundary-crosses-itself",
        "test.cbp",
        1,
        {"cbp": points_text(BOX[at] for at in (0, 2, 1, 3, 0))},
    ),
    ("picture-missing", "test.pic", 1, {"pic": "1,8,50,weir.jpg,Weir\n"}),
    ("picture-not-jpeg", "test.pic", 1, {"pic": "1,8,50,TEST.CBP,Weir\n"}),
    ("missing-optional-file", "test.lks", None, {"lks": None}),
    ("background-unknown", "test.bgd", 1, {"bgd": "Roads,roads,raster,,yes\n"}),
    ("unknown-key", "catchment.desc", 5, {"desc": DESC + "DESCRIPTON=x\n"}),
    ("doubtful-encoding", "test.rna", 2, {"rna": fork_rna(r2="2,2,1,,,,,,Wisła").encode("cp1250")}),
]


@pytest.mark.parametrize(
    ("severity", "code", "file", "line", "files"),
    [("error", *case) for case in ERRORS] + [("warning", *case) for case in WARNINGS],
)
def test_one_fault_is_one_finding(tmp_path, severity, code, file, line, files):
    findings = found_in(tmp_path, **files)
    assert [(f.severity, f.code, f.file, f.line) for f in findings] == [
        (severity, code, file, line)
    ]
    assert findings[0].cause
    assert findings[0].mend


def test_a_wrong_cell_is_placed_on_the_map(tmp_path):
    in_river, at_site = found_in(
        tmp_path, rna=fork_rna(r3="3,-1,1,,,,,,"), dsd=plant(8, pop="many")
    )
    assert (in_river.ids, in_river.position) == ((3,), FORK[3][1])
    assert (at_site.ids, at_site.position) == ((8,), (8.011, 50.021))


def test_a_point_both_unreadable_and_out_of_range(tmp_path):
    codes = {found.code for found in found_in(tmp_path, dsd=plant(x="east", y=500))}
    assert codes == {"not-a-number", "projected-coordinates"}


def test_all_errors_come_in_one_pass(tmp_path):
    findings = found_in(
        tmp_path, rna=fork_rna(r1="1,x,1,,,,,,"), dsd=plant(kind="?"), lks="8\n", cbp=None
    )
    codes = {found.code for found in findings}
    assert codes == {"not-a-number", "unknown-type", "unknown-stretch", "missing-file"}


def moved(point, metres):
    return Geod(ellps="WGS84").fwd(*point, 90, metres)[:2]


LONG_FORK = FORK | {5: [at(1, 0), at(1, -1)]}
SHAPES = {
    "an end 3 m off": ("gap", {1, 3}, {1: [FORK[1][0], moved(at(1, 2), 3)]}),
    "a start 3 m off": ("gap", {1, 2, 3}, {3: [moved(at(1, 2), 3), at(1, 1)]}),
    "0.00005 degrees": ("gap", {3, 4}, {4: [(8.01, 50.01005), at(1, 0)]}),
    "a reversed brook": ("reversed-stretch", {1}, {1: FORK[1][::-1]}),
    "a reversed trunk": ("reversed-stretch", {3}, {3: FORK[3][::-1]}),
    "a reversed mouth": ("reversed-stretch", {5}, {5: LONG_FORK[5][::-1]}),
    "two in a row": ("reversed-stretch", {3, 4}, {3: FORK[3][::-1], 4: FORK[4][::-1]}),
    "all reversed": (
        "network-reversed",
        {1, 2, 3, 4, 5},
        {k: v[::-1] for k, v in LONG_FORK.items()},
    ),
    "a missed junction": ("ends-mid-stretch", {6, 4}, {6: [at(2, 0.5), at(1, 0.5)]}),
    "a copy": ("duplicate-stretch", {6, 3}, {6: FORK[3]}),
    "no length": ("zero-length", {6}, {6: [at(1, 1), at(1, 1)]}),
    "a loop": ("self-loop", {6}, {6: [at(1, 1), at(2, 1), at(2, 0), at(1, 1)]}),
    "a ring": ("ring", {3, 6}, {6: [at(1, 1), at(0, 1.5), at(1, 2)]}),
}


@pytest.mark.parametrize(("code", "ids", "changes"), SHAPES.values(), ids=SHAPES)
def test_a_slip_of_the_pen_is_named_without_echoes(tmp_path, code, ids, changes):
    (found,) = found_in(tmp_path, LONG_FORK | changes, {5: 3.4, 6: 0.1})
    assert (found.code, set(found.ids)) == (code, ids)
    assert found.position is not None


def test_a_gap_gives_its_distance_and_place(tmp_path):
    end = moved(at(1, 2), 3)
    (found,) = found_in(tmp_path, FORK | {1: [FORK[1][0], end]})
    assert "3.0 m" in found.message
    assert (found.position, found.line) == (end, 1)


@pytest.mark.parametrize("turned", [1, 2, 4, 5])
def test_a_reversal_among_equal_flows(tmp_path, turned):
    lines = {key: [at(0, -key), at(0, -key - 1)] for key in range(1, 6)}
    lines[turned].reverse()
    (found,) = found_in(tmp_path, lines, dict.fromkeys(lines, 1.0))
    assert (found.code, found.ids) == ("reversed-stretch", (turned,))


def test_a_true_delta_is_not_taken_for_reversed(tmp_path):
    lines = FORK | {5: [at(1, 0), at(0, -1)], 6: [at(1, 0), at(2, -1)]}
    assert found_in(tmp_path, lines, {5: 3.0, 6: 0.3}) == []


def test_a_side_channel_that_points_backwards_is_doubted(tmp_path):
    lines = {key: [at(0, -key), at(0, -key - 1)] for key in (1, 2, 3)}
    lines |= {key: [at(1, 3 - key), at(1, 2 - key)] for key in (4, 5, 6)}
    flows = dict.fromkeys(lines, 1.0) | {7: 1e-3}
    assert (
        found_in(tmp_path, lines | {7: [at(0, -2), at(1, -3)]}, flows | {2: 1.01, 3: 1.01, 6: 1.01})
        == []
    )
    (found,) = found_in(tmp_path, lines | {7: [at(1, -3), at(0, -2)]}, flows | {1: 0.9})
    assert (found.code, found.ids) == ("doubtful-branch", (7,))


@pytest.mark.parametrize(("strict", "severity"), [(False, "warning"), (True, "error")])
@pytest.mark.parametrize(
    ("code", "ins", "outs"),
    [("multiple-confluence", 4, 1), ("crossing", 2, 2), ("multiple-split", 1, 3)],
)
def test_unconsidered_junctions(tmp_path, code, ins, outs, strict, severity):
    lines = {10 + key: [at(key, 2), at(1, 1)] for key in range(ins)}
    lines |= {20 + key: [at(1, 1), at(key, 0)] for key in range(outs)}
    flows = {key: outs if key < 20 else ins for key in lines}
    (found,) = found_in(tmp_path, lines, flows, strict)
    assert (found.severity, found.code, set(found.ids)) == (severity, code, set(lines))


def test_latitude_first_is_named_where_it_is_out_of_range(tmp_path):
    lines = {key: [(y, x - 130) for x, y in points] for key, points in FORK.items()}
    assert {(f.severity, f.code) for f in found_in(tmp_path, lines)} == {
        ("error", "swapped-coordinates")
    }


def test_latitude_first_in_every_file_shows_in_the_lengths(tmp_path):
    lines = {key: [at(3 * key, 0), at(3 * key + key % 3, 2 - key % 3)] for key in range(1, 13)}
    length = {key: Geod(ellps="WGS84").inv(*start, *end)[2] for key, (start, end) in lines.items()}
    rna = "".join(rna_row(key, 1, length[key]) for key in lines)
    assert found_in(tmp_path, lines, rna=rna) == []
    swapped = {key: [point[::-1] for point in points] for key, points in lines.items()}
    assert [found.code for found in found_in(tmp_path, swapped, rna=rna)] == ["swapped-coordinates"]


def test_a_picture_that_links_out_of_the_folder_is_refused(tmp_path):
    folder = write_catchment(tmp_path / "catchment")
    (tmp_path / "secret.jpg").write_bytes(b"\xff\xd8\xff")
    (folder / "view.jpg").symlink_to(tmp_path / "secret.jpg")
    assert [found.code for found in found_in(folder, pic="1,8,50,view.jpg,View\n")] == [
        "unsafe-name"
    ]


def test_findings_are_bounded_and_counted(tmp_path):
    wrong = 5 * MOST_LISTED
    findings = [
        f for f in found_in(tmp_path, lks="3\n" + "x1\n" * wrong) if f.code == "not-a-number"
    ]
    assert (len(findings), sum(found.count for found in findings)) == (MOST_LISTED + 1, wrong)


def test_limits(tmp_path, monkeypatch):
    (found,) = found_in(tmp_path, lks="3\n" + "1" * (text.MOST_LINE_BYTES + 1))
    assert (found.code, found.line) == ("too-large", 2)
    monkeypatch.setattr(drn, "MOST_STRETCHES", 3)
    assert [found.code for found in found_in(tmp_path)] == ["too-large"]
    with (tmp_path / "test.drn").open("wb") as sparse:
        sparse.truncate(text.MOST_FILE_BYTES + 1)
    assert "GiB" in greater_pre.check(tmp_path).findings[0].message


def test_every_code_tested_here_is_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "findings.md").read_text()
    codes = {case[0] for case in [*ERRORS, *WARNINGS, *SHAPES.values()]}
    assert codes <= set(re.findall(r"`([a-z0-9-]+)`", page))


def test_background_maps_may_lie_anywhere_and_scripts_take_any_parameters(tmp_path):
    bgd = "Roads,c:\\gis\\roads,line,..\\roads.avl,yes\nSoils,Soil.Load,,/all,no\n"
    assert found_in(tmp_path, bgd=bgd) == []
