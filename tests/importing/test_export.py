import geopandas as gpd
import pandas as pd
import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.importing.exporting import geodataframes
from greater_pre.importing.options import DischargeList

PLANT = pd.DataFrame({"x": [1500], "y": 40, "pop": 500, "name": "Łomża"})


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet"])
def test_the_layers_carry_their_attributes(cli, sketch, tmp_path, suffix):
    sketch.imported(discharges=DischargeList(PLANT, crs=sketch.crs))
    path = tmp_path / f"map{suffix}"
    assert cli("export", sketch.folder, "--to", path).status == 0

    def read(layer):
        if suffix == ".gpkg":
            return gpd.read_file(path, layer=layer)
        file = path if layer == "stretches" else path.with_stem(f"map-{layer}")
        return gpd.read_parquet(file) if suffix == ".parquet" else gpd.read_file(file)

    stretches = read("stretches").to_crs(sketch.crs)
    assert stretches["downstream_id"].fillna(0).tolist() == [3, 3, 4, 0]
    assert stretches["strahler"].tolist() == [1, 1, 2, 2]
    assert stretches["discharges"].tolist() == [0, 0, 1, 0]
    assert stretches["distance_to_mouth_m"].tolist() == pytest.approx(
        [3000, 3000, 1000, 0], abs=0.05
    )
    assert stretches.length.tolist() == pytest.approx(stretches["length_m"].tolist(), abs=0.05)
    site = read("discharges").loc[0, ["name", "StretchID", "flow_m3_d", "river_q5_m3_s"]]
    assert site.tolist() == ["Łomża", 3, 100, 1.5]
    assert read("boundary").geometry[0].contains(read("stretches").union_all())


def test_frames_come_from_sources_or_results(sketch, tmp_path):
    sketch.imported()
    run(sketch.folder, out=tmp_path / "results")
    for source in (sketch.folder, tmp_path / "results"):
        frames = geodataframes(source)
        assert frames.stretches["q_mean_m3_s"].tolist() == [1, 2, 3, 3.5]
        assert frames.stretches.crs.to_epsg() == frames.boundary.crs.to_epsg() == 4326
        assert len(frames.discharges) == 0


def test_nothing_is_written_over_a_foreign_file_or_from_a_ring(cli, sketch, tmp_path):
    sketch.imported()
    path = tmp_path / "mine.geojson"
    path.write_text("{}")
    assert cli("export", sketch.folder, "--to", path).status == 1
    assert sorted(tmp_path.glob("mine*")) == [path]
    assert cli("export", sketch.folder, "--to", path, "--force").status == 0
    sketch.imported(sketch.fork() | {5: (1, [(4000, 0), (0, 1000)])}, force=True)
    assert "[ring]" in cli("export", sketch.folder, "--to", tmp_path / "ring.gpkg").err
    assert "catchment.desc" in cli("export", tmp_path / "none", "--to", tmp_path / "ring.gpkg").err
