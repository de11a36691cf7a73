import pytest

from greater_pre.findings import Findings, InputError
from greater_pre.formats.tables.headings import Column
from greater_pre.formats.tables.values.header_units import Heading
from greater_pre.units import AREA, CONCENTRATION, CONSUMPTION, COUNT, FLOW, LENGTH, RATE

CFS, DAY = 0.028316846592, 86400


def header_factor(header, kind, default="", findings=None):
    return Heading.of(header, kind).factor(kind, default, findings=findings)


@pytest.mark.parametrize(
    ("header", "factor"),
    {
        "Flow": 1,
        "Flow (2020)": 1,
        "Flow (mean)": 1,
        "Flow (2019/20)": 1,
        "Flow (cfs)": CFS,
        "Flow[cfs]": CFS,
        "Flow {cfs}": CFS,
        "Flow（cfs）": CFS,
        "Flow (in cfs)": CFS,
        "Flow (mean, cfs)": CFS,
        "Flow (cfs) (1990-2020)": CFS,
        "FLOW_CFS": CFS,
        "Flow, cfs": CFS,
        "Flow in l/s": 1e-3,
        "Flow / l s-1": 1e-3,
        "flow_l_s": 1e-3,
        "flow_ls": 1e-3,
        "flow_m3_per_day": 1 / DAY,
        "Flow m³/d": 1 / DAY,
        "Flow (1000 m3/d)": 1000 / DAY,
        "Flow (1,000 m3/d)": 1000 / DAY,
        "Flow [10³ m³/d]": 1000 / DAY,
        "Flow (10^6 m3/d)": 1e6 / DAY,
        "Flow (million gallons per day)": 3785.411784 / DAY,
        "Flow in thousands of m3/d": 1000 / DAY,
        "Flow x1000 (m3/d)": 1000 / DAY,
        "Flow (m3/d) (x 1000)": 1000 / DAY,
        "flow_1000m3_d": 1000 / DAY,
        "Flow (x1000)": 1000,
    }.items(),
)
def test_a_unit_in_any_form(header, factor):
    findings = Findings()
    assert Column("Flow", kind=FLOW).is_headed(header)
    assert header_factor(header, FLOW, "m3/s", findings=findings) == pytest.approx(factor)
    assert not list(findings)


@pytest.mark.parametrize(
    ("ending", "factor"),
    [
        *((text, 1) for text in ("", " (PE)", " (p.e.)", " (2021)", " (persons)", " (no.)", "_pe")),
        *((text, 1e3) for text in (" (thousands)", " in thousands", " ('000)", " (000s)", " (k)")),
        *((text, 1e3) for text in (" x1000", " ×1,000", "/1000", "_k", " (kPE)", " (1000 PE)")),
        *((text, 1e3) for text in (" [Tsd.]", " (in 1.000)", " (2021) (1000s)", "_thousands")),
        *((text, 1e6) for text in (" (millions)", " (Mio.)", " (1e6)", " (10⁶)")),
    ],
)
def test_a_scale_in_any_form(ending, factor):
    assert Column("Pop", kind=COUNT).is_headed("Pop" + ending)
    assert header_factor("Pop" + ending, COUNT) == factor


@pytest.mark.parametrize(
    ("header", "kind", "factor"),
    [
        ("Use (g/person/yr)", CONSUMPTION, 1 / (365 * DAY)),
        ("Use (mg/day/1000 inhabitants)", CONSUMPTION, 1e-6 / DAY),
        ("Use [g/(cap.d)]", CONSUMPTION, 1 / DAY),
        ("k_per_h", RATE, 1 / 3600),
        ("k (1/h)", RATE, 1 / 3600),
        ("Area_ha", AREA, 1e4),
        ("Length in km", LENGTH, 1e3),
        ("Depth (in)", LENGTH, 0.0254),
        ("Dye (ppb)", CONCENTRATION, 1e-3),
        ("conc_ngl", CONCENTRATION, 1e-6),
        ("Coli (ug/100 mL)", CONCENTRATION, 1e-2),
    ],
)
def test_other_kinds(header, kind, factor):
    assert header_factor(header, kind) == pytest.approx(factor)


@pytest.mark.parametrize(
    "header", ["C (m)", "C (nM)", "C (nmol/L)", "C nmol/L", "c_nmol_l", "C (mg N/L)", "C (%)"]
)
def test_a_unit_that_does_not_fit_is_refused(header):
    with pytest.raises(InputError, match="bad-unit"):
        header_factor(header, CONCENTRATION, "mg/L", findings=Findings())


@pytest.mark.parametrize("remark", ["Q95", "5%ile", "low", "from the agency"])
def test_a_remark_does_not_stop_a_column_that_has_a_usual_unit(remark):
    findings = Findings()
    assert header_factor(f"Q5 ({remark})", FLOW, "m3/s", findings=findings) == 1
    assert [found.severity for found in findings] == ["warning"]


@pytest.mark.parametrize("header", ["Rain (100 yr) (mm)", "Rain (mm) (100 yr)", "Rain (100) (mm)"])
def test_a_number_in_another_bracket_is_no_scale(header):
    heading = Heading.of(header, LENGTH, is_named=True)
    assert (heading.unit, heading.scale, "100" in heading.name) == ("mm", 1, True)


def test_a_lone_k_is_a_thousand_of_people_only():
    assert Heading.of("Rate (k)", RATE).scale == 1


def test_other_words_in_brackets_are_named():
    findings = Findings()
    assert header_factor("Pop (lakhs)", COUNT, findings=findings) == 1
    assert [(f.code, "'lakhs'" in f.cause) for f in findings] == [("unknown-unit", True)]


@pytest.mark.parametrize(
    "name",
    ["Node 1000", "Site A", "Mill D/S", "Thousand Oaks", "Weir (A) up", "MH_X1000"],
)
def test_a_place_keeps_its_name(name):
    for header in (name, f"{name} (ug/L)", f"{name} ug/L"):
        heading = Heading.of(header, CONCENTRATION, is_named=True)
        assert (heading.name, heading.scale, heading.remarks) == (name, 1, ())
        assert heading.unit == "ug/L" * (header != name)
