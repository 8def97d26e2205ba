"""The restriction report, against margins and frequencies computed by hand."""

import numpy as np
import pytest

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import InputError
from tests import oracle
from tests.posterior_cases import CASES, PRIORS, A, B, C, fit
from tests.synthetic import synthetic_data


def test_margins_are_those_of_the_stored_draws():
    results = fit("variance share", "flat", "fine", draws=500)
    draws = oracle.Draws(CASES["variance share"].model, *map(np.concatenate, results.draws))
    margins = np.array(CASES["variance share"].margins(draws))
    report = results.restriction_report()
    np.testing.assert_allclose(report["median_margin"], np.median(margins, axis=1))
    spread = margins.std(axis=1)
    np.testing.assert_allclose(report["distance"], np.median(margins, axis=1) / spread)
    np.testing.assert_allclose(report["near_boundary"], (spread / 4 > margins.T).mean(axis=0))


def test_omitting_a_restriction_agrees_with_rejection():
    case, length = CASES["one shock"], 4000
    report = fit("one shock", "flat", "fine").restriction_report(omit=True, draws=length, rng=0)
    signs = {A: 1, B: -1, C: 1}
    for variable, name in enumerate("abc"):

        def others(draws, omitted=variable):
            held = [sign * draws.impact[:, i, 0] > 0 for i, sign in signs.items() if i != omitted]
            return np.all(held, axis=0)

        kept = oracle.truncated(case.model, PRIORS["flat"](case.model)[1], others, 40_000, variable)
        share = np.mean(signs[variable] * kept.draws.impact[:, variable, 0] > 0)
        # Allow two stored draws for each effective one, and four standard errors.
        error = np.sqrt(share * (1 - share) * (2 / length + 2 / 40_000))
        found = report.filter(like=f"s: {name} ", axis=0)["holds_if_omitted"].item()
        assert abs(found - share) < 4 * error


def test_omitting_is_refused_for_the_conditionally_uniform_prior():
    case = CASES["one shock"]
    results = SignSVAR(case.data, 1).fit("flat", case.restrictions, "conditionally-uniform", rng=0)
    with pytest.raises(InputError, match="method='gibbs'"):
        results.restriction_report(omit=True)


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
@pytest.mark.parametrize("omit", [False, True])
def test_a_scheme_without_inequalities_has_no_margins_to_report(omit):
    scheme = Restrictions().zero("s", "y1")
    results = SignSVAR(synthetic_data(3, 40), 1).fit("flat", scheme, draws=10, chains=1, rng=0)
    report = results.restriction_report(omit=omit, rng=0)
    assert len(report) == 1 and report.isna().all(axis=None)
