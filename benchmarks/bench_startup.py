"""What a user waits for on a small river: a command, the first one of all, and a call in Python."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import (
    OURS,
    Checkout,
    Cost,
    Figure,
    in_turns,
    python,
    released,
    removed,
    synthetic_catchment,
)

SCENARIOS = {
    "exposure": "exposure.toml",
    "simulate": "spill.toml",
    "hazard": "sewer-hazard.toml",
}
STRETCHES = 3000
CALLS = """
import pathlib, statistics, sys, time
import greater_pre

scenario = {
    "network": {"catchment": sys.argv[1]},
    "substance": {"consumption": "0.5 g/yr", "removal": 0.5, "pnec": "0.1 ug/L"},
    "decay": {"rate": "0.2 /d"},
}
times = []
for _ in range(51):
    started = time.perf_counter()
    result = greater_pre.exposure(scenario, shots=0)
    tables = [getattr(result, name) for name in sys.argv[3:]]
    times.append(time.perf_counter() - started)
pathlib.Path(sys.argv[2]).write_text(str(statistics.median(times[1:])))
"""


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    demo = _demo(OURS, scratch / "demo")
    commands = [partial(_command, OURS, name, demo) for name in ("exposure", "simulate")]
    for command in commands:
        command()  # compiles the kernels
    imports = partial(python, "-c", "import numpy, pandas, numba")
    *costs, peer = in_turns(*commands, imports, repeats=7)
    for name, cost in zip(("exposure", "simulate"), costs, strict=True):
        label = f"{name} on the demo, no plots: times `import numpy, pandas, numba`"
        yield Figure(label, cost.seconds / peer.seconds, at_most=2, detail=f"{cost} against {peer}")

    release = released(scratch)
    its_demo = _demo(release, scratch / "released-demo")
    for name in SCENARIOS:
        demos = {"each on its own demo": demo}
        if name == "simulate":  # today's demo has dispersion, which compiles less
            demos["both on the release's demo, in plug flow"] = its_demo
        firsts = [partial(_first, OURS, name, folder) for folder in demos.values()]
        *costs, peer = in_turns(*firsts, partial(_first, release, name, its_demo))
        for words, cost in zip(demos, costs, strict=True):
            label = f"first {name} after installing, {words}: share of the release's time"
            detail = f"{cost} against {peer}"
            yield Figure(label, cost.seconds / peer.seconds, at_most=0.5, detail=detail)

    folder = removed(scratch / "startup-river")
    release.greater_pre("run", synthetic_catchment(scratch, STRETCHES), "--out", folder)
    for tables, words, target in (
        (["stretches"], "concentrations and summary", 4),
        (["ranking", "contributions", "profile"], "with every table read", None),
    ):
        rounds = [[_call_s(side, folder, tables) for side in (OURS, release)] for _ in range(3)]
        ours, theirs = map(median, zip(*rounds, strict=True))
        label = f"exposure(shots=0) again in one Python, {words}: times the release's speed"
        detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms; {STRETCHES:,} stretches"
        yield Figure(label, theirs / ours, at_least=target, detail=detail)


def _demo(side: Checkout, folder: Path) -> Path:
    side.greater_pre("demo", removed(folder))
    return folder


def _command(side: Checkout, name: str, demo: Path) -> Cost:
    out = removed(demo.with_name("startup-out"))
    return side.greater_pre(name, demo / SCENARIOS[name], "--out", out, "--no-plots")


def _first(side: Checkout, name: str, demo: Path) -> Cost:
    return _command(side.newly_installed(demo.parent), name, demo)


def _call_s(side: Checkout, folder: Path, tables: list[str]) -> float:
    answer = folder.with_name("startup-seconds.txt")
    side.python("-c", CALLS, folder, answer, *tables)
    return float(answer.read_text())
