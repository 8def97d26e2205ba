"""The bounds at single reduced forms, against the extremes of a great many rotations."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions
from signsvar.outputs.response_series import Series
from signsvar.studies.identified_set.posterior import Cells, ReducedForms, bound_responses
from tests import oracle
from tests.studies.identified_set.unsampled import unsampled
from tests.synthetic import synthetic_data

N, PERIODS, LAGS = 3, 3, 2


class Case(NamedTuple):
    """`zeros(d)` lists for the first shocks the linear forms in q that must vanish."""

    restrictions: object
    admits: object
    exact: bool
    zeros: object = lambda d: []
    model: dict = {}  # noqa: RUF012


def one(**signs):
    return Restrictions({"a": signs})


def two():
    return Restrictions({"a": {"y1": "+", "y2": "+"}, "b": {"y1": "+", "y2": "-"}})


def has_signs(d, shock, signs, horizons=(0,)):
    return np.all([d.response(h)[:, : len(signs), shock] * signs > 0 for h in horizons], (0, 2))


def both(d):
    return has_signs(d, 0, [1, 1]) & has_signs(d, 1, [1, -1])


def between(low, values, high):
    return (low < values) & (values < high)


def largest_in_row_7(d):
    parts = d.contributions(0, 7, 7, d.shocks)
    return parts[:, 0] > parts[:, 1:].max(axis=1)


DATE = synthetic_data().index[LAGS + 7]
CASES = {
    "a wedge": Case(lambda: one(y1="+", y2="-"), lambda d: has_signs(d, 0, [1, -1]), True),
    "three walls": Case(
        lambda: one(y1="+", y2="-", y3="+"), lambda d: has_signs(d, 0, [1, -1, 1]), True
    ),
    "many walls": Case(
        lambda: one().sign("a", {"y1": "+", "y2": "+", "y3": "+"}, range(2)),
        lambda d: has_signs(d, 0, [1, 1, 1], range(2)),
        True,
    ),
    "every linear kind": Case(
        lambda: (
            one(y1="+")
            .elasticity("a", "y2", "y1", -1, 2)
            .sign("a", {"y1": "+"}, "long-run")
            .sign("a", {"y3": "+"}, [2], cumulative=True)
            .structural("a", {"y1": "+"})
            .narrative_sign("a", DATE, "+")
        ),
        lambda d: (
            has_signs(d, 0, [1])
            & between(-1, d.impact[:, 1, 0] / d.impact[:, 0, 0], 2)
            & (d.long_run[:, 0, 0] > 0)
            & (d.cumulated(2)[:, 2, 0] > 0)
            & (d.a0[:, 0, 0] > 0)
            & (d.shocks(7)[:, 0] > 0)
        ),
        True,
    ),
    "bounds": Case(
        lambda: one(y2="+").bound("a", "y1", 0.2, 0.5).bound("a", "y3", upper=0.3),
        lambda d: (
            (d.impact[:, 1, 0] > 0)
            & between(0.2, d.impact[:, 0, 0], 0.5)
            & (d.impact[:, 2, 0] < 0.3)
        ),
        False,
    ),
    "two shocks": Case(two, both, False),
    "all shocks": Case(
        lambda: two().sign("c", {"y1": "+", "y2": "+", "y3": "-"}).sign("a", {"y3": "+"}),
        lambda d: both(d) & has_signs(d, 2, [1, 1, -1]) & (d.impact[:, 2, 0] > 0),
        False,
    ),
    "ranked shocks": Case(
        lambda: two().rank_shocks("y1", "a", "b"),
        lambda d: both(d) & (d.impact[:, 0, 0] > d.impact[:, 0, 1]),
        False,
    ),
    "variance share": Case(
        lambda: one(y1="+").variance_share("a", "y1", 3, lower=0.5),
        lambda d: has_signs(d, 0, [1]) & (d.share(3)[:, 0, 0] > 0.5),
        False,
    ),
    "contribution": Case(
        lambda: one(y1="+").narrative_contribution("a", "y1", DATE),
        lambda d: has_signs(d, 0, [1]) & largest_in_row_7(d),
        False,
    ),
    "custom": Case(
        lambda: one(y1="+").custom(lambda d: d.impact[0, 0] - d.impact[1, 0] ** 2),
        lambda d: d.impact[:, 0, 0] > d.impact[:, 1, 0] ** 2,
        False,
    ),
    "a later zero": Case(
        lambda: one(y1="+", y2="+").zero("a", "y3", [1]),
        lambda d: has_signs(d, 0, [1, 1]),
        True,
        lambda d: [d.response(1)[0, [2]]],
    ),
    "a structural zero": Case(
        lambda: one(y1="+").structural("a", {"y2": 0}),
        lambda d: has_signs(d, 0, [1]),
        True,
        lambda d: [d.a0[0, [1]]],
    ),
    "zeros on two shocks": Case(
        lambda: (
            one(y1="+").sign("b", {"y2": "+"}).zero("a", "y3").zero("b", "y1", horizons="long-run")
        ),
        lambda d: (d.impact[:, 0, 0] > 0) & (d.impact[:, 1, 1] > 0),
        False,
        lambda d: [d.impact[0, [2]], d.long_run[0, [0]]],
    ),
}


def cells(n, periods, k):
    return Cells(periods, Series(np.eye(n), np.zeros((n, n))), range(k))


def rotations(latent, zeros):
    """Turn rows of normals into orthonormal columns that meet their zeros. Any can come up."""
    columns = []
    for shock in range(latent.shape[1]):
        basis = []
        for vector in [*(zeros[shock] if shock < len(zeros) else []), *columns, latent[:, shock]]:
            for unit in basis:
                vector = vector - unit * (unit * vector).sum(axis=-1, keepdims=True)
            basis.append(vector / np.linalg.norm(vector, axis=-1, keepdims=True))
        columns.append(basis[-1])
    return np.stack(columns, axis=2)


def random_search(case, plain, k, hints, rng):
    """Return the greatest of minus and plus each response, zooming in on the best rotations.

    It also looks around the `hints`, since parts of a set can be too small to be hit by chance.
    """
    forms = np.array([plain.response(h)[0] for h in range(PERIODS + 1)])
    nearby = hints.repeat(60, axis=0)
    nearby += 1e-3 * rng.standard_normal(nearby.shape)
    latent, elite = np.vstack([rng.standard_normal((20_000, N, N)), nearby]), hints[:0]
    for _ in range(10):
        turned = rotations(np.concatenate([elite, latent]), case.zeros(plain))
        turned = turned[case.admits(plain.with_impact(plain.impact @ turned))]
        if not len(turned):
            return None
        values = np.einsum("s,hvi,dij->dshvj", [-1, 1], forms, turned[:, :, :k], optimize=True)
        elite = turned[np.unique(values.argmax(axis=0))].swapaxes(1, 2)
        latent = elite[rng.integers(len(elite), size=3_000)]
        latent += 10 ** rng.uniform(-2.5, -0.5, (3_000, 1, 1)) * rng.standard_normal(latent.shape)
    return values.max(axis=0)


@pytest.mark.parametrize("forms", [1, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CASES)
def test_bounds_match_a_search_over_the_sphere(name, forms):
    case, data = CASES[name], synthetic_data(N)
    restrictions = case.restrictions()
    fit = unsampled(data=data, lags=LAGS, restrictions=restrictions, **case.model)._fit
    model, k = oracle.Regression(data, LAGS), len(restrictions.shocks)
    source = ReducedForms(fit, PERIODS, forms)
    rng, checked = np.random.default_rng(0), 0
    while checked < forms:
        assert source.tried < 30 * forms
        found, hints = source.draw(), np.empty((0, N, N))
        if found:
            rows = np.vstack([*found[0].responses, *-found[0].responses])
            hints = np.vstack([found[1].maxima(shock, rows).points for shock in range(k)])
        params, chol = (array.copy()[None] for array in source.chain.state.arrays[:2])
        plain = oracle.Draws(model, params, chol @ oracle.transpose(chol), chol)
        if (sampled := random_search(case, plain, k, hints, rng)) is None:
            continue
        (lower, upper), exact = bound_responses(*found, cells(N, PERIODS, k))
        scale = np.linalg.norm([plain.response(h)[0] for h in range(PERIODS + 1)], axis=2)
        beyond = ([-lower, upper] - sampled) / scale[..., None]
        # A local search can stop early on a ridge, such as where two contributions are equal.
        assert (beyond > np.where(exact, -1e-5, -0.02)).all()
        assert beyond.max() < 0.03
        assert exact.all() or not case.exact
        checked += 1


def test_two_variables_have_the_closed_form():
    """With q = (cos t, sin t), supply and demand confine t to an interval."""
    fit = unsampled(2, 0, restrictions=two())._fit
    source = ReducedForms(fit, 0, 0)
    for _ in range(20):
        (lower, upper), _ = bound_responses(*source.draw(), cells(2, 0, 2))
        chol = source.chain.state.arrays[1]
        lean = np.arctan2(chol[1, 0], chol[1, 1])
        ends = np.array([max(0, -lean), min(np.pi / 2, np.pi / 2 - lean)])
        # Each response is monotone in t over that interval.
        impacts = [chol @ [np.cos(ends), np.sin(ends)], chol @ [np.sin(ends), -np.cos(ends)]]
        assert_allclose(lower[0], np.min(impacts, axis=2).T, atol=1e-7)
        assert_allclose(upper[0], np.max(impacts, axis=2).T, atol=1e-7)
