"""What ties the parts of a SWMM model to each other, and to its clock, besides its links."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greater_pre.arrays import Flags, Ints
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.formats.swmm.layout import Names
from greater_pre.formats.swmm.surface import inlets, outfalls_onto_land
from greater_pre.network.graph import Network

LINK_WORDS = ("LINK", "CONDUIT", "PUMP", "ORIFICE", "WEIR", "OUTLET")
# SWMM's saved state holds no clock, timer, controller or closed pipe. A short timer does no harm.
CLOCKED = re.compile(r"\b(SIMULATION TIME|TIMESERIES|PID|(THEN|ELSE|AND) CONDUIT \S+ STATUS)\b")
TIMER = re.compile(r"\bTIME(OPEN|CLOSED)\b(?! \S+ 0?0:0[0-5]\b)")

Rows = list[list[str]]


@dataclass(frozen=True)
class Rule:
    """Rows of [CONTROLS] that stand or fall together, and the nodes that they need."""

    rows: Rows
    nodes: Ints


@dataclass(frozen=True)
class Ties:
    model: SwmmModel
    network: Network

    @cached_property
    def rules(self) -> list[Rule]:
        rows = cells_of(self.model, "CONTROLS")
        firsts = [at for at, cells in enumerate(rows) if cells[0].upper() == "RULE"]
        if any(cells[0].upper() == "VARIABLE" for cells in rows):  # which any rule may use
            firsts = [0]
        groups = [rows[first:end] for first, end in zip(firsts, [*firsts[1:], None], strict=False)]
        return [Rule(group, self._nodes_named(group)) for group in groups]

    @cached_property
    def is_entangled(self) -> Flags:
        """The nodes that act on, or hang on, more than the sewer."""
        rows = [["NODE", cells[2]] for cells in cells_of(self.model, "GROUNDWATER")]
        rows += [["LINK", conduit, "NODE", node] for conduit, node in inlets(self.model).items()]
        rows += [["NODE", at] for each in outfalls_onto_land(self.model).values() for at in each]
        flags = np.isin(np.arange(self.network.node_count), self._nodes_named(rows))
        for rule in self.rules:
            flags[rule.nodes] |= "GAGE" in _text(rule.rows).split()
        return flags

    @cached_property
    def can_resume(self) -> bool:
        """Whether the model goes on from a saved state as if it had run from its start."""
        rules = _text(cells_of(self.model, "CONTROLS"))
        stages = _text([cells[2:3] for cells in cells_of(self.model, "OUTFALLS")])
        climate = _text(cells_of(self.model, "EVAPORATION") + cells_of(self.model, "TEMPERATURE"))
        is_driven = re.search("TIDAL|TIMESERIES|FILE", f"{stages} {climate}")
        return not (is_driven or CLOCKED.search(rules) or TIMER.search(rules))

    @cached_property
    def starts_hot(self) -> bool:
        return "USE HOTSTART" in _text(cells_of(self.model, "FILES"))

    @cached_property
    def pumps_by_lift(self) -> Flags:
        """For each pump, whether its flow depends on the level that it lifts to."""
        curves = cells_of(self.model, "CURVES")
        by_lift = {
            cells[0].upper() for cells in curves if _text([cells[1:2]]) in ("PUMP3", "PUMP5")
        }
        pumps = cells_of(self.model, "PUMPS")
        return np.array([_text([cells[3:4]]) in by_lift for cells in pumps], bool)

    @cached_property
    def _names(self) -> tuple[Names, Names]:
        return Names(np.asarray(self.network.node_ids)), Names(self.network.link_ids)

    def _nodes_named(self, rows: Rows) -> Ints:
        (nodes, links), found = self._names, []
        for cells in rows:
            for word, name in zip(map(str.upper, cells), cells[1:], strict=False):
                if word == "NODE" and (node := nodes.find(name)) >= 0:
                    found.append(node)
                elif word in LINK_WORDS and (link := links.find(name)) >= 0:
                    found += [self.network.from_node[link], self.network.to_node[link]]
        return np.array(found, int)


def cells_of(model: SwmmModel, section: str) -> Rows:
    return [row.cells for row in model.rows(section)]


def _text(rows: Rows) -> str:
    return "\n".join(map(" ".join, rows)).upper()
