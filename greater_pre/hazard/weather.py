"""The weathers of a study: the model's own, dry weather and design storms."""

import re
from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, quoted
from greater_pre.formats.swmm.inp import Row, SwmmModel
from greater_pre.hazard.storms import IdfCurve, alternating_blocks, read_idf
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.scenario.file import Scenario, suggestion
from greater_pre.scenario.hazard_keys import HazardTable, StormsTable
from greater_pre.units import SECONDS_PER_HOUR

MODEL, DRY = "model", "dry"
SERIES = "greater-pre-rain"
MM_PER_INCH = 25.4
SAVED_RAIN = ("RAINFALL", "RUNOFF", "RDII")  # interface files that would stand in for our rain


@dataclass(frozen=True)
class Rain:
    """Block `i` begins at `start_s + i * step_s`."""

    start_s: float
    step_s: float
    depths_m: Floats

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.step_s * np.arange(len(self.depths_m), dtype=float)

    @property
    def blocks(self) -> dict[str, Floats]:
        """The columns of storms.csv."""
        intensities = 1000 * self.depths_m * SECONDS_PER_HOUR / self.step_s
        depths = 1000 * self.depths_m
        return {"time_s": self.times_s, "depth_mm": depths, "intensity_mm_h": intensities}


@dataclass(frozen=True)
class Weather:
    name: str
    drainage: Drainage
    storm: Rain | None = None


def under(weather: str) -> str:
    """To follow a sentence's subject. The model's own weather goes without saying."""
    return "" if weather == MODEL else f" in {weather} weather"


def file_stem(weather: str) -> str:
    return re.sub(r"[^\w-]+", "-", weather.casefold()).strip("-")[:60] or "storm"


def load_weathers(
    scenario: Scenario, table: HazardTable, drainage: Drainage, end_s: float, findings: Findings
) -> list[Weather]:
    curves = _curves(scenario, table.storms, findings) if table.storms else {}
    names = _names(scenario, table.weather or ([DRY, *curves] if curves else [MODEL]), curves)
    if names == [MODEL]:
        return [Weather(MODEL, drainage)]
    if not isinstance(drainage, SwmmSewer):
        cause = "Only a SWMM model can be run in other weather."
        mend = 'Remove weather and storms. For a river in drought, give flow = "low" in [network].'
        raise scenario.fail("bad-value", cause, mend, "hazard", "weather")

    def raining(rain: Rain) -> SwmmSewer:
        return drainage.with_model(with_rain(drainage.model, rain))

    weathers = {MODEL: Weather(MODEL, drainage)}
    weathers[DRY] = Weather(DRY, raining(Rain(0.0, SECONDS_PER_HOUR, np.zeros(1))))
    for name in filter(curves.__contains__, names):
        storm = _storm(scenario, table, name, curves[name])
        _check_storm(scenario, drainage.model, storm, end_s)
        weathers[name] = Weather(name, raining(storm), storm)
    return [weathers[name] for name in names]


def with_rain(model: SwmmModel, rain: Rain) -> SwmmModel:
    """The model with this rain at every gauge, and no other."""
    gauges = [
        Row(line, [cells[0], "INTENSITY", _clock(rain.step_s), "1", "TIMESERIES", SERIES])
        for line, cells in model.rows("RAINGAGES")
    ]
    saved = [
        Row(line, [])
        for line, cells in model.rows("FILES")
        if cells[1:2] and cells[1].upper() in SAVED_RAIN
    ]
    scaled = [
        Row(line, []) for line, cells in model.rows("ADJUSTMENTS") if cells[0].upper()[:4] == "RAIN"
    ]
    intensities = rain.blocks["intensity_mm_h"] / (1.0 if model.is_metric else MM_PER_INCH)
    series = zip(map(_clock, rain.times_s), intensities.tolist(), strict=True)
    rows = [(SERIES, *entry) for entry in series]
    model = model.with_rows(gauges + saved + scaled).with_section("TIMESERIES", rows, add=True)
    return model.with_options({"IGNORE_RAINFALL": "NO"})


def _clock(seconds: float) -> str:
    minutes = round(seconds / 60)
    return f"{minutes // 60}:{minutes % 60:02}"


def _curves(scenario: Scenario, storms: StormsTable, findings: Findings) -> dict[str, IdfCurve]:
    curves = {} if storms.idf is None else read_idf(scenario.source(storms.idf), findings)
    for name, formula in storms.formulas.items():
        if name in curves:
            cause = f"The IDF table's curve {quoted(name)} is not used: a formula has its name."
            keys = ("hazard", "storms", "formulas")
            findings.add(scenario.warning("unused-key", cause, "Rename one.", *keys))
        curves[name] = IdfCurve.of_formula(formula, storms.durations_s)
    return curves


def _names(scenario: Scenario, wanted: list[str], curves: dict[str, IdfCurve]) -> list[str]:
    known = [MODEL, DRY, *curves]
    stems = [file_stem(name) for name in known]
    for name, stem in zip(known[::-1], stems[::-1], strict=True):
        if stems.count(stem) > 1:
            cause = f"The storm {quoted(name)} is named too much like another weather."
            raise scenario.fail("bad-value", cause, "Rename it.", "hazard", "storms")
    for name in wanted:
        if file_stem(name) not in stems:
            cause = f"No weather is called {quoted(name)}."
            mend = suggestion(name, known, "There are")
            mend += "" if curves else " Define design storms under [hazard.storms]."
            raise scenario.fail("unknown-weather", cause, mend, "hazard", "weather")
    return list(dict.fromkeys(known[stems.index(file_stem(name))] for name in wanted))


def _storm(scenario: Scenario, table: HazardTable, name: str, curve: IdfCurve) -> Rain:
    storms, keys = table.storms, ("hazard", "storms")
    assert storms is not None
    if not curve.covers(storms.durations_s):
        shortest, longest = curve.durations_s[[0, -1]] / 60
        cause = (
            f"The IDF curve {quoted(name)} runs from {shortest:g} to {longest:g} min, but the storm"
            f" needs it from {storms.step / 60:g} to {storms.duration / 60:g} min."
        )
        mend = "Extend the table, or change the storm's step or duration."
        raise scenario.fail("idf-too-short", cause, mend, *keys, "duration")
    depths = alternating_blocks(curve.depths_at(storms.durations_s), storms.peak)
    if depths.min() < -1e-9 * depths.sum():
        cause = f"By the formula {quoted(name)}, less rain falls in a longer time."
        raise scenario.fail("idf-falls", cause, "Check its b and c.", *keys, "formulas", name)
    start = 60 * (table.start // 60) if storms.start is None else storms.start
    return Rain(start, storms.step, depths.clip(0))


def _check_storm(scenario: Scenario, model: SwmmModel, storm: Rain, end_s: float) -> None:
    keys = ("hazard", "storms")
    if not model.rows("RAINGAGES"):
        cause = "The model has no rain gauge, so a storm would bring it no water."
        mend = "Add a gauge and subcatchments to the model, or remove the storms."
        raise scenario.fail("no-rain-gauge", cause, mend, *keys)
    if storm.times_s[-1] >= end_s:
        cause = f"The run ends after {end_s / SECONDS_PER_HOUR:g} h, before the storm does."
        mend = "Lengthen the duration under [time], or start the storm earlier."
        raise scenario.fail("too-long", cause, mend, *keys, "duration")
