"""Running a copy of a SWMM model in a child process."""

import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, error, quoted, warning
from greater_pre.formats.swmm.inp import FLOW_UNITS, Row, SwmmModel
from greater_pre.formats.swmm.out import SwmmResults, read_results
from greater_pre.network.graph import Network
from greater_pre.progress import report_progress

REPORT_STEP_S = 60.0  # snapshots much further apart miss pump cycles and fronts
MOST_RESULT_BYTES = 1 << 30
MOST_CONTINUITY_PERCENT = 10.0  # as SWMM's own manual advises

Inflows = Mapping[str, tuple[Floats, Floats]]  # by node: times, and the m3 added by each


def run_model(
    model: SwmmModel, network: Network, findings: Findings, inflows: Inflows | None = None
) -> SwmmResults:
    with tempfile.TemporaryDirectory(prefix="greater-pre-swmm-") as scratch:
        path = run_in(Path(scratch), model, findings, inflows)
        return read_results(path, network, in_memory=True)


def run_in(
    folder: Path, model: SwmmModel, findings: Findings, inflows: Inflows | None = None
) -> Path:
    """Runs the model in an empty folder, writing nowhere else. Returns its .out file."""
    if not (find_spec("swmm") and find_spec("swmm.toolkit")):
        cause = "Running a SWMM model needs swmm-toolkit, which is not installed."
        mend = (
            "Install the extra 'swmm' with pip install swmm-toolkit,"
            ' or give results = "model.out" under [network].'
        )
        raise InputError(error("missing-extra", cause, mend, file=model.file))
    (folder / "model.inp").write_text(_confined(model, folder).text, encoding="utf-8")
    added = {
        name: (times.tolist(), (volumes / FLOW_UNITS[model.flow_unit]).tolist())
        for name, (times, volumes) in (inflows or {}).items()
    }
    (folder / "inflows.json").write_text(json.dumps(added))
    script = Path(__file__).with_name("child.py")
    command = [sys.executable, "-P", str(script), str(model.duration_s), str(_routing_step(model))]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    ) as child:
        try:
            said = [line for line in child.stdout or () if not _heard(line, model, findings)]
        except BaseException:
            child.kill()
            raise
    if child.returncode:
        raise InputError(*_failures(model, folder / "model.rpt", "".join(said), child.returncode))
    return folder / "model.out"


def reporting(
    model: SwmmModel, network: Network, duration_s: float, step_s: float, *, lead_s: float = 0.0
) -> SwmmModel:
    """The model, set to report all nodes and links often enough, from `lead_s` after its start."""
    size = 4 * (6 * network.node_count + 5 * network.link_count)
    affordable = duration_s * size / MOST_RESULT_BYTES
    wanted = min(step_s, REPORT_STEP_S, model.seconds("REPORT_STEP", 900.0))
    step = math.ceil(max(wanted, affordable, min(_routing_step(model), duration_s)))
    start = model.start + timedelta(seconds=lead_s)
    end = start + timedelta(seconds=step * math.ceil(duration_s / step - 1e-9))
    options = {
        "REPORT_START_DATE": f"{start:%m/%d/%Y}",
        "REPORT_START_TIME": f"{start:%H:%M:%S}",
        "END_DATE": f"{end:%m/%d/%Y}",
        # SWMM rounds the period down to a second, which can cost the last report.
        "END_TIME": f"{end:%H:%M}:{end.second + 1}",
        "REPORT_STEP": f"{step // 3600}:{step // 60 % 60}:{step % 60}",
        "ROUTING_STEP": min(_routing_step(model), step),
    }
    report = [("SUBCATCHMENTS", "NONE"), ("NODES", "ALL"), ("LINKS", "ALL")]
    return model.with_options(options).with_section("REPORT", report)


def _routing_step(model: SwmmModel) -> float:
    return model.seconds("ROUTING_STEP", 20.0, plain=1.0) or 20.0


def _confined(model: SwmmModel, folder: Path) -> SwmmModel:
    """The model, reading copies of its files and saving none of its own."""
    rows = [Row(row.line, []) for row in model.rows("FILES") if row.cells[0].upper()[:3] != "USE"]
    rows += [Row(at, []) for at, (key, *_) in model.rows("OPTIONS") if key.upper()[:7] == "TEMPDIR"]
    for line, cells in model.rows("LID_USAGE"):
        rows += [Row(line, [*cells[:8], "*", *cells[9:]])] if len(cells) > 8 else []
    copies = {name: f"input-{number}.dat" for number, name in enumerate(model.attachments)}
    for (line, cells), at in model.files_read():
        if cells[at] not in copies:
            cause = f"The model reads {quoted(cells[at], 80)}, which does not exist."
            mend = "Put that file beside the model."
            raise InputError(error("missing-file", cause, mend, file=model.file, line=line))
        (folder / copies[cells[at]]).write_bytes(model.attachments[cells[at]])
        rows.append(Row(line, [*cells[:at], copies[cells[at]], *cells[at + 1 :]]))
    return model.with_rows(rows)


def _heard(line: str, model: SwmmModel, findings: Findings) -> bool:
    """Acts on a line from the child, if it is one of ours."""
    told = re.fullmatch(r"(done|error) (-?[\d.]+(?:e[+-]?\d+)?)\s*", line)
    if told and told[1] == "done":
        report_progress("Running SWMM", float(told[2]), 1.0)
    elif told and abs(float(told[2])) > MOST_CONTINUITY_PERCENT:
        cause = f"SWMM's flow continuity error is {float(told[2]):.0f}%, so its flows are doubtful."
        mend = "Shorten the model's ROUTING_STEP."
        findings.add(warning("swmm-continuity", cause, mend, file=model.file))
    return told is not None


def _failures(model: SwmmModel, report: Path, said: str, status: int) -> list[Finding]:
    text = report.read_text("utf-8", "replace") if report.is_file() else ""
    messages = re.findall(r"^\s*(ERROR \d+:.*)", text, re.MULTILINE)
    failures = []
    for message in messages or [said.strip()[-300:] or f"it crashed with status {status}"]:
        place = re.search(r" at line (\d+) of (?:\[(\w+)|input file).*", message)
        cause = f"SWMM stopped: {message[: place.start() if place else None].strip(' .:')}."
        line = place[1] if place else None
        failures.append(error("swmm-failed", cause, "Mend the model.", file=model.file, line=line))
    return failures
