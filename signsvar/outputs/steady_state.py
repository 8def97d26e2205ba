"""The long-run means of the variables."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, position, warn
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.outputs.long_run import notable_explosive_share
from signsvar.outputs.timeless import Timeless
from signsvar.record import Fit


class LongRunMeans(Timeless):
    """The values to which the variables return, (I − ΣBₗ')⁻¹c, with the one axis (variable).

    Made by `SignSVARResults.steady_state`. Its summaries are Series.

    Attributes
    ----------
    names : list
        The variables.
    """

    _remedy = "Fit with fewer draws."
    _heavy_tails = "Draws with a root near one are the cause."

    def __init__(self, fit: Fit, exog: Mapping[Hashable, float] | None = None) -> None:
        self.names, self._fixed = fit.names, _lasting_regressors(fit.design, exog)
        super().__init__(fit, pd.Index([""]), pd.Index(self.names, name="variable"))
        if share := notable_explosive_share(fit):
            warn(
                f"About {share:.0%} of the draws are explosive. They return to no mean, so the "
                "formula means nothing for them. Model trending variables in differences, or "
                "add Restrictions.stable().",
                SignSVARWarning,
            )

    def _stream(self, groups: slice) -> Iterator[Array]:
        n = self._fit.neqs
        for batch in self._batches(2 * n * n):
            lag_sum = lag_blocks(batch.params, self._fit.k_ar).sum(axis=1)
            intercept = self._fixed @ batch.params[:, : len(self._fixed)]
            means = np.linalg.solve(np.eye(n) - lag_sum.swapaxes(1, 2), intercept[..., None])
            yield means[:, None, None, :, 0]


def _lasting_regressors(design: Design, exog: Mapping[Hashable, float] | None) -> Array:
    """Return the regressors other than lags: the average season's, and the exogenous values."""
    if design.trend in ("ct", "ctt"):
        raise InputError(
            f"With trend={design.trend!r} the variables follow a trend, and have no long-run mean. "
            "Read forecast(steps=...), or fit with trend='c'."
        )
    if not isinstance(exog, Mapping | pd.Series | None):
        raise TypeError(f"exog must be a dict from exogenous variables to values, not {exog!r}.")
    fixed, first = np.zeros(design.n_fixed), design.n_deterministic
    fixed[:first] = 1 / (design.period or 1)
    fixed[: design.trend == "c"] = 1
    for name, value in ({} if exog is None else exog).items():
        if not design.exog_names:
            raise InputError("This model has no exogenous variables. Leave out exog.")
        column = first + position("exogenous variable", name, design.exog_names)
        fixed[column] = finite_number(f"The value of {name!r}", value)
    return fixed
