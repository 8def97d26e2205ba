"""Turning the states of a chain into stored draws."""

import numpy as np

from signsvar._ext.latent.steps import Stepping
from signsvar._ext.moves.coefs import CoefDraw
from signsvar._ext.moves.move import Move, Sequence
from signsvar._ext.moves.record import Record
from signsvar._ext.moves.rotation import FreeColumns
from signsvar._ext.moves.visits import Note
from signsvar.posterior.chain import Chain
from signsvar.posterior.restricted.narrative_weights import estimated_weight
from signsvar.posterior.traits import Trait
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Pace
from signsvar.samplers.sweep.plan import Sweeper


class Recorder:
    """Fills a buffer from a chain, one draw after another.

    The fine moves leave out B and the free columns where no restriction involves them. With `coefs`
    and `free_columns`, each is then drawn exactly before it is stored.
    """

    def __init__(
        self, chain: Chain, buffer: Buffer, *, coefs: bool = False, free_columns: bool = False
    ) -> None:
        target, constraints = chain.target, chain.constraints
        self._chain, self._buffer, self._weights = chain, buffer, buffer.weights
        self._episodes = target.scheme.narrative.weighers(chain.state)
        self._record = Record(constraints, *buffer[:3], target.kept.start, target.remainder)
        refresher = chain.latent.refresher
        moves: list[Move] = [Stepping(constraints, refresher)] if refresher else []
        if coefs and not chain.carries_coefs:
            moves.append(CoefDraw(constraints, chain.posterior))
        if free_columns and Trait.UNIFORM_ROTATION in chain.traits and not constraints.involve_free:
            moves.append(FreeColumns(constraints))
        self._closing = Sequence(constraints, [*moves, self._record]) if moves else self._record

    def store(self, weight: float = 1.0) -> None:
        """Store the chain's present state."""
        latent, index = self._chain.latent, int(self._record.steps)
        self._closing.run(1)
        self._chain.target.latent.pack(latent.recorded(), self._buffer.latent[index])
        self._chain.target.complete(latent, self._chain.state, self._buffer.params[index])
        if self._chain.target.weighted:
            narrative, capped = estimated_weight(self._episodes)
            weight *= narrative
            self._chain.count(capped_weights=capped)
        self._weights[index] = weight
        self._finish(slice(index, index + 1))

    def follow(self, sweeper: Sweeper, thin: int, pace: Pace) -> None:
        """Fill the whole buffer with the state after every `thin`-th sweep."""
        chain, latent, draws = self._chain, self._chain.latent, len(self._weights)
        if chain.target.weighted or not latent.recorded_by_point:
            for _ in self._weights:
                pace.run(sweeper.run, thin)
                self.store()
            return
        points = np.empty((draws, len(latent.point)))
        note = Note(chain.constraints, latent.point, points)
        sweeper.run_with(Sequence(chain.constraints, [self._closing, note]), draws, thin, pace)
        parts = chain.target.latent.unpack(self._buffer.latent)
        for draw, _ in enumerate(latent.revisit(points) if parts else []):
            for name, values in latent.recorded().items():
                parts[name][draw] = values
        self._weights[:] = 1
        self._finish(slice(None))

    def _finish(self, draws: slice) -> None:
        self._chain.target.scheme.finish(*(array[draws] for array in self._buffer[:3]))
        for episode in self._chain.constraints.auxiliary:
            self._chain.count(capped_weights=episode.capped)
            episode.capped = 0
