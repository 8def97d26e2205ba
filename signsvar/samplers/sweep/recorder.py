"""Turning the states of a chain into stored draws."""

from signsvar._ext.moves.coefs import CoefDraw
from signsvar._ext.moves.move import Move, Sequence, Thinned
from signsvar._ext.moves.record import Record
from signsvar._ext.moves.rotation import FreeColumns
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
        moves: list[Move] = []
        if coefs and not chain.carries_coefs:
            moves.append(CoefDraw(constraints, chain.posterior))
        if free_columns and Trait.UNIFORM_ROTATION in chain.traits and not constraints.involve_free:
            moves.append(FreeColumns(constraints))
        self._closing = Sequence(constraints, [*moves, self._record]) if moves else self._record

    def store(self, weight: float = 1.0) -> None:
        """Store the chain's present state."""
        latent, index = self._chain.latent, int(self._record.steps)
        latent.refresh()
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
        if self._chain.target.latent.sampled or self._chain.target.weighted:
            for _ in self._weights:
                pace.run(sweeper.run, thin)
                self.store()
            return
        pace.run(Thinned(sweeper.compiled, thin, self._closing).run, thin * len(self._weights))
        self._weights[:] = 1
        self._finish(slice(None))

    def _finish(self, draws: slice) -> None:
        self._chain.target.scheme.finish(*(array[draws] for array in self._buffer[:3]))
        for episode in self._chain.constraints.auxiliary:
            self._chain.count(capped_weights=episode.capped)
            episode.capped = 0
