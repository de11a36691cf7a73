"""Places that a scenario names: stretches in a catchment, nodes in a sewer."""

from typing import Any

import numpy as np

from greater_pre.network.graph import Network
from greater_pre.report.page.atlas import Atlas, Marks
from greater_pre.report.page.results import positions

MOST_SHOWN = 50  # more marks would bury the colours of the result


def place_indices(network: Network, names: Any) -> Any:
    """The link or node of each name, or -1."""
    if network.node_ids is None:
        numbers = [int(name) if name.isdecimal() and len(name) < 19 else 0 for name in names]
        return positions(network.link_ids, np.array(numbers, np.int64))
    # SWMM's names ignore letter case.
    exact = positions(network.node_ids, names)
    folded = positions(
        [name.upper() for name in network.node_ids], [name.upper() for name in names]
    )
    return np.where(exact >= 0, exact, folded)


def add_places(atlas: Atlas, layer: str, noun: str, shape: str, names: Any) -> None:
    """Mark them on the map. A release enters a stretch at its start; all else is at its end."""
    network, places = atlas.network, place_indices(atlas.network, names)
    if network.node_xy is None:
        return
    nodes = places
    if atlas.is_river:
        ends = network.from_node if layer == "releases" else network.to_node
        nodes = np.append(ends, -1)[places]
    xy = np.where(nodes[:, None] >= 0, network.node_xy[nodes], np.nan)
    atlas.add_marks(layer, Marks(noun, shape, names, xy, nodes, starts_hidden=len(xy) > MOST_SHOWN))
