"""The scenario tables that the commands share, and those of `simulate`."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from greater_pre.scenario.file import Location, Locations, ScenarioTable
from greater_pre.scenario.quantities import (
    ArealLoad,
    Concentration,
    Duration,
    Flow,
    Length,
    Load,
    Mass,
    PositiveFlow,
    Rate,
    Time,
)
from greater_pre.units import DURATION, Kind, quantity, rate_kind

DEFAULT = "default"  # stands for every land use that has no value of its own

DISPERSION = Kind("a dispersion coefficient", "30 m2/s", length=2, time=-1)
RIVER_KEYS = ("flow", "velocity", "velocity_factor", "dispersion", "spread_factor")

ByLandUse = dict[str, float]
Factor = Annotated[float, Field(ge=0.01, le=100, strict=True)]


def flow_multiple(text: str) -> float | None:
    """The multiple of the mean in 0.5, 50% or "0.5 x mean"."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?) *(%|[x*\xd7]|times)? *(?:mean)?", text)
    multiple = float(found[1]) / (100 if found[2] == "%" else 1) if found else 0
    return multiple if 1e-6 <= multiple <= 1e4 else None


class FlowReading(ScenarioTable):
    at: Location
    value: PositiveFlow


class NetworkTable(ScenarioTable):
    catchment: str | None = None
    swmm: str | None = None
    vdcs: str | None = None
    flow: Literal["mean", "low"] | float | FlowReading = "mean"
    velocity: Literal["table", "jobson"] = "table"
    velocity_factor: Factor = 1.0
    dispersion: Literal["none", "jobson"] | float = "none"
    spread_factor: Factor = 1.0
    pipes: Literal["plug", "stirred"] = "plug"
    results: str | None = None
    land_use: str | None = None

    @field_validator("flow", mode="plain")
    @classmethod
    def _day_flow(cls, written: Any) -> str | float | FlowReading:
        if isinstance(written, dict):
            return FlowReading.model_validate(written)
        text = str(written).strip().lower()
        if text in ("mean", "low"):
            return text
        if multiple := flow_multiple(text):
            return multiple
        raise ValueError(
            "must be 'mean' or 'low', a multiple of the mean, or a reading. "
            'Give one like 0.5, or { at = 110, value = "12 m3/s" }.'
        )

    @field_validator("dispersion", mode="plain")
    @classmethod
    def _law_or_coefficient(cls, written: Any) -> str | float:
        text = str(written).strip().lower()
        if text in ("none", "jobson"):
            return text
        if not re.match(r"[-+.\d]", text):
            raise ValueError(
                'is not known. Give "jobson", "none", or a coefficient like "30 m2/s".'
            )
        return quantity(written, DISPERSION) or "none"

    @model_validator(mode="after")
    def _is_one_network(self) -> Self:
        self._refuse_several("catchment", "swmm", "vdcs")
        if not self._given("catchment", "swmm", "vdcs"):
            raise ValueError("names no network. Give catchment, swmm or vdcs, with its path.")
        for key in RIVER_KEYS if self.catchment is None else ():
            if key in self.model_fields_set:
                why = " A sewer's pipes spread far less than a river." * (key == "dispersion")
                raise ValueError(f"has {key}, which only a catchment takes. Remove it.{why}")
        if "spread_factor" in self.model_fields_set and self.dispersion == "none":
            raise ValueError('has spread_factor but no dispersion. Add dispersion = "jobson".')
        if "pipes" in self.model_fields_set and self.catchment is not None:
            raise ValueError("has pipes, which only a sewer takes. Remove it.")
        if self.results is not None and self.swmm is None:
            raise ValueError("has results, which only a SWMM model takes. Remove it.")
        return self


class TimeTable(ScenarioTable):
    duration: Duration | None = None
    step: Duration | None = None


