"""SWMM's binary results (.out), mapped rather than read: only what is asked for is touched."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import InputError, error, listed
from greater_pre.formats.swmm.inp import FLOW_UNITS, METRIC
from greater_pre.formats.swmm.layout import Names
from greater_pre.formats.swmm.spelling import folded
from greater_pre.network.graph import Network
from greater_pre.units import METRES_PER_FOOT, SECONDS_PER_DAY, SECONDS_PER_HOUR

MAGIC = 516114522
DAY_ZERO = datetime(1899, 12, 30)
# Each variable's position in a record, and the power of length in its unit (None for a flow).
NODE_VARIABLES = {
    "depth": (0, 1),
    "volume": (2, 3),
    "lateral": (3, None),
    "inflow": (4, None),
    "flooding": (5, None),
}
LINK_VARIABLES = {"flow": (0, None), "depth": (1, 1), "volume": (3, 3)}
EVAPORATION = 14  # the potential rate, among the variables of the whole system
RUN_AGAIN = "Run the model again, or leave out results so that greater-pre runs it."

Values = NDArray[np.float32]


@dataclass(frozen=True)
class Probes:
    """What only the running solver tells, at the time of each snapshot. Names are folded."""

    inlets: dict[str, Floats]  # by conduit: time x (capture, backflow), in m3/s
    land: dict[str, Floats]  # by subcatchment: the share of its outfalls' water that reaches it


@dataclass(frozen=True)
class SwmmResults:
    """Snapshots, the first of them one step after the start. Values come as time x item, in SI."""

    start: datetime
    times_s: Floats
    flow_unit: str
    nodes: Values  # time x node x variable
    links: Values
    node_order: Ints  # where each of the network's nodes is in `nodes`
    link_order: Ints
    step_s: float
    subcatchments: Values
    subcatchment_names: dict[str, int]  # folded
    evaporation: Values | None  # potential, in mm or inches a day; zero without subcatchments
    link_sizes: Values  # the full depth and the length of each of the network's, in m or ft
    probes: Probes | None = None
    mean_routing_step_s: float | None = None  # known of a run of our own

    def since(self, moment: datetime) -> "SwmmResults":
        """With time 0 at this moment. SWMM's first snapshot may be at a late report start."""
        times = self.times_s + (self.start - moment).total_seconds()
        kept = slice(min(int((times <= 0).sum()), len(times) - 1), None)
        return replace(self, start=moment, times_s=times).during(kept)

    def during(self, span: slice) -> "SwmmResults":
        """Only these snapshots, on the same clock."""
        probes = self.probes and Probes(
            *(
                {name: rows[span] for name, rows in kind.items()}
                for kind in vars(self.probes).values()
            )
        )
        return replace(
            self,
            times_s=self.times_s[span],
            nodes=self.nodes[span],
            links=self.links[span],
            subcatchments=self.subcatchments[span],
            evaporation=None if self.evaporation is None else self.evaporation[span],
            probes=probes,
        )

    def subcatchment(self, name: str, area_m2: float) -> Floats:
        """Its rain, evaporation, infiltration and runoff in m3/s, as variable x time."""
        hourly = (
            area_m2
            * (1e-3 if self.flow_unit in METRIC else METRES_PER_FOOT / 12)
            / SECONDS_PER_HOUR
        )
        units = np.array([hourly, hourly / 24, hourly, FLOW_UNITS[self.flow_unit]])
        return (self.subcatchments[:, self.subcatchment_names[name], [0, 2, 3, 4]] * units).T

    def node(self, variable: str) -> Values:
        return self._values(self.nodes, self.node_order, *NODE_VARIABLES[variable])

    def link(self, variable: str) -> Values:
        return self._values(self.links, self.link_order, *LINK_VARIABLES[variable])

    def _values(self, records: Values, order: Ints, position: int, power: int | None) -> Values:
        length = 1.0 if self.flow_unit in METRIC else METRES_PER_FOOT
        values = np.asarray(records[:, :, position]).take(order, axis=1)
        values *= FLOW_UNITS[self.flow_unit] if power is None else length**power
        return values


