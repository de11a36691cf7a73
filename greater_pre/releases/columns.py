"""The columns of the tables of sources and emission strings, as people spell them."""

from greater_pre.formats.tables.headings import Column
from greater_pre.units import CONSUMPTION, COUNT, Kind


def _optional(name: str, *aliases: str, kind: Kind | None = None) -> Column:
    return Column(name, aliases, required=False, kind=kind)


# The aliases that break off are what a DBF file's ten letters leave of a name.
SOURCE = _optional("Source ID", "Source")
STRING = _optional("ES_ID", "ES", "Emission string", "Emission string ID", "String ID")
COMPARTMENT = _optional("Compartment", "Comp", "Receiving compartment", "Compartmen")
OCCURRENCES = _optional(
    "Occurrences",
    *("Occurences", "Occurrence", "Number of occurrences", "Count", "Number", "N"),
    *("PE", "Population", "Pop"),
    kind=COUNT,
)
LOAD = _optional(
    "Yearly load",
    *("Load", "Loads", "Yearly loads", "Annual load", "Load per year", "Yearly loa"),
    kind=CONSUMPTION,
)
FACTOR = _optional(
    "Release factor",
    *("Default release factor", "Default load", "Emission factor", "Release fa"),
    kind=CONSUMPTION,
)
QUANTITY = _optional("Quantity", "Activity rate", "Multiplier", kind=COUNT)
NOISE = _optional("Noise", "Noise amplitude", "Noise percent", "Noise magnitude")
PATTERN = _optional(
    "Release pattern", "Pattern", "Release patterns", "Pattern string", "Release pa"
)
PARAMETERS = _optional("Parameter values", "Parameters", "Params", "Parameter string")

# A source is called by the first of these that the table has.
NAMES = (SOURCE, *map(_optional, ("Source name", "DischargeID", "Name", "ID")))
NUMERIC = (OCCURRENCES, LOAD, FACTOR, QUANTITY, NOISE)
KNOWN = (*NAMES, STRING, COMPARTMENT, *NUMERIC, PATTERN, PARAMETERS)
