"""Running a copy of a SWMM model in a child process."""

import errno
import marshal
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, error, quoted, warning
from greater_pre.formats.swmm import messages
from greater_pre.formats.swmm.inp import FLOW_UNITS, Row, SwmmModel
from greater_pre.formats.swmm.out import Probes, SwmmResults, is_whole, read_results
from greater_pre.formats.swmm.spelling import keyword
from greater_pre.formats.swmm.surface import inlets, outfalls_onto_land
from greater_pre.network.graph import Network
from greater_pre.progress import report_progress

REPORT_STEP_S = 60.0  # snapshots much further apart miss pump cycles and fronts
ABSENT = "absent.dat"  # stands for a file that is missing, which SWMM may not need
MOST_RESULT_BYTES = 1 << 30
MOST_CONTINUITY_PERCENT = 10.0  # as SWMM's own manual advises
# Without any link SWMM routes nothing, so that a storage would never fill.
IDLE_PIPE = {
    "JUNCTIONS": ("greater-pre.1", 1),
    "OUTFALLS": ("greater-pre.2", 0, "FREE"),
    "CONDUITS": ("greater-pre.3", "greater-pre.1", "greater-pre.2", 100, 0.01, 0, 0),
    "XSECTIONS": ("greater-pre.3", "CIRCULAR", 1, 0, 0, 0),
}

Inflows = Mapping[str, tuple[Floats, Floats]]  # by node: times, and the m3 added by each


def run_model(
    model: SwmmModel, network: Network, findings: Findings, inflows: Inflows | None = None
) -> SwmmResults:
    try:
        with tempfile.TemporaryDirectory(prefix="greater-pre-swmm-") as scratch:
            path = run_in(Path(scratch), model, findings, inflows)
            results = read_results(path, network, in_memory=True)
            probed = marshal.loads(Path(scratch, "probes").read_bytes())
            probes = _probes(probed, model, results)
            return replace(results, probes=probes, mean_routing_step_s=probed["step"])
    except OSError as fault:
        raise _no_room(fault.strerror or str(fault)) from fault


def _no_room(reason: str) -> InputError:
    cause = (
        f"SWMM's run cannot be written to the temporary folder {tempfile.tempdir or ''}: {reason}."
    )
    mend = "Free some space there, or name another folder in the variable TMPDIR."
    return InputError(error("cannot-write", cause, mend))


def _probes(probed: dict[str, Any], model: SwmmModel, results: SwmmResults) -> Probes:
    times = results.times_s + (results.start - model.start).total_seconds()
    found = Probes({}, {})
    for name, rows in probed["inlets"].items():
        seconds, *flows = np.array(rows or [[0, 0, 0]]).T
        at_snapshots = [np.interp(times, seconds, flow) for flow in flows]
        found.inlets[name] = np.transpose(at_snapshots) * FLOW_UNITS[model.flow_unit]
    for name, rows in probed["land"].items():
        left, reached = np.diff(rows, axis=0)[:, 1:].T
        shares = np.divide(reached, left, out=np.ones(len(left)), where=left > reached)
        around = times + np.array([[-0.25], [0.25]]) * results.step_s
        steps = np.searchsorted(np.array(rows)[1:, 0], around)
        found.land[name] = np.append(shares, 1)[steps].mean(axis=0)
    return found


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
        str(name): (times.tolist(), (volumes / FLOW_UNITS[model.flow_unit]).tolist())
        for name, (times, volumes) in (inflows or {}).items()
    }
    orders = {"inflows": added, "inlets": list(inlets(model)), "land": outfalls_onto_land(model)}
    (folder / "orders").write_bytes(marshal.dumps(orders))
    script = Path(__file__).with_name("child.py")
    steps = model.duration_s, model.routing_step_s, model.report_step_s
    command = [sys.executable, "-P", str(script), *map(str, steps)]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    ) as child:
        try:
            said = [line for line in child.stdout or () if not _heard(line, model, findings)]
        except BaseException:
            child.kill()
            raise
    report, out = folder / "model.rpt", folder / "model.out"
    last_words = "".join(said).strip()[-300:] or f"it crashed with status {child.returncode}"
    # SWMM does not check most of its writes, and ends well with its results cut short.
    is_full = re.search(rf"ERROR 30[579]|Errno ({errno.ENOSPC}|{errno.EFBIG})\b", last_words)
    if is_full or not (child.returncode or is_whole(out)):
        raise _no_room(os.strerror(errno.ENOSPC))
    if child.returncode:
        raise InputError(*_failures(model, report, last_words))
    findings.add(*messages.warnings(report, model.file))
    return out


