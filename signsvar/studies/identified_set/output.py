"""Giacomini and Kitagawa's (2021) summaries of the identified set."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_DRAWS, position, whole_number
from signsvar._typing import Array
from signsvar.fitting.execution import Execution
from signsvar.fitting.job import Functions
from signsvar.outputs.arguments import Levels, Names, alphas, probabilities, select
from signsvar.outputs.figure_contents import band_figure
from signsvar.outputs.irf import ImpulseResponses
from signsvar.outputs.output import Band
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.fit import read_only
from signsvar.studies.identified_set.posterior import Cells, draw_bounds

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class IdentifiedSet:
    """The least and greatest responses that the restrictions admit.

    Made by `SignSVARResults.identified_set`. Arrays have the axes (horizon, response, shock).

    Attributes
    ----------
    periods : int
        The last horizon.
    names, shock_names : list
        The labels of the responses and of the shocks.
    lower, upper : ndarray
        The posterior means of the least and of the greatest response. Every prior on rotations
        gives a posterior mean between them.
    exact : ndarray of bool
        Where both bounds are certain in every draw. Elsewhere they come from a local search, and
        the true set may be wider.
    plausibility : float
        The share of unrestricted reduced forms that admit a rotation.
    draws : Band
        The ``lower`` and ``upper`` bounds at each of those reduced forms, on a leading axis.
    """

    def __init__(
        self,
        fit: Fit,
        periods: int,
        impulse: Names,
        response: Any,
        cumulative: Any,
        draws: int,
        rng: Any,
        functions: Functions | None,
        progress: bool | str,
    ) -> None:
        draws = whole_number("draws", draws, 1, MAX_DRAWS)
        shocks = select("shock", impulse, fit.named_shocks())
        self.shock_names = [fit.shock_names[shock] for shock in shocks]
        self._usual = ImpulseResponses(fit, periods, self.shock_names, response, cumulative)
        self.periods, self.names = self._usual.periods, self._usual.names
        cells = Cells(self.periods, self._usual._series, shocks)
        bounds = draw_bounds(fit, cells, draws, rng, functions, Execution(progress=progress))
        self.draws = Band(*read_only(bounds.limits))
        self.lower, self.upper = read_only(bounds.limits.mean(axis=1))
        # A reduced form that was dropped in error would change every mean.
        self.exact = read_only(bounds.exact & (not bounds.doubtful))
        self.plausibility = len(self.draws.lower) / bounds.tried

    def conf_int(self, alpha: Levels = 0.05) -> Band:
        """Return robust credible regions, which have their probability under every prior.

        Each is the shortest interval that holds the whole set in a share 1 − alpha of the draws.

        Parameters
        ----------
        alpha : float or sequence of float
            0.32 gives a 68% region.

        Returns
        -------
        lower, upper : ndarray
            Laid out like `lower`. A sequence of alphas adds a leading axis.
        """
        regions = np.array([shortest_cover(*self.draws, 1 - level) for level in alphas(alpha)])
        return Band(*(regions[0] if np.isscalar(alpha) else regions.swapaxes(0, 1)))

    def sign_probability(self, sign: str | int = "+") -> Band:
        """Return the least and greatest probability that any prior on rotations gives to a sign.

        Parameters
        ----------
        sign : {"+", "-", 1, -1}

        Returns
        -------
        lower, upper : ndarray
            The shares of the draws in which all admissible responses have the sign, and in which
            some have.
        """
        low, high = self.draws
        if position("sign", sign, ["+", "-", 1, -1]) % 2:
            low, high = -high, -low
        # A bound of zero is a wall, which admissible responses only approach.
        return Band(((low >= 0) & (high > 0)).mean(axis=0), (high > 0).mean(axis=0))

    def to_frame(self, alpha: Levels = 0.05) -> pd.DataFrame:
        """Return a tidy table that sets the robust regions beside the fit's usual bands.

        Parameters
        ----------
        alpha : float or sequence of float
            As in `conf_int`.

        Returns
        -------
        DataFrame
            For each ``shock``, ``response`` and ``horizon``: ``lower``, ``upper`` and ``exact``;
            the robust region, ``robust_lower`` and ``robust_upper``; the usual band,
            ``band_lower`` and ``band_upper``; and ``prior_share``, the share of the robust
            region's width that the usual band lacks. With a sequence of alphas the last five are
            named by coverage: ``prior_share_68``, ...
        """
        columns = {"lower": self.lower, "upper": self.upper, "exact": self.exact}
        for level in alphas(alpha).tolist():
            robust, band = self.conf_int(level), self._usual.conf_int(level)
            width = robust.upper - robust.lower
            kept = np.divide(band.upper - band.lower, width, np.ones_like(width), where=width > 0)
            names = "robust_lower", "robust_upper", "band_lower", "band_upper", "prior_share"
            suffix = "" if np.isscalar(alpha) else f"_{100 * (1 - level):.10g}"
            for name, values in zip(names, [*robust, *band, 1 - kept], strict=True):
                columns[name + suffix] = values
        axes = {"shock": self.shock_names, "response": self.names}
        index = pd.MultiIndex.from_product(
            [*axes.values(), range(self.periods + 1)], names=[*axes, "horizon"]
        )
        return index.to_frame(index=False).assign(**{k: v.T.ravel() for k, v in columns.items()})

    def plot(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        bands: float | None = 0.68,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the mean bounds and the robust region over the fit's median and band.

        Parameters
        ----------
        impulse, response, ax, figsize
            As in `SignSVARResults.plot_irf`.
        bands : float or None
            The probability of the band and of the robust region. None leaves out both.

        Returns
        -------
        matplotlib.figure.Figure
        """
        label = "mean bounds" if self.exact.all() else "mean bounds (inner)"
        pairs: dict[str, tuple[Any, Any]] = {label: ((self.lower, self.upper), "solid")}
        if bands is not None:
            widest = float(probabilities("bands", bands, "0.68 for a 68% band").max())
            pairs[f"{100 * widest:g}% robust region"] = self.conf_int(1 - widest), "dashed"
        horizons = pd.RangeIndex(self.periods + 1, name="horizon")

        def decorate(panel: Panel, variable: Hashable, shock: Hashable) -> None:
            at = slice(None), self.names.index(variable), self.shock_names.index(shock)
            plain, summed = (weights[:, at[1]].any() for weights in self._usual._series)
            if summed:
                panel.row += " (partly cumulated)" if plain else " (cumulated)"
            for name, (sides, style) in pairs.items():
                panel.lines += [Line(name, horizons, side[at], style) for side in sides]

        options = bands, False, None, None
        return band_figure(self._usual, impulse, response, *options, ax, figsize, decorate)

    def __repr__(self) -> str:
        horizons, responses, shocks = self.lower.shape
        return (
            f"<IdentifiedSet (horizon: {horizons}, response: {responses}, shock: {shocks}) of "
            f"{len(self.draws.lower):,} draws, plausibility {self.plausibility:.3g}, "
            f"{self.exact.sum():,} of {self.exact.size:,} exact>"
        )


def shortest_cover(lower: Array, upper: Array, share: float) -> Array:
    """Return the ends of the shortest interval that holds a `share` of those on the first axis."""
    needed = max(1, math.ceil(round(share * len(lower), 9)))
    order = lower.argsort(axis=0)
    lower, upper = (np.take_along_axis(side, order, axis=0) for side in (lower, upper))
    upper = np.ascontiguousarray(np.moveaxis(upper, 0, -1))
    best = np.array([np.full(lower.shape[1:], end) for end in (-np.inf, np.inf)])
    for first in range(len(lower) - needed + 1):
        end = np.partition(upper[..., first:], needed - 1)[..., needed - 1]
        best = np.where(end - lower[first] < best[1] - best[0], [lower[first], end], best)
    return best
