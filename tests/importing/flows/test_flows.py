"""Flows for a layer that has none."""

import shlex

import numpy as np
import pandas as pd
import pytest

from greater_pre.findings import InputError
from greater_pre.importing.options import DischargeList, RiverLayer

YEAR_S = 365.25 * 86400
# The river splits round an island below 1, and 4 is the longer, southern arm.
ISLAND = {
    1: (0, [(0, 0), (1000, 0)]),
    2: (0, [(1000, 0), (2000, 0)]),
    4: (0, [(1000, 0), (1000, -500), (2000, -500), (2000, 0)]),
    5: (0, [(2000, 0), (3000, 0)]),
}


def means(sketch, frame, columns=(), **options):
    units = {"area": "km2"} if "area" in dict(columns) else {}
    columns = {"id": "ID", **dict(columns)}
    result = sketch.imported(
        RiverLayer(frame, columns=columns, units=units, q5_ratio=0.2, **options)
    )
    return sketch.catchment().stretches.q_mean.tolist(), [found.code for found in result.findings]


@pytest.mark.parametrize(
    ("runoff", "per_km2"), [("14 L/s/km2", 0.014), ("450 mm/yr", 450e3 / YEAR_S)]
)
def test_flow_is_area_times_runoff_and_marked_as_assumed(sketch, runoff, per_km2):
    flows, codes = means(sketch, sketch.frame(A=[10, 20, 35, 40]), {"area": "A"}, runoff=runoff)
    assert flows == pytest.approx([per_km2 * area for area in (10, 20, 35, 40)], rel=1e-6)
    assert codes == ["flow-assumed"]
    assert (
        f"ASSUMED: every Qmean is the drainage area x {runoff}"
        in (sketch.folder / "river.rna").read_text()
    )


@pytest.mark.parametrize("rate", ["10 L/s", "0.01 m3/s per km", "10 l/s/km"])
def test_flow_is_upstream_length_times_a_rate(sketch, rate):
    arm = 2**0.5
    expected = [0.01 * km for km in (arm, arm, 2 * arm + 2, 2 * arm + 3)]
    assert means(sketch, sketch.frame(), flow_per_km=rate)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("names", "expected"), [("aaba", [1, 2, 2, 5]), ("abaa", [1, 1, 3, 5])])
def test_the_river_keeps_its_name_at_a_split_and_no_water_is_counted_twice(sketch, names, expected):
    frame = sketch.frame(ISLAND, N=list(names))
    assert means(sketch, frame, {"name": "N"}, flow_per_km="1 m3/s")[0] == pytest.approx(
        expected, rel=1e-4
    )


def test_a_blind_ditch_takes_no_river(sketch):
    lines = {
        1: (0, [(0, 0), (1000, 0)]),
        2: (0, [(1000, 0), (1100, 0)]),
        3: (0, [(1000, 0), (1000, 5000)]),
    }
    assert means(sketch, sketch.frame(lines), flow_per_km="1 m3/s")[0] == pytest.approx(
        [1, 0.1, 6], rel=1e-4
    )


def test_both_arms_may_claim_the_whole_area(sketch):
    frame = sketch.frame(ISLAND, A=[100, 101, 102, 103], N=list("aaba"))
    assert means(sketch, frame, {"area": "A", "name": "N"}, runoff="1 m3/s/km2")[0] == [
        100,
        101,
        2,
        103,
    ]


def test_areas_of_single_stretches_are_added_up(sketch):
    row = {at + 1: (0, [(at * 1000, 0), (at * 1000 + 1000, 0)]) for at in range(7)}
    frame = sketch.frame(row, A=[5, 1, 4, 2, 6, 1, 3])
    flows, codes = means(sketch, frame, {"area": "A"}, runoff="1 m3/s/km2")
    assert (flows, "area-added-up" in codes) == ([5, 6, 10, 12, 18, 19, 22], True)


def test_a_missing_area_is_what_drains_to_it(sketch):
    flows, codes = means(
        sketch, sketch.frame(A=[10, 20, -9999, 40]), {"area": "A"}, runoff="1 m3/s/km2"
    )
    assert (flows, "area-assumed" in codes) == ([10, 20, 30, 40], True)


def test_runoff_fills_only_what_a_flow_column_lacks(sketch):
    frame = sketch.frame(A=[10, 20, 35, 40]).assign(Q=[None, 2, 3, 4])
    sketch.imported(sketch.layer(frame, {"area": "A"}, {"area": "km2"}, runoff="50 L/s/km2"))
    assert sketch.catchment().stretches.q_mean.tolist() == [0.5, 2, 3, 4]
    assert pd.read_csv(sketch.folder / "assumed.csv")["ID"].tolist() == [1]


