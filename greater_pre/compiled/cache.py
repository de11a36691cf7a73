"""Compiled kernels on disk, each under a fingerprint of all that it calls.

numba's own cache looks only at a kernel's own file, so it goes stale when a callee or a constant
changes elsewhere. It also refuses to work where it cannot write.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from greater_pre.compiled import Kernel
from greater_pre.compiled.fingerprint import facts
from greater_pre.progress import announce

# Loading without a refresh, and the pipeline, rest on numba's internals: a later one goes without.
IS_KNOWN_NUMBA = numba.version_info.short <= (0, 68)
LAYOUT = 3  # of a file, and how its code was made
KEPT = "Compiling for this computer, which takes some seconds. Later runs start at once."
NOT_KEPT = "Compiling, as every run must until NUMBA_CACHE_DIR names a folder that can be written."


class Cache(NullCache):
    """A file for each signature of a kernel, in the first folder that can be written."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # absent, or cut short
                symbols, stored = pickle.loads((folder / name).read_bytes())
                _provide(symbols, target_context)
                return CompileResult._rebuild(target_context, *stored)
        announce(KEPT if any(map(_is_writable, _folders())) else NOT_KEPT)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        name = self._file_name(sig, cres.codegen)
        stored = dumps((_outside_symbols(cres.library), cres._reduce()))
        for folder in _folders():
            partial = folder / f"{uuid.uuid4().hex}.partial"
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(stored)
                partial.replace(folder / name)
                return
            with suppress(OSError):
                partial.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = (LAYOUT, sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        types = [(str(kind), str(getattr(kind, "fields", ""))) for kind in signature]
        known = repr((machine, numba.config.BOUNDSCHECK, types, [*facts(self.kernel, set())]))
        digest = hashlib.sha256(known.encode()).hexdigest()
        return f"{self.kernel.function.__name__}-{digest[:24]}.kernel"


def _outside_symbols(library: Any) -> list[str] | None:
    """What the machine code expects to find in the process."""
    if not IS_KNOWN_NUMBA:
        return None
    module = library._get_module_for_linking()
    names = [
        each.name for each in (*module.functions, *module.global_variables) if each.is_declaration
    ]
    return [name for name in names if not name.startswith("llvm.")]


def _provide(symbols: list[str] | None, target_context: Any) -> None:
    """A refresh imports all of numba's compiler, which takes longer than a small run."""
    if symbols is not None:
        rtsys.initialize(target_context)
    if symbols is None or not all(map(address_of_symbol, symbols)):
        target_context.refresh()


def _folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "greater-pre"]
    return [Path(__file__).parent / "__pycache__", Path(user_cache_dir("greater-pre", False))]


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False
