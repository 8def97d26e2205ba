"""What all chains share of a model with unknowns."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.priors.factors import triangle
from signsvar.priors.families import Block
from signsvar.priors.posterior import ConjugatePosterior, FittedPrior, RecursivePosterior
from signsvar.record.sample import MISSING, SCALES
from signsvar.volatility.base import FittedVolatility

#: From this many rows with one weight on, adding their cross-products is quicker than forming them.
LARGE_GROUP = 12


class Point(NamedTuple):
    """Views of the one array that holds a chain's unknowns."""

    coordinates: Array
    latent: Array
    missing: Array


class MovingModel:
    """The `parameters` are the prior's sampled hyperparameters and then the volatility's.

    `dates` are the rows of the estimation sample whose scales or values can change, and `reached`
    those that hold a missing value.
    """

    def __init__(self, design: Design, prior: FittedPrior, volatility: FittedVolatility) -> None:
        self.design, self.prior, self.volatility = design, prior, volatility
        self.parameters = prior.sampled + volatility.parameters
        self.split = len(prior.sampled)
        nobs, n = design.y.shape
        self.gap_rows, self.gap_columns = design.gaps[:, 0] - design.lags, design.gaps[:, 1]
        lags = np.arange(1, design.lags + 1)
        gap, lag = np.nonzero(self.gap_rows[:, None] + lags < nobs)
        #: Where the gaps stand in x: which gap, the row and the column.
        self.lagged = (
            gap,
            self.gap_rows[gap] + lags[lag],
            design.n_fixed + lag * n + self.gap_columns[gap],
        )
        counted = np.flatnonzero(np.isfinite(volatility.first_scales()))
        self.reached = np.intersect1d(np.append(self.gap_rows, self.lagged[1]), counted)
        self.dates = np.union1d(self.reached, np.arange(volatility.known_dates, nobs))
        self.nobs = len(counted)
        self._steady = np.setdiff1d(counted, self.dates)
        self._sizes = np.cumsum([len(self.parameters), len(volatility.first_latent())])

    @property
    def moves(self) -> bool:
        """Whether there is any unknown at all."""
        return len(self.first_point()) > 0

    def first_point(self) -> Array:
        coordinates = self.parameters.coordinates(self.parameters.start)
        interpolated = self.design.y[self.gap_rows, self.gap_columns]
        return np.concatenate([coordinates, self.volatility.first_latent(), interpolated])

    def parts(self, point: Array) -> Point:
        return Point(*np.split(point, self._sizes))

    def named(self, point: Point) -> dict[str, Array | float]:
        """Return what is stored of a point."""
        values, own = np.split(self.parameters.values(point.coordinates), [self.split])
        named: dict[str, Array | float] = {
            name: values[place] for name, place in self._hyperparameters.items()
        }
        named.update(self.volatility.hyperparameters(own, point.latent))
        if self.volatility.known_dates < len(self.design.y):
            named[SCALES] = self.volatility.scales(own, point.latent)
        if len(point.missing):
            named[MISSING] = point.missing
        return named

    @cached_property
    def _hyperparameters(self) -> dict[str, int | slice]:
        names = self.prior.sampled.names
        return {
            name: slice(names.index(name), None) if name == "scale" else names.index(name)
            for name in names
        }

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: np.shape(x) for name, x in self.named(self.parts(self.first_point())).items()}

    @property
    def width(self) -> int:
        """How many numbers are stored of each draw."""
        return sum(map(math.prod, self._shapes.values()))

    def unpack(self, packed: Array) -> dict[str, Array]:
        """Name the parts of the last axis of stored draws."""
        ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()])
        parts = zip(self._shapes.items(), np.split(packed, ends[:-1], axis=-1), strict=True)
        return {name: part.reshape(part.shape[:-1] + shape) for (name, shape), part in parts}

    def pack(self, unknowns: Mapping[str, Array]) -> Array:
        """Undo `unpack`, for leading axes (chain, draw)."""
        return np.concatenate([np.atleast_3d(unknowns[name]) for name in self._shapes], axis=-1)

    @cached_property
    def blocks(self) -> list["WhitenedBlock"]:
        """The blocks of a conjugate prior with their data."""
        family, posterior, design = self.prior.rows, self.prior.posterior, self.design
        assert family is not None
        assert isinstance(posterior, ConjugatePosterior | RecursivePosterior)
        single = isinstance(posterior, ConjugatePosterior)
        references = [posterior.factor] if single else posterior.factors  # type: ignore[union-attr]
        scales = self.volatility.first_scales()[self._steady, None]
        steady = np.hstack([design.x, design.y])[self._steady] / scales
        steady = triangle(steady) if len(steady) else steady
        start = family.sampled.start
        # Rows that one generic change of the hyperparameters reweights alike always move together.
        probe = start * (1 + np.sqrt(np.pi + np.arange(len(start))))
        at_start, at_probe = family.squared_weights(start), family.squared_weights(probe)
        parts = zip(family.blocks(), references, at_start, at_probe, strict=True)
        return [WhitenedBlock(*part, steady) for part in parts]


class WhitenedBlock:
    """A block of the prior and the data that never change, as `Stack` takes them.

    The `reference` is the factor of the posterior at the squared weights `start`.
    """

    def __init__(
        self, block: Block, reference: Array, start: Array, probe: Array, steady: Array
    ) -> None:
        size = len(reference)
        self.reference, self.responses, self.df = reference, block.responses, block.df
        data = _over(steady[:size, :size], reference)
        self.steady = data.T @ data
        rows = _over(block.rows * np.sqrt(start)[:, None], reference)
        _, leaders, groups, counts = np.unique(
            np.log(probe / start).round(11),
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        large = np.flatnonzero(counts >= LARGE_GROUP)
        loose = np.flatnonzero(counts[groups] < LARGE_GROUP)
        members = (rows[groups == group] for group in large)
        self.grams = np.array([part.T @ part for part in members]).reshape(-1, size**2)
        self.loose = rows[loose]
        self._picks = np.append(leaders[large], loose)
        self._start = start[self._picks]

        square = block.rows[:size]
        self._powers = np.where(
            np.arange(len(square)) < size - self.responses, self.responses, self.df
        )
        self._extras = _over(block.rows[size:], square) if len(block.rows) > size else None

    def stack_weights(self, squared_weights: Array) -> Array:
        return squared_weights[self._picks] / self._start

    def log_normalizer(self, squared_weights: Array) -> float:
        """Return the log of what makes the prior's kernel a density, less a constant."""
        size = len(self._powers)
        total = self._powers @ np.log(squared_weights[:size]) / 2
        if self._extras is not None:  # by the determinant lemma, for rows below the triangle
            extras = self._extras * np.sqrt(squared_weights[size:, None] / squared_weights[:size])
            head, whole = (
                np.linalg.slogdet(np.eye(len(part)) + part @ part.T)[1] / 2
                for part in (extras[:, : -self.responses], extras)
            )
            total += self.responses * head + self.df * (whole - head)
        return float(total)


def _over(rows: Array, upper: Array) -> Array:
    """Return rows @ upper⁻¹."""
    return np.ascontiguousarray(solve_triangular(upper, rows.T, trans="T").T) if len(rows) else rows
