"""What priors accept, what they refuse and in which words, and that they cannot be changed."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import _checks
from signsvar.data.building import build_design
from signsvar.exceptions import InputError
from signsvar.priors import AsymmetricConjugate, Flat, Minnesota, NormalInverseWishart
from signsvar.priors import IndependentNormalInverseWishart as Independent
from signsvar.priors.registry import resolve_prior
from tests.posterior_cases import simulate

DATA = simulate(3, 40).set_axis(["output", "prices", "rate"], axis=1)
DESIGN = build_design(DATA, 1)
SCALE = {"rate": 3.0, "output": 1.0, "prices": 2.0}
WITH_SCALE = [Minnesota, AsymmetricConjugate, Independent.minnesota]
EXPLICIT = [NormalInverseWishart, Independent]


def explicit(kind, **changes):
    return kind(**{"df": 5, "scale": 1, "mean": 0, "cov": 1, **changes})


@pytest.mark.parametrize("kind", WITH_SCALE)
@pytest.mark.parametrize(
    "scale", [SCALE, pd.Series(SCALE), [1, 2, 3], pd.Series([1, 2, 3], dtype="Int64")], ids=repr
)
def test_scale_by_name_or_in_order(kind, scale):
    assert_array_equal(kind(scale=scale)._fit(DESIGN).hyperparameters["scale"], [1, 2, 3])


def test_integer_labels_are_names_not_positions():
    design = build_design(DATA.set_axis([2, 0, 1], axis=1), 1)
    found = Independent.minnesota(stationary=0, scale=pd.Series([2, 3, 1]))._fit(design).posterior
    assert_array_equal(np.diag(found.scale), [1, 2, 3])
    assert_array_equal(np.diag(found.mean[1:]), [1, 0, 1])


@pytest.mark.parametrize(
    ("stationary", "persistence"),
    [("rate", [1, 1, 0]), ({"rate", "output"}, [0, 1, 0]), (True, [0, 0, 0]), (False, [1, 1, 1])],
)
def test_stationary(stationary, persistence):
    mean = Independent.minnesota(stationary=stationary)._fit(DESIGN).posterior.mean
    assert_array_equal(mean[1:], np.diag(persistence))


def test_frames_are_matched_by_label():
    rng = np.random.default_rng(0)
    mean = pd.DataFrame(rng.normal(size=(4, 3)), DESIGN.regressor_names, DATA.columns)
    scale, cov = DATA.cov(), mean.T.cov() + np.eye(4)
    labelled = NormalInverseWishart(5, scale.iloc[::-1], mean.iloc[::-1, ::-1], cov.iloc[:, ::-1])
    plain = NormalInverseWishart(5, scale.to_numpy(), mean.to_numpy(), cov.to_numpy())
    assert_array_equal(labelled._fit(DESIGN).posterior.factor, plain._fit(DESIGN).posterior.factor)

    pairs = pd.MultiIndex.from_product([mean.index, mean.columns])
    full = pd.DataFrame(np.diag(np.arange(1.0, 13)) + 0.5, pairs, pairs)
    found = Independent(5, 1, mean, full.iloc[::-1, ::-1])._fit(DESIGN).posterior
    assert_allclose(found.precision @ full.to_numpy(), np.eye(12), atol=1e-12)


def test_numbers_and_vectors_stand_for_diagonal_matrices():
    short = NormalInverseWishart(5, SCALE, 0.5, 2)
    long = NormalInverseWishart(5, np.diag([1, 2, 3]), np.full((4, 3), 0.5), 2 * np.eye(4))
    assert_array_equal(short._fit(DESIGN).posterior.factor, long._fit(DESIGN).posterior.factor)


@pytest.mark.parametrize("kind", EXPLICIT)
def test_matrices_in_extreme_units_are_positive_definite(kind):
    units = np.array([1e-8, 1e12, 1.0])
    fitted = explicit(kind, scale=(DATA * units).cov())._fit(build_design(DATA * units, 0))
    assert fitted.hyperparameters == {"df": 5}


@pytest.mark.parametrize("kind", EXPLICIT)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"df": 2}, "df is 2.*more than 2.*Flat"),
        ({"df": np.nan}, "df is nan"),
        ({"scale": np.eye(2)}, r"scale has shape \(2, 2\).*needs \(3, 3\)"),
        ({"scale": [1, 2]}, "scale has shape.*3 in all"),
        ({"scale": np.ones((3, 3))}, "scale is not positive definite"),
        ({"scale": 2 * np.eye(3) - 1.5 * (1 - np.eye(3))}, "smallest eigenvalue is -0.5"),
        ({"scale": np.tril(np.ones((3, 3)))}, "scale is not symmetric"),
        ({"scale": np.diag([1, 0, 1])}, "diagonal of scale holds the variance 0"),
        ({"mean": np.zeros((3, 4))}, r"mean has shape \(3, 4\).*needs \(4, 3\).*'const'"),
        ({"mean": np.zeros(3)}, "mean has shape"),
        ({"mean": np.zeros((1, 4, 3))}, "at most two dimensions"),
        ({"mean": np.inf}, "mean holds inf"),
        ({"mean": DATA.iloc[:4].set_axis(["cons", *"abc"])}, "Did you mean 'const'"),
        ({"cov": np.eye(5)}, r"cov has shape \(5, 5\)"),
        ({"cov": -1}, "cov holds the variance -1"),
    ],
)
def test_bad_moments(kind, changes, message):
    with pytest.raises(InputError, match=message):
        explicit(kind, **changes)._fit(DESIGN)


@pytest.mark.parametrize(("kind", "size"), [(NormalInverseWishart, 4), (Independent, 12)])
def test_singular_cov(kind, size):
    root = np.random.default_rng(0).standard_normal((size, size - 1))
    with pytest.raises(InputError, match="cov is not positive definite"):
        explicit(kind, cov=root @ root.T)._fit(DESIGN)


@pytest.mark.parametrize("kind", WITH_SCALE)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stationary": ["rates"]}, "'rates'. Did you mean 'rate'"),
        ({"scale": {**SCALE, "price": 1}}, "'price'. Did you mean 'prices'"),
        ({"scale": {"rate": 1}}, "no entry for 'output', 'prices'"),
        ({"scale": pd.Series([1, 1, 1], ["rate"] * 3)}, "'rate' twice"),
        ({"scale": [1, 2]}, "3 in all"),
        ({"scale": np.eye(3) + 1}, "3 in all"),
        ({"scale": [1, 0, 1]}, "variance 0"),
        ({"scale": [1, np.nan, 1]}, "holds nan"),
        ({"scale": "AR"}, "Did you mean 'ar'"),
    ],
)
def test_bad_scales_and_names(kind, arguments, message):
    with pytest.raises(InputError, match=message):
        kind(**arguments)._fit(DESIGN)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Minnesota("optimise"), InputError, "Did you mean 'optimize'"),
        (lambda: Minnesota(0), InputError, "tightness is 0"),
        (lambda: Minnesota(1e-200), InputError, "tightness is 1e-200"),
        (lambda: Minnesota(None), TypeError, "tightness must be"),
        (lambda: Minnesota(sum_of_coefficients=True), TypeError, "number or 'optimize'"),
        (lambda: Minnesota(initial_observation=-1), InputError, "initial_observation is -1"),
        (lambda: Minnesota(stationary=[True, False, True]), TypeError, "by name"),
        (lambda: Minnesota(scale=["a", "b"]), TypeError, "array of numbers"),
        (lambda: AsymmetricConjugate(cross=np.inf), InputError, "cross is inf"),
        (lambda: AsymmetricConjugate(elicitation="reduced"), InputError, "mean 'reduced-form'"),
        (lambda: Independent.minnesota("optimize"), TypeError, "own must be a positive number,"),
        (lambda: NormalInverseWishart(5, [[1, 0], [1]], 0, 1), TypeError, "rectangular"),
        (lambda: NormalInverseWishart(5, 1, None, 1), TypeError, "mean must be"),
        (lambda: Flat("yes"), TypeError, "True or False"),
        (lambda: resolve_prior("minesota"), InputError, "Did you mean 'minnesota'"),
        (lambda: resolve_prior(Flat), TypeError, r"Call it: Flat\("),
        (lambda: resolve_prior(None), TypeError, "not None"),
    ],
)
def test_refused_at_once(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_flat_needs_enough_observations():
    assert Flat()._fit(build_design(DATA.iloc[:12], 2)).posterior.df == 10
    with pytest.raises(InputError, match=r"at least 10 observations.*leave 9.*minnesota"):
        Flat()._fit(build_design(DATA.iloc[:11], 2))


@pytest.mark.parametrize("unit", [1e-8, 1, 1e12])
@pytest.mark.parametrize(
    ("lags", "message"),
    [
        (1, "variable 'echo' is collinear with 'L1.rate',"),
        (2, "regressor 'L2.rate' is collinear with 'L1.echo',"),
    ],
)
def test_flat_names_what_is_collinear(unit, lags, message):
    design = build_design(DATA.assign(echo=unit * DATA["rate"].shift()).iloc[1:], 0)
    with pytest.raises(InputError, match=message):
        Flat()._fit(design.with_lags(lags))


@pytest.mark.parametrize("kind", WITH_SCALE)
def test_scales_that_cannot_be_estimated(kind):
    with pytest.raises(InputError, match=r"need \d observations.*scale="):
        kind()._fit(build_design(DATA, 0).with_lags(1, skip=37))
    decaying = build_design(DATA.assign(rate=0.9 ** np.arange(40)), 0).with_lags(1)
    with pytest.raises(InputError, match="fits 'rate' exactly"):
        kind()._fit(decaying)
    assert_array_equal(kind(scale=1)._fit(decaying).hyperparameters["scale"], [1, 1, 1])


def test_full_cov_is_refused_for_a_large_model():
    design = build_design(np.random.default_rng(0).standard_normal((60, 16)), 4)
    with pytest.raises(InputError, match=r"this model has 1,040.*variances shaped \(65, 16\)"):
        Independent(20, 1, 0, np.eye(1040) + 0.1)._fit(design)


def test_asymmetric_factors_that_exceed_memory_are_refused(monkeypatch):
    design = build_design(np.random.default_rng(0).standard_normal((60, 40)), 5)
    monkeypatch.setattr(_checks, "_memory_size", lambda: 1e7)
    with pytest.raises(InputError, match=r"asymmetric prior for 40 equations.*'minnesota'"):
        AsymmetricConjugate()._fit(design)


def test_priors_cannot_change():
    scale = np.ones(3)
    prior = Minnesota(scale=scale)
    scale[0] = 5
    assert_array_equal(prior.scale, 1)
    with pytest.raises(FrozenInstanceError):
        prior.tightness = 1
    for same in (prior, pickle.loads(pickle.dumps(prior))):
        with pytest.raises(ValueError, match="read-only"):
            same.scale[0] = 5
    prior._fit(DESIGN).hyperparameters["scale"][0] = 5
    assert_array_equal(prior.scale, 1)


def test_repr():
    assert repr(Flat()) == "Flat(df_adjust=False)"
    assert repr(NormalInverseWishart(5, [1, 2], np.zeros((7, 2)), 3)) == (
        "NormalInverseWishart(df=5.0, scale=[1.0, 2.0], mean=<7×2 values>, cov=3.0)"
    )
    assert repr(Independent.minnesota(stationary="rate", scale={"rate": 2})) == (
        "IndependentNormalInverseWishart.minnesota(own=0.04, cross=0.0016, stationary=('rate',), "
        "scale={'rate': 2.0})"
    )
