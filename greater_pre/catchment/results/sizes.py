"""Result files that will be too large for other programs."""

from greater_pre.catchment.model import Catchment, topology_of
from greater_pre.catchment.results import fields
from greater_pre.findings import Findings, warning
from greater_pre.formats.gis.dbf import table_bytes
from greater_pre.formats.gis.shapefile import lines_bytes

MOST_BYTES = 2**31 - 1  # most readers of shapefiles and DBFs count in signed 32-bit numbers
MOST_ROWS_A_STRETCH = 4  # with the virtual and ocean stretches that its two ends may bring


def warn_of_large_files(catchment: Catchment, findings: Findings) -> None:
    """Only the stretches' files come near the limit."""
    stretches, river = (
        catchment.stretches,
        fields.RIVER_BY_VERSION[catchment.description.out_version],
    )
    sizes = {
        "rivernet.shp": lines_bytes(stretches.lines),
        "rivernet.dbf": table_bytes(fields.RIVERNET, len(stretches.ids)),
    }
    if table_bytes(river, MOST_ROWS_A_STRETCH * len(stretches.ids)) > MOST_BYTES:
        sizes["river.dbf"] = table_bytes(river, len(topology_of(catchment).ids))
    for name, size in sizes.items():
        if size > MOST_BYTES:
            cause = f"It takes {size:,} bytes, and many programs cannot open one above 2 GB."
            mend = "For a GIS, use `greater-pre export` to a .gpkg; or split the catchment."
            findings.add(warning("file-above-2-gb", cause, mend, file=name))
