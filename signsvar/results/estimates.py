"""What a fit holds: the draws, their means under statsmodels' names, and the sampler's record."""

from __future__ import annotations

import copy
import pickle
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from signsvar._typing import Array
from signsvar.results.responses import lag_blocks
from signsvar.sample import Draws, Probability, Sample

if TYPE_CHECKING:
    from signsvar.design import Design
    from signsvar.priors.posterior import FittedPrior
    from signsvar.restrictions import Restrictions


class Estimates:
    """The attributes of `SignSVARResults`, from which every output is computed."""

    def __init__(
        self, design: Design, restrictions: Restrictions, prior: FittedPrior, sample: Sample
    ) -> None:
        self._design = design
        self._restrictions = restrictions
        self._prior = prior
        self._sample = sample

    @cached_property
    def draws(self) -> Draws:
        """Equally weighted draws of ``params``, ``sigma_u`` and ``impact``.

        Each is a read-only array with leading axes (chain, draw). ``impact`` is n × n, with the
        named shocks in its first columns.
        """
        return Draws(*map(_read_only, self._sample.resampled()))

    @property
    def names(self) -> list[Any]:
        """The names of the variables."""
        return list(self._design.names)

    @property
    def shock_names(self) -> list[Any]:
        """The names of the restricted shocks."""
        return list(self._restrictions.shocks)

    @property
    def k_ar(self) -> int:
        """The number of lags."""
        return self._design.lags

    @property
    def neqs(self) -> int:
        """The number of variables."""
        return len(self._design.names)

    @property
    def nobs(self) -> int:
        """The number of observations, not counting those that only supply lags."""
        return len(self._design.y)

    @property
    def params(self) -> pd.DataFrame:
        """The posterior mean of B, with regressors in rows and equations in columns."""
        return pd.DataFrame(self._mean_params, self._design.regressor_names, self.names, copy=True)

    @property
    def coefs(self) -> Array:
        """The posterior mean of the lag coefficients, shaped (lag, equation, lagged variable)."""
        return lag_blocks(self._mean_params, self.k_ar).swapaxes(1, 2).copy()

    @property
    def sigma_u(self) -> pd.DataFrame:
        """The posterior mean of the errors' covariance Σ."""
        return pd.DataFrame(self.draws.sigma_u.mean(axis=(0, 1)), self.names, self.names)

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The posterior mean of the fitted values, by date."""
        return self._by_date(self._design.x @ self._mean_params)

    @property
    def resid(self) -> pd.DataFrame:
        """The posterior mean of the reduced-form errors, by date."""
        return self._by_date(self._design.y - self._design.x @ self._mean_params)

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The prior's hyperparameters by name, as given or as optimised."""
        return copy.deepcopy(self._prior.hyperparameters)

    @property
    def log_marginal_likelihood(self) -> float | None:
        """That of the unrestricted model, or None where the prior gives no closed form."""
        return self._prior.log_marginal_likelihood

    @property
    def restrictions(self) -> Restrictions:
        """The restrictions that identify the shocks."""
        return self._restrictions

    @property
    def restriction_probability(self) -> Probability | None:
        """The posterior probability of the restrictions, or None if the method cannot tell."""
        return self._sample.probability

    @property
    def weights(self) -> Array | None:
        """The importance weights of the draws as they were made, (chain, draw), or None.

        `draws` and all outputs already account for them: do not apply them again.
        """
        return None if self._sample.weights is None else _read_only(self._sample.weights)

    @property
    def sampler_info(self) -> dict[str, Any]:
        """The sampler's settings and statistics, such as ``method``, ``warmup`` and ``thin``."""
        return copy.deepcopy(self._sample.info)

    def __repr__(self) -> str:
        chains, length = self._sample.draws.impact.shape[:2]
        return (
            f"<{type(self).__name__} (variables: {self.neqs}, lags: {self.k_ar}, named shocks: "
            f"{len(self.shock_names)}) of {chains} × {length:,} draws>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, which leaves the caches behind.
        return type(self), (self._design, _picklable(self._restrictions), self._prior, self._sample)

    def __copy__(self) -> Estimates:
        return type(self)(self._design, self._restrictions, self._prior, self._sample)

    def __deepcopy__(self, memo: dict[int, Any]) -> Estimates:
        # Nothing can change the parts, and unlike a pickle a copy can keep every function.
        return self.__copy__()

    @cached_property
    def _mean_params(self) -> Array:
        return self.draws.params.mean(axis=(0, 1))

    def _by_date(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._design.sample_index, self.names)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _picklable(restrictions: Restrictions) -> Restrictions:
    """Return the restrictions, with custom functions by name only if pickle refuses one."""
    try:
        pickle.dumps(restrictions)
    except (pickle.PicklingError, AttributeError, TypeError):
        return type(restrictions)._from_tree(restrictions._to_tree())
    return restrictions
