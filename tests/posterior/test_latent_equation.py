"""The move on a seldom observed series' equation must leave exact draws exact, all by itself.

In a whole sweep the other steps wash out a small error of this one, such as a wrong Jacobian.
"""

import numpy as np
import pytest

from signsvar.record.sample import systematic_picks
from tests.chains import chain_of
from tests.monte_carlo import QUANTILES, group_means, threshold
from tests.posterior.test_mixed_frequencies import ROWS, case, restricted, rising

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning"),
]

DRAWS, STEPS = 8000, 5


def moved(chain, exact, picks):
    """Return B, Σ and the data after some steps from each of these exact draws."""
    design, latent, after = chain.target.specification.design, chain.latent, []
    *equations, _ = latent.steps  # the last draws the gaps
    for pick in picks:
        latent.go_to(exact.data[pick][tuple(design.gaps.T)])
        chain.margins_of(exact.params[pick], exact.impact[pick])
        for step in equations * STEPS:
            step.run(chain.constraints)
        assert (chain.constraints.margins() > 0).all()
        params, chol, _ = chain.state.arrays
        after.append((params.copy(), chol @ chol.T, chain.state.data[1].copy()))
    return map(np.array, zip(*after, strict=True))


def quantities(params, sigma, paths):
    diagonal = np.einsum("sii->si", np.linalg.cholesky(sigma))
    parts = params, sigma, diagonal, paths
    return np.hstack([part.reshape(len(part), -1) for part in parts]).T


@pytest.mark.parametrize(
    ("kinds", "name", "lags", "scaled", "narrative"),
    [
        (("mean",), "conjugate", 2, False, False),
        (("last",), "conjugate", 2, False, True),
        (("mean",), "asymmetric", 2, False, False),
        (("growth", "last"), "independent", 1, False, False),
        (("mean", "mean"), "full", 1, True, False),
    ],
)
def test_the_move_alone_keeps_the_posterior(kinds, name, lags, scaled, narrative):
    model, prior, exact = case(kinds, name, lags, scaled)
    if narrative:
        exact, restrictions, admissible = restricted(exact)
    else:
        (restrictions, exact), admissible = rising(exact), True
    picks = systematic_picks(exact.weights * admissible, 0.5, DRAWS)
    params, sigma, y = moved(chain_of(model, prior, restrictions, 0), exact, picks)

    before = quantities(exact.params[picks], exact.sigma[picks], exact.data[picks][:, ROWS, 1:])
    after = quantities(params, sigma, y[:, np.subtract(ROWS, lags), 1:])
    assert np.mean(abs(sigma - exact.sigma[picks])[:, -1, -1] > 1e-6) > 0.9
    # As many draws must cross each quantile upwards as downwards. Copies of a draw share a group.
    cuts = np.quantile(before, QUANTILES, axis=1)[..., None] + 1e-9
    crossings = (1.0 * (after < cuts) - (before < cuts)).reshape(-1, DRAWS)
    means, variances, df = group_means(crossings, picks % 100, np.ones(DRAWS))
    assert np.max(abs(means) / np.sqrt(variances + 1e-16)) < threshold(len(means), df)
