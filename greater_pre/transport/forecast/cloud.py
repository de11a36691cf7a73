"""The cloud along the river at a series of times, for the page's slider."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints, ranges
from greater_pre.findings import Findings
from greater_pre.hydraulics.river import River
from greater_pre.transport.preparation import Setup

PIECES = 300  # about; a stretch is often longer than the cloud
FRAMES = 160
MOST_VALUES = 1_000_000  # pieces times steps


def cloud_table(river: River, setup: Setup, links: Ints) -> pd.DataFrame:
    """A row for each piece of these stretches, with the concentration at its middle."""
    lengths = river.length_m[links]
    counts = np.ceil(PIECES * lengths / (lengths.sum() or 1)).astype(int).clip(1)
    counts[river.catchment.stretches.is_lake[links]] = 1
    places, parts = np.repeat(links, counts), np.repeat(counts, counts)
    rank = ranges(np.zeros_like(counts), counts)

    stride = -(-(len(setup.times_s) - 1) // max(MOST_VALUES // len(places), FRAMES))
    setup = replace(setup, times_s=setup.times_s[::stride])
    run = setup.run(setup.hydraulics(Findings()), places, along=(rank + 0.5) / parts)
    # Closer together at first, while the cloud is short.
    frames = np.unique((np.linspace(0, 1, FRAMES) ** 1.7 * (len(run.times_s) - 2)).astype(int))
    values = run.concentration[frames].astype(np.float32)
    values[values < 1e-6 * np.fmax.reduce(values, axis=0)] = 0
    names = (f"at_{time:.10g}_s_mg_l" for time in run.times_s[frames])
    ids = river.network.link_ids[places]
    pieces = {"link": ids, "from_share": rank / parts, "to_share": (rank + 1) / parts}
    return pd.DataFrame(pieces | dict(zip(names, values, strict=True)))
