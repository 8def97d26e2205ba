"""Whatever the model, a fit returns draws that all comply or raises one of the package's errors.

The examples are the same in every run. To hunt for faults, set SIGNSVAR_EXAMPLES to a number of
fresh ones for each test.
"""

import os
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, event, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from signsvar import priors
from signsvar.exceptions import InputError, SamplingError
from signsvar.record.sample import MISSING, SCALES
from tests.random_schemes import KINDS, VOLATILITIES, Shape, Svar, Wish, World

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::signsvar.exceptions.SignSVARWarning"
)

CHAINS, DRAWS = 2, 6
METHODS = {
    "fine": {"method": "gibbs", "warmup": 25, "thin": 2},
    "joint": {"method": "gibbs", "blocks": "joint", "warmup": 5, "thin": 2},
    "tuned": {"method": "gibbs"},
    "smc start": {"method": "gibbs", "start": "smc", "warmup": 0, "thin": 1},
    "permute": {"method": "accept-reject"},
    "plain": {"method": "accept-reject", "search": "plain"},
    "smc": {"method": "smc"},
    "conditional": {"method": "conditionally-uniform", "max_tries": 200},
}
PRIORS = {
    "minnesota": lambda world: "minnesota",
    "flat": lambda world: "flat",
    "asymmetric": lambda world: "asymmetric",
    "independent": lambda world: "independent",
    "adjusted": lambda world: priors.Flat(df_adjust=True),
    "dummies": lambda world: priors.Minnesota(
        0.3, stationary=["v0"], sum_of_coefficients=1.0, initial_observation=1.0
    ),
    "structural": lambda world: priors.AsymmetricConjugate(0.2, 0.05, elicitation="structural"),
    "sampled": lambda world: priors.Minnesota("sample"),
    "sampled dummies": lambda world: priors.Minnesota(0.3, sum_of_coefficients="sample"),
    "sampled asymmetric": lambda world: priors.AsymmetricConjugate("sample", "sample"),
    "own conjugate": lambda world: priors.NormalInverseWishart(
        world.n + 2, world.units**2, 0.0, loose_variances(world)
    ),
    "own independent": lambda world: priors.IndependentNormalInverseWishart(
        world.n + 2, world.units**2, 0.0, np.outer(loose_variances(world), world.units**2)
    ),
}

exponents = st.sampled_from([0, 0, 0, -8, -3, 2, 6, 12])
shapes = st.builds(
    Shape,
    exponents=st.sampled_from([3, 2, 4, 1, 6]).flatmap(lambda n: st.tuples(*[exponents] * n)),
    lags=st.sampled_from([1, 2, 0, 5]),
    nobs=st.sampled_from([60, 150, 25, 8, 3]),
    trend=st.sampled_from(["c", "n", "ct", "ctt"]),
    seasonal=st.booleans(),
    exog_exponents=st.lists(exponents, max_size=2).map(tuple),
    seed=st.integers(0, 1000),
    foreign=st.just(0),
    volatility=st.none(),
    gaps=st.just(()),
    yearly=st.none(),
)
gaps = st.lists(st.tuples(st.integers(-1, 150), st.integers(0, 5)), min_size=1, max_size=3)
unknowns = st.fixed_dictionaries(
    {},
    optional={
        "volatility": st.sampled_from(list(VOLATILITIES)),
        "gaps": gaps.map(tuple),
        "yearly": st.sampled_from(["mean", "sum", "last"]),
    },
)
foreign = st.fixed_dictionaries(
    {"foreign": st.integers(1, 2), "volatility": st.sampled_from([None, "fixed"])}
)
extensions = st.one_of(st.just({}), unknowns, foreign)
wishes = st.builds(
    Wish,
    kind=st.sampled_from(list(KINDS)),
    shock=st.integers(0, 5),
    variable=st.integers(0, 5),
    horizons=st.sampled_from([(0,), (0,), (0, 1), (1,), (3,), "long-run"]),
    cumulative=st.booleans(),
    weighted=st.booleans(),
    row=st.integers(0, 150),
    contrary=st.sampled_from([False] * 7 + [True]),
)
prior_names, method_names = st.sampled_from(list(PRIORS)), st.sampled_from(list(METHODS))
#: These kinds need two variables.
PAIRED = "rank", "elasticity", "narrative_contribution", "structural_ratio"


