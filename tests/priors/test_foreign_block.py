"""A foreign block, against the regressions that it consists of."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors
from tests.synthetic import synthetic_data

DATA = synthetic_data(rows=40)
WORLD = Restrictions({"world": {"y2": "+"}}).foreign("world")


def regressors(data, lags, start):
    return np.hstack(
        [np.ones((len(data) - start, 1)), *(data.shift(k + 1)[start:] for k in range(lags))]
    )


def squares(y, x):
    return np.sum((y - x @ np.linalg.lstsq(x, y, rcond=None)[0]) ** 2)


def test_df_adjust_charges_a_foreign_equation_for_its_own_regressors():
    model = SignSVAR(DATA, 4, foreign=["y2"])
    results = model.fit(priors.Flat(df_adjust=True), WORLD, "accept-reject", rng=0, n_jobs=1)
    df = 36 - 5 - 2  # the two other variables take one each, as in any inverse Wishart
    chi2 = (
        squares(DATA["y2"][4:], regressors(DATA[["y2"]], 4, 4)) / results.draws.sigma_u[..., 1, 1]
    )
    assert abs(chi2.mean() - df) < 4 * np.sqrt(2 * df / chi2.size)


def test_select_order_counts_and_fits_the_restricted_equations():
    found = SignSVAR(DATA, 1, foreign=["y2"]).select_order(2, prior=None).to_frame()
    y, x = DATA[2:].to_numpy(), regressors(DATA, 2, 2)
    sums = [
        squares(y[:, 1], regressors(DATA[["y2"]], 2, 2)),
        squares(y[:, 0], np.hstack([x, y[:, [1]]])),
        squares(y[:, 2], np.hstack([x, y[:, :2]])),
    ]
    assert_allclose(found["aic"][2], np.log(np.divide(sums, 38)).sum() + 2 * (3 + 7 + 7) / 38)
    assert_allclose(found.loc[0], SignSVAR(DATA, 1).select_order(2, prior=None).to_frame().loc[0])


def test_the_marginal_likelihood_is_a_product_of_student_densities():
    data, prior = DATA[["y1", "y2"]], priors.NormalInverseWishart(5, [2, 3], 0, 0.5)
    y, x = data[1:].to_numpy(), regressors(data, 1, 1)

    def density(y, x, variances, df, scale):
        shape = scale / df * (np.eye(len(y)) + x * variances @ x.T)
        return stats.multivariate_t(np.zeros(len(y)), shape, df).logpdf(y)

    expected = density(y[:, 1], x[:, [0, 2]], 0.5, 4, 3)
    expected += density(y[:, 0], np.hstack([x, y[:, [1]]]), [0.5, 0.5, 0.5, 1 / 3], 5, 2)
    model = SignSVAR(data, 1, foreign=["y2"])
    results = model.fit(prior, WORLD, "accept-reject", rng=0, n_jobs=1)
    assert_allclose(results.log_marginal_likelihood, expected)
    order = model.select_order(1, prior=prior)
    assert_allclose(order.ics["log_marginal_likelihood"][1], expected)


@pytest.mark.parametrize("prior", ["minnesota", "asymmetric"])
def test_the_marginal_likelihood_tells_a_true_block_from_a_false_one(prior):
    data = synthetic_data(2, rows=200)
    data["y1"] += 2 * data["y2"].shift(fill_value=0)
    true, false = (
        SignSVAR(data, 1, foreign=[name]).select_order(2, prior=prior).to_frame().iloc[-1, -1]
        for name in ("y2", "y1")
    )
    assert true > false + 20
