"""Exposure against measured drugs in Catalonia and London, and SimpleTreat against plants."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.harness import Figure, greater_pre, shared

RIVERS = ("--id", "id", "--flow", "q_m3_s", "--flow-unit", "m3/s")
IMPORTS = {
    # The layer has no low flows. The share of the mean is an assumption, not a fit.
    "catalonia": (
        *("--q5-ratio", "0.3", "--volume", "lake_mcm", "--volume-unit", "mcm"),
        *("--split-at-outfalls", "--max-distance", "3000"),
    ),
    "london": ("--name", "name", "--q5", "q5_m3_s"),
}
SCENARIO = '[network]\ncatchment = "{}"\n[exposure]\nseed = 1\n'
# The naturalised less the gauged mean flow at Kingston.
ABSTRACTION = '[[abstraction]]\nat = 1\nflow = "22.944 m3/s"\n'
SIMPLETREAT = '[substance]\nsales = "1 g/yr"\nremoval = "simpletreat"\n'
WELL_DETECTED = ["Sulfamethoxazole", "Venlafaxine"]


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    for name, options in IMPORTS.items():
        data, folder = shared("data", "monitoring", name), scratch / name
        plants = ("--discharges", data / "plants.csv")
        greater_pre("import", data / "rivers.geojson", "--into", folder, *RIVERS, *plants, *options)
        greater_pre("run", folder)

    untuned = _compared(scratch, "catalonia")
    yield _within("Catalonia, untuned", untuned)
    yield _within("Catalonia, untuned, below a plant", untuned.query("ratio > 0"))
    calibrated = _compared(scratch, "catalonia", "", "--calibrate")
    yield _within("Catalonia, rivers left out", calibrated)
    both = calibrated[calibrated["substance"].isin(WELL_DETECTED)]
    yield _within(f"Catalonia, rivers left out, {' and '.join(WELL_DETECTED)} alone", both, 55)

    london = _compared(scratch, "london")
    yield _within("London, untuned", london)
    yield _within("London, rivers left out", _compared(scratch, "london", "", "--calibrate"))
    abstracted = _compared(scratch, "london", ABSTRACTION)
    yield _within("London, with the abstraction", abstracted)
    for label, table in (("without", london), ("with", abstracted)):
        ratio = table.query("site == 'Thames'")["ratio"].median()
        yield Figure(f"Thames, {label} the abstraction: median predicted / measured", ratio)
    yield from _treatment(scratch)


def _run(scratch: Path, name: str, keys: str, *options: object) -> Path:
    scenario, out = scratch / "monitoring.toml", scratch / "monitoring-out"
    scenario.write_text(SCENARIO.format(name) + keys)
    greater_pre("exposure", scenario, *options, "--out", out, "--no-plots", "--workers", 1)
    return out


def _compared(scratch: Path, name: str, keys: str = "", *options: str) -> pd.DataFrame:
    """The detections."""
    data = shared("data", "monitoring", name)
    tables = ("--substances", data / "substances.csv", "--measured", data / "samples.csv")
    out = _run(scratch, name, keys, *tables, *options)
    detections = pd.read_csv(out / "comparison.csv").dropna(subset="ratio")
    printed = json.loads((out / "summary.json").read_text())["comparison"]["within_factor_2"]
    assert abs(printed - detections["ratio"].between(0.5, 2).mean()) < 1e-9
    return detections


def _within(label: str, table: pd.DataFrame, at_least: float | None = None) -> Figure:
    two, three, ten = (int(table["ratio"].between(1 / by, by).sum()) for by in (2, 3, 10))
    detail = f"{two} of {len(table)} detections; {three} within 3 and {ten} within 10"
    share = 100 * two / len(table)
    return Figure(
        f"{label}: % of detections within a factor of 2", share, at_least=at_least, detail=detail
    )


def _treatment(scratch: Path) -> Iterator[Figure]:
    path = shared("data", "treatment", "pharmaceuticals.csv")
    out = _run(scratch, "london", SIMPLETREAT, "--substances", path, "--shots", 0)
    modelled = pd.read_csv(out / "summary.csv")["simpletreat_removal"]
    misses = 100 * (modelled - pd.read_csv(path)["measured_removal"]).abs().dropna()
    detail = f"{len(misses)} drugs, {(misses <= 20).sum()} within 20; median {misses.median():.0f}"
    yield Figure("SimpleTreat: mean miss of measured removal, points", misses.mean(), detail=detail)
