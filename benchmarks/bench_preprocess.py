"""`run` against the pandas and GeoPandas script that a GIS user would write, and the release."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    OURS,
    Checkout,
    Cost,
    Figure,
    baseline,
    greater_pre,
    in_turns,
    released,
    removed,
    synthetic_catchment,
)
from greater_pre.cli import COMMANDS

STRETCHES, SMALL = 1_000_000, 250
SHORT_REPEATS = 9  # a command of under a second varies more


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    size = max(round(STRETCHES * scale), SMALL)
    tree, tenth, small = (synthetic_catchment(scratch, n) for n in (size, size // 10, SMALL))
    chain = synthetic_catchment(scratch, size, "--chain")

    def run(source: Path, version: Checkout = OURS) -> Cost:
        return version.greater_pre("run", source, "--out", removed(scratch / "preprocessed"))

    run(small)  # leaves the bytecode that an installation has
    runs = (partial(run, source) for source in (tree, tenth, chain))
    peer, ours, smaller, deep = in_turns(partial(baseline, tree, scratch), *runs)
    detail = f"{size:,} stretches: {ours} against {peer}"
    yield Figure("run: times as fast as the baseline", peer.seconds / ours.seconds, 6, None, detail)
    yield Figure("run: peak memory / the baseline's", ours.peak_gib / peer.peak_gib, at_most=1)
    growth, detail = ours.seconds / smaller.seconds, f"from {smaller}"
    yield Figure("run: time for ten times the stretches", growth, None, 10, detail)
    yield Figure("run: time of a chain / a tree", deep.seconds / ours.seconds, None, 1, f"{deep}")

    helps = in_turns(*(partial(greater_pre, name, "--help") for name in COMMANDS))
    yield Figure("seconds for the slowest --help", max(cost.seconds for cost in helps), at_most=0.5)

    release = released(scratch)
    run(small, release)
    ours, peer = in_turns(partial(run, tree), partial(run, tree, release))
    detail = f"{ours} against {peer}"
    yield Figure("run: peak memory / the release's", ours.peak_gib / peer.peak_gib, None, 1, detail)
    for name, commands in {
        "run": [partial(run, small, version) for version in (OURS, release)],
        "check": [partial(version.greater_pre, "check", small) for version in (OURS, release)],
    }.items():
        ours, peer = in_turns(*commands, repeats=SHORT_REPEATS)
        name, detail = f"{name} on {SMALL} stretches", f"{ours} against {peer}"
        yield Figure(f"{name}: time / the release's", ours.seconds / peer.seconds, None, 1, detail)
