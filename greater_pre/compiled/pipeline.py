"""numba's compiler, made to optimise a kernel once, together with all that it calls.

Left alone, it optimises each function and turns it into machine code, and does both again in each
caller, and in that one's callers. Only the outermost copy ever runs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class Pipeline(Compiler):
    def compile_extra(self, func: Any) -> Any:
        """It runs under numba's lock, so no other thread's function gets such a library."""
        codegen, typing = self.state.targetctx.codegen(), self.state.typingctx
        if codegen._library_class is LazyLibrary:  # a callee
            return super().compile_extra(func)
        with (
            _replaced(codegen, "_library_class", LazyLibrary),
            _replaced(typing, "resolve_function_type", _remembering(typing.resolve_function_type)),
        ):
            return super().compile_extra(func)


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    setattr(owner, name, value)
    try:
        yield
    finally:
        delattr(owner, name)  # which uncovers its class's


def _remembering(resolve: Callable[..., Any]) -> Callable[..., Any]:
    """numba searches for the type of each `a + b` and `a[i]` anew in every round of inference."""
    known: dict[object, Any] = {}

    def resolve_once(function: Any, args: Any, kws: Any) -> Any:
        called = getattr(function, "typing_key", function)
        if kws or getattr(called, "__module__", None) != "_operator":
            return resolve(function, args, kws)
        if (key := (called, *args)) not in known:
            known[key] = resolve(function, args, kws)
        return known[key]

    return resolve_once


class LazyLibrary(JITCodeLibrary):
    """Becomes machine code only when the address of one of its functions is asked for."""

    _has_machine_code = False

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not any(each.name == name for each in self.get_defined_functions()):
            self._define_environments()
            return 0
        if not self._has_machine_code:
            super()._optimize_final_module()
            super()._finalize_final_module()
            self._has_machine_code = True
        return int(super().get_pointer_to_function(name))

    def _define_environments(self) -> None:
        """numba next stores a pointer in the function's global variable, so that must exist."""
        variables = self._final_module.global_variables
        own = [each for each in variables if each.linkage == binding.Linkage.common]
        lines = [self._codegen._create_empty_module(self.name), *own]
        self._codegen._add_module(binding.parse_assembly("\n".join(map(str, lines))))
