"""A GREAT-ER preprocessor, release-pattern generator and decay simulator.

The names in `__all__` are the public interface; the subpackages are not. Each is imported when it
is first used, so that `check` does not wait for the simulator.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from greater_pre.findings import Finding, InputError
from greater_pre.version import VERSION as __version__

if TYPE_CHECKING:
    from greater_pre.catchment.preprocess import check, clean, run
    from greater_pre.catchment.produced import load

_HOMES = {
    "check": "catchment.preprocess",
    "clean": "catchment.preprocess",
    "load": "catchment.produced",
    "run": "catchment.preprocess",
}
__all__ = ["Finding", "InputError", "__version__", "check", "clean", "load", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'greater_pre' has no attribute {name!r}")
    return getattr(import_module(f"greater_pre.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
