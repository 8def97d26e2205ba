"""Drawing everything afresh until the restrictions hold."""

import math
from dataclasses import dataclass

from signsvar._checks import position as check_option
from signsvar._ext.moves.rejection import AssignmentSearch, Search
from signsvar._typing import Tree
from signsvar.record.sample import Probability
from signsvar.samplers.base import Report, Sampler, total
from signsvar.samplers.recorder import Recorder
from signsvar.samplers.rejection_search import Hunt
from signsvar.samplers.target import THINNING_ROUNDS, Batch, Chain, Target
from signsvar.samplers.workers import Watch

SEARCHES = {"permute": AssignmentSearch, "plain": Search}


@dataclass(frozen=True)
class AcceptReject(Sampler):
    search: str = "permute"

    def __post_init__(self) -> None:
        check_option("search", self.search, list(SEARCHES))

    @property
    def weighted(self) -> bool:
        return self.search == "permute"

    def advance(
        self, target: Target, tuning: Tree, position: Tree, batch: Batch, watch: Watch, queue: float
    ) -> Tree:
        chain = Chain(target, position)
        if not chain.counts:
            chain.draw_reduced_form()  # burns in, where Σ has no closed-form marginal
        search = SEARCHES[self.search](chain.constraints, chain.posterior, THINNING_ROUNDS)
        hunt = Hunt(search, chain, queue, watch)
        recorder = Recorder(chain, batch)
        for _ in range(len(batch.weights)):
            weight = hunt.find(math.inf)
            chain.count(weight=weight, squared_weight=weight**2)
            recorder.store(weight)
        return chain.position()

    def report(self, tuning: Tree, positions: list[Tree]) -> Report:
        tries = total(positions, "tries")
        mean = total(positions, "weight") / tries
        variance = max(total(positions, "squared_weight") / tries - mean**2, 0)
        rate = total(positions, "found") / tries
        return Report(
            {"search": self.search, "tries": int(tries), "acceptance_rate": rate},
            probability=Probability(mean, math.sqrt(variance / tries), math.log(mean)),
        )
