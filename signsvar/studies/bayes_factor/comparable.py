"""Which fits have a marginal likelihood, and which pairs of them are about the same data."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.priors.posterior import FittedPrior, IndependentPosterior
from signsvar.record.specification import Specification
from signsvar.restrictions.constraints import Role


def check_prior(prior: FittedPrior) -> None:
    if prior.name.startswith("Flat") or (prior.rows and not len(prior.rows.blocks()[0].rows)):
        raise InputError(
            "An improper prior has no marginal likelihood, and so no Bayes factor. Fit with a "
            "proper one, such as 'minnesota'."
        )
    if prior.rows is None and not isinstance(prior.posterior, IndependentPosterior):
        raise InputError(
            "These results were saved by a release that did not keep their prior, which a Bayes "
            "factor needs. Fit the model again; a few draws are enough."
        )


def check_alone(specification: Specification) -> None:
    """Refuse a fit that cannot be set against the same model without restrictions."""
    if _instruments(specification):
        raise InputError(
            "An instrument is more data, which the model without restrictions does not explain. "
            "Pass another fit with the same instruments, as in results.bayes_factor(other)."
        )


def check_pair(first: Specification, second: Specification) -> None:
    one, other = first.design, second.design
    if set(one.names) != set(other.names):
        odd = next(iter(set(one.names) ^ set(other.names)))
        raise InputError(f"Only one of the fits has {odd!r}. Fit both to the same variables.")
    if not one.sample_index.equals(other.sample_index):
        spans = (f"{show(d.sample_index[0])} to {show(d.sample_index[-1])}" for d in (one, other))
        rows = abs(one.lags - other.lags)
        lags = f": leave out the first {rows} rows for the one with fewer lags" if rows else ""
        raise InputError(
            f"One fit explains the data from {' and the other from '.join(spans)}. Fit both to the "
            f"same dates{lags}."
        )
    columns = [other.names.index(name) for name in one.names]
    ours, theirs = _observed(first), _observed(second)[:, columns]
    if not np.array_equal(ours, theirs, equal_nan=True) or _published(one) != _published(other):
        raise InputError(
            "The fits explain different observations. Give both the same values in the same "
            "units, with the same ones missing, and let neither volatility remove a date that the "
            "other keeps."
        )
    if _instruments(first) != _instruments(second):
        raise InputError(
            "An instrument is more data, and the fits differ in theirs. Give both the same "
            "instruments, each with the same signs and relevance and for as many shocks."
        )


def _observed(specification: Specification) -> np.ndarray:
    design = specification.design
    data = design.data.copy()
    data[tuple(design.gaps.T)] = np.nan
    counted = np.isfinite(specification.volatility.first_scales())
    return np.where(counted[:, None], data[design.lags :], np.nan)


def _published(design: Design) -> dict[Hashable, tuple[bytes, bytes]]:
    return {
        design.names[a.column]: (a.weights.tobytes(), a.values.tobytes()) for a in design.aggregates
    }


def _instruments(specification: Specification) -> Counter[Hashable]:
    """Describe each record on an outside series, but for the places of its shocks."""
    return Counter(
        (one.content("shocks", "names"), one.role is Role.FACTOR and len(one.owners))
        for one in specification.constraints
        if one.on_series
    )
