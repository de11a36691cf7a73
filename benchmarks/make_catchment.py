"""Write a synthetic catchment of any size as source files.

The network is a random tree on a grid, with eight points a stretch, two- and three-way
confluences, and a discharge on every fiftieth stretch. expected.csv holds each stretch's
downstream neighbour.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats, Ints

POINTS = 8
CELL = 0.004  # degrees
CORNER = (5.0, 46.0)
METRES_A_DEGREE = 111_200
DESCRIPTION = """ID=grid
NAME=Synthetic grid
DESCRIPTION=For benchmarks
IN-VERSION=1.0
OUT-VERSION=2.0
"""


def make_catchment(folder: Path, count: int, seed: int = 1, is_chain: bool = False) -> None:
    rng = np.random.default_rng(seed)
    cells, down = _chain(count) if is_chain else _tree(count, rng)
    starts = cells.astype(float) * CELL + CORNER
    lines = _wavy_lines(starts, down, rng)
    flow = rng.uniform(0.002, 0.006, count)
    for at in range(count - 1, 0, -1):
        flow[down[at]] += flow[at]
    metres = METRES_A_DEGREE * np.column_stack([np.cos(np.radians(starts[:, 1])), np.ones(count)])
    length = 1.1 * np.linalg.norm(np.diff(lines, axis=1) * metres[:, None], axis=2).sum(axis=1)
    ids, order = rng.permutation(count) + 1, rng.permutation(count)
    west, south = lines.min(axis=(0, 1)) - CELL
    east, north = lines.max(axis=(0, 1)) + CELL
    boundary = [(west, south), (west, north), (east, north), (east, south), (west, south)]

    line = "%d\n" + "%.6f,%.6f\n" * POINTS
    files: dict[str, Iterable[str]] = {
        "catchment.desc": [DESCRIPTION],
        "grid.drn": (line % (ids[at], *lines[at].ravel()) for at in order),
        "grid.rna": (
            f"{ids[at]},{flow[at]:.6f},{0.3 * flow[at]:.6f},,,{length[at]:.3f},,,River {at % 977}\n"
            for at in order
        ),
        "grid.dsd": (
            f"{site + 1},{starts[at, 0] + CELL / 5:.6f},{starts[at, 1] + CELL / 5:.6f},"
            f"300,60,75,{'AS' if site % 3 else 'TF'},{ids[at]},Works {site + 1}\n"
            for site, at in enumerate(range(1, count, 50))
        ),
        "grid.cbp": (f"{x:.6f},{y:.6f}\n" for x, y in boundary),
        **{f"grid.{suffix}": [] for suffix in ("lks", "pic", "bgd")},
        "expected.csv": [
            "stretch_id,downstream\n",
            *(f"{ids[at]},{ids[down[at]] if down[at] >= 0 else ''}\n" for at in order),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in files.items():
        with (folder / name).open("w", encoding="latin-1", newline="\n") as file:
            file.writelines(rows)


def _grid(count: int) -> tuple[int, Ints, Ints]:
    width = int(np.ceil(np.sqrt(count)))
    return width, *np.divmod(np.arange(count), width)


def _tree(count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """A cell drains to one of the three cells south of it; the last row drains west."""
    width, row, column = _grid(count)
    step = np.where(row == 1, 0, rng.integers(-1, 2, count))
    south = (row - 1) * width + np.clip(column + step, 0, width - 1)
    return np.column_stack([column, row]), np.where(row > 0, south, column - 1)


def _chain(count: int) -> tuple[Ints, Ints]:
    """One river that winds through the rows."""
    width, row, column = _grid(count)
    column = np.where(row % 2, width - 1 - column, column)
    return np.column_stack([column, row]), np.arange(count) - 1


def _wavy_lines(starts: Floats, down: Ints, rng: np.random.Generator) -> Floats:
    ends = np.where(down[:, None] >= 0, starts[down], starts - (CELL, 0))
    share = np.linspace(0, 1, POINTS)[None, :, None]
    lines = starts[:, None] + share * (ends - starts)[:, None]
    lines[:, 1:-1] += rng.uniform(-0.05, 0.05, (len(starts), POINTS - 2, 2)) * CELL
    lines[:, -1] = ends
    return lines


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.make_catchment", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("stretches", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--chain", action="store_true", help="one long river instead of a tree")
    options = parser.parse_args()
    make_catchment(options.folder, options.stretches, options.seed, options.chain)
