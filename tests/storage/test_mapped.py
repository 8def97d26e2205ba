"""Draws in a memory-mapped file."""

import pickle
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults
from signsvar.exceptions import InputError, StorageError
from signsvar.record import mapped
from signsvar.storage import file_format
from tests.synthetic import synthetic_data, synthetic_results

VALUES = np.random.default_rng(0).normal(size=(2, 50, 4, 3))
STATUS = Path("/proc/self/status")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped, "BLOCK_SIZE", 700)
    array = mapped.allocate(tmp_path / "draws", {"none": (2, 0), "x": VALUES.shape})["x"]
    mapped.fill(array, [VALUES[:, :20], VALUES[:, 20:]])
    return array


def test_blockwise_work_equals_numpy(stored):
    assert_array_equal(stored, VALUES)
    picks = np.sort(np.random.default_rng(0).integers(50, size=(2, 50)))
    taken = mapped.take(stored, picks)
    assert_array_equal(taken, [VALUES[0, picks[0]], VALUES[1, picks[1]]])
    assert mapped.place_of(taken) is not None


def test_new_draws_replace_the_file_but_not_the_arrays(stored, tmp_path):
    mapped.allocate(tmp_path / "draws", {"x": VALUES.shape})["x"][:] = 7
    mapped.allocate(tmp_path, {"x": VALUES.shape})["x"][:] = 7
    assert_array_equal(stored, VALUES)
    assert [path.name for path in tmp_path.iterdir()] == ["draws"]
    with pytest.raises(StorageError, match="only the working draws"):
        SignSVARResults.load(tmp_path / "draws")


def test_bad_places_lose_nothing(tmp_path, monkeypatch):
    (tmp_path / "data.csv").write_text("date,gdp\n")
    with pytest.raises(StorageError, match="left as it is"):
        mapped.allocate(tmp_path / "data.csv", {"x": (1, 1)})
    with pytest.raises(FileNotFoundError, match="no folder"):
        mapped.allocate(tmp_path / "a" / "b", {"x": (1, 1)})
    with pytest.raises(TypeError, match="store must be"):
        mapped.allocate(True, {"x": (1, 1)})
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1e9))
    with pytest.raises(StorageError, match=r"8\.0 GB.* 1\.0 GB free"):
        mapped.allocate(tmp_path / "draws", {"x": (1, 10**9)})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["date,gdp\n"]


@pytest.mark.skipif(not STATUS.exists(), reason="reads Linux's account of memory")
def test_blocks_hand_their_memory_back(tmp_path, monkeypatch):
    def resident():
        return 1024 * int(STATUS.read_text().partition("VmRSS:")[2].split()[0])

    monkeypatch.setattr(mapped, "BLOCK_SIZE", 2**20)
    array, before, most = mapped.allocate(tmp_path, {"x": (2, 400, 10_000)})["x"], resident(), 0
    for block in mapped.blocks(array):
        array[block] = 1
        most = max(most, resident() - before)
    assert most < array.nbytes / 4
    assert array.sum() == array.size and resident() - before > array.nbytes / 2


@pytest.mark.parametrize("weighted", [False, True])
def test_saved_results_are_used_where_they_lie(tmp_path, monkeypatch, weighted):
    results, path = synthetic_results(weighted=weighted), tmp_path / "fit"
    results.save(path)
    before = path.read_bytes()
    assert mapped.place_of(SignSVARResults.load(path).draws.params) is None
    monkeypatch.setattr(file_format, "LARGE_FILE", 1000)
    loaded = SignSVARResults.load(path)
    assert all(mapped.place_of(x) == tmp_path.resolve() for x in loaded._fit.sample.draws)
    loaded.save(path)
    assert path.read_bytes() == before
    assert str(loaded.summary()) == str(results.summary())
    assert_array_equal(loaded.irf(3).irfs, results.irf(3).irfs)
    assert_array_equal(pickle.loads(pickle.dumps(loaded)).draws.params, results.draws.params)
    with pytest.raises(InputError, match="option for mmap"):
        SignSVARResults.load(path, mmap="r")


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("method", ["gibbs", "accept-reject"])
def test_a_fit_in_a_file_equals_one_in_memory(tmp_path, monkeypatch, method):
    monkeypatch.setattr(mapped, "BLOCK_SIZE", 5000)
    data = synthetic_data()
    signs = Restrictions({"s": {"y1": "+"}}).narrative_contribution("s", "y1", data.index[30])
    model, options = SignSVAR(data, 2), {"draws": 30, "chains": 2, "rng": 0, "n_jobs": 1}
    plain = model.fit("flat", signs, method, **options)
    stored = model.fit("flat", signs, method, store=tmp_path / "draws", **options)
    stored.save(tmp_path / "fit")
    loaded, longer = SignSVARResults.load(tmp_path / "fit", mmap=True), plain.extend(7)
    for ours, theirs in [
        (stored, plain),
        (loaded, plain),
        (stored.extend(7), longer),
        (loaded.extend(7), longer),
        (plain.extend(7, store=tmp_path), longer),
    ]:
        assert mapped.place_of(ours.draws.params) is not None
        np.testing.assert_equal(ours.draws, theirs.draws)
        assert_allclose(ours.resid, theirs.resid, atol=1e-12)
        assert_allclose(ours.fevd(3).decomp, theirs.fevd(3).decomp)
    assert {path.name for path in tmp_path.iterdir()} == {"draws", "fit"}
