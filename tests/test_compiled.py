"""The cache of kernels, tried on a small package of its own."""

import importlib
import pickle
import subprocess
import sys

import pytest
from numba import njit
from numba.extending import register_jitable

from greater_pre.cli.terminal import console
from greater_pre.compiled import cache, kernel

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
PROGRAM = """
import sys
import numpy as np
from greater_pre.compiled import kernel

@kernel
def filled(value):
    array = np.empty(1)
    array[0] = value
    return array

@kernel
def hashed(text):  # by a secret that numba publishes to compiled code only when it is refreshed
    return hash(text)

print(filled(3.0), "numba.np.linalg" in sys.modules, hashed("river") == hash("river"))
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
    assert [sum(each.dispatcher.stats.cache_hits.values()) for each in (first, second)] == [0, 1]


@pytest.mark.parametrize(("edit", "answer"), [({"factor": 3}, 9), ({"offset": 1}, 7)])
def test_an_edit_in_another_file_is_seen(load, edit, answer):
    assert load()(1) == 4
    assert load(**edit)(1) == answer


def test_a_file_that_was_cut_short_is_compiled_again(load, tmp_path):
    load()(1)
    for path in (stored := list(tmp_path.rglob("*.kernel"))):
        path.write_bytes(path.read_bytes()[:100])
    assert (len(stored), load()(1)) == (1, 4)


def test_kernels_work_where_nothing_can_be_written(load, tmp_path, capsys):
    (tmp_path / "cache").write_text("a file, where the folder would be")
    with console():
        assert load()(1) == 4
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_a_command_says_once_that_it_compiles_and_a_program_hears_nothing(load, capsys):
    with console():
        assert (load()(1), load()(0.5)) == (4, 2)
    assert capsys.readouterr() == ("", f"{cache.KEPT}\n")
    with console():
        load()(1)
    load(factor=3)(1)
    assert capsys.readouterr() == ("", "")


def test_python_can_call_and_pickle_what_a_kernel_has_called(load):
    assert load()(1) == 4
    assert pickle.loads(pickle.dumps(sys.modules["callee"].scaled))(1) == 2


def test_a_new_process_loads_the_compiler_only_for_a_kernel_that_needs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, tmp_path / "program.py"]
    first, second = (subprocess.check_output(command, text=True).split() for _ in range(2))
    assert first == ["[3.]", "True", "True"]
    assert second == ["[3.]", str(not cache.IS_KNOWN_NUMBA), "True"]


@pytest.mark.skipif(not cache.IS_KNOWN_NUMBA, reason="a later numba compiles in its own way")
def test_only_the_outermost_kernel_becomes_machine_code(load):
    twice = load()
    assert twice(1) == 4
    dispatchers = twice.dispatcher, sys.modules["callee"].scaled._callee
    libraries = [done.library for each in dispatchers for done in each.overloads.values()]
    assert [library._has_machine_code for library in libraries] == [True, False]


def test_a_programs_own_numba_code_can_share_what_a_kernel_has_compiled(load):
    @register_jitable
    def halved(value):
        if value < 0:
            raise ValueError("negative")
        return value / 2

    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    ours, theirs = kernel(lambda value: halved(value)), njit(**options)(lambda x: halved(x) + 1)
    assert (ours(3.0), theirs(3.0)) == (1.5, 2.5)
    for function in (ours, theirs):
        with pytest.raises(ValueError, match="negative"):
            function(-1.0)
