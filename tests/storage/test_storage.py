"""Saving and loading: exact round trips, atomic writes, and clear errors for bad files."""

import io
import json
import os
import pickle
import stat
import struct
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from signsvar.data.design_storage import design_to_tree
from signsvar.exceptions import StorageError
from signsvar.priors.registry import resolve_prior
from signsvar.record.sample import Probability
from signsvar.restrictions import Restrictions
from signsvar.results import SignSVARResults
from signsvar.storage import file_format
from tests.synthetic import synthetic_data, synthetic_results

load = SignSVARResults.load
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")

CHECKPOINT = {
    "generators": [np.random.PCG64(1).state, np.random.MT19937(2).state],
    "numbers": [0.1, -0.0, 5e-324, np.inf, -np.inf, np.nan, -np.nan, -(2**127), 2**53 + 1, 1, 1.0],
    "others": [None, True, "nan", "π\ud800", (), (1, [2.0]), {}, []],
    "keys": {"$array": "x", 3: np.ones(1), (1, 2): None},
    "names": {"../a b": np.ones(2), "0": np.ones(3), "": np.ones(4)},
    "arrays": [
        np.asfortranarray(np.arange(6.0).reshape(2, 3)),
        np.arange(10, dtype=np.uint64)[::3],
        np.array([np.nan, -0.0], dtype=np.float32),
        np.array([True]),
        np.array(2.5),
        np.empty((0, 3)),
        np.array(["é", "ab"]),
    ],
}


def make_results(prior="minnesota", data=None, **sample):
    data = synthetic_data(2, rows=30) if data is None else data
    first, second = data.columns
    restrictions = (
        Restrictions({"supply": {first: "+", second: "-"}})
        .bound("supply", first, upper=9.5, horizons=[0, 2], cumulative=True)
        .narrative_sign("supply", data.index[9], "+")
        .custom(lambda draw: 1.0, name="mine")
    )
    exog = pd.DataFrame({"z": np.cos(np.arange(len(data)))}, data.index)
    base = synthetic_results(
        lags=1, data=data, restrictions=restrictions, draws=6, weighted=True, exog=exog
    )
    sample = {"notes": ["A note."], "probability": Probability(0.5, np.nan, -0.7), **sample}
    fitted = resolve_prior(prior)._fit(base._fit.design)
    return SignSVARResults(
        replace(base._fit, prior=fitted, sample=replace(base._fit.sample, **sample))
    )


def bits(value):
    """A form of `value` that is equal only for equal types, orders and bits."""
    if isinstance(value, SignSVARResults):
        parts = (
            design_to_tree(value._fit.design),
            value.restrictions._to_tree(),
            value._fit.prior.to_tree(),
        )
        return bits([*parts, value._fit.design.x, vars(value._fit.sample), value.draws])
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, float):
        return struct.pack("d", value)
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else value
        return type(value), [bits(item) for item in items]
    return type(value), value


@pytest.fixture(scope="module")
def results():
    return make_results()


@pytest.fixture
def path(results, tmp_path):
    results.save(tmp_path / "fit.signsvar")
    return tmp_path / "fit.signsvar"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def edit_manifest(path, change):
    contents = members(path)
    manifest = json.loads(contents["results.json"])
    change(manifest)
    repack(path, contents | {"results.json": json.dumps(manifest)})


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize("prior", ["flat", "minnesota", "independent", "asymmetric"])
def test_round_trip_is_bit_for_bit(prior, tmp_path):
    results = make_results(prior, checkpoint=CHECKPOINT)
    results.save(tmp_path / "a")
    loaded = load(str(tmp_path / "a"))
    assert bits(loaded) == bits(results)
    assert loaded._fit.sample.checkpoint["arrays"][0].flags.f_contiguous
    assert str(loaded.summary()) == str(results.summary())
    loaded.save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(5, 35), pd.date_range("2001-01-01", periods=30, freq="MS", tz="Europe/Paris")],
)
def test_round_trip_of_labels_without_the_optional_parts(index, tmp_path):
    data = synthetic_data(2, rows=30).set_axis(index).set_axis([7, "π"], axis=1)
    results = make_results("flat", data, weights=None, probability=None, notes=[])
    results.save(tmp_path / "a")
    assert bits(load(tmp_path / "a")) == bits(results)
    pd.testing.assert_frame_equal(load(tmp_path / "a").resid, results.resid, check_exact=True)


@pytest.mark.parametrize("freq", ["Y", "Q", "M", "D"])
def test_periods_before_the_range_of_timestamps(freq, tmp_path):
    data = synthetic_data(2, rows=30).set_axis(pd.period_range("1500", periods=30, freq=freq))
    results = make_results("flat", data)
    results.save(tmp_path / "a")
    assert bits(load(tmp_path / "a")) == bits(results)


