"""What every benchmark shares. A benchmark is a module with `measure(scratch, scale)`.

A time is the median of whole commands, ours and the peer's in turns: see `in_turns`. A figure
that covers only a part, only accepted cases or data that was tuned on says so in its name.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parent.parent
RELEASE = "eee90cf"  # the released commit
GIB = 2**30
REPEATS = 3  # of a timing, of which the median counts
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

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU, {self.peak_gib:.2f} GiB)"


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


@dataclass(frozen=True)
class Checkout:
    """One version of the project. Each command is a fresh process, so that imports count."""

    folder: Path
    kernels: Path | None = None  # where compiled kernels are kept, if not in the usual place

    def python(self, *arguments: object) -> Cost:
        """`-c` and `-m` import greater_pre from this checkout, and so does a script."""
        command = [sys.executable, *map(str, arguments)]
        # An installed package has its bytecode, as the peers' libraries do.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(self.folder)}
        if self.kernels:
            environment["NUMBA_CACHE_DIR"] = str(self.kernels)
        if hasattr(os, "sync"):
            os.sync()  # or the files of the run before are written out in this one's time
        done = subprocess.run(
            [sys.executable, "-c", METER, *command],
            capture_output=True,
            text=True,
            cwd=self.folder,
            env=environment,
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
        seconds, cpu_seconds, peak = map(float, done.stdout.split())
        return Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / GIB)

    def greater_pre(self, *arguments: object) -> Cost:
        return self.python("-m", "greater_pre", *arguments)

    def newly_installed(self, scratch: Path) -> "Checkout":
        """The same with no kernel compiled yet."""
        return replace(self, kernels=removed(scratch / "first-run-kernels"))


OURS = Checkout(ROOT)
python, greater_pre = OURS.python, OURS.greater_pre


def released(scratch: Path) -> Checkout:
    """The released commit as a peer, from the project's history, with kernels of its own."""
    folder = scratch / f"release-{RELEASE}"
    if not folder.exists():
        command = ["git", "archive", RELEASE, "greater_pre"]
        try:
            archive = subprocess.run(command, capture_output=True, cwd=ROOT, check=True).stdout
        except (FileNotFoundError, subprocess.CalledProcessError):
            reason = f"the released commit, {RELEASE}, needs git and a clone with its history"
            raise Unavailable(reason) from None
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4
            files.extractall(folder)
    return Checkout(folder, folder / "kernels")


def in_turns(*commands: Callable[[], Cost], repeats: int = REPEATS) -> list[Cost]:
    """The median cost of each. In turns, a slow spell of the machine falls on every side."""
    rounds = [[command() for command in commands] for _ in range(repeats)]
    return [median_cost(costs) for costs in zip(*rounds, strict=True)]


def median_cost(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(median, zip(*map(astuple, costs), strict=True)))


def removed(folder: Path) -> Path:
    """The path, with the results of the run before cleared away."""
    shutil.rmtree(folder, ignore_errors=True)
    return folder


def shared(*parts: str) -> Path:
    """Real data, which is not part of the project."""
    path = Path(os.environ.get("GREATER_PRE_SHARED", ROOT.parent / "shared")).joinpath(*parts)
    if not path.exists():
        raise Unavailable(f"it needs real data, and {path} is absent: set GREATER_PRE_SHARED")
    return path


def synthetic_catchment(scratch: Path, stretches: int, *options: str) -> Path:
    """A source folder of the given size, made once a benchmark run."""
    folder = scratch / f"grid-{stretches}{''.join(options)}"
    if not (folder / "expected.csv").exists():  # the last file to be written
        python("-m", "benchmarks.make_catchment", folder, stretches, *options)
    return folder


def baseline(source: Path, scratch: Path) -> Cost:
    """The pandas and GeoPandas script that a GIS user would write, on a synthetic catchment."""
    return python("-m", "benchmarks.baseline", source, removed(scratch / "baseline-out"))
