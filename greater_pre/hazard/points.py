"""The outcome of a release at each point, by the method asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Findings, InputError, counted, error, listed, note, warning
from greater_pre.hazard.checks import SUSPECT, Checks
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.mapping.scores import class_names, hazard_scores
from greater_pre.hazard.outcomes import (
    TOLERANCE,
    Outcomes,
    Reliability,
    Status,
    disagree,
    without_result,
    written,
)
from greater_pre.hazard.reruns import Rerunner, rerun_points
from greater_pre.hazard.sweep.river import sweep_river
from greater_pre.hazard.sweep.sewer.local_reruns import LocalReruns
from greater_pre.hazard.sweep.sewer.nodes import SewerSweep
from greater_pre.hazard.weather import under
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.river import River
from greater_pre.parallel import Workers
from greater_pre.scenario.hazard_keys import Method

MEASURES = ("peak_mg_l", "emc_mg_l", "mass_g", "arrival_s")
MOST_IDS = 100  # in one finding


def positions(drainage: Drainage, places: Ints) -> Floats:
    """Where a release enters. NaN where the network does not say."""
    network = drainage.network
    if isinstance(drainage, River):
        return drainage.catchment.stretches.lines.starts[places]
    return np.full((len(places), 2), np.nan) if network.node_xy is None else network.node_xy[places]


@dataclass(frozen=True)
class Survey:
    """What all weathers have in common."""

    places: Ints
    method: Method
    workers: Workers
    journal_folder: Path | None
    findings: Findings

    def table(self, weather: str, experiment: Experiment) -> pd.DataFrame:
        """The rows of points.csv for one weather."""
        drainage = experiment.drainage
        outcomes, is_rerun = self._outcomes(weather, experiment)
        outcomes[_is_cut_off(drainage, self.places, outcomes)] = without_result(1, Status.NO_OUTLET)
        names, xy = drainage.place_names, positions(drainage, self.places)
        self._warn(weather, names[self.places], outcomes)
        scores, outlets = hazard_scores(outcomes["emc_mg_l"]), outcomes["outlet"]
        return pd.DataFrame(
            {
                "weather": weather,
                "location": names[self.places],
                "x": xy[:, 0],
                "y": xy[:, 1],
                "outlet": pd.Series(pd.array(names[outlets])).mask(outlets < 0),
                **{measure: outcomes[measure] for measure in MEASURES},
                "hazard_score": scores,
                "hazard_class": class_names(scores),
                "status": _labels(outcomes["status"], lambda code: written(Status(code), "-")),
                "method": _labels(is_rerun, lambda is_so: "rerun" if is_so else "sweep"),
                "doubt": _labels(outcomes["doubt"], _reasons),
            }
        )

    def _outcomes(self, weather: str, experiment: Experiment) -> tuple[Outcomes, Flags]:
        drainage, failures, checks = experiment.drainage, dict[int, str](), None
        rerunner: Rerunner = experiment
        is_full = self.method == "rerun" or not self._can_sweep(experiment)
        if is_full:
            outcomes = without_result(len(self.places), Status.FAILED)
        elif isinstance(drainage, River):
            outcomes = sweep_river(experiment, drainage, self.places)
        else:
            sweep = SewerSweep.prepare(experiment, self.findings)
            (outcomes, failures), rerunner = self._sweep(weather, sweep), LocalReruns.after(sweep)
            checks = Checks.among(drainage.network, self.places) if sweep.router else None
        is_rerun = np.zeros(len(outcomes), bool)
        if is_full or self.method == "sweep+rerun":
            is_rerun, failures = self._rerun(weather, rerunner, outcomes, checks)
        self._report(weather, drainage, failures, outcomes)
        return outcomes, is_rerun

    def _rerun(
        self, weather: str, rerunner: Rerunner, outcomes: Outcomes, checks: Checks | None
    ) -> tuple[Flags, dict[int, str]]:
        """Replaces the outcomes that are missing or in doubt. Returns which, and the failures."""
        swept, failures = outcomes.copy(), dict[int, str]()
        is_trusted = (swept["doubt"] == 0) & (swept["status"] != Status.FAILED)
        is_due = ~is_trusted | checks.spots(is_trusted) if checks else ~is_trusted
        is_tried, is_rerun = np.zeros((2, len(swept)), bool)
        while len(rows := np.flatnonzero(is_due & ~is_tried)):
            places, task = self.places[rows].tolist(), f"Rerunning points{under(weather)}"
            again, failed = rerun_points(rerunner, places, self.workers, self.journal_folder, task)
            is_new = (again["status"] != Status.FAILED) | (swept["status"][rows] == Status.FAILED)
            outcomes[rows[is_new]], is_rerun[rows], is_tried[rows] = again[is_new], is_new, True
            failures |= failed
            if checks:  # errors come in patches, so reruns spread until they agree with the sweep
                is_due = checks.beside(disagree(swept, outcomes, SUSPECT))
        if wrong := (is_trusted & disagree(swept, outcomes)).sum():
            checked = counted((is_trusted & is_rerun).sum(), "unmarked point")
            cause = f"Of {checked} rerun as a check{under(weather)}, the sweep had {wrong} wrong."
            mend = f"It was over {TOLERANCE:.0%} out there. The table holds the reruns."
            self.findings.add(note("sweep-corrected", cause, mend))
        if count := outcomes["is_whole"].sum():
            cause = f"The whole model was rerun for {counted(count, 'point')}{under(weather)}, "
            cause += "as no part of it could be run alone. That is slower, but no less exact."
            self.findings.add(note("rerun-whole", cause, "To save time, list fewer points."))
        return is_rerun, failures

    def _can_sweep(self, experiment: Experiment) -> bool:
        decay = experiment.decay
        if isinstance(experiment.drainage, River) and (decay.order != 1 or not decay.is_steady):
            cause = "A river's sweep needs steady decay of order 1, so every point is rerun."
            self.findings.add(note("sweep-not-possible", cause, "To save time, list the points."))
            return False
        is_dispersed = isinstance(experiment.drainage, River) and experiment.drainage.dispersion
        if is_dispersed and decay.shares is not None:
            cause = "With dispersion a sweep needs one rate for all land uses, so points are rerun."
            self.findings.add(note("sweep-not-possible", cause, "To save time, list the points."))
            return False
        return True

    def _sweep(self, weather: str, sweep: SewerSweep) -> tuple[Outcomes, dict[int, str]]:
        places = self.places.tolist()
        outcomes, failures = without_result(len(places), Status.FAILED), {}
        here = Workers(self.workers.count)  # a point takes less time than a call to a cluster
        for done in here.run(SewerSweep.outcome, sweep, places, f"Sweeping{under(weather)}"):
            if done.value is None:
                failures[places[done.index]] = done.failure
            else:
                outcomes[done.index] = done.value
        return outcomes, failures

    def _report(
        self, weather: str, drainage: Drainage, failures: dict[int, str], outcomes: Outcomes
    ) -> None:
        by_reason: dict[str, list[Any]] = {}
        for place, reason in sorted(failures.items()):
            by_reason.setdefault(reason, []).append(drainage.place_names[place].item())
        is_total = bool((outcomes["status"] == Status.FAILED).all())
        for reason, names in by_reason.items():
            cause = f"The run{under(weather)} failed for {listed(names)}. {reason}"
            if is_total:
                raise InputError(*self.findings, error("run-failed", cause, ids=names[:MOST_IDS]))
            mend = "The other points are kept; repeat the command to try these again."
            self.findings.add(warning("run-failed", cause, mend, ids=names[:MOST_IDS]))

    def _warn(self, weather: str, names: NDArray[Any], outcomes: Outcomes) -> None:
        status, longer = outcomes["status"], "Lengthen the duration under [time]"
        is_ok = status == Status.OK
        cases = {
            "no-outlet": (
                status == Status.NO_OUTLET,
                "No link leads to an outlet from {}, so the hazard is unknown, not zero.",
                "Check the network below.",
            ),
            "not-arrived": (
                status == Status.NOT_ARRIVED,
                "By the end of the run nothing has arrived from {}, so the hazard is unknown.",
                f"The release is under way, held back or lost to flooding. {longer}.",
            ),
            "mass-under-way": (
                is_ok & outcomes["is_under_way"],
                "Over 1% of the mass from {} is still under way at the end.",
                f"{longer} to see it all arrive.",
            ),
            "zero-flow": (
                is_ok & np.isnan(outcomes["peak_mg_l"]),
                "The outlet of {} has no flow, and so no concentration.",
                "Give it a flow, if it has one.",
            ),
            "water-mismatch": (
                outcomes["is_mismatched"],
                "SWMM's flows do not add up below {}, so even a rerun is uncertain.",
                "simulate names the place. If SWMM is unstable there, shorten its ROUTING_STEP.",
            ),
            "doubtful-points": (
                outcomes["doubt"] != 0,
                "The sweep is doubtful for {}.",
                'The column doubt says why. The method "sweep+rerun" reruns these.',
            ),
        }
        for code, (applies, cause, mend) in cases.items():
            if len(chosen := names[applies]):
                points = f"{counted(len(chosen), 'point')} ({listed(chosen, 4)})"
                cause = cause.format(points + under(weather))
                self.findings.add(warning(code, cause, mend, ids=chosen[:MOST_IDS].tolist()))


def _is_cut_off(drainage: Drainage, places: Ints, outcomes: Outcomes) -> Flags:
    if isinstance(drainage, River):  # whose every stretch leads to a mouth
        return np.zeros(len(places), bool)
    drains = drainage.network.nodes_above(drainage.outlets)[places]
    return ~drains & (outcomes["outlet"] < 0) & (outcomes["status"] != Status.FAILED)


def _labels(codes: Ints | Flags, label: Callable[[int], str]) -> ExtensionArray:
    distinct, which = np.unique(codes, return_inverse=True)
    return pd.array([label(code) for code in distinct.tolist()], dtype="string").take(which)


def _reasons(flags: int) -> str:
    return "; ".join(written(flag, " ") for flag in Reliability(flags))
