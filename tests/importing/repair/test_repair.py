import itertools
import shutil
from graphlib import TopologicalSorter
from importlib.resources import files

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greater_pre.catchment.preprocess import check
from greater_pre.importing.options import DischargeList, Repairs
from greater_pre.importing.repair.repairing import repair

FORK = {(1, 3), (2, 3), (3, 4)}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def repaired(sketch, stretches, repairs=None, **options):
    """The changes and the links after importing as drawn, and then repairing."""
    sketch.imported(stretches, force=True, **options)
    before, new = contents(sketch.folder), sketch.folder.with_name("new")
    result = repair(sketch.folder, new, repairs=repairs, force=True)
    assert contents(sketch.folder) == before
    sketch.new, sketch.findings = new, result.findings
    changes = result.changes[["change", "StretchID", "other_id"]].fillna(0)
    return list(changes.itertuples(index=False, name=None)), sketch.links(new)


def test_the_end_that_slipped_is_snapped_within_the_tolerance_only(sketch):
    slipped = sketch.fork() | {1: (1, [(0, 1000), (997, 4)]), 4: (3.5, [(3000, 8), (4000, 0)])}
    assert repaired(sketch, slipped, Repairs(snap_m=4.9))[1] == {(2, 3)}
    assert repaired(sketch, slipped, Repairs(snap_m=5.1)) == (
        [("snapped-end", 1, 3)],
        {(1, 3), (2, 3)},
    )
    assert pd.read_csv(sketch.new / "changes.csv")["distance_m"].tolist() == pytest.approx(
        [5], abs=0.02
    )
    assert repaired(sketch, slipped)[1] == FORK
    below_the_fork = sketch.fork() | {3: (3, [(1003, 0), (3000, 0)])}
    assert repaired(sketch, below_the_fork) == ([("snapped-start", 3, 2)], FORK)


def test_a_stretch_is_split_where_tributaries_end_on_it(sketch):
    brooks = {5: (0.1, [(1500, 800), (1500, 0.5)]), 6: (0.1, [(2000, -800), (2000, 0)])}
    changes, links = repaired(sketch, sketch.fork() | brooks, Repairs(split_junctions=True))
    assert links == {(1, 3), (2, 3), (3, 7), (5, 7), (7, 8), (6, 8), (8, 4)}
    assert changes == [
        ("split-at-junction", 3, 7),
        ("split-at-junction", 3, 8),
        ("snapped-end", 5, 3),
    ]
    lengths = sketch.catchment(sketch.new).stretches.length_m
    assert lengths[[2, 6, 7]] == pytest.approx([500, 500, 1000], abs=0.02)


def test_only_the_repairs_asked_for_are_made(sketch):
    backward = sketch.fork() | {3: (3, [(3000, 0), (2000, 0), (1000, 0)])}
    assert repaired(sketch, backward, Repairs(snap_m=10, drop_duplicates=True)) == ([], set())
    assert repaired(sketch, backward, Repairs(turn=True)) == ([("turned", 3, 0)], FORK)


def test_a_whole_network_drawn_upstream_is_turned(sketch):
    backward = {key: (flow, points[::-1]) for key, (flow, points) in sketch.fork().items()}
    assert repaired(sketch, backward)[1] == FORK


def test_copies_and_points_are_dropped_and_their_discharge_moves(sketch):
    fork = sketch.fork()
    stretches = (
        {9: fork[1]} | fork | {7: (3, [(3000, 0)] * 2), 8: fork[3], 3: (3, fork[3][1][::-1])}
    )
    plant = DischargeList(pd.DataFrame({"x": [100], "y": 900, "pop": 50}), crs=sketch.crs)
    changes, links = repaired(sketch, stretches, Repairs(drop_duplicates=True), discharges=plant)
    assert links == {(1, 8), (2, 8), (8, 4)}
    assert changes == [
        ("dropped-zero-length", 7, 4),
        ("dropped-duplicate", 3, 8),
        ("dropped-duplicate", 9, 1),
        ("took-discharge", 1, 1),
    ]
    assert check(sketch.new).ok


def test_long_stretches_are_cut_evenly_but_lakes_are_not(sketch):
    frame = sketch.frame(L=[100, 100, 2400, 5000], V=[0, 0, 0, 7e5])
    layer = sketch.layer(frame, {"length": "L", "volume": "V"}, {"length": "m", "volume": "m3"})
    plant = DischargeList(pd.DataFrame({"x": [2900], "y": 40, "pop": 50}), crs=sketch.crs)
    _, links = repaired(sketch, layer, Repairs(max_length_m=1000), discharges=plant)
    assert links == {(1, 3), (2, 3), (3, 5), (5, 6), (6, 4)}
    catchment = sketch.catchment(sketch.new)
    stretches = catchment.stretches
    assert stretches.length_m[[2, 4, 5]].tolist() == [800, 800, 800]
    assert sketch.in_metres(stretches.lines.starts[4:])[:, 0] == pytest.approx(
        [1666.67, 2333.33], abs=0.02
    )
    assert stretches.volume_m3[3] == 7e5
    assert stretches.ids[catchment.discharges.link].tolist() == [6]
    assert "ASSUMED: every Q5" in (sketch.new / "river.rna").read_text()


