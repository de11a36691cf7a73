"""All that a kernel's machine code depends on in our source."""

from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from greater_pre.compiled import Kernel


def facts(value: Any, seen: set[int]) -> Iterator[object]:
    """What compiled code takes over from a value, followed through every function that it names."""
    if isinstance(value, Kernel):
        yield from facts((value.options, value.function), seen)
    elif is_jitted(value):
        yield from facts((value.targetoptions, value.py_func), seen)
    elif isinstance(value, FunctionType) and not value.__module__.startswith(("numpy", "numba")):
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _named(value.__globals__, value.__code__)
            yield from facts((value.__code__, value.__defaults__, cells, [*named]), seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from facts(value.co_consts, seen)
    elif isinstance(value, dict | set | frozenset):
        items = value.items() if isinstance(value, dict) else value
        yield from facts(sorted(items, key=str), seen)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from facts(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif callable(value) or isinstance(value, ModuleType):
        yield getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", ())
    else:
        yield repr(value)


def _named(namespace: dict[str, Any], code: CodeType) -> Iterator[Any]:
    """The globals that `code` names, and what it takes from modules of this package."""
    for value in (namespace[name] for name in code.co_names if name in namespace):
        yield value
        if isinstance(value, ModuleType) and value.__name__.startswith("greater_pre."):
            yield from (getattr(value, name) for name in code.co_names if hasattr(value, name))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _named(namespace, inner)
