"""Seepage and evaporation in a SWMM model. Its results hold neither, so they are worked out."""

from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import warning
from greater_pre.formats.swmm.inp import SwmmModel, number_in, numbers_in
from greater_pre.formats.swmm.layout import SwmmLayout, rows_for
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.formats.swmm.spelling import keyword
from greater_pre.hydraulics.flows import Caveat, Hydraulics, Snapshots, flows_to, running_total
from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

OPEN = ("RECT_OPEN", "TRAPEZOIDAL", "TRIANGULAR", "PARABOLIC", "POWER", "IRREGULAR", "STREET")
ROUNDED = 1.4  # a surface over the mean width below it: 1 in a rectangle, and 2 in a triangle
DRY_M = 3e-5  # SWMM takes nothing from water shallower than this


def with_losses(
    flows: Hydraulics, model: SwmmModel, layout: SwmmLayout, results: SwmmResults
) -> Hydraulics:
    """`flows` has a row for each of the results' snapshots."""
    months = (np.datetime64(results.start) + results.times_s.astype("m8[s]")).astype("M8[M]")
    months = months.astype(int) % 12
    conductivity = _monthly(model, "ADJUSTMENTS", "CONDUCT")[months]
    soil = np.where(conductivity > 0, conductivity, 1) * model.rain_unit_m / SECONDS_PER_HOUR
    air = _evaporation_m_s(model, results, months)
    if air is None:
        cause = "Evaporation is left out, so concentrations in open water come out low."
        mend = "Give it as CONSTANT or MONTHLY under [EVAPORATION]."
        is_open = np.isin(layout.shapes, OPEN) & (layout.length_m > 0)
        nodes = np.append(
            np.flatnonzero(layout.node_kinds == "storage"), flows.network.from_node[is_open]
        )
        doubt = warning("swmm-option", cause, mend, file=model.file)
        flows, air = replace(flows, caveats=(*flows.caveats, Caveat(nodes, doubt))), 0 * soil
    flows = _with_conduit_losses(flows, model, layout, results, soil[:, None], air[:, None])
    return _with_storage_losses(flows, model, layout, results, soil, air)


def _monthly(model: SwmmModel, section: str, word: str) -> Floats:
    rows = [row for row in model.rows(section) if keyword(row.cells[0], [word]) == word]
    return np.nan_to_num(numbers_in(rows[-1:], 1, 13)).sum(axis=0)


def _evaporation_m_s(model: SwmmModel, results: SwmmResults, months: Ints) -> Floats | None:
    """None where it comes from a series, and SWMM, without subcatchments, does not report it."""
    unit = model.rain_unit_m / SECONDS_PER_DAY
    if model.rows("SUBCATCHMENTS") and results.evaporation is not None:
        return results.evaporation.astype(float) * unit
    varying = ("TIMESERIES", "TEMPERATURE", "FILE")
    if any(keyword(row.cells[0], varying) in varying for row in model.rows("EVAPORATION")):
        return None
    rates = (
        _monthly(model, "EVAPORATION", "MONTHLY") + _monthly(model, "EVAPORATION", "CONSTANT")[0]
    )
    return (rates + _monthly(model, "ADJUSTMENTS", "EVAP")).clip(0)[months] * unit


def _with_conduit_losses(
    flows: Hydraulics,
    model: SwmmModel,
    layout: SwmmLayout,
    results: SwmmResults,
    soil: Floats,
    air: Floats,
) -> Hydraulics:
    rates = np.nan_to_num(numbers_in(rows_for(model, "LOSSES", flows.network.link_ids), 5, 6)[:, 0])
    is_open = np.isin(layout.shapes, OPEN) & air.any()
    links = np.flatnonzero(((rates > 0) | is_open) & (layout.length_m > 0))
    if not len(links):
        return flows
    depth, volume = results.link("depth")[:, links], flows.volume_m3[:, links]
    surface = _conduit_surface_m2(layout, model.metres_per_unit, links, depth, volume)
    seepage, evaporation = np.zeros((2, *flows.flow_m3_s.shape), np.float32)
    seepage[:, links] = surface * rates[links] * soil
    evaporation[:, links] = surface * is_open[links] * air
    return replace(flows, link_seepage_m3_s=seepage, link_evaporation_m3_s=evaporation)


