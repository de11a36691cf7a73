"""--outlet says what a slip of the drawing costs, since no later check can."""

from greater_pre.catchment.preprocess import check
from greater_pre.importing.options import Repairs


def warned(result):
    return {found.code: found for found in result.findings if found.severity == "warning"}


def test_a_reversed_river_is_named_and_kept_whole(sketch):
    backward = {key: (flow, points[::-1]) for key, (flow, points) in sketch.fork().items()}
    assert list(warned(sketch.imported(backward, outlet=4))) == ["network-reversed"]
    assert sketch.catchment().stretches.ids.tolist() == [1, 2, 3, 4]
    assert "network-reversed" in [found.code for found in check(sketch.folder).findings]
    assert not warned(sketch.imported(backward, outlet=4, repairs=Repairs(turn=True), force=True))


def test_rivers_cut_off_by_a_slip_are_named(sketch):
    short = sketch.fork() | {3: (3, [(1000, 0), (2925, 0)])}
    found = warned(sketch.imported(short, outlet=4))["gap"]
    assert (found.ids, "3 stretches" in found.cause, "--snap 80" in found.mend) == (
        (3,),
        True,
        True,
    )
    backward = sketch.fork() | {3: (3, [(3000, 0), (1000, 0)])}
    assert warned(sketch.imported(backward, outlet=4, force=True))["reversed-stretch"].ids == (3,)
