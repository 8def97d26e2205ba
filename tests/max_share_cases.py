"""Small models with max-share shocks, and their posteriors in plain NumPy."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from signsvar import Restrictions
from tests import zero_oracle
from tests.oracle import transpose
from tests.posterior_cases import PRIORS, seed_of
from tests.zero_cases import LONGER, A, B, C, D, ZeroCase, on_impact, wide_data

ORACLE_DRAWS = 8_000


def over_periods(variable, periods, cumulative=False):
    """The sum of the shares as a quadratic form in the columns of the draws' impact matrix."""

    def form(d):
        path = d.cumulated if cumulative else d.response
        rows = [path(h)[:, variable] for h in range(max(periods))]
        squares = np.cumsum([row[:, :, None] * row[:, None] for row in rows], axis=0)
        shares = squares / np.trace(squares, axis1=2, axis2=3)[..., None, None]
        return sum(shares[count - 1] for count in periods)

    return form


def over_cycles(variable, shortest, longest, cumulative=False, nodes=40):
    """The same for the spectrum, by one Gauss-Legendre rule in the frequency."""

    def form(d):
        low, high, total = 2 * np.pi / longest, 2 * np.pi / shortest, 0
        for node, mass in zip(*np.polynomial.legendre.leggauss(nodes), strict=True):
            z = np.exp(-1j * (low + (high - low) * (node + 1) / 2))
            lags = sum(d.lag_matrix(lag) * z**lag for lag in range(1, d.model.lags + 1))
            row = np.linalg.solve(np.eye(d.model.n) - lags, d.impact)[:, variable]
            row = row / (1 - z) if cumulative else row
            total = total + mass * (row[:, :, None] * row[:, None].conj()).real
        return total

    return form


@dataclass
class ShareCase(ZeroCase):
    """`optima` pairs each such shock, in order, with its quadratic form."""

    optima: tuple = ()

    def rotations(self, rng, at_root):
        """Take the best columns, then draw each other in a null space. Return Q and its weight."""
        size, n, best = len(at_root), self.model.n, dict(self.optima)
        rotation, weights, done = np.zeros((size, n, n)), np.ones(size), []
        by_zeros = sorted(range(n), key=lambda j: -sum(shock == j for shock, _ in self.zeros))
        for j in dict.fromkeys([*best, *by_zeros]):
            own = zero_oracle._normals(at_root, self.zeros, j)
            both = np.concatenate([transpose(rotation[:, :, done]), own], axis=1)
            null = np.linalg.qr(transpose(both), mode="complete")[0][:, :, both.shape[1] :]
            if j in best:
                inner = np.linalg.eigh(transpose(null) @ best[j](at_root) @ null)[1][:, :, -1:]
                inner = inner * rng.choice([-1, 1], (size, 1, 1))
            else:
                inner = rng.standard_normal((size, null.shape[2], 1))
                weights *= zero_oracle._gram_volume(own) / zero_oracle._gram_volume(both)
            rotation[:, :, j] = (null @ inner)[:, :, 0] / np.linalg.norm(inner, axis=1)
            done.append(j)
        return rotation, weights

    def misalignment(self, draws):
        """For each draw, the largest sine between a shock's column and the best one."""
        at_root = draws.with_impact(np.linalg.cholesky(draws.sigma))
        best = self.rotations(np.random.default_rng(0), at_root)[0]
        cosines = (best * draws.rotation).sum(axis=1)[:, [j for j, _ in self.optima]]
        return np.sqrt(np.abs(1 - cosines**2)).max(axis=1)


SHARE_CASES = {
    "alone": ShareCase(
        Restrictions().max_share("s", "b", 6),
        lambda d: [d.cumulated(5)[:, B, 0]],
        optima=[(0, over_periods(B, [6]))],
    ),
    "cycle": ShareCase(
        Restrictions({"t": {"b": "+", "c": "-"}}).max_share("s", "a", cycle=(6, 32)),
        lambda d: [d.impact[:, A, 1], d.impact[:, B, 0], -d.impact[:, C, 0]],
        data=LONGER,
        optima=[(1, over_cycles(A, 6, 32))],
    ),
    "news": ShareCase(
        Restrictions({"s": {"a": 0, "c": "+"}}).max_share("s", "a", range(1, 9)),
        lambda d: [d.impact[:, C, 0]],
        zeros=[(0, on_impact(A))],
        optima=[(0, over_periods(A, range(1, 9)))],
    ),
    #: The zero of the second carries no weight, that of the third does, and a bound truncates.
    "sequence": ShareCase(
        Restrictions({"s": {"a": "+"}, "t": {"b": "+", "d": 0}, "u": {"a": 0, "c": "+"}})
        .max_share("t", "b", 3, cumulative=True)
        .max_share("s", "a", 4)
        .zero("s", "c")
        .bound("s", "b", upper=0.2),
        lambda d: [
            d.impact[:, A, 0],
            d.impact[:, B, 1],
            d.impact[:, C, 2],
            0.2 - d.impact[:, B, 0],
        ],
        data=wide_data(),
        zeros=[(0, on_impact(C)), (1, on_impact(D)), (2, on_impact(A))],
        optima=[(1, over_periods(B, [3], True)), (0, over_periods(A, [4]))],
    ),
    "beside signs": ShareCase(
        Restrictions({"s": {}, "t": {"b": "+", "c": "-"}, "u": {"b": 0, "d": "+"}})
        .max_share("s", "a", 3)
        .sign("t", {"d": "+"}, [1]),
        lambda d: [
            *(d.cumulated(2)[:, A, 0], d.impact[:, B, 1], -d.impact[:, C, 1]),
            *(d.impact[:, D, 2], d.response(1)[:, D, 1]),
        ],
        data=wide_data(),
        zeros=[(2, on_impact(B))],
        optima=[(0, over_periods(A, [3]))],
    ),
    "on impact": ShareCase(
        Restrictions({"t": {"c": "+"}}).max_share("s", {"a": 1, "b": 1}, 1),
        lambda d: [d.impact[:, C, 0], d.impact[:, A, 1] + d.impact[:, B, 1]],
        optima=[(1, lambda d: transpose(d.impact[:, :2]) @ np.ones((2, 2)) @ d.impact[:, :2])],
    ),
}


@cache
def expected(name, prior, weighted=True, purpose="oracle"):
    case = SHARE_CASES[name]

    def propose(rng, at_root):
        rotation, weights = case.rotations(rng, at_root)
        # The flips only save time: each column is as likely as its negative.
        for _ in range(4):
            signs = rng.choice([-1, 1], (len(at_root), 1, case.model.n))
            draws = at_root.with_impact(at_root.impact @ rotation * signs)
            yield draws.impact, case.admits(draws) * (weights if weighted else 1.0)

    source, seed = PRIORS[prior](case.model)[1], seed_of(purpose, name, prior)
    return zero_oracle._gather(case.model, source, ORACLE_DRAWS, seed, propose)
