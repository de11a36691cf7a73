"""A scenario dict may hold Python's values in place of text, and objects in place of paths."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from greater_pre.catchment.folder import CatchmentFolder
from greater_pre.values import is_a, is_list, plain, scalar

RELEASES = "greater_pre.releases.results.Releases"
FILES = {
    *("network.land_use", "decay.file", "release.file"),
    *("hazard.storms.idf", "hazard.neighbourhoods.file", "hazard.factor.file"),
}
REPEATED = {"release", "storage", "site", "abstraction", "inflow", "output.intakes"}
BY_NAME = {"removal", "rate", "half_life", "f", "classes"}


@dataclass
class Objects:
    """`held` has each object under the label that takes its place in the scenario."""

    held: dict[str, Any] = field(default_factory=dict)

    def written(self, value: Any, key: str = "") -> Any:
        """`value` as a file would have it. `key` is its dotted place, without list positions."""
        if key == "release" and is_a(value, RELEASES):
            value = {"file": value}
        if key == "network" and isinstance(value, CatchmentFolder):
            value = {"catchment": value}
        if key == "network.catchment" and isinstance(value, CatchmentFolder):
            return self._hold(value, f"catchment {value.folder.name}")
        if key == "release.file" and is_a(value, RELEASES):
            return self._hold(value, "generated releases")
        if key in FILES and is_a(value, "pandas.DataFrame", "pandas.Series"):
            return self._hold(_table(value), type(value).__name__)
        if key in REPEATED and is_a(value, "pandas.DataFrame"):
            value = [row.dropna().to_dict() for _, row in value.astype(object).iterrows()]
        elif is_a(value, "pandas.Series") and key.rpartition(".")[2] in BY_NAME:
            value = value.to_dict()
        if isinstance(value, Mapping):
            return {
                str(name): self.written(each, f"{key}.{name}".removeprefix("."))
                for name, each in value.items()
            }
        if is_list(value := scalar(value)):
            return [self.written(each, key) for each in value]
        return plain(value)

    def _hold(self, value: Any, noun: str) -> str:
        labels = (f"<{noun}{f' {number}' * (number > 1)}>" for number in count(1))
        self.held[label := next(it for it in labels if it not in self.held)] = value
        return label


def _table(value: Any) -> Any:
    if is_a(value, "pandas.DataFrame"):
        return value
    return value.to_frame("value" if value.name is None else value.name)
