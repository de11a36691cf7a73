"""The array algorithms against plain, slow definitions."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from greater_pre.network.geodesy import distance_m
from greater_pre.network.measures import measure
from greater_pre.network.nearby import near_points
from tests.networks import network as network_of
from tests.networks import refusal

WGS84 = Geod(ellps="WGS84")


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1))
def test_order_and_rings(pairs):
    network = network_of(pairs)
    reaches = np.eye(network.node_count, dtype=bool)
    reaches[network.from_node, network.to_node] = True
    reaches = np.linalg.matrix_power(reaches, 16)
    assert network.in_ring.tolist() == [reaches[head, tail] for tail, head in pairs]
    assert (network.nodes_below(np.array([0])) == reaches[0]).all()
    assert (network.nodes_above(np.array([0])) == reaches[:, 0]).all()
    assert network.links_below([0]).tolist() == [reaches[pairs[0][1], tail] for tail, _ in pairs]
    assert network.links_above([0]).tolist() == [reaches[head, pairs[0][0]] for _, head in pairs]
    place = np.argsort(network.order)
    for link in np.flatnonzero(~network.in_ring):
        assert (place[network.outflows[network.to_node[link]]] > place[link]).all()


@given(st.integers(1, 120), st.integers(0, 2**32 - 1))
def test_measures_on_trees(count, seed):
    random = np.random.default_rng(seed)
    below = [int(random.integers(max(link - 9, -1), link)) for link in range(count)]
    names = random.permutation(count + 1)
    lengths = random.uniform(1, 9, count)
    found = measure(
        network_of([(names[link], names[below[link]]) for link in range(count)]), lengths, lengths
    )

    @cache
    def upstream(link):
        feeders = [upstream(other) for other in range(count) if below[other] == link]
        orders = [order for order, _ in feeders] or [1]
        return max(orders) + (orders.count(max(orders)) > 1), lengths[link] + sum(
            m for _, m in feeders
        )

    def to_mouth(link):
        return 0 if below[link] < 0 else lengths[below[link]] + to_mouth(below[link])

    assert found.strahler.tolist() == [upstream(link)[0] for link in range(count)]
    assert found.upstream_length_m == pytest.approx([upstream(link)[1] for link in range(count)])
    assert found.distance_to_mouth_m == pytest.approx([to_mouth(link) for link in range(count)])


def test_a_braid_raises_no_order_and_is_counted_once():
    network = network_of([(0, 2), (1, 2), (2, 3), (3, 4), (3, 4), (4, 5)])
    found = measure(network, np.array([1.0, 1, 2, 0.5, 1.5, 2]), np.array([1.0, 2, 4, 8, 16, 32]))
    assert found.strahler.tolist() == [1, 1, 2, 2, 2, 2]
    assert found.upstream_length_m[-1] == 63
    assert found.distance_to_mouth_m[2] == 16 + 32


def test_a_ring_is_not_measured():
    ring = network_of([(0, 1), (1, 2), (2, 1), (2, 3)])
    assert "ring through 1, 2." in refusal(measure, ring, np.ones(4), np.ones(4)).cause


@pytest.mark.parametrize("step", [1e-4, 0.09, 3])
def test_distances_match_the_geodesic(step):
    random = np.random.default_rng(2)
    starts = random.uniform((-180, -85), (180, 85), (500, 2))
    ends = starts + random.uniform(-step, step, starts.shape)
    assert distance_m(starts, ends) == pytest.approx(WGS84.inv(*starts.T, *ends.T)[2], rel=1e-6)


@pytest.mark.parametrize("centre", [(8, 50), (180, -17), (0, 0), (-40, 78)])
def test_near_points_finds_every_pair(centre):
    points = centre + np.random.default_rng(3).uniform(-0.004, 0.004, (150, 2))
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    first, second = np.nonzero(~np.eye(len(points), dtype=bool))
    close = WGS84.inv(*points[first].T, *points[second].T)[2] <= 40
    pairs = near_points(points, np.ones(len(points), bool), 40)
    assert close.any()
    assert set(zip(pairs.query, pairs.target, strict=True)) == set(
        zip(first[close], second[close], strict=True)
    )
