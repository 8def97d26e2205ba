"""Whether the restrictions fit the shocks that the data identify."""

from __future__ import annotations

import numpy as np

from signsvar._checks import warn
from signsvar._typing import Array
from signsvar.diagnostics.separation import APART, EXAMINED, drawn_separations
from signsvar.exceptions import IdentificationWarning
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.record import Fit
from signsvar.restrictions.checks import check_pairs

#: Two shocks that both have names need only this score, the 5% level, to count as different ones.
_NAMES_APART = 1.64
#: Two draws of a shock's history with this correlation are draws of the same shock.
_SAME = 0.8
#: A name moves if it is on different shocks in this share of pairs of draws, as when the second of
#: two shocks has it in 8% of the draws.
_MOVING = 0.15
#: Restrictions that overlap do no harm if the names trade places in less than this share.
_RARELY = 0.05
#: A normal margin cut at 0 has a mean of 1.32 standard deviations if half of it is lost, and of
#: this many if 98% is. The limit is 1, that of an exponential distribution.
_PILED = 1.1
#: The draws of the margins that are examined, and the fewest from which to judge their shape.
_MOST_DRAWS, _FEWEST_DRAWS = 4000, 1000


def check_names(fit: Fit, target: Target) -> None:
    """Warn of names that move between shocks, and of restrictions that fight the data."""
    if not (fit.volatility.by_shock and fit.shock_names and fit.neqs > 1):
        return
    scores = drawn_separations(fit)
    shares = moving_shares(fit, scores)
    moving = shares > _MOVING
    doubtful = (shares > _RARELY) & ~moving
    apart = np.argwhere(_names_apart(scores) & ~np.outer(doubtful, doubtful))
    check_pairs(fit.constraints, fit.shock_names, fit.design, set(map(tuple, apart)))
    if moving.any():
        names = [repr(name) for name, moves in zip(fit.shock_names, moving, strict=True) if moves]
        subject = "name {} moves" if len(names) == 1 else "names {} move"
        warn(
            f"The {subject.format(', '.join(names))} between shocks that the data tell apart, "
            "since more than one of them meets the restrictions. The bands therefore mix different "
            "shocks. A further restriction would settle it, such as a ranking of responses or the "
            "sign of the shock at a date.",
            IdentificationWarning,
        )
    settled = (np.median(scores.min(axis=2), axis=0) > APART) & ~moving
    if labels := _piled(fit, target, settled):
        warn(
            f"The draws are piled against {' and '.join(labels)}. The data identify the shock, and "
            "would put it on the other side, so the restriction holds it where they do not want "
            "it. Drop or loosen the restriction, or doubt the model of volatility.",
            IdentificationWarning,
        )


def _names_apart(scores: Array) -> np.ndarray:
    medians = np.median(scores[..., : scores.shape[1]], axis=0)
    return (medians > _NAMES_APART) & (medians < np.inf)


def moving_shares(fit: Fit, scores: Array) -> Array:
    """Return how often, in two draws, each name is on two shocks that the data tell apart."""
    shocks = fit.source.thinned(EXAMINED).collect(lambda b: b.shocks(), fit.design.x.size)
    shocks = shocks.reshape(-1, fit.nobs, fit.neqs)
    shocks /= np.linalg.norm(shocks, axis=1, keepdims=True)
    named, shares = len(fit.shock_names), []
    apart = (scores > APART) & (scores < np.inf)
    apart[..., :named] |= _names_apart(scores)
    for one, others in zip(shocks, apart, strict=True):
        # Which of this draw's shocks is the one that has each name in each other draw?
        likeness = np.abs(shocks[..., :named].swapaxes(1, 2) @ one)
        shares.append(
            (likeness.max(axis=2) > _SAME) & others[range(named), likeness.argmax(axis=2)]
        )
    return np.mean(shares, axis=(0, 1))


def _piled(fit: Fit, target: Target, settled: np.ndarray) -> list[str]:
    """Name the restrictions on `settled` shocks whose margins are all but exponential."""
    judged = [bool(c.owners) and settled[list(c.owners)].all() for c in target.constraints]
    if not any(judged) or len(fit.source) < _FEWEST_DRAWS:
        return []
    chain = Chain(target, {"rng": np.random.PCG64(0).state})
    margins = np.array(
        [
            chain.margins_of(params, impact, dict(zip(fit.sample.unknowns, latent, strict=True)))
            for batch in fit.source.thinned(_MOST_DRAWS).batches(fit.design.y.size)
            for params, impact, *latent in zip(
                batch.params, batch.impact, *map(batch.unknown, fit.sample.unknowns), strict=True
            )
        ]
    )
    piled = margins.mean(axis=0) < _PILED * margins.std(axis=0)
    return [f"'{target.constraints[at].label}'" for at in np.flatnonzero(piled & judged)]
