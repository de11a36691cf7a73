"""What every benchmark shares. A benchmark is a module with `measure(scratch, scale)`."""

import os
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
GIB = 2**30
REPEATS = 3  # of a timing, of which the fastest counts
# A child's memory peak is never below its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status)
"""


class Unavailable(Exception):
    """The benchmark cannot run here; the message says why."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gib: float


@dataclass(frozen=True)
class Figure:
    """A measured value, its target if it has one, and the raw numbers behind it."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def is_met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def fastest(costs: Iterable[Cost]) -> Cost:
    return min(costs, key=lambda cost: cost.seconds)


def shared(*parts: str) -> Path:
    path = Path(os.environ.get("GREATER_PRE_SHARED", ROOT.parent / "shared")).joinpath(*parts)
    if not path.exists():
        raise Unavailable(f"{path} is absent: set GREATER_PRE_SHARED")
    return path


def python(*arguments: object) -> Cost:
    """Run Python in a fresh process, so that imports count and the memory peak is its own."""
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode, as the peers' libraries do.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    if hasattr(os, "sync"):
        os.sync()  # or the files of the run before are written out in this one's time
    done = subprocess.run(
        [sys.executable, "-c", METER, *command],
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=environment,
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    seconds, cpu_seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / GIB)


def greater_pre(*arguments: object) -> Cost:
    return python("-m", "greater_pre", *arguments)


def synthetic_catchment(scratch: Path, stretches: int, *options: str) -> Path:
    """A source folder of the given size, made once a benchmark run."""
    folder = scratch / f"grid-{stretches}{''.join(options)}"
    if not folder.exists():
        python(shared("tools", "make_catchment.py"), folder, stretches, *options)
    return folder
