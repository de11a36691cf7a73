"""The columns of the tables of sources and emission strings, as people spell them."""

from greater_pre.formats.headings import Column

GRAMS = {"t": 1e6, "kg": 1e3, "g": 1.0, "mg": 1e-3, "ug": 1e-6, "ng": 1e-9}


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False)


def _with_units(*names: str) -> list[str]:
    """Also with a unit that has no brackets, as in load_kg_yr."""
    units = ["", *(f"{mass} {time}" for mass in GRAMS for time in ("yr", "y", "a", "year", "d"))]
    return [f"{name} {unit}" for name in names for unit in units]


SOURCE = _optional("Source ID", "Source")
STRING = _optional("ES_ID", "ES", "Emission string", "Emission string ID", "String ID")
COMPARTMENT = _optional("Compartment", "Comp", "Receiving compartment")
OCCURRENCES = _optional(
    "Occurrences",
    *("Occurences", "Occurrence", "Number of occurrences", "Count", "Number", "N"),
    *("PE", "Population", "Pop"),
)
LOAD = _optional(
    "Yearly load",
    *("Loads", "Yearly loads", "Load per year"),
    *_with_units("Yearly load", "Annual load", "Load"),
)
FACTOR = _optional("Release factor", "Default release factor", "Default load", "Emission factor")
QUANTITY = _optional("Quantity", "Activity rate", "Multiplier")
NOISE = _optional("Noise", "Noise amplitude", "Noise percent", "Noise magnitude")
PATTERN = _optional("Release pattern", "Pattern", "Release patterns", "Pattern string")
PARAMETERS = _optional("Parameter values", "Parameters", "Params", "Parameter string")

# A source is called by the first of these that the table has.
NAMES = (SOURCE, *map(_optional, ("Source name", "DischargeID", "Name", "ID")))
NUMERIC = (OCCURRENCES, LOAD, FACTOR, QUANTITY, NOISE)
KNOWN = (*NAMES, STRING, COMPARTMENT, *NUMERIC, PATTERN, PARAMETERS)
