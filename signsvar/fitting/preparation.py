"""Letting the prior meet the data as the volatility weights them, and what cannot be combined."""

from collections.abc import Sequence, Sized
from dataclasses import replace

import numpy as np

from signsvar._checks import warn
from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.exceptions import IdentificationWarning, InputError, RestrictionError
from signsvar.posterior.latent import MovingModel, mode
from signsvar.priors import Flat, Prior
from signsvar.priors.posterior import FittedPrior
from signsvar.priors.weighting import Weighting
from signsvar.restrictions.constraints import (
    Constraint,
    Contribution,
    Correlation,
    DatedShock,
    Instrument,
    Relevance,
)
from signsvar.samplers.methods.base import Sampler
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.samplers.methods.smc import SequentialMonteCarlo
from signsvar.volatility.base import FittedVolatility

_OVER_DATES = (Correlation, Relevance, Instrument)


def fit_prior(prior: Prior, design: Design, volatility: FittedVolatility | None) -> FittedPrior:
    """Settle the optimised hyperparameters, with the scales at a preliminary estimate."""
    Information(design, volatility.first_scales() if volatility else None).check_gaps()
    if volatility is None:
        return prior._fit(design)
    if volatility.has_level and isinstance(prior, Flat) and not prior.df_adjust and design.x.size:
        raise InputError(
            "Under Flat(), stochastic volatility has no proper posterior, since its level drifts "
            "without limit. Use Flat(df_adjust=True), or a proper prior such as 'minnesota'."
        )
    scales, calm = volatility.first_scales(), volatility.calm_scales()
    fitted = prior._fit(design, Weighting(scales, calm))
    if not len(volatility.parameters):
        return fitted
    if prior._optimizes and not volatility.has_latent:
        values = mode(MovingModel(design, fitted, volatility))[len(fitted.sampled) :]
        fitted = prior._fit(design, Weighting(volatility.scales(values, np.empty(0)), calm))
    return replace(fitted, log_marginal_likelihood=None)


def check_prior_only(
    prior: Prior, volatility: FittedVolatility | None, constraints: Sequence[Constraint]
) -> None:
    """Refuse what has no meaning without the data."""
    if isinstance(prior, Flat):
        raise InputError(
            "The flat prior is improper, so prior_only=True has nothing to draw from. Use a "
            "proper prior, such as 'minnesota'."
        )
    if volatility is not None and volatility.has_level:
        raise InputError(
            "Under stochastic volatility, responses are stated at the sample's typical volatility, "
            "which prior_only=True cannot know. Draw the prior from a model without volatility."
        )
    for constraint in constraints:
        if isinstance(constraint, (DatedShock, Contribution, *_OVER_DATES)):
            raise RestrictionError(
                f"'{constraint.label}' is about the shocks in the data, which prior_only=True "
                "leaves out. Draw the prior under the other restrictions alone."
            )


def check_moving(model: MovingModel, sampler: Sampler) -> None:
    """Refuse what cannot take the model's unknowns."""
    kinds: list[tuple[str, str, Sized]] = [
        ("sampled hyperparameters", "'optimize' in place of 'sample'", model.prior.sampled),
        ("a sampled volatility", "volatility.Fixed", model.volatility.parameters),
        ("missing values", "data without gaps", model.design.gaps),
    ]
    what = " and ".join(name for name, _, unknowns in kinds if len(unknowns))
    instead = " and ".join(remedy for _, remedy, unknowns in kinds if len(unknowns))
    if model.design.foreign:
        raise InputError(f"A foreign block cannot be combined with {what}. Use {instead}.")
    if not isinstance(sampler, Gibbs | SequentialMonteCarlo):
        raise InputError(
            f"This method cannot draw {what}. Use method='gibbs' or 'smc', or {instead}."
        )
    if isinstance(sampler, Gibbs) and sampler.blocks == "joint":
        raise InputError(f"blocks='joint' cannot draw {what}. Use blocks='fine', or {instead}.")


def on_counted_dates(constraints: Sequence[Constraint], dates: Information) -> list[Constraint]:
    """Take the dates that have no shocks out of series, and refuse a narrative about one."""
    kept = []
    for one in constraints:
        if isinstance(one, _OVER_DATES) and not (left := dates.counted[one.rows]).all():
            lost = one.rows[left.argmin()]
            one = replace(one, rows=one.rows[left], values=one.values[left])
            series = np.atleast_2d(one.values.T)
            if len(one.rows) < len(series) + 3 or not np.ptp(series, axis=1).all():
                raise _refusal(one, "rests on too few dates", *dates.cause(lost))
        if isinstance(one, DatedShock):
            _check_narrative(one, np.array([one.row]), dates)
        if isinstance(one, Contribution):
            _check_narrative(one, np.arange(one.first, one.last + 1), dates)
        kept.append(one)
    return kept


def _check_narrative(one: Constraint, rows: np.ndarray, dates: Information) -> None:
    if len(lost := rows[~dates.counted[rows]]):
        raise _refusal(one, "cannot be imposed", *dates.cause(lost[0]))
    if not dates.observed[rows].any():
        warn(
            f"'{one.label}' is about a time at which every variable is missing, so it shapes the "
            "values drawn there and says little of the shock. Choose a date with data.",
            IdentificationWarning,
        )


def _refusal(one: Constraint, fault: str, cause: str, remedy: str) -> RestrictionError:
    return RestrictionError(
        f"'{one.label}' {fault}, since {cause}. {remedy}, or drop the restriction."
    )
