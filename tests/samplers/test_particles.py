"""Starts and particles: separate parts of the admissible set, tempering, and costly stability."""

import warnings

import numpy as np
import pytest
from scipy import stats

from benchmarks.particles import cycle_of_bounds
from signsvar import Restrictions, SignSVAR, datasets, priors
from signsvar.exceptions import ConvergenceWarning, SamplingError, SignSVARWarning
from signsvar.posterior import target
from signsvar.samplers.methods import gibbs
from signsvar.samplers.running import workers
from signsvar.samplers.start import costly_stability
from signsvar.samplers.start.first_point import Start
from signsvar.samplers.start.ladder import next_temper
from signsvar.samplers.start.separate_parts import Region
from tests.monte_carlo import FALSE_ALARM, threshold
from tests.posterior_cases import simulate

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.IdentificationWarning")


def test_a_region_tells_apart_what_overlaps_in_every_quantity():
    rng = np.random.default_rng(0)

    def band(offset, *shape):
        along = rng.standard_normal(shape)
        across = offset + 0.05 * rng.standard_normal(shape)
        return np.stack([along + across, along - across, np.zeros(shape), 2 * along], axis=-1)

    region = Region(band(0, 4, 250))
    assert region.holds(band(0, 1000)).mean() > 0.9
    assert not region.holds(band(0.5, 1000)).any()
    assert not region.holds(band(0, 1000) + np.array([0, 0, 1, 0])).any()


@pytest.mark.parametrize("spread", [0.01, 3, 1e9])
def test_a_step_of_the_temper_keeps_the_effective_share(spread):
    logs = np.append(spread * np.random.default_rng(0).standard_normal(1000) - 1e4, -np.inf)
    temper = next_temper(logs, 0.0, 0.5)
    weights = np.exp(temper * (logs - logs.max()))[:-1]
    share = weights.mean() ** 2 / np.mean(weights**2)
    assert (temper == 1 and share > 0.5) if spread < 1 else share == pytest.approx(0.5, abs=0.01)


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("route", ["smc", "particle start", "lone start"])
def test_a_sharp_belief_without_any_inequality_is_tempered_in(route, monkeypatch):
    data, belief = simulate(3, 30), stats.t(8, loc=0.4, scale=0.01)
    restrictions = Restrictions().bound("s", "a", belief=priors.StudentT(0.4, 0.01, 8))
    options = {"draws": 1, "chains": 30, "warmup": 0, "thin": 1}
    if route == "smc":
        options = {"method": "smc", "draws": 500, "chains": 1}
    if route == "lone start":
        monkeypatch.setattr(target, "SMALL_MODEL", 0)
    results = SignSVAR(data, 0).fit("flat", restrictions, rng=0, n_jobs=1, **options)
    # With three variables the response is uniform between ± the error's deviation, which is near
    # 1. So its posterior is the belief, which only one unrestricted draw in fifty comes near.
    responses = results.draws.impact[..., 0, 0].ravel()[:: 5 if route == "smc" else 1]
    assert stats.kstest(responses, belief.cdf).pvalue > FALSE_ALARM
    assert results.restriction_probability is None
    assert route != "smc" or results.sampler_info["rungs"] > 1


@pytest.fixture
def one_part(monkeypatch):
    """Start every chain of the cycle where s0 has its large effect on growth, as chance may."""
    find = Start.find

    def find_there(self, method, chains):
        find(self, method, chains)
        chain = self._chain
        _, chol, rotation = chain.state.arrays
        for point in self.scouts:
            chain.restore(point)
            if chol[0] @ rotation[0] > 1.8:
                return
        find_there(self, method, chains)

    monkeypatch.setattr(Start, "find", find_there)


@pytest.mark.slow
@pytest.mark.parametrize("chains", [2, 4])
def test_chains_that_all_sit_in_one_part_are_warned_of_the_other(chains, one_part):
    model, restrictions = cycle_of_bounds()  # with wider bounds a restart crosses now and then
    with pytest.warns(ConvergenceWarning, match='separate parts.*no chain.*method="smc"'):
        results = model.fit("flat", restrictions, draws=100, chains=chains, rng=0, progress=False)
    assert (results.draws.impact[..., 0, 0] > 1.8).all()
    assert 0.25 < results.sampler_info["unreached_share"] < 0.75
    assert "separate parts" in str(results.summary())


