"""Run independent tasks on all cores or on a Dask cluster. A failure does not stop the rest."""

import os
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from greater_pre.findings import InputError, error
from greater_pre.progress import report_progress
from greater_pre.version import VERSION

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

CONNECT_SECONDS = 10
POLL_SECONDS = 2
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
    except Exception as fault:  # the caller makes a finding of the cause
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
        name = f"greater-pre-{uuid.uuid4().hex}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task it outlives the worker that holds it; scattered data would not.
            sent = client.submit(_unpack, pickle.dumps(shared), VERSION, key=f"{name}-shared")
        places = {f"{name}-{index}": index for index in range(len(items))}
        futures = [
            client.submit(_attempt, work, sent, index, items[index], key=key)
            for key, index in places.items()
        ]
        for future in _as_they_finish(client, futures, address):
            if future.status == "error":  # its workers kept dying, or they lack greater-pre
                yield Done(places[future.key], failure=_reason(future.exception()))
                continue
            try:
                done = future.result()
            except (CancelledError, OSError) as fault:
                raise _lost(address) from fault
            yield done


def _as_they_finish(client: Any, futures: list[Any], address: str) -> Iterator[Any]:
    """Dask's own `as_completed` would wait for ever on a cluster that has lost every worker."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    for _ in futures:
        while True:
            try:
                yield finished.get(timeout=POLL_SECONDS)
                break
            except Empty:
                _await_worker(client, address)


def _await_worker(client: Any, address: str) -> None:
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    try:
        while client.status == "running" and not client.nthreads():
            if (left := deadline - time.monotonic()) < 0:
                cause = f"The scheduler at {address} has had no worker for {WORKER_WAIT_SECONDS} s."
                mend = f"Start one with: dask worker {address}"
                raise InputError(error("no-workers", cause, mend))
            waited = WORKER_WAIT_SECONDS - left
            report_progress("the cluster has no worker; waiting", waited, WORKER_WAIT_SECONDS)
            time.sleep(min(left, 0.1))
    except OSError as fault:
        raise _lost(address) from fault
    if client.status != "running":
        raise _lost(address)


def _lost(address: str) -> InputError:
    cause = f"The connection to the scheduler at {address} was lost."
    return InputError(error("cluster-lost", cause, "Start it again and repeat the command."))


def _unpack(content: bytes, version: str) -> Any:
    if version != VERSION:
        cause = f"A worker has greater-pre {VERSION}, but this is {version}."
        raise InputError(error("cluster-version", cause, "Install the same one everywhere."))
    return pickle.loads(content)


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError as fault:
        cause = "Running on a cluster needs Dask, which is not installed."
        mend = "Install the extra 'cluster': pip install distributed"
        raise InputError(error("missing-extra", cause, mend)) from fault
    try:
        # Asked first, since a client cannot even greet a scheduler of another release.
        _require_same_versions({"The scheduler": _scheduler_versions(address)})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)  # those that matter are errors
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as fault:
        cause = f"No Dask scheduler answers at {address}."
        mend = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        raise InputError(error("no-scheduler", cause, mend)) from fault
    with client:
        _await_worker(client, address)
        workers = client.get_versions()["workers"]
        _require_same_versions({f"The worker at {name}": has for name, has in workers.items()})
        yield client


def _scheduler_versions(address: str) -> dict[str, Any]:
    import asyncio

    from distributed import Security, rpc

    async def ask() -> dict[str, Any]:
        access = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=access) as scheduler:
            return dict(await asyncio.wait_for(scheduler.versions(), CONNECT_SECONDS))

    with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
        return thread.submit(asyncio.run, ask()).result()


def _require_same_versions(machines: dict[str, dict[str, Any]]) -> None:
    """Dask's messages and Python's pickles change between releases."""
    from distributed.versions import get_versions

    def releases(versions: dict[str, Any]) -> str:
        packages = versions["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return f"Python {python}, dask {packages['dask']} and distributed {packages['distributed']}"

    here = releases(get_versions())
    for name, versions in machines.items():
        if releases(versions) != here:
            cause = f"{name} has {releases(versions)}, but this machine has {here}."
            raise InputError(error("cluster-version", cause, "Install the same ones everywhere."))
