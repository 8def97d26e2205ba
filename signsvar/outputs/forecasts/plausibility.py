"""How a scenario sits with the posterior: the shocks that it takes, and the draws it favours."""

from __future__ import annotations

from typing import Any

import numpy as np

from signsvar._checks import warn
from signsvar.exceptions import ConvergenceWarning, InputError, SignSVARWarning
from signsvar.outputs.forecasts.simulation import Simulation
from signsvar.record import Source
from signsvar.record.sample import systematic_picks

# Shocks of this many standard deviations, even in a few draws, distort a mean.
_ABSURD_SHOCK = 100
# Shocks that grow by this factor to undo one surprise show a response that is not invertible.
_DIVERGING = 10
_FEW_DRAWS = 100

_SOFTEN = "Make the path soft, as in Scenario().path(..., sd=0.1), or let more shocks drive it."


def check_shocks(
    simulation: Simulation, source: Source, drivers: list[object], seed: Any
) -> str | None:
    """Warn if the conditions take absurd shocks, and then return the cause in a sentence."""
    absurd, diverging, overflows = 0, 0, False
    with np.errstate(over="ignore", invalid="ignore"):
        for batch, paths in simulation.stream(source, seed):
            largest = np.abs(paths.shocks).max(axis=(1, 2))
            huge = ~(largest <= _ABSURD_SHOCK)
            absurd += int(huge.sum())
            overflows |= not np.isfinite(largest).all()
            if huge.any() and simulation.driven:
                echo = simulation.stages[-1].echo(simulation.dynamics(batch))
                diverging += int((huge & ~(echo <= _DIVERGING)).sum())
    if not absurd:
        return None
    if 2 * diverging < absurd:
        warn(
            f"In {absurd:,} of {len(source):,} draws the conditions take shocks of more than "
            f"{_ABSURD_SHOCK} standard deviations, which can dominate the mean. Read the median "
            "and the bands, check the units of the conditions, give them an sd, or let more "
            "shocks drive them.",
            SignSVARWarning,
        )
        return "Some draws need huge shocks to meet the conditions. Give them an sd."
    names = " and ".join(map(repr, drivers))
    message = (
        f"In {diverging:,} of {len(source):,} draws the scenario diverges. There the conditioned "
        f"series' response to {names} is not invertible: each shock takes a larger one to undo "
        f"its later effects, up to more than {_ABSURD_SHOCK} standard deviations. {_SOFTEN}"
    )
    if overflows:
        raise InputError(message)
    warn(message, SignSVARWarning)
    return f"The conditions' response to {names} is not invertible in some draws. {_SOFTEN}"


def updated(simulation: Simulation, source: Source) -> Source:
    """Resample each chain, in order, by the density that its draws give the conditions."""
    if simulation.driven:
        raise InputError(
            "Conditions that only some shocks bring about are an intervention, which says "
            "nothing about the parameters. Leave out driven_by or update_parameters."
        )
    if simulation.has_ranges:
        raise InputError(
            "update_parameters cannot weigh the draws by a range. Leave it out, or state the range "
            "as a soft condition, with path(..., sd=)."
        )
    log_weights = source.collect(simulation.log_density, simulation.values_per_draw)
    chains, length = log_weights.shape
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    effective = (np.square(weights.sum(axis=1)) / np.square(weights).sum(axis=1)).sum()
    if not np.isfinite(effective):
        raise InputError("The conditions have no density under the posterior. Check their units.")
    if effective < min(_FEW_DRAWS, weights.size / 2):
        warn(
            f"Updating the parameters by the conditions leaves the equivalent of {effective:.0f} "
            f"of {weights.size:,} draws. Fit with more draws, use fewer conditions, or leave out "
            "update_parameters.",
            ConvergenceWarning,
        )
    picks = np.array([systematic_picks(chain, 0.5, length) for chain in weights])
    return source.subset(length * np.arange(chains)[:, None] + picks)
