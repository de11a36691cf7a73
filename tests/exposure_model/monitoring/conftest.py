import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.exposure_model import exposure, exposure_of_substances
from tests.catchments import at, write_catchment
from tests.exposure_model.rivers import scenario
from tests.report.conftest import browser, open_page  # noqa: F401

# The Main and the Beck meet. A ditch runs on its own, and a plant lies halfway down stretch 4.
LINES = {
    1: [at(0, 8), at(0, 4)],
    2: [at(8, 4), at(0, 4)],
    3: [at(0, 4), at(0, 0)],
    4: [at(0, 0), at(0, -4)],
    5: [at(20, 8), at(20, 4)],
}
FLOWS = {1: 1, 2: 0.5, 3: 2, 4: 2, 5: 1}
NAMES = {1: "River Main", 2: "Mill Beck", 3: "River Main", 4: "River Main", 5: "Ditch"}
PLANTS = [(1, at(0, 8), 1000), (2, at(8, 4), 2000), (4, at(0, -2), 5000)]  # 1, 4, 1.5, 4, 0 ug/L


def _build(folder, names):
    rna = "".join(f"{key},{q},{q / 4},0.5,0.25,4400,1,1,{names[key]}\n" for key, q in FLOWS.items())
    dsd = "".join(
        f"{number},{x},{y},{people},{people / 5},{people / 5},AS,{stretch},Works {number}\n"
        for number, (stretch, (x, y), people) in enumerate(PLANTS, start=1)
    )
    run(write_catchment(folder, LINES, rna=rna, dsd=dsd, lks=""))
    return folder


@pytest.fixture(scope="session")
def basin(tmp_path_factory):
    return _build(tmp_path_factory.mktemp("basin"), NAMES)


@pytest.fixture(scope="session")
def nameless(tmp_path_factory):
    return _build(tmp_path_factory.mktemp("nameless"), dict.fromkeys(NAMES, "Unnamed"))


@pytest.fixture
def held(basin, tmp_path):
    """Runs diclofenac, or a table of substances, against the text of a file of samples."""

    def run_against(text, *, table=None, folder=basin, shots=0, tables=None, **options):
        (path := tmp_path / "samples.csv").write_text(text, encoding="utf-8")
        keys = scenario(folder, shots, **(tables or {}))
        keys["substance"]["name"] = "Diclofenac"
        if table is None:
            return exposure(keys, measured=path, **options)
        return exposure_of_substances(keys, table, measured=path, workers=1, **options)

    return run_against
