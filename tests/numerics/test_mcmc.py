"""R-hat and effective sample sizes against ArviZ, SciPy and theory."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from signsvar.numerics import chain_statistics

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def autoregression(rng, chains, draws, roots):
    """Stationary AR(1) series of unit variance, one for each root."""
    series = []
    for root in roots:
        noise = rng.standard_normal((chains, draws))
        noise[:, 1:] *= np.sqrt(1 - root**2)
        series.append(signal.lfilter([1], [1, -root], noise, axis=1))
    return np.stack(series, axis=2)


def awkward_series(chains, draws):
    rng = np.random.default_rng([chains, draws])
    plain = autoregression(rng, chains, draws, [-0.9, -0.3, 0, 0, 0.3, 0.6, 0.9, 0.995])
    number = np.arange(chains)[:, None, None]
    picks = np.sort(rng.integers(draws, size=(chains, draws, 1)), axis=1)
    kinds = [
        plain,
        plain + number,
        plain * (1 + number),
        plain / rng.standard_normal(plain.shape),
        np.take_along_axis(plain, picks, axis=1),
        np.round(plain),
        np.sign(plain + 0.3),
    ]
    return np.concatenate(kinds, axis=2)


def arviz_figures(x, name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz, xarray = pytest.importorskip("arviz"), pytest.importorskip("xarray")
        data = xarray.Dataset({"x": (("chain", "draw", "series"), x)})
        return getattr(arviz, name)(data, **options)["x"].to_numpy()


SHAPES = [(4, 1000), (3, 251), (2, 27), (2, 30), (4, 9), (2, 5), (2, 4), (1, 200)]


@pytest.mark.parametrize("shape", SHAPES)
def test_effective_sizes_equal_arviz(shape):
    x = awkward_series(*shape)
    assert_allclose(chain_statistics.bulk_ess(x), arviz_figures(x, "ess", method="bulk"), rtol=1e-9)
    assert_allclose(chain_statistics.mean_ess(x), arviz_figures(x, "ess", method="mean"), rtol=1e-9)
    expected = arviz_figures(x, "ess", method="tail", prob=(0.05, 0.95))
    assert_allclose(chain_statistics.statistics(x).tail, expected, rtol=1e-9)


@pytest.mark.parametrize("shape", SHAPES[:-1])
def test_rhat_equals_arviz(shape):
    x = awkward_series(*shape)
    # Where every half chain is constant, rounding decides between a huge R-hat and infinity.
    assert_allclose(
        1 / chain_statistics.rhat(x), 1 / arviz_figures(x, "rhat"), rtol=1e-10, atol=1e-12
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_joint_statistics_equal_the_separate_ones(shape):
    x = awkward_series(*shape)
    assert_array_equal(
        chain_statistics.statistics(x)[::2],
        [chain_statistics.bulk_ess(x), chain_statistics.rhat(x)],
    )


@pytest.mark.parametrize("root", [-0.3, 0.0, 0.5, 0.8])
def test_effective_size_of_an_autoregression(root):
    x = autoregression(np.random.default_rng(1), 4, 5000, [root] * 20)
    assert_allclose(
        chain_statistics.bulk_ess(x).mean(), 20_000 * (1 - root) / (1 + root), rtol=0.05
    )


def test_single_chain_compares_its_halves():
    x = np.random.default_rng(2).standard_normal((1, 1000, 2))
    x[0, 500:, 1] += 1
    steady, shifted = chain_statistics.rhat(x)
    assert steady < 1.01 and shifted > 1.15


def test_constant_series_has_full_size_and_no_rhat():
    x = np.full((4, 100, 1), 0.1)
    for size in (
        chain_statistics.bulk_ess,
        lambda x: chain_statistics.statistics(x).tail,
        chain_statistics.mean_ess,
    ):
        assert size(x) == 400
    assert np.isnan(chain_statistics.rhat(x))


def test_chains_stuck_at_different_values():
    x = np.broadcast_to(np.array([1.0, 1.0, -1.0, 1.0])[:, None, None], (4, 100, 1))
    assert chain_statistics.rhat(x) > 1e6
    assert chain_statistics.bulk_ess(x) < 5


@pytest.mark.parametrize("draws", [0, 1, 3])
def test_too_few_draws_give_nan(draws):
    x = np.random.default_rng(3).standard_normal((4, draws, 2))
    assert np.isnan([*chain_statistics.statistics(x), chain_statistics.mean_ess(x)]).all()


def test_nan_spoils_its_own_series_only_and_infinity_is_a_rank():
    x = np.random.default_rng(4).standard_normal((2, 50, 3))
    x[0, 7, 2] = 1e9
    expected = np.array(chain_statistics.statistics(x))
    expected[:, 1] = np.nan
    x[1, 3, 1], x[0, 7, 2] = np.nan, np.inf
    assert_allclose(chain_statistics.statistics(x), expected, rtol=1e-12)


@pytest.mark.parametrize("unit", [2.0**-70, 2.0**70])
def test_units_do_not_matter(unit):
    x = awkward_series(2, 100)
    assert_allclose(
        chain_statistics.statistics(x * unit), chain_statistics.statistics(x), rtol=1e-12
    )
    assert_allclose(chain_statistics.mean_ess(x * unit), chain_statistics.mean_ess(x), rtol=1e-12)


def test_input_is_left_alone():
    x = np.random.default_rng(5).standard_normal((2, 40, 1))
    before = x.copy()
    chain_statistics.statistics(x), chain_statistics.mean_ess(x)
    assert_array_equal(x, before)


def test_values_that_differ_in_their_last_bits_alone_keep_their_ranks():
    steps = np.random.default_rng(0).integers(-40, 40, size=(4, 100, 3)).astype(float)
    close = -3 + steps * 2.0**-50
    np.testing.assert_allclose(chain_statistics.bulk_ess(close), chain_statistics.bulk_ess(steps))
