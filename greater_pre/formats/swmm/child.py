"""Runs model.inp in the working folder. A script of its own, since SWMM can crash its process.

The file `orders` holds `inflows` (for each node, times and the volume added by then), and the
`inlets` and `land` to probe, as SWMM's results say nothing of them. What they show goes to the
file `probes`, with the mean routing `step`. Each line printed is a word and a number: `done` the
share of the run, `error` the flow continuity error in percent.

A hazard map starts it thousands of times. So it does without json and the toolkit's enums, which
take longer to import than a small model takes to run.
"""

import marshal
import sys
from bisect import bisect_right

from swmm.toolkit import solver

SUBCATCHMENT, NODE, LINK = 1, 2, 3
CAPTURE, BACKFLOW = 1, 2


def volume_by(times: list[float], volumes: list[float], time: float) -> float:
    after = bisect_right(times, time)
    if after in (0, len(times)):
        return volumes[-1] if after else 0.0
    share = (time - times[after - 1]) / (times[after] - times[after - 1])
    return volumes[after - 1] + share * (volumes[after] - volumes[after - 1])


class Probes:
    def __init__(self, inlets: list[str], land: dict[str, list[str]]) -> None:
        links = {name: solver.project_get_index(LINK, name) for name in inlets}
        self._links = {name: link for name, link in links.items() if _has_inlet(link)}
        self._land = {
            name: (
                solver.project_get_index(SUBCATCHMENT, name),
                [solver.project_get_index(NODE, node) for node in outfalls],
            )
            for name, outfalls in land.items()
        }
        self.inlets: dict[str, list[list[float]]] = {name: [] for name in self._links}
        self.land = {name: [[0.0, 0.0, 0.0]] for name in land}

    def read_inlets(self) -> dict[str, list[float]]:
        """Each one's capture and backflow."""
        return {
            name: [solver.inlet_get_result(link, flow) for flow in (CAPTURE, BACKFLOW)]
            for name, link in self._links.items()
        }

    def read_land(self, now: float) -> None:
        """At each step of the runoff: the volumes that have left the outfalls, and reached it."""
        for name, (land, outfalls) in self._land.items():
            if (reached := solver.subcatch_get_stats(land).runon) != self.land[name][-1][2]:
                self.land[name].append(
                    [now, sum(map(solver.node_get_total_inflow, outfalls)), reached]
                )


def _has_inlet(link: int) -> bool:
    try:
        solver.inlet_get_result(link, CAPTURE)
    except Exception as fault:  # the toolkit raises no finer kind
        if "not assigned an inlet" not in str(fault):
            raise
        return False  # SWMM has removed it, and warns of that
    return True


def run(duration: float, routing_step: float, report_step: float) -> None:
    solver.swmm_open("model.inp", "model.rpt", "model.out")
    with open("orders", "rb") as file:  # noqa: PTH123
        orders = marshal.load(file)
    inflows = {
        solver.project_get_index(NODE, name): series for name, series in orders["inflows"].items()
    }
    solver.swmm_start(True)
    probes = Probes(orders["inlets"], orders["land"])
    now = told = 0.0
    step, steps = routing_step, 1
    while True:
        # Set through the solver, the water adds to any inflow that the model gives the node.
        for node, series in inflows.items():
            added = volume_by(*series, time=now + step) - volume_by(*series, time=now)  # type: ignore[misc]
            solver.node_set_total_inflow(node, added / step)
        elapsed = solver.swmm_step() * 86_400
        if elapsed <= 0:
            break
        # A report lies between two routing steps, so those near one are all that is needed.
        if probes.inlets and (elapsed + routing_step) // report_step > now // report_step:
            for name, flows in probes.read_inlets().items():
                probes.inlets[name].append([elapsed, *flows])
        probes.read_land(elapsed)
        step, now, steps = max(elapsed - now, 1e-3), elapsed, steps + 1
        if now - told > duration / 100:
            told = now
            print("done", now / duration, flush=True)
    solver.swmm_end()
    with open("probes", "wb") as file:  # noqa: PTH123
        marshal.dump({"inlets": probes.inlets, "land": probes.land, "step": duration / steps}, file)
    print("error", solver.swmm_get_mass_balance()[1])


if __name__ == "__main__":
    try:
        run(*map(float, sys.argv[1:]))
    except Exception as fault:  # the toolkit raises no finer kind; the parent shows the message
        sys.exit(str(fault))
    finally:
        solver.swmm_close()  # which writes the report, where the errors are
