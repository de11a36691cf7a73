"""Run independent tasks on all cores or on a Dask cluster. A failure does not stop the rest."""

import os
import pickle
import uuid
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from greater_pre.findings import InputError, error
from greater_pre.progress import report_progress
from greater_pre.version import VERSION

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 120


@dataclass(frozen=True)
class Done(Generic[Value]):
    """The end of the task for `items[index]`: its value, or None and why it failed."""

    index: int
    value: Value | None = None
    failure: str = ""


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on `count` cores (all by default), or on the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    @property
    def cores(self) -> int:
        """How many tasks run at once on this machine."""
        return self.count or _core_count()

    def run(
        self,
        work: Callable[[Shared, Item], Value],
        shared: Shared,
        items: Sequence[Item],
        task: str,
    ) -> Generator[Done[Value], None, None]:
        """`work(shared, item)` for every item, in the order in which they finish.

        Here they run in threads, so `work` must leave `shared` as it is and spend its time in
        numpy, `nogil` kernels or a child process. A cluster gets `shared` once and sees none of
        our files: `work` must be a module's function, and everything else must pickle.
        """
        if not len(items):
            return
        report_progress(task, 0, len(items))
        if self.scheduler:
            ends = _on_cluster(work, shared, items, self.scheduler)
        else:
            ends = _in_threads(work, shared, items, self.cores)
        with closing(ends):
            for count, done in enumerate(ends, start=1):
                report_progress(task, count, len(items))
                yield done


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):  # a container or batch job may have only some of them
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _attempt(work: Callable[[Any, Any], Any], shared: Any, index: int, item: Any) -> Done[Any]:
    try:
        return Done(index, work(shared, item))
    except Exception as fault:
        return Done(index, failure=_reason(fault))


def _reason(fault: BaseException) -> str:
    if isinstance(fault, InputError):
        return " ".join(found.message for found in fault.findings if found.severity == "error")
    return f"{type(fault).__name__}: {fault}"


def _in_threads(
    work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any], count: int
) -> Generator[Done[Any], None, None]:
    pool = ThreadPoolExecutor(count)
    try:
        for future in as_completed(
            pool.submit(_attempt, work, shared, index, item) for index, item in enumerate(items)
        ):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(
    work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any], address: str
) -> Generator[Done[Any], None, None]:
    with _connect(address) as client:
        from distributed import as_completed as as_they_finish

        name = f"greater-pre-{uuid.uuid4().hex}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task it outlives the worker that holds it; scattered data would not.
            sent = client.submit(_unpack, pickle.dumps(shared), VERSION, key=f"{name}-shared")
        places = {f"{name}-{index}": index for index in range(len(items))}
        futures = (
            client.submit(_attempt, work, sent, index, items[index], key=key)
            for key, index in places.items()
        )
        for future in as_they_finish(futures, loop=client.loop):
            try:
                done = future.result()
            except Exception as fault:  # its workers kept dying, or they lack greater-pre
                if future.cancelled():
                    cause = f"The connection to the scheduler at {address} was lost."
                    mend = "Start it again and repeat the command."
                    raise InputError(error("cluster-lost", cause, mend)) from fault
                done = Done(places[future.key], failure=_reason(fault))
            yield done


def _unpack(content: bytes, version: str) -> Any:
    if version != VERSION:
        cause = f"A worker has greater-pre {VERSION}, but this is {version}."
        raise InputError(error("cluster-version", cause, "Install the same one everywhere."))
    return pickle.loads(content)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as fault:
        cause = "Running on a cluster needs Dask, which is not installed."
        mend = "Install the extra 'cluster': pip install distributed"
        raise InputError(error("missing-extra", cause, mend)) from fault
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as fault:
        cause = f"No Dask scheduler answers at {address}."
        mend = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        raise InputError(error("no-scheduler", cause, mend)) from fault
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError as fault:
        client.close()
        cause = f"The scheduler at {address} has had no worker for {WORKER_WAIT_SECONDS} s."
        mend = f"Start one with: dask worker {address}"
        raise InputError(error("no-workers", cause, mend)) from fault
    return client
