import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.report.page import geometry

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "</script><img src=x onerror=alert(1)>"
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_counts_and_tables(fork, read_report):
    reader = read_report(fork)
    figures = reader.figures()
    assert (figures["stretches"], figures["discharges"], figures["errors"]) == ("4", "2", "0")
    assert figures["of river"] == "10.8 km"  # 3150 + 3150 + 2230 m, and 2228 m drawn for the lake
    counts = reader.facts("Network")
    assert [counts[key] for key in ("Sources", "Confluences", "Mouths")] == ["2", "1", "1"]
    assert counts["People served"] == "40,000"
    assert reader.rows("Discharges")[0] == ["Eastwick", "TF", "30,000", "7,500", "2.9%"]
    reader.card("Discharges").get_by_role("button", name="Name").click()
    assert [row[0] for row in reader.rows("Discharges")] == ["<i>Works</i>", "Eastwick"]


def test_the_map_is_true_to_shape_and_scale_and_hover_shows_attributes(fork, read_report):
    reader = read_report(fork)
    for stretch in (1, 2, 3, 4):
        reader.page.mouse.move(*reader.pixel_of(stretch))
        expect(reader.tip).to_contain_text(f"tretch {stretch}")
    expect(reader.tip).to_contain_text("Mean flow4 m³/s")
    reader.page.mouse.move(*reader.pixel_of((10.145, 60.07)))
    expect(reader.tip).to_contain_text("EastwickDischarge 8Typetrickling filterPopulation30,000")
    reader.page.mouse.move(*reader.pixel(3000, -3000))
    expect(reader.tip).to_be_hidden()


def test_a_click_highlights_upstream_and_downstream(fork, read_report):
    reader = read_report(fork)
    reader.page.mouse.click(*reader.pixel_of(3))
    assert reader.facts()["Upstream"] == "2 stretches\n2 discharges"
    assert (reader.painted("upstream"), reader.painted("downstream")) == ([1, 2], [4])
    reader.page.mouse.click(*reader.pixel_of(1))
    assert (reader.painted("upstream"), reader.painted("downstream")) == ([], [3, 4])
    reader.page.keyboard.press("Escape")
    expect(reader.details).to_be_hidden()


def test_dragging_pans_and_the_wheel_zooms_on_the_pointer(fork, read_report):
    reader = read_report(fork)
    mouse, bar = reader.page.mouse, reader.page.locator(".scale-bar")
    x, y = reader.pixel_of(2)
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 90, y + 60, steps=3)
    mouse.up()
    expect(reader.details).to_be_hidden()
    before = bar.inner_text()
    for _ in range(2):
        mouse.wheel(0, -300)
    expect(bar).not_to_have_text(before)
    reader.page.wait_for_timeout(200)
    mouse.click(x + 90, y + 60)
    expect(reader.details).to_contain_text("Zürichbach")
    reader.page.get_by_role("button", name="Show everything").click()
    expect(bar).to_have_text(before)


def test_search_finds_ids_and_names_and_goes_there(fork, read_report):
    reader = read_report(fork)
    for query, found in (("zurich", "Stretch 2"), (" 4", "Stretch 4"), ("wick", "Discharge 8")):
        reader.search(query)
        expect(reader.details).to_contain_text(found)
        reader.page.mouse.move(*reader.pixel(1, 1))
        reader.page.mouse.move(*reader.pixel())
        expect(reader.tip).to_contain_text(found)
    reader.page.get_by_placeholder("Search").fill("(")
    reader.page.get_by_role("option").click()
    expect(reader.details).to_contain_text("Stretch 1")
    reader.search("Thames")
    expect(reader.page.get_by_role("listbox")).to_have_text("Nothing found")


def test_users_text_stays_text(fork, read_report):
    edit(fork / "fork.rna", "Main", "<!--<script>")
    edit(fork / "fork.dsd", "TF", "<u>")
    reader = read_report(fork)
    assert reader.page.locator("h1").inner_text() == "<b>Fork</b> & $co"
    assert reader.page.title().startswith("<b>Fork</b> & $co")
    assert reader.page.locator(".summary").inner_text() == MARKUP
    reader.search("onerror")
    reader.page.mouse.move(*reader.pixel())
    assert reader.details.locator("h2").inner_text() == MARKUP
    assert reader.tip.locator("h2").inner_text() == MARKUP
    assert {MARKUP, "<!--<script>"} < {row[0] for row in reader.rows("Rivers")}
    expect(reader.card("Findings")).to_contain_text("<u>")
    assert reader.page.locator("img, b, i, u").count() == 0


