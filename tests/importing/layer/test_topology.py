"""The publisher's topology, multi-part lines and joined tables."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from greater_pre.findings import InputError
from greater_pre.importing.options import Repairs, RiverLayer

FORK = {(1, 3), (2, 3), (3, 4)}
NODES = {"from_node": "a", "to_node": "b"}


def codes(result):
    return [found.code for found in result.findings]


def short_fork(sketch):
    """Both brooks end 80 m short."""
    return sketch.fork() | {1: (1, [(0, 1000), (1000, 80)]), 2: (2, [(0, -1000), (1080, 0)])}


def test_ends_are_joined_as_the_next_id_says_and_listed(sketch):
    frame = sketch.frame(short_fork(sketch), to=[3, 3, 4, 0])
    result = sketch.imported(sketch.layer(frame, {"to_id": "to"}))
    assert sketch.links() == FORK
    listed = result.changes[["change", "StretchID", "other_id"]].to_numpy().tolist()
    assert listed == [["snapped-end", 1, 3], ["snapped-end", 2, 3]]
    assert result.changes["distance_m"].tolist() == pytest.approx([80, 80], abs=0.02)


def test_a_next_id_that_is_not_used_is_a_warning(sketch):
    (found,) = sketch.imported(sketch.frame(short_fork(sketch), to=[3, 3, 4, 0])).findings
    assert (found.code, found.ids) == ("topology-unused", (1, 2))
    assert "--to-id to" in found.mend


@pytest.mark.parametrize("columns", [{"to_id": "to"}, NODES], ids=["next", "nodes"])
@pytest.mark.parametrize("seed", range(5))
def test_any_tree_is_restored_however_it_is_drawn(sketch, columns, seed):
    random = np.random.default_rng(seed)
    xy = np.column_stack([np.arange(61) * 700.0, random.uniform(0, 9000, 61)])
    below = {at: random.integers(max(at - 5, 0), at) if at > 1 else 0 for at in range(1, 61)}
    turned = random.random(61) < seed / 4
    lines = {
        at: (
            1,
            (xy[[at, to]] + random.normal(0, 20, (2, 2)) * (seed % 2))[:: -1 if turned[at] else 1],
        )
        for at, to in below.items()
    }
    to = [*below.values()]
    frame = sketch.frame(lines, to=to, a=[f"n{at}" for at in below], b=[f"n{at}" for at in to])
    result = sketch.imported(sketch.layer(frame, columns), repairs=Repairs.usual())
    assert sketch.links() == {(at, to) for at, to in below.items() if to}
    assert {*result.changes.query("change == 'turned'")["StretchID"]} == {
        *np.flatnonzero(turned[1:]) + 1
    }


def test_rivers_that_only_touch_are_parted(sketch):
    lines = sketch.fork() | {5: (1, [(3000, 900), (3000, 0)]), 6: (1, [(3000, 0), (3000, -900)])}
    frame = sketch.frame(lines, to=[3, 3, 4, -1, 6, -1])
    result = sketch.imported(sketch.layer(frame, {"to_id": "to"}), repairs=Repairs.usual())
    assert sketch.links() == FORK | {(5, 6)}
    assert {*result.changes["change"]} == {"parted"}


def test_a_link_of_no_length_keeps_its_place(sketch):
    lines = sketch.fork() | {5: (3, [(1000, 0), (1000, 0)])}
    sketch.imported(sketch.layer(sketch.frame(lines, to=[5, 5, 4, 0, 3]), {"to_id": "to"}))
    assert sketch.links() == {(1, 5), (2, 5), (5, 3), (3, 4)}


def test_a_side_branch_and_a_line_without_topology_stay_as_drawn(sketch):
    lines = sketch.fork() | {
        5: (1, [(3000, 0), (3500, 500), (4000, 0)]),
        6: (1, [(0, 2000), (0, 1000)]),
    }
    sketch.imported(sketch.layer(sketch.frame(lines, to=[3, 3, 4, 0, 0, None]), {"to_id": "to"}))
    assert sketch.links() == FORK | {(3, 5), (6, 1)}


def test_a_code_for_no_node_joins_nothing(sketch):
    frame = sketch.frame(a=[0, 0, 7, 8], b=[7, 7, 8, 0])
    assert not len(sketch.imported(sketch.layer(frame, NODES)).changes)
    assert sketch.links() == FORK


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"to_id": "other"}, "No value of other is found in ID"),
        ({"from_node": "other"}, "both --from-node and --to-node"),
        ({"to_id": "other", "to_node": "other"}, "Give one of them"),
        ({"to_id": "next"}, "Name one of those with --to-id"),
    ],
)
def test_a_topology_that_cannot_be_one_is_explained(sketch, columns, expected):
    with pytest.raises(InputError, match=expected):
        sketch.imported(sketch.layer(sketch.frame(other=[11, 12, 13, 14]), columns))


def in_parts(sketch, gap):
    frame = sketch.frame(L=[1, 1, 2000, 1], to=[3, 3, 4, 0])
    parts = [[(2000 + gap, 0), (3000, 0)], [(1000, 0), (1400, 0)], [(2000, 0), (1400, 0)]]
    frame.loc[2, "geometry"] = shapely.MultiLineString(parts)
    return frame


@pytest.mark.parametrize(
    ("gap", "columns", "repairs"),
    [(5, {}, None), (40, {}, Repairs(snap_m=50)), (600, {"to_id": "to"}, None)],
)
def test_the_parts_of_a_line_are_joined(sketch, gap, columns, repairs):
    result = sketch.imported(sketch.layer(in_parts(sketch, gap), columns), repairs=repairs)
    assert sketch.links() == FORK
    assert sketch.catchment().stretches.length_m[2] == pytest.approx(2000, abs=0.1)
    assert result.changes["distance_m"].max() == pytest.approx(gap, abs=0.02)


def test_parts_far_apart_become_stretches_that_share_the_length(sketch):
    frame = sketch.frame(L=[1, 1, 3000, 1])
    frame.loc[2, "geometry"] = shapely.MultiLineString(
        [[(1000, 0), (2000, 0)], [(2500, 0), (3000, 0)]]
    )
    result = sketch.imported(sketch.layer(frame, {"length": "L"}, {"length": "m"}))
    assert (codes(result), sketch.links()) == (["several-parts"], {(1, 3), (2, 3), (5, 4)})
    assert sorted(sketch.catchment().stretches.length_m)[-2:] == pytest.approx(
        [1000, 2000], abs=0.1
    )


def test_tables_of_the_same_file_and_others_are_joined(cli, sketch, tmp_path):
    path = tmp_path / "r.gpkg"
    sketch.frame().drop(columns="Q").to_file(path, layer="lines")
    pyogrio.write_dataframe(pd.DataFrame({"id": [4.0, 3.0], "q": [8, 7]}), path, layer="flows")
    (tmp_path / "rest.csv").write_text("ID;q;river\n001;0,5;Ash\n2;1,5;Elm\n")
    command = (
        "import",
        path,
        "--into",
        sketch.folder,
        "--id",
        "ID",
        "--flow",
        "q",
        "--flow-unit",
        "m3/s",
        "--force",
    )
    for table in (f"{path}:flows", path):
        assert (
            cli(
                *command,
                "--attributes",
                table,
                "--attributes",
                tmp_path / "rest.csv",
                "--name",
                "river",
            ).status
            == 0
        )
        assert sketch.catchment().stretches.q_mean.tolist() == [0.5, 1.5, 7, 8]
    assert sketch.catchment().stretches.names.to_pylist()[:2] == ["Ash", "Elm"]
    assert (
        "The file holds: lines (4 lines), flows (2 rows)"
        in cli(*command, "--attributes", f"{path}:flow").err
    )


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"ID": [1, 2, 3], "D": 1}, ["attributes-missing"]),
        ({"ID": [1, 2, 3, 4, 9], "D": 1}, ["attributes-left-over"]),
        ({"ID": [1, 2, 3, 4], "D": 1, "Q": 9}, ["option-unused"]),
    ],
)
def test_what_a_join_leaves_out_is_said(sketch, table, expected):
    layer = sketch.layer(None, {"depth": "D"}, {"depth": "m"}, attributes=pd.DataFrame(table))
    assert codes(sketch.imported(layer)) == expected


@pytest.mark.parametrize(
    ("ids", "expected"), [([1, 2, 2], "2 is on an earlier line"), ([7, 8, 9], "No ID is in both")]
)
def test_a_table_that_does_not_fit_is_refused(sketch, ids, expected):
    table = pd.DataFrame({"ID": ids, "D": 1})
    with pytest.raises(InputError, match=expected):
        sketch.imported(
            RiverLayer(sketch.frame(), columns={"id": "ID", "flow": "D"}, attributes=table)
        )


@pytest.mark.parametrize(("first", "last", "is_swapped"), [("A", "B", False), ("B", "A", True)])
def test_swapped_node_columns_are_doubted(sketch, first, last, is_swapped):
    lines = sketch.fork() | {5: (1, [(3000, 900), (3000, 0)])}
    frame = sketch.frame(lines, A=[1, 2, 3, 4, 6], B=[3, 3, 4, 5, 4])
    result = sketch.imported(sketch.layer(frame, {"from_node": first, "to_node": last}))
    assert ("network-reversed" in [found.code for found in result.findings]) == is_swapped