def examples(count):
    hunt = int(os.environ.get("SIGNSVAR_EXAMPLES", 0))
    return settings(
        max_examples=hunt or count,
        derandomize=not hunt,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )


def loose_variances(world):
    return 1 / (1e-30 + (world.x**2).mean(axis=0))


def fit_and_check(world, prior, method, **options):
    restrictions, margins = world.scheme()
    options = {"chains": CHAINS, "draws": DRAWS, "rng": 0, "n_jobs": 1, **options}
    results = world.model().fit(PRIORS[prior](world), restrictions, **METHODS[method], **options)

    n, m, length = world.n, world.x.shape[1], results.draws.impact.shape[1]
    assert length == DRAWS or ("max_time" in options and 0 < length < DRAWS)
    assert results.draws.params.shape == (CHAINS, length, m, n)
    params, sigma_u, impact = (np.concatenate(array) for array in results.draws)
    assert all(np.isfinite(array).all() for array in (params, sigma_u, impact))
    scale = np.sqrt(np.einsum("dii,djj->dij", sigma_u, sigma_u))
    assert_allclose(impact @ impact.swapaxes(1, 2) / scale, sigma_u / scale, atol=1e-10)
    if results.weights is not None:
        assert np.isfinite(results.weights).all()
        assert (results.weights > 0).all()
    drawn = {name: np.concatenate(values) for name, values in results._fit.unknowns.items()}
    assert results._fit.volatility.varies == bool(world.shape.volatility)
    if world.shape.volatility:
        drawn[SCALES] = np.concatenate(results._fit.source.collect(lambda b: b.scales))
    assert (MISSING in drawn) == bool(world.gaps or world.yearly)
    for values in world.completed(drawn[MISSING]) if world.yearly else []:
        published = world.by_year(world.endog.to_numpy())
        assert_allclose(world.by_year(values), published, atol=1e-9 * world.units[-1])
    svar = Svar(params, impact, world.units, world.shape.lags, *map(drawn.get, (SCALES, MISSING)))
    assert not svar.irf(3)[:, :, world.domestic :, : min(world.domestic, world.k)].any()
    for wish, margin in zip(world.wishes, margins, strict=True):
        assert (margin(svar) > 0).all(), wish
    return results


def outcome(shape, unnamed, scheme, prior, method, extension, **options):
    """Fit and check a model, and tell whether that gave draws or which error."""
    n = len(shape.exponents)
    k, scheme = max(n - unnamed, 1), [wish for wish in scheme if n > 1 or wish.kind not in PAIRED]
    wanted = [wish for wish in scheme if k > 1 or wish.kind != "rank_shocks"]
    try:
        fit_and_check(World(shape._replace(**extension), k, wanted), prior, method, **options)
    except (InputError, SamplingError) as error:
        return type(error).__name__
    return "draws"


@examples(75)
@given(
    shape=shapes,
    unnamed=st.integers(0, 3),
    scheme=st.lists(wishes, min_size=1, max_size=5),
    prior=prior_names,
    method=method_names,
    extension=extensions,
    weights=st.fixed_dictionaries(
        {"narrative_weights": st.booleans(), "zero_weights": st.booleans()}
    ),
)
def test_any_fit_complies_or_is_refused(shape, unnamed, scheme, prior, method, extension, weights):
    # Running out of time is a refusal too, so no assertion depends on the clock.
    event(outcome(shape, unnamed, scheme, prior, method, extension, **weights, max_time=0.4))


def test_nearly_all_reasonable_requests_reach_draws():
    """The data are long enough and agree with the scheme, and the method takes every feature."""
    rng, outcomes = np.random.default_rng(0), Counter()

    def any_of(choices):
        return list(choices)[rng.integers(len(choices))]

    for seed, kind in enumerate(KINDS):
        exponents = tuple(any_of([0, -8, 2, 12]) for _ in range(any_of([3, 4])))
        shape = Shape(exponents, lags=any_of([1, 2]), trend=any_of(["c", "n", "ct"]), seed=seed)
        scheme = [*alone(kind), Wish(any_of(KINDS), variable=any_of(range(4)), row=seed)]
        extension = any_of([{}, {}, {"volatility": any_of(VOLATILITIES)}, {"gaps": ((9, 1),)}])
        outcomes[outcome(shape, 1, scheme, any_of(PRIORS), "fine", extension)] += 1
    assert outcomes["draws"] >= 0.8 * len(KINDS), outcomes


