"""What each type of plant removes: as the scenario gives it, or by SimpleTreat."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator

from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import Finding, Findings, Severity, listed, quoted
from greater_pre.processes.treatment import Chemical, Plant, Shares, simpletreat
from greater_pre.processes.uncertain import Uncertain
from greater_pre.scenario import exposure_keys as keys
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.property_keys import BY_NAME

EVERY_TYPE = "every type"  # the key of a removal that holds wherever a type has none of its own
NOTABLE_CUT = 0.05
PLANT_FIELDS = {each.name for each in fields(Plant)}

Properties = Mapping[str, Any]  # by the fields of `Chemical` and `Plant`
Tell = Callable[[Severity, str, str, str], None]  # with a code, a cause and a mend


@dataclass(frozen=True)
class Removal:
    """By type of plant. The types in `modelled` get their value from `completed`."""

    by_type: Mapping[str, Uncertain] = field(default_factory=dict)
    modelled: tuple[str, ...] = ()
    properties: Properties = field(default_factory=dict)
    shares: Shares | None = None  # in an activated-sludge plant, by SimpleTreat

    def completed(self, name: str, tell: Tell) -> "Removal":
        """With SimpleTreat's value for each modelled type that has none yet."""
        if not self.modelled:
            return self
        is_needed = EVERY_TYPE not in self.by_type or EVERY_TYPE not in self.modelled
        if not _suffice(self.properties, name, tell if is_needed else lambda *_: None):
            return self
        of_plant = {key: value for key, value in self.properties.items() if key in PLANT_FIELDS}
        chemical = Chemical(**{k: v for k, v in self.properties.items() if k not in of_plant})
        plant = Plant(**of_plant)
        shares = simpletreat(chemical, plant)
        settled = simpletreat(chemical, replace(plant, has_settler=True, has_aerator=False))
        kinds = (*self.modelled, *["PS"] * (EVERY_TYPE in self.modelled)) if is_needed else ()
        kinds = tuple(kind for kind in kinds if kind not in self.by_type)
        values = {kind: Uncertain((settled if kind == "PS" else shares).removal) for kind in kinds}
        return replace(self, by_type=values | dict(self.by_type), shares=shares, modelled=kinds)


def _suffice(properties: Properties, name: str, tell: Tell) -> bool:
    has, lacking = set(properties), []
    if not has & {"kow", "koc_l_kg", "kp_primary_l_kg", "kp_activated_l_kg"}:
        lacking.append("log_kow (or koc, or kp_activated)")
    if properties.get("kind", "neutral") != "neutral" and "pka" not in has:
        lacking.append("pka")
    if "pka" in has and "kind" not in has:
        lacking.append('kind ("acid", "base" or "neutral")')
    if lacking:
        cause = f"SimpleTreat needs {' and '.join(lacking)} of {name}."
        tell("error", "missing-property", cause, "Add it, or give a measured removal.")
        return False
    volatility = {"molar_mass_g_mol", "vapour_pressure_pa", "solubility_g_m3"}
    if "henry_pa_m3_mol" not in has and not has >= volatility:
        cause = f"SimpleTreat lets none of {name} evaporate."
        mend = "Give molar_mass, vapour_pressure and solubility; or henry."
        tell("warning", "property-assumed", cause, mend)
    if "k_bio_per_s" not in has:
        mend = 'Give its rate in the aerator, like k_bio = "0.1 /h"; 0 is none.'
        tell("warning", "property-assumed", f"SimpleTreat lets none of {name} degrade.", mend)
    return True


def read_removal(scenario: Scenario, written: Any, findings: Findings, *place: Key) -> Removal:
    """One value for all plants, or a table by type. `written` stands at `place`."""
    entries = {} if written is None else {EVERY_TYPE: (written, place)}
    if isinstance(written, Mapping) and not {"distribution", "mean", "min"} & set(written):
        entries = {}
        for key, value in written.items():
            if (kind := str(key).upper()) not in PLANT_TYPES or kind in entries:
                fault = "is given twice" if kind in entries else "is not a plant type"
                types = ", ".join(f"{code} ({name})" for code, name in PLANT_TYPES.items())
                cause, mend = f"{quoted(str(key))} {fault}.", f"The types are {types}."
                raise scenario.fail("unknown-key", cause, mend, *place, key)
            entries[kind] = (value, (*place, key))
    modelled = tuple(kind for kind, (value, _) in entries.items() if keys.is_simpletreat(value))
    given = {
        kind: scenario.validate(keys.Removal, value, *at)
        for kind, (value, at) in entries.items()
        if kind not in modelled
    }
    for value in given.values():
        check_cut(scenario, findings, value, *place)
    return Removal(given, modelled, _properties(scenario))


def completed(scenario: Scenario, removal: Removal, name: str, findings: Findings) -> Removal:
    """For a substance that the scenario alone describes."""

    def tell(*wording: Any) -> None:
        findings.add(
            replace(Finding(*wording), file=scenario.file, line=scenario.line("substance"))
        )

    if not removal.modelled:
        findings.add(*idle_properties(scenario))
    removal = removal.completed(name, tell)
    findings.raise_errors()
    return removal


def idle_properties(scenario: Scenario) -> Iterator[Finding]:
    """For a run without SimpleTreat."""
    if idle := [key for key in scenario.data.get("substance", {}) if key in BY_NAME]:
        cause = f"Only SimpleTreat uses {listed(idle)}."
        mend = 'To estimate the removal from them, write removal = "simpletreat".'
        yield scenario.warning("unused-key", cause, mend, "substance", idle[0])


def _properties(scenario: Scenario) -> Properties:
    scenario.table("substance", keys.SubstanceTable)
    values, names = {}, dict[str, str]()
    for name, written in scenario.data.get("substance", {}).items():
        if known := BY_NAME.get(name):
            if (first := names.setdefault(known.target, name)) != name:
                cause = f"[substance] has both {first} and {name}."
                raise scenario.fail("bad-value", cause, "Keep one.", "substance", name)
            kind = Annotated[Any, PlainValidator(partial(known.value, name))]
            values[known.target] = scenario.validate(kind, written, "substance", name)
    return values


def check_cut(scenario: Scenario, findings: Findings, value: Uncertain | None, *place: Key) -> None:
    if value and value.share_cut_off > NOTABLE_CUT:
        bounds = "outside 0 to 1" if value.high == 1 else "below zero"
        cause = (
            f"{value.share_cut_off:.0%} of the distribution of {place[-1]} lies {bounds} "
            "and is not drawn, which moves its mean."
        )
        mend = "Give a smaller sd, or another distribution."
        findings.add(scenario.warning("distribution-cut", cause, mend, *place))
