"""Posteriors with zero restrictions by brute force. Nothing here may import the package.

A *zero* is a pair (shock, form). `form(draws)` is shaped (draw, shock), and is linear in the
columns of Q. `blocks` lists for each shock the entries that its column may use.
"""

import numpy as np

from tests import oracle
from tests.oracle import GROUPS, WIDTH, Draws, Posterior, transpose

#: The prior precision that pins a coefficient to zero.
PINNED = 1e16


def _gram_volume(rows):
    return np.sqrt(np.linalg.det(rows @ transpose(rows)))


def _normals(at_root, zeros, shock):
    """The zeros of one shock as rows that act on its column of Q."""
    rows = [form(at_root)[:, None] for j, form in zeros if j == shock]
    return np.concatenate([np.empty((len(at_root), 0, at_root.model.n)), *rows], axis=1)


def _rotations(rng, at_root, zeros, blocks):
    """Draw each column uniformly in a null space, and return Q with its importance weight."""
    size, n = len(at_root), at_root.model.n
    rotation, weights, done = np.zeros((size, n, n)), np.ones(size), []
    for j in sorted(range(n), key=lambda j: -sum(shock == j for shock, _ in zeros)):
        entries = blocks[j] if blocks else list(range(n))
        earlier = [i for i in done if not blocks or blocks[i] == entries]
        own = _normals(at_root, zeros, j)[:, :, entries]
        both = np.concatenate([transpose(rotation[:, entries][:, :, earlier]), own], axis=1)
        null = np.linalg.qr(transpose(both), mode="complete")[0][:, :, both.shape[1] :]
        column = (null @ rng.standard_normal((size, null.shape[2], 1)))[:, :, 0]
        rotation[:, entries, j] = column / np.linalg.norm(column, axis=1, keepdims=True)
        weights *= _gram_volume(own) / _gram_volume(both)
        done.append(j)
    return rotation, weights


def _gather(model, source, size, seed, propose):
    rng = np.random.default_rng(seed)
    pieces, kept = [], 0
    for params, sigma in source(rng):
        at_root = Draws(model, params, sigma, np.linalg.cholesky(sigma))
        for impact, weights in propose(rng, at_root):
            good = np.flatnonzero(weights)
            pieces.append((params[good], sigma[good], impact[good], good % GROUPS, weights[good]))
            kept += len(good)
        if kept >= size:
            *arrays, groups, weights = map(np.concatenate, zip(*pieces, strict=True))
            return Posterior(Draws(model, *arrays), groups, weights)


def exact(model, source, zeros, admits, size, seed, blocks=None, weighted=True):
    """Weighted draws that meet the zeros exactly."""

    def propose(rng, at_root):
        for _ in range(3):
            rotation, weights = _rotations(rng, at_root, zeros, blocks)
            draws = at_root.with_impact(at_root.impact @ rotation)
            yield draws.impact, admits(draws) * (weights if weighted else 1.0)

    return _gather(model, source, size, seed, propose)


def narrow(model, source, zeros, admits, size, seed, sine):
    """Haar rotations whose columns are all but orthogonal to their one zero each."""

    def propose(rng, at_root):
        lengths = [np.linalg.norm(form(at_root), axis=1) for _, form in zeros]
        for _ in range(100):
            draws = at_root.with_impact(at_root.impact @ oracle.haar(rng, WIDTH, model.n))
            close = [
                abs(form(draws)[:, j]) < sine * length
                for (j, form), length in zip(zeros, lengths, strict=True)
            ]
            yield draws.impact, 1.0 * (admits(draws) & np.all(close, axis=0))

    return _gather(model, source, size, seed, propose)


def with_volume_element(posterior, zeros):
    """Weigh as Arias, Rubio-Ramírez and Waggoner do, by a numerical Jacobian in (A₀, A₊)."""
    draws = posterior.draws
    model, n = draws.model, draws.model.n
    point = np.concatenate([draws.a0, draws.params @ draws.a0], axis=1)

    def values(structural):
        impact = transpose(np.linalg.inv(structural[:, :n]))
        moved = Draws(model, structural[:, n:] @ transpose(impact), None, impact)
        return np.array([form(moved)[:, j] for j, form in zeros]).T

    steps = 1e-6 * np.eye(point[0].size).reshape(-1, *point.shape[1:])
    jacobian = np.stack([(values(point + h) - values(point - h)) / 2e-6 for h in steps], axis=2)
    at_root = draws.with_impact(np.linalg.cholesky(draws.sigma))
    own = np.prod([_gram_volume(_normals(at_root, zeros, j)) for j in range(n)], axis=0)
    return Posterior(draws, posterior.groups, posterior.weights * _gram_volume(jacobian) / own)


def recursive_form(model, df, scale, mean, precision):
    """A conjugate prior with a diagonal scale, in the form that `oracle.asymmetric` takes."""
    equations = []
    for i in range(model.n):
        lift = np.hstack([np.eye(model.m), mean[:, :i]])
        joint = lift.T @ precision @ lift
        joint[model.m :, model.m :] += scale[:i, :i]
        centre = np.append(mean[:, i], np.zeros(i))[:, None]
        prior = df - model.n + i + 1, scale[[i]][:, [i]], centre, joint
        equations.append((np.hstack([model.x, model.y[:, :i]]), model.y[:, [i]], *prior))
    return equations


def domestic_lags(model, foreign):
    lags = range(1, model.lags + 1)
    return [model.row(lag, j) for lag in lags for j in range(foreign, model.n)]


def block_exogenous(model, equations, foreign):
    """The source whose first `foreign` equations have their domestic lags pinned to zero."""
    rows = domestic_lags(model, foreign)
    for *_, precision in equations[:foreign]:
        precision[rows, rows] += PINNED
    return oracle.asymmetric(model, equations)
