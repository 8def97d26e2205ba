"""Computing few variables, and on several cores, gives the numbers of the plain way."""

import threading

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, volatility
from signsvar.exceptions import InputError
from signsvar.numerics import quantiles
from signsvar.numerics.var_recursion import simulate
from signsvar.outputs import passes, summaries
from signsvar.record import reader
from tests.synthetic import synthetic_data, synthetic_results

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
OUTPUTS = {
    "irf": lambda results: results.irf(6).ratio("y2", "y1"),
    "fevd": lambda results: results.fevd(6),
    "history": lambda results: results.historical_decomposition(start="2004Q1").diff(),
    "baseline": lambda results: results.historical_decomposition(start="2004Q1").baseline(),
    "counterfactual": lambda results: results.counterfactual("s1", start="2005Q1").diff(4),
    "shocks": lambda results: results.shocks(),
    "forecast": lambda results: results.forecast(steps=3, rng=0),
}


@pytest.fixture(scope="module")
def results():
    return synthetic_results(weighted=True, draws=21)


@pytest.fixture(scope="module")
def awkward():
    """A fit that has every kind of part."""
    data = synthetic_data(4)
    data.iloc[[30, 79], 1] = np.nan
    exog = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 2)), data.index, ["a", "b"])
    removed = volatility.Fixed(pd.Series(np.inf, data.index[[50, 51]]))
    model = SignSVAR(data, 3, trend="ct", exog=exog, missing="sample", volatility=removed)
    signs = Restrictions({"s1": {"y1": "+", "y2": "+"}, "s2": {"y1": "-", "y2": "+"}})
    return model.fit("minnesota", signs, draws=5, chains=1, rng=0, progress=False)


@pytest.mark.parametrize(
    "options", [{}, {"start": "1997Q3", "split_exog": True}, {"start": "2002Q3", "end": "2002Q4"}]
)
def test_one_variables_parts_are_those_of_all(awkward, options):
    history = awkward.historical_decomposition(**options)
    # A single part is always run forwards, through all variables.
    forwards = [history._pick(0, [part]).draws for part in range(len(history.parts))]
    expected = np.concatenate(forwards, axis=-1)
    assert_allclose(history.combine("y2").draws, expected[..., [1], :], atol=1e-10)
    assert_allclose(history.combine(["y4", "y1"]).draws, expected[..., [3, 0], :], atol=1e-10)
    table = history.table("y3", impulse=["s2", "excluded", "initial"], alpha=0.5)
    kept = [history.parts.index(part) for part in ("s2", "excluded", "initial")]
    medians = np.median(expected[..., 2, kept], axis=(0, 1))
    assert_allclose(table.xs("median", axis=1, level=1), medians, atol=1e-10)


@pytest.mark.parametrize("steps", [3, 4, 13])
def test_one_path_of_a_large_model(steps):
    rng, n, lags = np.random.default_rng(0), 33, 4
    blocks, paths = rng.normal(size=(2, lags, n, n)) / 12, rng.normal(size=(2, 1, lags + steps, n))
    expected = paths[:, 0].copy()
    for date in range(lags, lags + steps):
        expected[:, date] += np.einsum(
            "dli,dlij->dj", expected[:, date - lags : date][:, ::-1], blocks
        )
    assert_allclose(simulate(blocks, paths)[:, 0], expected[:, lags:], atol=1e-12)


@pytest.mark.parametrize("name", OUTPUTS)
def test_the_cores_change_no_number(results, monkeypatch, name):
    def numbers(n_jobs):
        with joblib.parallel_config(n_jobs=n_jobs):
            found = OUTPUTS[name](results)
            return found.draws, found.to_frame()["mean"], *found.conf_int(), found.probability(0)

    whole = numbers(1)
    monkeypatch.setattr(passes, "LEAST_WORK", 1)
    monkeypatch.setattr(quantiles, "_TILE", 1)
    for plain, alone, shared in zip(whole, numbers(1), numbers(3), strict=True):
        assert_array_equal(alone, shared)
        assert_allclose(alone, plain, atol=1e-11)


def test_means_found_with_the_quantiles_are_those_found_alone(monkeypatch):
    monkeypatch.setattr(summaries, "BLOCK_BYTES", 15_000)
    results = synthetic_results(draws=150)
    first, second = (results.irf(4).ratio("y1", "y3") for _ in range(2))
    alone = first._means()
    second.conf_int()
    monkeypatch.delattr(reader.Source, "batches")
    assert alone.failed.any()
    for expected, found in zip(alone, second._means(), strict=True):
        assert_allclose(found, expected, rtol=1e-9)


def test_long_work_is_shared_shows_progress_and_passes_errors_on(results, monkeypatch, capsys):
    threads = set()

    def note(values):
        threads.add(threading.current_thread())
        return values

    noted = results.shocks().apply(note)
    assert noted.median.shape and capsys.readouterr().err == ""
    assert threads == {threading.current_thread()}
    monkeypatch.setattr(passes, "LEAST_WORK", 1)
    monkeypatch.setattr(passes, "QUIET_SECONDS", 0)
    with joblib.parallel_config(n_jobs=2):
        assert noted.draws.shape and "/42" in capsys.readouterr().err
        with pytest.raises(InputError, match="not finite"):
            results.shocks().apply(np.log).conf_int()
    assert len(threads) > 2
