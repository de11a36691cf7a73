"""The PNG maps of `hazard`."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from greater_pre.arrays import Floats
from greater_pre.formats.gis.grid import Grid
from greater_pre.hazard.mapping.scores import CLASS_BOUNDS, CLASSES, NOT_RATED, class_indices
from greater_pre.hazard.mapping.setting import MapSetting
from greater_pre.hazard.results import Hazard
from greater_pre.hazard.weather import file_stem, under
from greater_pre.hydraulics.river import River
from greater_pre.network.lines import Lines
from greater_pre.report.page.classes import AROUND_LIMIT, by_decades, by_time
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.exposure_maps import Points, draw_map
from greater_pre.report.plots.figures import INK, LIMIT_COLOUR, MUTED, Target, draw_scale, figure

PEAK_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.1, 0.82, 256)))
UNRATED_COLOUR = "#d1d5db"
MOST_LINKS, MOST_MARKS = 20_000, 2000
WIDTH = 9.0


@plots.register
def hazard_plots(result: Hazard) -> Plots:
    """Maps of the peak, the hazard class and the fuzzy hazard."""
    found: Plots = {}
    if "earliest_s" in result.points and isinstance(result._drainage, River):
        found = _receptor_maps(result, result._drainage)
    if not result.grids or result._setting is None:
        return found
    network = _network_line(result, result._setting)
    for weather, grids in result.grids.items():
        sheet, stem = _Sheet(result, result._setting, network, weather), file_stem(weather)
        scores = grids["score-kriging"]
        found[f"{stem}-hazard"] = partial(sheet.draw_classes, name="emc", scores=scores)
        found[f"{stem}-peak"] = sheet.draw_peaks
        if fuzzy := grids.get("fuzzy-score"):
            found[f"{stem}-fuzzy"] = partial(sheet.draw_classes, name="fuzzy", scores=fuzzy)
    return found


def _receptor_maps(result: Hazard, river: River) -> Plots:
    """On the rivers themselves, since a spill's time and peak belong to a stretch."""
    points = result.points.set_index("location").reindex(river.place_names)
    times, peaks = (points[name].to_numpy(float) for name in ("earliest_s", "peak_mg_l"))
    stretch, lines = river.place_names[river.outlets[0]], river.catchment.stretches.lines
    receptor = Points(lines.ends[river.outlets], [str(stretch)], np.ones(1), "receptor")
    no_plants = Points(np.empty((0, 2)), [], np.empty(0), "")
    draw = partial(draw_map, catchment=river.catchment, plants=no_plants, sites=receptor)
    where = f"at stretch {stretch}, by where the spill enters"
    by_peak = by_decades(peaks, "mg/L", result.limit_mg_l, missing="not mapped")
    return {
        "receptor-warning-time": partial(
            draw, values=times, classes=by_time(times, "not mapped"), title=f"Warning time {where}"
        ),
        "receptor-peak": partial(draw, values=peaks, classes=by_peak, title=f"Peak {where}"),
    }


def _network_line(result: Hazard, setting: MapSetting) -> Floats:
    """The links as one broken line; of very many, those with the most flow."""
    basemap = result._drainage.basemap
    lines = basemap.network.lines or Lines(np.empty((0, 2)), np.zeros(1, int))
    if len(lines) > MOST_LINKS and basemap.flow_m3_s is not None:
        lines = lines.take(np.argsort(basemap.flow_m3_s)[-MOST_LINKS:])
    return np.insert(setting.projection.unwrapped(lines.points), lines.offsets[1:], np.nan, axis=0)


