"""What a fit holds: the draws, their means under statsmodels' names, and the sampler's record."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, flag
from signsvar._counterparts import RESULTS, Counterparts
from signsvar._typing import Array
from signsvar.diagnostics.explosive_draws import explosive_share, largest_roots
from signsvar.numerics import roots
from signsvar.numerics.quantiles import quantiles
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.outputs.arguments import alphas
from signsvar.outputs.output import Band
from signsvar.record import Columns, residuals
from signsvar.record.fit import Fit, read_only
from signsvar.record.sample import Draws, Probability
from signsvar.restrictions import Restrictions


class Estimates(Counterparts):
    """The attributes of `SignSVARResults`, from which every output is computed."""

    _counterparts = RESULTS
    #: Makes the model of a fit. `signsvar.model`, which builds on this module, supplies it.
    _model_of: ClassVar[Callable[[Fit], Any]]

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    @property
    def draws(self) -> Draws:
        """Equally weighted draws of ``params``, ``sigma_u`` and ``impact``.

        Each is a read-only array with leading axes (chain, draw). ``impact`` is n × n, with the
        named shocks in its first columns.
        """
        return self._fit.draws

    @cached_property
    def model(self) -> Any:
        """The `SignSVAR` with these data and options, which can be fitted again."""
        return type(self)._model_of(self._fit)

    @property
    def names(self) -> list[Any]:
        """The names of the variables."""
        return self._fit.names

    @property
    def shock_names(self) -> list[Any]:
        """The names of the restricted shocks."""
        return self._fit.shock_names

    @property
    def k_ar(self) -> int:
        """The number of lags."""
        return self._fit.k_ar

    @property
    def neqs(self) -> int:
        """The number of variables."""
        return self._fit.neqs

    @property
    def nobs(self) -> int:
        """The number of observations, not counting those that only supply lags."""
        return self._fit.nobs

    @property
    def params(self) -> pd.DataFrame:
        """The posterior mean of B, with regressors in rows and equations in columns."""
        return self._like_params(self._fit.mean_params)

    @property
    def bse(self) -> pd.DataFrame:
        """The posterior standard deviations of B, laid out like `params`."""
        mean = self._fit.mean_params
        variances = self._fit.source.mean(lambda batch: np.square(batch.params - mean), mean.size)
        return self._like_params(np.sqrt(variances))

    def conf_int(self, alpha: float = 0.05) -> Band:
        """Return equal-tailed credible intervals of B.

        Parameters
        ----------
        alpha : float
            The posterior probability outside each interval.

        Returns
        -------
        lower, upper : DataFrame
            Laid out like `params`.
        """
        (level,) = alphas(finite_number("alpha", alpha))
        tails = np.array([level / 2, 1 - level / 2])
        limits = Columns(self._fit.source, lambda batch: batch.params).apply(
            lambda x: quantiles(x.reshape(len(self._fit.source), x.shape[2]), tails)
        )
        return Band(*(self._like_params(side.reshape(-1, self.neqs)) for side in limits))

    @property
    def coefs(self) -> Array:
        """The posterior mean of the lag coefficients, shaped (lag, equation, lagged variable)."""
        return lag_blocks(self._fit.mean_params, self.k_ar).swapaxes(1, 2).copy()

    @property
    def roots(self) -> np.ndarray:
        """The roots of det(I − B₁'z − B₂'z² − ...) at the posterior mean, largest first.

        As in statsmodels, those of a stable VAR lie outside the unit circle.
        """
        blocks = lag_blocks(self._fit.mean_params, self.k_ar)
        eigenvalues = np.linalg.eigvals(roots.companion(blocks))
        found = np.full_like(eigenvalues, np.inf)
        np.divide(1, eigenvalues, out=found, where=eigenvalues != 0)
        return found[np.argsort(np.abs(found))[::-1]]

    def is_stable(self, verbose: bool = False) -> bool:
        """Say whether the VAR is stable, both at the posterior mean and in most draws.

        In a large model the mean can be stable while every draw is explosive. See also
        `explosive_share`.

        Parameters
        ----------
        verbose : bool
            Print the moduli of the companion matrix's eigenvalues at the posterior mean, and
            what the draws' largest ones are like.
        """
        moduli = roots.root_moduli(lag_blocks(self._fit.mean_params, self.k_ar))
        share, median, examined = largest_roots(self._fit)
        if flag("verbose", verbose):
            print("Moduli of the companion matrix's eigenvalues:", moduli, sep="\n")
            print(f"Of {examined:,} draws, {share:.0%} are explosive.", end=" ")
            print(f"Their median largest modulus is {median:.4f}.")
        return bool((moduli < 1).all() and share <= 0.5)

    def explosive_share(self) -> float:
        """Return the share of draws with a root on or outside the unit circle."""
        return self._explosive_share

    @cached_property
    def _explosive_share(self) -> float:
        return explosive_share(self._fit)

    @property
    def sigma_u(self) -> pd.DataFrame:
        """The posterior mean of the errors' covariance Σ, in normal times if their scale varies."""
        return pd.DataFrame(self._fit.source.mean(lambda b: b.sigma_u), self.names, self.names)

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The posterior mean of the fitted values, by date."""
        return self._by_date(residuals.mean_fitted_values(self._fit))

    @property
    def resid(self) -> pd.DataFrame:
        """The posterior mean of the reduced-form errors, by date.

        Each draw fills any gaps in its own way. The errors are not divided by their scales.
        """
        y = residuals.mean_data(self._fit)[0]
        return self._by_date(y - residuals.mean_fitted_values(self._fit))

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The prior's hyperparameters by name: as given, as optimised, or their medians."""
        return copy.deepcopy(self._fit.prior.hyperparameters)

    @property
    def hyperparameter_draws(self) -> dict[str, Array]:
        """The draws of sampled hyperparameters by name, those of the volatility included.

        Each is a read-only array with leading axes (chain, draw), draw for draw like `draws`.
        """
        return {name: self._fit.unknowns[name] for name in self._fit.hyperparameter_names}

    @property
    def log_marginal_likelihood(self) -> float | None:
        """That of the unrestricted model, or None where the prior gives no closed form.

        It is also None if hyperparameters, scales or missing values were sampled, and for draws
        from the prior.
        """
        return self._fit.prior.log_marginal_likelihood

    @property
    def restrictions(self) -> Restrictions:
        """The restrictions that identify the shocks."""
        return self._fit.restrictions

    @property
    def restriction_probability(self) -> Probability | None:
        """The posterior probability of the restrictions, or None if the method cannot tell."""
        return self._fit.sample.probability

    @property
    def weights(self) -> Array | None:
        """The importance weights of the draws as they were made, (chain, draw), or None.

        `draws` and all outputs already account for them: do not apply them again.
        """
        return None if self._fit.sample.weights is None else read_only(self._fit.sample.weights)

    @property
    def sampler_info(self) -> dict[str, Any]:
        """The sampler's settings and statistics, such as ``method``, ``warmup`` and ``thin``."""
        return copy.deepcopy(self._fit.sample.info)

    def __repr__(self) -> str:
        chains, length = self._fit.sample.shape
        return (
            f"<{type(self).__name__} (variables: {self.neqs}, lags: {self.k_ar}, named shocks: "
            f"{len(self.shock_names)}) of {chains} × {length:,} draws>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (replace(self._fit, restrictions=_picklable(self.restrictions)),)

    def __copy__(self) -> Estimates:
        return type(self)(self._fit)

    def __deepcopy__(self, memo: dict[int, Any]) -> Estimates:
        # Nothing can change the parts, and unlike a pickle a copy can keep every function.
        return self.__copy__()

    def _like_params(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._fit.design.regressor_names, self.names, copy=True)

    def _by_date(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._fit.design.sample_index, self.names)


def _picklable(restrictions: Restrictions) -> Restrictions:
    """Return the restrictions, with custom functions by name only if pickle refuses one."""
    try:
        pickle.dumps(restrictions)
    except (pickle.PicklingError, AttributeError, TypeError):
        return type(restrictions)._from_tree(restrictions._to_tree())
    return restrictions