def test_instruments_gaps_and_unknowns_come_back(tmp_path):
    data, rng = synthetic_data(), np.random.default_rng(0)
    data.iloc[40, 1] = np.nan
    series = pd.Series(rng.normal(size=50), data.index[30:], name="z")
    restrictions = Restrictions().instrument(series, {"s": "+"})
    fit = synthetic_results(
        data=data, restrictions=restrictions, missing="sample", foreign="y3"
    )._fit
    unknowns = {"missing": rng.normal(size=(2, 50, 1)), "tightness": rng.random((2, 50))}
    results = SignSVARResults(replace(fit, sample=replace(fit.sample, unknowns=unknowns)))
    results.save(path := tmp_path / "a")
    assert bits(load(path)) == bits(results)
    pd.testing.assert_frame_equal(load(path).instruments(), results.instruments())
    for name, content, message in [
        ("missing", np.ones((2, 50, 2)), "missing has the shape"),
        ("tightness", np.ones((2, 49)), "tightness has the shape"),
        ("tightness", np.full((2, 50), np.nan), "not finite"),
    ]:
        results.save(path)
        repack(path, members(path) | {f"sample/unknowns/{name}.npy": npy(content)})
        with pytest.raises(StorageError, match=message):
            load(path)
    results.save(path)
    edit_manifest(path, lambda tree: tree["sample"]["unknowns"].pop("missing"))
    with pytest.raises(StorageError, match="gaps have no draws"):
        load(path)


def test_numpy_scalars_become_python_numbers(tmp_path):
    info = {"a": np.int64(3), "b": np.float32(0.5), "c": np.True_, "d": np.float64("inf")}
    make_results("flat", info=info).save(tmp_path / "a")
    assert bits(load(tmp_path / "a").sampler_info) == bits({k: v.item() for k, v in info.items()})


def test_other_programs_can_read_the_file(results, path):
    with np.load(path, allow_pickle=False) as file:
        assert bits(file["sample/draws/impact"]) == bits(results._fit.sample.draws.impact)
        manifest = json.loads(file["results.json"], parse_constant=pytest.fail)
    assert (manifest["format"], manifest["version"]) == ("signsvar-results", 3)


def test_arrays_from_a_big_endian_computer(results, path):
    swapped = npy(results._fit.sample.draws.impact.astype(">f8"))
    repack(path, members(path) | {"sample/draws/impact.npy": swapped})
    assert bits(load(path)) == bits(results)


