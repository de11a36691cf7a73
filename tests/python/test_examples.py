"""The examples in the docstrings and the notebooks run, in this process."""

import doctest
import inspect
import json
import re
import shutil
import typing
from pathlib import Path

import pytest

import greater_pre

NOTEBOOKS = sorted(Path(__file__).parents[2].glob("examples/*.ipynb"))
NAMES = {name: getattr(greater_pre, name) for name in greater_pre.__all__ if name != "__version__"}


def methods():
    """Those of what the functions return, each once however many inherit it."""
    functions = [each for each in NAMES.values() if inspect.isfunction(each)]
    named = [each for each in functions if each.__name__ != "list_patterns"]
    kinds = [greater_pre.Tank, *(typing.get_type_hints(each)["return"] for each in named)]
    return {
        method.__qualname__: method
        for kind in kinds
        if kind.__module__.startswith("greater_pre")
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_")
    }


DOCUMENTED = {"greater_pre": greater_pre} | NAMES | methods()


@pytest.fixture(scope="module")
def beside_demo(demo, tmp_path_factory):
    return shutil.copytree(demo.folder, tmp_path_factory.mktemp("examples") / "demo").parent


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_of_each_public_name(name, beside_demo, monkeypatch):
    monkeypatch.chdir(beside_demo)
    text, said = inspect.getdoc(DOCUMENTED[name]), []
    assert "\nExamples\n--------\n>>> " in text
    test = doctest.DocTestParser().get_doctest(text, {"greater_pre": greater_pre}, name, None, 0)
    assert not doctest.DocTestRunner(verbose=False).run(test, out=said.append).failed, "".join(said)


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_lists_every_argument(name):
    listed = re.findall(r"(?m)^\**([a-z]\w*(?:, \w+)*)(?: :|$)", inspect.getdoc(NAMES[name]))
    assert set(", ".join(listed).split(", ")) >= set(inspect.signature(NAMES[name]).parameters)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_stores_no_output(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(path.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec(compile("".join(cell["source"]), path.name, "exec"), names)
    assert names["page"].path.stat().st_size > 10_000
