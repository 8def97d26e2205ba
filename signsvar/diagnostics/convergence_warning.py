"""The check of convergence that follows every fit, and its advice."""

from __future__ import annotations

import numpy as np
from scipy import special

from signsvar._checks import warn
from signsvar._typing import Array, Tree
from signsvar.diagnostics.monitored_quantities import AGGREGATES, ORIENTATION, Group, watch
from signsvar.diagnostics.worst_series import suspects
from signsvar.exceptions import ConvergenceWarning
from signsvar.numerics import chain_statistics
from signsvar.record import Fit
from signsvar.restrictions.constraints import Contribution
from signsvar.restrictions.zero_order import narrow_bounds_as_zeros

_RHAT_RANGE = (1.01, 1.05)
_ESS_RANGE = (100, 400)
#: Effective draws below this share of the stored ones mean slow mixing, or collapsed weights.
_POOR_SHARE = 0.1
_FALSE_ALARM_RATE = 0.001
#: The sampler's estimate of the posterior mass that lies apart from all chains.
_UNREACHED = "unreached_share"
_MOST_NAMED = 3
#: Thinning lets the aggregates mix this many times more slowly than the rest.
_LENIENCE = 4


def check_convergence(fit: Fit, n_jobs: int = 1) -> None:
    """Warn if R-hat, an effective sample size or the importance weights are poor."""
    message = complaint(fit, watch(fit, n_jobs))
    if message:
        warn(message, ConvergenceWarning)


def effective_share(weights: Array | None) -> float:
    """Return Kish's effective share of importance weights, which are resampled chain by chain."""
    if weights is None:
        return 1.0
    scaled = weights / weights.max(axis=1, keepdims=True)
    return float(np.mean(scaled.mean(axis=1) ** 2 / (scaled**2).mean(axis=1)))


def complaint(fit: Fit, watched: dict[str, Group]) -> str:
    """Say what is wrong with the draws and what to change; nothing if they pass."""
    chains, draws = fit.sample.shape
    if draws < chain_statistics.MIN_DRAWS:
        return f"Convergence cannot be judged from chains of length {draws}. Use more draws."

    sentences = [_unreached(fit.sample.info)] if _UNREACHED in fit.sample.info else []
    share = effective_share(fit.sample.weights)
    if share < _POOR_SHARE:
        sentences.append(
            f"The importance weights have collapsed: they leave {share * chains * draws:,.0f} "
            f"effective draws of {chains * draws:,}. {_weights_advice(fit)}"
        )

    count = sum(len(group.series) for group in watched.values())
    rhat_limit = _rhat_limit(chains, draws, count, share)
    ess_limit = float(np.clip(_POOR_SHARE * chains * draws, *_ESS_RANGE))
    series: dict[str, Array] = {}
    for group in watched.values():
        series |= _suspect_series(group, rhat_limit, ess_limit)
    lenient = _rhat_limit(chains, draws, count, share / _LENIENCE), _ESS_RANGE[0]
    for name in AGGREGATES:
        if name in series and not _examine({name: series[name]}, *lenient)[0]:
            del series[name]

    findings, apart = _examine(series, rhat_limit, ess_limit) if series else ([], False)
    if findings:
        sentences.append(f"The draws may describe the posterior poorly: {'; '.join(findings)}.")
        sentences.append(_advice(fit.sample.info, draws, apart))
    if findings or _UNREACHED in fit.sample.info:
        sentences += _zero_advice(fit)
    return " ".join(sentences)


def format_rhat(value: float) -> str:
    """Write an R-hat, which is vast or infinite for chains that stand still."""
    return "above 100" if value > 100 else f"{value:.3f}"


def _suspect_series(group: Group, *limits: float) -> dict[str, Array]:
    """Return the draws of a group's worst series. Those of each block meet the worst so far."""
    places: list[int] = []
    done, kept = 0, np.empty(0)
    for block in group.series:
        x = np.concatenate([kept, block], axis=2) if places else block
        numbers = [*places, *range(done, done + block.shape[2])]
        worst = [0] if len(group.series) == 1 else suspects(x, *limits)
        done, kept, places = done + block.shape[2], x[:, :, worst], [numbers[at] for at in worst]
    return {group.label(place): kept[:, :, at] for at, place in enumerate(places)}


