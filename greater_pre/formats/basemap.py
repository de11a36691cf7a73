"""network.npz: the network that a result was worked out on, so that its folder can be mapped."""

import zipfile
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import InputError, error
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines

BASEMAP_NAME = "network.npz"
FORMAT = 1


@dataclass(frozen=True)
class Sites:
    """Discharge sites. Each enters at the first point of its `link`, or nowhere if that is -1."""

    ids: Ints
    xy: Floats
    names: pa.Array
    link: Ints
    population: Ints
    flow_m3_s: Floats
    types: pa.Array


@dataclass(frozen=True)
class Basemap:
    """A network and what is drawn with it. One without lines or node positions has no map."""

    network: Network
    name: str = ""
    # What one unit of the coordinates is: "degree", "m", "ft", or "" where nobody knows.
    unit: str = ""
    flow_m3_s: Floats | None = None
    link_names: pa.Array | None = None
    is_lake: Flags | None = None
    sites: Sites | None = None
    boundary: Floats = field(default_factory=lambda: np.empty((0, 2)))


def write_basemap(folder: Path, basemap: Basemap) -> None:
    parts = {
        "format": FORMAT,
        **_parts(basemap, ""),
        **_parts(basemap.network, "network."),
        **_parts(basemap.network.lines, "lines."),
        **_parts(basemap.sites, "sites."),
    }
    np.savez(folder / BASEMAP_NAME, **parts)


def read_basemap(folder: Path, name: str = BASEMAP_NAME) -> Basemap:
    path = folder / name
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            if archive["format"] > FORMAT:
                cause = "A newer greater-pre wrote this file."
                raise InputError(error("newer-format", cause, "Upgrade greater-pre.", file=path))
            lines, sites = _values(archive, "lines"), _values(archive, "sites")
            network = Network(
                **_values(archive, "network"), lines=Lines(**lines) if lines else None
            )
            return Basemap(network, **_values(archive, ""), sites=Sites(**sites) if sites else None)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as fault:
        cause = "The network that belongs to these results is missing or damaged."
        mend = "Make the results again."
        raise InputError(error("damaged-result", cause, mend, file=path)) from fault


def _parts(holder: Any, prefix: str) -> dict[str, Any]:
    """A dataclass's arrays and plain values by name. Text becomes UTF-8 and its offsets."""
    parts: dict[str, Any] = {}
    for part in fields(holder) if holder is not None else ():
        name, value = prefix + part.name, getattr(holder, part.name)
        if isinstance(value, pa.Array):
            texts = pa.concat_arrays([value.cast(pa.large_string()).fill_null("")])
            _, offsets, utf8 = texts.buffers()
            parts[f"{name}:offsets"] = np.frombuffer(offsets, np.int64, len(texts) + 1)
            parts[f"{name}:utf8"] = np.frombuffer(utf8 or b"", np.uint8)
        elif isinstance(value, np.ndarray):
            parts[name] = value if value.dtype.kind in "biufU" else np.array(value.tolist(), str)
        elif isinstance(value, str | int | np.integer):
            parts[name] = value
    return parts


def _values(archive: Any, group: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key in archive.files:
        name, _, encoding = key.partition(":")
        owner, _, part = name.rpartition(".")
        if owner != group or key == "format" or encoding == "utf8":
            continue
        array = archive[key]
        if encoding:
            buffers = pa.py_buffer(array), pa.py_buffer(archive[f"{name}:utf8"])
            values[part] = pa.LargeStringArray.from_buffers(len(array) - 1, *buffers)
            values[part].validate(full=True)
        else:
            values[part] = array if array.ndim else array.item()
    return values
