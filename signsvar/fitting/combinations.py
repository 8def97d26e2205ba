"""What combines with what. Whatever this table does not refuse must work."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from signsvar.data.design import Design
from signsvar.data.observations import free_changes
from signsvar.exceptions import InputError, RestrictionError
from signsvar.posterior.restricted.narrative_weights import FACTORS, NarrativeWeights
from signsvar.priors import Flat, Minnesota, NormalInverseWishart, Prior, Structural
from signsvar.priors.posterior import FittedPrior
from signsvar.priors.steady_state import SteadyState
from signsvar.record.specification import Options
from signsvar.restrictions.constraints import (
    Constraint,
    Role,
)
from signsvar.volatility.base import FittedVolatility
from signsvar.volatility.own_scales import OwnScales


class Request(NamedTuple):
    """What a user asks for. `uses` names the method and its options, or a call on the results."""

    design: Design
    volatility: FittedVolatility
    uses: Sequence[str]
    prior: Prior | None = None
    constraints: Sequence[Constraint] = ()
    options: Options = Options()
    fitted: FittedPrior | None = None

    @property
    def base(self) -> Prior | None:
        """The prior on B and Σ."""
        return self.prior and self.prior._inner


class Feature(NamedTuple):
    """Something that a request may have, and what to use `instead`.

    `found` returns something true if it does, and may return a more exact name.
    """

    name: str
    instead: str
    found: Callable[[Request], object]


class Conflict(NamedTuple):
    """A `feature` that goes with none of the `others`, and the reason."""

    feature: Feature
    others: Sequence[Feature]
    reason: str
    error: type[InputError] = InputError


def _use(name: str, instead: str) -> Feature:
    return Feature(name, instead, lambda request: name in request.uses)


def _restriction(name: str, instead: str, test: Callable[[Constraint], object]) -> Feature:
    return Feature(
        name, instead, lambda r: next((f"'{c.label}'" for c in r.constraints if test(c)), None)
    )


ACCEPT_REJECT = _use("method='accept-reject'", "method='gibbs'")
CONDITIONALLY_UNIFORM = _use("method='conditionally-uniform'", "method='gibbs'")
JOINT_BLOCKS = _use("blocks='joint'", "blocks='fine'")
SELECT_ORDER = _use("select_order", "a lag length of your own")
BAYES_FACTOR = _use("bayes_factor", "a backtest")
MARGINAL_LIKELIHOOD = _use(
    "bayes_factor between different priors, lags or volatility models", "a backtest of each"
)
IDENTIFIED_SET = _use("identified_set", "irf()")
OMISSION = _use("restriction_report(omit=True)", "omit=False")

PRIOR_ONLY = Feature("prior_only=True", "the posterior", lambda r: r.options.prior_only)
ZERO_WEIGHTS = Feature("zero_weights=True", "zero_weights=False", lambda r: r.options.zero_weights)
NARRATIVE_WEIGHTS = Feature(
    "the weights of narrative contributions",
    "narrative_weights=False",
    lambda r: r.options.narrative_weights and bool(NarrativeWeights(r.constraints, FACTORS)),
)

FOREIGN_BLOCK = Feature("a foreign block", "a model without one", lambda r: r.design.foreign)
MISSING_VALUES = Feature(
    "missing values or low_frequency",
    "data of one frequency without gaps",
    lambda r: len(r.design.gaps) and not r.options.prior_only,
)
MUCH_UNOBSERVED = Feature(
    "low_frequency with about as many unobserved values as dates",
    "fewer such series and lags",
    lambda r: r.design.aggregates and _fits_exactly(r.design),
)
MANY_GAPS = Feature(
    "more than 100 unobserved values",
    "data with fewer gaps",
    lambda r: len(free_changes(r.design).rows) > 100,
)

FLAT = Feature(
    "the flat prior", "a proper prior such as 'minnesota'", lambda r: isinstance(r.base, Flat)
)
UNADJUSTED_FLAT = Feature(
    "Flat()",
    "Flat(df_adjust=True) or a proper prior such as 'minnesota'",
    lambda r: isinstance(r.base, Flat) and not r.base.df_adjust and r.design.x.size,
)
STEADY_STATE = Feature(
    "a steady-state prior", "its base alone", lambda r: isinstance(r.prior, SteadyState)
)
STRUCTURAL = Feature(
    "a structural prior",
    "a prior on the reduced form",
    lambda r: isinstance(r.prior, Structural) or (r.fitted and r.fitted.system),
)
LARGE_INDEPENDENT = Feature(
    "the independent prior on more than 400 coefficients",
    "prior='asymmetric'",
    lambda r: (
        r.fitted and r.fitted.rows is None and r.design.x.shape[1] * r.design.y.shape[1] > 400
    ),
)
SAMPLED_HYPERPARAMETERS = Feature(
    "sampled hyperparameters",
    "'optimize' in place of 'sample'",
    lambda r: r.prior is not None and r.prior._samples,
)

VOLATILITY = Feature("a volatility model", "a calm stretch of data", lambda r: r.volatility.varies)
SAMPLED_VOLATILITY = Feature(
    "a sampled volatility",
    "volatility.Fixed",
    lambda r: r.volatility.known_dates < len(r.design.y) and not r.options.prior_only,
)
STOCHASTIC_VOLATILITY = Feature(
    "stochastic volatility", "a model without it", lambda r: r.volatility.has_level
)
OWN_SCALES = Feature(
    "a scale for each shock",
    "a common volatility",
    lambda r: r.volatility.by_shock and not r.options.prior_only,
)
FAT_TAILS_OVERFIT = Feature(
    "fat tails by shock with more than half as many regressors as dates",
    "fewer lags",
    lambda r: (
        isinstance(r.volatility, OwnScales)
        and r.volatility.fat_tails
        and 2 * r.design.x.shape[1] > len(r.design.y)
    ),
)
NOT_CONJUGATE = Feature(
    "a prior other than Flat, Minnesota, NormalInverseWishart and Structural",
    "one of those",
    lambda r: (
        r.prior and not isinstance(r.prior, Flat | Minnesota | NormalInverseWishart | Structural)
    ),
)

ABOUT_DATES = _restriction(
    "narrative restrictions, instruments and correlations",
    "the other restrictions alone",
    lambda c: len(c.dates),
)
SMOOTH_FACTORS = _restriction(
    "instruments and beliefs",
    "the other restrictions alone",
    lambda c: c.role is Role.FACTOR,
)
UNWEIGHTED_NARRATIVES = Feature(
    "narrative restrictions under narrative_weights=False",
    "their weights",
    lambda r: not r.options.narrative_weights and any(c.narrative for c in r.constraints),
)
CORRELATION = Feature("correlation()", "instrument()", lambda r: _bare_correlation(r.constraints))
LEVEL_MATTERS = Feature(
    "stochastic volatility under more than signs, zeros, narratives and instruments",
    "those restrictions alone",
    lambda r: (
        r.volatility.has_level
        and (r.options.zero_weights or not all(map(_free_of_units, r.constraints)))
    ),
)
ZEROS = _restriction(
    "zeros and exact values", "the other restrictions alone", lambda c: c.role is Role.ZERO
)
MAX_SHARE = _restriction("max_share", "signs in its place", lambda c: c.role is Role.OPTIMUM)

OWN_PATHS_UNDER_ZEROS = Feature(
    "zeros under Stochastic(common=False)",
    "Regimes or FatTails",
    lambda r: all(one.found(r) for one in (OWN_SCALES, STOCHASTIC_VOLATILITY, ZEROS)),
)

LATENT = [SAMPLED_HYPERPARAMETERS, SAMPLED_VOLATILITY, MISSING_VALUES, STEADY_STATE, STRUCTURAL]
_NO_LATENT_STEP = "it has no step that draws anything but B, Σ and the rotation"

CONFLICTS = [
    Conflict(PRIOR_ONLY, [FLAT], "an improper prior has nothing to draw from"),
    Conflict(
        PRIOR_ONLY,
        [STOCHASTIC_VOLATILITY],
        "responses are stated at the sample's typical volatility, which the prior cannot know",
    ),
    Conflict(PRIOR_ONLY, [ABOUT_DATES], "it leaves out the shocks in the data", RestrictionError),
    Conflict(
        UNADJUSTED_FLAT,
        [STOCHASTIC_VOLATILITY],
        "the level of volatility drifts without limit, and there is no proper posterior",
    ),
    Conflict(
        FLAT,
        [MUCH_UNOBSERVED],
        "the paths could fit an equation exactly, and there is no proper posterior",
    ),
    Conflict(FOREIGN_BLOCK, [ZERO_WEIGHTS], "those weights are not defined for such a model"),
    Conflict(ZERO_WEIGHTS, [MAX_SHARE], "those weights are not defined for such a shock"),
    Conflict(
        OWN_SCALES,
        [NOT_CONJUGATE, FOREIGN_BLOCK],
        "the shocks' equations must all have the same conjugate prior",
    ),
    Conflict(
        STRUCTURAL,
        [ZEROS, MAX_SHARE, FOREIGN_BLOCK],
        "its equations say what is exact, where a zero is a term left out",
    ),
    Conflict(OWN_SCALES, [MAX_SHARE], "a shock's share then differs from date to date"),
    Conflict(
        FLAT,
        [FAT_TAILS_OVERFIT],
        "a shock can then fit most dates exactly, and call the others outliers",
    ),
    Conflict(
        IDENTIFIED_SET,
        [OWN_SCALES, STRUCTURAL],
        "the data or the prior then weigh the rotations, so that no set of them is equally likely",
    ),
    Conflict(
        MARGINAL_LIKELIHOOD,
        [MANY_GAPS, LARGE_INDEPENDENT],
        "the integral over them is too large to simulate",
    ),
    Conflict(ACCEPT_REJECT, LATENT, _NO_LATENT_STEP),
    Conflict(JOINT_BLOCKS, LATENT, _NO_LATENT_STEP),
    Conflict(CONDITIONALLY_UNIFORM, LATENT, _NO_LATENT_STEP),
    Conflict(
        CONDITIONALLY_UNIFORM,
        [NARRATIVE_WEIGHTS, SMOOTH_FACTORS, ZERO_WEIGHTS],
        "it does not draw from the jointly truncated posterior, to which such weights apply",
    ),
    Conflict(CONDITIONALLY_UNIFORM, [OMISSION], "omission runs Gibbs chains, on another posterior"),
    Conflict(
        BAYES_FACTOR,
        [CONDITIONALLY_UNIFORM, UNWEIGHTED_NARRATIVES, CORRELATION, PRIOR_ONLY],
        "such draws are not those of one prior times one likelihood",
    ),
    Conflict(
        BAYES_FACTOR,
        [LEVEL_MATTERS, OWN_PATHS_UNDER_ZEROS],
        "their prior probability depends on the sample's typical volatility",
    ),
    Conflict(
        SELECT_ORDER,
        [VOLATILITY, MISSING_VALUES],
        "its criteria assume complete data and a constant covariance",
    ),
]


def refuse_conflicts(request: Request) -> None:
    """Raise an error that names the first conflict in a request, and both ways out of it."""
    for feature, others, reason, error in CONFLICTS:
        if not feature.found(request):
            continue
        found = {other: seen for other in others if (seen := other.found(request))}
        if found:
            names = (seen if isinstance(seen, str) else one.name for one, seen in found.items())
            remedies = " and ".join(one.instead for one in found)
            raise error(
                f"{_opening(feature.name)} cannot be combined with {' and '.join(names)}: "
                f"{reason}. Use {remedies}, or else {feature.instead}."
            )


def _bare_correlation(constraints: Sequence[Constraint]) -> bool:
    """Whether a margin is about an outside series that is no instrument."""
    series = [(c.role, vars(c)["values"]) for c in constraints if c.on_series]
    instruments = [values for role, values in series if role is Role.FACTOR]
    return not all(any(np.isin(values, z).all() for z in instruments) for _, values in series)


def _free_of_units(constraint: Constraint) -> bool:
    """Whether it holds or fails whatever size each shock is given."""
    form = constraint.form
    sign = form is not None and not form.offset and form.rival is None
    return sign or bool(len(constraint.dates)) or constraint.role in (Role.ZERO, Role.MARK)


def _fits_exactly(design: Design) -> bool:
    return len(free_changes(design).rows) + design.x.shape[1] + len(design.names) > len(design.y)


def _opening(name: str) -> str:
    """Begin a sentence, but leave code as it is typed."""
    return name[0].upper() + name[1:] if name.split()[0].isalpha() else name
