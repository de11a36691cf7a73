"""`run` against the pandas and GeoPandas script that a GIS user would write."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import (
    REPEATS,
    Cost,
    Figure,
    fastest,
    greater_pre,
    python,
    shared,
    synthetic_catchment,
)
from greater_pre.cli import COMMANDS


def _fastest(out: Path, command: Callable[[], Cost]) -> Cost:
    costs = []
    for _ in range(REPEATS):
        costs.append(command())
        shutil.rmtree(out)
    return fastest(costs)


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    out, size = scratch / "preprocessed", round(1_000_000 * scale)

    def run(stretches: int, *options: str) -> Cost:
        folder = synthetic_catchment(scratch, stretches, *options)
        return _fastest(out, lambda: greater_pre("run", folder, "--out", out))

    ours, source = run(size), synthetic_catchment(scratch, size)
    peer = _fastest(out, lambda: python(shared("tools", "baseline.py"), source, out))
    times = f"{ours.seconds:.1f} s against {peer.seconds:.1f} s, {size:,} stretches"
    yield Figure("times as fast as the baseline", peer.seconds / ours.seconds, 4, detail=times)
    peaks = f"{ours.peak_gib:.2f} GiB against {peer.peak_gib:.2f} GiB"
    yield Figure("peak memory / the baseline's", ours.peak_gib / peer.peak_gib, None, 1, peaks)

    tenth, chain = run(size // 10), run(size, "--chain")
    growth = ours.seconds / tenth.seconds
    yield Figure(
        "time for ten times the stretches", growth, None, 10, f"from {tenth.seconds:.1f} s"
    )
    yield Figure(
        "time of a chain / a tree", chain.seconds / ours.seconds, None, 1, f"{chain.seconds:.1f} s"
    )
    yield Figure("seconds for 250 stretches", run(250).seconds)
    helps = [min(greater_pre(name, "--help").seconds for _ in range(REPEATS)) for name in COMMANDS]
    yield Figure("seconds for the slowest --help", max(helps), at_most=0.5)
