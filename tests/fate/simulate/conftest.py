import pytest

from greater_pre.catchment.preprocess import run
from tests.catchments import write_catchment

# Every stretch takes 1200 s at mean flow, and 2400 s at low flow. Stretch 4 is dry at low flow.
RNA = """1,1,0.5,1,0.5,1200,,,Brook
2,2,1,1,0.5,1200,,,Brook
3,4,2,1,0.5,1200,,,River
4,5,0,1,0.5,1200,,,River
"""
DSD = "7,8.0,50.03,1000,200,260,AS,1,Upton\n9,8.02,50.03,500,100,130,TF,2,Sidley\n"


def produced(folder, **files):
    run(write_catchment(folder, **{"rna": RNA, "dsd": DSD} | files))
    return folder


@pytest.fixture(scope="session")
def fork(tmp_path_factory):
    return produced(tmp_path_factory.mktemp("fork"))


@pytest.fixture
def scenario(fork):
    return {
        "network": {"catchment": str(fork)},
        "time": {"duration": "3 h", "step": "1 min"},
        "decay": {"rate": "1 /h"},
        "release": [{"at": 1, "load": "10 g/s", "start": "10 min", "duration": "20 min"}],
        "output": {"limit": "0.5 mg/L"},
    }
