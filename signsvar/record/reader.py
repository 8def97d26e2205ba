"""The one way to read a fit's draws: equally weighted, a few at a time, in memory or mapped."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.numerics.threads import on_threads
from signsvar.record import mapped
from signsvar.record.sample import MISSING, SCALES

if TYPE_CHECKING:
    from signsvar.record.fit import Fit

# The working set of one batch, which is fastest when it stays in the processor's cache.
BATCH_BYTES = 2e6
# What `Columns` holds at once, however many draws there are.
COLUMN_BYTES = 2**26

ALL = slice(None)


class Batch:
    """Some draws on one leading axis, each part of which is read when it is first asked for.

    What all draws have in common is never repeated for each. `places` numbers the draws among all
    those of the fit, through the chains.
    """

    def __init__(self, fit: Fit, places: np.ndarray, stored_at: tuple) -> None:
        self.places, self._fit, self._stored_at = places, fit, stored_at
        self._kept: dict[str, Array] = {}

    def __len__(self) -> int:
        return len(self.places)

    @property
    def params(self) -> Array:
        return self._once("params", lambda: self._fit.sample.draws.params[self._stored_at])

    @property
    def impact(self) -> Array:
        return self._once("impact", lambda: self._fit.sample.draws.impact[self._stored_at])

    @property
    def sigma_u(self) -> Array:
        return self._fit.sample.draws.sigma_u[self._stored_at]

    def unknown(self, name: str) -> Array:
        """Return the draws of one of the sample's `unknowns`."""
        return self._fit.sample.unknowns[name][self._stored_at]

    @property
    def scales(self) -> Array:
        """The sₜ of uₜ = L·diag(sₜ)·εₜ, shaped (draw or 1, date, shock or 1)."""
        fit = self._fit
        drawn = SCALES in fit.sample.unknowns
        scales = self.unknown(SCALES) if drawn else fit.volatility.first_scales()[None]
        return scales.reshape(len(scales), fit.nobs, -1)

    @property
    def data(self) -> Array:
        """All rows of the data, with a leading axis only if each draw fills gaps in them."""
        design = self._fit.design
        if MISSING not in self._fit.sample.unknowns:
            return design.data
        return self._once("data", lambda: design.completed(self.unknown(MISSING)))

    @property
    def y(self) -> Array:
        return self.data[..., self._fit.k_ar :, :]

    @property
    def x(self) -> Array:
        design = self._fit.design
        if self.data is design.data:
            return design.x
        return self._once("x", lambda: design.regressors(self.data))

    def errors(self, rows: Any = ALL) -> Array:
        """Return uₜ = yₜ − B'xₜ at some rows of the sample, shaped (draw, date, variable)."""
        return self.y[..., rows, :] - self.x[..., rows, :] @ self.params

    def scaled_shocks(self, shocks: Any = ALL, rows: Any = ALL) -> Array:
        """Return some of diag(sₜ)·εₜ = L⁻¹uₜ, shaped (draw, date, shock)."""
        # Weighting the equations first leaves the long product with only the columns wanted.
        wanted = np.eye(self._fit.neqs)[None, :, shocks]
        weights = np.linalg.solve(self.impact.swapaxes(1, 2), wanted)
        return self.y[..., rows, :] @ weights - self._explained(self.params @ weights, rows)

    def _explained(self, coefficients: Array, rows: Any) -> Array:
        """Return ``x[rows] @ coefficients``, from the data if x is large or has to be built."""
        design, data = self._fit.design, self.data
        if not isinstance(rows, slice) or (data is design.data and design.x.nbytes < BATCH_BYTES):
            return self.x[..., rows, :] @ coefficients
        (first, stop, _), lags, fixed = rows.indices(len(design.x)), design.lags, design.n_fixed
        total = coefficients[:, :fixed].swapaxes(1, 2) @ design.x[rows, :fixed].T
        n, columns = self._fit.neqs, coefficients.shape[2]
        by_lag = coefficients[:, fixed:].reshape(len(self), lags, n, columns).swapaxes(2, 3)
        window = data[..., first : stop + lags, :].swapaxes(-1, -2)
        terms = by_lag.reshape(len(self), lags * columns, n) @ window
        for lag, term in enumerate(np.split(terms, lags, axis=1) if lags else (), 1):
            total += term[..., lags - lag : -lag]
        return total.swapaxes(1, 2)

    def shocks(self, shocks: Any = ALL, rows: Any = ALL) -> Array:
        """Return some of εₜ, shaped (draw, date, shock). They are 0 where a scale is infinite."""
        scales = self.scales[:, rows]
        own = scales[..., shocks] if scales.shape[2] > 1 else scales
        return self.scaled_shocks(shocks, rows) / own

    def _once(self, name: str, make: Callable[[], Array]) -> Array:
        # Before Python 3.12, all threads would queue for the one lock of a cached_property.
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]


