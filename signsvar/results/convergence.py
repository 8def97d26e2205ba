"""The check of convergence that follows every fit, and its advice."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from signsvar._checks import warn
from signsvar._typing import Array, Tree
from signsvar.exceptions import ConvergenceWarning
from signsvar.results import mcmc
from signsvar.results.screening import suspects
from signsvar.results.watched import ORIENTATION, Watched, watch

if TYPE_CHECKING:
    from signsvar.results import SignSVARResults

_RHAT_RANGE = (1.01, 1.05)
_ESS_RANGE = (100, 400)
#: Effective draws below this share of the stored ones mean slow mixing, or collapsed weights.
_POOR_SHARE = 0.1
_FALSE_ALARM_RATE = 0.001


def check_convergence(results: SignSVARResults, n_jobs: int | None = None) -> None:
    """Warn if R-hat, an effective sample size or the importance weights are poor."""
    message = complaint(results, watch(results, n_jobs))
    if message:
        warn(message, ConvergenceWarning)


def effective_share(weights: Array | None) -> float:
    """Return Kish's effective share of importance weights, which are resampled chain by chain."""
    if weights is None:
        return 1.0
    scaled = weights / weights.max(axis=1, keepdims=True)
    return float(np.mean(scaled.mean(axis=1) ** 2 / (scaled**2).mean(axis=1)))


def complaint(results: SignSVARResults, watched: Watched) -> str:
    """Say what is wrong with the draws and what to change; nothing if they pass."""
    chains, draws = results.draws.impact.shape[:2]
    if draws < mcmc.MIN_DRAWS:
        return f"Convergence cannot be judged from {draws} draws a chain. Use more draws."

    sentences = []
    share = effective_share(results._sample.weights)
    if share < _POOR_SHARE:
        sentences.append(
            f"The importance weights have collapsed: they leave {share * chains * draws:,.0f} "
            f"effective draws of {chains * draws:,}. {_weights_advice(results._sample.info)}"
        )

    series = _candidates(results, watched)
    labels = list(series)
    bulk, tail, rhat = mcmc.statistics(np.stack(list(series.values()), axis=2))
    count = sum(x[0, 0].size for x in watched.responses.values()) + len(watched.monitored)
    rhat_limit = _rhat_limit(chains, draws, count, share)
    ess_limit = np.clip(_POOR_SHARE * chains * draws, *_ESS_RANGE)

    findings, apart = [], False
    # Only the sign of det Q may rightly be the same in every draw.
    frozen = [name for name, r in zip(labels, rhat, strict=True) if np.isnan(r)]
    if frozen and frozen != [ORIENTATION]:
        findings.append(f"{frozen[0]} is constant or not finite")
    worst = np.nan_to_num(rhat, nan=0).argmax()
    if rhat[worst] > rhat_limit:
        findings.append(
            f"R-hat is {format_rhat(rhat[worst])} for {labels[worst]} (limit {rhat_limit:.3f})"
        )
        apart = labels[worst] == ORIENTATION or _sit_apart(series[labels[worst]])
    sizes = np.nan_to_num([bulk, tail], nan=np.inf)
    kind, least = np.unravel_index(sizes.argmin(), sizes.shape)
    if sizes[kind, least] < ess_limit:
        findings.append(
            f"the {('bulk', 'tail')[kind]} effective sample size is {int(sizes[kind, least])} for "
            f"{labels[least]} (at least {ess_limit:.0f} wanted)"
        )
    if findings:
        sentences.append(f"The draws may describe the posterior poorly: {'; '.join(findings)}.")
        sentences.append(_advice(results._sample.info, draws, apart))
    return " ".join(sentences)


def format_rhat(value: float) -> str:
    """Write an R-hat, which is vast or infinite for chains that stand still."""
    return "above 100" if value > 100 else f"{value:.3f}"


def _candidates(results: SignSVARResults, watched: Watched) -> dict[str, Array]:
    """Return the responses that look worst, and all the monitored quantities, by label."""
    names, shocks = list(results.names), list(results.shock_names)
    series = {}
    for horizon, x in watched.responses.items():
        for row, column in suspects(x):
            label = f"the response of {names[row]!r} to {shocks[column]!r} at horizon {horizon}"
            series[label] = x[:, :, row, column]
    return series | watched.monitored


def _rhat_limit(chains: int, draws: int, series: int, share: float) -> float:
    """Return the R-hat that the worst of so many sound series seldom exceeds by chance.

    With τ stored draws to an effective one, R² is about 1 + (τ·χ²/df − 1)/(draws/2), where df is
    one less than the number of half chains. Thinning aims at τ ≤ 2, and resampling adds to it.
    """
    df = 2 * chains - 1
    ratio = special.chdtri(df, _FALSE_ALARM_RATE / (2 * series)) / df
    return float(np.clip(np.sqrt(1 + (2 / share * ratio - 1) / (draws // 2)), *_RHAT_RANGE))


def _sit_apart(x: Array) -> bool:
    """Tell whether chains disagree with each other although each mixes well on its own."""
    alone = [mcmc.bulk_ess(chain[None, :, None])[0] for chain in x]
    mixing = min(alone) > max(_POOR_SHARE * x.shape[1], _ESS_RANGE[0] / 2)
    return bool(len(x) > 1 and mixing and mcmc.rhat(x[:, :, None])[0] > _RHAT_RANGE[1])


def _advice(info: Tree, draws: int, apart: bool) -> str:
    more = f"more draws (now {draws:,} a chain)"
    if info.get("method", "gibbs") != "gibbs":
        return f"Use {more}."
    thin = f" (now {info['thin']})" if "thin" in info else ""
    advice = f"Use {more} or a larger thin{thin}."
    if info.get("blocks") == "joint":
        advice = f'Use blocks="fine", which mixes far faster, {more} or a larger thin{thin}.'
    if apart:
        advice += (
            " The chains seem to sit in different parts of the admissible set, which longer runs "
            'may not mend: method="smc" weighs such parts properly.'
        )
    return advice


def _weights_advice(info: Tree) -> str:
    if info.get("narrative_weights"):
        return (
            "Use more draws, loosen the narrative restrictions, or pass narrative_weights=False "
            "for the plain truncated posterior."
        )
    if info.get("method") == "accept-reject":
        return 'Use more draws, or method="gibbs".'
    return "Use more draws."
