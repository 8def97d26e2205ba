"""A conjugate prior and the data that never change, in the form that is quickest to redo."""

import numpy as np
from scipy.linalg import solve_triangular

from signsvar._typing import Array
from signsvar.priors.blocked_family import BlockedFamily
from signsvar.priors.factors import triangle
from signsvar.priors.families import Block, Family
from signsvar.priors.posterior import ConjugatePosterior, Posterior, RecursivePosterior

#: From this many rows with one weight on, adding their cross-products is quicker than forming them.
LARGE_GROUP = 12


def whitened_prior(
    family: Family | BlockedFamily, posterior: Posterior, steady: Array
) -> list["WhitenedBlock"]:
    """Return each block of equations, given the weighted rows [x y] that never change."""
    assert isinstance(posterior, ConjugatePosterior | RecursivePosterior)
    single = isinstance(posterior, ConjugatePosterior)
    references = [posterior.factor] if single else posterior.factors  # type: ignore[union-attr]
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
        self.seen = block.seen
        data = _over(block.seen(steady)[:size, :size], reference)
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
