"""No peak above what mixing allows, on hydraulics from SWMM itself."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from greater_pre.findings import Findings
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from tests.hydraulics.swmm_models import OPTIONS, PIPES, released, written
from tests.networks import pulse, run


@pytest.mark.parametrize("node", ["J1", "J3"])
def test_a_release_mixes_with_all_of_the_flow_that_it_meets(tmp_path, node):
    release = {"at": node, "flow": "20 L/s", "concentration": "1000 mg/L"}
    result = released(tmp_path, PIPES, release, {"at": [node, "O1"]})
    assert result.summary["peak_mg_l"].tolist() == pytest.approx([500, 500], rel=1e-3)


def tree(rng, routing):
    """Pipes that fall freely to one outfall. Returns the model, and each node's steady m3/s."""
    count = int(rng.integers(3, 9))
    below = [int(rng.integers(max(node - 2, 0), node)) if node > 1 else 0 for node in range(count)]
    below[2:] = np.maximum(below[2:], 1)
    lengths, inflows = rng.uniform(40, 300, count), rng.uniform(5, 30, count).round()
    levels, text = np.zeros(count), f"{OPTIONS}[OPTIONS]\nFLOW_ROUTING {routing}\nEND_TIME 3:00\n"
    text += "[OUTFALLS]\nN0 0 FREE\n"
    for node in range(1, count):
        levels[node] = levels[below[node]] + lengths[node] * rng.uniform(0.005, 0.02)
        text += f"[JUNCTIONS]\nN{node} {levels[node]} 3\n[DWF]\nN{node} FLOW {inflows[node]}\n"
        text += f"[CONDUITS]\nC{node} N{node} N{below[node]} {lengths[node]} 0.013 0 0\n"
        text += f"[XSECTIONS]\nC{node} CIRCULAR 0.7 0 0 0\n"
    inflows[0] = 0
    for node in range(count - 1, 0, -1):
        inflows[below[node]] += inflows[node]
    return text, inflows / 1000


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from(["DYNWAVE", "KINWAVE"]))
@example(22, "DYNWAVE")
@example(22, "KINWAVE")  # SWMM's flow overshoots by 30% as the release ends
def test_no_node_exceeds_the_release_mixed_with_its_own_flow(tmp_path_factory, seed, routing):
    rng = np.random.default_rng(seed)
    text, steady = tree(rng, routing)
    sewer = SwmmSewer.load(written(tmp_path_factory.mktemp("tree"), text), Findings())
    nodes = sewer.find([f"N{node}" for node in range(len(steady))])
    flow, start, seconds = rng.uniform([0.005, 3600, 300], [0.1, 3700, 3600])
    releases = [pulse(rng.choice(nodes[1:]), start, seconds, load=1000 * flow, flow=flow)]
    flows = sewer.hydraulics(releases, 60.0 * np.arange(181), Findings())
    for stirred in (False, True):
        peaks = np.nanmax(
            run(flows, releases, nodes, 180, stirred_links=stirred).concentration, axis=0
        )
        assert (peaks / (1000 * flow / (steady + flow))).max() <= 1.002
