"""A repair settles: it opens rings, says what is left, and a second one changes nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greater_pre.catchment.preprocess import check
from greater_pre.formats.tables import strings
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList, Repairs, RiverLayer
from greater_pre.importing.repair.mending import mend
from greater_pre.importing.repair.repairing import repair
from greater_pre.importing.rivers import Rivers
from greater_pre.network.lines import Lines

LEFT, RIGHT = [(0, 3000), (-100, 2800), (0, 2600)], [(0, 2600), (100, 2800), (0, 3000)]


def rivers_of(drawn, **options):
    """Flows and points; a unit of the points is about a metre."""
    flows, lines = zip(*drawn, strict=True)
    ids, offsets = np.arange(len(drawn)) + 1, np.cumsum([0, *map(len, lines)])
    points = np.round(np.concatenate(lines) * 1e-5, 7)
    quantities = {"Qmean": np.array(flows, float), "RealLength": np.full(len(ids), np.nan)}
    names = strings.strings_of([""] * len(ids))
    return Rivers(ids, Lines(points, offsets), names, quantities, ids < 0, ids, len(ids), **options)


def mended(rivers, repairs=None):
    journal = Journal()
    rivers = mend(rivers, repairs or Repairs.usual(), journal, cut_too=True)
    changes = list(journal.changes[["change", "StretchID"]].itertuples(index=False, name=None))
    return rivers, changes, [found.code for found in journal.findings]


@pytest.mark.parametrize("arm_flow", [0.5, 1.03])
def test_the_arm_of_an_island_is_turned_once_and_the_junction_below_split(sketch, arm_flow):
    stretches = {
        1: (1, [(0, 4000), (0, 3000)]),
        2: (arm_flow, LEFT),
        3: (arm_flow, RIGHT),
        4: (1.3, [(0, 2600), (0, 1300), (0, 0)]),
        5: (0.2, [(1000, 1500), (0, 1300)]),
    }
    changes = sketch.imported(stretches, repairs=Repairs.usual()).changes
    assert changes.set_index("StretchID")["change"].to_dict() == {
        4: "split-at-junction",
        3: "turned",
    }
    assert sketch.links() == {(1, 2), (1, 3), (2, 4), (3, 4), (4, 6), (5, 6)}
    assert check(sketch.folder).findings == ()


def test_a_ring_is_opened_without_flows_and_in_all_its_pieces():
    lines = [[(0, 4000), (0, 3000)], LEFT, RIGHT[:2], RIGHT[1:], [(0, 2600), (0, 0)]]
    rivers, changes, codes = mended(rivers_of([(np.nan, line) for line in lines]))
    assert (changes, codes) == ([("turned", 3), ("turned", 4)], ["ring-opened"])
    assert rivers.ids[rivers.network.mouths].tolist() == [5]


def test_a_closed_line_is_opened_and_takes_no_water_from_the_river():
    pond = [(0, 0), (0, 0), (300, 100), (300, -100), (0, 0)]
    rivers, changes, _ = mended(
        rivers_of([(1, [(0, 900), (0, 0)]), (0, pond), (1, [(0, 0), (0, -900)])])
    )
    assert changes == [("opened-loop", 2)]
    assert rivers.network.outflow_count.max() == 1
    assert rivers.ids[rivers.network.mouths].tolist() == [3]


def test_the_publishers_direction_stands(sketch):
    drawn = [*(sketch.fork() | {3: (3, [(3000, 0), (1000, 0)])}).values()]
    assert mended(rivers_of(drawn))[1:] == ([("turned", 3)], [])
    assert mended(rivers_of(drawn, is_directed=True))[1:] == ([], ["not-mended"])


def test_what_is_left_is_said(sketch):
    sketch.imported(sketch.fork() | {3: (3, [(1000, 0), (2972, 0)])})
    (found,) = repair(sketch.folder, sketch.folder / "new").findings
    assert (found.code, found.ids, "--snap 30" in found.mend) == ("not-mended", (3,), True)


def test_an_outfall_stays_at_its_plant_when_its_river_is_turned(sketch):
    backward = {key: (flow, points[::-1]) for key, (flow, points) in sketch.fork().items()}
    plants = pd.DataFrame({"x": [1700, 3000], "y": 40, "pop": 50})
    sketch.imported(backward, discharges=DischargeList(plants, crs=sketch.crs, split=True))
    catchment = sketch.catchment(repair(sketch.folder, sketch.folder / "new").folder)
    entries = catchment.stretches.lines.starts[catchment.discharges.link]
    assert sketch.in_metres(entries)[:, 0] == pytest.approx([1700, 3000], abs=0.02)


def test_flows_from_the_drawing_are_no_evidence_about_it(sketch):
    brooks = {1: (1, [(0, 900), (900, 0)]), 2: (1, [(0, -900), (900, 0)])}
    below = {3: (1, [(905, 0), (2000, 0)])}
    sketch.imported(RiverLayer(sketch.frame(brooks), flow_per_km="10 L/s"))
    assert check(sketch.folder).findings == ()
    assert len(repair(sketch.folder, sketch.folder.with_name("same")).changes) == 0
    sketch.imported(RiverLayer(sketch.frame(brooks | below), flow_per_km="10 L/s"), force=True)
    result = repair(sketch.folder, sketch.folder.with_name("joined"))
    assert [found.code for found in result.findings] == ["flow-assumed"]
    stretches = sketch.catchment(result.folder).stretches
    assert stretches.q_mean[2] == pytest.approx(0.01 * (2 * 0.9 * 2**0.5 + 1.095), rel=1e-3)
    assert stretches.q5 == pytest.approx(0.2 * stretches.q_mean)


LAYERS = {
    "merit_bow": "",
    "nhdplus_hr_neversink": "NHDPlus_HR_1.gdb",
    "nhdplus_tylerforks": "",
    "os_manchester": "gm_watercourses.geojson",
    "osm_london": "",
    "taudem_logan": "",
}


@pytest.mark.parametrize("name", LAYERS)
def test_a_second_repair_of_a_real_layer_changes_nothing(shared, sketch, name):
    layer = RiverLayer(shared / "data" / "layers" / name / LAYERS[name], flow_per_km="10 L/s")
    sketch.imported(layer, repairs=Repairs.usual())
    once = repair(sketch.folder, sketch.folder.with_name("once"))
    twice = repair(once.folder, sketch.folder.with_name("twice"))
    assert (len(twice.changes), check(twice.folder).ok) == (0, True)
    assert "turned" not in set(once.changes["change"])


spot = st.tuples(st.sampled_from([0, 3, 50, 100, 200]), st.sampled_from([0, 4, 100, 200]))
line = st.tuples(
    st.sampled_from([0, 1, 1.03, 2, 5, np.nan]), st.lists(spot, min_size=2, max_size=4)
)


@settings(max_examples=30)
@given(st.lists(line, min_size=2, max_size=14), st.sampled_from([None, 90]))
def test_any_scribble_settles_without_a_ring(scribble, longest):
    repairs = Repairs(**vars(Repairs.usual()) | {"max_length_m": longest})
    rivers, _, codes = mended(rivers_of([(1, [(0, 900), (0, 800)]), *scribble]), repairs)
    assert "not-settled" not in codes
    assert not rivers.network.in_ring.any()
    assert mended(rivers.take(np.arange(len(rivers))[::-1]), repairs)[1] == []