@examples(30)
@given(
    shape=shapes.filter(lambda shape: shape.nobs >= 25),
    unnamed=st.integers(0, 3),
    prior=prior_names.filter(lambda name: not name.startswith(("flat", "adjusted", "sampled"))),
    method=method_names.filter(lambda name: name != "smc"),
)
@example(Shape((0,)), 0, "minnesota", "tuned")  # one variable
@example(Shape((0,), lags=0, trend="n"), 0, "flat", "joint")  # and no regressors
@example(Shape((0, 0, 0), lags=0, trend="n"), 1, "independent", "fine")
@example(Shape((0, 0), lags=0, trend="n"), 0, "asymmetric", "smc")
@example(Shape((-8, 0, 12), lags=5, nobs=8), 0, "minnesota", "fine")  # m > T
@example(Shape((12, 0, -8), lags=5, nobs=8), 1, "asymmetric", "joint")
@example(Shape((12, -8), trend="ctt", exog_exponents=(-8, 12)), 0, "flat", "permute")
def test_one_sign_for_each_shock_is_never_refused(shape, unnamed, prior, method):
    k = max(len(shape.exponents) - unnamed, 1)
    world = World(shape, k, [Wish("sign", shock=j, variable=j) for j in range(k)])
    results = fit_and_check(world, prior, method)
    assert np.isfinite(results.irf(3).irfs).all()
    assert_allclose(results.fevd(3).decomp.sum(axis=-1), 1)
    assert "v0" in str(results.summary())


EXTREME = Shape((-8, 12, 0), lags=2)


def alone(kind):
    """A zero leaves its shock's sign open, and so comes with a sign."""
    wish = Wish(kind, shock=1, horizons=(0, 1), cumulative=True, weighted=True, row=7)
    return [wish, Wish("sign", shock=1, variable=1)] if "zero" in kind else [wish]


@pytest.mark.parametrize(
    "method", ["fine", "joint", "permute", pytest.param("smc", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_alone_is_met_in_extreme_units(kind, method):
    fit_and_check(World(EXTREME, 2, alone(kind)), "minnesota", method)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extension", "prior"),
    [
        ({"foreign": 1}, "minnesota"),
        ({"volatility": "excluded"}, "independent"),
        ({"volatility": "regimes", "gaps": ((6, 0),)}, "sampled"),
        ({"volatility": "fat tails"}, "flat"),
        ({"volatility": "own paths"}, "minnesota"),
        ({"volatility": "pandemic", "gaps": ((6, 0), (-1, 2))}, "sampled"),
        ({"volatility": "stochastic", "gaps": ((5, 1),)}, "sampled asymmetric"),
        ({"yearly": "mean", "gaps": ((5, 1),)}, "minnesota"),
    ],
    ids=[
        "foreign",
        "excluded",
        "regimes",
        "fat tails",
        "own paths",
        "pandemic",
        "stochastic",
        "yearly",
    ],
)
@pytest.mark.parametrize(
    "kind", ["zero", "narrative_bound", "narrative_contribution", "instrument"]
)
def test_demanding_kinds_are_met_with_each_extension(kind, extension, prior):
    shape = EXTREME._replace(exponents=(-8, 12, 0, 3), **extension)
    results, threaded = (
        fit_and_check(World(shape, 2, alone(kind)), prior, "fine", n_jobs=jobs) for jobs in (1, 2)
    )
    assert all(map(np.array_equal, results.draws, threaded.draws))
    assert np.isfinite(results.irf(3).irfs).all()
    assert "v0" in str(results.summary())


@pytest.mark.parametrize(
    "kind", [kind for kind in KINDS if kind != "stable" and "zero" not in kind]
)
def test_the_check_tells_a_restriction_from_its_opposite(kind):
    for contrary in (False, True):
        world = World(EXTREME, 2, [Wish(kind, row=7, contrary=contrary)])
        _, (margin,) = world.scheme()
        assert (margin(world.truth) > 0).all() != contrary


@pytest.mark.parametrize("kind", ["zero", "structural_zero"])
def test_the_check_finds_no_zero_where_there_is_none(kind):
    world = World(EXTREME, 2, [Wish(kind)])
    _, (margin,) = world.scheme()
    assert (margin(world.truth) < 0).all()
