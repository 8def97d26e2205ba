"""Files in each released version of the format must open, whole, in every later release.

Never write the files in tests/stored again. A new version of the format adds its own.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from signsvar import SignSVARResults
from signsvar.samplers.sweep import moves
from tests import oracle
from tests.posterior_cases import CASES
from tests.stored import make_fixtures

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

STORED = Path(__file__).parents[1] / "stored"
#: What each file holds: its case, prior and method.
FILES = {
    "v1-gibbs.signsvar": ("full mix", "Minnesota", "gibbs"),
    "v1-custom.signsvar": ("custom mix", "Flat", "gibbs"),
    "v1-joint.signsvar": ("dynamic", "Asymmetric conjugate", "gibbs"),
    "v1-accept-reject.signsvar": ("exog", "Flat", "accept-reject"),
    "v1-smc.signsvar": ("impact", "Independent", "smc"),
    "v1-conditional.signsvar": ("one shock", "Flat", "conditionally-uniform"),
}


@pytest.mark.parametrize("file", FILES)
def test_a_released_file_opens_whole_and_continues(file):
    name, prior, method = FILES[file]
    case, results = CASES[name], SignSVARResults.load(STORED / file)
    assert results.restrictions.shocks == case.restrictions.shocks
    assert str(results.restrictions) == str(case.restrictions)
    assert results.sampler_info["method"] == method
    assert prior in str(results.summary())
    np.testing.assert_allclose(results.fittedvalues + results.resid, case.model.y)

    expected = json.loads((STORED / "medians.json").read_text())[file]
    np.testing.assert_allclose(results.irf(2).irfs, expected, rtol=1e-10)

    functions = {"on an unnamed shock": lambda draw: 0.1 - draw.impact[1, 1] ** 3}
    longer = results.extend(5, functions=functions if name == "custom mix" else None)
    assert longer.draws.impact.shape[:2] == (2, 15)
    assert case.admits(oracle.Draws(case.model, *map(np.concatenate, longer.draws))).all()


def test_version_1_gains_empty_parts_and_is_saved_as_the_current_one(tmp_path):
    results = SignSVARResults.load(STORED / "v1-gibbs.signsvar", mmap=True)
    design = results._fit.design
    assert (design.foreign, len(design.gaps), results._fit.volatility.varies) == ((), 0, False)
    assert results.hyperparameter_draws == {}
    results.save(tmp_path / "again")
    again = SignSVARResults.load(tmp_path / "again")
    np.testing.assert_array_equal(again.extend(3).draws.params, results.extend(3).draws.params)


def continued(results, name):
    """Extend results of version 2, and check that they are still those of the case `name`."""
    restrictions, model, _ = make_fixtures.CASES[name]
    assert str(results.restrictions) == str(restrictions)
    assert results._fit.volatility.varies == ("volatility" in model)
    longer = results.extend(5)
    impact = longer.draws.impact[..., 0]
    assert impact.shape == (2, make_fixtures.DRAWS + 5, 3) and (impact[..., :2] > 0).all()
    assert (impact[..., 2] == 0).all() == (name in ("zeros", "foreign"))
    assert longer._fit.unknowns.keys() == results._fit.unknowns.keys()
    assert bool(longer._fit.unknowns) == (
        name == "hyperparameters" or (name != "fixed" and bool(model.keys() - {"foreign"}))
    )
    for key, earlier in results._fit.sample.unknowns.items():
        np.testing.assert_array_equal(longer._fit.sample.unknowns[key][:, :-5], earlier)
    assert "Impact responses" in str(longer.summary())
    return longer


@pytest.mark.slow
@pytest.mark.parametrize("name", make_fixtures.CASES)
def test_each_feature_continues_alike_after_saving(name, tmp_path):
    results = make_fixtures.fit(name)
    results.save(tmp_path / "fit")
    ours, direct = continued(SignSVARResults.load(tmp_path / "fit"), name), results.extend(5)
    np.testing.assert_equal(ours.draws, direct.draws)
    np.testing.assert_equal(ours._fit.unknowns, direct._fit.unknowns)


@pytest.mark.parametrize("path", sorted(STORED.glob("v2-*.signsvar")), ids=lambda path: path.name)
def test_a_released_file_of_version_2_opens_whole_and_continues(path):
    results = SignSVARResults.load(path)
    expected = json.loads((STORED / "medians.json").read_text())[path.name]
    np.testing.assert_allclose(results.irf(2).irfs, expected, rtol=1e-10)
    continued(results, path.stem.removeprefix("v2-"))


@pytest.mark.parametrize("name", make_fixtures.CASES_3)
def test_a_released_file_of_version_3_opens_whole_and_continues(name):
    results = SignSVARResults.load(STORED / f"v3-{name}.signsvar")
    expected = json.loads((STORED / "medians.json").read_text())[f"v3-{name}.signsvar"]
    np.testing.assert_allclose(results.irf(2).irfs, expected, rtol=1e-10)
    restrictions, longer = make_fixtures.CASES_3[name][0], results.extend(5)
    if restrictions:
        assert str(results.restrictions) == str(restrictions)
        assert (longer.draws.impact[..., :2, 0] > 0).all()
    np.testing.assert_array_equal(longer.draws.impact[:, :-5], results.draws.impact)
    for key, earlier in results._fit.sample.unknowns.items():
        np.testing.assert_array_equal(longer._fit.sample.unknowns[key][:, :-5], earlier)
    assert "Impact responses" in str(longer.summary())


@pytest.mark.parametrize("file", ["v1-gibbs.signsvar", "v1-smc.signsvar"])
def test_chains_whose_moves_have_gone_are_tuned_afresh(file, monkeypatch):
    results = SignSVARResults.load(STORED / file)
    monkeypatch.setattr(moves, "MOVES", [one for one in moves.MOVES if one.name != "mirrors"])
    assert "'mirrors'" in str(results._fit.sample.checkpoint["tuning"])
    longer = results.extend(5)
    assert "'mirrors'" not in str(longer._fit.sample.checkpoint["tuning"])
    before, after = (one._fit.sample.draws.impact for one in (results, longer))  # not resampled
    np.testing.assert_array_equal(after[:, :-5], before)
    case = CASES[FILES[file][0]]
    assert case.admits(oracle.Draws(case.model, *map(np.concatenate, longer.draws))).all()
