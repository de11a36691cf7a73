"""The samples that a run is held against, and how to read them."""

from collections.abc import Mapping
from dataclasses import dataclass

from greater_pre.findings import InputError, error
from greater_pre.formats.frames import TableSource

USUAL_DISTANCE_M = 1000.0


@dataclass(frozen=True)
class Monitoring:
    """`columns` gives the header for a role, or the table's own name for a substance."""

    source: TableSource
    calibrate: bool
    crs: str | None
    unit: str | None
    columns: Mapping[str, str]
    max_distance_m: float
    empty_is_non_detect: bool

    @classmethod
    def of(
        cls,
        source: TableSource | None,
        calibrate: bool,
        crs: str | None,
        unit: str | None,
        columns: Mapping[str, str] | None,
        max_distance_m: float | None,
        empty_is_non_detect: bool,
    ) -> "Monitoring | None":
        if source is None:
            if (
                calibrate
                or crs
                or unit
                or columns
                or empty_is_non_detect
                or max_distance_m is not None
            ):
                cause = "Calibration, and the options for samples, need the samples."
                raise InputError(error("missing-option", cause, "Give them with --measured."))
            return None
        distance = USUAL_DISTANCE_M if max_distance_m is None else max_distance_m
        if not 0 < distance <= 100_000:
            cause = f"{distance:g} m is no distance from a site to its river."
            raise InputError(error("bad-value", cause, "Give more than 0, and at most 100000."))
        return cls(source, calibrate, crs, unit, dict(columns or {}), distance, empty_is_non_detect)
