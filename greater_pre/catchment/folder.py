"""A catchment in Python: whatever `load`, `run`, `import_catchment` or `repair` gave."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from greater_pre.catchment.loading import load_catchment
from greater_pre.catchment.model import Catchment
from greater_pre.findings import InputError
from greater_pre.formats.display import Mapped

if TYPE_CHECKING:
    from tempfile import TemporaryDirectory

    from greater_pre.formats.gis.layers_out import Features

CatchmentSource: TypeAlias = str | os.PathLike[str]


class CatchmentFolder(Mapped):
    """It is taken wherever a catchment's folder is, and needs no `run` first."""

    _command = "catchment"
    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)

    def _load(self) -> Catchment:
        """Sources that have not been run are run aside, so that their folder stays as it is."""
        from greater_pre.catchment.preprocess import run

        with suppress(InputError):  # if there is more wrong than that, `run` says what
            return load_catchment(self.folder)
        aside = _results_aside(self.folder.resolve())
        with suppress(InputError):
            return load_catchment(aside)
        return load_catchment(run(self.folder, out=aside).folder)

    def _drawn(self) -> Catchment:
        """A catchment with errors can still be looked at."""
        from greater_pre.catchment.inspection import inspect

        try:
            return self._load()
        except InputError:
            if (catchment := inspect(self.folder).catchment) is None:
                raise
            return catchment

    def _layers(self) -> "dict[str, Features]":
        from greater_pre.catchment.produced import layers_of

        return layers_of(self._load())  # its measures need a network without errors


def catchment_of(source: CatchmentSource) -> Catchment:
    return source._load() if isinstance(source, CatchmentFolder) else load_catchment(Path(source))


def scratch_folder(name: str) -> Path:
    """A path that is free, and is cleared away when Python ends."""
    from tempfile import mkdtemp

    return Path(mkdtemp(dir=_scratch().name)) / name


def is_scratch(folder: Path) -> bool:
    return bool(_scratch.cache_info().currsize) and folder.resolve().is_relative_to(
        Path(_scratch().name).resolve()
    )


@cache
def _scratch() -> "TemporaryDirectory[str]":
    import atexit
    from tempfile import TemporaryDirectory

    scratch = TemporaryDirectory(prefix="greater-pre-", ignore_cleanup_errors=True)
    atexit.register(scratch.cleanup)
    return scratch


@cache
def _results_aside(folder: Path) -> Path:
    return scratch_folder(folder.name)
