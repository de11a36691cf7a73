"""The other tables that came with a layer: in its file, or in the folders around it."""

import fnmatch
import os
import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from greater_pre.findings import Findings
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layer_entry import LayerEntry
from greater_pre.formats.gis.layer_files import list_layers, split_layer_name
from greater_pre.formats.gis.layers import Layer

DBF = "*.[dD][bB][fF]"
REGIONAL_FOLDERS = ["nhdsnapshot", "hydrography"]  # NHDPlus keeps its tables two levels above


@dataclass(frozen=True)
class Download:
    source: TableSource
    findings: Findings

    def tables(self, names: Collection[str], columns: Collection[str]) -> list[Layer]:
        """Those with one of these names, with only these columns read."""
        called = {name.casefold() for name in names}
        entries = self._entries if called else []
        return [
            table_of(entry, columns, self.findings)
            for entry in entries
            if entry.name.casefold() in called
        ]

    @cached_property
    def _entries(self) -> list[LayerEntry]:
        if not isinstance(self.source, str | os.PathLike):
            return []
        path = split_layer_name(self.source)[0]
        suffix = path.suffix.lower()
        if suffix == ".shp":
            folder = path.resolve().parent
            is_regional = [part.lower() for part in folder.parts[-2:]] == REGIONAL_FOLDERS
            files = folder.parents[1].rglob(DBF) if is_regional else path.parent.glob(DBF)
            return [_dbf(file) for file in sorted(files)]
        entries = [it for it in list_layers(path) if not it.dataset.lower().endswith(".shp")]
        if suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                return entries + [
                    _dbf(path, name) for name in fnmatch.filter(archive.namelist(), DBF)
                ]
        return entries + [_dbf(file) for file in sorted(path.rglob(DBF))]


def table_of(entry: LayerEntry, columns: Collection[str], findings: Findings) -> Layer:
    """The attributes of any layer, as a layer that is not placed."""
    wanted = {name.casefold() for name in columns}
    content = entry.fetch(lambda name: name.casefold() in wanted)
    findings.add(*content.findings)
    rows = np.arange(len(content.geometries)) + 1
    return Layer(
        entry.file, content.columns, content.attributes, content.geometries, rows, None, None
    )


def _dbf(path: Path, member: str = "") -> LayerEntry:
    file = path / member
    return LayerEntry(file.stem, "table", str(file), str(file), file.stem, path, member)
