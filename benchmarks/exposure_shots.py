"""The Monte Carlo alone, by greater-pre or by a numpy loop: SIDE SCENARIO RESULT.npz."""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.concentrations import concentrations
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.reading import read_river, read_study
from greater_pre.exposure_model.substances.from_scenario import read_substance
from greater_pre.findings import Findings
from greater_pre.parallel import Workers
from greater_pre.scenario.file import read_scenario

SCENARIO = """
[network]
catchment = "{folder}"
[substance]
consumption = "0.5 g/yr"
removal = 0.5
pnec = "0.1 ug/L"
[decay]
rate = "0.2 /d"
[exposure]
shots = 1000
seed = 1
percentiles = [5, 50, 90, 95]
"""
EFFLUENT_MG_S, RATE, PNEC_UG_L = 500 / (365 * 86400) * 0.5, 0.2 / 86400, 0.1
COLUMNS = ["c_start_ug_l", "c_internal_ug_l", "c_end_ug_l", "p_exceed"]
COLUMNS += [f"c_p{percentile}_ug_l" for percentile in (5, 50, 90, 95)]


def numpy_loop(catchment: Catchment, z: Floats) -> Floats:
    """For a tree without lakes. It is a fair peer: it skips clean stretches and sorts once."""
    river, network, sites = catchment.stretches, catchment.network, catchment.discharges
    q_sigma, v_sigma = (
        -1.644854 + np.sqrt(1.644854**2 + 2 * np.log(mean / low))
        for mean, low in ((river.q_mean, river.q5), (river.v_mean, river.v5))
    )
    q_median = river.q_mean * np.exp(-(q_sigma**2) / 2)
    median_kt = RATE * river.length_m / river.v_mean * np.exp(v_sigma**2 / 2)
    own = np.bincount(sites.link, sites.population * EFFLUENT_MG_S, network.link_count).tolist()
    tails, heads = network.from_node.tolist(), network.to_node.tolist()
    ranks, shots = np.array([50, 500, 900, 950]), len(z)
    results = np.zeros((network.link_count, len(COLUMNS)))
    waiting: dict[int, Any] = {}
    for link in network.order.tolist():
        if not own[link] and tails[link] not in waiting:
            continue
        load = waiting.pop(tails[link], 0.0) + own[link]
        kt = median_kt[link] * np.exp(-v_sigma[link] * z)
        left = np.exp(-kt)
        start = load / q_median[link] * np.exp(-q_sigma[link] * z)
        internal = start * (1 - left) / kt
        waiting[heads[link]] = waiting.get(heads[link], 0.0) + load * left
        internal.sort()
        above = shots - internal.searchsorted(PNEC_UG_L, "right")
        results[link, :4] = start.sum(), internal.sum(), (start * left).sum(), above
        results[link, 4:] = (internal[ranks - 1] + internal[ranks]) / 2
    results[:, :4] /= shots
    return results


def main(side: str, path: str, result: str) -> None:
    scenario, findings = read_scenario(Path(path)), Findings()
    river = read_river(scenario, findings)
    substance = read_substance(scenario, river, findings)
    import_module("numba")  # as the loop's libraries are loaded before its clock starts
    started, cpu_started = time.perf_counter(), time.process_time()
    if side == "loop":
        values = numpy_loop(river.catchment, Sampler(1000, 1).flow_scores())
    else:
        study = read_study(scenario, river, Workers().cores, findings)
        values = concentrations(study, substance)[0][COLUMNS].to_numpy()
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    np.savez(result, values=values, seconds=seconds, cpu_seconds=cpu_seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