def _conduit_surface_m2(
    layout: SwmmLayout, unit_m: float, links: Ints, depth: Snapshots, volume: Snapshots
) -> Snapshots:
    """The plan area of the water, where it is widest."""
    shapes, run_m = layout.shapes[links], (layout.length_m * layout.barrels)[links]
    height, base = layout.geometry[links, :2].T * unit_m
    mean = volume / np.maximum(depth, DRY_M)
    below_middle = np.minimum(depth, height / 2)
    surface = np.select(
        [
            np.isin(shapes, ("CIRCULAR", "FORCE_MAIN")),
            np.isin(shapes, ("RECT_CLOSED", "RECT_OPEN")),
            shapes == "TRAPEZOIDAL",
        ],
        [
            2 * np.sqrt(np.abs(below_middle * (height - below_middle))) * run_m,
            base * run_m,
            np.maximum(2 * mean - base * run_m, base * run_m),
        ],
        mean * _widening(depth, volume),
    )
    return np.where(depth > DRY_M, surface, 0)


def _widening(depth: Snapshots, volume: Snapshots) -> Floats:
    """For each conduit, the power of its depth that its volume grows with, where that shows."""
    weights = volume / np.maximum(volume.sum(axis=0, dtype=float), 1e-30)
    x, y = (np.log(np.maximum(each, 1e-30), dtype=float) for each in (depth, volume))
    x -= (weights * x).sum(axis=0)
    spread, trend = (weights * x * x).sum(axis=0), (weights * x * y).sum(axis=0)
    return np.where(spread > 1e-4, trend / np.maximum(spread, 1e-4), ROUNDED).clip(1, 3)


def _with_storage_losses(
    flows: Hydraulics,
    model: SwmmModel,
    layout: SwmmLayout,
    results: SwmmResults,
    soil: Floats,
    air: Floats,
) -> Hydraulics:
    losing = {}
    for node, row in enumerate(rows_for(model, "STORAGE", np.asarray(flows.network.node_ids))):
        # After the shape: surcharge depth, evaporation, and then suction, conductivity and
        # moisture deficit, or the conductivity alone.
        first = 7 if keyword("".join(row.cells[4:5]), ["TABULAR"]) == "TABULAR" else 9
        if len(row.cells) > first:
            at = (first, first + 1 + (len(row.cells) > first + 2), first + 3)
            exposed, conductivity, deficit = np.nan_to_num([number_in(row, cell) for cell in at])
            if conductivity > 0 or (exposed > 0 and air.any()):
                losing[node] = exposed, conductivity, deficit
    if not losing:
        return flows
    depth, volume, inflow = (results.node(name) for name in ("depth", "volume", "inflow"))
    seepage, evaporation = np.zeros((2, *depth.shape), np.float32)
    for node, (exposed, conductivity, deficit) in losing.items():
        surface = _storage_surface_m2(depth[:, node], volume[:, node])
        evaporation[:, node] = surface * exposed * air * (volume[:, node] > 0)
        most = inflow[:, node] + volume[:, node] / results.step_s
        seepage[:, node] = np.minimum(surface * conductivity * soil, most).clip(0)
        if conductivity > 0 and deficit > 0:  # dry soil takes more, by Green and Ampt
            missing = _missing_m3_s(flows, node, inflow[:, node], volume[:, node])
            seepage[:, node] = np.maximum(seepage[:, node], missing - evaporation[:, node])
    return replace(flows, seepage_m3_s=seepage, evaporation_m3_s=evaporation)


def _storage_surface_m2(depth: Snapshots, volume: Snapshots) -> Floats:
    """The widest surface up to each depth: the slope of volume over depth, whatever the shape."""
    order = np.argsort(depth)
    if depth[order[-1]] - depth[order[0]] < 1e-3 * depth[order[-1]] or not depth.any():
        return np.full(len(depth), volume.max() / max(depth.max(), 1e-12), float)
    levels = np.linspace(depth[order[0]], depth[order[-1]], 100, dtype=float)
    slopes = np.gradient(np.interp(levels, depth[order], volume[order]), levels)
    return np.asarray(np.interp(depth, levels, np.maximum.accumulate(slopes)))


def _missing_m3_s(flows: Hydraulics, node: int, inflow: Snapshots, volume: Snapshots) -> Floats:
    """The water that comes in and neither leaves nor stays, without the snapshots' flicker."""
    times = flows.times_s
    net = inflow + flows_to(flows.network, flows.flow_m3_s, node).clip(max=0).sum(axis=1)
    for loss in (flows.flooding_m3_s, flows.withdrawal_m3_s):
        net -= 0 if loss is None else loss[:, node]
    missing = running_total(net, times) - volume
    rising = np.maximum.accumulate(missing) + np.minimum.accumulate(missing[::-1])[::-1]
    return np.gradient(rising / 2, times) if len(times) > 1 else np.zeros(1)
