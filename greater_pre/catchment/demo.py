"""The demo catchment, with example inputs for every command."""

import shutil
from pathlib import Path

from greater_pre.findings import Findings
from greater_pre.formats.record import staged_results

DEMO = Path(__file__).parent.parent / "demo"


def write_demo(folder: Path, findings: Findings) -> None:
    with staged_results(folder, "demo", findings=findings) as stage:
        for path in DEMO.iterdir():
            if path.is_file():
                shutil.copyfile(path, stage / path.name)
