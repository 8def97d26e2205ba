"""All that is known of a fit."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors.posterior import FittedPrior
from signsvar.record.reader import Source
from signsvar.record.sample import MISSING, SCALES, Draws, Sample
from signsvar.record.specification import Options, Specification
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
    volatility: FittedVolatility

    @classmethod
    def of(cls, specification: Specification, sample: Sample) -> "Fit":
        given = specification
        return cls(given.design, given.restrictions, given.prior, sample, given.volatility)

    @property
    def specification(self) -> Specification:
        checkpoint = self.sample.checkpoint
        options = Options(**{f.name: checkpoint.get(f.name, f.default) for f in fields(Options)})
        return Specification(self.design, self.prior, self.volatility, self.restrictions, options)

    @property
    def source(self) -> Source:
        """The reader of the draws, through which all that is computed from them goes."""
        return Source(self)

    @cached_property
    def picks(self) -> np.ndarray | None:
        """The sample's `picks`, or None if its draws count alike."""
        return None if self.sample.weights is None else self.sample.picks()

    @cached_property
    def draws(self) -> Draws:
        """Equally weighted, read-only draws for the user. Weighted ones have to be copied."""
        return Draws(*map(self._equally_weighted, self.sample.draws))

    @cached_property
    def unknowns(self) -> dict[str, Array]:
        """The sample's `unknowns`, draw for draw like `draws`."""
        return {name: self._equally_weighted(x) for name, x in self.sample.unknowns.items()}

    @property
    def hyperparameter_names(self) -> list[str]:
        """The sample's `unknowns` that are neither scales nor data."""
        return [name for name in self.sample.unknowns if name not in (SCALES, MISSING)]

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The restrictions, as they apply to the data."""
        return self.restrictions._constraints(self.design)

    @cached_property
    def mean_params(self) -> Array:
        return self.source.mean(lambda batch: batch.params)

    @property
    def names(self) -> list[Any]:
        return list(self.design.names)

    @property
    def shock_names(self) -> list[Any]:
        return list(self.restrictions.shocks)

    def named_shocks(self) -> list[Any]:
        """Return the `shock_names` for something that cannot do without them."""
        if not self.shock_names:
            raise InputError(
                "This fit names no shock, and the call is about shocks. Name one by what it does, "
                f"as in fit(identification=Restrictions({{'shock': {{{self.names[0]!r}: '+'}}}})), "
                "or order the variables with Restrictions.recursive()."
            )
        return self.shock_names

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
