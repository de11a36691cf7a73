"""Small SWMM models and scenarios."""

import json

import numpy as np

SEWER = """[OPTIONS]
FLOW_UNITS {units}
FLOW_ROUTING {routing}
START_DATE 01/01/2020
END_DATE 01/01/2020
END_TIME 03:00
REPORT_STEP 0:01
WET_STEP 0:01
ROUTING_STEP 5
[RAINGAGES]
G INTENSITY 1:00 1 TIMESERIES drizzle
[TIMESERIES]
drizzle 0:00 1
[SUBCATCHMENTS]
S G B 1 100 100 2 0
[SUBAREAS]
S 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
S 3 0.5 4 7 0
[JUNCTIONS]
A 14 2
B 13 2
C 12 2
D 11 2
[OUTFALLS]
Sea 10 FREE
[CONDUITS]
AB A B 200 0.013 0 0
BC B C 200 0.013 0 0
CD C D 200 0.013 0 0
DS D Sea 200 0.013 0 0
[XSECTIONS]
AB CIRCULAR 0.6 0 0 0
BC CIRCULAR 0.6 0 0 0
CD CIRCULAR 0.6 0 0 0
DS CIRCULAR 0.6 0 0 0
[DWF]
A FLOW 0.01
[COORDINATES]
A 0 0
B 200 0
C 200 200
D 400 200
Sea 400 400
"""
OVERFLOW = """[OUTFALLS]
Brook 11 FREE
[WEIRS]
W C Brook TRANSVERSE 0.7 1.8
[XSECTIONS]
W RECT_OPEN 1 2 0 0
"""
DEAD_END = """[STORAGE]
Pit 5 5 0 FUNCTIONAL 0 0 1000
[JUNCTIONS]
Yard 9 2
[CONDUITS]
YP Yard Pit 100 0.013 0 0
[XSECTIONS]
YP CIRCULAR 0.6 0 0 0
[COORDINATES]
Yard 0 400
Pit 0 300
"""
HYDRANT = {"flow": "50 L/s", "concentration": "2 mg/L", "start": "30 min", "duration": "1 h"}


def sewer_text(*, units="CMS", routing="DYNWAVE"):
    return SEWER.format(units=units, routing=routing)


def with_link(text, link, *rows):
    """The model with other rows in place of a conduit's."""
    kept = [line for line in text.splitlines() if not line.startswith(f"{link} ")]
    return "\n".join([*kept, *rows, ""])


def sewer_scenario(folder, text=None, **hazard):
    (folder / "model.inp").write_text(text or sewer_text())
    network = {"swmm": str(folder / "model.inp")}
    return {"network": network, "decay": {"rate": "0.5 /h"}, "hazard": HYDRANT | hazard}


def write_sheets(folder, count=7):
    """A straight sewer of 600 m pipes, with 0.1 m3/s at 1 m/s. Its manholes are M0, M1, ..."""
    folder.mkdir()
    pipes = range(count - 1)
    rows = "".join(f"P{at},600,M{at},M{at + 1}\n" for at in pipes)
    (folder / "pipes.csv").write_text("Pipe ID,Length,U/S ID,D/S ID\n" + rows)
    heads = "pipe ID" + "".join(f",P{at}," for at in pipes) + "\nTime" + ",Q,v" * len(pipes)
    rows = "".join(f"\n2020-01-01 {hour}:00" + ",0.1,1" * len(pipes) for hour in ("00", "04"))
    (folder / "flows.csv").write_text(heads + rows)
    places = "".join(f"M{at},{500_000 + 600 * at},6000000\n" for at in range(count))
    (folder / "manholes.csv").write_text("MH ID,X,Y\n" + places)


def sheet_scenario(folder, **hazard):
    """Each pipe takes one half-life, so the scores are 100, 50, 25, ... from the outlet up."""
    if not (folder / "sheets").exists():
        write_sheets(folder / "sheets")
    return {
        "network": {"vdcs": str(folder / "sheets")},
        "time": {"step": "1 min"},
        "decay": {"half_life": "10 min"},
        "hazard": {"load": "0.1 g/s", "duration": "1 h", "map": {"cell": "100 m"}} | hazard,
    }


def write_toml(path, scenario):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f'"{key}" = {value(v)}' for key, v in item.items()) + "}"
        return f"[{', '.join(map(value, item))}]" if isinstance(item, list) else json.dumps(item)

    lines = []
    for name, table in scenario.items():
        lines += [f"[{name}]", *(f"{key} = {value(item)}" for key, item in table.items())]
    path.write_text("\n".join(lines))
    return path


def codes(result):
    return {found.code for found in result.findings}


def errors(sweep, rerun, column="peak_mg_l"):
    return np.abs(sweep[column].to_numpy() / rerun[column].to_numpy() - 1)