@pytest.mark.parametrize("step", ["numpy.lib.format.write_array", "os.fsync", "os.replace"])
def test_interrupted_save_leaves_the_old_file_and_nothing_else(path, step, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    before, other = path.read_bytes(), synthetic_results()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(step, interrupt)
        other.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@posix
def test_permissions_are_those_of_an_ordinary_write(results, path):
    ordinary = path.with_name("ordinary")
    ordinary.write_text("")
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    results.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


@posix
def test_saving_through_a_link_keeps_the_link(path):
    link = path.with_name("link")
    link.symlink_to(path)
    synthetic_results(n=3).save(link)
    assert link.is_symlink() and load(path).neqs == 3


def test_bad_paths(results, tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        results.save(tmp_path / "missing" / "fit")
    with pytest.raises(StorageError, match="is a folder"):
        results.save(tmp_path)
    with pytest.raises(FileNotFoundError):
        load(tmp_path / "missing")
    with pytest.raises(TypeError, match="path must be"):
        load(None)


@pytest.mark.parametrize("value", [{1, 2}, np.array([None])])
def test_what_needs_pickle_is_not_saved(value, tmp_path):
    with pytest.raises(StorageError, match="sample/checkpoint/state is"):
        make_results("flat", checkpoint={"state": value}).save(tmp_path / "a")
    assert not list(tmp_path.iterdir())


def test_truncated_files(path):
    whole = path.read_bytes()
    for length in [0, 2, *range(4, len(whole), 211), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(StorageError, match=r"fit\.signsvar' is truncated"):
            load(path)


@pytest.mark.parametrize("mmap", [False, True])
def test_one_wrong_bit_in_a_long_array(tmp_path, mmap):
    results, path = synthetic_results(draws=2000), tmp_path / "a"
    results.save(path)
    whole = bytearray(path.read_bytes())
    whole[whole.index(results.draws.impact[1, 1000].tobytes())] ^= 1
    path.write_bytes(whole)
    with pytest.raises(StorageError, match="CRC"):
        load(path, mmap=mmap)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: path.write_text("date,gdp\n1990,1\n"),
        lambda path: path.write_bytes(pickle.dumps([1])),
        lambda path: repack(path, {"x.npy": npy(np.ones(2))}),
        lambda path: repack(path, {"results.json": "[1]"}),
        lambda path: repack(path, {"results.json": '{"format": "other", "version": 9}'}),
    ],
)
def test_foreign_files(path, write):
    write(path)
    with pytest.raises(StorageError, match="does not hold signsvar results"):
        load(path)


def test_newer_file_is_recognised_before_anything_else_is_read(path):
    edit_manifest(path, lambda tree: tree.update(version=4, sample={"$new": 1}))
    with pytest.raises(StorageError, match=r"version 4 .* up to version 3\. Upgrade"):
        load(path)


def test_older_files_pass_through_every_later_migration(path, monkeypatch):
    def step(note):
        return lambda tree: tree | {"sample": tree["sample"] | {"notes": notes(tree, note)}}

    def notes(tree, note):
        return [*tree["sample"]["notes"], note]

    monkeypatch.setattr(file_format, "VERSION", 5)
    monkeypatch.setattr(file_format, "MIGRATIONS", {3: step("to 4"), 4: step("to 5")})
    assert load(path)._fit.sample.notes == ["A note.", "to 4", "to 5"]


def test_every_old_version_has_a_migration():
    assert sorted(file_format.MIGRATIONS) == list(range(1, file_format.VERSION))


def oversized_header():
    buffer = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6, 2, 2)}
    np.lib.format.write_array_header_1_0(buffer, header)
    return buffer.getvalue() + bytes(64)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sample/draws/impact", oversized_header(), "claims the shape .* holds 64 bytes"),
        ("sample/draws/impact", npy(np.array([None])), "type object"),
        ("sample/draws/impact", npy(np.ones((2, 6, 3, 3))), "impact has the shape"),
        ("sample/draws/impact", npy(np.ones((2, 0, 2, 2))), "no draws"),
        ("sample/draws/params", npy(np.ones((2, 5, 4, 2))), "params has the shape"),
        ("sample/draws/sigma_u", npy(np.ones((2, 6, 2, 2), int)), "not float64"),
        ("sample/draws/sigma_u", npy(np.full((2, 6, 2, 2), np.nan)), "not finite"),
        ("sample/weights", npy(np.zeros((2, 6))), "weights"),
        ("sample/offsets", npy(np.array([0.5, 7])), "offset"),
        ("prior/posterior/factor", npy(np.eye(3)), "factor has the shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_inconsistent_arrays(path, name, content, message):
    repack(path, members(path) | {f"{name}.npy": content})
    with pytest.raises(StorageError, match=message):
        load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda tree: tree.update(version="1"), "version is '1'"),
        (lambda tree: tree.pop("prior"), "missing: 'prior'"),
        (lambda tree: tree["design"].update(lags=2), "has the shape"),
        (lambda tree: tree["design"].update(names=["a", "b"]), "y1"),
        (lambda tree: tree["sample"].update(offsets={"$array": "gone.npy"}), "gone.npy"),
        (lambda tree: tree["sample"].update(info={"$code": "x"}), "unknown kind"),
        (lambda tree: tree.update(copies=[tree["design"]["data"]] * 1000), "more bytes"),
    ],
)
def test_inconsistent_manifests(path, change, message):
    edit_manifest(path, change)
    with pytest.raises(StorageError, match=message):
        load(path)


def test_repacked_file(path):
    repack(path, members(path), zipfile.ZIP_DEFLATED)
    with pytest.raises(StorageError, match="is compressed"):
        load(path)


def places(value):
    """Every (container, key) in a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


ROUNDS = [100, pytest.param(1500, marks=pytest.mark.slow)]
JUNK = [None, True, -1, 0, 3, 10**30, 1e308, "", "x", [], [[]], {}, {"$float": "nan"}]


@pytest.mark.parametrize("rounds", ROUNDS)
def test_fuzzed_bytes_are_refused_or_harmless(results, path, rounds):
    rng, whole, refused = np.random.default_rng(rounds), path.read_bytes(), 0
    for _ in range(rounds):
        damaged, at = bytearray(whole), rng.integers(len(whole))
        removed, added = [(1, 1), (8, 8), (5, 0), (0, 5)][rng.integers(4)]
        damaged[at : at + removed] = rng.bytes(added)
        path.write_bytes(damaged)
        try:
            assert bits(load(path)) == bits(results)
        except StorageError:
            refused += 1
    assert refused > rounds / 2


@pytest.mark.parametrize("rounds", ROUNDS)
def test_fuzzed_contents_are_refused_or_usable(path, rounds):
    rng, contents, refused = np.random.default_rng(rounds), members(path), 0
    arrays = [name for name in contents if name.endswith(".npy")]
    junk = JUNK + [{"$array": name} for name in arrays]
    for _ in range(rounds):
        if rng.random() < 0.25:
            name = rng.choice(arrays)
            content = bytearray(contents[name])
            content[rng.integers(80)] = rng.choice(list(b"0129-,()'<>|fiOUV \x00\xff"))
        else:
            name, manifest = "results.json", json.loads(contents["results.json"])
            spots = list(places(manifest))
            container, key = spots[rng.integers(len(spots))]
            container[key] = junk[rng.integers(len(junk))]
            if rng.random() < 0.2:
                del container[key]
            content = json.dumps(manifest)
        repack(path, contents | {name: content})
        try:
            loaded = load(path)
        except StorageError:
            refused += 1
        else:
            assert "Impact responses" in str(loaded.summary())
    assert refused > rounds / 2
