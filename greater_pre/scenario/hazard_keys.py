"""The [hazard] table of a scenario, and the tables below it."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from greater_pre.arrays import Floats
from greater_pre.scenario.file import Location, Locations, ScenarioTable
from greater_pre.scenario.quantities import (
    SUDDEN_S,
    Concentration,
    Duration,
    Flow,
    Load,
    Mass,
    Time,
    measuring,
)
from greater_pre.units import LENGTH

Method = Literal["sweep", "rerun", "sweep+rerun"]
FactorKind = Literal[
    "land_use", "rainfall", "slope", "decay", "property_value", "proximity", "imperviousness"
]
Distance = Annotated[float, measuring(LENGTH, positive=True)]
Index = Annotated[float, Field(ge=0, le=5)]
Positive = Annotated[float, Field(gt=0)]


class IdfFormula(ScenarioTable):
    """Intensity in mm/h = a / (minutes + b)^c."""

    a: Positive
    b: Annotated[float, Field(ge=0)] = 0.0
    c: Annotated[float, Field(gt=0, le=5)] = 1.0


class StormsTable(ScenarioTable):
    idf: str | None = None
    formulas: dict[str, IdfFormula] = Field(default_factory=dict)
    duration: Duration
    step: Duration = 300.0
    start: Time | None = None
    peak: Annotated[float, Field(ge=0, le=1)] = 0.5

    @model_validator(mode="after")
    def _has_whole_blocks(self) -> Self:
        if self.idf is None and not self.formulas:
            raise ValueError("has no IDF curve. Give idf, the path of a table, or formulas.")
        if any(round(time, 6) % 60 for time in (self.step, self.start or 0)):
            raise ValueError("has a step or start that is not in whole minutes. Round it.")
        if self.step < 60 or self.block_count > 100_000:
            raise ValueError("has too many blocks. Give a longer step.")
        if abs(self.duration - self.step * self.block_count) > 1e-6:
            raise ValueError("has a duration that is not a whole number of steps. Change one.")
        return self

    @property
    def block_count(self) -> int:
        return max(round(self.duration / self.step), 1)

    @property
    def durations_s(self) -> Floats:
        """Of 1, 2, 3, ... blocks."""
        return self.step * np.arange(1.0, self.block_count + 1)


class MapTable(ScenarioTable):
    cell: Distance | None = None
    reach: Distance | None = None
    crs: Location | None = None
    neighbours: Annotated[int, Field(ge=2, le=100)] = 16
    power: Annotated[float, Field(gt=0, le=20)] = 2.0


class LayerTable(ScenarioTable):
    file: str
    layer: str | None = None
    field: str | None = None
    crs: Location | None = None


class FactorTable(LayerTable):
    file: str = ""  # proximity needs none
    kind: FactorKind | None = None
    classes: dict[str, Index] | None = None
    breaks: list[float] | None = None
    indices: list[Index] | None = None
    gaps: Index | None = None

    @model_validator(mode="after")
    def _can_be_classed(self) -> Self:
        if not self.file and self.kind != "proximity":
            raise ValueError("has no file. Give the path of a polygon layer or a grid.")
        if self.classes is not None and (self.breaks, self.indices) != (None, None):
            raise ValueError("has both classes and breaks or indices. Keep one.")
        if self.kind is None and not self.classes and not (self.breaks and self.indices):
            raise ValueError("has no classes. Give kind, or classes, or breaks and indices.")
        if any(low >= high for low, high in pairwise(self.breaks or [])):
            raise ValueError("has breaks that do not rise. Put them in order.")
        return self


def _as_tables(written: Any) -> Any:
    return [written] if isinstance(written, dict) else written


class HazardTable(ScenarioTable):
    flow: Flow | None = None
    concentration: Concentration | None = None
    load: Load | None = None
    mass: Mass | None = None
    start: Time = 0.0
    duration: Duration = SUDDEN_S
    limit: Concentration | None = None
    method: Method = "sweep"
    points: Annotated[Locations, Field(min_length=1)] | None = None
    receptor: Location | None = None
    weather: Annotated[Locations, Field(min_length=1)] | None = None
    storms: StormsTable | None = None
    map: MapTable = MapTable()
    neighbourhoods: LayerTable | None = None
    factor: Annotated[list[FactorTable], BeforeValidator(_as_tables)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_one_release(self) -> Self:
        self._refuse_several("concentration", "load", "mass")
        if self.concentration is not None and self.flow is None:
            raise ValueError("has concentration but no flow. Add it.")
        if "duration" not in self.model_fields_set and (self.mass is None or self.flow):
            raise ValueError("has no duration. Add it; only a mass without a flow can be sudden.")
        if not self.load_g_s:
            raise ValueError("releases nothing. Give flow and concentration, or load, or mass.")
        return self

    @property
    def load_g_s(self) -> float:
        if self.concentration is not None:
            return self.concentration * (self.flow or 0.0)
        return self.load or (self.mass or 0.0) / self.duration
