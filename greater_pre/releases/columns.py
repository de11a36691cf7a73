"""The columns of the tables of sources and emission strings, as people spell them."""

import re

from greater_pre.formats.tables.headings import Column
from greater_pre.units import DURATION, MASS, names_of

# A unit at the end of a header, without brackets: load_kg_yr.
MASSES, TIMES = ("|".join(names_of(kind)) for kind in (MASS, DURATION))
BARE_UNIT = re.compile(rf"(?i)[\W_]({MASSES})[\W_]+(?:per[\W_]+)?({TIMES})$")


class _MassColumn(Column):
    def is_headed(self, header: str) -> bool:
        return super().is_headed(BARE_UNIT.sub("", header))


def _optional(name: str, *aliases: str, kind: type[Column] = Column) -> Column:
    return kind(name, aliases, required=False)


# The aliases that break off are what a DBF file's ten letters leave of a name.
SOURCE = _optional("Source ID", "Source")
STRING = _optional("ES_ID", "ES", "Emission string", "Emission string ID", "String ID")
COMPARTMENT = _optional("Compartment", "Comp", "Receiving compartment", "Compartmen")
OCCURRENCES = _optional(
    "Occurrences",
    *("Occurences", "Occurrence", "Number of occurrences", "Count", "Number", "N"),
    *("PE", "Population", "Pop"),
)
LOAD = _optional(
    "Yearly load",
    *("Load", "Loads", "Yearly loads", "Annual load", "Load per year", "Yearly loa"),
    kind=_MassColumn,
)
FACTOR = _optional(
    "Release factor",
    *("Default release factor", "Default load", "Emission factor", "Release fa"),
    kind=_MassColumn,
)
QUANTITY = _optional("Quantity", "Activity rate", "Multiplier")
NOISE = _optional("Noise", "Noise amplitude", "Noise percent", "Noise magnitude")
PATTERN = _optional(
    "Release pattern", "Pattern", "Release patterns", "Pattern string", "Release pa"
)
PARAMETERS = _optional("Parameter values", "Parameters", "Params", "Parameter string")

# A source is called by the first of these that the table has.
NAMES = (SOURCE, *map(_optional, ("Source name", "DischargeID", "Name", "ID")))
NUMERIC = (OCCURRENCES, LOAD, FACTOR, QUANTITY, NOISE)
KNOWN = (*NAMES, STRING, COMPARTMENT, *NUMERIC, PATTERN, PARAMETERS)
