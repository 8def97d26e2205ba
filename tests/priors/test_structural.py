"""The structural prior, against importance sampling from the prior in its structural form."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks.structural_prior import structural_oil
from signsvar import Restrictions, SignSVAR, SignSVARResults, datasets, priors, volatility
from signsvar.exceptions import InputError
from signsvar.samplers.sweep import moves
from tests.volatility.importance import compare, stochastic_prior

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
slow = pytest.mark.slow

NOBS, SIZE, KAPPA, TIGHTNESS = 14, 300_000, 2, 0.5
DATES = pd.period_range("2000Q1", periods=NOBS + 1, freq="Q")
NOISE = np.random.default_rng(3).standard_normal((NOBS + 1, 3))
DATA = pd.DataFrame(NOISE[:, :2] @ [[0.8, 0.6], [0.5, -0.9]], DATES, ["q", "p"])
PROXY = pd.Series(NOISE[:, 0] + 1.5 * NOISE[:, 2], DATES)
EQUATIONS = {"demand": "q = beta * p", "supply": "q / (1 + chi) = (alpha + chi**2) * p"}
PARAMETERS = {
    "beta": priors.StudentT(-0.6, 0.6, 3),
    "alpha": priors.StudentT(0.3, 0.6, 3),
    "chi": stats.beta(2, 3),
}
#: Alpha may fall below beta, so that det A has both signs.
PRIOR = priors.Structural(
    EQUATIONS, PARAMETERS, bounds={"beta": (None, 0)}, tightness=TIGHTNESS, stationary=True
)
QUICK = {"draws": 10, "chains": 2, "warmup": 10, "thin": 1, "rng": 0}


def scale_of(calm=NOBS):
    errors = []
    for series in DATA.to_numpy()[: calm + 1].T:
        errors.append(series[1:] - np.polyval(np.polyfit(series[:-1], series[1:], 1), series[:-1]))
    return np.cov(errors, bias=True)


class Exact:
    """θ and the latent quantities come from their priors, and then each dᵢ and cᵢ given those."""

    def __init__(self):
        self.rng = rng = np.random.default_rng(0)
        beta = stats.t(3, -0.6, 0.6)
        self.theta = {
            "beta": beta.ppf(beta.cdf(0) * rng.random(SIZE)),
            "alpha": 0.3 + 0.6 * rng.standard_t(3, SIZE),
            "chi": rng.beta(2, 3, SIZE),
        }
        self.data = np.tile(DATA.to_numpy(), (SIZE, 1, 1))
        self.variances, self.level = np.ones((SIZE, NOBS, 2)), np.zeros((SIZE, 2))
        self.log_weights = np.zeros(SIZE)

    def finish(self, scale, nobs=NOBS):
        beta, alpha, chi = self.theta.values()
        rows = [[np.ones(SIZE), -beta], [1 / (1 + chi), -alpha - chi**2]]
        a = np.transpose(rows, (2, 0, 1))
        x = np.concatenate([np.ones((SIZE, NOBS, 1)), self.data[:, :-1]], axis=2)
        self.log_weights += nobs * np.log(np.abs(np.linalg.det(a)))
        precision = np.diag(np.append(1e-4, np.diag(scale))) / TIGHTNESS**2
        c, d = np.empty((SIZE, 2, 3)), np.empty((SIZE, 2))
        for i in range(2):
            s = np.sqrt(self.variances[:, :nobs, i, None])
            own, y = x[:, :nobs] / s, self.data[:, 1 : nobs + 1] @ a[:, i, :, None] / s
            root = np.linalg.cholesky(precision + own.swapaxes(1, 2) @ own)
            score = np.linalg.solve(root, own.swapaxes(1, 2) @ y)
            tau = KAPPA * np.einsum("ti,ij,tj->t", a[:, i], scale, a[:, i])
            rate = tau + ((y**2).sum(axis=(1, 2)) - (score**2).sum(axis=(1, 2))) / 2
            self.log_weights += KAPPA * np.log(tau) - (KAPPA + nobs / 2) * np.log(rate)
            self.log_weights -= np.linalg.slogdet(root)[1] + np.log(s).sum(axis=(1, 2))
            d[:, i] = rate / self.rng.gamma(KAPPA + nobs / 2, size=SIZE)
            score += np.sqrt(d[:, i, None, None]) * self.rng.standard_normal((SIZE, 3, 1))
            c[:, i] = np.linalg.solve(root.swapaxes(1, 2), score)[..., 0]
        self.params = np.linalg.solve(a, c).swapaxes(1, 2)
        self.impact = np.linalg.inv(a) * np.sqrt(d * np.exp(self.level))[:, None]
        errors = self.data[:, 1:] @ a.swapaxes(1, 2) - x @ c.swapaxes(1, 2)
        self.shocks = errors / np.sqrt(d[:, None] * self.variances)
        return np.exp(self.log_weights - self.log_weights.max())


def gap(exact):
    values = stats.t(4, 0, 1.2).rvs(SIZE, exact.rng)
    exact.data[:, 6, 1] = values
    exact.log_weights -= stats.t(4, 0, 1.2).logpdf(values)


def pandemic(exact):
    exact.variances[:, -2:] = exact.rng.uniform(1 / 500, 1, (SIZE, 2, 1)) ** -2.0


def paths(series):
    def draw(exact):
        for columns in np.array_split([0, 1], series):
            *_, h, outliers = stochastic_prior(exact.rng, SIZE, NOBS)
            exact.variances[..., columns] = np.exp(h + outliers)[..., None]
            exact.level[:, columns] = h.mean(axis=1, keepdims=True)

    return draw


def regimes(exact):
    logs = exact.rng.standard_normal((SIZE, 2, 2))[:, (np.arange(NOBS) >= 6).astype(int)]
    exact.variances = np.exp(logs - logs.mean(axis=1, keepdims=True))


def fat_tails(exact):
    df = np.exp(exact.rng.uniform(np.log(2), np.log(100), (SIZE, 1, 2)))
    exact.variances = df / exact.rng.chisquare(df, (SIZE, NOBS, 2))


LATENT = {
    "nothing": ({}, lambda exact: None),
    "a gap": ({"endog": DATA.mask(DATA.iloc[6, 1] == DATA), "missing": "sample"}, gap),
    "a pandemic": ({"volatility": volatility.Pandemic(DATES[-2])}, pandemic),
    "a common path": ({"volatility": volatility.Stochastic()}, paths(1)),
    "own paths": ({"volatility": volatility.Stochastic(common=False)}, paths(2)),
    "regimes": ({"volatility": volatility.Regimes([DATES[7]])}, regimes),
    "fat tails": ({"volatility": volatility.FatTails()}, fat_tails),
}


def later(e):
    response = (e.params[:, 1:].swapaxes(1, 2) @ e.impact)[:, 0, 0]
    return (response > 0) * stats.norm.pdf(e.impact[:, 1, 1], -0.3, 0.4)


def instrumented(e):
    shock, series = (
        x - x.mean(axis=-1, keepdims=True) for x in (e.shocks[..., 0], PROXY.values[1:])
    )
    r = shock @ series / np.linalg.norm(shock, axis=1) / np.linalg.norm(series)
    return (r > 0) * (1 - NOBS / (NOBS + 1) * r**2) ** ((1 - NOBS) / 2)


def narrated(e):
    parts = np.abs(e.impact[:, 0] * e.shocks[:, 4])
    chance = np.arctan(np.abs(e.impact[:, 0, 0] / e.impact[:, 0, 1]))
    return (parts[:, 0] > parts[:, 1]) / chance


RESTRICTED = {
    "": (None, lambda e: 1),
    "a later sign and a belief": (
        Restrictions()
        .bound("supply", "p", belief=stats.norm(-0.3, 0.4))
        .sign("demand", {"q": "+"}, [1]),
        later,
    ),
    "an instrument": (Restrictions().instrument(PROXY, {"demand": "+"}), instrumented),
    "a narrative": (Restrictions().narrative_contribution("demand", "q", DATES[5]), narrated),
}
CASES = [
    *(("nothing", name, "gibbs") for name in list(RESTRICTED)[1:]),
    *((name, "", "gibbs") for name in list(LATENT)[1:]),
    ("a gap", "a later sign and a belief", "gibbs"),
    ("regimes", "an instrument", "gibbs"),
    ("nothing", "a later sign and a belief", "smc"),
]


def against(results, exact, weights):
    found = {"B": results.draws.params, "L": results.draws.impact, **results.hyperparameter_draws}
    return compare(found, {"B": exact.params, "L": exact.impact, **exact.theta}, weights)


@pytest.mark.parametrize(
    ("latent", "restricted", "method"),
    [("nothing", "", "gibbs"), *(pytest.param(*case, marks=slow) for case in CASES)],
)
def test_the_draws_agree_with_importance_sampling(latent, restricted, method):
    (arguments, draw_latent), (restrictions, weigh) = LATENT[latent], RESTRICTED[restricted]
    model = SignSVAR(**{"endog": DATA, "lags": 1, **arguments})
    size = {"draws": 2000, "chains": 2} if method == "gibbs" else {"draws": 500, "chains": 10}
    results = model.fit(PRIOR, restrictions, method, rng=0, n_jobs=1, **size)
    scale, exact = results._fit.prior.system.scale, Exact()
    if latent in ("nothing", "a pandemic"):  # the others' are robust to gaps and outliers
        assert_allclose(scale, scale_of(NOBS - 2 * (latent != "nothing")))
    draw_latent(exact)
    weights = exact.finish(scale)
    against(results, exact, weights * weigh(exact)).assert_agreement()


@slow
def test_the_prior_alone_agrees_with_direct_draws():
    restrictions, weigh = RESTRICTED["a later sign and a belief"]
    results = SignSVAR(DATA, 1).fit(
        PRIOR, restrictions, prior_only=True, chains=2, draws=3000, rng=0
    )
    exact = Exact()
    weights = exact.finish(scale_of(), nobs=0)
    against(results, exact, weights * weigh(exact)).assert_agreement()


@pytest.mark.parametrize("left_out", ["parameter_jumps", "parameter_slices"])
def test_each_move_alone_agrees_with_importance_sampling(left_out, monkeypatch):
    """Beside the other, a wrong one would have its damage repaired within the sweep."""
    monkeypatch.setattr(moves, "MOVES", [one for one in moves.MOVES if one.name != left_out])
    results, exact = SignSVAR(DATA, 1).fit(PRIOR, draws=2000, chains=2, rng=0, n_jobs=1), Exact()
    against(results, exact, exact.finish(scale_of())).assert_agreement()


def test_the_comparison_tells_the_posterior_from_one_without_the_determinant():
    results, exact = SignSVAR(DATA, 1).fit(PRIOR, chains=2, rng=0), Exact()
    weights = exact.finish(scale_of())
    beta, alpha, chi = exact.theta.values()
    with pytest.raises(AssertionError):
        against(results, exact, weights / abs(beta / (1 + chi) - alpha - chi**2)).assert_agreement()


def test_each_draw_solves_the_equations_also_once_saved(tmp_path):
    SignSVAR(DATA * [1e4, 1e-3], 1).fit(PRIOR, **QUICK).save(tmp_path / "saved")
    results = SignSVARResults.load(tmp_path / "saved").extend(5)
    assert results.shock_names == ["demand", "supply"]
    beta, alpha, chi = results.hyperparameter_draws.values()
    a = np.linalg.inv(results.draws.impact)
    assert_allclose(-a[..., 0, 1] / a[..., 0, 0], beta, rtol=1e-6)
    assert_allclose(-a[..., 1, 1] / a[..., 1, 0], (alpha + chi**2) * (1 + chi), rtol=1e-6)
    assert (a[..., 0] > 0).all()
    assert "q / (1 + chi) = (alpha + chi**2) * p" in str(results.summary())


def test_the_shocks_own_variances_move():
    model = SignSVAR(DATA, 1, volatility=volatility.Regimes([DATES[7]]))
    assert (np.ptp(model.fit(PRIOR, **QUICK).volatility().draws, axis=1) > 0).all()


def test_no_chain_starts_where_supply_and_demand_have_traded_places():
    """That mode has about e⁻¹¹ of the mass, yet a tenth of the draws at common scales go there."""
    equations = {
        "supply": "production = supply * price",
        "activity": "activity = drag * price",
        "demand": "production = income * activity + demand * price + stocks * inventories",
        "storage": "inventories = psi * production + phi * price",
    }
    centres = {"supply": (0.1, 0.2), "drag": (0, 0.005), "income": (1, 1), "demand": (-0.1, 0.2)}
    centres |= {"stocks": (0.05, 0.02), "psi": (0, 10), "phi": (0, 2)}
    prior = priors.Structural(
        equations,
        {name: priors.StudentT(*pair, 3) for name, pair in centres.items()},
        bounds={"supply": (0, None), "drag": (None, 0), "income": (0, None), "demand": (None, 0)},
        stationary=["production", "inventories"],
    )
    oil = datasets.kilian_murphy.load_pandas().data
    model = SignSVAR(oil, 12, volatility=volatility.FatTails())
    results = model.fit(prior, **QUICK | {"chains": 50, "draws": 1})
    assert results.hyperparameter_draws["supply"].max() < 0.15


def test_instalments_and_copies_of_the_prior_give_the_same_draws():
    whole = SignSVAR(DATA, 1).fit(PRIOR, **QUICK)
    first = SignSVAR(DATA, 1).fit(pickle.loads(pickle.dumps(PRIOR)), **QUICK | {"draws": 3})
    assert_array_equal(first.extend(7).draws.params, whole.draws.params)


@pytest.mark.filterwarnings("error::signsvar.exceptions.SignSVARWarning")
def test_absent_terms_are_exact_zeros_and_raise_no_alarm():
    data = pd.DataFrame(NOISE, DATES, ["a b", "in", 3])
    equations = {1: 'Q("a b") = 0', 2: "Q('in') = µ * Q('a b')", 3: "0 = exp(µ) * Q('in') - Q(3)"}
    results = SignSVAR(data, 1).fit(priors.Structural(equations, {"µ": stats.norm()}), rng=0)
    assert_allclose(np.triu(results.draws.impact, 1), 0, atol=1e-14)
    assert (results.draws.impact[..., 2, 2] > 0).all()
    assert "Warning" not in str(results.summary())


@pytest.mark.parametrize(
    ("text", "fault", "marked"),
    [
        ("q = alpha * price", "no variable and has no prior", "price"),
        ("q = é * p + alpha * p", "no variable and has no prior", "é"),
        ("q = alpha * p * q", "not linear", "alpha * p * q"),
        ("q = alpha / p", "not linear", "alpha / p"),
        ("log(q) = alpha * p", "not linear", "log(q)"),
        ("q = alpha * p**2", "not linear", "p**2"),
        ("q = alpha + p", "without a variable", "alpha + p"),
        ("q = alpha^2 * p", "more than arithmetic", "alpha^2 * p"),
        ("q = alpha * p[-1]", "more than arithmetic", "p[-1]"),
        ("q = alpha * open('f', 'w')", "more than arithmetic", "open('f', 'w')"),
        ("q = alpha p", "cannot be read", None),
        ("q == alpha * p", "needs one '='", None),
        ("q = p", "'alpha' has a prior, but is in no equation", None),
        ("alpha * q = alpha * beta * p", "singular", None),
        ("q = log(alpha) * p", "not a number", None),
    ],
)
def test_a_fault_in_an_equation_is_named_with_its_place(text, fault, marked):
    parameters = {name: PARAMETERS[name] for name in ("alpha", "beta")}
    with pytest.raises(InputError, match=fault) as refusal:
        SignSVAR(DATA, 1).fit(priors.Structural(EQUATIONS | {"supply": text}, parameters))
    if marked:
        shown, marks = str(refusal.value).splitlines()[1:3]
        assert shown[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bounds": {"chi": (2, None)}}, "leave nothing of the prior"),
        ({"bounds": {"gamma": (0, 1)}}, "Unknown parameter in bounds"),
        ({"parameters": {**PARAMETERS, "scales": stats.norm()}}, "cannot be called 'scales'"),
        ({"equations": {"demand": "q = alpha * beta * chi * p"}}, "1 equations for 2 variables"),
    ],
)
def test_other_faults_name_their_remedy(changes, message):
    with pytest.raises(InputError, match=message):
        arguments = {"equations": EQUATIONS, "parameters": PARAMETERS} | changes
        SignSVAR(DATA, 1).fit(priors.Structural(**arguments))


def test_restrictions_may_only_name_the_equations_shocks():
    with pytest.raises(InputError, match="Did you mean 'supply'"):
        SignSVAR(DATA, 1).fit(PRIOR, Restrictions({"suply": {"q": "+"}}))


def external(name):
    if "SIGNSVAR_EXTERNAL_DATA" not in os.environ:
        pytest.skip("needs the authors' data")
    return pd.read_csv(Path(os.environ["SIGNSVAR_EXTERNAL_DATA"], name), index_col=0)


def assert_quantiles(results, name, levels, expected, draws, rounding=0.005):
    """The share of our draws below each published quantile, with the errors of both samples."""
    ours = results.hyperparameter_draws[name]
    for level, value in zip(levels, expected, strict=True):
        error = np.sqrt(level * (1 - level) * (1 / draws + 2 / ours.size))
        assert np.mean(ours < value - rounding) - 4 * error < level
        assert np.mean(ours < value + rounding) + 4 * error > level


def test_baumeister_and_hamiltons_labour_market():
    prior = priors.Structural(
        {"demand": "employment = beta * wage", "supply": "employment = alpha * wage"},
        {"beta": priors.StudentT(-0.6, 0.6, 3), "alpha": priors.StudentT(0.6, 0.6, 3)},
        bounds={"beta": (None, 0), "alpha": (0, None)},
    )
    results = SignSVAR(external("baumeister_hamilton_2015.csv"), 8).fit(prior, rng=0)
    assert_quantiles(results, "beta", [0.16, 0.5, 0.84], [-1.04, -0.39, -0.13], 4000)
    assert_quantiles(results, "alpha", [0.16, 0.5, 0.84], [0.16, 0.38, 0.99], 4000)


def test_baumeister_and_hamiltons_oil_market():
    model, prior = structural_oil(external("baumeister_hamilton_2019.csv"))
    results = model.fit(prior, rng=0)
    assert_quantiles(results, "aqp", [0.5], [0.14], 4000)
    assert_quantiles(results, "bqp", [0.5], [-0.34], 4000)
