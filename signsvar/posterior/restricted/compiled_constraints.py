"""From constraint records to their compiled form."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from signsvar._ext.constraints import evidence, narrative
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.constraints.nonlinear import Callback, Nonlinear, Share
from signsvar._ext.constraints.stability import Stable
from signsvar._ext.constraints.volume_element import VolumeElement
from signsvar._ext.constraints.zeros import Zeros
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.posterior.restricted.custom_draw import custom_margin
from signsvar.posterior.restricted.linear_table import (
    NONLINEAR,
    Data,
    kind,
    linear_form,
    linear_table,
)
from signsvar.posterior.restricted.narrative_weights import NarrativeWeights
from signsvar.posterior.restricted.variable_order import VariableOrder
from signsvar.posterior.restricted.zero_table import zero_table
from signsvar.restrictions.constraints import (
    Belief,
    Constraint,
    Contribution,
    Correlation,
    Custom,
    Instrument,
    Margin,
    Relevance,
    Stability,
    VarianceShare,
    Zero,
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
        if zero_weights and order.foreign:
            raise InputError(
                "zero_weights=True is defined for models without a foreign block. Leave it out, "
                "or leave out foreign=."
            )
        self.data, self.order = data, order
        self.margins = sorted((c for c in constraints if isinstance(c, Margin)), key=_rank)
        self.factors = [c for c in constraints if isinstance(c, Instrument | Belief)]
        self.table = linear_table(self.margins, data)
        self.zeros = zero_table(constraints, data, shocks, order.foreign)
        self.narrative = NarrativeWeights(constraints if narrative_place else [], narrative_place)
        zeros = [zero for zero in constraints if isinstance(zero, Zero)]
        self._weighted_zeros = zeros if zero_weights else []
        self._impact_zeros = [
            (np.flatnonzero(zero.weights)[0], zero.shock)
            for zero in zeros
            if zero.horizon == 0 and not zero.structural and np.count_nonzero(zero.weights) == 1
        ]

    @property
    def any_factor(self) -> bool:
        """Whether anything but the weight of the zeros multiplies the posterior in the kernels."""
        return bool(self.factors or self._weighted_zeros or self.narrative.integrated)

    @property
    def evidence_shocks(self) -> list[int]:
        """The shocks that outside series or beliefs speak of."""
        return _shocks([c for c in self.margins if isinstance(c, Correlation)] + self.factors)

    @property
    def pinned_shocks(self) -> list[int]:
        """The shocks that factors and nonlinear restrictions are about."""
        return _shocks([c for c in self.margins if kind(c) == NONLINEAR] + self.factors)

    @property
    def busy_shocks(self) -> list[int] | None:
        """The columns of Q on which anything but linear restrictions depends. None means all."""
        if any(isinstance(c, Contribution | Custom) for c in self.margins):
            return None
        with_zeros = [] if self.zeros is None else np.flatnonzero(self.zeros.counts).tolist()
        return self.pinned_shocks + with_zeros

    def compile(self, state: State) -> Constraints:
        zeros = None if self.zeros is None else Zeros(state, self.zeros)
        nonlinear = [self._compile(c, state) for c in self.margins if kind(c) == NONLINEAR]
        factors = [self._compile(c, state) for c in self.factors] + self.narrative.factors(state)
        if zeros is not None and self._weighted_zeros:
            factors.append(_volume_element(self._weighted_zeros, state, zeros))
        kin = None if self.zeros is None else self.zeros.kin
        auxiliary = self.narrative.auxiliary(state)
        return Constraints(state, self.table, nonlinear, factors, auxiliary, zeros, kin)

    def _compile(self, constraint: Constraint, state: State) -> Nonlinear:
        return _KERNELS[type(constraint)](constraint, state, self)

    def finish(self, params: Array, sigma_u: Array, impact: Array) -> None:
        """Make the zeros in some draws exact, and put their variables in the user's order."""
        for variable, shock in self._impact_zeros:
            impact[:, variable, shock] = 0
        self.order.restore(params, sigma_u, impact)


def _shocks(records: Sequence[Any]) -> list[int]:
    groups = (getattr(one, "shocks", [getattr(one, "shock", None)]) for one in records)
    return sorted({shock for group in groups for shock in group if shock is not None})


def _rank(margin: Margin) -> int:
    """Order the margins by kind, and the nonlinear ones by their cost."""
    rank = kind(margin)
    return rank if rank < NONLINEAR else rank + list(_KERNELS).index(type(margin))


def _basis(values: Array) -> Array:
    """Return orthonormal rows that span the demeaned columns, and point the way of the first."""
    columns = values.reshape(len(values), -1)
    basis, triangle = np.linalg.qr(columns - columns.mean(axis=0))
    return basis.T * np.sign(triangle[0, 0])


def _belief(belief: Belief, state: State, scheme: KernelScheme) -> Nonlinear:
    parts = [weights for weights in (belief.numerator, belief.denominator) if weights is not None]
    table = linear_table([linear_form(belief, weights) for weights in parts], scheme.data)
    return evidence.Belief(state, table, belief.location, belief.scale, belief.df)


def _volume_element(records: list[Zero], state: State, zeros: Zeros) -> Nonlinear:
    horizons = [
        _STRUCTURAL if zero.structural else _LONG_RUN if zero.horizon is None else zero.horizon
        for zero in records
    ]
    weights = np.array([zero.weights for zero in records])
    shocks, cumulative = [z.shock for z in records], [z.cumulative for z in records]
    return VolumeElement(state, zeros, weights, shocks, horizons, cumulative)


#: The kernel of each record that is not linear, cheapest first.
_KERNELS: dict[type, Callable[[Any, State, KernelScheme], Nonlinear]] = {
    VarianceShare: lambda c, state, _: Share(
        state, c.shock, c.weights, c.periods, c.sign, c.bound, c.cumulative
    ),
    Contribution: lambda c, state, _: narrative.Contribution(
        state, c.shock, c.weights, c.first, c.last - c.first + 1, c.kind
    ),
    Correlation: lambda c, state, _: evidence.Correlation(
        state, c.shock, c.rows, _basis(c.values), c.sign, c.bound
    ),
    Relevance: lambda c, state, _: evidence.Relevance(
        state, c.shocks, c.rows, _basis(c.values), c.floor
    ),
    Custom: lambda c, state, scheme: Callback(custom_margin(c, state, scheme.order)),
    Stability: lambda c, state, _: Stable(state),
    Instrument: lambda c, state, _: evidence.FirstStage(state, c.shocks, c.rows, _basis(c.values)),
    Belief: _belief,
}
