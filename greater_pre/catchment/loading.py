"""Loading the results that `run` produced."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Floats, Ints, in_threads, together
from greater_pre.catchment.keys import find
from greater_pre.catchment.model import PLANT_TYPES, Catchment, Discharges, Stretches
from greater_pre.catchment.results.fields import LAKE_CLASS, LAKE_TYPE_SHIFT
from greater_pre.catchment.sources import describe, find_file, source_names
from greater_pre.findings import Findings, InputError, error, listed
from greater_pre.formats.gis.dbf import DbfReader, damaged
from greater_pre.formats.gis.shapefile import read_lines, read_points
from greater_pre.formats.greater.description import Description
from greater_pre.formats.record import Entry, fingerprint, read_record
from greater_pre.formats.remembering import remembered
from greater_pre.formats.tables import strings
from greater_pre.network.binary import BRANCH
from greater_pre.network.geodesy import lengths_m
from greater_pre.network.graph import Network

STEMS = {"rivernet", "river", "catchbound", "disch", "discharges"}  # of all that `_parts` reads
MEASURED = ("QMean", "Q5", "vMean", "v5", "depthMean", "depth5")


def load_catchment(folder: Path | str) -> Catchment:
    """The produced catchment. Results that are absent, damaged or out of date are an error."""
    folder = Path(folder)
    description = _current_description(folder, read_record(folder).get("run"))
    return Catchment(description, *remembered(_parts, folder, STEMS), folder)


def _parts(folder: Path) -> tuple[Network, Stretches, Discharges, Floats]:
    network, (ids, numbers, names) = together(
        lambda: _network(folder), lambda: _river_table(folder / "river.dbf")
    )
    stretches = _stretches(network, ids, numbers, names, folder / "river.dbf")
    boundary = read_lines(folder / "catchbound.shp").points
    return network, stretches, _discharges(folder, stretches.ids), boundary


def source_fingerprints(folder: Path, catchment_id: str) -> dict[str, str]:
    paths = {name: find_file(folder, name) for name in source_names(catchment_id)}
    found = {name: path for name, path in paths.items() if path}
    is_large = sum(path.stat().st_size for path in found.values()) > 1e7  # else threads cost more
    marks = (in_threads if is_large else map)(fingerprint, found.values())
    return dict(zip(found, marks, strict=True))


def _current_description(folder: Path, entry: Entry | None) -> Description:
    results = folder / "river.dbf"
    if not results.is_file():
        cause = "The folder holds no results." if folder.is_dir() else "There is no such folder."
        mend = "Name a folder that `greater-pre run` has filled."
        raise InputError(error("no-results", cause, mend, file=folder))

    if entry and "sources" in entry.facts:
        description = Description(**entry.facts["description"])
        origin, then = folder / entry.facts["source_folder"], entry.facts["sources"]
        now = source_fingerprints(origin, description.id)
        # Results may travel without their sources.
        changed = [name for name in then | now if then.get(name) != now.get(name)] if now else []
    else:  # without the record, dates are all there is to go by
        unnamed = Description("catchment", folder.resolve().name)
        description = describe(folder, Findings()) or unnamed
        paths = filter(None, (find_file(folder, name) for name in source_names(description.id)))
        changed = [path.name for path in paths if path.stat().st_mtime > results.stat().st_mtime]
    if changed:
        cause = f"The results are older than their sources: {listed(changed)} changed since."
        raise InputError(error("stale-results", cause, "Do `greater-pre run` again.", file=folder))
    return description


def _network(folder: Path) -> Network:
    ids = DbfReader(folder / "rivernet.dbf").integers("StretchID")
    lines = read_lines(folder / "rivernet.shp")
    if len(lines) != len(ids) or not len(ids) or (np.diff(ids) <= 0).any():
        raise damaged(folder / "rivernet.shp", "no longer lists the stretches by rising ID")
    network = Network.from_lines(ids, lines)
    if network.in_ring.any():
        raise damaged(folder / "rivernet.shp", "holds a ring")
    return network


def _river_table(path: Path) -> tuple[Ints, dict[str, Floats], pa.Array]:
    """The IDs, numbers and names of all the rows, the virtual ones too."""
    river = DbfReader(path)
    ids = river.integers("StretchID")
    numbers = {name: river.numbers(name) for name in ("type", "rivclass", "RealLength", *MEASURED)}
    return ids, numbers, river.text("Name")


def _stretches(
    network: Network, row_ids: Ints, numbers: dict[str, Floats], names: pa.Array, path: Path
) -> Stretches:
    ids, lines = network.link_ids, network.lines
    assert lines is not None
    rows = _rows_of(ids, row_ids, path)

    def column(name: str) -> Floats:
        values = numbers.pop(name).take(rows)
        if not (np.isfinite(values) & (values >= 0)).all():
            raise damaged(path, f"has a {name} that is negative or not finite")
        return values

    is_lake = numbers["type"].take(rows) >= BRANCH + LAKE_TYPE_SHIFT
    is_lake |= column("rivclass") == LAKE_CLASS
    length = column("RealLength")
    volume = length * is_lake
    length[is_lake] = lengths_m(lines.take(np.flatnonzero(is_lake)))
    q_mean, q5, v_mean, v5, depth_mean, depth5 = map(column, MEASURED)
    names = strings.take(names, rows)
    return Stretches(
        ids, lines, names, q_mean, q5, v_mean, v5, depth_mean, depth5, length, volume, is_lake
    )


def _discharges(folder: Path, stretch_ids: Ints) -> Discharges:
    path = folder / "disch.dbf"
    table, xy = DbfReader(path), read_points(folder / "discharges.shp")
    ids, classes = table.integers("DischID"), table.integers("WWTPID")
    if ((classes < 1) | (classes > len(PLANT_TYPES))).any():
        raise damaged(path, f"has a WWTPID outside 1 to {len(PLANT_TYPES)}")
    drawn_ids = DbfReader(folder / "discharges.dbf").integers("DischID")[: len(xy)]
    return Discharges(
        ids=ids,
        xy=xy[_rows_of(ids, drawn_ids, folder / "discharges.shp")],
        names=table.text("Name"),
        link=_rows_of(table.integers("StretchID"), stretch_ids, folder / "rivernet.shp"),
        population=table.integers("Pop"),
        dwf_m3_s=table.numbers("DWF"),
        flow_m3_s=table.numbers("Flow"),
        types=np.array(list(PLANT_TYPES))[classes - 1],
        treated=table.numbers("treated"),
    )


def _rows_of(wanted: Ints, ids: Ints, path: Path) -> Ints:
    if np.array_equal(ids[: len(wanted)], wanted):
        return np.arange(len(wanted))
    order = np.argsort(ids)
    places = find(ids[order], wanted)
    if (places < 0).any():
        raise damaged(path, f"lacks the ID {wanted[places < 0][0]}")
    return order[places]
