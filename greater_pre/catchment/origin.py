"""What `import` knew of a layer, and left in the source folder's record."""

from pathlib import Path
from typing import NamedTuple

from greater_pre.catchment.sources import Sources
from greater_pre.findings import InputError
from greater_pre.formats.record import Entry, fingerprint, read_record


class Origin(NamedTuple):
    """The fields are named as the record's facts."""

    topology: bool  # the publisher's, which decided the directions
    flows_from_length: bool  # such flows only mirror the drawing, and are no evidence about it
    gauged: bool = False  # the flows were fitted to gauges


def origin_of(sources: Sources) -> Origin:
    entry, rna = _entry(sources.folder), sources.paths.get("rna")
    from_length = entry.facts.get("flows_from_length")
    is_unedited = from_length and rna and entry.files.get(rna.name) == fingerprint(rna)
    return Origin(
        bool(entry.facts.get("topology")), bool(is_unedited), bool(entry.facts.get("gauged"))
    )


def _entry(folder: Path) -> Entry:
    try:
        return read_record(folder).get("sources", Entry())
    except InputError:  # sources need no record, and what writes beside it reports the damage
        return Entry()
