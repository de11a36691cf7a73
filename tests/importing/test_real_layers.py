"""Public layers as downloaded, against their own tables."""

import warnings

import pandas as pd
import pyogrio
import pytest

from greater_pre.catchment.preprocess import check
from greater_pre.importing.options import RiverLayer

GDB = "nhdplus_hr_neversink/NHDPlus_HR_1.gdb"
BY_AREA, BY_LENGTH = {"runoff": "450 mm/yr"}, {"flow_per_km": "20 L/s"}
# What to import and how; then the table of the topology, and its columns.
LAYERS = {
    "merit": ("merit_bow", BY_LENGTH, "merit_bow", None, "COMID NextDownID"),
    "taudem": ("taudem_logan", BY_AREA, "taudem_logan", None, "LINKNO DSLINKNO"),
    "nhdplus-hr": (GDB, BY_AREA, GDB, "NHDPlusFlow", "FromNHDPID ToNHDPID"),
    "nhdplus": (
        "nhdplus_tylerforks",
        BY_AREA,
        "nhdplus_tylerforks/NHDPlusAttributes/PlusFlow.dbf",
        None,
        "FROMCOMID TOCOMID",
    ),
    "os-open-rivers": (
        "os_manchester",
        BY_LENGTH,
        "os_manchester/gm_watercourses.geojson",
        None,
        "id_x id_y",
    ),
}


@pytest.mark.parametrize("preset", LAYERS)
def test_our_topology_is_the_publishers(shared, sketch, preset):
    source, flows, file, layer, columns = LAYERS[preset]
    data = shared / "data" / "layers"
    result = sketch.imported(RiverLayer(data / source, **flows))
    assert any(f"--preset {preset} is" in found.cause for found in result.findings)
    assert not [found for found in check(sketch.folder).findings if found.severity == "error"]

    with warnings.catch_warnings(action="ignore"):  # about M values in another layer
        table = pyogrio.read_dataframe(data / file, layer=layer, read_geometry=False)
    if preset == "os-open-rivers":
        table = table.merge(table, left_on="end_node_id", right_on="start_node_id")
    own = {key: key for key in sketch.catchment().stretches.ids}
    if (old := sketch.folder / "original-ids.csv").exists():
        own = pd.read_csv(old).set_index("original_id")["StretchID"].to_dict()
    pairs = table[columns.split()].itertuples(index=False)
    theirs = {(own[above], own[below]) for above, below in pairs if {above, below} <= own.keys()}
    assert len(theirs) >= 50
    assert sketch.links() == theirs


def test_londons_water_leaves_by_the_thames(shared, sketch):
    sketch.imported(RiverLayer(shared / "data" / "layers" / "osm_london", **BY_LENGTH))
    catchment = sketch.catchment()
    stretches, mouths = catchment.stretches, catchment.network.mouths
    largest = stretches.q_mean.argmax()
    assert (stretches.names[largest].as_py(), largest in mouths) == ("River Thames", True)
    assert stretches.q_mean[mouths].sum() == pytest.approx(
        stretches.length_m.sum() * 2e-5, rel=1e-4
    )


def test_divided_areas_are_used_as_they_are(shared, sketch):
    path = shared / "data" / "rivers" / "newhope" / "original" / "new_hope.gpkg"
    sketch.imported(RiverLayer(path, runoff="10 L/s/km2"))
    table = pyogrio.read_dataframe(
        path, layer="NHDFlowline_Network", columns=["COMID", "DivDASqKM"]
    )
    table = table.sort_values("COMID")
    assert sketch.catchment().stretches.q_mean == pytest.approx(table["DivDASqKM"] / 100, rel=1e-6)