class _Header:
    """Reads forwards, and raises `ValueError` rather than pass the end."""

    def __init__(self, data: NDArray[np.uint8], position: int = 0) -> None:
        self._data, self.position = data, position

    def take(self, size: int) -> bytes:
        start, self.position = self.position, self.position + size
        if size < 0 or start < 0 or self.position > len(self._data):
            raise ValueError("cut short")
        return self._data[start : self.position].tobytes()

    def integers(self, count: int) -> list[int]:
        return list(np.frombuffer(self.take(4 * count), "<i4").tolist())

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "little", signed=True)

    def properties(self, count: int) -> Values:
        """The fixed ones of `count` objects, which follow a row of their codes."""
        width = self.integer()
        return np.frombuffer(self.take(4 * width * (count + 1)), "<f4").reshape(-1, width)[1:]

    def names(self, count: int) -> list[str]:
        return [_decoded(self.take(self.integer())) for _ in range(count)]


def read_results(path: Path, network: Network, *, in_memory: bool = False) -> SwmmResults:
    """The results for `network`, matched by name. With `in_memory` the file may be deleted."""
    if not path.is_file():
        cause = "There is no such file."
        raise InputError(error("missing-file", cause, "Check its name and folder.", file=path))
    try:
        data = np.fromfile(path, np.uint8) if in_memory else np.memmap(path, np.uint8, "r")
        return _parse(np.asarray(data), network, path)
    except (ValueError, IndexError, TypeError, OverflowError):
        cause = "The SWMM results are cut short or damaged: the run may have been stopped."
        raise InputError(error("damaged-out", cause, RUN_AGAIN, file=path)) from None


def is_whole(path: Path) -> bool:
    """Whether the file ends with its closing record."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 4))
        return int.from_bytes(file.read(4), "little") == MAGIC


def _parse(data: NDArray[np.uint8], network: Network, path: Path) -> SwmmResults:
    header = _Header(data)
    magic, _, unit, *counts, pollutants = header.integers(7)
    if magic != MAGIC:
        cause, mend = "This is not a SWMM results file.", "Give the .out file that SWMM wrote."
        raise InputError(error("damaged-out", cause, mend, file=path))
    *_, first, periods, fault, last_word = _Header(data, len(data) - 24).integers(6)
    if last_word != MAGIC:
        raise ValueError("no closing record")
    if fault or not periods:
        cause = "The SWMM run that wrote this file failed, or reported nothing."
        raise InputError(error("damaged-out", cause, f"See its .rpt file. {RUN_AGAIN}", file=path))

    area_names, node_names, link_names = (header.names(count) for count in counts)
    header.names(pollutants)
    header.integers(pollutants)
    *_, link_properties = (header.properties(count) for count in counts)
    widths = [len(header.integers(header.integer())) for _ in range(4)]
    shapes = zip(("areas", "nodes", "links", "system"), [*counts, 1], widths, strict=True)
    record = np.dtype([("date", "<f8"), *((name, "<f4", (n, width)) for name, n, width in shapes)])
    if first + periods * record.itemsize + 24 != len(data) or widths[1] < 6 or widths[2] < 4:
        raise ValueError("wrong size")
    records = data[first:-24].view(record)
    step = _Header(data, first - 4).integer()
    elapsed = (records["date"] - records["date"][0]) * SECONDS_PER_DAY
    if step <= 0 or not (np.abs(elapsed - step * np.arange(periods)) < 1).all():
        raise ValueError("uneven times")
    node_order = _order(node_names, network.node_ids, "node", path)
    link_order = _order(link_names, network.link_ids, "link", path)
    return SwmmResults(
        DAY_ZERO + timedelta(seconds=round(records["date"][0] * SECONDS_PER_DAY) - step),
        step * np.arange(1.0, periods + 1),
        list(FLOW_UNITS)[unit],
        records["nodes"],
        records["links"],
        node_order,
        link_order,
        step,
        records["areas"],
        {folded(name): at for at, name in enumerate(area_names)},
        records["system"][:, 0, EVAPORATION] if widths[3] > EVAPORATION else None,
        link_properties[link_order][:, [3, 4]],
    )


def _order(reported: list[str], wanted: Any, kind: str, path: Path) -> Ints:
    names = Names(reported)
    order = np.array([names.find(name) for name in wanted.tolist()], int)
    if len(absent := wanted[order < 0]):
        cause = f"The results hold no hydraulics for the model's {kind} {listed(absent, 5)}."
        mend = f"They must be this model's, with {kind.upper()}S ALL under [REPORT]. {RUN_AGAIN}"
        raise InputError(error("no-hydraulics", cause, mend, file=path))
    return order


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace")
