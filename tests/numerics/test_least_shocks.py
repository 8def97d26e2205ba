"""The least shocks, by each route, against the pseudo-inverse of their effects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from signsvar.numerics.least_shocks import LeastOfAllShocks, least_shocks
from signsvar.numerics.path_functions import Functions
from signsvar.numerics.var_recursion import Dynamics

N, DATES, DRAWS = 3, 30, 4
rng = np.random.default_rng(0)
SCALES = {
    "constant": np.ones((1, DATES, 1)),
    "by shock": np.repeat(rng.uniform(0.5, 2, (DRAWS, 1, N)), DATES, axis=1),
    "by date": rng.uniform(0.5, 2, (1, DATES, 1)),
    "by both": rng.uniform(0.5, 2, (DRAWS, DATES, N)),
}


def stated():
    """A soft path, a spread at the start, an average, and a shock."""
    weights = np.zeros((DATES + 3, DATES, 2 * N))
    weights[0, 0, 1:3] = 1, -1
    weights[1, :4, 1] = 0.25
    weights[2, 5, N + 1] = 1
    weights[3 + np.arange(DATES), np.arange(DATES), 0] = 1
    noise = np.r_[0, 0, 0.1, np.full(DATES, 0.2)]
    order = np.argsort([np.flatnonzero(one.any(axis=1))[-1] for one in weights], kind="stable")
    return Functions(sparse.csr_array(weights[order].reshape(len(order), -1)), noise[order], N, 2)


@pytest.mark.parametrize("drivers", [[0, 1, 2], [1, 2]])
@pytest.mark.parametrize("scales", SCALES)
def test_the_shocks_are_the_least_that_meet_the_amounts(scales, drivers):
    rng, functions = np.random.default_rng(1), stated()
    blocks = 0.2 * rng.standard_normal((DRAWS, 2, N, N))
    blocks[2, 0] += 1.5 * np.eye(N)  # so explosive that CC' loses what the last dates add
    dynamics = Dynamics(blocks, rng.standard_normal((DRAWS, N, N)), SCALES[scales])
    units = np.broadcast_to(np.eye(DATES * N).reshape(-1, DATES, N), (DRAWS, DATES * N, DATES, N))
    effects = functions.of(dynamics.run(dynamics.errors(units)), units).swapaxes(1, 2)
    moving = np.isin(np.arange(DATES * N) % N, drivers)
    noises = np.broadcast_to(np.diag(functions.noise), (DRAWS, len(functions), len(functions)))
    sources = np.concatenate([effects * moving, noises], axis=2)
    amounts = rng.standard_normal((DRAWS, 2, len(functions)))

    least = least_shocks(dynamics, functions, drivers)
    shocks, noise = least.solve(least.surprises(amounts))
    expected = amounts @ np.linalg.pinv(sources).swapaxes(1, 2)
    assert_allclose(np.concatenate([shocks.reshape(DRAWS, 2, -1), noise], 2), expected, atol=1e-6)
    pivots = np.abs(np.linalg.qr(sources.swapaxes(1, 2), mode="r").diagonal(0, 1, 2))
    assert_allclose(least.pivots, pivots, rtol=1e-6)
    if len(drivers) == N:
        assert isinstance(least, LeastOfAllShocks)
        assert least._left.tolist() == [False, False, True, False]
