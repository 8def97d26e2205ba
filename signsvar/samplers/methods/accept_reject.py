"""Drawing everything afresh until the restrictions hold."""

import math
from dataclasses import dataclass

from signsvar._checks import position as check_option
from signsvar._ext.moves.rejection import AssignmentSearch, Search, ZeroSearch
from signsvar._typing import Tree
from signsvar.exceptions import SamplingError
from signsvar.posterior.chain import THINNING_ROUNDS, Chain
from signsvar.posterior.target import Target
from signsvar.record.sample import Probability
from signsvar.samplers.methods.base import Report, Sampler, total
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Watch, Workers
from signsvar.samplers.start.rejection_search import Hunt
from signsvar.samplers.sweep.recorder import Recorder

SEARCHES = {"permute": AssignmentSearch, "plain": Search}
#: Unrestricted draws from which the scale of a smooth factor is judged.
PILOT_DRAWS = 500
#: The square of a weight overflows if its logarithm is much above this.
MAX_LOG_WEIGHT = 300


@dataclass(frozen=True)
class AcceptReject(Sampler):
    """Smooth factors, and the weight of zeros that are not nested, are importance weights."""

    name = "accept-reject"
    takes_factors = False

    search: str = "permute"

    def __post_init__(self) -> None:
        check_option("search", self.search, list(SEARCHES))

    @property
    def weighted(self) -> bool:
        return self.search == "permute"

    def prepare(
        self, target: Target, positions: list[Tree], workers: Workers
    ) -> tuple[Tree, list[Tree]]:
        tuning: Tree = {"has_probability": target.has_probability}
        chain = Chain(target, positions[0])
        if not chain.constraints.any_factor:
            return tuning, positions
        logs = []
        for _ in range(PILOT_DRAWS):
            workers.watch.check()
            chain.draw_unrestricted()
            logs.append(chain.constraints.log_factor())
        tuning["log_unit"] = max(filter(math.isfinite, logs), default=0.0)
        return tuning, [{"rng": chain.position()["rng"]}, *positions[1:]]

    def advance(
        self,
        target: Target,
        tuning: Tree,
        position: Tree,
        buffer: Buffer,
        watch: Watch,
        queue: float,
    ) -> Tree:
        chain = Chain(target, position)
        if not chain.counts:
            chain.draw_reduced_form()  # burns in, where Σ has no closed-form marginal
        hunt = Hunt(self._search(chain), chain, queue, watch)
        recorder = Recorder(chain, buffer)
        for _ in range(len(buffer.weights)):
            weight = hunt.find(math.inf)
            chain.count(weight=weight, squared_weight=weight**2)
            recorder.store(weight * _factor(chain, tuning.get("log_unit", 0.0)))
        return chain.position()

    def _search(self, chain: Chain) -> Search:
        parts = chain.constraints, chain.posterior, THINNING_ROUNDS
        if chain.constraints.zeros is None:
            return SEARCHES[self.search](*parts)
        return ZeroSearch(*parts, orient=self.search == "permute")

    def report(self, tuning: Tree, positions: list[Tree]) -> Report:
        tries = total(positions, "tries")
        mean = total(positions, "weight") / tries
        variance = max(total(positions, "squared_weight") / tries - mean**2, 0)
        rate = total(positions, "found") / tries
        report = Report({"search": self.search, "tries": int(tries), "acceptance_rate": rate})
        if tuning.get("has_probability", True):
            report.probability = Probability(mean, math.sqrt(variance / tries), math.log(mean))
        return report


def _factor(chain: Chain, log_unit: float) -> float:
    log_weight = chain.constraints.log_factor() - log_unit
    if not log_weight < MAX_LOG_WEIGHT:
        raise SamplingError(
            "The instruments or beliefs are so sharp that a single draw would carry all the "
            "weight under method='accept-reject'. Use method='gibbs'."
        )
    return math.exp(max(log_weight, -MAX_LOG_WEIGHT))
