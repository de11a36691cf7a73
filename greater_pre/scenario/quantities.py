"""The types of scenario keys that hold a number with its unit."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from greater_pre import units

SUDDEN_S = 1.0  # how long a mass without a duration takes


def measuring(kind: units.Kind, *, positive: bool = False) -> BeforeValidator:
    """For a scenario key: `Annotated[float, measuring(units.FLOW)]`."""

    def convert(written: Any) -> float:
        value = units.quantity(written, kind)
        if positive and not value:
            raise ValueError("is zero. Give more than zero.")
        return value

    return BeforeValidator(convert)


Time = Annotated[float, measuring(units.DURATION)]
Duration = Annotated[float, measuring(units.DURATION, positive=True)]
Length = Annotated[float, measuring(units.LENGTH)]
PositiveFlow = Annotated[float, measuring(units.FLOW, positive=True)]
Mass = Annotated[float, measuring(units.MASS)]
Flow = Annotated[float, measuring(units.FLOW)]
Load = Annotated[float, measuring(units.LOAD)]
ArealLoad = Annotated[float, measuring(units.AREAL_LOAD)]
Concentration = Annotated[float, measuring(units.CONCENTRATION)]
Rate = Annotated[float, measuring(units.RATE)]
