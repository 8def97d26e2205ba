"""Long-run responses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar._typing import Array
from signsvar.exceptions import SignSVARWarning
from signsvar.numerics import roots
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.outputs.output import Output
from signsvar.outputs.responses import Responses
from signsvar.outputs.zeros import long_run_zeros
from signsvar.record import Fit

# So many draws are tested for roots outside the unit circle, and so large a share may have one.
_TESTED, _TOLERATED = 40, 0.1


class LongRunResponses(Output):
    """The sums of the responses over all horizons, (I − ΣBₗ')⁻¹L: (response, shock).

    Made by `ImpulseResponses.long_run`. For a variable in differences this is the lasting effect on
    its level.

    Attributes
    ----------
    names, shock_names : list
        The labels of the responses and of the shocks.
    """

    _order = 1, 2, 0
    _remedy = "Choose shocks and variables with impulse= and response=."
    _heavy_tails = "Draws with a root near one are the cause."

    def __init__(self, responses: Responses) -> None:
        fit, (shocks, _, series) = responses._fit, responses._axes
        self.names, self.shock_names = list(responses.names), list(responses.shock_names)
        super().__init__(fit, shocks, pd.Index(["long-run"], name="horizon"), series)
        self._responses, self._weights = responses, responses._series.all_summed().summed
        self._zeros = responses._of_impulses(long_run_zeros(fit, self._weights))[:, None]
        if share := notable_explosive_share(fit):
            warn(
                f"About {share:.0%} of the draws are explosive. Their responses have "
                "no finite sum, so the long-run formula means nothing for them. Read a long "
                "horizon of irf(), or model trending variables in differences.",
                SignSVARWarning,
            )

    def _stream(self, groups: slice) -> Iterator[Array]:
        responses, n = self._responses, self._fit.neqs
        impulses = responses._impulses[groups]
        for batch in self._batches(n * (n + len(impulses) * (responses._last_unit + 1))):
            lag_sum = lag_blocks(batch.params, self._fit.k_ar).sum(axis=1)
            first = responses._first(batch, impulses).swapaxes(1, 2)
            sums = np.linalg.solve(np.eye(n) - lag_sum.swapaxes(1, 2), first).swapaxes(1, 2)
            paths = responses._unscaled(batch, impulses, responses._last_unit)
            values = responses._scaled((sums @ self._weights)[:, :, None], paths, impulses)
            yield np.where(self._zeros[groups], 0, values)

    def _marks(self) -> dict[str, np.ndarray]:
        return super()._marks() | {"zero": self._still_zero(self._zeros)}

    def _arrange(self, values: Array) -> Array:
        return super()._arrange(values)[..., 0, :, :]


def notable_explosive_share(fit: Fit) -> float:
    """Return the explosive share of a few draws, or 0 if it is too small to warn of."""
    explosive = [
        roots.largest_modulus(blocks) >= 1
        for batch in fit.source.thinned(_TESTED).batches()
        for blocks in lag_blocks(batch.params, fit.k_ar)
    ]
    share = float(np.mean(explosive))
    return share if share > _TOLERATED else 0.0
