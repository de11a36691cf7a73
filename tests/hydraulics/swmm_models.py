"""Small SWMM models, and an hour's release of 180,000 g into them."""

from swmm.toolkit import solver

from greater_pre.transport.simulation import simulate

OPTIONS = """[OPTIONS]
FLOW_UNITS LPS
FLOW_ROUTING DYNWAVE
START_DATE 06/01/2020
END_DATE 06/01/2020
END_TIME 04:00:00
REPORT_STEP 00:01:00
ROUTING_STEP 5
[REPORT]
NODES ALL
LINKS ALL
"""
PIPES = (
    OPTIONS
    + """[JUNCTIONS]
J1 10 3
J2 9 3
J3 8 3
[OUTFALLS]
O1 7 FREE
[CONDUITS]
C1 J1 J2 200 0.013 0 0
C2 J2 J3 200 0.013 0 0
C3 J3 O1 200 0.013 0 0
[XSECTIONS]
C1 CIRCULAR 0.5 0 0 0
C2 CIRCULAR 0.5 0 0 0
C3 CIRCULAR 0.5 0 0 0
[DWF]
J1 FLOW 20
"""
)
BASIN = (
    OPTIONS
    + """[JUNCTIONS]
J1 10 3
[STORAGE]
S1 8 3 1 FUNCTIONAL 0 0 500 0 0 0 100 0
[OUTFALLS]
O1 7 FREE
[CONDUITS]
C1 J1 S1 100 0.013 0 1.5
[WEIRS]
W1 S1 O1 TRANSVERSE 1 1.8
[XSECTIONS]
C1 CIRCULAR 0.5 0 0 0
W1 RECT_OPEN 1 2 0 0
[DWF]
J1 FLOW 20
"""
)
FLAT = "FUNCTIONAL 0 0 500 0 0 0 100 0"
RAIN = """[RAINGAGES]
RG INTENSITY 1:00 1 TIMESERIES RAIN
[TIMESERIES]
RAIN 0:00 0
RAIN 1:00 10
RAIN 2:00 0
[SUBCATCHMENTS]
A1 RG J2 1 100 100 1 0
[SUBAREAS]
A1 0.012 0.1 0 0 100 OUTLET
[INFILTRATION]
A1 3 0.5 4 7 0
"""
RELEASE = {"at": "J1", "start": "30 min", "duration": "1 h"}
WATER = {"flow": "50 L/s", "concentration": "1000 mg/L"}
RELEASED_G = 180_000


def written(folder, text, name="model"):
    (path := folder / f"{name}.inp").write_text(text, "cp1252")
    return path


def released(folder, text, release=WATER, output=None, **network):
    network = {key: str(value) for key, value in network.items()}
    return simulate(
        {
            "network": {"swmm": str(written(folder, text))} | network,
            "release": [RELEASE | release],
            "output": output or {},
        }
    )


def run_by_swmm(folder, text, name="model"):
    """As a user would, with the model as it stands. Returns the .out file."""
    path = written(folder, text, name)
    solver.swmm_open(*(str(path.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))
    solver.swmm_start(True)
    while solver.swmm_step() > 0:
        pass
    solver.swmm_end()
    solver.swmm_close()
    return path.with_suffix(".out")


def finding(result, code):
    return next(found for found in result.findings if found.code == code)
