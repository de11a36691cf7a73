"""Dispersion: its agreement with measured dye curves, and its cost beside plug flow.

`python -m benchmarks.bench_spill FILE.png` plots the model against the measurements.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from benchmarks import tracer
from benchmarks.bench_simulate import SWISS_YEAR
from benchmarks.harness import Figure, greater_pre, in_turns, shared
from benchmarks.tracer import KNOWN, LAW, factor, share_within

SOURCE = 20_456_158  # the Aare at Bern
PLUG_SPILL = f"""[network]
catchment = "."
[time]
duration = "5 d"
step = "1 min"
[[release]]
at = {SOURCE}
mass = "20 kg"
duration = "1 min"
"""


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    yield from _agreement(scratch / "tracer")
    yield from _severn(scratch / "severn")
    yield from _speed(scratch / "spill-swiss", scale)


def _studies() -> pd.DataFrame:
    return pd.read_csv(shared("data", "tracer", "studies.csv"))


def _agreement(folder: Path) -> Iterator[Figure]:
    studies = _studies()
    targets = {(KNOWN[0], "peak"): 1.25, (KNOWN[1], "peak"): 1.5}
    for number, known in enumerate((*KNOWN, LAW)):
        found = tracer.ratios(tracer.modelled(studies, known, folder / str(number)), studies)
        for name, column in (
            ("peak", "peak_mg_l"),
            ("arrival", "arrival_s"),
            ("duration", "duration_s"),
        ):
            detail = f"{len(found)} stations; the median ratio is {found[column].median():.2f}"
            target = targets.get((known, name))
            yield Figure(f"{name} factor from {known}", factor(found[column]), None, target, detail)
        share, least = share_within(found["peak_mg_l"], 2), 0.9 if known == KNOWN[0] else None
        yield Figure(f"share of peaks within 2, from {known}", share, least)
        early = found["earliest_s"]
        detail = f"typically {1 / early.median():.1f} times early"
        share = float((early <= 1).mean())
        yield Figure(f"share where earliest_s is not late, from {known}", share, 0.95, None, detail)


def _severn(folder: Path) -> Iterator[Figure]:
    """A river outside Jobson's studies. It has the first and the last trace, and no recovery."""
    names = {"mass_g": "recovered_g", "first_time_s": "arrival_s", "last_time_s": "end_s"}
    stations = pd.read_csv(shared("data", "tracer", "severn.csv")).rename(columns=names)
    for number, known in enumerate((*KNOWN[:2], LAW)):
        found = tracer.ratios(tracer.modelled(stations, known, folder / str(number)), stations)
        peaks, is_early = found["peak_mg_l"], found["earliest_s"] <= 1
        detail = (
            f"the median ratio is {peaks.median():.2f}; "
            f"earliest_s is before the first trace at {is_early.sum()} of {len(found)} stations"
        )
        yield Figure(f"Severn: peak factor from {known}", factor(peaks), detail=detail)


def _speed(swiss: Path, scale: float) -> Iterator[Figure]:
    if not (swiss / "loads").exists():
        shutil.copytree(shared("data", "rivers", "swiss", "source"), swiss, dirs_exist_ok=True)
        greater_pre("run", swiss)
        pattern = ("--load", "0.5 g/yr", "--pattern", "[17,1,1]", "--noise", "20", "--seed", "1")
        greater_pre("releases", "--catchment", swiss, *pattern, "--out", swiss / "loads")
    (swiss / "plug-spill.toml").write_text(PLUG_SPILL)
    plug = ("simulate", swiss / "plug-spill.toml", "--out", swiss / "plug-spill")
    ours = ("spill", swiss, "--at", SOURCE, "--mass", "20 kg", "--out", swiss / "spill")
    yield from _ratio("spill on swiss, as a multiple of simulate", ours, plug, 1.5)

    year = SWISS_YEAR.format(days=max(round(364 * scale), 1))
    (swiss / "plug.toml").write_text(year)
    (swiss / "spread.toml").write_text(year.replace("[time]", 'dispersion = "jobson"\n[time]'))
    plug, spread = (
        ("simulate", swiss / f"{n}.toml", "--out", swiss / n) for n in ("plug", "spread")
    )
    yield from _ratio("a year of swiss, as a multiple of plug flow", spread, plug, 3, most_gib=2)


def _ratio(
    name: str, ours: Sequence[object], peer: Sequence[object], most: float, most_gib: float = 0
) -> Iterator[Figure]:
    """Whole commands, with their plots."""
    own, other = in_turns(lambda: greater_pre(*ours), lambda: greater_pre(*peer))
    detail = f"{own.cpu_seconds:.1f} s of CPU against {other.cpu_seconds:.1f} s"
    yield Figure(f"CPU of {name}", own.cpu_seconds / other.cpu_seconds, None, most, detail)
    detail = f"{own.seconds:.1f} s against {other.seconds:.1f} s"
    yield Figure(f"time of {name}", own.seconds / other.seconds, None, most, detail)
    if most_gib:
        yield Figure("GiB for that year", own.peak_gib, at_most=most_gib)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measured = _studies()
        models = {
            known: tracer.modelled(measured, known, Path(scratch, known)) for known in KNOWN[:2]
        }
    tracer.draw(measured, models, Path(sys.argv[1]))