def share_of_the_first_part(model, width, size=200_000):
    """By importance sampling. Two columns are drawn inside their bounds, and the third follows."""
    rng = np.random.default_rng(1)
    x, y = model._design.x, model._design.y
    errors = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
    half = width * errors.std(axis=0)
    chol = np.linalg.cholesky(stats.invwishart(len(y), errors.T @ errors).rvs(size, rng))

    def unit(v):
        length = np.linalg.norm(v, axis=1, keepdims=True)
        return v / length, length

    def without(v, axis):
        return v - np.sum(v * axis, axis=1, keepdims=True) * axis

    pole, length = unit(chol[:, 1])
    reach = half[1] / length
    height = reach * rng.uniform(-1, 1, (size, 1))
    around = unit(without(rng.normal(size=(size, 3)), pole))[0]
    first = height * pole + np.sqrt(1 - height**2) * around
    normal, length = unit(without(chol[:, 2], first))
    arc = np.arcsin(np.minimum(1, half[2] / length))
    angle = arc * rng.uniform(-1, 1, (size, 1))
    second = np.sin(angle) * normal + np.cos(angle) * np.cross(first, normal)
    impact = np.abs(chol @ np.stack([first, second, np.cross(first, second)], axis=2))
    own = np.einsum("nii->ni", impact)
    weights = (reach * arc).ravel() * (impact[:, 0, 2] < half[0]) * (own > 0.05).all(axis=1)
    probability = weights * (2 / np.pi) / 2**3  # of the circle, and of the three own signs
    return weights[own[:, 0] > 1.8].sum() / weights.sum(), probability.mean()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The draws may describe")
def test_particles_weigh_the_parts():
    # Runs this small differ enough to raise R-hat, and their spread is the standard error here.
    model, restrictions = cycle_of_bounds(width=0.03)
    share, probability = share_of_the_first_part(model, 0.03)
    results = model.fit("flat", restrictions, "smc", draws=500, chains=18, rng=0, progress=False)
    shares = (results.draws.impact[..., 0, 0] > 1.8).mean(axis=1)
    limit = threshold(2, len(shares) - 1)
    assert abs(shares.mean() - share) < limit * stats.sem(shares) < 0.2
    found = results.restriction_probability
    assert abs(found.estimate - probability) < limit * found.std_error < 0.5 * probability


def test_a_connected_set_raises_no_doubt(monkeypatch):
    monkeypatch.setattr(gibbs.Scouts, "_reinforce", lambda *_: pytest.fail("more scouts were sent"))
    oil = datasets.kilian_murphy
    model = SignSVAR(oil.load_pandas().data, 24, seasonal=True)
    with pytest.warns(ConvergenceWarning, match="chains of length 1"):
        results = model.fit("flat", oil.restrictions(), draws=1, chains=2, rng=0)
    assert "unreached_share" not in results.sampler_info


@pytest.fixture
def explosive(monkeypatch):
    monkeypatch.setattr(costly_stability, "MANY_ROOTS", 2)
    data = simulate(2, 60)
    return SignSVAR(data + 1.08 ** np.arange(60)[:, None], 1)


STABLE = Restrictions({"s": {"a": "+", "b": "+"}}).stable()


@pytest.mark.parametrize("method", ["gibbs", "smc"])
def test_costly_stability_is_named_at_once_and_when_time_runs_out(explosive, method, monkeypatch):
    def warn_and_expire(*arguments):
        warnings.warn(*arguments, stacklevel=1)
        monkeypatch.setattr(workers.Watch, "elapsed", lambda watch: 2e6)

    monkeypatch.setattr(costly_stability, "warn", warn_and_expire)
    with (
        pytest.warns(SignSVARWarning, match=r"stable\(\).*largest root is 1\.0[6-9]"),
        pytest.raises(SamplingError, match=r"ran out.*Leave stable\(\) out"),
    ):
        explosive.fit("flat", STABLE, method, max_time=1e6, rng=0)


def test_stability_that_the_data_allow_passes_in_silence(explosive):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        SignSVAR(simulate(2, 60), 1).fit("flat", STABLE, draws=10, rng=0)
    assert not any("stable()" in str(warning.message) for warning in caught)
