"""Flows from gauges and from upstream length, against flows that were kept from them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from benchmarks.harness import Figure, shared
from greater_pre.arrays import Floats
from greater_pre.catchment.inspection import inspect
from greater_pre.importing.options import RiverLayer
from greater_pre.importing.pipeline import import_catchment

CUBIC_FOOT = 0.3048**3


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    yield from _swiss(scratch)
    yield _by_length(scratch, "newhope", "new_hope.gpkg", 0.7)
    yield _by_length(scratch, "walker", "walker.gpkg", None)
    yield _by_length(scratch, "oswego", "oswego.gpkg", None)


def _swiss(scratch: Path) -> Iterator[Figure]:
    """Q5 at each gauge from all the others, and at the outfalls from all the gauges."""
    layer = shared("data", "rivers", "swiss", "original", "hydrorivers_decoded.shp")
    file, folder = shared("data", "gauges", "gauges.csv"), scratch / "swiss-gauged"
    errors, gauges = (
        import_catchment(layer, folder, gauges=file, force=True).gauges,
        pd.read_csv(file),
    )
    assert errors is not None
    alike = (gauges["area_km2"] / gauges["reach_area_km2"]).between(0.8, 1.25)
    fixed = _within_2(0.2 * gauges["hydrorivers_mean_m3_s"][alike], gauges["q5_m3_s"][alike])
    yield Figure(
        "swiss: left-out Q5 within a factor of 2 (gauges of matching area; tuned on them)",
        _within_2(errors["q5_left_out_m3_s"][alike], gauges["q5_m3_s"][alike]),
        at_least=0.84,
        detail=f"{alike.sum()} gauges whose area matches their reach; 0.2 x the mean: {fixed:.1%}",
    )

    outfalls = pd.read_csv(shared("data", "gauges", "outfalls.csv"))
    fixed = _within_2(0.2 * outfalls["hydrorivers_mean_m3_s"], outfalls["q5_m3_s"])
    yield Figure(
        "swiss: Q5 at the outfalls within a factor of 2 (in view while tuning)",
        _within_2(_flows(folder, "q5")[outfalls["nearest_HYRIV_ID"]], outfalls["q5_m3_s"]),
        detail=f"{len(outfalls)} outfalls, on their nearest reach; 0.2 x the mean: {fixed:.1%}",
    )


def _by_length(scratch: Path, name: str, file: str, target: float | None) -> Figure:
    """The layer keeps only its lines, IDs and names. The largest stretch has the one gauge."""
    path = shared("data", "rivers", name, "original", file)
    lines = pyogrio.read_dataframe(path, layer=pyogrio.list_layers(path)[0, 0]).to_crs(4326)
    lines = lines[lines["FCODE"] != 56600].set_index("COMID", drop=False)
    true = lines["QE_MA"].clip(lower=0) * CUBIC_FOOT
    x, y = lines.geometry[true.idxmax()].interpolate(0.5, normalized=True).coords[0][:2]
    gauge = pd.DataFrame({"x": [x], "y": [y], "mean (m3/s)": [true.max()]})
    bare = lines[["COMID", "GNIS_NAME", "geometry"]].set_axis(["ID", "name", "geometry"], axis=1)
    layer = RiverLayer(bare.reset_index(drop=True), columns={"id": "ID", "name": "name"})
    import_catchment(layer, scratch / f"{name}-by-length", gauges=gauge, force=True)
    ours, flowing = _flows(scratch / f"{name}-by-length", "q_mean")[true.index], true > 0
    return Figure(
        f"{name}: mean flow from upstream length within a factor of 2 (flowing stretches)",
        _within_2(ours[flowing], true[flowing]),
        at_least=target,
        detail=f"{flowing.sum():,} stretches with a flow; "
        f"of all {len(true):,}: {_within_2(ours, true):.1%}",
    )


def _flows(folder: Path, name: str) -> pd.Series:
    catchment = inspect(folder).catchment
    assert catchment is not None
    return pd.Series(getattr(catchment.stretches, name), catchment.stretches.ids)


def _within_2(ours: pd.Series | Floats, theirs: pd.Series | Floats) -> float:
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    return float(np.mean((ours >= theirs / 2) & (ours <= theirs * 2)))
