"""A million stretches and 1,000 shots, against a numpy loop over stretches."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.exposure_shots import SCENARIO
from benchmarks.harness import Figure, greater_pre, python, synthetic_catchment

STRETCHES = 1_000_000


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    count = int(STRETCHES * scale)
    warm_up = _scenario(scratch, 100)
    greater_pre("exposure", warm_up, "--out", scratch / "exposure-out")  # compiles the kernels
    for shape, options, repeats in (("tree", (), 3), ("one river", ("--chain",), 1)):
        scenario = _scenario(scratch, count, *options)
        runs = [[_shots(side, scenario) for side in ("ours", "loop")] for _ in range(repeats)]
        ours, loop = (min(side, key=lambda run: run["seconds"]) for side in zip(*runs, strict=True))
        # The loop's z has six decimals. The chance of exceeding may differ by a shot.
        np.testing.assert_allclose(ours["values"][:, 3], loop["values"][:, 3], atol=0.0011)
        found, expected = (np.delete(side["values"], 3, axis=1) for side in (ours, loop))
        np.testing.assert_allclose(found, expected, rtol=1e-4)
        loaded = f"{np.count_nonzero(ours['values'][:, 0]):,} of {count:,} stretches loaded"
        times = f"{ours['seconds']:.1f} s against {loop['seconds']:.1f} s; {loaded}"
        speed = float(loop["seconds"] / ours["seconds"])
        yield Figure(f"{shape}: times as fast as a numpy loop", speed, at_least=3, detail=times)
        cores = float(ours["cpu_seconds"] / ours["seconds"])
        yield Figure(f"{shape}: cores in use", cores, at_least=1.5)

        whole = greater_pre("exposure", scenario, "--out", scratch / "exposure-out")
        detail = f"{whole.seconds:.1f} s with loading, ranking, tables, layers and maps"
        yield Figure(f"{shape}: GiB for the command", whole.peak_gib, at_most=2, detail=detail)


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