def reporting(
    model: SwmmModel, network: Network, duration_s: float, step_s: float, *, lead_s: float = 0.0
) -> SwmmModel:
    """The model, set to report all nodes and links often enough, from `lead_s` after its start.

    It also routes all the time, as a release may come at any.
    """
    areas = len(model.rows("SUBCATCHMENTS")) if outfalls_onto_land(model) else 0
    size = 4 * (6 * network.node_count + 5 * network.link_count + 8 * areas)
    affordable = duration_s * size / MOST_RESULT_BYTES
    wanted = min(step_s, REPORT_STEP_S, model.report_step_s)
    step = math.ceil(max(wanted, affordable, min(model.routing_step_s, duration_s)))
    start = model.start + timedelta(seconds=lead_s)
    end = start + timedelta(seconds=step * math.ceil(duration_s / step - 1e-9))
    options = {
        "REPORT_START_DATE": f"{start:%m/%d/%Y}",
        "REPORT_START_TIME": f"{start:%H:%M:%S}",
        "END_DATE": f"{end:%m/%d/%Y}",
        # SWMM rounds the period down to a second, which can cost the last report.
        "END_TIME": f"{end:%H:%M}:{end.second + 1}",
        "REPORT_STEP": f"{step // 3600}:{step // 60 % 60}:{step % 60}",
        "ROUTING_STEP": min(model.routing_step_s, step),
        "SKIP_STEADY_STATE": "NO",
    }
    saved = {keyword(row.cells[1], ["RUNOFF"]) for row, _ in model.files_read()}
    if "RUNOFF" in saved and 0 <= (end - model.start).total_seconds() - model.duration_s < step:
        del options["END_DATE"], options["END_TIME"]  # where a file of runoff ends too
    for section, row in IDLE_PIPE.items() if not network.link_count else ():
        model = model.with_section(section, [row], add=True)
    report = [("SUBCATCHMENTS", "ALL" if areas else "NONE"), ("NODES", "ALL"), ("LINKS", "ALL")]
    return model.with_options(options).with_section("EVENTS", []).with_section("REPORT", report)


def _confined(model: SwmmModel, folder: Path) -> SwmmModel:
    """The model, reading copies of its files and saving none of its own."""
    rows = [Row(row.line, []) for row in model.rows("FILES") if row.cells[0].upper()[:3] != "USE"]
    rows += [Row(at, []) for at, (key, *_) in model.rows("OPTIONS") if key.upper()[:7] == "TEMPDIR"]
    for line, cells in model.rows("LID_USAGE"):
        rows += [Row(line, [*cells[:8], "*", *cells[9:]])] if len(cells) > 8 else []
    copies = {name: f"input-{number}.dat" for number, name in enumerate(model.attachments)}
    for (line, cells), at in model.files_read():
        if cells[at] in copies:
            (folder / copies[cells[at]]).write_bytes(model.attachments[cells[at]])
        rows.append(Row(line, [*cells[:at], copies.get(cells[at], ABSENT), *cells[at + 1 :]]))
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


def _failures(model: SwmmModel, report: Path, last_words: str) -> list[Finding]:
    found = messages.failures(report, model.file, last_words)
    missing = []
    for (line, cells), at in model.files_read():
        if cells[at] not in model.attachments:
            cause = f"The model reads {quoted(cells[at], 80)}, which does not exist."
            mend = "Put that file beside the model."
            missing.append(error("missing-file", cause, mend, file=model.file, line=line))
    # SWMM's errors from 300 on are about files.
    return missing + [each for each in found if not (missing and "ERROR 3" in each.cause)]
