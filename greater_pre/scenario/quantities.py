"""The types of scenario keys that hold a number with its unit."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from greater_pre.units import (
    AREAL_LOAD,
    CONCENTRATION,
    DURATION,
    FLOW,
    LOAD,
    MASS,
    RATE,
    Kind,
    quantity,
)


def measuring(kind: Kind, *, positive: bool = False) -> BeforeValidator:
    """For a scenario key: `Annotated[float, measuring(FLOW)]`."""

    def convert(written: Any) -> float:
        value = quantity(written, kind)
        if positive and not value:
            raise ValueError("is zero. Give more than zero.")
        return value

    return BeforeValidator(convert)


Time = Annotated[float, measuring(DURATION)]
Duration = Annotated[float, measuring(DURATION, positive=True)]
Mass = Annotated[float, measuring(MASS)]
Flow = Annotated[float, measuring(FLOW)]
Load = Annotated[float, measuring(LOAD)]
ArealLoad = Annotated[float, measuring(AREAL_LOAD)]
Concentration = Annotated[float, measuring(CONCENTRATION)]
Rate = Annotated[float, measuring(RATE)]
