"""Full simulations, one a point, each noted down as it ends so that none is ever done twice."""

import hashlib
import json
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from greater_pre.findings import InputError, error
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import OUTCOME, Outcomes, Status, without_result
from greater_pre.hazard.sweep.sewer.local_reruns import LocalReruns
from greater_pre.parallel import Workers
from greater_pre.version import VERSION

JOURNAL_NAME = ".greater-pre-reruns"
REVISION = 2  # raise it when a rerun's result changes, so that none noted before is taken for it

Rerunner = Experiment | LocalReruns


def rerun_points(
    rerunner: Rerunner,
    places: list[int],
    workers: Workers,
    folder: Path | None,
    task: str,
) -> tuple[Outcomes, dict[int, str]]:
    """The outcomes, and by place why a rerun failed. `folder` holds the journal."""
    if isinstance(rerunner, Experiment):
        key = _fingerprint(rerunner)
    else:
        key = _fingerprint(rerunner.sweep.experiment) + "-local"
    known, failures = _recall(folder, key), {}
    if missing := [place for place in places if place not in known]:
        with _journal(folder) as note_down:
            for done in workers.run(_rerun, rerunner.ready(), missing, task):
                place = missing[done.index]
                if done.value is None:
                    failures[place] = done.failure
                else:
                    known[place] = done.value
                    note_down([key, place, done.value.item()])
    failed = without_result(1, Status.FAILED)[0]
    outcomes = np.array([known.get(place, failed) for place in places], OUTCOME)
    return outcomes, failures


def _rerun(rerunner: Rerunner, place: int) -> Outcomes:
    return rerunner.rerun(place)


def _recall(folder: Path | None, key: str) -> dict[int, Outcomes]:
    known = {}
    if folder is not None and (path := folder / JOURNAL_NAME).is_file():
        for line in path.read_bytes().splitlines():
            with suppress(ValueError, TypeError, OverflowError):  # cut short by a kill
                its_key, place, values = json.loads(line)
                if its_key == key:
                    known[place] = np.array(tuple(values), OUTCOME)[()]
    return known


@contextmanager
def _journal(folder: Path | None) -> Iterator[Callable[[Any], object]]:
    if folder is None:
        yield lambda entry: None
        return
    with _writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / JOURNAL_NAME).open("ab", buffering=0)

    def note_down(entry: Any) -> None:
        with _writing_to(folder):
            # The line break comes first, to end a line that a kill has cut short.
            file.write(b"\n" + json.dumps(entry).encode())

    with file:
        yield note_down


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        cause = f"The reruns cannot be noted down in {folder}: {fault.strerror or fault}."
        mend = "Free some space, or choose another folder."
        raise InputError(error("cannot-write", cause, mend, file=folder)) from fault


class _ByContent(pickle.Pickler):
    """Leaves out what does not bear on a result: caches, and the names of the input files."""

    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return tuple, ([getattr(value, f.name) for f in fields(value) if f.name != "file"],)
        return NotImplemented


def _fingerprint(experiment: Experiment) -> str:
    digest = hashlib.sha256(f"{VERSION} {REVISION}".encode())
    pickler = _ByContent(SimpleNamespace(write=digest.update), protocol=4)
    pickler.fast = True  # or equal objects would differ by which of them are the same object
    pickler.dump(experiment)
    return digest.hexdigest()[:20]
