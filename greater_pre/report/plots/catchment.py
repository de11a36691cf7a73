"""The map of a catchment."""

from dataclasses import replace

from greater_pre.catchment.folder import CatchmentFolder
from greater_pre.catchment.model import Catchment
from greater_pre.report.page.classes import by_decades
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.exposure_maps import Points, draw_map
from greater_pre.report.plots.labels import short


@plots.register
def catchment_plots(source: CatchmentFolder) -> Plots:
    catchment = source._drawn()
    flow = catchment.stretches.q_mean
    classes = replace(by_decades(flow, "", None), heading="Mean flow, m³/s")
    title, plants = short(catchment.description.name, 80), by_population(catchment)
    return {"map": lambda to: draw_map(to, catchment, flow, classes, title, plants)}


def by_population(catchment: Catchment) -> Points:
    sites = catchment.discharges
    return Points(
        sites.xy, sites.names.to_pylist(), sites.population.astype(float), "Discharge, people"
    )
