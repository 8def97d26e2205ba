"""Fits and their summaries where memory, disk or the operating system set limits."""

import ctypes
import errno
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, volatility
from signsvar.exceptions import InputError, StorageError
from signsvar.outputs import summaries
from signsvar.record import mapped, reader
from tests.synthetic import synthetic_data, synthetic_results

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

DATA, SIGNS = synthetic_data(), Restrictions({"s": {"y1": "+"}})
QUICK = {"draws": 20, "chains": 2, "rng": 0, "n_jobs": 1}
MAPS = Path("/proc/self/maps")


def peak(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def small_budgets(monkeypatch):
    monkeypatch.setattr(reader, "COLUMN_BYTES", 2**16)
    monkeypatch.setattr(reader, "BATCH_BYTES", 2**18)


def test_known_scales_take_no_room_in_each_draw(tmp_path):
    for name, scales in ("plain", None), ("fixed", volatility.Fixed({"2000Q1": 3})):
        SignSVAR(DATA, 1, volatility=scales).fit("flat", SIGNS, **QUICK).save(tmp_path / name)
    extra = (tmp_path / "fixed").stat().st_size - (tmp_path / "plain").stat().st_size
    assert extra < 3 * 8 * len(DATA)


@pytest.mark.parametrize("call", ["summary", "ess", "multivariate_ess"])
def test_summaries_hold_a_few_numbers_of_each_mapped_draw(call, tmp_path, small_budgets):
    arguments, peaks = {"ess": (1,), "multivariate_ess": (2,)}.get(call, ()), []
    for draws in 300, 900:
        made = synthetic_results(n=8, lags=1, shocks=8, draws=draws, weighted=True)
        made.save(tmp_path / str(draws))
        method = getattr(SignSVARResults.load(tmp_path / str(draws), mmap=True), call)
        peaks.append(peak(lambda method=method: method(*arguments)))
    assert peaks[1] - peaks[0] < 1200 * 8 * 25  # of the 200 that a draw has


def test_the_bands_of_a_long_path_are_found_in_pieces(small_budgets, monkeypatch):
    results = synthetic_results(shocks=1, data=synthetic_data(rows=400), draws=1000)
    draws, shocks = results.shocks().draws, results.shocks()
    monkeypatch.setattr(summaries, "BLOCK_BYTES", draws.nbytes / 10)
    assert peak(shocks.conf_int) < draws.nbytes / 2
    np.testing.assert_allclose(shocks.median, np.median(draws, axis=(0, 1)), atol=1e-12)


def test_an_instrument_is_judged_without_holding_every_shock(small_budgets):
    data = synthetic_data(rows=400)
    scheme = Restrictions().instrument(data["y1"].diff(), {"s": "+"})
    results = synthetic_results(data=data, restrictions=scheme, draws=1000)
    assert peak(results.instruments) < results.shocks().draws.nbytes / 4


def test_small_budgets_change_no_summary(request):
    results = synthetic_results(n=6, shocks=4, draws=1000, weighted=True)
    results._fit.sample.draws.impact[1, :, 4, 3] += 1  # for the summary to warn of
    text, sizes, joint = str(results.summary()), results.ess(2), results.multivariate_ess()
    request.getfixturevalue("small_budgets")
    assert "'y5' to 's4'" in " ".join(text.split()) and str(results.summary()) == text
    pd.testing.assert_frame_equal(results.ess(2), sizes)
    assert results.multivariate_ess() == pytest.approx(joint, rel=1e-10)


def no_space(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_reading_needs_no_free_disk(tmp_path, monkeypatch):
    results = synthetic_results(weighted=True)
    results.save(tmp_path / "fit")
    monkeypatch.setattr(mapped, "_reserve", no_space)
    loaded = SignSVARResults.load(tmp_path / "fit", mmap=True)
    assert_array_equal(loaded.irf(2).median, results.irf(2).median)
    assert_array_equal(loaded.draws.params, results.draws.params)


@pytest.mark.parametrize("name", ["", "draws"])
def test_a_full_disk_is_refused_before_sampling(name, tmp_path, monkeypatch):
    monkeypatch.setattr(mapped, "_reserve", no_space)
    with pytest.raises(StorageError, match=r"No space left.*another folder"):
        SignSVAR(DATA, 1).fit("flat", SIGNS, store=tmp_path / name, **QUICK)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not MAPS.exists(), reason="reads Linux's list of mapped files")
def test_no_mapped_file_is_renamed_replaced_or_deleted(tmp_path, monkeypatch):
    def as_on_windows(function):
        def call(*paths, **options):
            if any(f" {os.path.realpath(path)}\n" in MAPS.read_text() for path in paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return function(*paths, **options)

        return call

    for name in "replace", "rename", "unlink":
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    model = SignSVAR(DATA, 1)
    first = model.fit("flat", SIGNS, store=tmp_path / "draws", **QUICK)
    longer, expected = first.extend(5), model.fit("flat", SIGNS, **QUICK).extend(5)
    assert mapped.place_of(longer.draws.impact) is not None
    assert_array_equal(longer.draws.impact, expected.draws.impact)
    assert_array_equal(first.draws.impact, expected.draws.impact[:, :20])

    first.save(tmp_path / "fit")
    loaded = SignSVARResults.load(tmp_path / "fit", mmap=True)
    with pytest.raises(PermissionError, match="Save under another name"):
        loaded.save(tmp_path / "fit")
    assert {path.name for path in tmp_path.iterdir()} == {"draws", "fit"}


def test_the_memory_of_a_windows_computer_is_known(monkeypatch):
    def report(status):
        assert status[0] == ctypes.sizeof(status) == 64
        status[1] = 8 * 10**9

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=report))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    with pytest.raises(InputError, match=r"this computer has 8\.0 GB"):
        SignSVAR(DATA, 1).fit("flat", SIGNS, draws=20_000_000)


LATE_FIT = """
import threading, warnings
from signsvar import Restrictions, SignSVAR, datasets

def work():
    threading.main_thread().join()
    for n_jobs in 1, 2:
        results = model.fit("flat", Restrictions({"s": {"price": "+"}}), draws=50, n_jobs=n_jobs)
        print(results.irf(2).median.shape, len(results.ess(0)))

warnings.simplefilter("ignore")
model = SignSVAR(datasets.kilian_murphy.load_pandas().data, 1)
threading.Thread(target=work).start()
"""


@pytest.mark.slow
def test_a_fit_works_in_a_thread_that_outlives_the_main_script():
    done = subprocess.run([sys.executable, "-c", LATE_FIT], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["(3, 4, 1) 4"] * 2, done.stderr
