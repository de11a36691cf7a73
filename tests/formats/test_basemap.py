import numpy as np
import pyarrow as pa
import pytest

from greater_pre.findings import InputError
from greater_pre.formats.basemap import BASEMAP_NAME, Basemap, Sites, read_basemap, write_basemap
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines


def sewer():
    names = np.array(["inlet", "Ødense", "out"], object)
    return Network(np.array([0, 1]), np.array([1, 2]), 3, np.array(["p1", "p2"], object), names)


def test_a_river_comes_back_as_it_was_written(tmp_path):
    lines = Lines(np.array([[8, 47], [8.1, 47], [8.1, 47], [8.2, 47.1]]), np.array([0, 2, 4]))
    one = np.array([1])
    sites = Sites(one * 7, lines.ends[:1], pa.array([""]), one, one, one / 2, pa.array(["AS"]))
    names = pa.array(["left out", "Łyna", None]).slice(1)
    network = Network.from_lines(np.array([5, 9_999_999_999]), lines)
    write_basemap(tmp_path, Basemap(network, "Test", "degree", link_names=names, sites=sites))

    read = read_basemap(tmp_path)
    assert (read.name, read.unit, read.flow_m3_s) == ("Test", "degree", None)
    assert read.link_names.to_pylist() == ["Łyna", ""]
    assert read.network.link_ids.tolist() == [5, 9_999_999_999]
    assert read.network.lines[1].tolist() == [[8.1, 47], [8.2, 47.1]]
    assert read.network.mouths.tolist() == [1]
    assert (read.sites.ids.tolist(), read.sites.types.to_pylist()) == ([7], ["AS"])


def test_a_sewer_needs_no_coordinates(tmp_path):
    write_basemap(tmp_path, Basemap(sewer()))
    network = read_basemap(tmp_path).network
    assert network.node_ids.tolist() == ["inlet", "Ødense", "out"]
    assert network.lines is None
    assert network.node_xy is None


@pytest.mark.parametrize("kept", [0, 10, 500])
def test_a_file_cut_short_is_named(tmp_path, kept):
    write_basemap(tmp_path, Basemap(sewer()))
    path = tmp_path / BASEMAP_NAME
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"network\.npz.*missing or damaged"):
        read_basemap(tmp_path)
