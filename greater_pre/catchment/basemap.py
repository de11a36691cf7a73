"""What a map shows of a catchment."""

import pyarrow as pa

from greater_pre.catchment.model import Catchment
from greater_pre.formats.basemap import Basemap, Sites


def basemap_of(catchment: Catchment) -> Basemap:
    stretches, sites = catchment.stretches, catchment.discharges
    return Basemap(
        catchment.network,
        name=catchment.description.name,
        unit="degree",
        flow_m3_s=stretches.q_mean,
        link_names=stretches.names,
        is_lake=stretches.is_lake,
        sites=Sites(
            sites.ids,
            sites.xy,
            sites.names,
            sites.link,
            sites.population,
            sites.flow_m3_s,
            pa.array(sites.types.tolist(), pa.string()),
        ),
        boundary=catchment.boundary,
    )
