"""From constraint records to their compiled form."""

from collections.abc import Sequence

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.constraints.max_share import Optima
from signsvar._ext.constraints.narrative import share_windows
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.constraints.volume_element import VolumeElement
from signsvar._ext.constraints.zeros import Zeros
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.restricted.custom_draw import Draw
from signsvar.posterior.restricted.linear_table import Data, LinearTable, linear_table
from signsvar.posterior.restricted.narrative_weights import NarrativeWeights
from signsvar.posterior.restricted.variable_order import VariableOrder
from signsvar.posterior.restricted.zero_table import zero_table
from signsvar.restrictions.constraints import (
    Constraint,
    Form,
    Kind,
    Role,
    Zero,
    margins_in,
    zeros_in,
)

#: How `VolumeElement` takes the timing of a zero that has no horizon.
_LONG_RUN, _STRUCTURAL = -1, -2


class KernelScheme:
    """The constraints, sorted by the part that they play, with variables in the kernels' `order`.

    `margins` are in the order in which the kernels report them. `factors` multiply the posterior.
    """

    def __init__(
        self,
        constraints: Sequence[Constraint],
        data: Data,
        shocks: int,
        order: VariableOrder,
        narrative_place: str | None,
        zero_weights: bool,
    ) -> None:
        self.data, self.order = data, order
        self.margins = sorted(margins_in(constraints), key=_rank)
        self.nonlinear = [margin for margin in self.margins if margin.kind is Kind.NONLINEAR]
        self.factors = [one for one in constraints if one.role is Role.FACTOR]
        self.table = self.pack([form for margin in self.margins if (form := margin.form)])
        self.zeros = zero_table(constraints, data, shocks, order.foreign)
        self.narrative = NarrativeWeights(constraints if narrative_place else [], narrative_place)
        zeros = zeros_in(constraints)
        self._weighted_zeros = zeros if zero_weights else []
        self._impact_zeros = [z for z in zeros if z.kind is Kind.IMPACT and z.variable is not None]

    @property
    def any_factor(self) -> bool:
        """Whether anything but the weight of the zeros multiplies the posterior in the kernels."""
        return bool(self.factors or self._weighted_zeros or self.narrative.integrated)

    @property
    def evidence_shocks(self) -> list[int]:
        """The shocks that outside series or beliefs speak of."""
        return _shocks([c for c in self.margins if c.on_series] + self.factors)

    @property
    def pinned_shocks(self) -> list[int]:
        """The shocks that factors and nonlinear restrictions are about."""
        return _shocks(self.nonlinear + self.factors)

    @property
    def busy_shocks(self) -> list[int] | None:
        """The columns of Q on which anything but linear restrictions depends. None means all."""
        if any(c.on_all_shocks for c in self.nonlinear + self.factors):
            return None
        with_zeros = [] if self.zeros is None else np.flatnonzero(self.zeros.counts).tolist()
        return self.pinned_shocks + with_zeros

    def compile(self, state: State) -> Constraints:
        zeros = self._compile_zeros(state)
        nonlinear = [c.kernel(state, self) for c in self.nonlinear]
        share_windows(nonlinear)
        factors = [c.kernel(state, self) for c in self.factors] + self.narrative.factors(state)
        if zeros is not None and self._weighted_zeros:
            factors.append(_volume_element(self._weighted_zeros, state, zeros))
        kin = None if self.zeros is None else self.zeros.kin
        auxiliary = self.narrative.auxiliary(state)
        return Constraints(state, self.table, nonlinear, factors, auxiliary, zeros, kin)

    def _compile_zeros(self, state: State) -> Zeros | None:
        if self.zeros is None:
            return None
        variances = {place: one.kernel(state, self) for place, one in self.zeros.optima.items()}
        return Optima(state, self.zeros, variances) if variances else Zeros(state, self.zeros)

    def pack(self, forms: Sequence[Form]) -> LinearTable:
        return linear_table(forms, self.data)

    def draw(self, state: State) -> Draw:
        return Draw(state, self.order)

    def finish(self, params: Array, sigma_u: Array, impact: Array) -> None:
        """Make the zeros in some draws exact, and put their variables in the user's order."""
        for zero in self._impact_zeros:
            impact[:, zero.variable, zero.shock] = 0
        self.order.restore(params, sigma_u, impact)


def _shocks(records: Sequence[Constraint]) -> list[int]:
    return sorted({shock for record in records for shock in record.owners})


def _rank(margin: Constraint) -> int:
    """Order the margins by kind, and the nonlinear ones by their cost."""
    return margin.kind + margin.cost * (margin.kind is Kind.NONLINEAR)


def _volume_element(records: list[Zero], state: State, zeros: Zeros) -> Nonlinear:
    horizons = [
        _STRUCTURAL if zero.structural else _LONG_RUN if zero.horizon is None else zero.horizon
        for zero in records
    ]
    weights = np.array([zero.weights for zero in records])
    shocks, cumulative = [z.shock for z in records], [z.cumulative for z in records]
    return VolumeElement(state, zeros, weights, shocks, horizons, cumulative)
