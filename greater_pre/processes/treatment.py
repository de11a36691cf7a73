"""SimpleTreat 4.0: where a chemical goes in an activated-sludge plant, at steady state.

The plant is nine mixed boxes: the air, the water and the solids of each tank, and two sludges.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

GAS_CONSTANT = 8.314
PH = 7.0
SEWAGE_M3_S = 0.2 / SECONDS_PER_DAY  # of one person
RAW_SOLIDS, AERATOR_SOLIDS, EFFLUENT_SOLIDS = 0.45, 4.0, 0.0075  # kg/m3
RAW_BOD, BOD_IN_SOLIDS = 0.3, 0.5417  # kg/m3, and a share
SETTLED = 2 / 3  # of the raw solids
SLUDGE_LOADING = 0.1  # kg of BOD a day, for a kg of sludge
CARBON_RAW, CARBON_ACTIVATED = 0.30, 0.37
AIR_SIDE_M_S, WATER_SIDE_M_S = 0.00278, 0.0000278
OXYGEN_DEFICIT = 0.007  # kg/m3
AIR_HEIGHT_M = 10.0

AIR, PRIMARY_SLUDGE, SURPLUS_SLUDGE = 0, 7, 8
SETTLER, AERATOR, CLARIFIER = 1, 3, 5  # each tank's water; its solids are the next box


@dataclass(frozen=True)
class Chemical:
    """A measured `koc_l_kg`, Kp or Henry's constant comes before the one that is derived."""

    kind: Literal["neutral", "acid", "base"] = "neutral"
    kow: float | None = None
    pka: float = PH
    molar_mass_g_mol: float = 0.0
    vapour_pressure_pa: float = 0.0
    solubility_g_m3: float = math.inf
    henry_pa_m3_mol: float | None = None
    koc_l_kg: float | None = None
    kp_primary_l_kg: float | None = None
    kp_activated_l_kg: float | None = None
    k_bio_per_s: float = 0.0

    @property
    def neutral_share(self) -> float:
        excess = {"acid": PH - self.pka, "base": self.pka - PH}.get(self.kind)
        return 1.0 if excess is None else 1 / (1 + 10**excess)

    @property
    def henry(self) -> float:
        """In Pa m3/mol, over both forms: only the neutral one evaporates."""
        derived = self.vapour_pressure_pa * self.molar_mass_g_mol / self.solubility_g_m3
        given = self.henry_pa_m3_mol
        return self.neutral_share * (derived if given is None else given)

    @property
    def koc(self) -> float:
        """In L/kg, from Kow: the mean of the neutral form's and the ion's, by their shares."""
        assert self.kow is not None
        log_kow = math.log10(self.kow)
        if self.kind == "neutral":
            return float(1.26 * self.kow**0.81)
        if self.kind == "acid":
            neutral, ion = 0.54 * log_kow + 1.11, 0.11 * log_kow + 1.54
        else:
            neutral = 0.37 * log_kow + 1.70
            ion = max(self.pka, 0.0) ** 0.65 * (self.kow / (self.kow + 1)) ** 0.14
        return float(self.neutral_share * 10**neutral + (1 - self.neutral_share) * 10**ion)

    def kp(self, is_raw: bool) -> float:
        """In m3/kg, for raw or for activated solids."""
        measured = {CARBON_RAW: self.kp_primary_l_kg, CARBON_ACTIVATED: self.kp_activated_l_kg}
        kocs = {carbon: kp / carbon for carbon, kp in measured.items() if kp is not None}
        carbon = CARBON_RAW if is_raw else CARBON_ACTIVATED
        # One sludge that was measured says more of the other than Kow does.
        others = [self.koc_l_kg, *kocs.values()]
        koc = next((koc for koc in (kocs.get(carbon), *others) if koc is not None), None)
        return max(carbon * (self.koc if koc is None else koc), 1e-9) / 1e3


@dataclass(frozen=True)
class Plant:
    people: float = 10_000
    air_k: float = 288.15
    wind_m_s: float = 3.0
    has_settler: bool = True
    has_aerator: bool = True
    has_bubbles: bool = False


class Shares(NamedTuple):
    """Of the load in the sewage. Each is counted on its own, and they add up to 1."""

    air: float
    sludge: float
    degradation: float
    effluent: float

    @property
    def removal(self) -> float:
        return min(max(1 - self.effluent, 0.0), 1.0)


