"""Hold a result folder against the binary-topology rules and a catchment's answer key.

    python -m benchmarks.verify_result RESULT_FOLDER EXPECTED_CSV

It shares no code with greater-pre, and expects OUT-VERSION 2.0. It exits 1 on any fault.
EXPECTED_CSV has a header, then per stretch its ID and its downstream IDs separated by spaces.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import shapefile  # type: ignore[import-untyped]
from dbfread import DBF

RIVER_FIELDS = [
    ("StretchID", 10, 0), ("type", 2, 0), ("IsDisch", 1, 0), ("up1", 10, 0), ("up2", 10, 0),
    ("down1", 10, 0), ("down2", 10, 0), ("rivclass", 5, 0), ("QMean", 12, 5), ("Q5", 12, 5),
    ("vMean", 12, 5), ("v5", 12, 5), ("RealLength", 20, 10), ("depthMean", 12, 5),
    ("depth5", 12, 5), ("Name", 60, 0),
]  # fmt: skip
LAYERS = ["rivernet", "discharges", "catchbound", "disch_river", "pics"]
SOURCE, NORMAL, CONFLUENCE, BRANCH = 0, 1, 2, -2

Row = dict[str, int]  # of river.dbf
AnswerKey = dict[int, set[int]]  # the stretches that each one drains to


def base_type(row: Row) -> int:
    return row["type"] - 8 if row["type"] > CONFLUENCE else row["type"]


def feeders(row: Row) -> list[int]:
    """The stretches whose water enters this one; a branch's up2 is only its sibling."""
    ups = [row["up1"]] if base_type(row) == BRANCH else [row["up1"], row["up2"]]
    return [up for up in ups if up]


def table_faults(rows: dict[int, Row]) -> Iterator[str]:
    fed = defaultdict(set)
    for key, row in rows.items():
        for up in feeders(row):
            fed[up].add(key)
    for key in fed.keys() - rows.keys():
        yield f"{key} is named as upstream but has no row"
    for key, row in rows.items():
        kind = base_type(row)
        if len(set(feeders(row))) != {SOURCE: 0, NORMAL: 1, CONFLUENCE: 2, BRANCH: 1}.get(kind):
            yield f"{key}: type {row['type']} with up1 {row['up1']}, up2 {row['up2']}"
        if {row["down1"], row["down2"]} - {0} != fed[key]:
            yield f"{key}: down1/down2 disagree with the up columns {sorted(fed[key])}"
        if len(fed[key]) == 2 and {base_type(rows[down]) for down in fed[key]} != {BRANCH}:
            yield f"{key} splits, but not into two stretches of type -2"
        if kind == BRANCH and row["up1"] in rows:
            if fed[row["up1"]] != {key, row["up2"]}:
                yield f"{key}: up2 is not its sibling"
            if base_type(rows[row["up1"]]) != NORMAL:
                yield f"{key}: the stretch that splits is not of type 1"
    roots = [key for key in rows if not fed[key]]
    if len(roots) != 1 or (min(rows) < 0 and roots != [min(rows)]):
        yield f"roots {roots[:5]}: there must be one, the lowest ocean ID if there are any"
    try:
        TopologicalSorter({key: feeders(row) for key, row in rows.items()}).prepare()
    except CycleError:
        yield "the table has a cycle"


def real_downstream(key: int, rows: dict[int, Row], real: AnswerKey) -> set[int]:
    """The real stretches that follow this one, through any virtual ones."""
    seen: set[int] = set()
    stack = [key]
    while stack:
        row = rows[stack.pop()]
        for down in {row["down1"], row["down2"]} & rows.keys() - seen:
            seen.add(down)
            if down not in real:
                stack.append(down)
    return seen & real.keys()


def faults(folder: Path, expected: AnswerKey) -> Iterator[str]:
    table = DBF(folder / "river.dbf", char_decode_errors="replace")
    if [(f.name, f.length, f.decimal_count) for f in table.fields] != RIVER_FIELDS:
        yield "river.dbf: fields differ from the format"
        return
    listed = list(table)
    rows = {row["StretchID"]: row for row in listed}
    if len(rows) != len(listed) or expected.keys() - rows.keys():
        yield "river.dbf: stretches are missing or repeated"
        return
    yield from table_faults(rows)
    highest = max(expected)
    for key, row in rows.items():
        if key in expected:
            if (found := real_downstream(key, rows, expected)) != expected[key]:
                yield f"{key} drains to {sorted(found)}, expected {sorted(expected[key])}"
        elif row["RealLength"] or 0 <= key <= highest:
            yield f"virtual stretch {key} has a length, or an ID among the real ones"
    served = {row["StretchID"] for row in DBF(folder / "disch.dbf", char_decode_errors="replace")}
    if served != {key for key, row in rows.items() if row["IsDisch"]}:
        yield "IsDisch disagrees with disch.dbf"
    for layer in LAYERS:
        with shapefile.Reader(folder / f"{layer}.shp", encodingErrors="replace") as reader:
            if len(reader.shapes()) != len(records := reader.records()):
                yield f"{layer}: shapes and records differ in number"
            if layer == "rivernet" and sorted(record[0] for record in records) != sorted(expected):
                yield "rivernet: its first field does not list exactly the real stretches"


def read_expected(path: Path) -> AnswerKey:
    with path.open(newline="") as file:
        return {int(row[0]): set(map(int, row[1].split())) for row in list(csv.reader(file))[1:]}


if __name__ == "__main__":
    answer_key = read_expected(Path(sys.argv[2]))
    found = list(faults(Path(sys.argv[1]), answer_key))
    print(*found[:20], f"{len(answer_key)} stretches, {len(found)} faults", sep="\n")
    sys.exit(bool(found))
