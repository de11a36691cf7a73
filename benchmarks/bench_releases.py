"""A year for 100,000 households with three random peaks a day and noise, against a plain loop."""

import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, greater_pre, in_turns
from greater_pre.arrays import Floats

HOUSEHOLDS, SAMPLE = 100_000, 2_000
DAYS, STEPS = 364, 48
LOWER_H, UPPER_H, PEAKS, DURATION_H, NOISE = 6, 23, 3, 0.25, 30
HEADER = "Source\tOccurrences\tLoad [kg/yr]\tPattern\tParameters\n"
PATTERN = f"[11,1,1]\t[[{LOWER_H},{UPPER_H},{PEAKS},1,block,{DURATION_H}]]"


def one_household(draw: random.Random, noise: np.random.Generator) -> Floats:
    """The ScorePP report's steps, written plainly: kg/d for a load of 1 kg/yr."""
    year, width = [0.0] * (DAYS * STEPS), DURATION_H * STEPS / 24
    for day in range(DAYS):
        middles: list[float] = []
        while len(middles) < PEAKS:
            middle = draw.uniform(LOWER_H, UPPER_H) * STEPS / 24
            if all(abs(middle - other) >= width for other in middles):
                middles.append(middle)
        for middle in middles:
            start, end = middle - width / 2, middle + width / 2
            for step in range(int(start), int(end) + 1):
                year[day * STEPS + step] += min(end, step + 1) - max(start, step)
    noisy = np.array(year) * np.maximum(1 + noise.normal(0, NOISE / 100 / 3, len(year)), 0)
    return noisy * (STEPS / noisy.sum())


def plain_loop(households: int) -> tuple[float, Floats, Floats]:
    """Seconds a household, and a household's mean and variance at each time of day."""
    draw, noise = random.Random(1), np.random.default_rng(1)
    sums, squares, seconds = np.zeros(DAYS * STEPS), np.zeros(DAYS * STEPS), 0.0
    for _ in range(households):
        started = time.perf_counter()
        year = one_household(draw, noise)
        sums += year
        seconds += time.perf_counter() - started
        squares += year**2
    mean, square = (each.reshape(DAYS, STEPS).mean(axis=0) / households for each in (sums, squares))
    return seconds / households, mean, square - mean**2


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    households, sample = round(HOUSEHOLDS * scale), max(round(SAMPLE * scale), 20)
    one_row, own_rows = scratch / "households.tsv", scratch / "household-rows.tsv"
    one_row.write_text(f"{HEADER}all\t{households}\t1\t{PATTERN}\n")
    own_rows.write_text(HEADER + "".join(f"{at}\t1\t1\t{PATTERN}\n" for at in range(households)))
    options = ("--noise", NOISE, "--seed", 1, "--out", scratch / "releases")
    greater_pre("releases", one_row, *options)  # compiles the kernels, once for an installation

    seconds, mean, variance = plain_loop(sample)
    loop, busy = seconds * households, mean > mean.max() / 2
    cases: dict[str, tuple[object, ...]] = {
        "one row": (one_row,),
        "--exact": (one_row, "--exact"),
        "a row each": (own_rows,),
    }
    for name, arguments in cases.items():
        (cost,) = in_turns(partial(greater_pre, "releases", *arguments, *options))
        speed = f"{name}: times as fast as the loop (scaled up from {sample:,} households)"
        yield Figure(speed, loop / cost.seconds, 30, detail=f"{cost} against {loop:.0f} s")
        yield Figure(f"{name}: peak GiB", cost.peak_gib, at_most=1)

        days = np.loadtxt(scratch / "releases" / "releases.txt")[:, 1].reshape(DAYS, STEPS)
        deviation = np.abs(days.mean(axis=0)[busy] / households / mean[busy] - 1).max()
        yield Figure(f"{name}: largest deviation from its mean, %", 100 * deviation, at_most=2)
        ratio = days.var(axis=0, ddof=1).sum() / households / variance.sum()
        yield Figure(f"{name}: variance over its variance", ratio, at_least=0.95, at_most=1.05)
