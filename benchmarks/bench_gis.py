"""Importing a million stretches, against GDAL reading the same file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    Cost,
    Figure,
    greater_pre,
    in_turns,
    python,
    removed,
    synthetic_catchment,
)

STRETCHES = 1_000_000

MAKE_LAYER = """
import sys, pyogrio
from greater_pre import geodataframes
names = {"StretchID": "HYRIV_ID", "q_mean_m3_s": "DIS_AV_CMS", "downstream_id": "NEXT_DOWN",
         "strahler": "ORD_STRA", "geometry": "geometry"}
stretches = geodataframes(sys.argv[1]).stretches
layer = stretches[list(names)].rename(columns=names)
layer["LENGTH_KM"] = (stretches["length_m"] / 1000).round(2)
pyogrio.write_dataframe(layer.to_crs(sys.argv[3]), sys.argv[2], use_arrow=True)
"""
# The quickest way through GDAL: into Arrow buffers, with no geometry decoded.
GDAL_READ = "import sys, pyogrio; pyogrio.read_arrow(sys.argv[1])"
CASES = (
    ("shapefile", "rivers.shp", "EPSG:4326"),
    ("GeoPackage", "rivers.gpkg", "EPSG:4326"),
    ("shapefile in metres", "rivers-utm.shp", "EPSG:32632"),
)


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    count = max(round(STRETCHES * scale), 1000)
    sources, folder = synthetic_catchment(scratch, count), scratch / f"gis-{count}"
    folder.mkdir(exist_ok=True)
    for title, name, crs in CASES:
        if not (folder / name).exists():
            python("-c", MAKE_LAYER, sources, folder / name, crs)
        peer, ours = in_turns(
            partial(python, "-c", GDAL_READ, folder / name), partial(_import, folder / name)
        )
        detail = f"{count:,} stretches: import {ours}; GDAL {peer}"
        ratio = ours.seconds / peer.seconds
        yield Figure(f"import time / GDAL's reading time, {title}", ratio, at_most=3, detail=detail)


def _import(layer: Path) -> Cost:
    options = ("--preset", "hydrorivers", "--q5-ratio", 0.2)
    return greater_pre("import", layer, "--into", removed(layer.parent / "imported"), *options)