def _examine(
    series: dict[str, Array], rhat_limit: float, ess_limit: float
) -> tuple[list[str], bool]:
    """Name the worst breach of each limit, and tell whether the chains sit in different parts."""
    labels = list(series)
    bulk, tail, rhat = chain_statistics.statistics(np.stack(list(series.values()), axis=2))
    # Only the sign of det Q may rightly be the same in every draw.
    frozen = [labels[at] for at in np.flatnonzero(np.isnan(rhat)) if labels[at] != ORIENTATION]
    findings = [f"{label} is constant or not finite" for label in frozen[:1]]

    rhat = np.nan_to_num(rhat, nan=0)
    worst = labels[rhat.argmax()]
    apart = False
    if rhat.max() > rhat_limit:
        findings.append(f"R-hat is {format_rhat(rhat.max())} for {worst} (limit {rhat_limit:.3f})")
        turned = ORIENTATION in series and rhat[labels.index(ORIENTATION)] > _RHAT_RANGE[1]
        apart = turned or worst == ORIENTATION or _sit_apart(series[worst])

    sizes = np.nan_to_num([bulk, tail], nan=np.inf)
    if sizes.min() < ess_limit:
        kind, least = np.unravel_index(sizes.argmin(), sizes.shape)
        findings.append(
            f"the {('bulk', 'tail')[kind]} effective sample size is {int(sizes.min())} for "
            f"{labels[least]} (at least {ess_limit:.0f} wanted)"
        )
    return findings, apart


def _rhat_limit(chains: int, draws: int, series: int, share: float) -> float:
    """Return the R-hat that the worst of so many sound series seldom exceeds by chance.

    With τ stored draws to an effective one, R² is about 1 + (τ·χ²/df − 1)/(draws/2), where df is
    one less than the number of half chains. Thinning aims at τ ≤ 2, and resampling adds to it.
    """
    df = 2 * chains - 1
    ratio = special.chdtri(df, _FALSE_ALARM_RATE / (2 * series)) / df
    return float(np.clip(np.sqrt(1 + (2 / share * ratio - 1) / (draws // 2)), *_RHAT_RANGE))


def _sit_apart(x: Array) -> bool:
    """Tell whether chains disagree with each other although most mix well on their own."""
    alone = [chain_statistics.bulk_ess(chain[None, :, None])[0] for chain in x]
    mixing = np.median(alone) > max(_POOR_SHARE * x.shape[1], _ESS_RANGE[0] / 2)
    return bool(len(x) > 1 and mixing and chain_statistics.rhat(x[:, :, None])[0] > _RHAT_RANGE[1])


def _advice(info: Tree, draws: int, apart: bool) -> str:
    more = f"more draws (now {draws:,} a chain)"
    if str(info.get("method", "gibbs")) != "gibbs":
        return f"Use {more}."
    thin = f" (now {info['thin']})" if "thin" in info else ""
    advice = f"Use {more} or a larger thin{thin}."
    if str(info.get("blocks")) == "joint":
        advice += ' Or use blocks="fine", which mixes far faster.'
    if apart:
        advice += (
            " The chains seem to sit in separate parts of the admissible set, which longer runs "
            'may not mend: method="smc" weighs such parts properly, and start="smc" avoids those '
            "of no weight."
        )
    return advice


def _unreached(info: Tree) -> str:
    share = float(info[_UNREACHED])
    amount = "nearly all" if share > 0.9 else f"roughly {share:.0%}"
    return (
        f"The admissible set has separate parts, and the draws leave out {amount} of the "
        "posterior: it lies in a part that no chain has reached, which R-hat cannot show. More "
        'draws will not help. Use method="smc", which weighs the parts, or add a restriction that '
        "tells them apart."
    )


def _zero_advice(fit: Fit) -> list[str]:
    labels = narrow_bounds_as_zeros(fit.constraints, fit.design)
    if not labels:
        return []
    more = [f"{len(labels) - _MOST_NAMED} more"] if len(labels) > _MOST_NAMED else []
    return [
        f"Narrow bounds around 0 slow the chains ({'; '.join(labels[:_MOST_NAMED] + more)}). If "
        "they stand for zeros, use zero() in their place, which is exact and far faster."
    ]


def _weights_advice(fit: Fit) -> str:
    constraints = fit.constraints
    if any(isinstance(constraint, Contribution) for constraint in constraints):
        return (
            "Use more draws, give the narrative shock's variance_share a lower bound, or pass "
            "narrative_weights=False for the plain truncated posterior."
        )
    if str(fit.sample.info.get("method")) == "accept-reject":
        return 'Use more draws, or method="gibbs".'
    return "Use more draws."
