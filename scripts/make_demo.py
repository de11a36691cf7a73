"""Draws the demo catchment: an invented river, eroded into an invented landscape.

usage: python scripts/make_demo.py greater_pre/demo
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from greater_pre.arrays import Floats, Ints

SPACING_KM = 0.3
SMALLEST_BASIN_KM2 = 1.5
LONGEST_STRETCH = 7  # in steps of the mesh
RUNOFF_M3_S_KM2 = 0.014
ORIGIN, KM_PER_DEGREE = (2.0, 54.6), (64.6, 111.3)  # on the Dogger Bank, where no real river is
OUTLETS_KM = ((19.0, -3.0), (14.5, 8.5))
RIVER_NAMES = ("River Alder", "Sallow Water", "Heron Beck", "River Teal", "Otter Brook")
# name, people, type, river, and about what mean flow in m3/s the river has there
PLANTS = (
    ("Aldermouth", 64_000, "AS", "River Alder", 7.0),
    ("Alderbridge", 38_000, "AS", "River Alder", 3.0),
    ("Sallowford", 17_500, "TF", "Sallow Water", 1.5),
    ("Heronsgate", 9_200, "TF", "Heron Beck", 0.55),
    ("Tealby Haven", 6_400, "PS", "River Teal", 0.9),
    ("High Otterley", 2_900, "TF", "Otter Brook", 0.12),
    ("Reed End", 450, "DD", "Sallow Water", 0.2),
    ("Alder Paper Mill", 0, "AS", "River Alder", 2.0),
)


@dataclass
class Stretch:
    points: Floats  # km
    flow: float
    name: str
    ends: tuple[int, int]


def outline_km() -> Floats:
    angle = np.linspace(2 * np.pi, 0, 181)
    radius = 1 + 0.11 * np.sin(3 * angle + 1) + 0.06 * np.sin(5 * angle) + 0.02 * np.sin(13 * angle)
    ring = np.column_stack([18 * radius * np.cos(angle), 12.5 * radius * np.sin(angle)])
    ring[-1] = ring[0]
    return ring


def erode(random: np.random.Generator) -> tuple[Floats, Ints, Floats]:
    """Mesh points, where each drains to, and the area in km2 that drains through each."""
    axis = np.arange(-22, 22, SPACING_KM)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    points += random.uniform(-0.4, 0.4, points.shape) * SPACING_KM
    points = points[shapely.contains_xy(shapely.Polygon(outline_km()), *points.T)]
    offsets, heads = Delaunay(points).vertex_neighbor_vertices
    tails = np.repeat(np.arange(len(points)), np.diff(offsets))
    run = np.hypot(*(points[tails] - points[heads]).T)
    tails, heads, run = (values[run < 2 * SPACING_KM] for values in (tails, heads, run))
    outlets = [np.hypot(*(points - outlet).T).argmin() for outlet in OUTLETS_KM]
    roughness = random.lognormal(0, 0.9, len(run)) * np.where(points[tails, 1] > 4, 1.6, 1)
    height = dijkstra(csr_array((run * roughness, (heads, tails))), indices=outlets, min_only=True)

    for _ in range(12):  # big rivers cut deep, and so capture their neighbours
        steepest = np.lexsort(((height[heads] - height[tails]) / run, tails))
        down = heads[steepest[np.unique(tails[steepest], return_index=True)[1]]]
        down[outlets] = -1
        area, order = np.full(len(points), SPACING_KM**2), np.argsort(height)
        for node in order[::-1]:
            area[down[node]] += area[node] * (down[node] >= 0)
        for node in order[down[order] >= 0]:
            step = np.hypot(*(points[node] - points[down[node]]))
            height[node] = height[down[node]] + step / area[node] ** 0.3
    return points, down, area


def trace(points: Floats, down: Ints, area: Floats, random: np.random.Generator) -> list[Stretch]:
    """The stretches, river by river from the mouth up."""
    above: dict[int, list[int]] = {}
    for node in np.argsort(-area)[: (area >= SMALLEST_BASIN_KM2).sum()]:
        above.setdefault(down[node], []).append(node)
    stretches, names = [], iter(RIVER_NAMES)
    rivers = [(above[outlet][0], outlet) for outlet in above[-1]]
    while rivers:
        rivers.sort(key=lambda river: area[river[0]])
        path, name = list(rivers.pop()[::-1]), next(names, "Unnamed")
        while path[1:]:
            feeders = above.get(path[-1], [])
            if len(feeders) != 1 or len(path) > LONGEST_STRETCH:
                line, flow = bend(points[path[::-1]], random), area[path[1]] * RUNOFF_M3_S_KM2
                if feeders or len(path) > 2:
                    stretches.append(Stretch(line, flow, name, (path[-1], path[0])))
                rivers += [(feeder, path[-1]) for feeder in feeders[1:]]
                path = path[-1:]
            path += feeders[:1]
    return stretches


def bend(line: Floats, random: np.random.Generator) -> Floats:
    for _ in range(2):
        cut = np.stack([0.75 * line[:-1] + 0.25 * line[1:], 0.25 * line[:-1] + 0.75 * line[1:]], 1)
        line = np.vstack([line[:1], cut.reshape(-1, 2)[1:-1], line[-1:]])
    line[1:-1] += random.normal(0, 0.015, line[1:-1].shape)
    return line


def braid(stretches: list[Stretch]) -> None:
    """Give a large river a side arm round an island."""
    feeds = [stretch.ends[1] for stretch in stretches]
    plain = [at for at in range(3, 45) if feeds.count(stretches[at].ends[0]) == 1]
    at = max(plain, key=lambda at: len(stretches[at].points) * stretches[at].flow)
    main = stretches[at]
    chord = main.points[-1] - main.points[0]
    bow = 0.16 * np.sin(np.linspace(0, np.pi, len(main.points)))[:, None] * chord[::-1] * (1, -1)
    bow[-1] = 0
    stretches[at : at + 1] = [
        replace(main, points=main.points + 0.5 * bow, flow=0.7 * main.flow),
        replace(main, points=main.points - bow, flow=0.3 * main.flow, name="Mill Race"),
    ]


def paint_lake(path: Path) -> None:
    picture = Image.new("RGB", (480, 300), "#cfe5f5")
    pen, x = ImageDraw.Draw(picture), np.arange(0, 481, 8)
    for level, wave, colour in ((95, 70, "#9db4a6"), (135, 48, "#6f9668"), (185, 400, "#5c9ccb")):
        ridge = np.column_stack([x, level + 3000 / (wave + 90) * np.sin(x / wave + level)])
        pen.polygon([(0, 300), *ridge.tolist(), (480, 300)], colour)
    for stem in range(6, 150, 9):
        pen.line([(stem, 300), (stem + stem % 13, 225 + stem % 37)], "#3f5a2c", 2)
    picture.save(path, quality=80)


def degrees(points: Floats) -> list[str]:
    return [f"{x:.6f},{y:.6f}" for x, y in np.atleast_2d(points) / KM_PER_DEGREE + ORIGIN]


def main(folder: Path) -> None:
    random = np.random.default_rng(7)
    stretches = trace(*erode(random), random)
    braid(stretches)
    ids = range(101, 101 + len(stretches))

    def nearest(flow: float, among: list[int]) -> int:
        return min(among, key=lambda at: abs(stretches[at].flow - flow))

    def called(name: str) -> list[int]:
        return [at for at, stretch in enumerate(stretches) if stretch.name == name]

    lake = nearest(0.8, [at for at in called("Sallow Water") if len(stretches[at].points) > 12])
    drn, rna, dsd = [], [], []
    for at, (key, stretch) in enumerate(zip(ids, stretches, strict=True)):
        drn += [str(key), *degrees(stretch.points)]
        length = 1100 * shapely.LineString(stretch.points).length
        size, name = ("850000", "Sallow Mere") if at == lake else (f"{length:.0f}", stretch.name)
        rna.append(f"{key},{stretch.flow:.4f},{0.28 * stretch.flow:.4f},,,{size},,,{name}")
    for key, (name, people, kind, river, flow) in enumerate(PLANTS, start=1):
        at = nearest(flow, called(river))
        site, dry = degrees(stretches[at].points[0] + (0.3, 0.35))[0], 0.18 * people or 2400
        dsd.append(f"{key},{site},{people},{dry:.0f},{1.3 * dry:.0f},{kind},{ids[at]},{name}")

    shore = degrees(stretches[lake].points[6] + (0, -0.3))[0]
    files = {
        "drn": ["# A stretch's ID, then its points from upstream to downstream", *drn],
        "rna": ["# StretchID,Qmean,Q5,vmean,v5,RealLength,depthmean,depth5,Name", *rna],
        "dsd": ["# ID,X,Y,Pop,DWF,Flow,Type,StretchID,Name", *dsd],
        "cbp": degrees(outline_km()),
        "lks": ["# StretchID", str(ids[lake])],
        "pic": ["# ID,X,Y,File,Name", f"1,{shore},mere.jpg,Sallow Mere"],
        "bgd": ["# Name,Mapname,Type,Legendfile,ctch_fl"],
    }
    for suffix, lines in files.items():
        (folder / f"demo.{suffix}").write_text("\n".join(lines) + "\n")
    paint_lake(folder / "mere.jpg")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
