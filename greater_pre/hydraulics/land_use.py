"""Which land use drains to each link: from a table, a column of the pipes, or SWMM's tags."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, error, listed, warning
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.formats.swmm.layout import Names
from greater_pre.formats.swmm.spelling import folded
from greater_pre.formats.swmm.surface import subcatchments
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.values.numbers import plain_id
from greater_pre.formats.tables.values.quantity_columns import measured
from greater_pre.network.graph import Network
from greater_pre.units import AREA

COLUMNS = (
    Column("Link", ("link ID", "pipe", "pipe ID", "conduit", "stretch", "StretchID", "ID")),
    Column("Land use", ("land-use type",)),
    Column("Area", required=False, kind=AREA),
    Column("Share", ("fraction", "percent"), required=False),
)


def key_of(name: str) -> str:
    """A land use's name, however its letters were typed."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


@dataclass(frozen=True)
class LandUse:
    """`weights` is link x land use: areas in m2 if `has_areas`, else parts of its length."""

    names: tuple[str, ...]
    weights: Floats
    has_areas: bool

    @classmethod
    def of(
        cls, links: Ints, uses: Sequence[str], length_m: Floats, areas_m2: Floats | None = None
    ) -> "LandUse":
        """From pairs of link and land use. Letter case is ignored, and so is an empty name."""
        spellings = {key_of(use): use for use in reversed(uses) if use}
        names = sorted(spellings)
        columns = pd.Index(names).get_indexer([key_of(use) for use in uses])
        weights = np.zeros((len(length_m), len(names) + 1))  # the last takes the empty names
        np.add.at(weights, (links, columns), 1.0 if areas_m2 is None else areas_m2)
        found = cls(tuple(spellings[name] for name in names), weights[:, :-1], True)
        return found if areas_m2 is not None else found.along(length_m)

    @property
    def shares(self) -> Floats:
        totals = self.weights.sum(axis=1, keepdims=True)
        return self.weights / np.where(totals > 0, totals, 1)

    def along(self, length_m: Floats) -> "LandUse":
        return LandUse(self.names, self.shares * np.maximum(length_m, 1e-3)[:, None], False)


def read_land_use(path: Path, network: Network, length_m: Floats, findings: Findings) -> LandUse:
    table = read_table(path, COLUMNS, findings)
    known = pd.Index(network.link_ids.astype(str)).str.upper()
    links = known.get_indexer([plain_id(name).upper() for name in table.strings("Link")])
    table.report("Link", links < 0, "unknown-location", "is not in the network", "Correct it.")
    sizes = measured(table, "Area", AREA) if table.has("Area") else None
    if sizes is None and table.has("Share"):
        sizes = _shares(table, links)
    else:
        table.positions.pop("Share", None)  # the areas decide
    uses = table.strings("Land use")
    if not any(uses):
        cause, mend = "The table names no land use.", "Give a row for each link and land use."
        findings.add(error("empty-file", cause, mend, file=table.file))
    known_at = table.positions.values()
    unread = [text for at, text in enumerate(table.headers) if text and at not in known_at]
    if sizes is None and unread:
        cause = (
            f"There is no Area or Share, so land uses count equally. Not read: {listed(unread)}."
        )
        mend = "If one of these holds the areas, head it like 'Area (ha)'."
        findings.add(warning("unused-columns", cause, mend, file=table.file))
    else:
        table.report_unused()
    for row in np.flatnonzero(np.array(uses) == "")[:1]:
        cause = f"has no land use, so this row is left out; there are {uses.count('')} such"
        table.doubt("Link", row, "missing-value", cause, "Fill it in.")
    findings.raise_errors()
    land_use = LandUse.of(links, uses, length_m, sizes)
    return land_use if table.has("Area") else land_use.along(length_m)


def _shares(table: Table, links: Ints) -> Floats:
    shares, faults = table.parse("Share", percent=True)
    table.report_faults("Share", faults, required=True)
    table.report("Share", shares < 0, "bad-value", "is negative", "Give zero or more.")
    sums = np.bincount(links + 1, np.nan_to_num(shares))[links + 1]
    is_whole = (np.abs(sums - 1) < 0.02) | (np.abs(sums - 100) < 2)
    for row in np.flatnonzero(~is_whole)[:1] if not table.findings.has_errors else ():
        cause = f"has shares that add up to {sums[row]:g}; they are scaled to make a whole"
        table.doubt("Link", row, "shares-not-whole", cause, "Add any land use that is missing.")
    return shares


def tagged_land_use(model: SwmmModel, network: Network, length_m: Floats) -> LandUse | None:
    """From the tags of links; else from those of subcatchments, at the link below their outlet."""
    tags = [row.cells[:3] for row in model.rows("TAGS") if len(row.cells) > 2]
    names = Names(network.link_ids)
    pairs = [(names.find(name), tag) for kind, name, tag in tags if kind.upper() == "LINK"]
    if pairs := [pair for pair in pairs if pair[0] >= 0]:
        return LandUse.of(
            np.array([link for link, _ in pairs]), [tag for _, tag in pairs], length_m
        )
    tagged = {folded(name): tag for kind, name, tag in tags if kind.upper().startswith("SUB")}
    drained = [row for row in _subcatchments(model, network) if row[0] in tagged]
    if not drained:
        return None
    subcatchments, links, areas = zip(*drained, strict=True)
    uses = [tagged[name] for name in subcatchments]
    return LandUse.of(np.array(links), uses, length_m, np.array(areas))


def _subcatchments(model: SwmmModel, network: Network) -> list[tuple[str, int, float]]:
    """Each one's name, link and area in m2."""
    areas = subcatchments(model)
    nodes = Names(np.asarray(network.node_ids))
    below = network.main_outflow(np.ones(network.link_count))
    found = []
    for name, (outlet, area_m2) in areas.items():
        passed = set()
        while nodes.find(outlet) < 0 and outlet in areas and outlet not in passed:
            passed.add(outlet)
            outlet = areas[outlet].outlet
        if (node := nodes.find(outlet)) >= 0 and below[node] >= 0 and area_m2 > 0:
            found.append((name, int(below[node]), area_m2))
    return found
