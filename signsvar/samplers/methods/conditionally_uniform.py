"""Redrawing only Q until the restrictions hold: the conditionally uniform prior."""

from dataclasses import dataclass

from signsvar._checks import whole_number
from signsvar._ext.moves.rejection import RotationSearch
from signsvar._typing import Tree
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.samplers.methods.base import Report, Sampler, total
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Watch
from signsvar.samplers.start.rejection_search import Hunt
from signsvar.samplers.sweep.recorder import Recorder


@dataclass(frozen=True)
class ConditionallyUniform(Sampler):
    """Zeros are imposed one shock after another and without their weight, as other packages do."""

    name = "conditionally-uniform"

    max_tries: int = 100_000

    def __post_init__(self) -> None:
        whole_number("max_tries", self.max_tries, 1)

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
        search = RotationSearch(chain.constraints, chain.posterior, 0)
        hunt = Hunt(search, chain, queue, watch)
        recorder = Recorder(chain, buffer)
        for _ in range(len(buffer.weights)):
            chain.draw_reduced_form()
            while not hunt.find(self.max_tries):
                chain.count(abandoned=1)
                chain.draw_reduced_form()
            recorder.store()
        return chain.position()

    def report(self, tuning: Tree, positions: list[Tree]) -> Report:
        tries, found, abandoned = (total(positions, n) for n in ("tries", "found", "abandoned"))
        info = {
            "max_tries": self.max_tries,
            "acceptance_rate": found / tries,
            "abandoned_draws": int(abandoned),
        }
        notes = [
            "This method targets another posterior than the other methods: that of the "
            "conditionally uniform prior, which changes with the restrictions.",
            f"{abandoned:,.0f} of {found + abandoned:,.0f} reduced-form draws had no admissible "
            f"rotation in {self.max_tries:,} tries and were dropped.",
        ]
        return Report(info, notes)
