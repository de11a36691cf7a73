"""A million stretches and 1,000 shots: the command, and its Monte Carlo against a numpy loop."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.exposure_shots import SCENARIO
from benchmarks.harness import (
    REPEATS,
    Cost,
    Figure,
    baseline,
    greater_pre,
    in_turns,
    python,
    removed,
    synthetic_catchment,
)

STRETCHES = 1_000_000
CHAIN = 100_000  # one river, in which every stretch bears a load


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    def command(scenario: Path) -> Cost:
        return greater_pre("exposure", scenario, "--out", removed(scratch / "exposure-out"))

    command(_scenario(scratch, 100))  # compiles the kernels
    count = int(STRETCHES * scale)
    tree, sources = _scenario(scratch, count), synthetic_catchment(scratch, count)
    ours, peer = in_turns(lambda: command(tree), lambda: baseline(sources, scratch))
    label, detail = "with layers and maps: share of the baseline's time", f"{ours} against {peer}"
    yield Figure(label, ours.seconds / peer.seconds, at_most=0.35, detail=detail)
    yield Figure("GiB for the command", ours.peak_gib, at_most=2)

    yield from _against_loop("tree", tree)
    yield from _against_loop("one river", _scenario(scratch, int(CHAIN * scale), "--chain"))


def _against_loop(shape: str, scenario: Path) -> Iterator[Figure]:
    runs = [[_shots(side, scenario) for side in ("ours", "loop")] for _ in range(REPEATS)]
    values = [side["values"] for side in runs[0]]
    # The loop's z has six decimals. The chance of exceeding may differ by a shot.
    np.testing.assert_allclose(values[0][:, 3], values[1][:, 3], atol=0.0011)
    found, expected = (np.delete(side, 3, axis=1) for side in values)
    np.testing.assert_allclose(found, expected, rtol=1e-4)
    ours, loop = (median(float(run[side]["seconds"]) for run in runs) for side in (0, 1))
    loaded = f"{np.count_nonzero(found[:, 0]):,} of {len(found):,} stretches loaded"
    label, detail = f"{shape}, Monte Carlo alone", f"{ours:.1f} s against {loop:.1f} s; {loaded}"
    yield Figure(f"{label}: times as fast as a numpy loop", loop / ours, at_least=3, detail=detail)
    cores = median(float(run["cpu_seconds"] / run["seconds"]) for run, _ in runs)
    yield Figure(f"{label}: cores in use", cores, at_least=1.5)


def _scenario(scratch: Path, count: int, *options: str) -> Path:
    sources = synthetic_catchment(scratch, count, *options)
    results = scratch / f"exposure-{sources.name}"
    greater_pre("run", sources, "--out", results)
    path = scratch / f"{results.name}.toml"
    path.write_text(SCENARIO.format(folder=results.name))
    return path


def _shots(side: str, scenario: Path) -> dict[str, Any]:
    result = scenario.with_name("exposure-shots.npz")
    python("-m", "benchmarks.exposure_shots", side, scenario, result)
    with np.load(result) as arrays:
        return dict(arrays)
