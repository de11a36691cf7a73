"""A running program reads a catchment once, and never gets a stale answer."""

import os
import shutil

import pytest

from greater_pre import InputError, exposure
from greater_pre.formats.remembering import remembered


def test_unchanged_files_are_read_once_and_each_caller_gets_a_copy(tmp_path):
    (tmp_path / "flows.csv").write_text("12")
    readings = []

    def read(folder):
        readings.append(folder)
        return list((folder / "flows.csv").read_text())

    for _ in range(3):
        found = remembered(read, tmp_path, {"flows"})
        assert found == ["1", "2"]
        found.clear()
    assert len(readings) == 1


def test_an_edit_that_keeps_the_size_and_the_date_is_seen(fork, tmp_path):
    folder = shutil.copytree(fork, tmp_path / "results")
    substance = {"consumption": "1 g/yr", "removal": 0}
    scenario = {"network": {"catchment": str(folder)}, "substance": substance}
    name = exposure(scenario, shots=0).ranking["name"][0]
    path = folder / "disch.dbf"
    then = path.stat()
    path.write_bytes(path.read_bytes().replace(name.encode(), b"x" * len(name)))
    os.utime(path, ns=(then.st_atime_ns, then.st_mtime_ns))
    assert exposure(scenario, shots=0).ranking["name"][0] == "x" * len(name)

    (folder / "rivernet.shx").unlink()
    with pytest.raises(InputError, match="missing"):
        exposure(scenario, shots=0)
