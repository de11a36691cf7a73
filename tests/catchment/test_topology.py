import pytest
from hypothesis import given
from hypothesis import strategies as st

import greater_pre
from tests.catchments import assert_binary_topology, at, river_rows, write_catchment


def run(folder, lines, flows=None, **files):
    greater_pre.run(write_catchment(folder, lines, flows, **files))
    return river_rows(folder)


def links(row):
    return row["type"], row["up1"], row["up2"], row["down1"], row["down2"]


def test_a_three_way_confluence_gets_one_virtual_stretch(tmp_path):
    lines = {key: [at(key, 2), at(2, 1)] for key in (1, 2, 3)} | {7: [at(2, 1), at(2, 0)]}
    rows = run(tmp_path, lines, {1: 1, 2: 2, 3: 4, 7: 7.5})
    assert links(rows[8]) == (2, 1, 2, 7, 0)
    assert links(rows[7]) == (2, 8, 3, 0, 0)
    assert (rows[8]["QMean"], rows[8]["Q5"], rows[8]["RealLength"]) == (3, 0.75, 0)


def test_mouths_are_chained_by_ocean_stretches(tmp_path):
    rows = run(tmp_path, {key: [at(key, 1), at(key, 0)] for key in (5, 6, 7)})
    assert links(rows[-1]) == (2, 5, 6, -2, 0)
    assert links(rows[-2]) == (2, -1, 7, 0, 0)
    assert rows[-2]["QMean"] == 3


def test_a_normal_stretch_splits_without_a_virtual_one(tmp_path):
    lines = {
        1: [at(0, 3), at(0, 2)],
        2: [at(0, 2), at(0, 1)],
        3: [at(0, 1), at(-1, 0)],
        4: [at(0, 1), at(1, 0)],
    }
    rows = run(
        tmp_path, lines, lks="4\n", rna="1,2,1,,,,,,\n2,2,1,,,,,,\n3,1,1,,,,,,\n4,1,1,,,9,,,\n"
    )
    assert set(rows) == {1, 2, 3, 4, -1}
    assert links(rows[2]) == (1, 1, 0, 3, 4)
    assert links(rows[3]) == (-2, 2, 4, -1, 0)
    assert links(rows[4]) == (6, 2, 3, -1, 0)


def test_virtual_branches_carry_the_flow_that_passes_them(tmp_path):
    lines = {9: [at(2, 2), at(2, 1)]} | {key: [at(2, 1), at(key, 0)] for key in (1, 2, 3)}
    rows = run(tmp_path, lines, {9: 7, 1: 1, 2: 2, 3: 4})
    assert rows[rows[1]["up1"]]["QMean"] == 7
    assert rows[rows[1]["up2"]]["QMean"] == rows[rows[2]["up1"]]["QMean"] == 6


def test_ends_join_when_equal_as_numbers(tmp_path):
    drn = "1\n1.5,0.01\n1.50,-0.0\n2\n15e-1,0.0\n1.5,-0.01\n"
    rows = run(tmp_path, {1: [(1.5, 0.01), (1.5, 0)], 2: [(1.5, 0), (1.5, -0.01)]}, drn=drn)
    assert rows[1]["down1"] == 2


@st.composite
def networks(draw):
    """Links that run from lower to higher nodes: braids, crossings and many mouths, but no ring."""
    node = st.integers(0, draw(st.integers(2, 14)))
    pairs = draw(
        st.lists(st.tuples(node, node).filter(lambda p: p[0] != p[1]), min_size=1, max_size=30)
    )
    ids = draw(
        st.lists(
            st.integers(1, 9_000_000_000), min_size=len(pairs), max_size=len(pairs), unique=True
        )
    )
    return {
        key: [at(min(pair), min(pair) ** 2 % 7), at(bend, -3), at(max(pair), max(pair) ** 2 % 7)]
        for bend, (key, pair) in enumerate(zip(ids, pairs, strict=True))
    }


@given(networks(), st.randoms(use_true_random=False))
def test_random_networks_hold_the_rules_in_any_line_order(tmp_path_factory, lines, random):
    first, second = tmp_path_factory.mktemp("a"), tmp_path_factory.mktemp("b")
    assert_binary_topology(run(first, lines), lines)
    run(second, dict(random.sample(list(lines.items()), len(lines))))
    for name in ("river.dbf", "rivernet.shp", "rivernet.dbf"):
        assert (first / name).read_bytes()[4:] == (second / name).read_bytes()[4:]


def test_a_river_100_000_stretches_deep(tmp_path):
    count = 100_000
    lines = {key: [at(key / 50, 0), at((key + 1) / 50, 0)] for key in range(1, count + 1)}
    rna = "".join(f"{key},1,0.5,,,15,,,\n" for key in lines)
    result = greater_pre.run(write_catchment(tmp_path, lines, rna=rna))
    assert result.findings == ()
    stretches = greater_pre.load(tmp_path).stretches
    assert stretches.distance_to_mouth_m[1] == pytest.approx(15 * (count - 1))
    assert stretches.upstream_length_m[count] == pytest.approx(15 * count)
