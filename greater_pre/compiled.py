"""Kernels: loops that numba compiles, kept on disk under a fingerprint of all that they call.

numba's own cache looks only at a kernel's own file, so it goes stale when a callee or a constant
changes elsewhere. It also refuses to work where it cannot write.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import is_jitted
from numba.misc.appdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])


def compiler(**options: Any) -> Callable[[Function], Function]:
    """A decorator for kernels. `options` go to numba."""

    def decorate(function: Function) -> Function:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if is_jitted(compiled):  # not so under NUMBA_DISABLE_JIT
            compiled._cache = _Cache(compiled)
        return cast(Function, compiled)

    return decorate


kernel = compiler()
lean_kernel = compiler(_nrt=False)  # no reference counts, at half the cost; it may not allocate


class _Cache(NullCache):
    """A file for each signature of a kernel, in the first folder that can be written."""

    def __init__(self, compiled: Any) -> None:
        self.compiled = compiled

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in _cache_folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # absent, or cut short
                stored = pickle.loads((folder / name).read_bytes())
                target_context.refresh()
                return CompileResult._rebuild(target_context, *stored)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        name, stored = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in _cache_folders():
            partial = folder / f"{uuid.uuid4().hex}.partial"
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(stored)
                partial.replace(folder / name)
                return
            with suppress(OSError):
                partial.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        types = [(str(kind), str(getattr(kind, "fields", ""))) for kind in signature]
        facts = repr((machine, numba.config.BOUNDSCHECK, types, [*_facts(self.compiled, set())]))
        return f"{self.compiled.__name__}-{hashlib.sha256(facts.encode()).hexdigest()[:24]}.kernel"


def _cache_folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "greater-pre"]
    return [Path(__file__).parent / "__pycache__", Path(user_cache_dir("greater-pre", False))]


def _facts(value: Any, seen: set[int]) -> Iterator[object]:
    """What compiled code takes over from a value, followed through every function that it names."""
    if is_jitted(value):
        yield from _facts(value.targetoptions, seen)
        yield from _facts(value.py_func, seen)
    elif isinstance(value, FunctionType) and not value.__module__.startswith(("numpy", "numba")):
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _named(value.__globals__, value.__code__)
            yield from _facts((value.__code__, value.__defaults__, cells, [*named]), seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _facts(value.co_consts, seen)
    elif isinstance(value, dict | set | frozenset):
        items = value.items() if isinstance(value, dict) else value
        yield from _facts(sorted(items, key=str), seen)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from _facts(item, seen)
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
        if isinstance(value, ModuleType) and value.__name__.startswith(f"{__package__}."):
            yield from (getattr(value, name) for name in code.co_names if hasattr(value, name))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _named(namespace, inner)
