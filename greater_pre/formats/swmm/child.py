"""Runs model.inp in the working folder. A script of its own, since SWMM can crash its process.

inflows.json holds, for each node, times and the volume added by then. Each line printed is a word
and a number: `done` the share of the run, `error` the flow continuity error in percent.
"""

import json
import sys
from bisect import bisect_right
from pathlib import Path

from swmm.toolkit import shared_enum, solver


def volume_by(times: list[float], volumes: list[float], time: float) -> float:
    after = bisect_right(times, time)
    if after in (0, len(times)):
        return volumes[-1] if after else 0.0
    share = (time - times[after - 1]) / (times[after] - times[after - 1])
    return volumes[after - 1] + share * (volumes[after] - volumes[after - 1])


def run(duration: float, step: float) -> None:
    solver.swmm_open("model.inp", "model.rpt", "model.out")
    inflows = {
        solver.project_get_index(shared_enum.ObjectType.NODE, name): series
        for name, series in json.loads(Path("inflows.json").read_bytes()).items()
    }
    solver.swmm_start(True)
    now = told = 0.0
    while True:
        # Set through the solver, the water adds to any inflow that the model gives the node.
        for node, series in inflows.items():
            added = volume_by(*series, time=now + step) - volume_by(*series, time=now)  # type: ignore[misc]
            solver.node_set_total_inflow(node, added / step)
        elapsed = solver.swmm_step() * 86_400
        if elapsed <= 0:
            break
        step, now = max(elapsed - now, 1e-3), elapsed
        if now - told > duration / 100:
            told = now
            print("done", now / duration, flush=True)
    solver.swmm_end()
    print("error", solver.swmm_get_mass_balance()[1])


if __name__ == "__main__":
    try:
        run(*map(float, sys.argv[1:]))
    except Exception as fault:
        sys.exit(str(fault))
    finally:
        solver.swmm_close()  # which writes the report, where the errors are
