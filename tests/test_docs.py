"""The `sh` and `python` blocks of each page run as written, in order, in an empty folder."""

import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path

import pytest

from greater_pre.scenario import exposure_keys, hazard_keys, keys
from greater_pre.scenario.file import TABLES

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("formats/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WARM_PYTHON = str(ROOT / "tests/warm_python.py")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@contextmanager
def started(command, **options):
    """Nothing that the command starts outlives the block."""
    with subprocess.Popen(command, text=True, process_group=0, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def warm():
    """A folder with a `greater-pre` and a `python-c` that skip the imports."""
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is too long for a socket
        address = f"{folder}/socket"
        for name, kind in (("greater-pre", "command"), ("python-c", "code")):
            client = shlex.join([sys.executable, "-IS", WARM_PYTHON, kind, address])
            Path(folder, name).write_text(f'#!/bin/sh\nexec {client} "$@"\n')
            Path(folder, name).chmod(0o755)
        command = [sys.executable, "-P", WARM_PYTHON, "serve", address]
        with started(command, stdout=subprocess.PIPE) as server:
            assert server.stdout.readline() == "ready\n"
            yield folder


def run_blocks(text, folder, *first_on_path):
    path = os.pathsep.join([*first_on_path, str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "stderr": subprocess.PIPE}
    program = ""
    for language, blocks in groupby(BLOCK.findall(text), key=lambda block: block[0]):
        code = "".join(block[1] for block in blocks)
        program += code * (language == "python")  # a block may use the names of those before it
        command = ["bash", "-ec", code] if language == "sh" else ["python-c", program]
        with started(command, **options) as process:
            errors = process.communicate(timeout=300)[1]
        assert process.returncode == 0, f"{code}\n{errors}"


def test_the_readme_runs_with_the_installed_command(tmp_path):
    run_blocks(README.read_text(), tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES[1:] if BLOCK.search(page.read_text())], ids=name_of
)
def test_the_commands_run(page, tmp_path, warm):
    run_blocks(page.read_text(), tmp_path, warm)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [("sh\ngreater-pre check nowhere\ntrue", "error"), ("python\n1 / 0", "ZeroDivisionError")],
)
def test_a_block_that_fails_is_noticed(block, complaint, tmp_path, warm):
    with pytest.raises(AssertionError, match=complaint):
        run_blocks(f"```{block}\n```", tmp_path, warm)


def links_of(page):
    """Each link's file, and the heading that it names, if any."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        yield (page.parent / file).resolve() if file else page.resolve(), heading


def headings_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_the_links_lead_somewhere():
    broken = [
        f"{name_of(page)}: {file.name}#{heading}"
        for page in PAGES
        for file, heading in links_of(page)
        if not file.exists() or (heading and heading not in headings_of(file))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked_to():
    linked = {file for page in PAGES for file, _ in links_of(page) if file != page.resolve()}
    files = [*PAGES[1:], *ROOT.glob("docs/images/*")]
    assert [name_of(file) for file in files if file.resolve() not in linked] == []


MODELS = {
    "network": keys.NetworkTable,
    "time": keys.TimeTable,
    "decay": keys.DecayTable,
    "storage": keys.StorageTable,
    "release": keys.ReleaseTable,
    "output": keys.OutputTable,
    "substance": exposure_keys.SubstanceTable,
    "site": exposure_keys.SiteTable,
    "exposure": exposure_keys.ExposureTable,
    "abstraction": exposure_keys.AbstractionTable,
    "inflow": exposure_keys.InflowTable,
    "hazard": hazard_keys.HazardTable,
}


def keys_of(kind):
    """Those of a table's model, and of the tables within it."""
    for name, field in getattr(kind, "model_fields", {}).items():
        yield from (name, *keys_of(field.annotation))
    for inner in getattr(kind, "__args__", ()):
        yield from keys_of(inner)


@pytest.mark.parametrize("table", TABLES)
def test_every_key_of_a_scenario_stands_under_its_table_on_one_page(table):
    sections = (ROOT / "formats/scenario.md").read_text().split("\n## ")
    [section] = [section for section in sections if re.match(rf"\[+{table}\]", section)]
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", section))))
    assert set(keys_of(MODELS[table])) - named == set()
