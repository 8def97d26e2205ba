"""Fitting a mixture of Student-t distributions to a density, as a proposal for it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from signsvar._typing import Array
from signsvar.numerics.tempering import next_temper

DF = 6.0
#: The share that stays with the prior's own mixture, so that no region is ever lost.
DEFENCE = 0.03
#: Each step towards the posterior keeps this effective share of the particles.
SURVIVAL = 0.4
MOST_STEPS = 200


class StudentMixture(NamedTuple):
    """`roots` are the Cholesky factors of the components' scale matrices."""

    weights: Array
    means: Array
    roots: Array

    def draw(self, random: np.random.Generator, count: int) -> Array:
        picks = random.choice(len(self.weights), count, p=self.weights)
        noise = random.standard_normal((count, self.means.shape[1]))
        noise *= np.sqrt(DF / random.chisquare(DF, (count, 1)))
        return self.means[picks] + np.einsum("tij,tj->ti", self.roots[picks], noise)

    def log_parts(self, points: Array) -> Array:
        """Return the log of weight times density, shaped (component, point)."""
        size = self.means.shape[1]
        scores = np.linalg.inv(self.roots) @ (points.T - self.means[:, :, None])
        constant = gammaln((DF + size) / 2) - gammaln(DF / 2) - size / 2 * math.log(DF * math.pi)
        heights = np.log(self.weights) - np.linalg.slogdet(self.roots)[1] + constant
        squares = np.einsum("kit,kit->kt", scores, scores)
        return heights[:, None] - (DF + size) / 2 * np.log1p(squares / DF)

    def log_density(self, points: Array) -> Array:
        return logsumexp(self.log_parts(points), axis=0)

    def refitted(self, points: Array, weights: Array, rounds: int) -> "StudentMixture":
        """Take steps of EM. A few imagined points keep each component near its earlier shape."""
        mixture, weights = self, weights * weights.sum() / (weights @ weights)
        imagined = points.shape[1] + 1
        for _ in range(rounds):
            shares = softmax(mixture.log_parts(points), axis=0) * weights
            counts = shares.sum(axis=1) + 1
            means = (shares @ points + mixture.means) / counts[:, None]
            offsets = points.T - means[:, :, None]
            scatter = (offsets * shares[:, None]) @ offsets.swapaxes(1, 2)
            scatter += imagined * mixture.roots @ mixture.roots.swapaxes(1, 2)
            # Of the variance that a Student-t adds, half is kept as a margin.
            scales = scatter / (counts + imagined)[:, None, None] * (DF - 1) / DF
            mixture = StudentMixture(counts / counts.sum(), means, np.linalg.cholesky(scales))
        return mixture


def fit_by_tempering(
    points: Array, logs: Callable[[Array], Array], components: int, random: np.random.Generator
) -> StudentMixture:
    """Follow a population from the prior, of which `points` are draws, to the posterior.

    `logs` returns the log prior and the log likelihood of points, in two rows.
    """
    count, root = len(points), np.diag(points.std(axis=0))
    prior = StudentMixture(np.array([DEFENCE]), points.mean(axis=0)[None], root[None])
    shares, roots = np.full(components, 1 / components), np.tile(root, (components, 1, 1))
    mixture, found, power = StudentMixture(shares, points[:components], roots), logs(points), 0.0
    for remaining in reversed(range(MOST_STEPS)):
        before, power = power, next_temper(found[1], power, SURVIVAL) if remaining else 1.0
        weights = softmax((power - before) * found[1])
        mixture = mixture.refitted(points, weights, 3)
        picks = random.choice(count, count, p=weights)
        points, found = points[picks], found[:, picks]
        excess = found[0] + power * found[1] - mixture.log_density(points)
        for _ in range(3):  # Metropolis steps to draws of the mixture
            trials = mixture.draw(random, count)
            tried = logs(trials)
            gain = tried[0] + power * tried[1] - mixture.log_density(trials)
            taken = gain > excess - random.exponential(size=count)
            points[taken], found[:, taken], excess[taken] = (
                trials[taken],
                tried[:, taken],
                gain[taken],
            )
        if power == 1:
            break
    mixture = mixture.refitted(points, np.ones(count), 10)
    defended = mixture._replace(weights=mixture.weights * (1 - DEFENCE))
    return StudentMixture(*map(np.concatenate, zip(defended, prior, strict=True)))