class DecayTable(ScenarioTable):
    """`rate`, `half_life` and `f` are held by land use; a single value is under `DEFAULT`."""

    order: Annotated[float, Field(ge=0, le=10)] = 1.0
    rate: ByLandUse | None = None
    half_life: ByLandUse | None = None
    f: ByLandUse | None = None
    alpha: Rate = 1.73 / 60
    start: Time | None = None
    file: str | None = None
    unit: str | None = None

    @field_validator("rate", "half_life", "f", mode="before")
    @classmethod
    def _by_land_use(cls, written: Any, info: ValidationInfo) -> ByLandUse:
        is_time = info.field_name == "half_life"
        kind = DURATION if is_time else rate_kind(info.data.get("order", 1.0))
        if not isinstance(written, dict) or "distribution" in written:
            values = {DEFAULT: _central(written, kind)}
        else:
            values = {name: _of_land_use(name, value, kind) for name, value in written.items()}
        if not values:
            raise ValueError("is empty. Give a value.")
        if is_time and not all(values.values()):
            raise ValueError("is zero. Give more than zero.")
        return values

    @model_validator(mode="after")
    def _is_one_law(self) -> Self:
        self._refuse_several("rate", "half_life", "f", "file")
        if self.half_life is not None and self.order != 1:
            raise ValueError("has a half_life, which is constant only at order 1. Give a rate.")
        if self.f is None and self.model_fields_set & {"alpha", "start"}:
            raise ValueError("has alpha or start, which belong to f. Give f, or remove them.")
        return self


def _of_land_use(name: str, written: Any, kind: Kind) -> float:
    try:
        return quantity(written, kind)
    except ValueError as fault:
        raise ValueError(f"has {name} = {written!r}, which {fault}") from None


def _central(written: Any, kind: Kind) -> float:
    """A value, or the mean of the distribution that `exposure` draws it from."""
    if not isinstance(written, dict):
        return quantity(written, kind)
    ends = [written[key] for key in ("mean", "min", "max", "low", "high") if key in written]
    if not ends:
        raise ValueError("has neither a mean nor a range. Add one.")
    values = [quantity(end, kind) for end in (ends[:1] if "mean" in written else ends)]
    return sum(values) / len(values)


class StorageTable(ScenarioTable):
    at: Locations | None = None
    half_life: Time | None = None
    trend_concentration: Concentration = 0.0
    percent_reduction: Annotated[float, Field(ge=0, le=100)] = 0.0


class ReleaseTable(ScenarioTable):
    at: Location | None = None
    offset: Length | None = None
    land_use: str | None = None
    load: Load | None = None
    mass: Mass | None = None
    load_per_area: ArealLoad | None = None
    removal: Any = None  # true for that of [substance]; see transport/inputs/treated_releases.py
    flow: Flow | None = None
    concentration: Concentration | None = None
    file: str | None = None
    column: Location | None = None
    flow_column: Location | None = None
    unit: str | None = None
    start: Time = 0.0
    duration: Duration | None = None

    @model_validator(mode="after")
    def _is_one_release(self) -> Self:
        amounts = ("load", "mass", "load_per_area", "concentration", "file")
        self._refuse_several(*amounts)
        self._refuse_several("at", "land_use")
        self._refuse_several("flow", "flow_column")
        if not self._given(*amounts):
            raise ValueError("releases nothing. Give load, mass, flow and concentration, or file.")
        if not self._given("at", "land_use", "file"):
            raise ValueError("has no place. Give at, or land_use.")
        if self.mass is not None and self.flow and self.duration is None:
            raise ValueError("has mass and flow but no duration. Add it, or remove flow.")
        needs = {
            "concentration": "flow",
            "offset": "at",
            "load_per_area": "land_use",
            **dict.fromkeys(("column", "flow_column", "unit"), "file"),
        }
        for key in self._given(*needs):
            if getattr(self, needs[key]) is None:
                raise ValueError(f"has {key} but no {needs[key]}. Add it.")
        return self


class IntakeTable(ScenarioTable):
    name: Annotated[Location, Field(min_length=1)]
    at: Location
    offset: Length | None = None


class OutputTable(ScenarioTable):
    at: Locations | None = None
    intakes: list[IntakeTable] = Field(default_factory=list)
    limit: Concentration | None = None
    profile: Annotated[Locations, Field(min_length=1, max_length=2)] | None = None
    profile_times: list[Time] | None = None
