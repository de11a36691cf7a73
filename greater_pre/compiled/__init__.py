"""Kernels: loops that numba compiles when they are first called, and that are then kept on disk.

A user waits for that once. To keep it short, hand a kernel its arrays: each numpy function in one
takes a tenth of a second or more to compile, and `a[i:j] = b` between arrays over two seconds.
Put what few runs need under `if option is not None`, where `option` is an argument of that same
kernel: it is compiled only for those runs.
"""

import os
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, Literal, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Option = Literal[True] | None  # None in place of False, since numba can tell that from the type


class Kernel:
    """Stands for a function until Python, or another kernel, calls it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.function, self.options = function, options
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.dispatcher(*arguments, **named)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @cached_property
    def dispatcher(self) -> Any:
        from greater_pre.compiled.cache import Cache

        compiled = self._jitted()
        if compiled is not self.function:  # numba's own configuration may have disabled it
            compiled._cache = Cache(self)
        return compiled

    @cached_property
    def _numba_type_(self) -> Any:
        """What other kernels call, and keep as part of themselves.

        It goes without the wrapper for Python, which takes as long to compile as the rest.
        """
        from numba.core.types import unliteral

        self._callee = self._jitted(no_cpython_wrapper=True)  # its type holds it only weakly
        typed = self._callee.get_call_template  # or each constant argument gets its own copy
        self._callee.get_call_template = lambda args, kws: typed([*map(unliteral, args)], kws)
        return self._callee._numba_type_

    def _jitted(self, **options: Any) -> Any:
        from numba import njit

        from greater_pre.compiled.cache import IS_KNOWN_NUMBA
        from greater_pre.compiled.pipeline import Pipeline

        if IS_KNOWN_NUMBA:
            options["pipeline_class"] = Pipeline
        return njit(no_cfunc_wrapper=True, **self.options, **options)(self.function)


def compiler(**options: Any) -> Callable[[Function], Function]:
    """A decorator for kernels. `options` go to numba."""

    def decorate(function: Function) -> Function:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return function
        return cast(Function, Kernel(function, {"nogil": True, "error_model": "numpy", **options}))

    return decorate


kernel = compiler()
lean_kernel = compiler(_nrt=False)  # no reference counts, at half the cost; it may not allocate