@dataclass(frozen=True)
class _Sheet:
    """The maps of one weather."""

    result: Hazard
    setting: MapSetting
    network: Floats
    weather: str

    @property
    def grids(self) -> dict[str, Grid]:
        return self.result.grids[self.weather]

    @property
    def tallness(self) -> float:
        rows, columns = self.grids["peak-kriging"].values.shape
        return float(np.clip(rows / columns, 0.3, 1.1))

    @property
    def width_m(self) -> float:
        west, _, east, _ = self.grids["peak-kriging"].bounds
        return (east - west) * self.setting.projection.metres_per_unit[0]

    def draw_peaks(self, path: Target) -> None:
        kriged = self.grids["peak-kriging"]
        bounds = _peak_bounds(kriged.values)
        style = {"cmap": PEAK_COLOURS, "norm": BoundaryNorm(bounds, PEAK_COLOURS.N)}
        with figure(path, size=(WIDTH, 1.45 * (WIDTH - 1.2) * self.tallness + 1.8)) as drawn:
            panels = drawn.subplot_mosaic("kk;ie", height_ratios=(2.2, 1))
            title = f"Peak at the outlet, by where the release enters{under(self.weather)}"
            image = self._draw(panels["k"], kriged, title, **style)
            bar = drawn.colorbar(image, ticks=bounds, format="%.3g", label="mg/L", shrink=0.8)
            marks = self._mark_points(panels["k"]) + self._draw_limit(panels["k"], bar)
            draw_scale(panels["k"], self.width_m)
            panels["k"].legend(handles=marks, loc="upper right", bbox_to_anchor=(1, 0), ncols=4)
            self._draw(panels["i"], self.grids["peak-idw"], "The same by inverse distance", **style)
            error = self.grids["peak-error"]
            title, norm = "Kriging's standard error", Normalize(0, np.nanmax(error.values) or 1)
            image = self._draw(panels["e"], error, title, cmap=colormaps["Purples"], norm=norm)
            drawn.colorbar(image, format="%.2g", label="mg/L", shrink=0.8)

    def draw_classes(self, path: Target, name: str, scores: Grid) -> None:
        shares = self.result.area_shares
        shares = shares[(shares["weather"] == self.weather) & (shares["map"] == name)]
        kind = "Fuzzy hazard" if name == "fuzzy" else "Hazard by event mean concentration"
        with figure(path, size=(WIDTH, (WIDTH - 2.6) * self.tallness + 1)) as drawn:
            axes, colours = drawn.subplots(), ListedColormap(AROUND_LIMIT)
            classes = replace(scores, values=class_indices(scores.values))
            title = f"{kind}{under(self.weather)}"
            self._draw(axes, classes, title, cmap=colours, norm=Normalize(0.5, 5.5))
            self._draw_districts(axes)
            draw_scale(axes, self.width_m)
            handles = [*_class_patches(shares), *self._mark_points(axes)]
            title = "Score: share of the area"
            drawn.legend(handles=handles, loc="outside right center", title=title, alignment="left")

    def _draw(self, axes: Any, grid: Grid, title: str, **style: Any) -> Any:
        west, south, east, north = grid.bounds
        placing = {"extent": (west, east, south, north), "interpolation": "nearest"}
        area = self.setting.area
        if area and np.isnan(grid.values).sum() > (~area.inside).sum():
            everywhere = area.grid(np.zeros(len(area.xy))).values
            axes.imshow(everywhere, cmap=ListedColormap([UNRATED_COLOUR]), **placing)
        image = axes.imshow(grid.values, **placing, **style)
        width = np.clip(18 / np.sqrt(np.isnan(self.network[:, 0]).sum() + 1), 0.15, 0.9)
        axes.plot(*self.network.T, color=INK, linewidth=width, alpha=0.6)
        east_m, north_m = self.setting.projection.metres_per_unit
        axes.set(xlim=(west, east), ylim=(south, north), aspect=north_m / east_m)
        axes.set_title(title)
        axes.set_axis_off()
        return image

    def _mark_points(self, axes: Any) -> list[Any]:
        rows = self.result.points[self.result.points["weather"] == self.weather]
        is_outlet = rows["location"].isin(rows["outlet"].dropna())
        kinds = (
            ("outlet", is_outlet, {"marker": "s", "markersize": 5, "markerfacecolor": "white"}),
            ("doubtful", rows["doubt"] != "", {"marker": ".", "markersize": 2.5}),
            ("no result", rows["peak_mg_l"].isna(), {"marker": "x", "markersize": 3.5}),
        )
        handles = []
        for label, is_so, style in kinds:
            if 0 < is_so.sum() <= MOST_MARKS:
                xy = self.setting.projection.unwrapped(rows.loc[is_so, ["x", "y"]].to_numpy())
                handles += axes.plot(*xy.T, linestyle="", color=INK, label=label, **style)
        return handles

    def _draw_limit(self, axes: Any, bar: Any) -> list[Any]:
        limit, grid = self.result.limit_mg_l, self.grids["peak-kriging"]
        if limit is None:
            return []
        low, high = np.nanmin(grid.values), np.nanmax(grid.values)
        label = f"limit, {limit:g} mg/L"
        if not low < limit < high or min(grid.values.shape) < 2:
            side = "above" if low >= limit else "within"
            return [Patch(visible=False, label=f"all {side} the {label}")]
        x, y = grid.centres().T.reshape(2, *grid.values.shape)
        axes.contour(x, y, grid.values, [limit], colors=LIMIT_COLOUR, linewidths=1.4)
        bar.ax.axhline(limit, color=LIMIT_COLOUR, linewidth=2.5)
        return [Line2D([], [], color=LIMIT_COLOUR, label=label)]

    def _draw_districts(self, axes: Any) -> None:
        if (districts := self.setting.districts) is None:
            return
        for name, shape in zip(districts.names, districts.shapes, strict=True):
            for ring in shapely.get_rings(shapely.get_parts(shape)):
                xy = self.setting.projection.unwrapped(shapely.get_coordinates(ring))
                axes.plot(*xy.T, color=MUTED, linewidth=0.8, linestyle="--")
            if len(districts.names) <= 60 and not shape.is_empty:
                spot = self.setting.projection.unwrapped(shapely.get_coordinates(shape.centroid))[0]
                box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5}
                axes.annotate(name[:24], spot, ha="center", va="center", fontsize=8, bbox=box)


def _class_patches(shares: pd.DataFrame) -> list[Patch]:
    edges = (0, *CLASS_BOUNDS, 100)
    looks = {
        name: (f"{name}, {edges[at]:g}–{edges[at + 1]:g}", AROUND_LIMIT[at])
        for at, name in reversed(list(enumerate(CLASSES)))
    } | {NOT_RATED: (NOT_RATED, UNRATED_COLOUR)}
    share_of = dict(zip(shares["hazard_class"], shares["share"], strict=True))
    return [
        Patch(color=colour, label=f"{label}: {share_of[name]:.0%}")
        for name, (label, colour) in looks.items()
        if name in share_of
    ]


def _peak_bounds(values: Floats) -> Floats:
    """Round class bounds: even steps, or steps of 1, 2 and 5 where the peaks span decades."""
    low, typical, high = np.nanquantile(values, [0, 0.5, 1])
    if not 0 < typical < high / 8:
        return np.asarray(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high or 1.0))
    floor = max(np.nanquantile(values, 0.02), typical / 30)
    steps = (1, 2, 5) if high / floor < 1000 else (1,)
    decades = 10.0 ** np.arange(np.floor(np.log10(floor)), np.log10(high) + 1)
    rounds = np.outer(decades, steps).ravel()
    rounds = rounds[np.searchsorted(rounds, floor) : np.searchsorted(rounds, high) + 1]
    return np.append(0.0, rounds)
