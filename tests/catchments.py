"""Small catchments for tests, and the binary topology's rules as an independent check."""

from collections import defaultdict
from graphlib import TopologicalSorter

from dbfread import DBF

STEP = 0.01  # degrees: a kilometre or so
ORIGIN = (8.0, 50.0)


def at(east, north):
    """A point on the test grid."""
    return round(ORIGIN[0] + east * STEP, 9), round(ORIGIN[1] + north * STEP, 9)


# Two brooks meet and run on through a lake to the sea.
FORK = {
    1: [at(0, 3), at(1, 2)],
    2: [at(2, 3), at(1, 2)],
    3: [at(1, 2), at(1.2, 1.5), at(1, 1)],
    4: [at(1, 1), at(1, 0)],
}
FORK_FLOWS = {1: 1.0, 2: 2.0, 3: 3.2, 4: 3.3}


def write_catchment(folder, lines=FORK, flows=None, **files):
    """Write a source folder with the ID `test`. `files` go by suffix; None omits one."""
    flows = flows or (FORK_FLOWS if lines is FORK else {})
    xs, ys = zip(*(point for points in lines.values() for point in points), strict=True)
    west, east, south, north = min(xs) - STEP, max(xs) + STEP, min(ys) - STEP, max(ys) + STEP
    corners = [(west, south), (west, north), (east, north), (east, south), (west, south)]
    texts = {
        "desc": "ID=test\nNAME=Test\nDESCRIPTION=Made up\nIN-VERSION=1.0\nOUT-VERSION=2.0\n",
        "drn": "".join(f"{key}\n{points_text(points)}" for key, points in lines.items()),
        "rna": "".join(rna_row(key, flows.get(key, 1.0)) for key in lines),
        "cbp": points_text(corners),
        **dict.fromkeys(("dsd", "lks", "pic", "bgd"), ""),
    } | files
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, text in texts.items():
        if text is not None:
            path = folder / ("catchment.desc" if suffix == "desc" else f"test.{suffix}")
            path.write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def points_text(points):
    return "".join(f"{x},{y}\n" for x, y in points)


def rna_row(key, flow, length="", name="Brook"):
    return f"{key},{flow},{flow / 4},,,{length},,,{name}\n"


def fork_rna(**rows):
    """The fork's .rna with lengths, and with rows replaced by ID: fork_rna(r2="2,...")."""
    return "".join(
        rows.get(f"r{key}", rna_row(key, flow, 1200)).rstrip("\n") + "\n"
        for key, flow in FORK_FLOWS.items()
    )


def records(path):
    encoding = path.with_suffix(".cpg").read_text()
    return list(DBF(path, encoding=encoding))


def river_rows(folder):
    return {row["StretchID"]: row for row in records(folder / "river.dbf")}


def assert_binary_topology(rows, lines):
    """The manual's rules hold, and water goes where the lines' ends say."""
    kind = {key: row["type"] - 8 * (row["type"] > 2) for key, row in rows.items()}
    feeders = {
        key: [up for up in (row["up1"], row["up2"] * (kind[key] != -2)) if up]
        for key, row in rows.items()
    }
    fed = defaultdict(set)
    for key, ups in feeders.items():
        assert len(set(ups)) == {0: 0, 1: 1, 2: 2, -2: 1}[kind[key]]
        for up in ups:
            fed[up].add(key)
    for key, row in rows.items():
        assert {row["down1"], row["down2"]} - {0} == fed[key]
        assert len(fed[key]) < 2 or {kind[down] for down in fed[key]} == {-2}
        if kind[key] == -2:
            assert fed[row["up1"]] == {key, row["up2"]}
            assert kind[row["up1"]] == 1
        if key not in lines:
            assert row["RealLength"] == 0
            assert not 0 <= key <= max(lines)
    TopologicalSorter(feeders).prepare()

    def real_below(key):
        return set().union(*({down} if down in lines else real_below(down) for down in fed[key]))

    mouths = 0
    for key, points in lines.items():
        expected = {other for other, start in lines.items() if start[0] == points[-1]}
        assert real_below(key) == expected
        mouths += not expected
    assert sorted(key for key in rows if key < 0) == list(range(1 - mouths, 0))
    (root,) = (key for key in rows if not fed[key])
    assert mouths == 1 or root == 1 - mouths
