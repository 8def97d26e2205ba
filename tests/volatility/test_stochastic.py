"""Stochastic volatility: joint-distribution tests (Geweke 2004), and a path that is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar._ext.moves.log_variance import LogVariance
from signsvar._ext.state import State
from signsvar.data.building import build_design
from signsvar.fitting.preparation import fit_prior
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.hyperparameters import Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.samplers.sweep.plan import Sweeper, fine_plan
from signsvar.volatility import stochastic
from signsvar.volatility.base import Past
from signsvar.volatility.stochastic import PRIOR
from tests.chains import chain_of
from tests.oracle import haar
from tests.volatility.importance import compare, draw, stochastic_prior


def features(phi, variance, df, h, outliers):
    steps = np.diff(h) - (phi[..., None] - 1) * h[..., :-1]
    roughness = (steps**2).mean(axis=-1) / variance
    ends = [h[..., 0], h[..., 2], h[..., -1], h.mean(axis=-1), outliers[..., 1] * np.sqrt(df)]
    return np.stack([phi, variance, df, roughness, *ends], axis=-1)


@pytest.mark.slow
@pytest.mark.parametrize("move", ["large", "small"])
def test_the_kernel_keeps_the_prior_when_the_data_are_redrawn(move):
    """Many short chains that start from the prior, since a long one forgets φ slowly."""
    n, nobs, chains, rounds = 3, 40, 3000, 8
    rng = np.random.default_rng(0)
    latent, squares = np.empty(3 + 2 * nobs), np.empty(nobs)
    kernel = LogVariance(rng.bit_generator, n, True, PRIOR, latent, squares)
    starts = np.column_stack(stochastic_prior(rng, chains, nobs))
    ends = starts.copy()
    for point in ends:
        latent[:] = point
        for _ in range(rounds):
            squares[:] = np.exp(latent[3:-nobs] + latent[-nobs:]) * rng.chisquare(n, nobs)
            if move == "large":
                kernel.renew(1)
            else:
                kernel.renew_dates(0, 3)
                kernel.renew_dates(3, nobs)
                kernel.renew_parameters()
        point[:] = latent
    found = features(*ends[:, :3].T, *np.hsplit(ends[:, 3:], 2))
    exact = features(*stochastic_prior(rng, 50_000, nobs))
    compare({"": found}, {"": exact}, np.ones(len(exact))).assert_agreement()
    assert (ends != starts).mean() > 0.999


@pytest.mark.slow
def test_the_whole_chain_keeps_the_prior_when_the_data_are_redrawn():
    n, nobs, size = 2, 6, 5000
    rng = np.random.default_rng(0)
    design = build_design(rng.standard_normal((nobs, n)), 0)
    fitted = volatility.Stochastic()._fit(design)
    prior = fit_prior(priors.NormalInverseWishart(6, 4.0, 0.0, 0.3), design, fitted)
    state = State(n, 1, 0, 0, rng.bit_generator)
    state.observe(design.x, design.y, np.ones(nobs))
    around = Approximation.of(np.zeros(1), np.eye(1) * 1e-3)
    point, draws = LatentModel(design, prior, fitted).start, []
    for _ in range(size):
        model = LatentModel(design, prior, fitted)
        latent = SampledLatent(model, state, rng, around)
        latent.go_to(point)
        latent.draw_unrestricted(1)
        point, named, (coefs, chol, _) = latent.point, latent.stored(), state.arrays
        sigma = chol @ chol.T / np.exp(named["volatility_level"])
        draws.append(
            [*list(named.values())[:5], np.log(named["scales"][0]), *sigma[0], coefs[0, 0]]
        )
        errors = named["scales"][:, None] * rng.standard_normal((nobs, n)) @ chol.T
        design = replace(design, data=coefs + errors)
    count = 50_000
    phi, variance, df, h, outliers = stochastic_prior(rng, count, nobs)
    level, sigma = h.mean(axis=1), stats.invwishart(6, 4 * np.eye(n)).rvs(count, rng)
    constant = rng.normal(0, np.sqrt(0.3 * sigma[:, 0, 0]))
    first = (h[:, 0] - level + outliers[:, 0]) / 2
    exact = np.column_stack(
        [phi, variance, df, level, h[:, -1] - level, first, sigma[:, 0], constant]
    )
    compare({"": np.array(draws)}, {"": exact}, np.ones(count)).assert_agreement()


@pytest.mark.slow
def test_a_simulated_path_and_its_outlier_are_recovered():
    rng = np.random.default_rng(1)
    nobs, n = 300, 8
    h = np.zeros(nobs + 1)
    for t in range(1, nobs + 1):
        h[t] = 0.97 * h[t - 1] + 0.2 * rng.standard_normal()
    scales = np.exp((h - h[1:].mean()) / 2)
    scales[200] *= 15
    data = scales[:, None] * rng.standard_normal((nobs + 1, n))
    for t in range(1, nobs + 1):
        data[t] += 0.6 * data[t - 1]
    model = SignSVAR(data, 1, volatility=volatility.Stochastic())
    results = model.fit(
        priors.Minnesota(stationary=True),
        Restrictions({"s": {"y1": "+"}}),
        draws=500,
        chains=2,
        rng=0,
        progress=False,
    )
    logs, truth = np.log(results._fit.unknowns["scales"]), np.log(scales[1:])
    lower, median, upper = np.quantile(logs, [0.05, 0.5, 0.95], axis=(0, 1))
    assert np.corrcoef(median, truth)[0, 1] > 0.9
    assert ((lower < truth) & (truth < upper)).mean() > 0.85
    assert abs(median[199] - truth[199]) < 0.6
    # Σ is stated at the typical volatility, where it is the identity.
    assert abs(np.log(np.diag(results.sigma_u)).mean()) < 0.2


@pytest.mark.parametrize("fat_tails", [True, False])
def test_future_scales_follow_the_model(fat_tails):
    design = build_design(np.random.default_rng(0).standard_normal((20, 2)), 1)
    given = {"persistence": 0.8, "variance": 0.09, "level": 0.5, "last": 1.0}
    given |= {"df": 10.0} if fat_tails else {}
    unknowns = {f"volatility_{name}": np.full(40_000, x) for name, x in given.items()}
    fitted = volatility.Stochastic(fat_tails)._fit(design)
    logs = 2 * np.log(fitted.future_scales(Past(unknowns, 19, None), 3, np.random.default_rng(0)))
    outlier = stats.loggamma(5, np.log(1 / 5))  # of log 1/λ
    mean = 1.5 * 0.8 ** np.arange(1, 4) - 0.5 - fat_tails * outlier.mean()
    variance = 0.09 * np.cumsum(0.64 ** np.arange(3)) + fat_tails * outlier.var()
    np.testing.assert_allclose(logs.mean(axis=(0, 2)), mean, atol=4 * np.sqrt(0.41 / 40_000))
    np.testing.assert_allclose(logs.var(axis=(0, 2)), variance, rtol=4 * np.sqrt(2.5 / 40_000))


@pytest.mark.slow
@pytest.mark.parametrize("uniform_rotation", [False, True])
def test_the_sweep_for_own_paths_keeps_the_prior_when_the_data_are_redrawn(
    uniform_rotation, monkeypatch
):
    """Many short chains from the prior. Drawing Q as if it were uniform must be found out."""
    n, nobs, chains, rounds = 2, 12, 4000, 4
    rng = np.random.default_rng(0)
    monkeypatch.setattr(stochastic, "PRIOR", (*PRIOR[:3], 9 * PRIOR[3], *PRIOR[4:]))
    model = SignSVAR(
        rng.standard_normal((nobs, n)), 0, volatility=volatility.Stochastic(common=False)
    )
    chain = chain_of(model, priors.NormalInverseWishart(6, 4.0, 0.0, 0.3), Restrictions(), 0)
    sweeper, state = Sweeper(chain, fine_plan(chain)), chain.state

    def from_prior(size):
        phi, variance, df, h, outliers = stochastic_prior(rng, n * size, nobs)
        level, h = 3 * h.mean(axis=1, keepdims=True), 3 * h
        scales = np.exp((h - level + outliers) / 2)
        own = np.column_stack([scales, df, 0 * df, phi, 9 * variance, h]).reshape(size, n, -1)
        coefs, sigma = draw(rng, size, 6, 4 * np.eye(n), np.zeros((1, n)), np.eye(1) / 0.3)
        impact = np.linalg.cholesky(sigma) @ haar(rng, size, n)
        return coefs, impact * np.exp(level / 2).reshape(size, 1, n), own

    def described(coefs, impact, own, y):
        shocks = (y - coefs) @ np.linalg.inv(impact).swapaxes(1, 2) / own[..., :nobs].swapaxes(1, 2)
        level, largest = own[..., -nobs:].mean(axis=2), np.abs(shocks).max(axis=1)
        at_zero = impact * np.exp(-level / 2)[:, None]
        return {"B": coefs, "L": at_zero, "own": own[..., ::3], "level": level, "shocks": largest}

    def data(coefs, impact, own):
        scales = own[..., :nobs].swapaxes(-1, -2)
        return coefs + (rng.standard_normal(scales.shape) * scales) @ impact.swapaxes(-1, -2)

    ends = []
    for coefs, impact, own in zip(*from_prior(chains), strict=True):
        rotation, upper = np.linalg.qr(impact.T)
        signs = np.sign(upper.diagonal())
        chain.restore([coefs, upper.T * signs, rotation * signs, own.ravel()])
        for _ in range(rounds):
            state.data[1][:] = data(coefs, impact, state.own_scales)
            state.touch(data=True)
            sweeper.run(1)
            if uniform_rotation:
                state.draw_rotation()
            coefs, impact = state.arrays[0].copy(), state.arrays[1] @ state.arrays[2].T
        ends.append((coefs, impact, state.own_scales.copy(), state.data[1].copy()))
    # So wide a prior gives a few impact matrices that are singular to rounding.
    ends = [end for end in ends if np.linalg.cond(np.nan_to_num(end[1])) < 1e14]
    assert len(ends) > chains - 5
    exact = from_prior(30_000)
    found, expected = (
        described(*map(np.array, zip(*ends, strict=True))),
        described(*exact, data(*exact)),
    )
    failures = compare(found, expected, np.ones(30_000)).failures()
    assert bool(failures) == uniform_rotation, failures
