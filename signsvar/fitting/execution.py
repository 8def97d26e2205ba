"""How a call of `fit` is carried out: by which method, from which seeds, and on which workers."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from signsvar._checks import generator, position, positive_number, whole_number
from signsvar._counterparts import MODEL_OPTIONS
from signsvar._typing import Tree
from signsvar.exceptions import InputError
from signsvar.posterior.target import Target
from signsvar.record import mapped
from signsvar.samplers import METHODS
from signsvar.samplers.methods.base import Sampler
from signsvar.samplers.running.workers import Watch, Workers

#: With progress="auto", the bar appears after this many seconds.
QUIET_SECONDS = 3
#: Below this, the Python in the step on a steady state outweighs its arithmetic.
FEW_COEFFICIENTS = 300


@dataclass(frozen=True)
class Execution:
    """How to run the chains. Only `max_time` has a bearing on the draws."""

    n_jobs: int | None = None
    progress: bool | str = "auto"
    max_time: float | None = None
    store: Any = None

    def __post_init__(self) -> None:
        if self.n_jobs is not None and whole_number("n_jobs", self.n_jobs, -1000) == 0:
            raise InputError("n_jobs is 0. Use a positive number, or -1 for all cores.")
        position("progress", self.progress, ["auto", True, False])
        if self.max_time is not None:
            positive_number("max_time", self.max_time)
        if self.store is not None:
            mapped.check_place(self.store)

    def workers(self, target: Target, jobs: int) -> Workers:
        return Workers(self.n_jobs, 1 if _mostly_python(target) else jobs, Watch(self.max_time))

    def bar(self, total: int, unit: str = "draws") -> tqdm:
        delay = QUIET_SECONDS if self.progress == "auto" else 0
        return tqdm(
            total=total, unit=f" {unit}", delay=delay, disable=not self.progress, leave=False
        )


def _mostly_python(target: Target) -> bool:
    """Whether threads would only queue for the interpreter, which is slower than one thread."""
    if any(constraint.opaque for constraint in target.constraints):
        return True  # nor need the user's function be safe in threads
    return target.latent.centred and target.m * target.n < FEW_COEFFICIENTS


def choose_sampler(method: str, options: Tree, general: list[str]) -> Sampler:
    """Build a method from its options to `fit`. `general` names those that all methods take."""
    position("method", method, list(METHODS))
    owners = {field.name: name for name, kind in METHODS.items() for field in fields(kind)}
    for option in options:
        if option in ("seed", "random_state"):
            raise InputError(f"Unknown option {option!r}. Use rng={options[option]!r}.")
        if option in MODEL_OPTIONS:
            raise InputError(f"Unknown option {option!r}. {MODEL_OPTIONS[option]}")
        position("option", option, list(dict.fromkeys([*general, *owners])))
        if owners[option] != method:
            raise InputError(
                f"{option}={options[option]!r} has no meaning for method={method!r}. "
                f"Leave it out, or use method={owners[option]!r}."
            )
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()}
    return METHODS[method](**plain)


def seeds(rng: Any, count: int) -> list[Tree]:
    """Return the starting positions of independent chains."""
    entropy = generator(rng).integers(2**32, size=4)
    children = np.random.SeedSequence(entropy.tolist()).spawn(count)
    return [{"rng": np.random.PCG64(child).state} for child in children]
