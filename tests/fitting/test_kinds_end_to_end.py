"""Each kind of zero and of evidence holds in the draws, and is reported, saved and extended."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults
from signsvar.priors import StudentT

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

_RNG = np.random.default_rng(0)
_SHOCKS = _RNG.standard_normal((80, 3))
DATES = pd.period_range("2000Q1", periods=80, freq="Q")
DATA = pd.DataFrame(_SHOCKS @ [[1, 0.5, 0.2], [0, 1, 0.4], [0, 0, 1]], DATES, list("abc"))
PROXIES = pd.DataFrame(_SHOCKS[:, :2] + _RNG.standard_normal((80, 2)), DATES, ["m", "n"])[20:]
UP = Restrictions({"s": {"a": "+"}})
BELIEF = StudentT(0.5, 0.3, 4)


def equation(results):
    """The first shock's structural coefficients in each draw."""
    return np.linalg.inv(results.draws.impact)[..., 0, :]


def shock(results):
    """The first shock in each draw, by date."""
    x = np.column_stack([np.ones(79), DATA[:-1]])
    return np.einsum(
        "cdtn,cdn->cdt", DATA[1:].to_numpy() - x @ results.draws.params, equation(results)
    )


def correlation(results):
    covered = shock(results)[..., 19:].reshape(-1, 60)
    return np.corrcoef(PROXIES["m"], covered)[0, 1:]


def vanishes(values):
    return np.abs(values) < 1e-9


def later(results):
    """The responses at horizon 1."""
    return results.draws.params[..., 1:, :].swapaxes(-1, -2) @ results.draws.impact


def cumulated_share(results):
    squares = (results.draws.impact**2 + (results.draws.impact + later(results)) ** 2)[..., 1, :]
    return squares[..., 0] / squares.sum(axis=-1)


#: The restrictions, the model's options, and what every draw must meet.
KINDS = {
    "impact zero": (UP.zero("s", "b"), {}, lambda r: r.draws.impact[..., 1, 0] == 0),
    "later zero": (UP.zero("s", "b", [1]), {}, lambda r: vanishes(later(r)[..., 1, 0])),
    "structural zero": (UP.structural("s", {"c": 0}), {}, lambda r: vanishes(equation(r)[..., 2])),
    "recursive": (
        Restrictions.recursive(list("abc")),
        {},
        lambda r: vanishes(r.draws.impact - np.linalg.cholesky(r.draws.sigma_u)),
    ),
    "foreign block": (
        UP.sign("world", {"b": "+"}).foreign("world"),
        {"foreign": ["b"]},
        lambda r: (r.draws.impact[..., 1, 0] == 0) & (later(r)[..., 1, 0] == 0),
    ),
    "instrument": (
        Restrictions().instrument(PROXIES["m"], {"s": "-"}),
        {},
        lambda r: correlation(r) < 0,
    ),
    "two instruments": (
        Restrictions()
        .instrument(PROXIES, {"s": {"m": "+"}, "t": {"n": "+"}}, gaps="zero", relevance=0.05)
        .zero("t", "a"),
        {},
        lambda r: correlation(r) > 0,
    ),
    "correlation": (
        UP.correlation("s", PROXIES["m"], 0.2, 0.5),
        {},
        lambda r: np.abs(correlation(r) - 0.35) < 0.15,
    ),
    "narrative bound": (
        UP.narrative_bound("s", DATES[[5, 9]], -0.2, 0.6),
        {},
        lambda r: np.abs(shock(r)[..., [4, 8]] - 0.2) < 0.4,
    ),
    "structural ratio": (
        UP.structural("s", {"a": "+"}).structural_ratio("s", "b", "a", 0, 1, belief=BELIEF),
        {},
        lambda r: np.abs(-equation(r)[..., 1] / equation(r)[..., 0] - 0.5) < 0.5,
    ),
    "nothing but a belief": (
        Restrictions().bound("s", "a", belief=StudentT(0.5, 0.05, np.inf)),
        {},
        lambda r: np.abs(r.draws.impact[..., 0, 0] - 0.5) < 6 * 0.05,
    ),
    "cumulated share": (
        UP.variance_share("s", "b", 2, 0.4, 0.5, cumulative=True),
        {},
        lambda r: np.abs(cumulated_share(r) - 0.45) < 0.05,
    ),
}


def fit(kind, **options):
    restrictions, own, _ = KINDS[kind]
    model = SignSVAR(DATA, 1, **own, **options)
    return model.fit("flat", restrictions, draws=40, chains=2, n_jobs=1, rng=0)


QUICK = ["impact zero", "foreign block", "correlation"]


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[] if kind in QUICK else pytest.mark.slow) for kind in KINDS]
)
def test_saved_results_extend_as_the_original_ones_do(kind, tmp_path):
    restrictions, _, holds = KINDS[kind]
    results = fit(kind)
    results.save(tmp_path / "fit.signsvar")
    loaded = SignSVARResults.load(tmp_path / "fit.signsvar")
    assert loaded.restrictions == restrictions
    longer = loaded.extend(10, n_jobs=1)
    assert_array_equal(longer.draws.impact, results.extend(10, n_jobs=1).draws.impact)
    assert longer.draws.impact.shape[1] == 50
    assert holds(longer).all()


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_report_and_the_summary_list_every_restriction(kind):
    results = fit(kind)
    report = results.restriction_report(omit=True, draws=20, rng=0, n_jobs=1)
    records = results.restrictions._constraints(results._fit.design)
    assert sorted(report.index) == sorted(record.label for record in records)
    is_margin = report.index.str.contains("[<>]")
    assert (report["median_margin"][is_margin] > 0).all()
    assert report["holds_if_omitted"][is_margin].between(0, 1).all()
    assert report[~is_margin].isna().all(axis=None)
    summary = " ".join(str(results.summary()).split())
    assert all(line in summary for line in results.restrictions._describe())


def test_the_report_gives_the_margins_of_evidence():
    results = fit("correlation")
    margins = results.restriction_report()["median_margin"]
    assert_allclose(margins["s: correlation with m > 0.2"], np.median(correlation(results)) - 0.2)
    results = fit("narrative bound")
    margins = results.restriction_report()["median_margin"]
    assert_allclose(margins["s: shock < 0.6 in 2001Q2"], 0.6 - np.median(shock(results)[..., 4]))


@pytest.mark.slow
def test_the_report_takes_each_draws_own_completed_data():
    gappy = DATA.copy()
    gappy.iloc[5, 0] = np.nan
    model = SignSVAR(gappy, 1, missing="sample")
    dated = UP.narrative_bound("s", DATES[5], 1)
    results = model.fit("flat", dated, draws=40, chains=2, n_jobs=1, rng=0)
    report = results.restriction_report(omit=True, draws=20, rng=0, n_jobs=1)
    expected = np.median(results.shocks().draws[..., 4, 0]) - 1
    assert_allclose(report.loc["s: shock > 1 in 2001Q2", "median_margin"], expected)
