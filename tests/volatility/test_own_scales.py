"""Shocks with scales of their own: what users ask of the models and of their results."""

import os
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, volatility
from signsvar.diagnostics.separation import drawn_separations
from signsvar.exceptions import IdentificationWarning, InputError, SignSVARWarning
from tests import monte_carlo, oracle
from tests.volatility.importance import compare

pytestmark = [
    pytest.mark.filterwarnings("error::signsvar.exceptions.IdentificationWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
]

IMPACT = np.array([[1.0, 0.8, -0.3], [0.6, -0.9, 0.4], [0.5, 0.3, 1.0]])
#: These fit the first two shocks and no other.
SIGNS = Restrictions({"one": {"a": "+", "b": "+", "c": "+"}, "two": {"a": "+", "b": "-", "c": "+"}})
#: Each shock's standard deviation in the second half of the sample, over that in the first.
CHANGE = np.array([3.0, 1.0, 0.4])
QUICK = {"draws": 300, "chains": 2, "warmup": 150, "thin": 1, "rng": 0, "n_jobs": 1}


def simulate(nobs=240, seed=0, change=CHANGE, df=None):
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(df, (nobs, 3)) if df else rng.standard_normal((nobs, 3))
    shocks *= np.repeat([change**-0.5, change**0.5], nobs // 2, axis=0)
    data = np.zeros((nobs + 1, 3))
    for t, error in enumerate(shocks @ IMPACT.T):
        data[t + 1] = 0.5 * data[t] + error
    return pd.DataFrame(data, pd.period_range("1900-01", periods=nobs + 1, freq="M"), list("abc"))


def halves(data, **options):
    return volatility.Regimes([data.index[1 + len(data) // 2]], **options)


def fit(data, model, restrictions=SIGNS, prior="flat", **options):
    return SignSVAR(data, 1, volatility=model).fit(prior, restrictions, **QUICK | options)


DATA = simulate()
SECOND = slice(DATA.index[121], None)


@cache
def regimes():
    return fit(DATA, halves(DATA))


# ---- The posterior ----


def test_one_regime_without_tails_is_the_constant_model():
    data = simulate(24, change=np.ones(3))
    results = fit(data, volatility.Regimes([]), draws=2500, thin=2)
    model = oracle.Regression(data, 1)

    def admits(draws):
        return (draws.impact[:, :, :2] * [[1, 1], [1, -1], [1, 1]] > 0).all(axis=(1, 2))

    source = oracle.conjugate(model, *oracle.flat_prior(model))
    exact = oracle.truncated(model, source, admits, 4000, seed=0)
    monte_carlo.compare(
        monte_carlo.from_chains(model, *results.draws, 20), exact
    ).assert_agreement()


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [halves(DATA[:61], fat_tails=True), volatility.Stochastic(common=False)], ids=repr
)
def test_the_order_and_the_units_of_the_variables_do_not_matter(model):
    units, order = np.array([1e-3, 1, 1e4]), [2, 0, 1]
    options = {"prior": "minnesota", "draws": 1500, "thin": 4}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IdentificationWarning)
        plain = fit(DATA[:61], model, **options)
        other = fit((DATA[:61] * units).iloc[:, order], model, **options | {"rng": 1})
    assert other.hyperparameters["tightness"] == pytest.approx(plain.hyperparameters["tightness"])
    found = other.irf(1, response=list("abc")).draws / units[:, None]
    expected = np.concatenate(plain.irf(1).draws)
    compare({"": found}, {"": expected}, np.ones(len(expected))).assert_agreement()


@pytest.mark.slow
def test_bands_cover_the_truth_at_their_stated_rate():
    covered = []
    for seed in range(60):
        data = simulate(300, seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", IdentificationWarning)
            draws = fit(data, halves(data), rng=seed).draws.impact[..., :2]
        ranks = (draws < IMPACT[:, :2]).mean(axis=(0, 1))
        covered.append([np.mean(abs(ranks - 0.5) < level / 2) for level in (0.68, 0.9)])
    errors = np.std(covered, axis=0, ddof=1) / np.sqrt(len(covered))
    gaps = np.abs(np.mean(covered, axis=0) - [0.68, 0.9])
    assert (gaps < monte_carlo.threshold(2, len(covered) - 1) * errors).all()


def test_bands_shrink_with_the_sample_as_those_of_signs_alone_do_not():
    def spread(nobs, own):
        data = simulate(nobs)
        return (
            fit(data, halves(data) if own else None).draws.impact[..., :2].std(axis=(0, 1)).mean()
        )

    assert spread(3840, True) < 0.35 * spread(240, True)  # a quarter, in the limit
    assert spread(3840, False) > 0.8 * spread(240, False)


@pytest.mark.skipif("SIGNSVAR_EXTERNAL_DATA" not in os.environ, reason="needs the authors' data")
def test_the_example_of_svars():
    """The expected figures were computed by separate code, and have two decimals."""
    data = pd.read_csv(Path(os.environ["SIGNSVAR_EXTERNAL_DATA"], "svars_usa.csv"), index_col=0)
    signs = {"1": {"x": "+", "pi": "+"}, "2": {"x": "-", "pi": "+"}, "3": {"i": "+"}}
    model = SignSVAR(data, 6, volatility=volatility.Regimes(["1979Q3"]))
    ranked = Restrictions(signs).rank("1", "pi", "i").rank("3", "i", "pi")
    results = model.fit("flat", ranked, draws=2500, rng=0)
    variances = results.hyperparameter_draws["regime_variances"]
    ratios = np.quantile(variances[:, :, 1] / variances[:, :, 0], [0.16, 0.5, 0.84], axis=(0, 1))
    expected = [[0.30, 0.18, 0.65], [0.40, 0.24, 0.93], [0.52, 0.31, 1.28]]
    assert_allclose(ratios, expected, atol=0.005, rtol=0.03)
    impacts = [(0.56, 0.76, -0.02), (-0.57, 1.18, 0.15), (0.24, 0.12, 0.75)]
    assert_allclose(results.irf(0, at="1970Q1").irfs[0].T, impacts, atol=0.025)
    with pytest.warns(IdentificationWarning, match="'3' moves? between"):
        model.fit("flat", Restrictions(signs), rng=0)


# ---- Outputs ----


def test_each_shock_has_its_own_volatility_and_the_decomposition_adds_up():
    results = regimes()
    scales = results.volatility().median
    assert list(scales) == ["one", "two"]
    assert_allclose(scales.iloc[-1] / scales.iloc[0], CHANGE[:2], rtol=0.25)
    assert_allclose(results.shocks().draws.std(axis=2).mean(axis=(0, 1)), 1, atol=0.03)
    assert_allclose(results.historical_decomposition().decomp.sum(axis=2), DATA[1:], atol=1e-9)


def test_at_gives_responses_and_shares_in_a_regime():
    results = regimes()
    sizes = np.sqrt(results.hyperparameter_draws["regime_variances"][:, :, 1])
    impact = results.draws.impact * sizes[:, :, None]
    for at in SECOND, DATA.index[-1], "from 1910-02":
        assert_allclose(results.irf(0, at=at).draws[:, :, 0], impact[..., :2])
        shares = impact**2 / (impact**2).sum(axis=3, keepdims=True)
        assert_allclose(results.fevd(1, at=at).decomp[:, 0], shares.mean(axis=(0, 1)))
    whole = results.hyperparameter_draws["regime_variances"].mean(axis=2)[:, :, None, :2]
    typical = results.irf(3).long_run().draws
    assert_allclose(results.irf(3, at=slice(None)).long_run().draws, typical * np.sqrt(whole))
    lines = (
        results.plot_irf(1, "one", "a", at=SECOND, compare=fit(DATA, halves(DATA))).axes[0].lines
    )
    medians = [line.get_ydata() for line in lines if line.get_ydata()[0] > 1]
    assert_allclose(medians, [results.irf(1, at=SECOND).irfs[:, 0, 0]] * 2)


@pytest.mark.parametrize("at", ["1800-01", ["1905-01"], slice("1905-01", "1906-01", 2), "calm"])
def test_at_refuses_what_is_no_date_of_the_sample(at):
    with pytest.raises(InputError):
        regimes().irf(at=at)


@pytest.mark.parametrize(("origin", "regime"), [(None, 1), (100, 0)])
def test_a_forecast_stays_in_the_regime_of_its_origin(origin, regime):
    results = regimes()
    variances = results.hyperparameter_draws["regime_variances"][:, :, [regime]]
    expected = (results.draws.impact**2 * variances).sum(axis=3).mean(axis=(0, 1))
    draws = results.forecast(None if origin is None else DATA[:origin], 1, rng=0).draws
    assert_allclose(draws.var(axis=(0, 1))[0], expected, rtol=4 * np.sqrt(2 / 600))


def test_a_backtest_leaves_out_a_regime_that_has_not_begun():
    model = SignSVAR(DATA[:126], 1, volatility=volatility.Regimes(DATA.index[[60, 123]]))
    scores = model.backtest(DATA.index[122], every=2, rng=0).to_frame()["log_score"]
    assert np.isfinite(scores).all()


# ---- What the data identify ----


def test_identification_reports_the_shocks_that_the_data_separate():
    table = regimes().identification()
    assert list(table) == [
        "variance from 1900-02", "variance from 1910-02", "nearest", "separation", "identified",
    ]  # fmt: skip
    assert table["identified"].all()
    assert "Identification by the data" in str(regimes().summary())
    data = simulate(change=np.array([3.0, 3.0, 0.5]))
    table = fit(data, halves(data)).identification()
    assert not table["identified"].any()
    assert list(table["nearest"]) == ["two", "one"]
    table = fit(simulate(900, change=np.ones(3), df=3), volatility.FatTails()).identification()
    assert table["identified"].all()
    assert table["df"].between(2, 4.5).all()
    with pytest.raises(InputError, match="Regimes"):
        fit(DATA, None).identification()


@pytest.mark.parametrize(
    "model",
    [
        volatility.Regimes(DATA.index[30:-20:30]),
        volatility.FatTails(),
        volatility.Stochastic(common=False),
    ],
    ids=["regimes", "tails", "paths"],
)
def test_nothing_is_identified_in_normal_data_with_constant_variances(model):
    for seed in range(2):
        results = fit(simulate(seed=seed, change=np.ones(3)), model, prior="minnesota", draws=100)
        assert not results.identification()["identified"].any()


def test_a_name_that_fits_two_shocks_is_warned_of():
    with pytest.warns(IdentificationWarning, match="name 'one' moves.*further restriction"):
        fit(DATA, halves(DATA), Restrictions({"one": {"a": "+", "c": "+"}}))


def test_overlapping_restrictions_are_warned_of_only_if_the_data_do_not_help():
    overlapping = Restrictions({"one": {"a": "+", "b": "+", "c": "+"}, "two": {"a": "+", "c": "+"}})
    fit(DATA, halves(DATA), overlapping)
    plain = 0
    for seed in range(6):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results = fit(simulate(seed=seed, change=np.ones(3)), halves(DATA), overlapping)
        texts = [str(one.message) for one in caught if one.category is IdentificationWarning]
        if not any(re.search("'one'.* 'two'", text) for text in texts):
            assert np.median(drawn_separations(results._fit)[:, 0, 1]) > 1.64
        plain += any("do not tell 'one' apart from 'two'" in str(one.message) for one in caught)
    # One sample in twenty separates the two by chance, and is warned of only if the names move.
    assert plain >= 4


def test_a_restriction_that_fights_the_data_is_warned_of():
    data = simulate(1000)
    fit(data, halves(data), draws=1000)
    with pytest.warns(IdentificationWarning, match=r"piled against 'one: c[^']*'\. "):
        fit(data, halves(data), SIGNS.bound("one", "c", upper=0.38), draws=1000)


# ---- Regimes as given ----


def test_a_regime_may_have_fewer_dates_than_there_are_variables():
    data = DATA.assign(**dict(zip("def", simulate(seed=1).to_numpy().T, strict=True)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IdentificationWarning)
        results = fit(data, volatility.Regimes(data.index[[121, 200, 203]]))
    assert results.identification().shape == (2, 7)


def test_labels_by_date_give_regimes_that_recur():
    labels = pd.Series(np.where(np.arange(300) // 40 % 2, "high", "low"))
    labels.index = pd.date_range("1899-01", periods=300, freq="MS")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IdentificationWarning)
        results = fit(DATA, volatility.Regimes(labels), draws=20)
    assert list(results.identification())[:2] == ["variance low", "variance high"]
    scales = results.volatility().median["one"]
    assert scales["1900-06"] == scales["1906-06"] != scales["1903-06"]


@pytest.mark.parametrize(
    ("starts", "options", "message"),
    [
        (["1905-01", "1905-03"], {}, "only 2 of the sample's dates"),
        (["1919-12"], {}, "only 2 of the sample's dates"),
        (["1900-02"], {}, "first date of the estimation sample"),
        (["1900-01"], {}, "outside the estimation sample"),
        ("1950-01", {}, "outside the estimation sample"),
        (["1905-01", "1905-01-15"], {}, "same period"),
        (pd.Series("calm", DATA.index[:100]), {}, "leave out 1908-05"),
        (["1905-01"], {"spread": 0}, "spread is 0"),
    ],
)
def test_regimes_that_cannot_be_estimated_are_refused(starts, options, message):
    with pytest.raises(InputError, match=message):
        SignSVAR(DATA, 1, volatility=volatility.Regimes(starts, **options))


def test_a_rate_at_its_floor_is_warned_of_or_refused():
    """One shock can fit those dates exactly."""
    data = DATA.copy()
    data.iloc[100:, 2] = 0.25
    for model in halves(DATA), volatility.FatTails():
        with pytest.warns(SignSVARWarning) as caught:
            results = fit(data, model, draws=50)
        assert "'c' does not change at" in str(caught[0].message)
        assert np.isfinite(results.draws.impact).all()
    with pytest.raises(InputError, match="'c' does not change from 1908-06 to 1920-01"):
        SignSVAR(data, 1, volatility=volatility.Stochastic(common=False))
    with warnings.catch_warnings():  # a rounded series repeats itself often, but does no harm
        warnings.simplefilter("error")
        SignSVAR(DATA.round(), 1, volatility=volatility.Stochastic(common=False))
        SignSVAR(DATA.round(), 1, volatility=halves(DATA, fat_tails=True))
