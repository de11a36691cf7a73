"""Inputs that would change nothing, or that leave a plant without a removal."""

from collections.abc import Iterator, Sequence

from greater_pre.exposure_model.study import Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.exposure_model.substances.use import doubt_amount
from greater_pre.findings import Findings, listed, note, quoted, warning
from greater_pre.scenario.file import Scenario, suggestion
from greater_pre.scenario.keys import OutputTable
from greater_pre.transport.inputs.plant_removal import EVERY_TYPE
from greater_pre.transport.inputs.site_overrides import (
    doubt_filters,
    missing_removals,
    taking_the_types,
)


def check_removals(
    study: Study, substance: Substance, findings: Findings
) -> Iterator[tuple[str, str]]:
    """Each plant type in use that has no removal, and a sentence that says so."""
    discharges, removal = study.catchment.discharges, substance.removal
    taking = taking_the_types(discharges, study.overrides)
    findings.add(*set(doubt_filters(removal, discharges, taking)) - set(findings))
    yield from missing_removals(removal, discharges, taking)
    outside = [each.name for each in study.inflows if each.population]
    if outside and not {"AS", EVERY_TYPE} & set(removal.by_type):
        yield "AS", f"There is no removal for AS, which the people of {listed(outside)} have."


def check_scenario(
    scenario: Scenario, study: Study, substances: Sequence[Substance], findings: Findings
) -> None:
    _check_types(study, substances, findings)
    _check_inflows(scenario, study, substances, findings)
    for row, override in enumerate(study.overrides):
        if override.consumption:
            place = {"file": scenario.file, "line": scenario.line("site", row, "consumption")}
            subject = "The consumption of a [[site]]"
            findings.add(*doubt_amount(override.consumption.centre, subject, **place))
    limit = scenario.table("output", OutputTable).limit
    if limit is not None and all(each.pnec is None for each in substances):
        cause, mend = "`exposure` does not use limit.", "Give it as pnec, under [substance]."
        findings.add(scenario.warning("unused-key", cause, mend, "output", "limit"))
    varying = [
        value.sd
        for each in substances
        for value in (
            each.consumption,
            each.fate.half_life or each.fate.rate,
            *each.removal.by_type.values(),
        )
    ]
    if any(varying) and not study.sampler.shots:
        cause = "One steady run takes the mean of each distribution, and not its spread."
        findings.add(
            note("spread-unused", cause, "To draw from them, take shots.", file=scenario.file)
        )


def _check_types(study: Study, substances: Sequence[Substance], findings: Findings) -> None:
    discharges = study.catchment.discharges
    used = set(discharges.types[taking_the_types(discharges, study.overrides)].tolist())
    used |= {"AS" for inflow in study.inflows if inflow.population} | {EVERY_TYPE}
    given = {
        kind
        for each in substances
        for kind, value in each.removal.by_type.items()
        if value.centre and kind not in each.removal.modelled
    }
    if "DD" in given - used and "DD" in discharges.types:
        cause = "The removal for DD has no effect: a direct discharge treats nothing."
        mend = "To give one a plant, add a [[site]] with treated = 1."
        findings.add(warning("unused-key", cause, mend))
        used.add("DD")
    if (idle := sorted(given - used)) and len(used) > 1:
        findings.add(note("unused-removal", f"No plant takes the removal for {listed(idle)}."))


def _check_inflows(
    scenario: Scenario, study: Study, substances: Sequence[Substance], findings: Findings
) -> None:
    names = [each.name for each in substances]
    for row, inflow in enumerate(study.inflows):
        if inflow.substance is not None and not any(map(inflow.applies_to, names)):
            cause = (
                f"The inflow of {quoted(inflow.substance)} is not used: no such substance is run."
            )
            mend = suggestion(inflow.substance, names, "The run has")
            findings.add(scenario.warning("unused-key", cause, mend, "inflow", row, "substance"))
        elif inflow.substance is None and inflow.load_g_s and len(names) > 1:
            cause = "The load of this [[inflow]] is applied to every substance."
            mend = 'Add substance = "its name", or give a population.'
            findings.add(scenario.warning("shared-site-input", cause, mend, "inflow", row))
