"""What a user of statsmodels would try works, or is told of its counterpart."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from signsvar import SignSVAR, SignSVARResults, volatility
from signsvar.exceptions import InputError
from signsvar.record import reader
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results

RESULTS = synthetic_results(weighted=True)
CLASSICAL = VAR(synthetic_data().to_timestamp()).fit(2)


@pytest.fixture
def at_least_squares():
    """Results whose two draws are both statsmodels' estimates."""
    params = np.tile(CLASSICAL.params, (1, 2, 1, 1))
    impact = np.tile(np.linalg.cholesky(CLASSICAL.sigma_u), (1, 2, 1, 1))
    yield results_from_draws(RESULTS._fit.design, RESULTS.restrictions, params, impact)
    plt.close("all")


def test_spread_of_the_coefficients(monkeypatch):
    monkeypatch.setattr(reader, "COLUMN_BYTES", 4000)
    params = RESULTS.draws.params
    assert_allclose(RESULTS.bse, params.std(axis=(0, 1)))
    assert_allclose(RESULTS.conf_int(0.2), np.quantile(params, [0.1, 0.9], axis=(0, 1)))
    assert RESULTS.conf_int().lower.index.equals(RESULTS.params.index)


def test_roots(at_least_squares):
    assert_allclose(np.sort_complex(at_least_squares.roots), np.sort_complex(CLASSICAL.roots))
    assert_allclose(abs(at_least_squares.roots), abs(CLASSICAL.roots))


@pytest.mark.parametrize("resid", [True, False])
def test_autocorrelations(at_least_squares, resid):
    expected = (CLASSICAL.resid_acorr if resid else CLASSICAL.sample_acorr)(3)
    panel = at_least_squares.plot_acorr(3, resid, variables=["y1", "y3"]).axes[1]
    drawn = [line.get_ydata() for line in panel.lines if len(line.get_ydata()) == 3]
    assert any(np.allclose(line, expected[1:, 0, 2]) for line in drawn)


def test_figures_of_forecasts_and_cumulated_responses(at_least_squares):
    for figure, expected in [
        (RESULTS.irf(4).plot_cum_effects("s1", "y2"), RESULTS.irf(4).cum_effects[:, 1, 0]),
        (RESULTS.plot_forecast(5, series="y2", rng=0), RESULTS.forecast(None, 5, rng=0).median.y2),
    ]:
        assert any(np.array_equal(line.get_ydata(), expected) for line in figure.axes[0].lines)


def test_summary_of_responses():
    responses = RESULTS.irf(3, cumulative="y2")
    text = responses.summary(0.1, response="y2", horizons=2).as_text()
    cell = text.splitlines()[4].replace("[", "").replace("]", "").replace(",", "").split()[1:4]
    expected = [x[2, 1, 0] for x in (responses.median, *responses.conf_int(0.1))]
    assert_allclose(np.array(cell, dtype=float), expected, atol=0.05)
    assert "90% bands" in text and "Cumulated over horizons: y2" in text
    assert "90% band" in responses.table(alpha=0.1).to_csv()
    assert responses.to_frame(0.1).attrs == {"coverage": 0.9}


def test_simulations_follow_the_model(at_least_squares):
    samples = at_least_squares.simulate_var(100, rng=0, nsimulations=100)
    assert_array_equal(samples[7, :2], synthetic_data()[:2])
    x = np.concatenate([np.ones((100, 98, 1)), samples[:, 1:-1], samples[:, :-2]], axis=2)
    errors = (samples[:, 2:] - x @ CLASSICAL.params.to_numpy()).reshape(-1, 3)
    shocks = np.linalg.solve(np.linalg.cholesky(CLASSICAL.sigma_u), errors.T)
    assert_allclose(shocks @ shocks.T / 9800, np.eye(3), atol=4 * np.sqrt(2 / 9800))
    shifted, plain = (RESULTS.simulate_var(3, [at] * 3, 0, np.zeros(3)) for at in (5.0, 0.0))
    assert_allclose(shifted - plain, [[0] * 3, [0] * 3, [5] * 3])
    with pytest.raises(InputError, match=r"shape \(2, 3\)"):
        RESULTS.simulate_var(initial_values=np.zeros((3, 3)))


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
def test_the_model_of_loaded_results_fits_again_and_simulates_its_scales(tmp_path):
    model = SignSVAR(synthetic_data(), 1, volatility=volatility.Fixed({"2000Q1": 1000}))
    options = {"identification": RESULTS.restrictions, "draws": 5, "chains": 1, "rng": 0}
    results = model.fit("flat", **options)
    results.save(tmp_path / "fit")
    again = SignSVARResults.load(tmp_path / "fit").model.fit("flat", **options)
    assert_array_equal(again.draws.impact, results.draws.impact)
    spread = results.simulate_var(rng=0, nsimulations=50).std(axis=0)[:, 0]
    assert spread[:40].max() < 10 and spread[40] > 100


def test_every_name_of_statsmodels_results_is_answered():
    for name in (name for name in dir(CLASSICAL) if not name.startswith("_")):
        try:
            getattr(RESULTS, name)
        except AttributeError as error:
            assert f"has no {name!r}. " in str(error)
    with pytest.raises(AttributeError, match="no attribute 'nonsense'"):
        _ = RESULTS.nonsense
    with pytest.raises(AttributeError, match=r"Use irf\(\)\.irfs"):
        _ = RESULTS.irf().orth_irfs


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: RESULTS.irf().plot(orth=True), "always to the structural shocks"),
        (lambda: RESULTS.irf().plot_cum_effects(signif=0.1), "bands=0.95"),
        (lambda: RESULTS.irf(5, var_order=[1, 0, 2]), "Restrictions.recursive"),
        (lambda: RESULTS.simulate_var(seed=1), "rng="),
    ],
)
def test_arguments_of_statsmodels_name_their_counterparts(call, advice):
    with pytest.raises(TypeError, match=advice):
        call()


def test_options_of_statsmodels_fit_point_to_the_model():
    with pytest.raises(InputError, match=r"SignSVAR\(data, lags=4\)"):
        RESULTS.model.fit(maxlags=4, ic="aic")
