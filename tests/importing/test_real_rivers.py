import geopandas as gpd
import numpy as np
import pytest

from benchmarks.planting import damage
from benchmarks.verify_result import faults, read_expected
from greater_pre.catchment.preprocess import run
from greater_pre.importing.options import DischargeList
from greater_pre.importing.pipeline import import_catchment
from greater_pre.importing.repair.repairing import repair

ORIGINALS = {
    "walker": ("walker.gpkg", "NHDFlowline_Network", "nhdplus", 26910),
    "newhope": ("new_hope.gpkg", "NHDFlowline_Network", "nhdplus", 5070),
    "oswego": ("oswego.gpkg", None, "nhdplus", 32618),
    "swiss": ("hydrorivers_decoded.shp", None, "hydrorivers", 2056),
}


@pytest.mark.parametrize("in_metres", [False, True], ids=["original", "metres"])
@pytest.mark.parametrize("name", ORIGINALS)
def test_the_publishers_file_gives_the_publishers_topology(
    shared, sketch, tmp_path, name, in_metres
):
    file, layer, preset, projection = ORIGINALS[name]
    data = shared / "data" / "rivers" / name
    path = data / "original" / file
    if in_metres:
        frame = gpd.read_file(path, layer=layer, use_arrow=True)
        frame.to_crs(projection).to_file(path := tmp_path / "metres.gpkg", use_arrow=True)
    import_catchment(path, sketch.folder, preset=preset)
    run(sketch.folder)
    assert list(faults(sketch.folder, read_expected(data / "expected.csv"))) == []

    ours, theirs = (sketch.catchment(folder).stretches for folder in (None, data / "source"))
    assert ours.q_mean == pytest.approx(theirs.q_mean, rel=1e-6, abs=1e-6)
    assert np.abs(ours.lines.starts - theirs.lines.starts).max() < 3e-5  # datums differ by 2 m
    if not in_metres:
        assert ours.volume_m3 == pytest.approx(theirs.volume_m3, rel=1e-6, abs=1e-3)
        assert ours.length_m == pytest.approx(theirs.length_m, rel=1e-3, abs=0.3)
        assert ours.names == theirs.names


def test_the_swiss_plants_are_as_near_as_geos_finds_them(shared, sketch):
    data = shared / "data" / "rivers" / "swiss"
    path, plants = data / "original" / "hydrorivers_decoded.shp", data / "source" / "swiss.dsd"
    discharges = DischargeList(plants, max_distance_m=20_000)
    table = import_catchment(
        path, sketch.folder, preset="hydrorivers", discharges=discharges
    ).distances
    lines = gpd.read_file(path).segmentize(0.004).to_crs(2056)  # straight in degrees
    points = gpd.GeoSeries.from_xy(table.x, table.y, crs=4326).to_crs(2056)
    nearest = lines.sindex.nearest(points, False, return_distance=True)[1]
    assert len(table) == 661
    assert table["distance_m"].to_numpy() == pytest.approx(nearest, rel=2e-3, abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_repair_restores_a_damaged_tree_and_harms_nothing(shared, sketch, tmp_path, seed):
    source = shared / "data" / "rivers" / "swiss" / "source"
    repair(damage(source, tmp_path / "damaged", seed), tmp_path / "mended")
    true, left, mended = map(sketch.links, (source, tmp_path / "damaged", tmp_path / "mended"))
    assert len(true - left) > 300
    assert len((true - left) & mended) >= 0.99 * len(true - left)
    assert true & left <= mended
    assert mended <= true | left
