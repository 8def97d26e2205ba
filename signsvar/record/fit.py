"""All that is known of a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.priors.posterior import FittedPrior
from signsvar.record import mapped
from signsvar.record.sample import Draws, Sample
from signsvar.restrictions import Restrictions
from signsvar.restrictions.constraints import Constraint
from signsvar.volatility.base import FittedVolatility


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The data, restrictions, prior and draws, from which everything else is computed."""

    design: Design
    restrictions: Restrictions
    prior: FittedPrior
    sample: Sample
    volatility: FittedVolatility | None = None

    @cached_property
    def draws(self) -> Draws:
        """Equally weighted, read-only draws."""
        return Draws(*map(self._equally_weighted, self.sample.draws))

    @cached_property
    def unknowns(self) -> dict[str, Array]:
        """The sample's `unknowns`, draw for draw like `draws`."""
        return {name: self._equally_weighted(x) for name, x in self.sample.unknowns.items()}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The restrictions, as they apply to the data."""
        return self.restrictions._constraints(self.design)

    @cached_property
    def mean_params(self) -> Array:
        return mapped.mean(self.draws.params)

    @property
    def names(self) -> list[Any]:
        return list(self.design.names)

    @property
    def shock_names(self) -> list[Any]:
        return list(self.restrictions.shocks)

    @property
    def k_ar(self) -> int:
        return self.design.lags

    @property
    def neqs(self) -> int:
        return len(self.design.names)

    @property
    def nobs(self) -> int:
        return len(self.design.y)

    def _equally_weighted(self, array: Array) -> Array:
        return read_only(self.sample.resampled(array))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, which leaves the caches behind.
        return Fit, tuple(getattr(self, name) for name in self.__dataclass_fields__)


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
