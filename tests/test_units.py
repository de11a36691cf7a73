import pandas as pd
import pytest

from greater_pre import units as u
from greater_pre.findings import Findings, InputError
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.formats.swmm.layout import read_layout
from greater_pre.formats.swmm.run import run_model
from greater_pre.formats.tables.table import read_table
from greater_pre.formats.tables.timeline import TIME, read_times
from greater_pre.formats.tables.values.quantity_columns import measured
from greater_pre.importing.units import factor
from greater_pre.releases.amounts import LoadUnit
from tests.hydraulics.test_swmm import model_text

# From the international yard and pound, and the US gallon of 231 cubic inches.
INCH = 0.9144 / 36
FOOT, GALLON, POUND = 12 * INCH, 231 * INCH**3, 7000 * 0.06479891
MILE, DAY = 5280 * FOOT, 24 * 60 * 60
ACRE, YEAR = MILE**2 / 640, 365 * DAY
SWMM = {"CFS": FOOT**3, "GPM": GALLON / 60, "MGD": 1e6 * GALLON / DAY}
SWMM |= {"CMS": 1, "LPS": 0.1**3, "MLD": 1e6 * 0.1**3 / DAY}
DEFINED = {
    u.DURATION: {"s,secs,Seconds": 1, "min,mins,minute": 60, "h,hr,hrs,Hours": 3600}
    | {"d,days": DAY, "wk,weeks": 7 * DAY, "yr,a,y,yrs,years,annum": YEAR},
    u.MASS: {"pg": 1e-12, "ng": 1e-9, "ug,µg,μg,mcg,UG": 1e-6, "mg,MG": 1e-3, "g,grams": 1}
    | {"kg,Kg": 1e3, "t,tonnes": 1e6, "lb,lbs,pounds": POUND},
    u.LENGTH: {"mm": 1e-3, "cm": 0.01, "m,metres,meter": 1, "km,Km": 1e3, "in,inches": INCH}
    | {"ft,foot,feet": FOOT, "mi,miles": MILE},
    u.AREA: {"ha,hectares": 100**2, "ac,acres": ACRE, "sq mi,mi2": MILE**2, "km²,sqkm": 1e6},
    u.VOLUME: {"mL": 0.01**3, "L,litres": 0.1**3, "ML,Ml": 1e3, "hm3,mcm,Mm3": 1e6, "km3": 1e9}
    | {"gal": GALLON, "acre-ft,acre-feet,ac ft": ACRE * FOOT},
    u.SPEED: {"fps,ft/s": FOOT, "mm/yr": 1e-3 / YEAR, "L/s/km2,l/(s.km2),l s-1 km-2": 1e-9},
    u.FLOW: {f"{name},{name.lower()}": size for name, size in SWMM.items()}
    | {"m3 s-1,m³/s,m^3/s,m3.s⁻¹,cumecs,M3/S": 1, "ft3/s,cusecs,cubic feet per second": FOOT**3}
    | {"Ml/d,ML/day": 1e3 / DAY, "ml/min": 1e-6 / 60},
    u.CONCENTRATION: {"ng/L": 1e-6, "µg/l": 1e-3, "mg/ml,MG/ML": 1e3, "kg/ML,KG/ML,Ug/Ml": 1},
    u.LOAD: {"kg/days,kg per day,kg d-1": 1e3 / DAY, "g/s": 1, "lb/h": POUND / 3600},
    u.AREAL_LOAD: {"g/ha/d,g/(ha d),g/ha.d,g/ha d-1": 1e-4 / DAY},
    u.CONSUMPTION: {"g/person/yr,g/inh/a": 1 / YEAR, "g/cap/d,g/PE/d,g/d/p.e.,g/d": 1 / DAY},
    u.Kind("a dispersion", "30 m2/s", length=2, time=-1): {"m2/s": 1, "ft2/s": FOOT**2},
}


def spellings(kind):
    return [(name, size) for names, size in DEFINED[kind].items() for name in names.split(",")]


def column(header):
    return read_table(pd.DataFrame({header: [1, 2]}), [], Findings())


@pytest.mark.parametrize("kind", DEFINED, ids=lambda kind: kind.name)
def test_every_unit_has_the_size_of_its_definition(kind):
    for name, size in spellings(kind):
        assert u.quantity(f"2 {name}", kind) / size == pytest.approx(2, rel=1e-12), name


@pytest.mark.parametrize(("role", "kind"), [("flow", u.FLOW), ("length", u.LENGTH)])
def test_options_and_headers_take_what_scenarios_take(role, kind):
    for name, size in spellings(kind):
        assert factor(role, name) / size == pytest.approx(1), name
        assert measured(column(f"x [{name}]"), 0, kind)[0] / size == pytest.approx(1), name


def test_time_columns_and_releases_take_every_time():
    for name, size in spellings(u.DURATION):
        table = read_table(pd.DataFrame({f"time_{name}": [1, 2]}), [TIME], Findings())
        assert read_times(table, "Time", even=True).seconds[0] == size
        assert LoadUnit.of(f"kg/{name}").per_year == (1 if size == YEAR else 364 * DAY / size)


def test_import_reads_bulk_units_and_calendar_years():
    assert factor("flow", "ml/d") == pytest.approx(1e3 / DAY)
    assert factor("flow", "m3/a") * 365.25 * DAY == pytest.approx(1)
    assert factor("volume", "mm3") == 1e6


@pytest.mark.parametrize(
    ("unit", "kind", "complaint"),
    [
        ("Mg/l", u.CONCENTRATION, "'Mg', which could be milli or mega"),
        ("kg/fortnight", u.LOAD, "not known"),
        ("g/1000 inh/d", u.CONSUMPTION, "not known"),
        ("g/person/d", u.LOAD, "not a mass per time"),
        ("g person/d", u.CONSUMPTION, "not a mass per time"),
        *((unit, u.LOAD, "not known") for unit in ("g//s", "g/s)", "g/s/", "(g^99)^99", "()")),
    ],
)
def test_doubtful_units_are_refused(unit, kind, complaint):
    with pytest.raises(ValueError, match=complaint):
        u.unit_factor(unit, kind)


def test_a_release_unit_is_read_whole_or_refused():
    for text in ("g/cap/d", "g N/d", "g/vehicle/day", "G cap-1 d⁻¹", "g/(PE.d)"):
        assert LoadUnit.of(text) == LoadUnit("g", 364, True), text
    for text in ("kg/jour", "kg/months", "kg/50 inh/d", "kg/d/yr", "/d"):
        with pytest.raises(InputError, match="wrong-unit"):
            LoadUnit.of(text)
    assert LoadUnit.of("lb/d").factor_to(LoadUnit("g"), "") == pytest.approx(POUND)


@pytest.mark.parametrize("name", SWMM)
def test_a_swmm_model_gives_the_same_flow_in_each_unit(name):
    pytest.importorskip("swmm.toolkit")
    metre = 1 if name in ("CMS", "LPS", "MLD") else 1 / FOOT
    model = SwmmModel(model_text(name, metre, 1 / SWMM[name]))
    results = run_model(model, read_layout(model).network, Findings())
    assert results.link("flow")[-1] == pytest.approx(0.1, rel=1e-4)
    assert results.link("depth")[-1] == pytest.approx(0.25, rel=0.01)  # half full, by Manning