def test_cut_brooks_that_end_together_are_not_taken_for_reversed(sketch):
    brooks = {1: (0.316, [(0, 900), (900, 0)]), 2: (0.366, [(0, -900), (900, 0)])}
    sketch.imported(brooks, repairs=Repairs(max_length_m=500))
    assert len(repair(sketch.folder, sketch.folder / "new").changes) == 0


def test_cutting_does_not_join_lines_that_only_cross(sketch):
    cross = {1: (1, [(-900, 0), (900, 0)]), 2: (1, [(0, -900), (0, 900)])}
    assert repaired(sketch, cross, Repairs(max_length_m=1000))[1] == {(1, 3), (2, 4)}


@pytest.mark.parametrize("last_point", [(0, 3), (50, 3)], ids=["gap", "landing"])
def test_a_join_that_would_close_a_ring_is_refused(sketch, last_point):
    # Longer than the reach within which the detection itself knows a river for its own.
    corners = [*((x, 0) for x in range(0, 2000, 100)), (1900, 500), (0, 500), last_point]
    spiral = {key: (1, pair) for key, pair in enumerate(itertools.pairwise(corners), start=1)}
    assert repaired(sketch, spiral)[0] == []
    assert [found.code for found in sketch.findings] == ["would-make-ring"]


spot = st.tuples(st.sampled_from([0, 3, 50, 100]), st.sampled_from([0, 4, 100]))
drawn = st.tuples(st.sampled_from([0, 1, 2, 5]), st.lists(spot, min_size=2, max_size=3))


def has_ring(links):
    sorter = TopologicalSorter()
    for above, below in links:
        sorter.add(below, above)
    try:
        sorter.prepare()
    except ValueError:
        return True
    return False


@settings(max_examples=25)
@given(st.lists(drawn, min_size=2, max_size=9))
def test_no_scribble_gains_a_ring_or_loses_a_stretch_unlisted(sketch, scribble):
    stretches = {99: (1, [(0, 900), (0, 800)])}
    for key, (flow, points) in enumerate(scribble, start=1):
        trial = stretches | {key: (flow, points)}
        pairs = itertools.product(trial.items(), repeat=2)
        if not has_ring((a, b) for (a, (_, one)), (b, (_, two)) in pairs if one[-1] == two[0]):
            stretches = trial
    everything = Repairs(**vars(Repairs.usual()) | {"max_length_m": 60})
    changes, links = repaired(sketch, stretches, everything)
    assert not has_ring(links)
    dropped = {key for change, key, _ in changes if change.startswith("dropped")}
    assert set(stretches) - set(sketch.catchment(sketch.new).stretches.ids) == dropped & set(
        stretches
    )


@pytest.fixture
def demo(tmp_path):
    return shutil.copytree(files("greater_pre") / "demo", tmp_path / "demo")


def test_a_sound_catchment_is_copied_unchanged_with_its_picture(cli, sketch, demo, tmp_path):
    outcome = cli("repair", demo, "--into", tmp_path / "new")
    assert "Nothing was changed" in outcome.out
    old, new = sketch.catchment(demo), sketch.catchment(tmp_path / "new")
    assert (old.stretches.lines.points == new.stretches.lines.points).all()
    for part, name in [
        ("stretches", "q5"),
        ("stretches", "volume_m3"),
        ("discharges", "flow_m3_s"),
    ]:
        assert (getattr(getattr(old, part), name) == getattr(getattr(new, part), name)).all()
    assert check(tmp_path / "new").findings == check(demo).findings
    assert (tmp_path / "new" / "mere.jpg").read_bytes() == (demo / "mere.jpg").read_bytes()


def test_the_input_is_refused_as_output_and_a_bad_row_stops_the_copy(cli, demo, tmp_path):
    before = contents(demo)
    assert "same-folder" in cli("repair", demo, "--into", demo / ".." / "demo", "--force").err
    assert contents(demo) == before
    (demo / "demo.rna").write_bytes(before["demo.rna"].replace(b"\n101,", b"\n101,x"))
    outcome = cli("repair", demo, "--into", tmp_path / "new")
    assert (outcome.status, (tmp_path / "new").exists()) == (1, False)
    assert "demo.rna:2: error" in outcome.err


def test_the_lists_that_import_wrote_go_with_the_copy(sketch):
    sketch.imported(sketch.fork())
    lists = {"original-ids.csv": b"ids", "gauge-errors.csv": b"errors"}
    for name, content in lists.items():
        (sketch.folder / name).write_bytes(content)
    repair(sketch.folder, new := sketch.folder.with_name("new"))
    assert lists.items() <= contents(new).items()
