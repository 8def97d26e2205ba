"""Normal numbers against their law, and reflecting and shrinking against rejection sampling."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors
from signsvar._ext.algebra.gaussian import standard_normal
from signsvar._ext.moves.reflect import Billiard
from signsvar.samplers.sweep.plan import Sweeper
from tests.chains import chain_of
from tests.monte_carlo import FALSE_ALARM, threshold

WALLS = np.array([[1.0, 0.3, 0.0], [-1.0, 0.5, 0.2], [0.0, -1.0, 1.0], [0.2, 0.0, -1.0]])
OFFSETS = np.array([0.0, 0.4, -0.1, 0.9])


def unit(points):
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def assert_same_moments(found, expected):
    """Compare first and second moments of two independent samples of independent rows."""
    features = [
        np.hstack([x, (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)])
        for x in (found, expected)
    ]
    error = np.sqrt(sum(f.var(axis=0) / len(f) for f in features))
    z = (features[0].mean(axis=0) - features[1].mean(axis=0)) / error
    assert np.abs(z).max() < threshold(len(z), len(found))


@pytest.mark.usefixtures("each_width")
def test_normal_numbers_are_normal_out_into_both_tails():
    values = standard_normal(np.random.PCG64(0), 10_000_000)
    edges = np.concatenate([[-np.inf, -4.6], np.linspace(-4.2, 4.2, 841), [4.6, np.inf]])
    expected = len(values) * np.diff(stats.norm.cdf(edges))
    counts = np.histogram(values, edges)[0]
    assert stats.chisquare(counts, expected).pvalue > FALSE_ALARM
    # A fault in the tails would be lost among all the bins.
    far = np.abs(values[np.abs(values) > 3.6])
    assert stats.kstest(far, stats.truncnorm(3.6, np.inf).cdf).pvalue > FALSE_ALARM
    # Numbers that share their random bits lie one vector apart, and one lane's lie two apart.
    for series, lag in product([values, (values**2 - 1) / np.sqrt(2)], [1, 4, 8, 16]):
        assert abs(series[lag:] @ series[:-lag]) < threshold(8, 1000) * np.sqrt(len(values))


@pytest.mark.usefixtures("each_width")
def test_short_runs_of_normal_numbers_are_normal_at_every_place():
    bits = np.random.PCG64(1)
    for count in [63, 64, 67, 77]:
        values = np.array([standard_normal(bits, count) for _ in range(2000)])
        assert stats.kstest(values, "norm").pvalue.min() > FALSE_ALARM / count


@pytest.mark.parametrize("sphere", [False, True])
def test_reflection_reaches_the_truncated_law_from_one_point(sphere):
    rng = np.random.default_rng(1)
    points = rng.standard_normal((200_000, 3))
    points = unit(points) if sphere else points
    expected = points[(points @ WALLS.T + OFFSETS > 0).all(axis=1)]
    billiard, found = Billiard(*WALLS.shape), []
    for _ in range(1500):
        z = expected[0]
        for _ in range(12):
            v, angle = rng.standard_normal(3), np.pi / 2
            if sphere:
                v, angle = unit(v - (v @ z) * z), rng.uniform(np.pi / 4, 3 * np.pi / 4)
            z = billiard.move(WALLS, WALLS @ z + OFFSETS, z, v, angle, sphere)
        found.append(z)
    assert (np.array(found) @ WALLS.T + OFFSETS > 0).all()
    assert_same_moments(np.array(found), expected)


def test_one_bounce_lands_on_the_mirror_image():
    end = Billiard(1, 2).move([[1.0, 0.0]], [0.5], [0.5, 1.0], [-2.0, 3.0], np.pi / 2, False)
    np.testing.assert_allclose(end, [2.0, 3.0])


def test_reflection_gives_up_rather_than_stop_part_way():
    slab = np.array([[1.0], [-1.0]])
    assert Billiard(2, 1).move(slab, [1e-9, 1e-9], [0.0], [1.0], np.pi / 2, False) is None


def test_more_walls_than_cached_rows():
    angles = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    walls = np.column_stack([np.cos(angles), np.sin(angles)])
    billiard, z = Billiard(*walls.shape), np.array([0.0009, 0.0])
    end = billiard.move(walls, walls @ z + 1e-3, z, [0.1, 1.0], np.pi / 2, False)
    assert (walls @ end + 1e-3 > 0).all()
    assert np.linalg.norm(end - z) > 1e-5


def slice_on_the_mean(margin):
    """A chain whose B is one standard normal number, moved by elliptical slice steps."""
    prior = priors.NormalInverseWishart(3, np.eye(1), np.zeros((1, 1)), np.eye(1))
    restrictions = Restrictions({"s": {}}).custom(lambda draw: margin(draw.params[0, 0]))
    chain = chain_of(SignSVAR(np.array([[1.0], [-1.0]]), 0), prior, restrictions, 0)
    return chain, Sweeper(chain, {"rates": {"coefs": 1.0}, "cautious": []})


def test_shrinking_reaches_a_law_on_two_intervals_and_takes_nan_as_a_violation():
    chain, sweeper = slice_on_the_mean(lambda b: 1.0 if b < -0.5 or 0.2 < b < 1 else np.nan)
    found = []
    for _ in range(1000):
        chain.state.load(0.5, np.sqrt(3), 1.0)
        sweeper.run(12)
        found.append(chain.state.arrays[0][0].copy())
    points = np.random.default_rng(0).standard_normal(100_000)
    expected = points[(points < -0.5) | ((points > 0.2) & (points < 1))]
    assert_same_moments(np.array(found), expected[:, None])


def test_a_collapsed_bracket_keeps_the_point_and_is_counted():
    answers = iter([-1.0] * 100 + [1.0])
    chain, sweeper = slice_on_the_mean(lambda b: next(answers))
    chain.state.load(0.5, 1.0, 1.0)
    sweeper.run(1)
    assert chain.state.arrays[0][0, 0] == 0.5
    assert sweeper.tallies()["coefs"].stalls == 1


def test_stability_by_squaring_agrees_with_eigenvalues_next_to_the_unit_circle():
    data = np.random.default_rng(0).standard_normal((60, 3)).cumsum(axis=0).cumsum(axis=0)
    model = SignSVAR(data * [1e-6, 1, 1e9], 3)
    scheme = Restrictions({"s": {"y1": "+"}})
    options = {"search": "plain", "chains": 2, "rng": 0, "n_jobs": 1}
    stable = model.fit("flat", scheme.stable(), "accept-reject", **options)
    free = model.fit("flat", scheme, "accept-reject", **options)

    def radii(results):
        lags = results.draws.params.reshape(-1, 10, 3)[:, 1:].transpose(0, 2, 1)
        shift = np.broadcast_to(np.eye(6, 9), (len(lags), 6, 9))
        return np.abs(np.linalg.eigvals(np.hstack([lags, shift]))).max(axis=1)

    assert 0.999 < radii(stable).max() < 1
    assert_same_moments(radii(stable)[:, None], radii(free)[radii(free) < 1, None])


def test_on_a_short_arc_the_angle_of_a_pair_is_uniform():
    scheme = Restrictions({"s": {"y2": "+", "y1 - y2": "+"}})
    model = SignSVAR(np.random.default_rng(0).standard_normal((30, 2)), 0)
    chain = chain_of(model, priors.Flat(), scheme, 0)
    sweeper = Sweeper(chain, {"rates": {"pairs": 1.0}, "cautious": []})
    chain.state.load(None, np.eye(2), [[0.8, 0.6], [-0.6, 0.8]])
    angles = []
    for _ in range(20_000):
        sweeper.run(1)
        angles.append(np.arctan2(*chain.state.arrays[2][0, ::-1]))
    # Long steps are what a density in tan θ would favour.
    assert_same_moments(
        np.abs(np.diff(angles))[::2, None],
        np.abs(np.diff(np.random.default_rng(1).uniform(0, np.pi / 4, (100_000, 2)))),
    )
