"""Keys under [hazard] that are valid, but change nothing in this study."""

from collections.abc import Iterator

from greater_pre.findings import Finding, number
from greater_pre.hazard.mapping.setting import MapSetting
from greater_pre.hazard.weather import Weather
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.hazard_keys import HazardTable
from greater_pre.scenario.keys import OutputTable
from greater_pre.units import SECONDS_PER_HOUR

CODE = "unused-key"


def idle_keys(
    scenario: Scenario,
    table: HazardTable,
    weathers: list[Weather],
    setting: MapSetting | None,
    end_s: float,
) -> Iterator[Finding]:
    output = scenario.table("output", OutputTable)
    if (output.at or output.intakes) and table.receptor is None and not scenario.has("release"):
        cause = "The places under [output] are not used: the map is of what reaches the outlets."
        mend = "For what reaches a stretch of a river, give it as receptor under [hazard]."
        yield scenario.warning(CODE, cause, mend, "output")
    if table.storms and not any(weather.storm for weather in weathers):
        cause = "[hazard.storms] is not used: weather names none of its storms."
        yield scenario.warning(CODE, cause, "Add one, or remove weather.", "hazard", "weather")
    sewer = next((weather.drainage for weather in weathers if weather.storm), None)
    if isinstance(sewer, SwmmSewer):
        model = sewer.model
        has_rdii = model.rows("RDII") and model.options.get("IGNORE_RDII") != "YES"
        if not (has_rdii or model.rows("SUBCATCHMENTS")):
            cause = "The storms change nothing: no subcatchment or RDII takes the model's rain."
            yield scenario.warning(CODE, cause, "Add some, or remove them.", "hazard", "storms")
    if table.start + table.duration > end_s + 1:
        share, hours = (end_s - table.start) / table.duration, end_s / SECONDS_PER_HOUR
        cause = f"The run ends at {number(hours)} h, when only {share:.0%} has been released."
        mend = "Lengthen the duration under [time]."
        yield scenario.warning("release-cut-short", cause, mend, "hazard", "duration")
    if (keys := sorted(table.map.model_fields_set - {"crs"})) and not (setting and setting.area):
        cause = f"{keys[0]} under [hazard.map] is not used, as there are no maps of the area."
        yield scenario.warning(CODE, cause, "Remove it.", "hazard", "map", keys[0])
    if table.map.crs and not setting:
        cause = "crs under [hazard.map] is not used, as the points have no coordinates."
        yield scenario.warning(CODE, cause, "Remove it.", "hazard", "map", "crs")
    for at, factor in enumerate(table.factor):
        for key in ("layer", "field", "crs", "gaps") if not factor.file else ():
            if getattr(factor, key) is not None:
                cause = f"{key} is not used: this factor has no file, and measures to the network."
                yield scenario.warning(CODE, cause, "Remove it.", "hazard", "factor", at, key)
