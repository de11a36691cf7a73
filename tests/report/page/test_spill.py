import numpy as np

from greater_pre.transport.forecast.forecasting import spill
from tests.rivers import straight

# The middle of what is drawn in the given colour, in pixels from the top.
DEPTH = """(canvas, [red, green, blue]) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const rows = [];
    for (let at = 0; at < data.length; at += 4) {
        const isIt = data[at] === red && data[at + 1] === green && data[at + 2] === blue;
        if (isIt) rows.push(at / 4 / canvas.width);
    }
    return rows[rows.length >> 1];
}"""


def test_the_slider_moves_the_cloud_down_the_river(read_report, tmp_path):
    folder, name = straight(tmp_path / "river", [(10, 0.5, 9000)] * 3), "<b>Works</b>"
    options = {"intakes": {name: 3}, "limit": "0.02 mg/L", "time": "2026-03-04 08:00"}
    spill(folder, 1, "20 kg", **options).write(tmp_path / "out")
    reader = read_report(tmp_path / "out")
    assert reader.rows("Intakes")[0][:2] == [name, "27"]

    colour, page, depths = bytes.fromhex(reader.legend_colour("above 0.2")[1:]), reader.page, []
    for frame in ("30", "70", "110"):
        page.get_by_label("Time", exact=True).fill(frame)
        depths.append(page.locator(".surface canvas").first.evaluate(DEPTH, list(colour)))
    assert (np.diff(depths) > 50).all()  # the river runs south

    page.get_by_label("Time", exact=True).fill("0")
    assert page.locator(".timeline output").inner_text() == "Wed 08:00"
    page.get_by_role("button", name="Play").click()
    page.locator(".timeline output", has_not_text="Wed 08:00").wait_for()
