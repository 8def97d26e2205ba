"""Choice of the lag order."""

from dataclasses import dataclass
from html import escape
from textwrap import fill

import numpy as np
import pandas as pd
from statsmodels.iolib.table import SimpleTable

from signsvar._checks import MAX_LAGS, whole_number
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors.base import Prior
from signsvar.priors.factors import data_triangle
from signsvar.priors.flat import first_collinear
from signsvar.priors.foreign_block import Blocks, in_blocks, with_foreign_block
from signsvar.priors.posterior import ConjugatePosterior, RecursivePosterior
from signsvar.priors.registry import resolve_prior
from signsvar.priors.weighting import Weighting

__all__ = ["LagOrderResults"]

_CRITERIA = ("aic", "bic", "fpe", "hqic")
_EVIDENCE = "log_marginal_likelihood"


@dataclass(frozen=True, eq=False, repr=False)
class LagOrderResults:
    """Criteria for each lag order on a common sample, and the order that each prefers.

    Attributes
    ----------
    ics : dict of list
        ``"aic"``, ``"bic"``, ``"fpe"``, ``"hqic"`` and ``"log_marginal_likelihood"``, each with a
        value for every order in `lags`. NaN marks a value that does not exist.
    selected_orders : dict
        The best order under each key of `ics`, or None if it has no value at any order.
    lags : range
        The orders compared.
    nobs : int
        The number of observations in the common sample.
    notes : tuple of str
        Why values are missing, and other cautions.
    """

    ics: dict[str, list[float]]
    selected_orders: dict[str, int | None]
    lags: range
    nobs: int
    notes: tuple[str, ...]

    @property
    def aic(self) -> int | None:
        """The order that minimises Akaike's criterion."""
        return self.selected_orders["aic"]

    @property
    def bic(self) -> int | None:
        """The order that minimises Schwarz's criterion."""
        return self.selected_orders["bic"]

    @property
    def fpe(self) -> int | None:
        """The order that minimises the final prediction error."""
        return self.selected_orders["fpe"]

    @property
    def hqic(self) -> int | None:
        """The order that minimises the Hannan-Quinn criterion."""
        return self.selected_orders["hqic"]

    @property
    def marginal_likelihood(self) -> int | None:
        """The order that maximises the marginal likelihood."""
        return self.selected_orders[_EVIDENCE]

    def to_frame(self) -> pd.DataFrame:
        """Return `ics` with a row for each order."""
        return pd.DataFrame(self.ics, index=pd.Index(self.lags, name="lags"))

    def summary(self) -> SimpleTable:
        """Return a table of the criteria, with a star at the best value of each."""
        columns = [self._cells(key, "#.4g") for key in _CRITERIA] + [self._cells(_EVIDENCE, ".2f")]
        return _NotedTable(
            list(zip(*columns, strict=True)),
            headers=[*map(str.upper, _CRITERIA), "Log ML"],
            stubs=list(map(str, self.lags)),
            title=f"VAR Order Selection ({self.nobs} observations, * marks the best)",
            notes=self.notes,
        )

    def _cells(self, key: str, style: str) -> list[str]:
        return [
            f"{value:{style}}{'*' if lags == self.selected_orders[key] else ' '}"
            for lags, value in zip(self.lags, self.ics[key], strict=True)
        ]

    def __repr__(self) -> str:
        chosen = ", ".join(f"{key}={self.selected_orders[key]}" for key in _CRITERIA)
        return f"<LagOrderResults {chosen}, marginal_likelihood={self.marginal_likelihood}>"


class _NotedTable(SimpleTable):
    """A table with sentences below it, in text and in HTML."""

    def __init__(self, data: list, *, notes: tuple[str, ...] = (), **options: object) -> None:
        super().__init__(data, **options)
        self._notes = notes

    def as_text(self, **fmt_dict: object) -> str:
        return "\n".join([super().as_text(**fmt_dict), *(fill(note, 72) for note in self._notes)])

    def as_html(self, **fmt_dict: object) -> str:
        return super().as_html(**fmt_dict) + "".join(f"<p>{escape(n)}</p>" for n in self._notes)


