"""The record of a belief about a response, a structural coefficient or a ratio of two."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from signsvar._ext.constraints import belief
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar.priors.distribution import Distribution
from signsvar.restrictions.constraints.base import Compiler, Constraint, Role
from signsvar.restrictions.constraints.forms import Form


@dataclass(frozen=True, eq=False)
class Belief(Constraint):
    """The `density` of one of the `parts`, or of the first of two over the second."""

    parts: tuple[Form, ...]
    density: Distribution

    role, stand_in = Role.FACTOR, ("A belief", "lower and upper limits")
    on_all_shocks = False

    @property
    def owners(self) -> tuple[int, ...]:
        return self.parts[0].owners

    @property
    def reach(self) -> float:
        return self.parts[0].reach

    @property
    def forms(self) -> tuple[Form, ...]:
        return self.parts

    @property
    def favours_sign(self) -> bool:
        return len(self.parts) == 1 and bool(self.density.median)

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        return belief.Belief(state, compiler.pack(self.parts), self.density.kernel())

    def reordered(self, variables: np.ndarray) -> Constraint:
        return replace(self, parts=tuple(cast(Form, p.reordered(variables)) for p in self.parts))

    def content(self, *ignored: str) -> Hashable:
        return super().content("parts"), *(part.content(*ignored) for part in self.parts)
