"""The series that trace and rank plots show."""

from __future__ import annotations

import numpy as np

from signsvar._checks import MAX_HORIZON, whole_number
from signsvar._typing import Array
from signsvar.diagnostics.monitored_quantities import monitored, unknowns, zero_responses
from signsvar.numerics.chain_statistics import mean_ess
from signsvar.outputs.arguments import Names
from signsvar.outputs.figure_contents import default_variables
from signsvar.outputs.irf import ImpulseResponses
from signsvar.record import Fit

_DEFAULT_SHOCKS = 3
_DEFAULT_VARIABLES = 3
#: Of a longer group of unknowns, only the slowest is shown.
_SHORT_GROUP = 3


def chain_series(fit: Fit, impulse: Names, response: Names, horizon: int) -> dict[str, Array]:
    """Return responses by label, each (chain, draw), and by default all else that is watched."""
    horizon = whole_number("horizon", horizon, 0, MAX_HORIZON)
    series = monitored(fit) | _unknown_series(fit) if impulse is None and response is None else {}
    if series and not fit.shock_names:
        return series
    if response is None:
        response = default_variables(fit, fit.names, _DEFAULT_VARIABLES)
        impulse = fit.shock_names[:_DEFAULT_SHOCKS] if impulse is None else impulse
    responses = ImpulseResponses(fit, horizon, impulse, response)
    values = np.concatenate([batch[:, :, -1].copy() for batch in responses._stream(slice(None))])
    values = responses._require_finite(values)
    rows = [fit.names.index(name) for name in responses.names]
    columns = [fit.shock_names.index(name) for name in responses.shock_names]
    zero = zero_responses(fit, horizon)[horizon][np.ix_(rows, columns)].T
    values[:, zero] = 0
    # Zeros have no trace to speak of, and are shown only if nothing else was asked for.
    for shock, variable in np.argwhere(zero if zero.all() else ~zero):
        label = f"{responses.names[variable]} to {responses.shock_names[shock]}, horizon {horizon}"
        series[label] = values[:, shock, variable].reshape(fit.sample.shape)
    return series


def _unknown_series(fit: Fit) -> dict[str, Array]:
    series: dict[str, Array] = {}
    for x, label in unknowns(fit).values():
        places = range(len(x)) if len(x) <= _SHORT_GROUP else [int(x.apply(mean_ess).argmin())]
        series |= {label(at).removeprefix("the "): x.take(at) for at in places}
    return series


def rank_shares(draws: Array, bins: int) -> Array:
    """Return each chain's share of draws in equal bins of the pooled ranks, times `bins`.

    Tied draws are spread evenly over the ranks that they span, so chains that agree come out
    flat at one even for a quantity with two values.
    """
    ordered = np.sort(draws, axis=None)
    first = np.searchsorted(ordered, draws, side="left")
    width = np.searchsorted(ordered, draws, side="right") - first
    edges = np.linspace(0, draws.size, bins + 1)
    below = [np.clip((edge - first) / width, 0, 1).mean(axis=1) for edge in edges]
    return bins * np.diff(below, axis=0).T
