"""From sales to what one person sends down the drain."""

from collections.abc import Iterator
from dataclasses import dataclass

from greater_pre.findings import Finding, note, number, warning
from greater_pre.processes.uncertain import Uncertain
from greater_pre.scenario.exposure_keys import SubstanceTable
from greater_pre.scenario.file import Scenario
from greater_pre.units import CONSUMPTION, quantity

G_YR = quantity("1 g/yr", CONSUMPTION)
ALL_SOLIDS = quantity("0.09 kg/d", CONSUMPTION)  # in the sewage of one person


@dataclass(frozen=True)
class Use:
    """`consumption`; or else the `excreted` share of `sales`, which are those of `population`."""

    consumption: Uncertain | None = None
    sales: Uncertain | None = None
    excreted: float | None = None
    population: float | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "Use":
        table = scenario.table("substance", SubstanceTable)
        plain = table.sales_g_person_yr
        sales = table.sales if plain is None else Uncertain(plain * G_YR)
        return cls(table.consumption, sales, table.excreted, table.population)

    @property
    def key(self) -> str:
        return "sales" if self.sales and not self.consumption else "consumption"

    @property
    def per_person(self) -> Uncertain:
        if self.consumption or not self.sales:
            return self.consumption or Uncertain(0.0)
        excreted = 1.0 if self.excreted is None else self.excreted
        return self.sales.times(excreted / (self.population or 1.0))

    def require(self, scenario: Scenario) -> None:
        if not (self.consumption or self.sales):
            cause = "[substance] has no consumption."
            mend = 'Add what one person uses, like consumption = "0.5 g/yr"; or sales and excreted.'
            raise scenario.fail("missing-key", cause, mend, "substance")

    def doubts(self, name: str, **place: object) -> Iterator[Finding]:
        if self.key == "sales" and self.excreted is None:
            cause = f"All that is sold of {name} is taken to go down the drain."
            yield note("excretion-assumed", cause, "Give the share that does as excreted.", **place)
        written = self.consumption or self.sales or Uncertain(0.0)
        amount = written.centre / (1.0 if self.consumption else self.population or 1.0)
        yield from doubt_amount(amount, f"The {self.key} of {name}", **place)


def doubt_amount(per_person_g_s: float, subject: str, **place: object) -> Iterator[Finding]:
    if per_person_g_s > ALL_SOLIDS:
        cause = (
            f"{subject}, {number(per_person_g_s / G_YR / 1e3)} kg/yr for each person, is more "
            "than all the solids in one person's sewage."
        )
        mend = "Give a national tonnage as sales with its population, and a factory's as extra."
        yield warning("implausible-value", cause, mend, **place)
