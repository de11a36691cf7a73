"""The two passes: down for concentrations, up for their causes.

A stretch's figures come from the same operations in the same order on whichever thread, so the
number of workers cannot change a result.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event, Lock

import numpy as np

from greater_pre.arrays import Floats, Ints, blocks, ranges
from greater_pre.exposure_model.engine import kernels
from greater_pre.exposure_model.engine.kernels import INTERNAL, START, Model, Shots
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.engine.walk import Walk
from greater_pre.progress import report_progress

BLOCK_VALUES = 1 << 18  # steps x shots at a time: 6 MB a thread, which stays in the cache
SHOTS_A_TASK = 256


@dataclass(frozen=True)
class Question:
    """What to keep of the shots. The first row of `weights` is for Cstart, the rest Cinternal."""

    sampler: Sampler
    percentiles: Sequence[float]
    threshold: float
    weights: Floats


class Downstream:
    """Statistics by link in g/m3 and g/s, without the background. They are 0 above all sites."""

    def __init__(self, model: Model, question: Question, threads: int) -> None:
        self._model, self._question = model, question
        count = len(model.river.flow)
        self.means, self.loads = np.zeros((3, count)), np.zeros((3, count))
        self.percentiles = np.zeros((len(question.percentiles), count))
        self.abstracted = 0.0
        self.error = np.zeros(count)
        self.exceeding = np.full(count, float(question.threshold < 0))

        sampler = question.sampler
        self._block_size = max(BLOCK_VALUES // sampler.size, 1)
        self._blocks = blocks(len(model.walk.links), self._block_size)
        self._sums = np.zeros((len(self._blocks), len(question.weights), len(sampler.bounds) - 1))
        self._nodes = np.zeros((model.walk.row_count, sampler.size))
        self._pending, self._turn = iter(enumerate(self._blocks)), Lock()
        _on_threads(self._work, min(threads, len(self._blocks)))
        self.weighted = self._sums.sum(axis=0)  # by weight and replicate

    def _work(self, stop: Event) -> None:
        """Threads carry blocks down in turn, and then each sums up its own beside the others."""
        buffer = np.empty((self._block_size, 3, self._question.sampler.size))
        while not stop.is_set():
            with self._turn:
                if (task := next(self._pending, None)) is None:
                    return
                index, block = task
                loads = buffer[: block.stop - block.start]
                self.abstracted += kernels.carry_down(self._model, block.start, self._nodes, loads)
            self._sum_up(index, loads)
            report_progress("Carrying loads downstream", index + 1, len(self._blocks))

    def _sum_up(self, index: int, loads: Floats) -> None:
        question, block = self._question, self._blocks[index]
        sampler, links = question.sampler, self._model.walk.links[block]
        means, self.loads[:, links] = kernels.dilute(
            self._model, block.start, sampler.bounds, loads
        )
        self.means[:, links] = sampler.mean(means)
        self.error[links] = sampler.standard_error(means[INTERNAL])
        places = [START] + [INTERNAL] * (len(question.weights) - 1)
        self._sums[index] = np.einsum("wl,wlr->wr", question.weights[:, links], means[places])

        loads[:, INTERNAL].sort()
        self.percentiles[:, links], self.exceeding[links] = kernels.read_off(
            loads, np.array(question.percentiles, float), question.threshold
        )


def shots_at(model: Model, links: Ints) -> Floats:
    """Cinternal in g/m3, without the background: a row of shots for each of the distinct links."""
    river, walk, score = model.river, model.walk, model.shots.score
    row_of, found = np.full(len(river.flow), -1), np.zeros((len(links), len(score)))
    row_of[links] = np.arange(len(links))
    rows, size = row_of[walk.links], max(BLOCK_VALUES // len(score), 1)
    nodes, buffer = np.zeros((walk.row_count, len(score))), np.empty((size, 3, len(score)))
    for block in blocks(int(np.flatnonzero(rows >= 0).max(initial=-1)) + 1, size):
        loads, is_wanted = buffer[: block.stop - block.start], rows[block] >= 0
        kernels.carry_down(model, block.start, nodes, loads)
        found[rows[block][is_wanted]] = loads[is_wanted, INTERNAL]
    flow = river.flow[links, None] * np.exp(river.flow_sigma[links, None] * score)
    return found / np.where(flow > 0, flow, np.nan)


def _on_threads(work: Callable[[Event], None], threads: int) -> None:
    """Run `work` here and on further threads. When one ends, by Ctrl-C too, all are told to."""
    stop = Event()

    def run() -> None:
        try:
            work(stop)
        finally:
            stop.set()

    with ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        others = [pool.submit(run) for _ in range(threads - 1)]
        run()
        for other in others:
            other.result()


@dataclass(frozen=True)
class Causes:
    """For each pair of a stretch and a site above it, the site's part of the mean Cinternal."""

    links: Ints
    sites: Ints
    added: Floats
    saved: Floats  # by the site's upgrade


def savings(model: Model, weights: Floats, threads: int) -> Floats:
    """By site, how far its upgrade lowers the weighted sum of all stretches' mean Cinternal."""
    walk = model.walk
    saved = np.zeros(len(walk.sites))
    if len(saved):
        whole = np.array([[0, 0, len(walk.links) - 1]])
        saved[walk.sites] = _trace(model, whole, weights, threads, "Ranking the plants")[1]
    return saved


def causes(model: Model, steps: Ints, threads: int) -> Causes:
    """One pass upstream from each of these steps of the walk."""
    walk, rising = model.walk, np.argsort(steps)
    spans = np.column_stack([walk.earliest[steps], steps, steps])
    firsts, counts = _site_ranges(walk, spans)
    columns = ranges((np.cumsum(counts) - counts)[rising], counts[rising])
    ones, (added, saved) = np.ones(len(model.river.flow)), np.empty((2, len(columns)))
    traced = _trace(model, spans[rising], ones, threads, "Tracing contributions")
    added[columns], saved[columns] = traced
    links, sites = np.repeat(walk.links[steps], counts), walk.sites[ranges(firsts, counts)]
    matters = added > 0
    return Causes(links[matters], sites[matters], added[matters], saved[matters])


def _site_ranges(walk: Walk, spans: Ints) -> tuple[Ints, Ints]:
    firsts = walk.site_offsets[spans[:, 0]]
    return firsts, walk.site_offsets[spans[:, 2] + 1] - firsts


def _trace(model: Model, spans: Ints, weights: Floats, threads: int, task: str) -> Floats:
    columns, count = int(_site_ranges(model.walk, spans)[1].sum()), len(model.shots.score)

    def trace(part: slice) -> Floats:
        shots = Shots(*(np.ascontiguousarray(values[..., part]) for values in model.shots))
        sums = np.zeros((2, columns))
        kernels.trace_up(model._replace(shots=shots), spans, weights, sums)
        return sums

    total, parts = np.zeros((2, columns)), blocks(count, SHOTS_A_TASK)
    with ThreadPoolExecutor(threads) as pool:
        # A cluster's task must start no thread: under Python 3.11 Dask's profiler can deadlock.
        traced = pool.map(trace, parts) if min(threads, len(parts)) > 1 else map(trace, parts)
        for done, sums in enumerate(traced, start=1):
            total += sums
            report_progress(task, done, len(parts))
    return total / count
