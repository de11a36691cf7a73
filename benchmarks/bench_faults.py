"""How many planted faults `check` names, and how many damaged links `repair` restores."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, shared
from benchmarks.planting import Planted, Planter, damage, links_of, share_named
from greater_pre.importing.repair.repairing import repair

RIVERS = ("walker", "newhope", "oswego", "swiss")
TREES = ("walker", "swiss")
GAPS_M = ((0.5, 20), (20, 50), (50, 80), (80, 100))
TRIES, COPIES = 250, 10


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    tries = max(round(TRIES * scale), 1)
    planters = {name: Planter(shared("data", "rivers", name, "source"), seed=2) for name in RIVERS}
    for least, most in GAPS_M:
        plant = partial(Planter.open_gap, least_m=least, most_m=most)
        yield _named(f"gaps of {least:g} to {most:g} m", planters, plant, tries, 95)
    yield _named("reversals", planters, Planter.reverse, tries, 99)
    for name, planter in planters.items():
        false = sum(code in ("gap", "ends-mid-stretch") for code, _ in planter.known)
        count = planter.network.link_count
        yield Figure(f"{name}: false gaps (tuned)", false, None, count / 1000, f"of {count:,}")
    for name in RIVERS:
        yield from _repairs(name, scratch, max(round(COPIES * scale), 1))


def _named(
    fault: str,
    planters: dict[str, Planter],
    plant: Callable[[Planter], Planted],
    tries: int,
    least: float,
) -> Figure:
    shares = {name: share_named(partial(plant, each), tries) for name, each in planters.items()}
    by_river = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    mean = 100 * sum(shares.values()) / len(shares)
    return Figure(
        f"{fault} named (tuned on these rivers), %",
        mean,
        at_least=least,
        detail=f"{by_river}; {tries} each",
    )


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