@pytest.mark.parametrize(
    ("columns", "ending"),
    [
        ({}, '--id ID --flow-per-km "10 L/s"'),
        ({"area_km2": 5}, '--area area_km2 --area-unit km2 --runoff "450 mm/yr"'),
        (
            {"MQ_m3s": 5, "NEXT_DOWN": [3, 3, 4, 0]},
            "--flow MQ_m3s --flow-unit m3/s --to-id NEXT_DOWN",
        ),
        (
            {"ID": list("abcd"), "FNODE_": [1, 2, 3, 4], "TNODE_": [3, 3, 4, 5]},
            '--to-node TNODE_ --renumber --flow-per-km "10 L/s"',
        ),
    ],
)
def test_the_proposed_command_runs(cli, sketch, tmp_path, columns, ending):
    sketch.frame().drop(columns="Q").assign(**columns).to_file(tmp_path / "my rivers.gpkg")
    said = cli("import", tmp_path / "my rivers.gpkg", "--into", sketch.folder).err
    command = said.partition("try: greater-pre ")[2].splitlines()[0]
    assert command.endswith(ending)
    assert cli(*shlex.split(command)).status == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"runoff": "450 mm/yr"}, "needs a column of drainage areas.*--flow-per-km"),
        ({"runoff": "450"}, "'450' has no unit. Write it like \"450 mm/yr\""),
        ({"runoff": "450 mm"}, "is not a depth per time"),
        ({"flow_per_km": "0 L/s"}, "no river would flow"),
        ({"flow_per_km": "1 L/s", "runoff": "1 m/yr"}, "Give one of them"),
        (
            {"columns": {"flow": "Q"}, "units": {"flow": "km2"}},
            "give --area, --area-unit and --runoff",
        ),
    ],
)
def test_a_rule_that_cannot_work_is_explained(sketch, options, expected):
    with pytest.raises(InputError, match=expected):
        sketch.imported(RiverLayer(sketch.frame(), **options))


@pytest.mark.parametrize(
    ("columns", "units", "options", "expected"),
    [
        ({"area": "A"}, {}, {}, "--area has no effect"),
        ({}, {"depth": "m"}, {}, "--depth-unit has no effect"),
        ({}, {}, {"flow_per_km": "5 L/s"}, "--flow-per-km has no effect"),
        ({"q5": "A"}, {}, {}, "--q5-ratio has no effect"),
        ({"flow": "Q (thousands)"}, {}, {}, "its name says 1000 m3/s"),
        ({"flow": "q_cfs"}, {}, {}, "read in m3/s, but its name says cfs"),
        ({"depth": "sunk"}, {"depth": "m"}, {}, "sunk is negative in 4 lines (-2.5)"),
    ],
)
def test_what_is_not_used_is_said(sketch, columns, units, options, expected):
    frame = sketch.frame(A=0.1, q_cfs=1, sunk=-2.5, **{"Q (thousands)": 1})
    (found,) = sketch.imported(sketch.layer(frame, columns, units, **options)).findings
    assert expected in found.cause


@pytest.mark.parametrize(
    ("name", "one"),
    [("Q (l/s)", 1e-3), ("Q (1000 l/s)", 1), ("flow_m3_d", 1 / 86400), ("qCfs", 0.3048**3)],
)
def test_a_unit_in_a_columns_name_is_used(sketch, name, one):
    sketch.imported(RiverLayer(sketch.frame(**{name: 1.0}), columns={"flow": name}))
    assert sketch.catchment().stretches.q_mean[0] == pytest.approx(one, rel=1e-6)


def test_flows_from_length_do_not_hide_a_river_that_is_drawn_upstream(sketch):
    comb = {at: (0, [(at * 1000, 0), (at * 1000 + 1000, 0)]) for at in range(1, 7)}
    comb |= {at + 10: (0, [(at * 1000, 0), (at * 1000 + 500, 900)]) for at in range(2, 7)}
    assert "network-reversed" in means(sketch, sketch.frame(comb), flow_per_km="1 L/s")[1]


def test_an_estimated_flow_is_at_least_the_effluent_from_above(sketch):
    plant = {"x": [0], "y": [1000], "population": 9000, "flow (l/s)": 50, "dwf (l/s)": 40}
    layer = RiverLayer(
        sketch.frame(km2=[1, 9, 10, 30]),
        columns={"id": "ID", "area": "km2"},
        units={"area": "km2"},
        runoff="10 L/s/km2",
        q5_ratio=0.2,
    )
    result = sketch.imported(layer, discharges=DischargeList(pd.DataFrame(plant), crs=sketch.crs))
    stretches = sketch.catchment().stretches
    assert stretches.q_mean == pytest.approx([0.05, 0.09, 0.1, 0.3], rel=1e-3)
    assert stretches.q5 == pytest.approx([0.04, 0.018, 0.04, 0.06], rel=1e-3)
    assert [found.ids for found in result.findings if found.code == "flow-raised"] == [(1, 3)]


def test_an_area_beyond_any_rivers_is_doubted(sketch):
    assert "unlikely-value" in means(sketch, sketch.frame(A=5e8), {"area": "A"}, runoff="1 m/yr")[1]


@pytest.mark.parametrize(
    ("flows", "no_data"),
    [(np.array([1, 2, 999.9, 3.5], np.float32), [999.9]), (["1", "2", "NA", "3.5"], [])],
)
def test_no_data_is_known_in_single_precision_and_in_words(sketch, flows, no_data):
    sketch.imported(sketch.layer(sketch.frame().assign(Q=flows), no_data=no_data))
    assert sketch.catchment().stretches.q_mean.tolist() == [1, 2, 3, 3.5]


def test_a_mistyped_no_data_code_and_the_likely_one_are_named(sketch):
    layer = sketch.layer(sketch.frame().assign(Q=[1, 2, 9999, 3.5]), no_data=[999])
    said = {found.code: str(found) for found in sketch.imported(layer).findings}
    assert "give --no-data 9999" in said["unlikely-value"]
    assert "--no-data 999 matches no value of Q" in said["option-unused"]