def select_order(
    design: Design, maxlags: int | None = None, prior: str | Prior | None = "minnesota"
) -> LagOrderResults:
    """Compare the orders up to `maxlags` on the rows that remain after `maxlags` lags.

    The default `maxlags` is statsmodels'. With `prior` None there is no marginal likelihood.
    """
    chosen_prior = None if prior is None else resolve_prior(prior)
    lags = _orders(design, maxlags)
    logs, evidence = [], []
    for order in lags:
        candidate = design.with_lags(order, skip=lags[-1] - order)
        logs.append(_log_criteria(candidate))
        evidence.append(_evidence(candidate, chosen_prior))
    # In many variables or extreme units the FPE leaves the range of floats; its logarithm does not.
    losses = dict(zip(_CRITERIA, np.transpose(logs), strict=True))
    with np.errstate(over="ignore", under="ignore"):
        ics = {**losses, "fpe": np.exp(losses["fpe"]), _EVIDENCE: np.array(evidence)}
    losses[_EVIDENCE] = -ics[_EVIDENCE]
    selected = {
        key: None if np.isnan(loss).all() else lags[int(np.nanargmin(loss))]
        for key, loss in losses.items()
    }
    notes = []
    missing = [order for order, aic in zip(lags, ics["aic"], strict=True) if np.isnan(aic)]
    if missing:
        notes.append(
            f"The information criteria are NaN from {missing[0]} lags on: least squares has too "
            "few observations or collinear regressors there. Go by the marginal likelihood."
        )
    if chosen_prior is not None and selected[_EVIDENCE] is None:
        notes.append(
            "This prior has no marginal likelihood in closed form. For one, use "
            "prior='minnesota' or prior='asymmetric'."
        )
    values = {key: column.tolist() for key, column in ics.items()}
    return LagOrderResults(values, selected, lags, len(design.data) - lags[-1], tuple(notes))


def _orders(design: Design, maxlags: int | None) -> range:
    rows, n = design.data.shape
    first = 0 if design.n_fixed else 1
    if maxlags is None:
        estimable = (rows - n - design.n_fixed) // (n + 1)
        maxlags = max(1, min(round(12 * (rows / 100) ** 0.25), estimable))
    maxlags = whole_number("maxlags", maxlags, first, MAX_LAGS)
    if rows - maxlags < 2:
        raise InputError(
            f"maxlags is {maxlags}, and the data have only {rows} rows. Use a smaller maxlags."
        )
    return range(first, maxlags + 1)


def _log_criteria(design: Design) -> tuple[float, float, float, float]:
    """Return AIC, BIC, log FPE and HQIC as Lütkepohl defines them, or NaN without least squares."""
    (nobs, m), n = design.x.shape, len(design.names)
    factor = data_triangle(design, Weighting.even(design))
    if nobs < m + n or first_collinear(factor) is not None:
        return np.nan, np.nan, np.nan, np.nan
    blocks = Blocks(design)
    equations = in_blocks(ConjugatePosterior(factor, nobs), blocks)
    assert isinstance(equations, RecursivePosterior)
    log_det = sum(2 * np.log(one[-1, -1]) - np.log(nobs) for one in equations.factors)
    counts = m - blocks.excluded.sum(axis=0)
    size = counts.sum() / nobs
    return (
        log_det + 2 * size,
        log_det + np.log(nobs) * size,
        log_det + np.log((nobs + counts) / (nobs - counts)).sum(),
        log_det + 2 * np.log(np.log(nobs)) * size,
    )


def _evidence(design: Design, prior: Prior | None) -> float:
    if prior is None or not prior._has_marginal_likelihood:
        return np.nan
    try:
        evidence = with_foreign_block(prior, design, Prior._fit, False).log_marginal_likelihood
    except InputError as error:
        raise InputError(
            f"The prior cannot be used with {design.lags} lags. {error} To compare orders without "
            "the marginal likelihood, pass prior=None."
        ) from None
    return np.nan if evidence is None else evidence
