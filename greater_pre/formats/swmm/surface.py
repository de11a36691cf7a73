"""Where a model moves water without a link: street inlets, and outfalls that drain onto land."""

from typing import NamedTuple

from greater_pre.formats.swmm.inp import SwmmModel, number_in
from greater_pre.formats.swmm.spelling import folded, keyword
from greater_pre.units import AREA, unit_factor


class Subcatchment(NamedTuple):
    outlet: str  # a node or a subcatchment
    area_m2: float


def inlets(model: SwmmModel) -> dict[str, str]:
    """For each conduit with an inlet, the node that gets what it catches. Names are folded."""
    rows = [row.cells for row in model.rows("INLET_USAGE") if len(row.cells) > 2]
    return {folded(cells[0]): folded(cells[2]) for cells in rows}


def subcatchments(model: SwmmModel) -> dict[str, Subcatchment]:
    unit_m2 = unit_factor("ha" if model.is_metric else "acre", AREA)
    return {
        folded(row.cells[0]): Subcatchment(folded(row.cells[2]), number_in(row, 3) * unit_m2)
        for row in model.rows("SUBCATCHMENTS")
        if number_in(row, 3) >= 0
    }


def outfalls_onto_land(model: SwmmModel) -> dict[str, list[str]]:
    """For each subcatchment that outfalls are routed to, those outfalls."""
    routed: dict[str, list[str]] = {}
    for _, cells in model.rows("OUTFALLS"):
        kind = keyword("".join(cells[2:3]), ("FREE", "NORMAL"))
        for land in cells[4:5] if kind in ("FREE", "NORMAL") else cells[5:6]:
            routed.setdefault(folded(land), []).append(folded(cells[0]))
    known = subcatchments(model) if routed else {}
    return {
        land: outfalls for land, outfalls in routed.items() if land in known and known[land].area_m2
    }
