import pytest
from matplotlib import pyplot

import greater_pre


@pytest.fixture(scope="session")
def demo():
    return greater_pre.load_demo()


@pytest.fixture(autouse=True)
def no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")
