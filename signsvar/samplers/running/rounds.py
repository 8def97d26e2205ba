"""Drawing from all chains in rounds, so that a run can be watched, cut short and continued."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from signsvar._typing import Tree
from signsvar.posterior.target import Target
from signsvar.record import mapped
from signsvar.samplers.methods.base import Sampler
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Watch, Workers

ROUND_SECONDS = 1.0
MAPPED_ROUND_BYTES = 2**27


@dataclass
class Progress:
    """How far the chains have come. It is whole at any moment, whatever stops the run."""

    done: int
    positions: list[Tree]


class Destination:
    """A chain's share of the output. It reaches another process as empty room of its own."""

    def __init__(self, buffer: Buffer) -> None:
        self.buffer = buffer

    def __reduce__(self) -> tuple[Any, ...]:
        return _elsewhere, ([array.shape for array in self.buffer],)


def _elsewhere(shapes: list[tuple[int, ...]]) -> Destination:
    return Destination(Buffer(*map(np.empty, shapes)))


class Run:
    """Fills `out`, whose leading axes are (chain, draw), from draw `done` on."""

    def __init__(self, target: Target, out: Buffer, done: int, positions: list[Tree]) -> None:
        self.target = target
        self.out = out
        self.progress = Progress(done, positions)

    def finish(self, sampler: Sampler, tuning: Tree, workers: Workers, bar: tqdm) -> None:
        chains, length = self.out.weights.shape
        turns = math.ceil(chains / workers.n_jobs)
        size = 1 if sampler.divisible else length
        largest = length
        if mapped.place_of(self.out.params) is not None:  # its pages are released after each round
            largest = max(1, MAPPED_ROUND_BYTES * length // sum(a.nbytes for a in self.out))
        while (start := self.progress.done) < length:
            stop, begun = min(start + size, length), time.perf_counter()
            buffers = [Buffer(*(array[c, start:stop] for array in self.out)) for c in range(chains)]
            job = partial(
                _advance, sampler, self.target, tuning, workers.watch, (length - start) * turns
            )
            outcomes = workers.map(job, self.progress.positions, map(Destination, buffers))
            for buffer, (_, filled) in zip(buffers, outcomes, strict=True):
                if filled is not buffer:
                    for array, values in zip(buffer, filled, strict=True):
                        np.copyto(array, values)
            self.progress = Progress(stop, [position for position, _ in outcomes])
            mapped.release(*self.out)
            bar.update((stop - start) * chains)
            seconds = min(ROUND_SECONDS, (workers.watch.max_time - workers.watch.elapsed()) / 2)
            size = max(1, int(size * min(100, seconds / (time.perf_counter() - begun))))
            size = min(size, largest)


def _advance(
    sampler: Sampler,
    target: Target,
    tuning: Tree,
    watch: Watch,
    queue: float,
    position: Tree,
    destination: Destination,
) -> tuple[Tree, Buffer]:
    buffer = destination.buffer
    return sampler.advance(target, tuning, position, buffer, watch, queue), buffer
