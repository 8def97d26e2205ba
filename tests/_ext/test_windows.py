"""Contributions to one series over equal spans share their work, and each keeps its own dates."""

import numpy as np
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, priors
from tests.chains import chain_of
from tests.posterior_cases import simulate

#: The first row and the length of each window.
WINDOWS = [(3, 1), (9, 1), (20, 1), (5, 2), (14, 2)]


def test_each_contribution_has_the_margin_of_its_own_window():
    data, scheme = simulate(3, 40), Restrictions({"s": {"a": "+"}})
    for first, length in WINDOWS:
        start, end = data.index[1 + first], data.index[first + length]
        scheme = scheme.narrative_contribution("s", "a", start, end)
    chain, rng = chain_of(SignSVAR(data, 1), priors.Flat(), scheme, 0), np.random.default_rng(0)
    dated = [bool(len(constraint.dates)) for constraint in chain.target.constraints]
    values = data.to_numpy()

    for _ in range(10):
        params, impact = rng.standard_normal((4, 3)), rng.standard_normal((3, 3))
        shocks = np.linalg.solve(impact, (values[1:] - params[0] - values[:-1] @ params[1:]).T).T
        responses, expected = [impact[0], (params[1:].T @ impact)[0]], []
        for first, length in WINDOWS:
            last = first + length - 1
            sizes = np.abs(sum(responses[h] * shocks[last - h] for h in range(length)))
            expected.append((sizes[0] - sizes[1:].max()) / sizes.sum())
        assert_allclose(chain.margins_of(params, impact)[dated], expected, atol=1e-9)
