"""How many planted faults `check` names, and how many damaged links `repair` restores."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, shared
from benchmarks.planting import Planter, damage, links_of, share_named
from greater_pre.importing.repair.repairing import repair

RIVERS = ("walker", "newhope", "oswego", "swiss")
TREES = ("walker", "swiss")
TRIES, COPIES = 500, 10


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    tries, shares = max(round(TRIES * scale), 1), []
    for name in RIVERS:
        planter = Planter(shared("data", "rivers", name, "source"), seed=2)
        for fault, plant in (("gaps", planter.open_gap), ("reversals", planter.reverse)):
            shares.append(100 * share_named(plant, tries))
            yield Figure(f"{name}: {fault} named, %", shares[-1], detail=f"of {tries}")
    yield Figure("all faults named, %", sum(shares) / len(shares), at_least=99)
    for name in RIVERS:
        yield from _repairs(name, scratch, max(round(COPIES * scale), 1))


def _repairs(name: str, scratch: Path, copies: int) -> Iterator[Figure]:
    source = shared("data", "rivers", name, "source")
    true, lost, restored, harmed = links_of(source), 0, 0, 0
    for seed in range(copies):
        damaged = damage(source, scratch / f"damaged-{name}", seed)
        left = links_of(damaged)
        mended = links_of(repair(damaged, scratch / f"mended-{name}", force=True).folder)
        lost += len(true - left)
        restored += len((true - left) & mended)
        harmed += len((true & left) - mended) + len(mended - true - left)
    least, most = (99, 0) if name in TREES else (None, None)
    yield Figure(f"{name}: links restored, %", 100 * restored / lost, least, detail=f"of {lost:,}")
    yield Figure(f"{name}: links harmed", harmed, at_most=most)