@dataclass(frozen=True, eq=False)
class Source:
    """The equally weighted draws of a fit, or those of them that `picks` numbers."""

    fit: Fit
    picks: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of chains and of draws in each."""
        return self.fit.sample.shape if self.picks is None else self.picks.shape

    def __len__(self) -> int:
        return math.prod(self.shape)

    def subset(self, picks: np.ndarray) -> Source:
        """Return the draws at these places, which count through the chains. Nothing is copied."""
        return replace(self, picks=picks if self.picks is None else self.picks.ravel()[picks])

    def thinned(self, most: int) -> Source:
        """Return at most so many evenly spaced draws."""
        count = len(self)
        return self if count <= most else self.subset(np.arange(most)[None] * count // most)

    def first(self, count: int = 1) -> Batch:
        """Return the first draws of the first chain."""
        return self._batch(0, slice(count))

    def batches(self, values_per_draw: float = 0) -> Iterator[Batch]:
        """Yield the draws in order. The caller works on `values_per_draw` numbers for each."""
        for run in self._runs(values_per_draw + self.fit.sample.draws.params[0, 0].size):
            try:
                yield self._batch(*run)
            finally:
                self._release()

    def collect(
        self, compute: Callable[[Batch], Array], values_per_draw: float = 0, n_jobs: int = 1
    ) -> Array:
        """Return what `compute` makes of each draw, with leading axes (chain, draw)."""
        sample = self.fit.sample
        if self.picks is not None or sample.weights is not None or sample.is_mapped:
            values_per_draw += sample.draws.params[0, 0].size  # they are copied, or paged in
        runs = list(self._runs(values_per_draw / 2))

        def fill(run: tuple[int, slice]) -> None:
            with np.errstate(over="ignore", invalid="ignore"):
                out[run] = compute(self._batch(*run))
            self._release()

        with np.errstate(over="ignore", invalid="ignore"):
            out = np.empty(self.shape + compute(self.first()).shape[1:])
        if n_jobs == 1 or len(runs) <= self.shape[0]:
            for run in runs:
                fill(run)
        else:
            on_threads((partial(fill, run) for run in runs), n_jobs)
        return out

    def mean(self, compute: Callable[[Batch], Array], values_per_draw: float = 0) -> Array:
        """Return the mean of what `compute` makes of each draw."""
        sums = (compute(batch).sum(axis=0) for batch in self.batches(values_per_draw))
        return sum(sums, np.zeros(())) / len(self)

    def _runs(self, values_per_draw: float) -> Iterator[tuple[int, slice]]:
        chains, length = self.shape
        size = max(1, int(BATCH_BYTES / (8 * values_per_draw + 8)))
        for chain, start in product(range(chains), range(0, length, size)):
            yield chain, slice(start, start + size)

    def _batch(self, chain: int, span: slice) -> Batch:
        length, resampled = self.fit.sample.shape[1], self.fit.picks
        at: tuple = chain, span
        if self.picks is None:
            places = chain * length + np.arange(*span.indices(length))
        else:
            places = self.picks[at]
            at = np.divmod(places, length)
            if at[0][0] == at[0][-1] and (np.diff(places) == 1).all():  # a slice copies nothing
                at = at[0][0], slice(at[1][0], at[1][-1] + 1)
        return Batch(self.fit, places, at if resampled is None else (at[0], resampled[at]))

    def _release(self) -> None:
        mapped.release(*self.fit.sample.draws, *self.fit.sample.unknowns.values())


class Columns:
    """All draws of many series, a few series at a time, for statistics that sort or follow them.

    The arguments are those of `Source.collect`. What `compute` makes of a draw is flattened.
    """

    def __init__(
        self,
        source: Source,
        compute: Callable[[Batch], Array],
        values_per_draw: float = 0,
        n_jobs: int = 1,
    ) -> None:
        self._source, self._compute, self._work = source, compute, (values_per_draw, n_jobs)
        with np.errstate(over="ignore", invalid="ignore"):
            self._count = compute(source.first()).size
        self._whole: Array | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Array]:
        """Yield the series in order, in blocks shaped (chain, draw, series)."""
        width = max(1, COLUMN_BYTES // (8 * len(self._source)))
        if width < len(self):
            return (self.take(slice(at, at + width)) for at in range(0, len(self), width))
        if self._whole is None:
            self._whole = self.take(ALL)
        return iter([self._whole])

    def take(self, series: Any) -> Array:
        """Return the series at some positions, shaped (chain, draw, series)."""
        if self._whole is not None:
            return self._whole[:, :, series]
        return self._source.collect(
            lambda batch: self._compute(batch).reshape(len(batch), len(self))[:, series],
            *self._work,
        )

    def apply(self, statistic: Callable[[Array], Any]) -> Array:
        """Return a statistic of each series. It takes a block, and puts the series last."""
        return np.concatenate(list(map(statistic, self)), axis=-1)


def removed_dates(fit: Fit) -> np.ndarray:
    """Say for each date of the sample whether an infinite scale has removed its equation."""
    return np.isinf(fit.source.first().scales[0, :, 0])


def regressor_values(fit: Fit) -> int:
    """Return how many numbers `Batch.x` makes for each draw."""
    return fit.design.x.size if MISSING in fit.sample.unknowns else 0


def observed(design: Design) -> Array:
    """Return the data with NaN in their gaps, and in all other rows that are interpolated."""
    data = design.data.copy()
    data[tuple(design.gaps.T)] = np.nan
    for one in design.aggregates:
        data[:, one.column] = np.nan
        data[one.ends, one.column] = one.values if one.kind == "last" else np.nan
    return data
