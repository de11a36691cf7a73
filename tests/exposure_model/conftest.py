from functools import cache

import pytest

from greater_pre.catchment.demo import write_demo
from greater_pre.catchment.preprocess import run
from greater_pre.findings import Findings
from tests.exposure_model.rivers import build


@pytest.fixture(scope="session")
def chain(tmp_path_factory):
    return build(tmp_path_factory.mktemp("chain"))


@pytest.fixture(scope="session")
def alder(tmp_path_factory):
    """The demo: a lake, a braid, two mouths and every type of plant."""
    folder = tmp_path_factory.mktemp("alder")
    write_demo(folder, Findings())
    run(folder)
    return folder


@pytest.fixture(scope="session")
def real_river(shared, tmp_path_factory):
    @cache
    def produced(name):
        folder = tmp_path_factory.mktemp(name)
        run(shared / "data" / "rivers" / name / "source", out=folder)
        return folder

    return produced
