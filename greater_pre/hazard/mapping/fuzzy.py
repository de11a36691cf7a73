"""The fuzzy hazard: the product of each factor's membership (equation 5.14 of Gaafar's thesis)."""

import re
from dataclasses import dataclass

import numpy as np
import shapely

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, listed, quoted, warning
from greater_pre.formats.gis.grid import GRID_SUFFIXES
from greater_pre.hazard.mapping.overlays import Overlay
from greater_pre.hazard.mapping.scores import class_indices
from greater_pre.network.lines import Lines
from greater_pre.scenario.file import suggestion
from greater_pre.scenario.hazard_keys import FactorTable

HIGHEST_INDEX = 5.0


@dataclass(frozen=True)
class Ranking:
    """An index from 1 (very low) to 5 for each name, or for each range between `breaks`."""

    indices: tuple[float, ...]
    names: tuple[str, ...] = ()
    breaks: tuple[float, ...] = ()

    def of_numbers(self, values: Floats) -> Floats:
        found = np.array(self.indices, float)[np.searchsorted(self.breaks, values, side="right")]
        return np.where(np.isnan(values), np.nan, found)

    def of_name(self, name: str) -> float:
        keys = [_key(known) for known in self.names]
        return self.indices[keys.index(_key(name))] if _key(name) in keys else np.nan


# Table 5.2 of the thesis, as printed. Its decay classes name the hazard, not the rate.
DEFAULT_RANKINGS = {
    "rainfall": Ranking((3, 2, 1), names=("moderate", "high", "very high")),
    "land_use": Ranking((4, 3, 3, 2), names=("residential", "park", "commercial", "industrial")),
    "slope": Ranking((1, 2, 3, 4, 5), breaks=(3, 6, 9, 12)),
    "decay": Ranking((2, 3, 4, 5), names=("low", "moderate", "high", "very high")),
    "property_value": Ranking((1, 2, 2, 4, 5), breaks=(200e3, 400e3, 600e3, 800e3)),
    "proximity": Ranking((5, 3, 1), breaks=(100, 200)),
    "imperviousness": Ranking((2, 4), names=("low", "high")),
}


def fuzzy_product(emc_scores: Floats, factors: list[Floats]) -> Floats:
    """Each index / 5 is a membership. The class of the EMC score is always the first factor."""
    return np.prod(np.array([class_indices(emc_scores), *factors]) / HIGHEST_INDEX, axis=0)


