"""catchment.desc."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Description:
    id: str
    name: str
    description: str = ""
    in_version: str = "1.0"
    out_version: str = "2.0"
