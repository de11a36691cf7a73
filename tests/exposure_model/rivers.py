"""Catchments with round numbers, and scenarios for them."""

from typing import NamedTuple

import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.findings import InputError
from tests.catchments import at, write_catchment

RATE = 1e-4  # per second
DECAY = {"rate": "1e-4 /s"}


class Reach(NamedTuple):
    tail: int
    head: int
    flow: float
    length: float = 1000  # a lake's volume
    speed: float = 0.5
    low: float = 0.25  # Q5 over Qmean
    slow: float = 0.5  # v5 over vMean
    lake: bool = False
    name: str = "Brook"


class Plant(NamedTuple):
    stretch: int
    people: int
    type: str = "AS"


CHAIN = {1: Reach(0, 1, 1), 2: Reach(1, 2, 2, 3000), 3: Reach(2, 3, 4, 2000, 0.8)}


def build(folder, reaches=CHAIN, plants=((1, 1000),)):
    """Plants are numbered from 1. Nodes lie on a parabola, so that no lines overlap."""
    lines = {
        key: [
            at(r.tail, r.tail**2 / 50),
            at(r.head, -key / 100 - (r.length == 3000)),
            at(r.head, r.head**2 / 50),
        ]
        for key, r in reaches.items()
    }
    rna = "".join(
        f"{key},{r.flow},{r.flow * r.low},{r.speed},{r.speed * r.slow},{r.length},1,1,{r.name}\n"
        for key, r in reaches.items()
    )
    dsd = "".join(
        "{},{},{},{people},{sewage},{sewage},{type},{stretch},Works {}\n".format(
            number,
            *lines[plant[0]][0],
            number,
            sewage=0.2 * plant[1],
            **Plant(*plant)._asdict(),
        )
        for number, plant in enumerate(plants, start=1)
    )
    lks = "".join(f"{key}\n" for key, reach in reaches.items() if reach.lake)
    run(write_catchment(folder, lines, rna=rna, dsd=dsd, lks=lks))
    return folder


def scenario(folder, shots=0, **tables):
    """With this substance 1,000 people put 1 mg/s into the river: 1 ug/L in 1 m3/s."""
    base = {
        "network": {"catchment": str(folder)},
        "substance": {"consumption": "2 ug/s", "removal": {"AS": 0.5}},
        "exposure": {"shots": shots, "seed": 1},
    }
    return tables | {name: keys | tables.get(name, {}) for name, keys in base.items()}


def column(result, name="c_internal_ug_l"):
    return result.stretches[name].tolist()


def codes(result):
    return [found.code for found in result.findings]


def errors(function, *arguments, **options):
    with pytest.raises(InputError) as fault:
        function(*arguments, **options)
    return [found for found in fault.value.findings if found.severity == "error"]
