"""All that defines a posterior."""

from dataclasses import dataclass, field
from functools import cached_property

from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.priors.posterior import FittedPrior
from signsvar.restrictions import Restrictions
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.counted_dates import on_counted_dates
from signsvar.volatility.base import FittedVolatility


@dataclass(frozen=True)
class Options:
    """The arguments of `fit` that change the posterior."""

    narrative_weights: bool = True
    zero_weights: bool = False
    prior_only: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Specification:
    """The data, and the prior and the volatility as they have met them, under restrictions."""

    design: Design
    prior: FittedPrior
    volatility: FittedVolatility
    restrictions: Restrictions
    options: Options = field(default_factory=Options)

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The restrictions, as they apply to the dates that carry information."""
        constraints = self.restrictions._constraints(self.design)
        if self.options.prior_only:
            return [one for one in constraints if not len(one.dates)]
        dates = Information(self.design, self.volatility.first_scales())
        return on_counted_dates(constraints, dates)