class _Boxes:
    """Linear balances. A concentration is in g/m3 in air and water, and in g/kg in solids."""

    def __init__(self, chemical: Chemical, plant: Plant) -> None:
        self.chemical, self.area_m2 = chemical, 0.0
        self.kaw = chemical.henry / (GAS_CONSTANT * plant.air_k)
        self.moves = np.zeros((9, 9))  # from column to row
        self.exits = {name: np.zeros(9) for name in Shares._fields}

    def exchange(self, first: int, second: int, there: float, back: float) -> None:
        self.moves[second, first] += there
        self.moves[first, second] += back

    def add_tank(
        self, water: int, volume_m3: float, depth_m: float, solids: float, half_life_s: float
    ) -> None:
        kp, area = self.chemical.kp(water == SETTLER), volume_m3 / depth_m
        sorbing = math.log(2) / half_life_s * volume_m3 / (1 + 1 / (solids * kp))
        self.exchange(water, water + 1, sorbing, sorbing / kp)
        self.vent(water, area / (1 / AIR_SIDE_M_S + self.kaw / WATER_SIDE_M_S))
        self.area_m2 += area

    def vent(self, water: int, conductance_m3_s: float) -> None:
        self.exchange(water, AIR, conductance_m3_s * self.kaw, conductance_m3_s)

    def shares(self, entering: np.ndarray) -> Shares:
        leaving = self.moves.sum(axis=0) + sum(self.exits.values())
        leaving[leaving == 0] = 1.0  # a box that this plant lacks
        held = np.linalg.solve(np.diag(leaving) - self.moves, entering)
        return Shares(*(float(rates @ held) for rates in self.exits.values()))


def simpletreat(chemical: Chemical, plant: Plant) -> Shares:
    boxes, flow = _Boxes(chemical, plant), SEWAGE_M3_S * plant.people
    last, solids = SETTLER, RAW_SOLIDS * (1 - SETTLED)
    if plant.has_settler:
        boxes.add_tank(SETTLER, 2 * SECONDS_PER_HOUR * flow, 4, solids, 3600)
        boxes.moves[PRIMARY_SLUDGE, SETTLER + 1] = SETTLED * RAW_SOLIDS * flow
        boxes.exits["sludge"][PRIMARY_SLUDGE] = SETTLED * RAW_SOLIDS * flow
    if plant.has_aerator:
        if plant.has_settler:
            boxes.moves[AERATOR, SETTLER] = flow
            boxes.moves[AERATOR + 1, SETTLER + 1] = solids * flow
        _add_activated_sludge(boxes, plant, flow)
        last, solids = CLARIFIER, EFFLUENT_SOLIDS
    boxes.exits["effluent"][last : last + 2] = flow, solids * flow
    boxes.exits["air"][AIR] = AIR_HEIGHT_M * plant.wind_m_s * math.sqrt(boxes.area_m2)

    dissolved, entering = 1 / (1 + RAW_SOLIDS * chemical.kp(is_raw=True)), np.zeros(9)
    first = SETTLER if plant.has_settler else AERATOR
    entering[first : first + 2] = dissolved, 1 - dissolved
    return boxes.shares(entering)


def _add_activated_sludge(boxes: _Boxes, plant: Plant, flow: float) -> None:
    """The aerator and the clarifier, and the sludge that goes round between them."""
    bod = RAW_BOD * (1 - BOD_IN_SOLIDS * SETTLED * plant.has_settler)
    retention_s = bod / (AERATOR_SOLIDS * SLUDGE_LOADING) * SECONDS_PER_DAY
    volume, kaw = flow * retention_s, boxes.kaw
    boxes.add_tank(AERATOR, volume, 3, AERATOR_SOLIDS, 360)
    boxes.add_tank(CLARIFIER, 6 * SECONDS_PER_HOUR * flow, 3, EFFLUENT_SOLIDS, 3600)
    boxes.exits["degradation"][AERATOR] = boxes.chemical.k_bio_per_s * volume

    stripping = 0.6 * bod / (retention_s * OXYGEN_DEFICIT) * 40 * kaw / (40 * kaw + 1)
    if plant.has_bubbles:
        stripping = 0.00089 * 1.31e-5 * plant.people / volume * boxes.chemical.henry**1.04
    boxes.vent(AERATOR, stripping / (1 / (AIR_HEIGHT_M * volume / 3) + kaw / volume))

    loading = math.log(SLUDGE_LOADING)
    grown = bod * (0.818 - 0.0422 * loading) * (0.947 + 0.0739 * loading)
    settling, wasted = (flow * (solids - EFFLUENT_SOLIDS) for solids in (AERATOR_SOLIDS, grown))
    boxes.moves[CLARIFIER, AERATOR] = flow
    boxes.moves[CLARIFIER + 1, AERATOR + 1] = AERATOR_SOLIDS * flow
    boxes.moves[SURPLUS_SLUDGE, CLARIFIER + 1] = settling
    boxes.moves[AERATOR + 1, SURPLUS_SLUDGE] = settling - wasted
    boxes.exits["sludge"][SURPLUS_SLUDGE] = wasted
