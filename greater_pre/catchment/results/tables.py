"""The rows of river.dbf, disch.dbf, wwtp.dbf and rivclass.dbf."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from greater_pre.catchment import estimates
from greater_pre.catchment.model import PLANT_TYPES, Catchment
from greater_pre.catchment.results import fields
from greater_pre.catchment.sources import find_file
from greater_pre.findings import Findings, InputError, error, listed
from greater_pre.formats.gis.dbf import Field
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.formats.tables.writing.digits import too_wide
from greater_pre.network.binary import BinaryTopology

DEFAULT_CLASSES = Path(__file__).parent / "classes"


@dataclass(frozen=True)
class ResultTable:
    fields: list[Field]
    columns: dict[str, Any]


def river_table(catchment: Catchment, topology: BinaryTopology) -> ResultTable:
    real, version = catchment.stretches, catchment.description.out_version
    q_mean, q5 = topology.flows[len(real.ids) :].T
    unknown, added = np.full(len(q_mean), np.nan), len(q_mean)
    v_mean, v5 = estimates.velocities(q_mean, q5, unknown, unknown)
    depth_mean, depth5 = estimates.depths(q_mean, q5, unknown, unknown)
    is_lake = np.pad(real.is_lake, (0, added))
    has_discharge = np.zeros(len(topology.ids), np.int8)
    has_discharge[catchment.discharges.link] = 1
    is_ocean = (topology.ids[len(real.ids) :] < 0).astype(np.int8)
    added_names = strings.take(strings.strings_of(["Virtual", "Ocean"]), is_ocean)
    (up1, up2), (down1, down2) = topology.ids_of(topology.up).T, topology.ids_of(topology.down).T
    columns = {
        "StretchID": topology.ids,
        "type": topology.types + is_lake * np.int8(fields.LAKE_TYPE_SHIFT * (version == "2.0")),
        "IsDisch": has_discharge,
        "up1": up1,
        "up2": up2,
        "down1": down1,
        "down2": down2,
        "rivclass": np.where(is_lake, np.int8(fields.LAKE_CLASS), np.int8(fields.RIVER_CLASS)),
        "QMean": topology.flows[:, 0],
        "Q5": topology.flows[:, 1],
        "vMean": np.append(real.v_mean, v_mean),
        "v5": np.append(real.v5, v5),
        "RealLength": np.pad(np.where(real.is_lake, real.volume_m3, real.length_m), (0, added)),
        "depthMean": np.append(real.depth_mean, depth_mean),
        "depth5": np.append(real.depth5, depth5),
        "Name": strings.joined([real.names, added_names]),
    }
    return ResultTable(fields.RIVER_BY_VERSION[version], columns)


def discharge_table(catchment: Catchment) -> ResultTable:
    sites = catchment.discharges
    zeros = np.zeros(len(sites.ids))
    class_ids = {code: key for key, code in enumerate(PLANT_TYPES, start=1)}
    columns = {
        "DischID": sites.ids,
        "StretchID": catchment.stretches.ids[sites.link],
        "MarketID": zeros.astype(int),
        "Pop": sites.population,
        "DWF": sites.dwf_m3_s,
        "flow_dom": sites.flow_m3_s * (sites.population > 0),
        "flow_nondo": sites.flow_m3_s * (sites.population == 0),
        "flow_runof": zeros,
        "Flow": sites.flow_m3_s,
        "treated": sites.treated,
        "WWTPID": np.array([class_ids[code] for code in sites.types], int),
        "wwtp_frac": zeros,
        "Name": sites.names,
    }
    return ResultTable(fields.DISCH, columns)


def class_tables(folder: Path, catchment_id: str, findings: Findings) -> dict[str, ResultTable]:
    """wwtp and rivclass: the catchment's own ID.wwtp.csv and ID.rivclass.csv, else the defaults."""
    tables = {}
    for name, layout, count in (
        ("wwtp", fields.WWTP, len(PLANT_TYPES)),
        ("rivclass", fields.RIVCLASS, 2),
    ):
        try:
            path = (
                find_file(folder, f"{catchment_id}.{name}.csv") or DEFAULT_CLASSES / f"{name}.csv"
            )
            tables[name] = _read_classes(path, layout, count, findings)
        except InputError as fault:
            findings.add(*fault.findings)
    return tables


def _read_classes(path: Path, layout: list[Field], count: int, findings: Findings) -> ResultTable:
    table = read_table(path, [Column(field.name) for field in layout], Findings())
    columns: dict[str, Any] = {}
    for field in layout:
        if field.is_text:
            columns[field.name] = table.text(field.name)
            continue
        columns[field.name] = table.numbers(field.name, required=True, whole=not field.decimals)
        wide = too_wide(columns[field.name], field.width)
        table.report(field.name, wide, "too-wide", "is too large for its field", "Correct it.")
    findings.add(*table.findings)
    if missing := sorted(set(range(1, count + 1)) - set(columns[layout[0].name])):
        cause = f"There is no row with {layout[0].name} {listed(missing)}."
        findings.add(
            error("missing-class", cause, f"Keep the classes 1 to {count}.", file=path.name)
        )
    return ResultTable(layout, columns)