def factor_indices(table: FactorTable, overlay: Overlay, lines: Lines) -> Floats:
    """One factor's index for each cell; NaN in its gaps, unless the scenario fills them."""
    ranking = _ranking(table, overlay)
    if not table.file:
        return _rank(_distances_m(overlay, lines), ranking, overlay)
    if overlay.path.suffix.lower() in GRID_SUFFIXES:
        indices = _rank(overlay.grid_values(), ranking, overlay)
    else:
        indices = _of_polygons(overlay, ranking)

    gaps = np.isnan(indices)
    if table.kind == "decay":
        _check_decay_ranking(table, ranking, overlay)
    if table.gaps is not None:
        indices[gaps] = table.gaps
    elif gaps.any():
        x, y = overlay.area.xy[gaps][gaps.sum() // 2]
        cause = (
            f"The layer has no value for {100 * gaps.mean():.3g}% of the study area, for example"
            f" at {x:.7g}, {y:.7g}. The fuzzy hazard is not rated there."
        )
        mend = "Fill the gaps, or give them an index in the scenario, like gaps = 3."
        found = warning("factor-gaps", cause, mend, file=overlay.path, position=(x, y))
        overlay.findings.add(found)
    return indices


def _check_decay_ranking(table: FactorTable, ranking: Ranking, overlay: Overlay) -> None:
    """The thesis gives the fastest decay the lowest hazard."""
    is_chosen = table.classes or (table.indices and not ranking.breaks)
    if is_chosen or ranking.indices[0] >= ranking.indices[-1]:
        return
    if ranking.breaks:
        cause = "Higher values get a higher hazard here, but a faster decay means a lower one."
        mend = "For rates, give falling indices, like [5, 4, 3, 2]. For half-lives, remove kind."
    else:
        cause = (
            "The decay classes are read as hazard: 'very high' gets the index 5, so it must mark"
            " the slowest decay. A layer that classes the rates would be ranked backwards."
        )
        mend = "For rates, add indices = [5, 4, 3, 2]; for hazard, say so with [2, 3, 4, 5]."
    file, line = overlay.scenario.file, overlay.scenario.line(*overlay.keys, "kind")
    overlay.findings.add(warning("decay-ranking", cause, mend, file=file, line=line))


def _ranking(table: FactorTable, overlay: Overlay) -> Ranking:
    if table.classes:
        return Ranking(tuple(table.classes.values()), names=tuple(table.classes))
    default = DEFAULT_RANKINGS.get(table.kind or "", Ranking(()))
    indices, breaks = tuple(table.indices or default.indices), tuple(table.breaks or default.breaks)
    names = () if breaks else default.names
    if len(indices) != (count := len(names) or len(breaks) + 1):
        cause = f"This factor has {count} classes but {len(indices)} indices."
        mend = "Give indices, one for each class: one more than there are breaks."
        raise overlay.scenario.fail("bad-value", cause, mend, *overlay.keys, "indices")
    return Ranking(indices, names, breaks)


def _rank(values: Floats, ranking: Ranking, overlay: Overlay) -> Floats:
    if ranking.breaks:
        return ranking.of_numbers(values)
    codes, which = np.unique(values, return_inverse=True)
    names = ["" if np.isnan(code) else f"{code:.10g}" for code in codes]
    return _of_names(names, ranking, overlay)[which]


def _of_polygons(overlay: Overlay, ranking: Ranking) -> Floats:
    layer, cells, polygons = overlay.polygons()
    field = overlay.table.field or (layer.columns[0] if len(layer.columns) == 1 else None)
    if field is None:
        cause = f"This factor does not say which field of {overlay.path.name} to use."
        mend = f"Give field, one of: {listed(layer.columns, 20)}."
        raise overlay.scenario.fail("missing-key", cause, mend, *overlay.keys)
    if ranking.breaks:
        found = ranking.of_numbers(layer.numbers(field)[polygons])
    else:
        names, which = np.unique(np.array(layer.strings(field), str)[polygons], return_inverse=True)
        found = _of_names(names.tolist(), ranking, overlay)[which]
    indices = np.full(len(overlay.area.xy), np.nan)
    np.fmax.at(indices, cells, found)  # where polygons overlap, the worst counts
    return indices


def _of_names(names: list[str], ranking: Ranking, overlay: Overlay) -> Floats:
    indices = np.array([ranking.of_name(name) for name in names], float)
    if unknown := [name for name, at in zip(names, indices, strict=True) if name and np.isnan(at)]:
        raise _unranked(unknown, ranking, overlay)
    return indices


def _unranked(unknown: list[str], ranking: Ranking, overlay: Overlay) -> InputError:
    shown = listed([quoted(name) for name in unknown[:1000]])
    cause = f"{overlay.path.name} holds {shown}, for which this factor has no index."
    near = suggestion(unknown[0], ranking.names, "It knows")
    mend = f"{near} Give classes, like {{ park = 3, road = 5 }}, or for numbers breaks and indices."
    return overlay.scenario.fail("unknown-class", cause, mend, *overlay.keys)


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.strip().casefold()).removesuffix(".0")


def _distances_m(overlay: Overlay, lines: Lines) -> Floats:
    projection = overlay.area.projection
    drawn = lines.take(np.flatnonzero(np.isfinite(lines.starts + lines.ends).all(axis=1)))
    tree = shapely.STRtree(Lines(projection.metres(drawn.points), drawn.offsets).to_shapely())
    cells = shapely.points(projection.metres(overlay.area.xy))
    return np.asarray(tree.query_nearest(cells, all_matches=False, return_distance=True)[1])
