"""What every method of sampling provides."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from typing import ClassVar

from signsvar._typing import Tree
from signsvar.posterior.restricted.narrative_weights import FACTORS
from signsvar.posterior.target import Target
from signsvar.record.sample import Probability
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Watch, Workers


@dataclass
class Report:
    """A method's account of its work. See `Sample`."""

    info: Tree
    notes: list[str] = field(default_factory=list)
    probability: Probability | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sampler(ABC):
    """A method. Its fields are its options to `fit`.

    It keeps nothing itself. What it learns before drawing is its `tuning`, and each chain is a
    `position`. Both are plain data, which the results store in order to continue.
    """

    #: The value of `method=` that chooses it.
    name: ClassVar[str]
    #: Whether a chain's draws may be made in instalments with the same outcome.
    divisible: ClassVar[bool] = True
    #: Whether smooth factors act on the method's draws, and not on their weights.
    takes_factors: ClassVar[bool] = True
    #: Where it takes in the weights of narrative restrictions.
    narrative_place: ClassVar[str] = FACTORS

    @property
    def uses(self) -> list[str]:
        """The method and its options, as a user types them."""
        return [f"{key}={value!r}" for key, value in {"method": self.name, **asdict(self)}.items()]

    @property
    def weighted(self) -> bool:
        """Whether the method's own draws carry importance weights."""
        return False

    @property
    def whole_coefs(self) -> bool:
        """Whether the method's moves take in rows of B that no restriction involves."""
        return False

    def plans(self, tuning: Tree) -> list[Tree]:
        """Return the plans of the sweeps that a tuning holds."""
        return []

    def prepare(
        self, target: Target, positions: list[Tree], workers: Workers
    ) -> tuple[Tree, list[Tree]]:
        """Return the tuning and the positions from which to draw. Those given may be mere seeds."""
        return {}, positions

    @abstractmethod
    def advance(
        self,
        target: Target,
        tuning: Tree,
        position: Tree,
        buffer: Buffer,
        watch: Watch,
        queue: float,
    ) -> Tree:
        """Fill `buffer` from one chain, and return its new position.

        `queue` is the number of draws that this worker has yet to make in the whole fit.
        """

    @abstractmethod
    def report(self, tuning: Tree, positions: list[Tree]) -> Report: ...


def total(positions: list[Tree], name: str) -> float:
    """Add up one of the chains' counts."""
    return sum(position["counts"].get(name, 0) for position in positions)
