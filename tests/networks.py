"""Small networks with hydraulics that can be worked out by hand."""

import numpy as np
import pytest

from greater_pre.catchment import preprocess
from greater_pre.findings import InputError
from greater_pre.hydraulics.flows import Hydraulics, Water
from greater_pre.hydraulics.injection import Release
from greater_pre.network.graph import Network
from greater_pre.processes.decay import Decay
from greater_pre.transport.carrying import transport
from tests.catchments import write_catchment

NO_DECAY = Decay.constant(0)


def network(ends):
    starts, stops = np.array(ends).T.copy()
    return Network(starts, stops, int(np.max(ends)) + 1, np.arange(len(ends)))


def river(ends, flow, seconds, lakes=()):
    """Steady flow, with each link's travel time (for a lake, its residence time)."""
    graph = network(ends)
    flow = np.broadcast_to(np.asarray(flow, float), len(ends))
    is_lake = np.isin(np.arange(len(ends)), lakes)
    volume = flow * seconds
    outlets = graph.outflow_count == 0
    return Hydraulics(
        graph, Water.GIVEN, np.zeros(1), flow[None], volume[None], outlets, None, is_lake
    )


def sewer(ends, times, flow, volume, water=Water.TOPPED_UP, **nodes):
    graph, shape = network(ends), (len(times), len(ends))
    flow, volume = (np.broadcast_to(np.asarray(values, float), shape) for values in (flow, volume))
    nodes.setdefault("is_outlet", graph.outflow_count == 0)
    return Hydraulics(graph, water, np.array(times, float), flow, volume, **nodes)


def chain(count):
    return [(node, node + 1) for node in range(count)]


def pulse(place=0, start=0, seconds=1e9, load=1.0, flow=0.0):
    return Release.pulse(place, start, seconds, load_g_s=load, flow_m3_s=flow)


def run(hydraulics, releases, watch, steps, decay=NO_DECAY, step=60.0, **options):
    """Every run is also a check of the mass balance."""
    times = step * np.arange(steps + 1)
    result = transport(hydraulics, releases, decay, times, watch=watch, **options)
    assert_balanced(result.balance)
    return result


def assert_balanced(balance):
    found = balance.left_g + balance.decayed_g + balance.stored_g
    assert found == pytest.approx(balance.released_g, rel=1e-9)
    assert min(vars(balance).values()) >= 0


def refusal(work, *arguments, **options):
    """The first error that the call raises."""
    with pytest.raises(InputError) as raised:
        work(*arguments, **options)
    return raised.value.findings[0]


def codes(result):
    return {found.code for found in result.findings}


# Every stretch takes 1200 s at mean flow, and 2400 s at low flow. Stretch 4 is dry at low flow.
RNA = """1,1,0.5,1,0.5,1200,,,Brook
2,2,1,1,0.5,1200,,,Brook
3,4,2,1,0.5,1200,,,River
4,5,0,1,0.5,1200,,,River
"""
DSD = "7,8.0,50.03,1000,200,260,AS,1,Upton\n9,8.02,50.03,500,100,130,TF,2,Sidley\n"


def produced(folder, **files):
    preprocess.run(write_catchment(folder, **{"rna": RNA, "dsd": DSD} | files))
    return folder
