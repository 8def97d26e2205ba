"""Draws as xarray and ArviZ objects."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.exceptions import InputError
from signsvar.restrictions import Restrictions
from tests.synthetic import synthetic_data, synthetic_results

xarray = pytest.importorskip("xarray")
pytestmark = pytest.mark.filterwarnings(r"ignore:\s*ArviZ is undergoing:FutureWarning")


def test_unknowns_are_labelled_and_resampled_with_the_draws():
    frame, rng = synthetic_data(), np.random.default_rng(0)
    frame.iloc[[10, 79], 1] = np.nan
    results = synthetic_results(data=frame, missing="sample", weighted=True)
    sample = results._fit.sample
    shapes = {"missing": 2, "scales": 78, "scale": 3, "pandemic_scales": 3}
    unknowns = {name: rng.random((2, 50, size)) for name, size in shapes.items()}
    unknowns["tightness"] = sample.draws.impact[:, :, 0, 0]
    fit = replace(results._fit, sample=replace(sample, unknowns=unknowns))
    data = type(results)(fit).to_xarray()
    assert_array_equal(data["tightness"], data["impact"][:, :, 0, 0])
    assert_array_equal(data["scales"].sel(date="1990Q4"), fit.unknowns["scales"][..., 1])
    assert_array_equal(data["scale"].sel(equation="y2"), fit.unknowns["scale"][..., 1])
    assert list(data["missing"]["gap_date"]) == ["1992Q3", "2009Q4"]
    assert list(data["missing"]["gap_variable"]) == ["y2", "y2"]
    assert data["pandemic_scales"].shape == (2, 50, 3)


def test_labels_select_the_right_draws():
    results = synthetic_results(weighted=True)
    params, sigma_u, impact = results.draws
    data = results.to_xarray(3)
    assert_array_equal(data["params"].sel(regressor="L2.y1", equation="y3"), params[:, :, 4, 2])
    assert_array_equal(data["sigma_u"].sel(equation="y1", other_equation="y2"), sigma_u[:, :, 0, 1])
    assert_array_equal(data["impact"].sel(response="y3", shock="s2"), impact[:, :, 2, 1])
    assert list(data["shock"]) == ["s1", "s2", "unnamed 1"]
    assert data["irf"].dims == ("chain", "draw", "horizon", "response", "named_shock")
    assert_allclose(data["irf"], results.irf(3).draws)
    assert "irf" not in results.to_xarray()
    assert data.attrs["method"] == "gibbs"


@pytest.mark.parametrize(("names", "label"), [([5, 7], 7), ([5, "π"], "π")])
def test_integer_and_mixed_names(names, label):
    data = synthetic_data(2).set_axis(names, axis=1)
    results = synthetic_results(data=data, restrictions=Restrictions({"unnamed 1": {5: "+"}}))
    found = results.to_xarray()["impact"].sel(response=label, shock="unnamed 1")
    assert_array_equal(found, results.draws.impact[:, :, 1, 0])


def test_dataset_survives_netcdf(tmp_path):
    results = synthetic_results()
    results._fit.sample.info.update(weighted=True, start=None)
    data = results.to_xarray(1)
    data.to_netcdf(tmp_path / "draws.nc", engine="scipy")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "draws.nc"), data)


def test_arviz_agrees_with_the_table_of_effective_sizes():
    arviz = pytest.importorskip("arviz")
    results = synthetic_results(weighted=True)
    sizes = arviz.ess(results.to_arviz(2), var_names=["irf"])["irf"]
    expected = sizes.transpose("named_shock", "response", "horizon").to_numpy().ravel()
    assert_allclose(results.ess(2)["bulk"], expected)


@pytest.mark.skipif(not hasattr(xarray, "DataTree"), reason="xarray is older than ArviZ 1 allows")
def test_arviz_1_gets_a_data_tree(monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", SimpleNamespace(__version__="1.0.0"))
    results = synthetic_results()
    tree = results.to_arviz()
    assert isinstance(tree, xarray.DataTree)
    xarray.testing.assert_identical(tree["posterior"].to_dataset(), results.to_xarray())


@pytest.mark.parametrize("extra", ["xarray", "arviz"])
def test_missing_extra_is_named(extra, monkeypatch):
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(ImportError, match=f"pip install {extra}"):
        getattr(synthetic_results(), f"to_{extra}")()


def test_bad_periods(monkeypatch):
    results = synthetic_results()
    with pytest.raises(InputError, match="periods is -1"):
        results.to_xarray(-1)
    monkeypatch.setattr("signsvar._checks._memory_size", lambda: 1e6)
    with pytest.raises(InputError, match="fewer periods"):
        results.to_xarray(5000)
