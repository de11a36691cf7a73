import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from greater_pre.cli import main
from tests.networks import produced

ROOT = Path(__file__).parent.parent
os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"  # see docs/cluster.md

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, which is not part of the project."""
    folder = Path(os.environ.get("GREATER_PRE_SHARED", ROOT.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the real data is absent: set GREATER_PRE_SHARED to its folder")
    return folder


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "fixtures"


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. A traceback fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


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
