"""What every benchmark shares. A benchmark is a module with `measure(scratch, scale)`."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
GIB = 2**30


class Unavailable(Exception):
    """The benchmark cannot run here; the message says why."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gib: float
    output: str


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


def shared(*parts: str) -> Path:
    path = Path(os.environ.get("GREATER_PRE_SHARED", ROOT.parent / "shared")).joinpath(*parts)
    if not path.exists():
        raise Unavailable(f"{path} is absent: set GREATER_PRE_SHARED")
    return path


def python(*arguments: object) -> Cost:
    """Run Python in a fresh process, so that imports count and the memory peak is its own."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{text}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak_bytes / GIB, text)


def greater_pre(*arguments: object) -> Cost:
    return python("-m", "greater_pre", *arguments)


def synthetic_catchment(scratch: Path, stretches: int, *options: str) -> Path:
    """A source folder of the given size, made once a benchmark run."""
    folder = scratch / f"grid-{stretches}{''.join(options)}"
    if not folder.exists():
        python(shared("tools", "make_catchment.py"), folder, stretches, *options)
    return folder
