"""Points in decimal degrees, as the catchment sources give them."""

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, error


def require_degrees(points: Floats, lines: Ints, file: str, findings: Findings) -> None:
    """Report the points that are not in degrees, and turn them into NaN."""
    x, y = points.T
    if not len(points) or (points.min() >= -90 and points.max() <= 90):
        return
    outside = np.flatnonzero((x > 180) | (x < -180) | (y > 90) | (y < -90))
    if not len(outside):
        return

    def describe(row: int, code: str, cause: str, mend: str) -> Finding:
        cause = f"The point {x[row]:.10g}, {y[row]:.10g} is not in degrees: {cause}."
        return error(code, cause, mend, file=file, line=lines[row])

    # A fault of the whole file is one finding.
    widespread = len(outside) > len(points) / 2
    if widespread and (np.abs(points[outside]) > 360).any(axis=1).mean() > 0.5:
        mend = (
            "Reproject to longitude and latitude (WGS 84, EPSG:4326), or use `greater-pre import`."
        )
        cause = "the file's coordinates look projected, in metres or feet"
        findings.add(describe(outside[0], "projected-coordinates", cause, mend))
        points[:] = np.nan
    elif widespread and not (np.abs(points) > (90, 180)).any():
        cause, mend = "X and Y look swapped", "Put the longitude first and the latitude second."
        findings.add(describe(outside[0], "swapped-coordinates", cause, mend))
        points[:] = np.nan
    else:
        cause = "X must be within -180 to 180 and Y within -90 to 90"
        mend = "Correct it: longitude first, then latitude."
        findings.add_each(outside, lambda row: describe(row, "not-degrees", cause, mend))
        points[outside] = np.nan
