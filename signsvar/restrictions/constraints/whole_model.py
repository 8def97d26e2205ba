"""Records that concern no shock in particular."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from signsvar._ext.constraints.nonlinear import Callback, Nonlinear
from signsvar._ext.constraints.stability import Stable
from signsvar._ext.state import State
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.constraints.base import Compiler, Constraint


class Stability(Constraint):
    """One less the largest modulus among the companion matrix's eigenvalues."""

    cost, on_all_shocks = 20, False

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        return Stable(state)


@dataclass(frozen=True, eq=False)
class Custom(Constraint):
    """The smallest of the margins that `function(draw)` returns, or NaN if any is NaN.

    `function` is None in results that were loaded from a file, until the user supplies it again.
    """

    name: str
    function: Callable[[Any], Any] | None

    cost, opaque = 10, True

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        return Callback(lambda: self._margin(compiler.draw(state)))

    def _margin(self, draw: Any) -> float:
        assert self.function is not None
        margins = np.asarray(value := self.function(draw))
        if margins.dtype.kind not in "biuf" or margins.size == 0:
            raise RestrictionError(
                f"The custom restriction {self.name!r} returned {value!r}. Return a number or "
                "an array of numbers, which are positive where the restriction holds."
            )
        return float(margins.min())
