"""The cache of kernels, tried on a small package of its own."""

import importlib
import sys

import pytest

CALLEE = """
from greater_pre.compiled import kernel
OFFSET = {offset}

@kernel
def scaled(value):
    return {factor} * value + OFFSET
"""
CALLER = """
from greater_pre.compiled import kernel
from callee import scaled

@kernel
def twice(value):
    return scaled(scaled(value))
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "caller.py").write_text(CALLER)

    def fresh(factor=2, offset=0):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, offset=offset))
        importlib.invalidate_caches()
        for name in ("caller", "callee"):
            sys.modules.pop(name, None)
        return importlib.import_module("caller").twice

    return fresh


def test_a_kernel_is_compiled_once(load):
    first, second = load(), load()
    assert (first(1), second(1), second(0.5)) == (4, 4, 2)
    assert [sum(each.stats.cache_hits.values()) for each in (first, second)] == [0, 1]


@pytest.mark.parametrize(("edit", "answer"), [({"factor": 3}, 9), ({"offset": 1}, 7)])
def test_an_edit_in_another_file_is_seen(load, edit, answer):
    assert load()(1) == 4
    assert load(**edit)(1) == answer


def test_a_file_that_was_cut_short_is_compiled_again(load, tmp_path):
    load()(1)
    for path in (stored := list(tmp_path.rglob("*.kernel"))):
        path.write_bytes(path.read_bytes()[:100])
    assert (len(stored), load()(1)) == (2, 4)


def test_kernels_work_where_nothing_can_be_written(load, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder would be")
    assert load()(1) == 4
