"""The warnings of `run` that can make a later answer wrong, and whether a load meets them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from greater_pre.arrays import Flags, Ints
from greater_pre.catchment.keys import find
from greater_pre.catchment.model import Catchment
from greater_pre.findings import Finding, InputError, warning
from greater_pre.formats.gis.dbf import DbfReader
from greater_pre.formats.gis.shapefile import read_points
from greater_pre.formats.remembering import remembered
from greater_pre.network.geodesy import distance_m
from greater_pre.network.graph import groups_of

PREFIX = "In the catchment: "
MOST_REPEATED = 5  # of one code; the rest are counted

ENDS = "A load ends there, and is missing from the river below."
WRONG_WAY = "A load may take the wrong way there."
TOO_SLOW = "Travel times and decay there may be wrong."
DILUTION = "Concentrations there may be wrong."
# What each warning does to an answer. The others (names, depths, the boundary) do nothing.
MISROUTING = {
    "network-reversed": "Loads are carried towards the sources, not to the mouth.",
    "reversed-stretch": WRONG_WAY,
    "gap": ENDS,
    "ends-mid-stretch": ENDS,
    "duplicate-stretch": "Each shows only its share.",
}
CONSEQUENCES = MISROUTING | {
    "doubtful-branch": WRONG_WAY,
    "shared-source": WRONG_WAY,
    "flow-drop": DILUTION,
    "q5-above-mean": DILUTION,
    "effluent-above-flow": DILUTION,
    "implausible-velocity": TOO_SLOW,
    "length-mismatch": TOO_SLOW,
    "lake-without-volume": TOO_SLOW,
    "swapped-coordinates": "Places and distances may be wrong.",
    "site-far-from-stretch": "Its load may enter the wrong river.",
    "implausible-flow-per-head": "If the population is wrong, so is its load.",
}


def doubts_about(catchment: Catchment, entries: Ints, skip: Collection[str]) -> Iterator[Finding]:
    """The warnings that bear on loads which enter at the links `entries`."""
    load, by_code = _Load(catchment, entries), defaultdict(list)
    for found in _stored(catchment):
        if found.code in CONSEQUENCES and found.code not in skip and load.meets(found):
            by_code[found.code].append(found)
    for code, kind in by_code.items():
        mend = "Unless that is right, mend the catchment and do `greater-pre run` again."
        for found in kind[:MOST_REPEATED]:
            cause = f"{PREFIX}{found.cause} {CONSEQUENCES[code]}"
            yield replace(found, cause=cause, mend=f"{found.mend} {mend}".strip())
        if rest := kind[MOST_REPEATED:]:
            cause = f"{PREFIX}{len(rest):,} more of this kind lie in the way of a load."
            ids = [found.ids[0] for found in rest[:1000] if found.ids]
            yield warning(code, cause, "Its log lists them.", file=rest[0].file, ids=ids)


class _Load:
    def __init__(self, catchment: Catchment, entries: Ints) -> None:
        self.catchment, self.network, self.entries = catchment, catchment.network, entries

    @cached_property
    def reaches(self) -> Flags:
        """By node."""
        return self.network.nodes_below(self.network.to_node[self.entries])

    @cached_property
    def enters(self) -> Flags:
        return np.bincount(self.entries, minlength=self.network.link_count) > 0

    @cached_property
    def in_its_river(self) -> Flags:
        """By node: joined to a load by lines, whichever way they are drawn."""
        network = self.network
        parts = groups_of(network.from_node, network.to_node, network.node_count)
        return np.isin(parts, parts[network.from_node[self.entries]])

    def meets(self, found: Finding) -> bool:
        network, sites = self.network, self.catchment.discharges
        suffix, ids = Path(found.file or "").suffix.lower(), np.array(found.ids, np.int64)
        if suffix == ".cbp":
            return False
        if not len(ids):  # of the whole catchment, or of no known place
            return len(self.entries) > 0
        if suffix == ".dsd":
            rows = find(sites.ids, ids)
            return bool(self.enters[sites.link[rows[rows >= 0]]].any())
        links = find(network.link_ids, ids)
        links = links[links >= 0]
        if found.code == "network-reversed":
            return bool(self.in_its_river[network.from_node[links]].any())
        if found.code in ("gap", "ends-mid-stretch"):
            links = self._ending(links, found)
        if found.code in ("reversed-stretch", "doubtful-branch"):
            # Drawn rightly, it would take water from where it now ends.
            return bool(self.reaches[network.to_node[links]].any())
        return bool((self.enters[links] | self.reaches[network.from_node[links]]).any())

    def _ending(self, links: Ints, found: Finding) -> Ints:
        """Of the stretches at a gap, those above it: the flows below do not depend on it."""
        lines = self.catchment.stretches.lines.take(links)
        loose = np.tile(found.position or (np.nan, np.nan), (len(links), 1))
        ends_there = distance_m(lines.ends, loose) < 1e-3
        starts_there = distance_m(lines.starts, loose) < 1e-3
        return links[ends_there if ends_there.any() else ~starts_there]


def _stored(catchment: Catchment) -> list[Finding]:
    if catchment.folder is None:
        return []
    try:
        return remembered(_from_layer, catchment.folder, {"findings"})
    except InputError:
        return _from_log(catchment.folder / f"{catchment.description.id}.log")


def _from_layer(folder: Path) -> list[Finding]:
    table, points = DbfReader(folder / "findings.dbf"), read_points(folder / "findings.shp")
    columns = [table.text(name).to_pylist() for name in ("code", "message", "file", "ids")]
    rows = zip(*columns, table.integers("line"), points, strict=False)
    return [
        warning(
            code,
            *_cause_and_mend(message),
            file=folder / file,
            line=line or None,
            ids=map(int, re.findall(r"\d{1,10}", ids)),
            position=point,
        )
        for code, message, file, ids, line, point in rows
        if code in CONSEQUENCES
    ]


def _from_log(log: Path) -> list[Finding]:
    """Without places, so that every load is taken to meet them."""
    if not log.is_file():
        return []
    text = log.read_text(encoding="utf-8", errors="replace")
    return [
        warning(code, *_cause_and_mend(message), file=log.with_name(file), line=line or None)
        for file, line, code, message in re.findall(
            r"(?m)^([^:/\\\n]+):(?:(\d+):)? warning \[(\S+)] (.*)$", text
        )
    ]


def _cause_and_mend(message: str) -> tuple[str, str]:
    cause, stop, mend = message.partition(". ")
    return cause + stop.strip(), mend if mend.endswith(".") else ""  # the field may have cut it
