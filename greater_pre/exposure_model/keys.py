"""The scenario tables that only `exposure` reads."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from greater_pre.exposure_model.engine.sampling import Uncertain
from greater_pre.findings import quoted
from greater_pre.scenario.file import Locations, ScenarioTable, suggestion
from greater_pre.scenario.quantities import Concentration, Load, measuring
from greater_pre.units import CONCENTRATION, CONSUMPTION, DURATION, RATE, Kind, quantity

MOST_SHOTS = 1_000_000
PARAMETERS = {"normal": ("mean", "sd"), "lognormal": ("mean", "sd"), "uniform": ("min", "max")}


def fraction(written: Any) -> float:
    """A number from 0 to 1, or a percentage that says so."""
    if isinstance(written, str) and written.rstrip().endswith("%"):
        try:
            written = float(written.rstrip()[:-1]) / 100
        except ValueError:
            raise ValueError('is not a percentage. Write it as "90 %" or 0.9.') from None
    if isinstance(written, bool) or not isinstance(written, int | float):
        raise ValueError("must be a fraction. Write a number without quotes, such as 0.9.")
    if not 0 <= written <= 1:
        raise ValueError('is outside 0 to 1. Give a fraction such as 0.9, or write "90 %".')
    return float(written)


def _uncertain(read: Callable[[Any], float], high: float, written: Any) -> Uncertain:
    if not isinstance(written, Mapping):
        return Uncertain(read(written))
    shape: Any = str(written.get("distribution", "")).lower().replace("-", "")
    if shape not in PARAMETERS:
        has = f"the distribution {quoted(shape)}" if shape else "no distribution"
        raise ValueError(f'has {has}. Give distribution = "normal", "lognormal" or "uniform".')
    first, second = _parameters(written, shape, read)
    if shape == "uniform":
        if first > second:
            raise ValueError("has a min above its max. Swap them.")
        return Uncertain.uniform(first, second)
    if shape == "lognormal" and not first:
        raise ValueError("is log-normal with a mean of zero. Give more than zero.")
    return Uncertain(first, second, shape, high=high)


def _parameters(
    written: Mapping[str, Any], shape: str, read: Callable[[Any], float]
) -> list[float]:
    names, values = PARAMETERS[shape], []
    for key in written:
        if key not in ("distribution", *names):
            mend = suggestion(str(key), names, f"A {shape} distribution takes")
            raise ValueError(f"takes no key {quoted(str(key))}. {mend}")
    for name in names:
        if name not in written:
            raise ValueError(f"has no {name}. A {shape} distribution takes {' and '.join(names)}.")
        try:
            values.append(read(written[name]))
        except ValueError as fault:
            raise ValueError(f"has {name} = {written[name]!r}, which {fault}") from None
    return values


def _measured(kind: Kind) -> PlainValidator:
    return PlainValidator(lambda value: _uncertain(partial(quantity, kind=kind), math.inf, value))


Fraction = Annotated[float, PlainValidator(fraction)]
Removal = Annotated[Uncertain, PlainValidator(lambda value: _uncertain(fraction, 1.0, value))]
Consumption = Annotated[Uncertain, _measured(CONSUMPTION)]
UncertainRate = Annotated[Uncertain, _measured(RATE)]
UncertainTime = Annotated[Uncertain, _measured(DURATION)]


class SubstanceTable(ScenarioTable):
    name: str = ""
    consumption: Consumption | None = None
    removal: Any = None  # one for all plants, or a table by type
    pnec: Annotated[float, measuring(CONCENTRATION, positive=True)] | None = None
    background: Concentration = 0.0


class SiteTable(ScenarioTable):
    id: Annotated[Locations, Field(min_length=1)]
    consumption: Consumption | None = None
    removal: Removal | None = None
    treated: Fraction | None = None
    extra: Load | None = None


class ExposureTable(ScenarioTable):
    shots: Annotated[int, Field(ge=0, le=MOST_SHOTS)] = 1000
    seed: Annotated[int, Field(ge=0)] | None = None
    percentiles: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (5, 50, 90, 95)
    upgrade: Fraction = 1.0
