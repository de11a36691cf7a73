"""Distances on the WGS 84 ellipsoid, for points in degrees (longitude, latitude)."""

import numpy as np

from greater_pre.arrays import Floats, blocks, in_threads
from greater_pre.network.lines import Lines

EQUATOR_M_PER_DEGREE = 6_378_137.0 * np.pi / 180
ECCENTRICITY_SQUARED = 0.00669437999014
# Up to this step the flat formula is within 1e-6 of the geodesic, and ten times as fast.
FLAT_DEGREES = 0.1


def metres_per_degree(latitude: Floats) -> tuple[Floats, Floats]:
    """Eastward and northward."""
    cosine = np.cos(np.radians(latitude))
    flattening = 1 - ECCENTRICITY_SQUARED + ECCENTRICITY_SQUARED * cosine * cosine
    normal = EQUATOR_M_PER_DEGREE / np.sqrt(flattening)
    return normal * cosine, normal * (1 - ECCENTRICITY_SQUARED) / flattening


def distance_m(starts: Floats, ends: Floats) -> Floats:
    east, north = ends[:, 0] - starts[:, 0], ends[:, 1] - starts[:, 1]
    far = np.flatnonzero((np.abs(east) > FLAT_DEGREES) | (np.abs(north) > FLAT_DEGREES))
    east_scale, north_scale = metres_per_degree(starts[:, 1] + north / 2)
    east *= east_scale
    north *= north_scale
    distance = np.sqrt(east * east + north * north)
    if len(far):
        from pyproj import Geod

        ends_and_starts = (*starts[far].T.tolist(), *ends[far].T.tolist())
        distance[far] = Geod(ellps="WGS84").inv(*ends_and_starts)[2]
    return distance


def steps_m(lines: Lines) -> Floats:
    """From each vertex to the next. From one line's end to the next one's start is no step."""
    starts, ends = lines.points[:-1], lines.points[1:].copy()
    joints = lines.offsets[1:-1] - 1
    ends[joints] = starts[joints]
    return distance_m(starts, ends)


def lengths_m(lines: Lines) -> Floats:
    """The geodesic length of each line of two or more points."""

    def measure(block: slice) -> Floats:
        part = lines.part(block)
        return np.add.reduceat(steps_m(part), part.offsets[:-1])

    return np.concatenate([np.empty(0), *in_threads(measure, blocks(len(lines), 4096))])


def wrapped(longitude: Floats, centre: float | Floats = 0.0) -> Floats:
    """The same meridians, written within 180 degrees of `centre`."""
    return longitude - 360 * np.round((longitude - centre) / 360)


def crosses_date_line(points: Floats) -> bool:
    """Whether the points lie closer together across the 180th meridian than across the 0th."""
    if not len(points) or np.ptp(points[:, 0]) <= 180:
        return False
    return bool(np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1e-9)