def test_with_errors_a_finding_goes_to_its_place(fork, read_report):
    edit(fork / "fork.rna", "4,4,1.4", "4,-4,1.4")
    reader = read_report(fork)
    assert reader.figures()["error"] == "1"
    reader.card("Findings").get_by_role("button", name="fork.rna, line 4").first.click()
    expect(reader.details).to_contain_text("-4")
    reader.page.mouse.move(*reader.pixel(0, -300))
    expect(reader.tip).to_contain_text("Stretch 4")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("fork.drn", "10.1,60.01", "10.14,60.07"),  # a ring
        ("fork.drn", "10.14,60.07", "1014,6007"),
        ("fork.drn", "10.14,60.07", "1e300,nan"),
        ("fork.drn", "4\n10.1,60.03\n", "4\n"),
        ("fork.rna", "3,4,1.4,0.5", "3,inf,x,0.5"),
        ("fork.rna", "\n4,", "\n5,"),
        ("fork.dsd", "10.055,60.07,10000,2000,2500", "x,,,,"),
        ("fork.dsd", "TF,2", "TF,99"),
        ("fork.cbp", "10.2,60.1", "500000,6600000"),
    ],
)
def test_what_can_be_drawn_is_drawn_despite_errors(fork, read_report, file, old, new):
    edit(fork / file, old, new)
    reader = read_report(fork)
    assert reader.page.locator(".badge.error").count() > 0
    for finding in reader.page.locator("details[open] .finding").all():
        finding.click()
    reader.search("Mere")
    reader.page.mouse.move(*reader.pixel_of(1, centre=3))
    expect(reader.tip).to_contain_text("Stretch 1")


def test_without_river_lines_the_findings_are_still_listed(fork, read_report):
    (fork / "fork.drn").unlink()
    reader = read_report(fork)
    expect(reader.page.locator(".summary")).to_contain_text("There is no map")
    expect(reader.card("Findings")).to_contain_text("fork.drn")


def test_results_that_travel_without_their_sources(fork, read_report, tmp_path):
    run(fork, out=tmp_path / "out")
    assert "not checked" not in read_report(tmp_path / "out").page.inner_text("main")
    fork.rename(tmp_path / "elsewhere")
    reader = read_report(tmp_path / "out")
    assert reader.figures()["stretches"] == "4"
    assert "errors" not in reader.figures()
    expect(reader.card("Findings")).to_contain_text("they were not checked")


def test_a_thinned_map_says_so(fork, read_report, monkeypatch):
    monkeypatch.setattr(geometry, "MOST_LINKS", 3)
    reader = read_report(fork)
    note = "thinned to 3 of 4 stretches: the smallest, with mean flows up to 1 m³/s, are left out"
    expect(reader.page.locator(".map-note")).to_contain_text(note)
    assert reader.figures()["stretches"] == "4"
    reader.search("onerror")
    expect(reader.page.get_by_role("listbox")).to_contain_text("Nothing found on this thinned map")
    reader.search("Works")  # its stretch is gone
    assert reader.facts()["Into stretch"] == "1"


def test_on_a_phone_nothing_overflows_and_a_tap_chooses(fork, read_report):
    edit(fork / "catchment.desc", "Fork", "Fork" * 30)
    reader = read_report(fork, **PHONE)
    reader.page.locator(".surface").scroll_into_view_if_needed()
    reader.page.touchscreen.tap(*reader.pixel_of(1))
    expect(reader.details).to_contain_text(MARKUP)
    expect(reader.tip).to_be_visible()
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_swiss_page_is_small_and_whole(shared, read_report, tmp_path):
    reader = read_report(shared / "data/rivers/swiss/source")
    assert (tmp_path / "page.html").stat().st_size < 6e6
    assert (reader.figures()["stretches"], reader.facts("Network")["Mouths"]) == ("8,711", "172")
    assert reader.page.locator(".map-note").count() == 0
