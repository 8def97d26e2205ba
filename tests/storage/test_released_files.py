"""Files in each released version of the format must open, whole, in every later release.

Never write the files in tests/stored again. A new version of the format adds its own.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from signsvar import SignSVARResults
from tests import oracle
from tests.posterior_cases import CASES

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
