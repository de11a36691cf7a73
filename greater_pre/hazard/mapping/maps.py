"""From the points of one weather to grids, area shares and means per neighbourhood."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.gis.grid import Grid
from greater_pre.hazard.mapping.fuzzy import fuzzy_product
from greater_pre.hazard.mapping.interpolation import (
    Samples,
    inverse_distance,
    krige,
    plausible_covariances,
    validation_scores,
)
from greater_pre.hazard.mapping.scores import CLASSES, NOT_RATED, class_names, hazard_scores
from greater_pre.hazard.mapping.setting import FEWEST_POINTS, Districts, MapSetting
from greater_pre.hazard.mapping.study_area import StudyArea
from greater_pre.scenario.hazard_keys import HazardTable, MapTable

QUANTITIES = {"peak": "peak_mg_l", "score": "hazard_score"}
LIMIT_CLASSES = ("within the limit", "above the limit")
M2_PER_KM2 = 1e6


@dataclass
class Maps:
    """`surfaces` have a value for each cell of the study area; `grids` are the same in rows."""

    surfaces: dict[str, Floats] = field(default_factory=dict)
    grids: dict[str, Grid] = field(default_factory=dict)
    validation: list[dict[str, Any]] = field(default_factory=list)
    shares: list[dict[str, Any]] = field(default_factory=list)
    neighbourhoods: pd.DataFrame | None = None


def make_maps(points: pd.DataFrame, setting: MapSetting, table: HazardTable) -> Maps | None:
    """None where too few of the points have a result."""
    area, maps = setting.area, Maps()
    assert area is not None
    points = points.dropna(subset=["x", "y"])
    xy = area.projection.metres(points[["x", "y"]].to_numpy())
    has_result = points["peak_mg_l"].notna().to_numpy()
    cells = area.projection.metres(area.xy)
    # Ground that drains to a point without a result has none either.
    is_rated = np.ones(len(cells), bool)
    if not has_result.all():
        is_rated = has_result[KDTree(xy).query(cells)[1]]
    for quantity, column in QUANTITIES.items():
        samples = Samples.merged(xy[has_result], points[column].to_numpy()[has_result])
        if len(samples.values) < FEWEST_POINTS:
            return None
        _interpolate(maps, quantity, samples, cells, is_rated, table.map)

    surfaces, areas = maps.surfaces, area.cell_areas_m2 / M2_PER_KM2
    maps.shares += _shares("emc", class_names(surfaces["score-kriging"], NOT_RATED), areas)
    if setting.factors:
        surfaces["fuzzy-product"] = fuzzy_product(surfaces["score-kriging"], list(setting.factors))
        surfaces["fuzzy-score"] = hazard_scores(surfaces["fuzzy-product"])
        maps.shares += _shares("fuzzy", class_names(surfaces["fuzzy-score"], NOT_RATED), areas)
    if table.limit is not None:
        sides = np.take(LIMIT_CLASSES, surfaces["peak-kriging"] > table.limit)
        maps.shares += _shares("peak", np.where(is_rated, sides, NOT_RATED), areas)
    if setting.districts:
        maps.neighbourhoods = _neighbourhoods(setting.districts, surfaces, area)
    maps.grids = {name: area.grid(values) for name, values in surfaces.items()}
    return maps


def _interpolate(
    maps: Maps, quantity: str, samples: Samples, cells: Floats, is_rated: Flags, options: MapTable
) -> None:
    covariances, values = plausible_covariances(samples), samples.values

    def predictions(near: Any) -> dict[str, Floats]:
        mean, deviation = krige(near, covariances)
        # Negative weights can overshoot, as far as a concentration below zero.
        kriged = mean.clip(values.min(), values.max())
        return {"idw": inverse_distance(near, options.power), "kriging": kriged, "error": deviation}

    for kind, found in predictions(samples.around(cells[is_rated], options.neighbours)).items():
        surface = maps.surfaces[f"{quantity}-{kind}"] = np.full(len(cells), np.nan)
        surface[is_rated] = found

    near, actual = samples.leaving_out(options.neighbours)
    predicted = predictions(near)
    is_covered = np.abs(predicted["kriging"] - actual) <= 1.96 * predicted["error"]
    for kind, coverage in (("idw", np.nan), ("kriging", is_covered.mean())):
        row = {"quantity": QUANTITIES[quantity], "interpolation": kind}
        scores = validation_scores(predicted[kind], actual)
        maps.validation.append(row | scores | {"coverage_95": coverage})


def _shares(name: str, cells: Any, areas: Floats) -> list[dict[str, Any]]:
    classes = LIMIT_CLASSES if name == "peak" else CLASSES
    sizes = {label: areas[cells == label].sum() for label in (*classes, NOT_RATED)}
    return [
        {"map": name, "hazard_class": label, "area_km2": size, "share": size / areas.sum()}
        for label, size in sizes.items()
        if size or label != NOT_RATED
    ]


def _neighbourhoods(
    districts: Districts, surfaces: dict[str, Floats], area: StudyArea
) -> pd.DataFrame:
    areas = area.cell_areas_m2 / M2_PER_KM2
    columns = {
        "neighbourhood": districts.names,
        "area_km2": districts.sums(areas * ~np.isnan(surfaces["score-kriging"])),
        "peak_mg_l": districts.means(surfaces["peak-kriging"], areas),
    }
    for prefix, surface in (("hazard", "score-kriging"), ("fuzzy", "fuzzy-score")):
        if surface in surfaces:
            scores = columns[f"{prefix}_score"] = districts.means(surfaces[surface], areas)
            columns[f"{prefix}_class"] = class_names(scores)
    return pd.DataFrame(columns)
