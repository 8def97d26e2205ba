"""Turning the states of a chain into stored draws."""

from signsvar._ext.moves.coefs import CoefDraw
from signsvar._ext.moves.move import Move, Sequence, Thinned
from signsvar._ext.moves.record import Record
from signsvar._ext.moves.rotation import FreeColumns
from signsvar.posterior.restricted.narrative_weights import estimated_weight
from signsvar.posterior.target import Batch, Chain
from signsvar.samplers.running.workers import Pace


class Recorder:
    """Fills a batch from a chain, one draw after another.

    The fine moves leave out B and the free columns where no restriction involves them. With `coefs`
    and `free_columns`, each is then drawn exactly before it is stored.
    """

    def __init__(
        self, chain: Chain, batch: Batch, *, coefs: bool = False, free_columns: bool = False
    ) -> None:
        target, constraints = chain.target, chain.constraints
        self._chain, self._batch, self._weights = chain, batch, batch.weights
        self._episodes = target.scheme.narrative.weighers(chain.state)
        self._record = Record(constraints, *batch[:3], target.kept.start, target.remainder)
        moves: list[Move] = []
        if coefs and not chain.carries_coefs:
            moves.append(CoefDraw(constraints, chain.posterior))
        if free_columns and not constraints.involve_free:
            moves.append(FreeColumns(constraints))
        self._closing = Sequence(constraints, [*moves, self._record]) if moves else self._record

    def store(self, weight: float = 1.0) -> None:
        """Store the chain's present state."""
        if unknowns := self._chain.unknowns:
            unknowns.refresh()
            self._batch.unknowns[int(self._record.steps)] = unknowns.packed()
        self._closing.run(1)
        self._weigh(weight)
        self._finish(slice(int(self._record.steps) - 1, int(self._record.steps)))

    def follow(self, sweep: Move, thin: int, pace: Pace) -> None:
        """Fill the whole batch with the state after every `thin`-th sweep."""
        if self._chain.unknowns:
            run = self._chain.runner(sweep)
            for _ in range(len(self._weights)):
                pace.run(run, thin)
                self.store()
            return
        thinned = Thinned(sweep, thin, self._closing)
        if self._chain.target.weighted:
            for _ in range(len(self._weights)):
                pace.run(thinned.run, thin)
                self._weigh(1.0)
        else:
            pace.run(thinned.run, thin * len(self._weights))
            self._weights[:] = 1
        self._finish(slice(None))

    def _finish(self, draws: slice) -> None:
        self._chain.target.scheme.finish(*(array[draws] for array in self._batch[:3]))
        for episode in self._chain.constraints.auxiliary:
            self._chain.count(capped_weights=episode.capped)
            episode.capped = 0

    def _weigh(self, weight: float) -> None:
        if self._chain.target.weighted:
            narrative, capped = estimated_weight(self._episodes)
            weight *= narrative
            self._chain.count(capped_weights=capped)
        self._weights[int(self._record.steps) - 1] = weight
