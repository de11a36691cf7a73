"""Log-normal flows and velocities, fitted to each stretch's mean and 5th percentile."""

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.catchment.model import Catchment, Stretches
from greater_pre.exposure_model.engine.kernels import Reaches
from greater_pre.findings import Findings, counted, listed, warning
from greater_pre.network.hydraulics import VELOCITY_EXPONENT

Z95 = 1.6448536269514722
ASSUMED_Q5_SHARE = 0.01  # of the mean, where Q5 is zero: no log-normal flow ever stops
MOST_IDS = 1000


def lognormal_sigma(mean: Floats, fifth: Floats) -> Floats:
    """The deviation of the logarithm; 0 unless the 5th percentile lies between 0 and the mean."""
    ratio = np.divide(mean, fifth, out=np.ones(len(mean)), where=(fifth > 0) & (fifth < mean))
    spread = 2 * np.log(ratio)
    return spread / (Z95 + np.sqrt(Z95**2 + spread))  # -z + sqrt(z^2 + spread), exact near 0


def steady_river(catchment: Catchment, flow: Floats, travel_s: Floats) -> Reaches:
    """The same flow in every shot."""
    network, stretches = catchment.network, catchment.stretches
    offsets = network.outflows.offsets.astype(np.int64)
    return Reaches(
        flow=np.array(flow, float),
        flow_sigma=np.zeros(len(flow)),
        travel_s=np.where(stretches.is_lake, 0.0, travel_s),
        velocity_sigma=np.zeros(len(flow)),
        volume=np.array(stretches.volume_m3, float),
        own_rate=np.full(len(flow), np.nan),
        first_branch=offsets[network.from_node],
        last_branch=offsets[network.from_node + 1],
        branches=network.outflows.links.astype(np.int64),
        taken=np.zeros(len(flow)),
        taken_ratio=np.zeros(len(flow)),
    )


def varying(at_mean: Reaches, stretches: Stretches, findings: Findings) -> Reaches:
    """The river at mean flow, with the spread that its low-flow figures imply."""
    wet, stops = stretches.q_mean > 0, stretches.q5 <= 0
    q5 = np.where(stops, ASSUMED_Q5_SHARE * stretches.q_mean, stretches.q5)
    flow_sigma = lognormal_sigma(stretches.q_mean, q5)
    has_velocities = (stretches.v_mean > 0) & (stretches.v5 > 0)
    fitted = lognormal_sigma(stretches.v_mean, stretches.v5)
    velocity_sigma = np.where(has_velocities, fitted, VELOCITY_EXPONENT * flow_sigma)

    flow_is_fixed = wet & (q5 >= stretches.q_mean)
    speed_is_fixed = wet & ~flow_is_fixed & ~stretches.is_lake & (velocity_sigma == 0)
    for wrong, code, fault, consequence in (
        (wet & stops, "zero-q5", "Q5 is zero", f"it is taken as {ASSUMED_Q5_SHARE:.0%} of Qmean"),
        (flow_is_fixed, "q5-not-below-mean", "Q5 is at or above Qmean", "flow is held at Qmean"),
        (speed_is_fixed, "v5-not-below-mean", "v5 is at or above vMean", "speed is held at vMean"),
    ):
        _report(stretches, wrong, findings, code, f"{fault} in {{}}, so {consequence}.")
    return at_mean._replace(
        flow=at_mean.flow * np.exp(-(flow_sigma**2) / 2),
        flow_sigma=flow_sigma,
        travel_s=at_mean.travel_s * np.exp(velocity_sigma**2 / 2),
        velocity_sigma=velocity_sigma,
    )


def check_dilution(catchment: Catchment, flow: Floats, findings: Findings) -> None:
    cause = "There is no flow in {}: the load is passed on, and the concentration is left empty."
    _report(catchment.stretches, flow <= 0, findings, "zero-flow", cause)
    sites = catchment.discharges
    undiluted = (flow > 0) & (np.bincount(sites.link, sites.flow_m3_s, len(flow)) > 1.001 * flow)
    if len(ids := sites.ids[undiluted[sites.link]]):
        cause = (
            f"At {counted(len(ids), 'discharge')} ({listed(ids, 5)}) the river has less flow than "
            "the effluent, and so comes out stronger than it. That also sways the ranking."
        )
        mend = "Check each one's stretch, whose flow must include the effluent."
        findings.add(warning("effluent-above-flow", cause, mend, ids=ids[:MOST_IDS]))


def _report(stretches: Stretches, wrong: Flags, findings: Findings, code: str, cause: str) -> None:
    """One warning for all the `wrong` stretches, which are named in place of {} in `cause`."""
    if len(ids := stretches.ids[wrong]):
        cause = cause.format(f"{counted(len(ids), 'stretch')} ({listed(ids, 5)})")
        mend = "Where that is not right, correct the .rna file and do `greater-pre run` again."
        findings.add(warning(code, cause, mend, ids=ids[:MOST_IDS]))
