"""What must hold of any fit: each public call works, or is refused with a remedy."""

import inspect
import re
from importlib.util import find_spec

import matplotlib.pyplot as plt
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import SignSVAR, SignSVARResults
from signsvar.exceptions import InputError
from signsvar.results import Output, VarianceDecomposition
from tests.common.examples import DATA

QUICK = {"draws": 12, "chains": 2, "warmup": 10, "thin": 1, "rng": 0, "n_jobs": 1}
#: Values for the arguments of these names, in whichever call takes them.
VALUES = {"periods": 3, "steps": 2, "draws": 3, "rng": 0, "n_jobs": 1, "q": 0.5, "nlags": 2}
#: These are never refused.
ALWAYS = {"draws", "params", "sigma_u", "summary", "irf", "fevd", "to_xarray", "plot_irf"}
#: These draw figures or import large libraries, and so belong to the slow tests.
DEAR = re.compile("plot|to_arviz|to_excel|bayes_factor")


def fit(example):
    model = SignSVAR(**{"endog": DATA, "lags": 1, **example.model})
    return model.fit(example.prior, example.restrictions, **{**QUICK, **example.fit})


def functions_of(results):
    return results.restrictions._functions() if results.restrictions else {}


def public(owner):
    return [name for name in dir(type(owner)) if not name.startswith("_")]


def attempt(owner, name, values):
    """Return what a public attribute holds or returns, or None if it is properly refused."""
    try:
        member = getattr(owner, name)
        if not inspect.ismethod(member):
            return member
        taken = inspect.signature(member).parameters
        return member(**{key: value for key, value in values.items() if key in taken})
    except InputError as error:
        assert name not in ALWAYS, f"{name} is refused: {error}"
        assert len(re.split(r"[.?] ", str(error))) > 1, f"{name} names no remedy: {error}"
    finally:
        plt.close("all")


def check_calls(results, folder, dear=False):
    """Make the cheap or the `dear` calls on the results, and on what those calls return."""
    values = {
        **VALUES,
        "functions": functions_of(results),
        "path": folder / "written.xlsx",
        "without": results.shock_names[:1],
        "variable": results.names[0],
    }
    absent = {f"to_{extra}" for extra in ("xarray", "arviz") if not find_spec(extra)}
    for name in sorted(set(public(results)) - {"save", "load", "extend", *absent}):
        if DEAR.match(name) and not dear:
            continue
        found = attempt(results, name, values)
        assert str(found)
        if isinstance(found, Output):
            # Only a date that the volatility removes has no shocks.
            assert np.isfinite(np.asarray(found.median)).mean() > 0.9, name
            check_derived(found, dear)
        for method in ["plot"] if dear else ["to_frame", "summary"]:
            if type(found).__module__.startswith("signsvar") and method in public(found):
                attempt(found, method, values)


def check_derived(output, dear):
    """Any output can be derived from, and the result has the tables or figures of its kind."""
    derived, expected = output, output.draws
    if hasattr(output, "group"):
        derived, expected = derived.group({"all": output.parts}), expected.sum(-1, keepdims=True)
    if not isinstance(output, VarianceDecomposition):
        derived, expected = derived.mul(-2), -2 * expected
    if hasattr(output, "rolling"):
        derived = derived.rolling(1).sum().loc[output.index[0] :]
    if dear:
        assert derived._repr_html_()
        if hasattr(derived, "plot"):
            attempt(derived, "plot", {"baseline": True})
    else:
        assert_allclose(derived.draws, expected, atol=1e-7)


def check_storage(results, folder):
    """Saved results read and continue as the first did, and no draw changes on the way."""
    functions = functions_of(results)
    assert_allclose(
        results.draws.impact @ results.draws.impact.swapaxes(2, 3), results.draws.sigma_u, atol=1e-9
    )
    results.save(folder / "saved")
    loaded = SignSVARResults.load(folder / "saved")
    assert str(loaded.summary(full=True)) == str(results.summary(full=True))
    assert_array_equal(
        loaded.forecast(steps=2, rng=0).draws, results.forecast(steps=2, rng=0).draws
    )
    first, second = (one.extend(4, functions=functions, n_jobs=1) for one in (results, loaded))
    for earlier, longer, other in zip(results.draws, first.draws, second.draws, strict=True):
        assert_array_equal(longer, other)
        assert longer.shape[1] == earlier.shape[1] + 4 and np.isfinite(longer).all()
        if results.weights is None:
            assert_array_equal(longer[:, :-4], earlier)
